"""Which rows are data: the decision list of docs/data.md, with a function for each line.

A row is left out only if the user or its own numbers prove that it is no reading. A doubt is a question.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind
from aspin.reading.cells.grid import Restated, Summary
from aspin.reading.rows.ledger import spans
from aspin.reading.rows.statistics import COMMONPLACE, LONGEST_BLOCK, named_in
from aspin.reading.rows.summaries import Comparison, Rows, has_one_digit


@dataclass
class Verdict:
    """The rows that are not plainly data, by their index. Anything else, an outlier too, is data."""

    summaries: dict[int, set[str]] = field(default_factory=dict)
    # Rows that follow a summary, or have a foreign label, and equal no statistic.
    doubtful: list[int] = field(default_factory=list)
    # Rows that equal statistics, but have readings straight above and below.
    amid_readings: list[int] = field(default_factory=list)
    # Data that the user should look at.
    equal_to_the_mean: list[int] = field(default_factory=list)
    unlike_the_others: list[int] = field(default_factory=list)


def named_by_the_user(numbers: Array, named: Collection[int]) -> Array:
    """The rows in --keep-rows. Those in --skip-rows never reach the table."""
    return np.isin(numbers, list(named))


def is_formula_over_its_column(column: Column) -> Array:
    """`cells.formulas` has told these cells from the workbook's other numbers."""
    return column.holds(Summary)


def ask_if_readings_are_restated(column: Column, kept: Array) -> None:
    """Several formulas that each start from a reading in their column are a second version of the data."""
    restated = column.holds(Restated)
    if np.count_nonzero(restated & ~kept) > 1 and np.any((column.kinds == Kind.NUMBER) & ~restated):
        raise question(
            column.rows[restated & ~kept],
            f"are calculated from other rows of column {column.title} (to use only these, skip those)",
        )


def looks_like_a_reading(rows: Rows, readings: Array) -> Array:
    """Its labels fit their columns, and its numbers have the size and the decimals of the `readings`."""
    return np.asarray(~_has_odd_label(rows, readings) & ~_has_odd_number(rows, readings))


def summary_through(k: int, comparison: Comparison, odd_number: Array) -> dict[int, set[str]]:
    """Row k and its neighbours, if they equal statistics, and label, decimals or size sets one off."""
    rows, run = comparison.rows, comparison.run_through(k)

    def is_unmistakable(row: int) -> bool:
        named = named_in(rows.labels.words[row]) | {"mean"}
        by_pattern = rows.labels.foreign[row] and run[row] - COMMONPLACE
        return bool(odd_number[row] or by_pattern or (comparison.odd[row] and named & run[row]))

    if not any(map(is_unmistakable, run)):
        return {}
    if comparison.odd[k]:
        return run
    # With labels that fit, what looks like a reading goes too only if no reading follows in its block.
    last = max(row for row in run if odd_number[row] or rows.starts_block[row + 1])
    return {row: found for row, found in run.items() if row <= last}


def ask_if_in_doubt(rows: Rows, numbers: Array, verdict: Verdict) -> None:
    """Of a label that breaks a plain pattern, as "Target" does among 1, 2, 3; and of the other doubts."""
    doubtful = numbers[verdict.doubtful]
    if foreign := [k for k in verdict.doubtful if rows.labels.foreign[k]]:
        label = rows.labels.words[foreign[0]]
        raise question(doubtful, f"have an odd label, {label!r:.40}, and equal no usual statistic")
    if verdict.doubtful:
        raise question(doubtful, "follow a summary, but equal no usual statistic")
    if verdict.amid_readings:
        raise question(
            numbers[verdict.amid_readings], "equal statistics of the rows above, but stand among readings"
        )


def ask_if_under_a_second_header(numbers: Array, header: int) -> None:
    """Such rows may be another table, however like readings they look."""
    cause = f"stand under a second header, and may be another table (--header {header} reads that one)"
    raise question(numbers, cause)


def question(numbers: Array, cause: str) -> ValueError:
    """The error that stops the analysis, with the options that settle it."""
    rows = spans(numbers, "..", ",")
    return ValueError(
        f"the numbers in row {spans(numbers)} {cause}; "
        f"give --keep-rows {rows} if they are data, or --skip-rows {rows} if not"
    )


def decide(rows: Rows) -> Verdict:
    """Start from the first two readings, and add to them until only summaries and doubts are left.

    A row that is set off but equals no statistic is a reading, and so then is every row that looks like it.
    """
    readings = rows.kept.copy()
    readings[np.flatnonzero(~rows.labels.foreign)[:2]] = True
    while True:
        alike = looks_like_a_reading(rows, readings) & ~readings
        if alike.any():
            readings |= alike
            continue
        verdict, reading = _try_the_others(rows, readings)
        if reading is None:
            return verdict
        readings[reading] = True


def _try_the_others(rows: Rows, readings: Array) -> tuple[Verdict, int | None]:
    """The verdict on the rows that are set off, as far as the first that proves to be a reading."""
    verdict, odd_number = Verdict(), _has_odd_number(rows, readings)
    comparison = Comparison(rows, readings.copy(), _has_odd_label(rows, readings))
    doubt = None
    for k in np.flatnonzero(~readings).tolist():
        if k in verdict.summaries:
            continue
        same_group = comparison.odd[k] or rows.group[k] == rows.group[k - 1]
        if doubt == k - 1 and same_group and not rows.labels.foreign[k]:
            verdict.doubtful.append(doubt := k)
        elif run := summary_through(k, comparison, odd_number):
            if _is_amid_readings(list(run), comparison):
                # One number there is likelier an outlier than a summary.
                if np.count_nonzero(~np.isnan(rows.values[list(run)])) == 1:
                    return verdict, k
                verdict.amid_readings += run
            verdict.summaries |= run
            comparison.readings[list(run)] = False
        elif rows.labels.foreign[k]:
            verdict.doubtful.append(k)
        elif k - 1 in verdict.summaries and same_group:
            verdict.doubtful.append(doubt := k)
        else:
            return verdict, k
    if comparison.readings[-1]:
        _try_the_foot(comparison, verdict)
        verdict.unlike_the_others = [k for k in _odd_rows_apart(comparison) if k not in verdict.summaries]
    return verdict, None


def _is_amid_readings(run: list[int], comparison: Comparison) -> bool:
    """Whether rows whose labels fit neither follow a gap nor end their block."""
    rows, first, after = comparison.rows, run[0], run[-1] + 1
    set_apart = comparison.odd[first] or rows.after_gap[first] or rows.starts_block[after]
    return not set_apart and bool(comparison.readings[after])


def _try_the_foot(comparison: Comparison, verdict: Verdict) -> None:
    """A mean at the foot goes with summaries below it that leave the readings' range. Alone, it is data."""
    rows, last = comparison.rows, comparison.readings.size - 1
    top = int(rows.block_top[last])
    own_block = [top] if rows.after_gap[top] and last - top < LONGEST_BLOCK else []
    for start in dict.fromkeys([*own_block, max(last - 1, top), last]):
        if rows.kept[start:].any() or "mean" not in comparison.equalled(start, start):
            continue
        run = {k: comparison.equalled(k, start) for k in range(start, last + 1)}
        above = rows.values[:start][comparison.readings[:start]]
        outside = (rows.values[start:] < np.fmin.reduce(above)) | (
            rows.values[start:] > np.fmax.reduce(above)
        )
        telling = [
            start + k
            for k, j in np.argwhere(outside)
            if run[start + k] & {"SD", "SEM"}
            and not has_one_digit(rows.values[start + k, j], rows.decimals[start + k, j])
        ]
        if all(run.values()) and telling and (start in own_block or rows.values.shape[1] > 1):
            verdict.summaries |= run
            return
        constant = {"least", "greatest"} <= run[start]
        if not constant and (start == last or (start in own_block and all(run.values()))):
            verdict.equal_to_the_mean.append(start)
            return


def _odd_rows_apart(comparison: Comparison) -> list[int]:
    """The rows of a short last block that their size or decimals set off from their group's readings."""
    rows, count = comparison.rows, comparison.readings.size
    top = int(rows.block_top[-1])
    if not rows.after_gap[top] or count - top > LONGEST_BLOCK:
        return []
    above = comparison.readings & (rows.group == rows.group[top]) & (np.arange(count) < top)
    odd = _has_odd_number(rows, above) & ~rows.kept & (above.sum() > 3)
    return [k for k in range(top, count) if odd[k]]


def _has_odd_label(rows: Rows, readings: Array) -> Array:
    odd = rows.labels.foreign.copy()
    for unusual in rows.labels.unusual:
        if not np.any(unusual & readings):
            odd |= unusual
    return np.asarray(odd)


def _has_odd_number(rows: Rows, readings: Array) -> Array:
    """More decimals than any reading; or further from them than they span, and by ten in the last digit.

    The least and the greatest reading always lie outside the others' range, so that alone is no sign.
    """
    odd = np.zeros_like(readings)
    for values, decimals in zip(rows.values.T, rows.decimals.T, strict=True):
        known = readings & ~np.isnan(values)
        if known.any():
            least, greatest, most = values[known].min(), values[known].max(), decimals[known].max()
            with np.errstate(all="ignore"):
                margin = max(greatest - least, np.float64(10) ** (1 - most))
                odd |= (values < least - margin) | (values > greatest + margin) | (decimals > most)
    return odd
