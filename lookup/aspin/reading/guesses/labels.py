"""Labels that do not fit their columns, as "Mean" does not among sample numbers."""

import re
import string
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key
from aspin.reading.rows.notes import NOTE_MARK
from aspin.reading.rows.statistics import STATISTIC_OF, named_in, words_in

# A pattern that is plain shows itself in the first rows.
_JUDGED_ROWS = 1000
_SUMMARY_WORDS = frozenset({"total", "totals", "grand total", "sum", "mean", "average", "median"})
_DIGITS = re.compile(r"\d{1,15}")


class Labels(NamedTuple):
    """What the labels say of each row."""

    # The label itself, where it is foreign or names a statistic.
    words: Array
    # Whether it breaks a plain pattern.
    foreign: Array
    # Masks of other oddities. Each counts only if no reading shares it.
    unusual: list[Array]


def judge(groups: Sequence[Column], titles: Sequence[Column], starts: Array) -> Labels:
    """Judge the columns of groups, and the rows' `titles`. `starts` marks each block's first row."""
    words = np.full(starts.size, "", dtype=object)
    foreign, naming = np.zeros((2, starts.size), dtype=bool)
    for column in [*groups, *titles]:
        named = _naming_a_statistic(column)
        if column in groups and named.any():
            # A label with a run of rows names a group, as "n" may a plate.
            codes = column.distinct[1]
            named &= ~np.isin(codes, codes[1:][codes[1:] == codes[:-1]])
        odd = _breaking_the_pattern(column, named, is_group=column in groups)
        words[odd | named] = column.cells[odd | named]
        foreign, naming = foreign | odd, naming | named
    unusual = [*map(_between_runs, groups), *(_missing_at_the_end(column, starts) for column in titles[:1])]
    return Labels(words, foreign, [mask for mask in (naming, *unusual) if mask.any()])


def is_numbered(labels: Sequence[str]) -> bool:
    """Whether the labels count, as 1, 2, 3 and A1, A2, B1, B2 do, or are serial numbers or dates."""
    numbered = [label for label in labels if _DIGITS.search(label)]
    opens = len(numbered) > 1 and numbered[:2] == list(labels[:2])
    if len(numbered) < 2 or not (opens or 2 * len(numbered) >= len(labels)):
        return False
    shapes = {re.sub(r"\d+", "9", label) for label in numbered}
    if shapes & {"9.9", "9,9", "-9.9", "-9,9"}:
        return False
    numbers = [int(_DIGITS.findall(label)[-1]) for label in numbered]
    steps = [after - before for before, after in pairwise(numbers) if after != before]
    counts = 2 * steps.count(1) > len(steps)
    return counts or (len(shapes) == 1 and len(set(numbered)) == len(numbered))


def counts_from_one(labels: Sequence[str]) -> bool:
    """Whether three labels are 1, 2, 3, or like S1, S2, S3."""
    return [label.lstrip(string.ascii_letters + " #-0") for label in labels] == ["1", "2", "3"]


def _words_where(column: Column, holds: Callable[[str], object]) -> Array:
    """The rows whose label is text of which something `holds`."""
    texts, codes = column.distinct
    return np.asarray(np.array([bool(holds(text)) for text in texts])[codes] & (column.kinds == Kind.TEXT))


def _naming_a_statistic(column: Column) -> Array:
    words = column.distinct[0] if np.any(column.kinds == Kind.TEXT) else []
    # One pass over all the labels is far quicker than one for each, and seldom finds anything.
    if STATISTIC_OF.keys().isdisjoint(words_in(" ".join(words))):
        return np.zeros(column.cells.size, dtype=bool)
    return _words_where(column, named_in)


def _breaking_the_pattern(column: Column, named: Array, is_group: bool) -> Array:
    """Words among numbers, or in an unnamed column that starts empty; and a lone "Total"."""
    words = column.kinds == Kind.TEXT
    if not words.any() or (not column.name and not column.kinds[:2].any()):
        return np.asarray(words)
    codes = column.distinct[1]
    once = np.bincount(codes)[codes] == 1
    odd = np.zeros(words.size, dtype=bool)
    if named.any():
        odd |= once & _words_where(column, lambda text: key(text).rstrip(":") in _SUMMARY_WORDS)
    if is_group:
        odd |= once & _words_where(column, NOTE_MARK.match)
    if is_numbered([label for label in column.cells[:_JUDGED_ROWS] if label]):
        among_numbers = _words_where(column, lambda text: not _DIGITS.search(text))
        among_numbers |= named & once & (2 * named.sum() < named.size)
        # A group may well be called "control" beside 1, 2 and 3.
        odd |= among_numbers & once if is_group else among_numbers
    return odd


def _between_runs(column: Column) -> Array:
    """Labels that come back after each group, as a subtotal's does, where every group is one run of rows."""
    codes = column.distinct[1]
    runs, rows = np.bincount(codes[np.diff(codes, prepend=-1) != 0]), np.bincount(codes)
    scattered = (runs == rows) & (rows > 1)
    return np.asarray(scattered[codes] & (np.count_nonzero(~scattered) > 1) & np.all(runs[~scattered] == 1))


def _missing_at_the_end(column: Column, starts: Array) -> Array:
    """Missing titles, if none is followed by a title in its own block."""
    missing = column.kinds == Kind.EMPTY
    if not missing.any() or (
        column.is_numeric and not is_numbered(column.cells[~missing][:_JUDGED_ROWS].tolist())
    ):
        return np.zeros(missing.size, dtype=bool)
    return np.asarray(missing & ~np.any(missing[:-1] & ~missing[1:] & ~starts[1:]))
