"""Our own formulas and numerals, written for each medium: as text, as LaTeX mathematics and as MathML.

A sentence is given as it should read in a terminal, with each formula between dollar signs and the title of
a book between underscores. Only our own words and numbers may come here; a user's words stay ordinary
strings, which every format escapes.

>>> sentence = typeset("Divide by $√(s₁²/n₁)$.")
>>> print(sentence)
Divide by √(s₁²/n₁).
>>> print(sentence.latex)
Divide by $\\sqrt{s_{1}^{2} / n_{1}}$.
"""

import re

from aspin.printing.formats import escaping
from aspin.printing.formats.escaping import LATEX_SYMBOLS, SUBSCRIPTS, SUPERSCRIPTS, Typeset

# A numeral as Python writes it, such as -14.49 or 4.010e-05.
_NUMERAL = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_EXPONENT = re.compile(r"e(?:(-)|\+)0*(\d+)")
_FUNCTIONS = ("sin", "tan")
# One term of a formula: a root, or else a numeral, function, letter or sign with its scripts.
_TERM = re.compile(
    rf"√\((?P<radicand>[^()]*)\)|√(?P<short_radicand>\w+)"
    rf"|(?P<base>{_NUMERAL}|{'|'.join(_FUNCTIONS)}|\S)"
    rf"(?P<below>[{''.join(SUBSCRIPTS)}]*)(?P<above>[{''.join(SUPERSCRIPTS)}]*)"
)
_SCRIPTS = str.maketrans(SUBSCRIPTS | SUPERSCRIPTS)


def typeset(sentence: str) -> Typeset:
    """Return one of our own sentences or headings, ready for every format."""
    text, latex, html = "", "", ""
    for part in re.split(r"(\$.*?\$|_.*?_)", sentence):
        inner = part[1:-1]
        if part.startswith("$"):
            text += numerals_as_text(inner)
            latex += f"${_as_latex(inner)}$"
            html += f"<math>{_as_mathml(inner)}</math>"
        elif part.startswith("_"):
            text += inner
            latex += f"\\emph{{{escaping.latex(inner)}}}"
            html += f"<i>{escaping.html(inner)}</i>"
        else:
            curled = re.sub(r"(?<= )'", "‘", part).replace("'", "’")
            text += part
            latex += escaping.latex(curled)
            html += escaping.html(curled)
    result = Typeset(text)
    result.latex, result.html = latex, html
    return result


def numeral_head(numeral: str) -> str:
    """Return a numeral that is to head a column. Only one with a power of ten needs to be typeset."""
    return typeset(f"${numeral}$") if _EXPONENT.search(numeral) else numeral


def numerals_as_text(numerals: str) -> str:
    """Give numerals true minus signs and short exponents, so that -4.01e-05 becomes −4.01e−5."""
    return _EXPONENT.sub(r"e\1\2", numerals).replace("-", "−")


def numerals_as_latex(numerals: str) -> str:
    """Write the minus signs, powers of ten and infinities of numerals for LaTeX's text mode."""
    signed = re.sub(r"(?<!e)-", "$-$", numerals).replace("∞", r"$\infty$")
    return _EXPONENT.sub(r"${\\times}10^{\1\2}$", signed)


def numerals_as_html(numerals: str) -> str:
    """Write the minus signs and powers of ten of numerals as HTML."""
    return _EXPONENT.sub(r"×10<sup>\1\2</sup>", numerals).replace("-", "−")


def _as_latex(formula: str) -> str:
    terms = []
    for term in _TERM.finditer(formula):
        if radicand := term["radicand"] or term["short_radicand"]:
            terms.append(f"\\sqrt{{{_as_latex(radicand)}}}")
            continue
        base = term["base"]
        if base in _FUNCTIONS:
            written = f"\\{base}"
        elif re.fullmatch(_NUMERAL, base):
            # The braces keep a minus sign with its number.
            written = "{" + _EXPONENT.sub(r"\\times 10^{\1\2}", base) + "}"
        else:
            written = LATEX_SYMBOLS.get(base, base)
        for sign, script in (("_", term["below"]), ("^", term["above"])):
            if script:
                written += f"{sign}{{{script.translate(_SCRIPTS)}}}"
        terms.append(written)
    return " ".join(terms)


def _as_mathml(formula: str) -> str:
    terms = []
    for term in _TERM.finditer(formula):
        if radicand := term["radicand"] or term["short_radicand"]:
            terms.append(f"<msqrt>{_as_mathml(radicand)}</msqrt>")
            continue
        written = _mathml_symbol(term["base"])
        scripts = {"sub": term["below"], "sup": term["above"]}
        if tag := "".join(place for place, script in scripts.items() if script):
            numbers = "".join(f"<mn>{x.translate(_SCRIPTS)}</mn>" for x in scripts.values() if x)
            written = f"<m{tag}>{written}{numbers}</m{tag}>"
        terms.append(written)
    return "".join(terms)


def _mathml_symbol(symbol: str) -> str:
    if re.fullmatch(_NUMERAL, symbol) or symbol == "∞":
        powered = _EXPONENT.sub(r"</mn><mo>×</mo><msup><mn>10</mn><mn>\1\2</mn></msup><mn>", symbol)
        return f"<mn>{powered}</mn>".removesuffix("<mn></mn>").replace("-", "−")
    if symbol in _FUNCTIONS:
        return f'<mo lspace="0" rspace="0.17em">{symbol}</mo>'
    if symbol.isalpha():
        return f"<mi>{symbol}</mi>"
    if symbol in "()/":
        # Browsers would otherwise stretch a bracket, and put space around a solidus.
        return f'<mo stretchy="false" lspace="0" rspace="0">{symbol}</mo>'
    return f"<mo>{escaping.html(symbol)}</mo>"
