"""Letting a budget's numbers settle what the names of its columns leave open.

Each rule takes the columns by their meaning, and returns them with at most a few moved or dropped. `settle`
applies the rules once each, in order. The meanings that the user has `given` stand.

A meaning is the name of an option, such as "half_width", or one of two that no option has. "stated" is a
column called just "Uncertainty", which may be standard or expanded. "other" is any column that is on trial.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from aspin.analyses.budget.columns import headings
from aspin.analyses.budget.columns.route import FIGURES, ROUNDING, BudgetCells, as_figures, is_unbounded
from aspin.analyses.budget.guesses import names
from aspin.core.numerics.arrays import Array
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind, key
from aspin.reading.guesses.proposal import Proposal

# Shares are rounded too, but their errors mostly cancel in the sum.
_ROUNDING_OF_A_SUM = 0.025
# The level of confidence of a standard uncertainty.
_ONE_SD = re.compile(r"(?:0[.,])?68")
_COUNT = re.compile(r"n|count|(?:number|no) of .*|readings|repeats|replicates")
# A k among other words, which is no unit as in "k€", and has no number as in "k=2".
_WORD_FOR_K = re.compile(r"(?!.*temp).*(?:\bk(?:9\d)?(?![\w€$£]| ?=)|coverage|divisor).*")
# The greatest coverage factor in common use is Student's t on 2 degrees of freedom, 4.53 at 95.45%.
_GREATEST_FACTOR = 4.6
# Pairs of unknown columns are tried, so only among the first so many.
_MOST_PAIRED = 30


def settle(
    proposal: Proposal, cells: BudgetCells, unknown: Sequence[Column], given: Collection[str]
) -> BudgetCells:
    """Return the columns as the options should name them. `unknown` has numbers under other names."""
    cells = _with_coverage_factors(cells, unknown)
    if "stated" in cells.columns:
        cells = _moved(cells, "stated", _meaning_of_stated(proposal, cells, unknown))
    if "estimate" in cells.columns and "estimate" not in given:
        cells = _moved(cells, "estimate", _meaning_of_values(cells, unknown))
    if "weight" in cells.columns and "contribution" not in cells.columns:
        cells = _apply_the_sensitivity_once(proposal, cells, unknown, may_ask="uncertainty" not in given)
    if "contribution" in cells.columns and "contribution" not in given and _are_shares(proposal, cells):
        cells = cells.less("contribution")
    if "contribution" in cells.columns:
        cells = _drop_what_contributions_replace(cells, given)
    return cells.less("level")


def shows(cells: BudgetCells, meaning: str, ours: Array, part: float = 1) -> bool:
    """Whether a column shows our figures, to 5% or to its last digit, in that part of the rows with both."""
    theirs = np.abs(cells.numbers(meaning))
    both = ~np.isnan(theirs + ours)
    if not both.any():
        return False
    decimals = numerals.as_shown(as_figures(cells.columns[meaning]), cells.mark, None)[1]
    # A plain 0 shows nothing of the rounding, so it is taken to have as many decimals as any other cell.
    last_digit = 10.0 ** -np.where(theirs == 0, decimals.max(), decimals)
    return bool(np.mean((np.abs(theirs - ours) <= np.maximum(ROUNDING * ours, last_digit / 2))[both]) >= part)


def _moved(cells: BudgetCells, old: str, new: str | None) -> BudgetCells:
    """Return the cells with one column given a new meaning, or none."""
    return cells.less(old).plus(new, cells.columns[old]) if new else cells.less(old)


def could_be_factors(numbers: Array) -> bool:
    """Whether there are numbers, and each could be a coverage factor or the divisor of a distribution."""
    return bool(np.isfinite(numbers).any() and not np.any((numbers < 0.95) | (numbers > _GREATEST_FACTOR)))


def restates(stated: Array, ours: Array) -> bool:
    """Whether a column has our figures, though it may have been worked out from figures that were rounded."""
    both = ~np.isnan(stated + ours)
    finite = ours[both & np.isfinite(ours)]
    slack = min(finite.sum() / 100, finite.max(initial=0) / 10)
    return bool(both.any()) and np.allclose(stated[both], ours[both], rtol=2 * ROUNDING, atol=slack)


def squares_and_shares(contributions: Array) -> list[Array]:
    """Return the variances, and each kind of share that budgets show, as parts and as percentages."""
    squares = contributions**2
    shares = squares / np.nansum(squares)
    parts = shares, np.sqrt(shares), contributions / np.nansum(contributions)
    return [squares, *parts, *(100 * part for part in parts)]


def _with_coverage_factors(cells: BudgetCells, unknown: Sequence[Column]) -> BudgetCells:
    """A k among other words heads the divisors, if some are lacking and its numbers could be those."""
    lacking = (np.isnan(cells.divisors(m)).any() for m in ("stated", "half_width") if m in cells.columns)
    for column in unknown if "divisor" not in cells.columns and any(lacking) else ():
        is_named = _WORD_FOR_K.fullmatch(key(column.name)) and headings.unit_in(column.name) != "K"
        if is_named and could_be_factors(cells.plus("other", column).numbers("other")):
            return cells.plus("divisor", column)
    return cells


def is_divided_by_weights(proposal: Proposal, cells: BudgetCells, is_called_standard: bool) -> bool:
    """Where only a heading calls for a divisor, the sensitivities may hold it already, as 0.5 would."""
    column, weights, divisors = cells.columns["half_width"], np.abs(cells.weights()), cells.divisors()
    is_from_heading = np.allclose(divisors, headings.factor_in(column.name), equal_nan=True)
    are_halves = np.allclose(weights, 0.5, rtol=ROUNDING) and not cells.numbers("estimate", 0).any()
    may_hold_it = np.any(weights != 1) if is_called_standard else are_halves
    if is_from_heading and may_hold_it and np.isnan(divisors[0]):
        proposal.assume(f"the sensitivities divide column {column.title}", "--divisor 1", "--divisor 2")
        return True
    if is_from_heading and may_hold_it and divisors[0] != 1:
        claim = f"column {column.title} is still to be divided, whatever its sensitivities"
        proposal.assume(claim, f"--divisor {divisors[0]:g}", "--divisor 1")
    return False


def standard_uncertainties(cells: BudgetCells) -> Array:
    """Return each row's standard uncertainty, as it is stated or as its half-width gives it."""
    standard = cells.numbers("uncertainty")
    return np.where(np.isnan(standard), cells.divided(), standard)


def shows_the_quotient(cells: BudgetCells, meaning: str, source: str, part: float = 1) -> bool:
    """Whether a column shows the `source` column over its divisors, with or without the sensitivities."""
    divided = cells.divided(source)
    return any(shows(cells, meaning, ours, part) for ours in (divided, divided * np.abs(cells.weights())))


def _meaning_of_stated(proposal: Proposal, cells: BudgetCells, unknown: Sequence[Column]) -> str | None:
    """A column called just "Uncertainty" is standard, unless a divisor, a k or a shape stands beside it."""
    columns, divisors = cells.columns, cells.divisors("stated")
    if "uncertainty" in columns:
        return None if "half_width" in columns else "half_width"
    is_divided = np.any(np.nan_to_num(divisors, nan=1) != 1)
    sources = ["half_width", "estimate"] if is_divided else ["half_width"]
    if any(shows_the_quotient(cells, "stated", source) for source in sources):
        return "uncertainty"
    if "half_width" in columns and not np.isnan(cells.divided()).all():
        return None
    weighted = np.abs(cells.numbers("stated") * cells.weights())
    if is_divided and (shows(cells, "contribution", weighted) or _was_divided_from_another(cells, unknown)):
        return "uncertainty"
    if "divisor" in columns or not np.isnan(cells.fixed_divisor):
        return "half_width"
    return _meaning_with_no_divisor(proposal, cells)


def _was_divided_from_another(cells: BudgetCells, unknown: Sequence[Column]) -> bool:
    """Whether "Uncertainty" shows some unknown column over its divisors, or that as a part of a third."""
    others = [cells.plus("other", column) for column in unknown[:_MOST_PAIRED]]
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
    standard = proposal.suggestion("--uncertainty", [column])
    if leans_to_standard and np.isnan(divisors).any() and not (has_a_factor or has_a_level):
        if has_shapes or is_capital_u:
            proposal.assume(f"column {column.title} holds standard uncertainties", standard, "--divisor 2")
        return "uncertainty"
    if has_shapes:
        claim = f"column {column.title} is to be divided as the distributions imply"
        proposal.assume(claim, proposal.suggestion("--half-width", [column]), standard)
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
        if any(shows_the_quotient(cells, meaning, "estimate") for meaning in figures):
            return "half_width"
        mostly = any(shows_the_quotient(cells, meaning, "estimate", part=0.501) for meaning in figures)
        return None if mostly else "estimate"
    # Beside just a shape, two limits or an SD may be where the uncertainties are, unless these imply them.
    others = [column for column in unknown if not _COUNT.fullmatch(headings.plain(column.name))]
    ours = divided * np.abs(cells.weights())
    forms = [divided, ours, *squares_and_shares(ours)]
    is_implied = any(shows(cells.plus("other", column), "other", form) for column in others for form in forms)
    return "half_width" if "divisor" in columns or is_implied or not others else "estimate"


def _apply_the_sensitivity_once(
    proposal: Proposal, cells: BudgetCells, unknown: Sequence[Column], may_ask: bool
) -> BudgetCells:
    """A figure that is another column's standard uncertainty times the sensitivity is a contribution."""
    columns, weights = cells.columns, np.abs(cells.weights())
    meaning = next((meaning for meaning in ("uncertainty", "half_width") if meaning in columns), None)
    are_ones = np.allclose(np.nan_to_num(weights, nan=1), 1, rtol=ROUNDING)
    if meaning is None or are_ones or shows(cells, "uncertainty", cells.divided()):
        return cells
    figure, divisors = columns[meaning], cells.divisors() if meaning == "half_width" else 1
    is_ui = headings.plain(figure.name) in ("ui", "u i")
    # The name uᵢ is a sign already, so a slip in a row whose sensitivity is 1 need not hide the meaning.
    factors = np.where(weights == 1, np.nan, weights) if is_ui else weights

    def holds_them(source: Column) -> bool:
        """Whether the figure is the source's standard uncertainty with the sensitivity, and not without."""
        other = cells.plus("other", source)
        forms = [other.divided("other") * divisors, *[np.abs(other.numbers("other"))] * (source in unknown)]
        return any(shows(cells, meaning, x * factors) and not shows(cells, meaning, x) for x in forms)

    sources = [columns[other] for other in {"half_width", "estimate"} - {meaning} if other in columns]
    if any(map(holds_them, [*sources, *unknown])):
        if meaning == "half_width":
            raise ValueError(
                f"column {figure.title} seems to hold the sensitivities already; "
                "name the columns without --weight, and give --no-guess"
            )
        # A figure that is called standard outranks the half-width, where every row has one.
        if not is_ui and not np.isnan(cells.numbers(meaning)).any():
            cells = cells.less("half_width")
        return _moved(cells, "uncertainty", "contribution")
    yes, no = (proposal.suggestion(option, [figure]) for option in ("--contribution", "--uncertainty"))
    if is_ui and may_ask:
        raise ValueError(f"column {figure.title} may already hold the sensitivities; give {yes} or {no}")
    # Divisors show that the figure was worked out, and nothing that we can read shows how.
    is_explained = any(shows(cells, meaning, cells.plus("other", c).divided("other")) for c in unknown)
    if may_ask and "half_width" not in columns and "divisor" in columns and not is_explained:
        proposal.assume(f"column {figure.title} does not hold the sensitivities yet", no, yes)
    return cells


def _are_shares(proposal: Proposal, cells: BudgetCells) -> bool:
    """Whether a column called "contribution" holds shares of 1 or 100, or squares of our contributions."""
    column, stated = cells.columns["contribution"], np.abs(cells.numbers("contribution"))
    ours = np.abs(standard_uncertainties(cells) * cells.weights())
    if shows(cells, "contribution", ours):
        return False
    if any(restates(stated, form) for form in squares_and_shares(ours)):
        return True
    figures = [cells.columns[option] for option in FIGURES[:2] if option in cells.columns]
    adds_up = cells.count > 1 and np.isclose(np.nansum(stated), [1, 100], rtol=_ROUNDING_OF_A_SUM).any()
    # In a relative budget, a contribution in percent is one more relative figure.
    is_relative = all(map(headings.in_percent, [column, *figures])) and not adds_up
    is_named_so = names.is_named_as_a_share(column) and not is_relative
    if adds_up and not (figures or is_named_so):
        claim = f"column {column.title} holds contributions, though they add up as shares do"
        proposal.assume(claim, proposal.suggestion("--contribution", [column]), "a column of uncertainties")
    return bool(is_named_so or (adds_up and figures and "weight" in cells.columns))


def _drop_what_contributions_replace(cells: BudgetCells, given: Collection[str]) -> BudgetCells:
    """Beside contributions, drop columns with words, such as "25 nm", and those that would need weights."""
    is_stated = ~np.isnan(cells.numbers("contribution"))
    for option in sorted({"uncertainty", "half_width", "weight"} & cells.columns.keys() - set(given)):
        if np.any((as_figures(cells.columns[option]).kinds == Kind.TEXT) & is_stated):
            cells = cells.less(option)
    if "weight" in cells.columns or shows(cells, "contribution", standard_uncertainties(cells)):
        return cells
    return cells.less(*{"uncertainty", "half_width", "estimate"} - set(given))
