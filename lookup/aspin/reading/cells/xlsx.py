"""The markup of an .xlsx workbook (ECMA-376)."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, iterparse, tostring

from aspin.reading.cells.formulas import area_of
from aspin.reading.cells.grid import MAX_CELLS, MAX_COLUMNS, check_limit
from aspin.reading.cells.markup import CellFormula, Markup, Place, attributes, column_index, is_percent_format

_TRUE = ("1", "true")
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_DIMENSION = re.compile(rb"<(\w+:)?dimension\b[^>]*?(/>|>\s*</[^>]*>)")


class _Link(NamedTuple):
    id: str
    type: str
    part: str

    @property
    def kind(self) -> str:
        return self.type.rpartition("/")[2]


class _Package:
    """The parts of the archive, which are found through their relationships and not by their usual names."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def read(self, part: str) -> bytes:
        return self._archive.read(self._names[part.lower()])

    def links(self, part: str, *kinds: str) -> Iterator[_Link]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        for item in fromstring(self.read(listing)) if listing.lower() in self._names else ():
            target = posixpath.normpath(posixpath.join("/", folder, item.attrib["Target"].replace("\\", "/")))
            link = _Link(item.attrib["Id"], item.attrib["Type"], target[1:])
            if link.kind in kinds and link.part.lower() in self._names:
                yield link


def read(archive: zipfile.ZipFile) -> tuple[dict[str, Markup], bytes]:
    """Return each worksheet's markup, and a copy of the workbook for calamine."""
    package = _Package(archive)
    main = next((link.part for link in package.links("", "officeDocument")), "xl/workbook.xml")
    book = fromstring(package.read(main))
    # A program that cannot calculate writes 0 for each formula, and asks for a recalculation on opening.
    stale = any(item.get("fullCalcOnLoad") in _TRUE for item in book.iterfind("{*}calcPr"))
    percent = {s for link in package.links(main, "styles") for s in _percent_styles(package.read(link.part))}
    parts = {link.id: link.part for link in package.links(main, "worksheet")}
    found = {}
    for index, sheet in enumerate(map(attributes, book.iterfind("{*}sheets/{*}sheet"))):
        if part := parts.get(sheet["id"]):
            marks = found[sheet["name"]] = _worksheet(package.read(part), stale, percent)
            marks.names = _defined_names(book, index)
            for link in package.links(part, "table"):
                _add_table(fromstring(package.read(link.part)), marks)
    return found, _regular_copy(package, main)


def _regular_copy(package: _Package, main: str) -> bytes:
    """calamine expects each part under its usual name, and trusts a worksheet's declared dimension."""
    buffer, links, root = io.BytesIO(), Element("Relationships"), Element("Relationships")
    with zipfile.ZipFile(buffer, "w") as copy:
        kinds = "worksheet", "chartsheet", "dialogsheet", "sharedStrings", "styles"
        for k, link in enumerate(package.links(main, *kinds)):
            target = f"{link.kind}s/sheet{k}.xml" if link.kind.endswith("sheet") else f"{link.kind}.xml"
            copy.writestr(f"xl/{target}", _DIMENSION.sub(b"", package.read(link.part), count=1))
            SubElement(links, "Relationship", Id=link.id, Type=link.type, Target=target)
        office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
        SubElement(root, "Relationship", Id="book", Type=office, Target="xl/workbook.xml")
        copy.writestr("_rels/.rels", tostring(root))
        copy.writestr("xl/_rels/workbook.xml.rels", tostring(links))
        copy.writestr("xl/workbook.xml", package.read(main))
    return buffer.getvalue()


def _percent_styles(content: bytes) -> set[str]:
    styles = fromstring(content)
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = {item.get("numFmtId") for item in custom if is_percent_format(item.get("formatCode", ""))}
    formats |= _BUILT_IN_PERCENT_FORMATS
    cells = styles.iterfind("{*}cellXfs/{*}xf")
    return {str(k) for k, style in enumerate(cells) if style.get("numFmtId") in formats}


def _defined_names(book: Element, sheet: int) -> dict[str, str]:
    """Return the workbook's names, and over them those of this worksheet."""
    return {
        item.attrib["name"].lower(): item.text or ""
        for scope in (None, str(sheet))
        for item in book.iterfind("{*}definedNames/{*}definedName")
        if item.get("localSheetId") == scope
    }


def _add_table(table: Element, marks: Markup) -> None:
    area = marks.tables[table.attrib["displayName"].lower()] = area_of(table.attrib["ref"])
    if int(table.get("totalsRowCount", 0)):
        marks.totals.update((area.bottom, column) for column in range(area.left, area.right + 1))


def _worksheet(content: bytes, stale: bool, percent_styles: set[str]) -> Markup:
    marks, widest = Markup(), 0
    shared: dict[str | None, CellFormula] = {}
    for place, cell, prefix in _filled_cells(content, marks):
        widest = max(widest, place[1] + 1)
        check_limit(place[0] * widest, MAX_CELLS, "cells")
        if cell.get("s") in percent_styles:
            marks.percentages.add(place)
        if cell.get("t") == "e":
            marks.errors[place] = cell.findtext(f"{prefix}v") or "#VALUE!"
        if (formula := cell.find(f"{prefix}f")) is None:
            continue
        # A shared formula is written out only in its first cell, and so is an array that spills.
        if formula.text:
            shared[formula.get("si")] = CellFormula(formula.text, place)
        places = _spilled(formula.get("ref", "")) if formula.get("t") == "array" else []
        marks.formulas[place] = shared.get(formula.get("si"), CellFormula("", place))
        marks.formulas |= {other: CellFormula(formula.text or "", other) for other in places}
        value = cell.findtext(f"{prefix}v")
        if (stale and value == "0") or (not value and cell.get("t") not in ("str", "inlineStr")):
            marks.uncalculated.update([place, *places])
    return marks


def _filled_cells(content: bytes, marks: Markup) -> Iterator[tuple[Place, Element, str]]:
    """Yield each cell with its place and its namespace. Hidden rows and columns are recorded on the way."""
    row = 0
    for _, element in iterparse(io.BytesIO(content)):
        if element.tag.endswith("}col") and element.get("hidden") in _TRUE:
            first, last = int(element.attrib["min"]), min(int(element.attrib["max"]), MAX_COLUMNS)
            marks.hidden_columns.update(range(first - 1, last))
        elif element.tag.endswith("}row"):
            row, column, prefix = int(element.get("r", row + 1)), -1, element.tag.removesuffix("row")
            if element.get("hidden") in _TRUE:
                marks.hidden_rows.add(row)
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index(letters) if letters else column + 1
                if len(cell):
                    yield (row, column), cell, prefix
            element.clear()


def _spilled(reference: str) -> list[Place]:
    if not reference:
        return []
    top, left, bottom, right = area_of(reference)
    check_limit(bottom * (right + 1), MAX_CELLS, "cells")
    return list(product(range(top, bottom + 1), range(left, right + 1)))
