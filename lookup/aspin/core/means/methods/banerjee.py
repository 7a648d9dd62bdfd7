"""Banerjee's rule, whose size is proved never to exceed its level.

The critical value is sqrt(Σ cᵢtᵢ²), where tᵢ is Student's quantile on νᵢ degrees of freedom. Banerjee (1961),
Theorem 2 and equation 3.6, proves the bound for any number of terms and any true variances. The tabulated
methods are stored as corrections to this value.
"""

from functools import reduce

import numpy as np

from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, split

# On one degree of freedom, t is about 1/(πp). Below this p its square could overflow.
_LEAST_SQUARABLE_TAIL = 1e-150


def quantile(p: Values, variances: Variances) -> Values:
    """Return Banerjee's critical value, sqrt(Σ cᵢtᵢ²), for the probability p in one tail."""

    def with_squares(p: Values, variances: Variances) -> Values:
        return np.sqrt(variances.weighted_sum(lambda nu, c: c * student.quantile(nu, p) ** 2))

    def without_squares(p: Values, variances: Variances) -> Values:
        # `hypot` never overflows needlessly, but it is slower.
        terms = zip(variances.nu, variances.c, strict=True)
        return reduce(np.hypot, (np.sqrt(c) * student.quantile(nu, p) for nu, c in terms))

    return split(p > _LEAST_SQUARABLE_TAIL, with_squares, without_squares, p, variances)


class Banerjee(Method):
    """The method whose critical value is the weighted root mean square of Student's quantiles."""

    name = "banerjee"
    summary = "always safe, but wide"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return quantile(p, variances)
