"""Banerjee (1961), Theorem 2."""

from functools import reduce

import numpy as np

from aspin.core import student
from aspin.core.arrays import Values
from aspin.core.method import Method, Variances


def quantile(p: Values, variances: Variances) -> Values:
    """sqrt(Σ cᵢtᵢ²), without squaring a t that may be 1e300."""
    terms = (np.sqrt(c) * student.quantile(nu, p) for nu, c in zip(variances.nu, variances.c, strict=True))
    return reduce(np.hypot, terms)


class Banerjee(Method):
    """The root mean square of Student's quantiles. Its size is provably at most α."""

    name = "banerjee"
    summary = "always safe, but wide"

    def quantile(self, p: Values, variances: Variances) -> Values:
        return quantile(p, variances)
