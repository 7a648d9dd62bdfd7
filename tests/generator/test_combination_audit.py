from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from aspin import actual_size, critical_value
from aspin.core import store
from aspin.core.means.tabulated import pairwise
from aspin_generator.audits import combinations
from aspin_generator.building.tasks import Runner
from aspin_generator.commands.tables import verify
from aspin_generator.families import FAMILIES
from aspin_generator.mathematics.rejections import banerjee_size, simulated_size


@pytest.mark.parametrize("alpha", [0.5, 0.01, 1e-9])
def test_the_independent_route_agrees_with_quadrature_on_two_terms(alpha):
    nu, shares = np.array([6, 20]), np.array([0.97, 0.03])
    ours, safe = (actual_size(*nu, shares[0], alpha, method=name) / 2 for name in ("calibrated", "banerjee"))

    def rule(rows):
        return critical_value(*nu, rows[:, 0], alpha, method="calibrated")

    size, error = simulated_size(rule, nu, shares, alpha / 2, 20_000, np.random.default_rng(0))
    assert abs(size - ours) < 4 * error < 0.05 * ours
    assert banerjee_size(nu, shares, alpha / 2) == pytest.approx(safe, rel=1e-5, abs=0)


@pytest.mark.slow
def test_the_audit_catches_a_rule_that_is_too_short(monkeypatch):
    monkeypatch.setattr(pairwise, "_spread", lambda w: -10.0)
    with ThreadPoolExecutor(1) as executor:
        table, run = store.SHIPPED["calibrated"], Runner(executor, "calibrated")
        findings = combinations.audit(table, run, np.random.default_rng(1), 150)
    assert "usual_levels_size_ratio" in [finding.name for finding in findings if not finding.passed]


def test_verify_searches_five_hundred_designs_by_default():
    effort = next(option.default for option in verify.params if option.name == "effort")
    usual = combinations._REGIONS[0]
    assert (usual.terms, usual.levels) == ((3, 20), (1e-4, 0.3))
    assert effort * FAMILIES["calibrated"].points / usual.points_per_design >= 500
