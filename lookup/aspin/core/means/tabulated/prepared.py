"""A prepared design: the formula at one pair (ν₁, ν₂), with those two summed out of each series once."""

import math

import numpy as np

from aspin.core.means.tabulated.formula import Correction, Formula
from aspin.core.means.tabulated.series import Series, balance
from aspin.core.numerics.arrays import Array, Values, is_scalar
from aspin.core.numerics.tensor import chebyshev, chebyshev_at, series_at


class Prepared(Formula):
    """What is left of a series is two small matrices, one for each half, and each is found when needed."""

    # Like a scalar, it stands for any selection of elements.
    ndim = 0
    nu: tuple[float, float]

    def __init__(self, correction: Correction, nu1: float, nu2: float) -> None:
        super().__init__(correction, float(nu1), float(nu2))
        self._terms: dict[tuple[Series, bool], Array] = {}

    def terms(self, series: Series, mirrored: bool) -> Array:
        """The Chebyshev terms in z by the balance: for w₁ ≤ w₂, or if `mirrored` for w₁ > w₂."""
        if (series, mirrored) not in self._terms:
            self._terms[series, mirrored] = series.terms(*(self.nu[::-1] if mirrored else self.nu))
        return self._terms[series, mirrored]

    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        """The series at one deviate, where each half is a polynomial in the balance. `batch` takes many."""
        assert is_scalar(z)
        if is_scalar(log_odds):
            return self.stored_at(series, z, log_odds)
        halves = np.array([self.terms(series, False), self.terms(series, True)])
        terms = chebyshev_at(series.scaled(z), halves.shape[1]) @ halves
        own, mirrored = terms @ chebyshev(balance(log_odds), halves.shape[2])
        return np.asarray(np.where(log_odds > 0, mirrored, own))

    def stored_at(self, series: Series, z: float, log_odds: float) -> float:
        """The series at one point. The balance is written out, since NumPy is slow on one number."""
        return series_at(self.terms(series, log_odds > 0), series.scaled(z), math.exp(-abs(log_odds) / 4))
