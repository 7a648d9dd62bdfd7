"""The calibrated rule for more than two terms."""

from itertools import combinations, permutations
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from aspin import critical_value, linear_combination

DF = st.floats(1, 200) | st.sampled_from([1, 1e6, 1e17, inf])
TERM = st.tuples(st.floats(-6, 0).map(lambda x: 10**x), DF)
TERMS = st.lists(TERM, min_size=3, max_size=8)
LEVEL = st.floats(-16, -0.01).map(lambda x: 10**x)


def result(terms, method="calibrated", **options):
    errors, dfs = zip(*terms, strict=True)
    return linear_combination(0, errors, dfs, 1, method=method, **options)


def factor(terms, alpha=0.05, method="calibrated"):
    return result(terms, method).critical_value(alpha)


def by_the_manual(c, nu, alpha):
    """The rule as it is stated, a pair at a time, from the public two-term values."""
    squares = stats.t.isf(alpha / 2, nu) ** 2
    w, e = c * squares / (c @ squares), squares - stats.norm.isf(alpha / 2) ** 2

    def log_ratio(i, j, x):
        design = nu[i], nu[j], x / squares[i] / (x / squares[i] + (1 - x) / squares[j]), alpha
        return np.log(
            critical_value(*design, method="calibrated") / critical_value(*design, method="banerjee")
        )

    pairs = list(combinations(range(len(c)), 2))
    by_pairs = sum((w[i] + w[j]) ** 2 * log_ratio(i, j, w[i] / (w[i] + w[j])) for i, j in pairs)
    against_the_rest = sum(
        e[i] / (e[i] + e[j]) * w[j] / (1 - w[i]) * log_ratio(i, j, w[i])
        for i, j in permutations(range(len(c)), 2)
    )
    products = np.array([w[i] * w[j] for i, j in pairs])
    spread = 1 - products @ products / products.sum() ** 2
    return np.sqrt(c @ squares) * np.exp(
        (1 - max(0.05, alpha / 2) * spread) * max(by_pairs, against_the_rest)
    )


@pytest.mark.parametrize("alpha", [0.6, 0.05, 1e-5, 1e-13])
@pytest.mark.parametrize("nu", [(2, 4, 9, inf), (4, 4, 4, 4), (1.5, 30, 30, 40)])
def test_the_rule_is_the_one_stated(nu, alpha):
    c = np.array([0.1, 0.4, 0.3, 0.2])
    assert factor(zip(c**0.5, nu, strict=True), alpha) == pytest.approx(by_the_manual(c, nu, alpha), rel=1e-8)


@given(TERM, TERM, DF, LEVEL)
def test_a_third_term_of_nothing_leaves_the_two_term_value(first, second, df, alpha):
    assert factor([first, (0, df), second], alpha) == pytest.approx(factor([first, second], alpha), rel=1e-9)


@given(TERMS, DF, LEVEL)
def test_it_is_continuous_as_a_term_vanishes(terms, df, alpha):
    assert factor([*terms, (1e-40, df)], alpha) == pytest.approx(factor(terms, alpha), rel=1e-7)


@given(TERMS, LEVEL)
def test_known_variances_merge(terms, alpha):
    apart = factor([(0.3, inf), *terms, (0.4, 1e300)], alpha)
    assert apart == pytest.approx(factor([*terms, (0.5, inf)], alpha), rel=1e-12)


@given(TERMS, LEVEL, st.randoms(use_true_random=False))
def test_the_order_of_the_terms_is_nothing(terms, alpha, random):
    assert factor(random.sample(terms, len(terms)), alpha) == pytest.approx(factor(terms, alpha), rel=1e-9)


@pytest.mark.slow
@given(TERMS)
def test_it_falls_with_the_level_and_is_never_wider_than_banerjees(terms):
    levels = np.geomspace(1e-16, 0.999, 100)
    values = factor(terms, levels)
    assert np.all(np.diff(values) < 0) and np.all(values <= factor(terms, levels, "banerjee") * (1 + 1e-12))


@pytest.mark.slow
@given(TERMS, LEVEL, st.sampled_from(["two-sided", "greater", "less"]))
def test_the_p_value_at_the_critical_value_is_the_level(terms, alpha, alternative):
    centred = result(terms, alternative=alternative)
    null = -centred.critical_value(alpha) * centred.standard_error
    assert result(terms, alternative=alternative, null=null).pvalue == pytest.approx(alpha, rel=1e-6, abs=0)


def test_one_sided_limits_and_unequal_tails():
    terms = [(0.3, 2), (0.5, 7), (0.2, inf)]
    both = result(terms)
    low, high = both.confidence_interval(0.98).low, both.confidence_interval(0.92).high
    assert_allclose(both.confidence_interval(0.95, lower_tail=0.01), [low, high])
    assert_allclose(result(terms, alternative="greater").confidence_interval(0.99), [low, inf])
    assert result(terms, alternative="greater").critical_value(0.5) == 0


def test_arrays_give_what_their_elements_do():
    rng = np.random.default_rng(19)
    estimates, errors = rng.normal(size=(2, 90, 4)), rng.random((90, 4))
    dfs, levels = rng.choice([1, 3.5, 12, inf], (90, 4)), rng.uniform(0.5, 0.9999, 90)
    dfs[0], errors[1, 2] = inf, np.nan
    whole = linear_combination(estimates, errors, dfs, 1, method="calibrated")
    high = whole.confidence_interval(levels).high
    assert np.isnan(whole.pvalue).sum() == np.isnan(high).sum() == 2
    for k in (0, 1, 2, 3, 50, 89):
        one = linear_combination(estimates[1, k], errors[k], dfs[k], 1, method="calibrated")
        expected = one.pvalue, one.confidence_interval(levels[k]).high
        assert_allclose([whole.pvalue[1, k], high[1, k]], expected, rtol=1e-7)


@pytest.mark.parametrize("estimate", [0, 1e-200, 1e-9, 40, 1e12, 1e200])
def test_extreme_statistics(estimate):
    terms = [estimate, 0, 0], 1, [1, 30, inf], 1
    with np.errstate(all="raise"):
        ours, safe = (linear_combination(*terms, method=name).pvalue for name in ("calibrated", "banerjee"))
    assert safe / 2 <= ours <= safe * (1 + 1e-6)


def test_a_hundred_estimated_variances_and_any_number_known():
    terms = [(1, 10)] * 100
    assert stats.t.isf(0.025, 1000) < factor(terms) < 0.95 * stats.t.isf(0.025, 10)
    assert factor(terms + [(0.1, inf)] * 400) == pytest.approx(factor([*terms, (2, inf)]), rel=1e-12)
    assert factor([(1, inf)] * 3) == pytest.approx(stats.norm.isf(0.025))
    with pytest.raises(
        ValueError, match="at most 100 terms with finite degrees of freedom, not 101; use one"
    ):
        factor([*terms, (1, 10)])


@pytest.mark.slow
def test_simulated_intervals_cover_where_satterthwaites_do_not():
    rng, count, dfs, shares = (
        np.random.default_rng(7),
        40_000,
        np.array([2, 9, 1e9]),
        np.array([0.9, 0.02, 0.08]),
    )
    errors = np.sqrt(shares * rng.chisquare(dfs, (count, 3)) / dfs)
    for name, holds in (("calibrated", True), ("satterthwaite", False)):
        high = linear_combination(0, errors, dfs, 1, method=name).confidence_interval().high
        misses = 2 * stats.norm.sf(high)
        assert (misses.mean() < 0.0505 + 3 * stats.sem(misses)) == holds
