"""Letting a budget's numbers settle what the names of its columns leave open.

Each rule takes the columns by their meaning, and returns them with at most a few moved or dropped. `settle`
applies the rules once each, in order. The user's own options always stand.

A meaning is the name of an option, such as "half_width", or one of two that no option has. "stated" is a
column called just "Uncertainty", which may be standard or expanded. "other" is any column that is on trial.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from aspin.analyses.budget.columns import headings
from aspin.analyses.budget.columns.route import FIGURES, ROUNDING, BudgetCells, as_figures, is_unbounded
from aspin.analyses.budget.guesses import names
from aspin.core.errors import warn
from aspin.core.numerics.arrays import Array
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind
from aspin.reading.guesses.proposal import Proposal

# Shares are rounded too, but their errors mostly cancel in the sum.
_ROUNDING_OF_A_SUM = 0.025
# The level of confidence of a standard uncertainty.
_ONE_SD = re.compile(r"(?:0[.,])?68")
_COUNT = re.compile(r"n|count|(?:number|no) of .*|readings|repeats|replicates")


def settle(
    proposal: Proposal, cells: BudgetCells, unknown: Sequence[Column], given: Collection[str]
) -> BudgetCells:
    """Return the columns as the options should name them.

    `unknown` has the columns of numbers under names we do not know. `given` has the meanings that the user's
    own options fix.
    """
    if "stated" in cells.columns:
        cells = moved(cells, "stated", _meaning_of_stated(proposal, cells, unknown))
    if "estimate" in cells.columns and "estimate" not in given:
        cells = moved(cells, "estimate", _meaning_of_values(cells, unknown))
    if "weight" in cells.columns and "contribution" not in cells.columns:
        cells = _apply_the_sensitivity_once(proposal, cells, unknown, may_ask="uncertainty" not in given)
    if "contribution" in cells.columns and "contribution" not in given and _are_shares(proposal, cells):
        cells = moved(cells, "contribution", None)
    if "contribution" in cells.columns:
        cells = _drop_what_contributions_replace(cells, given)
    return cells


def shows(cells: BudgetCells, meaning: str, ours: Array) -> bool:
    """Whether a column shows our figures in every row that has both. There must be such a row."""
    agrees = _agreement(cells, meaning, ours)
    return agrees.size > 0 and bool(agrees.all())


def _agreement(cells: BudgetCells, meaning: str, ours: Array) -> Array:
    """Return, for each row that has both, whether a column's figure is ours to 5% or to its last digit."""
    theirs = np.abs(cells.numbers(meaning))
    both = ~np.isnan(theirs + ours)
    if not both.any():
        return np.zeros(0, dtype=bool)
    decimals = numerals.as_shown(as_figures(cells.columns[meaning]), cells.mark, None)[1]
    # A plain 0 shows nothing of the rounding, so it is taken to have as many decimals as any other cell.
    last_digit = 10.0 ** -np.where(theirs == 0, decimals.max(), decimals)
    return np.asarray((np.abs(theirs - ours) <= np.maximum(ROUNDING * ours, last_digit / 2))[both])


def moved(cells: BudgetCells, old: str, new: str | None) -> BudgetCells:
    """Return the cells with one column given a new meaning, or none."""
    columns = {meaning: column for meaning, column in cells.columns.items() if meaning != old}
    if new and old in cells.columns:
        columns[new] = cells.columns[old]
    return replace(cells, columns=columns)


def _with(cells: BudgetCells, other: Column) -> BudgetCells:
    """Return the cells with one more column, whose meaning is "other"."""
    return replace(cells, columns={**cells.columns, "other": other})


def _standard_uncertainties(cells: BudgetCells) -> Array:
    standard = cells.numbers("uncertainty")
    return np.where(np.isnan(standard), cells.divided(), standard)


def _shows_the_quotient(cells: BudgetCells, meaning: str, source: str) -> bool:
    """Whether a column shows the `source` column over its divisors, with or without the sensitivities."""
    divided = cells.divided(source)
    return shows(cells, meaning, divided) or shows(cells, meaning, divided * np.abs(cells.weights()))


def _meaning_of_stated(proposal: Proposal, cells: BudgetCells, unknown: Sequence[Column]) -> str | None:
    """A column called just "Uncertainty" is standard, unless a divisor, a k or a shape stands beside it."""
    columns, divisors = cells.columns, cells.divisors("stated")
    if "uncertainty" in columns:
        return None if "half_width" in columns else "half_width"
    is_divided = np.any(np.nan_to_num(divisors, nan=1) != 1)
    if _shows_the_quotient(cells, "stated", "half_width") or (
        is_divided and _shows_the_quotient(cells, "stated", "estimate")
    ):
        return "uncertainty"
    if "half_width" in columns and not np.isnan(cells.divided()).all():
        raise names.either(proposal, "half_width", [columns["half_width"], columns["stated"]])
    if is_divided and shows(cells, "contribution", np.abs(cells.numbers("stated") * cells.weights())):
        return "uncertainty"
    if is_divided and _was_divided_from_another(cells, unknown):
        return "uncertainty"
    if "divisor" in columns or not np.isnan(cells.fixed_divisor):
        return "half_width"
    return _meaning_with_no_divisor(proposal, cells)


def _was_divided_from_another(cells: BudgetCells, unknown: Sequence[Column]) -> bool:
    """Whether "Uncertainty" shows some unknown column over its divisors, or that as a part of a third."""
    others = [_with(cells, column) for column in unknown]
    quotients = [other.divided("other") for other in others]
    scales = [np.ones(cells.count), cells.numbers("estimate"), *(other.numbers("other") for other in others)]
    return any(shows(cells, "stated", quotient / np.abs(scale)) for quotient in quotients for scale in scales)


def _meaning_with_no_divisor(proposal: Proposal, cells: BudgetCells) -> str:
    """With no column of divisors, it takes a k, a level or a shape to make "Uncertainty" a half-width."""
    column, divisors, shapes = cells.columns["stated"], cells.divisors("stated"), cells.words("distribution")
    if headings.factor_in(column.name) == 1:
        return "uncertainty"
    has_a_factor = any(headings.factor_in(text) > 0 for text in (column.name, *column.cells, *shapes))
    has_a_level = any(level and not _ONE_SD.match(level) for level in cells.words("level"))
    has_shapes = not all(map(is_unbounded, shapes))
    # These two names are nearly always meant as standard, so it takes a divisor in every row to deny that.
    is_capital_u = names.is_capital_u_of_x(column.name)
    leans_to_standard = is_capital_u or headings.is_named_relative(column.name)
    if leans_to_standard and np.isnan(divisors).any() and not (has_a_factor or has_a_level):
        if has_shapes or is_capital_u:
            warn(
                f"column {column.title} was taken to hold standard uncertainties; "
                "if it does not, give a column or a number to --divisor"
            )
        return "uncertainty"
    if has_shapes:
        proposal.remarks.append(
            f"Column {column.title} was divided as the distributions imply. "
            f"If it holds standard uncertainties, give {proposal.suggestion('--uncertainty', [column])}."
        )
    return "half_width" if has_a_factor or has_a_level or has_shapes else "uncertainty"


def _meaning_of_values(cells: BudgetCells, unknown: Sequence[Column]) -> str | None:
    """Beside a divisor or a shape, a column called "Value" holds half-widths, unless other figures deny that.

    If they deny it in only a few rows, or it has words, it is no use either as half-widths or as estimates.
    """
    columns, divided = cells.columns, cells.divided("estimate")
    is_a_value = "value" in headings.plain(columns["estimate"].name).split()
    if "half_width" in columns or not ("divisor" in columns or (is_a_value and np.isfinite(divided).any())):
        return "estimate"
    if figures := [meaning for meaning in ("uncertainty", "contribution") if meaning in columns]:
        if is_a_value and np.any(as_figures(columns["estimate"]).kinds == Kind.TEXT):
            return None
        if any(_shows_the_quotient(cells, meaning, "estimate") for meaning in figures):
            return "half_width"
        quotients = divided, divided * np.abs(cells.weights())
        agreements = (_agreement(cells, meaning, ours) for meaning in figures for ours in quotients)
        return None if any(2 * agrees.sum() > agrees.size for agrees in agreements) else "estimate"
    # Two limits, an SD or any other numbers may be where the uncertainties are, unless these imply them.
    others = [_with(cells, column) for column in unknown]
    if any(map(_follows_from_the_values, others)) or not any(map(_may_hold_the_figures, others)):
        return "half_width"
    return "estimate"


def _follows_from_the_values(cells: BudgetCells) -> bool:
    """Whether the column on trial has the divided values, their squares, or their shares of the variance."""
    squares = (cells.divided("estimate") * cells.weights()) ** 2
    shares = squares / np.nansum(squares)
    is_a_square = any(shows(cells, "other", form) for form in (squares, shares, 100 * shares))
    return is_a_square or _shows_the_quotient(cells, "other", "estimate")


def _may_hold_the_figures(cells: BudgetCells) -> bool:
    """Whether the column on trial could be what the divisors divide, with the values as its estimates.

    A count of readings could not. Nor, beside a column of divisors, could numbers that exceed every value.
    """
    if _COUNT.fullmatch(headings.plain(cells.columns["other"].name)):
        return False
    other, values = np.abs(cells.numbers("other")), np.abs(cells.numbers("estimate"))
    is_smaller = (other > 0) & ((other < values) | (values == 0))
    return "divisor" not in cells.columns or bool(is_smaller.any())


def _apply_the_sensitivity_once(
    proposal: Proposal, cells: BudgetCells, unknown: Sequence[Column], may_ask: bool
) -> BudgetCells:
    """A figure that is another column's standard uncertainty times the sensitivity is a contribution."""
    columns, weights = cells.columns, np.abs(cells.weights())
    meaning = next((meaning for meaning in ("uncertainty", "half_width") if meaning in columns), None)
    if meaning is None or np.allclose(np.nan_to_num(weights, nan=1), 1, rtol=ROUNDING):
        return cells
    figure = columns[meaning]
    divisors = cells.divisors() if meaning == "half_width" else 1
    if meaning == "uncertainty" and shows(cells, meaning, cells.divided()):
        return cells

    is_ui = headings.plain(figure.name) in ("ui", "u i")
    # The name uᵢ is a sign already, so a slip in a row whose sensitivity is 1 need not hide the meaning.
    factors = np.where(weights == 1, np.nan, weights) if is_ui else weights

    def holds_them(source: Column) -> bool:
        """Whether the figure is the source's standard uncertainty with the sensitivity, and not without."""
        other = _with(cells, source)
        forms = [other.divided("other") * divisors]
        if source in unknown:
            forms.append(np.abs(other.numbers("other")))
        return any(
            shows(cells, meaning, form * factors) and not shows(cells, meaning, form) for form in forms
        )

    sources = [
        columns[other] for other in ("half_width", "estimate") if other in columns and other != meaning
    ]
    if any(map(holds_them, [*sources, *unknown])):
        if meaning == "half_width":
            raise ValueError(
                f"column {figure.title} seems to hold the sensitivities already; "
                "name the columns without --weight, and give --no-guess"
            )
        # A figure that is called standard outranks the half-width, where every row has one.
        if not is_ui and not np.isnan(cells.numbers(meaning)).any():
            cells = moved(cells, "half_width", None)
        return moved(cells, "uncertainty", "contribution")
    if is_ui and may_ask:
        raise ValueError(
            f"column {figure.title} may already hold the sensitivities; if so give "
            f"{proposal.suggestion('--contribution', [figure])}, and if not "
            f"{proposal.suggestion('--uncertainty', [figure])}"
        )
    return cells


def _are_shares(proposal: Proposal, cells: BudgetCells) -> bool:
    """Whether a column called "contribution" holds shares of 1 or 100, or squares of our contributions."""
    column, stated = cells.columns["contribution"], np.abs(cells.numbers("contribution"))
    ours = np.abs(_standard_uncertainties(cells) * cells.weights())
    if shows(cells, "contribution", ours):
        return False
    # Squares are written to two digits of their own, but may have come from figures that were rounded.
    both = ~np.isnan(stated + ours)
    variance = np.nansum(ours**2)
    shares = [ours**2 / variance, ours / np.nansum(ours), ours / np.sqrt(variance)]
    percentages = [100 * share for share in shares]
    for form in (ours**2, *shares, *percentages):
        slack = form[both].sum() / 100
        if both.any() and np.allclose(stated[both], form[both], rtol=2 * ROUNDING, atol=slack):
            return True

    figures = [cells.columns[option] for option in FIGURES[:2] if option in cells.columns]
    adds_up = cells.count > 1 and np.isclose(np.nansum(stated), [1, 100], rtol=_ROUNDING_OF_A_SUM).any()
    # In a relative budget, a contribution in percent is one more relative figure.
    is_relative = headings.in_percent(column) and all(map(headings.in_percent, figures)) and not adds_up
    is_named_so = names.is_named_as_a_share(column) and not is_relative
    if not (adds_up or is_named_so):
        return False
    if (figures and "weight" in cells.columns) or (not figures and is_named_so):
        return True
    # The shares differ from ours, and no column of sensitivities says why.
    if is_named_so and adds_up:
        # They are surely shares, and may only have been worked out from figures with more digits.
        message = f"the shares in column {column.title} differ from ours; is a sensitivity missing?"
        warn(message)
        return True
    advice = f"if they are contributions after all, give {proposal.suggestion('--contribution', [column])}"
    if figures:
        option = "--uncertainty" if "uncertainty" in cells.columns else "--half-width"
        advice += f"; if every sensitivity is 1, give {proposal.suggestion(option, figures[:1])}"
    raise ValueError(
        f"column {column.title} seems to hold shares or variances that nothing accounts for; {advice}"
    )


def _drop_what_contributions_replace(cells: BudgetCells, given: Collection[str]) -> BudgetCells:
    """Beside contributions, drop columns with words, such as "25 nm", and those that would need weights."""
    is_stated = ~np.isnan(cells.numbers("contribution"))
    for option in sorted({"uncertainty", "half_width", "weight"} & cells.columns.keys() - set(given)):
        if np.any((as_figures(cells.columns[option]).kinds == Kind.TEXT) & is_stated):
            cells = moved(cells, option, None)
    if "weight" in cells.columns:
        return cells
    standard = _standard_uncertainties(cells)
    if shows(cells, "contribution", standard):
        # Every sensitivity is 1, then, and the standard uncertainties may show more digits.
        is_needed = np.isnan(standard).any() or "contribution" in given
        return cells if is_needed else moved(cells, "contribution", None)
    for option in {"uncertainty", "half_width", "estimate"} - set(given):
        cells = moved(cells, option, None)
    return cells
