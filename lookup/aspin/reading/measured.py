"""Columns of replicates as one run of readings, each with its labels."""

from collections.abc import Sequence

import numpy as np

from aspin.reading.cells.column import Column
from aspin.reading.sheet import Sheet


def stacked(
    sheet: Sheet, measured: Sequence[Column], labels: Sequence[Column], named: Sequence[str] = ()
) -> tuple[list[Column], list[Column]]:
    """Return each column's readings; and the labels of them all, one column's after another's.

    A reading that is missing, or lacks a label, is dropped. `named` has the groups that the user asked for.
    """
    sheet.check([*measured, *labels])
    unit = "reading" if len(measured) > 1 else "row"
    parts = [sheet.complete([column.bare], labels, unit, named) for column in measured]
    readings = [part[0] for part in parts]
    if len(parts) == 1:
        return readings, parts[0][1:]
    places = np.searchsorted(sheet.rows, np.concatenate([column.rows for column in readings]))
    return readings, [column[places] for column in labels]
