"""Letting a budget's numbers settle what the names of its columns leave open.

Each rule takes the columns by their meaning, and returns them with at most a few moved or dropped. `settle`
applies the rules once each, in order. The user's own options always stand.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from aspin.analyses.budget.columns import headings
from aspin.analyses.budget.columns.route import FIGURES, BudgetCells, as_figures, is_unbounded
from aspin.analyses.budget.guesses import names
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Kind
from aspin.reading.guesses.proposal import Proposal

# Uncertainties are written to two digits, so two routes to one figure can differ by this part.
ROUNDING = 0.05
# Shares are rounded too, but their errors mostly cancel in the sum.
_ROUNDING_OF_A_SUM = 0.015


def settle(proposal: Proposal, cells: BudgetCells, given: Collection[str]) -> BudgetCells:
    """Return the columns as the options should name them."""
    cells = _place_a_stated_uncertainty(cells)
    cells = cells if "estimate" in given else _place_the_values(proposal, cells)
    cells = _apply_the_sensitivity_once(proposal, cells, may_ask="uncertainty" not in given)
    if "contribution" in cells.columns and "contribution" not in given:
        cells = _drop_shares_and_squares(proposal, cells)
    if "contribution" in cells.columns:
        cells = _drop_what_contributions_replace(cells, given)
    return cells


def agree(a: Array, b: Array) -> bool:
    """Whether two sets of figures agree, to their rounding, in every row that has both. There must be one."""
    both = ~np.isnan(a + b)
    return bool(both.any() and np.allclose(a[both], b[both], rtol=ROUNDING, atol=0))


def moved(cells: BudgetCells, old: str, new: str | None) -> BudgetCells:
    """Return the cells with one column given a new meaning, or none."""
    columns = {meaning: column for meaning, column in cells.columns.items() if meaning != old}
    if new and old in cells.columns:
        columns[new] = cells.columns[old]
    return replace(cells, columns=columns)


def _standard_uncertainties(cells: BudgetCells) -> Array:
    standard = cells.numbers("uncertainty")
    return np.where(np.isnan(standard), cells.divided(), standard)


def _place_a_stated_uncertainty(cells: BudgetCells) -> BudgetCells:
    """A column called just "Uncertainty" is standard, unless a divisor, a k or a shape stands beside it."""
    columns = cells.columns
    # A spreadsheet may have put a capital on u(x). The values beside it, once divided, then show that.
    if "uncertainty" not in columns and agree(cells.numbers("half_width"), cells.divided("estimate")):
        is_in_doubt = headings.plain(columns["half_width"].name).startswith("u(")
        cells = moved(cells, "half_width", "uncertainty") if is_in_doubt else cells
    if "stated" not in columns:
        return cells
    if "uncertainty" in columns:
        return moved(cells, "stated", None if "half_width" in columns else "half_width")
    if "half_width" in columns:
        return moved(
            cells,
            "stated",
            "uncertainty"
            if agree(cells.numbers("stated"), cells.divided()) or np.isnan(cells.divided()).all()
            else None,
        )
    divisors = cells.divisors("stated")
    if agree(cells.numbers("stated"), cells.divided("estimate")) and np.any(divisors != 1):
        return moved(cells, "stated", "uncertainty")
    is_undivided = "divisor" in columns or not np.isnan(divisors).all()
    is_undivided |= not all(map(is_unbounded, cells.words("distribution")))
    return moved(cells, "stated", "half_width" if is_undivided else "uncertainty")


def _place_the_values(proposal: Proposal, cells: BudgetCells) -> BudgetCells:
    """ "Value" heads half-widths if a divisor or a shape is beside it, and no other figure denies that."""
    columns = cells.columns
    if "estimate" not in columns or "half_width" in columns:
        return cells
    divided = cells.divided("estimate")
    is_a_value = "value" in headings.plain(columns["estimate"].name).split()
    if "divisor" not in columns and not (is_a_value and np.isfinite(divided).any()):
        return cells
    others = [cells.numbers(option) for option in ("uncertainty", "contribution") if option in columns]
    if others:
        weighted = divided * np.abs(cells.weights())
        is_confirmed = any(agree(ours, np.abs(theirs)) for theirs in others for ours in (divided, weighted))
        return moved(cells, "estimate", "half_width") if is_confirmed else cells
    # Two limits, an SD or some other column of numbers may be where the uncertainties really are.
    sheet, used = proposal.sheet, {column.index for column in columns.values()}
    unused = [name for j, name in enumerate(sheet.names) if j not in used and sheet.at(j).is_numeric]
    is_denied = headings.formula_for(unused) or (unused and "divisor" not in columns)
    return cells if is_denied else moved(cells, "estimate", "half_width")


def _apply_the_sensitivity_once(proposal: Proposal, cells: BudgetCells, may_ask: bool) -> BudgetCells:
    """An uncertainty that equals the divided half-width times the sensitivity is a contribution already."""
    columns = cells.columns
    if not {"uncertainty", "weight"} <= columns.keys() or "contribution" in columns:
        return cells
    standard, divided, weights = cells.numbers("uncertainty"), cells.divided(), np.abs(cells.weights())
    if agree(standard, divided) or agree(weights, np.ones(cells.count)):
        return cells
    is_ui = headings.plain(columns["uncertainty"].name) in ("ui", "u i")
    if agree(standard, divided * weights):
        # A figure that is called standard outranks the half-width, where every row has one.
        is_the_figure = not is_ui and not np.isnan(standard).any()
        return moved(moved(cells, "uncertainty", "contribution"), "half_width" if is_the_figure else "", None)
    if is_ui and may_ask:
        column = columns["uncertainty"]
        raise ValueError(
            f"column {column.title} may already hold the sensitivities; if so give "
            f"{proposal.suggestion('--contribution', [column])}, and if not "
            f"{proposal.suggestion('--uncertainty', [column])}"
        )
    return cells


def _drop_shares_and_squares(proposal: Proposal, cells: BudgetCells) -> BudgetCells:
    """A column called "contribution" holds none if its numbers are shares of 1 or 100, or squares of ours."""
    column, stated = cells.columns["contribution"], np.abs(cells.numbers("contribution"))
    without = moved(cells, "contribution", None)
    ours = np.abs(_standard_uncertainties(cells) * cells.weights())
    if agree(stated, ours):
        return cells
    figures = [cells.columns[option] for option in FIGURES[:2] if option in cells.columns]
    is_a_share = any(np.isclose(np.nansum(stated), whole, rtol=_ROUNDING_OF_A_SUM) for whole in (1, 100))
    if _match(stated, ours**2) or (
        is_a_share and any(_match(stated / np.nansum(stated), x / np.nansum(x)) for x in (ours, ours**2))
    ):
        return without
    # Among relative figures, a contribution in percent is one more of them.
    is_named_so = names.is_named_as_a_share(column) and not (
        headings.in_percent(column) and all(map(headings.in_percent, figures))
    )
    if not (is_a_share and cells.count > 1) and not is_named_so:
        return cells
    if ("weight" in cells.columns and figures) or (not figures and is_named_so):
        return without
    as_contributions = proposal.suggestion("--contribution", [column])
    advice = f"if they are standard uncertainties of the result, give {as_contributions}"
    if figures:
        option = "--uncertainty" if "uncertainty" in cells.columns else "--half-width"
        advice += f"; if every sensitivity is 1, give {proposal.suggestion(option, figures[:1])}"
    raise ValueError(
        f"column {column.title} seems to hold shares or variances, which no other column accounts for; "
        f"{advice}"
    )


def _match(a: Array, b: Array) -> bool:
    """Whether two sets of squares or shares agree. A small one may have been rounded to nothing."""
    both = ~np.isnan(a + b)
    return bool(both.any() and np.allclose(a[both], b[both], rtol=2 * ROUNDING, atol=b[both].sum() / 100))


def _drop_what_contributions_replace(cells: BudgetCells, given: Collection[str]) -> BudgetCells:
    """Beside contributions, drop columns with words, such as "25 nm", and those that would need weights."""
    stated = np.abs(cells.numbers("contribution"))
    for option in sorted({"uncertainty", "half_width", "weight"} & cells.columns.keys() - set(given)):
        if np.any((as_figures(cells.columns[option]).kinds == Kind.TEXT) & ~np.isnan(stated)):
            cells = moved(cells, option, None)
    if "weight" in cells.columns:
        return cells
    standard = _standard_uncertainties(cells)
    if agree(standard, stated):
        # Every sensitivity is 1, then, and the standard uncertainties may show more digits.
        return (
            cells
            if np.isnan(standard).any() or "contribution" in given
            else moved(cells, "contribution", None)
        )
    for option in {"uncertainty", "half_width", "estimate"} - set(given):
        cells = moved(cells, option, None)
    return cells
