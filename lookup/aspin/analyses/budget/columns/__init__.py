"""An uncertainty budget, as laboratories write one.

`names` finds its columns, `figures` their uncertainties, `other_rows` what is no term, and `terms` the rest.
"""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aspin.analyses.budget.columns import names, other_rows, terms
from aspin.analyses.budget.columns.figures import ROUNDING, Figures, is_another_shape
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.columns.roles import Role, roles_of
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source

_WORDS = "name", "distribution", "divisor"


class Budget(NamedTuple):
    """The terms' names; and their estimates, standard errors, degrees of freedom and weights."""

    names: list[str]
    terms: dict[str, Array]
    has_estimates: bool
    # "%" if the uncertainties are in percent.
    unit: str
    # For each term, its distribution if that has hard limits, or else "".
    shapes: list[str]
    ledger: Ledger


# A cell that is out of range is refused by name, once the rows are settled.
@np.errstate(all="ignore")
def read(source: Source, given: Mapping[str, str]) -> Budget:
    """The budget. The user may have `given` the columns for estimate, uncertainty, df and weight."""
    sheet = Sheet(source, list(given.values()), names.marks_the_header)
    columns = names.find(sheet, given)
    numeric = [column for meaning, column in columns.items() if meaning not in _WORDS]
    figures = Figures(
        columns,
        sheet.table.grid.numbers,
        sheet.decimal_mark([column[column.kinds == Kind.NUMBER] for column in numeric]),
    )
    figures.reinterpret(given)
    if not figures.routes():
        raise ValueError(
            f"found no column of uncertainties among {listing(sheet.names)}; give --uncertainty if one holds "
            "standard uncertainties, or call it 'half-width' if it has still to be divided"
        )

    sheet.entries(numeric)
    terms.check_units(sheet, figures)
    other_rows.leave_out_units(sheet, figures)
    if not sheet.account.data.any():
        raise ValueError("the budget has no terms")
    other_rows.leave_out_subtotals(sheet, figures)
    stated = other_rows.leave_out_results(sheet, figures)
    figures = figures[sheet.account.data]

    found = terms.of(figures)
    _compare_with_stated(stated, found)
    _account_for_columns(sheet, columns)
    titles = [name or f"row {row}" for name, row in zip(figures.words("name"), figures.rows, strict=True)]
    shapes = [shape if is_another_shape(shape) else "" for shape in figures.words("distribution")]
    unit = "%" if names.in_percent(figures.columns[next(iter(figures.routes()))]) else ""
    return Budget(titles, found, "estimate" in columns, unit, shapes, sheet.ledger)


def _compare_with_stated(stated: tuple[float, float], found: Mapping[str, Array]) -> None:
    estimate = found["weight"] @ found["estimate"]
    combined = np.hypot.reduce(found["weight"] * found["standard_error"])
    if abs(stated[1] - combined) > ROUNDING * combined:
        warnings.warn(
            f"the file's combined uncertainty is {stated[1]:g}, but its terms give {combined:.3g}",
            stacklevel=1,
        )
    if abs(stated[0] - estimate) > combined:
        warnings.warn(
            f"the file's result is {stated[0]:.15g}, but the weighted sum of its estimates is "
            f"{estimate:.10g}; if the model is not a sum, take only the uncertainty from this report",
            stacklevel=1,
        )


def _account_for_columns(sheet: Sheet, columns: Mapping[str, Column]) -> None:
    """Say which column was taken for what, and warn of what the lack of one implies."""
    taken = sorted(columns.items(), key=lambda item: item[1].index)
    if any(key(column.name) not in (meaning, "standard error") for meaning, column in taken):
        uses = "; ".join(f"{meaning}, {column.title}" for meaning, column in taken)
        sheet.ledger.remarks.append(f"Columns used: {uses}.")
    others = (sheet.table.column(j) for j in range(sheet.table.named_width))
    unused = [column for column in others if column not in columns.values() and column.kinds.any()]
    if unused:
        sheet.ledger.remarks.append(f"Columns not used: {', '.join(c.title for c in unused[:12])}.")
    roles = roles_of(
        sheet, [column for column in unused if column.is_numeric and not names.meaning_of(column.name)]
    )
    numbers = [column.title for column, role in roles.items() if role != Role.IDENTIFIER]
    if numbers and not columns.keys() & {"weight", "contribution"}:
        warnings.warn(
            f"every weight was taken as 1, and the numbers in column {', '.join(numbers[:12])} were not "
            "used; if they are sensitivity coefficients, give --weight",
            stacklevel=1,
        )
    if "df" not in columns:
        warnings.warn(
            "found no degrees of freedom, so all were taken as infinite; --df names their column",
            stacklevel=1,
        )
