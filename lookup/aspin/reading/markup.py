"""What a workbook knows besides its values, by worksheet.

calamine reads the values, and tells none of this.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element, fromstring, iterparse

from aspin.reading.grid import MAX_CELLS, MAX_ROWS, Area, Markup, Place, check_limit

_CELL = r"(\$?)([A-Z]{1,3})(\$?)(\d*)"
_REFERENCE = re.compile(rf"(?<![\w!:$.]){_CELL}(?::{_CELL})?(?![\w(!])")


def of_xlsx(content: bytes) -> dict[str, Markup]:
    """Formulas, errors and hidden rows."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = fromstring(archive.read(parts["xl/workbook.xml"]))
    links = fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    stale = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
    found = {}
    for sheet in map(_attributes, book.iterfind("{*}sheets/{*}sheet")):
        part = posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]]))[1:].lower()
        with archive.open(parts[part]) as file:
            found[sheet["name"]] = _xlsx_sheet((element for _, element in iterparse(file)), stale)
    return found


def _xlsx_sheet(elements: Iterator[Element], stale: bool) -> Markup:
    marks, row, widest, zeros = Markup(), 0, 0, set()
    shared: dict[str | None, tuple[str, Place]] = {}
    for element in elements:
        if not element.tag.endswith("}row"):
            continue
        row, column, prefix = int(element.get("r", row + 1)), -1, element.tag.removesuffix("row")
        if element.get("hidden") in ("1", "true"):
            marks.hidden_rows.add(row)
        for cell in element:
            column = _column(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
            if not len(cell):
                continue
            widest, place = max(widest, column + 1), (row, column)
            check_limit(row * widest, MAX_CELLS, "cells")
            if cell.get("t") == "e":
                marks.errors[place] = cell.findtext(f"{prefix}v") or "#VALUE!"
            if (formula := cell.find(f"{prefix}f")) is not None:
                if formula.text:
                    shared[formula.get("si")] = formula.text, place
                marks.formulas[place] = _areas(*shared.get(formula.get("si"), ("", place)), place)
                value = cell.findtext(f"{prefix}v")
                if not value and cell.get("t") not in ("str", "inlineStr"):
                    marks.uncalculated.add(place)
                elif value == "0":
                    zeros.add(place)
        element.clear()
    # A program that cannot calculate writes 0 for every formula, and asks for a recalculation on opening.
    if stale and len(zeros | marks.uncalculated) == len(marks.formulas):
        marks.uncalculated |= zeros
    return marks


def of_ods(content: bytes) -> dict[str, Markup]:
    """Formulas, errors, merged cells and hidden rows."""
    found, marks, row, widest = {}, Markup(), 1, 0
    with zipfile.ZipFile(io.BytesIO(content)).open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag.endswith("}table"):
                found[_attributes(element)["name"]], marks, row, widest = marks, Markup(), 1, 0
            elif element.tag.endswith("}table-row"):
                attributes = _attributes(element)
                rows = range(row, row + int(attributes.get("number-rows-repeated", 1)))
                if width := _ods_row(element, rows, marks):
                    widest = max(widest, width)
                    check_limit(rows[-1] * widest, MAX_CELLS, "cells")
                    if attributes.get("visibility") in ("collapse", "filter"):
                        marks.hidden_rows.update(rows)
                row = rows.stop
                element.clear()
    return found


def _ods_row(element: Element, rows: range, marks: Markup) -> int:
    """Record a row's cells, and return the width of those that hold anything."""
    column = width = 0
    for cell in element:
        facts = _attributes(cell)
        columns = range(column, column + int(facts.get("number-columns-repeated", 1)))
        column = columns.stop
        if not (len(cell) or facts.keys() & {"value", "formula"}):
            continue
        width = column
        check_limit(rows[-1] * width, MAX_CELLS, "cells")
        if (height := int(facts.get("number-rows-spanned", 1))) > 1:
            marks.merged.append(Area(rows[0], columns[0], rows[0] + height - 1, columns[0]))
        if "formula" in facts:
            # References are [.A2:.A5] here, and [Sheet.A2] for another worksheet.
            text = re.sub(
                r"\[(\.)?([^\]]*)\]", lambda m: m[2].replace(".", "") if m[1] else "", facts["formula"]
            )
            for place in product(rows, columns):
                marks.formulas[place] = _areas(text, place, place)
                if facts.get("value-type") == "error":
                    marks.errors[place] = "".join(cell.itertext())
                elif not len(cell) and "value" not in facts:
                    marks.uncalculated.add(place)
    return width


def of_xls(content: bytes) -> dict[str, Markup]:
    """Errors and hidden rows. No library tells which cells of an .xls file are formulas."""
    import xlrd

    found = {}
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    for sheet in book.sheets():
        marks = found[sheet.name] = Markup(
            hidden_rows={k + 1 for k, row in sheet.rowinfo_map.items() if row.hidden}
        )
        for k, cells in enumerate(sheet.get_rows()):
            errors = ((j, cell.value) for j, cell in enumerate(cells) if cell.ctype == xlrd.XL_CELL_ERROR)
            marks.errors |= {(k + 1, j): xlrd.error_text_from_code[code] for j, code in errors}
    return found


def _areas(formula: str, written: Place, place: Place) -> list[Area]:
    """The areas that a formula reads, when it has been copied from where it was `written`."""
    formula = re.sub(r'"[^"]*"', "", formula)
    if "[" in formula and not re.search(r"\[@|\[#This Row|\[\d", formula):
        # A table's total names its column, as in SUBTOTAL(101,[mass]).
        return [Area(1, place[1], place[0] - 1, place[1])] if "SUBTOTAL" in formula else []

    def corner(fixed_column: str, letters: str, fixed_row: str, digits: str, whole: int) -> Place:
        row = int(digits) + (0 if fixed_row else place[0] - written[0]) if digits else whole
        return row, _column(letters) + (0 if fixed_column else place[1] - written[1])

    return [
        Area(*corner(a, b, c, d, 1), *(corner(e, f, g, h, MAX_ROWS) if f else corner(a, b, c, d, 1)))
        for a, b, c, d, e, f, g, h in _REFERENCE.findall(formula)
        if d or f
    ]


def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - 64
    return number - 1


def _attributes(element: Element) -> dict[str, str]:
    """The attributes without their namespaces, which differ between dialects."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
