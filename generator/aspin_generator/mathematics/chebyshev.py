"""From values at Chebyshev nodes to the compressed series that `aspin.core.numerics.tensor` evaluates."""

import math
from collections.abc import Sequence

import numpy as np

from aspin.core.numerics import tensor
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table


def store(table: Table, group: str, values: Array, nodes: Sequence[Array], tolerance: float) -> None:
    """Store a hierarchical Tucker decomposition, no step of which moves a value by more than `tolerance`."""
    half = values.ndim // 2
    pairs = _leading_directions(values.reshape(math.prod(values.shape[:half]), -1), tolerance)
    left = pairs.reshape(*values.shape[:half], -1)
    right = np.tensordot(pairs, values.reshape(len(pairs), *values.shape[half:]), (0, 0))
    for k, points in enumerate(nodes):
        directions = _leading_directions(np.moveaxis(values, k, 0).reshape(points.size, -1), tolerance)
        if k < half:
            left = np.moveaxis(np.tensordot(left, directions, (k, 0)), -1, k)
        else:
            right = np.moveaxis(np.tensordot(right, directions, (k - half + 1, 0)), -1, k - half + 1)
        series = np.linalg.solve(tensor.chebyshev(points, points.size).T, directions)
        table.arrays[f"{group}/factor{k}"] = np.ascontiguousarray(series.T)
    table.arrays[f"{group}/left"] = np.ascontiguousarray(left.reshape(-1, len(right)))
    table.arrays[f"{group}/right"] = np.ascontiguousarray(right.reshape(len(right), -1))


def _leading_directions(unfolded: Array, tolerance: float) -> Array:
    directions = np.linalg.svd(unfolded, full_matrices=False)[0]
    # The sign of a singular vector is arbitrary. Fixing it makes rebuilds comparable.
    directions *= np.sign(directions[np.abs(directions).argmax(axis=0), np.arange(directions.shape[1])])
    left = unfolded.copy()
    for rank, direction in enumerate(directions.T, start=1):
        left -= np.outer(direction, direction @ left)
        if np.abs(left).max() <= tolerance:
            return np.asarray(directions[:, :rank])
    return np.asarray(directions)
