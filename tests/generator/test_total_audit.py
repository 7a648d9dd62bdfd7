"""The audit of totals of three to ten terms measures rightly, and can fail."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

from aspin.core import store
from aspin.core.components import total
from aspin_generator.audits import totals
from aspin_generator.building.tasks import Runner
from aspin_generator.mathematics.total_coverage import Lines, conditional_tail


@pytest.mark.slow
@pytest.mark.parametrize("probability", [0.0005, 0.25, 0.975, 0.9995])
def test_both_routes_find_the_tail_of_a_pooled_variance(probability):
    """With variances in proportion to their degrees of freedom, the sum is a χ² variable."""
    dfs, z, rng = np.array([2, 5.5, 9, 30]), special.ndtri(probability), np.random.default_rng(0)
    tail = 1.2 * special.ndtr(-abs(z))
    quantile = (stats.chi2.isf if z > 0 else stats.chi2.ppf)(tail, dfs.sum()) / dfs.sum()

    def limit(m):
        return sum(m) / quantile

    lines, variances = Lines(limit, dfs, z, rng), dfs[None] / dfs.sum()
    ratios, centres = lines.tails(variances, lines.centres(variances), 2**14)
    assert ratios[0] == pytest.approx(1.2, abs=0.004)
    assert conditional_tail(limit, dfs, z, variances[0], centres[0], 2**15, rng) == pytest.approx(
        1.2, abs=0.01
    )


def test_the_search_finds_where_mls_misses(monkeypatch):
    design = np.array([2.0, 18, 60]), special.ndtri(0.975), 1, store.current_folder()[total.TABLE]
    assert 0.99 < totals.search(*design)[0] < 1.01
    monkeypatch.setattr(total, "CalibratedTotal", lambda _: total.mls)
    assert totals.search(*design)[0] > 1.9


# Two designs at which the tail of a pair is a little above the nominal one, in the shipped table.
@pytest.mark.parametrize(("r", "probability", "lead"), [(1.3167, 0.99043, 3), (4.977, 0.99728, 3)])
def test_nine_small_excesses_would_add_up_without_the_margin(monkeypatch, r, probability, lead):
    dfs, z = np.array([r] + [1e7] * 9), special.ndtri(probability)
    variances = special.softmax([[lead] + [0] * 9] - np.log(total.relative_distance(dfs, z)))
    lines = Lines(lambda m: total.calibrated(m, dfs, z), dfs, z, np.random.default_rng(0))
    centres = lines.centres(variances)
    assert lines.tails(variances, centres, 256)[0] < 1
    monkeypatch.setattr(total, "_MARGIN", 0)
    assert lines.tails(variances, centres, 256)[0] > 1.01


@pytest.mark.slow
def test_the_audit_fails_a_rule_that_misses(monkeypatch):
    monkeypatch.setattr(total, "CalibratedTotal", lambda _: lambda m, nu, z: sum(m))
    with ThreadPoolExecutor(1) as executor:
        run, table = Runner(executor, total.TABLE), store.current_folder()[total.TABLE]
        by_lines, confirmed, _ = totals.audit(table, run, np.random.default_rng(1), 6)
    assert not by_lines.passed and not confirmed.passed and "nu3=" in confirmed.where
