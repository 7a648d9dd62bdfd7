"""The default limits for a total beyond the calibrated tables."""

from math import inf

import numpy as np
import pytest
from conservative_tails import tail_by_quadrature, upper_tail_by_sampling
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from aspin import total_interval

dfs = st.one_of(st.floats(1, 80), st.sampled_from([1, 2, 1e7, inf]))
# Both ends of the scale, and both sides of each end of the tables.
LEVELS = [
    1e-300,
    1e-9,
    0.05,
    0.2,
    0.3,
    0.4,
    0.4999,
    0.5,
    0.5001,
    0.9,
    0.9989,
    0.999,
    0.999001,
    0.9991,
    0.9999,
]
LEVELS += [1 - 1e-9, 1 - 1e-15]


@pytest.mark.parametrize(("confidence", "by_mls"), [(0.9991, 16.7), (0.9999, 79)])
def test_the_lower_limit_holds_where_that_of_mls_misses(confidence, by_mls):
    assert tail_by_quadrature([0.3, 0.7], [2, 20], confidence, "mls")[0] == pytest.approx(by_mls, abs=0.6)
    assert max(tail_by_quadrature([0.3, 0.7], [2, 20], confidence)) < 1


@pytest.mark.parametrize("r", [(1, 1), (2, 20), (30, 5)])
@pytest.mark.parametrize("confidence", [0.01, 0.49, 0.9991, 1 - 1e-12])
def test_both_tails_hold_for_two_terms(r, confidence):
    for share in (1e-4, 0.3, 0.9):
        assert max(tail_by_quadrature([share, 1 - share], r, confidence)) < 1.001


@pytest.mark.parametrize("confidence", [0.1, 0.95])
def test_both_tails_hold_for_many_terms(confidence):
    r, variances = np.array([2] + [20] * 11), np.array([5] + [1] * 11)
    squares = variances * np.random.default_rng(0).chisquare(r, (40_000, 12)) / r
    (low, high), mls = (total_interval(squares, r, 1, confidence, method=m) for m in (None, "mls"))
    assert max(np.mean(low > 16), np.mean(high < 16)) < (1 - confidence) / 2
    assert confidence < 0.5 or np.mean(mls.low > 16) > 0.028


@pytest.mark.parametrize(("count", "r"), [(11, 2), (20, 200)])
def test_the_upper_tail_holds_for_many_terms_far_out(count, r):
    assert 0 < upper_tail_by_sampling([1] * count, [r] * count, 1 - 1e-6) < 1
    assert upper_tail_by_sampling([1] + [1e-30] * 11, [r] * 12, 1 - 1e-6) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("count", "confidence"), [(3, 0.99999), (11, 0.95), (40, 0.2)])
def test_the_limits_by_their_formulas(count, confidence):
    m, r = np.linspace(1, 4, count), np.arange(count) + 2
    result = total_interval(m, r, 1, confidence)
    assert result.low == pytest.approx(np.sum(m * r / stats.chi2.isf((1 - confidence) / 2 / count, r)))
    assert result.high == total_interval(m, r, 1, confidence, method="mls").high
    assert result.method == "conservative"
    assert list(total_interval(m, r, 1, confidence, method=result.method)) == list(result)


@pytest.mark.parametrize("confidence", [0.01, 0.3, 0.9999])
def test_one_uncertain_term_has_its_exact_limits(confidence):
    exact = 5 * 2 / stats.chi2.ppf([(1 + confidence) / 2, (1 - confidence) / 2], 2)
    assert_allclose(list(total_interval(5, 2, 1, confidence)), exact)
    assert_allclose(list(total_interval([5, 3, 0], [2, inf, 4], 1, confidence)), exact + 3)


@pytest.mark.slow
@given(st.lists(st.tuples(st.floats(1e-4, 1e4), dfs), min_size=1, max_size=14))
def test_no_limit_moves_inwards_as_the_confidence_rises(terms):
    low, high = total_interval(*np.transpose(terms), 1, LEVELS)
    assert np.all(np.diff(low) <= 1e-12 * low[1:]) and np.all(np.diff(high) >= -1e-12 * high[1:])
    assert np.all((low > 0) & (low <= high * (1 + 1e-12)) & np.isfinite(high))


def test_each_level_in_an_array_gets_the_limits_that_it_gets_alone():
    each = [list(total_interval([4, 2, 1], [2, 8, 20], 1, level)) for level in LEVELS]
    assert_allclose(np.transpose(list(total_interval([4, 2, 1], [2, 8, 20], 1, LEVELS))), each, rtol=1e-9)
