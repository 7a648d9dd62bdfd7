"""Polynomials on [−1, 1] from which the optimisers make their curves.

A curve's roughness is the integral of its squared second derivative. If the second derivatives of some
polynomials are orthonormal, the roughness of a weighted sum of them is just the sum of the squared weights.
Each polynomial here is a column of Legendre coefficients.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from aspin.core.numerics.arrays import Array


def orthonormal(count: int) -> Array:
    """Return the first `count` Legendre polynomials, scaled so that each one's square integrates to 1."""
    return np.diag(np.sqrt(np.arange(count) + 0.5))


@cache
def vanishing_at_ends(count: int) -> Array:
    """Return `count` polynomials that are zero at −1 and 1, and whose second derivatives are orthonormal."""
    series = legendre.legint(orthonormal(count), 2)
    # Every Legendre polynomial is 1 at 1, and ±1 at −1 as its degree is even or odd. So the even coefficients
    # must sum to zero, and so must the odd ones. Changing the first two leaves the second derivative alone.
    series[0] -= series[::2].sum(axis=0)
    series[1] -= series[1::2].sum(axis=0)
    return np.asarray(series)
