import re
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from aspin import AccuracyWarning, BehrensFisher, critical_value, linear_combination
from aspin.core.means import behrens, variances
from aspin.core.means.student_sum import StudentSum
from aspin_generator.mathematics import student_sum

TAILS = np.array([0.5 - 1e-9, 0.49, 0.2, 0.025, 1e-4, 1e-8])


@pytest.mark.parametrize("k", [1, 2, 3, 100])
def test_cauchy_terms_add_their_scales(k):
    scales = np.geomspace(1, 1e-3, k)
    law, true = BehrensFisher(1, scales), stats.cauchy(scale=scales.sum())
    assert_allclose(law.isf(TAILS), true.isf(TAILS), rtol=1e-7)
    x = np.array([-3e4, -2, 0, 1e-9, 0.7, 50])
    assert_allclose([law.pdf(x), law.cdf(x), law.sf(x)], [true.pdf(x), true.cdf(x), true.sf(x)], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dfs", "scales"),
    [
        ([3, 5, 7.4], [1, 2, 0.5]),
        ([21, 31, 1e6], [1, 1, 1]),
        ([1, 41, inf], [1e-7, 1, 2]),
        ([*[3] * 30, 1.5], [*np.linspace(1, 2, 30), 0.01]),
    ],
)
def test_against_mpmath(dfs, scales):
    law = BehrensFisher(dfs, scales)
    for p in (0.3, 1e-8):
        assert float(student_sum.tail(law.isf(p), dfs, scales, 8)) == pytest.approx(p, rel=1e-7, abs=0)


@pytest.mark.parametrize("dfs", [(1, 2.5), (29.9, 30.1), (400, 1e15), (2, inf)])
def test_the_integral_meets_the_two_term_quadrature(dfs):
    true = behrens.quantile(
        TAILS[1:], variances.Variances(tuple(np.array(dfs, float)), tuple(np.array([0.36, 0.64])))
    )
    assert_allclose(StudentSum(dfs, (0.6, 0.8)).quantile(TAILS[1:]), true, rtol=2e-8)


@pytest.mark.slow
@given(st.lists(st.tuples(st.floats(1, 80), st.floats(1e-4, 1)), min_size=3, max_size=6))
def test_quantiles_invert_tails_in_any_order_of_terms(terms):
    law, x = (
        BehrensFisher(*zip(*terms, strict=True)),
        BehrensFisher(*zip(*terms[::-1], strict=True)).isf(TAILS),
    )
    assert np.all(np.diff(x) > 0)
    assert_allclose([law.sf(x), law.cdf(-x)], [TAILS, TAILS], rtol=1e-6)


@pytest.mark.parametrize("dfs", [[2, 9], [2, 9, 4]])
def test_density_and_draws_agree_with_the_distribution(dfs):
    law = BehrensFisher(dfs, [3, 2, 1][: len(dfs)])
    assert integrate.quad(law.pdf, -1, 9)[0] == pytest.approx(law.cdf(9) - law.cdf(-1), rel=1e-6)
    assert stats.kstest(law.rvs(5000, random_state=1), law.cdf).pvalue > 0.01


def test_the_docstring_lists_exactly_the_methods_that_there_are():
    listed = re.search(r"Its methods are (.*?)\.", BehrensFisher.__doc__, re.DOTALL)[1]
    assert set(re.findall(r"`(\w+)`", listed)) == {name for name in dir(BehrensFisher) if name[0] != "_"}


def test_scipys_habits():
    law = BehrensFisher([2, 4, inf, inf, 3], [1e-170, 0, 3e-170, 4e-170, 0])
    assert law.isf(0.025) == pytest.approx(
        26**0.5 * 1e-170 * critical_value(2, inf, 1 / 26, method="behrens-fisher"), rel=1e-12, abs=0
    )
    assert_allclose(law.ppf([0, 0.5, 1, 2, np.nan]), [-inf, 0, inf, np.nan, np.nan])
    assert law.interval(0.9) == pytest.approx((law.ppf(0.05), law.ppf(0.95)), rel=1e-12, abs=0)
    assert (law.cdf(inf), law.pdf(inf), type(law.rvs()), law.rvs((2, 3)).shape) == (1, 0, float, (2, 3))


@pytest.mark.slow
def test_beyond_the_certified_range_it_warns_and_errs_upward():
    dfs, scales = [21, 31, 25], [1, 1, 1]
    with pytest.warns(AccuracyWarning, match="upper bound"):
        found = BehrensFisher(dfs, scales).sf(25)
    assert student_sum.tail(25, dfs, scales, 14) < found < 1e-12


def test_linear_combination_takes_any_number_of_terms():
    """3.52900953 is ours, and is in no printed table."""
    errors = np.sqrt([[0.5, 0.3, 0.2], [2, 0, 0]])
    result = linear_combination(0, errors, [2, 4, 9], 1, method="behrens-fisher")
    assert_allclose(
        result.confidence_interval().high, [3.52900953, 2**0.5 * stats.t.isf(0.025, 2)], rtol=1e-8
    )


@pytest.mark.parametrize(
    ("dfs", "scales", "cause"),
    [
        ([], [], "1 to 100"),
        (3, [1] * 101, "1 to 100"),
        (0.5, 1, "dfs must"),
        (3, [0, 0], "above 0"),
        (3, -1, "scales must"),
    ],
)
def test_bad_terms(dfs, scales, cause):
    with pytest.raises(ValueError, match=cause):
        BehrensFisher(dfs, scales)


def test_draws_follow_the_global_seed():
    law, draws = BehrensFisher([7], [2]), []
    for source in (law, stats.t(7, scale=2)):
        np.random.seed(3)  # noqa: NPY002
        draws.append(source.rvs(4))
    assert_allclose(*draws)


@pytest.mark.parametrize("nu", [1.5, 2, 2.5, 9, inf])
def test_one_term_is_summarised_as_scipy_does(nu):
    law, true = BehrensFisher([nu, 1], [3, 0]), stats.t(nu, scale=3)
    for name in ("mean", "var", "std", "median", "support"):
        assert getattr(law, name)() == pytest.approx(getattr(true, name)(), abs=1e-12)
    assert_allclose(law.logpdf([-40, 0, 2]), true.logpdf([-40, 0, 2]), rtol=1e-8)


def test_the_moments_of_a_sum():
    law = BehrensFisher([5, 12, inf], [1, 2, 0.5])
    assert law.var() == pytest.approx(5 / 3 + 4 * 1.2 + 0.25) and law.logpdf(inf) == -inf
    assert np.isnan([BehrensFisher([1, 9], 1).mean(), BehrensFisher([1, 9], 1).var()]).all()
