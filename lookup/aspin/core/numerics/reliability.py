"""Decide whether a truncated series misses its tail probability by more than 10%, and so must warn.

Welch's series and Green's both go wrong in small samples. Their true error can be found by quadrature, but
that costs as much as 10,000 look-ups. So the generator stores a map of the error on a grid, and a query
integrates only where the map is too close to call.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from aspin.core.numerics.arrays import Array, Values, is_scalar

# A series is unreliable where its true tail probability differs from the nominal one by this fraction.
TOLERANCE = 0.1
# The error inside a cell of the map can lie outside the range at its corners. So the corners decide only
# if all of them clear the tolerance by this factor. docs/accuracy.md, "Warnings", reports the check of it.
_MARGIN = 1.3
# Of the points in one call that the map leaves in doubt, only this many are integrated. That bounds the
# cost of an array, at the risk of overlooking an element whose error is just above the tolerance.
_MOST_INTEGRATED = 3
# Errors are clipped to this range, so that their logarithms are finite and can be interpolated.
_LEAST_ERROR, _GREATEST_ERROR = 1e-12, 1e12
# A point off the map gains this much suspicion. It exceeds the whole range of those logarithms, which is
# 55, so such a point is integrated before any point on the map.
_OFF_MAP_SUSPICION = 100


class ErrorMap:
    """A series' peak relative error on a grid, with a quadrature to fall back on.

    Parameters
    ----------
    axes : sequence of arrays
        The grid's rising values along each variable. The last of them may be infinite.
    errors : array
        The error at each point of the grid.
    exact : callable
        Computes the error at any one point, given a value of each variable.
    """

    def __init__(self, axes: Sequence[Array], errors: Array, exact: Callable[..., float]) -> None:
        self._axes = axes
        self._log_errors = np.log(np.clip(errors, _LEAST_ERROR, _GREATEST_ERROR))
        self._exact = exact
        # The first half of this view's axes choose a cell, and the second half one of its corners.
        corners = np.lib.stride_tricks.sliding_window_view(errors, (2,) * errors.ndim)
        corner_axes = tuple(range(errors.ndim, 2 * errors.ndim))
        self._clearly_within = corners.max(corner_axes) < TOLERANCE / _MARGIN
        self._clearly_beyond = corners.min(corner_axes) > TOLERANCE * _MARGIN

    def exceeded(self, *point: Values) -> bool:
        """Return whether the error exceeds the tolerance at any point. Each argument is one variable."""
        indices = []
        on_map: Any = True
        for axis, x in zip(self._axes, point, strict=True):
            # Leaving out the axis's ends puts a point that is off the map in the nearest cell.
            indices.append(axis[1:-1].searchsorted(x))
            on_map = on_map & (x >= axis[0]) & (x <= axis[-1])
        cell = tuple(indices)

        doubtful = ~(self._clearly_within[cell] & on_map)
        if not doubtful.any():
            return False
        if (self._clearly_beyond[cell] & on_map).any():
            return True
        if is_scalar(doubtful):
            return self._exact(*point) > TOLERANCE
        suspects = np.stack([np.broadcast_to(x, doubtful.shape)[doubtful] for x in point])
        likeliest_first = np.argsort(self._suspicion(suspects))[::-1]
        return any(self._exact(*suspects[:, k]) > TOLERANCE for k in likeliest_first[:_MOST_INTEGRATED])

    def _suspicion(self, points: Array) -> Array:
        """Return a score for each column of `points`, which is higher where the error is likely to be.

        The score is the log error, interpolated linearly between the corners of the point's cell. A point
        off the map scores above all others, and the more so the greater its coordinate.
        """
        score = np.zeros(points.shape[1])
        cells = []
        fractions = []
        for axis, x in zip(self._axes, points, strict=True):
            # The position is the index along the axis, with a fractional part.
            finite = axis[np.isfinite(axis)]
            position = np.where(x == np.inf, axis.size - 1, np.interp(x, finite, np.arange(finite.size)))
            cell = np.minimum(position.astype(int), axis.size - 2)
            cells.append(cell)
            fractions.append(position - cell)
            off_map = (x < axis[0]) | (x > axis[-1])
            score[off_map] += _OFF_MAP_SUSPICION + np.log1p(np.abs(x[off_map]))

        # A corner is 0 for the cell's lower side, or 1 for its upper side, along each variable.
        for corner in itertools.product((0, 1), repeat=len(cells)):
            nearness = [part if side else 1 - part for part, side in zip(fractions, corner, strict=True)]
            index = tuple(cell + side for cell, side in zip(cells, corner, strict=True))
            score += np.prod(nearness, axis=0) * self._log_errors[index]
        return score
