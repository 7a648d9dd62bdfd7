"""Cells in rows, whatever kind of file they came from; and the limits on their number.

A cell is a string. Subclasses of `str` mark what only a workbook knows of one, such as that it is a formula.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, compress, islice
from typing import TypeAlias

import numpy as np

from aspin.core.numerics.arrays import Array

MAX_BYTES = 250_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 30_000_000
MAX_LINE = 10_000_000
# Rows are taken in batches to save time, and in small ones so as not to wake the garbage collector.
_BATCH = 200

# A row's number in the file, from 1, and its cells.
NumberedRow: TypeAlias = tuple[int, list[str]]


class Stored(str):
    """A workbook's number, as Python writes it. No decimal mark is ever guessed for it."""


class Covered(Stored):
    """A number that a merged cell repeats from above. It can label a row, but it is not another reading."""


class Uncalculated(Stored):
    """The place of a formula's value, which the workbook does not hold."""


class Summarising(Stored):
    """The value of a formula over its own column, or a number in a table's row of totals."""


class Restated(Stored):
    """The value of a formula that starts from another reading in its column, as a normalised copy does."""


class Percentage(Stored):
    """A number that the workbook shows as a percentage."""


@dataclass(frozen=True)
class Candidate:
    """One way to read a file: with a certain delimiter, or from a certain worksheet."""

    rows: Callable[[], Iterator[NumberedRow]]
    delimiter: str | None = None
    worksheet: str | None = None
    hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    # For text in aligned columns, the rows again with their gaps in place: see `text._aligned`.
    aligned: Callable[[int, int, dict[int, bool]], Iterator[NumberedRow]] | None = None


def check_limit(count: int, limit: int, unit: str) -> None:
    """Refuse a file that would take too long, or too much memory."""
    if count > limit:
        raise ValueError(f"the file is too large: the limit is {limit:,} {unit}")


class Grid:
    """The rows that are not blank, kept end to end so that one long row costs only its own length."""

    def __init__(self, rows: Iterable[NumberedRow]) -> None:
        cells: list[str] = []
        numbers: list[int] = []
        widths: list[int] = []
        filled: list[bool] = []
        rows = iter(rows)
        while batch := list(islice(rows, _BATCH)):
            places, lines = zip(*batch, strict=True)
            holds = list(map(bool, map(str.strip, map("".join, lines))))
            cells += chain.from_iterable(compress(lines, holds))
            numbers += compress(places, holds)
            widths += map(len, compress(lines, holds))
            filled += holds
            check_limit(len(cells), MAX_CELLS, "cells")
        # The limits above keep these within 32 bits, which halves their room.
        self.numbers = np.array(numbers, dtype=np.int32)
        self.widths = np.array(widths, dtype=np.int32)
        del numbers, widths
        self.after_blank = np.diff(np.flatnonzero(filled), prepend=-1) > 1
        self._starts = np.cumsum(self.widths, dtype=np.int32) - self.widths
        cells.append("")
        self._cells = np.array(cells, dtype=object)

    def row(self, k: int) -> list[str]:
        """Return the cells of the k-th row that is not blank."""
        return [cell.strip() for cell in self._cells[self._starts[k] : self._starts[k] + self.widths[k]]]

    def column(self, j: int, rows: Array | slice = slice(None)) -> Array:
        """Return column j, with an empty cell where a row is too short."""
        return np.asarray(self._cells[np.where(j < self.widths[rows], self._starts[rows] + j, -1)])
