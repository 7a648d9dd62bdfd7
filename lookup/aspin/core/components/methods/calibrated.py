"""The calibrated limits for σ₁² − σ₂², which miss no more often than stated at any ratio of the variances.

The method is this project's own. The limit is a straight line in the mean squares, bent by a correction from
the table difference.h5. The generator fits that correction by calling `first_curve` itself.
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from aspin.core.components.correction import LimitCorrection, balance, check_covers
from aspin.core.components.method import ComponentMethod, once_a_run
from aspin.core.numerics.arrays import Values, collapse
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Tables

TABLE = "difference"


def first_curve(
    m1: Values, m2: Values, log_chi: Values, log_ratio: Values, bend: Callable[[Values], Values]
) -> Values:
    """Return a limit that is not negative: (M₁ − F·M₂)/χ times exp(w² bend(w)), for M₁/M₂ ≥ F.

    χ and F are the quantiles of the F distribution on (r₁, ∞) and on (r₁, r₂) degrees of freedom. `log_chi`
    and `log_ratio` are their logarithms. The name is Green's, whose second curve gives the negative limits.

    Without the bend it is already exact when M₂ = 0, when M₁/M₂ = F, and when either variance is known.
    The balance w is like √M₂ near M₂ = 0, so with w² the limit has a finite slope there.
    """
    straight = (m1 - np.exp(log_ratio) * m2) * np.exp(-log_chi)
    # The two mean squares' errors matter equally where M₂ is this multiple of the limit.
    turn = np.abs(np.expm1(log_chi)) / np.maximum(np.abs(np.expm1(log_ratio)), 1e-300)
    w = balance(m2, np.maximum(straight, 0) * turn)
    return straight * np.exp(w**2 * bend(w))


def bend_scale(r1: Values, r2: Values) -> Values:
    """Return the unit in which the table holds the bend.

    The bend vanishes at this rate as either variance becomes known, so what is stored stays of one size.
    """
    return df_coordinate(np.maximum(r1, r2))


class CalibratedDifference(ComponentMethod):
    """A straight line through the exact ends, bent as far as the generator's optimiser found safe."""

    name = "calibrated"
    # The table defines this method, but its later digits are only the optimiser's last steps.
    precision = 1e-6

    def __init__(self, tables: Tables) -> None:
        super().__init__(tables)
        self._correction = LimitCorrection(tables[TABLE], symmetric=False)

    def limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        check_covers(z, instead="green")
        log_ratio = once_a_run(log_f, nu1, nu2, z)
        # A negative limit is minus the other limit of σ₂² − σ₁², so there the two mean squares change places.
        sign = collapse(np.where(m1 >= np.exp(log_ratio) * m2, 1.0, -1.0)[()])
        above = sign > 0
        m1, m2 = np.where(above, m1, m2)[()], np.where(above, m2, m1)[()]
        r1, r2 = np.where(above, nu1, nu2)[()], np.where(above, nu2, nu1)[()]
        log_chi = once_a_run(log_f, r1, np.float64(np.inf), sign * z)

        def bend(w: Values) -> Values:
            return bend_scale(r1, r2) * self._correction(r1, r2, sign * z, w)

        size = np.maximum(first_curve(m1, m2, log_chi, sign * log_ratio, bend), 0)
        # Adding zero turns −0.0 into 0.0.
        return cast(Values, sign * size + 0.0)
