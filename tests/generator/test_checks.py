"""What the checks of a table find even at the least effort."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from aspin import critical_value
from aspin.core import store
from aspin.core.store import classical
from aspin_generator.families import FAMILIES, behrens_fisher, calibrated_audit, green, variance_limits

GRIDS = [
    (name, key)
    for name in FAMILIES
    for key in store.read(name, Path(store.SHIPPED.path)).dimensions
    if key.startswith("classical/")
]
SLOW_AUDITS = [
    (calibrated_audit, "audit"),
    (variance_limits.LimitFamily, "_audit_tails"),
]


class InThisProcess:
    """Stands in for the runner of tasks, and spares these tests a pool of processes."""

    def map(self, label, function, arguments, *shared):
        return np.array([function(*args, *shared) for args in arguments], dtype=float)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "key"), GRIDS)
def test_one_changed_cell_fails_the_check_and_is_named(name, key, monkeypatch):
    for owner, audit in SLOW_AUDITS:
        monkeypatch.setattr(owner, audit, lambda *_: [])
    monkeypatch.setattr(variance_limits, "_TIGHT_DESIGNS", [(4, 5)])
    table, rng = store.read(name, Path(store.SHIPPED.path)), np.random.default_rng(4)
    index = tuple(rng.integers(table[key].shape))
    table[key][index] += 3e-8 * (1 + abs(table[key][index]))
    failed = [f for f in FAMILIES[name].check(table, InThisProcess(), rng, 1) if not f.passed]
    group = key.rpartition("/")[0]
    labels = (
        f"{axis}={table[f'{group}/{axis}'][i]:.12g}"
        for axis, i in zip(table.dimensions[key], index, strict=True)
    )
    assert {finding.where for finding in failed} == {", ".join(labels)}


@pytest.mark.slow
def test_verify_fails_one_changed_cell_at_the_least_effort(generate, tables):
    for other in tables.iterdir():
        if other.stem != "behrens-fisher":
            other.unlink()
    with h5py.File(tables / "behrens-fisher.h5", "r+") as file:
        # The true value is 2.39783.
        file["classical/sukhatme/critical_value"][0, 1, 0, 4] = 2.3979
    outcome = generate("verify --effort 0.01 --seed 1 --jobs 1", tables)
    *findings, tally = outcome.out.splitlines()[1:]
    assert tally == f"{len(findings) - outcome.out.count('FAILED')} of {len(findings)} checks passed"
    assert outcome.status == 1
    assert re.search("FAILED behrens-fisher: .* at alpha=0.05, nu2=8, nu1=6, theta=60\n", outcome.out)


def test_right_cells_pass_at_the_least_level_that_a_user_can_add():
    table = store.read("green", Path(store.SHIPPED.path))
    axes = {"probability": classical.green_probabilities(2e-12), "nu2": [1], "nu1": [1.5]}
    rows = np.array([[[green._classical_row(p, 1, 1.5, 20)]] for p in axes["probability"]], dtype=float)
    table.add_grid("classical/green", axes, critical_ratio=rows[..., 0])
    table.add_grid("classical/green", axes | {"x": classical.GREEN_X}, slope=rows[..., 1:12])
    table.add_grid("classical/green", axes | {"ratio": classical.GREEN_RATIOS}, limit=rows[..., 12:])
    assert [finding for finding in green._every_cell(table) if not finding.passed] == []


@pytest.mark.slow
def test_a_climb_reaches_a_peak_of_the_error():
    method, rng = behrens_fisher.Fiducial(store.SHIPPED), np.random.default_rng(0)

    def errors(places):
        queries = behrens_fisher._queries_at(method, places)
        p, nu1, nu2, c = queries
        served = critical_value(nu1, nu2, c, 2 * p, method="behrens-fisher")
        return np.abs(served / behrens_fisher._float64_quantiles(*queries) - 1)

    # These are near the highest peak known, 3.26e-7, which docs/accuracy.md reports.
    starts = rng.normal([0.29, 0.27, 0.78, 0.96], 0.01, (4, 4))
    peaks = behrens_fisher._climb(method, starts, errors(starts), rng)
    assert errors(starts).max() < 2.5e-7 and 3e-7 < errors(peaks).max() < 3.3e-7
