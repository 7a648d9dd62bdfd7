from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from aspin import actual_size, critical_value
from aspin.core.means import methods
from aspin_generator.mathematics import shortest

CAL = {"method": "calibrated"}
TRUE_C = special.expit(np.concatenate([np.linspace(-36, 36, 37), np.linspace(-9.1, 9.1, 37)]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "nu", [(1, 1), (1, 10), (1.3, inf), (2, 20), (2.3, inf), (3.2, 136), (7.4, 5.1), (45, 300)]
)
def test_size_is_held_at_every_variance_ratio(nu):
    for alpha in (0.7, 0.05, 0.006, 0.001, 3e-5, 3e-6, 1e-8, 1e-12, 3e-14):
        assert 0.999 < actual_size(*nu, [0, *TRUE_C], alpha, **CAL).max() / alpha <= 1.01


@pytest.mark.slow
def test_never_wider_than_banerjee():
    rng = np.random.default_rng(1)
    design = (
        *rng.random((2, 20_000)) ** -2,
        special.expit(rng.normal(0, 8, 20_000)),
        10 ** rng.uniform(-16, 0, 20_000),
    )
    assert np.all(critical_value(*design, **CAL) <= critical_value(*design, method="banerjee"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nu", "alpha", "limit"),
    [
        ((2, 2), 0.05, 0.90),
        ((4, 4), 0.05, 0.92),
        ((2, 20), 0.05, 0.93),
        ((4, 4), 0.001, 0.90),
        ((2, 20), 0.001, 0.99),
        ((10, 10), 2.5e-6, 0.895),
        ((30, 30), 5e-8, 0.933),
        ((10, 30), 5e-8, 0.93),
        ((5, 5), 5e-8, 0.885),
        ((30, 30), 1e-12, 0.91),
    ],
)
def test_simulated_width(nu, alpha, limit):
    rng, count = np.random.default_rng(2), 400_000
    gamma = rng.random(count)
    a, b = gamma * rng.chisquare(nu[0], count) / nu[0], (1 - gamma) * rng.chisquare(nu[1], count) / nu[1]
    ours, his = (
        critical_value(*nu, a / (a + b), alpha, method=m) @ np.sqrt(a + b) for m in ("calibrated", "banerjee")
    )
    assert ours / his <= limit


def test_large_samples_give_welchs_series():
    nu = np.array([30, 38, 47, 90, 1e3, inf])
    design = np.ix_(nu, nu, np.linspace(0, 1, 41), [0.01, 0.017, 0.05, 0.3, 0.95])
    assert_allclose(critical_value(*design, **CAL), critical_value(*design, method="welch-aspin"), rtol=1e-3)


@pytest.mark.parametrize("nu", [(2, 20), (1.5, 3), (5, 5)])
def test_no_step_or_corner_where_the_halves_meet(nu):
    t1, t2 = stats.t.isf(0.025, nu)
    values = critical_value(*nu, special.expit(2 * np.log(t2 / t1) + np.arange(-20, 21) * 1e-3), **CAL)
    assert np.abs(np.diff(values, 3)).max() < 1e-7


def test_large_samples_give_welchs_series_far_out_too():
    nu = np.array([200, 260, 1e3, inf])
    design = np.ix_(nu, nu, np.linspace(0, 1, 21), np.geomspace(1e-12, 0.01, 21))
    assert_allclose(critical_value(*design, **CAL), critical_value(*design, method="welch-aspin"), rtol=2e-3)


@pytest.mark.parametrize("nu", [(1, 1), (1, inf), (3, inf), (2, 3), (10, 10)])
def test_no_step_or_fall_at_the_seams_in_alpha(nu):
    for seam in (3.9, 4.9, 7.14, 7.85):
        t1, t2 = stats.t.isf(stats.norm.sf(seam), nu)
        for c in special.expit(2 * np.log(t2 / t1) + np.array([-1.5, 0, 1.5])):
            wide, close = (
                np.log(critical_value(*nu, c, 2 * stats.norm.sf(seam + np.arange(-50, 51) * h), **CAL))
                for h in (0.01, 1e-6)
            )
            assert np.diff(wide).min() > 0 and np.abs(np.diff(close, 2)).max() < 3e-8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "bound"), [((2, 2, 0.05), 0.8703), ((2, 20, 0.01), 0.9436), ((10, 10, 5e-8), 0.8724)]
)
def test_the_rule_is_within_a_percent_of_the_shortest_possible(design, bound):
    """The bounds are ours, and have no outside source."""
    found = shortest.certify(methods.find("calibrated"), *design[:2], design[2] / 2)
    assert found.converged and found.bound == pytest.approx(bound, abs=3e-4)
    assert found.bound < found.width < 1.01 * found.bound
