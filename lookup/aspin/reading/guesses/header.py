"""Finding the header: which way to read a file is right, and where in it the table starts."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice, takewhile
from typing import TypeAlias

from aspin.reading.cells.column import Kind, key, kind_of
from aspin.reading.cells.grid import MAX_COLUMNS, Candidate, check_limit

# Whether a cell is a name that marks the header.
Known: TypeAlias = Callable[[str], bool]

SEARCHED_ROWS = 200
_SEARCHED_CELLS = 200_000

_UNIT = (
    r"(?:[pnuµμmcdkM]?(?:g|m|[lL]|s|mol|M|Pa|bar|V|A|W|J|N|Hz|K|Bq|Gy|Sv|S|Ω|cal|eq|Eq|U)[23²³]?"
    r"|pp[mbt]|min|sec|h|hr|d|days?|years?|counts?|cps|cpm|rpm|cfu|CFU|IU|AU|a\.u\.|OD|mmHg|psi|lbs?|oz|in|ft|dB)"
)
_UNITS = re.compile(rf"[(\[].*[)\]]|[%‰]|°.?|deg ?.|{_UNIT}|(?:{_UNIT}|1|%) ?[/·* ] ?\w.*|% .*|[Uu]nits?:?")
_REPLICATE = re.compile(
    r"(?:[A-Z]:)?(?:rep(?:licate|eat)?|trial|run|reading|value|obs|meas\w*|sample|mouse|[rxy#])?[ ._#-]*\d+",
    re.IGNORECASE,
)
# A reading that was made but has no value.
_CENSORED = re.compile(r"[<>≤≥].*|n\.?d\.?|bdl|blq|[bl]?lo[dq]|#.*[!?]|-?inf", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """The row of column names in one candidate (0 for none), and how well the rows below bear it out."""

    candidate: Candidate
    row: int
    names: list[str]
    # The number of cells in a row of data, empty ones included.
    width: int
    has_wanted: bool
    support: float
    # The first row that may be data.
    start: int
    # The rows of numbers above the header that look like a table, and not like settings.
    table_above: list[int]


@dataclass(frozen=True)
class _Row:
    number: int
    cells: list[str]

    @cached_property
    def kinds(self) -> list[Kind]:
        return list(map(kind_of, self.cells))

    @cached_property
    def is_wide(self) -> bool:
        return sum(map(bool, self.cells)) > 1 and not self.cells[0].startswith("# ")

    @cached_property
    def is_words(self) -> bool:
        """Whether it could name columns. A summary may stand beside the names, past an empty cell."""
        island = list(takewhile(bool, dropwhile(lambda kind: not kind, self.kinds)))
        judged = island if len(island) > 1 else self.kinds
        return self.is_wide and Kind.NUMBER not in judged and Kind.TEXT in judged

    @cached_property
    def is_numbers(self) -> bool:
        return Kind.NUMBER in self.kinds and not self.is_words and not self.cells[0].startswith("# ")


def is_subheader(cells: Sequence[str]) -> bool:
    """Whether these cells, which stand above columns of numbers, are units or number the replicates."""
    texts = [cell for cell in cells if kind_of(cell) not in (Kind.EMPTY, Kind.MISSING)]
    return bool(texts) and (all(map(_UNITS.fullmatch, texts)) or number_replicates(texts))


def number_replicates(names: Sequence[str]) -> bool:
    """Whether the names are like rep1, rep2, rep3."""
    return len(names) > 1 and all(map(_REPLICATE.fullmatch, names))


def find(
    candidates: Sequence[Candidate],
    wanted: Sequence[str],
    row: int | None,
    skipped: Collection[int],
    known: Known | None,
) -> Header:
    """The best header: in the given `row` if any, with the `wanted` names or a `known` one if possible."""
    heads = [(candidate, _head(candidate, skipped, row or 0)) for candidate in candidates]
    headers = [
        header for candidate, rows in heads if (header := _header_of(candidate, rows, wanted, row, known))
    ]
    if not headers:
        if not any(rows for _, rows in heads):
            raise ValueError("the file is empty")
        where = f"in row {row}" if row else f"in the first {SEARCHED_ROWS} rows"
        raise ValueError(
            f"found no header {where}: the data need at least two columns, and a row that names them"
        )
    # Having a header counts for as much as half of the rows fitting it.
    best = max(headers, key=lambda h: (h.has_wanted, not h.candidate.hidden, h.support + 0.5 * bool(h.row)))
    rivals = [
        repr(h.candidate.worksheet)
        for h in headers
        if h.candidate.worksheet
        and h.has_wanted
        and (h.candidate.hidden, bool(h.row)) == (best.candidate.hidden, bool(best.row))
    ]
    if len(rivals) > 1:
        raise ValueError(f"several worksheets would do ({', '.join(rivals)}); choose one with --sheet")
    return best


def _head(candidate: Candidate, skipped: Collection[int], first: int) -> list[_Row]:
    rows, count = [], 0
    filled = (
        item
        for item in candidate.rows()
        if item[0] >= first and item[0] not in skipped and "".join(item[1]).strip()
    )
    # A wrong delimiter can make quotes look misplaced. A real fault is raised when the table is read.
    with suppress(*([ValueError] if candidate.delimiter else [])):
        for number, cells in islice(filled, SEARCHED_ROWS):
            rows.append(_Row(number, [cell.strip() for cell in cells[: MAX_COLUMNS + 1]]))
            if (count := count + len(cells)) > _SEARCHED_CELLS and len(rows) > 3:
                break
    return rows


def _header_of(
    candidate: Candidate, rows: list[_Row], wanted: Sequence[str], given: int | None, known: Known | None
) -> Header | None:
    keys = set(map(key, wanted))
    by_number = all(name.isdecimal() for name in keys)
    wide = [k for k, row in enumerate(rows) if row.is_wide]
    # Numbers that name columns could stand in any row of data, so only the first such row may be the header.
    numeric = next((k for k in wide if rows[k].is_numbers), len(rows))
    named = [
        k for k in wide if keys and keys <= set(map(key, rows[k].cells)) and (k <= numeric or not by_number)
    ]
    if known and by_number:
        named = [k for k in wide if rows[k].is_words and any(map(known, rows[k].cells))]
    if given:
        at = 0 if wide and rows[wide[0]].number == given else None
    elif named and given is None:
        # A title may repeat the names, so take the last of the first few that have numbers beneath.
        named = [k for k in named if any(row.is_numbers for row in rows[k + 1 : k + 3])] or named
        at = max(
            k for k in named if k < named[0] + 3 and not any(r.is_numbers for r in rows[named[0] + 1 : k + 1])
        )
    else:
        at = _by_layout(rows) if given is None else None
    below = [row for row in rows[0 if at is None else at + 1 :] if row.is_numbers]
    if at is None:
        below = list(dropwhile(lambda row: not row.is_wide, below))
        if given or not below:
            return None
        width = len(below[0].cells)
        names, number, start = [str(j + 1) for j in range(width)], 0, below[0].number
    else:
        names, number, start = (
            _names(rows[at].cells, below, candidate.delimiter),
            rows[at].number,
            rows[at].number + 1,
        )
        # Where names stand over replicates, the last name's blanks may not have been written.
        if "" in names[1:] and candidate.delimiter and below:
            names = names + [""] * (min(len(row.cells) for row in below) - len(names))
        width = len(names)
    check_limit(width, MAX_COLUMNS, "columns")
    if candidate.delimiter == " " and at not in named and not below:
        return None
    fits = [len(row.cells) == width and not _holds_delimiter(row.cells, candidate.delimiter) for row in below]
    has_wanted = at in named or (
        by_number and bool(keys or not known) and all(0 < int(name) <= width for name in keys)
    )
    # Taking a little off the count lets the longer of two tables that fit win.
    support = (sum(fits) - 0.1) / len(fits) if fits else -1
    above = [row.number for row in rows[: at or 0] if row.kinds.count(Kind.NUMBER) > 1]
    return Header(candidate, number, names, width, has_wanted, support, start, above)


def _holds_delimiter(cells: list[str], delimiter: str | None) -> bool:
    """Whether the cells look cut at the wrong character."""
    pattern = r"\d[\t;|]|[\t;|]-?\d|,$" + r"|^-?\d[\d.,]* -?\d" * (delimiter == " ")
    return bool(delimiter) and any(
        re.search(pattern, cell) and kind_of(cell) != Kind.NUMBER for cell in cells
    )


def _by_layout(rows: list[_Row]) -> int | None:
    """The row of names above the first run of numbers that is a table, and not a list of settings."""
    runs: list[tuple[list[int], list[_Row]]] = [([], [])]
    for k, row in enumerate(rows):
        if row.is_numbers:
            runs[-1][1].append(row)
        elif row.is_words:
            if runs[-1][1]:
                runs.append(([], []))
            runs[-1][0].append(k)
    filled = [run for run in runs if any(row.is_wide for row in run[1])]
    if not filled:
        return next(iter(runs[0][0]), None)
    words, data = next((run for run in filled if not _is_settings(run[1])), filled[-1])
    labels = {(j, cell) for row in data for j, cell in enumerate(row.cells) if row.kinds[j] == Kind.TEXT}
    measured = [j for j, kind in enumerate(data[-1 if len(data) < 3 else 1].kinds) if kind == Kind.NUMBER]

    def names_columns(row: _Row) -> bool:
        recurs = sum(item in labels for item in enumerate(row.cells)) > 0 and row.number + 1 == data[0].number
        return not (recurs or any(map(_CENSORED.fullmatch, row.cells)))

    words = [k for k in words if names_columns(rows[k])] or words[:-1]
    if len(words) > 1 and words[-2] + 1 == words[-1] and rows[words[-2]].number + 1 == rows[words[-1]].number:
        upper, lower = (
            [rows[k].cells[j] if j < len(rows[k].cells) else "" for j in measured] for k in words[-2:]
        )
        spans_replicates = (
            bool(upper[:1] and upper[0]) and number_replicates(lower) and len(set(lower)) < len(lower)
        )
        if spans_replicates or (is_subheader(lower) and all(upper)):
            return words[-2]
    return words[-1] if words else None


def _is_settings(rows: list[_Row]) -> bool:
    """Whether each row gives a value to a name of its own, as in "Temperature, 21.5"."""
    names = [cell for row in rows for cell in row.cells[: row.kinds.index(Kind.NUMBER)] if cell]
    paired = any(
        a == b == Kind.NUMBER for row in rows for a, b in zip(row.kinds, row.kinds[1:], strict=False)
    )
    return len(rows) < 2 or (len(set(names)) == len(names) >= len(rows) and not paired)


def _names(cells: list[str], below: list[_Row], delimiter: str | None) -> list[str]:
    """The names, allowing for a caption before them (NIST's "Data:") or for R's unnamed row names."""
    widths = {len(row.cells) for row in below}
    if delimiter == " " and cells[0].endswith((":", "#")) and widths == {len(cells) - 1}:
        return cells[1:]
    if delimiter and widths == {len(cells) + 1} and all(row.cells[-1] for row in below):
        first = [row.cells[0] for row in below]
        counted = all(map(str.isdecimal, first)) or all(row.kinds[0] == Kind.TEXT for row in below)
        # A decimal comma in every row would add a cell as well.
        split = delimiter == "," and all(
            row.cells[-1].isdecimal() and row.cells[-2].isdecimal() for row in below
        )
        if counted and len(set(first)) == len(first) > 1 and not split:
            return ["", *cells]
    return cells
