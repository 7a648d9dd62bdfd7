"""Keeping text as text, whatever it holds and in whichever format it is written.

A group's name, or a title, may hold characters that mean something to LaTeX, HTML, Markdown, a spreadsheet or
a terminal. Each format passes every string through its function here. The one exception is a `Typeset`
string, which holds our own words and formulas, already written for each medium.
"""

import html as html_library
import re
import unicodedata
from collections.abc import Callable


class Typeset(str):
    """Our own text, which also carries its LaTeX and its HTML. `mathematics.typeset` makes one.

    Joining or formatting it gives an ordinary string, so a user's words can never become part of one.
    """

    latex: str
    html: str


def _greek_letters() -> dict[str, str]:
    """Return the LaTeX mathematics of each Greek letter. Some capitals are simply Latin ones."""
    names = (
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
        "upsilon phi chi psi omega"
    )
    latin_twins = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    letters = {}
    for name in names.split():
        small = unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}")
        letters[small] = f"\\{name}"
        letters[small.upper()] = f"\\{name.title()}"
    return letters | {letter: f"\\mathrm{{{twin}}}" for letter, twin in latin_twins.items()}


SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉ᵢ", "0123456789i", strict=True))
SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True))
# Signs that LaTeX sets as mathematics. Its text fonts lack them, or by default have them only as bitmaps.
LATEX_SYMBOLS = {
    "∞": r"\infty",
    "−": "-",
    "±": r"\pm",
    "×": r"\times",
    "·": r"\cdot",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "√": r"\surd",
    "°": r"{}^\circ",
    "µ": r"\mu",
    "†": r"\dagger",
    **_greek_letters(),
}
# LaTeX's default encoding lacks a few letters, Þ among them. Only then is a letter taken from another.
_BORROWED = r"\ifcsname\encodingdefault\string\TH\endcsname{{{0}}}\else\UseTextSymbol{{T1}}{{{0}}}\fi{{}}"
_LATEX = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    # Braces stop these from joining the \\ before them, or forming a ligature.
    **{letter: f"{{{letter}}}" for letter in "[]*-,`'"},
    # A fragment may be set in LaTeX's default encoding, which has other glyphs in the places of these.
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    '"': _BORROWED.format(r"\textquotedbl{}"),
    **{letter: _BORROWED.format(letter) for letter in "«»ÐðÞþĄąĐđĘęĮįŊŋŲų"},
    "–": "--",
    "—": "---",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    "…": r"\dots{}",
    **{letter: f"${command}$" for letter, command in LATEX_SYMBOLS.items()},
    **{letter: f"$_{digit}$" for letter, digit in SUBSCRIPTS.items()},
    **{letter: f"$^{digit}$" for letter, digit in SUPERSCRIPTS.items()},
}
# pdfLaTeX reads the Latin alphabets as far as this letter, which ends Latin Extended-A, but for a few.
_LAST_LATIN, _UNKNOWN_TO_LATEX = "ž", "ĦħĸĿŀŉŦŧ"
_NOT_PLAIN = re.compile(r"[^A-Za-z0-9 .]")
# In a sentence, an option runs on through its quoted values, or through one word that is not the sentence's.
_QUOTED = r"""(?:"[^"]*"|'[^']*')+"""
_BARE = r"(?!(?:to|if|and|or|with|for|in|is|takes|reads|gives|names)\b|--)[\w.,:+/=%-]*[\w%]"
_OPTION = re.compile(
    rf"(?<![\w-])(--each\b|--no-guess\b|--[a-z][a-z0-9-]*(?:(?:[ =]{_QUOTED})+|[ =]{_BARE}(?: {_QUOTED})?)?)"
)


def with_options(sentence: str, words: Callable[[str], str], code: Callable[[str], str]) -> str:
    """Write a sentence by `words`, but each option and its value by `code`, so that they can be pasted.

    >>> with_options('Give --weight "C (µF)" or --no-guess, please.', str, "<{}>".format)
    'Give <--weight "C (µF)"> or <--no-guess>, please.'
    """
    if isinstance(sentence, Typeset):
        return words(sentence)
    return "".join(code(part) if k % 2 else words(part) for k, part in enumerate(_OPTION.split(sentence)))


def plain(text: str) -> str:
    """Return the text on one line, with control characters spelled out so that no terminal obeys them."""
    if text.isprintable():
        return text
    return "".join(map(_printable, text))


def _printable(letter: str) -> str:
    if letter.isprintable():
        return letter
    return " " if letter.isspace() else ascii(letter).strip("'")


def markdown(text: str) -> str:
    """Return Markdown that shows the text, and makes no link, tag, emphasis or table cell of it."""
    return re.sub(r"[\\`*_\[\]<>|&~#$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", plain(text))


def markdown_code(text: str) -> str:
    """Return a span of code, in which nothing is markup, and no dash or quotation mark is prettified."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{plain(text)}{fence}"


def html_code(text: str) -> str:
    """Return HTML that shows the text as it is to be typed."""
    return f"<code>{html(text)}</code>"


def html(text: str) -> str:
    """Return HTML that shows the text, and makes no tag or entity of it."""
    if isinstance(text, Typeset):
        return text.html
    return html_library.escape(plain(text))


def latex(text: str) -> str:
    """Return LaTeX that shows the text. A letter that pdfLaTeX has no font for is given by its code point."""
    if isinstance(text, Typeset):
        return text.latex
    # At the start of a word, a hyphen before a number is a minus sign, and an apostrophe opens a quotation.
    text = re.sub(r"(?<![^ (])-(?=\.?\d|∞)", "−", plain(text))
    text = re.sub(r"(?<![^ (])'(?=\w)", "‘", text)
    return _NOT_PLAIN.sub(lambda found: _latex_letter(found[0]), text)


def latex_code(text: str) -> str:
    """Return LaTeX that shows the text on one line, as it is to be typed."""
    # A typewriter font has these signs in their places of ASCII, whatever its encoding.
    signs = {letter: f"\\symbol{{{ord(letter)}}}" for letter in '"\\^_{}~<>|'}
    signs |= {" ": "\\ ", "'": "\\textquotesingle{}", "`": "\\textasciigrave{}", "µ": "\\textmu{}"}
    return (
        "\\mbox{\\normalfont\\ttfamily "
        + "".join(signs.get(x) or _latex_letter(x) for x in plain(text))
        + "}"
    )


def _latex_letter(letter: str) -> str:
    if letter in _LATEX:
        return _LATEX[letter]
    if letter <= _LAST_LATIN and letter not in _UNKNOWN_TO_LATEX:
        return letter
    return f"(U+{ord(letter):04X})"


def spreadsheet(text: str) -> str:
    """Return the text of a CSV field, with an apostrophe first if a spreadsheet would run it as a formula."""
    text = plain(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
