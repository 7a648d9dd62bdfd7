"""What the guesses have proposed so far, and how they word options and questions."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells import numerals
from aspin.reading.cells.column import Column, key
from aspin.reading.cells.markup import Place, address
from aspin.reading.ledger import spans
from aspin.reading.sheet import Sheet
from aspin.reading.source import DECIMAL_MARKS, Source, row_list, typed

# More columns than this, side by side, are given as a run such as 3..12.
_MOST_LISTED = 5


class Proposal:
    """The rows and cells that the guesses would skip, in a `sheet` that has only the user's own options."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        # Which of the sheet's rows are still taken for data, and which of them the user has said are.
        self.data = np.ones(sheet.rows.size, dtype=bool)
        self.kept = np.isin(sheet.rows, list(sheet.source.keep))
        self.remarks: list[str] = []
        self.assumptions: list[tuple[str, str | None, str]] = []
        self._rows: dict[int, str] = {}
        self._cells: dict[Place, str] = {}

    def source(self) -> Source:
        """Return the user's options for the file, with what is proposed added."""
        given = self.sheet.source
        return replace(
            given, skip={**given.skip, **self._rows}, skip_cells={**given.skip_cells, **self._cells}
        )

    def skip_rows(self, chosen: Array | list[int], reason: str) -> None:
        """Propose to skip some of the sheet's rows, given by mask or by index."""
        self.data[chosen] = False
        self._rows |= dict.fromkeys(self.sheet.rows[chosen].tolist(), reason)

    def skip_cells(self, column: Column, chosen: Array, reason: str) -> None:
        """Propose to skip some cells of one column."""
        j = self.sheet.table.left + column.index
        self._cells |= {(row, j): reason for row in column.rows[chosen].tolist()}

    def assume(self, claim: str, confirm: str | None, overrule: str) -> None:
        """State a guess that could well be wrong, and the options that settle it. None is for --no-guess."""
        self.assumptions.append((claim, confirm, overrule))

    def assume_rows(
        self, chosen: Array | list[int], claim: str, column: Column | None = None, are_data: bool = True
    ) -> None:
        """State that some rows, or their cells in one `column`, are data; or, if skipped, are not."""
        if rows := np.setdiff1d(self.sheet.rows[chosen], self.sheet.rows[self.kept]).tolist():
            where, skip = f"row {spans(rows)}", f"--skip-rows {row_list(rows)}"
            if column is not None:
                where = ",".join(address((row, self.sheet.table.left + column.index)) for row in rows)
                skip = f"--skip-cells {where}"
            options = f"--keep-rows {row_list(rows)}", skip
            are_data &= bool(self.data[chosen].any())
            self.assume(f"the numbers in {where} {claim}", *(options if are_data else options[::-1]))

    def as_shown(self, column: Column) -> tuple[Array, Array]:
        """Return each cell's value, with NaN for none, and its count of decimals."""
        mark = DECIMAL_MARKS.get(self.sheet.source.decimal or "")
        return numerals.as_shown(column, mark, self.sheet.table.candidate.delimiter)

    def names_for(self, columns: Sequence[Column]) -> tuple[str, ...]:
        """Return the shortest way to give these columns to a repeated option."""
        indices = [column.index for column in columns]
        if len(indices) > _MOST_LISTED and np.all(np.diff(indices) == 1):
            for run in (f"{columns[0].name}..{columns[-1].name}", f"{indices[0] + 1}..{indices[-1] + 1}"):
                if self._finds(run, indices):
                    return (run,)
        return tuple(map(self.name_for, columns))

    def name_for(self, column: Column) -> str:
        """Return the column's name, if that finds it and is safe to type in any shell; or else its number."""
        number = str(column.index + 1)
        is_safe = re.fullmatch(r"[^\"$`\\!%\n]{1,40}", column.name) and key(column.name).isprintable()
        for name in (column.name, number) if is_safe else (number, column.name):
            if self._finds(name, [column.index]):
                return name
        raise ValueError(f"no option can tell column {number} from the column of that name; give --range")

    def _finds(self, name: str, indices: list[int]) -> bool:
        try:
            return [column.index for column in self.sheet.columns([name])] == indices
        except ValueError:
            return False

    def suggestion(self, option: str, columns: Sequence[Column]) -> str:
        """Return the arguments that give these columns to an option, ready to paste."""
        return typed([word for name in self.names_for(columns) for word in (option, name)])


def question(rows: Array, cause: str) -> ValueError:
    """Return the error that stops the analysis at some rows, with the options that settle the doubt."""
    return ValueError(
        f"the numbers in row {spans(rows)} {cause}; "
        f"give --keep-rows {row_list(rows)} if they are data, or --skip-rows {row_list(rows)} if not"
    )
