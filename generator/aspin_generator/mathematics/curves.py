"""Smooth functions of one variable, in forms that are quick to evaluate.

The optimisers evaluate the same few functions at so many points that this is most of a build's work.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import interpolate

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array

# Student's tail is fitted from this log t, where it is ½ to nine digits, until it has fallen to this.
_LEAST_LOG_T, _LEAST_TAIL = -22, 1e-40
# The gap between its knots, in log t. It leaves a relative error below 1e-9.
_LOG_T_STEP = 0.004


class EvenSpline:
    """A spline on evenly spaced knots, which stays constant beyond them.

    It equals SciPy's, but finds a point's piece by arithmetic, and not by a search.
    """

    def __init__(self, spline: interpolate.PPoly) -> None:
        self._knots, self._coefficients = spline.x, spline.c
        self._pieces_per_unit = (spline.x.size - 1) / (spline.x[-1] - spline.x[0])

    def __call__(self, x: Array) -> Array:
        """Return the spline's values."""
        x = x.clip(self._knots[0], self._knots[-1])
        piece = ((x - self._knots[0]) * self._pieces_per_unit).astype(np.intp)
        # The last knot belongs to the last piece.
        offset = x - self._knots[:-1].take(piece, mode="clip")
        return horner(self._coefficients.take(piece, axis=1, mode="clip"), offset)


def horner(coefficients: Array, x: Array) -> Array:
    """Return what `np.polyval` does, for a degree of 1 or more, without a new array at each step."""
    total: Array = coefficients[0] * x
    for coefficient in coefficients[1:-1]:
        total += coefficient
        total *= x
    total += coefficients[-1]
    return total


def broken_line(x: Array, y: Array) -> EvenSpline:
    """Return the straight lines that join these points, of which the x are evenly spaced."""
    return EvenSpline(interpolate.PPoly([np.diff(y) / np.diff(x), y[:-1]], x))


# A task asks for one ν at each of its levels.
@lru_cache(maxsize=1)
def log_student_tail(nu: float) -> EvenSpline:
    """Return log P(T > t) as a function of log t, for a finite ν. It is ten times as quick as SciPy's."""
    last = math.log(student.quantile(np.float64(nu), np.float64(_LEAST_TAIL)))
    log_t = np.arange(_LEAST_LOG_T, last + _LOG_T_STEP, _LOG_T_STEP)
    t = np.exp(log_t)
    tail = student.tail(nu, t)
    return EvenSpline(interpolate.CubicHermiteSpline(log_t, np.log(tail), -t * student.density(nu, t) / tail))
