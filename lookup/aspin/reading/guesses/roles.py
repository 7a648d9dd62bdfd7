"""What each column is for, when the user has not said."""

import re
from collections.abc import Sequence
from enum import Enum
from itertools import permutations

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key
from aspin.reading.columns import numerals
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows import statistics

# A column's role shows in this many rows, and a file's design in this many columns.
_JUDGED_ROWS, _JUDGED_COLUMNS = 1000, 100
IDENTIFIER = re.compile(
    r"(?:.*[ _.-])?(?:id|no|nr|n°|nº|#|index|idx)\.?|id[ _.-].*|unnamed.*"
    r"|row|obs|observation|case|record|serial|subject|patient|participant|animal|specimen|sample|rep|replicate|run"
)
GROUPING = re.compile(
    r"(?:.*[ _.-])?(?:group|grp|gruppe|groupe|grupo|code)|g|treatment|trt|condition|arm|sex|gender|"
    r"species|class|genotype|batch|block|site|lab|operator|day|dose"
)
# A reading often equals the median, least or greatest of its row, so those show nothing.
_OF_A_ROW = {"mean", "SD", "SEM", "CV", "variance", "sum"}


class Role(Enum):
    """The values are the words for each in a message."""

    MEASUREMENT = "a measurement"
    IDENTIFIER = "a row number or an ID"
    CODE = "a group code"
    CALCULATED = "a value calculated from the others"
    LABEL = "labels"
    OTHER = "no numbers"


def roles_of(sheet: Sheet, columns: Sequence[Column]) -> dict[Column, Role]:
    """Each column's role, judged in the rows that have a number."""
    numeric = [column.kinds == Kind.NUMBER for column in columns if column.is_numeric]
    rows = np.any(numeric, axis=0) & sheet.account.data if numeric else sheet.account.data
    roles = {column: _role_of(column[rows]) for column in columns}
    measured = [column for column in columns if roles[column] == Role.MEASUREMENT]
    return roles | dict.fromkeys(_calculated(sheet, measured[:_JUDGED_COLUMNS]), Role.CALCULATED)


def note_other_labels(sheet: Sheet, used: Sequence[Column]) -> None:
    """Name the unused columns that split the rows, as a sex or a batch does: the analysis ignores them."""
    rows = np.flatnonzero(sheet.account.data)
    # Neighbours show runs and turns, and the rows between the ends show a label that seldom changes.
    rows = np.union1d(rows[:_JUDGED_ROWS], rows[:: 1 + rows.size // _JUDGED_ROWS])
    taken = {column.index for column in used}
    known = [sheet.table.excerpt(column.index, rows).distinct[1] for column in used if not column.is_numeric]
    others = (j for j in range(min(sheet.table.named_width, _JUDGED_COLUMNS)) if j not in taken)
    found = [
        column.title
        for column in (sheet.table.excerpt(j, rows) for j in others)
        if _role_of(column) in (Role.LABEL, Role.CODE)
        and not any(np.array_equal(column.distinct[1], codes) for codes in known)
    ]
    if found:
        sheet.ledger.remarks.append(f"The rows also differ in column {', '.join(found)}, which is ignored.")


def may_be_code(column: Column, others: Sequence[Column]) -> bool:
    """Whether a column has a few small whole numbers, each twice or more, beside one of another kind."""
    texts = [text for text in column.distinct[0] if text]
    filled = int(np.count_nonzero(column.kinds))
    few = 1 < len(texts) <= min(filled / 2.5, 12) and filled >= 0.9 * column.kinds.size
    return few and all(map(_is_small_whole, texts)) and not all(_is_like(other, column) for other in others)


def _is_small_whole(text: str) -> bool:
    return bool(re.fullmatch(r"\d\d?(?:[.,]0+)?", text))


def _is_like(other: Column, column: Column) -> bool:
    """Whether it has whole numbers too, in a range that overlaps the column's or nearly does."""
    a, b = (numbers_in(c) for c in (other, column))
    return _is_whole(other, a) and a.min() <= b.max() + np.ptp(b) and b.min() <= a.max() + np.ptp(b)


def numbers_in(column: Column) -> Array:
    """The column's numbers, roughly: enough to tell its pattern, with either decimal mark."""
    numbers = column[column.kinds == Kind.NUMBER]
    values = numerals.values_of(numbers, ".")
    values = numerals.values_of(numbers, ",") if np.isnan(values).any() else values
    return np.where(np.isinf(values), np.nan, values)


def _is_whole(column: Column, values: Array) -> bool:
    fractions = re.search(
        r"[.,]\d*[1-9]|%", " ".join(column.cells[column.kinds == Kind.NUMBER][:_JUDGED_ROWS])
    )
    return not fractions and bool(np.all(values == np.round(values)))


def _role_of(column: Column) -> Role:
    if not column.is_numeric:
        texts, codes = column.distinct
        recurs = (np.bincount(codes)[codes] > 1) & (column.kinds != Kind.EMPTY)
        filled = 2 * np.count_nonzero(column.kinds) > codes.size
        return (
            Role.LABEL
            if filled and len(set(texts) - {""}) > 1 and 2 * recurs.sum() >= codes.size
            else Role.OTHER
        )
    values, name = numbers_in(column), key(re.sub(r"(?<=[a-z])(?=I[Dd]$)", " ", column.name))
    whole, steps = _is_whole(column, values), np.diff(values)
    counts = np.unique(values, return_counts=True)[1]
    # Three or four scores often rise by one, so a short count must start at 0 or 1.
    counts_rows = np.all(steps == 1) and values.size > (2 if values[0] in (0, 1) else 4)
    restarts = np.all((steps == 1) | (values[1:] == values[0]))
    if whole and (counts_rows or (restarts and np.all(steps) and counts.size > 2 and values[0] in (0, 1))):
        return Role.IDENTIFIER
    # Two columns called "run 1" and "run 2" are readings; the name counts only where the cells agree with it.
    if whole and IDENTIFIER.fullmatch(name) and (counts.size == values.size or restarts):
        return Role.IDENTIFIER if np.all(steps > 0) or restarts or "id" in name else Role.MEASUREMENT
    in_runs = np.count_nonzero(steps) == counts.size - 1
    in_turn = np.array_equal(values[counts.size :], values[: -counts.size])
    patterned = (in_runs or in_turn) and counts.size > 1 and counts.min() > 1 and (whole or values.size > 5)
    if 2 * counts.size <= values.size and (GROUPING.fullmatch(name) or patterned):
        return Role.CODE
    return Role.MEASUREMENT


def _calculated(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    """The columns that are a statistic of those before them, or the difference or ratio of two."""
    if len(columns) < 3:
        return []
    first_rows = np.flatnonzero(sheet.account.data)[: statistics.LONGEST_BLOCK]
    sources: list[Array] = []
    found = []
    for column in columns:
        values, decimals = sheet.as_shown(column[first_rows])
        if len(sources) > 1 and _follows_from(values, decimals, np.column_stack(sources)):
            found.append(column)
        else:
            sources.append(values)
    return found


def _follows_from(values: Array, decimals: Array, sources: Array) -> bool:
    rows = np.flatnonzero(~np.isnan(values) & (np.count_nonzero(~np.isnan(sources), axis=1) > 1))
    # A few small whole numbers agree by chance too often.
    if sum(len(f"{abs(value):g}") for value in values[rows]) < 6 or rows.size < 2 or not np.ptp(values[rows]):
        return False
    shown, common = decimals[rows].max(), set(_OF_A_ROW)
    for k in rows:
        if not (common := common & statistics.equalled(values[k], shown, sources[k][~np.isnan(sources[k])])):
            break
    with np.errstate(all="ignore"):
        pairs = (f(a, b) for a, b in permutations(sources[rows, -4:].T, 2) for f in (np.subtract, np.divide))
        return bool(common) or any(np.all(statistics.rounds_to(values[rows], shown, x)) for x in pairs)
