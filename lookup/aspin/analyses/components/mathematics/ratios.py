"""One component over the sum of the others. The intraclass ratio and a gauge's figures follow from it."""

import math

import numpy as np

from aspin.analyses.components.mathematics.mean_squares import MeanSquares, limits_around
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.variance_ratio import log_f

# A ratio of variances whose logarithm is beyond this is zero or infinite: the smaller is only rounding.
_FURTHEST = 80.0


def ratio_with_limits(squares: MeanSquares, source: int) -> list[float]:
    """The ratio and its two limits, with negative components counted as zero."""
    rest = float(squares.counted(squares.others(source)))
    ratio = float(squares.counted([source])) / rest if rest else math.inf

    def limits(study: MeanSquares) -> list[Values]:
        return f_ratios(study)[1:] if len(study.lines) == 2 else _inverted(study, source, ratio)

    low, high = limits(squares)
    ends = limits_around(
        ratio, low, high, squares.has_negative([source]), lambda: limits(squares.zeroed())[1]
    )
    return [ratio, *map(float, ends)]


def f_ratios(squares: MeanSquares) -> list[Values]:
    """The ratio in a one-way layout, and its two exact limits from F. Each may be negative."""
    nu1, nu2, z = np.array([*(line.df for line in squares.lines), squares.deviate])
    quantiles = [1, np.exp(log_f(nu1, nu2, z)), np.exp(log_f(nu1, nu2, -z))]
    with np.errstate(divide="ignore"):
        f = np.divide(*squares.pair(0))
    return [(f / quantile - 1) / squares.lines[0].divisor for quantile in quantiles]


def _inverted(squares: MeanSquares, source: int, ratio: float) -> list[Values]:
    """The ratios λ at which each limit for (the component − λ·the others) is zero, as in Fieller's method."""
    own, rest = squares.weights([source]), squares.weights(squares.others(source))

    def shortfall(log_ratio: Array, upper: Array) -> Array:
        weights = own - np.exp(log_ratio)[:, None] * rest
        low, high = squares.interval(weights)
        return np.asarray(-np.where(upper, high, low) / (np.abs(weights) @ squares.values))

    upper = np.array([False, True])
    least, greatest = (shortfall(np.full(2, end), upper) for end in (-_FURTHEST, _FURTHEST))
    limits = np.where(least >= 0, 0, math.inf)
    if (between := (least < 0) & (greatest > 0)).any():
        # The shortfall is level far from its root, so the search starts near the estimate.
        guess = np.full(between.sum(), math.log1p(ratio) if math.isfinite(ratio) else 0)
        limits[between] = np.exp(find_root(shortfall, guess, 1.0, (-_FURTHEST, _FURTHEST), upper[between]))
    return list(limits)
