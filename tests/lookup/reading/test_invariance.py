"""On plain files, no answer depends on a name, on the order of the rows, or on a column that is not used.

Run this file with a count, such as 100000, to read that many files of skewed counts and coarse scores.
"""

import csv
import datetime
import io
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from aspin.analyses.budget import columns as budgets
from aspin.analyses.budget import guesses as budget_guesses
from aspin.analyses.budget.guesses.names import marks_the_header, meaning_of
from aspin.analyses.means import columns as samples
from aspin.analyses.means import guesses as sample_guesses
from aspin.analyses.means.columns.summaries import places_of_statistics
from aspin.reading.guesses import open_sheet
from aspin.reading.guesses.roles import is_named_as_an_id
from aspin.reading.source import Source

WORDS = [word.replace("_", " ") for word in Path(__file__).with_name("words.txt").read_text().split()]
NOTES = ["", "", "", "ok", "repeat", "tube cracked", "pipetting error", "below average", "see note 3", "max"]
RESULTS = ["Total", "Combined", "Subtotal", "Sum", "Result", "Overall"]
IDS = [word for word in WORDS if is_named_as_an_id(word)]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def some_words(rng, count, but=lambda word: False):
    while True:
        words = [WORDS[k] for k in rng.choice(len(WORDS), count, replace=False)]
        is_distinct = len({word.lower() for word in words}) == count
        if is_distinct and not any(map(but, words)) and not places_of_statistics(words):
            return words


def unused_column(rng, count):
    """Dates, times, wells or notes, in any order."""
    start = datetime.datetime(2024, 1, 20) + datetime.timedelta(days=int(rng.integers(300)))
    step = datetime.timedelta(hours=float(rng.choice([0.5, 7, 24, 72])))
    spelling = rng.choice(
        ["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "%H:%M", "%Y-%m-%d %H:%M:%S", "%a", "%d.%m.%y"]
    )
    kinds = [
        [(start + k * step).strftime(spelling) for k in range(count)],
        [f"{'ABCDEFGHIJKLMNOP'[k % 16]}{k // 16 + 1}" for k in rng.choice(384, count, replace=False)],
        [f"{'ABCDEFGHIJKLMNOP'[k // 4]}{k % 4 + 1}" for k in range(count)],
        rng.choice(NOTES, count).tolist(),
    ]
    cells = kinds[rng.integers(len(kinds))]
    return rng.permutation(cells).tolist() if rng.random() < 0.3 else cells


def write(path, header, rows, rng, extra_name=None):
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


def smooth(rng, size):
    return rng.normal(50 + 5 * rng.random(), 2, size).round(2)


def coarse_draw(rng):
    """Skewed counts, or scores."""
    scale, spread = rng.choice([2, 8, 25, 100]), rng.choice([0.5, 1, 1.5])
    draws = [
        lambda rng, size: rng.poisson(scale * rng.lognormal(0, spread, size)),
        lambda rng, size: rng.negative_binomial(1 / spread, 1 / (1 + scale * spread), size),
        lambda rng, size: rng.integers(1, 6, size),
        lambda rng, size: rng.binomial(10, rng.uniform(0.2, 0.8), size),
    ]
    return draws[rng.integers(len(draws))]


def outcome_of_samples(seed, path, is_coarse):
    """Make a long or a wide file of two to four groups, and say how it was read."""
    rng = np.random.default_rng([seed, is_coarse])
    draw, count = coarse_draw(rng) if is_coarse else smooth, int(rng.integers(2, 5))
    # A first column that is in order, and called time or dose, is a question.
    # And whole numbers that all differ, in a column that is named as an ID, are taken for IDs.
    excepted = ["y", "Time", "Dose", *(IDS if is_coarse else [])]
    *names, extra_name = some_words(rng, count + 1, but=excepted.__contains__)
    sizes = rng.integers(3, 13, count) if rng.random() < 0.5 else [rng.integers(3, 13)] * count
    groups = {name: draw(rng, size).astype(float) for name, size in zip(names, sizes, strict=True)}
    extra_name = extra_name if rng.random() < 0.5 else None
    if rng.random() < 0.5:
        rows = [[name, x] for name, values in groups.items() for x in values.tolist()]
        write(path, ["kind", "y"], rows, rng, extra_name)
        given = {"value": ("y",), "group": ("kind",)}
    else:
        columns = [(np.sort(x) if seed % 5 == 0 else x).tolist() for x in groups.values()]
        rows = [[column[k] if k < len(column) else "" for column in columns] for k in range(max(sizes))]
        write(path, names, rows, rng, extra_name)
        given = {"column": tuple(names)}
    try:
        options = samples.MeansOptions(**(given if rng.random() < 0.4 else {}))
        sheet, options = open_sheet(Source(str(path)), options, sample_guesses.guess)
        if options.column:
            read = samples.side_by_side(sheet, options.column)
        else:
            read = samples.long_form(sheet, sheet.columns(options.value), options)
    except ValueError as error:
        return f"question: {error}"
    found = {name: sorted(values + read.origin) for name, values in read.values.items()}
    return "right" if found == {name: sorted(values) for name, values in groups.items()} else "wrong"


def outcome_of_budget(seed, path):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 8))
    # The exceptions: the name of a budget's own result, and the documented names of its columns.
    names = some_words(rng, count, but=RESULTS.__contains__)
    (extra_name,) = some_words(rng, 1, but=meaning_of)
    x, u = rng.uniform(1, 20, count).round(2), rng.uniform(0.05, 0.6, count).round(3)
    c, df = rng.choice([1, 1, -1, 2, 0.5], count), rng.choice([4, 9, 30, np.inf], count)
    columns = [
        {"name": names, "estimate": x, "standard_error": u, "df": df, "weight": c},
        {"Source": names, "Value": x, "Standard uncertainty": u, "Sensitivity coefficient": c, "dof": df},
        {"Quantity": names, "Value": x, "Uncertainty (k=2)": 2 * u, "ci": c, "dof": df},
    ][seed % 3]
    rows = [list(row) for row in zip(*(list(column) for column in columns.values()), strict=True)]
    write(path, list(columns), rows, rng, extra_name if rng.random() < 0.5 else None)
    try:
        sheet, options = open_sheet(
            Source(str(path)), budgets.BudgetOptions(), budget_guesses.guess, marks_the_header
        )
        terms = budgets.read(sheet, options).terms
    except ValueError as error:
        return f"question: {error}"
    found = sorted(zip(*terms.values(), strict=True))
    expected = sorted(zip(x, u, df, c, strict=True))
    return "right" if len(found) == count and np.allclose(found, expected) else "wrong"


def test_names_order_and_unused_columns_change_no_sample(tmp_path):
    outcomes = {seed: outcome_of_samples(seed, tmp_path / "data.csv", is_coarse=False) for seed in range(700)}
    # Notes that recur and fill their column cannot be told from a second factor.
    assert [o for o in outcomes.values() if o != "right" and "(labels)" not in o] == []
    assert Counter(outcomes.values())["right"] >= 695


def test_nor_do_they_change_a_budget(tmp_path):
    outcomes = {seed: outcome_of_budget(seed, tmp_path / "data.csv") for seed in range(300)}
    assert {seed: outcome for seed, outcome in outcomes.items() if outcome != "right"} == {}


def test_skewed_counts_and_coarse_scores_lose_no_reading(tmp_path):
    outcomes = Counter(outcome_of_samples(seed, tmp_path / "data.csv", is_coarse=True) for seed in range(700))
    # A sample of scores may look just like an axis or like group codes, and is then a question.
    assert outcomes["wrong"] == 0 and outcomes["right"] >= 680


@pytest.mark.parametrize("seed", [15073, 26114, 52284, 68130, 73686, 74540, 76508])
def test_a_note_that_says_max_and_a_sample_that_counts_lose_no_reading(tmp_path, seed):
    assert outcome_of_samples(seed, tmp_path / "data.csv", is_coarse=True) != "wrong"


@pytest.mark.parametrize("seed", [3824, 4495, 6140, 6525, 10788])
def test_a_term_called_combined_drift_may_equal_the_combination(tmp_path, seed):
    assert outcome_of_budget(seed, tmp_path / "data.csv") == "right"


@pytest.mark.parametrize("seed", range(30))
def test_a_file_is_read_again_by_its_own_read_as(cli, tmp_path, seed):
    path = tmp_path / "data.csv"
    if seed % 3:
        outcome_of_samples(seed, path, is_coarse=False)
    else:
        outcome_of_budget(seed // 3, path)
    command = ("means" if seed % 3 else "combine"), path, "--method banerjee --format json"
    report = cli(*command).json
    again = cli(*command, report["read_as"]).json
    assert (again["records"], again["read_as"]) == (report["records"], report["read_as"])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        outcomes = (
            outcome_of_samples(seed, Path(folder, "data.csv"), True) for seed in range(int(sys.argv[1]))
        )
        print(dict(Counter(outcome.partition(":")[0] for outcome in outcomes)))
