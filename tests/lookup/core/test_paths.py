"""A query gives the same value alone, among other designs, and among thousands on its own."""

from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from aspin import critical_value, p_value
from aspin.core.numerics import pieces

tabulated = pytest.mark.parametrize("method", ["behrens-fisher", "calibrated"])
dfs = st.one_of(st.floats(1, 60), st.sampled_from([1, 2, 3, 1e6, inf]))
# How far a p-value in an ordinary array may be from the same one alone. The worst cases have their own tests.
P_VALUE_GAP = {"behrens-fisher": 2e-6, "calibrated": 5e-6}


@pytest.mark.slow
@tabulated
@settings(max_examples=15)
@given(dfs, dfs, st.floats(0.5, 16), st.sampled_from([30, 3000, 30_000]), st.integers(0, 99))
def test_alone_or_in_any_array(method, nu1, nu2, decades, size, seed):
    rng = np.random.default_rng(seed)
    c = np.append([0, 1, 1e-200], rng.beta(*rng.uniform(0.2, 4, 2), size - 3))
    alpha = 10 ** -rng.uniform(0, decades, size)
    values, statistics = (
        critical_value(nu1, nu2, c, alpha[0], method=method),
        critical_value(nu1, nu2, c, alpha, method=method),
    )
    tails = p_value(statistics, nu1, nu2, c, method=method)
    assert_allclose(tails, alpha, rtol=P_VALUE_GAP[method])
    for k in range(12):
        assert values[k] == pytest.approx(critical_value(nu1, nu2, c[k], alpha[0], method=method), rel=2e-8)
        assert statistics[k] == pytest.approx(
            critical_value(nu1, nu2, c[k], alpha[k], method=method), rel=1e-12
        )
        assert tails[k] == pytest.approx(
            p_value(statistics[k], nu1, nu2, c[k], method=method), rel=P_VALUE_GAP[method], abs=0
        )


@pytest.mark.parametrize(
    ("method", "nu", "c", "alpha", "documented"),
    [
        ("behrens-fisher", (25.35, 47.18), 0.44, 2.34e-6, 4e-8),
        ("calibrated", (7.2439, 2100.6), 0.9679, 6.6727e-13, 4e-7),
    ],
)
def test_the_worst_critical_values_known_in_an_array(method, nu, c, alpha, documented):
    shares = np.linspace(c - 0.01, c + 0.01, 5000)
    alone = [critical_value(*nu, share, alpha, method=method) for share in shares[::20]]
    assert_allclose(critical_value(*nu, shares, alpha, method=method)[::20], alone, rtol=documented)


@pytest.mark.parametrize(
    ("method", "nu", "c", "alpha", "documented"),
    [
        ("behrens-fisher", (2, 65.24), 1e-5, 2.7e-3, 2e-6),
        ("calibrated", (17.769, 36.296), 0.99965, 1.3e-9, 4e-5),
    ],
)
def test_the_worst_p_values_known_in_an_array(method, nu, c, alpha, documented):
    rng = np.random.default_rng(0)
    shares, levels = c + min(c, 1 - c) * rng.uniform(-0.5, 0.5, 5000), alpha * rng.uniform(0.5, 2, 5000)
    statistics = critical_value(*nu, shares, levels, method=method)
    assert_allclose(p_value(statistics, *nu, shares, method=method), levels, rtol=documented)


@tabulated
def test_designs_shuffled_together(method):
    rng = np.random.default_rng(0)
    nu = np.where(
        rng.random(6000) < 0.9, rng.choice([1, 2, 7, inf], (2, 6000)), rng.uniform(1, 50, (2, 6000))
    )
    c, t = rng.random(6000), rng.standard_t(2, 6000)
    values, tails = critical_value(*nu, c, method=method), p_value(t, *nu, c, method=method)
    for k in range(0, 6000, 40):
        assert values[k] == pytest.approx(critical_value(*nu[:, k], c[k], method=method), rel=1e-8)
        assert tails[k] == pytest.approx(p_value(t[k], *nu[:, k], c[k], method=method), rel=2e-6, abs=0)


def test_many_extreme_statistics():
    t = np.tile([1e-300, 1e-9, 0.5, 30, 60, 1e200, 1.7e308], 2000)
    for nu in ((1, 3), (400, 900)):
        alone = [p_value(x, *nu, 0.3, method="calibrated") for x in t[:7]]
        assert_allclose(p_value(t, *nu, 0.3, method="calibrated")[:7], alone, rtol=5e-6)
        assert alone[0] == 1 and alone[-1] < 1e-300


def test_pieces_leave_a_kink_to_the_exact_function():
    x, asked = np.random.default_rng(0).random(200_000), []

    def kinked(x):
        return np.abs(x - 0.3) + np.sin(x)

    def exact(x):
        asked.extend(x)
        return kinked(x)

    assert_allclose(
        pieces.piecewise(kinked, exact, lambda x: (x,), [x], [16], 1e-9), kinked(x), atol=1e-9, rtol=0
    )
    assert 0 < len(asked) < 5000 and np.abs(np.array(asked) - 0.3).max() < 0.02


@pytest.mark.parametrize("nu", [(1, 1), (2.5, 2), (4, 4)])
def test_many_p_values_miss_no_kink_at_small_df(nu):
    rng = np.random.default_rng(83)
    c, alpha = 1 - rng.uniform(0, 0.15, 20_000) ** 2, 10 ** -rng.uniform(0.3, 3, 20_000)
    statistics = critical_value(*nu, c, alpha, method="calibrated")
    assert_allclose(p_value(statistics, *nu, c, method="calibrated"), alpha, rtol=4e-6)
