"""The problems whose solutions are the calibrated limits for a difference and for a sum of two variances.

The mean squares M₁ and M₂ estimate σ₁² and σ₂² on r₁ and r₂ degrees of freedom. We want a confidence limit
for σ₁² − σ₂², or for σ₁² + σ₂², that lies below the true value with probability Φ(z). So z > 0 means a lower
limit and z < 0 an upper one, and either should miss with probability Φ(−|z|), its *nominal tail*. How often
it really misses, its *true tail*, depends on the unknown ratio of the variances.

Each limit is a simple formula times a correction. The correction is a polynomial in the *balance* w, which
runs from 0 to 1 as the uncertainty passes from one mean square to the other. For one (r₁, r₂, z), a
`LimitProblem` says how a correction makes a limit, which shapes the limit must not take, and which
polynomials may be used. `limit_optimiser` finds the best polynomial, and `families.variance_limits` tabulates
it over r₁, r₂ and z. The formulas themselves are the lookup's, in `aspin.core.components`.

The method is this project's own; docs/components.md describes it. The constants that set the roughness and
the margins are empirical, and have no derivation. What supports them is that the table which results passes
the audit of its tails, so a change to any of them needs a full build of that table.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from aspin.core.components import total
from aspin.core.components.correction import balance
from aspin.core.components.methods import calibrated
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.variance_ratio import log_f
from aspin_generator.mathematics import smooth_shapes
from aspin_generator.mathematics.coverage import Sampling

# A correction, as a function of the balance.
CorrectionCurve: TypeAlias = Callable[[Values], Values]

# A correction is a weighted sum of this many polynomials.
_SHAPES = 12
# The tail is watched this far, in the logarithm of the ratio of the variances, beyond the ratios at which
# both mean squares matter. Further out one of them counts for less than e⁻⁹, and the limit is all but exact.
_REACH = 9

# For a difference:
# The greatest log(σ₂²/K) that is watched, where K = σ₁² − σ₂².
_LAST_LOG_RATIO = 11
# The weight of roughness where r₂ is ample, and the scale of the weight that is added as r₂ becomes scarce.
_LEAST_ROUGHNESS, _SCARCE_ROUGHNESS = 1e-4, 0.06
# r₂ counts as scarce below this, or when σ₂²'s own upper limit passes e^3.5, or 33, times M₂.
_SCARCE_DF, _SCARCE_LOG_LIMIT = 2, 3.5
# Three margins, each the greatest part of a lower limit's correction that is given up so that interpolating
# between nodes does not lift the tail above the nominal one. `_kept_of_lower_limit` says where each applies.
_SCARCE_MARGIN, _ABRUPT_MARGIN, _RIPPLE_MARGIN = 0.05, 0.017, 0.012
# As M₂ rises, the bend may cancel at most this part of the straight line's fall. At 1 the limit would be
# flat, and an error of interpolation could make it rise.
_MOST_FALL_CANCELLED = 0.85
# The weight of the bend's own slope in its roughness. Near w = 0 the tails say little about the bend, since
# it is multiplied by w², and nothing else would hold it steady there.
_SLOPE_ROUGHNESS = 0.2

# For a total:
# The weights of roughness. An upper limit's is heavier, because it could gain a little from a deep, narrow
# dip, which would not interpolate.
_LOWER_ROUGHNESS, _UPPER_ROUGHNESS = 3e-3, 0.1
# A lower limit's correction lengthens the interval, so more of it is the safe error. It is multiplied by the
# first of these, plus the second times z²/r₁r₂, since the tail is most sensitive far out at a small r.
_LOWER_STRETCH, _SENSITIVE_STRETCH = 1.003, 1.2e-3
# An upper limit's correction shortens the interval, so less of it is the safe error. This much is kept.
_UPPER_KEPT = 0.85
# This stands in for a scale or a distance of zero, which an infinite r would give.
_TINY = 1e-9


class LimitProblem(ABC):
    """The search for one limit's correction, at one (r₁, r₂, z)."""

    # The sign of σ₂² in the true value.
    sign: int
    # The correction is this times what the table stores. It takes out the rate at which the correction
    # vanishes as the degrees of freedom grow, which leaves something easier to interpolate.
    unit: float
    # The weight of the optimiser's penalty on the correction's roughness.
    roughness: float
    # The best correction is multiplied by this before it is stored, to leave room for interpolation.
    kept: float
    # The range of log ratios of the variances, outside which the true tail is all but the nominal one.
    span: tuple[float, float]

    def __init__(self, r1: float, r2: float, z: float) -> None:
        self.r1, self.r2, self.z = np.float64(r1), np.float64(r2), np.float64(z)

    @abstractmethod
    def truths(self, log_ratios: Array) -> tuple[Array, Array, Array]:
        """Return σ₁², σ₂² and the true value at these points of the span, scaled so that the last is 1."""

    @abstractmethod
    def limit(self, m1: Values, m2: Values, correction: CorrectionCurve) -> Values:
        """Return the limit that this correction gives at these mean squares."""

    @abstractmethod
    def shape_faults(self, correction: CorrectionCurve) -> Array:
        """Test the limit's shape at many points, and return numbers that are positive where it is wrong.

        The correction gives a row of values for each of several curves, and so does the result.
        """

    @abstractmethod
    def shapes(self) -> Array:
        """Return the polynomials of which a correction is a sum, as columns of Legendre coefficients.

        Their variable is 2w − 1. They are scaled so that a sum's roughness is the sum of its squared weights.
        """

    def sampling(self, step: float, lines: int, shift: float = 0) -> tuple[Array, Sampling]:
        """Return log ratios that cross the span `step` apart, and the means to find true tails at them.

        The ratios are moved along by `shift` steps. `lines` is the number of nodes in each tail's quadrature.
        """
        first, last = self.span
        log_ratios = np.arange(np.floor(first / step), last / step + 1) * step + shift * step
        return log_ratios, Sampling(self.r1, self.r2, self.z, self.truths(log_ratios), self.sign, lines)


class DifferenceProblem(LimitProblem):
    """A positive limit for K = σ₁² − σ₂². The span is a range of log(σ₂²/K).

    Let χ and F be the quantiles of F on (r₁, ∞) and on (r₁, r₂). The limit is the straight line
    D = (M₁ − F·M₂)/χ times exp(w²·B(w)), and the correction B is called the bend. A negative limit needs no
    problem of its own, since it is minus a positive limit for σ₂² − σ₁².
    """

    sign = -1

    def __init__(self, r1: float, r2: float, z: float) -> None:
        super().__init__(r1, r2, z)
        self.unit = float(calibrated.bend_scale(self.r1, self.r2))
        self._log_chi = log_f(self.r1, np.float64(np.inf), self.z)
        self._log_f = log_f(self.r1, self.r2, self.z)
        # The errors of the two mean squares matter equally where log(M₂/D) has this value.
        self._turn = np.log(np.expm1(self._log_chi) / np.expm1(self._log_f)) if self.unit else 0
        self.span = float(self._turn) - _REACH, _LAST_LOG_RATIO

        # When r₂ is scarce, no lower limit can spend its whole tail, and the attempt gives wild curves. A
        # heavier penalty on roughness then holds the bend back, towards the straight line, which is safe.
        scarcity = self._scarcity() if z > 0 else 0.0
        added = _SCARCE_ROUGHNESS * scarcity / (3 + scarcity) * (1 + scarcity) ** 0.5
        self.roughness = _LEAST_ROUGHNESS + added
        self.kept = _kept_of_lower_limit(r1, r2, z, scarcity) if z > 0 else 1.0

    def _scarcity(self) -> float:
        """Return a number that is near 0 while M₂ tells enough about σ₂², and passes 1 when it does not.

        The sixth powers make a switch that is sharp, and yet smooth enough to be interpolated.
        """
        log_upper_limit = log_f(np.float64(np.inf), self.r2, self.z)
        return float((_SCARCE_DF / self.r2) ** 6 + (log_upper_limit / _SCARCE_LOG_LIMIT) ** 6)

    def truths(self, log_ratios: Array) -> tuple[Array, Array, Array]:
        return 1 + np.exp(log_ratios), np.exp(log_ratios), np.ones(log_ratios.size)

    def limit(self, m1: Values, m2: Values, correction: CorrectionCurve) -> Values:
        return calibrated.first_curve(m1, m2, self._log_chi, self._log_f, correction)

    def shape_faults(self, correction: CorrectionCurve) -> Array:
        """Test that the limit falls as M₂ rises, with room to spare.

        It then rises with M₁ too, and so do the negative limits that mirror it. With g = w²·B(w) and
        x = log(D/M₂) + turn, the limit's logarithm falls 1 + g′(x)·(1 + χD/(F·M₂)) times as fast as the
        straight line's does.
        """
        x = np.linspace(-10, 16, 105)
        w = special.expit(-x / 2)
        slope = np.diff(w**2 * correction(w)) / np.diff(x)
        midpoints = (x[1:] + x[:-1]) / 2
        cancelled = -slope * (1 + np.exp(midpoints + self._log_chi - self._log_f - self._turn))
        return np.asarray(cancelled - _MOST_FALL_CANCELLED)

    def shapes(self) -> Array:
        return _bends()


@cache
def _bends() -> Array:
    """Return bends whose roughness is that of w²·B(w), plus a part of the squared slope of B itself."""
    # Integrating twice from w = 0 gives polynomials that w² divides exactly.
    products = legendre.legint(smooth_shapes.orthonormal(_SHAPES), 2, lbnd=-1)
    w_squared = legendre.legpow([0.5, 0.5], 2)
    quotients = [legendre.legdiv(product, w_squared)[0] for product in products.T]
    bends = np.column_stack([np.pad(quotient, (0, _SHAPES))[:_SHAPES] for quotient in quotients])
    # The roughness is now a quadratic form in the weights. Its Cholesky factor makes it a sum of squares.
    slopes = legendre.legder(bends) / np.sqrt(np.arange(_SHAPES - 1) + 0.5)[:, None]
    form = np.eye(_SHAPES) + _SLOPE_ROUGHNESS * slopes.T @ slopes
    return np.asarray(bends @ np.linalg.inv(np.linalg.cholesky(form)).T)


def _kept_of_lower_limit(r1: float, r2: float, z: float, scarcity: float) -> float:
    """Return the part of the best bend that is stored for a difference's lower limit.

    The table interpolates between the solutions at its nodes. In three regions they change too quickly for
    that, so a little of the bend is given up. Each margin fades smoothly outside its region.
    """
    # Where r₂ is scarce, the bend is giving way to the straight line.
    for_scarcity = _SCARCE_MARGIN * scarcity / (1 + scarcity)
    # Near the table's last deviate, the test of the limit's shape begins to bind, and the bend changes
    # abruptly with r₂. This margin grows as z⁴, and halves by r₂ = 1,000 or so.
    abruptness = (z / 3.14) ** 4 / (1 + 0.03 * r2**0.5)
    # With r₂ below about 6 and r₁ much greater, the tail ripples over the span, and the best bend is ill
    # defined. Without this margin the tail reaches 1.007 of the nominal, near r = (∞, 4.7) and z = 1.55.
    rippling = max(1 - (r2 / r1) ** 0.5, 0) / (1 + (r2 / 6) ** 4)
    return float(1 - for_scarcity - _ABRUPT_MARGIN * abruptness - _RIPPLE_MARGIN * rippling)


class TotalProblem(LimitProblem):
    """A limit for σ₁² + σ₂². The span is a range of log(σ₁²/σ₂²).

    Let aᵢ be the distance from Mᵢ to its own exact limit. Graybill and Wang's (1980) limit, `mls`, lies at
    the distance sqrt(a₁² + a₂²) from M₁ + M₂. Ours multiplies that distance by exp(correction).
    """

    sign = 1

    def __init__(self, r1: float, r2: float, z: float) -> None:
        super().__init__(r1, r2, z)
        self.unit = max(min(r1, r2) ** -0.5, _TINY)
        self.roughness = (_LOWER_ROUGHNESS if z > 0 else _UPPER_ROUGHNESS) * self.unit**2
        self.kept = _LOWER_STRETCH + _SENSITIVE_STRETCH * z**2 / (r1 * r2) if z > 0 else _UPPER_KEPT
        # These are a₁/M₁ and a₂/M₂.
        self._relative = [max(float(total.relative_distance(r, self.z)), _TINY) for r in (self.r1, self.r2)]
        # The span includes the ratio at which a₁ = a₂, and those at which either term's distance is as large
        # as the other term.
        first, second = np.log(self._relative)
        self.span = min(second, 0) - first - _REACH, second - min(first, 0) + _REACH

    def truths(self, log_ratios: Array) -> tuple[Array, Array, Array]:
        return special.expit(log_ratios), special.expit(-log_ratios), np.ones(log_ratios.size)

    def limit(self, m1: Values, m2: Values, correction: CorrectionCurve) -> Values:
        a1, a2 = self._relative[0] * m1, self._relative[1] * m2
        return total.stretched(m1 + m2, np.hypot(a1, a2), self.z, correction(balance(a1, a2)))

    def shape_faults(self, correction: CorrectionCurve) -> Array:
        """Test that the limit rises with each mean square, and that an upper one is not above `mls`'s."""
        a1 = np.exp(np.linspace(-10, 10, 81))
        limit = self.limit(a1 / self._relative[0], 1 / self._relative[1], correction)
        rise_with_m1 = np.diff(limit) / np.diff(a1)
        # Those limits have a₂ = 1. Dividing them by a₁ gives the limits with a₁ = 1 and a₂ varying.
        rise_with_m2 = np.diff(limit / a1) / np.diff(1 / a1)

        w = np.linspace(0, 1, 42)[1:-1]
        # Dividing by w(1 − w) keeps the test sharp near the ends, where every correction vanishes. A lower
        # limit has no such test, and gets numbers that always pass.
        above_mls = np.where(self.z < 0, correction(w) / (w * (1 - w) * self.unit), -1)
        return np.hstack([-rise_with_m1, -rise_with_m2, above_mls])

    def shapes(self) -> Array:
        """Return polynomials that vanish at both ends, where one term is alone and `mls` is exact."""
        return smooth_shapes.vanishing_at_ends(_SHAPES)
