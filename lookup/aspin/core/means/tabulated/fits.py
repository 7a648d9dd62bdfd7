"""Answer thousands of queries on one design from small polynomials that are fitted on the spot.

`numerics/pieces.py` does the fitting, and leaves any cell that misses its tolerance to the full formula.
This module chooses what to fit, and variables in which that is smooth.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, hypot
from aspin.core.numerics.pieces import piecewise

# The numbers of cells decide only the speed, since every fit is checked. With too few, fits fail and must be
# refined; with too many, the fitting itself takes long. On a million elements, these are quicker than grids
# that are 8 times coarser or finer for critical values, or twice as coarse or fine for p-values.

# For critical values, V over Banerjee's value is fitted in one variable, the `_position` of the two weights.
_RATIO_CELLS = [128]
# docs/accuracy.md, under "Large arrays", has the differences that this leaves.
_RATIO_TOLERANCE = 1e-8
# For p-values, log p is fitted in the position of the two shares and in the statistic's rough deviate.
# The fit ends at this deviate, whose normal tail is 1e-127, and has four cells to each unit of it.
_LAST_FITTED_DEVIATE = 24
_TAIL_CELLS = [12, 4 * _LAST_FITTED_DEVIATE]


def quantiles(design: Prepared, z: Values, first: Array, second: Array) -> Array:
    """Return ``design.value(z, first, second)``, the critical values at one deviate."""
    ratio = piecewise(
        function=lambda position: design.ratio(z, position, 1 - position),
        exact=partial(design.ratio, z),
        coordinates=lambda first, second: [first / (first + second)],
        args=(first, second),
        cells=_RATIO_CELLS,
        tolerance=_RATIO_TOLERANCE,
    )
    # A fit can overshoot the ceiling slightly, so that is applied again. These steps work in place, since a
    # new array would cost as much as the arithmetic.
    np.minimum(ratio, math.exp(design.correction.ceiling), out=ratio)
    return np.asarray(np.multiply(ratio, hypot((first, second)), out=ratio))


def tails(
    exact: Callable[[Array, Array, Array], Values],
    fewer_df: float,
    statistic: Array,
    c1: Array,
    c2: Array,
    tolerance: float,
) -> Array:
    """Return ``exact(statistic, c1, c2)``, the probability in one tail, to a relative tolerance."""
    # Far out, the tail is that of the sample with fewer degrees of freedom.
    nu = min(fewer_df, student.NORMAL_DF)

    def log_tail(statistic: Array, c1: Array, c2: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(exact(statistic, c1, c2))

    def coordinates(statistic: Array, c1: Array, c2: Array) -> tuple[Array, Array]:
        scaled_deviate = np.minimum(student.rough_deviate(nu, statistic) / _LAST_FITTED_DEVIATE, 1)
        return _position(c1, c2), scaled_deviate

    def log_tail_at(position: Array, scaled_deviate: Array) -> Array:
        statistic = student.at_rough_deviate(nu, scaled_deviate * _LAST_FITTED_DEVIATE)
        # Every statistic beyond the last deviate lands in the last row of cells, where a fit would be wrong
        # for it. A NaN at the edge keeps that row from being fitted.
        return np.where(scaled_deviate < 1, log_tail(statistic, *_pair_at(position)), np.nan)

    log_p = piecewise(log_tail_at, log_tail, coordinates, (statistic, c1, c2), _TAIL_CELLS, tolerance)
    p = np.exp(log_p, out=log_p)
    # For a statistic near zero, a fit can overshoot one half.
    return np.minimum(p, 0.5, out=p)


def _position(first: Array, second: Array) -> Array:
    """Return √first / (√first + √second), which places two shares on [0, 1].

    Near either end, the formula has a term like c^(ν/2). The square roots make that smoother.
    """
    root_of_first = np.sqrt(first)
    return np.asarray(root_of_first / (root_of_first + np.sqrt(second)))


def _pair_at(position: Array) -> tuple[Array, Array]:
    """Return the two numbers that add up to 1 and have this `_position`."""
    first, second = position**2, (1 - position) ** 2
    total = first + second
    return first / total, second / total
