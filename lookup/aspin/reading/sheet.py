"""A table read from a file, and its columns as numbers or as labels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import block, decoding, headers, numerals, text, workbook
from aspin.reading.columns import NO_LABEL, Column, Kind, key, listing
from aspin.reading.grid import Covered, Uncalculated
from aspin.reading.ledger import Ledger
from aspin.reading.source import Source

_DITTO = frozenset({'"', "〃", "''", "”"})


class Sheet:
    """The data in a file. `ledger` gathers everything that the user should know was done to them."""

    def __init__(self, source: Source, wanted: Sequence[str] = ()) -> None:
        self.ledger = Ledger()
        remarks, content = self.ledger.remarks, decoding.content_of(source.path)
        if workbook.is_workbook(content):
            readings = workbook.readings(content)
        else:
            readings = text.readings(decoding.text_of(content, source.encoding, remarks), remarks)
        hidden = [reading.worksheet for reading in readings if reading.hidden]
        if source.worksheet is not None:
            names = [reading.worksheet for reading in readings if reading.worksheet]
            readings = [readings[position(source.worksheet, names, "worksheet")]]
        header = headers.find(readings, wanted, source.header, source.skip)
        if not header.row and source.header is None and not (wanted and header.has_wanted):
            raise ValueError(
                "found no header: name the columns by number, from 1, or give the header's row with --header"
            )
        if header.row and source.header is None and all(name.isdecimal() for name in header.names if name):
            remarks.append(f"Row {header.row} was taken as the header. If it is data, give --header 0.")
        found = block.read(header, source.skip, source.keep, source.decimal, self.ledger)
        self.columns, self._all = [c for c in found.columns[: found.main] if c.name], found.columns
        self._delimiter, self._decimal = header.reading.delimiter, source.decimal
        if hidden:
            remarks.append(
                f"Read worksheet {header.reading.worksheet!r}. Hidden worksheets: {listing(hidden)}."
            )
        rows = self._all[0].rows
        hidden_rows = rows[np.isin(rows, list(header.reading.markup.hidden_rows))]
        self.ledger.remark("Hidden in the worksheet, but used (--skip-rows leaves them out)", hidden_rows)

    def column(self, name: str) -> Column:
        """The column of that name, whatever its letter case and spacing; or else of that number, from 1."""
        for columns in (self.columns, self._all):
            if any(key(column.name) == key(name) for column in columns):
                return columns[position(name, [column.name for column in columns], "column")]
        if name.isdecimal() and 0 < int(name) <= len(self._all):
            return self._all[int(name) - 1]
        raise ValueError(
            f"there is no column {name!r}; the file has {listing([c.name for c in self.columns])}"
        )

    def check_distinct(self, columns: Sequence[Column]) -> None:
        """Refuse a column that has been given two uses."""
        uses = Counter(column.index for column in columns)
        if repeated := [column.name for column in columns if uses[column.index] > 1]:
            raise ValueError(f"column {repeated[0]!r} is named twice")

    def complete(
        self, numbers: Sequence[Column], labels: Sequence[Column] = (), unit: str = "row"
    ) -> list[Column]:
        """The columns, without the rows in which any of them is empty or NA. `unit` names what is lost."""
        columns = [*numbers, *labels]
        self.check_distinct(columns)
        keep = np.all([column.kinds >= Kind.NUMBER for column in numbers], axis=0)
        for column in (column for column in columns if column.typed):
            types = np.array([(type(cell) is Uncalculated, type(cell) is Covered) for cell in column.cells])
            for k in np.flatnonzero(types[:, 0])[:1]:
                raise ValueError(
                    f"{column.place(k)} is a formula that was never calculated; "
                    "open the workbook in a spreadsheet program, recalculate it, and save it"
                )
            keep &= ~types[:, 1] | (column in labels)
        for column in labels:
            texts, codes = column.distinct
            labelled = np.array([text not in NO_LABEL for text in texts])[codes]
            _check_labelled(column, labelled)
            keep &= labelled
        if keep.all():
            return columns
        names = listing([column.name for column in columns])
        if not keep.any():
            raise ValueError(f"every row has an empty or NA cell in {names}")
        self.ledger.drop(names, columns[0].rows[~keep], unit)
        return [column[keep] for column in columns]

    def decimal_mark(self, columns: Sequence[Column]) -> str:
        """The mark that these columns use."""
        return self._decimal or numerals.decimal_mark(columns, self._delimiter, self.ledger.remarks)

    def levels(self, column: Column) -> tuple[list[str], Array]:
        """The distinct labels in order of appearance, and the index of each cell among them."""
        texts, codes = column.distinct
        ditto = np.array([text in _DITTO for text in texts])[codes]
        self.ledger.remark(
            f"A ditto mark in {column.name!r} was read as the label above it", column.rows[ditto]
        )
        codes = codes[np.maximum.accumulate(np.where(ditto, 0, np.arange(codes.size)))]
        spellings: dict[str, str] = {}
        tidy = {
            k: spellings.setdefault(_label_key(texts[k]), _tidy(texts[k])) for k in np.unique(codes).tolist()
        }
        index = {label: k for k, label in enumerate(spellings.values())}
        cases = Counter(label.casefold() for label in index)
        if twins := [label for label in index if cases[label.casefold()] > 1]:
            self.ledger.remarks.append(
                f"In {column.name!r}, labels that differ only in case are distinct: {listing(twins)}."
            )
        return list(index), np.array([index.get(tidy.get(k, ""), -1) for k in range(len(texts))])[codes]

    def groups(self, column: Column, chosen: Sequence[str]) -> dict[str, Array]:
        """The `chosen` groups, or else all: for each, the indices of its cells."""
        labels, codes = self.levels(column)
        picked = [position(name, labels, "group") for name in chosen] or list(range(len(labels)))
        if len(set(picked)) < len(picked):
            raise ValueError(f"--groups names {labels[picked[0]]!r} twice")
        if len(picked) < 2:
            raise ValueError(
                f"column {column.name!r} has 1 group(s): {listing(labels)}; a comparison needs two"
            )
        self.ledger.leave_out("another group", column.rows[~np.isin(codes, picked)])
        members = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum())
        return {labels[k]: members[k] for k in picked}


def position(name: str, names: Sequence[str], kind: str) -> int:
    """Where `name` is among the names, exactly or else loosely."""
    matches = [k for k, other in enumerate(names) if other == name.strip()]
    matches = matches or [
        k for k, other in enumerate(names) if _label_key(key(other)) == _label_key(key(name))
    ]
    if not matches:
        raise ValueError(f"there is no {kind} {name!r}; the file has {listing(names) or 'none'}")
    if len(matches) > 1:
        raise ValueError(
            f"{kind} {name!r} is ambiguous: it matches {kind}s {listing([k + 1 for k in matches])}"
        )
    return matches[0]


def _tidy(label: str) -> str:
    return " ".join(unicodedata.normalize("NFC", label).split())


def _label_key(label: str) -> str:
    """1 and 1.0 are one label.

    1.1 and 1.10 may be two batches, and 1,000 a thousand, so those stay as they are.
    """
    return re.sub(r"^(-?\d+)(?:[.,]00?|\.0{4,})$", r"\1", _tidy(label))


def _check_labelled(column: Column, labelled: Array) -> None:
    if (
        labelled[0]
        and labelled.sum() > 1
        and not (labelled[1:] & labelled[:-1]).any()
        and labelled.mean() <= 0.5
    ):
        raise ValueError(
            f"{column.place(1)} is empty: the labels stand only on the first row of each group; "
            "fill them down, or give --skip-rows for rows that belong to no group"
        )
