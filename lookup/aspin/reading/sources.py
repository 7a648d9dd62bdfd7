"""From a file's bytes to rows of text, in each way that the file might be meant."""

import codecs
import csv
import io
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

MAX_BYTES = 250_000_000
MAX_ROWS = 5_000_000
MAX_CELLS = 30_000_000
# A workbook's XML takes about this many times the room of the same data as text.
_XML_GROWTH = 4

# In order of preference: a comma may be a decimal mark, and a space part of a name.
DELIMITERS = ("\t", ";", "|", ",", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)]

# A row's number in the file, and its cells.
NumberedRow: TypeAlias = tuple[int, list[str]]


@dataclass(frozen=True)
class Reading:
    """One way to read a file: with a certain delimiter, or from a certain worksheet."""

    rows: Callable[[], Iterator[NumberedRow]]
    delimiter: str | None = None
    worksheet: str | None = None


def readings(path: str, encoding: str | None, notes: list[str]) -> list[Reading]:
    """The ways to read the file at `path`, or standard input for "-"."""
    content = _content(path)
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file; save it as .xlsx or CSV")
    text = _decode(content, encoding, notes).removeprefix("\ufeff").rstrip("\x1a")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"row {row} holds a NUL character: the file is damaged, or needs its --encoding")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    _check_limit(text.count("\n") - 1, MAX_ROWS, "rows")
    _check_limit(max(map(text.count, DELIMITERS[:-1])), MAX_CELLS, "cells")
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiters = [declared[1]] if declared else DELIMITERS
    return [Reading(partial(_text_rows, text, delimiter), delimiter) for delimiter in delimiters]


def _check_limit(count: int, limit: int, unit: str) -> None:
    if count > limit:
        raise ValueError(f"the file is too large: the limit is {limit:,} {unit}")


def _content(path: str) -> bytes:
    try:
        if path == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            _check_limit(Path(path).stat().st_size, MAX_BYTES, "bytes")
            with Path(path).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    _check_limit(len(content), MAX_BYTES, "bytes")
    return content


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 10 * content[:4096].count(0) > len(content[:4096]):
        # Digits and delimiters are ASCII, whose other byte in UTF-16 is zero.
        encoding = "utf-16-le" if content[1:4096:2].count(0) > content[:4096:2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        problem = f"row {row} is not valid {encoding or 'utf-8'}"
    if encoding:
        raise ValueError(f"{problem}; name the file's --encoding")
    lines = list(islice(dict.fromkeys(line for line in content.splitlines() if not line.isascii()), 200))
    encoding = _code_page(b"\n".join(lines))
    # Two encodings in one file would spell one label in two ways, and split its group.
    if encoding.startswith("cp125") and any("\ufffd" not in line.decode(errors="replace") for line in lines):
        raise ValueError(
            f"{problem}, though other rows are; save the file in one encoding, or give --encoding"
        )
    notes.append(f"The file is not UTF-8, and was read as {encoding}. If names look wrong, give --encoding.")
    return _decode(content, encoding, notes)


def _code_page(evidence: bytes) -> str:
    from charset_normalizer import from_bytes

    matches = list(from_bytes(evidence, cp_isolation=_CODE_PAGES))
    # A few short names seldom tell the Latin pages apart, and the Western one is by far the commonest.
    western = [
        m for m in matches if "cp1252" in m.could_be_from_charset and m.chaos <= matches[0].chaos + 0.02
    ]
    return "cp1252" if western or not matches else matches[0].encoding


def _text_rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    lines: Iterator[str] = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if delimiter != " " and '" ' in text:
        lines = map(partial(re.compile(rf'" +(?={re.escape(delimiter)}|$)').sub, '"'), lines)
    # Strictness matters: without it an unclosed quote swallows the rest of the file in silence.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    row = 1
    try:
        for cells in reader:
            yield row, cells
            row = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"row {row} has a misplaced or unclosed quote ({error})") from None


def _worksheets(content: bytes) -> list[Reading]:
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            "reading .xlsx needs openpyxl: run `pip install openpyxl`, or install aspin's `excel` extra"
        ) from None
    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
        _check_limit(unpacked, _XML_GROWTH * MAX_BYTES, "bytes of unpacked workbook")
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError) as error:
        raise ValueError(f"this is not a readable .xlsx workbook ({error})") from None
    return [Reading(partial(_worksheet_rows, sheet), worksheet=sheet.title) for sheet in workbook.worksheets]


def _worksheet_rows(sheet: Any) -> Iterator[NumberedRow]:
    # Some programs record a wrong extent, and openpyxl would stop there.
    sheet.reset_dimensions()
    try:
        for row, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
            _check_limit(row, MAX_ROWS, "rows")
            yield row, [_cell_text(cell) for cell in cells]
    except (zipfile.BadZipFile, zlib.error, SyntaxError, IndexError) as error:
        raise ValueError(f"worksheet {sheet.title!r} is damaged ({error})") from None


def _cell_text(cell: object) -> str:
    return "" if cell is None else repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
