"""From a budget's file and the options that name its columns to its terms, with every cell checked.

`route` has the arithmetic. To drop a term would understate the uncertainty, so here a gap is an error.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspin.analyses.budget.columns import headings
from aspin.analyses.budget.columns.route import (
    FIGURES,
    BudgetCells,
    Route,
    as_figures,
    divisor_in,
    divisor_of_shape,
)
from aspin.core.arguments import DEGREES_OF_FREEDOM, FINITE, NON_NEGATIVE, POSITIVE, Domain
from aspin.core.errors import warn
from aspin.core.numerics.arrays import Array
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind, listing
from aspin.reading.ledger import spans
from aspin.reading.sheet import Sheet
from aspin.reading.source import Options

NUMERIC = ("estimate", *FIGURES, "weight", "df", "observations")
# The methods take a term at a time, so many more than this would keep the user waiting.
MOST_TERMS = 25_000
_COUNT = Domain(2, math.inf, "a whole number from 2, or empty for an uncertainty that is known exactly")


@dataclass(frozen=True)
class BudgetOptions(Options):
    """The column that holds each thing. The divisor may instead be a number."""

    name: str | None = None
    estimate: str | None = None
    uncertainty: str | None = None
    half_width: str | None = None
    distribution: str | None = None
    divisor: str | None = None
    weight: str | None = None
    contribution: str | None = None
    df: str | None = None
    observations: str | None = None

    COLUMNS = ("name", "distribution", *NUMERIC)


class Budget(NamedTuple):
    """The terms' names, and their estimates, standard errors, degrees of freedom and weights."""

    names: list[str]
    terms: dict[str, Array]
    # How each standard error came from the figure in the file.
    route: Route
    has_estimates: bool
    # "%" if the uncertainties are in percent.
    unit: str
    # For each term, its distribution if that has hard limits, or else "".
    shapes: list[str]


def flag(option: str) -> str:
    """Return an option as it is typed: `half_width` is --half-width."""
    return "--" + option.replace("_", "-")


def cells_of(sheet: Sheet, options: BudgetOptions) -> BudgetCells:
    """Return the columns that the options name."""
    if sheet.rows.size > MOST_TERMS:
        raise ValueError(f"a budget may have up to {MOST_TERMS:,} rows, and this has {sheet.rows.size:,}")
    if options.df and options.observations:
        raise ValueError(
            "give --df or --observations, not both: n observations have n − 1 degrees of freedom"
        )
    columns = {option: sheet.column(name) for option in options.COLUMNS if (name := getattr(options, option))}
    divisor = math.nan
    if options.divisor and not sheet.places_of(options.divisor):
        divisor = divisor_in(options.divisor)
    if options.divisor and math.isnan(divisor):
        columns["divisor"] = sheet.column(options.divisor)
    # A "Read as" line may be pasted after an --uncertainty for which the guesses found a more exact job.
    if "uncertainty" in columns and columns["uncertainty"] in map(columns.get, FIGURES[1:]):
        del columns["uncertainty"]
    # A divisor can only be meant for the one figure that there is.
    if options.divisor and "uncertainty" in columns and "half_width" not in columns:
        columns["half_width"] = columns.pop("uncertainty")
    return BudgetCells(columns, sheet.rows.size, decimal_mark(sheet, columns), divisor)


def decimal_mark(sheet: Sheet, columns: dict[str, Column]) -> str:
    """Return the decimal mark of a budget's numbers."""
    numeric = [
        as_figures(column) for option, column in columns.items() if option not in ("name", "distribution")
    ]
    return sheet.decimal_mark([column[column.kinds == Kind.NUMBER] for column in numeric])


# A cell that is out of range is refused by name, and needs no warning from NumPy.
@np.errstate(all="ignore")
def read(sheet: Sheet, options: BudgetOptions) -> Budget:
    """Return the budget that the options describe."""
    cells = cells_of(sheet, options)
    columns, route = cells.columns, cells.route()
    used = {column.index for column in columns.values()}
    unused = [name for j, name in enumerate(sheet.names) if name and j not in used]
    if columns.keys().isdisjoint(FIGURES):
        raise ValueError(
            f"found no column of uncertainties among {listing([*filter(None, sheet.names)])}; "
            + (headings.formula_for(unused) or "give --uncertainty, --half-width or --contribution")
        )
    sheet.check(list(columns.values()))
    _check_route(cells, route, headings.formula_for(unused))

    sources = [columns[option] for option in FIGURES if option in route.source]
    has_estimates, unit = "estimate" in columns, "%" if any(map(headings.in_percent, sources)) else ""
    if has_estimates and all(map(headings.has_percent_signs, [columns["estimate"], *sources])):
        # Estimates and uncertainties that are all percentages are in one unit, and are taken as fractions.
        route, unit = route._replace(figure=route.figure / 100), ""
    elif any(map(headings.is_relative, sources)):
        # Relative uncertainties belong to a product, whose result is not the sum of its estimates.
        has_estimates = False

    estimates = _checked(cells, "estimate", FINITE) if has_estimates else np.zeros(cells.count)
    weights = _weights(cells, route, estimates)
    standard_errors = route.figure / route.divisor
    standard_errors = np.where(
        route.sensitivity == weights, standard_errors, standard_errors / np.abs(weights)
    )
    terms = {
        "estimate": estimates,
        "standard_error": np.where(route.figure == 0, 0, standard_errors),
        "df": _degrees_of_freedom(cells, route),
        "weight": weights,
    }
    if unused:
        sheet.ledger.remarks.append(f"Columns not used: {listing(unused)}.")
    # The warning of this goes to standard error, and a report that is filed has none.
    if columns.keys().isdisjoint({"df", "observations"}):
        sheet.ledger.remarks.append("The file gives no degrees of freedom, so all were taken as infinite.")
    # A kept command skips rows by number, and a term that was added since may have taken the total's place.
    if skipped := sheet.titles_of_skipped():
        sheet.ledger.remarks.append(f"Left out by --skip-rows: {listing(skipped)}.")
    names = [name or f"row {row}" for name, row in zip(cells.words("name"), sheet.rows, strict=True)]
    shapes = ["" if math.isnan(divisor_of_shape(shape)) else shape for shape in cells.words("distribution")]
    return Budget(names, terms, route, has_estimates, unit, shapes)


def _check_route(cells: BudgetCells, route: Route, formula: str) -> None:
    """Refuse the first row that has no figure or no divisor, or that has one out of range."""
    figures = [as_figures(cells.columns[option]) for option in FIGURES if option in cells.columns]
    for k, source in enumerate(route.source):
        column = as_figures(cells.columns[source]) if source in cells.columns else figures[0]
        words = next((figure for figure in figures if figure.kinds[k] >= Kind.NUMBER), None)
        if np.isnan(route.figure[k]) and words:
            raise _not_a_number(words, k, cells.mark)
        if np.isnan(route.figure[k]):
            raise _empty(column, k, f"{formula}; fill it in" if formula else "fill it in")
        if np.isnan(route.divisor[k]):
            raise _no_divisor(cells, column, k)
        NON_NEGATIVE.check(f"{column.place(k)}: standard_error", route.figure[k])
        POSITIVE.check(f"row {column.rows[k]}: the divisor", route.divisor[k])
    for column in figures:
        is_percent = column.percentages()
        if is_percent.any() and not headings.in_percent(column):
            raise ValueError(
                f"{column.place(is_percent.argmax())} is a percentage; give it in the estimate's unit"
            )


def _no_divisor(cells: BudgetCells, column: Column, k: int) -> ValueError:
    """Return the error for a half-width in row k that nothing divides.

    A number in --divisor serves every row, so it is advised only if no row has a divisor of its own.
    """
    shape = cells.words("divisor")[k] or cells.words("distribution")[k]
    problem = f"{column.place(k)} needs a divisor" + (f", and {shape!r} gives none" if shape else "")
    shapes = "rectangular, triangular, U-shaped or normal (k=2)"
    if "divisor" in cells.columns:
        advice = f"write it in column {cells.columns['divisor'].title}, as 1 for a standard uncertainty"
    elif np.isfinite(cells.divided()).any():
        advice = f"write its distribution as {shapes}, or as normal (k=1) for a standard uncertainty"
    else:
        advice = (
            f"give --divisor with a number or a column, or a distribution that is {shapes}; "
            "--divisor 1 takes the figures as standard uncertainties"
        )
    return ValueError(f"{problem}; {advice}")


def _weights(cells: BudgetCells, route: Route, estimates: Array) -> Array:
    """Return the estimates' weights. A term that states its contribution needs one only for its estimate."""
    if "weight" not in cells.columns:
        return np.ones(cells.count)
    column = cells.columns["weight"]
    needs_none = (route.source == "contribution") & (estimates == 0) & (column.kinds != Kind.NUMBER)
    weights = _checked(cells, "weight", FINITE, np.where(needs_none, "1", column.cells))
    is_impossible = (weights == 0) & (route.contribution > 0)
    if is_impossible.any():
        raise ValueError(f"{column.place(is_impossible.argmax())} is 0, yet that term states a contribution")
    return weights


def _degrees_of_freedom(cells: BudgetCells, route: Route) -> Array:
    """Return the terms' degrees of freedom. One that contributes nothing needs none, and ">500" is 500."""
    if "observations" in cells.columns:
        return _counts(cells) - 1
    if "df" not in cells.columns:
        warn(
            "found no degrees of freedom, so all were taken as infinite; "
            "--df or --observations names their column"
        )
        return np.full(cells.count, np.inf)
    column = cells.columns["df"]
    texts = [cell.lstrip(">≥ ") if cell.startswith((">", "≥")) else cell for cell in column.cells]
    is_idle = (route.contribution == 0) & (column.kinds < Kind.NUMBER)
    return _checked(cells, "df", DEGREES_OF_FREEDOM, np.where(is_idle, "inf", np.array(texts, dtype=object)))


def _counts(cells: BudgetCells) -> Array:
    """Return each term's number of observations. A term of Type B has none, which is infinitely many."""
    column = cells.columns["observations"]
    is_empty = column.kinds < Kind.NUMBER
    counts = _checked(cells, "observations", _COUNT, np.where(is_empty, "inf", column.cells))
    for k in np.flatnonzero(counts != np.round(counts)):
        raise ValueError(f"{column.place(k)}: observations must be a whole number, got {counts[k]:g}")
    if is_empty.any():
        warn(f"found no count in row {spans(column.rows[is_empty])}; degrees of freedom there are infinite")
    return counts


def _checked(cells: BudgetCells, option: str, domain: Domain, texts: Array | None = None) -> Array:
    """Return a column's numbers, or those of `texts` in its place. Each must be there, and in the domain."""
    column = cells.columns[option]
    if texts is not None:
        column = Column.of(column.name, column.index, texts, column.rows, column.typed)
    is_empty = column.kinds < Kind.NUMBER
    if is_empty.any():
        advice = "write inf for an uncertainty that is known exactly" if option == "df" else "fill it in"
        raise _empty(column, int(is_empty.argmax()), advice)
    for k in np.flatnonzero(column.bare.kinds == Kind.TEXT) if option in ("weight", "estimate") else ():
        raise _not_a_number(column.bare, int(k), cells.mark)
    return numerals.checked(option, column.bare, cells.mark, domain)


def _empty(column: Column, k: int, advice: str) -> ValueError:
    problem = f"holds {column.cells[k]!r} and no number" if column.cells[k] else "is empty"
    return ValueError(
        f"{column.place(k)} {problem}: {advice}, or give --skip-rows {column.rows[k]} if it is no term"
    )


def _not_a_number(column: Column, k: int, mark: str) -> ValueError:
    """Return the error for words in a term. To skip the row would understate the uncertainty."""
    return numerals.not_a_number(
        column,
        k,
        mark,
        "give --contribution if a column has the uncertainties times their sensitivities; "
        f"give --skip-rows {column.rows[k]} only if that row is no term",
    )
