"""A stored correction R = log(V / Banerjee's value), over one range of the normal deviate z.

Its variables are 1/√ν₁, 1/√ν₂, z, and the balance (w₁/w₂)^¼ of the two samples' weights wᵢ = cᵢtᵢ².
Swapping the samples mirrors it, so only the half with w₁ ≤ w₂ is stored. That also puts the sharp ridge
at w₁ = w₂ where Chebyshev nodes are densest. Below, `lean` is log(w₁/w₂), which covers both halves.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aspin.core.numerics.arrays import Array, Like, Values, is_scalar, split
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import Tensor, chebyshev, chebyshev_at, series_at

_NOISE = 1e-8
_ROUGH_TERMS = 10


def weight_ratio_at(balance: Array) -> Array:
    """w₁/w₂ at a value of the last variable."""
    return balance**4


@dataclass(frozen=True, eq=False)
class Patch:
    """The series for z from `first` to `last`. From `taper` on, it gives way to the next patch or to zero."""

    tensor: Tensor
    first: float
    last: float
    taper: float = math.inf

    def height(self, z: Like) -> Like:
        """The third variable. Beyond the patch it stays at the edge, which only guides a search."""
        height = (z - self.first) / (self.last - self.first)
        if isinstance(height, np.ndarray):
            return np.minimum(np.maximum(height, 0), 1)
        return 0.0 if height < 0 else 1.0 if height > 1 else height

    def weight(self, z: Values) -> Values:
        """The share that is left to this patch: 1 up to `taper`, and then smoothly down to 0."""
        left = (self.last - z) / (self.last - self.taper)
        left = min(max(left, 0.0), 1.0) if is_scalar(left) else np.minimum(np.maximum(left, 0), 1)
        return left * left * (3 - 2 * left)

    def __call__(self, nu1: Values, nu2: Values, z: Values, lean: Values) -> Values:
        """R, for degrees of freedom that differ from element to element."""
        point = df_coordinate(nu1), df_coordinate(nu2), self.height(np.asarray(z)), _balance(lean)
        return split(lean <= 0, self.tensor, lambda u1, u2, *rest: self.tensor(u2, u1, *rest), *point)

    def half(self, light: float, heavy: float) -> Array:
        """Chebyshev terms in z and the balance, given the ν of the lesser weight and of the greater."""
        first, second, deviate, balance = self._factors
        first = first.dot(chebyshev_at(light**-0.5, first.shape[1]))
        second = second.dot(chebyshev_at(heavy**-0.5, second.shape[1]))
        left, right = self.tensor.matrices
        core = (first[:, None] * second).ravel().dot(left).dot(right).reshape(len(deviate), -1)
        return np.asarray(deviate.T.dot(core).dot(balance))

    @cached_property
    def _factors(self) -> list[Array]:
        return [np.asarray(axis.factor) for axis in self.tensor.axes]


class Section:
    """A patch at one design. ν₁ and ν₂ are summed out of a half when it is first needed."""

    def __init__(self, patch: Patch, nu1: float, nu2: float) -> None:
        self._patch, self._nu = patch, (nu1, nu2)
        self._halves: dict[bool, Array] = {}

    def __call__(self, z: Values, lean: Values) -> Values:
        if is_scalar(z) and is_scalar(lean):
            return self.at(z, lean)
        if not is_scalar(z):
            return self._sum(self._trimmed, z, np.asarray(lean))
        halves = self._both()
        terms = chebyshev_at(self._patch.height(z), halves.shape[1]) @ halves
        first, second = terms @ chebyshev(_balance(lean), halves.shape[2])
        return np.asarray(np.where(lean > 0, second, first))

    def at(self, z: float, lean: float) -> float:
        """R at one point."""
        return series_at(self._half(lean > 0), self._patch.height(z), math.exp(-abs(lean) / 4))

    def roughly(self, z: Array, lean: Array) -> Array:
        """R from its first terms alone, to start a search."""
        return self._sum(self._trimmed[:, :_ROUGH_TERMS, :_ROUGH_TERMS], z, lean)

    def _sum(self, halves: Array, z: Array, lean: Array) -> Array:
        _, heights, balances = halves.shape
        # In this order, each half multiplies its own elements only.
        mirrored = lean > 0
        order, edge = mirrored.argsort(kind="stable"), z.size - np.count_nonzero(mirrored)
        rows = chebyshev(_balance(lean[order]), balances)
        terms, result = np.empty((heights, z.size)), np.empty(z.size)
        np.matmul(halves[0], rows[:, :edge], out=terms[:, :edge])
        np.matmul(halves[1], rows[:, edge:], out=terms[:, edge:])
        result[order] = np.einsum("zn,zn->n", terms, chebyshev(self._patch.height(z[order]), heights))
        return result

    def _half(self, mirrored: bool) -> Array:
        if mirrored not in self._halves:
            self._halves[mirrored] = self._patch.half(*(self._nu[::-1] if mirrored else self._nu))
        return self._halves[mirrored]

    def _both(self) -> Array:
        return np.array([self._half(False), self._half(True)])

    @cached_property
    def _trimmed(self) -> Array:
        """For a search: the halves less their last terms, which are mere noise, and half of the work."""
        halves = self._both()
        size = np.abs(halves).max(axis=0)
        heights, balances = (1 + np.count_nonzero(size.sum(axis)[:0:-1].cumsum() > _NOISE) for axis in (1, 0))
        return np.ascontiguousarray(halves[:, :heights, :balances])


def _balance(lean: Values) -> Array:
    return np.exp(np.abs(lean) * -0.25)
