import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats

from aspin import compare_mean_vectors, compare_mean_vectors_from_stats, compare_means, critical_value
from aspin.analyses.vectors.mathematics.ellipsoids import CalibratedEllipsoid
from aspin.analyses.vectors.mathematics.laws import Problem

RULES = ["banerjee", "calibrated"]
rules = st.sampled_from(RULES)


@st.composite
def samples(draw, fewest=2, most=10):
    """Two samples with unlike covariances, often barely larger than they must be."""
    p, rng = draw(st.integers(fewest, most)), np.random.default_rng(draw(st.integers(0, 999)))
    x, y = (rng.normal(size=(p + draw(st.integers(1, 40)), p)) * rng.lognormal(0, 1, p) for _ in range(2))
    return x + draw(st.sampled_from([0, 1, 5, 100])), y


def hotelling_point(p, f, alpha):
    return stats.f.isf(alpha, p, f - p + 1) * f * p / (f - p + 1)


@given(samples(1, 1), rules)
def test_one_variable_gives_the_two_sample_method(pair, method):
    x, y = pair
    result, expected = (
        compare_mean_vectors(x, y, method=method),
        compare_means(x[:, 0], y[:, 0], method=method),
    )
    assert result.pvalue == pytest.approx(expected.pvalue, rel=1e-6, abs=0)
    assert_allclose(np.ravel(result.confidence_interval(0.99)), expected.confidence_interval(0.99))


@pytest.mark.slow
@given(samples(), rules)
def test_invariance_and_symmetry(pair, method):
    (x, y), rng = pair, np.random.default_rng(0)
    p = x.shape[1]
    change = stats.ortho_group.rvs(p, random_state=rng) * rng.lognormal(0, 1, p) @ (np.eye(p) + 0.3)
    expected = pytest.approx(compare_mean_vectors(x, y, method=method).pvalue, rel=1e-6, abs=0)
    assert compare_mean_vectors(x @ change + 7, y @ change + 7, method=method).pvalue == expected
    assert compare_mean_vectors(y, x, method=method).pvalue == expected


@pytest.mark.slow
@given(samples(), rules, st.floats(0.001, 290))
def test_the_p_value_is_the_level_at_which_the_rule_just_rejects(pair, method, digits):
    # With three spare observations, no critical value is so great that it overflows.
    x, y = (np.vstack([sample, 2 * sample[:2], -sample[:1]]) for sample in pair)
    alpha, result = 10**-digits, compare_mean_vectors(x, y, method=method)
    stretch = np.sqrt(result.critical_value(alpha) / result.statistic)
    on_the_boundary = compare_mean_vectors(x, y, method=method, null=result.estimate * (1 - stretch))
    assert on_the_boundary.pvalue == pytest.approx(alpha, rel=1e-6, abs=0)


@pytest.mark.parametrize(("p", "f"), [(2, (2, 1000)), (3, (4, 19)), (10, (10, 10_000)), (10, (13, 14))])
def test_every_axis_grows_as_the_level_falls(p, f):
    first = np.exp(np.linspace(-70, 10, 30 * p)).reshape(30, p, 1) * np.eye(p)
    law = CalibratedEllipsoid(Problem(np.ones((30, p)), (first, np.eye(p)), f))
    levels = stats.norm.sf([*np.linspace(-5, 8, 100), 12, 20])
    assert np.all(np.diff([law.squared_radii(alpha) for alpha in levels], axis=0) > 0)


@pytest.mark.slow
@given(samples())
def test_both_rules_by_their_formulas(pair):
    (x, y), alpha = pair, 0.02
    p, f, d = x.shape[1], np.array([len(x), len(y)]) - 1, x.mean(0) - y.mean(0)
    s1, s2, k = np.cov(x.T) / len(x), np.cov(y.T) / len(y), hotelling_point(p, f, alpha)
    m = k[0] * s1 + k[1] * s2
    weight, axes = linalg.eigh(k[0] * s1, m)
    nu = np.maximum(f * (stats.chi2.isf(alpha, 1) + 1) / (stats.chi2.isf(alpha, p) + p), 1)
    t1, t2 = stats.t.isf(alpha / 2, nu)
    c = np.clip(weight / t1**2 / (weight / t1**2 + (1 - weight) / t2**2), 0, 1)
    ratio = critical_value(*nu, c, alpha, method="calibrated") / np.sqrt(c * t1**2 + (1 - c) * t2**2)
    expected = {
        "banerjee": d @ np.linalg.solve(m, d),
        "calibrated": np.sum((d @ axes / ratio ** (1 - (p - 1) / f.sum())) ** 2),
    }
    for method, value in expected.items():
        result = compare_mean_vectors(x, y, method=method)
        assert result.statistic / result.critical_value(alpha) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("method", RULES)
@pytest.mark.parametrize("shift", [0.5, 30, 1e60])
def test_a_constant_sample_leaves_hotellings_test(method, shift):
    x = np.random.default_rng(1).normal(size=(6, 3))
    result = compare_mean_vectors(x, np.zeros((4, 3)), method=method, null=shift)
    assert result.pvalue == pytest.approx(stats.f.sf(result.statistic / 5, 3, 3), rel=1e-6, abs=0)


@pytest.mark.parametrize("method", RULES)
def test_huge_samples_give_chi_square(method):
    for shift in (1, 20, 50):
        result = compare_mean_vectors_from_stats(
            [shift, 0], np.diag([1e15, 3e15]), 1e15, [0, 0], np.diag([1e18, 1e17]), 1e18, method=method
        )
        assert result.pvalue == pytest.approx(stats.chi2.sf(shift**2 / 2, 2), rel=1e-6, abs=0)


def test_beyond_ten_variables_calibrated_is_banerjees_rule():
    x, y = np.random.default_rng(2).normal(size=(2, 30, 11))
    ten, eleven = (
        [compare_mean_vectors(x[:, :p], y[:, :p], method=m).pvalue for m in RULES] for p in (10, 11)
    )
    assert ten[1] < ten[0] and eleven[1] == eleven[0]


@pytest.mark.slow
@pytest.mark.parametrize(("p", "f", "least"), [(2, (6, 12), 0.87), (3, (9, 9), 0.84)])
def test_power(p, f, least):
    rng, count = np.random.default_rng(3), 100_000
    s = [a.mT @ a / (2 * df) for df in f for a in [rng.normal(size=(count, df, p))]]
    problem = Problem(rng.normal(np.sqrt((12 + 2 * p) / p), 1, (count, p)), s, f)
    assert np.mean(problem.q > CalibratedEllipsoid(problem).critical_value(0.05)) > least
