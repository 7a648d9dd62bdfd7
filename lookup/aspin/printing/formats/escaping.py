"""Keeping text as text, whatever it holds and wherever it is written."""

import html as html_library
import re
import unicodedata

_LATEX = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    # Braces stop these from joining the \\ before them, or forming a ligature.
    **{letter: f"{{{letter}}}" for letter in "[]*-,`'<>"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "∞": r"$\infty$",
    "−": "$-$",
    "–": "--",
    "≤": r"$\le$",
    "Σ": r"$\Sigma$",
    "ᵢ": "$_i$",
    "≥": r"$\ge$",
    "√": r"$\surd$",
    **{letter: f"$_{digit}$" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{
        unicodedata.lookup(f"GREEK SMALL LETTER {name.upper().replace('LAMBDA', 'LAMDA')}"): f"$\\{name}$"
        for name in (
            "alpha",
            "beta",
            "gamma",
            "delta",
            "theta",
            "lambda",
            "mu",
            "nu",
            "xi",
            "rho",
            "sigma",
            "chi",
        )
    },
}
# The letters of Latin Extended-A that pdfLaTeX's standard encoding lacks.
_NOT_IN_T1 = "ĦħĸĿŀŉŦŧſ"


def plain(text: str) -> str:
    """One line, with control characters spelled out so that a terminal does not obey them."""
    if text.isprintable():
        return text
    return "".join(
        letter if letter.isprintable() else " " if letter.isspace() else ascii(letter)[1:-1]
        for letter in text
    )


def markdown(text: str) -> str:
    """Text that makes no link, tag, emphasis or table cell."""
    return re.sub(r"[\\`*_\[\]<>|&~#$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", plain(text))


def html(text: str) -> str:
    """Text that makes no tag or entity."""
    return html_library.escape(plain(text))


def latex(text: str) -> str:
    """Text that pdfLaTeX sets as it reads. A letter that it has no font for is given by its code point."""
    if re.fullmatch(r"-[\d.]+", text):
        return f"$-${text[1:]}"
    return "".join(
        _LATEX.get(letter)
        or (letter if letter <= "ž" and letter not in _NOT_IN_T1 else f"(U+{ord(letter):04X})")
        for letter in plain(text)
    )


def spreadsheet(text: str) -> str:
    """A CSV field that a spreadsheet will not take for a formula."""
    text = plain(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
