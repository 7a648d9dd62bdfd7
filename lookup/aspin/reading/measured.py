"""The columns of measurements that the user named, with the labels of their readings."""

from collections.abc import Sequence

import numpy as np

from aspin.reading.cells.column import Column, key
from aspin.reading.columns import replicates
from aspin.reading.columns.sheet import Sheet


def named_columns(sheet: Sheet, names: Sequence[str]) -> list[Column]:
    """The columns that the user asked for. One given by its number is taken at its word."""
    columns = [sheet.column(name) for name in names]
    by_name = [column for column, name in zip(columns, names, strict=True) if key(column.name) == key(name)]
    replicates.check_nothing_beside(sheet, by_name, columns)
    return columns


def stacked(
    sheet: Sheet, measured: Sequence[Column], labels: Sequence[Column], named: Sequence[str] = ()
) -> tuple[list[Column], list[Column]]:
    """Each column's readings; and the labels of them all, one column's after another's."""
    columns = sheet.readings(measured, labels)
    measured, labels = columns[: len(measured)], columns[len(measured) :]
    unit = "reading" if len(measured) > 1 else "row"
    parts = [sheet.complete([column], labels, unit, named) for column in measured]
    if len(parts) == 1:
        return parts[0][:1], parts[0][1:]
    rows = np.searchsorted(labels[0].rows, np.concatenate([part[0].rows for part in parts]))
    return [part[0] for part in parts], [column[rows] for column in labels]
