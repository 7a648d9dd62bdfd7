"""A stored correction R = log(V / Banerjee's value), over one range of the normal deviate z.

Its variables are 1/√ν₁, 1/√ν₂, z, and the balance (w₁/w₂)^¼ of the two samples' weights wᵢ = cᵢtᵢ².
Swapping the samples mirrors it, so only the half with w₁ ≤ w₂ is stored. That also puts the sharp ridge
at w₁ = w₂ where Chebyshev nodes are densest. Below, `lean` is log(w₁/w₂), which covers both halves.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from aspin.core.numerics.arrays import Array, Values, is_scalar, split
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import Tensor, chebyshev, chebyshev_at

_NOISE = 1e-8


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

    def height(self, z: Values) -> Values:
        """The third variable. Beyond the patch it stays at the edge, which only guides a search."""
        height = (z - self.first) / (self.last - self.first)
        return min(max(height, 0.0), 1.0) if is_scalar(height) else np.minimum(np.maximum(height, 0), 1)

    def weight(self, z: Values) -> Values:
        """The share that is left to this patch: 1 up to `taper`, and then smoothly down to 0."""
        left = (self.last - z) / (self.last - self.taper)
        left = min(max(left, 0.0), 1.0) if is_scalar(left) else np.minimum(np.maximum(left, 0), 1)
        return left * left * (3 - 2 * left)

    def __call__(self, nu1: Values, nu2: Values, z: Values, lean: Values) -> Values:
        """R, for degrees of freedom that differ from element to element."""
        point = df_coordinate(nu1), df_coordinate(nu2), self.height(z), np.exp(-np.abs(lean) / 4)
        return split(lean <= 0, self.tensor, lambda u1, u2, *rest: self.tensor(u2, u1, *rest), *point)

    def section(self, nu1: float, nu2: float) -> "Section":
        """R for one design."""
        light, heavy, balance, right = self._factors
        u1, u2 = (chebyshev_at(nu**-0.5, max(light.shape[1], heavy.shape[1])) for nu in (nu1, nu2))
        both = np.array([u1, u2])
        first, second = both[:, : light.shape[1]] @ light.T, both[::-1, : heavy.shape[1]] @ heavy.T
        pairs = (first[:, :, None] * second[:, None]).reshape(2, -1)
        core = (pairs @ self.tensor.matrices[0] @ right).reshape(-1, len(balance))
        return Section(self, (core @ balance).reshape(2, -1, balance.shape[1]))

    @cached_property
    def _factors(self) -> tuple[Array, Array, Array, Array]:
        """The factors of ν and of the balance, and the right-hand matrix with that of z multiplied in."""
        light, heavy, deviate, balance = (np.asarray(axis.factor) for axis in self.tensor.axes)
        right = self.tensor.matrices[1]
        expanded = deviate.T @ right.reshape(len(right), len(deviate), len(balance))
        return light, heavy, balance, expanded.reshape(len(right), -1)


class Section:
    """A patch with ν₁ and ν₂ summed out: for each half, a matrix of Chebyshev terms in z and the balance."""

    def __init__(self, patch: Patch, halves: Array) -> None:
        self._patch, self._halves = patch, halves
        _, self._heights, self._balances = halves.shape

    def __call__(self, z: Values, lean: Values) -> Values:
        height = self._patch.height(z)
        if is_scalar(height) and is_scalar(lean):
            terms = chebyshev_at(height, self._heights).dot(self._halves[1 if lean > 0 else 0])
            return float(terms.dot(chebyshev_at(math.exp(-abs(lean) / 4), self._balances)))
        balance = np.atleast_1d(np.exp(np.abs(lean) * -0.25))
        if is_scalar(height):
            first, second = (
                chebyshev_at(height, self._heights) @ self._halves @ chebyshev(balance, self._balances)
            )
        else:
            _, heights, balances = self._trimmed.shape
            terms = (self._trimmed.reshape(-1, balances) @ chebyshev(balance, balances)).reshape(
                2, heights, -1
            )
            first, second = np.einsum("hzn,zn->hn", terms, chebyshev(height, heights))
        return cast(Values, np.where(lean > 0, second, first))

    @cached_property
    def _trimmed(self) -> Array:
        """The halves without their last terms, which are the compression's noise and half of the work."""
        size = np.abs(self._halves).max(axis=0)
        heights, balances = (1 + np.count_nonzero(size.sum(axis)[:0:-1].cumsum() > _NOISE) for axis in (1, 0))
        return np.ascontiguousarray(self._halves[:, :heights, :balances])
