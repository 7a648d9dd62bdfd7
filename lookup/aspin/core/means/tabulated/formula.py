"""The critical value of a tabulated method, and the search that inverts it to give a p-value.

Let p be the probability in one tail, z its normal deviate, and tᵢ Student's quantile at p on νᵢ degrees of
freedom. Sample i has the share cᵢ of the estimated variance, and the *weight* wᵢ = cᵢtᵢ². Then

    V = sqrt(w₁ + w₂) · exp(R).

The square root is the critical value of Banerjee (1961), Theorem 2. It already has nearly all of V's
dependence on ν and p, so the correction R is small and smooth, and is what a table stores. R is a function
of ν₁, ν₂, z and the *log odds*, log(w₁/w₂). See "The stored formula" in docs/methods.md.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from aspin.core.means.inversion import LEAST_LOG_DEVIATE, LEAST_STATISTIC, TOLERANCE, rough_guess
from aspin.core.means.tabulated.series import Series
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, is_scalar, take
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.student import LAST_DEVIATE

# This is added to a weight so that zero has a logarithm. Beside any other weight it is as good as zero.
NO_WEIGHT = 1e-300
# Below this deviate, p is so near ½ that it no longer carries all of z's digits. There t is proportional
# to z, so it is scaled down from its value here.
_LEAST_ACCURATE_DEVIATE = 1e-4

# A huge statistic would have its root beyond `LAST_DEVIATE`, where tails underflow. So from there log V is
# continued as a straight line in log z, with this slope. The logarithm of any float is below 710, so every
# statistic then has a root within one more unit of log z, which is where the bracket ends.
_SLOPE_BEYOND = 1000
_LOG_LAST_DEVIATE = math.log(LAST_DEVIATE)
_BRACKET = (LEAST_LOG_DEVIATE, _LOG_LAST_DEVIATE + 1)
# A search on at least this many elements has a looser tolerance, and so stops about one step sooner. That
# leaves p within 3e-7, which is as near as the fits for large arrays come anyway.
_MANY_ELEMENTS = 100
_TOLERANCE_FOR_MANY = 1e-9


@dataclass(frozen=True)
class Correction:
    """The correction R that a table stores.

    `series` holds the near series, for ordinary levels, and then the far one if the table has it. The value
    of each is capped at `ceiling`; a ceiling of zero keeps V from exceeding Banerjee's value.
    """

    series: Sequence[Series]
    ceiling: float = math.inf


class Formula:
    """The rule at given degrees of freedom, which may differ from element to element.

    A subclass may override `stored`, `improved_start` and `log_student_quantiles` with quicker versions.
    """

    def __init__(self, correction: Correction, nu1: Values, nu2: Values) -> None:
        self.correction = correction
        self.nu = (nu1, nu2)

    def __getitem__(self, index: Any) -> "Formula":
        """Return the formula for some of the elements. This lets `take` treat it like an array."""
        nu1, nu2 = self.nu
        return Formula(self.correction, take(nu1, index), take(nu2, index))

    def quantile(self, p: Values, c1: Values, c2: Values) -> Values:
        """Return the critical value V, for a tail probability that the table covers."""
        w1, w2 = self.weights(p, c1, c2)
        return np.sqrt(w1 + w2) * self.ratio(student.deviate(p), w1, w2)

    def weights(self, p: Values, c1: Values, c2: Values) -> tuple[Values, Values]:
        """Return the weights w₁ = c₁t₁² and w₂ = c₂t₂²."""
        nu1, nu2 = self.nu
        return c1 * student.quantile(nu1, p) ** 2, c2 * student.quantile(nu2, p) ** 2

    def ratio(self, z: Values, w1: Values, w2: Values) -> Values:
        """Return exp(R), which is V over Banerjee's value. Only the ratio of the weights matters."""
        log_odds = np.log(w1 + NO_WEIGHT) - np.log(w2 + NO_WEIGHT)
        return np.exp(self.log_ratio(z, log_odds))

    def log_ratio(self, z: Values, log_odds: Values, first_series: int = 0) -> Values:
        """Return the correction R, blended from the series whose number is `first_series` or more.

        Up to its taper, a series counts alone. Beyond that it fades into the series after it, and the last
        series fades into zero.
        """
        if first_series == len(self.correction.series):
            return 0.0
        series = self.correction.series[first_series]
        value = self._capped(series, z, log_odds)
        if is_scalar(z):
            return value if z <= series.taper else self._faded(value, z, log_odds, first_series)
        if z.max() <= series.taper:
            return value
        # Only the elements beyond the taper pay for the later series.
        values = np.asarray(value)
        far = np.flatnonzero(z > series.taper)
        values[far] = self[far]._faded(values[far], z[far], take(log_odds, far), first_series)
        return values

    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        """Return the value of one stored series, before any capping or fading."""
        return series(*self.nu, z, log_odds)

    def tail(self, statistic: Values, c1: Values, c2: Values) -> Array:
        """Return the tail probability at which V equals the statistic, by a search in log z."""
        target = np.maximum(statistic, LEAST_STATISTIC)
        with np.errstate(divide="ignore"):
            logs = np.log(target), np.log(c1), np.log(c2)
        start, slope = rough_guess(target, Variances(self.nu, (c1, c2)))
        start, slope = self.improved_start(start, slope, *logs)
        tolerance = TOLERANCE if np.size(start) < _MANY_ELEMENTS else _TOLERANCE_FOR_MANY
        log_z = find_root(log_value_over_statistic, start, slope, _BRACKET, self, *logs, tolerance=tolerance)
        # The last factor is 1, unless a tiny statistic was replaced; z is then proportional to it.
        z = np.exp(log_z) * (statistic / target)
        return np.where(z <= LAST_DEVIATE, special.ndtr(-z), 0.0)

    def improved_start(self, log_z: Values, slope: Values, *logs: Values) -> tuple[Values, Values]:
        """Return a better starting point and slope for the search, if there is a cheap way to find them.

        `logs` are the logarithms of the statistic and the two shares. The plain formula has no such way.
        """
        return log_z, slope

    def log_student_quantiles(self, z: Array) -> Sequence[Values]:
        """Return log t₁ and log t₂, at the tail probability whose normal deviate is z."""
        p = special.ndtr(-np.maximum(z, _LEAST_ACCURATE_DEVIATE))
        scale = np.minimum(z / _LEAST_ACCURATE_DEVIATE, 1)
        return [np.log(student.quantile(nu, p) * scale) for nu in self.nu]

    def _faded(self, value: Values, z: Values, log_odds: Values, series_number: int) -> Values:
        """Return R beyond the taper of a series, by blending its `value` with the series after it."""
        fraction = self.correction.series[series_number].fade(z)
        return fraction * value + (1 - fraction) * self.log_ratio(z, log_odds, series_number + 1)

    def _capped(self, series: Series, z: Values, log_odds: Values) -> Values:
        """Return the value of one series, or the ceiling if that is less."""
        value = self.stored(series, z, log_odds)
        ceiling = self.correction.ceiling
        # Python's `min` is much quicker than NumPy's on one number.
        return min(value, ceiling) if is_scalar(value) else np.minimum(value, ceiling)


def log_value_over_statistic(
    log_z: Values, formula: Formula, log_statistic: Values, log_c1: Values, log_c2: Values
) -> Array:
    """Return log(V / statistic) at the deviate z. This is the residual that a search drives to zero.

    It works in logarithms throughout, because far out the weights themselves would overflow.
    """
    overshoot = np.maximum(log_z - _LOG_LAST_DEVIATE, 0)
    z = np.exp(log_z - overshoot)
    log_t1, log_t2 = formula.log_student_quantiles(z)
    log_w1 = log_c1 + 2 * log_t1
    log_w2 = log_c2 + 2 * log_t2
    log_odds = log_w1 - log_w2
    # This is log(w₁ + w₂), with the greater weight factored out.
    log_total_weight = np.maximum(log_w1, log_w2) + np.log1p(np.exp(-np.abs(log_odds)))
    log_value = log_total_weight / 2 + formula.log_ratio(z, log_odds) + _SLOPE_BEYOND * overshoot
    return np.asarray(log_value - log_statistic)
