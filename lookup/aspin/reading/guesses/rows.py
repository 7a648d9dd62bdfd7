"""Guessing --skip-rows and --skip-cells: formulas first, then rows of words, then summaries."""

import string
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, kind_of
from aspin.reading.cells.grid import Restated, Summarising
from aspin.reading.cells.head import SEARCHED_ROWS
from aspin.reading.cells.statistic_names import statistics_mentioned, statistics_named
from aspin.reading.guesses import labels, notes, summaries
from aspin.reading.guesses.comparison import Comparison
from aspin.reading.guesses.notes import Note, any_of_kind
from aspin.reading.guesses.proposal import Proposal, question
from aspin.reading.guesses.statistics import LONGEST_BLOCK, equalled
from aspin.reading.ledger import spans
from aspin.reading.source import row_list


def of_samples(
    proposal: Proposal, wanted: Sequence[Column], groups: Sequence[Column] = (), independent: bool = False
) -> None:
    """Propose the rows that are no readings of the `wanted` columns.

    Where those columns are `independent` samples, one may end, and be summarised, before another.
    """
    wanted = [column.bare for column in wanted]
    formulas = [column.holds(Summarising) & ~proposal.kept for column in wanted]
    if independent:
        wanted = _skip_cells(proposal, wanted, formulas, "a formula over its column")
    else:
        proposal.skip_rows(np.any(formulas, axis=0), "a formula over its column")
    _ask_if_readings_are_restated(proposal, wanted)

    headers = _skip_notes(proposal, wanted, groups)
    titles = _titles(proposal, wanted, groups)
    for column in titles:
        _skip_summaries_on_top(proposal, wanted, column)
    places, verdict = _judge(proposal, wanted, groups, titles)
    for k, found in verdict.summaries.items():
        cells = proposal.sheet.cells_in_row(places[k])
        named = found & statistics_mentioned(" ".join(cells[:2]))
        proposal.skip_rows([places[k]], f"a summary: {' or '.join(sorted(named or found))}")
        if not any(found & statistics_named(cell) for cell in cells):
            verdict.doubtful[k] = summaries.UNNAMED
    _ask_of_second_tables(proposal, wanted, groups, headers)
    _settle(proposal, places, verdict)
    _doubt_headers_of_numbers(proposal, wanted)
    if independent:
        stated, found_cells = places[list(verdict.doubtful)], [np.zeros_like(proposal.data) for _ in wanted]
        for column, mask in zip(wanted, found_cells, strict=True):
            if np.any(proposal.data & (column.kinds == Kind.EMPTY)):
                places, verdict = _judge(proposal, [column], groups, [])
                mask[places[list(verdict.summaries)]] = True
                verdict.doubtful = {
                    k: claim for k, claim in verdict.doubtful.items() if places[k] not in stated
                }
                verdict.doubtful |= dict.fromkeys(verdict.summaries, summaries.UNNAMED)
                _settle(proposal, places, verdict, column)
        _skip_cells(proposal, wanted, found_cells, "a summary")


def of_entries(proposal: Proposal, wanted: Sequence[Column]) -> None:
    """Propose the rows of words in a list of queries, terms or summaries, which has no statistics."""
    for k, note in _skip_notes(proposal, wanted, ()).items():
        under = _has_number(proposal, wanted) & ~proposal.kept
        under[:k] = False
        if note == Note.SECOND_HEADER and under.any():
            other = f"another table (--header {proposal.sheet.rows[k]} reads that one)"
            raise question(proposal.sheet.rows[under], f"stand under a second header, and may be {other}")


def _has_number(proposal: Proposal, wanted: Sequence[Column]) -> Array:
    return np.asarray(proposal.data & any_of_kind(wanted, Kind.NUMBER))


def _skip_cells(
    proposal: Proposal, wanted: Sequence[Column], found: Sequence[Array], reason: str
) -> list[Column]:
    """Propose to skip the cells found in each column, or their rows if those have no other number.

    Returns the columns without those cells.
    """
    rest = [c.without(cells) if cells.any() else c for c, cells in zip(wanted, found, strict=True)]
    shared = _has_number(proposal, rest)
    proposal.skip_rows(np.any(found, axis=0) & ~shared, reason)
    for column, cells in zip(wanted, found, strict=True):
        proposal.skip_cells(column, cells & shared, reason)
    return rest


def _ask_if_readings_are_restated(proposal: Proposal, wanted: Sequence[Column]) -> None:
    """Stop at several formulas that each start from a reading in their column: a second version of it."""
    for column in wanted:
        restated = column.holds(Restated)
        doubtful = restated & proposal.data & ~proposal.kept
        if np.count_nonzero(doubtful) > 1 and np.any(_has_number(proposal, [column]) & ~restated):
            cause = f"are calculated from other rows of column {column.title} (to use only these, skip those)"
            raise question(column.rows[doubtful], cause)


def _skip_notes(proposal: Proposal, wanted: Sequence[Column], groups: Sequence[Column]) -> dict[int, Note]:
    """Propose to skip the rows of words, and return those that are headers, by index."""
    headers: dict[int, Note] = {}
    for k, note in notes.find(proposal.sheet, wanted, groups):
        if proposal.data[k] and not proposal.kept[k]:
            proposal.skip_rows([k], note.value)
            if note in (Note.SECOND_HEADER, Note.REPEATED_HEADER):
                headers[k] = note
    return headers


def _skip_summaries_on_top(proposal: Proposal, wanted: Sequence[Column], titles: Column) -> None:
    """Propose to skip the first rows, if they are named as statistics of the rest, and equal those."""
    rows = np.flatnonzero(_has_number(proposal, wanted))
    named = {k: statistics_named(titles.cells[k]) for k in rows[:LONGEST_BLOCK].tolist()}
    top = list(takewhile(lambda k: named[k] and not proposal.kept[k], named))
    if not any("mean" in named[k] for k in top):
        return
    for column in wanted:
        values, decimals = proposal.as_shown(column)
        below = values[rows[len(top) :]]
        below = below[~np.isnan(below)]
        if below.size < 2 or not all(named[k] & equalled(values[k], decimals[k], below) for k in top):
            return
    proposal.skip_rows(top, "a summary of the rows below")


def _ask_of_second_tables(
    proposal: Proposal, wanted: Sequence[Column], groups: Sequence[Column], headers: dict[int, Note]
) -> None:
    """Stop at readings under a second header; or under the same again, if their range is new."""
    rows, numbered = proposal.sheet.rows, _has_number(proposal, wanted)
    for k, note in headers.items():
        is_below = np.arange(rows.size) > k
        above, under = numbered & ~is_below, numbered & is_below & ~proposal.kept
        if not under.any():
            return
        if note == Note.SECOND_HEADER or _ranges_differ(proposal, wanted, groups, above, under):
            has_the_names = all(key(column.cells[k]) == key(column.name) for column in wanted)
            other = f" (--header {rows[k]} reads that one)" if has_the_names and k == max(headers) else ""
            raise ValueError(
                f"the numbers in row {spans(rows[under])} stand under a second header, and may be another "
                f"table{other}; give --skip-rows {row_list(rows[under])} to read the first alone"
            )


def _doubt_headers_of_numbers(proposal: Proposal, wanted: Sequence[Column]) -> None:
    """Doubt rows after a gap whose numbers are those of the header, or of another such row, as on plates."""
    sheet, rows = proposal.sheet, np.flatnonzero(_has_number(proposal, wanted))
    tops = rows[np.diff(sheet.rows[rows], prepend=-1) > 1][:SEARCHED_ROWS]
    lines = [sheet.names if sheet.header_row else [], *map(sheet.cells_in_row, tops)]
    header, *found = ([cell for cell in line if kind_of(cell) == Kind.NUMBER] for line in lines)
    # Two rows of up to three scores are often the same by chance.
    again = tops[[len({*x}) > (1 if x == header else 3) and [header, *found].count(x) > 1 for x in found]]
    if doubtful := sheet.rows[again[~proposal.kept[again]]].tolist():
        claim = f"the numbers in row {spans(doubtful)} are readings, though they recur as tables' headers do"
        proposal.assume(claim, f"--keep-rows {row_list(doubtful)}", "one table's cells with --range")


def _ranges_differ(
    proposal: Proposal, wanted: Sequence[Column], groups: Sequence[Column], above: Array, below: Array
) -> bool:
    """Whether the groups that two parts of a table share have ranges that do not meet, in every column."""
    group = _group_codes(groups, above.size)
    shared = np.isin(group, np.intersect1d(group[above], group[below]))
    for column in wanted:
        values = proposal.as_shown(column)[0]
        first, second = (values[rows & shared & ~np.isnan(values)] for rows in (above, below))
        if min(first.size, second.size) < 3 or (first.min() <= second.max() and second.min() <= first.max()):
            return False
    return True


def _titles(proposal: Proposal, wanted: Sequence[Column], groups: Sequence[Column]) -> list[Column]:
    """Return the columns of the rows' titles: the first that is filled, and the one before the numbers.

    If those are none but the groups', it is the one after the numbers, provided that it counts 1, 2, 3.
    """
    sheet, indices, taken = proposal.sheet, [c.index for c in wanted], {c.index for c in groups}
    first = next((j for j in range(min(indices)) if sheet.at(j).kinds.any()), None)
    before = [] if first is None else [j for j in dict.fromkeys([first, min(indices) - 1]) if j not in taken]
    after = max(indices) + 1
    if not before and after < sheet.table.named_width and after not in taken:
        opening = [
            label.lstrip(string.ascii_letters + " #-0") for label in sheet.excerpt(after, slice(3)).cells
        ]
        return [sheet.at(after)] if opening == ["1", "2", "3"] else []
    return [sheet.at(j) for j in before]


def _judge(
    proposal: Proposal, wanted: Sequence[Column], groups: Sequence[Column], titles: Sequence[Column]
) -> tuple[Array, summaries.Verdict]:
    """Return the indices of the rows that were judged, and the verdict, which numbers those rows from 0."""
    # A row of no group cannot be used, whatever it is.
    judged = _has_number(proposal, wanted) & ~any_of_kind(groups, Kind.EMPTY)
    places = np.flatnonzero(judged)
    if not places.size:
        return places, summaries.Verdict()
    values, decimals = np.empty((2, places.size, len(wanted)))
    for j, column in enumerate(wanted):
        values[:, j], decimals[:, j] = proposal.as_shown(column[judged])
    groups, titles = [column[judged] for column in groups], [column[judged] for column in titles]
    group = _group_codes(groups, places.size)
    # Where each group has one row, a summary is of all the groups.
    if group.max() + 1 == group.size:
        group = np.zeros_like(group)

    # A row that is left out makes a gap, as a blank one does. A gap after every row means nothing.
    gaps = proposal.sheet.blanks_above[places] + np.cumsum(~proposal.data)[places]
    after_gap = np.diff(gaps, prepend=gaps[0]) > 0
    after_gap &= ~after_gap[1:].all()
    table = Comparison(values, decimals, group, after_gap, proposal.kept[judged])
    return places, summaries.decide(table, labels.odd_labels(groups, titles, table))


def _group_codes(groups: Sequence[Column], count: int) -> Array:
    """Return one code, from 0, for each combination of the columns' labels."""
    codes = groups[0].distinct[1] if groups else np.zeros(count, dtype=int)
    for column in groups[1:]:
        codes = np.unique(codes * count + column.distinct[1], return_inverse=True)[1]
    return codes


def _settle(
    proposal: Proposal, places: Array, verdict: summaries.Verdict, column: Column | None = None
) -> None:
    """Ask a verdict's question, or else state its assumptions, of whole rows or of one column's cells."""
    for cause in verdict.unsettled.values():
        raise question(proposal.sheet.rows[places[list(verdict.unsettled)]], cause)
    for claim in dict.fromkeys(verdict.doubtful.values()):
        rows = [k for k, own in verdict.doubtful.items() if own == claim]
        proposal.assume_rows(places[rows], claim, column, are_data=claim != summaries.UNNAMED)
