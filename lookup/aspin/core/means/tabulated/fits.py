"""The formula for thousands of elements on one design: fitted by small polynomials, and read from those."""

import math

import numpy as np

from aspin.core.means.tabulated import batch
from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.pieces import piecewise

# V over Banerjee's value is fitted in the shares alone, on so many cells, to this tolerance.
_RATIO_CELLS, _RATIO_TOLERANCE = [128], 1e-8
# log p is fitted in the shares and a rough deviate. That ends at p = 1e-127, and has four cells to the unit.
_LAST_FITTED = 24
_TAIL_CELLS = [12, 4 * _LAST_FITTED]


def quantiles(design: Prepared, p: float, c1: Array, c2: Array) -> Array:
    """`Formula.quantile`, at one level."""
    z = student.deviate(p)
    w1, w2 = map(np.asarray, design.weights(p, c1, c2))
    ratio = piecewise(
        lambda x: design.ratio(z, *_shares_at(x)),
        lambda w1, w2: design.ratio(z, w1, w2),
        lambda w1, w2: [_coordinate(w1, w2)],
        (w1, w2),
        _RATIO_CELLS,
        _RATIO_TOLERANCE,
    )
    # A new array would cost as much as the arithmetic, so these work in place.
    np.minimum(ratio, math.exp(design.correction.ceiling), out=ratio)
    w1 += w2
    ratio *= np.sqrt(w1, out=w1)
    return ratio


def tails(design: Prepared, statistic: Array, c1: Array, c2: Array, tolerance: float) -> Array:
    """`Formula.tail`, to a relative tolerance."""
    nu = min(*design.nu, student.NORMAL_DF)

    def log_tail(statistic: Array, c1: Array, c2: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(batch.tails([design], [statistic.size], statistic, c1, c2))

    def coordinates(statistic: Array, c1: Array, c2: Array) -> tuple[Array, Array]:
        return _coordinate(c1, c2), np.minimum(student.rough_deviate(nu, statistic) / _LAST_FITTED, 1)

    def log_tail_at(x: Array, y: Array) -> Array:
        # The last row of cells also receives everything beyond it, so it must not be fitted.
        statistic = student.at_rough_deviate(nu, y * _LAST_FITTED)
        return np.where(y < 1, log_tail(statistic, *_shares_at(x)), np.nan)

    log_p = piecewise(log_tail_at, log_tail, coordinates, (statistic, c1, c2), _TAIL_CELLS, tolerance)
    return np.minimum(np.exp(log_p, out=log_p), 0.5, out=log_p)


def _coordinate(first: Array, second: Array) -> Array:
    """Two shares or weights as a point of [0, 1]. The roots smooth a term like c^(ν/2) at either end."""
    root = np.sqrt(first)
    return np.asarray(root / (root + np.sqrt(second)))


def _shares_at(x: Array) -> tuple[Array, Array]:
    first, second = x**2, (1 - x) ** 2
    return first / (first + second), second / (first + second)
