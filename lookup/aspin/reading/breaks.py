"""Labels that break their column's pattern, as "Mean" does among sample numbers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.columns import Column, Kind
from aspin.reading.statistics import named_in

# The chance that a row of data would have such a label.
FOREIGN, ABSENT, RARE = 0.002, 0.05, 0.3


class Break(NamedTuple):
    """An odd label, and how odd it is."""

    chance: float
    label: str


def find(columns: Sequence[Column]) -> dict[int, Break]:
    """The oddest label in each row that has one."""
    found: dict[int, Break] = {}
    for column in columns:
        chances = _chances(column, is_first=column is columns[0])
        for k in np.flatnonzero(chances < 1).tolist():
            found[k] = min(found.get(k, Break(1, "")), Break(chances[k], column.cells[k]))
    return found


def _chances(column: Column, is_first: bool) -> Array:
    count, text, empty = column.kinds.size, column.kinds == Kind.TEXT, column.kinds == Kind.EMPTY
    chances = np.ones(count)
    if not column.is_numeric and empty[:2].all() and 2 * np.count_nonzero(empty) >= count - 4:
        # Words in an otherwise empty column are row titles on the left, but remarks on the right.
        return np.where(text, FOREIGN if is_first else RARE, 1)
    if not empty[:2].any() and not column.is_numeric:
        chances[empty] = ABSENT if is_first else RARE
    elif is_first and empty.any() and _counts_rows(column):
        chances[empty] = ABSENT
    if not text.any():
        return chances
    labels, codes = column.distinct
    numbered = np.array([bool(re.search(r"\d", label)) for label in labels])[codes]
    if column.is_numeric or (numbered[:2].all() and 3 * np.count_nonzero(numbered) >= count):
        chances[text & ~numbered] = FOREIGN
        if column.is_numeric:
            chances[text & numbered] = RARE
    counts = np.bincount(codes)
    if not column.is_numeric and 2 * np.count_nonzero(counts[codes] > 1) > count:
        # Where labels come in runs, a subtotal's is the one that never follows itself.
        follows = codes[1:] == codes[:-1]
        alone = (counts == 1) | (
            ~np.isin(np.arange(counts.size), codes[1:][follows]) & (3 * follows.sum() >= count)
        )
        chances[text & alone[codes]] = np.minimum(chances[text & alone[codes]], RARE)
    if len(labels) < 10_000:
        named = np.array([bool(named_in(label)) for label in labels]) & (2 * counts < count)
        chances[text & named[codes]] = np.minimum(chances[text & named[codes]], RARE)
    return chances


def _counts_rows(column: Column) -> bool:
    first = column.cells[:3].tolist()
    return (
        len(first) == 3
        and all(map(str.isdecimal, first))
        and bool(np.all(np.diff(list(map(float, first))) == 1))
    )
