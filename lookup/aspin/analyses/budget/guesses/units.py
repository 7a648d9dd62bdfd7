"""Checking the units that a budget states. None is converted, so they must agree.

A unit may follow a column's name, stand under it or in its cells, or have a column called "Unit" to itself.
"""

import numpy as np

from aspin.analyses.budget.columns import headings
from aspin.analyses.budget.columns.route import FIGURES, BudgetCells, as_figures
from aspin.core.errors import warn
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import NO_LABEL, Column, key, listing
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.words import is_subheader


def check(proposal: Proposal, cells: BudgetCells) -> None:
    """Stop where an estimate and its uncertainty are plainly in different units; warn where they may be."""
    sheet, columns = proposal.sheet, cells.columns
    of_units = {j: sheet.at(j) for j, name in enumerate(sheet.names) if key(name) in ("unit", "units")}
    # With weights, a contribution is in the unit of the result, and not of each estimate.
    for option in FIGURES[: 2 if "weight" in columns else 3]:
        if option in columns and "estimate" in columns:
            _compare_headings(columns["estimate"], columns[option], proposal.data)
            _compare_rows(columns["estimate"], columns[option], of_units, proposal.data)
    # A sensitivity converts a term's unit, and a stated contribution has been converted already.
    is_unconverted = proposal.data & (np.abs(cells.weights()) == 1)
    for column in of_units.values():
        units = sorted(set(column.cells[is_unconverted]) - NO_LABEL)
        if len(units) > 1 and "contribution" not in columns:
            warn(
                f"terms with a sensitivity of 1 are in {listing(units)}, and were added as they are; "
                "write them in one unit, or let their sensitivities convert them"
            )


def _compare_headings(estimates: Column, figures: Column, data: Array) -> None:
    """Compare the units that two whole columns are said to be in."""
    unit, own = unit_of(estimates, data), unit_of(figures, data)
    if not own or _are_alike(unit, own) or headings.is_relative(figures):
        return
    if unit:
        raise ValueError(
            f"column {estimates.title} is in {unit}, and {figures.title} in {own}; write them in one unit"
        )
    if own == "%":
        warn(
            f"column {figures.title} is in %, but was taken to be in the unit of {estimates.title}; "
            "for relative uncertainties, put (%) in the heading itself"
        )


def _compare_rows(estimates: Column, figures: Column, of_units: dict[int, Column], data: Array) -> None:
    """Compare the units in a column after the estimates with those of the figures."""
    first, second = of_units.get(estimates.index + 1), of_units.get(figures.index + 1)
    if first is None or headings.is_relative(figures):
        return
    own = second.cells if second else np.full(data.size, unit_of(figures, data), dtype=object)
    are_unlike = [not _are_alike(*units) for units in zip(first.cells, own, strict=True)]
    differs = np.array(are_unlike) & ~np.isin(first.cells, list(NO_LABEL)) & (own != "") & data
    if not differs.any():
        return
    k = differs.argmax()
    problem = f"in row {first.rows[k]} the estimate is in {first.cells[k]}, and its uncertainty in {own[k]}"
    if second:
        raise ValueError(f"{problem}; write them in one unit")
    # A heading may give the unit of the result, in which every uncertainty was already written.
    warn(f"{problem}; no unit was converted")


def _are_alike(first: str, second: str) -> bool:
    """Whether two units are the same. The uncertainty of a temperature in °C is as well given in K."""
    return first == second or {key(first), key(second)} <= {"k", "°c", "degc", "deg c"}


def unit_of(column: Column, data: Array) -> str:
    """Return the unit after a column's name, under it, or in its cells."""
    first = column.cells[0]
    under = first if is_subheader([first]) and not headings.FACTOR.search(first) else ""
    return headings.unit_in(column.name) or under.strip("±[]() ") or as_figures(column[data]).unit
