"""From cells to numbers, with one decimal mark for the whole file and no guess that could be wrong."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from aspin.core.arguments import Domain
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import INFINITE, NUMERALS, SPACES, Column, Kind, plain_numbers, split_unit
from aspin.reading.cells.grid import Stored

_TO_PYTHON = {
    mark: str.maketrans({mark: ".", "−": "-", **dict.fromkeys(grouping + SPACES + "%")})
    for mark, grouping in (".,", ",.")
}
# Decimals are counted in this many cells at a time, so that a long column takes little more memory.
_COUNTED_AT_ONCE = 20_000


class MixedMarksError(ValueError):
    """Some cells prove that the decimal mark is a point, and others that it is a comma."""


def decimal_mark(
    columns: Sequence[Column], delimiter: str | None, unproved: list[str], needs_proof: bool = False
) -> str:
    """Return the mark that the cells prove.

    Where all are like 1,234, it is the one that the delimiter implies, unless it `needs_proof`. If that is
    open to doubt, one such cell is added to `unproved`.
    """
    others = (column for column in columns if column.plain is None)
    has_commas = any("," in "".join(column.cells.tolist()) for column in others)
    if not (delimiter == ";" or has_commas or needs_proof):
        return "."
    point, comma = NUMERALS["."].fullmatch, NUMERALS[","].fullmatch
    proofs: dict[str, str] = {}
    doubts: dict[str, tuple[Column, int]] = {}
    for column in columns:
        text = "".join(column.cells.tolist())
        for k, cell in _marked_cells(column):
            by_point, by_comma = bool(point(cell)), bool(comma(cell))
            if by_point and by_comma:
                doubts.setdefault("." if "." in cell else ",", (column, k))
            elif by_point or by_comma:
                proofs.setdefault("." if by_point else ",", f"{cell!r} ({column.place(k)})")
                # With one kind of mark in the column, a second proof would only repeat the first.
                if ("," if by_point else ".") not in text:
                    break
    if len(proofs) == 2:
        raise MixedMarksError(f"the file mixes decimal marks: {proofs['.']} and {proofs[',']}")
    if proofs or not doubts:
        return next(iter(proofs), ".")

    mark, (column, k) = min(doubts.items())
    if mark == "." and delimiter != ";" and not needs_proof:
        return mark
    # With semicolons, three decimals in every cell are decimals; beside whole numbers they may be thousands.
    if delimiter == ";" and len(doubts) == 1 and all(mark in c for c in column.cells) and not needs_proof:
        unproved.append(column.cells[k])
        return mark
    raise ValueError(
        f"{column.place(k)}: {column.cells[k]!r} could be a decimal or thousands; "
        "give --decimal comma or --decimal point"
    )


def _marked_cells(column: Column) -> Iterator[tuple[int, str]]:
    # Thousands are not grouped in a number with an exponent, so there the mark is a proof.
    return (
        (k, re.sub(r"(?<=\d)(?=[eE])", "0", cell) if cell[-5:].lower().count("e") else cell)
        for k, cell in enumerate(column.cells.tolist())
        if ("." in cell or "," in cell) and not isinstance(cell, Stored)
    )


def python_text(cell: str, mark: str) -> str | None:
    """Return the cell as Python writes it, without a percent sign; or None if it is no number."""
    if isinstance(cell, Stored):
        return cell
    return cell.translate(_TO_PYTHON[mark]) if NUMERALS[mark].fullmatch(cell) else None


def values_of(column: Column, mark: str) -> Array:
    """Return the cells as numbers, with NaN for those that are none."""
    present, values = column.kinds == Kind.NUMBER, np.full(column.cells.size, np.nan)
    if mark == "." and column.plain is not None:
        return np.where(present, column.plain, values)
    texts = column.cells[present].tolist()
    if mark == ".":
        found = plain_numbers(texts)
    else:
        found = None if "." in "".join(texts) else plain_numbers([text.replace(",", ".") for text in texts])
    values[present] = [float(python_text(text, mark) or "nan") for text in texts] if found is None else found
    return values


def as_shown(column: Column, mark: str | None, delimiter: str | None) -> tuple[Array, Array]:
    """Return each cell's value and its count of decimals.

    A doubtful mark is guessed here, and refused later.
    """
    if mark is None:
        try:
            mark = decimal_mark([column[column.kinds == Kind.NUMBER]], delimiter, [])
        except ValueError:
            mark = "," if delimiter == ";" else "."
    values = values_of(column, mark)
    present = np.isfinite(values)
    decimals = np.full(values.size, -np.inf)
    places = np.flatnonzero(present)
    for start in range(0, places.size, _COUNTED_AT_ONCE):
        block = places[start : start + _COUNTED_AT_ONCE]
        decimals[block] = _decimals_of_many(column.cells[block].tolist(), mark, column.typed)
    return np.where(present, values, np.nan), decimals


def _decimals_of_many(texts: list[str], mark: str, typed: bool) -> Array:
    lines = "\n".join([*texts, ""]).encode()
    if typed or b"e" in lines.lower() or b"%" in lines:
        return np.array([_decimals(text, mark) for text in texts])
    # The usual case, and the quick one: count from each mark to the end of its line.
    letters, counts = np.frombuffer(lines, np.uint8), np.zeros(len(texts))
    ends, marks = np.flatnonzero(letters == ord("\n")), np.flatnonzero(letters == ord(mark))
    marked = ends.searchsorted(marks)
    counts[marked] = ends[marked] - marks - 1
    return counts


def _decimals(cell: str, mark: str) -> int:
    # A spreadsheet shows 15 digits, and so hides the rounding of binary.
    text = f"{float(cell):.15g}" if isinstance(cell, Stored) else str(python_text(cell, mark))
    digits, _, exponent = text.lower().partition("e")
    return len(digits.partition(".")[2]) - int(exponent or 0)


def parameters(column: Column, mark: str) -> Array:
    """Return the cells as arguments of a query, which may be infinite. A percentage is a fraction."""
    values = values_of(column, mark)
    for k in np.flatnonzero(np.isnan(values)).tolist():
        if not INFINITE.fullmatch(column.cells[k]):
            raise not_a_number(column, k, mark)
        values[k] = -np.inf if column.cells[k].startswith(("-", "−")) else np.inf
    for k in _percentages(column):
        values[k] = Decimal(str(python_text(column.cells[k], mark))).scaleb(-2)
    return values


def checked(name: str, column: Column, mark: str, domain: Domain) -> Array:
    """Return the cells as `parameters` does, and refuse the first that is outside the domain."""
    values = parameters(column, mark)
    k = int(np.argmax((values < domain.low) | (values > domain.high)))
    domain.check(f"{column.place(k)}: {name}", values[k])
    return values


def finite(column: Column, mark: str) -> Array:
    """Return the cells as numbers, all of which must be finite."""
    values = values_of(column, mark)
    for k in np.flatnonzero(~np.isfinite(values) | (values == 0)).tolist():
        if np.isnan(values[k]):
            raise not_a_number(column, k, mark)
        if Decimal(str(python_text(column.cells[k], mark))):
            raise ValueError(f"{column.place(k)}: {column.cells[k]!r} is beyond the range of floating point")
    return values


def measurements(columns: Sequence[Column], mark: str) -> tuple[float, list[Array]]:
    """Return an origin, and the columns measured from it. A percentage stays in percent.

    The origin is zero unless all values share their leading digits. It is then subtracted in decimal,
    before rounding to binary would cost the digits that differ.
    """
    arrays = [finite(column, mark) for column in columns]
    _check_percentages(columns, arrays)
    if other := next((column for column in columns if column.unit != columns[0].unit), None):
        first = columns[0]
        raise ValueError(
            f"the cells of column {first.title} are in {first.unit or 'no unit'}, and those of {other.title} "
            f"in {other.unit or 'no unit'}; write them in one unit"
        )
    every = np.concatenate(arrays)
    if not every.size or every.max() / 2 - every.min() / 2 >= 1e-4 * np.abs(every).min():
        return 0.0, arrays
    exact = [[Decimal(str(python_text(cell, mark))) for cell in column.cells] for column in columns]
    origin = next(cells[0] for cells in exact if cells)
    return float(origin), [np.array([float(cell - origin) for cell in cells]) for cells in exact]


def _percentages(column: Column) -> list[int]:
    texts = column.cells.tolist() if column.plain is None else []
    return [k for k, text in enumerate(texts) if text.endswith("%")] if "%" in "".join(texts) else []


def _check_percentages(columns: Sequence[Column], arrays: Sequence[Array]) -> None:
    signed = [(column, k) for column in columns for k in _percentages(column)[:1]]
    for column, array in zip(columns, arrays, strict=True) if signed else ():
        unsigned = np.setdiff1d(np.flatnonzero(array), _percentages(column))
        if unsigned.size:
            k, (other, j) = unsigned[0], signed[0]
            raise ValueError(
                f"{column.place(k)}: {column.cells[k]!r} has no percent sign and {other.cells[j]!r} "
                f"({other.place(j)}) has one, so they may be on different scales; write them alike"
            )


def not_a_number(column: Column, k: int, mark: str, advice: str = "") -> ValueError:
    """Return the error for cell k of a column. `advice` is for a table whose rows cannot be spared."""
    other_mark = column.kinds[k] == Kind.NUMBER and not INFINITE.fullmatch(column.cells[k])
    hint = f" when the decimal mark is {mark!r}" if other_mark else ""
    if split_unit(column.cells[k])[1]:
        hint = " (it may carry a unit only if every number in the column has the same one)"
    advice = (
        advice or f"in a sample NA for none; or if that row is not data, give --skip-rows {column.rows[k]}"
    )
    return ValueError(
        f"{column.place(k)}: {column.cells[k]!r:.60} is not a finite number{hint}; "
        f"write the number alone, or {advice}"
    )
