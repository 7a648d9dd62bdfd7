"""The calibrated limits for a difference and for a sum of variances."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from aspin import component_interval, component_limit, total_interval

CAL = {"method": "calibrated"}
dfs = st.one_of(st.floats(1, 80), st.sampled_from([1, 2, 1e7, inf]))
tails = st.one_of(st.floats(0.0005, 0.25), st.sampled_from([0.0005, 0.25]))


def chance_above(limit, truth, variances, r):
    """P(limit > truth): given M₁/M₂, the limit is proportional to a χ² variable on r₁ + r₂."""
    x = np.linspace(-45, 45, 30_001)
    b, rest, nu = special.expit(x), special.expit(-x), sum(r)
    weights = np.exp(r[0] / 2 * np.log(b) + r[1] / 2 * np.log(rest) - special.betaln(r[0] / 2, r[1] / 2)) * (
        x[1] - x[0]
    )
    per_chi = limit(variances[0] * b / r[0], variances[1] * rest / r[1])
    with np.errstate(divide="ignore", over="ignore"):
        beyond = stats.chi2.sf(np.where(per_chi * truth > 0, truth / per_chi, inf), nu)
    return weights @ (beyond if truth > 0 else 1 - beyond)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("r", "p", "least"),
    [
        ((4, 5), 0.025, 0.95),
        ((9, 10), 0.025, 0.95),
        ((50, 8), 0.025, 0.95),
        ((1, 1), 0.0005, 0),
        ((23.5, 1.7), 0.25, 0),
        ((1.2, 60), 0.004, 0),
        ((120, 3.2), 0.25, 0),
        ((300, 4.4), 0.05, 0),
    ],
)
def test_the_difference_holds_its_tails(r, p, least):
    for variances in [(1 + rho, rho) for rho in (0.01, 0.2, 1, 5, 30)] + [(0.5, 1.5), (6, 7)]:
        truth = variances[0] - variances[1]
        low = chance_above(lambda *m: component_limit(*m, *r, 1 - p, **CAL), truth, variances, r)
        high = 1 - chance_above(lambda *m: component_limit(*m, *r, p, **CAL), truth, variances, r)
        assert max(low, high) <= 1.01 * p and (truth < 0 or min(low, high) >= least * p)


@pytest.mark.slow
@pytest.mark.parametrize(("r", "p"), [((4, 20), 0.025), ((1, 1), 0.0005), ((35, 2.2), 0.25)])
def test_the_total_holds_its_tails(r, p):
    def interval(*m):
        return total_interval(np.column_stack(m), r, 1, 1 - 2 * p)

    for share in (0.003, 0.1, 0.3, 0.5, 0.8, 0.98):
        low = chance_above(lambda *m: interval(*m).low, 1, (share, 1 - share), r)
        high = 1 - chance_above(lambda *m: interval(*m).high, 1, (share, 1 - share), r)
        assert 0.9 * p <= low <= 1.01 * p and high <= 1.01 * p


@given(dfs, dfs, tails, st.booleans())
def test_the_difference_rises_through_zero_at_f(r1, r2, p, lower):
    probability = 1 - p if lower else p
    # With more degrees of freedom than this, the quantile of SciPy 1.15 loses its digits.
    f = stats.f.ppf(probability, min(r1, 1e10), min(r2, 1e10))
    limits = component_limit(f * np.exp(np.linspace(-9, 9, 721)), 1, r1, r2, probability, **CAL)
    assert np.all(np.diff(limits) > 0) and limits[359] < 0 < limits[361]
    assert abs(limits[360]) < 0.01 * (limits[361] - limits[359])
    assert component_limit(3, 1, r1, r2, probability, **CAL) == pytest.approx(
        -component_limit(1, 3, r2, r1, 1 - probability, **CAL)
    )


@given(dfs, dfs, tails, st.floats(1e-4, 1e4))
def test_the_total_is_symmetric_and_no_higher_than_mls(r1, r2, p, ratio):
    ours, mls = (total_interval([ratio, 1], [r1, r2], 1, 1 - 2 * p, method=m) for m in ("calibrated", "mls"))
    assert 0 < ours.low <= (ratio + 1) * (1 + 1e-15) and ratio + 1 <= ours.high * (1 + 1e-15) <= mls.high * (
        1 + 1e-14
    )
    assert_allclose(list(total_interval([2, ratio], [r2, r1], [0.5, 1], 1 - 2 * p)), list(ours), rtol=1e-12)


def test_exact_cases():
    chi = 7 * 5 / stats.chi2.ppf([0.975, 0.025], 7)
    assert_allclose(component_interval(5, 0, 7, 3, **CAL), chi, rtol=1e-7)
    assert_allclose(component_interval(5, 1, 7, inf, **CAL), chi - 1)
    assert_allclose(component_interval(90, 5, inf, 7, **CAL), 90 - chi[::-1])
    for method in (None, "mls", "satterthwaite"):
        assert_allclose(list(total_interval([5, 9], [7, 2], [1, 0], method=method)), chi, rtol=1e-7)
    assert_allclose(list(total_interval([5e170, 2e170], [7, inf])), (chi + 2) * 1e170, rtol=1e-7)
    assert list(total_interval([0, 0], 3)) == [0, 0]


def test_the_other_methods_by_their_formulas():
    m, r = np.array([4.0, 2, 1]), np.array([3, 8, 20])
    reach = m * (r / stats.chi2.ppf([[0.975], [0.025]], r) - 1)
    result = total_interval(m, r, method="mls")
    assert_allclose(list(result), 7 + np.array([-1, 1]) * np.linalg.norm(reach, axis=1))
    df = 49 / np.sum(m**2 / r)
    assert_allclose(
        list(total_interval(m, r, method="satterthwaite")), 7 * df / stats.chi2.ppf([0.975, 0.025], df)
    )


def test_beyond_the_tables():
    assert total_interval([4, 2], [3, 8], 1, 0.9999).method == "conservative"
    assert [total_interval(np.ones(k), 5).method for k in (10, 11)] == ["calibrated", "conservative"]
    for function, arguments, cause, instead in (
        (total_interval, ([4, 2], [3, 8], 1, 0.9999), r"from 0\.0005 to 0\.25", "conservative"),
        (total_interval, (np.ones(11), 5), "up to 10 terms, not 11", "conservative"),
        (component_interval, (40, 2, 3, 80, 0.9999), r"from 0\.0005 to 0\.25", "green"),
    ):
        with pytest.raises(ValueError, match=f"{cause}.* use method '{instead}'"):
            function(*arguments, **CAL)
        low, high = function(*arguments, method=instead)
        assert 0 < low < high
    with pytest.raises(ValueError, match="weights must be"):
        total_interval([4, 2], 5, [1, -1])
