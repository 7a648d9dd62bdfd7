"""How often each limit of a study misses, by simulation.

Run this file with the argument `precision` or `gauges` for the manual's figures. The limits of many studies
are found at once, from their mean squares, and a test shows that they are the limits that a user gets.
"""

import itertools
import sys
import warnings
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from aspin import component_interval, variance_components
from aspin.analyses.components.mathematics import anova
from aspin.analyses.components.mathematics.mean_squares import MeanSquares, limits_around
from aspin.analyses.components.mathematics.ratios import difference_limit, f_ratios

# The shape, with the replicates last; whether it is nested; and which factor is the part.
DESIGNS = {
    "5 × 5": ((5, 5), True, None),
    "20 × 2 × 2": ((20, 2, 2), True, None),
    "10 × 3 × 3": ((10, 3, 3), False, 0),
    "3 × 5 × 2, parts within operators": ((3, 5, 2), True, 1),
}
# The gauge studies: every combination of these. The residual's SD is 1, and the operators come first.
OPERATORS = 2, 3, 4, 5, 6
PARTS_AND_TRIALS = (3, 2), (10, 3), (30, 2)
OPERATOR_SDS, PART_SDS, INTERACTION_SDS = (0, 0.5, 1, 3), (0.5, 1, 2, 5, 20), (0, 0.5, 2)

pytestmark = pytest.mark.filterwarnings("ignore:the cell counts", "ignore:the levels of")


def readings(shape, nested, sds, lost, draws, rng):
    """Studies along the first axis, that have all lost the same readings, but no whole cell."""
    axes = [(0,), (0, 1)][: len(shape) - 1] if nested else [(0,), (1,), (0, 1)]
    sizes = [[n if k in kept else 1 for k, n in enumerate(shape)] for kept in axes]
    values = sum(sd * rng.normal(size=(draws, *size)) for sd, size in zip(sds, [*sizes, shape], strict=True))
    while True:
        gone = (rng.permutation(values[0].size) < int(lost * values[0].size)).reshape(shape)
        if not gone.all(axis=-1).any():
            return np.where(gone, np.nan, values)


def mean_squares(values, nested):
    """The analysis of the first study, with the mean squares of them all by the textbook formulas."""
    present, cells = ~np.isnan(values[0]), np.nanmean(values, axis=-1, keepdims=True)
    factors = [
        anova.Factor(str(k), range(present.shape[k]), codes)
        for k, codes in enumerate(np.nonzero(present)[:-1])
    ]
    first = values[0][present]
    analysis = anova.nested(first, factors) if nested else anova.crossed(first, *factors)
    within = tuple(range(1, values.ndim))
    grand, rows = cells.mean(within, keepdims=True), cells.mean(within[1:], keepdims=True)
    columns = cells.mean(1, keepdims=True) - grand
    effects = [rows - grand, cells - rows] if nested else [rows - grand, columns, cells - rows - columns]
    sums = [analysis.replicates * cells[0].size * np.mean(effect**2, within) for effect in effects]
    sums = [*sums[: len(analysis.lines) - 1], np.nansum((values - cells) ** 2, within)]
    squares = np.transpose(sums) / [line.df for line in analysis.lines]
    return replace(MeanSquares.of(analysis, 0.95, None), values=squares)


def interval(squares, sources):
    if len(sources) > 1:
        return squares.sum_interval(sources)
    line = squares.lines[sources[0]]
    nu2 = np.inf if line.against is None else squares.lines[line.against].df
    return component_interval(
        *squares.pair(*sources), line.df, nu2, divisor=line.divisor, method="calibrated"
    )


def limits(squares, sources):
    """The limits of a sum of components, and the squares of its SD's limits, which are never narrower."""
    low, high = interval(squares, sources)
    zeroed_high = partial(lambda sources: interval(squares.zeroed(), sources).high, sources)
    return (low, high), limits_around(
        squares.counted(sources), low, high, squares.has_negative(sources), zeroed_high
    )


def excludes(squares, part, ratio):
    """Whether the lower limit of parts over gauge is above this ratio, and whether the upper is below it.

    The product solves for each limit. This only tests the sign of a limit for (parts − ratio · gauge).
    """
    gauge = squares.others(part)

    def limit(study, upper):
        return difference_limit(study, upper)(study.weights([part]) - ratio * study.weights(gauge))

    def upper_is_below(study):
        if len(study.lines) == 4:
            return limit(study, True) < 0
        halved, (_, parts, residual) = replace(study, confidence_level=0.975), study.lines
        f = study.values[:, 1] / study.values[:, 2] / (1 + parts.divisor * ratio)
        return (limit(halved, True) < 0) | (f < stats.f.ppf(0.0125, parts.df, residual.df))

    zeroed, excess = squares.zeroed(), squares.counted([part]) - ratio * squares.counted(gauge)
    above = (limit(squares, False) > 0) & (~squares.has_negative(gauge) | (limit(zeroed, False) > 0))
    below = upper_is_below(squares) & (~squares.has_negative([part]) | upper_is_below(zeroed))
    return above & (excess > 0), below & (excess < 0)


def sums_of(squares, part):
    """The sources that each figure adds up."""
    every = list(range(len(squares.lines)))
    sums = {f"component {k}": [k] for k in every} | {"total": every}
    if part is not None:
        sums |= {"gauge": squares.others(part), "reproducibility": squares.others(part)[:-1]}
    return sums


def misses(squares, part, variances, names=None):
    """For each figure, the share of the studies in which its lower limit misses, and its upper."""
    found = {}
    for name, sources in sums_of(squares, part).items():
        if names is None or name in names:
            (low, high), truth = interval(squares, sources), variances[sources].sum()
            found[name] = np.mean(low > truth), np.mean(high < truth)
    if part is not None and (names is None or "parts over gauge" in names):
        ratio = variances[part] / variances[squares.others(part)].sum()
        found["parts over gauge"] = np.mean(excludes(squares, part, ratio), axis=1)
    if len(variances) == 2:
        (_, low, high), ratio = f_ratios(squares, 0), variances[0] / variances[1]
        found["intraclass"] = np.mean(low > ratio), np.mean(high < ratio)
    return found


def tails(design, sds, lost, patterns, draws):
    """`misses`, over so many patterns of loss with so many studies each. The residual's sd is 1."""
    (shape, nested, part), rng, sds = DESIGNS[design], np.random.default_rng(20), np.array([*sds, 1.0])
    found = [
        misses(mean_squares(readings(shape, nested, sds, lost, draws, rng), nested), part, sds**2)
        for _ in range(patterns)
    ]
    return {name: np.mean([each[name] for each in found], axis=0) for name in found[0]}


@cache
def unit_mean_squares(shape, nested, draws, seed):
    """Mean squares whose expectations are 1. Sobol' points have a fraction of random ones' error."""
    squares = mean_squares(np.random.default_rng(0).normal(size=(1, *shape)), nested)
    points = stats.qmc.Sobol(len(squares.dfs), rng=seed).random(draws)
    return replace(squares, values=stats.chi2.ppf(points, squares.dfs) / squares.dfs)


def gauge_tails(shape, sds, draws, seed=0, names=None):
    """`misses` for operators × parts × trials. With no SD for an interaction, parts lie within operators."""
    (_, p, r), nested = shape, len(sds) == 2
    operator, part, *interaction = variances = np.square(sds)
    if nested:
        expected = [1 + r * part + p * r * operator, 1 + r * part, 1]
    else:
        cells = 1 + r * interaction[0]
        expected = [cells + p * r * operator, cells + shape[0] * r * part, cells, 1]
    unit = unit_mean_squares(shape, nested, draws, seed)
    return misses(replace(unit, values=unit.values * expected), 1, np.append(variances, 1), names)


@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize("design", DESIGNS)
def test_the_simulated_limits_are_those_that_a_user_gets(design, lost):
    (shape, nested, part), rng = DESIGNS[design], np.random.default_rng(1)
    for sd in (0.1, 0.2, 1, 3):
        values = readings(shape, nested, [sd, 0.3, 0.3, 1][: len(shape) + (not nested)], lost, 1, rng)
        factors = np.indices(shape).reshape(len(shape), -1)[:-1]
        result = variance_components(values.ravel(), *factors, nested=nested, part=part, method="calibrated")
        squares = mean_squares(values, nested)
        public = [*result.components, result.total, result.gauge, result.reproducibility]
        for sources, v in zip(sums_of(squares, part).values(), public, strict=False):
            expected = [v.low, v.high, v.sd_low**2, v.sd_high**2]
            assert_allclose(np.ravel(limits(squares, sources)), expected, rtol=1e-6, atol=1e-12)
        if part is not None:
            for side, share in enumerate([result.study_share.high, result.study_share.low]):
                outwards = np.array([-1e-5, 1e-5]) * (1 if side else -1)
                ratios = np.maximum((1 / share**2 - 1) * (1 + outwards), 1e-12)
                assert [excludes(squares, part, x)[side] for x in ratios] == [False, share < 1]


@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize(
    ("design", "sds"), list(zip(DESIGNS, [[0.2], [0.2, 1], [3, 0.2, 0.2], [1, 1]], strict=True))
)
def test_each_tail_is_near_its_level(design, sds, lost):
    # Three standard errors are 0.003. Lost readings cost a little more.
    found = tails(design, sds, lost, 2, 12_000)
    assert max(map(max, found.values())) < (0.034 if lost else 0.029) and found["total"][0] > 0.015


@pytest.mark.parametrize(
    ("shape", "sds"),
    [
        ((3, 10, 2), (0.5, 5)),
        ((2, 5, 2), (0, 0.5)),
        ((6, 3, 2), (3, 20)),
        ((2, 10, 3), (1, 20, 0)),
        ((6, 5, 2), (0, 0.5, 0.5)),
        ((3, 25, 2), (1.2, 5, 0)),
    ],
)
def test_no_tail_of_a_gauge_study_is_above_its_bound(shape, sds):
    found = gauge_tails(shape, sds, 2**14)
    assert max(map(max, found.values())) < 0.028 and found["gauge"][0] > 0.005


def print_precision_figures():
    for (design, (shape, nested, _)), lost in itertools.product(DESIGNS.items(), (0, 0.1)):
        count = len(shape) - 1 if nested else 3
        cases = [
            tails(design, sds, lost, *((20, 5000) if lost else (1, 100_000)))
            for sds in itertools.product((0.2, 1), repeat=count)
        ]
        print(f"{design}, {lost:.0%} lost: the range of each tail, lower and upper, in percent")
        for name in cases[0]:
            each = 100 * np.transpose([case[name] for case in cases])
            print(f"  {name:22}", *(f"{tail.min():.2f}–{tail.max():.2f}" for tail in each), flush=True)


def print_gauge_figures():
    """Screen every case, and then measure the three worst for each tail again, on more and fresh points."""
    shapes = [(operators, *rest) for operators in OPERATORS for rest in PARTS_AND_TRIALS]
    for layout, more_sds in (("nested", []), ("crossed", [INTERACTION_SDS])):
        cases = list(itertools.product(shapes, itertools.product(OPERATOR_SDS, PART_SDS, *more_sds)))
        screened = [gauge_tails(*case, 2**13) for case in cases]
        print(f"{layout}, {len(cases)} cases: the greatest tail in percent, and its design and SDs")
        for name, (side, end) in itertools.product(screened[0], enumerate(["lower", "upper"])):
            worst = np.argsort([found[name][side] for found in screened])[-3:]
            tail, case = max((gauge_tails(*cases[k], 2**17, 1, [name])[name][side], cases[k]) for k in worst)
            print(f"  {name:17} {end} {100 * tail:.2f}", *case, flush=True)
            unit_mean_squares.cache_clear()
    print_figures_for_many_parts()


def print_figures_for_many_parts():
    """The two tails that grow with the number of parts, near their peaks over the SDs."""
    for name, side, operator_sds in (("reproducibility", 0, (0.2, 0.3)), ("parts over gauge", 1, (0.7, 1.2))):
        cases = itertools.product([(2, 100, 2), (3, 100, 2)], itertools.product(operator_sds, [5], (0, 1)))
        tail = max(gauge_tails(*case, 2**16, 1, [name])[name][side] for case in cases)
        print(f"crossed, 100 parts: {name} {['lower', 'upper'][side]} {100 * tail:.2f}", flush=True)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the cell counts")
    {"precision": print_precision_figures, "gauges": print_gauge_figures}[sys.argv[1]]()
