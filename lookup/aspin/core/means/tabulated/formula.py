"""The rule V = sqrt(w₁ + w₂) · exp(R), where wᵢ = cᵢtᵢ², and its inverse. See docs/methods.md.

The root is Banerjee's value. R is stored, as a function of ν₁, ν₂, the deviate z and log(w₁/w₂).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from aspin.core.means.inversion import LEAST_LOG_DEVIATE, LINEAR, TOLERANCE, rough_guess
from aspin.core.means.tabulated.series import Series
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, is_scalar, take
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.student import LAST_DEVIATE

# A weight of zero has no logarithm. Beside any other weight, this is as good.
NO_WEIGHT = 1e-300
# Below this deviate p − ½ loses its digits, and t is proportional to z.
_CENTRE = 1e-4
# Past the last deviate, log V is continued by a line in log z. It is so steep that any statistic has a
# root within the bracket.
_STEEP, _BRACKET = 1000, (LEAST_LOG_DEVIATE, math.log(LAST_DEVIATE) + 1)
# Among so many elements, the search stops a step sooner. That leaves p within 3e-7, as near as a fit does.
_MANY, _TOLERANCE_OF_MANY = 100, 1e-9


@dataclass(frozen=True)
class Correction:
    """What a table holds: its series, in order of z, each of which counts for no more than `ceiling`."""

    series: Sequence[Series]
    ceiling: float = math.inf


class Formula:
    """The rule at given degrees of freedom. A subclass may hasten `stored`, `refined` and `log_students`."""

    def __init__(self, correction: Correction, nu1: Values, nu2: Values) -> None:
        self.correction, self.nu = correction, (nu1, nu2)

    def __getitem__(self, index: Any) -> "Formula":
        return Formula(self.correction, take(self.nu[0], index), take(self.nu[1], index))

    def quantile(self, p: Values, c1: Values, c2: Values) -> Values:
        """V, for a p within the table."""
        w1, w2 = self.weights(p, c1, c2)
        return np.sqrt(w1 + w2) * self.ratio(student.deviate(p), w1, w2)

    def weights(self, p: Values, c1: Values, c2: Values) -> tuple[Values, Values]:
        """w₁ and w₂."""
        return c1 * student.quantile(self.nu[0], p) ** 2, c2 * student.quantile(self.nu[1], p) ** 2

    def ratio(self, z: Values, w1: Values, w2: Values) -> Values:
        """exp(R), which is V over Banerjee's value."""
        log_odds = np.log(w1 + NO_WEIGHT) - np.log(w2 + NO_WEIGHT)
        return np.exp(self.log_ratio(z, log_odds))

    def log_ratio(self, z: Values, log_odds: Values, k: int = 0) -> Values:
        """R, from series k on. Each fades into those after it, and the last into zero."""
        if k == len(self.correction.series):
            return 0.0
        series = self.correction.series[k]
        own = self._capped(z, log_odds, series)
        if (z if is_scalar(z) else z.max()) <= series.taper:
            return own
        if is_scalar(z):
            return self._faded(own, z, log_odds, k)
        values, far = np.asarray(own), np.flatnonzero(z > series.taper)
        values[far] = self[far]._faded(values[far], take(z, far), take(log_odds, far), k)
        return values

    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        """The value of one series."""
        return series(*self.nu, z, log_odds)

    def tail(self, statistic: Values, c1: Values, c2: Values) -> Array:
        """The p at which V is the statistic, by a search in log z."""
        target = np.maximum(statistic, LINEAR)
        with np.errstate(divide="ignore"):
            logs = np.log(target), np.log(c1), np.log(c2)
        start, slope = self.refined(*rough_guess(target, Variances(self.nu, (c1, c2))), *logs)
        tolerance = TOLERANCE if np.size(start) < _MANY else _TOLERANCE_OF_MANY
        log_z = find_root(excess, start, slope, _BRACKET, self, *logs, tolerance=tolerance)
        z = np.exp(log_z) * (statistic / target)
        return np.asarray(special.ndtr(-z) * (z <= LAST_DEVIATE))

    def refined(self, log_z: Values, slope: Values, *logs: Values) -> tuple[Values, Values]:
        """A better start for the search, where one is cheap."""
        return log_z, slope

    def log_students(self, z: Array) -> Sequence[Values]:
        """log t₁ and log t₂."""
        p = special.ndtr(-np.maximum(z, _CENTRE))
        return [np.log(student.quantile(nu, p) * np.minimum(z / _CENTRE, 1)) for nu in self.nu]

    def _faded(self, own: Values, z: Values, log_odds: Values, k: int) -> Values:
        """R past the taper of series k, whose `own` value gives way to those after it."""
        part = self.correction.series[k].fade(z)
        return part * own + (1 - part) * self.log_ratio(z, log_odds, k + 1)

    def _capped(self, z: Values, log_odds: Values, series: Series) -> Values:
        stored, ceiling = self.stored(series, z, log_odds), self.correction.ceiling
        return min(stored, ceiling) if is_scalar(stored) else np.minimum(stored, ceiling)


def excess(log_z: Values, formula: Formula, log_statistic: Values, log_c1: Values, log_c2: Values) -> Array:
    """log(V / statistic). It works in logarithms, since far out the weights would overflow."""
    beyond = np.maximum(log_z - math.log(LAST_DEVIATE), 0)
    z = np.exp(log_z - beyond)
    log_t1, log_t2 = formula.log_students(z)
    log_w1, log_w2 = log_c1 + 2 * log_t1, log_c2 + 2 * log_t2
    log_odds = log_w1 - log_w2
    log_banerjee = (np.maximum(log_w1, log_w2) + np.log1p(np.exp(-np.abs(log_odds)))) / 2
    return np.asarray(log_banerjee + formula.log_ratio(z, log_odds) + _STEEP * beyond - log_statistic)
