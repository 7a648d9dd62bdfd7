"""Telling summaries, such as a row of means, from readings. The rules are applied once each, in this order.

1. A row with an odd label is a summary if it equals the statistic that the label leads one to expect.
2. Rows that are set apart are summaries if two numbers or more in them equal statistics, or if one is a mean
   with more decimals than any reading.
3. At the foot of the table, so are a mean and the SD below it.

A summary takes with it those neighbours that equal statistics too. Anything else is a question, or data.

A row is *set apart* by its numbers: they lie far from the readings, or have more decimals. Rows are *set off*
by their place: they follow a gap, or end their block. A *run* is some consecutive rows, each with the
statistics that it equals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from aspin.reading.cells.statistic_names import statistics_named
from aspin.reading.guesses.comparison import Comparison, Extent, Run
from aspin.reading.guesses.labels import OddLabel
from aspin.reading.guesses.statistics import COMMONPLACE, LONGEST_BLOCK, has_one_digit

# A row equals the means by chance about once in so many, if its columns together can show so many values.
_RARE = 200
_AMID_READINGS = "equal statistics of the rows above, but stand among readings"
_SET_APART = "are readings, though they are unlike those above"
UNNAMED = "are no readings, since they equal statistics of those above"


@dataclass
class Verdict:
    """The rows that are not plainly data, by their index."""

    summaries: Run = field(default_factory=dict)
    # Rows that become a question, and rows that are used on an assumption, each with the reason.
    unsettled: dict[int, str] = field(default_factory=dict)
    doubtful: dict[int, str] = field(default_factory=dict)


def decide(table: Comparison, labels: Sequence[OddLabel]) -> Verdict:
    """Apply the rules to a table's rows."""
    verdict = Verdict()
    _by_their_labels(table, labels, verdict)
    _by_their_numbers(table, verdict)
    if table.readings[-1]:
        _at_the_foot(table, verdict)
    _following_a_summary(table, labels, verdict)
    return verdict


def _by_their_labels(table: Comparison, labels: Sequence[OddLabel], verdict: Verdict) -> None:
    """Rule 1. A label that is merely unusual counts only if every row that has it equals some statistic."""
    if not labels:
        return
    for label in labels:
        table.readings[label.rows] = table.kept[label.rows]
    apart = table.apart_from(table.extent(table.readings))
    equal: Run = {}
    proofs: Run = {}
    # A real group called "N" has many rows, and must rejoin the readings before other labels are judged.
    for label in sorted(labels, key=lambda label: (label.is_foreign, -label.rows.size)):
        found = _equalled_under(label, table)
        if found is None:
            table.readings[label.rows] = True
        else:
            equal |= {k: statistics for k, statistics in found.items() if statistics}
            for k in (k for k in found if _bears_out(label, found[k], apart[k], table, k)):
                proofs[k] = found[k] if label.is_foreign else found[k] & label.expected

    for run in _runs_among(equal, table):
        # A reading is often the least or the greatest so far, and one note may well say so.
        proved = [proofs[k] for k in run if k in proofs]
        if len(proved) > 1 or any(proof - {"least", "greatest"} for proof in proved):
            verdict.summaries |= run
    for label in labels:
        rows = [k for k in label.rows.tolist() if k not in verdict.summaries and not table.kept[k]]
        table.readings[rows] = True
        if label.is_foreign:
            cause = f"have an odd label, {label.text!r:.40}, and equal no usual statistic"
            verdict.unsettled |= dict.fromkeys(rows, cause)
    table.readings[[*verdict.summaries, *verdict.unsettled]] = False


def _equalled_under(label: OddLabel, table: Comparison) -> Run | None:
    """Return the statistics that each of a label's rows equals, or None if they are readings after all."""
    found = {}
    # That a row called "n" is the greatest so far says nothing, but an unknown word might mean just that.
    irrelevant = COMMONPLACE - label.expected if statistics_named(label.text) else set()
    for k in label.rows[~table.kept[label.rows]].tolist():
        found[k] = table.equalled(k, k, is_labelled=True)
        if not (found[k] - irrelevant or label.is_foreign):
            return None
    return found


def _bears_out(label: OddLabel, found: set[str], is_apart: bool, table: Comparison, k: int) -> bool:
    """Whether the statistics that row k equals prove that its label is a summary's."""
    if label.is_foreign:
        return bool(found - COMMONPLACE or found & label.expected)
    has_digits = np.any(~has_one_digit(table.values[k], table.decimals[k]) & ~np.isnan(table.values[k]))
    # A row of several numbers needs only one of these two: more than one digit, or a statistic's whole name.
    if table.numbers_in(k) > 1:
        is_sure = has_digits or bool(statistics_named(label.text) - {"least", "greatest"})
    else:
        is_sure = has_digits and not label.needs_more
    return bool(found & label.expected and (is_apart or is_sure))


def _runs_among(rows: Run, table: Comparison) -> Iterator[Run]:
    """Split rows into runs of consecutive ones, with no gap between them."""
    run: Run = {}
    for k in sorted(rows):
        if run and (k - 1 not in run or table.after_gap[k]):
            yield run
            run = {}
        run[k] = rows[k]
    yield run


def _by_their_numbers(table: Comparison, verdict: Verdict) -> None:
    """Rule 2. Going down the table finds the runs that equal statistics; the other rows then judge them."""
    runs = []
    for k, above in table.apart_from_those_above():
        if run := _run_through(k, above, table):
            table.readings[list(run)] = False
            runs.append(run)
    if not runs:
        return
    extent = table.extent(table.readings)
    apart = table.apart_from(extent)
    telling = [run for run in runs if any(_is_telling(k, run, extent, table) for k in run)]
    evidence = sum(table.numbers_in(k) for run in telling for k in run if run[k] - COMMONPLACE)
    for run in runs:
        first, last = min(run), max(run)
        is_set_off = table.after_gap[first] or table.starts_block[last + 1] or not table.readings[last + 1]
        is_alone = len(run) == 1 == table.numbers_in(first)
        is_evident = evidence > 1 or _is_a_finer_mean(run, extent, table)
        if run in telling and is_evident and (is_set_off or not is_alone):
            verdict.summaries |= run
            verdict.unsettled |= dict.fromkeys([] if is_set_off else run, _AMID_READINGS)
        else:
            table.readings[list(run)] = True
            verdict.doubtful |= {k: _SET_APART for k in run if apart[k] and is_set_off}


def _run_through(k: int, above: Extent, table: Comparison) -> Run:
    """Return row k and its neighbours, as far as they equal statistics.

    The run starts at the top of k's block if it can, or else with a mean just above k, or else at k. Rows
    after the last odd one belong to it only if they end the block, since readings often equal a statistic.
    """
    top = int(table.block_top[k])
    run = table.run_from(top) if table.after_gap[top] and 0 < k - top < LONGEST_BLOCK else {}
    if k not in run and k > top:
        run = table.run_from(k - 1)
        run = run if k in run and "mean" in run[k - 1] - run[k] else {}
    if k not in run:
        run = table.run_from(k)
    if len(run) < 2:
        return run
    rows = list(run)
    is_odd = np.asarray(above.excludes(table.values[rows], table.decimals[rows]).any(axis=1))
    last = max(
        row for row, odd in zip(rows, is_odd, strict=True) if row == k or odd or table.starts_block[row + 1]
    )
    return {row: found for row, found in run.items() if row <= last}


def _is_telling(k: int, run: Run, extent: Extent, table: Comparison) -> bool:
    """Whether row k is set apart.

    Skewed counts stray far by chance, so among whole numbers size is not enough.
    """
    values = table.values[k]
    odd = extent.excludes(values, table.decimals[k])
    is_a_count = (values == np.round(values)) & (extent.decimals <= 0)
    if np.any(odd & ~is_a_count) or not odd.any():
        return bool(odd.any())
    is_after_a_gap = table.after_gap[min(run)]
    if np.any(odd & (values < extent.least)):
        return bool(is_after_a_gap or any("mean" in found for found in run.values()))
    has_three_digits = np.any(values >= 100)
    return "sum" in run[k] and bool(is_after_a_gap or table.numbers_in(k) > 1 or has_three_digits)


def _is_a_finer_mean(run: Run, extent: Extent, table: Comparison) -> bool:
    """Whether a single number is a mean with more decimals than any reading. A half may be just a score."""
    k = min(run)
    is_finer = table.decimals[k] > extent.decimals
    is_half = (table.values[k] % 1 == 0.5) & (extent.decimals <= 0)
    return "mean" in run[k] and bool(np.any(is_finer & (table.after_gap[k] | ~is_half)))


def _at_the_foot(table: Comparison, verdict: Verdict) -> None:
    """Rule 3."""
    last, top = table.count - 1, int(table.block_top[-1])
    block = [top] if table.after_gap[top] and last - top < LONGEST_BLOCK else []
    last_two = [last - 1] if table.values.shape[1] > 1 and not table.starts_block[last] else []
    for start in block + last_two:
        run = _from_a_mean_to_the_end(start, table)
        for k in (k for k in run if run[k] & {"SD", "SEM"}):
            above = table.extent(np.flatnonzero(table.readings[:start]))
            is_outside = (table.values[k] < above.least) | (table.values[k] > above.greatest)
            if np.any(is_outside & ~has_one_digit(table.values[k], table.decimals[k])):
                verdict.summaries |= run
                table.readings[list(run)] = False
                return
    _doubt_the_foot(table, verdict, block[0] if block else last)


@np.errstate(all="ignore")
def _doubt_the_foot(table: Comparison, verdict: Verdict, start: int) -> None:
    """Doubt the rows from `start`, a block or the last row, if they begin with a mean or are set apart."""
    earlier = table.readings & (table.group == table.group[-1]) & (np.arange(table.count) < start)
    extent, values, after_gap = table.extent(earlier), table.values[start], table.after_gap[start]
    found = _from_a_mean_to_the_end(start, table).get(start, set())
    # Any reading equals the mean of readings that are all equal, and a coarse one often rounds to it.
    steps = ((extent.greatest - extent.least) * 10**extent.decimals)[~np.isnan(values)]
    if found and not {"least", "greatest"} <= found and (after_gap or np.prod(steps + 1) > _RARE):
        verdict.doubtful[start] = "are readings, though they equal the mean of those above"
    # With no gap to mark it, only a count stands out: a whole number of another size. Skewed counts stray up.
    is_other_size = (2 * values < extent.least) | ((values > 2 * extent.greatest) & (extent.decimals > 0))
    # The range of two or three readings says little.
    if earlier.sum() > 3 and (after_gap or np.any(is_other_size & (values > 0) & (values % 1 == 0))):
        odd = np.flatnonzero(table.apart_from(extent) & table.readings)
        verdict.doubtful |= dict.fromkeys(odd[odd >= start].tolist(), _SET_APART)


def _from_a_mean_to_the_end(start: int, table: Comparison) -> Run:
    run = table.run_from(start)
    return run if "mean" in run.get(start, ()) and table.count - 1 in run else {}


def _following_a_summary(table: Comparison, labels: Sequence[OddLabel], verdict: Verdict) -> None:
    """Find the rows straight under a summary that equal no statistic, but whose label or numbers are odd."""
    if not verdict.summaries:
        return
    is_odd = np.zeros(table.count, dtype=bool)
    for label in labels:
        is_odd[label.rows] = True
    suspects = []
    for k in sorted(verdict.summaries):
        for row in range(k + 1, min(k + 1 + LONGEST_BLOCK, table.count)):
            is_own = table.group[row] == table.group[k] or is_odd[row]
            if table.kept[row] or not (table.readings[row] and is_own):
                break
            suspects.append(row)
    # The suspects may be further summaries, so they must not vouch for one another.
    others = table.readings.copy()
    others[suspects] = False
    is_odd |= table.apart_from(table.extent(others))
    for row in suspects:
        if is_odd[row] and (row - 1 in verdict.summaries or row - 1 in verdict.unsettled):
            verdict.unsettled[row] = "follow a summary, but equal no usual statistic"
        elif row - 1 in verdict.summaries and row == table.count - 1:
            verdict.doubtful[row] = "are readings, though they stand alone under a summary"
