import warnings
from math import inf, isnan

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from aspin import AccuracyWarning, actual_size, critical_value, p_value
from aspin_generator.mathematics import welch

WA = {"method": "welch-aspin"}


def warns(function, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*args, **WA, **options)
    assert all(w.category is AccuracyWarning and w.filename == __file__ for w in caught)
    return len(caught)


def test_the_fourth_order_at_aspins_arguments():
    """These three decimals are ours. Banerjee's Tables 2 and 3 have them rounded to two."""
    assert_allclose(
        critical_value(8, 8, np.arange(6) / 10, **WA), [2.306, 2.253, 2.2, 2.145, 2.1, 2.082], atol=5e-4
    )
    ours = [3.055, 2.981, 2.908, 2.836, 2.768, 2.706, 2.655, 2.617, 2.593, 2.58, 2.576]
    assert_allclose(critical_value(inf, 12, np.arange(11) / 10, 0.01, **WA), ours, atol=5e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
@pytest.mark.parametrize("order", range(9))
def test_each_order_is_the_exact_series(order):
    for nu1, nu2, c, alpha in [
        (1, 1, 1, 0.001),
        (1, inf, 1 - 1e-10, 0.05),
        (7.4, 11, 0.37, 0.05),
        (40, 25, 0.8, 1e-9),
    ]:
        true = float(welch.quantile(alpha / 2, nu1, nu2, c, order, 15))
        assert critical_value(nu1, nu2, c, alpha, order=order, **WA) == pytest.approx(true, rel=1e-9)


@pytest.mark.parametrize(
    ("nu", "alpha", "peaks"),
    [
        (2, 0.05, [0.29, 2.7, 8.8, 14.9]),
        (6, 0.05, [0.029, 0.0069, 0.0045, 0.012]),
        (6, 0.001, [0.62, 0.63, 22, 557]),
        (20, 0.05, [1.3e-3, 5.3e-5, 3.4e-6, 2.7e-7]),
    ],
)
def test_the_warning_follows_the_true_size(nu, alpha, peaks):
    for order, peak in zip((2, 4, 6, 8), peaks, strict=True):
        sizes = actual_size(
            nu, nu, np.linspace(0, 0.5, 26), alpha / 2, alternative="greater", order=order, **WA
        )
        assert np.abs(2 * sizes / alpha - 1).max() == pytest.approx(peak, rel=0.06)
        assert warns(critical_value, nu, nu, 0.01, alpha, order=order) == (peak > 0.1)


@pytest.mark.slow
def test_the_warning_at_random_designs():
    rng, verdicts = np.random.default_rng(3), []
    true_c = special.expit(np.linspace(-10, 10, 61))
    for nu1, nu2, alpha in zip(
        *np.exp(rng.uniform(1.2, 3.2, (2, 30))), 10 ** rng.uniform(-4, -1, 30), strict=True
    ):
        peak = np.abs(actual_size(nu1, nu2, true_c, alpha, **WA) / alpha - 1).max()
        if abs(peak - 0.1) > 0.005:
            assert warns(critical_value, nu1, nu2, 0.5, alpha) == (peak > 0.1)
            verdicts.append(peak > 0.1)
    assert 5 < sum(verdicts) < len(verdicts) - 5


def test_one_warning_a_call_and_p_values_too():
    assert warns(critical_value, 2, 2, np.linspace(0, 1, 50_000)) == 1
    assert warns(critical_value, [30] * 500 + [2], 30, 0.5) == 1
    assert warns(p_value, [1, 9], 6, 6, 0.1) == 1
    assert warns(p_value, [1, 2], 6, 6, 0.1) == 0


def test_a_sum_of_the_wrong_sign_is_nan():
    assert welch.quantile(0.0005, 1, 1, 0.5, 4, 10) < 0
    with pytest.warns(AccuracyWarning, match="calibrated"):
        assert isnan(critical_value(1, 1, 0.5, 0.001, **WA))
    with pytest.warns(AccuracyWarning):
        assert isnan(p_value(1e3, 1, 1, 0.5, **WA))


def test_p_values_invert_the_series():
    alpha, c = np.geomspace(1e-4, 0.99, 30)[:, None], np.linspace(0, 1, 7)
    assert_allclose(
        p_value(critical_value(20, 35, c, alpha, **WA), 20, 35, c, **WA), alpha + 0 * c, rtol=1e-9
    )
