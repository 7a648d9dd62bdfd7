"""What each column holds, judged by its cells.

The analyses' guesses choose their columns from these roles.
"""

import re
from collections.abc import Sequence
from enum import Enum
from itertools import pairwise, permutations

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind, key, kind_of
from aspin.reading.cells.statistic_names import statistics_named
from aspin.reading.guesses import statistics
from aspin.reading.guesses.notes import any_of_kind
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.words import DATE_OR_TIME, WELL
from aspin.reading.sheet import Sheet

# A column's role shows in this many rows, and a file's design in this many columns.
JUDGED_ROWS, JUDGED_COLUMNS = 1000, 100
# Each kind of name supports what the cells already suggest, and counts for nothing alone.
_ID = re.compile(r"(?:.*[ .-])?(?:id|no|nr|n°|nº|#|index|idx)\.?|id[ .-].*|unnamed.*|")
_COUNTED = re.compile(
    r"row|obs|observation|case|record|serial|subject|patient|participant|animal|specimen|sample|rep|replicate"
    r"|run|trial|plot|pair|block|part|item|unit|number|day|week|year|student|pupil|plate|tag"
)
_GROUPING = re.compile(
    r"(?:.*[ .-])?(?:group|grp|gruppe|groupe|grupo|code)|g|treatment|trt|condition|arm|sex|gender|"
    r"species|class|genotype|batch|block|site|lab|operator|day|dose"
)
_NOTES = re.compile(r"(?:note|comment|remark)s?")
# Scores from 0 to 10 can each occur once by chance, but no longer run of whole numbers does.
_LONGEST_CHANCE_RUN = 11
# Five whole numbers count 1, 2, 3, 4, 5 by chance once in some thousands of samples of scores. Six hardly do.
_LONGEST_CHANCE_COUNT = 5
# Codes for groups are plain to see if there are at most this many, none above 99, with this many rows each.
_MOST_CODES, _LARGEST_CODE, _ROWS_PER_CODE = 12, 99, 2.5
# Labels have at least this many rows each, on average. One row in five with words of its own shows notes.
_ROWS_PER_LABEL, _ROWS_PER_NOTE = 1.2, 5
# Up to this many labels such as A1 and B2 are likelier to name groups than wells.
_MOST_GROUPS_LIKE_WELLS = 5


class Role(Enum):
    """The values are the words for each role in a message."""

    MEASUREMENT = "a measurement"
    IDENTIFIER = "a row number or an ID"
    CODE = "a group code"
    CALCULATED = "a value calculated from the others"
    LABEL = "labels"
    # Recurring words that are less likely to be the groups.
    STAMP = "dates, times, wells or notes"
    OTHER = "no numbers"


def roles_of(
    proposal: Proposal, columns: Sequence[Column], beside: Sequence[Column] = ()
) -> dict[Column, Role]:
    """Return the role of each of the columns, `beside` any that the user has said are measurements.

    Numbers with units, such as "10 mg", are measurements only if there are no plain ones.
    """
    every = [*columns, *beside]
    numeric = {column: column for column in every if _has_numbers(column)}
    if all(_is_consecutive(numbers_in(column)) for column in numeric):
        numeric = {column: column.bare for column in every if _has_numbers(column.bare)}
    rows = proposal.data & (any_of_kind(list(numeric.values()), Kind.NUMBER) if numeric else True)
    values = {column: numbers_in(bare[rows]) for column, bare in numeric.items()}
    # A column is judged beside the others that may be readings.
    peers = [
        column
        for column in list(values)[:JUDGED_COLUMNS]
        if values[column].size and not _is_consecutive(values[column])
    ]

    roles = {}
    for column in every:
        if column in numeric and values[column].size:
            others = [values[other] for other in peers if other is not column]
            is_first = column is next(iter(numeric))
            roles[column] = _role_of_numbers(column.name, values[column], others, is_first)
        else:
            roles[column] = role_of_words(column[rows])
    measured = [column for column in every if roles[column] == Role.MEASUREMENT]
    roles |= dict.fromkeys(calculated(proposal, measured), Role.CALCULATED)
    return {column: roles[column] for column in columns}


def _has_numbers(column: Column) -> bool:
    """Whether the column is one of numbers. A group may be called "Infinity", so some must be finite."""
    return column.is_numeric and any(
        map(str.isdecimal, "".join(column.cells[column.kinds == Kind.NUMBER][:JUDGED_ROWS]))
    )


def numbers_in(column: Column) -> Array:
    """Return the column's finite numbers, roughly: enough to tell its pattern, with either decimal mark."""
    numbers = column[column.kinds == Kind.NUMBER]
    values = numerals.values_of(numbers, ".")
    if any("," in cell for cell in numbers.cells[np.isnan(values)]):
        values = numerals.values_of(numbers, ",")
    return values[np.isfinite(values)]


def role_of_words(column: Column) -> Role:
    """Return the role of a column that has no numbers to analyse. Labels recur, and fill their column."""
    texts, codes = column.distinct
    if len(texts) > max(JUDGED_ROWS, codes.size / _ROWS_PER_LABEL):
        return Role.OTHER
    recurs = (np.bincount(codes)[codes] > 1) & (column.kinds != Kind.EMPTY)
    words = [text for text in texts[:JUDGED_ROWS] if text]
    if len(words) < 2 or 2 * recurs.sum() < codes.size or 2 * np.count_nonzero(column.kinds) <= codes.size:
        return Role.OTHER
    # A summary's label, such as "Mean", stands once without being a note.
    strays = codes[~recurs][:JUDGED_ROWS].tolist()
    notes = sum(not statistics_named(texts[code]) for code in strays)
    are_notes = _ROWS_PER_NOTE * notes >= min(codes.size, JUDGED_ROWS)
    is_stamp = are_stamps(words) and (len(words) > _MOST_GROUPS_LIKE_WELLS or not WELL.fullmatch(words[0]))
    return Role.STAMP if is_stamp or are_notes or _NOTES.fullmatch(key(column.name)) else Role.LABEL


def are_stamps(labels: Sequence[str]) -> bool:
    """Whether the labels are dates, times or wells."""
    return all(map(DATE_OR_TIME.fullmatch, labels)) or all(map(WELL.fullmatch, labels))


def is_named_as_an_id(name: str) -> bool:
    """Whether a column of whole numbers with this name is likely to number the rows."""
    return bool(_ID.fullmatch(key(name)) or _COUNTED.fullmatch(key(name)))


def has_serial_numbers(column: Column) -> bool:
    """Whether a column with a name such as Patient has whole numbers that only rise."""
    if not is_named_as_an_id(column.name):
        return False
    values = numbers_in(column)
    return _is_whole(values) and bool(np.all(np.diff(values) > 0))


def counts_up(values: Array) -> bool:
    """Whether the values are 1, 2, 3 and so on, or 0, 1, 2."""
    return bool(values.size > 2 and values[0] in (0, 1) and np.all(np.diff(values) == 1))


def _is_whole(values: Array) -> bool:
    return bool(np.all(values == np.round(values)))


def _is_consecutive(values: Array) -> bool:
    """Whether the values are consecutive whole numbers, each once, in any order."""
    if values.size < 3 or np.ptp(values) != values.size - 1:
        return False
    return _is_whole(values) and np.unique(values).size == values.size


def _role_of_numbers(name: str, values: Array, others: Sequence[Array], is_first: bool) -> Role:
    """Return the role of a column of numbers. `is_first` says that no other such column stands before it."""
    # "SampleID" becomes "sample id".
    name = key(re.sub(r"(?<=[a-z])(?=I[Dd]$)", " ", name))
    if _is_whole(values) and _is_identifier(name, values, others, is_first):
        return Role.IDENTIFIER
    return Role.CODE if _is_code(name, values, others) else Role.MEASUREMENT


def _is_identifier(name: str, values: Array, others: Sequence[Array], is_first: bool) -> bool:
    """Whether whole numbers only tell the rows apart.

    That takes two signs, since scores can do it by chance.
    """
    levels, counts = np.unique(values, return_counts=True)
    steps = np.diff(values)
    starts_low = levels[0] in (0, 1)
    is_named, is_long = is_named_as_an_id(name), values.size > _LONGEST_CHANCE_RUN
    is_unlike_the_others = not any(map(_is_whole, others)) if others else is_first
    # Where every column is in order, the samples were sorted.
    are_sorted = all(np.all(np.diff(other) >= 0) for other in others)
    alone_rises = np.all(steps > 0) and not are_sorted
    lies_apart = bool(others) and all(lie_apart(levels, other) for other in others)

    # A long count is one, though a few of its numbers are missing or mistyped.
    if is_long and min(np.mean(steps == 1), levels.size / values.size) > 0.8 and not are_sorted:
        return True
    if counts.max() > 1:
        # Replicates are numbered 1, 2, 3, 1, 2, 3, and one group may have more than another.
        restarts = starts_low and np.all(steps) and np.all((steps == 1) | (values[1:] == levels[0]))
        is_plain = levels.size > 2 and (is_unlike_the_others or is_long or lies_apart)
        return bool(restarts and counts[:3].min() > 1 and (is_named or is_plain))
    if _is_consecutive(values):
        if is_long or (is_named and is_first):
            return True
        if alone_rises and lies_apart and (starts_low or values.size > 4):
            return True
        if is_named or is_unlike_the_others:
            return bool(starts_low or values.size > 4 or (is_first and alone_rises))
        return bool(alone_rises and values.size > _LONGEST_CHANCE_COUNT and (starts_low or is_first))
    # Serial numbers with gaps show nothing but that they differ, so they need a name as well.
    if not name or any(other.size > values.size for other in others):
        return False
    if _ID.fullmatch(name):
        return bool(re.search(r"\bidx?\b", name) or is_first or is_unlike_the_others)
    # Beside just one other column, "Animal" or "Day" may as well be one of two samples.
    return bool(is_named and (alone_rises or (is_first and is_unlike_the_others)) and len(others) != 1)


def lie_apart(first: Array, second: Array) -> bool:
    """Whether the gap between two columns' ranges is wider than the two ranges together."""
    gap = max(second.min() - first.max(), first.min() - second.max())
    return bool(gap > np.ptp(first) + np.ptp(second))


def _is_code(name: str, values: Array, others: Sequence[Array]) -> bool:
    """Whether a few recurring values stand for groups, beside a column that is plainly something else."""
    levels, counts = np.unique(values, return_counts=True)
    if not others or not 2 <= levels.size <= values.size / 2:
        return False
    is_named, is_balanced = bool(_GROUPING.fullmatch(name)), np.ptp(counts) == 0
    most_levels = max(np.unique(other[:JUDGED_ROWS]).size for other in others)
    is_far_poorer = most_levels > 2 * levels.size

    # Settings such as 25 and 37, or years, come in runs and are nothing like the readings.
    is_a_setting = is_far_poorer and counts.min() > 2 and _is_in_runs_or_in_turn(values)
    if is_a_setting and all(lie_apart(levels, other) for other in others):
        return True
    if not _is_whole(values):
        # Doses of 0.5, 1 and 2 come in equal numbers, and one after another or in turn.
        is_regular = is_balanced and _is_in_runs_or_in_turn(values) and values.size > 5
        return bool(is_far_poorer and (is_regular or (is_named and counts.min() > 1)))
    are_few = levels.size <= min(values.size / _ROWS_PER_CODE, _MOST_CODES)
    are_few_and_small = are_few and levels[0] >= 0 and levels[-1] <= _LARGEST_CODE
    if not all(map(_is_whole, others)):
        return bool(are_few_and_small or is_named or is_balanced)

    # Beside other whole numbers it may well be a sample of scores, so it takes two signs or more.
    is_numbered = levels[0] in (0, 1) and np.ptp(levels) == levels.size - 1 and counts.min() > 1
    is_far_below = are_few_and_small and any(other.min() > levels[-1] + np.ptp(levels) for other in others)
    if is_numbered and (is_far_below or (is_named and is_balanced and most_levels > levels.size)):
        return True
    return bool(is_far_poorer and sum(map(bool, (is_numbered, is_named, is_balanced))) > 1)


def is_planned(column: Column) -> bool:
    """Whether a column of codes is surely a design's: it is named so, or it comes in runs or in turn."""
    values = numbers_in(column)
    return bool(_GROUPING.fullmatch(key(column.name)) or _is_in_runs_or_in_turn(values))


def _is_in_runs_or_in_turn(values: Array) -> bool:
    """Whether the values come as 1, 1, 2, 2, 3, 3 do, or as 1, 2, 3, 1, 2, 3 do."""
    count = np.unique(values).size
    return bool(
        np.count_nonzero(np.diff(values)) == count - 1 or np.array_equal(values[count:], values[:-count])
    )


def calculated(proposal: Proposal, columns: Sequence[Column]) -> list[Column]:
    """Return the columns that in every row follow from those before them.

    That is as a statistic of them all, or as the difference or the ratio of two.
    """
    first_rows = np.flatnonzero(proposal.data)[: statistics.LONGEST_BLOCK]
    sources: list[Array] = []
    found = []
    for column in columns[:JUDGED_COLUMNS] if len(columns) > 2 else ():
        values, decimals = proposal.as_shown(column[first_rows].bare)
        if len(sources) > 1 and _follows_from(values, decimals, np.column_stack(sources)):
            found.append(column)
        else:
            sources.append(values)
    return found


def _follows_from(values: Array, decimals: Array, sources: Array) -> bool:
    """Whether each value is the same function of its row of `sources`, to the decimals that it shows."""
    rows = np.flatnonzero(~np.isnan(values) & (np.count_nonzero(~np.isnan(sources), axis=1) > 1))
    levels = np.unique(values[rows])
    # A few small whole numbers agree by chance too often, so the different values must show six characters.
    if levels.size < 2 or sum(len(f"{abs(value):g}") for value in levels) < 6:
        return False
    # A reading often equals the median, least or greatest of its row, so those show nothing.
    shown, common = decimals[rows].max(), {"mean", "SD", "SEM", "CV", "variance", "sum", "range"}
    for k in rows:
        common &= statistics.equalled(values[k], shown, sources[k][~np.isnan(sources[k])])
        if not common:
            break
    with np.errstate(all="ignore"):
        pairs = permutations(sources[rows, -4:].T, 2)
        combined = (combine(a, b) for a, b in pairs for combine in (np.subtract, np.divide))
        return bool(common) or any(np.all(statistics.rounds_to(values[rows], shown, x)) for x in combined)


def table_columns(sheet: Sheet) -> list[Column]:
    """Return the columns that hold anything, less any notes that stand to the right of an empty column."""
    columns = [sheet.at(j) for j in range(len(sheet.names))]
    # A delimiter too many is a likelier cause of a stray number than a table at the side.
    if not any(column.is_numeric for column in columns[: sheet.table.named_width] if not column.name):
        sheet.only(any_of_kind(columns, Kind.NUMBER)).rows_in_the_margin(sheet.table.named_width)
    filled = [column for column in columns if column.kinds.any()]
    for k, (before, column) in enumerate(pairwise(filled), start=1):
        if k > 1 and column.index > before.index + 1 and _are_notes(filled[k:], filled[:k]):
            return filled[:k]
    return filled


def _are_notes(margin: Sequence[Column], main: Sequence[Column]) -> bool:
    """Whether the margin is shorter than the table, and each of its rows of numbers has its own caption."""
    numbers = any_of_kind(margin, Kind.NUMBER)
    captions = margin[0].cells[numbers].tolist()
    is_shorter = numbers.sum() < max(np.count_nonzero(column.kinds == Kind.NUMBER) for column in main)
    return (
        bool(is_shorter) and len(set(captions)) == len(captions) and {*map(kind_of, captions)} <= {Kind.TEXT}
    )
