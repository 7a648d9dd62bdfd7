"""The block of data below a header: its columns, and the reason for each row that is left out of it."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import summaries
from aspin.reading.columns import Column, Kind, key, kind_of
from aspin.reading.grid import MAX_CELLS, Grid, NumberedRow, check_limit
from aspin.reading.headers import Header, is_units
from aspin.reading.ledger import Ledger

_NOTE_MARK = re.compile(r"[*†‡§]|#(?![\dA-Z])|//|```|\(?[a-z\d]\) |(?i:notes?|nb|source)\b.*:")


@dataclass(frozen=True)
class Block:
    """The rows of data. The first `main` columns are the table; any others stand apart, past an empty one."""

    columns: list[Column]
    main: int


def read(
    header: Header, skipped: Collection[int], kept: Collection[int], mark: str | None, ledger: Ledger
) -> Block:
    """The data, without the notes and summaries around and among them."""
    reading = header.reading
    rows = reading.aligned(header.row, header.width, skipped) if reading.aligned else reading.rows()
    grid = Grid(_below(rows, header, skipped, kept, ledger))
    if not grid.numbers.size:
        raise ValueError(f"there are no data below the header in row {header.row}")
    width = max(j + 1 for j, name in enumerate(header.names) if name)
    check_limit(width * grid.numbers.size, MAX_CELLS, "cells")
    columns = [
        Column.of(header.names[j], j, grid.column(j), grid.numbers, typed=reading.delimiter is None)
        for j in range(width)
    ]
    main = _main_width(columns)
    forced = (
        np.array([number in kept for number in grid.numbers.tolist()])
        if kept
        else np.zeros(grid.numbers.size, bool)
    )
    used, headings = np.ones(grid.numbers.size, dtype=bool), np.zeros(grid.numbers.size, dtype=bool)
    for k, reason in _notes(grid, columns[:main], header):
        if not forced[k]:
            used[k], headings[k] = False, reason == "a heading"
            ledger.leave_out(reason, [grid.numbers[k]])

    # A note interrupts the table as a blank row does.
    interrupted = grid.after_blank | np.append(False, ~used[:-1] & used.cumsum()[:-1].astype(bool))
    layout = summaries.Layout(interrupted[used], np.append(False, headings[:-1])[used], forced[used])
    columns, places = [column[used] for column in columns], np.flatnonzero(used)
    data = summaries.remove(columns[:main], layout, reading.markup, mark, reading.delimiter, ledger)
    if not data.any():
        raise ValueError(
            f"there are no data below the header in row {header.row}. {' '.join(ledger.notes())}"
        )
    columns = [column[data] for column in columns]
    _check_margin(grid, places[data], columns, header, ledger)
    return Block(columns, main)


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


def _main_width(columns: list[Column]) -> int:
    """The number of columns before an empty one that sets a shorter table apart; or else all of them."""
    for j, column in enumerate(columns):
        if not column.name and not column.kinds.any() and sum(bool(c.name) for c in columns[:j]) > 1:
            fullest = [max(np.count_nonzero(c.kinds) for c in part) for part in (columns[:j], columns[j:])]
            if fullest[1] < fullest[0]:
                return j
    return len(columns)


def _notes(grid: Grid, columns: list[Column], header: Header) -> Iterator[tuple[int, str]]:
    """The rows that hold no data, and what each is."""
    numeric = [column for column in columns if column.is_numeric]
    if not numeric:
        return
    numbers, words = (np.sum([c.kinds == kind for c in numeric], axis=0) for kind in (Kind.NUMBER, Kind.TEXT))
    filled = np.sum([column.kinds != Kind.EMPTY for column in columns], axis=0)
    first, last = np.flatnonzero(numbers)[[0, -1]]
    near_end = np.arange(numbers.size) > last - 20
    names = [key(column.name) for column in columns]
    labels = {
        text for column in columns if not column.is_numeric for text in column.cells[numbers > 0][:5000]
    }
    after_note = False
    for k in np.flatnonzero(
        (words > 0) | (filled == 0) | ((numbers == 0) & (filled == 1)) | near_end
    ).tolist():
        cells = [column.cells[k] for column in columns]
        texts = [cell for cell in cells if cell]
        apart = grid.after_blank[k] or (after_note and not numbers[k - 1])
        reason = None
        if not texts:
            reason = "only in the margin"
        elif header.row and list(map(key, cells)) == names:
            reason = "the header again"
        elif texts[0] in labels and (numbers[k] == 0 or len(texts[0].split()) < 3):
            pass
        elif (
            _NOTE_MARK.match(texts[0]) and len(texts[0]) > 2 and (not numbers[k] or len(texts[0].split()) > 2)
        ):
            reason = "a note"
        elif numbers[k] or not any(kind_of(text) == Kind.TEXT for text in texts):
            pass
        elif k < first and is_units([column.cells[k] for column in numeric if column.name][-2:]):
            reason = "units"
        elif any(re.match(r"[<>≤≥~≈]? ?[-+−]?[.,]?\d\S*( \S+)?$", c.cells[k]) for c in numeric):
            # Something like "<0.5" or "5.1 mg" is a reading, wherever it stands.
            pass
        elif apart and len(texts) > 1 and first < k < last:
            reason = "a heading"
        elif apart or (
            len(texts) == 1 and (not words[k] or len(texts[0].split()) > 2 or texts[0].endswith(":"))
        ):
            reason = "a note"
        after_note = reason is not None
        if reason:
            yield k, reason


def _check_margin(grid: Grid, places: Array, columns: list[Column], header: Header, ledger: Ledger) -> None:
    """Cells beyond the last name are notes, unless a stray delimiter may have pushed them there."""
    width, last, delimiter, noted = len(columns), columns[-1], header.reading.delimiter, []
    for k in np.flatnonzero(grid.widths[places] > width).tolist():
        extra = grid.row(places[k])[width:]
        if not any(extra):
            continue
        noted.append(last.rows[k])
        if delimiter is None or not extra[0]:
            continue
        split_number = delimiter == "," and extra[0].isdecimal() and last.cells[k].lstrip("-").isdecimal()
        pushed = width + len(extra) > header.width and (
            kind_of(extra[0]) != Kind.TEXT
            or (last.kinds[k] == Kind.NUMBER) != last.is_numeric
            or (not last.is_numeric and (delimiter == " " or extra[-1] in last.cells[:1000]))
        )
        if split_number or pushed:
            raise ValueError(
                f"row {last.rows[k]} has more cells than the header's {width} (row {header.row}); "
                "a decimal comma or a delimiter in a name needs quotes; "
                f"if it is not data, give --skip-rows {last.rows[k]}"
            )
    ledger.remark("Cells to the right of the named columns were not read", noted)
