"""Sorting a workbook's formulas into summaries, copies and readings, however they spell their ranges.

`workbook` gives the cells their types from this. It is `guesses.rows` that proposes to skip any.
"""

import re
from collections.abc import Iterator

from aspin.reading.cells.grid import MAX_ROWS, Stored
from aspin.reading.cells.markup import Area, CellFormula, Markup, Place, column_index

_CORNER = re.compile(r"(\$?)([a-z]{1,3})(\$?)(\d*)", re.IGNORECASE)
_OPERAND = re.compile(
    r"""
    "[^"]*"                                                     # text, which refers to nothing
    | (?: (?P<sheet> '(?:[^']|'')*' | (?:\[\d+\])?[\w.]+ ) ! )?
      (?: (?P<cells> \$?[a-z]{1,3}\$?\d+ (?: :\$?[a-z]{1,3}\$?\d+ )? | \$?[a-z]{1,3}:\$?[a-z]{1,3} )
          (?![\w.(\[])
        | (?P<table> [\w.]* ) \[ (?P<columns> (?: '. | [^\[\]'] | \[ (?: '. | [^\[\]'] )* \] )* ) \]
        | (?P<name> [\w.]+\(? )
      )
    """,
    re.IGNORECASE | re.VERBOSE,
)
# As in =10.5-blank, where the reading is typed into the formula.
_CORRECTED_NUMBER = re.compile(r"[ (]*[\d.]+ *-")
# Subtracting a blank, or dividing by a control. Dividing by a root is how a standard error is made.
_CORRECTION = re.compile(r"[-/](?! *sqrt)", re.IGNORECASE)
# These take one value from a range, and summarise nothing.
_LOOKUP = re.compile(r"(?:lookup|index|forecast|trend)[\w.]*\(", re.IGNORECASE)


def area_of(cells: str, shift: Place = (0, 0)) -> Area:
    """Return the area of A2, $A$2:B7 or A:A, with the parts that no $ fixes moved by `shift`."""

    def corner(text: str, whole_column: int) -> Place:
        fixed_column, letters, fixed_row, digits = _CORNER.findall(text)[0]
        row = int(digits) + (0 if fixed_row else shift[0]) if digits else whole_column
        return row, column_index(letters) + (0 if fixed_column else shift[1])

    first, _, last = cells.partition(":")
    return Area(*corner(first, 1), *corner(last or first, MAX_ROWS))


def classify(sheet: str, marks: Markup, rows: list[list[str]]) -> tuple[set[Place], set[Place]]:
    """Return the cells that summarise their own column, and those that restate one of its readings.

    A summary reads several rows of its column, whatever else it reads; or it reads nothing but summaries.
    But a formula that starts from a reading, typed or in its own row, and corrects it, is a reading.
    """
    summaries, restated = set(marks.totals), set()
    for place, formula in sorted(marks.formulas.items()):
        row, column = place
        areas = list(dict.fromkeys(_areas(formula, place, sheet, marks, rows)))
        if not areas or _CORRECTED_NUMBER.match(formula.text):
            continue
        first = areas[0]
        starts_from_a_number = first[:2] not in summaries and not _holds_a_label(first[:2], rows)
        if first.top == first.bottom == row and starts_from_a_number and _CORRECTION.search(formula.text):
            continue
        own = [area for area in areas if area.left <= column <= area.right]
        beside = [area for area in areas if area.top == area.bottom == row]
        from_one_reading = first == Area(first.top, column, first.top, column) and first[:2] not in summaries
        if any(area[:2] not in summaries for area in beside):
            # Single cells of its own column are then constants, such as a slope, and only a range counts.
            if any(area.bottom > area.top for area in own) and not _LOOKUP.search(formula.text):
                summaries.add(place)
        elif from_one_reading and (len(own) == 1 or "$" in formula.text):
            restated.add(place)
        elif sum(area.bottom - area.top + 1 for area in own) > 1 or (
            (own or beside) and all(area[:2] in summaries for area in areas)
        ):
            summaries.add(place)
    return summaries, restated


def _holds_a_label(place: Place, rows: list[list[str]]) -> bool:
    row, column = place
    cell = rows[row - 1][column] if 0 < row <= len(rows) and 0 <= column < len(rows[row - 1]) else ""
    return bool(cell) and not isinstance(cell, Stored)


def _areas(
    formula: CellFormula,
    place: Place,
    sheet: str,
    marks: Markup,
    rows: list[list[str]],
    within: tuple[str, ...] = (),
) -> Iterator[Area]:
    """Yield the areas of its own worksheet that a formula reads, `within` the definitions of these names."""
    shift = place[0] - formula.origin[0], place[1] - formula.origin[1]
    for operand in _OPERAND.finditer(formula.text):
        if operand["sheet"] and operand["sheet"].strip("'").replace("''", "'").lower() != sheet.lower():
            continue
        name = (operand["name"] or operand["table"] or "").lower()
        if operand["cells"]:
            yield area_of(operand["cells"], shift)
        elif name in marks.tables or operand["columns"] is not None:
            yield from _table_areas(name, operand["columns"] or "", place, marks, rows)
        elif name in marks.names and name not in within:
            # A name's relative references are stored as seen from A1.
            definition = CellFormula(marks.names[name], (1, 0))
            yield from _areas(definition, place, sheet, marks, rows, (*within, name))


def _table_areas(
    name: str, columns: str, place: Place, marks: Markup, rows: list[list[str]]
) -> Iterator[Area]:
    """Yield the areas of a structured reference, such as Table1[mass].

    Inside a table its name may be left out.
    """
    row, column = place
    for table_name, (top, left, bottom, right) in marks.tables.items():
        inside = top <= row <= bottom and left <= column <= right
        if table_name == name or (inside and not name):
            items = [re.sub(r"'(.)", r"\1", item) for item in re.split(r"(?<!')[\[\]]", columns.lower())]
            titles = {item.strip("@ ") for item in items}
            header = rows[top - 1][left : right + 1] if top <= len(rows) else []
            named = [left + j for j, title in enumerate(header) if title.lower() in titles] or [left, right]
            this_row = columns.startswith("@") or "#this row" in titles
            first, last = (row, row) if this_row else (top + 1, bottom)
            yield Area(first, named[0], last, named[-1])
