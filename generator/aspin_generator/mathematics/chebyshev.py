"""Turning values at Chebyshev nodes into the compressed series that `aspin.core.numerics.tensor` evaluates.

A smooth function of several variables needs far fewer numbers than its grid has. Along each variable, a few
polynomials span all of its behaviour: those are stored as that variable's `factor`. The array of weights on
their products is in turn the product of two thin matrices, `left` for the first half of the variables and
`right` for the rest. This is a hierarchical Tucker decomposition; docs/file-format.md gives its layout.
"""

import math
from collections.abc import Sequence

import numpy as np

from aspin.core.numerics import tensor
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table


def store(table: Table, group: str, values: Array, nodes: Sequence[Array], tolerance: float) -> None:
    """Store a grid of values in a group of the table. No step moves a value by more than `tolerance`."""
    # First split the values between the two halves of the variables.
    half = values.ndim // 2
    pairs = _leading_directions(values.reshape(math.prod(values.shape[:half]), -1), tolerance)
    left = pairs.reshape(*values.shape[:half], -1)
    right = np.tensordot(pairs, values.reshape(len(pairs), *values.shape[half:]), (0, 0))
    # Then express each variable's axis, in whichever half holds it, by that variable's leading directions.
    for k, points in enumerate(nodes):
        directions = _leading_directions(np.moveaxis(values, k, 0).reshape(points.size, -1), tolerance)
        if k < half:
            left = np.moveaxis(np.tensordot(left, directions, (k, 0)), -1, k)
        else:
            right = np.moveaxis(np.tensordot(right, directions, (k - half + 1, 0)), -1, k - half + 1)
        # A direction holds a polynomial's values at the nodes. We store its Chebyshev coefficients.
        series = np.linalg.solve(tensor.chebyshev(points, points.size).T, directions)
        table.arrays[f"{group}/factor{k}"] = np.ascontiguousarray(series.T)
    table.arrays[f"{group}/left"] = np.ascontiguousarray(left.reshape(-1, len(right)))
    table.arrays[f"{group}/right"] = np.ascontiguousarray(right.reshape(len(right), -1))


def _leading_directions(unfolded: Array, tolerance: float) -> Array:
    """Return the fewest left singular vectors that reproduce every entry to within `tolerance`."""
    directions = np.linalg.svd(unfolded, full_matrices=False)[0]
    # The sign of a singular vector is arbitrary. Fixing it makes rebuilds comparable.
    directions *= np.sign(directions[np.abs(directions).argmax(axis=0), np.arange(directions.shape[1])])
    remainder = unfolded.copy()
    for rank, direction in enumerate(directions.T, start=1):
        remainder -= np.outer(direction, direction @ remainder)
        if np.abs(remainder).max() <= tolerance:
            return np.asarray(directions[:, :rank])
    return np.asarray(directions)
