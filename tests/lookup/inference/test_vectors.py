from math import isnan, nan

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aspin import compare_mean_vectors, compare_mean_vectors_from_stats
from aspin.inference.vector_laws import METHODS

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(8, 3)) @ RNG.normal(size=(3, 3)), RNG.normal(0.5, 2, size=(14, 3))


def test_yaos_example():
    s1, s2 = np.array([[7.5, -1.019], [-1.019, 1.112]]), np.array([[7.436, 2.918], [2.918, 4.891]])
    for method, expected in (("james", [7.2309, 9.1751, 11.9017]), ("yao", [8.1968, 10.6948, 14.4335])):
        result = compare_mean_vectors_from_stats(
            [9.82, 15.06], 16 * s1, 16, [13.05, 22.57], 11 * s2, 11, method=method
        )
        assert_allclose(
            [result.statistic, *result.critical_value([0.05, 0.025, 0.01])], [9.4462, *expected], atol=5e-5
        )


def test_the_later_tests_by_their_formulas():
    s, f, y = (np.cov(X.T) / 8, np.cov(Y.T) / 14), (7, 13), X.mean(0) - Y.mean(0)
    inverse = np.linalg.inv(sum(s))
    q = y @ inverse @ y

    def traces(a):
        return np.trace(a @ a) + np.trace(a) ** 2

    def hotelling(df):
        return stats.f.sf(q * (df - 2) / (3 * df), 3, df - 2)

    u = sum(traces(inverse @ part) / df for part, df in zip(s, f, strict=True))
    expected = {
        "krishnamoorthy-yu": hotelling(12 / u),
        "nel-van-der-merwe": hotelling(traces(sum(s)) / (traces(s[0]) / 7 + traces(s[1]) / 13)),
        "johansen": stats.f.sf(q / (3 + u - 3 * u / 5), 3, 10 / u),
    }
    assert {name: compare_mean_vectors(X, Y, method=name).pvalue for name in expected} == pytest.approx(
        expected
    )


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"james"}))
def test_one_variable_gives_satterthwaite(method):
    expected = stats.ttest_ind(X[:, 0], Y[:, 0], equal_var=False).pvalue
    assert compare_mean_vectors(X[:, 0], Y[:, 0], method=method).pvalue == pytest.approx(expected)


@pytest.mark.parametrize("method", METHODS)
def test_consistency(method):
    result = compare_mean_vectors(X, Y, method=method)
    assert result.critical_value(result.pvalue) == pytest.approx(result.statistic)
    for scale, shift in ((1e-170, 0), (1e170, 0), (1, 1e6)):
        assert compare_mean_vectors(
            Y * scale + shift, X * scale + shift, method=method
        ).pvalue == pytest.approx(result.pvalue)
    from_stats = compare_mean_vectors_from_stats(
        X.mean(0), np.cov(X.T), 8, Y.mean(0), np.cov(Y.T), 14, method=method
    )
    assert from_stats.pvalue == pytest.approx(result.pvalue)
    assert compare_mean_vectors(X, Y, method=method, null=result.estimate).pvalue == 1
    spoiled = compare_mean_vectors(np.vstack([X, [1, nan, 2]]), Y, method=method)
    assert isnan(spoiled.pvalue) and isnan(spoiled.critical_value())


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
