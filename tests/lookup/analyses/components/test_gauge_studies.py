"""Gauge studies, and what a negative component counts as."""

import math
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from aspin import component_interval, total_interval, variance_components

CAL = {"method": "calibrated"}
AWKWARD = Path(__file__).parents[2] / "reading" / "awkward"
LONG, NEGATIVE = (pd.read_csv(AWKWARD / f"{name}.csv") for name in ("gauge_long", "negative_component"))
# The mean squares of Houf and Burman's (1988) study of thermal impedance, as later accounts give them.
HOUF_AND_BURMAN = 437.328, 19.6333, 2.69506, 0.511111

# Some of these studies have mean squares that no random one would.
pytestmark = pytest.mark.filterwarnings("ignore:the levels of")


def crossed_study(mean_squares, shape=(10, 3, 3)):
    """Readings, parts and operators that have these mean squares."""
    noise = np.random.default_rng(0).normal(size=shape)
    part, operator, cell = (noise.mean(axis, keepdims=True) - noise.mean() for axis in ((1, 2), (0, 2), 2))
    effects = part, operator, cell - part - operator, noise - noise.mean() - cell
    p, o, r = shape
    dfs = p - 1, o - 1, (p - 1) * (o - 1), p * o * (r - 1)
    values = sum(
        effect * np.sqrt(square * df / np.mean(effect**2) / noise.size)
        for effect, square, df in zip(effects, mean_squares, dfs, strict=True)
    )
    return 50 + values.ravel(), *np.indices(shape).reshape(3, -1)[:2]


def test_houf_and_burmans_gauge():
    """The limits are ours, by Graybill and Wang's formula on those mean squares."""
    mls, ours = (
        variance_components(*crossed_study(HOUF_AND_BURMAN), part=0, method=m) for m in ("mls", "calibrated")
    )
    assert_allclose(astuple(mls.gauge)[:3], [1.8037, 1.2062, 27.017], rtol=5e-5)
    assert (
        ours.gauge.method == "calibrated"
        and ours.gauge.low < mls.gauge.low < ours.gauge.high < mls.gauge.high
    )
    assert ours.reproducibility.estimate == pytest.approx(1.8037 - 0.511111, abs=1e-4)


def test_the_limits_of_reproducibility_by_their_formula():
    result = variance_components(*crossed_study(HOUF_AND_BURMAN), part=0, method="mls").reproducibility
    terms, r = np.multiply(HOUF_AND_BURMAN[1:], [1 / 30, 9 / 30, -1 / 3]), np.array([2, 18, 60])
    low, high = (terms * (r / stats.chi2.ppf([p, p, 1 - p], r) - 1) for p in (0.975, 0.025))
    assert_allclose([result.low, result.high], terms.sum() + np.array([-math.hypot(*low), math.hypot(*high)]))


def test_a_gauge_study_from_a_file():
    """The data are made up, and the figures are ours, by the textbook analysis of variance."""
    result = variance_components(LONG.y, LONG.part, LONG.operator, part=0, **CAL)
    assert (round(result.gauge.sd, 4), round(result.study_share.estimate, 3)) == (0.3992, 0.171)
    assert (result.part, result.distinct_categories) == ("part", 8)
    assert result.study_share.estimate == pytest.approx(result.gauge.sd / result.total.sd)
    assert_allclose(astuple(result.tolerance_share(3)), 2 * np.array(astuple(result.gauge)[4:7]))
    assert list(result.to_pandas().source[-3:]) == ["total", "reproducibility", "gauge"]
    assert "17.1% of the total's. Distinct categories: 8." in str(result)
    swapped = variance_components(LONG.y * 1e-90, LONG.operator, LONG.part, part=np.int64(1), **CAL)
    assert_allclose(astuple(swapped.study_share), astuple(result.study_share))
    assert swapped.reproducibility.sd_high * 1e90 == pytest.approx(result.reproducibility.sd_high)


def test_the_study_shares_limit_is_where_that_of_a_difference_is_zero():
    """Without the operators, the parts' variance is M_part/9, and the gauge's 2M_residual/3."""
    result = variance_components(*crossed_study([1e4, 0, 0, 1]), part=0, **CAL)
    parts, gauge = 1e4 / 9, 2 / 3 * (1 / result.study_share.low**2 - 1)
    reaches = 9 / stats.chi2.ppf(0.025, 9) - 1, 1 - 60 / stats.chi2.ppf(0.975, 60)
    assert gauge - parts == pytest.approx(math.hypot(parts * reaches[0], gauge * reaches[1]))


def test_without_a_part_there_is_no_gauge():
    result = variance_components(LONG.y, LONG.part, LONG.operator, **CAL)
    assert result.gauge is result.reproducibility is result.distinct_categories is result.study_share is None
    assert len(result.to_pandas()) == 5 and "part=" in str(result) and "intermediate" not in str(result)
    with pytest.raises(ValueError, match="needs a gauge study"):
        result.tolerance_share(3)


def test_with_one_operator_the_gauge_is_the_repeatability():
    one = LONG[LONG.operator == "A"]
    result = variance_components(one.y, one.part, part=0, **CAL)
    assert result.reproducibility is None and astuple(result.gauge) == astuple(result.components[1])[:8]
    assert_allclose(1 - np.square(astuple(result.study_share))[[0, 2, 1]], astuple(result.intraclass))


def test_without_replicates_the_reproducibility_is_the_operators():
    first = LONG.drop_duplicates(["part", "operator"])
    result = variance_components(first.y, first.part, first.operator, part=0, **CAL)
    _, operator, residual = result.components
    assert astuple(result.reproducibility) == astuple(operator)[:8]
    expected = total_interval([operator.mean_square, residual.mean_square], [2, 18], [0.1, 0.9])
    assert_allclose([result.gauge.low, result.gauge.high], list(expected))
    assert "the residual holds the interaction" in str(result)


def test_operators_within_parts_and_no_replicates_leave_no_reproducibility():
    first = LONG.drop_duplicates(["part", "operator"])
    result = variance_components(first.y, first.part, first.operator, nested=True, part=0, **CAL)
    assert result.reproducibility is None and result.gauge.sd == result.components[-1].sd
    assert "the residual holds the innermost factor" in str(result)


@pytest.mark.parametrize("part", [0, 1, 2])
def test_in_a_nested_study_the_gauge_is_all_but_the_parts(part):
    rng, shape = np.random.default_rng(3), (4, 3, 3, 2)
    values = sum(rng.normal(size=shape[:k] + (1,) * (4 - k)) * (5 - k) ** 2 for k in range(1, 5))
    result = variance_components(
        values.ravel(), *np.indices(shape).reshape(4, -1)[:3], nested=True, part=part, **CAL
    )
    rest = result.total.estimate - result.components[part].estimate
    assert result.gauge.estimate == pytest.approx(rest) and result.gauge.low < rest < result.gauge.high
    assert result.reproducibility.estimate == pytest.approx(rest - result.components[-1].estimate)


def test_a_gauge_that_never_varies_has_no_end_of_categories():
    part, operator, _ = np.indices((5, 3, 2)).reshape(3, -1)
    result = variance_components(np.array([0.1, 0.7, 0.3, 1.9, 1.3])[part], part, operator, part=0, **CAL)
    assert (result.gauge.sd_high, result.study_share.high, result.distinct_categories) == (0, 0, math.inf)


@pytest.mark.parametrize("part", [2, -1, "part", True, 0.0])
def test_a_part_that_is_no_factor_is_refused(part):
    with pytest.raises(ValueError, match="0 for 'part' or 1 for 'operator'; got"):
        variance_components(LONG.y, LONG.part, LONG.operator, part=part)


def test_parts_measured_once_and_a_tolerance_of_nothing_are_refused():
    first = LONG.drop_duplicates(["part", "operator"])
    with pytest.raises(ValueError, match=r"'part' was measured once.*measure each part twice"):
        variance_components(first.y, first.operator, first.part, nested=True, part=1)
    with pytest.raises(ValueError, match="width must be finite and above 0"):
        variance_components(LONG.y, LONG.part, part=0).tolerance_share(0)


def test_a_negative_component_counts_as_zero():
    """The file's mean squares are 0.004 and 0.357, with two readings a day, and the figures follow."""
    result = variance_components(NEGATIVE.y, NEGATIVE.day, **CAL)
    (day, residual), total = result.components, result.total
    assert round(total.sd, 4) == 0.5975 and (total.sd, total.cv) == (residual.sd, residual.cv)
    assert (day.sd, day.share, residual.share, result.intraclass.estimate) == (0, 0, 1, 0)
    assert_allclose([day.estimate, total.estimate], [-0.1765, 0.1805])
    as_zero = total_interval([0.357, 0.357], [4, 5], 0.5)
    assert_allclose([total.sd_low, total.sd_high], np.sqrt([total.low, as_zero.high]))
    assert "counts as zero" in str(result)


def test_an_upper_limit_of_zero_gives_way_to_that_of_equal_mean_squares():
    result = variance_components(NEGATIVE.y, NEGATIVE.day, **CAL)
    day, f = result.components[0], 1 / stats.f.ppf(0.025, 4, 5)
    assert day.high == 0
    assert day.sd_high**2 == pytest.approx(component_interval(0.357, 0.357, 4, 5, divisor=2, **CAL).high)
    assert astuple(result.intraclass) == pytest.approx((0, 0, (f - 1) / (f + 1)))


def test_on_request_the_intraclass_ratio_is_left_negative():
    result = variance_components(NEGATIVE.y, NEGATIVE.day, nonnegative=False, **CAL)
    f = 0.004 / 0.357 / np.array([1, *stats.f.ppf([0.975, 0.025], 4, 5)])
    assert_allclose(astuple(result.intraclass), (f - 1) / (f + 1))
    assert result.components[0].high < 0 == result.components[0].sd_low


def test_a_mean_within_a_standard_deviation_of_zero_has_no_cv():
    spread = variance_components(LONG.y, LONG.part, **CAL).total.sd
    for times, cv in ((0.99, math.nan), (1.01, 1 / 1.01)):
        result = variance_components(LONG.y - LONG.y.mean() + times * spread, LONG.part, **CAL)
        assert result.total.cv == pytest.approx(cv, nan_ok=True)
        assert math.isnan(result.components[1].cv) == math.isnan(cv)


@pytest.mark.slow
@given(
    st.lists(st.floats(-6, 6).map(math.exp), min_size=4, max_size=4),
    st.sampled_from([(2, 2, 2), (10, 3, 3), (30, 8, 2)]),
    st.sampled_from([0.5, 0.95, 0.999]),
    st.booleans(),
    st.integers(0, 1),
)
def test_every_figure_lies_within_its_limits(mean_squares, shape, confidence, nested, part):
    result = variance_components(
        *crossed_study(mean_squares, shape), nested=nested, part=part, confidence_level=confidence, **CAL
    )
    for v in (*result.components, result.total, result.gauge, result.reproducibility):
        assert 0 <= v.sd_low <= v.sd < v.sd_high
        assert v.sd_low <= math.sqrt(v.low) and math.sqrt(v.high) <= v.sd_high
    assert sum(c.share for c in result.components) == pytest.approx(1)
    assert result.gauge.sd == pytest.approx(math.hypot(result.reproducibility.sd, result.components[-1].sd))
    assert 0 <= result.study_share.low < result.study_share.estimate <= result.study_share.high <= 1
    low, high = result.distinct_categories_interval
    assert low <= result.distinct_categories <= high
