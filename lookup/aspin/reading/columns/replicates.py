"""Columns of replicates under one name, which is merged over them, repeated, or stands above the first."""

from collections.abc import Sequence

import numpy as np

from aspin.reading.cells.column import Column, Kind
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.decisions import question
from aspin.reading.rows.labels import is_numbered


def named(sheet: Sheet, name: str) -> list[Column]:
    """The columns under this name. A column's number stands for that column alone."""
    places = sheet.places(name)
    columns = _under(sheet, sheet.table.column(places[0])) if places else []
    return columns if columns and places[-1] <= columns[-1].index else [sheet.column(name)]


def _under(sheet: Sheet, column: Column) -> list[Column]:
    """The column, and those of numbers that follow it with its name or with none."""
    found, table = [column], sheet.table
    for j in range(column.index + 1, len(table.names)):
        if table.names[j] not in ("", column.name) or not table.column(j).is_numeric:
            break
        found.append(table.column(j))
    return found


def are_replicates(samples: Sequence[list[Column]]) -> bool:
    """Whether every sample has several columns, and none of those merely numbers the rows."""
    added = [column for columns in samples for column in columns[1:]]
    return all(len(columns) > 1 for columns in samples) and not any(map(_numbers_the_rows, added))


def check_nothing_beside(sheet: Sheet, columns: Sequence[Column], used: Sequence[Column]) -> None:
    """Stop if a named column is followed by one with no name, and numbers in most of the same rows."""
    for column in columns:
        for other in _under(sheet, column)[1:2]:
            mine, its = column.kinds == Kind.NUMBER, other.kinds == Kind.NUMBER
            if other not in used and 2 * np.count_nonzero(mine & its) >= np.count_nonzero(mine):
                raise ValueError(
                    f"column {other.index + 1} has numbers and no name of its own, so they may belong with "
                    f"{column.title}; ask for the columns by number, from 1, if they are all replicates; "
                    "if the names above them are a factor, as operators or runs are, "
                    "give that a column of its own"
                )


def announce(sheet: Sheet, samples: Sequence[list[Column]]) -> None:
    """Say which columns are pooled; but ask about a first row that reads 1, 2, 3 under each name."""
    counts = all(c.cells[0] == str(k) for columns in samples for k, c in enumerate(columns, start=1))
    if counts and samples[0][0].rows[0] not in sheet.source.keep:
        raise question(samples[0][0].rows[:1], "may only number the replicates")
    places = "; ".join(f"{c[0].title}, columns {c[0].index + 1}–{c[-1].index + 1}" for c in samples[:12])
    sheet.ledger.remarks.append(f"Read as replicates: {places}.")


def _numbers_the_rows(column: Column) -> bool:
    cells = column.cells[column.kinds == Kind.NUMBER].tolist()
    return len(cells) > 3 and cells[:4] == ["1", "2", "3", "4"] and is_numbered(cells)
