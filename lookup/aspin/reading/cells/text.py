"""From text to rows of cells, in each way that it might be meant."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from functools import partial
from itertools import islice, pairwise

from aspin.reading.cells.grid import MAX_CELLS, MAX_LINE, MAX_ROWS, Candidate, NumberedRow, check_limit

# In order of preference: a comma may be a decimal mark.
DELIMITERS = ("\t", ";", "|", ",")
# Cells set apart by two spaces or more may have single ones within them.
_SPACED = (re.compile(r'"[^"]*"(?!\S)|\S+(?: \S+)*'), re.compile(r'"[^"]*"(?!\S)|\S+'))
_GUIDE_ROWS = 200


def candidates(text: str, notes: list[str]) -> list[Candidate]:
    """The ways to cut the text into cells."""
    check_limit(text.count("\n") - 1, MAX_ROWS, "rows")
    for start in range(0, len(text) - MAX_LINE, MAX_LINE // 10):
        if text.find("\n", start, start + MAX_LINE) < 0:
            check_limit(MAX_LINE + 1, MAX_LINE, "characters in a line")
    check_limit(max(map(text.count, DELIMITERS)), MAX_CELLS, "cells")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return [Candidate(partial(_delimited, text, declared[1]), declared[1])]
    return [
        *(Candidate(partial(_delimited, text, delimiter), delimiter) for delimiter in DELIMITERS),
        *(
            Candidate(partial(_spaced, text, cell), " ", aligned=partial(_aligned, text, cell, notes))
            for cell in _SPACED
        ),
    ]


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 100_000) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="\n")
        start = end


def _delimited(text: str, delimiter: str) -> Iterator[NumberedRow]:
    lines, edge = _lines(text), re.escape(delimiter)
    if '" ' in text and delimiter != " ":
        lines = map(partial(re.compile(rf'" +(?={edge}|$)').sub, '"'), lines)
    # Quotes that all stand alone in their cells are ditto marks.
    quotes = '"' in text and re.search(rf'"(?: *[^{edge}\n ]|(?<=[^{edge}\n ]"))', text)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    # Strictness matters: without it an unclosed quote swallows the rest of the file in silence.
    reader = csv.reader(
        lines,
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
        quoting=csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE,
    )
    row = 1
    try:
        for cells in reader:
            if reader.line_num > row and _swallows_rows(cells, delimiter):
                raise csv.Error(f"it runs on to row {reader.line_num}, over what look like rows of data")
            yield row, cells
            row = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {row} has a misplaced or unclosed quote ({error})") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether most lines within the quotes have a number, and as many delimiters as their own row."""
    inner = [line for cell in cells for line in cell.split("\n")[1:] if line]
    number = re.compile(rf"(?:^|{re.escape(delimiter)})[-+]?\d[\d.,]*(?:{re.escape(delimiter)}|$)")
    rows = [line for line in inner if line.count(delimiter) >= max(len(cells) - 1, 1) and number.search(line)]
    return 0 < 2 * len(rows) >= len(inner)


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _spaced(text: str, cell: re.Pattern[str]) -> Iterator[NumberedRow]:
    for row, line in enumerate(_lines(text), start=1):
        cells = cell.findall(line)
        yield row, list(map(_unquoted, cells)) if '"' in line else cells


def _aligned(
    text: str, cell: re.Pattern[str], notes: list[str], header: int, width: int, skipped: Collection[int]
) -> Iterator[NumberedRow]:
    """`_spaced`, but the cells of a short row go to the columns that they stand under."""
    guides = [
        list(cell.finditer(line.expandtabs()))
        for line in islice(_lines(text), max(header - 1, 0), header + _GUIDE_ROWS)
    ]
    full = [found for found in guides if len(found) == width]
    spans = [
        (min(m.start() for m in column), max(m.end() for m in column)) for column in zip(*full, strict=True)
    ]
    lined_up = bool(spans) and all(a[1] <= b[0] for a, b in pairwise(spans))
    guessed = []
    for (row, cells), line in zip(_spaced(text, cell), _lines(text), strict=True):
        if row > header and 0 < len(cells) < width and row not in skipped:
            under = [
                [j for j, (left, right) in enumerate(spans) if m.start() < right and left < m.end()]
                for m in cell.finditer(line.expandtabs())
            ]
            places = {
                columns[0]: text for columns, text in zip(under, cells, strict=True) if len(columns) == 1
            }
            if lined_up and len(places) == len(cells):
                cells = [places.get(j, "") for j in range(width)]
            elif any(re.match(r"[-+−]?[.,]?\d", text) for text in cells):
                if line[0].isspace():
                    raise ValueError(
                        f"row {row} has {len(cells)} of {width} cells, and they stand under no one column; "
                        f"line them up, write NA in the gaps, or give --skip-rows {row}"
                    )
                guessed.append(row)
        yield row, cells
    if guessed:
        notes.append(
            f"Short rows, such as row {guessed[0]}, do not line up, and were taken to lack their last cells."
        )
