"""Evaluate polynomials in several variables. Every dense table is stored as one.

A polynomial is a `Tensor`: an array of coefficients, with an `Axis` for each variable. An axis supplies the
functions that the coefficients multiply, which are usually Chebyshev polynomials. Every variable of a
Chebyshev series lies in [0, 1]. docs/file-format.md, "Dense data", says how a tensor is stored.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TypeAlias, cast

import numpy as np

from aspin.core.numerics.arrays import Array, Values, is_scalar
from aspin.core.numerics.products import product

# A basis takes m points and a count n. It returns its first n functions at those points, with shape (n, m).
Basis: TypeAlias = Callable[[Array, int], Array]

# A tensor takes so few points at a time that its largest temporary array holds about this many numbers,
# or 4 MB. That bounds the memory, and is still enough to hide Python's overhead.
_WORKSPACE = 1 << 19
# Chebyshev polynomials are computed in one of three ways, by the number of points. Cosines need no loop in
# Python but are dear; doubling the degree needs a short loop; the recurrence is kindest to the cache.
_MOST_POINTS_BY_COSINE = 32
_MOST_POINTS_BY_DOUBLING = 1000
# The Chebyshev polynomial of degree k on [0, 1] is cos(2k · arccos √x). These are the multipliers 2k, for
# more degrees than any table has.
_ANGLE_MULTIPLES = 2.0 * np.arange(256)
# The number of results that `_with_variables_fixed` remembers.
_SECTIONS_KEPT = 256


def chebyshev(x: Array, count: int) -> Array:
    """Return the first `count` Chebyshev polynomials on [0, 1], with a row for each and a column for each x.

    Row k is Tₖ(2x − 1).
    """
    if x.size <= _MOST_POINTS_BY_COSINE:
        # Rounding can take x just above 1, where the arccosine is NaN.
        angle = np.arccos(np.sqrt(np.minimum(x, 1)))
        return np.asarray(np.cos(_ANGLE_MULTIPLES[:count, None] * angle))
    polynomials = np.empty((count, x.size))
    polynomials[0] = 1
    polynomials[1:2] = 2 * x - 1
    # Each pass works in place, since a temporary array would cost as much again.
    if x.size > _MOST_POINTS_BY_DOUBLING:
        # Tₖ = 2T₁Tₖ₋₁ − Tₖ₋₂
        rows, twice_t1 = list(polynomials), 4 * x - 2
        for k in range(2, count):
            np.multiply(twice_t1, rows[k - 1], rows[k])
            rows[k] -= rows[k - 2]
        return polynomials
    m = 1
    while m + 1 < count:
        # Tₘ₊ₖ = 2TₘTₖ − Tₘ₋ₖ, for k up to m
        new = polynomials[m + 1 : 2 * m + 1]
        np.multiply(polynomials[m] + polynomials[m], polynomials[1 : len(new) + 1], new)
        new -= polynomials[m - len(new) : m][::-1]
        m *= 2
    return polynomials


def chebyshev_at(x: float, count: int) -> Array:
    """Return the first `count` Chebyshev polynomials at a single point of [0, 1]."""
    return np.cos(_ANGLE_MULTIPLES[:count] * math.acos(math.sqrt(x)))


def series_at(terms: Array, x: float, y: float) -> float:
    """Return Σ terms[i, j] · Tᵢ(2x − 1) · Tⱼ(2y − 1) at a single point, with one call of the cosine."""
    rows, columns = terms.shape
    polynomials = np.cos(_two_angles(rows, columns).dot((math.acos(math.sqrt(x)), math.acos(math.sqrt(y)))))
    return float(polynomials[:rows].dot(terms).dot(polynomials[rows:]))


@cache
def _two_angles(rows: int, columns: int) -> Array:
    """Return the matrix that turns angles (a, b) into (0, 2a, 4a, …, 0, 2b, 4b, …)."""
    return np.vstack(
        [np.outer(_ANGLE_MULTIPLES[:rows], (1, 0)), np.outer(_ANGLE_MULTIPLES[:columns], (0, 1))]
    )


def closed_nodes(count: int) -> Array:
    """Return Chebyshev nodes on [0, 1] that include both ends, so that an interpolant is exact there."""
    return np.sin(np.linspace(0, np.pi / 2, count)) ** 2


def open_nodes(count: int) -> Array:
    """Return Chebyshev nodes on [0, 1] without the ends, for a function that cannot be evaluated there."""
    return np.sin((np.arange(count) + 0.5) * np.pi / (2 * count)) ** 2


def powers(x: Array, count: int) -> Array:
    """Return the basis 1, x, x², …, with a row for each of the first `count` powers."""
    if x.size <= _MOST_POINTS_BY_COSINE:
        return np.asarray(x ** np.arange(float(count))[:, None])
    rows = np.ones((count, x.size))
    for k in range(1, count):
        np.multiply(rows[k - 1], x, out=rows[k])
    return rows


def bernstein(x: Array, count: int) -> Array:
    """Return Bernstein's basis without its binomial factors: row k is xᵏ(1 − x)ⁿ⁻ᵏ, where n = count − 1."""
    return np.asarray(powers(x, count) * powers(1 - x, count)[::-1])


@dataclass(frozen=True, eq=False)
class Axis:
    """The functions of one variable that a tensor's coefficients multiply.

    Without a `factor`, they are the first `count` functions of the basis. A compressed table needs only a
    few linear combinations of those, and each row of `factor` then gives one combination.
    """

    basis: Basis
    count: int
    factor: Array | None = None

    def __call__(self, x: Array) -> Array:
        """Return the functions' values, with a row for each function and a column for each x."""
        rows = self.basis(x, self.count)
        return rows if self.factor is None else product(self.factor, rows)


class Tensor:
    """The polynomial Σ core[i, j, …] · axes[0](x₀)[i] · axes[1](x₁)[j] · …, summed over all the indices.

    For evaluation the core is seen as a matrix, whose rows run over the earlier half of the axes and whose
    columns run over the later half. Most of the work is then one matrix product. A table stores that matrix
    as the product of two thin ones, which are cheaper to apply; those can be given as `matrices`.
    """

    def __init__(self, core: Array, axes: Sequence[Axis], matrices: Sequence[Array] = ()) -> None:
        self.core = core
        self.axes = axes
        self.factors = [axis.factor for axis in axes if axis.factor is not None]
        self._earlier_count = len(axes) // 2
        row_count = math.prod(core.shape[: self._earlier_count])
        self.matrices = matrices or [core.reshape(row_count, -1)]
        numbers_per_point = max(row_count, self.matrices[-1].shape[1])
        self._most_points = _WORKSPACE // numbers_per_point

    def __call__(self, *point: Values) -> Values:
        """Return the polynomial's values. Each argument is one variable, as a scalar or a block."""
        # Scalar variables are summed out once, and the smaller tensor is cached. The last variable is left
        # in even if it is a scalar, because it is the one that changes from call to call.
        *leading, last = point
        fixed = tuple(x if is_scalar(x) else None for x in leading)
        section = _with_variables_fixed(self, fixed)
        varying = [x for x in leading if not is_scalar(x)]
        if is_scalar(last) and not varying:
            return cast(Values, section._evaluate([np.array([last])])[0])
        return section._evaluate(np.broadcast_arrays(*varying, last))

    def _evaluate(self, point: Sequence[Array]) -> Array:
        """Return the values at points that are given as one array for each variable, all of equal length."""
        size = point[0].size
        if size > self._most_points:
            part_count = 1 + size // self._most_points
            parts = zip(*(np.array_split(x, part_count) for x in point), strict=True)
            return np.concatenate([self._evaluate(part) for part in parts])

        functions = [axis(x) for axis, x in zip(self.axes, point, strict=True)]
        # In each step, `total` has a column for each point. First it holds every product of the functions
        # of the later variables.
        total = functions[-1]
        for later in reversed(functions[self._earlier_count : -1]):
            total = np.einsum("in,jn->ijn", later, total).reshape(-1, size)
        # The core then sums over the later variables.
        for matrix in reversed(self.matrices):
            total = product(matrix, total)
        # The earlier variables are summed out one by one, which leaves a single row.
        for earlier in reversed(functions[: self._earlier_count]):
            total = np.einsum("ijn,jn->in", total.reshape(-1, *earlier.shape), earlier)
        return np.asarray(total[0])


@lru_cache(maxsize=_SECTIONS_KEPT)
def _with_variables_fixed(tensor: Tensor, fixed: tuple[Values | None, ...]) -> Tensor:
    """Return the tensor in the variables that remain when variable k is set to ``fixed[k]``.

    A variable remains if its entry is None, or if it has no entry.
    """
    core = tensor.core
    axes = list(tensor.axes)
    # Going backwards keeps the numbers of the axes that are still to be removed.
    for k in reversed(range(len(fixed))):
        if fixed[k] is not None:
            functions = axes.pop(k)(np.array([fixed[k]]))[:, 0]
            core = np.tensordot(core, functions, (k, 0))
    if core.ndim > 2:
        # If nothing was fixed, the original is kept for the sake of its thin matrices.
        return tensor if core is tensor.core else Tensor(core, axes)
    # With only one or two variables left, applying the axes' factors at every point would cost more than it
    # saves. So they are multiplied into the core.
    for k, axis in enumerate(axes):
        if axis.factor is not None:
            core = np.moveaxis(np.tensordot(core, axis.factor, (k, 0)), -1, k)
    return Tensor(np.ascontiguousarray(core), [Axis(axis.basis, axis.count) for axis in axes])
