"""From text to rows of cells, in each way that it might be meant."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise

from aspin.reading.cells.grid import MAX_CELLS, MAX_LINE, MAX_ROWS, Candidate, NumberedRow, check_limit

# In order of preference: a comma may be a decimal mark.
DELIMITERS = ("\t", ";", "|", ",")
# Cells set apart by two spaces or more may have single ones within them.
_SPACED = (re.compile(r'"[^"]*"(?!\S)|\S+(?: \S+)*'), re.compile(r'"[^"]*"(?!\S)|\S+'))
# The opening rows that show where aligned columns stand, and the characters that show a Markdown table.
_GUIDE_ROWS, _GUIDE_CHARACTERS = 200, 100_000
# The line under a Markdown table's header, as in |---|--:|.
_MARKDOWN_RULE = re.compile(r"(?<=\n)(?=.*\|) *\|? *:?-+:? *(?:\| *:?-+:? *)+\|? *$", re.MULTILINE)


def candidates(text: str) -> list[Candidate]:
    """Return the ways to cut the text into cells."""
    check_limit(text.count("\n") - 1, MAX_ROWS, "rows")
    for start in range(0, len(text) - MAX_LINE, MAX_LINE // 10):
        if text.find("\n", start, start + MAX_LINE) < 0:
            check_limit(MAX_LINE + 1, MAX_LINE, "characters in a line")
    check_limit(max(map(text.count, DELIMITERS)), MAX_CELLS, "cells")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return [Candidate(partial(_delimited, text, declared[1]), declared[1])]
    if "|" in text[:_GUIDE_CHARACTERS] and _MARKDOWN_RULE.search(text, 0, _GUIDE_CHARACTERS):
        return [Candidate(partial(_markdown, text), "|")]
    return [
        *(Candidate(partial(_delimited, text, delimiter), delimiter) for delimiter in DELIMITERS),
        *(
            Candidate(partial(_spaced, text, cell), " ", aligned=partial(_aligned, text, cell))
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
    if '"' in text and '" ' in text and delimiter != " ":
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


def _markdown(text: str) -> Iterator[NumberedRow]:
    """Yield the rows of a table in GitHub Flavored Markdown (§4.10), without emphasis or $…$."""
    for row, line in enumerate(_lines(text), start=1):
        inside = line.strip().removeprefix("|").removesuffix("|")
        if not (re.fullmatch(r"[-:| ]+", inside) and "-" in inside):
            cells = (cell.replace("\\|", "|").strip() for cell in re.split(r"(?<!\\)\|", inside))
            yield row, [re.sub(r"^(\*\*|\*|__|`|\$)(.+)\1$", r"\2", cell) for cell in cells]


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _spaced(text: str, cell: re.Pattern[str]) -> Iterator[NumberedRow]:
    for row, line in enumerate(_lines(text), start=1):
        cells = cell.findall(line)
        yield row, list(map(_unquoted, cells)) if '"' in line else cells


def _aligned(
    text: str, cell: re.Pattern[str], header: int, width: int, misaligned: dict[int, bool]
) -> Iterator[NumberedRow]:
    """Yield the rows of `_spaced`, with the cells of a short row in the columns that they stand under.

    A short row of numbers that lines up with no column is recorded in `misaligned`,
    with whether it is indented.
    """
    guides = [
        list(cell.finditer(line.expandtabs()))
        for line in islice(_lines(text), max(header - 1, 0), header + _GUIDE_ROWS)
    ]
    full = [found for found in guides if len(found) == width]
    spans = [
        (min(m.start() for m in column), max(m.end() for m in column)) for column in zip(*full, strict=True)
    ]
    lined_up = bool(spans) and all(a[1] <= b[0] for a, b in pairwise(spans))
    for (row, cells), line in zip(_spaced(text, cell), _lines(text), strict=True):
        if row > header and 0 < len(cells) < width:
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
                misaligned[row] = line[0].isspace()
        yield row, cells
