"""The critical value of a tabulated method.

Let p be the probability in one tail, z its normal deviate, and tᵢ Student's quantile at p on νᵢ degrees of
freedom. Sample i has the share cᵢ of the estimated variance, and the *weight* wᵢ = cᵢtᵢ². Then

    V = sqrt(w₁ + w₂) · exp(R).

The square root is the critical value of Banerjee (1961), Theorem 2. It already has nearly all of V's
dependence on ν and p, so the correction R is small and smooth, and is what a table stores. R is a function
of ν₁, ν₂, z and the *log odds*, log(w₁/w₂). See "The stored formula" in docs/methods.md.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from aspin.core.means.tabulated.series import Series
from aspin.core.numerics.arrays import Values, hypot, is_scalar, split, take

# This is added to the root of a weight so that zero has a logarithm. Beside any other it is as good as zero.
_NO_WEIGHT = 1e-300


@dataclass(frozen=True)
class Correction:
    """The correction R that a table stores.

    `series` holds the near series, for ordinary levels, and then the far one if the table has it. The value
    of each is capped at `ceiling`; a ceiling of zero keeps V from exceeding Banerjee's value.
    """

    series: Sequence[Series]
    ceiling: float = math.inf


class Formula(ABC):
    """The correction on given designs. `Prepared` and `Designs` are the two ways to evaluate its series."""

    def __init__(self, correction: Correction) -> None:
        self.correction = correction

    @abstractmethod
    def __getitem__(self, index: Any) -> "Formula":
        """Return the formula for some of the elements."""

    @abstractmethod
    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        """Return the value of one stored series, before any capping or fading."""

    def value(self, z: Values, width1: Values, width2: Values) -> Values:
        """Return V, given the roots √wᵢ of the weights. Far out, the weights themselves would overflow."""
        return hypot((width1, width2)) * self.ratio(z, width1, width2)

    def ratio(self, z: Values, width1: Values, width2: Values) -> Values:
        """Return exp(R), which is V over Banerjee's value. Only the ratio of the two roots matters."""
        log_odds = 2 * (np.log(width1 + _NO_WEIGHT) - np.log(width2 + _NO_WEIGHT))
        return np.exp(self.log_ratio(z, log_odds))

    def log_ratio(self, z: Values, log_odds: Values, first_series: int = 0) -> Values:
        """Return the correction R, blended from the series whose number is `first_series` or more.

        Up to its taper, a series counts alone. Beyond that it fades into the series after it, and the last
        series fades into zero.
        """
        if first_series == len(self.correction.series):
            return 0.0
        series = self.correction.series[first_series]
        if (z if is_scalar(z) else z.max()) <= series.taper:
            return _capped(series, self, z, log_odds)
        # Each element pays only for the series that count at its deviate.
        value = split(z < series.last, partial(_capped, series), lambda *_: 0.0, self, z, log_odds)
        if is_scalar(z):
            return self._faded(value, z, log_odds, first_series)
        values = np.full(z.size, value)
        far = np.flatnonzero(z > series.taper)
        values[far] = self[far]._faded(values[far], z[far], take(log_odds, far), first_series)
        return values

    def _faded(self, value: Values, z: Values, log_odds: Values, series_number: int) -> Values:
        """Return R beyond the taper of a series, by blending its `value` with the series after it."""
        fraction = self.correction.series[series_number].fade(z)
        return fraction * value + (1 - fraction) * self.log_ratio(z, log_odds, series_number + 1)


def _capped(series: Series, formula: Formula, z: Values, log_odds: Values) -> Values:
    """Return the value of one series, or the ceiling if that is less."""
    value = formula.stored(series, z, log_odds)
    ceiling = formula.correction.ceiling
    # Python's `min` is much quicker than NumPy's on one number.
    return min(value, ceiling) if is_scalar(value) else np.minimum(value, ceiling)
