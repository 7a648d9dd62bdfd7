"""Whether rows equal statistics of the readings above them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.rows import statistics
from aspin.reading.rows.labels import Labels
from aspin.reading.rows.statistics import LONGEST_BLOCK


@dataclass(frozen=True)
class Rows:
    """The rows that have a number in a wanted column. `values` and `decimals` have a column for each."""

    values: Array
    decimals: Array
    group: Array
    after_gap: Array
    labels: Labels
    kept: Array

    @cached_property
    def starts_block(self) -> Array:
        """A block is a run of rows of one group, with no gap. The last element stands for the table's end."""
        return np.append(block_starts(self.group, self.after_gap), True)

    @cached_property
    def block_top(self) -> Array:
        """The first row of each row's block."""
        return np.maximum.accumulate(np.where(self.starts_block[:-1], np.arange(self.group.size), 0))


def block_starts(group: Array, after_gap: Array) -> Array:
    """The rows that follow a gap, or a row of another group."""
    return np.asarray(after_gap | (np.diff(group, prepend=-1) != 0))


@dataclass(frozen=True)
class Comparison:
    """Compares rows with the statistics of the `readings` above. `odd` marks the labels that do not fit."""

    rows: Rows
    readings: Array
    odd: Array

    def run_through(self, k: int) -> dict[int, set[str]]:
        """Row k and its neighbours, as far as they equal statistics; each with those that it equals.

        The run starts at the top of k's block if it can, or else with a mean just above k, or else at k.
        """
        rows, top = self.rows, int(self.rows.block_top[k])
        if rows.after_gap[top] and 0 < k - top < LONGEST_BLOCK and k in (run := self.run_from(top)):
            return run
        if k > top and k in (run := self.run_from(k - 1)) and "mean" in run[k - 1] - run[k]:
            return run
        return self.run_from(k)

    def equalled(self, k: int, start: int) -> set[str]:
        """The statistics, of readings above row `start`, that every number in row k equals."""
        rows = self.rows
        present = np.flatnonzero(~np.isnan(rows.values[k])).tolist()
        # One number midway between two readings shows nothing, unless its label speaks for it.
        fewest = 2 if len(present) > 1 or rows.labels.words[k] else 3
        found: set[str] = set()
        for scope in self._scopes(k, start):
            common = set(statistics.STATISTIC_OF.values())
            for j in present:
                readings = scope[~np.isnan(rows.values[scope, j])]
                common &= self._equalled_by_cell(k, j, readings) if readings.size >= fewest else set()
                if not common:
                    break
            found |= common
            # A mean of many rows is often the median, least or greatest of the last few, so search on.
            if found - statistics.COMMONPLACE or found & statistics.named_in(rows.labels.words[k]):
                break
        return found

    def _equalled_by_cell(self, k: int, j: int, readings: Array) -> set[str]:
        value, shown, values = self.rows.values[k, j], self.rows.decimals[k, j], self.rows.values[readings, j]
        # Trailing zeros are often lost, so one digit, or what could be a reading, has the readings' decimals.
        if has_one_digit(value, shown) or values.min() <= value <= values.max():
            shown = max(shown, self.rows.decimals[readings, j].max())
        return statistics.equalled(value, shown, values)

    def run_from(self, start: int) -> dict[int, set[str]]:
        """The rows from `start`, as far as a gap or a change in their labels, while they equal statistics."""
        rows = self.rows

        def belongs(k: int) -> bool:
            return (
                not rows.kept[k] and self.odd[k] == self.odd[start] and (k == start or not rows.after_gap[k])
            )

        run = {}
        for k in takewhile(belongs, range(start, rows.group.size)):
            if not (found := self.equalled(k, start)):
                break
            run[k] = found
        return run

    def _scopes(self, k: int, start: int) -> Iterator[Array]:
        """The readings that row k might summarise: the last block, those since the last summary, or all."""
        last = start - 1
        while last >= 0 and not self.readings[last]:
            last -= 1
        if last < 0:
            return
        for top in self._tops(last):
            above = top + np.flatnonzero(self.readings[top : last + 1])
            own = above[self.rows.group[above] == self.rows.group[k]]
            yield own
            if self.odd[k] and own.size < above.size:
                yield above

    def _tops(self, last: int) -> Iterator[int]:
        """Where those may begin, nearest first, when they end with row `last`."""
        top = int(self.rows.block_top[last])
        after_a_summary_in_the_block = top + np.flatnonzero(~self.readings[top:last])[-1:]
        yield from after_a_summary_in_the_block.tolist()
        yield top
        if top:
            after_an_earlier_summary = np.flatnonzero(~self.readings[:top])[-1:]
            yield from after_an_earlier_summary.tolist()
            yield 0


def has_one_digit(value: float, decimals: int) -> bool:
    """Whether a number shows a single significant digit, as 4 and 0.2 do."""
    with np.errstate(over="ignore"):
        return bool(abs(value) < 9.5 * np.float64(10) ** -decimals)
