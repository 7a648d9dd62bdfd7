from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

from aspin import actual_size
from aspin.analyses.vectors.mathematics.laws import Problem
from aspin.analyses.vectors.mathematics.methods import METHODS
from aspin.core import store
from aspin_generator.audits import vectors
from aspin_generator.building.tasks import Runner
from aspin_generator.mathematics import yao
from aspin_generator.mathematics.vector_sizes import Design, size_ratios


def simulated(design, method, draws=20_000):
    return size_ratios(design, [METHODS[method]], draws, np.random.default_rng(0))[0]


@pytest.mark.parametrize("method", ["banerjee", "calibrated"])
def test_one_variable_gives_the_size_that_quadrature_does(method):
    ratio, error = simulated(Design((2, 9), (0.9,), 0.001), method)
    assert error < 0.01
    assert ratio == pytest.approx(actual_size(2, 9, 0.9, 0.001, method=method) / 0.001, abs=3.5 * error)


@pytest.mark.slow
@pytest.mark.parametrize(("p", "f"), [(2, 2), (10, 12)])
def test_one_sample_with_the_whole_share_gives_hotellings_size(p, f):
    ratio, error = simulated(Design((f, 50), (1 - 1e-12,) * p, 0.001), "calibrated", 10_000)
    assert error < 0.01 and ratio == pytest.approx(1, abs=3.5 * error)


@pytest.mark.slow
def test_mixed_shares_agree_with_yaos_way_of_simulating():
    shares = (0.1, 0.9, 0.99)
    ratio, error = simulated(Design((5, 12), shares, 0.05), "calibrated")
    (size,) = yao.true_sizes(5, 12, shares, ["calibrated"], [0.05], 50_000, 1)
    assert ratio == pytest.approx(size.estimate / 0.05, abs=3.5 * np.hypot(error, size.standard_error / 0.05))


def test_the_designs_cover_the_audited_range():
    rng = np.random.default_rng(0)
    designs = [vectors.random_design(rng) for _ in range(300)]
    assert {len(d.shares) for d in designs} == set(range(2, 11))
    assert (min(d.alpha for d in designs), max(d.alpha for d in designs)) == pytest.approx((0.001, 0.1))
    assert min(d.f[0] - len(d.shares) for d in designs) == 0
    assert sum(min(d.shares) < 0.1 and max(d.shares) > 0.9 for d in designs) > 20


@pytest.mark.slow
@pytest.mark.parametrize(("excess", "passes"), [(1, True), (1.03, False)])
def test_the_audit_sees_three_percent_too_many_rejections_at_the_least_level(monkeypatch, excess, passes):
    class Lax(vectors.CalibratedEllipsoid):
        def squared_radii(self, alpha):
            return super().squared_radii(excess * alpha)

    monkeypatch.setattr(vectors, "CalibratedEllipsoid", Lax)
    monkeypatch.setattr(vectors, "random_design", lambda _: Design((6, 20), (0.9999, 0.9999), 0.001))
    with ThreadPoolExecutor(1) as executor:
        banerjee, calibrated = vectors.audit(
            store.SHIPPED["calibrated"], Runner(executor, "test"), np.random.default_rng(0), 1
        )
    assert banerjee.passed and calibrated.passed == passes


@pytest.mark.parametrize("method", METHODS)
def test_the_limits_hold_together(method):
    rng, count, shares = np.random.default_rng(0), 5000, np.array([0.95, 0.7])
    s = [
        yao.wishart(rng, f, 2, count) * np.sqrt(np.outer(a, a)) / f
        for f, a in ((10, shares), (30, 1 - shares))
    ]
    law = METHODS[method](Problem(rng.normal(size=(count, 2)), s, (10, 30)))
    half_widths = np.sqrt(law.critical_value_by_variable(0.05) * np.einsum("nii->ni", s[0] + s[1]))
    # The limits do not depend on y, whose components are independent.
    coverage = np.mean(np.prod(special.erf(half_widths / np.sqrt(2)), axis=1))
    assert 0.95 < coverage < stats.chi2.cdf(stats.chi2.isf(0.05, 2), 1)
