"""A stored Chebyshev series for the correction R = log(V / Banerjee's value), over one range of deviates.

Its variables are 1/√ν₁, 1/√ν₂, the deviate z, and the balance (w₁/w₂)^¼ of the weights wᵢ = cᵢtᵢ².
Swapping the samples mirrors R, so only the half with w₁ ≤ w₂ is stored. That also puts the sharp ridge
at w₁ = w₂ where Chebyshev nodes are densest. `log_odds` is log(w₁/w₂), which covers both halves.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from aspin.core.numerics.arrays import Array, Like, Values, split
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import Tensor, chebyshev_at


def balance(log_odds: Values) -> Array:
    """The last variable: the fourth root of the lesser weight over the greater."""
    return np.exp(np.abs(log_odds) * -0.25)


def weight_ratio_at(balance: Array) -> Array:
    """w₁/w₂ at a value of the last variable."""
    return balance**4


@dataclass(frozen=True, eq=False)
class Series:
    """R for z from `first` to `last`. From `taper` on, it fades into the next series, or into zero."""

    tensor: Tensor
    first: float
    last: float
    taper: float = math.inf

    def __call__(self, nu1: Values, nu2: Values, z: Values, log_odds: Values) -> Values:
        def mirrored(u1: Values, u2: Values, *others: Values) -> Values:
            return self.tensor(u2, u1, *others)

        point = df_coordinate(nu1), df_coordinate(nu2), self.scaled(np.asarray(z)), balance(log_odds)
        return split(log_odds > 0, mirrored, self.tensor, *point)

    def scaled(self, z: Like) -> Like:
        """The third variable. Beyond the range it stays at the edge, which only guides a search."""
        x = (z - self.first) / (self.last - self.first)
        if isinstance(x, np.ndarray):
            return x.clip(0, 1)
        return 0.0 if x < 0 else 1.0 if x > 1 else x

    def fade(self, z: Values) -> Values:
        """1 up to `taper`, and then smoothly down to 0 at `last`."""
        s = np.minimum(np.maximum((self.last - z) / (self.last - self.taper), 0), 1)
        return cast(Values, s * s * (3 - 2 * s))

    def terms(self, nu1: float, nu2: float) -> Array:
        """The stored half at one design: a matrix of Chebyshev terms, in z by the balance."""
        first, second, by_deviate, by_balance = self._factors
        first = first.dot(chebyshev_at(nu1**-0.5, first.shape[1]))
        second = second.dot(chebyshev_at(nu2**-0.5, second.shape[1]))
        left, right = self.tensor.matrices
        core = (first[:, None] * second).ravel().dot(left).dot(right).reshape(len(by_deviate), -1)
        return np.asarray(by_deviate.T.dot(core).dot(by_balance))

    @cached_property
    def _factors(self) -> list[Array]:
        return [np.asarray(axis.factor) for axis in self.tensor.axes]
