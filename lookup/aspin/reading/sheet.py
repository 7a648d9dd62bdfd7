"""A table's rows of data, and its columns by name. It does what the options say, and makes no choice."""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import groups
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, Kind, key, kind_of, listing, split_unit
from aspin.reading.cells.grid import Covered, Uncalculated
from aspin.reading.cells.head import SEARCHED_ROWS
from aspin.reading.document import Document
from aspin.reading.ledger import Ledger, assumption
from aspin.reading.source import DECIMAL_MARKS, RUN, Source

_DITTO = frozenset({'"', "〃", "''", "”"})


class MissingColumnError(ValueError):
    """The file has no column of the name that was asked for."""


class Sheet:
    """The rows of a file that are data. `ledger` gathers what the user should know of the others.

    A sheet may be `only` a part of the rows. It then leaves to the `whole` whatever belongs to the file: the
    decimal mark, the labels that are not written out, and the columns that a name covers.
    """

    def __init__(self, document: Document, source: Source, wanted: Sequence[str] = ()) -> None:
        self.source, self.ledger = source, Ledger()
        self.table = document.table(source, wanted)
        self.names, self.header_row = self.table.names, self.table.header.row
        numbers = self.table.grid.numbers
        skipped = np.isin(numbers, list(source.skip))
        # Where the rows of data lie among the table's.
        self._places = np.flatnonzero(~skipped).astype(np.int32)
        self._columns: dict[int, Column] = {}
        # Columns that are analysed one at a time, and share a decimal mark all the same.
        self.responses: Sequence[Column] = ()
        self._whole: Sheet | None = None
        # All the parts share these: the mark of some columns, and each column of labels written out in full.
        self._marks: dict[frozenset[int], str | None] = {}
        self._labels: dict[tuple[int, bool], Column] = {}

        self.ledger.remarks += document.remarks
        if document.hidden_worksheets:
            worksheet, hidden = self.table.candidate.worksheet, listing(document.hidden_worksheets)
            self.ledger.remarks.append(f"Read worksheet {worksheet!r}. Hidden worksheets: {hidden}.")
        for row in chain(self.table.rows_above, numbers[skipped].tolist()):
            self.ledger.leave_out(source.skip.get(row, "above the table"), [row])
        if skipped.all():
            account = " ".join(self.ledger.notes())
            raise ValueError(f"there are no data below the header in row {self.header_row}. {account}")

    @property
    def rows(self) -> Array:
        """The numbers, in the file, of the rows of data."""
        numbers = self.table.grid.numbers
        return numbers if self._places.size == numbers.size else np.asarray(numbers[self._places])

    @property
    def whole(self) -> "Sheet":
        """The sheet of all the file's rows of data."""
        return self._whole or self

    @property
    def blanks_above(self) -> Array:
        """For each row of data, the number of runs of blank rows above it."""
        return np.asarray(self.table.grid.after_blank.cumsum()[self._places])

    def only(self, chosen: Array) -> "Sheet":
        """Return a sheet of some of the rows, given by mask or by index. It shares this one's ledger."""
        part = copy(self)
        part._places, part._columns, part._whole = self._places[chosen], {}, self.whole
        return part

    def cells_in_row(self, k: int) -> list[str]:
        """Return the cells of the k-th row of data."""
        return self.table.grid.row(self._places[k])

    def titles_of_skipped(self) -> list[str]:
        """Return the first words of each row that the user's own --skip-rows leaves out."""
        skipped = [row for row, reason in self.source.skip.items() if reason == "--skip-rows"]
        places = np.flatnonzero(np.isin(self.table.grid.numbers, skipped))
        return [next(filter(None, self.table.grid.row(place)), "") for place in places.tolist()]

    def texts(self, j: int, chosen: Array | slice) -> Array:
        """Return some of column j's cells as they stand, which is quicker than examining them."""
        return self.table.grid.column(j, self._places[chosen])

    def excerpt(self, j: int, chosen: Array | slice) -> Column:
        """Return some of column j, without examining the rest."""
        return self.table.excerpt(j, self._places[chosen])

    def at(self, j: int) -> Column:
        """Return column j, counted from 0. Cells in --skip-cells are empty."""
        if j not in self._columns:
            column = self.table.column(j)
            column = column if self._places.size == column.rows.size else column[self._places]
            skipped = [row for row, other in self.source.skip_cells if other == self.table.left + j]
            for row in np.intersect1d(skipped, column.rows).astype(int).tolist() if skipped else ():
                reason = self.source.skip_cells[row, self.table.left + j]
                self.ledger.leave_out(f"{reason}, in column {column.title} only", [row])
            self._columns[j] = column.without(np.isin(column.rows, skipped)) if skipped else column
        return self._columns[j]

    def places_of(self, name: str) -> list[int]:
        """Return the indices of the columns with that name, whatever its letter case and spacing."""
        return [j for j, other in enumerate(self.names) if other and key(other) == key(name)]

    def column(self, name: str) -> Column:
        """Return the column of that name; or else of that number, from 1."""
        if self.places_of(name):
            return self.at(groups.position(name, self.names, "column"))
        if name.isdecimal() and 0 < int(name) <= len(self.names):
            return self.at(int(name) - 1)
        raise MissingColumnError(
            f"there is no column {name!r}; the file has {listing([*filter(None, self.names)])}"
        )

    def columns(self, names: Sequence[str]) -> list[Column]:
        """Return the columns of a repeated option, in which 3..5 is a run of three."""
        return [column for name in names for column in self._run(name) or [self.column(name)]]

    def _run(self, name: str) -> list[Column]:
        """Return the columns of a run. Its numbers are names if all of them are, as on a gauge form."""
        ends = RUN.fullmatch(name)
        if not ends or self.places_of(name):
            return []
        numbers = range(int(ends[1]), int(ends[2]) + 1)
        if numbers and set(map(str, numbers)) <= set(self.names):
            return [self.column(str(number)) for number in numbers]
        if not 0 < numbers.start < numbers.stop <= len(self.names) + 1:
            raise ValueError(f"the run of columns {name} must rise, and lie between 1 and {len(self.names)}")
        return [self.at(number - 1) for number in numbers]

    def under(self, column: Column) -> list[Column]:
        """Return the column, and the columns of numbers that follow it with its name or with none."""
        found = [column]
        for j in range(column.index + 1, len(self.names)):
            if self.names[j] not in ("", column.name) or not self.whole.at(j).is_numeric:
                break
            found.append(self.at(j))
        return found

    def labels(self, names: Sequence[str], may_fill: bool = False) -> list[Column]:
        """Return the named columns of labels, with the label above in place of a ditto mark.

        With `may_fill` an empty cell stands for that label too, in a form that names each operator only once.
        """
        return [self._written_out(column, may_fill) for column in self.columns(names)]

    def _written_out(self, column: Column, may_fill: bool) -> Column:
        first, every = self.whole._places[0], self.table.column(column.index)
        fills = may_fill and (every.kinds[first : first + 2] == Kind.EMPTY).tolist() == [False, True]
        if not fills and _DITTO.isdisjoint(column.distinct[0]):
            return column
        if (column.index, fills) not in self._labels:
            is_ditto, is_empty = np.isin(every.cells, list(_DITTO)), every.kinds == Kind.EMPTY
            said = f"in {column.title} was read as the label above it"
            self.ledger.remark(f"A ditto mark {said}", every.rows[is_ditto])
            self.ledger.remarks += [f"An empty cell {said}."] * fills
            # The label may stand in a row that is left out, but the header on a new page is none.
            places = np.arange(every.rows.size)
            is_label = ~(is_ditto | is_empty)
            is_label[np.setdiff1d(np.flatnonzero(every.cells == every.name), self.whole._places)] = False
            above = np.maximum.accumulate(np.where(is_label, places, 0))
            source = np.where(is_ditto | (is_empty & fills), above, places)
            self._labels[column.index, fills] = replace(every[source], rows=every.rows)
        return self._labels[column.index, fills][self._places]

    def check(self, used: Sequence[Column]) -> None:
        """Refuse what would spoil the columns that are used, and record what is hidden or in the margin."""
        indices = [column.index for column in used]
        for column in used:
            if indices.count(column.index) > 1:
                raise ValueError(f"column {column.title} is named twice")
            uncalculated = column.holds(Uncalculated)
            if uncalculated.any():
                raise ValueError(
                    f"{column.place(uncalculated.argmax())} is a formula that was never calculated; "
                    "open the workbook in a spreadsheet program, recalculate it, and save it"
                )
        self._check_alignment()
        margin = self.rows_in_the_margin(max(self.table.named_width, max(indices) + 1))
        self.ledger.remark("Cells beyond the header's last name were not read", margin)
        candidate = self.table.candidate
        hidden = self.rows[np.isin(self.rows, list(candidate.hidden_rows))]
        self.ledger.remark("Hidden in the worksheet, but used (--skip-rows leaves them out)", hidden)
        if titles := [c.title for c in used if self.table.left + c.index in candidate.hidden_columns]:
            self.ledger.remarks.append(f"Hidden in the worksheet, but used: column {', '.join(titles)}.")

    def _check_alignment(self) -> None:
        misaligned = self.rows[np.isin(self.rows, list(self.table.misaligned))].tolist()
        for row in filter(self.table.misaligned.get, misaligned):
            raise ValueError(
                f"row {row} has too few cells, and they stand under no one column; "
                f"line them up, write NA in the gaps, or give --skip-rows {row}"
            )
        self.ledger.remark("Short rows that do not line up were taken to lack their last cells", misaligned)

    def rows_in_the_margin(self, width: int) -> list[int]:
        """Return the rows with cells past `width`.

        Those are notes, unless a stray delimiter pushed them there.
        """
        found = []
        for k in np.flatnonzero(self.table.grid.widths[self._places] > width).tolist():
            cells = self.cells_in_row(k)
            if any(cells[width:]):
                found.append(int(self.table.grid.numbers[self._places[k]]))
                if cells[width] and self._was_pushed(cells, self.at(width - 1)):
                    raise ValueError(
                        f"row {found[-1]} has more cells than the header's {width} (row {self.header_row}); "
                        "a decimal comma or a delimiter in a name needs quotes; "
                        f"if it is not data, give --skip-rows {found[-1]}"
                    )
        return found

    def _was_pushed(self, cells: list[str], last: Column) -> bool:
        """Whether the cells after the `last` column belong in the table."""
        delimiter, inside, outside = self.table.candidate.delimiter, *cells[last.index : last.index + 2]
        if delimiter == "," and outside.isdecimal() and inside.lstrip("-").isdecimal():
            return True
        if delimiter is None or self.table.left + len(cells) <= len(self.table.header.names):
            return False
        is_out_of_place = (kind_of(inside) == Kind.NUMBER) != last.is_numeric
        is_label = not last.is_numeric and (delimiter == " " or cells[-1] in last.cells[:SEARCHED_ROWS])
        return bool(kind_of(outside) != Kind.TEXT or is_out_of_place or is_label)

    def complete(
        self,
        numbers: Sequence[Column],
        labels: Sequence[Column] = (),
        unit: str = "row",
        named: Collection[str] = (),
    ) -> list[Column]:
        """Return the columns without the rows in which any of them is empty or NA.

        `unit` is the word for what is lost, and `named` has the groups that the user asked for.
        """
        columns = [*numbers, *labels]
        keep: Array = np.all([(c.kinds >= Kind.NUMBER) & ~c.holds(Covered) for c in numbers], axis=0)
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
        """Return the decimal mark that the user gave, or else the one that these columns use in the file.

        In a file that has both marks, each part must prove its own.
        """
        if self.source.decimal:
            return DECIMAL_MARKS[self.source.decimal]
        if self._whole is None and not self.responses:
            return self._mark_of(columns)
        indices = frozenset(column.index for column in [*columns, *self.responses])
        if indices not in self._marks:
            try:
                self._marks[indices] = self._mark_of([_numerals(self.whole.at(j)) for j in sorted(indices)])
            except numerals.MixedMarksError:
                self._marks[indices] = None
        return self._marks[indices] or self._mark_of(columns, needs_proof=True)

    def _mark_of(self, columns: Sequence[Column], needs_proof: bool = False) -> str:
        unproved: list[str] = []
        mark = numerals.decimal_mark(columns, self.table.candidate.delimiter, unproved, needs_proof)
        for cell in unproved:
            # Semicolons go with decimal commas, and there a point may well group thousands.
            if mark == "." and not self.source.no_guess:
                claim = f"{cell!r} and its like are decimals, and not thousands"
                self.ledger.assumptions.append(assumption(claim, "--decimal point", "--decimal comma"))
            else:
                note = f"{cell!r} and its like were read as decimals. For thousands, give --decimal."
                self.ledger.remarks.append(note)
        return mark


def _numerals(column: Column) -> Column:
    """Return a column's numbers, without any units, which may differ from part to part."""
    if np.any(column.kinds == Kind.TEXT):
        cells = np.array([split_unit(cell)[0] for cell in column.cells.tolist()], dtype=object)
        column = Column.of(column.name, column.index, cells, column.rows, column.typed)
    return column[column.kinds == Kind.NUMBER]
