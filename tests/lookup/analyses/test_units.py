"""Quantities in one unit are answered as plain numbers are, and quantities in different units are refused."""

import pickle

import astropy.units
import numpy as np
import pandas as pd
import pint
import pint_pandas  # noqa: F401
import pytest
import xarray as xr
from astropy.table import QTable
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose
from scipy import stats

import aspin
from aspin import compare_mean_vectors, compare_mean_vectors_from_stats, compare_means, linear_combination

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

Pint = pint.get_application_registry().Quantity
GRAMS, MILLIGRAMS = [1.02, 0.98, 1.01], [1010.0, 985.0, 1000.0]
SCIPYS_P = stats.ttest_ind(GRAMS, np.divide(MILLIGRAMS, 1000), equal_var=False).pvalue
X, Y = np.random.default_rng(0).normal(size=(2, 20, 2))
FIRST, SECOND = [1.0, 2, 4, 7, 3], [2.0, 5, 9, 6, 8]
METHOD = {"method": "satterthwaite"}


def Astropy(value, unit):
    return astropy.units.Quantity(value, unit)


@pytest.fixture(params=[Pint, Astropy], ids=["pint", "astropy"])
def q(request):
    return request.param


def different(first, second):
    """Expect the error that names two units, in Pint's long spelling or astropy's short one."""
    one, other = (f"'({unit}|{Pint(1, unit).units})'" for unit in (first, second))
    return pytest.raises(ValueError, match=f"different units, {one} and {other}")


@pytest.mark.parametrize(
    "holder",
    [
        lambda q, values, unit: q(values, unit),
        lambda q, values, unit: [q(value, unit) for value in values],
        lambda q, values, unit: pd.Series([Pint(value, unit) for value in values]),
        lambda q, values, unit: xr.DataArray(Pint(values, unit)),
    ],
)
def test_grams_against_milligrams(q, holder):
    x = holder(q, GRAMS, "g")
    with different("g", "mg"):
        compare_means(x, holder(q, MILLIGRAMS, "mg"))
    converted = holder(q, np.divide(MILLIGRAMS, 1000), "g")
    assert compare_means(x, converted, **METHOD).pvalue == pytest.approx(SCIPYS_P)


CALLS = [
    (lambda **a: compare_means(**a).pvalue, {"x": X, "y": Y, "null": 0.1}),
    (lambda a, b, c: aspin.compare_groups(a, b, c).pvalue, {"a": X[:, 0], "b": X[:, 1], "c": Y[:, 0]}),
    (
        lambda **a: aspin.compare_means_from_stats(nobs1=5, nobs2=7, **a).pvalue,
        {"mean1": 1, "std1": 2, "mean2": 3, "std2": 1, "null": 0.5},
    ),
    (
        lambda **a: linear_combination(dfs=5, weights=[1, -2], **a).pvalue,
        {"estimates": [1, 2], "standard_errors": [1, 3], "null": 1},
    ),
    (lambda **a: compare_mean_vectors(**a).pvalue, {"x": X, "y": Y, "null": [0.1, 0.2]}),
    (
        lambda **a: (
            compare_mean_vectors_from_stats(cov1=np.eye(2), cov2=np.eye(2), nobs1=20, nobs2=20, **a).pvalue
        ),
        {"mean1": [1, 2], "mean2": [2, 2], "null": [0.1, 0.2]},
    ),
    (lambda **a: aspin.sample_size(**a, **METHOD).power, {"difference": 2, "std1": 1, "std2": 1}),
    (lambda scales, x: aspin.BehrensFisher([4, 9], scales).cdf(x), {"scales": [1, 2], "x": 3}),
    (lambda scales, x: aspin.BehrensFisher([4, 9], scales).pdf(x), {"scales": [1, 2], "x": 3}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("call", "arguments"), CALLS)
def test_each_argument_is_guarded_and_a_shared_unit_changes_no_number(q, call, arguments):
    expected = call(**arguments)
    in_grams = {name: q(value, "g") for name, value in arguments.items()}
    assert_allclose(call(**in_grams), expected)
    for name, value in arguments.items():
        assert_allclose(call(**in_grams | {name: value}), expected)
        with pytest.raises(ValueError, match="different units"):
            call(**in_grams | {name: q(value, "mg")})


@pytest.mark.parametrize(
    "call",
    [
        lambda v: aspin.critical_value(6, 8, 0.5, v, **METHOD),
        lambda v: aspin.critical_value(6, 8, v, **METHOD),
        lambda v: aspin.p_value(v, 6, 8, 0.5, **METHOD),
        lambda v: aspin.power(v, 6, 8, 0.5, **METHOD),
        lambda v: aspin.combination_size([4, 9], 0.5, v, **METHOD),
        lambda v: aspin.sample_size(2, 1, 1, power=v, **METHOD).power,
        lambda v: aspin.BehrensFisher([4, 9], 1).isf(v),
        lambda v: aspin.BehrensFisher([4, 9], 1).interval(v),
        lambda v: aspin.component_limit(9, 1, 5, 24, v),
        lambda v: compare_means(X, Y).confidence_interval(v),
        lambda v: compare_means(X, Y).confidence_interval(0.1, lower_tail=v),
        lambda v: aspin.compare_groups(*X.T).confidence_interval(v),
        lambda v: compare_mean_vectors(X, Y).critical_value(v),
    ],
)
def test_a_pure_number_may_not_be_in_percent(q, call):
    with pytest.raises(ValueError, match=r"must be a pure number, but its unit is '(%|percent)'"):
        call(q(0.5, "percent"))
    assert_allclose(call(q(0.5, "")), call(0.5))


def test_a_list_of_percentages_is_read_as_numpy_reads_it(q):
    listed = aspin.critical_value(6, 8, 0.5, [q(5, "percent"), q(1, "percent")], **METHOD)
    assert_allclose(listed, aspin.critical_value(6, 8, 0.5, [0.05, 0.01], **METHOD))


@pytest.mark.parametrize("unit", ["mg/kg", "percent", "degree"])
@pytest.mark.parametrize(
    "holder",
    [
        lambda values, unit: [Pint(value, unit) for value in values],
        lambda values, unit: [Astropy(value, unit) for value in values],
        lambda values, unit: pd.Series(values, dtype=f"pint[{unit}]"),
        lambda values, unit: pd.DataFrame({"a": pd.Series(values, dtype=f"pint[{unit}]")}),
    ],
)
def test_measurements_that_are_ratios_keep_their_scale(holder, unit):
    x, y = holder(FIRST, unit), holder(SECOND, unit)
    expected = stats.ttest_ind(np.add(FIRST, 3), SECOND, equal_var=False).pvalue
    assert_allclose(compare_means(x, y, null=-3, **METHOD).pvalue, expected)
    with pytest.raises(ValueError, match="different units"):
        compare_means(x, holder(SECOND, "mg/g"))


def test_a_weight_in_percent_beside_a_plain_one_is_a_fraction(q):
    assert linear_combination([10, 20], 1, 5, [1, q(5, "percent")]).estimate == 11


@pytest.mark.parametrize("holder", [Masked, lambda *a, **k: list(Masked(*a, **k))])
@pytest.mark.parametrize("unit", [1, astropy.units.m])
def test_astropys_mask_holds(holder, unit):
    x = holder(np.array([*FIRST[:4], -999]) * unit, mask=[0, 0, 0, 0, 1])
    expected = stats.ttest_ind(FIRST[:4], SECOND, equal_var=False).pvalue
    assert_allclose(compare_means(x, SECOND, **METHOD).pvalue, expected)


def test_astropys_mask_holds_on_arguments_and_labels():
    assert np.isnan(aspin.critical_value(Masked([6, -9], mask=[0, 1]), 8, 0.5, **METHOD)).tolist() == [0, 1]
    with pytest.raises(ValueError, match="missing label"):
        aspin.variance_components(FIRST, Masked([1, 1, 2, 2, -9], mask=[0, 0, 0, 0, 1]))


def test_a_unit_beneath_a_mask_or_in_a_table_is_named():
    with different("m", "cm"):
        compare_means(np.ma.array(Astropy(FIRST, "m")), Astropy(SECOND, "cm"))
    table = QTable({"length": Astropy(FIRST, "m"), "count": SECOND})
    for function in (compare_means, compare_mean_vectors, aspin.variance_components):
        with pytest.raises(ValueError, match="length in 'm', count in 'dimensionless'"):
            function(table, table)


def test_two_names_for_one_unit(q):
    assert_allclose(compare_means(q(X, "mL"), q(Y, "cm**3")).pvalue, compare_means(X, Y).pvalue)
    assert_allclose(compare_means(q(X, "g"), Pint(Y, "g")).pvalue, compare_means(X, Y).pvalue)


def test_each_variable_may_have_its_own_unit_but_not_each_replicate(q):
    x, y = ([q(sample[:, 0], "g"), q(sample[:, 1], "s")] for sample in (X, Y))
    assert_allclose(compare_means(x, y, axis=1).pvalue, compare_means(X, Y).pvalue)
    with different("g", "s"):
        compare_means(x, y[::-1], axis=1)
    with different("g", "s"):
        compare_means(x, y)
    with different("g", "mg"):
        compare_means([q(1.02, "g"), q(980, "mg"), q(1.01, "g")], GRAMS)


def test_a_sensitivity_coefficient_gives_its_term_the_unit_of_the_sum(q):
    estimates, errors = [q(10, "g"), q(2, "K")], [q(0.1, "g"), q(0.5, "K")]
    expected = linear_combination([10, 2], [0.1, 0.5], 5, [1, 0.3], null=10).pvalue
    weights = [1, q(0.3, "g/K")]
    assert linear_combination(estimates, errors, 5, weights, null=q(10, "g")).pvalue == expected
    whole = q([10, 2], "K"), q([0.1, 0.5], "K"), 5, q([1, 0.3], "g/K")
    assert linear_combination(*whole, null=q(10, "g")).pvalue == expected
    with different("g", "K"):
        linear_combination(*whole, null=q(10, "K"))
    with different("g", "K"):
        linear_combination(estimates, errors, 5, [1, 0.3])
    with different("g", "mg"):
        linear_combination(estimates, errors, 5, [1, q(300, "mg/K")])


def test_a_relative_term_in_a_budget(q):
    def estimate(term, weight):
        return linear_combination([q(10, "g"), term], 1, 5, [1, weight]).estimate

    assert estimate(q(2, "percent"), q(3, "g/percent")) == estimate(2, q(3, "g")) == 16
    for term, weight in [(q(2, "percent"), q(3, "g")), (2, q(3, "mg"))]:
        with pytest.raises(ValueError, match="weighted estimates are in different units"):
            estimate(term, weight)


def test_a_covariance_is_in_the_square_of_the_unit(q):
    def pvalue(mean, cov1, cov2):
        return compare_mean_vectors_from_stats(mean, cov1, 20, [0, 0], cov2, 20).pvalue

    mean, cov = X.mean(axis=0), np.cov(X.T)
    assert pvalue(q(mean, "g"), q(cov, "g**2"), q(cov, "g**2")) == pvalue(mean, cov, cov)
    with pytest.raises(ValueError, match="cov1 and the square of mean1 are in different units"):
        pvalue(q(mean, "g"), q(cov, "mg**2"), cov)
    with pytest.raises(ValueError, match="cov1 and cov2 are in different units"):
        pvalue(mean, q(cov, "g**2"), q(cov, "mg**2"))


def test_a_spread_of_celsius_may_be_in_kelvins_but_a_mean_may_not():
    def pvalue(mean1, std, mean2):
        return aspin.compare_means_from_stats(mean1, std, 5, mean2, std, 5).pvalue

    for unit in ("delta_degC", "K"):
        assert pvalue(Pint(20, "degC"), Pint(1, unit), Pint(21, "degC")) == pvalue(20, 1, 21)
    with different("degC", "K"):
        pvalue(Pint(20, "degC"), 1, Pint(294, "K"))
    with different("degC", "delta_degF"):
        pvalue(Pint(20, "degC"), Pint(1, "delta_degF"), 21)


def test_a_mask_inside_a_quantity_holds():
    x = Pint(np.ma.array([*GRAMS, 999], mask=[0, 0, 0, 1]), "g")
    result = pickle.loads(pickle.dumps(compare_means(x, [1.01, 0.985, 1], **METHOD)))
    assert result.pvalue == pytest.approx(SCIPYS_P)
