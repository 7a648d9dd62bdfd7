"""`aspin-generate compare` passes equal tables, and fails a change to any part that serves a value."""

from pathlib import Path

import h5py
import pytest

from aspin.core import store
from aspin_generator import comparison

SHIPPED = Path(store.SHIPPED.path)
# Each dense series of each table, and each array of Welch's coefficients.
SERVING = [
    (name, key)
    for name in store.NAMES
    for key in store.read(name, SHIPPED).arrays
    if key.endswith(("/left", "series/two_samples", "series/coefficients")) and "log_student" not in key
]


@pytest.fixture(autouse=True)
def few_queries(monkeypatch):
    monkeypatch.setattr(comparison, "_QUERIES", 200)


def test_a_copy_of_the_shipped_tables_does_not_differ(generate, tables):
    outcome = generate("compare", tables)
    assert (outcome.status, outcome.err) == (0, "")
    assert all(f"ok     {name}: values 0 (limit" in outcome.out for name in store.NAMES)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "key"), SERVING)
def test_a_changed_series_fails(name, key):
    changed = store.read(name, SHIPPED)
    changed[key][...] *= 1.05
    values, *grids = comparison.gaps(changed, store.SHIPPED[name])
    assert not values.passed and [grid.value for grid in grids] == [0] * len(grids)


def test_a_changed_cell_fails_and_is_named(generate, tables):
    with h5py.File(tables / "behrens-fisher.h5", "r+") as file:
        file["classical/sukhatme/critical_value"][0, 1, 0, 4] *= 1 + 2e-6
    outcome = generate("compare", SHIPPED, tables)
    (failed,) = [line for line in outcome.out.splitlines() if line.startswith("FAILED")]
    assert outcome.status == 1 and failed.endswith(
        "2e-06 (limit 1e-06) at alpha=0.05, nu2=8, nu1=6, theta=60"
    )


def test_absent_tables_are_noted_and_none_in_common_is_refused(generate, tables, tmp_path):
    (tables / "green.h5").replace(tmp_path / "green.h5")
    outcome = generate("compare", tmp_path)
    assert outcome.status == 0 and outcome.err.count("is absent, so it is not compared") == 5
    assert "no table in common" in generate("compare", tmp_path, tables).refusal
    (tmp_path / "green.h5").write_bytes(b"no table")
    assert "not an aspin table" in generate("compare", tmp_path).refusal
    (tmp_path / "green.h5").unlink()
    assert "holds no table" in generate("compare", tmp_path).refusal
