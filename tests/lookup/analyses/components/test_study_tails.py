"""How often each limit of a study misses, by simulation. Run this file for the manual's figures."""

import itertools
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from aspin import component_interval, variance_components
from aspin.analyses.components.mathematics import anova
from aspin.analyses.components.mathematics.mean_squares import MeanSquares, limits_around
from aspin.analyses.components.mathematics.ratios import f_ratios

# The shape, with the replicates last; whether it is nested; and which factor is the part.
DESIGNS = {
    "5 × 5": ((5, 5), True, None),
    "20 × 2 × 2": ((20, 2, 2), True, None),
    "10 × 3 × 3": ((10, 3, 3), False, 0),
    "3 × 5 × 2, parts within operators": ((3, 5, 2), True, 1),
}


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
        return squares.interval(squares.weights(sources))
    line = squares.lines[sources[0]]
    nu2 = np.inf if line.against is None else squares.lines[line.against].df
    return component_interval(
        *squares.pair(*sources), line.df, nu2, divisor=line.divisor, method="calibrated"
    )


def misses(values, nested, part, variances):
    """For each figure, the share of the studies in which its lower limit misses, and its upper."""
    squares, count = mean_squares(values, nested), len(variances)
    factors = np.indices(values.shape[1:]).reshape(values.ndim - 1, -1)[:-1]
    result = variance_components(values[0].ravel(), *factors, nested=nested, part=part, method="calibrated")
    sums = {f"component {k}": ([k], c) for k, c in enumerate(result.components)}
    sums["total"] = range(count), result.total
    found = {}
    if part is not None:
        gauge = squares.others(part)
        sums |= {"gauge": (gauge, result.gauge), "reproducibility": (gauge[:-1], result.reproducibility)}
        ratio = variances[part] / variances[gauge].sum()
        low, high = squares.interval(squares.weights([part]) - ratio * squares.weights(gauge))
        found["parts over gauge"] = np.mean(low > 0), np.mean(high < 0)
    if count == 2:
        _, low, high = f_ratios(squares)
        found["intraclass"] = (
            np.mean(low > variances[0] / variances[1]),
            np.mean(high < variances[0] / variances[1]),
        )
    for name, (sources, public) in sums.items():
        low, high = interval(squares, sources)
        zeroed_high = partial(lambda sources: interval(squares.zeroed(), sources).high, sources)
        sd_low, sd_high = np.sqrt(
            limits_around(squares.counted(sources), low, high, squares.has_negative(sources), zeroed_high)
        )
        # The first study shows that these are the limits that a user gets.
        assert_allclose([sd_low[0], sd_high[0]], [public.sd_low, public.sd_high], rtol=1e-6, atol=1e-7)
        truth = variances[sources].sum()
        found[name] = np.mean(low > truth), np.mean(np.maximum(high, 0) < truth)
        found[f"{name}, sd"] = np.mean(sd_low**2 > truth), np.mean(sd_high**2 < truth)
    return found


def tails(design, sds, lost, patterns, draws):
    """`misses`, over so many patterns of loss with so many studies each. The residual's sd is 1."""
    (shape, nested, part), rng, sds = DESIGNS[design], np.random.default_rng(20), np.array([*sds, 1.0])
    found = [
        misses(readings(shape, nested, sds, lost, draws, rng), nested, part, sds**2) for _ in range(patterns)
    ]
    return {name: np.mean([each[name] for each in found], axis=0) for name in found[0]}


@pytest.mark.filterwarnings("ignore:the cell counts")
@pytest.mark.parametrize("lost", [0, 0.1])
@pytest.mark.parametrize(
    ("design", "sds"), list(zip(DESIGNS, [[0.2], [0.2, 1], [3, 0.2, 0.2], [1, 1]], strict=True))
)
def test_each_tail_is_near_its_level(design, sds, lost):
    # Three standard errors are 0.003. Lost readings cost a little more.
    found = tails(design, sds, lost, 2, 12_000)
    assert max(map(max, found.values())) < (0.034 if lost else 0.029) and found["total"][0] > 0.015


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "the cell counts")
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
