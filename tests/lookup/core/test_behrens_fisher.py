from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from aspin import critical_value, p_value
from aspin.core.means import behrens
from aspin.core.means.variances import Variances
from aspin_generator.mathematics import behrens as exact

BF = {"method": "behrens-fisher"}


def promised(alpha):
    """The relative error that docs/accuracy.md allows a p-value."""
    return np.where(alpha >= 1e-6, 6e-6, 1.2e-5)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((6, 6, 0.5), 2.435925317694),
        ((6, 8, 0.75), 2.397830532596),
        ((6, 8, 0.25), 2.331416247248),
        ((8, 12, 0.5, 0.1), 1.834963),
    ],
)
def test_independently_computed_values(arguments, expected):
    """These are ours, by two quadratures in mpmath. Kim and Cohen (1996) give the last as 1.83496."""
    assert critical_value(*arguments, **BF) == pytest.approx(expected, rel=5e-7)


def test_the_second_peak_is_not_missed():
    """The value is ours, in mpmath. Plain adaptive quadrature of the convolution gives 398.5."""
    assert critical_value(1, 5, 0.71886, 1.308e-4, alternative="greater", **BF) == pytest.approx(
        2063.3, abs=0.05
    )


def test_two_cauchy_terms_add_their_scales():
    c, alpha = (
        np.array([0, 1e-10, 0.01, 0.4, 0.5, 1 - 1e-10]),
        np.array([[0.999], [0.8], [0.05], [1e-6], [1e-11], [1e-40]]),
    )
    expected = (np.sqrt(c) + np.sqrt(1 - c)) / np.tan(np.pi * alpha / 2)
    assert_allclose(critical_value(1, 1, c, alpha, **BF), expected, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        (1, inf, 1e-10, 1e-6),
        (1.07, 1.2, 1 - 1e-10, 0.8),
        # The p-value's error peaks at these two, above and below α = 1e-6.
        (11.5, 19.1, 0.325, 1.085e-6),
        (7.59, 3e4, 0.0048, 1.387e-12),
        (2.3, 17.5, 0.03, 1.01e-6),
        (2.3, 17.5, 0.03, 0.9e-6),
        (inf, 1, 1 - 1e-9, 1.01e-12),
        (40, 17.5, 0.7, 1.01e-12),
        (40, 17.5, 0.7, 0.9e-12),
        (inf, 3.7, 0.99, 1e-30),
        (210, 4e4, 0.6, 0.9999),
    ],
)
def test_edges_against_the_convolution_in_mpmath(case):
    nu1, nu2, c, alpha = case
    true = float(exact.quantile(alpha / 2, nu1, nu2, c, 8, exact.convolution))
    assert critical_value(*case, **BF) == pytest.approx(true, rel=1e-6)
    assert p_value(true, nu1, nu2, c, **BF) == pytest.approx(alpha, rel=float(promised(alpha)), abs=0)


def test_the_peak_error_is_as_the_manual_says():
    true = float(exact.quantile(1.02e-8, 11.5, 11.7, 0.485, 10, exact.convolution))
    assert 3.25e-7 < critical_value(11.5, 11.7, 0.485, 2.04e-8, **BF) / true - 1 < 3.3e-7


@pytest.mark.slow
def test_a_statistic_of_forty():
    true = float(2 * exact.tail(40, 30, 30, 0.5, 8, exact.convolution))
    assert p_value(40, 30, 30, 0.5, **BF) == pytest.approx(true, rel=1e-8, abs=0)


@pytest.mark.slow
def test_off_the_grid_and_on_both_sides_of_the_ridge():
    rng, count = np.random.default_rng(7), 4000
    nu1, nu2 = rng.random((2, count)) ** -2
    p = special.ndtr(-rng.uniform(0.25, 7.14, count))
    log_balance = rng.normal(size=count) * rng.choice([1e-9, 0.1, 1, 6], count)
    c = special.expit(log_balance + 2 * np.log(stats.t.isf(p, nu2) / stats.t.isf(p, nu1)))
    true = behrens.quantile(p, Variances((nu1, nu2), (c, 1 - c)))
    assert_allclose(critical_value(nu1, nu2, c, 2 * p, **BF), true, rtol=1e-6)
    assert np.all(np.abs(p_value(true, nu1, nu2, c, **BF) / (2 * p) - 1) < promised(2 * p))


@pytest.mark.parametrize("nu", [(49, 49), (1, 2.5), (3, inf), (inf, inf)])
def test_many_integrals_on_one_design_are_each_the_integral_alone(nu):
    rng = np.random.default_rng(3)
    c = np.append([0, 1, 1e-200], rng.beta(0.4, 0.4, 297))
    statistic = critical_value(*nu, c, 10 ** -rng.uniform(12.5, 140, c.size), method="banerjee") * 1.5
    alone = [p_value(statistic[k], *nu, c[k], **BF) for k in range(20)]
    assert_allclose(p_value(statistic, *nu, c, **BF)[:20], alone, rtol=1e-10)
