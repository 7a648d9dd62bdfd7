"""Guessing the options of `aspin combine`: the columns by their `names` and `figures`, and then the `rows`.

`doubts` says what was assumed of the columns. The questions here are for budgets whose columns contradict
each other, or whose terms are correlated.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aspin.analyses.budget.columns import NUMERIC, BudgetOptions, cells_of, decimal_mark, flag, headings
from aspin.analyses.budget.columns.route import FIGURES, ROUNDING, BudgetCells, as_figures
from aspin.analyses.budget.guesses import doubts, figures, names, rows, units
from aspin.analyses.budget.guesses.names import meaning_of
from aspin.core.errors import warn
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.roles import is_named_as_an_id, numbers_in
from aspin.reading.guesses.rows import of_entries
from aspin.reading.ledger import spans

_UNCORRELATED = frozenset({"no", "n", "false", "negligible", "independent", "uncorrelated"})


# A cell that is out of range is refused by name when the budget is read.
@np.errstate(all="ignore")
def guess(proposal: Proposal, options: BudgetOptions) -> BudgetOptions:
    """Return the options with every column named, and propose the rows that are no term."""
    sheet = proposal.sheet
    given = cells_of(sheet, options)
    columns = names.find(proposal, given.columns)
    overruled = None if np.isnan(given.fixed_divisor) else columns.pop("divisor", None)
    correlation = columns.pop("correlation", None)
    named = replace(given, columns=columns, mark=decimal_mark(sheet, columns))
    if numeric := [as_figures(columns[meaning]) for meaning in (*NUMERIC, "stated") if meaning in columns]:
        of_entries(proposal, numeric)
    rows.skip_units(proposal, named)
    if not proposal.data.any():
        raise ValueError("the budget has no terms")

    # The columns are judged by the rows that are surely terms, and then judge the other rows.
    titles = rows.titles_of(proposal)
    terms = proposal.data & [title in (rows.Title.TERM, rows.Title.FOLLOWER) for title in titles]
    terms = terms if terms.any() else proposal.data
    numbers = list(_columns_of_numbers(proposal, terms))
    unnamed = [c for c in numbers if meaning_of(c.name) in (None, "weight") and c not in columns.values()]
    settled = figures.settle(proposal, named.only(terms), [c[terms] for c in unnamed], given.columns)
    cells = replace(named, columns={meaning: sheet.at(c.index) for meaning, c in settled.columns.items()})
    divisor = options.divisor or _divisor_of_all(proposal, settled, options)
    cells = replace(cells, fixed_divisor=float(divisor)) if divisor and not options.divisor else cells
    if cells.columns.keys().isdisjoint(FIGURES):
        return _options(proposal, cells, divisor)

    rows.Totals(proposal, cells, titles).skip()
    if correlation:
        _ask_of_correlation(proposal, correlation[proposal.data])
    units.check(proposal, cells)
    if options.divisor and "divisor" not in given.columns:
        _warn_of_overruled_divisors(proposal, cells.plus("divisor", overruled) if overruled else cells)
    spare = [column for column in numbers if column not in cells.columns.values()]
    cells = cells.only(proposal.data)
    _ask_if_figures_disagree(proposal, cells)
    needed = _without_needless_columns(cells, is_chosen=bool(options.contribution))
    found = _options(proposal, needed, divisor)
    doubts.of_names(proposal, needed, found, given.columns)
    doubts.of_unused(
        proposal, cells, found, spare, names.settled_by([*given.columns, *["divisor"] * bool(divisor)])
    )
    return found


def _options(proposal: Proposal, cells: BudgetCells, divisor: str | None) -> BudgetOptions:
    found = {option: proposal.name_for(proposal.sheet.at(c.index)) for option, c in cells.columns.items()}
    # As a divisor, a column's number would be taken for the divisor itself.
    divisor = cells.columns["divisor"].name if "divisor" in cells.columns else divisor
    return BudgetOptions(**found | {"divisor": divisor})


def _divisor_of_all(proposal: Proposal, cells: BudgetCells, options: BudgetOptions) -> str | None:
    """Return a number for --divisor, where reading would not find it: it sees only one line of a heading."""
    if "half_width" not in cells.columns or "divisor" in cells.columns:
        return None
    column = cells.columns["half_width"]
    factor = headings.factor_in(names.whole_headings(proposal)[column.index].replace(column.name, ""))
    if factor > 0 or options.half_width or cells.columns.keys() & {"uncertainty", "contribution"}:
        return f"{factor:g}" if factor > 0 else None
    return "1" if figures.is_divided_by_weights(proposal, cells, bool(options.uncertainty)) else None


def _columns_of_numbers(proposal: Proposal, terms: Array) -> Iterator[Column]:
    """Yield the columns that have numbers for the terms, or figures such as "±0.5 mm", but no row numbers."""
    for column in map(proposal.sheet.at, range(proposal.sheet.table.named_width)):
        own = as_figures(column[terms])
        values, counted = numbers_in(own), list(range(own.rows.size + 1))
        is_an_id = bool(column.name) and is_named_as_an_id(column.name) and len({*values}) == values.size
        counts_rows = is_an_id or (column.index == 0 and values.tolist() in (counted[1:], counted[:-1]))
        if (own.is_numeric and not counts_rows) or any(cell.startswith("±") for cell in column.cells[terms]):
            yield column


def _without_needless_columns(cells: BudgetCells, is_chosen: bool) -> BudgetCells:
    """Drop the figures that no term uses, and the divisor with the half-widths."""
    # With no sensitivities, contributions only repeat the standard uncertainties, and may have fewer digits.
    if not (is_chosen or "weight" in cells.columns or np.isnan(figures.standard_uncertainties(cells)).any()):
        cells = cells.less("contribution")
    if not np.isnan(cells.route().figure).any():
        cells = cells.less(*set(FIGURES) - set(cells.route().source))
    return cells if "half_width" in cells.columns else cells.less("divisor")


def _ask_of_correlation(proposal: Proposal, column: Column) -> None:
    is_stated = (column.kinds == Kind.TEXT) & [key(cell) not in _UNCORRELATED for cell in column.cells]
    for k in np.flatnonzero(is_stated | (np.nan_to_num(proposal.as_shown(column)[0]) != 0)):
        raise ValueError(
            f"{column.place(k)} states a correlation, and aspin combines only independent terms; "
            "enter fully correlated ones as one term, whose contribution is their sum, or use GTC or suncal"
        )


def _warn_of_overruled_divisors(proposal: Proposal, cells: BudgetCells) -> None:
    """A number in --divisor serves every half-width, even one for which the file states another."""
    own, fixed = replace(cells, fixed_divisor=np.nan).divisors(), cells.fixed_divisor
    is_divided = proposal.data & (cells.route().source == "half_width")
    if (differs := is_divided & (np.abs(own - fixed) > ROUNDING * fixed)).any():
        warn(
            f"every figure was divided by {fixed:.4g}, as --divisor says, though the file has "
            f"another divisor in row {spans(proposal.sheet.rows[differs])}"
        )


def _ask_if_figures_disagree(proposal: Proposal, cells: BudgetCells) -> None:
    """Stop where a second figure in a row would change the result, since their units then probably differ."""
    route, weights = cells.route(), np.abs(cells.weights())
    others = {"half_width": cells.divided() * weights, "contribution": np.abs(cells.numbers("contribution"))}
    # A heading's k may be that of the result, by which each contribution was expanded.
    if "half_width" in cells.columns and headings.factor_in(cells.columns["half_width"].name) > 0:
        del others["half_width"]
    for option, other in others.items():
        differs = np.abs(other - route.contribution) > ROUNDING * np.hypot.reduce(route.contribution)
        for k in np.flatnonzero(differs):
            used = cells.columns[route.source[k]]
            advice = proposal.suggestion(flag(route.source[k]), [used])
            raise ValueError(
                f"{cells.columns[option].place(k)} gives a contribution of {other[k]:.3g}, and column "
                f"{used.title} gives {route.contribution[k]:.3g}; "
                f"look for a slip, check their units, or give {advice}"
            )
