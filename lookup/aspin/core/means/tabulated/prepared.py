"""A prepared design: the formula for one pair (ν₁, ν₂), with the work that depends on them done once.

A stored series has four variables. Fixing ν₁ and ν₂ leaves a series in the other two, the deviate and the
balance, whose coefficients form a small matrix.
"""

import math
from typing import Any

import numpy as np

from aspin.core.means.search import Rule
from aspin.core.means.tabulated.formula import Correction, Formula
from aspin.core.means.tabulated.series import Series, balance
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, is_scalar
from aspin.core.numerics.products import product
from aspin.core.numerics.tensor import chebyshev, chebyshev_at, series_at


class Prepared(Formula):
    """The formula on one design. It computes each matrix of coefficients when first needed, and keeps it."""

    def __init__(self, correction: Correction, nu1: Values, nu2: Values) -> None:
        super().__init__(correction)
        self.nu = float(nu1), float(nu2)
        self._terms: dict[tuple[Series, bool], Array] = {}

    def __getitem__(self, index: Any) -> "Prepared":
        return self

    def rule(self, c1: Values, c2: Values) -> Rule:
        """Return `value` as a function of the deviate, written out in floats for the sake of speed."""
        nu1, nu2 = self.nu
        root1, root2 = math.sqrt(c1), math.sqrt(c2)
        near, ceiling = self.correction.series[0], self.correction.ceiling
        # The near series starts at z = 0, and counts alone this far.
        unblended_to = min(near.taper, near.last)

        def value(z: float, _: None) -> Values:
            p = math.erfc(z * 0.5**0.5) / 2
            width1, width2 = root1 * float(student.quantile(nu1, p)), root2 * float(student.quantile(nu2, p))
            # At p = ½ both widths are 0, and have no ratio.
            if z > unblended_to or p == 0.5:
                return self.value(z, width1, width2)
            lesser_over_greater = width2 / width1 if width1 > width2 else width1 / width2
            terms = self.terms(near, width1 > width2)
            stored = series_at(terms, z / near.last, math.sqrt(lesser_over_greater))
            return math.hypot(width1, width2) * math.exp(min(stored, ceiling))

        return value

    def terms(self, series: Series, mirrored: bool) -> Array:
        """Return a series' coefficients, with a row for each degree in z and a column for each in balance.

        The table covers only w₁ ≤ w₂. The `mirrored` matrix serves w₁ > w₂, by swapping the two samples.
        """
        key = series, mirrored
        if key not in self._terms:
            nu1, nu2 = self.nu
            self._terms[key] = series.terms(nu2, nu1) if mirrored else series.terms(nu1, nu2)
        return self._terms[key]

    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        """Return the value of one series at a single deviate. For many deviates, see `Designs`."""
        assert is_scalar(z)
        if is_scalar(log_odds):
            # This is the function `balance`, written for a float, on which NumPy is slow.
            return series_at(self.terms(series, log_odds > 0), series.scaled(z), math.exp(-abs(log_odds) / 4))
        matrices = np.array([self.terms(series, mirrored=False), self.terms(series, mirrored=True)])
        _, z_count, balance_count = matrices.shape
        # Summing over z leaves two polynomials in the balance. Both are evaluated, and each element has one.
        series_in_balance = chebyshev_at(series.scaled(z), z_count) @ matrices
        direct, mirrored = product(series_in_balance, chebyshev(balance(log_odds), balance_count))
        return np.asarray(np.where(log_odds > 0, mirrored, direct))
