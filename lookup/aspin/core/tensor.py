"""Polynomials in several variables: the one evaluator behind every dense table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self, TypeAlias

import numpy as np

from aspin.core.arrays import Array, Values, is_scalar
from aspin.core.store import Table

# Maps m points and a count n to the first n functions of a family, as an (n, m) array.
Basis: TypeAlias = Callable[[Array, int], Array]

# Numbers in the widest intermediate array, so that it stays in the processor's cache.
_WORKSPACE = 1 << 17


def chebyshev(x: Array, count: int) -> Array:
    """Chebyshev polynomials shifted to [0, 1]."""
    rows = np.empty((count, x.size))
    rows[0], rows[1:2] = 1, 2 * x - 1
    k = 1
    while k < count - 1:
        # T(k + j) = 2 T(k) T(j) − T(k − j) doubles the known rows in two array operations.
        new = rows[k + 1 : 2 * k + 1]
        np.multiply(rows[1 : len(new) + 1], 2 * rows[k], out=new)
        new -= rows[k - 1 :: -1][: len(new)]
        k *= 2
    return rows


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


@dataclass(frozen=True, eq=False)
class Tensor:
    """The sum of ``core[i, j, …] · axes[0](x₀)[i] · axes[1](x₁)[j] · …``."""

    core: Array = field(repr=False)
    axes: Sequence[Axis]

    @classmethod
    def read(cls, table: Table, group: str) -> Self:
        """The Chebyshev series stored, in Tucker form, in a group of a table."""
        core = table[f"{group}/core"]
        factors = [table[f"{group}/factor{k}"] for k in range(core.ndim)]
        return cls(core, [Axis(chebyshev, factor.shape[1], factor) for factor in factors])

    def __call__(self, *point: Values) -> Values:
        # The last variable is the one that changes from call to call, so it never keys the cache.
        *leading, last = point
        section = _section(self, tuple(x if is_scalar(x) else None for x in leading))
        free = [x for x in leading if not is_scalar(x)]
        if is_scalar(last) and not free:
            return section._evaluate([np.array([last])])[0]
        return section._evaluate(np.broadcast_arrays(*free, last) if free else [last])

    def _evaluate(self, point: Sequence[Array]) -> Array:
        # Half of the axes meet the core in one matrix product; the rest are summed out after it.
        half = len(self.axes) // 2
        matrix = self.core.reshape(-1, int(np.prod(self.core.shape[half:])))
        result = np.empty(point[0].size)
        step = max(256, _WORKSPACE // sum(matrix.shape))
        for start in range(0, result.size, step):
            rows = [axis(x[start : start + step]) for axis, x in zip(self.axes, point, strict=True)]
            product = rows.pop()
            while len(rows) > half:
                product = (rows.pop()[:, None] * product).reshape(-1, product.shape[-1])
            total = matrix @ product
            for row in rows[::-1]:
                total = np.einsum("ijn,jn->in", total.reshape(-1, *row.shape), row)
            result[start : start + step] = total[0]
        return result


@lru_cache(maxsize=256)
def _section(tensor: Tensor, fixed: tuple[Values | None, ...]) -> Tensor:
    """`tensor` with the variables in `fixed` summed out, once for all the points that share them."""
    core, axes = tensor.core, list(tensor.axes)
    for k, x in reversed(list(enumerate(fixed))):
        if x is not None:
            core = np.tensordot(core, axes.pop(k)(np.array([x]))[:, 0], (k, 0))
    if core.ndim > 2:
        return Tensor(core, axes)
    # With so few axes left, the low-rank factors cost more than they save.
    for k, axis in enumerate(axes):
        if axis.factor is not None:
            core = np.moveaxis(np.tensordot(core, axis.factor, (k, 0)), -1, k)
    return Tensor(np.ascontiguousarray(core), [Axis(axis.basis, axis.count) for axis in axes])
