"""Telling summary rows from data, by evidence.

A formula over its own column is a summary. So is a row whose numbers equal statistics of rows above it,
where the layout breaks and chance is no fair explanation. Where chance could explain it, the user is asked.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import breaks, numerals
from aspin.reading.columns import Column, Kind
from aspin.reading.grid import Markup
from aspin.reading.ledger import Ledger, spans
from aspin.reading.statistics import COMMONPLACE, Sample, decimals, named_in

_CERTAIN, _NOTABLE = 2e-3, 0.05
_LONGEST_RUN = 12
_MOST_GROUPS = 50
# In a long file, after so many breaks without a summary, only this many at its end are examined.
_PATIENCE = 200
# With more rows than this, the last ones are examined only if they look unlike readings.
_HUGE = 100_000
_PLAIN_WORDS = frozenset({"total", "totals", "grand total", "sum", "mean", "average", "median"})


class Layout(NamedTuple):
    """For each row: whether a gap comes before it, or a heading; and whether the user has said to keep it."""

    interrupted: Array
    headed: Array
    kept: Array


class _Match(NamedTuple):
    chance: float
    names: frozenset[str]


def remove(
    columns: Sequence[Column],
    layout: Layout,
    markup: Markup,
    mark: str | None,
    delimiter: str | None,
    ledger: Ledger,
) -> Array:
    """Which rows are data. A summary that shares its row with data is emptied from its column."""
    finder = _Finder(columns, layout, mark, delimiter, ledger)
    if finder.numeric:
        finder.remove_formulas(markup)
        finder.remove_at_breaks()
        finder.remove_at_foot()
    return finder.data


class _Finder:
    def __init__(
        self,
        columns: Sequence[Column],
        layout: Layout,
        mark: str | None,
        delimiter: str | None,
        ledger: Ledger,
    ) -> None:
        self.columns, self.layout, self.ledger, self.rows = columns, layout, ledger, columns[0].rows
        self.numeric = [column for column in columns if column.is_numeric]
        self.marks = {column: mark or _likely_mark(column, delimiter) for column in self.numeric}
        self.values = {column: numerals.values_of(column, self.marks[column]) for column in self.numeric}
        self.data = np.ones(self.rows.size, dtype=bool)
        self.odd = breaks.find(columns)
        # With a blank after every row, a blank means nothing.
        self.gaps = layout.interrupted & (2 * layout.interrupted.sum() < self.rows.size + 2)
        self._samples: dict[tuple[object, ...], Sample | None] = {}
        self._start = -1
        self._known: dict[tuple[object, ...], Array] = {}

    def remove_formulas(self, markup: Markup) -> None:
        """Cells whose formula reads several rows of their own column, or reads such a cell."""
        found: set[tuple[int, int]] = set()
        for (row, j), areas in sorted(markup.formulas.items()):
            own = [a for a in areas if a.left <= j <= a.right and (a.top, a.bottom) != (row, row)]
            inputs = {(a.top, a.left) for a in areas if (a.top, a.left) == (a.bottom, a.right)}
            if len(set(own)) > 1 or any(a.bottom > a.top for a in own) or (inputs and inputs <= found):
                found.add((row, j))
        for row, j in sorted(found):
            k = int(self.rows.searchsorted(row))
            if (
                j < len(self.columns)
                and k < self.rows.size
                and self.rows[k] == row
                and not self.layout.kept[k]
            ):
                self._empty(self.columns[j], k)
        for k in np.flatnonzero(np.isin(self.rows, [row for row, _ in found]) & ~self.layout.kept).tolist():
            emptied = [c.name for c in self.columns if (self.rows[k], c.index) in found]
            if emptied and any(c.kinds[k] == Kind.NUMBER for c in self.numeric):
                self.ledger.leave_out(
                    f"a formula over column {emptied[0]!r}; the row's other cells stay", [self.rows[k]]
                )
            elif emptied:
                self._leave_out(k, "a formula over its column")

    def remove_at_breaks(self) -> None:
        """Runs of rows that begin at a gap or an odd label."""
        after_summary = np.flatnonzero(~self.data[:-1]) + 1
        starts = sorted(
            {*np.flatnonzero(self.gaps | self.layout.headed).tolist(), *self.odd, *after_summary.tolist()}
        )
        doubts: dict[int, _Match] = {}
        # For each odd label, the chance that its rows are data.
        labelled: dict[str, float] = defaultdict(lambda: 1.0)
        done = misses = 0
        for position, start in enumerate(starts):
            if start < done or (misses > _PATIENCE < len(starts) - position) or not (run := self._run(start)):
                continue
            matches = self._match_run(run)
            chance = _together(matches) * self._oddness(run, matches)
            if len(matches) < len(run) or not self._could_be_summary(run, matches, chance):
                self._refuse_if_foreign(run, matches, chance)
                labelled[self._odd(start).label], misses = math.inf, misses + 1
                continue
            for k, match in zip(run, matches, strict=True):
                self.data[k], doubts[k] = False, match._replace(chance=chance)
            for label in {self._odd(k).label for k in run}:
                labelled[label] *= max(chance, 1e-9)
            done, misses = run[-1] + 1, 0
        self._settle(doubts, labelled)

    def remove_at_foot(self) -> None:
        """Summaries with no break but their digits: under the whole table, or under one shorter column."""
        last = np.flatnonzero(self.data)[-_LONGEST_RUN:].tolist()
        if last and last[0] > _HUGE and self._like_readings(last):
            return
        for run in (last[k:] for k in range(len(last))):
            if len(matches := self._match_run(run)) == len(run) and not self.layout.kept[run].any():
                chance, informative = _together(matches), matches[0].names - COMMONPLACE
                if informative and chance < _CERTAIN and self._shows_more_digits(run, self.numeric):
                    for k, match in zip(run, matches, strict=True):
                        self._leave_out(k, f"a summary: {_name(match)}")
                    return
                if informative and len(run) > 1 and chance < _CERTAIN / 100:
                    raise self._doubt(run, f"equal the {' and '.join(map(_name, matches))} of the rows above")
                if "mean" in informative and (len(run) > 1 or len(self.numeric) > 1) and chance < _NOTABLE:
                    remark = "Used as data, though equal to the mean of the rows above"
                    self.ledger.remark(remark, self.rows[run[:1]])
        for column in self.numeric if 1 < len(self.numeric) <= _MOST_GROUPS else ():
            self._remove_under(column)

    def _like_readings(self, run: list[int]) -> bool:
        """Whether the rows are full, and have the range and the digits of those above."""
        columns = ((x[: run[0]], x[run]) for x in self.values.values())
        within = all(np.fmin.reduce(a) <= b.min() and b.max() <= np.fmax.reduce(a) for a, b in columns)
        return within and not self._shows_more_digits(run, self.numeric)

    def _remove_under(self, column: Column) -> None:
        filled = np.flatnonzero(self.data & (column.kinds == Kind.NUMBER))
        last = filled[-_LONGEST_RUN:].tolist()
        for run in (last[k:] for k in range(len(last))):
            sample = self._sample(column, ("above", run[0]), filled[filled < run[0]])
            found = [sample.matches(self._text(column, k)) for k in run] if sample else [{}]
            if all(found) and set(found[0]) - COMMONPLACE and not self.layout.kept[run].any():
                apart = column.kinds[run[0] - 1] == Kind.EMPTY or self._shows_more_digits(run, [column])
                if apart and math.prod(3 * min(match.values()) for match in found) < _CERTAIN:
                    for k in run:
                        self._empty(column, k)
                    self.ledger.leave_out(
                        f"a summary under {column.name!r}; other cells stay", self.rows[run]
                    )
                    return

    def _run(self, start: int) -> list[int]:
        """The rows that stand or fall with this one: those with odd labels, or all up to the next gap."""
        run = []
        for k in range(start, min(start + _LONGEST_RUN + 1, self.rows.size)):
            if k > start and (self.gaps[k] or (start in self.odd and k not in self.odd)):
                break
            if (
                self.data[k]
                and not self.layout.kept[k]
                and any(c.kinds[k] == Kind.NUMBER for c in self.numeric)
            ):
                run.append(k)
            elif k == start:
                break
        # One rare label says little about the next.
        alone = self._odd(start).chance == breaks.RARE and len(self._match_run(run)) < len(run)
        return run[:1] if alone else run

    def _odd(self, k: int) -> breaks.Break:
        return self.odd.get(k, breaks.Break(1, ""))

    def _match_run(self, run: list[int]) -> list[_Match]:
        """The matches of the rows, as far as they go."""
        matches: list[_Match] = []
        for k in run:
            found = [match for scope in self._scopes(run[0]) if (match := self._match(k, *scope))]
            if not found:
                break
            best = min(found)
            matches.append(
                _Match(min(1, best.chance * len(found)), frozenset().union(*(m.names for m in found)))
            )
        return matches

    def _scopes(self, start: int) -> Iterator[tuple[tuple[object, ...], Array]]:
        """The sets of rows that a summary here could describe, each with a key."""
        reach = 0 if self.rows.size - start < 20 * _PATIENCE else max(0, start - 20 * _PATIENCE)
        if start != self._start:
            found = self._find_scopes(reach, start)
            self._start, self._known = start, {(s[0], s[-1], s.size): s for s in found if s.size > 1}
            # Most groups are the same as they were for the row before.
            self._samples = {key: x for key, x in self._samples.items() if key[:-1] in self._known}
        return iter(self._known.items())

    def _find_scopes(self, reach: int, start: int) -> list[Array]:
        above = reach + np.flatnonzero(self.data[reach:start])
        if above.size < 2:
            return []
        scopes = [above]
        for edge in (np.diff(above) > 1, self.gaps[above[1:]]):
            scopes += [above[k + 1 :] for k in np.flatnonzero(edge)[-1:]]
        for column in self.columns[:_MOST_GROUPS]:
            if len(set(column.cells[above[:200]])) <= min(above.size // 2, _MOST_GROUPS):
                codes = column.distinct[1][above]
                scopes += [above[k + 1 :] for k in np.flatnonzero(np.diff(codes))[-1:]]
                if not column.is_numeric or column is not self.numeric[-1]:
                    # Short integers are sorted in linear time.
                    codes = np.minimum(codes, 32_767).astype(np.int16)
                    counts = np.bincount(codes)
                    ends = counts.cumsum()[counts > 0][:_MOST_GROUPS]
                    scopes += np.split(above[codes.argsort(kind="stable")], ends)[:-1]
        return scopes

    def _match(self, k: int, key: tuple[object, ...], scope: Array) -> _Match | None:
        found = []
        for column in self.numeric:
            if np.isnan(self.values[column][k]):
                continue
            sample = self._sample(column, key, scope)
            # A group's code, repeated in its subtotal, is no evidence either way.
            if sample and sample.values[0] == self.values[column][k] and not np.ptp(sample.values):
                continue
            if not sample or not (matches := sample.matches(self._text(column, k))):
                return None
            found.append(matches)
        if not found:
            return None
        chances = [min(matches.values()) for matches in found]
        if common := frozenset(found[0]).intersection(*found):
            return _Match(3 * math.prod(chances), common)
        # Different statistics side by side are believable only if none of them looks like a reading.
        return _Match(math.prod(chances), frozenset().union(*found)) if max(chances) <= 0.03 else None

    def _sample(self, column: Column, key: tuple[object, ...], scope: Array) -> Sample | None:
        if (key := (*key, column.index)) not in self._samples:
            scope = scope[~np.isnan(self.values[column][scope])]
            shown = max((decimals(self._text(column, k)) for k in scope[-100:].tolist()), default=0)
            self._samples[key] = Sample(self.values[column][scope], shown) if scope.size > 1 else None
        return self._samples[key]

    def _text(self, column: Column, k: int) -> str:
        return numerals.python_text(column.cells[k], self.marks[column]) or "0"

    def _shows_more_digits(self, run: list[int], columns: Sequence[Column]) -> bool:
        def most(column: Column, rows: Array) -> int:
            return max((decimals(self._text(column, k)) for k in rows[-100:].tolist()), default=0)

        above = np.flatnonzero(self.data[: run[0]])
        return above.size > 2 and any(most(c, np.array(run)) > most(c, above) for c in columns)

    def _oddness(self, run: list[int], matches: list[_Match]) -> float:
        """The chance that rows of data would be set off as these are."""
        # A label that is repeated is no odder for that.
        labels: dict[str, float] = {}
        for k, match in zip(run, matches, strict=False):
            odd = self._odd(k)
            chance = 1e-3 if named_in(odd.label) & match.names else odd.chance
            labels[odd.label] = max(chance, labels.get(odd.label, 0))
        return math.prod(labels.values()) * (0.3 if self.gaps[run[0]] or not self.data[run[0] - 1] else 1)

    def _could_be_summary(self, run: list[int], matches: list[_Match], chance: float) -> bool:
        """Whether rows that all equal statistics look enough like a summary to be taken for one."""
        odd, names = self._odd(run[0]), frozenset().union(*(match.names for match in matches))
        if not odd.label:
            convincing = chance < _CERTAIN and names - COMMONPLACE
            return len(names) >= len(run) and bool(convincing or matches[0].names & {"mean", "sum"})
        if odd.chance == breaks.RARE and self._misnamed(run, matches):
            return False
        if chance < _CERTAIN or odd.chance == breaks.FOREIGN or not self.data[run[0] - 1]:
            return True
        return "mean" in names and not (named_in(odd.label) and not named_in(odd.label) & names)

    def _misnamed(self, run: list[int], matches: list[_Match]) -> bool:
        """Whether the rows' one label names another statistic than they equal, as for a plate "n"."""
        label, *others = {self._odd(k).label for k in run}
        # "Total" can stand beside any statistic.
        named = named_in(label) - {"sum"}
        if others or not named:
            return False
        wrong = any(not named & match.names for match in matches)
        return wrong and not self._shows_more_digits(run, self.numeric)

    def _refuse_if_foreign(self, run: list[int], matches: list[_Match], chance: float) -> None:
        """Rows that do not all equal statistics are data, unless their setting says otherwise."""
        start, odd = run[0], self._odd(run[0])
        if (
            0 < len(matches) < len(run)
            and chance < 5 * _CERTAIN
            and (odd.label or matches[0].names - COMMONPLACE)
        ):
            unmatched = run[len(matches) :] if chance < _CERTAIN else run
            raise self._doubt(unmatched, "follow a summary, or what may be one, but equal no usual statistic")
        if self.layout.headed[start]:
            raise self._doubt(run, "stand under a heading of their own, as another table would")
        after_summary = start > 0 and not self.data[start - 1]
        incomplete = any(c.kinds[start] == Kind.EMPTY and c.kinds[:2].all() for c in self.numeric)
        plain = (
            odd.label.lower().rstrip(":") in _PLAIN_WORDS
            and sum(odd == other for other in self.odd.values()) == 1
        )
        setting = named_in(odd.label) or after_summary or self.gaps[start] or incomplete
        if plain or (odd.chance == breaks.FOREIGN and setting):
            raise self._doubt(run, f"have the odd label {odd.label!r:.40}, but equal no usual statistic")
        at_end = run[-1] == self.rows.size - 1 and len(run) < 3
        if after_summary and at_end and not any(c.kinds[start] == Kind.TEXT for c in self.columns):
            raise self._doubt(run, "follow a summary, but equal no usual statistic")

    def _settle(self, doubts: dict[int, _Match], labelled: dict[str, float]) -> None:
        """A row that is not certain by itself goes the way of the others that bear its label."""
        left = []
        for k, match in doubts.items():
            together = labelled[label] if (label := self._odd(k).label) else 1
            also_data = together == math.inf and self._odd(k).chance != breaks.FOREIGN
            # Where rows of data bear the label too, it takes more to prove a summary.
            needed = _CERTAIN / 100 * bool(match.names - COMMONPLACE) if also_data else _CERTAIN
            if min(match.chance, together) < needed:
                self._leave_out(k, f"a summary: {_name(match)}")
            elif also_data and match.chance >= _CERTAIN:
                self.data[k] = True
            else:
                left.append(k)
        if left:
            raise self._doubt(left, f"equal the {_name(doubts[left[0]])} of rows above, perhaps by chance")

    def _doubt(self, run: list[int], cause: str) -> ValueError:
        rows = spans(self.rows[run], "..", ",")
        return ValueError(
            f"the numbers in row {spans(self.rows[run])} {cause}; "
            f"give --keep-rows {rows} if they are data, or --skip-rows {rows} if not"
        )

    def _leave_out(self, k: int, reason: str) -> None:
        self.data[k] = False
        self.ledger.leave_out(reason, [self.rows[k]])

    def _empty(self, column: Column, k: int) -> None:
        column.cells[k], column.kinds[k] = "", Kind.EMPTY
        if column in self.values:
            self.values[column][k] = np.nan


def _together(matches: list[_Match]) -> float:
    """The chance of all the matches. Readings repeat, so a statistic that is met twice counts once."""
    return math.prod({match.names: match.chance for match in matches}.values())


def _name(match: _Match) -> str:
    return " or ".join(sorted(match.names - COMMONPLACE or match.names))


def _likely_mark(column: Column, delimiter: str | None) -> str:
    """A doubtful mark is refused later, and only if the column is wanted."""
    with suppress(ValueError):
        return numerals.decimal_mark([column[column.kinds == Kind.NUMBER]], delimiter, [])
    return "," if delimiter == ";" else "."
