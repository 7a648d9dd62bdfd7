"""Going down the decision list for a whole table, and recording the reason for each row that is left out."""

from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind
from aspin.reading.rows import decisions, labels, notes
from aspin.reading.rows.ledger import Ledger
from aspin.reading.rows.notes import Note
from aspin.reading.rows.statistics import named_in
from aspin.reading.rows.summaries import Rows, block_starts
from aspin.reading.rows.table import Table
from aspin.reading.rows.verdict import Verdict, decide

# From a column to its values, with NaN for a cell that has none, and their counts of decimals.
Parser: TypeAlias = Callable[[Column], tuple[Array, Array]]


class Account:
    """`data` marks the table's rows that have not been left out."""

    def __init__(self, table: Table, kept: Collection[int], parse: Parser, ledger: Ledger) -> None:
        self._table, self._parse, self._ledger, self._numbers = table, parse, ledger, table.grid.numbers
        self._kept = decisions.named_by_the_user(self._numbers, kept)
        self._second_headers = np.zeros(self._numbers.size, dtype=bool)
        self.data = np.ones(self._numbers.size, dtype=bool)

    def leave_out_formulas(self, wanted: Sequence[Column], independent: bool) -> None:
        """Where the columns are `independent` samples, the other cells of such a row stay."""
        found = {c: decisions.is_formula_over_its_column(c) & self.data & ~self._kept for c in wanted}
        if independent:
            self._erase(found, "a formula over its column")
        else:
            self.leave_out(np.any(list(found.values()), axis=0), "a formula over its column")
        for column in wanted:
            decisions.ask_if_readings_are_restated(column[self.data], self._kept[self.data])

    def leave_out_notes(self, wanted: Sequence[Column], groups: Sequence[Column]) -> None:
        """Rows of words."""
        for k, note in notes.find(self._table, wanted, groups):
            if self.data[k] and not self._kept[k]:
                self.leave_out([k], note.value)
                self._second_headers[k] = note == Note.SECOND_HEADER

    def leave_out_summaries(self, wanted: Sequence[Column], groups: Sequence[Column]) -> None:
        """Rows in which every wanted number is one and the same statistic."""
        places, verdict = self._decide(wanted, groups, self._titles(wanted, groups))
        for k, names in verdict.summaries.items():
            named = names & named_in(" ".join(self._table.grid.row(places[k])[:2]))
            self.leave_out([places[k]], f"a summary: {' or '.join(sorted(named or names))}")

    def erase_summaries(self, wanted: Sequence[Column]) -> None:
        """Summaries under a column that is shorter than others, whose readings go on beside them."""
        found = {column: np.zeros_like(self.data) for column in wanted}
        for column in wanted:
            if np.any(self.data & (column.kinds == Kind.EMPTY)):
                places, verdict = self._decide([column], [], [], remark=False)
                found[column][places[list(verdict.summaries)]] = True
        self._erase(found, "a summary")

    def ask_of_second_tables(self, wanted: Sequence[Column], excused: Array | bool = False) -> None:
        """Stop at numbers under a second header, unless they are `excused` as summaries."""
        for k in np.flatnonzero(self._second_headers)[:1]:
            under = self._has_number(wanted) & ~self._kept & (self._numbers > self._numbers[k])
            if np.any(under & ~np.asarray(excused)):
                decisions.ask_if_under_a_second_header(self._numbers[under], self._numbers[k])

    def leave_out(self, rows: Array | list[int], reason: str) -> None:
        """Take rows, given by mask or by index, out of the data."""
        self.data[rows] = False
        self._ledger.leave_out(reason, self._numbers[rows])

    def _decide(
        self,
        wanted: Sequence[Column],
        groups: Sequence[Column],
        titles: Sequence[Column],
        remark: bool = True,
    ) -> tuple[Array, Verdict]:
        """The places of the rows that were judged, and the verdict on them."""
        judged = self._has_number(wanted)
        for column in groups:
            # A row of no group cannot be used, whatever it is.
            judged &= column.kinds != Kind.EMPTY
        places = np.flatnonzero(judged)
        if not places.size:
            return places, Verdict()
        values, decimals = map(np.column_stack, zip(*(self._parse(c[judged]) for c in wanted), strict=True))
        groups, titles = ([column[judged] for column in part] for part in (groups, titles))
        group = _combined([column.distinct[1] for column in groups], places.size)
        after_gap = self._after_gap(places)
        judgement = labels.judge(groups, titles, block_starts(group, after_gap))
        rows = Rows(values, decimals, group, after_gap, judgement, self._kept[judged])
        verdict, numbers = decide(rows), self._numbers[judged]

        summaries = np.isin(self._numbers, numbers[list(verdict.summaries)])
        self.ask_of_second_tables(wanted, excused=summaries)
        unsettled = numbers[verdict.foreign + verdict.after_a_summary]
        decisions.ask_if_a_label_breaks_the_pattern(unsettled, judgement.words[verdict.foreign].tolist())
        if verdict.after_a_summary:
            raise decisions.question(unsettled, "follow a summary, but equal no usual statistic")
        if verdict.amid_readings:
            cause = "equal statistics of the rows above, but stand among readings"
            raise decisions.question(numbers[verdict.amid_readings], cause)
        if remark:
            text = "Used as data, though equal to the mean of the rows above"
            self._ledger.remark(text, numbers[verdict.equal_to_the_mean])
            text = "Used as data, though set apart and unlike the readings above"
            self._ledger.remark(text, numbers[verdict.unlike_the_others])
        return places, verdict

    def _after_gap(self, places: Array) -> Array:
        """Whether a blank row, or one that is left out, comes between each row and the one before."""
        blanks = self._table.grid.after_blank.cumsum()[places] + np.cumsum(~self.data)[places]
        after_gap = np.diff(blanks, prepend=blanks[0]) > 0
        # With a blank after every row, a blank means nothing.
        return np.asarray(after_gap & ~after_gap[1:].all())

    def _titles(self, wanted: Sequence[Column], groups: Sequence[Column]) -> list[Column]:
        """The columns that label the rows: the first that is not empty, and the one before the numbers.

        If those are none but the groups', it is the one after the numbers, provided that it numbers the rows.
        """
        table, indices = self._table, [column.index for column in wanted]
        first = next((j for j in range(min(indices)) if table.column(j).kinds.any()), None)
        before = map(table.column, dict.fromkeys([first, min(indices) - 1])) if first is not None else ()
        titles = [column for column in before if column not in groups]
        if not titles and (after := max(indices) + 1) < table.named_width:
            opening = table.excerpt(after, slice(3)).cells.tolist()
            if labels.counts_from_one(opening) and table.column(after) not in groups:
                return [table.column(after)]
        return titles

    def _has_number(self, wanted: Sequence[Column]) -> Array:
        return np.asarray(self.data & np.any([column.kinds == Kind.NUMBER for column in wanted], axis=0))

    def _erase(self, found: dict[Column, Array], reason: str) -> None:
        """Empty the cells found in each wanted column, and leave out the rows that then have no number."""
        for column, cells in found.items():
            column.erase(cells)
        shared = self._has_number(list(found))
        self.leave_out(np.any(list(found.values()), axis=0) & ~shared, reason)
        for column, cells in found.items():
            self._ledger.leave_out(f"{reason}, in column {column.title} only", self._numbers[cells & shared])


def _combined(codes: Sequence[Array], count: int) -> Array:
    """One code for each combination of the factors' codes."""
    if len(codes) < 2:
        return codes[0] if codes else np.zeros(count, dtype=int)
    return np.asarray(np.unique(_combined(codes[1:], count) * count + codes[0], return_inverse=True)[1])
