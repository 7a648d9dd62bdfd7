"""The rows of a budget that are no term. A name alone never leaves one out."""

import re

import numpy as np

from aspin.analyses.budget.columns.figures import ROUNDING, Figures
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Kind, key
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.decisions import question

_RESULT = re.compile(
    r"(?i:(?:combined|expanded|coverage|effective|u ?c|[νv] ?eff)\b.*)|[Uk](?: ?=.*| ?\((?:k|\d).*)?"
)
_TOTAL = re.compile(r"(?:sub-? ?total|total|result)\b.*", re.IGNORECASE)
_NO_NAME = re.compile(r"|-|units?|x ?[ij]?")


def leave_out_units(sheet: Sheet, figures: Figures) -> None:
    """Rows of units or symbols under the header, which have no number, and name no term."""
    for k in np.flatnonzero(sheet.account.data)[:2].tolist():
        has_number = any(column.kinds[k] == Kind.NUMBER for column in figures.columns.values())
        if has_number or not _NO_NAME.fullmatch(key(figures.words("name")[k])):
            return
        if figures.rows[k] not in sheet.source.keep:
            sheet.account.leave_out([k], "units")


def leave_out_subtotals(sheet: Sheet, figures: Figures) -> None:
    """Rows among the terms that are named as a total, and equal the combination of those since the last."""
    places, contributions, start = np.flatnonzero(sheet.account.data), figures.contributions(), 0
    titles = _titles(sheet, places)
    named = [bool(_RESULT.fullmatch(title) or _TOTAL.fullmatch(title)) for title in titles]
    for k in np.flatnonzero(named).tolist():
        is_final = all(named[k:]) and not titles[k].lower().startswith("sub")
        kept = figures.rows[places[k]] in sheet.source.keep
        if not (is_final or kept) and _combines(contributions[places[k]], contributions[places[start:k]]):
            sheet.account.leave_out([places[k]], "a subtotal")
            start = k + 1


def leave_out_results(sheet: Sheet, figures: Figures) -> tuple[float, float]:
    """The rows at the foot that state the result; returns their estimate and combined uncertainty, or NaN.

    The first of them must do two of three things: be named as a result, equal the combination, and lack a
    cell that a term has.
    """
    places, contributions = np.flatnonzero(sheet.account.data), figures.contributions()
    lacks_a_factor = np.isnan(figures.uncertainties() + figures.weights())
    lacks_df = np.isnan(figures.numbers("df", 1))
    estimates, titles = figures.numbers("estimate"), _titles(sheet, places)
    announced = np.array([bool(_RESULT.fullmatch(title)) for title in titles])
    first_announced = 1 + int(np.flatnonzero(~announced).max(initial=0))
    # A result with another name may stand last, or just above those.
    for start in (first_announced - 1, first_announced):
        terms, results = places[:start], places[start:]
        if not (terms.size and results.size) or not set(figures.rows[results]).isdisjoint(sheet.source.keep):
            continue
        k = results[0]
        equal = _combines(contributions[k], contributions[terms])
        if announced[start]:
            is_result = equal or lacks_a_factor[k] or lacks_df[k]
        else:
            is_result = equal and (lacks_a_factor[k] or _TOTAL.fullmatch(titles[start]))
        if is_result:
            sheet.account.leave_out(results.tolist(), "the budget's own result")
            is_combined = equal or titles[start].lower().startswith(("combined", "uc", "u c"))
            return estimates[k], contributions[k] if is_combined else np.nan
        combined = np.hypot.reduce(contributions[terms])
        if announced[start]:
            cause = f"are named as a result, but the terms give {combined:.3g}, not {contributions[k]:.3g}"
            raise question(figures.rows[results], cause)
        total = estimates[terms] @ figures.weights()[terms]
        if equal and estimates[k] and abs(estimates[k] - total) <= max(combined, abs(total) / 100):
            raise question(figures.rows[[k]], "equal the combination of the rows above")
    return np.nan, np.nan


def _combines(contribution: float, terms: Array) -> bool:
    return terms.size > 1 and bool(np.isclose(contribution, np.hypot.reduce(terms), rtol=ROUNDING, atol=0))


def _titles(sheet: Sheet, places: Array) -> list[str]:
    """Each row's first words, which may be its symbol; or its next, if those name a result."""
    titles = []
    for k in places.tolist():
        words = [cell.replace("_", " ") for cell in sheet.table.grid.row(k) if cell][:2]
        titles.append(next(filter(_RESULT.fullmatch, words), words[0]))
    return titles
