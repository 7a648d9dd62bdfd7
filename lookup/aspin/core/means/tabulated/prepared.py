"""A prepared design: the formula for one pair (ν₁, ν₂), with the work that depends on them done once.

A stored series has four variables. Fixing ν₁ and ν₂ leaves a series in the other two, the deviate and the
balance, whose coefficients form a small matrix. `single`, `batch` and `fits` all start from these matrices.
"""

import math

import numpy as np

from aspin.core.means.tabulated.formula import Correction, Formula
from aspin.core.means.tabulated.series import Series, balance
from aspin.core.numerics.arrays import Array, Values, is_scalar
from aspin.core.numerics.tensor import chebyshev, chebyshev_at, series_at


class Prepared(Formula):
    """The formula on one design. It computes each matrix of coefficients when first needed, and keeps it."""

    # This makes `is_scalar` true of a design, so that `take` leaves it as it is for any choice of elements.
    ndim = 0
    nu: tuple[float, float]

    def __init__(self, correction: Correction, nu1: float, nu2: float) -> None:
        super().__init__(correction, float(nu1), float(nu2))
        self._terms: dict[tuple[Series, bool], Array] = {}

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
        """Return the value of one series at a single deviate. For many deviates, see `batch`."""
        assert is_scalar(z)
        if is_scalar(log_odds):
            return self.stored_at(series, z, log_odds)
        matrices = np.array([self.terms(series, mirrored=False), self.terms(series, mirrored=True)])
        _, z_count, balance_count = matrices.shape
        # Summing over z leaves two polynomials in the balance. Both are evaluated, and each element has one.
        series_in_balance = chebyshev_at(series.scaled(z), z_count) @ matrices
        direct, mirrored = series_in_balance @ chebyshev(balance(log_odds), balance_count)
        return np.asarray(np.where(log_odds > 0, mirrored, direct))

    def stored_at(self, series: Series, z: float, log_odds: float) -> float:
        """Return the value of one series at a single point."""
        # This is `series.balance` written for a float, since NumPy is slow on one number.
        balance_of_weights = math.exp(-abs(log_odds) / 4)
        return series_at(self.terms(series, log_odds > 0), series.scaled(z), balance_of_weights)
