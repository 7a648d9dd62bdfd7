"""What the heading of a budget's column says besides its name: a unit, a coverage factor, or "relative"."""

import math
import re
import unicodedata
from collections.abc import Sequence

from aspin.reading.cells.column import Column, Kind, key

_NUMBER = r"(\d+(?:[.,]\d+)?)"
# As in "k=2", or "2σ".
FACTOR = re.compile(rf"\bk ?= ?{_NUMBER}|(?<![\w.])([123])(?: ?(?:σ|sigma|sd\b)|s\b)", re.IGNORECASE)
# A level of confidence, as in "Uncertainty (95%)". That of a standard uncertainty is 68%.
LEVEL = re.compile(r"(?:p ?= ?)?\d\d(?:[.,]\d+)? ?%(?: ?(?:ci|cl|confidence)\b)?", re.IGNORECASE)
# Brackets hold a unit, unless they hold a symbol, as in u(x).
_UNIT = re.compile(r" ?\[.*\]| \((?![xy] ?[ij]?\))[^(]*\)$| / .*|, .*")
_NO_UNIT = re.compile(r"%|±|\+/-|rel(?:ative|\.)?|percent|expanded|standard|type [ab]", re.IGNORECASE)

# Ways to state a term that the route does not cover, by the headings that show them.
_OTHER_FORMS = {
    r"(?:lower|upper|min\w*|max\w*)(?: (?:limit|bound|value))?": (
        "from two limits, the half-width is (upper − lower)/2, "
        "and the standard uncertainty is that over √3 for a rectangular distribution"
    ),
    r"(?:(?:sample|experimental) )?(?:s|sd|std? ?dev|standard deviation)": (
        "the standard uncertainty of a mean of n readings is SD/√n, on n − 1 degrees of freedom"
    ),
    r".*(?:variance|\^2|squared?).*|var|u2.*|.*\)2": (
        "the standard uncertainty is the square root of a variance"
    ),
}


def without_unit(heading: str) -> str:
    """Return a heading without its coverage factor, level and unit, in its own letter case."""
    return _UNIT.sub("", _without_coverage(heading)).strip()


def plain(heading: str) -> str:
    """Return a heading as `without_unit` does, and without its letter case and full stops."""
    return without_unit(key(heading)).replace(".", "").replace(" (", "(")


def unit_in(heading: str) -> str:
    """Return the unit that follows a name, or "". Words such as "relative" are no unit."""
    found = _UNIT.search(_without_coverage(heading))
    unit = found[0].strip(" [](),/") if found else ""
    return "" if _NO_UNIT.fullmatch(unit) else unit


def factor_in(text: str) -> float:
    """Return the coverage factor that a heading or a cell states, or NaN."""
    found = FACTOR.search(text)
    return float((found[1] or found[2]).replace(",", ".")) if found else math.nan


def has_percent_signs(column: Column) -> bool:
    """Whether the column has numbers, and every one is shown as a percentage."""
    signed = column[column.kinds == Kind.NUMBER].percentages()
    return signed.size > 0 and bool(signed.all())


def in_percent(column: Column) -> bool:
    """Whether the column's heading says that it is in percent, or every number in it does."""
    return bool(re.search("%|percent", key(_without_coverage(column.name)))) or has_percent_signs(column)


def is_relative(column: Column) -> bool:
    """Whether the column holds uncertainties as parts of their estimates."""
    return in_percent(column) or is_named_relative(column.name)


def is_named_relative(heading: str) -> bool:
    """Whether a heading says "relative", or is written as RSU, u/x or u(x)/x."""
    return bool(re.search(r"\b(?:rel|relative|rsu)\b|(?:\)|\bu) ?/ ?x", key(heading)))


def formula_for(headings: Sequence[str]) -> str:
    """Return the formula that turns a form which these headings show into a standard uncertainty, or ""."""
    for pattern, formula in _OTHER_FORMS.items():
        if any(re.fullmatch(pattern, plain(heading)) for heading in headings):
            return formula
    return ""


def _without_coverage(heading: str) -> str:
    text = LEVEL.sub("", FACTOR.sub("", unicodedata.normalize("NFKC", heading)))
    return re.sub(r" ?[(\[][ ,;]*[)\]]|[ ,;]+(?=[)\]])|(?<=[(\[])[ ,;]+|(?: at| @|[ ,])+$", "", text)
