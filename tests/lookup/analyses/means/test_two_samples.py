from dataclasses import FrozenInstanceError
from math import inf, isnan, nan

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose
from scipy import stats

from aspin import compare_means, compare_means_from_stats
from aspin.core.means.methods import METHODS

X, Y = np.array([2.0, 4, 6]), np.array([6.0, 8, 10])
WELCH = {"method": "satterthwaite"}


def assert_like_scipy(ours, theirs):
    assert_allclose([*ours], [*theirs], 1e-12, 1e-13)
    # Before 1.17, SciPy's own quantile of t has only about eleven digits.
    noise = 1e-13 if np.lib.NumpyVersion(scipy.__version__) >= "1.17.0" else 1e-10
    assert_allclose([*ours.confidence_interval(0.9)], [*theirs.confidence_interval(0.9)], 1e-12, noise)


@pytest.mark.slow
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_twenty_thousand_rows_agree_with_scipy(alternative):
    rng = np.random.default_rng(0)
    x, y = rng.normal(0, 3, (20_000, 4)), rng.normal(1, 1, (20_000, 9))
    theirs = stats.ttest_ind(x, y, axis=1, equal_var=False, alternative=alternative)
    assert_like_scipy(compare_means(x, y, axis=1, alternative=alternative, **WELCH), theirs)
    summaries = [value for a in (x, y) for value in (a.mean(1), a.std(1, ddof=1), a.shape[1])]
    assert_like_scipy(compare_means_from_stats(*summaries, alternative=alternative, **WELCH), theirs)


@pytest.mark.parametrize(
    ("shapes", "axis"), [(((5, 3), (7, 3)), 0), (((2, 1, 5), (3, 6)), -1), (((4, 2), (9,)), None)]
)
@pytest.mark.parametrize("nan_policy", ["propagate", "omit"])
def test_axis_and_nan_policy_are_scipys(shapes, axis, nan_policy):
    x, y = (np.random.default_rng(k).normal(size=shape) for k, shape in enumerate(shapes))
    x.flat[1] = nan
    theirs = stats.ttest_ind(x, y, axis=axis, equal_var=False, nan_policy=nan_policy)
    assert_allclose(
        list(compare_means(x, y, axis=axis, nan_policy=nan_policy, **WELCH)), list(theirs), rtol=1e-12
    )
    with pytest.raises(ValueError, match="x contains NaN"):
        compare_means(x, y, axis=axis, nan_policy="raise")


def test_lists_pandas_and_masked_arrays():
    expected = compare_means(X, Y).pvalue
    for x in (
        [2, 4, 6, None],
        pd.Series([2, 4, None, 6], dtype="Int64"),
        np.array([2, 4, 6], dtype=np.uint8),
    ):
        assert compare_means(x, pd.Series(Y), nan_policy="omit").pvalue == pytest.approx(expected)
    assert compare_means(np.ma.masked_greater([2, 4, 99, 6], 50), Y).pvalue == pytest.approx(expected)


@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 0), (1e-170, 0), (1e170, 0), (1e307, 0), (1, 1e9), (1, 2.0**52)]
)
def test_scale_and_shift_do_not_matter(scale, shift):
    """t = −√6 on 4 degrees of freedom, and the other figures follow from Student's law."""
    assert tuple(compare_means(X * scale + shift, Y * scale + shift, **WELCH)) == pytest.approx(
        (-2.449490, 0.070484), abs=1e-6
    )
    from_stats = compare_means_from_stats(4 * scale, 2 * scale, 3, 8 * scale, 2 * scale, 3, **WELCH)
    assert from_stats.confidence_interval().high / scale == pytest.approx(0.533916, abs=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [name for name, kind in METHODS.items() if not kind.caution])
def test_one_constant_sample_gives_students_test(method):
    expected = stats.ttest_1samp([1, 2, 4, 7], 0.7).pvalue
    assert compare_means([0.7] * 3, [1, 2, 4, 7], method=method).pvalue == pytest.approx(expected, rel=1e-9)


def test_two_constant_samples_give_no_test():
    with pytest.warns(RuntimeWarning, match="both variances are zero"):
        result = compare_means([4, 4, 4], [9, 9, 9])
    assert result.estimate == -5
    assert all(map(isnan, [*result, *result.confidence_interval()]))


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1], Y, "x has one observation"),
        (X, [], "y has no observations"),
        (X, [1, nan], "y has one observation"),
        ([1, inf], Y, "x must be finite"),
        (["a", "b"], Y, "x must be a real number"),
    ],
)
def test_a_bad_sample_is_named(x, y, message):
    with pytest.raises(ValueError, match=message):
        compare_means(x, y, nan_policy="omit")


def test_one_short_row_does_not_cost_the_others():
    with pytest.warns(RuntimeWarning, match="1 of the samples in x"):
        result = compare_means([X, [1, nan, nan]], [Y, Y], axis=1, nan_policy="omit")
    assert np.isnan(result.pvalue).tolist() == [False, True]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_interval_is_what_the_test_accepts(method, alternative):
    summary, options = (5.2, 3.0, 9, 1.1, 0.8, 14), {"method": method, "alternative": alternative}
    limits = [
        x for x in compare_means_from_stats(*summary, **options).confidence_interval(0.9) if abs(x) < inf
    ]
    assert len(limits) == (2 if alternative == "two-sided" else 1)
    assert_allclose(compare_means_from_stats(*summary, null=limits, **options).pvalue, 0.1, rtol=1e-8)


def test_the_result_is_frozen_and_calibrated_by_default():
    result = compare_means(X, Y, alternative="greater")
    assert (result.method, result.pvalue > 0.5) == ("calibrated", True)
    with pytest.raises(FrozenInstanceError):
        result.pvalue = 0
