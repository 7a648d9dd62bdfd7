"""Labelled arrays are paired by position, with a warning wherever their labels say otherwise."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import aspin
from aspin import compare_mean_vectors, compare_mean_vectors_from_stats, compare_means, linear_combination

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

A = pd.DataFrame({"p": [1, 2, 3], "q": [11, 12, 14]})
B = pd.DataFrame({"q": [11, 13, 14], "p": [1, 2, 4]})
X, Y = np.random.default_rng(0).normal(size=(2, 20, 3))
CUBE = np.random.default_rng(1).normal(size=(6, 3, 3))
METHOD = {"method": "satterthwaite"}


def frame(values, columns):
    return pd.DataFrame(values, columns=columns)


def from_summaries(a, b, **options):
    return aspin.compare_means_from_stats(
        a.mean(), a.std(), a.count(), b.mean(), b.std(), b.count(), **METHOD, **options
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda a, b: compare_means(a, b, **METHOD),
        lambda a, b: compare_means(a.T, b.T, axis=1, **METHOD),
        lambda a, b: compare_means(a, [row for _, row in b.iterrows()], **METHOD),
        lambda a, b: compare_means(xr.DataArray(a), b, **METHOD),
        from_summaries,
    ],
)
def test_variables_in_another_order(call):
    """The p-values are those of SciPy's `ttest_ind`, with the columns crossed and then aligned."""
    with pytest.warns(UserWarning, match=r"\['p', 'q'\] and \['q', 'p'\]") as caught:
        assert_allclose(call(A, B).pvalue, [0.0011, 0.0013], atol=5e-5)
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(call(A, B[["p", "q"]]).pvalue, [0.770026, 0.802482], atol=5e-7)


CALLS = [
    (aspin.critical_value, {"nu1": [4, 9], "nu2": [5, 7], "c": [0.2, 0.6], "alpha": [0.05, 0.01]}),
    (aspin.p_value, {"statistic": [2, 3], "nu1": [4, 9], "nu2": [5, 7], "c": [0.2, 0.6]}),
    (aspin.actual_size, {"nu1": [4, 9], "nu2": [5, 7], "true_c": [0.2, 0.6], "alpha": [0.05, 0.01]}),
    (aspin.power, {"noncentrality": [1, 2], "nu1": [4, 9], "nu2": [5, 7], "true_c": [0.2, 0.6]}),
    (aspin.combination_size, {"dfs": [4, 9], "true_shares": [0.3, 0.7]}),
    (lambda method, **terms: aspin.BehrensFisher(**terms).sf(2), {"dfs": [4, 9], "scales": [1, 2]}),
    (linear_combination, {"estimates": [1, 2], "standard_errors": [1, 3], "dfs": [4, 9], "weights": [1, 2]}),
    (
        aspin.compare_means_from_stats,
        dict.fromkeys(["mean1", "std1", "nobs1", "mean2", "std2", "nobs2", "null"], (3, 5)),
    ),
]


@pytest.mark.parametrize(("function", "arguments"), CALLS)
def test_each_argument_is_guarded_and_labels_change_no_number(function, arguments):
    def figures(given):
        result = function(**given, **METHOD)
        return getattr(result, "pvalue", result)

    labelled = {name: pd.Series(values, ["p", "q"]) for name, values in arguments.items()}
    assert_array_equal(figures(labelled), figures(arguments))
    for name, values in arguments.items():
        with pytest.warns(UserWarning, match=rf"\b{name}\b.* different labels"):
            crossed = figures(labelled | {name: pd.Series(values, ["q", "p"])})
        assert_array_equal(crossed, figures(arguments))


def levels(*lists):
    return pd.MultiIndex.from_arrays(lists)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([*"abc"], [*"abd"]),
        ([*"aab"], [*"aba"]),
        ([*"abc"], [*"CBA"]),
        (None, [2, 0, 1]),
        ([1, 2, 3], ["3", "2", "1"]),
        ([1, 2, 3], [3.0, 2.0, 1.0]),
        (pd.array([1, None, 3]), pd.array([None, 1, 3])),
        (levels([*"aab"], [1, 2, 1]), levels([*"aab"], [2, 1, 1])),
        (levels(["old"] * 3, [*"abc"]), levels(["new"] * 3, [*"bac"])),
        (levels(["old"] * 3, [*"abc"]), [*"bac"]),
    ],
)
def test_labels_that_disagree(first, second):
    with pytest.warns(UserWarning, match="x and y have different labels"):
        compare_means(frame(X, first), frame(Y, second))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([*"aab"], [*"aab"]),
        ([*"abc"], None),
        (["a0", "b0", "c0"], ["a1", "b1", "c1"]),
        ([1, np.nan, 3], [1, np.nan, 3]),
        ([*"abc"], pd.CategoricalIndex([*"abc"], categories=[*"cba"])),
        (levels(["old"] * 3, [*"abc"]), levels(["new"] * 3, [*"abc"])),
        (levels([*"aab"], [1, 2, 1]), levels([1, 2, 1], [*"aab"])),
        (["unit", "units", "dims"], ["unit", "units", "dims"]),
    ],
)
def test_labels_that_agree_or_have_nothing_in_common(first, second):
    result = compare_means(frame(X, first), frame(Y, second))
    assert_allclose(result.pvalue, compare_means(X, Y).pvalue)


def test_the_order_of_replicates_does_not_matter():
    x, y = frame(X, [*"abc"]), frame(Y, [*"abc"])[::-1]
    expected = compare_means(X, Y).pvalue
    assert_allclose(compare_means(x, y).pvalue, expected)
    assert_allclose(compare_means(x.T, y.T, axis=-1).pvalue, expected)
    assert_allclose(compare_means(x.T, y["a"], axis=1).pvalue[0], expected[0])
    assert_allclose(aspin.compare_groups(x["a"], y["a"]).pvalue[0, 1], expected[0])
    assert_allclose(compare_mean_vectors(x, y).pvalue, compare_mean_vectors(X, Y).pvalue)
    assert_allclose(compare_mean_vectors(x["a"], y["a"]).estimate, x["a"].mean() - y["a"].mean())
    assert_allclose(compare_means(A, B, axis=None).estimate, A.to_numpy().mean() - B.to_numpy().mean())


def test_one_control_meets_every_column():
    x = frame(X, [*"abc"])
    assert compare_means(x, x[["b"]]).estimate[1] == pytest.approx(0, abs=1e-15)


def test_long_lists_are_shown_where_they_differ():
    order = [*range(500), 501, 500, *range(502, 1000)]
    with pytest.warns(UserWarning, match=r"\[…, 500, 501, 502.*…\] and \[…, 501, 500, 502"):
        aspin.critical_value(pd.Series(5, range(1000)), pd.Series(6, order), 0.5, **METHOD)


def test_a_series_that_is_broadcast_along_the_wrong_axis():
    means = pd.DataFrame([[1, 2], [3, 4]], ["north", "south"], ["p", "q"])
    with pytest.warns(UserWarning, match=r"nobs1, \['north', 'south'\], are on another axis of mean1"):
        aspin.compare_means_from_stats(means, 1, pd.Series({"north": 5, "south": 9}), 0, 1, 5)
    with pytest.warns(UserWarning, match="on another axis"):
        aspin.compare_means_from_stats(means, 1, 5, means.T, 1, 5)
    with pytest.warns(UserWarning, match="mean1 and nobs1 have different labels"):
        aspin.compare_means_from_stats(means, 1, pd.Series({"q": 5, "p": 9}), 0, 1, 5)


def test_null_and_levels_are_paired_with_the_result():
    crossed = pd.Series({"q": 0.1, "p": 0.2})
    for keepdims in (False, True):
        with pytest.warns(UserWarning, match="x and null"):
            compare_means(A, A, null=crossed, keepdims=keepdims)
    result = pickle.loads(pickle.dumps(compare_means(A.T, A.T, axis=1, null=crossed[::-1])))
    for method in (result.critical_value, result.confidence_interval):
        assert_array_equal(method(crossed[::-1]), method([0.2, 0.1]))
        with pytest.warns(UserWarning, match="different labels"):
            method(crossed)
    with pytest.warns(UserWarning, match="x and lower_tail"):
        result.confidence_interval(0.5, lower_tail=crossed)


def test_the_arguments_of_a_sum_are_paired_with_its_rows_and_not_its_terms():
    shares = pd.DataFrame([[0.2, 0.8], [0.6, 0.4]], ["r", "s"], ["p", "q"])
    by_row = pd.Series({"r": 0.05, "s": 0.01})
    for call in (
        lambda given: linear_combination(shares, 1, 5, 1, null=given).pvalue,
        lambda given: aspin.combination_size(5, shares, given, **METHOD),
    ):
        assert_array_equal(call(by_row), call([0.05, 0.01]))
        with pytest.warns(UserWarning, match=r"\['r', 's'\] and \['s', 'r'\]"):
            call(by_row[::-1])


def test_xarray_dimensions_and_coordinates():
    x = xr.DataArray(CUBE, dims=["t", "lat", "lon"], coords={"t": range(6), "lat": [10, 20, 30]})
    with pytest.warns(UserWarning, match=r"\('t', 'lat', 'lon'\) and \('t', 'lon', 'lat'\)"):
        compare_means(x, x.transpose("t", "lon", "lat"))
    with pytest.warns(UserWarning, match="'dim_2' is paired with 'dim_1'"):
        compare_means(xr.DataArray(CUBE), xr.DataArray(CUBE).transpose("dim_0", "dim_2", "dim_1"))
    with pytest.warns(UserWarning, match="'lon' is paired with 'lat'"):
        compare_means(x, x, null=x.mean(["t", "lon"]))
    for lat in ([30, 20, 10], [40, 50, 60]):
        with pytest.warns(UserWarning, match=rf"coordinates for 'lat', \[10, 20, 30\] and \[{lat[0]}"):
            compare_means(x, x.assign_coords(lat=lat))
    for y in (x[::-1], x.rename(t="run"), xr.DataArray(CUBE), x.drop_vars("lat")):
        assert_allclose(compare_means(x, y).estimate, 0, atol=1e-15)
    assert_allclose(compare_means(x, x.transpose("lat", "t", "lon"), axis=(0, 1)).estimate, 0, atol=1e-15)


def test_mean_vectors():
    x, y = frame(X, [*"abc"]), frame(Y, [*"abc"])
    with pytest.warns(UserWarning, match="x and y have different labels"):
        compare_mean_vectors(x, frame(Y, [*"abd"]))
    with pytest.warns(UserWarning, match="x and null"):
        compare_mean_vectors(x, y, null=y.mean()[::-1])
    with pytest.warns(UserWarning, match="mean1 and the rows of cov2"):
        compare_mean_vectors_from_stats(x.mean(), x.cov(), 20, y.mean(), y.cov().set_axis([*"cba"]), 20)
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match="different orders"):
        compare_mean_vectors(x, y[[*"cba"]])


def test_a_covariance_matrix_in_xarray_has_two_names_for_one_dimension():
    mean = xr.DataArray(X.mean(axis=0), coords={"variable": [*"abc"]})
    cov = xr.DataArray(np.cov(X.T), coords={"row": [*"abc"], "column": [*"abc"]})
    assert compare_mean_vectors_from_stats(mean, cov, 20, mean, cov, 20).pvalue == 1
    with pytest.warns(UserWarning, match="mean1 and cov2"):
        compare_mean_vectors_from_stats(mean, cov, 20, mean, cov[::-1, ::-1], 20)
