"""From a path to bytes, and from bytes to text."""

import codecs
import re
import sys
from itertools import islice
from pathlib import Path

from aspin.reading.cells.grid import MAX_BYTES, check_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257"]
_CODE_PAGES = [*_LATIN_PAGES, *(f"cp{page}" for page in (1251, 1253, 1255, 1256, 932, 936, 949, 950))]
# Western text has its accents and signs (°, µ, ±, €, dashes, quotes) one or two at a time, among ASCII.
_WESTERN = re.compile(
    rb"[\x80\x85\x89\x91-\x97\x9a\x9c\x9e\xa0-\xff]|[\xdf-\xff]{2}|[\xa0\xb1][\xb0\xb5\x80]"
)


def content_of(path: str) -> bytes:
    """Return the bytes of a file, or of standard input for "-"."""
    try:
        if path == "-":
            if sys.stdin is None or sys.stdin.closed:
                raise ValueError("cannot read standard input: it is closed")
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            check_limit(Path(path).stat().st_size, MAX_BYTES, "bytes")
            with Path(path).open("rb") as file:
                content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    check_limit(len(content), MAX_BYTES, "bytes")
    return content


def text_of(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the content as text, with every line ending in a plain newline."""
    text = _decode(content, encoding, notes).removeprefix("\ufeff").rstrip("\x1a")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"row {row} holds a NUL character: the file is damaged, or needs its --encoding")
    return text.replace("\r\n", "\n").replace("\r", "\n")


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

    runs = set(re.findall(rb"[\x80-\xff]+", evidence))
    pages = _LATIN_PAGES if all(map(_WESTERN.fullmatch, runs)) else _CODE_PAGES
    matches = list(from_bytes(evidence, cp_isolation=pages))
    # A few short names seldom tell the Latin pages apart, and the Western one is by far the commonest.
    western = [
        m for m in matches if "cp1252" in m.could_be_from_charset and m.chaos <= matches[0].chaos + 0.02
    ]
    return "cp1252" if western or not matches else matches[0].encoding
