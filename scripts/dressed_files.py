"""Seeded files of two samples, with titles, notes and summaries at random, for `study_guesses.py`."""

import csv
import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xlsxwriter  # type: ignore[import-untyped]
from plain_files import Trial

from aspin.analyses.means.columns import MeansOptions
from aspin.core.numerics.arrays import Array

# Text; or a number with its count of decimals, and perhaps the formula that gives it.
Cell: TypeAlias = str | tuple[Any, ...]
STATISTICS: dict[str, tuple[Callable[[Array], Any], list[str]]] = {
    "AVERAGE": (np.mean, ["Mean", "Mittelwert", "Keskiarvo", "平均", "x̄"]),
    "STDEV": (lambda x: np.std(x, ddof=1), ["SD", "Écart-type", "Szórás", "s"]),
    "SEM": (lambda x: np.std(x, ddof=1) / len(x) ** 0.5, ["SEM", "Fehler"]),
    "CV": (lambda x: 100 * np.std(x, ddof=1) / np.mean(x), ["CV %", "VK"]),
    "MEDIAN": (np.median, ["Median", "Mediaani"]),
    "MIN": (np.min, ["Min", "Pienin"]),
    "MAX": (np.max, ["Max", "Suurin"]),
    "COUNT": (len, ["n", "Počet"]),
    "SUM": (np.sum, ["Total", "Yhteensä"]),
}


class Table:
    """Two samples in long or wide form. If it is not `dressed`, it holds readings alone."""

    def __init__(self, rng: np.random.Generator, dressed: bool) -> None:
        self.rng, self.dressed, self.long = rng, dressed, rng.random() < 0.5
        self.decimals, self.ids = int(rng.integers(0, 4)), rng.choice(["", "{}", "S{}"])
        sizes = rng.integers(3, 15, 2) if self.long or rng.random() < 0.3 else [rng.integers(3, 15)] * 2
        unit = 10.0**-self.decimals * rng.choice([3, 10, 100])
        self.samples = [(rng.normal(rng.uniform(8, 30), 1, n) * unit).round(self.decimals) for n in sizes]
        self.rows: list[list[Cell]] = [
            [*["id"][: bool(self.ids)], *(["g", "v"] if self.long else ["a", "b"])]
        ]
        if self.maybe(0.25):
            self.rows.append([*[""][: bool(self.ids)], "" if self.long else "mg/L", "mg/L"])
        self.statistics = ["AVERAGE", *rng.permutation(list(STATISTICS)[1:])[: rng.integers(0, 4)].tolist()]
        self.count, self.labelled = 0, self.ids and rng.random() < 0.8
        (self.long_form if self.long else self.wide_form)()
        self.surround()

    def maybe(self, chance: float) -> bool:
        """Whether to add a decoration that has this chance."""
        return self.dressed and self.rng.random() < chance

    def add_data(self, *cells: Cell) -> None:
        """Add a row of readings, now and then after a blank one."""
        self.count += 1
        if self.count > 2 and self.maybe(0.03):
            self.rows.append([])
        self.rows.append([*[self.ids.format(self.count)][: bool(self.ids)], *cells])

    def add_summaries(self, columns: Sequence[Array], first: int, group: str | None = None) -> None:
        """Add a row for each statistic of the readings that start in row `first`."""
        last, digits = len(self.rows), self.decimals + int(self.rng.integers(0, 3))
        if not (self.labelled or group) or self.maybe(0.4):
            self.rows.append([])
        for name in self.statistics:
            statistic, labels = STATISTICS[name]
            label = labels[self.decimals % len(labels)]
            cells: list[Cell] = [
                *[label if self.labelled else ""][: bool(self.ids)],
                *([] if not group else [group if self.labelled else label]),
            ]
            for values in columns:
                letter, shown = (
                    "ABC"[len(cells)],
                    0 if name == "COUNT" else digits + (name in ("STDEV", "SEM")),
                )
                cells.append((statistic(values), shown, f"={name}({letter}{first}:{letter}{last})"))
            self.rows.append(cells)

    def long_form(self) -> None:
        """Add a row for each reading."""
        subtotals = self.maybe(0.5)
        for group, values in zip("ab", self.samples, strict=True):
            first = len(self.rows) + 1
            for value in values:
                self.add_data(group, (value, self.decimals))
            if subtotals:
                self.add_summaries([values], first, group)
        if not self.dressed and self.rng.random() < 0.5:
            self.rows[1:] = [self.rows[k] for k in 1 + self.rng.permutation(self.count)]

    def wide_form(self) -> None:
        """Add a column for each sample."""
        first = len(self.rows) + 1
        for k in range(max(map(len, self.samples))):
            self.add_data(*((values[k], self.decimals) if k < len(values) else "" for values in self.samples))
        if self.maybe(0.6):
            self.add_summaries(self.samples, first)

    def surround(self) -> None:
        """Add notes in the margin and at the foot, and a title and settings above."""
        width = len(self.rows[0])
        if self.maybe(0.25):
            self.rows[3] = [*self.rows[3], *[""] * (width + 1 - len(self.rows[3])), "tube cracked"]
        if self.maybe(0.2):
            self.rows[2] = [*self.rows[2], "", "Mean", (self.samples[0].mean(), 3)]
        if self.maybe(0.3):
            self.rows += [[], [self.rng.choice(["* measured on 3 March", "Checked by the second shift"])]]
        title: list[list[Cell]] = [["Assay 12, spring series"]]
        settings: list[list[Cell]] = [["Instrument", "HPLC 2"], ["Temperature", (21.5, 1)], []]
        self.above = title * self.maybe(0.3) + settings * self.maybe(0.3)

    def as_text(self) -> bytes:
        """Return it with commas, semicolons or tabs."""
        delimiter, buffer = self.rng.choice(list(",;\t")), io.StringIO()
        rows = [
            [
                c if isinstance(c, str) else f"{c[0]:.{c[1]}f}".replace(".", ",."[int(delimiter != ";")])
                for c in row
            ]
            for row in self.above + self.rows
        ]
        width = max(map(len, rows)) * (self.rng.random() < 0.5)
        csv.writer(buffer, delimiter=str(delimiter)).writerows(
            [*row, *[""] * (width - len(row))] for row in rows
        )
        return buffer.getvalue().encode()

    def as_workbook(self) -> bytes:
        """Return it as an .xlsx file, whose summaries may be formulas."""
        buffer, formulas = io.BytesIO(), not self.above and self.rng.random() < 0.6
        with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for i, row in enumerate(self.above + self.rows):
                for j, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write(i, j, int(cell) if cell.isdecimal() else str(cell))
                    elif len(cell) == 3 and formulas:
                        sheet.write_formula(i, j, cell[2], None, float(cell[0]))
                    else:
                        sheet.write(i, j, round(float(cell[0]), cell[1]))
        return buffer.getvalue()


def two_samples(seed: int, path: Path, dressed: bool) -> Trial:
    """Write a `Table`. The user names its columns seven times in ten."""
    rng = np.random.default_rng([seed, dressed])
    table = Table(rng, dressed)
    path.write_bytes(table.as_workbook() if seed % 3 == 0 else table.as_text())
    named = MeansOptions(value=("v",), group=("g",)) if table.long else MeansOptions(column=("a", "b"))
    return Trial(MeansOptions() if rng.random() < 0.3 else named, dict(zip("ab", table.samples, strict=True)))
