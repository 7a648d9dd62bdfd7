"""Finding the header: which reading of a file is right, and where in it the table starts."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from aspin.reading.numerals import is_number
from aspin.reading.sources import NumberedRow, Reading

_SEARCHED_ROWS = 200


@dataclass(frozen=True)
class Header:
    """The row of column names in one reading, and how well the rows below bear it out."""

    reading: Reading
    row: int
    names: list[str]
    has_wanted: bool
    support: float


def key(name: str) -> str:
    """A name without the differences that do not count: letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def find(readings: Sequence[Reading], wanted: Sequence[str]) -> Header:
    """The best header: one with the `wanted` names if there is one."""
    headers = [header for reading in readings if (header := _candidate(reading, wanted))]
    if not headers:
        for reading in readings[:1]:
            if not any(
                any(map(str.strip, cells)) for _, cells in islice(reading.rows(), 10 * _SEARCHED_ROWS)
            ):
                raise ValueError("the file is empty")
        raise ValueError("found no header: the data need a row above them that names at least two columns")
    best = max(headers, key=lambda header: (header.has_wanted, header.support))
    rivals = [repr(h.reading.worksheet) for h in headers if h.reading.worksheet and h.has_wanted]
    if len(rivals) > 1:
        raise ValueError(f"several worksheets would do ({', '.join(rivals)}); choose one with --sheet")
    return best


def _candidate(reading: Reading, wanted: Sequence[str]) -> Header | None:
    rows: list[NumberedRow] = []
    # A wrong delimiter can make quotes look misplaced. A real fault is raised when the table is read.
    with suppress(ValueError):
        for row, cells in islice(
            (item for item in reading.rows() if any(map(str.strip, item[1]))), _SEARCHED_ROWS
        ):
            rows.append((row, [cell.strip() for cell in cells]))
    wide = [k for k, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1]
    keys = set(map(key, wanted))
    named = [k for k in wide if keys and keys <= set(map(key, rows[k][1]))]
    if named:
        # A title may repeat the names, so take the last of the first few.
        start = max(k for k in named if k < named[0] + 3)
    elif reading.delimiter == " ":
        return None
    else:
        # Otherwise the header is the last row of words before the first wide row with a number.
        data = next((k for k in wide if any(map(is_number, rows[k][1]))), len(rows))
        words = [k for k in wide if k < data and not rows[k][1][0].startswith("#")]
        if not words:
            return None
        start = words[-1] if data < len(rows) else words[0]
    row, names = rows[start]
    below = [len(cells) == len(names) for _, cells in rows[start + 1 :]]
    while not names[-1]:
        names.pop()
    return Header(reading, row, names, bool(named) or not keys, sum(below) / max(len(below), 1))
