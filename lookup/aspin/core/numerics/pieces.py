"""A costly smooth function at very many points: fit small polynomials, and read those by index.

Nothing is kept between calls, so a result depends on the arguments alone.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import numpy as np

from aspin.core.numerics.arrays import Array, Values, in_blocks
from aspin.core.numerics.tensor import closed_nodes

# With fewer points than this, fitting costs more than it saves.
FEWEST_FITTED = 4000

# By the number of variables. Cells in two are costly to fit, and a higher degree needs fewer nodes in all.
_DEGREES = {1: 5, 2: 7}
# So many points show which cells are worth fitting.
_SAMPLE = 16_384
# A cell that fails is cut in three, at most twice.
_REFINEMENTS = 2


def piecewise(
    function: Callable[..., Values],
    exact: Callable[..., Values],
    coordinates: Callable[..., Sequence[Array]],
    args: Sequence[Array],
    cells: Sequence[int],
    tolerance: float,
    refinements: int = _REFINEMENTS,
) -> Array:
    """``exact(*args)``, which equals ``function(*coordinates(*args))``, to an absolute tolerance.

    The coordinates lie in [0, 1], and each is cut into `cells`. A cell that cannot be fitted is cut finer,
    and in the end left to `exact`, as are the cells with few points.
    """
    size = args[0].size
    stride = -(-size // _SAMPLE)
    sample = coordinates(*(arg[::stride] for arg in args))
    pieces = _Pieces(cells)
    unfitted = pieces.fit(function, sample, stride, tolerance)
    result = in_blocks(lambda *part: pieces.read(coordinates(*part)), size, *args)
    left = np.flatnonzero(np.isnan(result))
    if left.size:
        rest = [arg[left] for arg in args]
        if unfitted >= FEWEST_FITTED and refinements:
            finer = [3 * count for count in cells]
            result[left] = piecewise(function, exact, coordinates, rest, finer, tolerance, refinements - 1)
        else:
            result[left] = in_blocks(exact, left.size, *rest)
    return result


class _Pieces:
    """Polynomials of one total degree on a regular grid of cells. An unfitted cell holds NaN."""

    def __init__(self, cells: Sequence[int]) -> None:
        # A coordinate of exactly 1 must stay within the last cell.
        self._cells, self._scales = tuple(cells), [count * (1 - 1e-15) for count in cells]
        self._degree = _DEGREES[len(cells)]
        self._coefficients: dict[tuple[int, ...], Array] = {}

    def fit(
        self, function: Callable[..., Values], sample: Sequence[Array], stride: int, tolerance: float
    ) -> int:
        """Fit the cells that have more points than terms. Return about how many lie in those that failed."""
        powers, nodes, to_powers, to_last_terms = _operators(len(self._cells))
        counts = stride * np.bincount(self._locate(sample)[0], minlength=math.prod(self._cells))
        dense = np.flatnonzero(counts > len(powers))
        # Neighbouring cells share the nodes on their common edge.
        lattice = [self._degree * count + 1 for count in self._cells]
        corners = np.array(np.unravel_index(dense, self._cells))
        wanted = np.ravel_multi_index(tuple(self._degree * corners[:, :, None] + nodes[:, None]), lattice)
        distinct, shared = np.unique(wanted, return_inverse=True)
        point = [
            (k // self._degree + closed_nodes(self._degree + 1)[k % self._degree]) / count
            for k, count in zip(np.unravel_index(distinct, lattice), self._cells, strict=True)
        ]
        values = in_blocks(function, distinct.size, *point)[shared.reshape(wanted.shape)]
        with np.errstate(invalid="ignore"):
            good = np.abs(values @ to_last_terms).sum(axis=1) < tolerance
        table = np.full((len(powers), counts.size), np.nan)
        table[:, dense[good]] = to_powers @ values[good].T
        self._coefficients = dict(zip(powers, table, strict=True))
        return int(counts[dense[~good]].sum())

    def read(self, point: Sequence[Array]) -> Array:
        """The values at the points."""
        return self._horner(*self._locate(point), ())

    def _locate(self, point: Sequence[Array]) -> tuple[Array, list[Array]]:
        """Each point's cell, and its place within it."""
        offsets = [x * scale for x, scale in zip(point, self._scales, strict=True)]
        corners = [np.floor(x) for x in offsets]
        for x, corner in zip(offsets, corners, strict=True):
            x -= corner
        cell = corners[0]
        for corner, count in zip(corners[1:], self._cells[1:], strict=True):
            cell = cell * count + corner
        return cell.astype(np.intp), offsets

    def _horner(self, cell: Array, offsets: list[Array], powers: tuple[int, ...]) -> Array:
        if len(powers) == len(offsets):
            # No cell is out of range, and clipping is quicker than checking.
            return self._coefficients[powers].take(cell, mode="clip")
        top = self._degree - sum(powers)
        total = self._horner(cell, offsets, (*powers, top))
        for k in reversed(range(top)):
            total *= offsets[len(powers)]
            total += self._horner(cell, offsets, (*powers, k))
        return total


@cache
def _operators(dimensions: int) -> tuple[list[tuple[int, ...]], Array, Array, Array]:
    """The powers kept; a cell's nodes; and the maps from values there to coefficients and to the error.

    The error is judged by the Chebyshev terms that are dropped, and by a part of the last ones kept. A kink
    shows in those too.
    """
    chebyshev, top = np.polynomial.chebyshev, _DEGREES[dimensions]
    nodes = closed_nodes(top + 1)
    to_series: Array = np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, top))
    expand: Array = np.linalg.solve(
        np.vander(nodes, increasing=True), chebyshev.chebvander(2 * nodes - 1, top)
    )
    if dimensions == 2:
        to_series, expand = np.kron(to_series, to_series), np.kron(expand, expand)
    powers = np.array(list(product(range(top + 1), repeat=dimensions)))
    degree = powers.sum(axis=1)
    kept = degree <= top
    return (
        list(map(tuple, powers[kept].tolist())),
        powers.T,
        expand[np.ix_(kept, kept)] @ to_series[kept],
        (to_series * np.where(kept, 0.25, 1)[:, None])[degree >= top].T,
    )
