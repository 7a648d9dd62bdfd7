"""Calls as people really make them."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import aspin
from aspin import compare_means
from aspin.core.means.methods import METHODS

X, Y = [5.1, 4.8, 6.0, 5.6], [6.9, 7.4, 6.1, 8.2, 7.7]


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
@pytest.mark.parametrize("method", METHODS)
def test_numpy_may_be_told_to_raise(method):
    """The p-value is ours, as it comes with NumPy's usual settings."""
    with np.errstate(all="raise"):
        assert compare_means(X, Y, method="banerjee").pvalue == pytest.approx(0.0175949, abs=1e-7)
        assert compare_means(X, Y, method=method).confidence_interval().high < 0
        assert compare_means(np.multiply(X, 1e-170), np.multiply(Y, 1e-170), method=method).statistic < 0
        assert aspin.p_value(np.linspace(1, 9, 5000), 30, 40, 1e-300, method=method)[0] > 0.3
        assert aspin.power(3, 4, 5, 0.5, method=method) > 0.4
        assert aspin.compare_groups(X, Y, X, method=method).confidence_interval().low[0, 1] < 0


def test_the_other_functions_under_the_same_order():
    with np.errstate(all="raise"):
        assert aspin.variance_components([X, Y[:4], Y[1:]], method="calibrated").total.low > 0
        assert aspin.BehrensFisher([2, 4, 90], 1).pdf(3) > 0 < aspin.sample_size(1, 1, 1).nobs1
        assert aspin.compare_mean_vectors(X, Y, method="calibrated").critical_value() > 0
        assert "2.398" in str(aspin.table("sukhatme"))


def test_the_result_is_like_scipys():
    """The degrees of freedom are those of SciPy's `ttest_ind`."""
    result = compare_means(X, Y)
    assert (result.df, result[1], len(result)) == (pytest.approx(6.846606), result.pvalue, 2)
    assert compare_means(X, Y, method="welch-1947").df > result.df
    assert f"p value         {result.pvalue:.6g}" in str(result)
    x, y = np.random.default_rng(0).normal(size=(2, 3, 4, 5))
    for options in (
        {"keepdims": True},
        {"axis": (0, 1)},
        {"axis": (2, 0), "keepdims": True},
        {"axis": None, "keepdims": True},
    ):
        ours, theirs = (
            compare_means(x, y, method="satterthwaite", **options),
            stats.ttest_ind(x, y, equal_var=False, **options),
        )
        assert_allclose([*ours, ours.df], [*theirs, theirs.df], strict=True)


def test_a_block_that_is_all_nan():
    with pytest.warns(RuntimeWarning, match="3 of the samples in x"):
        assert np.isnan(
            compare_means(np.full((4, 3), np.nan), np.ones((5, 3)), nan_policy="omit").pvalue
        ).all()


def test_nullable_columns():
    frame = pd.DataFrame(
        {"a": pd.array([5.1, 4.8, None, 5.6], "Float64"), "b": pd.array([1, 4, 2, 3], "Int64")}
    )
    other = np.column_stack([Y, Y])
    expected = compare_means(frame.to_numpy(float, na_value=np.nan), other, nan_policy="omit").pvalue
    assert_allclose(compare_means(frame, other, nan_policy="omit").pvalue, expected, equal_nan=False)


def test_columns_in_another_order():
    frame = pd.DataFrame({"a": X, "b": Y[:4]})
    with pytest.warns(UserWarning, match=r"\['a', 'b'\] and \['b', 'a'\]"):
        compare_means(frame, frame[["b", "a"]])


def test_a_list_of_masked_rows():
    rows = [np.array([*X, 5]), np.ma.array([*X, 999], mask=[0, 0, 0, 0, 1])]
    assert compare_means(rows, [Y, Y], axis=1).pvalue[1] == pytest.approx(compare_means(X, Y).pvalue)


def test_a_sparse_matrix():
    with pytest.raises(ValueError, match=r"x\.toarray\(\)"):
        compare_means(sparse.csr_array(np.eye(3)), np.eye(3))


def test_a_spread_that_is_only_rounding():
    with pytest.warns(RuntimeWarning, match="only rounding"):
        compare_means([0.3] * 4, [0.1 + 0.2] * 5 + [0.3])
    with warnings.catch_warnings(action="error"):
        compare_means(np.add(X, 1e13), np.add(Y, 1e13))


@pytest.mark.slow
def test_a_type_checker_sees_floats_and_arrays(tmp_path):
    (tmp_path / "user.py").write_text(
        """
from typing import assert_type
import numpy as np
from numpy.typing import NDArray
import aspin
assert_type(aspin.critical_value(6, 8, 0.5, method="calibrated"), float)
assert_type(aspin.p_value([1.0, 2.0], 6, 8, 0.5, method="calibrated"), NDArray[np.float64])
assert_type(aspin.power(2, 6, 8, np.zeros(3), method="banerjee"), NDArray[np.float64])
assert_type(aspin.component_interval(9, 1, 5, 24).low, float)
assert_type(aspin.compare_means([1.0, 2.0], [3.0, 5.0]).pvalue, float)
assert_type(aspin.BehrensFisher([2, 3], 1).sf(2), float)
"""
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "user.py"]
    run = subprocess.run(command, cwd=aspin.__path__[0] + "/../..", capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_a_total_is_indexed_as_a_component_is():
    total = aspin.total_interval([12, 3], [4, 20])
    assert (total[0], total[1], total[-1], len(total)) == (total.low, total.high, total.high, 2)


def test_the_statistic_of_groups_is_t_where_tukeys_is_the_difference():
    groups = [5.1, 4.8, 6.0, 5.6], [6.9, 7.4, 6.1, 8.2, 7.7], [5.0, 7.1, 6.3]
    result = aspin.compare_groups(*groups)
    assert result.statistic[0, 1] == pytest.approx(stats.ttest_ind(*groups[:2], equal_var=False).statistic)
    assert result.estimate == pytest.approx(stats.tukey_hsd(*groups).statistic)
