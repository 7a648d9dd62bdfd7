"""The usual names of a budget's columns, and which column of a file answers to each."""

import re
from collections.abc import Mapping

import numpy as np

from aspin.analyses.budget.columns import headings
from aspin.analyses.budget.columns.route import FIGURES, as_figures
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.guesses.proposal import Proposal

_U = r"(?:uncertainty|uncertainties|unc|uncert)"
_X = r"x ?[ij]?"
# What a column holds, and its names as `headings.plain` leaves them. The first that fits decides. Each key is
# an option, but for "stated", which may or may not have been divided already, and "correlation".
_NAMES = {
    "correlation": [r"corr(?:elat\w+)?(?: coef\w*| with| to)?(?: r.*)?", r"covariance.*", r"r\(.*,.*\)", "ρ"],
    "contribution": [
        ".*contribution.*",
        r".*u ?[ij]\((?!x)\w+\).*",
        r"u\(y\)",
        rf"\|?c ?[ij]?\|? ?[*·×x]? ?u ?[ij]?(?:\({_X}\))?",
    ],
    "uncertainty": [
        rf"(?:value of |rel\w* )?(?:standard|std|st) (?:measurement |rel\w* )?(?:{_U}|error|err)(?: u.*)?",
        rf"u ?[ij]?(?:\({_X}\))?",
        "sem?",
        rf"u\({_X}\)/{_X}",
    ],
    "stated": [rf"(?:measurement |stated |quoted )?{_U}", rf"rel\w* {_U}.*"],
    "half_width": [
        "(?:half|semi)[ -]?(?:width|range)(?: a)?",
        "limits?",
        "tolerance",
        rf"(?:rel\w* )?expanded {_U}.*",
        r".*(?:±|\+/-)(?! ?\d).*",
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
        "(?:partial )?derivative.*",
    ],
    "divisor": ["divisor", "div", "k", "coverage factor(?: k)?"],
    "distribution": ["(?:probability |prob )?dist(?:ribution|r)?(?: type)?", "pdf", "shape"],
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
# As in ∂f/∂x, dy/dx or δR / δT.
_DERIVATIVE = re.compile(r"\|?\(?([∂dδ]) ?\S{1,6} ?/ ?\1 ?\S+.*")
# In a heading's brackets, these show that "Uncertainty" is no standard uncertainty.
_NOT_STANDARD = re.compile(r"expanded|half|limit|max|±|\+/-|confidence|coverage")
# The names in the plainest budget. They outrank any other.
_OWN = {"estimate": "estimate", "uncertainty": "standard error", "df": "df", "weight": "weight"}


def meaning_of(heading: str) -> str | None:
    """Return what a column with this heading holds, if that is known."""
    if _DERIVATIVE.fullmatch(key(heading)):
        return "weight"
    # Only its case tells the expanded uncertainty from the standard one.
    if re.fullmatch(rf"U ?(?:9\d|\((?i:{_X})\))?", headings.without_unit(heading)):
        return "half_width"
    name = headings.plain(heading)
    meaning = next((meaning for meaning in _NAMES if re.fullmatch("|".join(_NAMES[meaning]), name)), None)
    has_coverage = headings.factor_in(heading) > 1 or headings.LEVEL.search(heading)
    if meaning in ("stated", "uncertainty") and has_coverage:
        return "half_width"
    if meaning in ("stated", "estimate") and re.search("±|\\+/-", heading):
        return "stated" if meaning == "stated" else "half_width"
    return "half_width" if meaning == "stated" and _NOT_STANDARD.search(key(heading)) else meaning


def marks_the_header(heading: str) -> bool:
    """Whether a row with this cell in it can be a budget's header."""
    return meaning_of(heading) in (*FIGURES, "divisor")


def find(proposal: Proposal, given: Mapping[str, Column]) -> dict[str, Column]:
    """Return each meaning's column: the one `given` by the user, or else the one with a usual name."""
    sheet, found = proposal.sheet, dict(given)
    is_plain = _OWN["uncertainty"] in map(key, sheet.names)
    if is_plain and found.keys().isdisjoint(FIGURES):
        found["uncertainty"] = sheet.column(_OWN["uncertainty"])
    # Once there is a figure, no other is looked for.
    settled = set(found) if found.keys().isdisjoint(FIGURES) else {*found, *FIGURES, "stated"}
    meaning = meaning_of(found["uncertainty"].name) if "uncertainty" in found else None
    if meaning in ("contribution", "half_width") and meaning not in found:
        found[str(meaning)] = found.pop("uncertainty")

    candidates: dict[str, list[Column]] = {}
    for j, heading in enumerate(sheet.names):
        meaning = meaning_of(heading)
        # Beside the plainest names, a capital C is likelier a temperature than a coefficient.
        if meaning is None or sheet.at(j) in found.values() or (is_plain and heading == "C"):
            continue
        if meaning == "contribution" and not _has_numbers(sheet.at(j)):
            meaning = "name"
        if meaning not in settled:
            candidates.setdefault(meaning, []).append(sheet.at(j))
    for meaning, columns in candidates.items():
        if best := _best(proposal, meaning, columns):
            found[meaning] = best
    if "name" not in found and sheet.at(0) not in found.values() and np.all(sheet.at(0).kinds != Kind.NUMBER):
        found["name"] = sheet.at(0)
    return found


def _has_numbers(column: Column) -> bool:
    return as_figures(column).is_numeric or any(cell[:1].isdecimal() for cell in column.cells)


def _best(proposal: Proposal, meaning: str, columns: list[Column]) -> Column | None:
    """Return the column that holds this meaning, out of those whose names would do."""
    if own := [column for column in columns if key(column.name) == _OWN.get(meaning, meaning)]:
        return own[0]
    if meaning in ("name", "distribution"):
        return next((column for column in columns if headings.plain(column.name) != "symbol"), columns[0])
    if meaning == "contribution":
        columns = [column for column in columns if not is_named_as_a_share(column)] or columns
    numeric = [column for column in columns if as_figures(column).is_numeric]
    if len(numeric) > 1 and meaning in _OWN:
        names = listing([column.name for column in numeric])
        example = proposal.suggestion(f"--{meaning}", numeric[:1])
        raise ValueError(f"columns {names} could each be the {meaning}; say which, as with {example}")
    # A capital X heads the quantities' symbols, and not their estimates.
    others = (column for column in columns if not re.fullmatch(_X, headings.plain(column.name)))
    return numeric[0] if numeric else next(others, None)


def is_named_as_a_share(column: Column) -> bool:
    """Whether a column of contributions says that it holds variances or percentages."""
    return headings.in_percent(column) or bool(re.search(r"varian|squar|\^2|\)2", key(column.name)))
