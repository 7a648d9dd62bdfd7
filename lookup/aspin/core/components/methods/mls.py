"""The modified large-sample limit for σ₁² − σ₂², of Ting, Burdick, Graybill, Jeyaratnam and Lu (1990).

It is the usual limit in textbooks and other software. It needs no table.
"""

from typing import cast

import numpy as np

from aspin.core.components.method import ComponentMethod
from aspin.core.numerics.arrays import Values
from aspin.core.numerics.variance_ratio import log_f


def constants(nu1: Values, nu2: Values, z: Values) -> tuple[Values, Values, Values]:
    """Return G, H and J, for the limit of `ModifiedLargeSample` at the probability Φ(z)."""
    infinite = np.float64(np.inf)
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        f = np.exp(log_f(nu1, nu2, z))
        g = -np.expm1(-log_f(nu1, infinite, z))
        h = np.expm1(log_f(infinite, nu2, z))
        return g, h, ((f - 1) ** 2 - (g * f) ** 2 - h**2) / f


class ModifiedLargeSample(ComponentMethod):
    """The limit M₁ − M₂ ∓ sqrt(G²M₁² + H²M₂² + J M₁M₂), with the minus sign for a lower limit.

    G and H are the relative distances from M₁ and M₂ to their own exact limits, so the limit is exact when
    either variance is zero. J makes it zero when M₁/M₂ is the quantile of F, so it is also exact when the
    variances are equal.
    """

    name = for_total = "mls"
    caution = (
        "the mls limit does not exist here (its squared half-width is negative); use method 'calibrated'"
    )

    def limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        g, h, j = constants(nu1, nu2, z)
        with np.errstate(invalid="ignore", over="ignore"):
            half_width = np.sqrt((g * m1) ** 2 + (h * m2) ** 2 + j * m1 * m2)
        return cast(Values, m1 - m2 - np.where(z > 0, half_width, -half_width))
