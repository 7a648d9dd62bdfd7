"""Labels that do not fit their columns, as "Mean" does not among sample numbers.

An odd label only makes its row worth comparing with the readings. `summaries` decides what becomes of it.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind
from aspin.reading.cells.statistic_names import STATISTIC_OF, statistics_mentioned, statistics_named, words_in
from aspin.reading.guesses.comparison import Comparison
from aspin.reading.guesses.words import NOTE_MARK

# A pattern that is plain shows itself in the first rows.
_JUDGED_ROWS = 1000
_DIGITS = re.compile(r"\d{1,15}")


class OddLabel(NamedTuple):
    """A label, and the indices of the rows that have it."""

    text: str
    rows: Array
    # The statistics that would bear it out as a summary's label.
    expected: set[str]
    # Whether it breaks a plain pattern. Its rows are then summaries, or a question.
    is_foreign: bool = False
    # Whether it is too weak to count unless the row has several numbers, or one that is set apart.
    needs_more: bool = False


def odd_labels(groups: Sequence[Column], titles: Sequence[Column], table: Comparison) -> list[OddLabel]:
    """Return the odd labels in the columns of groups, and in the columns that give the rows their titles."""
    counts = np.count_nonzero(~np.isnan(table.values), axis=1)
    is_lone = (counts == 1) & (np.count_nonzero(counts == 1) <= 2 < np.count_nonzero(counts > 1))
    found = [label for column in groups for label in _among_groups(column, is_lone)]
    found += [label for column in titles for label in _among_titles(column)]
    for column in titles[:1]:
        missing = column.kinds == Kind.EMPTY
        # A summary ends its block, so no title follows a missing one there.
        if missing.any() and not np.any(missing[:-1] & ~missing[1:] & ~table.starts_block[1:-1]):
            present = column.cells[~missing][:_JUDGED_ROWS].tolist()
            is_list_of_names = not column.is_numeric and 2 < len(set(present)) == len(present)
            is_plain = is_numbered(present) or is_list_of_names
            if is_plain or (present and not column.is_numeric):
                found.append(OddLabel("", np.flatnonzero(missing), {"mean"}, needs_more=not is_plain))
    return found


def is_numbered(labels: Sequence[str]) -> bool:
    """Whether the labels are serial numbers, dates or wells; or count, as 1, 2, 3, 1, 2, 3 does."""
    numbered = [label for label in labels if _DIGITS.search(label)]
    opens_so = numbered[:2] == list(labels[:2])
    if len(numbered) < 2 or not (opens_so or 2 * len(numbered) >= len(labels)):
        return False
    shapes = {re.sub(r"\d+", "9", label) for label in numbered}
    if shapes & {"9.9", "9,9", "-9.9", "-9,9"}:
        return False
    numbers = np.unique([int(_DIGITS.findall(label)[-1]) for label in numbered])
    counts = 2 * np.count_nonzero(np.diff(numbers) == 1) >= numbers.size > 1
    return bool(counts or (len(shapes) == 1 and len(set(numbered)) == len(numbered)))


def _among_titles(column: Column) -> Iterator[OddLabel]:
    """Yield words among numbers, words in an unnamed column that starts empty, and names of statistics."""
    if not np.any(column.kinds == Kind.TEXT):
        return
    starts_empty = not column.name and not column.kinds[:2].any()
    among_numbers = is_numbered([label for label in column.cells[:_JUDGED_ROWS] if label])
    # Notes may have numbers in them too, but they leave most rows empty.
    among_numbers &= bool(2 * np.count_nonzero(column.kinds) > column.kinds.size)
    mentions = _mentions(column)
    for text, rows in _rows_by_word(column, mentions, everything=starts_empty or among_numbers):
        is_word = not _DIGITS.search(text) or (
            text in mentions and 2 * len(mentions) < len(column.distinct[0])
        )
        if starts_empty or (among_numbers and is_word):
            yield OddLabel(text, rows, statistics_mentioned(text), is_foreign=True)
        elif text in mentions:
            yield OddLabel(text, rows, statistics_mentioned(text), needs_more=not statistics_named(text))


def _among_groups(column: Column, is_lone: Array) -> Iterator[OddLabel]:
    """Yield the labels that are no group's. One that stands on two rows in succession always is a group's.

    `is_lone` marks a row or two with one number, among rows that have several.
    """
    codes = column.distinct[1]
    sizes = np.bincount(codes)
    runs = np.bincount(codes[np.diff(codes, prepend=-1) != 0])
    is_scattered = runs == sizes
    if not is_scattered.any():
        return
    has_groups = 2 * np.count_nonzero(sizes > 1) >= sizes.size
    in_runs = np.count_nonzero(~is_scattered) > 1 and np.all(runs[~is_scattered] == 1)
    first_labels = column.cells[:_JUDGED_ROWS].tolist()
    # A group may well be called "WT" beside K1 and K2, each in a row of its own.
    counts = sum(map(str.isdecimal, first_labels)) > 2
    are_numbered = is_numbered(first_labels)
    mentions = _mentions(column)
    for text, rows in _rows_by_word(column, mentions, everything=bool(has_groups or are_numbered or in_runs)):
        if not is_scattered[codes[rows[0]]]:
            continue
        is_alone, named = rows.size == 1, statistics_named(text)
        if is_alone:
            is_unlike_a_group = has_groups or is_lone[rows[0]]
            ends_a_list = rows[0] == codes.size - 1 > 2
            is_a_word = are_numbered and not _DIGITS.search(text)
            breaks_a_count = is_a_word and (is_unlike_a_group or counts or ends_a_list)
            is_a_total = is_unlike_a_group and named & {"mean", "sum", "median"}
            is_foreign = bool(breaks_a_count or is_a_total or NOTE_MARK.match(text))
        else:
            follows_each_group = in_runs and rows.size == sizes.size - 1 == np.count_nonzero(~is_scattered)
            is_foreign = bool(named and follows_each_group)
        if is_foreign:
            yield OddLabel(text, rows, statistics_mentioned(text), is_foreign=True)
        elif text in mentions:
            needs_more = not (named or has_groups or in_runs)
            yield OddLabel(text, rows, statistics_mentioned(text), needs_more=needs_more)
        elif in_runs and not is_alone:
            # It comes back after each group, as a subtotal's label does in any language.
            yield OddLabel(text, rows, {"mean"})


def _mentions(column: Column) -> set[str]:
    """Return the column's labels that have a word for a statistic."""
    texts = column.distinct[0]
    # One pass over all the labels is far quicker than one for each, and seldom finds anything.
    if STATISTIC_OF.keys().isdisjoint(words_in(" ".join(texts))):
        return set()
    return set(filter(statistics_mentioned, texts))


def _rows_by_word(column: Column, mentions: set[str], everything: bool) -> Iterator[tuple[str, Array]]:
    """Yield each label that may be odd, with its rows. Serial numbers are passed over, for speed."""
    texts, codes = column.distinct
    starts_empty = not column.kinds[:2].any()
    is_word = [
        text in mentions or (everything and (starts_empty or not text[-1:].isdecimal())) for text in texts
    ]
    rows = np.flatnonzero(np.array(is_word)[codes] & (column.kinds == Kind.TEXT))
    rows = rows[np.argsort(codes[rows], kind="stable")]
    for own in np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1) if rows.size else ():
        yield texts[codes[own[0]]], own
