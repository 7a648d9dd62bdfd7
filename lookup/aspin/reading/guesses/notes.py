"""Rows of words among the rows of numbers: units, titles, headers and notes."""

import re
from collections.abc import Iterator, Sequence
from enum import StrEnum

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, kind_of
from aspin.reading.rows.headers import is_subheader
from aspin.reading.rows.statistics import named_in
from aspin.reading.rows.table import Table

NOTE_MARK = re.compile(r"(?:[*†‡§]|#(?![\dA-Z])|//|```|\(?[a-z\d]\) |(?i:notes?|nb|source)\b.*:)(?=..)")
# Something like "<0.5" or "5.1 mg" is a reading, wherever it stands.
_NEARLY_A_NUMBER = re.compile(r"[<>≤≥~≈]? ?[-+−]?[.,]?\d\S*( \S+)?$")


class Note(StrEnum):
    """The values are the reasons given to the user."""

    SUBHEADER = "units, or more of the header"
    REPEATED_HEADER = "the header again"
    SECOND_HEADER = "a second header"
    OTHER = "a note"


def find(table: Table, wanted: Sequence[Column], groups: Sequence[Column]) -> Iterator[tuple[int, Note]]:
    """The rows that hold no reading, not even a missing or a faulty one."""
    numbers, words = (_any_of_kind(wanted, kind) for kind in (Kind.NUMBER, Kind.TEXT))
    if not numbers.any():
        return
    first, last = np.flatnonzero(numbers)[[0, -1]]
    in_a_group = np.zeros_like(numbers)
    for column in groups:
        codes = column.distinct[1]
        in_a_group |= np.isin(codes, codes[numbers & ~words]) & (column.kinds != Kind.EMPTY)
    names = [key(table.names[column.index]) for column in wanted]
    previous = -1
    for k in np.flatnonzero((words | ~numbers) & ~in_a_group).tolist():
        cells = [column.cells[k] for column in wanted]
        apart = table.grid.after_blank[k] or previous == k - 1 >= 0
        if numbers[k]:
            note = _note_cut_in_two(cells)
        elif list(map(key, cells)) == names and words[k]:
            note = Note.SECOND_HEADER if apart and k > first else Note.REPEATED_HEADER
        elif k < first and is_subheader(cells):
            note = Note.SUBHEADER
        elif any(map(_NEARLY_A_NUMBER.match, cells)):
            note = None
        else:
            note = _words_alone(table.grid.row(k), cells, apart, amid=first < k < last)
        if note:
            previous = k
            yield k, note


def _any_of_kind(columns: Sequence[Column], kind: Kind) -> Array:
    return np.asarray(np.any([column.kinds == kind for column in columns], axis=0))


def _is_sentence(text: str) -> bool:
    return len(text.split()) > 2


def _note_cut_in_two(cells: list[str]) -> Note | None:
    """A footnote with a comma, such as "* taken on March 3, 2020", where the first number should be."""
    return Note.OTHER if NOTE_MARK.match(cells[0]) and _is_sentence(cells[0]) else None


def _words_alone(row: list[str], wanted: list[str], apart: bool, amid: bool) -> Note | None:
    """A row with no wanted number, which may stand `apart` from the one above, and `amid` rows of numbers."""
    first, *others = filter(None, row)
    if kind_of(first) == Kind.TEXT and NOTE_MARK.match(first):
        return Note.OTHER
    if amid and named_in(first) and {first, ""}.issuperset(row) and not _is_sentence(first):
        return Note.SECOND_HEADER
    if Kind.TEXT not in map(kind_of, wanted):
        is_title = kind_of(first) == Kind.TEXT and (not others or apart) and not any(wanted)
        return Note.OTHER if is_title else None
    if apart:
        return Note.SECOND_HEADER if others and amid else Note.OTHER
    return Note.OTHER if not others and (_is_sentence(first) or first.endswith(":")) else None
