"""A study's limits agree with each other, and with its limits at other levels of confidence."""

import itertools
import math
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from aspin import total_interval, variance_components

HERE = Path(__file__).parent
NESTED, EVEN = (pd.read_csv(HERE / f"{name}.csv") for name in ("gauge_nested", "gauge_nested_even"))
NESTED_OPTIONS = "--value y --factor operator --factor part --nested --part part"
EVEN_OPTIONS = "--value R1 --value R2 --factor Operator --factor Batch --nested --part Batch"


def nested_gauge(**options):
    return variance_components(NESTED.y, NESTED.operator, NESTED.part, nested=True, part=1, **options)


def random_study(rng, shape, sds):
    """Readings with a random effect of each factor, of each cell and of each reading; and the factors."""
    sizes = [(shape[0], 1, 1), (1, shape[1], 1), (*shape[:2], 1), shape]
    values = sum(sd * rng.normal(size=size) for sd, size in zip(sds, sizes, strict=True))
    return values.ravel(), *np.indices(shape).reshape(3, -1)[:2]


@pytest.mark.parametrize("method", ["green", "calibrated", "mls"])
def test_a_nested_gauge_is_bounded_by_its_repeatability(method):
    result = nested_gauge(method=method)
    _, part, residual = result.components
    least = residual.sum_of_squares / stats.chi2.isf(0.0125, 15)
    assert [result.gauge.low, result.gauge.sd_low**2] == pytest.approx([least, least])
    greatest_ratio = (part.mean_square / residual.mean_square / stats.f.ppf(0.0125, 12, 15) - 1) / 2
    assert result.study_share.low == pytest.approx((1 + greatest_ratio) ** -0.5)
    assert (round(result.gauge.sd_low, 2), tuple(result.distinct_categories_interval)) == (0.16, (0, 6))


def test_on_request_the_variances_limits_are_left_as_computed():
    as_computed, usual = nested_gauge(nonnegative=False).gauge, nested_gauge().gauge
    assert as_computed.low < 0 and as_computed.sd_low == usual.sd_low


def test_operators_who_differ_much_set_the_gauges_lower_limit_themselves():
    study = random_study(np.random.default_rng(0), (6, 5, 2), (10, 0, 1, 1))
    result, wider = (
        variance_components(*study, nested=True, part=1, confidence_level=level, nonnegative=level == 0.95)
        for level in (0.95, 0.975)
    )
    assert result.gauge.low == pytest.approx(wider.gauge.low)
    assert result.gauge.sd_low > result.components[-1].sd_high


def test_a_gauge_is_bounded_by_every_factor_within_the_parts():
    rng, shape = np.random.default_rng(1), (3, 4, 2, 2)
    values = sum(sd * rng.normal(size=shape[:k] + (1,) * (4 - k)) for k, sd in ((2, 50), (3, 3), (4, 1)))
    result = variance_components(values.ravel(), *np.indices(shape).reshape(4, -1)[:3], nested=True, part=1)
    within = total_interval([c.mean_square for c in result.components[2:]], [12, 24], 0.5, 0.975)
    assert result.gauge.low == pytest.approx(within.low) and result.study_share.low > 0


def test_operators_who_agree_too_well_do_not_pass_a_gauge(cli):
    with pytest.warns(UserWarning, match=r"'Operator' agree better than chance allows.* F\(2, 6\)"):
        result = variance_components(EVEN[["R1", "R2"]], EVEN.Operator, EVEN.Batch, nested=True, part=1)
    assert round(result.study_share.estimate, 3) == 0.063 and result.study_share.high > 0.9
    assert result.gauge.low < result.gauge.high
    outcome = cli("components", HERE / "gauge_nested_even.csv", EVEN_OPTIONS)
    assert "layout may be wrong" in outcome.err
    for text in (" ".join(outcome.out.split()), str(result)):
        assert "layout may be wrong" in text and "by chance" not in text


def test_a_component_that_is_a_little_negative_is_put_down_to_chance(cli):
    outcome = cli("components", HERE / "gauge_nested.csv", NESTED_OPTIONS)
    assert "negative by chance" in outcome.out and not outcome.err


@pytest.mark.parametrize(("point", "count"), [(0.0099, 1), (0.0101, 0)])
def test_the_warning_begins_at_the_one_percent_point(recwarn, point, count):
    # The three groups' mean square is 2·step², and the residual's is 2.
    step = math.sqrt(stats.f.ppf(point, 2, 3))
    variance_components(step * np.arange(3)[:, None] + [-1, 1], method="calibrated")
    assert ["better than chance" in str(warning.message) for warning in recwarn] == [True] * count


def test_only_limits_that_come_from_f_are_labelled_so(cli, save):
    def remark(readings):
        file = save("day,y\n" + "".join(f"{day},{y}\n" for day, y in zip("aabbcc", readings, strict=True)))
        out = cli("components --value y --factor day --method calibrated", file).out
        return next(line for line in out.splitlines() if line.startswith("Intraclass"))

    assert remark([1, 2, 3, 4, 2, 4]).endswith(" by F.")
    assert "by F" not in remark([1, 4, 3, 4, 2, 4])


@pytest.mark.filterwarnings("ignore:the levels of")
def test_a_gauge_study_of_verdicts_is_warned_of(cli, save, recwarn):
    part, operator, _ = np.indices((5, 2, 2)).reshape(3, -1)
    verdicts = np.array([1, 1, 1, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0, 1, 0, 0, 1, 1, 1, 1])
    for values, measured, count in ((verdicts, 0, 1), (verdicts, None, 0), (verdicts + 1, 0, 0)):
        recwarn.clear()
        variance_components(values, part, operator, part=measured, method="calibrated")
        assert sum("no attribute study" in str(warning.message) for warning in recwarn) == count
    file = save(pd.DataFrame({"part": part, "operator": operator, "y": verdicts}).to_csv(index=False))
    assert "no attribute study" in cli("components --value y --factor operator --part part", file).err


def outward_limits(result):
    """Every limit that rests on a total, with the sign that makes it grow as the interval widens."""
    sums = [result.total, result.gauge, *([result.reproducibility] if result.layout == "crossed" else [])]
    pairs = [pair for v in sums for pair in ((v.low, v.high), (v.sd_low, v.sd_high))]
    return [(-low, high) for low, high in [*pairs, astuple(result.study_share)[1:]]]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the levels of", "ignore:Green's series")
@pytest.mark.parametrize("nested", [True, False])
@pytest.mark.parametrize("sds", [(0.1, 0.1, 5, 1), (2, 3, 0.1, 1)])
def test_no_limit_moves_inwards_as_the_confidence_rises(nested, sds):
    study = random_study(np.random.default_rng(4), (3, 4, 2), sds)
    # A nested gauge also uses half the tail, and so leaves the tables at 99.8%.
    levels = 0.05, 0.3, 0.499, 0.5, 0.998, 0.99801, 0.999, 0.99901, 1 - 1e-9
    results = [variance_components(*study, nested=nested, part=1, confidence_level=x) for x in levels]
    for narrower, wider in itertools.pairwise(np.array(list(map(outward_limits, results)))):
        assert np.all(wider >= narrower - 1e-9 * np.abs(narrower))
    assert results[-1].total.method == "conservative"


def test_the_command_names_the_method_of_a_total_beyond_the_tables(cli):
    command = "components", HERE / "gauge_nested.csv", NESTED_OPTIONS, "--format json --confidence"
    inside, beyond, by_mls = (
        cli(*command, x).json["total"] for x in ("0.999", "0.9991", "0.9991 --method mls")
    )
    assert [total["method"] for total in (inside, beyond, by_mls)] == ["calibrated", "conservative", "mls"]
    assert beyond["low"] <= inside["low"] < by_mls["low"] and inside["high"] < beyond["high"]
