"""Telling readings from summaries, when what a reading looks like depends on which rows are readings."""

from dataclasses import dataclass, field

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.rows import foot
from aspin.reading.rows.decisions import has_odd_label, has_odd_number, looks_like_a_reading, summary_through
from aspin.reading.rows.summaries import Comparison, Rows


@dataclass
class Verdict:
    """The rows that are not plainly data, by their index."""

    # Each with the statistics that it equals.
    summaries: dict[int, set[str]] = field(default_factory=dict)
    # Rows that equal no statistic, but whose label breaks a pattern, or that follow a summary.
    foreign: list[int] = field(default_factory=list)
    after_a_summary: list[int] = field(default_factory=list)
    # Rows that equal statistics, but have readings straight above and below.
    amid_readings: list[int] = field(default_factory=list)
    # Data that the user should look at.
    equal_to_the_mean: list[int] = field(default_factory=list)
    unlike_the_others: list[int] = field(default_factory=list)


def decide(rows: Rows) -> Verdict:
    """Start from the first two readings, and add to them until only summaries and doubts are left.

    A row that is set off but equals no statistic is a reading, and so then is every row that looks like it.
    """
    readings = rows.kept.copy()
    readings[np.flatnonzero(~rows.labels.foreign)[:2]] = True
    while True:
        while np.any(alike := looks_like_a_reading(rows, readings) & ~readings):
            readings |= alike
        verdict, proved = _try_the_others(rows, readings)
        if proved is None:
            return verdict
        readings[proved] = True


def _try_the_others(rows: Rows, readings: Array) -> tuple[Verdict, int | None]:
    """The verdict on the rows that are set off, as far as the first that proves to be a reading."""
    verdict, odd_number = Verdict(), has_odd_number(rows, readings)
    comparison = Comparison(rows, readings.copy(), has_odd_label(rows, readings))
    for k in np.flatnonzero(~readings).tolist():
        if k in verdict.summaries:
            continue
        same_group = comparison.odd[k] or rows.group[k] == rows.group[k - 1]
        follows_a_doubt = same_group and verdict.after_a_summary[-1:] == [k - 1]
        if not follows_a_doubt and (run := summary_through(k, comparison, odd_number)):
            if _is_amid_readings(list(run), comparison):
                # One number there is likelier an outlier than a summary.
                if np.count_nonzero(~np.isnan(rows.values[list(run)])) == 1:
                    return verdict, k
                verdict.amid_readings += run
            verdict.summaries |= run
            comparison.readings[list(run)] = False
        elif rows.labels.foreign[k]:
            verdict.foreign.append(k)
        elif follows_a_doubt or (same_group and k - 1 in verdict.summaries):
            verdict.after_a_summary.append(k)
        else:
            return verdict, k
    if comparison.readings[-1]:
        if found := foot.mean_and_spread(comparison):
            verdict.summaries |= found
        else:
            verdict.equal_to_the_mean = foot.mean_alone(comparison)
            verdict.unlike_the_others = foot.odd_rows_apart(comparison)
    return verdict, None


def _is_amid_readings(run: list[int], comparison: Comparison) -> bool:
    """Whether rows whose labels fit neither follow a gap nor end their block."""
    rows, first, after = comparison.rows, run[0], run[-1] + 1
    set_apart = comparison.odd[first] or rows.after_gap[first] or rows.starts_block[after]
    return not set_apart and bool(comparison.readings[after])
