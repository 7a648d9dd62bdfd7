"""From cells to numbers, with one decimal mark for the whole file and no guess that could be wrong."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from aspin.core.numerics.arrays import Array

_SPACES = " \u00a0\u202f\u2009'’"


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+−]?\d{{1,4}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", "−": "-", **dict.fromkeys(grouping + _SPACES)})
    for mark, grouping in (".,", ",.")
}
_INFINITE = re.compile(r"[-+−]?(?:inf|infinity|∞)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column's name, and its cells with their row numbers."""

    name: str
    cells: Sequence[str]
    rows: Sequence[int]

    def place(self, k: int) -> str:
        """Where cell k is, for a message."""
        return f"row {self.rows[k]}, column {self.name!r}"


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def decimal_mark(columns: Sequence[Column], delimiter: str | None, notes: list[str]) -> str:
    """The mark that the cells prove or, where all are like 1,234, the one that the delimiter implies."""
    point, comma = _PATTERNS["."].fullmatch, _PATTERNS[","].fullmatch
    proofs: dict[str, str] = {}
    doubts: dict[str, tuple[Column, int]] = {}
    for column in columns:
        for k, cell in _marked_cells(column):
            by_point, by_comma = bool(point(cell)), bool(comma(cell))
            if by_point and by_comma:
                doubts.setdefault("." if "." in cell else ",", (column, k))
            elif (by_point or by_comma) and (mark := "." if by_point else ",") not in proofs:
                proofs[mark] = f"{cell!r} ({column.place(k)})"
    if len(proofs) == 2:
        raise ValueError(f"the file mixes decimal marks: {proofs['.']} and {proofs[',']}")
    if proofs or not doubts:
        return next(iter(proofs), ".")

    mark, (column, k) = min(doubts.items())
    if mark == "." and delimiter != ";":
        return mark
    # With semicolons, three decimals in every cell are decimals; beside whole numbers they may be thousands.
    if delimiter == ";" and len(doubts) == 1 and all(mark in cell for cell in column.cells):
        notes.append(
            f"{column.cells[k]!r} and its like were read as decimals. For thousands, give --decimal."
        )
        return mark
    raise ValueError(
        f"{column.place(k)}: {column.cells[k]!r} could be a decimal or thousands; "
        "give --decimal comma or --decimal point"
    )


def _marked_cells(column: Column) -> Iterator[tuple[int, str]]:
    return (
        (k, cell.removesuffix("%").rstrip())
        for k, cell in enumerate(column.cells)
        if "." in cell or "," in cell
    )


def parameters(column: Column, mark: str) -> Array:
    """The cells as arguments of a query, which may be infinite or percentages."""

    def convert(k: int, cell: str) -> float:
        if _INFINITE.fullmatch(cell):
            return float(cell.replace("∞", "inf").replace("−", "-"))
        if cell.endswith("%"):
            return float(Decimal(_python_text(column, k, cell[:-1].rstrip(), mark)).scaleb(-2))
        return float(_python_text(column, k, cell, mark))

    return np.array([convert(k, cell) for k, cell in enumerate(column.cells)])


def measurements(columns: Sequence[Column], mark: str) -> tuple[float, list[Array]]:
    """An origin, and the columns measured from it.

    The origin is zero unless all values share their leading digits. It is then subtracted in decimal,
    before rounding to binary would cost the digits that differ.
    """
    texts = [
        [_python_text(column, k, cell, mark) for k, cell in enumerate(column.cells)] for column in columns
    ]
    arrays = [np.array(list(map(float, cells))) for cells in texts]
    for column, cells, array in zip(columns, texts, arrays, strict=True):
        for k in np.flatnonzero(np.isinf(array) | (array == 0)).tolist():
            if Decimal(cells[k]):
                raise ValueError(
                    f"{column.place(k)}: {column.cells[k]!r} is beyond the range of floating point"
                )
    every = np.concatenate(arrays)
    if not every.size or every.max() / 2 - every.min() / 2 >= 1e-4 * np.abs(every).min():
        return 0.0, arrays
    origin = Decimal(next(cells[0] for cells in texts if cells))
    return float(origin), [np.array([float(Decimal(cell) - origin) for cell in cells]) for cells in texts]


def _python_text(column: Column, k: int, cell: str, mark: str) -> str:
    if not _PATTERNS[mark].fullmatch(cell):
        hint = f" when the decimal mark is {mark!r}" if is_number(cell) else ""
        raise ValueError(f"{column.place(k)}: {column.cells[k]!r:.60} is not a finite number{hint}")
    return cell.translate(_TO_PYTHON[mark])
