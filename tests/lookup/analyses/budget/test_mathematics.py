from math import inf

import numpy as np
import pytest
from mpmath import mp
from numpy.testing import assert_allclose
from scipy import stats

from aspin import AccuracyWarning, compare_means_from_stats, linear_combination
from aspin.core.means.methods import METHODS
from aspin_generator.mathematics import welch

ERRORS, DFS, WEIGHTS = np.array([0.3, 0.5, 0.2]), np.array([8, 12, inf]), np.array([2, -1, -1])
TERMS = [4, 3, 2], ERRORS, DFS, WEIGHTS
PARTS = (WEIGHTS * ERRORS) ** 2
C, T = PARTS / PARTS.sum(), stats.t.isf(0.025, DFS)


def half_width(**options):
    result = linear_combination(*TERMS, null=2, **options)
    return (result.confidence_interval().high - 3) / result.standard_error


def test_closed_forms_for_three_terms():
    assert half_width() == pytest.approx((C @ T**2) ** 0.5)
    assert half_width(method="cochran-cox") == pytest.approx(C @ T)
    assert half_width(method="satterthwaite") == pytest.approx(stats.t.isf(0.025, 1 / np.sum(C**2 / DFS)))
    assert half_width(method="welch-1947") == pytest.approx(
        stats.t.isf(0.025, 1 / np.sum(C**2 / (DFS + 2)) - 2)
    )


@pytest.mark.parametrize("order", [2, 4, 8])
def test_welchs_series_for_three_terms(order):
    with mp.workdps(30):
        true = float(welch.series(mp.mpf(stats.norm.isf(0.025)), tuple(DFS), tuple(C), order))
    assert half_width(method="welch-aspin", order=order) == pytest.approx(true, rel=1e-9)


@pytest.mark.slow
def test_welchs_series_holds_its_level_for_four_samples():
    rng, count, dfs, sigma = (
        np.random.default_rng(5),
        400_000,
        np.array([6, 7, 9, 14]),
        np.array([2, 1, 1, 1.5]),
    )
    errors = sigma * np.sqrt(rng.chisquare(dfs, (count, 4)) / dfs)
    result = linear_combination(np.zeros(4), errors, dfs, 1, method="welch-aspin")
    size = 2 * stats.norm.sf(result.confidence_interval().high / np.linalg.norm(sigma))
    assert size.mean() == pytest.approx(0.05, abs=4 * size.std() / count**0.5)
    with pytest.warns(AccuracyWarning):
        linear_combination([1, 2, 3], 1, [30, 2, 30], 1, method="welch-aspin").confidence_interval()


@pytest.mark.parametrize("method", METHODS)
def test_two_terms_are_a_comparison_of_means_and_one_is_students(method):
    two = linear_combination([5, 99, 3], [1, 1, 0.5], [15, 1, 24], [1, 0, -1], method=method)
    assert tuple(two) == pytest.approx(tuple(compare_means_from_stats(5, 4, 16, 3, 2.5, 25, method=method)))
    assert linear_combination([2], [1], [20], [3], method=method).pvalue == pytest.approx(
        2 * stats.t.sf(2, 20), rel=1e-5
    )


def test_a_hundred_terms():
    result = linear_combination(np.ones(100), 1, 10, 0.01)
    assert result.confidence_interval().high == pytest.approx(1 + stats.t.isf(0.025, 10) / 10)


def test_unequal_tails():
    result = linear_combination(*TERMS)
    expected = [
        3 + sign * (PARTS @ stats.t.isf(tail, DFS) ** 2) ** 0.5 for sign, tail in ((-1, 0.01), (1, 0.04))
    ]
    assert_allclose(result.confidence_interval(0.95, lower_tail=0.01), expected)
    assert result.confidence_interval(0.95, lower_tail=0.05).high == inf
    assert result.confidence_interval(0.9, lower_tail=0).low == -inf
    with pytest.raises(ValueError, match="lower_tail must be between"):
        result.confidence_interval(0.95, lower_tail=0.06)


def test_refusals():
    with pytest.raises(
        ValueError, match="at most 100 terms, not 101; use one of calibrated, welch-aspin, ban"
    ):
        linear_combination(np.ones(101), 1, inf, 1, method="behrens-fisher")
    with pytest.raises(ValueError, match="one that is not zero"):
        linear_combination([1, 2], 1, 5, 0)
