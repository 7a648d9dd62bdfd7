from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from aspin import actual_size, combination_size, linear_combination
from aspin.core.means import methods
from aspin.core.means.combination import worst_size
from aspin.core.means.variances import Variances
from aspin_generator.mathematics.rejections import banerjee_size

DFS, SHARES = np.array([2, 9, inf]), np.array([0.6, 0.3, 0.1])


@pytest.mark.slow
@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(1, 100), st.floats(-8, 0)), min_size=3, max_size=6), st.floats(-4, -0.1))
def test_banerjees_size_is_craigs_integral(terms, log_alpha):
    nu, log_shares = np.array(terms).T
    shares, alpha = np.exp(log_shares) / np.exp(log_shares).sum(), 10**log_alpha
    exact = 2 * banerjee_size(nu, shares, alpha / 2)
    assert combination_size(nu, shares, alpha, method="banerjee") == pytest.approx(exact, abs=2e-3 * alpha)


@pytest.mark.slow
@pytest.mark.parametrize("method", methods.METHODS)
def test_a_third_term_of_almost_nothing_leaves_the_two_term_size(method):
    size = combination_size([3, 7, 12], [0.8, 1e-14, 0.2], 0.01, method=method)
    assert size == pytest.approx(actual_size(3, 12, 0.8, 0.01, method=method), rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["calibrated", "satterthwaite"])
@pytest.mark.parametrize(("alternative", "alpha"), [("two-sided", 0.1), ("less", 0.05), ("greater", 0.8)])
def test_against_plain_simulation(method, alternative, alpha):
    rng, dfs = np.random.default_rng(3), np.minimum(DFS, 1e9)
    errors = np.sqrt(SHARES * rng.chisquare(dfs, (20_000, 3)) / dfs)
    result = linear_combination(0, errors, DFS, 1, method=method, alternative=alternative)
    threshold = result.critical_value(alpha) * result.standard_error
    chances = {"two-sided": 2 * stats.norm.sf(threshold), "less": stats.norm.cdf(threshold)}.get(
        alternative, stats.norm.sf(threshold)
    )
    size = combination_size(DFS, SHARES, alpha, method=method, alternative=alternative)
    assert size == pytest.approx(chances.mean(), abs=4 * stats.sem(chances))


@pytest.mark.parametrize("method", ["calibrated", "behrens-fisher"])
@pytest.mark.parametrize("p", [0.4999, 0.025, 1e-6])
def test_the_quick_rule_of_a_design_is_the_rule(method, p):
    rule, nu = methods.find(method), np.array([1, 4, 4, 25, inf])
    shares = np.random.default_rng(1).dirichlet([0.3] * 5, 4)
    served = rule.quantile(np.float64(p), Variances(tuple(nu), tuple(shares.T)))
    assert_allclose(rule.at_design(p, nu)(shares), served, rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dfs", "shares", "alpha"),
    [
        ([2] * 4, [1 / 4] * 4, 0.3),
        ([1] * 6, [1 / 6] * 6, 0.5),
        ([inf] + [5] * 5, [0.99] + [0.002] * 5, 0.001),
    ],
)
def test_the_calibrated_rule_holds_where_it_would_not_without_its_margin(dfs, shares, alpha):
    assert 0.97 < combination_size(dfs, shares, alpha, method="calibrated") / alpha < 1.007


def test_known_variances_and_zero_shares_leave_two_terms():
    size = combination_size([inf, 4, 7, inf], [0.1, 0.7, 0, 0.2], method="satterthwaite")
    assert size == pytest.approx(actual_size(4, inf, 0.7, method="satterthwaite"), rel=1e-6)
    assert combination_size(5, 1, method="calibrated") == pytest.approx(0.05, rel=1e-6)
    assert combination_size(DFS, SHARES, 0.5, method="banerjee", alternative="less") == 0.5


def test_broadcasting():
    sizes = combination_size(DFS, [SHARES, SHARES[::-1], [np.nan] * 3], [[0.05], [0.2]], method="banerjee")
    assert sizes.shape == (2, 3) and np.isnan(sizes[:, 2]).all()
    assert sizes[1, 1] == combination_size(DFS, SHARES[::-1], 0.2, method="banerjee")


@pytest.mark.parametrize(
    ("arguments", "method", "message"),
    [
        ((DFS, [1, 1, 1]), "banerjee", "must add up to 1 along the last axis, got 3"),
        ((DFS, [0.5, 0.5]), "banerjee", "do not broadcast"),
        ((DFS, SHARES, 1e-13), "banerjee", "alpha must be at least 1e-12"),
        ((DFS, SHARES, 1e-9), "behrens-fisher", "needs a tail of at least 5e-09"),
        ((5, [1 / 101] * 101), "calibrated", "at most 100 terms with finite"),
    ],
)
def test_refusals(arguments, method, message):
    with pytest.raises(ValueError, match=message):
        combination_size(*arguments, method=method)


@pytest.mark.slow
def test_the_search_finds_a_peak_inside_and_says_where():
    worst = worst_size([4, 4, 4, 4], 0.01, method="satterthwaite")
    symmetric = [[x, *[(1 - x) / 3] * 3] for x in np.linspace(0.88, 0.96, 5)]
    peak = combination_size(4, symmetric, 0.01, method="satterthwaite").max()
    assert worst.size == pytest.approx(peak, rel=0.005)
    assert worst.size == pytest.approx(combination_size(4, worst.true_shares, 0.01, method="satterthwaite"))


def test_the_search_finds_a_peak_on_an_edge_among_known_variances():
    worst = worst_size([inf, 2, 9, inf], 0.01, method="cochran-cox")
    peak = actual_size(2, inf, np.linspace(0.9, 0.99, 19), 0.01, method="cochran-cox").max()
    assert worst.size == pytest.approx(peak, rel=0.005)
    assert_allclose(worst.true_shares, [0.016, 0.968, 0, 0.016], atol=0.01)


def test_a_safe_rule_is_worst_at_a_corner():
    size, shares = worst_size([3, 5, 8], method="banerjee")
    assert size == pytest.approx(0.05, rel=1e-6) and sorted(shares) == [0, 0, 1]
    assert worst_size([inf] * 3, method="calibrated").size == pytest.approx(0.05, rel=1e-6)
    with pytest.raises(ValueError, match="one list of degrees of freedom"):
        worst_size([3, np.nan, 8], method="banerjee")
