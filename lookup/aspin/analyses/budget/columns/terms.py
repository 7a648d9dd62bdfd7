"""A budget's terms as numbers, with every cell checked."""

import warnings

import numpy as np

from aspin.analyses.budget.columns import names
from aspin.analyses.budget.columns.figures import ROUNDING, Figures
from aspin.core.arguments import DEGREES_OF_FREEDOM, FINITE, NON_NEGATIVE
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, kind_of, listing
from aspin.reading.columns import numerals
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.headers import is_subheader


def of(figures: Figures) -> dict[str, Array]:
    """Each term's estimate, standard error, degrees of freedom and weight.

    To drop a term would understate the uncertainty, so a gap is an error.
    """
    columns, count = figures.columns, figures.rows.size
    if "df" in columns:
        _complete_dfs(columns["df"], figures.contributions())
    domains = {"estimate": (FINITE, 0.0), "df": (DEGREES_OF_FREEDOM, np.inf), "weight": (FINITE, 1.0)}
    terms = {}
    for meaning, (domain, default) in domains.items():
        if meaning in columns:
            _check_filled(
                columns[meaning],
                "write inf for an uncertainty that is known exactly" if meaning == "df" else "fill it in",
            )
            terms[meaning] = numerals.checked(meaning, columns[meaning], figures.mark, domain)
        else:
            terms[meaning] = np.full(count, default)
    uncertainties = _uncertainties(figures)
    return {
        "estimate": terms["estimate"],
        "standard_error": uncertainties,
        "df": terms["df"],
        "weight": terms["weight"],
    }


def _complete_dfs(column: Column, contributions: Array) -> None:
    """A term that contributes nothing needs none, and ">500" is taken at its least."""
    idle = (contributions == 0) & (column.kinds < Kind.NUMBER)
    column.cells[idle] = "inf"
    column.cells[:] = [cell.lstrip(">≥ ") if cell.startswith((">", "≥")) else cell for cell in column.cells]
    column.kinds[:] = list(map(kind_of, column.cells))


def _uncertainties(figures: Figures) -> Array:
    routes, values = figures.routes(), figures.uncertainties()
    sources = [figures.columns[meaning] for meaning in routes]
    _check_percentages(sources)
    for k in np.flatnonzero(np.isnan(values))[:1]:
        if not np.isnan(figures.numbers("half-width")[k]):
            raise ValueError(
                f"{figures.columns['half-width'].place(k)} needs a divisor, or a distribution that implies "
                "one: rectangular, triangular, U-shaped, or normal with k=2"
            )
        _check_filled(sources[0][np.array([k])], "fill it in")
        numerals.parameters(sources[0][np.array([k])], figures.mark)
    for k in np.flatnonzero(~np.isfinite(values) | (values < 0))[:1]:
        NON_NEGATIVE.check(f"{sources[0].place(k)}: standard_error", values[k])
    weight, combined = np.abs(figures.weights()), np.hypot.reduce(figures.contributions())
    for column, other in zip(sources, routes.values(), strict=True):
        for k in np.flatnonzero(weight * np.abs(other - values) > ROUNDING * combined)[:1]:
            raise ValueError(
                f"{column.place(k)} gives a standard uncertainty of {other[k]:.3g}, and column "
                f"{sources[0].title} gives {values[k]:.3g}; check their units, or give --uncertainty"
            )
    return values


def _check_filled(column: Column, hint: str) -> None:
    for k in np.flatnonzero(column.kinds < Kind.NUMBER)[:1]:
        raise ValueError(
            f"{column.place(k)} is empty: {hint}, or give --skip-rows {column.rows[k]} if it is no term"
        )


def _check_percentages(columns: list[Column]) -> None:
    """A relative budget is all in percentages, and any other has none."""
    for column in columns:
        percent = column.percentages()
        if percent.any() and not names.in_percent(column):
            place = column.place(int(percent.argmax()))
            raise ValueError(f"{place} is a percentage; give it in the estimate's unit")


def check_units(sheet: Sheet, figures: Figures) -> None:
    """No unit is converted, so those that the file states must agree."""
    columns = figures.columns
    # With weights, a contribution is in the unit of the result, and not of each estimate.
    compared = [columns[m] for m in figures.routes() if m != "contribution" or "weight" not in columns]
    if "estimate" in columns and (unit := _unit_of(columns["estimate"])):
        for column in (column for column in compared if _unit_of(column) not in ("", unit)):
            raise ValueError(
                f"column {columns['estimate'].title} is in {unit}, and {column.title} in {_unit_of(column)}; "
                "write them in one unit"
            )
    for j in (j for j, name in enumerate(sheet.table.names) if key(name) in ("unit", "units")):
        units = sorted(set(sheet.table.column(j).cells[~np.isnan(figures.uncertainties())]) - {""})
        if len(units) > 1 and not columns.keys() & {"weight", "contribution"}:
            message = f"the terms are in {listing(units)}, and were added as they are; --weight converts them"
            warnings.warn(message, stacklevel=1)


def _unit_of(column: Column) -> str:
    """The unit after its name, or under it."""
    under = column.cells[0] if is_subheader([column.cells[0]]) else ""
    return names.unit_of(column.name) or under.strip("[]()")
