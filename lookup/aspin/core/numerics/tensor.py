"""Polynomials in several variables: the one evaluator behind every dense table."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TypeAlias, cast

import numpy as np

from aspin.core.numerics.arrays import Array, Values, is_scalar

# Maps m points and a count n to the first n functions of a family, as an (n, m) array.
Basis: TypeAlias = Callable[[Array, int], Array]

# Numbers in the widest intermediate array: few enough for the cache, and enough to hide Python's overhead.
_WORKSPACE = 1 << 19
_FEW_POINTS = 64
_EVEN = 2.0 * np.arange(256)


def chebyshev(x: Array, count: int) -> Array:
    """Chebyshev polynomials shifted to [0, 1]."""
    if x.size <= _FEW_POINTS:
        # A cosine costs thirty times a step of the recurrence, but needs no loop.
        return np.asarray(np.cos(_EVEN[:count, None] * np.arccos(np.sqrt(np.minimum(x, 1)))))
    rows, twice = np.empty((count, x.size)), 4 * x - 2
    rows[0], rows[1:2] = 1, twice / 2
    # Tₖ₊₁ = 2T₁Tₖ − Tₖ₋₁, in place.
    each = list(rows)
    for before, last, following in zip(each, each[1:], each[2:], strict=False):
        np.subtract(np.multiply(twice, last, following), before, following)
    return rows


def chebyshev_at(x: float, count: int) -> Array:
    """`chebyshev` at one point."""
    return np.cos(_EVEN[:count] * math.acos(math.sqrt(x)))


def series_at(terms: Array, x: float, y: float) -> float:
    """A Chebyshev series in two variables, at one point. Each call of NumPy counts here."""
    rows = np.cos(_orders(terms.shape).dot((math.acos(math.sqrt(x)), math.acos(math.sqrt(y)))))
    return float(rows[: len(terms)].dot(terms).dot(rows[len(terms) :]))


@cache
def _orders(counts: tuple[int, int]) -> Array:
    """The map from the angles of two variables to those of all their terms."""
    return np.vstack([np.outer(_EVEN[:count], unit) for count, unit in zip(counts, np.eye(2), strict=True)])


def closed_nodes(count: int) -> Array:
    """Chebyshev nodes on [0, 1] with both ends, where a fit is then exact."""
    return np.sin(np.linspace(0, np.pi / 2, count)) ** 2


def open_nodes(count: int) -> Array:
    """Chebyshev nodes without the ends, for a function that is only a limit there."""
    return np.sin((np.arange(count) + 0.5) * np.pi / (2 * count)) ** 2


def powers(x: Array, count: int) -> Array:
    """1, x, x², …"""
    rows = np.ones((count, x.size))
    for k in range(1, count):
        np.multiply(rows[k - 1], x, out=rows[k])
    return rows


def bernstein(x: Array, count: int) -> Array:
    """xᵏ(1 − x)ⁿ⁻ᵏ for k = 0 … n, without binomial coefficients."""
    return np.asarray(powers(x, count) * powers(1 - x, count)[::-1])


@dataclass(frozen=True, eq=False)
class Axis:
    """The functions of one variable: `count` of a basis, or the combinations in a factor's rows."""

    basis: Basis
    count: int
    factor: Array | None = None

    def __call__(self, x: Array) -> Array:
        rows = self.basis(x, self.count)
        return rows if self.factor is None else self.factor @ rows


class Tensor:
    """The sum of ``core[i, j, …] · axes[0](x₀)[i] · axes[1](x₁)[j] · …``.

    Seen as a matrix from the later half of the axes to the earlier half, the core is the product of
    `matrices`. Two thin ones make evaluation cheaper than one square one.
    """

    def __init__(self, core: Array, axes: Sequence[Axis], matrices: Sequence[Array] = ()) -> None:
        self.core, self.axes, self._half = core, axes, len(axes) // 2
        self.matrices = matrices or [core.reshape(math.prod(core.shape[: self._half]), -1)]
        self._step = _WORKSPACE // max(self.matrices[0].shape[0], self.matrices[-1].shape[1])

    def __call__(self, *point: Values) -> Values:
        # The last variable is the one that changes from call to call, so it never keys the cache.
        *leading, last = point
        section = _section(self, tuple(x if is_scalar(x) else None for x in leading))
        free = [x for x in leading if not is_scalar(x)]
        if is_scalar(last) and not free:
            return cast(Values, section._evaluate([np.array([last])])[0])
        return section._evaluate(np.broadcast_arrays(*free, last))

    def _evaluate(self, point: Sequence[Array]) -> Array:
        if point[0].size > self._step:
            parts = zip(*(np.array_split(x, 1 + x.size // self._step) for x in point), strict=True)
            return np.concatenate([self._evaluate(part) for part in parts])
        rows = [axis(x) for axis, x in zip(self.axes, point, strict=True)]
        total = rows.pop()
        while len(rows) > self._half:
            total = np.einsum("in,jn->ijn", rows.pop(), total).reshape(-1, total.shape[-1])
        for matrix in reversed(self.matrices):
            total = matrix @ total
        for row in reversed(rows):
            total = np.einsum("ijn,jn->in", total.reshape(-1, *row.shape), row)
        return np.asarray(total[0])


@lru_cache(maxsize=256)
def _section(tensor: Tensor, fixed: tuple[Values | None, ...]) -> Tensor:
    """`tensor` with the variables in `fixed` summed out, once for all the points that share them."""
    core, axes = tensor.core, list(tensor.axes)
    for k, x in reversed(list(enumerate(fixed))):
        if x is not None:
            core = np.tensordot(core, axes.pop(k)(np.array([x]))[:, 0], (k, 0))
    if core.ndim > 2:
        return tensor if core is tensor.core else Tensor(core, axes)
    # With so few axes left, the low-rank factors cost more than they save.
    for k, axis in enumerate(axes):
        if axis.factor is not None:
            core = np.moveaxis(np.tensordot(core, axis.factor, (k, 0)), -1, k)
    return Tensor(np.ascontiguousarray(core), [Axis(axis.basis, axis.count) for axis in axes])
