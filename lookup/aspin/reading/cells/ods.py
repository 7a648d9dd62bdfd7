"""The markup of an .ods workbook (OpenDocument)."""

import re
import zipfile
from itertools import product
from xml.etree.ElementTree import Element, iterparse

from aspin.reading.cells.formulas import area_of
from aspin.reading.cells.grid import MAX_CELLS, MAX_COLUMNS, check_limit
from aspin.reading.cells.markup import Area, CellFormula, Markup, attributes

_HIDDEN = ("collapse", "filter")
_SHEET = r"\$?('(?:[^']|'')*'|[^.:'\]]*)"
# As in .A2:.A7, or $Data.$A$2:$Data.$A$7.
_ADDRESS = rf"{_SHEET}\.([$A-Za-z]+\d*)(?:(:){_SHEET}\.([$A-Za-z]+\d*))?"


def read(archive: zipfile.ZipFile) -> dict[str, Markup]:
    """Return each worksheet's markup."""
    found: dict[str, Markup] = {}
    marks, row, column, widest = Markup(), 1, 0, 0
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            tag = element.tag.rpartition("}")[2]
            if tag == "table":
                found[attributes(element)["name"]] = marks
                marks, row, column, widest = Markup(), 1, 0, 0
            elif tag == "table-column":
                facts = attributes(element)
                columns = range(column, column + int(facts.get("number-columns-repeated", 1)))
                if facts.get("visibility") in _HIDDEN:
                    marks.hidden_columns.update(columns[:MAX_COLUMNS])
                column = columns.stop
            elif tag == "table-row":
                facts = attributes(element)
                rows = range(row, row + int(facts.get("number-rows-repeated", 1)))
                if width := _add_row(element, rows, marks):
                    widest = max(widest, width)
                    check_limit(rows[-1] * widest, MAX_CELLS, "cells")
                    if facts.get("visibility") in _HIDDEN:
                        marks.hidden_rows.update(rows)
                row = rows.stop
                element.clear()
            elif tag in ("named-range", "named-expression"):
                facts = attributes(element)
                text = facts.get("expression") or f"[{facts['cell-range-address']}]"
                marks.names[facts["name"].lower()] = _as_excel(text)
            elif tag == "database-range":
                _add_table(attributes(element), found)
    # The workbook's own names follow its last worksheet.
    for sheet in found.values():
        sheet.names = marks.names | sheet.names
    return found


def _add_row(element: Element, rows: range, marks: Markup) -> int:
    """Record a row's cells, and return the width of those that hold anything."""
    column = width = 0
    for cell in element:
        facts = attributes(cell)
        columns = range(column, column + int(facts.get("number-columns-repeated", 1)))
        column = columns.stop
        # A comment's paragraphs lie deeper, and are no part of the cell's text.
        text = "".join(part for paragraph in cell.iterfind("{*}p") for part in paragraph.itertext())
        if not (text or facts.keys() & {"value", "formula"}):
            continue
        width = column
        check_limit(rows[-1] * width, MAX_CELLS, "cells")
        if (height := int(facts.get("number-rows-spanned", 1))) > 1:
            marks.merged.append(Area(rows[0], columns[0], rows[0] + height - 1, columns[0]))
        if facts.get("value-type") == "percentage":
            marks.percentages.update(product(rows, columns))
        if "formula" in facts:
            # LibreOffice writes a result of "" as an empty paragraph, and no result as no paragraph.
            _add_formula(facts, None if cell.find("{*}p") is None else text, rows, columns, marks)
    return width


def _add_formula(
    facts: dict[str, str], shown: str | None, rows: range, columns: range, marks: Markup
) -> None:
    if "number-matrix-rows-spanned" in facts:
        rows = range(rows[0], rows[0] + int(facts["number-matrix-rows-spanned"]))
        columns = range(columns[0], columns[0] + int(facts.get("number-matrix-columns-spanned", 1)))
        check_limit(rows.stop * columns.stop, MAX_CELLS, "cells")
    text = _as_excel(facts["formula"])
    for place in product(rows, columns):
        marks.formulas[place] = CellFormula(text, place)
        if facts.get("value-type") == "error":
            marks.errors[place] = shown or "#VALUE!"
        elif shown is None and not facts.keys() & {"value", "string-value"}:
            marks.uncalculated.add(place)


def _add_table(facts: dict[str, str], sheets: dict[str, Markup]) -> None:
    sheet, _, cells = _as_excel(f"[{facts['target-range-address']}]").rpartition("!")
    if marks := sheets.get(sheet.strip("'").replace("''", "'")):
        marks.tables[facts.get("name", "").lower()] = area_of(cells)


def _as_excel(formula: str) -> str:
    """Rewrite a formula in Excel's notation, so that of:=SUM([$Data.A2:.A7]) becomes SUM(Data!A2:A7)."""

    def reference(address: re.Match[str]) -> str:
        sheet, first, colon, _, last = address.groups("")
        return f"{sheet}{'!' if sheet else ''}{first}{colon}{last}"

    return re.sub(rf"\[{_ADDRESS}\]", reference, re.sub(r"^(\w+:)?=", "", formula))
