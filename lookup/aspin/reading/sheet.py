"""A table read from a file: its columns by name, and their rows of data."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells import decoding, text, workbook
from aspin.reading.cells.column import Column, Kind, key, listing
from aspin.reading.cells.grid import Covered, Uncalculated
from aspin.reading.columns import groups, numerals
from aspin.reading.rows import headers
from aspin.reading.rows.account import Account
from aspin.reading.rows.ledger import Ledger
from aspin.reading.rows.table import Table
from aspin.reading.source import Source


class Sheet:
    """The data in a file. `ledger` gathers everything that the user should know was done to them."""

    def __init__(
        self, source: Source, wanted: Sequence[str] = (), known: headers.Known | None = None
    ) -> None:
        self.source, self.ledger = source, Ledger()
        self.header = _header(source, wanted, known, self.ledger.remarks)
        self.table = Table(self.header, source.skip, source.keep, self.ledger)
        self.as_shown = partial(
            numerals.as_shown, mark=source.decimal, delimiter=self.header.candidate.delimiter
        )
        self.account = Account(self.table, source.keep, self.as_shown, self.ledger)

    @property
    def names(self) -> list[str]:
        """The names in the header."""
        return list(filter(None, self.table.names))

    def places(self, name: str) -> list[int]:
        """The indices of the columns with that name, whatever its letter case and spacing."""
        return [j for j, other in enumerate(self.table.names) if other and key(other) == key(name)]

    def column(self, name: str) -> Column:
        """The column of that name; or else of that number, from 1."""
        names, matches = self.table.names, self.places(name)
        if not matches and name.isdecimal() and 0 < int(name) <= len(names):
            return self.table.column(int(name) - 1)
        if not matches:
            raise ValueError(f"there is no column {name!r}; the file has {listing(self.names)}")
        first, *others = map(self.table.column, matches)
        if others and all(self._is_in_a_side_table(other, first) for other in others):
            return first
        return self.table.column(groups.position(name, names, "column"))

    def readings(
        self, wanted: Sequence[Column], labels: Sequence[Column] = (), independent: bool = False
    ) -> list[Column]:
        """The `wanted` columns and then the `labels`, in the rows that are data.

        Where the wanted columns are `independent` samples, one may end, and be summarised, before another.
        """
        self._leave_out_notes(wanted, labels, independent)
        self.account.leave_out_summaries(wanted, labels)
        if independent:
            self.account.erase_summaries(wanted)
        return self._in_data([*wanted, *labels])

    def entries(self, wanted: Sequence[Column]) -> list[Column]:
        """Likewise for rows that are no sample, such as queries, where a statistic of them means nothing."""
        self._leave_out_notes(wanted, (), independent=False)
        self.account.ask_of_second_tables(wanted)
        return self._in_data(wanted)

    def complete(
        self,
        numbers: Sequence[Column],
        labels: Sequence[Column] = (),
        unit: str = "row",
        named: Collection[str] = (),
    ) -> list[Column]:
        """The columns, without the rows in which any of them is empty or NA.

        `unit` names what is lost, and `named` has the groups that the user asked for.
        """
        columns = [*numbers, *labels]
        keep: Array = np.all(
            [(column.kinds >= Kind.NUMBER) & ~column.holds(Covered) for column in numbers], axis=0
        )
        for column in labels:
            keep &= groups.labelled(column, named)
        if keep.all():
            return columns
        names = ", ".join(column.title for column in columns[:12])
        if not keep.any():
            raise ValueError(f"every row has an empty or NA cell in {names}")
        is_own_sample = unit == "reading" and not labels
        last = numbers[0].rows[numbers[0].kinds != Kind.EMPTY][-1] if is_own_sample else np.inf
        self.ledger.drop(names, columns[0].rows[~keep], unit, last)
        return [column[keep] for column in columns]

    def decimal_mark(self, columns: Sequence[Column]) -> str:
        """The mark that these columns use."""
        delimiter = self.header.candidate.delimiter
        return self.source.decimal or numerals.decimal_mark(columns, delimiter, self.ledger.remarks)

    def _is_in_a_side_table(self, column: Column, main: Column) -> bool:
        """Whether it is shorter than the `main` column of its name, with an unnamed one between them."""
        shorter = np.count_nonzero(column.kinds) < np.count_nonzero(main.kinds)
        return bool(shorter and "" in self.table.names[main.index : column.index])

    def _leave_out_notes(self, wanted: Sequence[Column], labels: Sequence[Column], independent: bool) -> None:
        uses = Counter([*wanted, *labels])
        if repeated := [column for column in uses if uses[column] > 1]:
            raise ValueError(f"column {repeated[0].title} is named twice")
        self.account.leave_out_formulas(wanted, independent)
        self.account.leave_out_notes(wanted, labels)
        for column in uses:
            for k in np.flatnonzero(column.holds(Uncalculated) & self.account.data)[:1]:
                raise ValueError(
                    f"{column.place(k)} is a formula that was never calculated; "
                    "open the workbook in a spreadsheet program, recalculate it, and save it"
                )

    def _in_data(self, columns: Sequence[Column]) -> list[Column]:
        data, candidate = self.account.data, self.header.candidate
        if not data.any():
            account = " ".join(self.ledger.notes())
            raise ValueError(f"there are no data below the header in row {self.header.row}. {account}")
        width = max(self.table.named_width, *(column.index + 1 for column in columns))
        margin = self.table.in_the_margin(data, width)
        self.ledger.remark("Cells to the right of the named columns were not read", margin)
        rows = self.table.grid.numbers[data]
        hidden = rows[np.isin(rows, list(candidate.hidden_rows))]
        self.ledger.remark("Hidden in the worksheet, but used (--skip-rows leaves them out)", hidden)
        if titles := [column.title for column in columns if column.index in candidate.hidden_columns]:
            self.ledger.remarks.append(f"Hidden in the worksheet, but used: column {', '.join(titles)}.")
        return [column[data] for column in columns]


def _header(
    source: Source, wanted: Sequence[str], known: headers.Known | None, remarks: list[str]
) -> headers.Header:
    content = decoding.content_of(source.path)
    if workbook.is_workbook(content):
        candidates = workbook.candidates(content)
    else:
        candidates = text.candidates(decoding.text_of(content, source.encoding, remarks), remarks)
    hidden = [candidate.worksheet for candidate in candidates if candidate.hidden]
    if source.worksheet is not None:
        names = [candidate.worksheet for candidate in candidates if candidate.worksheet]
        candidates = [candidates[groups.position(source.worksheet, names, "worksheet")]]
    header = headers.find(candidates, wanted, source.header, source.skip, known)
    if not header.row and source.header is None and not (wanted and header.has_wanted):
        raise ValueError(
            "found no header: name the columns by number, from 1, or give the header's row with --header"
        )
    if header.row and source.header is None and all(name.isdecimal() for name in header.names if name):
        remarks.append(f"Row {header.row} was taken as the header. If it is data, give --header 0.")
    if hidden:
        remarks.append(
            f"Read worksheet {header.candidate.worksheet!r}. Hidden worksheets: {listing(hidden)}."
        )
    return header
