"""Limits for one variance component over the sum of the others.

`study.py` turns that ratio into the intraclass ratio of a one-way layout, and into a gauge's share of the
study's variation and its number of distinct categories. Each of those only rises or only falls with the
ratio, so its limits follow from the ratio's.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from aspin.analyses.components.mathematics.mean_squares import MeanSquares, limits_around
from aspin.core.components.methods import mls
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.variance_ratio import log_f

# A ratio of variances whose logarithm is beyond this is zero or infinite: the smaller is only rounding.
_FURTHEST = 80.0


def ratio_with_limits(squares: MeanSquares, source: int) -> list[float]:
    """Return one component over the sum of the others, and its lower and upper limits.

    A negative component counts as zero in the ratio. It does in a limit too, wherever that widens the
    interval: the numerator's in the upper limit, and any of the denominator's in the lower.
    """
    others = squares.others(source)
    denominator = float(squares.counted(others))
    ratio = float(squares.counted([source])) / denominator if denominator else math.inf

    def lower(study: MeanSquares) -> float:
        return _limit(study, source, others, upper=False)

    def upper(study: MeanSquares) -> float:
        if floor := study.floor(others):
            # The denominator is at least its floor, so the ratio to the floor bounds this one from above.
            halved = study.at_half_the_tail()
            return min(_limit(halved, source, others, upper=True), _limit(halved, source, floor, upper=True))
        return _limit(study, source, others, upper=True)

    low = lower(squares)
    if squares.has_negative(others):
        low = min(low, lower(squares.zeroed()))
    ends = limits_around(
        ratio, low, upper(squares), squares.has_negative([source]), lambda: upper(squares.zeroed())
    )
    return [ratio, *map(float, ends)]


def f_ratios(squares: MeanSquares, source: int) -> list[Values]:
    """Return a component over the residual's, and its exact lower and upper limits. Each may be negative.

    The source must be one that is compared with the residual. Their mean squares' ratio is then
    (1 + divisor · ratio) times a variable with the F distribution.
    """
    line = squares.lines[source]
    nu1, nu2, z = np.array([line.df, squares.lines[-1].df, squares.deviate])
    quantiles = [1, np.exp(log_f(nu1, nu2, z)), np.exp(log_f(nu1, nu2, -z))]
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.divide(*squares.pair(source))
    return [(f / quantile - 1) / line.divisor for quantile in quantiles]


def difference_limit(squares: MeanSquares, upper: bool) -> Callable[[Array], Values]:
    """Return one limit for (a component − λ · others), as a function of the mean squares' weights.

    It is that of `MeanSquares.interval`, except that the upper limit is lengthened where it must be. With few
    operators and 25 parts or more, it would miss up to 3.1% of the time for a nominal 2.5%. Ting et al.
    (1990) add a term J·M₁·M₂ to the squared distance, for each mean square taken and each added, which makes
    the limit for two mean squares exact where it is zero. Those terms are added here wherever J is positive.
    """
    if not upper:
        return lambda weights: squares.interval(weights).low

    # Row i is for mean square i as the one taken, and column j for mean square j as the one added.
    taken_df, added_df = np.meshgrid(squares.dfs, squares.dfs, indexing="ij")
    _, _, j = mls.constants(taken_df.ravel(), added_df.ravel(), np.float64(squares.deviate))
    positive_j = np.maximum(j, 0).reshape(taken_df.shape)

    def high(weights: Array) -> Values:
        interval = squares.interval(weights)
        terms = weights * squares.values
        # In the unit of the largest term, no product overflows.
        unit = np.maximum(np.abs(terms).max(axis=-1, keepdims=True), np.finfo(float).tiny)
        taken, added = np.maximum(-terms / unit, 0), np.maximum(terms / unit, 0)
        extra = unit[..., 0] * np.sqrt(np.sum(taken @ positive_j * added, axis=-1))
        return np.asarray(interval.estimate + np.hypot(interval.high - interval.estimate, extra))

    return high


def _limit(squares: MeanSquares, source: int, denominator: Sequence[int], upper: bool) -> float:
    """Return one limit for a component over the sum of those in `denominator`: by F where that is exact."""
    residual = len(squares.lines) - 1
    # The residual is the whole denominator only for the source just above it, as `f_ratios` requires.
    if list(denominator) != [residual]:
        return _inverted(squares, source, denominator, upper)
    _, low, high = f_ratios(squares, source)
    if math.isnan(low):
        # Both mean squares are zero, and say nothing of the ratio.
        return math.inf if upper else 0.0
    return float(high if upper else low)


def _inverted(squares: MeanSquares, source: int, denominator: Sequence[int], upper: bool) -> float:
    """Return the ratio λ at which a limit for (the component − λ · the denominator) is zero.

    This is Fieller's (1954) argument: the interval holds the ratios that the data do not reject.
    """
    limit_at = difference_limit(squares, upper)
    own, rest = squares.weights([source]), squares.weights(denominator)

    def shortfall(log_ratio: Array) -> Array:
        """Return how far the limit is below zero, as a fraction of the terms' size. It rises with λ."""
        weights = own - np.exp(log_ratio)[:, None] * rest
        size = np.abs(weights) @ squares.values
        return np.asarray(-limit_at(weights) / np.where(size > 0, size, 1))

    at_least, at_greatest = shortfall(np.array([-_FURTHEST, _FURTHEST]))
    if at_least >= 0:
        return 0.0
    if at_greatest <= 0:
        return math.inf
    # The shortfall is level far from its root, so the search starts near the estimate.
    counted = float(squares.counted(denominator))
    guess = math.log1p(float(squares.counted([source])) / counted) if counted else 0.0
    return math.exp(find_root(shortfall, guess, 1.0, (-_FURTHEST, _FURTHEST))[0])
