"""The default limits for a total beyond the calibrated tables. Run this file for the manual's figures."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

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


def tail_by_quadrature(variances, r, confidence, method=None):
    """Each true tail over the nominal one, for two terms. Given M₁/M₂, a limit is proportional to χ²."""
    x, step = np.linspace(-120, 120, 4801, retstep=True)
    shares = np.column_stack([special.expit(x), special.expit(-x)])
    weights = step * np.exp(np.log(shares) @ np.divide(r, 2) - special.betaln(*np.divide(r, 2)))
    low, high = total_interval(shares * variances / r, r, 1, confidence, method=method)
    tails = stats.chi2.sf(sum(variances) / low, sum(r)), stats.chi2.cdf(sum(variances) / high, sum(r))
    return np.array(tails) @ weights / ((1 - confidence) / 2)


def upper_tail_by_sampling(variances, r, confidence, draws=2**12):
    """The upper limit's true tail over the nominal one, for any number of terms.

    A miss may be far too rare to meet by chance. So each mean square is drawn with its expectation scaled
    down, to where the misses are, and every draw is weighted by its likelihood ratio.
    """
    r, shares, tail = np.asarray(r, dtype=float), np.divide(variances, sum(variances)), (1 - confidence) / 2
    reach = r / stats.chi2.ppf(tail, r) - 1

    def log_limit(log_scales):
        squares = shares * np.exp(log_scales)
        return np.log(squares.sum() + np.linalg.norm(squares * reach))

    # The likeliest mean squares whose limit just misses.
    likeliest = optimize.minimize(
        lambda x: r @ (np.expm1(x) - x) / r.sum(),
        np.full(r.size, -log_limit(0)),
        bounds=[(-200, 0)] * r.size,
        constraints={"type": "eq", "fun": log_limit},
        options={"maxiter": 1000, "ftol": 1e-11},
    )
    assert likeliest.success
    unit = stats.chi2.ppf(stats.qmc.Sobol(r.size, rng=0).random(draws), r) / r
    drawn = unit * np.exp(likeliest.x)
    missed = total_interval(drawn * shares, r, 1, confidence).high < 1
    return np.sum(np.exp((likeliest.x + unit - drawn)[missed] @ r / 2)) / draws / tail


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


@given(st.lists(st.tuples(st.floats(1e-4, 1e4), dfs), min_size=1, max_size=14))
def test_no_limit_moves_inwards_as_the_confidence_rises(terms):
    low, high = total_interval(*np.transpose(terms), 1, LEVELS)
    assert np.all(np.diff(low) <= 1e-12 * low[1:]) and np.all(np.diff(high) >= -1e-12 * high[1:])
    assert np.all((low > 0) & (low <= high * (1 + 1e-12)) & np.isfinite(high))


def test_each_level_in_an_array_gets_the_limits_that_it_gets_alone():
    each = [list(total_interval([4, 2, 1], [2, 8, 20], 1, level)) for level in LEVELS]
    assert_allclose(np.transpose(list(total_interval([4, 2, 1], [2, 8, 20], 1, LEVELS))), each, rtol=1e-9)


def print_figures():
    print("two terms, by quadrature: the greatest true tail over the nominal one, lower and upper")
    designs = [(1, 1), (1, 5), (1, 100), (2, 20), (4, 20), (19, 20), (100, 100)]
    shares = special.expit(np.arange(-12, 12.1, 1))
    for confidence in (0.01, 0.49, 0.9991, 0.9999, 1 - 1e-6, 1 - 1e-12):
        found = [tail_by_quadrature([s, 1 - s], r, confidence) for r in designs for s in shares]
        print(f"  {confidence:<16}", *(f"{x:.4f}" for x in np.max(found, axis=0)), flush=True)

    rng, cases = np.random.default_rng(0), []
    for _ in range(300):
        count = rng.choice([3, 5, 11, 20, 50])
        r = rng.choice(rng.choice([1, 2, 5, 20, 200, 1e4], rng.integers(1, 4)), count)
        confidence = rng.choice([0.9991, 1 - 1e-6, 1 - 1e-12, *([0.01, 0.5, 0.95] if count > 10 else [])])
        # Terms that are equally far from their own limits matter equally. Some are then moved ahead.
        distances = r / stats.chi2.ppf((1 - confidence) / 2, r) - 1
        variances = np.exp(rng.normal(0, rng.choice([0, 1, 3]), count)) / distances
        cases.append((variances, r, confidence))
    print("3 to 50 terms, by sampling: the greatest upper tails, measured again on more points")
    for case in sorted(cases, key=lambda case: upper_tail_by_sampling(*case))[-3:]:
        print(f"  {upper_tail_by_sampling(*case, draws=2**16):.4f}")


if __name__ == "__main__":
    print_figures()
