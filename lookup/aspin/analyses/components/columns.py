"""The readings of a precision or gauge study, with the factors' levels for each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspin.analyses.components.guesses import every_part
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind
from aspin.reading.columns import groups, numerals
from aspin.reading.columns.measured import named_columns, stacked
from aspin.reading.columns.roles import note_other_labels
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source


class Study(NamedTuple):
    """Readings measured from an origin; and each factor's name, levels, and level for each reading."""

    values: Array
    origin: float
    factors: list[tuple[str, list[str], Array]]
    # The place among the factors of the thing measured, in a gauge study.
    part: int | None
    name: str
    ledger: Ledger


def read(source: Source, values: Sequence[str], factors: Sequence[str], part: str | None = None) -> Study:
    """One or more columns of replicates. A `part` that is not among the factors becomes the first."""
    sheet = Sheet(source, [*values, *factors])
    measured, labels = named_columns(sheet, values), [sheet.column(name) for name in factors]
    if part and sheet.column(part) not in labels:
        labels.insert(0, sheet.column(part))
    study, _ = _study(sheet, measured, labels)
    note_other_labels(sheet, [*measured, *labels])
    return study._replace(part=labels.index(sheet.column(part)) if part else None)


def parts_across(source: Source, values: Sequence[str], factors: Sequence[str], nested: bool) -> Study:
    """The paper form: a column for each part, with the operators and their trials down the side.

    If the parts are `nested`, as in a destructive test, each operator has parts of their own.
    """
    if len(factors) > 1:
        raise ValueError("with --parts-across give one --factor, the operator; the trials are its replicates")
    sheet = Sheet(source, [*values, *factors])
    operators = sheet.column(factors[0])
    _fill_down(sheet, operators)
    measured = named_columns(sheet, values) or every_part(sheet, operators)
    blank = ~np.any([column.kinds for column in measured], axis=0)
    sheet.account.leave_out(blank & sheet.account.data, "nothing under the parts")
    study, counts = _study(sheet, measured, [operators])
    parts = (
        "part",
        [column.name or column.title for column in measured],
        np.repeat(range(len(counts)), counts),
    )
    others = [factor for factor in study.factors if len(factor[1]) > 1]
    ordered = [*others, parts] if nested else [parts, *others]
    return study._replace(factors=ordered, part=len(others) if nested else 0, name="the readings")


def _study(sheet: Sheet, measured: Sequence[Column], labels: Sequence[Column]) -> tuple[Study, list[int]]:
    """The study, and its number of readings from each column."""
    columns, labels = stacked(sheet, measured, labels)
    origin, arrays = numerals.measurements(columns, sheet.decimal_mark(columns))
    factors = [(column.name or column.title, *groups.levels(column, sheet.ledger)) for column in labels]
    name = ", ".join(column.name for column in measured)
    return Study(np.concatenate(arrays), origin, factors, None, name, sheet.ledger), list(map(len, arrays))


def _fill_down(sheet: Sheet, column: Column) -> None:
    """A form names each operator once, beside the first trial."""
    empty = column.kinds == Kind.EMPTY
    if empty.size > 1 and not empty[0] and empty[1]:
        above = np.maximum.accumulate(np.where(empty, 0, np.arange(empty.size)))
        column.cells[:], column.kinds[:] = column.cells[above], column.kinds[above]
        sheet.ledger.remarks.append(f"An empty cell in {column.title} was read as the label above it.")
