"""The usual names of an uncertainty budget's columns, and which column of a file answers to each."""

import re
import unicodedata
from collections.abc import Mapping

from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.columns.sheet import Sheet

_U = r"(?:uncertainty|uncertainties|unc|uncert)"
_X = r"x ?[ij]?"
# What a column holds, and its names as `plain` leaves them. The first that fits decides.
_NAMES = {
    "contribution": [
        ".*contribution.*",
        r".*u ?[ij]\((?!x)\w+\).*",
        r"u\(y\)",
        rf"\|?c ?[ij]?\|? ?[*·×x]? ?u ?[ij]?(?:\({_X}\))?",
    ],
    "uncertainty": [
        rf"(?:value of |rel\w* )?(?:standard|std|st) (?:measurement )?(?:{_U}|error|err)(?: u.*)?",
        rf"u ?[ij]?(?:\({_X}\))?",
        "sem?",
        rf"rel\w* {_U}.*|u\({_X}\)/{_X}",
    ],
    # This may or may not have been divided already.
    "stated uncertainty": [_U],
    "half-width": [
        "(?:half|semi)[ -]?(?:width|range)(?: a)?",
        "limits?",
        "tolerance",
        f"expanded {_U}.*",
        ".*±.*",
    ],
    "estimate": [
        rf"(?:best |input )?estimate(?:d value)?(?: {_X})?",
        rf"(?:nominal |measured )?value(?: {_X})?",
        _X,
    ],
    "df": ["d ?o? ?f", "(?:degrees?|deg) (?:of )?freedom.*", "(?:ν|v|nu) ?[ij]?(?:(?: or |/)[νv] ?eff)?"],
    "weight": [
        "weight",
        r"sens(?:itivity)?(?: coef\w*| factor)?(?: c.*)?",
        "coefficient",
        "c ?[ij]?(?: ?[=≡].*)?",
    ],
    "divisor": ["divisor", "div", "k", "coverage factor(?: k)?"],
    "distribution": ["(?:probability |prob )?dist(?:ribution|r)?", "pdf", "shape"],
    "name": [
        "name",
        "source.*",
        "(?:input |influence )?quantity.*",
        ".*(?:component|source|contributor)(?: u.*)?",
        "term",
        "description",
        "symbol",
    ],
}
# The options' columns. These names outrank any other.
_OWN = {"estimate": "estimate", "uncertainty": "standard error", "df": "df", "weight": "weight"}
_UNIT = re.compile(r" ?\[.*\]| \((?![xy] ?[ij]?\))[^(]*\)$| / .*|, .*")


def plain(name: str) -> str:
    """A name without its unit, its full stops and its case."""
    return _UNIT.sub("", key(name)).replace(".", "").replace(" (", "(")


def meaning_of(name: str) -> str | None:
    """What a column of this name holds, if it is known."""
    # Only its case tells the expanded uncertainty from the standard one.
    if _UNIT.sub("", name) == "U":
        return "half-width"
    return next((meaning for meaning in _NAMES if re.fullmatch("|".join(_NAMES[meaning]), plain(name))), None)


def unit_of(name: str) -> str:
    """The unit that follows a name, if any."""
    found = _UNIT.search(unicodedata.normalize("NFKC", name))
    return found[0].strip(" [](),/") if found else ""


def in_percent(column: Column) -> bool:
    """Whether its name says so, or every number in it does."""
    signed = column[column.kinds == Kind.NUMBER].percentages()
    return bool(re.search("%|percent", key(column.name))) or (signed.size > 0 and bool(signed.all()))


def is_relative(column: Column) -> bool:
    """Whether it holds uncertainties as parts of their estimates."""
    return in_percent(column) or bool(re.match(r"rel|.*\) ?/ ?x", key(column.name)))


def marks_the_header(name: str) -> bool:
    """Whether a row with this name in it can be a budget's header."""
    return meaning_of(name) in ("uncertainty", "contribution", "half-width", "divisor")


def find(sheet: Sheet, given: Mapping[str, str]) -> dict[str, Column]:
    """Each meaning's column: the one `given` by the user, or else the one with a usual name."""
    found = {meaning: sheet.column(name) for meaning, name in given.items()}
    if "uncertainty" not in found and _OWN["uncertainty"] in map(key, sheet.names):
        found["uncertainty"] = sheet.column(_OWN["uncertainty"])
    settled = set(found)
    if "uncertainty" in found:
        settled |= {"contribution", "half-width", "stated uncertainty"}
        if (meaning := meaning_of(found["uncertainty"].name)) in ("contribution", "half-width"):
            found[str(meaning)] = found.pop("uncertainty")
    candidates: dict[str, list[Column]] = {}
    for j, name in enumerate(sheet.table.names):
        meaning = meaning_of(name)
        if meaning and meaning not in settled and (column := sheet.table.column(j)) not in found.values():
            candidates.setdefault(meaning, []).append(column)
    return found | {meaning: c for meaning, columns in candidates.items() for c in _best(meaning, columns)}


def _best(meaning: str, columns: list[Column]) -> list[Column]:
    """The one that holds this meaning, if any does."""
    if own := [column for column in columns if key(column.name) == _OWN.get(meaning, meaning)]:
        columns = own[:1]
    if meaning in ("name", "distribution"):
        return [column for column in columns if plain(column.name) != "symbol"][:1] or columns[:1]
    if meaning == "contribution":
        columns = [column for column in columns if not in_percent(column)] or columns
    numeric = [column for column in columns if column.is_numeric]
    if len(numeric) > 1 and meaning in _OWN:
        names = listing([column.name for column in numeric])
        raise ValueError(f"columns {names} could each be the {meaning}; give --{meaning}")
    # A capital X heads the quantities' symbols, and not their estimates.
    return numeric[:1] or [column for column in columns if not re.fullmatch(_X, plain(column.name))][:1]
