"""What holds for every method."""

from math import inf, isnan, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from aspin import critical_value, p_value
from aspin.core.means.methods import METHODS
from aspin.core.numerics.arrays import BLOCK

every_method = pytest.mark.parametrize("method", METHODS)
convergent = pytest.mark.parametrize("method", [name for name, kind in METHODS.items() if not kind.caution])
dfs = st.one_of(st.floats(1, 60), st.sampled_from([1, 2, 1e6, inf]))
shares = st.one_of(st.floats(0, 1), st.sampled_from([2.0**-40, 1 - 2.0**-40]))
levels = st.floats(-16, -0.01).map(lambda exponent: 10**exponent)


@pytest.mark.slow
@convergent
@given(dfs, dfs, shares, levels)
def test_p_value_inverts_critical_value(method, nu1, nu2, c, alpha):
    value = critical_value(nu1, nu2, c, alpha, method=method)
    assert p_value(value, nu1, nu2, c, method=method) == pytest.approx(alpha, rel=1e-8, abs=0)


@pytest.mark.slow
@convergent
@given(dfs, dfs, shares, levels)
def test_swapping_the_samples_changes_nothing(method, nu1, nu2, c, alpha):
    c = 1 - (1 - c)
    swapped = critical_value(nu2, nu1, 1 - c, alpha, method=method)
    # The two halves of the Behrens–Fisher series meet at equal weights only to within their own errors.
    allowed = 3e-7 if method == "behrens-fisher" else 1e-9
    assert critical_value(nu1, nu2, c, alpha, method=method) == pytest.approx(swapped, rel=allowed)


@pytest.mark.slow
@convergent
@given(dfs, dfs, shares)
def test_critical_value_falls_as_alpha_rises(method, nu1, nu2, c):
    assert np.all(np.diff(critical_value(nu1, nu2, c, np.geomspace(1e-16, 0.999, 180), method=method)) < 0)


@convergent
@pytest.mark.parametrize("alpha", [0.9, 0.05, 1e-5, 1e-12])
def test_one_variance_alone_gives_student(method, alpha):
    for nu1, nu2 in [(1, 7.4), (3, inf), (inf, 2)]:
        expected = stats.t.isf(alpha / 2, [nu2, nu1])
        assert_allclose(critical_value(nu1, nu2, [0, 1], alpha, method=method), expected, rtol=1e-9)


@every_method
@pytest.mark.parametrize("huge", [inf, "inf", "Inf", "∞", 1e300])
def test_infinite_df_gives_the_normal_limit(method, huge):
    """The figures are the normal law's."""
    assert critical_value(huge, huge, 0.3, method=method) == pytest.approx(1.959963984540054, rel=1e-6)
    assert p_value(3, huge, huge, 0.3, method=method) == pytest.approx(0.002699796063260207, rel=6e-6)


@every_method
def test_fractional_df_are_not_rounded(method):
    below, between, above = critical_value([7, 7.4, 8], 12, 0.8, method=method)
    assert below > between > above


@every_method
def test_alternatives(method):
    design = 12, 20, 0.4
    upper = critical_value(*design, 0.1, method=method)
    assert critical_value(*design, 0.05, method=method, alternative="greater") == upper
    assert critical_value(*design, 0.05, method=method, alternative="less") == -upper
    assert_allclose(critical_value(*design, [0.5, 0.95], method=method, alternative="greater"), [0, -upper])
    statistics = [-inf, -upper, 0, 1e-300, upper, inf]
    assert_allclose(p_value(statistics, *design, method=method), [0, 0.1, 1, 1, 0.1, 0])
    assert_allclose(
        p_value(statistics, *design, method=method, alternative="greater"), [1, 0.95, 0.5, 0.5, 0.05, 0]
    )
    assert_allclose(
        p_value(statistics, *design, method=method, alternative="less"), [0, 0.05, 0.5, 0.5, 0.95, 1]
    )
    assert p_value(0, *design, method=method) == 1


@convergent
def test_far_tails_are_computed_and_not_clipped(method):
    assert 1e-46 < p_value(40, 30, 30, 0.5, method=method) < 2e-27
    assert p_value(1e200, 30, 30, 0.5, method=method) == 0
    for nu in (1, 2.5, 6, 400):
        value = critical_value(nu, 9, 0.6, 1e-250, method=method)
        assert p_value(value, nu, 9, 0.6, method=method) == pytest.approx(1e-250, rel=1e-8, abs=0)


def test_closed_forms():
    t1, t2 = stats.t.isf(0.025, [3, 11])
    expected = {
        "banerjee": (0.3 * t1**2 + 0.7 * t2**2) ** 0.5,
        "cochran-cox": 0.3 * t1 + 0.7 * t2,
        "satterthwaite": stats.t.isf(0.025, 1 / (0.09 / 3 + 0.49 / 11)),
        "welch-1947": stats.t.isf(0.025, 1 / (0.09 / 5 + 0.49 / 13) - 2),
    }
    assert {name: critical_value(3, 11, 0.3, method=name) for name in expected} == pytest.approx(expected)


@every_method
def test_arrays_match_scalars_and_nan_stays_in_its_place(method):
    nu1, c, x = np.array([[10], [nan], [inf]]), np.array([0, 0.2, nan, 0.9]), np.array([[[0.2]], [[0.04]]])
    for function in (
        lambda *a: critical_value(a[0], 15, *a[1:], method=method),
        lambda n, c, x: p_value(x, n, 15, c, method=method),
    ):
        values = function(nu1, c, x)
        assert np.array_equal(np.isnan(values), np.isnan(nu1 + c + x))
        assert_allclose(values, np.vectorize(function)(nu1, c, x), rtol=2e-8)
        assert type(function(10, 0.5, 0.05)) is float
        assert isnan(function(10, nan, 0.05))
        assert function(10, np.empty((0, 3)), 0.05).shape == (0, 3)


def test_blocks_and_memory_layouts_do_not_show():
    c = np.random.default_rng(0).random((3, BLOCK - 1), dtype=np.float32).T
    whole = critical_value([4, 4, 9], 6, c, method="behrens-fisher")
    columns = [
        critical_value(nu, 6, c[:, k].tolist(), method="behrens-fisher") for k, nu in enumerate([4, 4, 9])
    ]
    assert_allclose(whole, np.transpose(columns), rtol=2e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"nu1": 0.5}, "nu1 must be between 1 and inf, got 0.5"),
        ({"nu2": [3, nan, -2]}, "nu2 must be between 1 and inf, got -2"),
        ({"c": 1.0000001}, "c must be between 0 and 1, got 1.0000001"),
        ({"alpha": 5}, "use 0.05"),
        ({"alpha": 0}, "alpha must be at least"),
        ({"c": "half"}, "c must be a real number"),
        ({"c": None}, "c must be a real number"),
        ({"c": 0.5j}, "c must be a real number"),
        ({"nu1": [3, 4], "c": [0.1, 0.2, 0.3]}, "do not broadcast"),
        ({"method": "welch"}, "method must be one of calibrated, welch-aspin"),
        ({"alternative": "both"}, "alternative must be one of two-sided"),
        ({"order": 9}, "order must be between 0 and 8, got 9"),
        ({"order": 2.5}, "order must be a whole number"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        critical_value(**{"nu1": 6, "nu2": 8, "c": 0.5, "method": "welch-aspin"} | change)
