"""One stored Chebyshev series for the correction R = log(V / Banerjee's value). `formula` blends them.

A series has four variables, each on [0, 1]:

1. 1/√ν₁, so that ν₁ = ∞ is an end of the axis;
2. 1/√ν₂;
3. the normal deviate z, scaled from the range that the series covers;
4. the *balance* (w₁/w₂)^¼ of the weights wᵢ = cᵢtᵢ².

Swapping the two samples does not change R, so only the half with w₁ ≤ w₂ is stored. The other half is its
mirror image. That also puts R's sharp ridge, at w₁ = w₂, on an end of the axis, where Chebyshev nodes are
densest. Callers give the *log odds* log(w₁/w₂), whose size gives the balance and whose sign gives the half.
"""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from aspin.core.numerics.arrays import Array, Like, Values
from aspin.core.numerics.tensor import Tensor, chebyshev_at


def balance(log_odds: Values) -> Array:
    """Return the series' last variable, which is the fourth root of the lesser weight over the greater."""
    return np.exp(np.abs(log_odds) * -0.25)


def weight_ratio_at(balance: Array) -> Array:
    """Return w₁/w₂ at a given balance, in the half that is stored."""
    return balance**4


@dataclass(frozen=True, eq=False)
class Series:
    """The correction R for deviates from `first` to `last`.

    Between `taper` and `last` it fades into the next series, or into zero if there is none. A series whose
    taper is infinite never fades.
    """

    tensor: Tensor
    first: float
    last: float
    taper: float = math.inf

    def scaled(self, z: Like) -> Like:
        """Return the series' third variable, which runs from 0 at `first` to 1 at `last`.

        A search may try a z outside that range. The variable then stays at the edge, since a polynomial
        would run wild there. Such a value only guides the search.
        """
        x = (z - self.first) / (self.last - self.first)
        if isinstance(x, np.ndarray):
            return np.minimum(np.maximum(x, 0, out=x), 1, out=x)
        if x < 0:
            return 0.0
        return 1.0 if x > 1 else x

    def fade(self, z: Values) -> Values:
        """Return how much this series counts at z: 1 up to `taper`, falling smoothly to 0 at `last`."""
        remaining = (self.last - z) / (self.last - self.taper)
        s = np.minimum(np.maximum(remaining, 0), 1)
        # This cubic is flat at both ends, so V has no corner where the fading starts or stops.
        return cast(Values, s * s * (3 - 2 * s))

    def terms(self, nu1: float, nu2: float) -> Array:
        """Return the Chebyshev coefficients that remain when ν₁ and ν₂ are fixed, in the stored half.

        The matrix has a row for each degree in z, and a column for each degree in the balance. It is found
        from the table's compressed form, which docs/file-format.md describes under "Dense data".
        """
        nu1_factor, nu2_factor, deviate_factor, balance_factor = self.tensor.factors
        at_nu1 = nu1_factor.dot(chebyshev_at(nu1**-0.5, nu1_factor.shape[1]))
        at_nu2 = nu2_factor.dot(chebyshev_at(nu2**-0.5, nu2_factor.shape[1]))
        products = (at_nu1[:, None] * at_nu2).ravel()
        left, right = self.tensor.matrices
        compressed = products.dot(left).dot(right).reshape(len(deviate_factor), -1)
        return np.asarray(deviate_factor.T.dot(compressed).dot(balance_factor))
