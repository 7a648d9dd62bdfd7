"""Comparing a row with the readings: whether it equals their statistics, and whether it lies apart from them.

`summaries` has the rules that use these comparisons.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.statistic_names import STATISTIC_OF
from aspin.reading.guesses import statistics

# Consecutive rows, by index, each with the statistics that it equals.
Run: TypeAlias = dict[int, set[str]]

# Rows are searched in windows, so that a file with thousands of subtotals is not searched whole for each.
_WINDOW = 4096


class Extent(NamedTuple):
    """The least and the greatest reading in each column, and the most decimals that any shows."""

    least: Array
    greatest: Array
    decimals: Array

    @property
    def margin(self) -> Array:
        """How far outside the range a number must lie to be set apart.

        That is the range's own width, or ten units of the last digit if that is more.
        The least and the greatest reading always lie outside the others' range, so that alone is no sign.
        """
        with np.errstate(all="ignore"):
            return np.asarray(np.maximum(self.greatest - self.least, np.float64(10) ** (1 - self.decimals)))

    def at(self, index: int | slice) -> "Extent":
        """Return one or more out of a stack of extents."""
        return Extent(self.least[index], self.greatest[index], self.decimals[index])

    def excludes(self, values: Array, decimals: Array) -> Array:
        """Return which numbers are set apart, by their size or by more decimals than any reading has."""
        with np.errstate(all="ignore"):
            is_far = (values < self.least - self.margin) | (values > self.greatest + self.margin)
        return np.asarray(is_far | ((decimals > self.decimals) & np.isfinite(self.decimals)))


class Comparison:
    """The rows that have a number. `values` and `decimals` have a column for each column that is analysed.

    `readings` marks the rows that are still taken for readings. The rules change it as they go.
    A *block* is a run of rows of one group, with no gap.
    """

    def __init__(self, values: Array, decimals: Array, group: Array, after_gap: Array, kept: Array) -> None:
        self.values, self.decimals = values, decimals
        self.group, self.after_gap, self.kept = group, after_gap, kept
        self.count = len(values)
        self.readings = np.ones(self.count, dtype=bool)
        # The last element stands for the table's end.
        self.starts_block = np.append(after_gap | (np.diff(group, prepend=-1) != 0), True)

    @cached_property
    def block_top(self) -> Array:
        """The first row of each row's block."""
        return np.maximum.accumulate(np.where(self.starts_block[:-1], np.arange(self.count), 0))

    def numbers_in(self, k: int) -> int:
        """Return how many numbers row k has."""
        return int(np.count_nonzero(~np.isnan(self.values[k])))

    def extent(self, rows: Array) -> Extent:
        """Return the extent of some rows, given by mask or by index."""
        values, decimals = self.values[rows], self.decimals[rows]
        return Extent(
            np.fmin.reduce(values, initial=np.nan),
            np.fmax.reduce(values, initial=np.nan),
            np.max(decimals, axis=0, initial=-np.inf),
        )

    def apart_from(self, extent: Extent) -> Array:
        """Return which rows have a number that is set apart from the extent."""
        return np.asarray(extent.excludes(self.values, self.decimals).any(axis=1))

    def apart_from_those_above(self) -> Iterator[tuple[int, Extent]]:
        """Yield, from the top, each reading that is set apart from those above it, and their extent.

        The caller may then strike it and its neighbours from `readings`, and they will not widen the extent.
        """
        above, start = self.extent(np.arange(0)), 0
        while start < self.count:
            rows = start + np.flatnonzero(self.readings[start : start + _WINDOW])
            values, decimals = self.values[rows], self.decimals[rows]
            # Element i is the extent of the readings above rows[i], and the last that of them all.
            running = Extent(
                np.fmin.accumulate(np.vstack([above.least, values])),
                np.fmax.accumulate(np.vstack([above.greatest, values])),
                np.maximum.accumulate(np.vstack([above.decimals, decimals])),
            )
            apart = running.at(slice(-1)).excludes(values, decimals).any(axis=1)
            if apart.any():
                i = int(apart.argmax())
                k = int(rows[i])
                yield k, running.at(i)
                above, start = running.at(i + 1 if self.readings[k] else i), k + 1
            else:
                above, start = running.at(-1), start + _WINDOW

    def run_from(self, start: int) -> Run:
        """Return the rows from `start` that equal statistics of the readings above it, as far as a gap."""
        run = {}
        for k in range(start, self.count):
            is_free = self.readings[k] and not self.kept[k] and (k == start or not self.after_gap[k])
            if not (is_free and (found := self.equalled(k, start))):
                break
            run[k] = found
        return run

    def equalled(self, k: int, start: int, is_labelled: bool = False) -> set[str]:
        """Return the statistics, of readings above row `start`, that every number in row k equals."""
        columns = np.flatnonzero(~np.isnan(self.values[k])).tolist()
        # One number midway between two readings shows nothing, unless its label speaks for it.
        fewest = 2 if len(columns) > 1 or is_labelled else 3
        found: set[str] = set()
        for scope in self._scopes(k, start, is_labelled):
            common = set(STATISTIC_OF.values())
            for j in columns:
                readings = scope[~np.isnan(self.values[scope, j])]
                common &= self._equalled_by_cell(k, j, readings) if readings.size >= fewest else set()
                if not common:
                    break
            found |= common
            # A mean of many rows is often the median, least or greatest of the last few, so search on.
            if found - statistics.COMMONPLACE:
                break
        return found

    def _equalled_by_cell(self, k: int, j: int, readings: Array) -> set[str]:
        value, shown, values = self.values[k, j], self.decimals[k, j], self.values[readings, j]
        # Trailing zeros are often lost, so one digit, or what could be a reading, has the readings' decimals.
        if statistics.has_one_digit(value, shown) or values.min() <= value <= values.max():
            shown = max(shown, self.decimals[readings, j].max())
        return statistics.equalled(value, shown, values)

    def _scopes(self, k: int, start: int, is_labelled: bool) -> Iterator[Array]:
        """Yield the readings that row k might summarise, nearest first.

        They are the last block, those since the last summary, or all. A row with an odd label may summarise
        every group, and any other only its own.
        """
        last = start - 1
        while last >= 0 and not self.readings[last]:
            last -= 1
        if last < 0:
            return
        top = int(self.block_top[last])
        nearest = top + _after_last(~self.readings[top:last])
        for first in dict.fromkeys([nearest, top, _after_last(~self.readings[:top]), 0]):
            rows = first + np.flatnonzero(self.readings[first : last + 1])
            own = rows[self.group[rows] == self.group[k]]
            yield own
            if is_labelled and own.size < rows.size:
                yield rows


def _after_last(mask: Array) -> int:
    """Return the index that follows the last true element, or 0 if there is none."""
    return int(np.flatnonzero(mask).max(initial=-1)) + 1
