"""Green's (1954) confidence limit for K = σ₁² − σ₂², the default for a variance component.

This is the procedure of the paper's §9, on the curve of `curve.py`. Let F be the quantile of the F
distribution at the limit's probability. Where M₁/M₂ is above F, the limit is positive and comes from the
"first curve". Where it is below, the limit is negative and comes from the "second curve", which is the first
curve with the two mean squares exchanged. The table green.h5 holds F, and a map of the limit's true error.
"""

from functools import lru_cache, partial
from typing import cast

import numpy as np
from scipy import special

from aspin.core.components import curve
from aspin.core.components.method import ComponentMethod, once_a_run
from aspin.core.numerics import mixture
from aspin.core.numerics.arrays import Array, Values, is_scalar, split
from aspin.core.numerics.reliability import ErrorMap
from aspin.core.numerics.student import NORMAL_DF
from aspin.core.numerics.variance_ratio import TabulatedLogF
from aspin.core.store import Tables

# M₁/M₂ this close to F, in logarithms, is F: the table knows F no better.
_AT_F = 1e-10
# The values of ρ = σ₂²/K over which the greatest error is sought. The curve is exact as ρ → 0 and as ρ → ∞.
_RHO = np.exp(np.arange(-9, 16.1, 0.5))
# The least and the greatest factor by which `peak_error` makes the usual quadrature finer.
_REFINEMENTS = 2, 64
# The quadrature's range is planned for a tail this many times the true one. That gives up six of its twelve
# digits to save nodes, since the result only has to be compared with 10%.
_SHORTENING = 1e6
# Far above F the limit is M₁/a₀ to every digit. So an M₂ of zero, which has no finite ratio, is raised until
# M₂/M₁ is this fraction of 1/F, or of 1 if F is below 1.
_NEGLIGIBLE = 1e-60


class Green(ComponentMethod):
    """The paper's final solution, f_IV (§7).

    It is very accurate when r₂ is the larger of the degrees of freedom, and fails when r₁ is far larger.
    """

    name = "green"
    caution = (
        "Green's series misses its tail probability by more than 10% here, at some ratio of the "
        "variances; for confidence from 50% to 99.9%, use method 'calibrated'"
    )

    def __init__(self, tables: Tables) -> None:
        super().__init__(tables)
        table = tables[self.name]
        log_f = TabulatedLogF(table.series("dense/scaled_log_f", 3), table.attribute("last_deviate"))
        self._log_f = partial(once_a_run, log_f)
        self.precision = max(table.attributes.get("peak_error", 0), self.precision)
        self._errors: ErrorMap | None = None

    def limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        def second_curve(m1: Values, m2: Values, r1: Values, r2: Values, z: Values, log_f: Values) -> Values:
            # Subtracting from zero, unlike negating, never gives −0.0.
            return 0.0 - self._first_curve(m2, m1, r2, r1, -z, -log_f)

        log_f = self._log_f(nu1, nu2, z)
        with np.errstate(divide="ignore"):
            above = np.log(m1) - np.log(m2) >= log_f
        return split(above, self._first_curve, second_curve, m1, m2, nu1, nu2, z, log_f)

    def coefficients(self, r1: Values, r2: Values, z: Values, log_f: Values | None = None) -> Array:
        """Return the first curve's coefficients at the probability Φ(z). Give `log_f` if it is at hand."""
        log_f = self._log_f(r1, r2, z) if log_f is None else log_f
        return curve.coefficients(r1, r2, self._log_f(r1, np.float64(np.inf), z), log_f)

    def unreliable(self, limit: Values, nu1: Values, nu2: Values, z: Values) -> bool:
        # A positive component's coverage rests on the first curve. The second counts when it is used.
        if self._misses(True, nu1, nu2, z):
            return True
        negative = limit < 0
        return bool(np.any(negative)) and self._misses(negative, nu2, nu1, -z)

    def peak_error(self, r1: Values, r2: Values, z: Values) -> float:
        """Return the first curve's greatest |true tail / nominal tail − 1|, over ρ = σ₂²/K.

        The true tail is the paper's equation 2.2. Its inner integral, over M₁, is an incomplete gamma
        function, and its outer one, over x = M₂/K, is done by quadrature.
        """
        # The inner probability turns from 0 to 1 more sharply than M₂ varies when r₁ is the larger.
        refinement = int(np.clip(2 * np.sqrt(r1 / r2), *_REFINEMENTS))
        tail = special.ndtr(-np.abs(z))
        planned_tail = np.array([tail * _SHORTENING])
        _, rule = next(mixture.rules(np.array([r2]), np.array([np.inf]), planned_tail, refinement))
        x = np.outer(_RHO, np.exp(rule.log_u1)).ravel()
        a = self.coefficients(r1, r2, z)

        # Taking the crossing that widens the interval replaces f(x)/x by its monotone envelope.
        is_lower = z >= 0
        order = np.argsort(-x if is_lower else x)
        extreme = np.maximum if is_lower else np.minimum
        envelope = np.empty(x.size)
        envelope[order] = extreme.accumulate(curve.slope(a, x[order]))

        # A lower limit misses when M₁/σ₁² is above this bound, and an upper limit when it is below.
        bound = (np.maximum(envelope, a[-1]) * x).reshape(_RHO.size, -1) / (1 + _RHO[:, None])
        beyond = special.gammaincc if is_lower else special.gammainc
        missed = beyond(r1 / 2, r1 / 2 * bound)
        return float(np.max(np.abs(missed @ rule.weight / tail - 1)))

    def _misses(self, used: bool | Array, r1: Values, r2: Values, z: Values) -> bool:
        """Return whether the first curve misses its tail by over 10% at any design where `used` is true."""
        if self._errors is None:
            table = self.tables[self.name]
            axes = [table[f"coverage_error/{name}"] for name in ("nu1", "nu2", "deviate")]
            self._errors = ErrorMap(axes, table["coverage_error/peak"], lru_cache(1024)(self.peak_error))
        # The curve is exact if either variance is known.
        inexact = used & (r1 < NORMAL_DF) & (r2 < np.inf)
        return bool(np.any(split(inexact, self._errors.exceeded, lambda *_: False, r1, r2, z)))

    def _first_curve(
        self, m1: Values, m2: Values, r1: Values, r2: Values, z: Values, log_f: Values
    ) -> Values:
        """Return the limit for M₁/M₂ ≥ F. The line crosses the curve at x = M₂/K, so the limit is M₂/x."""

        def solve(m1: Values, m2: Values, r1: Values, r2: Values, z: Values, log_f: Values) -> Values:
            a = self.coefficients(r1, r2, z, log_f)
            with np.errstate(over="ignore"):
                m2 = np.maximum(m2, m1 * _NEGLIGIBLE / np.maximum(a[-1], 1))
            # A lower limit (z > 0) widens the interval by being small, so it takes the last crossing.
            limit = m2 / curve.crossing(a, m1 / m2, z >= 0)
            # The crossing is always an array, but scalar arguments must give a scalar.
            return cast(Values, limit[0] if is_scalar(m1 + r1 + r2 + z) and limit.size == 1 else limit)

        with np.errstate(divide="ignore"):
            at_f = np.log(m1) - np.log(m2) - log_f < _AT_F
        return split(at_f, lambda *_: 0.0, solve, m1, m2, r1, r2, z, log_f)
