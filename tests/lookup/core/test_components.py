import warnings
from math import inf, isnan, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from numpy.testing import assert_allclose
from scipy import special, stats

from aspin import AccuracyWarning, component_interval, component_limit
from aspin.core.components import methods
from aspin.core.numerics.mixture import rules
from aspin.core.numerics.variance_ratio import log_f
from aspin_generator.mathematics.distributions import f_quantile
from aspin_generator.mathematics.green import Curve, Limits

unwarned = pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
dfs = st.one_of(st.floats(1, 200), st.sampled_from([1, 2, inf]))
probabilities = st.floats(0.0005, 0.9995).filter(lambda p: abs(p - 0.5) > 1e-3)


def peak_miss(method, nu1, nu2, probability):
    """The greatest |coverage − probability| over ρ = σ₂²/K > 0, for finite ν. A NaN limit counts as zero.

    The limit is proportional to the pooled mean square, so given M₁/M₂ it covers K with a χ² probability.
    """
    r1, r2, z, half = np.float64(nu1), np.float64(nu2), special.ndtri(probability), (nu1 + nu2) / 2
    misses = []
    for rho in np.exp(np.arange(-7, 5.1, 0.2)):
        # That probability falls from 1 to 0 over a range of log(M₁/M₂) of about 1/ρ.
        _, rule = next(rules(np.array([nu1]), np.array([nu2]), np.ones(1), refinement=int(16 + 4 * rho)))
        m1, m2 = (1 + rho) * np.exp(rule.log_u1), rho * np.exp(rule.log_u2)
        scale = np.maximum(m1, m2)
        with np.errstate(over="ignore"):
            limit = scale * method.limit(m1 / scale, m2 / scale, r1, r2, z)
        misses.append(rule.weight @ special.gammainc(half, half / np.fmax(limit, 1e-300)) - probability)
    return float(np.max(np.abs(misses)))


def test_independently_computed_intervals():
    """The mean squares are the two dyestuff studies'. The limits are ours, by Green's formulas."""
    assert_allclose(
        component_interval(11271.5, 2451.25, 5, 24, divisor=5), [315.680709, 13070.81397], rtol=1e-8
    )
    assert_allclose(component_interval(8.336, 14.946, 5, 24, divisor=5), [0, 7.076365], rtol=1e-6)
    with warnings.catch_warnings(action="ignore"):
        low = component_interval(8.336, 14.946, 5, 24, divisor=5, nonnegative=False).low
    assert low == pytest.approx(-4.360844, abs=1e-6)


@pytest.mark.slow
@unwarned
@given(dfs, dfs, st.one_of(probabilities, st.sampled_from([1e-6, 1 - 1e-6])), st.floats(-8, 8))
def test_against_mpmath(nu1, nu2, probability, log_ratio):
    with mp.workdps(30):
        true = float(Limits(nu1, nu2, probability)(np.exp(log_ratio), 1))
    error = abs(component_limit(np.exp(log_ratio), 1, nu1, nu2, probability) - true)
    assert error <= 1e-6 * (abs(true) + max(np.exp(log_ratio), 1))


@unwarned
@given(dfs, dfs, probabilities, st.floats(0.01, 100), st.sampled_from([1e-170, 3.0, 1e170]))
def test_symmetry_and_scale(nu1, nu2, probability, ratio, scale):
    mirrored = -component_limit(scale, ratio * scale, nu2, nu1, 1 - probability) / scale
    assert component_limit(ratio, 1, nu1, nu2, probability) == pytest.approx(mirrored, rel=1e-6, abs=1e-6)


@unwarned
@pytest.mark.parametrize(
    "design", [(5, 24, 0.975), (5, 24, 0.025), (2.5, 9, 0.9), (3, inf, 0.999), (inf, 7, 0.05)]
)
def test_zero_at_f_and_continuous_through_it(design):
    nu1, nu2, p = design
    f = (
        stats.chi2.ppf(p, nu1) / nu1
        if nu2 == inf
        else nu2 / stats.chi2.isf(p, nu2)
        if nu1 == inf
        else stats.f.ppf(p, nu1, nu2)
    )
    below, at, above = component_limit(f * np.array([1 - 1e-7, 1, 1 + 1e-7]), 1, *design)
    assert -1e-5 < below < at == 0 < above < 1e-5


@unwarned
@pytest.mark.parametrize("method", ["green", "mls"])
def test_exact_cases(method):
    first, second = 5 / stats.chi2.ppf(0.9, 5), 24 / stats.chi2.isf(0.9, 24)
    assert_allclose(
        component_limit([3, 0, 0], [0, 2, 0], 5, 24, 0.9, method=method), [3 * first, -2 * second, 0]
    )
    for known in (inf, 1e300):
        assert_allclose(
            component_limit([9, 1], 2, 5, known, 0.9, method=method), np.array([9, 1]) * first - 2
        )
        assert_allclose(
            component_limit([9, 1], 2, known, 24, 0.9, method=method), np.array([9, 1]) - 2 * second
        )
        assert_allclose(component_limit([9, 1], 2, known, known, 0.9, method=method), [7, -1])


@pytest.mark.slow
@unwarned
@pytest.mark.parametrize(("nu1", "nu2", "probability"), [(1, 2, 0.975), (2, 3, 0.975), (200, 3, 0.01)])
def test_of_several_crossings_the_widest_is_taken(nu1, nu2, probability):
    with mp.workdps(25):
        curve = Curve(nu1, nu2, probability)
        ratios = [curve(x) / x for x in np.geomspace(0.05, 50, 25) if curve(x) / x > curve.f_ratio]
        tangled = {float(r): [float(1 / x) for x in xs] for r in ratios if len(xs := curve.crossings(r)) > 1}
    assert tangled
    widest = [min(limits) if probability > 0.5 else max(limits) for limits in tangled.values()]
    assert_allclose(component_limit(list(tangled), 1, nu1, nu2, probability), widest, rtol=1e-6)


def test_the_rival_methods_by_their_formulas():
    m1, m2, a = 11271.5, 2451.25, 0.975
    f, g, h = stats.f.ppf(a, 5, 24), 1 - 5 / stats.chi2.ppf(a, 5), 24 / stats.chi2.isf(a, 24) - 1
    radicand = (g * m1) ** 2 + (h * m2) ** 2 + ((f - 1) ** 2 - (g * f) ** 2 - h**2) / f * m1 * m2
    assert component_limit(m1, m2, 5, 24, a, method="mls") == pytest.approx(m1 - m2 - radicand**0.5)
    df = (m1 - m2) ** 2 / (m1**2 / 5 + m2**2 / 24)
    assert component_limit(m1, m2, 5, 24, a, method="satterthwaite") == pytest.approx(
        (m1 - m2) * df / stats.chi2.ppf(a, df)
    )
    with pytest.warns(AccuracyWarning, match="does not exist"):
        assert isnan(component_limit(m2, m1, 5, 24, a, method="satterthwaite"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "green", "mls"),
    [((5, 24, 0.975), 4.0e-5, 1.2e-3), ((8, 50, 0.975), 5.0e-6, 8.1e-4), ((50, 8, 0.025), 4.9e-4, 2.4e-3)],
)
def test_true_coverage(design, green, mls):
    assert peak_miss(methods.find("green"), *design) == pytest.approx(green, rel=0.06)
    assert peak_miss(methods.find("mls"), *design) == pytest.approx(mls, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        (2, 3, 0.975),
        (2, 3, 0.025),
        (50, 8, 0.975),
        (50, 8, 0.025),
        (5, 24, 0.975),
        (4, 5, 0.95),
        (9, 9, 0.99999),
        (3e3, 40, 0.1),
    ],
)
def test_the_warning_follows_the_true_coverage(design):
    misses = peak_miss(methods.find("green"), *design) > 0.1 * min(design[2], 1 - design[2])
    with warnings.catch_warnings(record=True, action="always") as caught:
        component_limit([1e4, 2e4], 1, *design)
    assert [w.category for w in caught] == [AccuracyWarning] * misses


def test_the_second_curve_is_warned_of_only_when_it_is_used():
    assert component_interval(0.5, 1, 8, 50).low == 0
    with pytest.warns(AccuracyWarning, match="calibrated") as caught:
        assert component_interval(0.1, 1, 8, 50, nonnegative=False).high < 0
    assert len(caught) == 1


@pytest.mark.slow
@pytest.mark.parametrize("component", [0.02, 1, 25])
def test_coverage_of_a_simulated_one_way_layout(component):
    rng, count, groups, size = np.random.default_rng(1954), 100_000, 6, 5
    data = rng.normal(0, component**0.5, (count, groups, 1)) + rng.standard_normal((count, groups, size))
    between, within = size * data.mean(axis=2).var(axis=1, ddof=1), data.var(axis=2, ddof=1).mean(axis=1)
    low, high = component_interval(between, within, groups - 1, groups * (size - 1), divisor=size)
    assert_allclose(
        [np.mean(low > component), np.mean(high < component)], 0.025, atol=4 * (0.025 / count) ** 0.5
    )


@pytest.mark.parametrize("method", methods.METHODS)
def test_nan_propagates_and_bad_input_is_named(method):
    low = component_interval([9, nan, 9, 9], 1, [5, 5, nan, 5], 24, [0.9, 0.9, 0.9, nan], method=method).low
    assert np.isnan(low).tolist() == [False, True, True, True]
    for bad in (-1, inf):
        with pytest.raises(ValueError, match=f"ms2 must be finite and at least 0, got {bad}"):
            component_limit(1, bad, 5, 24, 0.9, method=method)
    with pytest.raises(ValueError, match="divisor must be finite and above 0"):
        component_interval(2, 1, 5, 24, divisor=0, method=method)


@pytest.mark.parametrize("nu", [(1.9e5, inf), (2.1e5, inf), (3e7, inf), (1e6, 1e7), (2, 1e9), (1, 1)])
@pytest.mark.parametrize("z", [-7.0, -3.2, 5.2])
def test_f_quantiles_on_both_sides_of_every_switch(nu, z):
    with mp.workdps(30):
        true = float(mp.log(f_quantile(*nu, mp.ncdf(z), 16)))
    assert log_f(*np.array([*nu, z])) == pytest.approx(true, rel=1e-9, abs=0)
