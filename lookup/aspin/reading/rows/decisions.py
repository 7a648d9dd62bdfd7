"""Which rows are data: the decision list of docs/data.md, with a function for each line.

A row of numbers is left out only if the user or those numbers prove that it is no reading. A doubt is a
question, and anything else, an outlier too, is data. `Sheet.readings` takes the steps in order, through
`account`; `verdict` applies the rules that compare a row with the readings.
"""

from collections.abc import Collection

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind
from aspin.reading.cells.grid import Restated, Summary
from aspin.reading.rows.ledger import spans
from aspin.reading.rows.statistics import COMMONPLACE, named_in
from aspin.reading.rows.summaries import Comparison, Rows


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
    return np.asarray(~has_odd_label(rows, readings) & ~has_odd_number(rows, readings))


def summary_through(k: int, comparison: Comparison, odd_number: Array) -> dict[int, set[str]]:
    """Row k and its neighbours, if they equal statistics, and label, decimals or size sets one off."""
    rows, run = comparison.rows, comparison.run_through(k)

    def is_unmistakable(row: int) -> bool:
        named = named_in(rows.labels.words[row]) | {"mean"}
        by_pattern = rows.labels.foreign[row] and not COMMONPLACE.issuperset(run[row])
        return bool(odd_number[row] or by_pattern or (comparison.odd[row] and named & run[row]))

    if not any(map(is_unmistakable, run)):
        return {}
    if comparison.odd[k]:
        return run
    # With labels that fit, what looks like a reading goes too only if no reading follows in its block.
    last = max(row for row in run if odd_number[row] or rows.starts_block[row + 1])
    return {row: found for row, found in run.items() if row <= last}


def ask_if_a_label_breaks_the_pattern(numbers: Array, labels: list[str]) -> None:
    """As "Target" does among 1, 2, 3. These rows have been found to equal no statistic."""
    if labels:
        raise question(numbers, f"have an odd label, {labels[0]!r:.40}, and equal no usual statistic")


def ask_if_under_a_second_header(numbers: Array, header: int) -> None:
    """Such rows may be another table, however like readings they look."""
    cause = f"stand under a second header, and may be another table (--header {header} reads that one)"
    raise question(numbers, cause)


def question(numbers: Array, cause: str) -> ValueError:
    """The error that stops the analysis, with the options that settle it."""
    # The options are to be pasted, so they list every row.
    rows = spans(numbers, "..", ",", most=numbers.size)
    return ValueError(
        f"the numbers in row {spans(numbers)} {cause}; "
        f"give --keep-rows {rows} if they are data, or --skip-rows {rows} if not"
    )


def has_odd_label(rows: Rows, readings: Array) -> Array:
    """A label that breaks a plain pattern, or has an oddity that none of the `readings` shares."""
    odd = rows.labels.foreign.copy()
    for unusual in rows.labels.unusual:
        if not np.any(unusual & readings):
            odd |= unusual
    return np.asarray(odd)


def has_odd_number(rows: Rows, readings: Array) -> Array:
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
