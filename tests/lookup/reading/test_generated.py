"""Seeded tables, plain and dressed in random decorations.

Run this file to print the rates for a larger count.
"""

import csv
import io
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from aspin.analyses.components import columns as studies
from aspin.analyses.components import guesses as study_guesses
from aspin.analyses.means import columns as samples
from aspin.analyses.means import guesses as sample_guesses
from aspin.reading.guesses import open_sheet
from aspin.reading.source import Source

STATISTICS = {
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


class Sheet:
    """Two samples in long or wide form. A cell is text, a float with its decimals, or those and a formula."""

    def __init__(self, rng, dressed):
        self.rng, self.dressed, self.long = rng, dressed, rng.random() < 0.5
        self.decimals, self.ids = int(rng.integers(0, 4)), rng.choice(["", "{}", "S{}"])
        sizes = rng.integers(3, 15, 2) if self.long or rng.random() < 0.3 else [rng.integers(3, 15)] * 2
        unit = 10.0**-self.decimals * rng.choice([3, 10, 100])
        self.samples = [(rng.normal(rng.uniform(8, 30), 1, n) * unit).round(self.decimals) for n in sizes]
        self.rows = [[*["id"][: bool(self.ids)], *(["g", "v"] if self.long else ["a", "b"])]]
        if self.maybe(0.25):
            self.rows.append([*[""][: bool(self.ids)], "" if self.long else "mg/L", "mg/L"])
        self.statistics = ["AVERAGE", *rng.permutation(list(STATISTICS)[1:])[: rng.integers(0, 4)]]
        self.count, self.labelled = 0, self.ids and rng.random() < 0.8
        self.long_form() if self.long else self.wide_form()
        self.surround()

    def maybe(self, chance):
        return self.dressed and self.rng.random() < chance

    def add_data(self, *cells):
        self.count += 1
        if self.count > 2 and self.maybe(0.03):
            self.rows.append([])
        self.rows.append([*[self.ids.format(self.count)][: bool(self.ids)], *cells])

    def add_summaries(self, columns, first, group=None):
        last, digits = len(self.rows), self.decimals + int(self.rng.integers(0, 3))
        if not (self.labelled or group) or self.maybe(0.4):
            self.rows.append([])
        for name in self.statistics:
            statistic, labels = STATISTICS[name]
            label = labels[self.decimals % len(labels)]
            cells = [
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

    def long_form(self):
        subtotals = self.maybe(0.5)
        for group, values in zip("ab", self.samples, strict=True):
            first = len(self.rows) + 1
            for value in values:
                self.add_data(group, (value, self.decimals))
            if subtotals:
                self.add_summaries([values], first, group)
        if not self.dressed and self.rng.random() < 0.5:
            self.rows[1:] = [self.rows[k] for k in 1 + self.rng.permutation(self.count)]

    def wide_form(self):
        first = len(self.rows) + 1
        for k in range(max(map(len, self.samples))):
            self.add_data(*((values[k], self.decimals) if k < len(values) else "" for values in self.samples))
        if self.maybe(0.6):
            self.add_summaries(self.samples, first)

    def surround(self):
        width = len(self.rows[0])
        if self.maybe(0.25):
            self.rows[3] = [*self.rows[3], *[""] * (width + 1 - len(self.rows[3])), "tube cracked"]
        if self.maybe(0.2):
            self.rows[2] = [*self.rows[2], "", "Mean", (self.samples[0].mean(), 3)]
        if self.maybe(0.3):
            self.rows += [[], [self.rng.choice(["* measured on 3 March", "Checked by the second shift"])]]
        self.above = [["Assay 12, spring series"]] * self.maybe(0.3)
        self.above += [["Instrument", "HPLC 2"], ["Temperature", (21.5, 1)], []] * self.maybe(0.3)

    def as_text(self):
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

    def as_workbook(self):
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


def read_samples(path, **given):
    sheet, options = open_sheet(Source(str(path)), samples.MeansOptions(**given), sample_guesses.guess)
    if options.column:
        return samples.side_by_side(sheet, options.column), sheet.ledger
    return samples.long_form(sheet, sheet.columns(options.value), options), sheet.ledger


def count_in_samples(path, **given):
    return sum(map(len, read_samples(path, **given)[0].values.values()))


def count_in_study(path, value, *factors):
    given = studies.StudyOptions(value=(value,), factor=factors)
    sheet, options = open_sheet(Source(str(path)), given, study_guesses.guess)
    return studies.read(sheet, sheet.columns(options.value), options).values.size


def outcome(seed, dressed, path):
    rng = np.random.default_rng([seed, dressed])
    sheet = Sheet(rng, dressed)
    path.write_bytes(sheet.as_workbook() if seed % 3 == 0 else sheet.as_text())
    named = {"value": ("v",), "group": ("g",)} if sheet.long else {"column": ("a", "b")}
    try:
        read, ledger = read_samples(path, **({} if rng.random() < 0.3 else named))
    except ValueError:
        return "refused"
    found = [np.sort(read.values.get(name, [])) + read.origin for name in "ab"]
    same = all(
        a.size == b.size and np.allclose(a, np.sort(b)) for a, b in zip(found, sheet.samples, strict=True)
    )
    if same and len(read.values) == 2:
        return "clean"
    # A mean at the foot that looks just like a reading is data, by the rule, and the report says so.
    none_lost = all(
        np.isclose(b[:, None], a).any(axis=1).all() for a, b in zip(found, sheet.samples, strict=True)
    )
    remarked = any("equal to the mean" in remark for remark in ledger.remarks)
    return "remarked" if none_lost and remarked else "wrong"


def test_dressed_tables_give_the_clean_result_or_say_why_not(tmp_path):
    counts = Counter(outcome(seed, True, tmp_path / "data") for seed in range(600))
    assert counts["wrong"] == 0 and counts["refused"] + counts["remarked"] < 15


def test_plain_tables_never_lose_a_row(tmp_path):
    assert {outcome(seed, False, tmp_path / "data") for seed in range(400)} == {"clean"}


def coarse_outcome(seed, path):
    """Whole-number readings match many statistics by chance, and a level may be called "n" or "se"."""
    rng = np.random.default_rng(seed)
    names = [list("abcdefghijklmnop"), ["ne", "nw", "se", "sw"], ["ND", "SD", "MN", "IA"], ["N", "P", "K"]]
    levels, repeats = rng.permutation(names[seed % 4]), rng.integers(2, 9)
    cells = [(level, "ABCDEFGH"[k]) for level in levels for k in range(repeats)]
    if seed % 3 == 0:
        cells.sort(key=lambda cell: cell[1])
    readings = rng.normal(23, rng.uniform(0.7, 5), len(cells)).round()
    path.write_text("y,a,b\n" + "".join(f"{y},{a},{b}\n" for y, (a, b) in zip(readings, cells, strict=True)))
    try:
        return "clean" if count_in_study(path, "y", "a", "b") == len(cells) else "wrong"
    except ValueError:
        return "refused"


def batches_outcome(seed, path):
    """Counts, scores or one decimal, in batches of 2 to 10 with a blank row between, read in four ways."""
    rng = np.random.default_rng(seed)
    mean = rng.choice([2, 5, 12, 40])
    draw = [
        lambda n: rng.poisson(mean, n),
        lambda n: rng.integers(1, 6, n),
        lambda n: rng.integers(0, 3 * mean, n),
        lambda n: [f"{x:g}" for x in rng.normal(mean, rng.choice([0.15, 1, 3]), n).round(1)],
    ][seed // 4 % 4]
    sizes = rng.integers(2, 11, rng.integers(2, 7))
    labels = [f"D{k + 1}" if seed % 4 == 0 else "AB"[2 * k >= sizes.size] for k in range(sizes.size)]
    wide = seed % 4 == 3
    blocks = [
        "".join(f"{a},{b}\n" for a, b in zip(draw(n) if wide else [label] * n, draw(n), strict=True))
        for n, label in zip(sizes, labels, strict=True)
    ]
    path.write_text("g,v\n" + ",\n".join(blocks))
    try:
        count = [
            lambda: count_in_study(path, "v", "g"),
            lambda: count_in_samples(path),
            lambda: count_in_samples(path, value=("v",), group=("g",)),
            lambda: count_in_samples(path, column=("g", "v")) / 2,
        ][seed % 4]()
    except ValueError:
        return "refused"
    return "clean" if count == sizes.sum() else "wrong"


@pytest.mark.parametrize("study", [coarse_outcome, batches_outcome])
def test_coarse_readings_lose_no_row_and_draw_no_question(tmp_path, study):
    assert {study(seed, tmp_path / "data") for seed in [*range(400), 1740, 1848]} == {"clean"}


if __name__ == "__main__":
    kinds = {
        "dressed": lambda seed, path: outcome(seed, True, path),
        "plain": lambda seed, path: outcome(seed, False, path),
        "coarse": coarse_outcome,
        "batches": batches_outcome,
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, study in kinds.items():
            print(name, dict(Counter(study(seed, Path(folder, "data")) for seed in range(int(sys.argv[1])))))
