"""A column of cells, and what kind of thing each cell holds: nothing, a missing value, a number or text.

Cells stay text until `numerals` reads them, since the decimal mark is settled for a whole file at once.
"""

import re
import string
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.grid import Percentage

# "None" or "-" can name a treatment, so fewer words count as a missing label than as a missing number.
NO_LABEL = frozenset(
    {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "#NULL!", "<NA>"}
    # SAS and Stata write a point, and a letter after it to say why the value is missing.
    | {f".{reason}" for reason in ("", "_", *string.ascii_letters)}
)
_NO_NUMBER = frozenset({*map(str.lower, NO_LABEL), "none", "n.a.", "-", "–", "—", "?"})
# Text from a web page may bring these: a soft hyphen, spaces of no width, and marks of direction.
INVISIBLE = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])
SPACES = " \u00a0\u202f\u2009'’"


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}{SPACES}]\d{{3}})+)"
    number = rf"[-+−]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+−]?\d{{1,4}})?"
    return re.compile(rf"{number}(?:[{SPACES}]?%)?", re.ASCII)


# A number, under each decimal mark.
NUMERALS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
INFINITE = re.compile(r"[-+−]?(?:inf|infinit[ey]|∞)", re.IGNORECASE)
# Looking at the first character spares a million names their three patterns.
_FIRST_OF_A_NUMBER = frozenset("0123456789.,+-−iI∞")
# A unit that every number carries shows in so many rows.
_ROWS_WITH_A_UNIT = 200
MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_WITH_UNIT = re.compile(
    r"(?P<currency>[$€£¥]?)\s?(?P<number>[-+−]?[\d.,]{1,40}(?:[eE][-+−]?\d+)?)\s?(?P<unit>(?:[^\W\d_]|[°‰$€£¥]).{0,20}|)"
)


class Kind(IntEnum):
    """What a cell holds."""

    EMPTY, MISSING, NUMBER, TEXT = range(4)


def kind_of(cell: str) -> Kind:
    """Return what a cell holds. A number is one under either decimal mark."""
    may_be_a_number = cell[:1] in _FIRST_OF_A_NUMBER
    if may_be_a_number and (
        NUMERALS["."].fullmatch(cell) or NUMERALS[","].fullmatch(cell) or INFINITE.fullmatch(cell)
    ):
        return Kind.NUMBER
    return Kind.TEXT if cell.lower() not in _NO_NUMBER else Kind.MISSING if cell else Kind.EMPTY


def split_unit(cell: str) -> tuple[str, str]:
    """Return the number and the unit of a cell such as "12.5 cm" or "$4.20"; or else the cell and ""."""
    found = _WITH_UNIT.fullmatch(cell)
    is_number = found and kind_of(found["number"]) == Kind.NUMBER and kind_of(cell) == Kind.TEXT
    if found and is_number and not re.match(rf"{MONTH}\b", found["unit"], re.IGNORECASE):
        return found["number"], found["currency"] + found["unit"]
    return cell, ""


def key(name: str) -> str:
    """Return a name without the differences that do not count: case, spacing, _ and Unicode form."""
    name = name if name.isascii() else unicodedata.normalize("NFKC", name).translate(INVISIBLE)
    return " ".join(name.casefold().replace("_", " ").split())


def listing(items: Sequence[object], most: int = 12) -> str:
    """Return the first few items, for a message."""
    return ", ".join(f"{item!r:.50}" for item in items[:most]) + (", …" if len(items) > most else "")


@dataclass(frozen=True, eq=False)
class Column:
    """A column's name and index, and its cells with their row numbers and kinds."""

    name: str
    index: int
    cells: Array
    rows: Array
    kinds: Array
    # Whether the cells come from a workbook, and so may have the types of `grid`.
    typed: bool
    # The cells as `plain_numbers`, if they all are, since reading them is slow.
    plain: Array | None = None
    # The unit that `bare` took off the cells.
    unit: str = ""

    @classmethod
    def of(cls, name: str, index: int, cells: Array, rows: Array, typed: bool) -> Self:
        """Tidy the cells, and tell their kinds."""
        texts = cells.tolist() if typed else list(map(str.strip, cells.tolist()))
        if (plain := plain_numbers(texts)) is not None:
            kinds = np.full(len(texts), Kind.NUMBER, dtype=np.int8)
        else:
            known = {text: int(kind_of(text)) for text in set(texts)}
            kinds = np.fromiter(map(known.__getitem__, texts), np.int8, len(texts))
        return cls(name, index, np.array(texts, dtype=object), rows, kinds, typed, plain)

    def __getitem__(self, chosen: Array) -> "Column":
        if chosen.dtype == bool and chosen.all():
            return self
        parts = self.cells[chosen], self.rows[chosen], self.kinds[chosen]
        plain = None if self.plain is None else self.plain[chosen]
        return Column(self.name, self.index, *parts, self.typed, plain, self.unit)

    def holds(self, kind: type[str]) -> Array:
        """Return which cells are of this type, out of those in `grid`."""
        if not self.typed:
            return np.zeros(self.cells.size, dtype=bool)
        return np.array([type(cell) is kind for cell in self.cells.tolist()], dtype=bool)

    def percentages(self) -> Array:
        """Return which cells show a percent sign, as text or by a workbook's format."""
        written = np.array([cell.endswith("%") for cell in self.cells], dtype=bool)
        return np.asarray(written | self.holds(Percentage))

    def without(self, chosen: Array) -> "Column":
        """Return a copy in which the chosen cells are empty."""
        cells, kinds = self.cells.copy(), self.kinds.copy()
        cells[chosen], kinds[chosen] = "", Kind.EMPTY
        return replace(self, cells=cells, kinds=kinds)

    @cached_property
    def bare(self) -> "Column":
        """The column without the unit of its numbers, if they all carry the same one, as in "12.5 cm"."""
        opening = self.cells[np.flatnonzero(self.kinds == Kind.TEXT)[:_ROWS_WITH_A_UNIT]]
        if np.any(self.kinds == Kind.NUMBER) or not any(split_unit(text)[1] for text in opening):
            return self
        parts = {text: split_unit(text) for text in self.distinct[0]}
        units = {unit for _, unit in parts.values() if unit}
        if len(units) != 1:
            return self
        cells = np.array([parts[text][0] for text in self.cells.tolist()], dtype=object)
        return replace(Column.of(self.name, self.index, cells, self.rows, self.typed), unit=units.pop())

    def place(self, k: int | np.integer) -> str:
        """Return where cell k is, for a message."""
        return f"row {self.rows[k]}, column {self.title}"

    @property
    def title(self) -> str:
        """The name in quotes, or the number of a column that has none."""
        return f"{self.name!r:.50}" if self.name else str(self.index + 1)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it has numbers, and hardly fewer of them than words."""
        return bool(
            0 < 2 * np.count_nonzero(self.kinds == Kind.NUMBER) >= np.count_nonzero(self.kinds == Kind.TEXT)
        )

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        """The different cells in order of appearance, and the index of each cell among them."""
        texts = self.cells.tolist()
        index = {text: k for k, text in enumerate(dict.fromkeys(texts))}
        return list(index), np.fromiter(map(index.__getitem__, texts), np.intp, len(texts))


def distinct_names(columns: Sequence[Column]) -> list[str]:
    """Return a name for each column. If two would be the same, each has its column's number too."""
    names = [column.name or column.title for column in columns]
    if len(set(names)) == len(names):
        return names
    return [f"{name} (column {column.index + 1})" for name, column in zip(names, columns, strict=True)]


def plain_numbers(texts: list[str]) -> Array | None:
    """Return the values, if every cell is a number as Python writes one. That is the quick case."""
    if "".join(texts).encode().translate(None, b"0123456789.eE+-"):
        return None
    try:
        return np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        return None
