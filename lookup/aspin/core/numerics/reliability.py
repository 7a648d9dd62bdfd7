"""Deciding whether a truncated series misses its tail probability by more than 10%."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from aspin.core.numerics.arrays import Array, Values, is_scalar

TOLERANCE = 0.1
# The corners of a cell settle the matter only when they all clear the tolerance by this factor.
_MARGIN = 1.3
_SUSPECTS = 3


class ErrorMap:
    """The generator's map of a series' peak error, backed by `exact` where the map is too close to call."""

    def __init__(self, axes: Sequence[Array], errors: Array, exact: Callable[..., float]) -> None:
        self._axes = axes
        self._log_errors = np.log(np.clip(errors, 1e-12, 1e12))
        self._exact = exact
        corners = np.lib.stride_tricks.sliding_window_view(errors, (2,) * errors.ndim)
        within = tuple(range(errors.ndim, 2 * errors.ndim))
        self._sound = corners.max(within) < TOLERANCE / _MARGIN
        self._unsound = corners.min(within) > TOLERANCE * _MARGIN

    def exceeded(self, *point: Values) -> bool:
        """Whether the error exceeds the tolerance at any of the points."""
        cell, on_map = [], True
        for axis, x in zip(self._axes, point, strict=True):
            cell.append(axis[1:-1].searchsorted(x))
            on_map = on_map & (x >= axis[0]) & (x <= axis[-1])
        doubtful = ~(self._sound[tuple(cell)] & on_map)
        if not doubtful.any():
            return False
        if (self._unsound[tuple(cell)] & on_map).any():
            return True
        if is_scalar(doubtful):
            return self._exact(*point) > TOLERANCE
        # One quadrature costs as much as 10⁴ look-ups, so only the likeliest offenders get one.
        suspects = np.stack([np.broadcast_to(x, doubtful.shape)[doubtful] for x in point])
        worst = np.argsort(self._estimate(suspects))[::-1][:_SUSPECTS]
        return any(self._exact(*suspects[:, k]) > TOLERANCE for k in worst)

    def _estimate(self, points: Array) -> Array:
        """The log error, interpolated linearly. Points off the map come first, furthest foremost."""
        cells, fractions, score = [], [], np.zeros(points.shape[1])
        for axis, x in zip(self._axes, points, strict=True):
            finite = axis[np.isfinite(axis)]
            position = np.where(x == np.inf, axis.size - 1, np.interp(x, finite, np.arange(finite.size)))
            cells.append(np.minimum(position.astype(int), axis.size - 2))
            fractions.append(position - cells[-1])
            off_map = (x < axis[0]) | (x > axis[-1])
            score[off_map] += 100 + np.log1p(np.abs(x[off_map]))
        for corner in itertools.product((0, 1), repeat=len(cells)):
            weight = np.prod([f if up else 1 - f for f, up in zip(fractions, corner, strict=True)], axis=0)
            score += weight * self._log_errors[tuple(i + up for i, up in zip(cells, corner, strict=True))]
        return score
