"""The last rows of a table, where a summary is likeliest, when nothing has set them off."""

import numpy as np

from aspin.reading.rows.decisions import has_odd_number
from aspin.reading.rows.statistics import LONGEST_BLOCK
from aspin.reading.rows.summaries import Comparison, Rows, has_one_digit


def mean_and_spread(comparison: Comparison) -> dict[int, set[str]]:
    """A mean above an SD or SEM that leaves the readings' range; after a gap, or in several columns."""
    rows, count = comparison.rows, comparison.readings.size
    last_two = [count - 2] if rows.values.shape[1] > 1 and not rows.starts_block[count - 1] else []
    for start in [*_last_block(rows)[:1], *last_two]:
        run = _run_from_a_mean(comparison, start)
        above = rows.values[:start][comparison.readings[:start]]
        for k in (k for k in run if run[k] & {"SD", "SEM"}):
            outside = (rows.values[k] < np.fmin.reduce(above)) | (rows.values[k] > np.fmax.reduce(above))
            if not all(map(has_one_digit, rows.values[k, outside], rows.decimals[k, outside])):
                return run
    return {}


def mean_alone(comparison: Comparison) -> list[int]:
    """The row of a mean that looks like a reading, if there is one."""
    rows, last = comparison.rows, comparison.readings.size - 1
    for start in [*_last_block(rows)[:1], last]:
        found = _run_from_a_mean(comparison, start).get(start, set())
        # Any reading equals the mean of readings that are all equal.
        if found and not {"least", "greatest"} <= found:
            # One reading often rounds to the mean, so without a gap it must be the mean exactly.
            in_one_column = np.count_nonzero(~np.isnan(rows.values[start])) == 1
            if rows.after_gap[start] or not in_one_column or _is_the_exact_mean(comparison, start):
                return [start]
    return []


def odd_rows_apart(comparison: Comparison) -> list[int]:
    """The rows of the last block that their size or decimals set off from their group's readings above."""
    rows, block = comparison.rows, _last_block(comparison.rows)
    if not block:
        return []
    above = comparison.readings & (rows.group == rows.group[-1])
    above[block] = False
    # The range of two or three readings says little.
    odd = has_odd_number(rows, above) & comparison.readings & ~rows.kept & (above.sum() > 3)
    return [k for k in block if odd[k]]


def _last_block(rows: Rows) -> list[int]:
    """Its rows, if it follows a gap and is short enough to hold only summaries."""
    block = range(rows.block_top[-1], rows.group.size)
    return list(block) if rows.after_gap[block[0]] and len(block) <= LONGEST_BLOCK else []


def _run_from_a_mean(comparison: Comparison, start: int) -> dict[int, set[str]]:
    """The rows from `start` on, if the first equals the mean and every other a statistic."""
    run = comparison.run_from(start)
    return run if "mean" in run.get(start, ()) and comparison.readings.size - 1 in run else {}


def _is_the_exact_mean(comparison: Comparison, k: int) -> bool:
    rows = comparison.rows
    block = rows.values[rows.block_top[k] : k, ~np.isnan(rows.values[k])]
    block = block[~np.isnan(block)]
    return bool(block.size) and bool(np.isclose(block.mean(), np.nansum(rows.values[k]), rtol=1e-12, atol=0))
