"""The first rows of a file, and how well they fit under a header. The delimiter that fits best is used."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice, takewhile

from aspin.reading.cells.column import INFINITE, INVISIBLE, Kind, key, kind_of
from aspin.reading.cells.grid import MAX_COLUMNS, MAX_ROWS, Candidate, check_limit
from aspin.reading.cells.markup import Area

# These bound the time that a huge file takes before its format is known.
SEARCHED_ROWS = 200
_SEARCHED_CELLS = 200_000


@dataclass(frozen=True)
class HeadRow:
    """One of a file's first rows, with its number in the file."""

    number: int
    cells: list[str]

    @cached_property
    def kinds(self) -> list[Kind]:
        """What each cell holds.

        "Infinity" may name a column, so it is a word here, and "±0.5" is a number.
        """
        return [Kind.TEXT if INFINITE.fullmatch(cell) else kind_of(cell.lstrip("± ")) for cell in self.cells]

    @cached_property
    def is_wide(self) -> bool:
        """Whether it has two cells or more, unlike a title or a comment."""
        return sum(map(bool, self.cells)) > 1 and not self.cells[0].startswith("# ")

    @cached_property
    def is_words(self) -> bool:
        """Whether it could name columns. A summary may stand beside the names, past an empty cell."""
        first_run = list(takewhile(bool, dropwhile(lambda kind: not kind, self.kinds)))
        judged = first_run if len(first_run) > 1 else self.kinds
        return self.is_wide and Kind.NUMBER not in judged and Kind.TEXT in judged

    @cached_property
    def is_numbers(self) -> bool:
        """Whether it could be a row of data."""
        return Kind.NUMBER in self.kinds and not self.is_words and not self.cells[0].startswith("# ")

    @cached_property
    def has_figures(self) -> bool:
        """Whether a cell begins as a number does. It may go on with a unit, as "12.5 cm" does."""
        return self.is_wide and any(re.match(r"[±$€£¥]?[-+−]?\d", cell) for cell in self.cells)


@dataclass(frozen=True)
class Header:
    """The names of the columns in one candidate, and their row. With row 0 the columns are numbered."""

    candidate: Candidate
    row: int
    names: list[str]
    # Whether it has every column that the options name.
    has_wanted: bool
    # The fraction of the rows of numbers below that have a cell for each name.
    support: float

    @property
    def fit(self) -> tuple[bool, bool, float]:
        """A measure by which the right delimiter comes out greatest."""
        return self.has_wanted, len(self.names) > 1, self.support


def first_rows(
    candidate: Candidate, skipped: Collection[int], first: int, area: Area | None
) -> list[HeadRow]:
    """Return the opening rows, from row `first` on, that are not blank, skipped or outside the area."""
    top, bottom = (area.top, max(area.bottom, first)) if area else (0, MAX_ROWS + 1)

    def is_wanted(number: int, cells: list[str]) -> bool:
        is_in_reach = number == first or (number > first and number >= top and number not in skipped)
        return is_in_reach and bool("".join(cells).strip())

    filled = (row for row in takewhile(lambda row: row[0] <= bottom, candidate.rows()) if is_wanted(*row))
    rows, cell_count = [], 0
    # A wrong delimiter can make quotes look misplaced. A real fault is raised when the table is read.
    with suppress(*([ValueError] if candidate.delimiter else [])):
        for number, cells in islice(filled, SEARCHED_ROWS):
            rows.append(HeadRow(number, [cell.strip() for cell in cells[: MAX_COLUMNS + 1]]))
            cell_count += len(cells)
            if cell_count > _SEARCHED_CELLS and len(rows) > 3:
                break
    return rows


def header_at(candidate: Candidate, rows: Sequence[HeadRow], number: int, wanted: Sequence[str]) -> Header:
    """Return the header in the row of that number, out of these opening rows."""
    later = [row for row in rows if row.number > number]
    below = [row for row in later if row.is_numbers] or [row for row in later if row.has_figures]
    if number:
        cells = [cell.translate(INVISIBLE) for row in rows if row.number == number for cell in row.cells]
        names = _names(cells, below, candidate.delimiter)
    else:
        first = next((row for row in below if row.is_wide), rows[0])
        names = [str(j + 1) for j in range(len(first.cells))]
    check_limit(len(names), MAX_COLUMNS, "columns")
    keys = set(map(key, names))
    has_wanted = all(key(name) in keys or _is_within(name, len(names)) for name in wanted)
    # A semicolon and a space are punctuation, unless they stand between the names too.
    prose = "; " if number and ";" not in "".join(names) else ""
    fits = [len(r.cells) == len(names) and not _is_cut_wrongly(r, candidate.delimiter, prose) for r in below]
    # Taking a little off the count lets the longer of two tables that fit win.
    support = (sum(fits) - 0.1) / len(fits) if fits else -1
    # Cutting a CSV file at its spaces can lay bare a number that stands among words in a cell.
    if candidate.delimiter == " " and not any(fits) and any(re.search(r"\S,\S", name) for name in names):
        support = -1
    return Header(candidate, number, names, has_wanted, support)


def is_position(name: str) -> bool:
    """Whether a column is given by its number, or several by a run such as 3..5."""
    return all(map(str.isdecimal, name.split("..")))


def _is_within(name: str, width: int) -> bool:
    return is_position(name) and all(0 < int(end) <= width for end in name.split(".."))


def _is_cut_wrongly(row: HeadRow, delimiter: str | None, prose: str) -> bool:
    """Whether a cell still holds what looks like a delimiter between numbers, and is not the `prose` one."""
    pattern = r"\d[\t;|]|[\t;|]-?\d|,$"
    if delimiter == " ":
        pattern += r"|^-?\d[\d.,]* -?\d|\S,\S.*\S,\S"
    texts = (cell for cell, kind in zip(row.cells, row.kinds, strict=True) if kind != Kind.NUMBER)
    return bool(delimiter) and any(re.search(pattern, text.replace(prose, "")) for text in texts)


def _names(cells: list[str], below: Sequence[HeadRow], delimiter: str | None) -> list[str]:
    """Return a name for each column of the rows below, allowing for three habits of text files."""
    widths = {len(row.cells) for row in below}
    if not (delimiter and below):
        return cells
    # NIST's files put the caption "Data:" before the names.
    if delimiter == " " and cells[0].endswith((":", "#")) and widths == {len(cells) - 1}:
        return cells[1:]
    # R's write.table gives the column of row names no name. A lone name that holds a delimiter is a whole
    # header, which this delimiter has failed to cut.
    is_uncut = len(cells) == 1 and re.search(r"[\t;|,]", cells[0])
    if widths == {len(cells) + 1} and not is_uncut and _start_with_row_names(below, delimiter):
        return ["", *cells]
    # Where names stand over replicates, the blanks after the last name may not have been written.
    return cells + [""] * (min(widths) - len(cells)) if "" in cells[1:] else cells


def _start_with_row_names(rows: Sequence[HeadRow], delimiter: str) -> bool:
    first = [row.cells[0] for row in rows]
    are_names = all(map(str.isdecimal, first)) or all(row.kinds[0] == Kind.TEXT for row in rows)
    # A decimal comma in every row would add a cell as well, and so would a trailing delimiter.
    is_split = delimiter == "," and all(
        row.cells[-1].isdecimal() and row.cells[-2].isdecimal() for row in rows
    )
    is_trailing = not all(row.cells[-1] for row in rows)
    return are_names and len(set(first)) == len(first) > 1 and not (is_split or is_trailing)
