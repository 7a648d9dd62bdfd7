"""An opened file. Given the worksheet and the header's row, it finds the delimiter and gives the table."""

from collections.abc import Sequence

from aspin.reading import groups
from aspin.reading.cells import decoding, text, workbook
from aspin.reading.cells.column import listing
from aspin.reading.cells.grid import Candidate
from aspin.reading.cells.head import Header, first_rows, header_at
from aspin.reading.source import Source
from aspin.reading.table import CellTable


class Document:
    """A file's content. It is read once, so standard input can serve both the guesses and the reading."""

    def __init__(self, source: Source) -> None:
        # What the user should know of the file's format, such as a code page that was assumed.
        self.remarks: list[str] = []
        content = decoding.content_of(source.path)
        self._line_count = 0
        if workbook.is_workbook(content):
            self._candidates = workbook.candidates(content)
        else:
            decoded = decoding.text_of(content, source.encoding, self.remarks)
            self._line_count = decoded.count("\n") + 1
            self._candidates = text.candidates(decoded) if decoded and not decoded.isspace() else []
        self.hidden_worksheets = [found.worksheet for found in self._candidates if found.hidden]
        self._tables: dict[object, CellTable] = {}

    def candidates(self, worksheet: str | None) -> list[Candidate]:
        """Return the named worksheet; or else every way to cut text, or every worksheet that has cells."""
        names = [found.worksheet for found in self._candidates if found.worksheet]
        if worksheet is not None:
            return [self._candidates[groups.position(worksheet, names, "worksheet")]]
        if not names:
            return self._candidates
        return [found for found in self._candidates if any("".join(row).strip() for _, row in found.rows())]

    def last_row(self, worksheet: str | None) -> int:
        """Return a row's number past which there are no cells."""
        numbers = (number for found in self.candidates(worksheet) for number, _ in found.rows())
        return self._line_count or max(numbers, default=0)

    def table(self, source: Source, wanted: Sequence[str]) -> CellTable:
        """Return the table that the options describe. `wanted` has the columns that they name."""
        candidates = self.candidates(source.worksheet)
        if not candidates:
            raise ValueError("the file is empty")
        if len(candidates) > 1 and candidates[0].worksheet:
            names = listing([found.worksheet for found in candidates])
            raise ValueError(f"the workbook has several worksheets ({names}); choose one with --sheet")
        header = max(self._headers(candidates, source, wanted), key=lambda found: found.fit, default=None)
        if header is None:
            raise ValueError(f"row {source.header_row or 1} is empty; give the header's row with --header")
        # Cutting a large file into cells is slow, and reading usually wants the table that the guesses saw.
        identity = id(header.candidate), header.row, tuple(header.names)
        if identity not in self._tables:
            self._tables[identity] = CellTable(header, source.area, source.keep)
        return self._tables[identity]

    @staticmethod
    def _headers(candidates: Sequence[Candidate], source: Source, wanted: Sequence[str]) -> list[Header]:
        row = source.header_row
        heads = [
            (candidate, first_rows(candidate, source.skip, row, source.area)) for candidate in candidates
        ]
        return [
            header_at(candidate, rows, row, wanted)
            for candidate, rows in heads
            if rows and row in (0, rows[0].number)
        ]
