"""Satterthwaite's (1946) limit for σ₁² − σ₂².

It can miss twenty times as often as it says. It is here for comparison, and for procedures that require it.
"""

import numpy as np

from aspin.core.components.method import ComponentMethod
from aspin.core.numerics.arrays import Values, split
from aspin.core.numerics.variance_ratio import log_f


class SatterthwaiteDifference(ComponentMethod):
    """Treats M₁ − M₂ as a multiple of χ² with the right variance, which needs M₁ > M₂."""

    name = for_total = "satterthwaite"
    caution = "the satterthwaite limit does not exist unless ms1 exceeds ms2; use method 'calibrated'"

    def limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        def from_chi_square(estimate: Values, half_variance: Values, z: Values) -> Values:
            with np.errstate(divide="ignore", over="ignore"):
                df = estimate**2 / half_variance
                return estimate * np.exp(-log_f(df, np.float64(np.inf), z))

        half_variance = m1**2 / nu1 + m2**2 / nu2
        return split(m1 > m2, from_chi_square, lambda *_: np.nan, m1 - m2, half_variance, z)
