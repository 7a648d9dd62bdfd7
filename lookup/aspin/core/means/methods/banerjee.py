"""Banerjee (1961), Theorem 2."""

from functools import reduce

import numpy as np

from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, split


def quantile(p: Values, variances: Variances) -> Values:
    """sqrt(Σ cᵢtᵢ²)."""

    def plain(p: Values, variances: Variances) -> Values:
        return np.sqrt(variances.weighted_sum(lambda nu, c: c * student.quantile(nu, p) ** 2))

    def without_squares(p: Values, variances: Variances) -> Values:
        pairs = zip(variances.nu, variances.c, strict=True)
        return reduce(np.hypot, (np.sqrt(c) * student.quantile(nu, p) for nu, c in pairs))

    # On one degree of freedom t is about 1/p, and its square can overflow.
    return split(p > 1e-150, plain, without_squares, p, variances)


class Banerjee(Method):
    """The root mean square of Student's quantiles. Its size is provably at most α."""

    name = "banerjee"
    summary = "always safe, but wide"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return quantile(p, variances)
