"""The rows below a header. A column is examined only when it is asked for."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, kind_of
from aspin.reading.cells.grid import MAX_CELLS, MAX_COLUMNS, Grid, NumberedRow, check_limit
from aspin.reading.rows.headers import SEARCHED_ROWS, Header
from aspin.reading.rows.ledger import Ledger


class Table:
    """Every row below the header that is not blank or skipped, whether or not it is data."""

    def __init__(
        self, header: Header, skipped: Collection[int], kept: Collection[int], ledger: Ledger
    ) -> None:
        candidate = header.candidate
        rows = candidate.aligned(header.row, header.width, skipped) if candidate.aligned else candidate.rows()
        self.header, self.grid = header, Grid(_below(rows, header, skipped, kept, ledger))
        if not self.grid.numbers.size:
            raise ValueError(f"there are no data below the header in row {header.row}")
        self.named_width = max(j + 1 for j, name in enumerate(header.names) if name)
        check_limit(self.named_width * self.grid.numbers.size, MAX_CELLS, "cells")
        width = min(self.grid.widths.max(), MAX_COLUMNS)
        self.names = [*header.names, *[""] * (width - len(header.names))]
        self._columns: dict[int, Column] = {}

    def column(self, j: int) -> Column:
        """Column j, counted from 0."""
        if j not in self._columns:
            check_limit((len(self._columns) + 1) * self.grid.numbers.size, MAX_CELLS, "cells")
            self._columns[j] = self.excerpt(j, slice(None))
        return self._columns[j]

    def excerpt(self, j: int, rows: Array | slice) -> Column:
        """Some rows of column j."""
        typed = self.header.candidate.delimiter is None
        return Column.of(self.names[j], j, self.grid.column(j, rows), self.grid.numbers[rows], typed)

    def in_the_margin(self, data: Array, width: int) -> list[int]:
        """The rows of data with cells past `width`: notes, unless a stray delimiter pushed them there."""
        found = []
        for k in np.flatnonzero(data & (self.grid.widths > width)).tolist():
            extra = self.grid.row(k)[width:]
            if any(extra):
                found.append(row := int(self.grid.numbers[k]))
                if extra[0] and self._was_pushed(k, extra, self.column(width - 1)):
                    raise ValueError(
                        f"row {row} has more cells than the header's {width} (row {self.header.row}); "
                        "a decimal comma or a delimiter in a name needs quotes; "
                        f"if it is not data, give --skip-rows {row}"
                    )
        return found

    def _was_pushed(self, k: int, extra: list[str], last: Column) -> bool:
        delimiter = self.header.candidate.delimiter
        if delimiter == "," and extra[0].isdecimal() and last.cells[k].lstrip("-").isdecimal():
            return True
        if delimiter is None or self.grid.widths[k] <= self.header.width:
            return False
        out_of_place = (last.kinds[k] == Kind.NUMBER) != last.is_numeric
        is_label = not last.is_numeric and (delimiter == " " or extra[-1] in last.cells[:SEARCHED_ROWS])
        return bool(kind_of(extra[0]) != Kind.TEXT or out_of_place or is_label)


def _below(
    rows: Iterable[NumberedRow],
    header: Header,
    skipped: Collection[int],
    kept: Collection[int],
    ledger: Ledger,
) -> Iterator[NumberedRow]:
    rows = iter(rows)
    for number, cells in rows:
        if number in skipped or (number < header.start and number not in kept):
            if number != header.row and "".join(cells).strip():
                ledger.leave_out("--skip-rows" if number in skipped else "above the table", [number])
        else:
            yield number, cells
            if not skipped and number >= header.start:
                yield from rows
