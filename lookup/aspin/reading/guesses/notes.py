"""Rows of words among the rows of numbers: units, titles, headers and footnotes."""

import re
from collections.abc import Iterator, Sequence
from enum import StrEnum

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, kind_of
from aspin.reading.cells.statistic_names import statistics_named
from aspin.reading.guesses.words import NOTE_MARK, is_subheader
from aspin.reading.sheet import Sheet

# Something like "<0.5" or "5.1 mg" is a reading, wherever it stands.
_NEARLY_A_NUMBER = re.compile(r"[<>≤≥~≈±]? ?[-+−]?[.,]?\d\S*( \S+)?$")


class Note(StrEnum):
    """What a row of words is. The values are the reasons given to the user."""

    SUBHEADER = "units, or more of the header"
    REPEATED_HEADER = "the header again"
    SECOND_HEADER = "a second header"
    OTHER = "a note"


def find(sheet: Sheet, wanted: Sequence[Column], groups: Sequence[Column]) -> Iterator[tuple[int, Note]]:
    """Yield the index of each row that holds no reading, not even a missing or a faulty one."""
    numbers, words = any_of_kind(wanted, Kind.NUMBER), any_of_kind(wanted, Kind.TEXT)
    if not numbers.any():
        return
    first, last = np.flatnonzero(numbers)[[0, -1]]
    in_a_group = np.zeros_like(numbers)
    for column in groups:
        codes = column.distinct[1]
        in_a_group |= np.isin(codes, codes[numbers & ~words]) & (column.kinds != Kind.EMPTY)
    names = [key(column.name) for column in wanted]
    after_blank = np.diff(sheet.blanks_above, prepend=0) > 0
    previous = -2
    for k in np.flatnonzero((words | ~numbers) & ~in_a_group).tolist():
        cells = [column.cells[k] for column in wanted]
        is_apart = after_blank[k] or previous == k - 1
        if numbers[k]:
            # A footnote with a comma, such as "* taken on March 3, 2020", seems to hold a number.
            note = Note.OTHER if NOTE_MARK.match(cells[0]) and len(cells[0].split()) > 2 else None
        elif list(map(key, cells)) == names and words[k]:
            # A run that was lost has its number and no readings. A table's title has words.
            follows_data = numbers[k - 1] or in_a_group[k - 1] or sheet.at(0).kinds[k - 1] == Kind.NUMBER
            note = (
                Note.SECOND_HEADER if k > first and (is_apart or not follows_data) else Note.REPEATED_HEADER
            )
        elif k < first and is_subheader(cells):
            note = Note.SUBHEADER
        elif any(map(_NEARLY_A_NUMBER.match, cells)):
            note = None
        else:
            note = _words_alone(sheet.cells_in_row(k), cells, is_apart, is_amid=first < k < last)
        if note:
            previous = k
            yield k, note


def any_of_kind(columns: Sequence[Column], kind: Kind) -> Array:
    """Return the rows in which any of the columns has a cell of this kind."""
    return np.asarray(np.any([column.kinds == kind for column in columns], axis=0))


def _words_alone(row: list[str], wanted: list[str], is_apart: bool, is_amid: bool) -> Note | None:
    """Judge a row with no wanted number. It may stand apart from the one above, and amid rows of numbers."""
    if not any(row):
        return None
    first, *others = filter(None, row)
    if kind_of(first) == Kind.TEXT and NOTE_MARK.match(first):
        return Note.OTHER
    if is_amid and statistics_named(first) and {first, ""}.issuperset(row):
        return Note.SECOND_HEADER
    if Kind.TEXT not in map(kind_of, wanted):
        is_title = kind_of(first) == Kind.TEXT and (not others or is_apart) and not any(wanted)
        return Note.OTHER if is_title else None
    if is_apart:
        return Note.SECOND_HEADER if others and is_amid else Note.OTHER
    return Note.OTHER if not others and (len(first.split()) > 2 or first.endswith(":")) else None
