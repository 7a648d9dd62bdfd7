"""How often each limit of a study misses, by simulation.

Run it with the argument `precision` or `gauges` for the figures in docs/variance-methods.md. The limits
of many studies are found at once, from their mean squares, and a test shows that they are
the limits that a user gets.
"""

import itertools
import sys
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from aspin import component_interval
from aspin.analyses.components.mathematics import anova
from aspin.analyses.components.mathematics.mean_squares import MeanSquares, limits_around
from aspin.analyses.components.mathematics.ratios import difference_limit, f_ratios
from aspin.core.errors import held
from aspin.core.numerics.arrays import Array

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

Shape: TypeAlias = tuple[int, ...]
# For each figure, the shares of the studies in which its lower limit misses, and its upper.
Tails: TypeAlias = dict[str, Any]


def readings(
    shape: Shape, nested: bool, sds: Array, lost: float, draws: int, rng: np.random.Generator
) -> Array:
    """Studies along the first axis, that have all lost the same readings, but no whole cell."""
    axes = [(0,), (0, 1)][: len(shape) - 1] if nested else [(0,), (1,), (0, 1)]
    sizes = [[n if k in kept else 1 for k, n in enumerate(shape)] for kept in axes]
    effects = (sd * rng.normal(size=(draws, *size)) for sd, size in zip(sds, [*sizes, shape], strict=True))
    values = np.asarray(sum(effects))
    while True:
        gone = (rng.permutation(values[0].size) < int(lost * values[0].size)).reshape(shape)
        if not gone.all(axis=-1).any():
            return np.where(gone, np.nan, values)


def mean_squares(values: Array, nested: bool) -> MeanSquares:
    """The analysis of the first study, with the mean squares of them all by the textbook formulas."""
    present, cells = ~np.isnan(values[0]), np.nanmean(values, axis=-1, keepdims=True)
    factors = [
        anova.Factor(str(k), list(map(str, range(present.shape[k]))), codes)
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


def interval(squares: MeanSquares, sources: Sequence[int]) -> Any:
    if len(sources) > 1:
        return squares.sum_interval(sources)
    line = squares.lines[sources[0]]
    nu2 = np.inf if line.against is None else squares.lines[line.against].df
    return component_interval(
        *squares.pair(*sources), line.df, nu2, divisor=line.divisor, method="calibrated"
    )


def limits(squares: MeanSquares, sources: Sequence[int]) -> tuple[Any, Any]:
    """The limits of a sum of components, and the squares of its SD's limits, which are never narrower."""
    low, high = interval(squares, sources)
    zeroed_high = partial(lambda sources: interval(squares.zeroed(), sources).high, sources)
    return (low, high), limits_around(
        squares.counted(sources), low, high, squares.has_negative(sources), zeroed_high
    )


def excludes(squares: MeanSquares, part: int, ratio: float) -> tuple[Array, Array]:
    """Whether the lower limit of parts over gauge is above this ratio, and whether the upper is below it.

    The product solves for each limit. This only tests the sign of a limit for (parts − ratio · gauge).
    """
    gauge = squares.others(part)

    def limit(study: MeanSquares, upper: bool) -> Any:
        return difference_limit(study, upper)(study.weights([part]) - ratio * study.weights(gauge))

    def upper_is_below(study: MeanSquares) -> Any:
        if len(study.lines) == 4:
            return limit(study, True) < 0
        halved, (_, parts, residual) = replace(study, confidence_level=0.975), study.lines
        f = study.values[:, 1] / study.values[:, 2] / (1 + parts.divisor * ratio)
        return (limit(halved, True) < 0) | (f < stats.f.ppf(0.0125, parts.df, residual.df))

    zeroed, excess = squares.zeroed(), squares.counted([part]) - ratio * squares.counted(gauge)
    above = (limit(squares, False) > 0) & (~squares.has_negative(gauge) | (limit(zeroed, False) > 0))
    below = upper_is_below(squares) & (~squares.has_negative([part]) | upper_is_below(zeroed))
    return above & (excess > 0), below & (excess < 0)


def sums_of(squares: MeanSquares, part: int | None) -> dict[str, list[int]]:
    """The sources that each figure adds up."""
    every = list(range(len(squares.lines)))
    sums = {f"component {k}": [k] for k in every} | {"total": every}
    if part is not None:
        sums |= {"gauge": squares.others(part), "reproducibility": squares.others(part)[:-1]}
    return sums


def misses(
    squares: MeanSquares, part: int | None, variances: Array, names: Collection[str] | None = None
) -> Tails:
    """For each figure, the share of the studies in which its lower limit misses, and its upper."""
    found: Tails = {}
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


def tails(design: str, between_sds: Sequence[float], lost: float, patterns: int, draws: int) -> Tails:
    """`misses`, over so many patterns of loss with so many studies each. The residual's sd is 1."""
    (shape, nested, part), rng, sds = (
        DESIGNS[design],
        np.random.default_rng(20),
        np.array([*between_sds, 1.0]),
    )
    found = [
        misses(mean_squares(readings(shape, nested, sds, lost, draws, rng), nested), part, sds**2)
        for _ in range(patterns)
    ]
    return {name: np.mean([each[name] for each in found], axis=0) for name in found[0]}


@cache
def unit_mean_squares(shape: Shape, nested: bool, draws: int, seed: int) -> MeanSquares:
    """Mean squares whose expectations are 1. Sobol' points have a fraction of random ones' error."""
    squares = mean_squares(np.random.default_rng(0).normal(size=(1, *shape)), nested)
    points = stats.qmc.Sobol(len(squares.dfs), rng=seed).random(draws)
    return replace(squares, values=stats.chi2.ppf(points, squares.dfs) / squares.dfs)


def gauge_tails(
    shape: Shape, sds: Sequence[float], draws: int, seed: int = 0, names: Collection[str] | None = None
) -> Tails:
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


def print_precision_figures() -> None:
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


def print_gauge_figures() -> None:
    """Screen every case, and then measure the three worst for each tail again, on more and fresh points."""
    shapes = [(operators, *rest) for operators in OPERATORS for rest in PARTS_AND_TRIALS]
    for layout, more_sds in (("nested", []), ("crossed", [INTERACTION_SDS])):
        cases = list(itertools.product(shapes, itertools.product(OPERATOR_SDS, PART_SDS, *more_sds)))
        screened = [gauge_tails(shape, sds, 2**13) for shape, sds in cases]
        print(f"{layout}, {len(cases)} cases: the greatest tail in percent, and its design and SDs")
        for name, (side, end) in itertools.product(screened[0], enumerate(["lower", "upper"])):
            worst = np.argsort([found[name][side] for found in screened])[-3:]
            again = (
                (gauge_tails(shape, sds, 2**17, 1, [name])[name][side], (shape, sds))
                for shape, sds in (cases[k] for k in worst)
            )
            tail, case = max(again)
            print(f"  {name:17} {end} {100 * tail:.2f}", *case, flush=True)
            unit_mean_squares.cache_clear()
    print_figures_for_many_parts()


def print_figures_for_many_parts() -> None:
    """The two tails that grow with the number of parts, near their peaks over the SDs."""
    for name, side, operator_sds in (("reproducibility", 0, (0.2, 0.3)), ("parts over gauge", 1, (0.7, 1.2))):
        cases = itertools.product([(2, 100, 2), (3, 100, 2)], itertools.product(operator_sds, [5], (0, 1)))
        tail = max(gauge_tails(shape, sds, 2**16, 1, [name])[name][side] for shape, sds in cases)
        print(f"crossed, 100 parts: {name} {['lower', 'upper'][side]} {100 * tail:.2f}", flush=True)


if __name__ == "__main__":
    # Studies that have lost readings draw a warning about their cell counts.
    with held():
        {"precision": print_precision_figures, "gauges": print_gauge_figures}[sys.argv[1]]()
