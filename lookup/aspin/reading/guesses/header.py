"""Guessing --sheet and --header.

In each worksheet, or each way to cut a text into cells, the header is the first of these that there is:

1. the row that has the columns which the user named, or a name which the command knows;
2. the row of words above the first table of numbers;
3. none, so that the columns go by number.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import TypeAlias

from aspin.reading.cells.column import Kind, key
from aspin.reading.cells.grid import Candidate
from aspin.reading.cells.head import SEARCHED_ROWS, Header, HeadRow, first_rows, header_at, is_position
from aspin.reading.document import Document
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.words import CENSORED, are_replicate_names, is_subheader
from aspin.reading.ledger import spans
from aspin.reading.source import Source

# How surely a cell is a name that only a header would have, from 0 for not at all.
Marker: TypeAlias = Callable[[str], int]


def guess(document: Document, source: Source, wanted: Sequence[str], marker: Marker | None) -> Source:
    """Return the options with the worksheet and the header's row filled in."""
    candidates = document.candidates(source.worksheet)
    is_given = source.header is not None or source.area is not None
    first = source.header_row if is_given else 0
    found: list[tuple[Header, list[HeadRow]]] = []
    heads = [first_rows(candidate, source.skip, first, source.area) for candidate in candidates]
    marker = _only_the_surest(marker, heads) if marker else None
    for candidate, rows in zip(candidates, heads, strict=True):
        if not any(row.is_wide for row in rows) or (first and rows[0].number != first):
            continue
        number = first if is_given else _by_name(rows, wanted, marker) or _by_layout(rows)
        header = header_at(candidate, rows, number, wanted)
        if marker and all(map(is_position, wanted)):
            header = replace(header, has_wanted=any(map(marker, header.names)))
        if _is_a_table(header, bool(wanted or marker)):
            found.append((header, rows))
    if not found:
        if is_given or not candidates:
            # Reading will say what is wrong.
            return source
        raise ValueError(
            f"found no header in the first {SEARCHED_ROWS} rows: "
            "the data need at least two columns, and a row that names them"
        )

    best, rows = max(found, key=lambda item: _rank(item[0]))
    _ask_of_rival_worksheets(best, [header for header, _ in found])
    if not is_given:
        _ask_if_no_header_will_do(best, rows, is_named=bool(wanted or marker))
    skip = dict(source.skip)
    if not best.row and not source.area:
        start = next((row.number for row in rows if row.is_numbers and row.is_wide), 0)
        skip |= {row.number: "above the table" for row in rows if row.number < start}
    worksheet = best.candidate.worksheet if len(candidates) > 1 else source.worksheet
    skip = {row: reason for row, reason in skip.items() if row not in source.keep}
    return replace(source, worksheet=worksheet, header=best.row, skip=skip)


def assume_if_numbers(proposal: Proposal, given: Source) -> None:
    """State a guessed header that is all numbers."""
    row, is_given = proposal.sheet.header_row, given.header is not None or given.area
    if row and not is_given and all(name.isdecimal() for name in proposal.sheet.names if name):
        proposal.assume(f"the numbers in row {row} name the columns", f"--header {row}", "--header 0")


def _only_the_surest(marker: Marker, heads: Sequence[Sequence[HeadRow]]) -> Marker:
    """Return a marker that knows only the surest names that the file has, in any of its worksheets."""
    cells = {cell for rows in heads for row in rows if row.is_words for cell in row.cells}
    surest = max([1, *map(marker, cells)])
    return lambda cell: marker(cell) >= surest


def _is_a_table(header: Header, is_named: bool) -> bool:
    """Whether there is a table.

    Any prose can be cut at its spaces, so that needs numbers, or the wanted names.
    """
    has_numbers = header.support > -1
    is_cut_at_spaces = header.candidate.delimiter == " "
    return has_numbers or (bool(header.row) and (not is_cut_at_spaces or (is_named and header.has_wanted)))


def _rank(header: Header) -> tuple[bool, bool, float]:
    # Having a header counts for as much as half of the rows fitting it.
    return header.has_wanted, not header.candidate.hidden, header.support + 0.5 * bool(header.row)


def _ask_of_rival_worksheets(best: Header, headers: Sequence[Header]) -> None:
    def standing(header: Header) -> tuple[bool, bool]:
        return header.candidate.hidden, bool(header.row)

    rivals: list[Candidate] = [h.candidate for h in headers if h.has_wanted and standing(h) == standing(best)]
    if best.candidate.worksheet and len(rivals) > 1:
        names = ", ".join(repr(candidate.worksheet) for candidate in rivals)
        raise ValueError(f"several worksheets would do ({names}); choose one with --sheet")


def _ask_if_no_header_will_do(best: Header, rows: Sequence[HeadRow], is_named: bool) -> None:
    if not best.row and not (is_named and best.has_wanted):
        raise ValueError(
            "found no header: name the columns by number, from 1, or give the header's row with --header"
        )
    above = [row.number for row in rows if row.number < best.row and row.kinds.count(Kind.NUMBER) > 1]
    if above and not is_named:
        raise ValueError(
            f"the numbers in row {spans(above)} stand above the header that was found, in row {best.row}; "
            "give the header's row with --header"
        )


def _by_name(rows: Sequence[HeadRow], wanted: Sequence[str], marker: Marker | None) -> int:
    """Return the number of the row that has the wanted names, or 0."""
    wide = [row for row in rows if row.is_wide]
    names = {key(name) for name in wanted if not is_position(name)}
    # The numbers in a run, such as 1..10, may be names too.
    every = {key(end) for name in wanted for end in (name.split("..") if is_position(name) else [name])}
    if names:
        matches = _holding(wide, every) or _holding(wide, names)
    elif marker:
        last = max((row.number for row in wide if row.is_numbers), default=rows[-1].number)
        matches = [row for row in wide if row.is_words and row.number < last and any(map(marker, row.cells))]
    else:
        # Numbers that name columns could stand in any row of data, so only the first such row may be the
        # header.
        last = next((row.number for row in wide if row.is_numbers), rows[-1].number)
        matches = [row for row in _holding(wide, every) if row.number <= last]

    # A title may repeat the names. So take a match with numbers just beneath, and the last of any that
    # adjoin.
    places = [rows.index(row) for row in matches]
    places = [k for k in places if any(row.is_numbers for row in rows[k + 1 : k + 3])] or places
    if not places:
        return 0
    chosen = places[0]
    for k in range(chosen + 1, min(chosen + 3, len(rows))):
        if rows[k].is_numbers:
            break
        if k in places:
            chosen = k
    return rows[chosen].number


def _holding(rows: Sequence[HeadRow], names: set[str]) -> list[HeadRow]:
    return [row for row in rows if names and names <= set(map(key, row.cells))]


def _by_layout(rows: Sequence[HeadRow]) -> int:
    """Return the number of the row of names above the first table of numbers, or 0."""
    blocks = list(_blocks(rows))
    tables = [(words, data) for words, data in blocks if any(row.is_wide for row in data)]
    if not tables:
        # Every number may carry a unit.
        above_figures = (row for row, below in pairwise(rows) if row.is_words and below.has_figures)
        return next((row.number for row in chain(above_figures, rows) if row.is_words), 0)
    words, data = next((table for table in tables if not _are_settings(table[1])), tables[-1])

    # The last rows of words may be data that have no number, or a second line of the header.
    while words and _is_data(words[-1], data, has_rival=len(words) > 1):
        data, words = [words[-1], *data], words[:-1]
    if len(words) > 1 and _continues_the_header(words[-2], words[-1], data):
        return words[-2].number
    return words[-1].number if words else 0


def _blocks(rows: Sequence[HeadRow]) -> Iterator[tuple[list[HeadRow], list[HeadRow]]]:
    """Yield each run of rows of words, with the run of rows of numbers below it."""
    words: list[HeadRow] = []
    data: list[HeadRow] = []
    for row in rows:
        if row.is_words and data:
            yield words, data
            words, data = [], []
        if row.is_words:
            words.append(row)
        elif row.is_numbers:
            data.append(row)
    yield words, data


def _are_settings(rows: Sequence[HeadRow]) -> bool:
    """Whether each row gives one value to a name of its own, as in "Temperature, 21.5"."""
    names = [cell for row in rows for cell in row.cells[: row.kinds.index(Kind.NUMBER)] if cell]
    has_pairs = any(a == b == Kind.NUMBER for row in rows for a, b in pairwise(row.kinds))
    return len(rows) < 2 or (len(set(names)) == len(names) >= len(rows) and not has_pairs)


def _is_data(row: HeadRow, data: Sequence[HeadRow], has_rival: bool) -> bool:
    """Whether a row of words is a reading with no value, such as "<0.5", or "lost" beside a group's name.

    A column may be called "LOD", or share its name with a group. So only a sign such as < counts, unless the
    row has a rival above it that could be the header.
    """
    if not has_rival:
        return any(cell.startswith(("<", ">", "≤", "≥")) for cell in row.cells)
    labels = {item for other in data for item in enumerate(other.cells) if other.kinds[item[0]] == Kind.TEXT}
    has_a_label = row.number + 1 == data[0].number and not labels.isdisjoint(enumerate(row.cells))
    return has_a_label or any(map(CENSORED.fullmatch, row.cells))


def _continues_the_header(upper: HeadRow, lower: HeadRow, data: Sequence[HeadRow]) -> bool:
    """Whether the lower row only gives units, or numbers the replicates, under the names in the upper one."""
    typical = [row for row in data if row.is_numbers][:2][-1]
    measured = [j for j, kind in enumerate(typical.kinds) if kind == Kind.NUMBER]
    names, below = ([row.cells[j] if j < len(row.cells) else "" for j in measured] for row in (upper, lower))
    spans_replicates = bool(names[0]) and are_replicate_names(below) and len(set(below)) < len(below)
    return upper.number + 1 == lower.number and (spans_replicates or (is_subheader(below) and all(names)))
