"""A small sample of the study in scripts/study_guesses.py, and the seeds that once went wrong."""

from collections import Counter

import pytest
from study_guesses import KINDS, outcome

pytestmark = pytest.mark.slow

RIGHT, ASSUMED = "right", "right with an assumption"


@pytest.fixture
def counts(tmp_path):
    return lambda kind, seeds: Counter(str(outcome(kind, seed, tmp_path / "data")) for seed in seeds)


def test_dressed_tables_are_read_rightly_unless_an_assumption_says_so(counts):
    found = counts("dressed", range(500))
    assert found["misread"] == 0 and found[RIGHT] + found[ASSUMED] > 485


@pytest.mark.parametrize("kind", ["plain", "studies"])
def test_plain_tables_lose_no_row_and_hardly_ever_draw_an_assumption(counts, kind):
    found = counts(kind, [*range(300), 1740, 1848])
    assert found.keys() <= {RIGHT, ASSUMED} and found[ASSUMED] <= 3


def test_coarse_batches_lose_no_row_and_draw_no_question(counts):
    assert counts("batches", [*range(300), 1740, 1848]).keys() <= {RIGHT, ASSUMED}


def test_names_order_and_unused_columns_change_no_sample(tmp_path):
    outcomes = [outcome("renamed", seed, tmp_path / "data") for seed in range(500)]
    others = [found for found in outcomes if found.verdict != RIGHT]
    # Notes that recur and fill their column cannot be told from a second factor.
    assert len(others) < 5 and all("(labels)" in " ".join(found.said) for found in others)


def test_nor_do_they_change_a_budget(counts):
    # In the last five, a term called "Combined drift" or the like equals the combination of the others.
    assert counts("budgets", [*range(300), 3824, 4495, 6140, 6525, 10788]).keys() <= {RIGHT, ASSUMED}


def test_skewed_counts_and_coarse_scores_lose_no_reading(counts):
    # These have a note that says "max", or a sample that counts.
    found = counts("coarse", [*range(500), 15073, 26114, 52284, 68130, 73686, 74540, 76508])
    # A sample of scores may look just like an axis or like group codes, and is then a question.
    assert found["misread"] == 0 and found[RIGHT] + found[ASSUMED] >= 490


@pytest.mark.parametrize("seed", range(30))
def test_a_file_is_read_again_by_its_own_read_as(cli, tmp_path, seed):
    path = tmp_path / "data.csv"
    KINDS["renamed" if seed % 3 else "budgets"](seed if seed % 3 else seed // 3, path)
    command = ("means" if seed % 3 else "combine"), path, "--method banerjee --format json"
    report = cli(*command).json
    again = cli(*command, report["read_as"]).json
    assert (again["records"], again["read_as"]) == (report["records"], report["read_as"])
