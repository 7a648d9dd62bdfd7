"""A table read from a file, and its columns as numbers or as labels."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import header, numerals, sources
from aspin.reading.numerals import Column

# "None" or "-" can name a treatment, so fewer words count as a missing label than as a missing number.
_NO_LABEL = frozenset({"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "<NA>"})
_NO_NUMBER = frozenset({*map(str.lower, _NO_LABEL), "none", "n.a.", ".", "-", "–", "—", "?"})
_SUMMARIES = frozenset({"total", "totals", "grand total", "sum", "mean", "average", "median", "sd"})


@dataclass(frozen=True)
class Source:
    """A path, or "-" for standard input, and what the user has said about the file."""

    path: str
    encoding: str | None = None
    decimal: str | None = None
    worksheet: str | None = None


class Sheet:
    """The rows below the header. `notes` gathers everything that the user should know was done to them."""

    def __init__(self, source: Source, wanted: Sequence[str] = ()) -> None:
        self.notes: list[str] = []
        self.dropped = 0
        readings = sources.readings(source.path, source.encoding, self.notes)
        if source.worksheet is not None:
            names = [reading.worksheet for reading in readings if reading.worksheet]
            readings = [readings[_position(source.worksheet, names, "worksheet")]]
        found = header.find(readings, wanted)
        self.names = found.names
        self._delimiter, self._decimal = found.reading.delimiter, source.decimal
        self._rows: list[int] = []
        self._cells: list[str] = []
        width = len(self.names)
        for row, cells in found.reading.rows():
            if row <= found.row or not "".join(cells).strip():
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip():
                    raise ValueError(
                        f"row {row} has more cells than the header's {width} (row {found.row}); "
                        "a decimal comma or a delimiter in a name needs quotes"
                    )
                cells = [*cells, *[""] * width][:width]
            self._rows.append(row)
            self._cells += cells
            if len(self._cells) > 2 * sources.MAX_CELLS:
                raise ValueError(f"the file is too large: the limit is {sources.MAX_CELLS:,} cells")
        if not self._rows:
            raise ValueError(f"there are no data below the header in row {found.row}")
        self._refuse_summary_rows()

    def _refuse_summary_rows(self) -> None:
        """A total under the data looks like one more observation, if its label is in an unused column."""
        width = len(self.names)
        for k in range(max(len(self._cells) - 4 * width, 0), len(self._cells)):
            cell = self._cells[k]
            if (
                header.key(cell).rstrip(":") in _SUMMARIES
                and self._cells[k % width :: width].count(cell) == 1
            ):
                raise ValueError(
                    f"row {self._rows[k // width]}, column {self.names[k % width]!r}: "
                    f"{cell.strip()!r} looks like a summary and not an observation; remove that row"
                )

    def column(self, name: str) -> Column:
        """The column of that name, whatever its letter case and spacing."""
        k = _position(name, self.names, "column")
        return Column(self.names[k], [cell.strip() for cell in self._cells[k :: len(self.names)]], self._rows)

    def numeric_columns(self, excluding: Sequence[Column] = ()) -> list[Column]:
        """Every other named column that holds any number. The notes list the rest."""
        taken = {column.name for column in excluding}
        others = [self.column(name) for name in self.names if name and name not in taken]
        numeric = [column for column in others if any(map(numerals.is_number, column.cells))]
        if unused := [name for name in self.names if name not in taken | {column.name for column in numeric}]:
            self.notes.append(f"Not used, for want of a name or of numbers: {_listing(unused)}.")
        return numeric

    def complete(self, numbers: Sequence[Column], labels: Sequence[Column] = ()) -> list[Column]:
        """The columns, without the rows in which any of them is empty or NA."""
        columns = [*numbers, *labels]
        if repeated := [
            name for name, count in Counter(column.name for column in columns).items() if count > 1
        ]:
            raise ValueError(f"column {repeated[0]!r} is named twice")
        keep = np.ones(len(columns[0].rows), dtype=bool)
        for column in numbers:
            keep &= [cell.lower() not in _NO_NUMBER for cell in column.cells]
        for column in labels:
            keep &= [cell not in _NO_LABEL for cell in column.cells]
        if keep.all():
            return columns
        names = _listing([column.name for column in columns])
        if not keep.any():
            raise ValueError(f"every row has an empty or NA cell in {names}")
        gone = list(compress(columns[0].rows, ~keep))
        self.dropped += len(gone)
        self.notes.append(
            f"Dropped {len(gone)} row(s) with an empty or NA cell in {names}: {_listing(gone)}."
        )
        return select(columns, keep)

    def decimal_mark(self, columns: Sequence[Column]) -> str:
        """The mark that these columns use."""
        return self._decimal or numerals.decimal_mark(columns, self._delimiter, self.notes)

    def levels(self, column: Column) -> tuple[list[str], Array]:
        """The distinct labels in order of appearance, and the index of each cell among them."""
        tidy = {
            cell: " ".join(unicodedata.normalize("NFC", cell).split()) for cell in dict.fromkeys(column.cells)
        }
        index = {label: k for k, label in enumerate(dict.fromkeys(tidy.values()))}
        spellings = Counter(label.casefold() for label in index)
        if twins := [label for label in index if spellings[label.casefold()] > 1]:
            self.notes.append(
                f"In {column.name!r}, labels that differ only in case are distinct: {_listing(twins)}."
            )
        return list(index), np.array([index[tidy[cell]] for cell in column.cells])

    def two_groups(self, column: Column, chosen: Sequence[str]) -> dict[str, Array]:
        """The `chosen` groups, or the only two: for each, which cells belong to it."""
        labels, codes = self.levels(column)
        if not chosen and len(labels) != 2:
            advice = "choose two with --groups A B" if len(labels) > 2 else "a comparison needs two"
            raise ValueError(
                f"column {column.name!r} has {len(labels)} group(s): {_listing(labels)}; {advice}"
            )
        first, second = [_position(name, labels, "group") for name in chosen] or (0, 1)
        if first == second:
            raise ValueError(f"--groups names {labels[first]!r} twice")
        return {labels[k]: codes == k for k in (first, second)}


def select(columns: Sequence[Column], keep: Array) -> list[Column]:
    """The chosen rows of columns that have the same rows."""
    flags = keep.tolist()
    rows = list(compress(columns[0].rows, flags))
    return [Column(column.name, list(compress(column.cells, flags)), rows) for column in columns]


def _position(name: str, names: Sequence[str], kind: str) -> int:
    matches = [k for k, other in enumerate(names) if other == name.strip()]
    matches = matches or [k for k, other in enumerate(names) if header.key(other) == header.key(name)]
    if not matches:
        raise ValueError(f"there is no {kind} {name!r}; the file has {_listing(names) or 'none'}")
    if len(matches) > 1:
        raise ValueError(
            f"{kind} {name!r} is ambiguous: it matches {kind}s {_listing([k + 1 for k in matches])}"
        )
    return matches[0]


def _listing(items: Sequence[object], most: int = 12) -> str:
    return ", ".join(f"{item!r:.50}" for item in items[:most]) + (", …" if len(items) > most else "")
