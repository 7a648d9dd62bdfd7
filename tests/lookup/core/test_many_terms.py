"""The calibrated limits for a total of three to ten variances."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from aspin import total_interval

dfs = st.one_of(st.floats(1, 80), st.sampled_from([1, 2, 1e7, inf]))
terms = st.lists(st.tuples(st.floats(1e-4, 1e4), dfs), min_size=3, max_size=10)
levels = st.one_of(st.floats(0.5, 0.999), st.sampled_from([0.5, 0.999]))


def true_tails(variances, r, confidence, method=None):
    """Each tail over the nominal one. Given their proportions, the χ² variables' sum is χ² too."""
    chi = stats.chi2.ppf(stats.qmc.Sobol(len(r), rng=0).random(2**14), r)
    squares = np.divide(variances, r) * chi / chi.sum(axis=1, keepdims=True)
    low, high = total_interval(squares, r, 1, confidence, method=method)
    tails = stats.chi2.sf(sum(variances) / low, sum(r)), stats.chi2.cdf(sum(variances) / high, sum(r))
    return np.mean(tails, axis=1) / ((1 - confidence) / 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variances", "r", "confidence"),
    [
        ([1, 1, 2], [19, 20, 40], 0.95),
        ([1, 5, 10], [2, 18, 60], 0.95),
        ([1, 1, 1, 1], [4, 5, 10, 20], 0.8),
        ([1, 1, 1], [1, 1, 30], 0.6),
    ],
)
def test_both_tails_hold_where_the_lower_one_of_mls_does_not(variances, r, confidence):
    low, high = true_tails(variances, r, confidence)
    assert 0.7 < low < 1.01 and high < 1.01 and true_tails(variances, r, confidence, "mls")[0] > 1.1


def test_ten_like_terms_do_not_shrink_the_upper_limit_too_far():
    assert 0.5 < true_tails([1] * 10, [100] * 10, 0.95)[1] < 1


@given(terms, levels)
def test_the_limits_ignore_the_order_and_stay_below_mls(terms, confidence):
    m, r = np.transpose(terms)
    ours, mls = (total_interval(m, r, 1, confidence, method=method) for method in (None, "mls"))
    assert ours.method == "calibrated" and 0 < ours.low <= ours.estimate * (1 + 1e-15)
    assert ours.estimate <= ours.high <= mls.high
    assert_allclose(list(total_interval(1e170 * m[::-1], r[::-1], 1e-170, confidence)), list(ours), rtol=1e-9)


@given(terms, levels)
def test_terms_that_vanish_leave_the_limits_for_two(terms, confidence):
    m, r = np.transpose(terms)
    m[2:] = 0
    two = total_interval(m[:2], r[:2], 1, confidence)
    assert_allclose(list(total_interval(m, r, 1, confidence)), list(two), rtol=1e-7)


def test_arrays_give_what_each_row_does():
    m, r = [[4, 2, 1], [0, 0, 0], [1, 0, 9], [1, 2, 3]], [[3, 8, 20], [2, 2, 2], [9, 1, 1], [inf] * 3]
    confidences = [0.95, 0.9, 0.6, 0.99]
    each = [list(total_interval(a, b, 1, c)) for a, b, c in zip(m, r, confidences, strict=True)]
    assert_allclose(np.transpose(list(total_interval(m, r, 1, confidences))), each, rtol=1e-9)
    assert each[1] == [0, 0] and each[3] == pytest.approx([6, 6])
