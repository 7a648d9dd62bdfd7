"""Guessing the options of `aspin combine`: the columns by their `names` and `figures`, and then the `rows`.

The questions here are for budgets whose columns contradict each other, or whose terms are correlated.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aspin.analyses.budget.columns import NUMERIC, BudgetOptions, cells_of, decimal_mark, headings
from aspin.analyses.budget.columns.route import FIGURES, ROUNDING, BudgetCells, as_figures
from aspin.analyses.budget.guesses import figures, names, rows, units
from aspin.core.errors import warn
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.roles import Role, roles_of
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
    is_divisor_fixed = not np.isnan(given.fixed_divisor)
    overruled = columns.pop("divisor", None) if is_divisor_fixed else None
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
    unknown = _unknown_numbers(proposal, [*columns.values(), correlation])
    settled = figures.settle(
        proposal, _only(named, terms), [column[terms] for column in unknown], given.columns
    )
    settled = figures.moved(settled, "level", None)
    cells = replace(named, columns={meaning: sheet.at(c.index) for meaning, c in settled.columns.items()})
    divisor = options.divisor
    if "half_width" in cells.columns and "divisor" not in cells.columns and not divisor:
        # Reading sees only one line of a heading, so a k on another must become an option.
        column = cells.columns["half_width"]
        factor = headings.factor_in(names.whole_headings(proposal)[column.index].replace(column.name, ""))
        if factor > 0:
            cells, divisor = replace(cells, fixed_divisor=factor), f"{factor:g}"

    if not cells.columns.keys().isdisjoint(FIGURES):
        rows.skip_totals(proposal, cells, titles)
        _ask_of_correlation(proposal, correlation)
        units.check(proposal, cells)
        if is_divisor_fixed:
            _warn_of_overruled_divisors(proposal, cells, overruled)
        cells = _only(cells, proposal.data)
        _ask_if_figures_disagree(proposal, cells)
        _warn_of_unused_numbers(proposal, unknown, cells)
        cells = _without_needless_columns(cells)
    found = {option: proposal.name_for(sheet.at(column.index)) for option, column in cells.columns.items()}
    if "divisor" in cells.columns:
        # As a divisor, a column's number would be taken for the divisor itself.
        found["divisor"] = cells.columns["divisor"].name
    return BudgetOptions(**{"divisor": divisor} | found)


def _unknown_numbers(proposal: Proposal, known: Sequence[Column | None]) -> list[Column]:
    """Return the columns of numbers, other than row numbers, whose names mean nothing to us."""
    sheet = proposal.sheet
    others = [sheet.at(j) for j in range(sheet.table.named_width) if sheet.at(j) not in known]
    unknown = [column for column in others if names.meaning_of(column.name) in (None, "weight")]
    roles = roles_of(proposal, [column for column in unknown if column.is_numeric])
    numeric = [column for column, role in roles.items() if role != Role.IDENTIFIER]
    # Figures such as "±0.5 mm" and "±20 µm" count too, though we cannot read them.
    signed = [c for c in unknown if not c.is_numeric and any(cell.startswith("±") for cell in c.cells)]
    return numeric + signed


def _only(cells: BudgetCells, chosen: Array) -> BudgetCells:
    columns = {meaning: column[chosen] for meaning, column in cells.columns.items()}
    return replace(cells, columns=columns, count=int(chosen.sum()))


def _without_needless_columns(cells: BudgetCells) -> BudgetCells:
    """Drop the figures that no term uses, and the divisor with the half-widths."""
    sources = set(cells.route().source)
    if not np.isnan(cells.route().figure).any():
        for option in set(FIGURES) - sources:
            cells = figures.moved(cells, option, None)
    return cells if "half_width" in cells.columns else figures.moved(cells, "divisor", None)


def _ask_of_correlation(proposal: Proposal, column: Column | None) -> None:
    if column is None:
        return
    is_stated = np.array([key(cell) not in _UNCORRELATED for cell in column.cells]) & (
        column.kinds == Kind.TEXT
    )
    is_correlated = (is_stated | (np.nan_to_num(proposal.as_shown(column)[0]) != 0)) & proposal.data
    if is_correlated.any():
        raise ValueError(
            f"{column.place(is_correlated.argmax())} states a correlation, "
            "and aspin combines only independent "
            "terms; enter fully correlated ones as one term, whose contribution is their sum, "
            "or use GTC or suncal"
        )


def _warn_of_overruled_divisors(proposal: Proposal, cells: BudgetCells, column: Column | None) -> None:
    """A number in --divisor serves every half-width, even one for which the file states another."""
    columns = {**cells.columns, "divisor": column} if column else cells.columns
    own = replace(cells, columns=columns, fixed_divisor=np.nan).divisors()
    differs = np.abs(own - cells.fixed_divisor) > ROUNDING * cells.fixed_divisor
    differs &= proposal.data & (cells.route().source == "half_width")
    if differs.any():
        warn(
            f"every figure was divided by {cells.fixed_divisor:.4g}, as --divisor says, though the file has "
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
        if differs.any():
            k = differs.argmax()
            used = cells.columns[route.source[k]]
            advice = proposal.suggestion(f"--{route.source[k].replace('_', '-')}", [used])
            raise ValueError(
                f"{cells.columns[option].place(k)} gives a contribution of {other[k]:.3g}, and column "
                f"{used.title} gives {route.contribution[k]:.3g}; "
                f"look for a slip, check their units, or give {advice}"
            )


def _warn_of_unused_numbers(proposal: Proposal, unknown: Sequence[Column], cells: BudgetCells) -> None:
    """With no weights, an unknown column of numbers may be the sensitivities, or the figures of a product."""
    unknown = [column for column in unknown if column.is_numeric]
    if not unknown or not cells.columns.keys().isdisjoint({"weight", "contribution"}):
        return
    titles = ", ".join(column.title for column in unknown[:12])
    advice = f"if they are sensitivity coefficients, give {proposal.suggestion('--weight', unknown[:1])}"
    if relative := [column for column in unknown if headings.is_named_relative(column.name)]:
        advice = f"if the result is a product, give {proposal.suggestion('--uncertainty', relative[:1])}"
    warn(f"every weight was taken as 1, and the numbers in column {titles} were not used; {advice}")
