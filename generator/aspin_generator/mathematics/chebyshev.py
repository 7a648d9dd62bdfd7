"""From values at Chebyshev nodes to the compressed series that `aspin.core.tensor` evaluates."""

from collections.abc import Sequence

import numpy as np

from aspin.core.arrays import Array
from aspin.core.store import Table
from aspin.core.tensor import chebyshev


def closed_nodes(count: int) -> Array:
    """Chebyshev nodes on [0, 1] with both ends, where the fit is then exact."""
    return np.asarray(np.sin(np.linspace(0, np.pi / 2, count)) ** 2)


def open_nodes(count: int) -> Array:
    """Chebyshev nodes without the ends, for a function that is only a limit there."""
    return np.asarray(np.sin((np.arange(count) + 0.5) * np.pi / (2 * count)) ** 2)


def store(table: Table, group: str, values: Array, nodes: Sequence[Array], tolerance: float) -> None:
    """Store a Tucker decomposition whose every axis moves no value by more than `tolerance`."""
    core = values
    for k, points in enumerate(nodes):
        directions = _leading_directions(np.moveaxis(values, k, 0).reshape(points.size, -1), tolerance)
        core = np.moveaxis(np.tensordot(core, directions, (k, 0)), -1, k)
        series = np.linalg.solve(chebyshev(points, points.size).T, directions)
        table.arrays[f"{group}/factor{k}"] = np.ascontiguousarray(series.T)
    table.arrays[f"{group}/core"] = np.ascontiguousarray(core)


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
