"""The usual names of a budget's columns, and which column of a file answers to each."""

import re
from collections.abc import Collection, Mapping
from itertools import zip_longest

import numpy as np

from aspin.analyses.budget.columns import flag, headings, route
from aspin.analyses.budget.columns.route import FIGURES, as_figures
from aspin.reading.cells.column import Column, Kind, key, kind_of, listing
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.words import is_subheader

_U = r"(?:uncertainty|uncertainties|unc|uncert)"
_CORRELATION = r"(?:correlat\w+|corr (?=coef))(?: ?coef\w*| with| to)?(?: r.*)?"
_X = r"x ?[ij]?"
# What a column holds, and its names as `headings.plain` leaves them. The first that fits decides. Each key is
# an option, but for "stated", which may or may not have been divided already, "level" and "correlation".
_NAMES = {
    "correlation": rf"{_CORRELATION}|covariance.*|r\(.*,.*\)|ρ",
    "contribution": (
        r".*contribution.*|.*u ?[ij]\((?!x)\w+\).*|u\(y\)" rf"|\|?c ?[ij]?\|? ?[*·×x]? ?u ?[ij]?(?:\({_X}\))?"
    ),
    "uncertainty": (
        rf"(?:value of |rel\w* )?(?:standard|std|st) (?:measurement |rel\w* )?(?:{_U}|error|err)(?: u.*)?"
        rf"|u ?[ij]?(?:\({_X}\))?|sem?|u\({_X}\)/{_X}"
    ),
    "stated": rf"(?:measurement |stated |quoted )?{_U}|rel\w* {_U}.*",
    "half_width": (
        r"(?:half|semi)[ -]?(?:width|range)(?: a)?|limits?|tolerance"
        rf"|(?:rel\w* )?expanded {_U}.*|.*(?:±|\+/-)(?! ?\d).*"
    ),
    "estimate": rf"(?:(?:best |input )?estimate(?:d value)?|(?:nominal |measured )?value)(?: {_X})?|{_X}",
    "df": "d ?o? ?f|(?:degrees?|deg) (?:of )?freedom.*|(?:ν|v|nu) ?[ij]?(?:(?: or |/)[νv] ?eff)?",
    "weight": (
        r"weight|coefficient|sens(?:itivity)?(?: coef\w*| factor)?(?: c.*)?"
        r"|c ?[ij]?(?: ?[=≡].*)?|(?:partial )?derivative.*"
    ),
    "divisor": "divisor|div|divided? by|k|k[ -](?:factor|value)|coverage (?:factor|factor k|k)",
    "level": "confidence(?: level)?|level of confidence|coverage(?: probability)?",
    "distribution": "(?:probability |prob )?dist(?:ribution|r)?(?: type)?|pdf|shape",
    "name": (
        "name|source.*|(?:input |influence )?quantity.*|.*(?:component|source|contributor)(?: u.*)?"
        "|term|description|symbol"
    ),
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
    if re.fullmatch(r"U ?(?:9\d)?", headings.without_unit(heading)):
        return "half_width"
    name = headings.plain(heading)
    meaning = next((meaning for meaning in _NAMES if re.fullmatch(_NAMES[meaning], name)), None)
    # But a spreadsheet may have put the capital on u(x).
    if meaning == "uncertainty" and is_capital_u_of_x(heading):
        meaning = "stated"
    has_coverage = headings.factor_in(heading) > 1 or (headings.LEVEL.search(heading) and "68" not in heading)
    if meaning in ("stated", "uncertainty") and has_coverage:
        return "half_width"
    if meaning in ("stated", "estimate") and re.search("±|\\+/-", heading):
        return "stated" if meaning == "stated" else "half_width"
    return "half_width" if meaning == "stated" and _NOT_STANDARD.search(key(heading)) else meaning


def is_capital_u_of_x(heading: str) -> bool:
    """Whether the heading is U(x) or U(xi)."""
    return bool(re.fullmatch(rf"U ?\((?i:{_X})\)", headings.without_unit(heading)))


def marks_the_header(heading: str) -> int:
    """Return how surely a row with this cell in it is a budget's header, from 0 for not at all.

    "Uncertainty (k=2)" and "+/-" count for least, since a certificate in the same file has them too.
    """
    meaning, bare = meaning_of(heading), headings.without_unit(heading)
    if heading == "standard_error":
        return 3
    if meaning == "stated":
        return 2 if is_capital_u_of_x(heading) or headings.is_named_relative(bare) else 0
    if meaning not in (*FIGURES, "divisor") or (heading.startswith("±") and is_subheader([heading])):
        return 0
    return 1 if meaning_of(bare) != meaning or "+/-" in bare else 2


def find(proposal: Proposal, given: Mapping[str, Column]) -> dict[str, Column]:
    """Return each meaning's column: the one `given` by the user, or else the one with a usual name."""
    sheet, found = proposal.sheet, dict(given)
    is_plain = _OWN["uncertainty"] in map(key, sheet.names)
    if is_plain and found.keys().isdisjoint(FIGURES):
        found["uncertainty"] = sheet.column(_OWN["uncertainty"])
    settled = settled_by(found)
    meaning = meaning_of(found["uncertainty"].name) if "uncertainty" in found else None
    if meaning in ("contribution", "half_width") and meaning not in found:
        found[str(meaning)] = found.pop("uncertainty")

    candidates: dict[str, list[Column]] = {}
    for j, heading in enumerate(whole_headings(proposal)):
        meaning = meaning_of(heading)
        if meaning is None or sheet.at(j) in found.values():
            continue
        # Beside the plainest names, a capital C is likelier a temperature, and "high" or "low" a remark.
        if is_plain and (heading == "C" or (key(heading) == "sensitivity" and not _has_numbers(sheet.at(j)))):
            continue
        if meaning == "contribution" and not _has_numbers(sheet.at(j)):
            meaning = "name"
        if meaning not in settled:
            candidates.setdefault(meaning, []).append(sheet.at(j))
    # Beside u(xᵢ) and the sensitivities, uᵢ is their product.
    standard, stated = candidates.get("uncertainty", []), candidates.get("stated", [])
    if len(standard) == 2 and "weight" in candidates and headings.plain(standard[1].name) in ("ui", "u i"):
        candidates["contribution"] = candidates.get("contribution") or [standard.pop()]
    # Absolute uncertainties belong to a sum and relative ones to a product, so those two are rivals.
    relative = [column for column in stated if headings.is_named_relative(headings.plain(column.name))]
    if standard and ("divisor" not in candidates or "half_width" in candidates):
        standard += filter(headings.is_relative, stated)
    elif not standard and 0 < len(relative) < len(stated):
        candidates["uncertainty"] = relative
        del candidates["stated"]
    for meaning, columns in candidates.items():
        if best := _best(proposal, meaning, columns, may_ask=meaning in _OWN or not standard):
            found[meaning] = best

    others = [sheet.at(j) for j in range(sheet.table.named_width) if sheet.at(j) not in found.values()]
    if "name" not in found and others and others[0].index == 0 and np.all(others[0].kinds != Kind.NUMBER):
        found["name"] = others.pop(0)
    if "distribution" not in found and (shapes := next(filter(_holds_distributions, others), None)):
        found["distribution"] = shapes
    if "divisor" not in found and (roots := next(filter(_holds_roots, others), None)):
        found["divisor"] = roots
    return found


def settled_by(meanings: Collection[str]) -> set[str]:
    """Return the meanings that are not looked for beside these. One figure is enough, and so is a count."""
    figures = () if set(meanings).isdisjoint(FIGURES) else (*FIGURES, "stated")
    return {*meanings, *figures, *["df"] * ("observations" in meanings)}


def whole_headings(proposal: Proposal) -> list[str]:
    """Return each column's heading, with the cell above or below it if the two make a name that we know."""
    sheet = proposal.sheet
    above = sheet.table.line_above if sum(map(bool, sheet.table.line_above)) > 1 else []
    below = sheet.cells_in_row(0) if Kind.NUMBER not in map(kind_of, sheet.cells_in_row(0)) else []
    lines = zip_longest(sheet.names, above[: len(sheet.names)], below[: len(sheet.names)], fillvalue="")
    return [_whole_heading(name, upper, lower) for name, upper, lower in lines]


def _whole_heading(name: str, upper: str, lower: str) -> str:
    """A name that has a plain meaning keeps it, since the cell above may cover several columns."""
    if meaning_of(name) not in (None, "stated", "level"):
        return name
    wholes = [f"{upper} {name}"] if upper else []
    # A unit such as "± mg" may stand under any kind of figure.
    if lower and not (lower.startswith("±") and is_subheader([lower]) and meaning_of(name)):
        wholes.append(f"{name} {lower}")
    return next(filter(meaning_of, wholes), name)


def _holds_distributions(column: Column) -> bool:
    """Whether a column such as "Type" names distributions, of which one has a k or all imply a divisor."""
    texts = [text for text in column.distinct[0] if text]
    # Under an unknown heading, a letter such as R or U is no shape.
    rest = [text for text in texts if not (len(text) > 2 and route.divisor_of_shape(text) > 0)]
    plain = [text for text in rest if not headings.factor_in(text) > 0]
    has_a_k = any(headings.factor_in(text) > 0 for text in texts)
    return all(map(route.is_unbounded, plain)) if has_a_k else bool(texts) and not rest


def _holds_roots(column: Column) -> bool:
    """Whether every cell is a divisor, and one is written as a square root, such as √3."""
    texts = [text for text in column.distinct[0] if text]
    return any(map(route.ROOT.fullmatch, texts)) and all(route.divisor_in(text) > 0 for text in texts)


def _has_numbers(column: Column) -> bool:
    return as_figures(column).is_numeric or any(cell[:1].isdecimal() for cell in column.cells)


def _best(proposal: Proposal, meaning: str, columns: list[Column], may_ask: bool) -> Column | None:
    """Return the column that holds this meaning, out of those whose names would do."""
    for column in columns:
        if key(column.name) == _OWN.get(meaning, meaning.replace("_", "-")):
            return column
    if meaning in ("name", "distribution"):
        return next((column for column in columns if headings.plain(column.name) != "symbol"), columns[0])
    numeric = [column for column in columns if as_figures(column).is_numeric]
    if meaning == "contribution":
        # Of two with different names, the second is usually the share.
        numeric = [column for column in numeric if not is_named_as_a_share(column)] or numeric[:1]
    # Of other rivals the first is taken, and `doubts` speaks of the rest. But Types A and B both count.
    if numeric[1:] and may_ask and (meaning in _OWN or re.search(r"\btype [ab]\b", key(numeric[1].name))):
        option, rivals = flag(meaning.replace("stated", "uncertainty")), listing([c.name for c in numeric])
        choices = " or ".join(proposal.suggestion(option, [column]) for column in numeric[:4])
        raise ValueError(f"columns {rivals} could each be the {option[2:]}; give {choices}")
    # A capital X heads the quantities' symbols, and not their estimates.
    others = (column for column in columns if not re.fullmatch(_X, headings.plain(column.name)))
    return numeric[0] if numeric else next(others, None)


def is_named_as_a_share(column: Column) -> bool:
    """Whether a column of contributions says that it holds variances or percentages."""
    return headings.in_percent(column) or bool(re.search(r"varian|squar|\^2|\)2", key(column.name)))
