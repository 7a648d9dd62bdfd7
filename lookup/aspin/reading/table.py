"""Every row below a header that is not blank, whether or not it is data. `sheet` picks the rows of data."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain, takewhile

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column
from aspin.reading.cells.grid import MAX_CELLS, MAX_COLUMNS, Grid, NumberedRow, check_limit
from aspin.reading.cells.head import Header
from aspin.reading.cells.markup import Area


class CellTable:
    """The cells under a header, within the `area` if there is one.

    A column is examined only when asked for.
    """

    def __init__(self, header: Header, area: Area | None, kept: Collection[int]) -> None:
        self.header, self.candidate = header, header.candidate
        # The index in the file of the table's first column.
        self.left = area.left if area else 0
        # The numbers of the rows above the header that hold anything, and the cells of the one just above it.
        self.rows_above: list[int] = []
        self.line_above: list[str] = []
        # In text that is aligned by spaces, the short rows that line up with no column, and whether each is
        # indented.
        self.misaligned: dict[int, bool] = {}
        if self.candidate.aligned:
            rows = self.candidate.aligned(header.row, len(header.names), self.misaligned)
        else:
            rows = self.candidate.rows()
        names = header.names
        if area:
            columns = slice(area.left, area.right + 1)
            above_the_end = takewhile(lambda row: row[0] <= area.bottom, rows)
            rows = ((number, cells[columns]) for number, cells in above_the_end if number >= area.top)
            names = names[columns] if header.row else names[: len(names[columns])]
        self.grid = Grid(self._below_the_header(rows, kept))
        if not any(names):
            raise ValueError(f"row {header.row} has no names within --range; give their row with --header")
        if not self.grid.numbers.size:
            raise ValueError(f"there are no data below the header in row {header.row}")
        # Cells to the right of the last name are in the margin.
        self.named_width = max(j + 1 for j, name in enumerate(names) if name)
        check_limit(self.named_width * self.grid.numbers.size, MAX_CELLS, "cells")
        width = min(self.grid.widths.max(), MAX_COLUMNS)
        self.names = [*names, *[""] * (width - len(names))]
        self._columns: dict[int, Column] = {}

    def column(self, j: int) -> Column:
        """Return column j, counted from 0."""
        if j not in self._columns:
            check_limit((len(self._columns) + 1) * self.grid.numbers.size, MAX_CELLS, "cells")
            self._columns[j] = self.excerpt(j, slice(None))
        return self._columns[j]

    def excerpt(self, j: int, places: Array | slice) -> Column:
        """Return column j at some places among the table's rows, without examining the rest."""
        typed = self.candidate.delimiter is None
        return Column.of(self.names[j], j, self.grid.column(j, places), self.grid.numbers[places], typed)

    def _below_the_header(self, rows: Iterable[NumberedRow], kept: Collection[int]) -> Iterator[NumberedRow]:
        """Return the rows below the header, after any above it that the user has kept."""
        rows, opening = iter(rows), []
        for number, cells in rows:
            if number > self.header.row or number in kept:
                opening.append((number, cells))
            elif number < self.header.row and "".join(cells).strip():
                self.rows_above.append(number)
                self.line_above = [cell.strip() for cell in cells] if number + 1 == self.header.row else []
            if number > self.header.row:
                break
        return chain(opening, rows)
