"""Which formulas summarise their own column, however they spell its range."""

import re
from collections.abc import Iterator

from aspin.reading.cells.grid import MAX_ROWS
from aspin.reading.cells.markup import Area, Formula, Markup, Place, column_index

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


def area_of(cells: str, shift: Place = (0, 0)) -> Area:
    """The area of A2, $A$2:B7 or A:A, with the parts that no $ fixes moved by `shift`."""

    def corner(text: str, whole_column: int) -> Place:
        fixed_column, letters, fixed_row, digits = _CORNER.findall(text)[0]
        row = int(digits) + (0 if fixed_row else shift[0]) if digits else whole_column
        return row, column_index(letters) + (0 if fixed_column else shift[1])

    first, _, last = cells.partition(":")
    return Area(*corner(first, 1), *corner(last or first, MAX_ROWS))


def classify(sheet: str, marks: Markup, rows: list[list[str]]) -> tuple[set[Place], set[Place]]:
    """The cells that summarise their own column, and those that restate one of its readings.

    A summary reads several rows of its column, or nothing but summaries. A formula that starts from a
    reading, typed or in its own row, is a reading too, whatever it subtracts.
    """
    summaries, restated = set(marks.totals), set()
    for place, formula in sorted(marks.formulas.items()):
        row, column = place
        areas = list(dict.fromkeys(_areas(formula, place, sheet, marks, rows)))
        beside = {(row, area.left) for area in areas if area.top == area.bottom == row}
        if not areas or beside - summaries or _CORRECTED_NUMBER.match(formula.text):
            continue
        own = [area for area in areas if area.left <= column <= area.right]
        from_one_reading = areas[0] == (areas[0].top, column) * 2 and areas[0][:2] not in summaries
        over_several = sum(area.bottom - area.top + 1 for area in own) > 1
        from_summaries = bool(own or beside) and all(area[:2] in summaries for area in areas)
        if from_one_reading and (len(own) == 1 or "$" in formula.text):
            restated.add(place)
        elif over_several or from_summaries:
            summaries.add(place)
    return summaries, restated


def _areas(
    formula: Formula,
    place: Place,
    sheet: str,
    marks: Markup,
    rows: list[list[str]],
    within: tuple[str, ...] = (),
) -> Iterator[Area]:
    """The areas of its own worksheet that a formula reads, `within` the definitions of these names."""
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
            definition = Formula(marks.names[name], (1, 0))
            yield from _areas(definition, place, sheet, marks, rows, (*within, name))


def _table_areas(
    name: str, columns: str, place: Place, marks: Markup, rows: list[list[str]]
) -> Iterator[Area]:
    """The areas of a structured reference, such as Table1[mass]. Inside a table its name may be left out."""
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
