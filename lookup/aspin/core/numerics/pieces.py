"""Evaluate a costly smooth function at very many points, by fitting small polynomials to it.

The function has one or two variables, each on [0, 1]. `piecewise` works in four steps.

1. It lays a regular grid of cells over the variables, and counts the points that fall in each cell.
2. In each cell that has enough points, it evaluates the function at a few nodes and fits a polynomial. It
   keeps the polynomial only if its estimated error is within the tolerance.
3. It evaluates each point from its cell's polynomial, which takes only a few multiplications.
4. It tries the remaining points on a finer grid if they are many, and otherwise evaluates them exactly.

Nothing is kept between calls, so a result never depends on what was asked before. `means/tabulated/fits.py`
and `means/behrens.py` use this module.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from aspin.core.numerics.arrays import Array, Values, in_blocks
from aspin.core.numerics.tensor import closed_nodes

# The exponent of each variable in a term of a polynomial: (2, 1) stands for x²y.
_Exponents: TypeAlias = tuple[int, ...]

# With fewer points than this, fitting costs much more than it saves. For p-values and critical values on one
# design, a fit is about a third slower at this size, breaks even near 8,000, and is twice as quick at 32,000.
FEWEST_FITTED = 4000

# The total degree of the polynomials, by the number of variables. Most of the cost in two variables is the
# function's values at the nodes, and a higher degree on larger cells needs fewer nodes in all.
_DEGREES = {1: 5, 2: 7}
# The cells' counts are estimated from at most this many of the points, which saves a pass over them all.
# A poor estimate costs only time, since a point whose cell was not fitted is evaluated exactly.
_MOST_SAMPLED = 16_384
# Each refinement cuts every cell into this many along each variable.
_SUBDIVISIONS = 3
# No grid can fit a cell that holds a kink, so there is a limit to the number of refinements.
_REFINEMENTS = 2
# A fit's error is estimated from its Chebyshev terms. Those that are dropped count in full. Those of the
# highest degree that is kept count by this weight, because a kink shows in them too, and because in one
# variable no term is dropped. The estimate is a rule of thumb, not a bound. tests/lookup/core/test_paths.py
# checks the errors that result.
_WEIGHT_OF_LAST_TERMS = 0.25
# Coordinates are multiplied by this, so that a coordinate of exactly 1 falls within the last cell.
_JUST_BELOW_ONE = 1 - 1e-15


def piecewise(
    function: Callable[..., Values],
    exact: Callable[..., Values],
    coordinates: Callable[..., Sequence[Array]],
    args: Sequence[Array],
    cells: Sequence[int],
    tolerance: float,
    refinements: int = _REFINEMENTS,
) -> Array:
    """Return ``exact(*args)`` to within a tolerance, at a fraction of its cost.

    Parameters
    ----------
    function : callable
        The same quantity as a function of the coordinates: ``function(*coordinates(*args))`` equals
        ``exact(*args)``. It may return NaN at a node, to keep the cells around it from being fitted.
    exact : callable
        The quantity as a function of `args`. It serves the points whose cells are not fitted.
    coordinates : callable
        Maps `args` to one or two arrays of values in [0, 1], in which the quantity is smooth.
    args : sequence of arrays
        The points, as one-dimensional arrays of equal length.
    cells : sequence of int
        The number of cells along each coordinate.
    tolerance : float
        The absolute error allowed in a fit.
    refinements : int
        How many finer grids may be tried.

    Examples
    --------
    >>> x = np.linspace(0, 2, 10_000)
    >>> fitted = piecewise(lambda u: np.exp(2 * u), np.exp, lambda x: [x / 2], [x], [32], 1e-9)
    >>> bool(np.abs(fitted - np.exp(x)).max() < 1e-9)
    True
    """
    size = args[0].size
    stride = math.ceil(size / _MOST_SAMPLED)
    sample = coordinates(*(arg[::stride] for arg in args))
    pieces = _Pieces(cells)
    points_per_cell = stride * pieces.count_points(sample)
    failed_cells = pieces.fit(function, points_per_cell, tolerance)
    result = in_blocks(lambda *block: pieces.evaluate(coordinates(*block)), size, *args)

    remaining = np.flatnonzero(np.isnan(result))
    if remaining.size == 0:
        return result
    remaining_args = [arg[remaining] for arg in args]
    # A finer grid helps only the cells whose fit failed. It is no use to those that had too few points.
    if refinements > 0 and points_per_cell[failed_cells].sum() >= FEWEST_FITTED:
        finer_cells = [_SUBDIVISIONS * count for count in cells]
        result[remaining] = piecewise(
            function, exact, coordinates, remaining_args, finer_cells, tolerance, refinements - 1
        )
    else:
        result[remaining] = in_blocks(exact, remaining.size, *remaining_args)
    return result


class _Pieces:
    """A regular grid of cells on the unit interval or square, with a polynomial in each.

    Cells are numbered row by row. A polynomial's variables are the *offsets* of a point within its cell,
    each from 0 to 1. A cell without a fit has NaN for its coefficients, so its points evaluate to NaN.
    """

    def __init__(self, cells: Sequence[int]) -> None:
        self._cells = tuple(cells)
        self._scales = [count * _JUST_BELOW_ONE for count in cells]
        self._degree = _DEGREES[len(cells)]
        self._scheme = _fitting_scheme(len(cells))
        # For each term, its coefficient in every cell.
        self._coefficients: dict[_Exponents, Array] = {}

    def count_points(self, points: Sequence[Array]) -> Array:
        """Return how many of the points lie in each cell."""
        cell, _ = self._locate(points)
        return np.bincount(cell, minlength=math.prod(self._cells))

    def fit(self, function: Callable[..., Values], points_per_cell: Array, tolerance: float) -> Array:
        """Fit the cells that have more points than a polynomial has terms. Return those whose fit failed."""
        scheme = self._scheme
        tried = np.flatnonzero(points_per_cell > len(scheme.exponents))
        values = self._values_at_nodes(function, tried)
        # A value that is not finite makes the estimate NaN or infinite, and so fails its cell.
        with np.errstate(invalid="ignore"):
            estimated_error = np.abs(values @ scheme.to_error_terms).sum(axis=1)
            passed = estimated_error < tolerance
        coefficients = np.full((len(scheme.exponents), points_per_cell.size), np.nan)
        coefficients[:, tried[passed]] = scheme.to_coefficients @ values[passed].T
        self._coefficients = dict(zip(scheme.exponents, coefficients, strict=True))
        return np.asarray(tried[~passed])

    def evaluate(self, points: Sequence[Array]) -> Array:
        """Return the value of each point's polynomial, or NaN where its cell has none."""
        cell, offsets = self._locate(points)
        return self._horner(cell, offsets, ())

    def _values_at_nodes(self, function: Callable[..., Values], cells: Array) -> Array:
        """Return the function's values, with a row for each of these cells and a column for each node.

        Neighbouring cells share the nodes on their common edge. To evaluate those only once, all the nodes
        are numbered on one lattice: along each variable, node j of cell i has the number degree × i + j.
        """
        degree = self._degree
        lattice_shape = [degree * count + 1 for count in self._cells]
        cell_indices = np.array(np.unravel_index(cells, self._cells))
        # The axes of this array are the variable, the cell and the node.
        lattice_indices = degree * cell_indices[:, :, None] + self._scheme.node_indices[:, None]
        wanted = np.ravel_multi_index(tuple(lattice_indices), lattice_shape)
        distinct, place_in_distinct = np.unique(wanted, return_inverse=True)

        node_offsets = closed_nodes(degree + 1)
        coordinates = []
        for number, count in zip(np.unravel_index(distinct, lattice_shape), self._cells, strict=True):
            cell, node = np.divmod(number, degree)
            coordinates.append((cell + node_offsets[node]) / count)
        values = in_blocks(function, distinct.size, *coordinates)
        return np.asarray(values[place_in_distinct.reshape(wanted.shape)])

    def _locate(self, points: Sequence[Array]) -> tuple[Array, list[Array]]:
        """Return the number of each point's cell, and the point's offsets within that cell."""
        indices = []
        offsets = []
        for coordinate, scale in zip(points, self._scales, strict=True):
            position = coordinate * scale
            index = np.floor(position)
            position -= index
            indices.append(index)
            offsets.append(position)
        cell = indices[0]
        for index, count in zip(indices[1:], self._cells[1:], strict=True):
            cell = cell * count + index
        return cell.astype(np.intp), offsets

    def _horner(self, cell: Array, offsets: list[Array], leading: _Exponents) -> Array:
        """Evaluate by Horner's rule, one variable at a time.

        The result is what multiplies the first variables, raised to the exponents in `leading`. With no
        exponents that is the whole polynomial, and with one for every variable it is a coefficient.
        """
        variable = len(leading)
        if variable == len(offsets):
            # No cell is out of range. Clipping is asked for only because it is quicker than checking.
            return self._coefficients[leading].take(cell, mode="clip")
        highest = self._degree - sum(leading)
        total = self._horner(cell, offsets, (*leading, highest))
        for exponent in reversed(range(highest)):
            total *= offsets[variable]
            total += self._horner(cell, offsets, (*leading, exponent))
        return total


class _FittingScheme(NamedTuple):
    """What is needed to fit one cell. It is the same for every cell."""

    # The terms of the polynomial.
    exponents: list[_Exponents]
    # Entry [v, n] says which of the Chebyshev nodes is the position of node n along variable v.
    node_indices: Array
    # This matrix, times a column of values at the nodes, gives the terms' coefficients.
    to_coefficients: Array
    # A row of values at the nodes, times this matrix, gives the Chebyshev terms that estimate the error.
    to_error_terms: Array


@cache
def _fitting_scheme(variables: int) -> _FittingScheme:
    """Return the scheme for one variable or for two.

    A fit interpolates the values by a Chebyshev series, drops the terms whose total degree is too high, and
    rewrites the rest in powers for Horner's rule. Each step is linear, so together they are one matrix.
    """
    degree = _DEGREES[variables]
    nodes = closed_nodes(degree + 1)
    chebyshev_at_nodes = np.polynomial.chebyshev.chebvander(2 * nodes - 1, degree)
    values_to_series: Array = np.linalg.inv(chebyshev_at_nodes)
    series_to_powers: Array = np.linalg.solve(np.vander(nodes, increasing=True), chebyshev_at_nodes)
    if variables == 2:
        values_to_series = np.kron(values_to_series, values_to_series)
        series_to_powers = np.kron(series_to_powers, series_to_powers)

    # Each row holds an index from 0 to `degree` for each variable. The same rows label terms and nodes.
    indices = np.array(list(product(range(degree + 1), repeat=variables)))
    total_degree = indices.sum(axis=1)
    kept = total_degree <= degree
    error_weights = np.where(kept, _WEIGHT_OF_LAST_TERMS, 1)
    return _FittingScheme(
        exponents=[tuple(row) for row in indices[kept].tolist()],
        node_indices=indices.T,
        to_coefficients=series_to_powers[np.ix_(kept, kept)] @ values_to_series[kept],
        to_error_terms=(values_to_series * error_weights[:, None])[total_degree >= degree].T,
    )
