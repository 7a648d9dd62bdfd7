"""What a workbook knows of a worksheet besides its values.

calamine reads the values, and tells none of this. `xlsx`, `ods` and `xls` each find it in their own format.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

# A row's number from 1, and a column's index from 0.
Place: TypeAlias = tuple[int, int]


class Area(NamedTuple):
    """A rectangle of cells, ends included."""

    top: int
    left: int
    bottom: int
    right: int


class CellFormula(NamedTuple):
    """A formula in Excel's notation, and the cell from which it was copied, which may be its own."""

    text: str
    origin: Place


@dataclass
class Markup:
    """The names of ranges and of tables are in lower case, as formulas ignore it."""

    formulas: dict[Place, CellFormula] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    # Each table's area, with its header.
    tables: dict[str, Area] = field(default_factory=dict)
    totals: set[Place] = field(default_factory=set)
    uncalculated: set[Place] = field(default_factory=set)
    percentages: set[Place] = field(default_factory=set)
    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def column_index(letters: str) -> int:
    """Return a column's index from its letters: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def address(place: Place) -> str:
    """Write a cell's place as a spreadsheet does, as in B7."""
    letters, number = "", place[1] + 1
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return f"{letters}{place[0]}"


def attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes without their namespaces, which differ between dialects."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100 (ECMA-376 part 1, §18.8.31).

    A % does not if it is quoted, in brackets, escaped by a backslash, or only pads the cell, as in _% and *%.
    """
    return "%" in re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", code)
