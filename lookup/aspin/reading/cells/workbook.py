"""From an .xlsx, .xls or .ods workbook to rows of typed cells."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING

from aspin.reading.cells import formulas, ods, xls, xlsx
from aspin.reading.cells.grid import (
    MAX_BYTES,
    MAX_CELLS,
    Candidate,
    Covered,
    NumberedRow,
    Percentage,
    Restated,
    Stored,
    Summarising,
    Uncalculated,
    check_limit,
)
from aspin.reading.cells.markup import Area, Markup

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A workbook's XML takes about this many times the room of the same data as text.
_XML_GROWTH = 4


def is_workbook(content: bytes) -> bool:
    """Whether the bytes begin as a workbook's do."""
    return content.startswith((_ZIP, _COMPOUND))


def candidates(content: bytes) -> list[Candidate]:
    """Return a candidate for each worksheet."""
    with _reporting():
        import python_calamine as calamine

        # This comes first because it also refuses an extent that calamine would try to allocate.
        marks, content = _markup(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = []
    for sheet in book.sheets_metadata:
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            own = marks.get(sheet.name, Markup())
            found.append(
                Candidate(
                    partial(_numbered, cache(partial(_cells, book, sheet.name, own))),
                    worksheet=sheet.name,
                    hidden=sheet.visible != calamine.SheetVisibleEnum.Visible,
                    hidden_rows=own.hidden_rows,
                    hidden_columns=own.hidden_columns,
                )
            )
    return found


def _markup(content: bytes) -> tuple[dict[str, Markup], bytes]:
    """Return each worksheet's markup, and the workbook in the form that calamine is to read."""
    if not content.startswith(_ZIP):
        return xls.read(content), content
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(item.file_size for item in archive.infolist())
    check_limit(unpacked, _XML_GROWTH * MAX_BYTES, "bytes of unpacked workbook")
    return (ods.read(archive), content) if "content.xml" in archive.namelist() else xlsx.read(archive)


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        if not isinstance(error, ModuleNotFoundError) or error.name not in ("python_calamine", "xlrd"):
            raise ValueError(
                f"the library that reads workbooks is installed, but fails to load: {error}"
            ) from None
        raise ValueError(
            "reading a workbook needs aspin's `excel` extra: run `pip install python-calamine xlrd`"
        ) from None
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        # A damaged file draws errors of every kind, and calamine's PanicException is no Exception.
        if str(error).startswith("the file is too large"):
            raise
        raise ValueError(
            f"this is not a readable .xlsx, .xls or .ods workbook ({error}); if it has a password, "
            "save it without"
        ) from None


def _numbered(rows: Callable[[], list[list[str]]]) -> Iterator[NumberedRow]:
    return enumerate(rows(), start=1)


def _cells(book: "CalamineWorkbook", name: str, marks: Markup) -> list[list[str]]:
    with _reporting():
        sheet = book.get_sheet_by_name(name)
        check_limit((sheet.total_height + 1) * (sheet.total_width + 1), MAX_CELLS, "cells")
        rows = [list(map(_typed, row)) for row in sheet.to_python(skip_empty_area=False)]
        ranges = sheet.merged_cell_ranges or ()
    filled = len(rows)

    def put(row: int, column: int, cell: str) -> None:
        rows.extend([] for _ in range(row - len(rows)))
        rows[row - 1] += [""] * (column + 1 - len(rows[row - 1]))
        rows[row - 1][column] = cell

    for place, error in marks.errors.items():
        put(*place, error)
    for place in marks.uncalculated:
        put(*place, Uncalculated("0"))
    summaries, restated = formulas.classify(name, marks, rows)
    for kind, places in ((Percentage, marks.percentages), (Restated, restated), (Summarising, summaries)):
        for row, column in places:
            if row <= len(rows) and column < len(rows[row - 1]):
                cell = rows[row - 1][column]
                if type(cell) is Stored or (kind is Summarising and cell):
                    put(row, column, kind(cell))
    for top, left, bottom, _ in [*marks.merged, *(Area(a + 1, b, c + 1, d) for (a, b), (c, d) in ranges)]:
        if top <= filled and left < len(rows[top - 1]):
            first = rows[top - 1][left]
            for row in range(top + 1, min(bottom, filled) + 1):
                put(row, left, Covered(first) if isinstance(first, Stored) else first)
    return rows


def _typed(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return str(value).strip()
