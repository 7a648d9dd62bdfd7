import pickle
from math import isnan, nan

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from aspin import AccuracyWarning, compare_mean_vectors, compare_mean_vectors_from_stats
from aspin.analyses.vectors.mathematics.methods import APPROXIMATIONS, METHODS

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(48, 3)) @ RNG.normal(size=(3, 3)), RNG.normal(0.5, 2, size=(54, 3))


def test_yaos_example():
    """The inputs are Yao's. The results were recomputed: she prints 9.4471, and 8.21, 10.70 and 14.43."""
    s1, s2 = np.array([[7.5, -1.019], [-1.019, 1.112]]), np.array([[7.436, 2.918], [2.918, 4.891]])
    for method, expected in (("james", [7.2309, 9.1751, 11.9017]), ("yao", [8.1968, 10.6948, 14.4335])):
        result = compare_mean_vectors_from_stats(
            [9.82, 15.06], 16 * s1, 16, [13.05, 22.57], 11 * s2, 11, method=method
        )
        assert_allclose(
            [result.statistic, *result.critical_value([0.05, 0.025, 0.01])], [9.4462, *expected], atol=5e-5
        )


def test_the_later_tests_by_their_formulas():
    s, f, y = (np.cov(X.T) / 48, np.cov(Y.T) / 54), (47, 53), X.mean(0) - Y.mean(0)
    inverse = np.linalg.inv(sum(s))
    q = y @ inverse @ y

    def traces(a):
        return np.trace(a @ a) + np.trace(a) ** 2

    def hotelling(df):
        return stats.f.sf(q * (df - 2) / (3 * df), 3, df - 2)

    u = sum(traces(inverse @ part) / df for part, df in zip(s, f, strict=True))
    expected = {
        "krishnamoorthy-yu": hotelling(12 / u),
        "nel-van-der-merwe": hotelling(traces(sum(s)) / (traces(s[0]) / 47 + traces(s[1]) / 53)),
        "johansen": stats.f.sf(q / (3 + u - 3 * u / 5), 3, 10 / u),
    }
    assert {name: compare_mean_vectors(X, Y, method=name).pvalue for name in expected} == pytest.approx(
        expected
    )


@pytest.mark.parametrize("method", sorted(APPROXIMATIONS.keys() - {"james"}))
def test_one_variable_gives_satterthwaite(method):
    expected = stats.ttest_ind(X[:, 0], Y[:, 0], equal_var=False)
    result = compare_mean_vectors(X[:, 0], Y[:, 0], method=method)
    assert result.pvalue == pytest.approx(expected.pvalue)
    assert_allclose(np.ravel(result.confidence_interval(0.9)), expected.confidence_interval(0.9))


@pytest.mark.parametrize("method", METHODS)
def test_consistency(method):
    result = compare_mean_vectors(X, Y, method=method)
    assert result.critical_value(result.pvalue) == pytest.approx(result.statistic)
    for scale, shift in ((1e-170, 0), (1e170, 0), (1, 1e6)):
        assert compare_mean_vectors(
            Y * scale + shift, X * scale + shift, method=method
        ).pvalue == pytest.approx(result.pvalue)
    from_stats = compare_mean_vectors_from_stats(
        X.mean(0), np.cov(X.T), 48, Y.mean(0), np.cov(Y.T), 54, method=method
    )
    assert from_stats.pvalue == pytest.approx(result.pvalue)
    assert compare_mean_vectors(X, Y, method=method, null=result.estimate).pvalue == 1
    spoiled = compare_mean_vectors(np.vstack([X, [1, nan, 2]]), Y, method=method)
    assert isnan(spoiled.pvalue) and isnan(spoiled.critical_value())
    assert np.isnan(spoiled.confidence_interval()).all()


@pytest.mark.parametrize("method", METHODS)
def test_limits_follow_the_units_and_ignore_the_null(method):
    limits = np.array(compare_mean_vectors(X, Y, method=method).confidence_interval())
    for null in ([3, -1, 0], X.mean(0) - Y.mean(0)):
        assert_allclose(compare_mean_vectors(X, Y, method=method, null=null).confidence_interval(), limits)
    for scale in (1e-170, 1e170):
        swapped = compare_mean_vectors(Y * scale, X * scale, method=method)
        assert_allclose(swapped.confidence_interval(), -scale * limits[::-1])
    from_stats = compare_mean_vectors_from_stats(
        X.mean(0), np.cov(X.T), 48, Y.mean(0), np.cov(Y.T), 54, method=method
    )
    assert_allclose(from_stats.confidence_interval(), limits)


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"yao"}))
def test_a_limit_is_the_furthest_null_that_the_test_accepts(method):
    def rejection(others, second):
        result = compare_mean_vectors(X, Y, method=method, null=[others[0], second, others[1]])
        return result.statistic / result.critical_value(0.1)

    high = compare_mean_vectors(X, Y, method=method).confidence_interval(0.9).high[1]
    assert optimize.minimize(rejection, [0, 0], args=high).fun == pytest.approx(1)


def test_yaos_limits_use_each_variables_own_degrees_of_freedom():
    each = stats.ttest_ind(X, Y, equal_var=False)
    t_squared = stats.f.isf(0.05, 3, each.df - 2) * 3 * each.df / (each.df - 2)
    result = compare_mean_vectors(X, Y)
    assert_allclose(
        result.confidence_interval().high, result.estimate * (1 + t_squared**0.5 / each.statistic)
    )


@pytest.mark.parametrize("method", METHODS)
def test_the_ends_of_the_range_of_levels(method):
    with np.errstate(all="raise"):
        result = compare_mean_vectors(X, Y, method=method)
        assert np.all(np.diff(result.critical_value([1 - 1e-16, 0.5, 1e-20, 1e-299, 1e-300])) > 0)
        assert_allclose(result.confidence_interval(1e-300).low, result.estimate, atol=1e-4)
        assert np.isnan(result.confidence_interval(nan)).all()
    with pytest.raises(ValueError, match=r"confidence_level .* use 0\.95"):
        result.confidence_interval(95)
    with pytest.raises(ValueError, match="confidence_level must be a single number"):
        result.confidence_interval([0.9, 0.95, 0.99])


@pytest.mark.parametrize("method", METHODS)
def test_a_result_survives_pickling(method):
    result = compare_mean_vectors(X, Y, method=method)
    assert_allclose(pickle.loads(pickle.dumps(result)).confidence_interval(), result.confidence_interval())


def test_the_least_level_where_scipys_inverse_fails():
    result = compare_mean_vectors_from_stats(
        np.ones(10), np.eye(10), 16, np.zeros(10), np.zeros((10, 10)), 16, method="banerjee"
    )
    assert stats.f.sf(result.critical_value(1e-300) / 25, 10, 6) == pytest.approx(1e-300, rel=1e-6, abs=0)


@pytest.mark.parametrize("method", APPROXIMATIONS)
def test_an_approximation_warns_below_five_degrees_of_freedom_a_variable(method):
    for x, y in ((X[:15], Y), (X, Y[:15])):
        with pytest.warns(AccuracyWarning, match="fewer than 16 observations.*'calibrated'") as caught:
            compare_mean_vectors(x, y, method=method)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("method", APPROXIMATIONS)
def test_the_least_samples_that_get_no_warning(method):
    n = 46 if method == "nel-van-der-merwe" else 16
    with pytest.warns(AccuracyWarning, match=f"fewer than {n} observations"):
        compare_mean_vectors(X[: n - 1], Y, method=method)
    # Any warning would be an error here.
    assert 0 < compare_mean_vectors(X[:n], Y[:n], method=method).pvalue < 1


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X[:3], Y, "x: 3 observation.* more observations than variables"),
        (X[:, [0, 1, 0]], Y[:, [0, 1, 0]], "column 3 repeats"),
        (X * [1, 0, 1] + 0.7, Y * [1, 0, 1], "column 2 is constant"),
        (X, Y[:, :2], "same number of columns"),
        (pd.DataFrame(X, columns=[*"abc"]), pd.DataFrame(Y, columns=[*"bac"]), "different orders"),
    ],
)
def test_degenerate_data_are_refused(x, y, message):
    with pytest.raises(ValueError, match=message):
        compare_mean_vectors(x, y)


@pytest.mark.parametrize("cov", [[[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [[-1, 0], [0, 1]]])
def test_a_matrix_that_is_no_covariance_is_refused(cov):
    with pytest.raises(ValueError, match="cov2 is not a covariance matrix"):
        compare_mean_vectors_from_stats([0, 0], np.eye(2), 9, [1, 1], cov, 9)


def test_summaries_whose_labels_are_in_different_orders_are_refused():
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 2)), columns=["a", "b"])
    y = x[["b", "a"]]
    with pytest.raises(ValueError, match="mean1 and cov2 have the same columns in different orders"):
        compare_mean_vectors_from_stats(x.mean(), x.cov(), 20, x.mean(), y.cov(), 20)
