"""Seeded files that hold nothing but data below their header, for `study_guesses.py`."""

import csv
import datetime
import io
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from aspin.analyses.budget.columns import BudgetOptions
from aspin.analyses.budget.guesses.names import meaning_of
from aspin.analyses.components.columns import StudyOptions
from aspin.analyses.means.columns import MeansOptions
from aspin.analyses.means.columns.summaries import places_of_statistics
from aspin.core.numerics.arrays import Array
from aspin.reading.guesses.roles import is_named_as_an_id
from aspin.reading.source import Options

WORDS = [word.replace("_", " ") for word in Path(__file__).with_name("words.txt").read_text().split()]
NOTES = ["", "", "", "ok", "repeat", "tube cracked", "pipetting error", "below average", "see note 3", "max"]
RESULTS = ["Total", "Combined", "Subtotal", "Sum", "Result", "Overall"]
IDS = [word for word in WORDS if is_named_as_an_id(word)]


class Trial(NamedTuple):
    """The options that a user gives with a file, and the numbers that the file should then yield."""

    options: Options
    expected: dict[str, Array]


def some_words(rng: Generator, count: int, but: Callable[[str], object]) -> list[str]:
    """Draw different words, which do not together head a table of summaries."""
    while True:
        words = [WORDS[k] for k in rng.choice(len(WORDS), count, replace=False)]
        is_distinct = len({word.lower() for word in words}) == count
        if is_distinct and not any(map(but, words)) and not places_of_statistics(words):
            return words


def unused_column(rng: Generator, count: int) -> list[str]:
    """Draw dates, times, wells or notes, in any order."""
    start = datetime.datetime(2024, 1, 20) + datetime.timedelta(days=int(rng.integers(300)))
    step = datetime.timedelta(hours=float(rng.choice([0.5, 7, 24, 72])))
    spelling = rng.choice(
        ["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "%H:%M", "%Y-%m-%d %H:%M:%S", "%a", "%d.%m.%y"]
    )
    kinds: list[list[str]] = [
        [(start + k * step).strftime(spelling) for k in range(count)],
        [f"{'ABCDEFGHIJKLMNOP'[k % 16]}{k // 16 + 1}" for k in rng.choice(384, count, replace=False)],
        [f"{'ABCDEFGHIJKLMNOP'[k // 4]}{k % 4 + 1}" for k in range(count)],
        rng.choice(NOTES, count).tolist(),
    ]
    cells = kinds[rng.integers(len(kinds))]
    return list(map(str, rng.permutation(cells))) if rng.random() < 0.3 else cells


def write(
    path: Path, header: list[str], rows: list[list[Any]], rng: Generator, extra_name: str | None
) -> None:
    """Write the rows sorted, shuffled or as they are, and with an unused column if it has a name."""
    order = rng.integers(4)
    if order == 1:
        rows = [rows[k] for k in rng.permutation(len(rows))]
    elif order > 1:
        j = rng.integers(len(header))
        rows = sorted(rows, key=lambda row: (row[j] == "", row[j]), reverse=bool(order == 3))
    if extra_name:
        j, cells = rng.integers(len(header) + 1), unused_column(rng, len(rows))
        header = [*header[:j], extra_name, *header[j:]]
        rows = [[*row[:j], cell, *row[j:]] for row, cell in zip(rows, cells, strict=True)]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [header, *([f"{x:g}" if isinstance(x, float) else x for x in r] for r in rows)]
    )
    path.write_text(buffer.getvalue(), encoding="utf-8")


def smooth(rng: Generator, size: int) -> Array:
    """Draw readings with two decimals."""
    return rng.normal(50 + 5 * rng.random(), 2, size).round(2)


def coarse_draw(rng: Generator) -> Callable[[Generator, int], Array]:
    """Choose a way to draw skewed counts, or scores."""
    scale, spread = rng.choice([2, 8, 25, 100]), rng.choice([0.5, 1, 1.5])
    draws: list[Callable[[Generator, int], Array]] = [
        lambda rng, size: rng.poisson(scale * rng.lognormal(0, spread, size)),
        lambda rng, size: rng.negative_binomial(1 / spread, 1 / (1 + scale * spread), size),
        lambda rng, size: rng.integers(1, 6, size),
        lambda rng, size: rng.binomial(10, rng.uniform(0.2, 0.8), size),
    ]
    return draws[rng.integers(len(draws))]


def named_samples(seed: int, path: Path, is_coarse: bool) -> Trial:
    """Write a long or a wide file of two to four groups, with names, order and a spare column at random."""
    rng = np.random.default_rng([seed, is_coarse])
    draw, count = coarse_draw(rng) if is_coarse else smooth, int(rng.integers(2, 5))
    # A first column that is in order, and called time or dose, is a question.
    # And whole numbers that all differ, in a column that is named as an ID, are taken for IDs.
    excepted = ["y", "Time", "Dose", *(IDS if is_coarse else [])]
    *names, spare = some_words(rng, count + 1, but=excepted.__contains__)
    sizes = rng.integers(3, 13, count) if rng.random() < 0.5 else [rng.integers(3, 13)] * count
    groups = {name: draw(rng, int(size)).astype(float) for name, size in zip(names, sizes, strict=True)}
    extra_name = spare if rng.random() < 0.5 else None
    if rng.random() < 0.5:
        rows = [[name, x] for name, values in groups.items() for x in values.tolist()]
        write(path, ["kind", "y"], rows, rng, extra_name)
        given = MeansOptions(value=("y",), group=("kind",))
    else:
        columns = [(np.sort(x) if seed % 5 == 0 else x).tolist() for x in groups.values()]
        rows = [[column[k] if k < len(column) else "" for column in columns] for k in range(max(sizes))]
        write(path, names, rows, rng, extra_name)
        given = MeansOptions(column=tuple(names))
    return Trial(given if rng.random() < 0.4 else MeansOptions(), groups)


def budget(seed: int, path: Path) -> Trial:
    """Write a budget under one of three headers, with names, order and a spare column at random."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 8))
    # The exceptions: the name of a budget's own result, and the documented names of its columns.
    names = some_words(rng, count, but=RESULTS.__contains__)
    (extra_name,) = some_words(rng, 1, but=meaning_of)
    x, u = rng.uniform(1, 20, count).round(2), rng.uniform(0.05, 0.6, count).round(3)
    c, df = rng.choice([1, 1, -1, 2, 0.5], count), rng.choice([4, 9, 30, np.inf], count)
    layouts: list[dict[str, Any]] = [
        {"name": names, "estimate": x, "standard_error": u, "df": df, "weight": c},
        {"Source": names, "Value": x, "Standard uncertainty": u, "Sensitivity coefficient": c, "dof": df},
        {"Quantity": names, "Value": x, "Uncertainty (k=2)": 2 * u, "ci": c, "dof": df},
    ]
    columns = layouts[seed % 3]
    rows = [list(row) for row in zip(*(list(column) for column in columns.values()), strict=True)]
    write(path, list(columns), rows, rng, extra_name if rng.random() < 0.5 else None)
    return Trial(BudgetOptions(), {"terms": np.column_stack([x, u, df, c])})


def coarse_study(seed: int, path: Path) -> Trial:
    """Write whole numbers, which match many statistics by chance, under levels such as "N" or "se"."""
    rng = np.random.default_rng(seed)
    names = [list("abcdefghijklmnop"), ["ne", "nw", "se", "sw"], ["ND", "SD", "MN", "IA"], ["N", "P", "K"]]
    levels, repeats = rng.permutation(names[seed % 4]), rng.integers(2, 9)
    cells = [(level, "ABCDEFGH"[k]) for level in levels for k in range(repeats)]
    if seed % 3 == 0:
        cells.sort(key=lambda cell: cell[1])
    readings = rng.normal(23, rng.uniform(0.7, 5), len(cells)).round()
    path.write_text("y,a,b\n" + "".join(f"{y},{a},{b}\n" for y, (a, b) in zip(readings, cells, strict=True)))
    return Trial(StudyOptions(value=("y",), factor=("a", "b")), {"readings": readings})


def batches(seed: int, path: Path) -> Trial:
    """Write counts, scores or one decimal, in batches of 2 to 10 with a blank row between."""
    rng = np.random.default_rng(seed)
    mean = rng.choice([2, 5, 12, 40])
    draws: list[Callable[[int], Array]] = [
        lambda n: rng.poisson(mean, n),
        lambda n: rng.integers(1, 6, n),
        lambda n: rng.integers(0, 3 * mean, n),
        lambda n: rng.normal(mean, rng.choice([0.15, 1, 3]), n).round(1),
    ]
    draw, sizes = draws[seed // 4 % 4], rng.integers(2, 11, rng.integers(2, 7))
    blocks, found = [], defaultdict(list)
    for k, size in enumerate(sizes):
        label = f"D{k + 1}" if seed % 4 == 0 else "AB"[int(2 * k >= sizes.size)]
        if seed % 4 == 3:
            block = {"g": draw(size), "v": draw(size)}
            blocks.append("".join(f"{a:g},{b:g}\n" for a, b in zip(*block.values(), strict=True)))
        else:
            block = {label if seed % 4 else "readings": (values := draw(size))}
            blocks.append("".join(f"{label},{value:g}\n" for value in values))
        for name, values in block.items():
            found[name].append(values)
    path.write_text("g,v\n" + ",\n".join(blocks))
    options = [
        StudyOptions(value=("v",), factor=("g",)),
        MeansOptions(),
        MeansOptions(value=("v",), group=("g",)),
        MeansOptions(column=("g", "v")),
    ]
    return Trial(options[seed % 4], {name: np.concatenate(parts) for name, parts in found.items()})
