from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from aspin import actual_size, critical_value, power
from aspin.core.means.methods import METHODS


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_against_simulation(method):
    rng, count, (nu1, nu2, gamma) = np.random.default_rng(4), 300_000, (5, 12, 0.7)
    a, b = gamma * rng.chisquare(nu1, count) / nu1, (1 - gamma) * rng.chisquare(nu2, count) / nu2
    z, threshold = (
        rng.standard_normal(count),
        critical_value(nu1, nu2, a / (a + b), 0.1, method=method) * np.sqrt(a + b),
    )
    for computed, rejected in [
        (actual_size(nu1, nu2, gamma, 0.1, method=method), np.abs(z) > threshold),
        (power(2, nu1, nu2, gamma, 0.1, method=method), np.abs(z + 2) > threshold),
        (power(-1, nu1, nu2, gamma, 0.05, method=method, alternative="less"), z - 1 < -threshold),
        (power(1, nu1, nu2, gamma, 0.95, method=method, alternative="less"), z + 1 < threshold),
    ]:
        assert computed == pytest.approx(rejected.mean(), abs=4 * rejected.std() / count**0.5)


@pytest.mark.parametrize(
    ("method", "alpha"), [("satterthwaite", 0.001), ("calibrated", 0.05), ("behrens-fisher", 0.01)]
)
def test_against_adaptive_quadrature(method, alpha):
    def integrand(b, shift):
        first, second = 0.8 * b / 2, 0.2 * (1 - b) / 20
        v = (
            critical_value(2, 20, first / (first + second), alpha, method=method)
            * (22 * (first + second)) ** 0.5
        )
        return 10 * (1 - b) ** 9 * stats.nct.sf(v, 22, shift)

    for shift in (0, 1.5):
        expected = integrate.quad(
            integrand, 0, 1, (shift,), epsabs=0, epsrel=1e-8, points=[1e-4, 1e-3, 1e-2, 0.1]
        )[0]
        found = power(shift, 2, 20, 0.8, alpha / 2, method=method, alternative="greater")
        assert found == pytest.approx(expected, rel=1e-6)


def test_cases_with_a_closed_form():
    nu, alpha = np.array([1, 2.5, 30, inf]), np.array([[0.5], [0.05], [1e-8]])
    assert_allclose(actual_size(nu, 3, 1, alpha, method="banerjee"), np.tile(alpha, 4), rtol=1e-7)
    expected = 2 * stats.t.sf(stats.t.isf(alpha / 2, nu), 2 * nu)
    assert_allclose(actual_size(nu, nu, 0.5, alpha, method="banerjee"), expected, rtol=1e-7)
    assert actual_size(3, 4, 0.2, 0.5, method="calibrated", alternative="greater") == pytest.approx(0.5)


def test_power_far_in_either_direction():
    options = {"method": "banerjee", "alternative": "greater"}
    assert_allclose(power([40, 1e6, -1e6], 4, 9, 0.3, **options), [1, 1, 0])
    t = stats.t.isf(0.05, 4)
    tiny = integrate.quad(
        lambda x: stats.chi2.pdf(x, 4) * stats.norm.sf(9 + t * (x / 4) ** 0.5), 0, 9, epsabs=0
    )[0]
    assert power(-9, 4, 9, 1, **options) == pytest.approx(tiny, rel=1e-6, abs=0)


@pytest.mark.slow
def test_the_usual_test_is_too_liberal():
    true_c = np.linspace(0.5, 0.999, 120)
    peaks = [
        actual_size(2, 20, true_c, alpha, method="satterthwaite").max() / alpha
        for alpha in (0.05, 0.01, 0.001)
    ]
    assert_allclose(peaks, [1.51, 3.2, 14], rtol=0.03)
