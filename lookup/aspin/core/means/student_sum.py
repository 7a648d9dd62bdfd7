"""The distribution of D = Σ sᵢTᵢ, a sum of any number of independent, scaled Student variables.

This is the Behrens–Fisher distribution for more than two terms. It is found by inverting the characteristic
function φ(t) of D, which is the product of the terms' own.

On the real axis, the inversion integral oscillates and converges slowly. So it is taken along the ray
t = exp(u − iπ/8) in the complex plane instead. There both e^(−idt) and φ decay before they can oscillate
much, and the trapezoid rule in u converges geometrically. For d > 0,

    P(D > d)     =  (1/π) Im ∫ e^(−idt) (φ − 1) du,
    P(0 < D < d) = −(1/π) Im ∫ (e^(−idt) − 1) φ du.

The first keeps its relative accuracy in the tail, and the second near the centre. What is stored is φ − 1,
called the *excess*, because the tail depends on small t, where φ itself would round to 1.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from aspin.core.errors import AccuracyWarning, warn
from aspin.core.means.variances import Variances
from aspin.core.numerics import mixture, student
from aspin.core.numerics.arrays import Array, in_blocks
from aspin.core.numerics.roots import find_root

# The most terms that `behrens-fisher` accepts.
MAX_TERMS = 100
# This many distributions are kept for later questions. Each takes about 20 kB.
_SUMS_KEPT = 64

# The trapezoid rule's step in u = log |t|. The integrands decay on every ray within π/8 of this one, so the
# rule's error is about exp(−2π · (π/8) / STEP) = 4e-22.
STEP = 0.05
# The nodes run from |t| = 1e-24 to |t| = 120. Since Σsᵢ² = 1, both integrands have died away by the last.
LOG_T = STEP * np.arange(-1100, 97)
RAY = np.exp(LOG_T - 1j * np.pi / 8)
# From this d on, the formula for the tail is used, and below it the formula for the centre.
_TAIL_FORMULA_FROM = 1
# These caps on d keep d·t from overflowing. For a density, the nodes cannot resolve a greater d anyway.
_GREATEST_D_FOR_TAIL = 1e300
_GREATEST_D_FOR_DENSITY = 1e24
# This many values of d are integrated at once. Their complex integrands then take about 1 MB.
_AT_ONCE = 64
# A quantile's bracket is widened by this much in log d, in case rounding puts the root on its edge.
_BRACKET_SLACK = 1e-6
# The slope of the quantile's residual is 1 at the centre, and steeper in the tail. This starts the search.
_FIRST_SLOPE = 2.0

# The relative rounding error that is allowed for in each term of a sum.
_ROUNDING = 4 * np.finfo(float).eps
# A result whose error bound exceeds this fraction of it draws the warning below.
_CERTIFIED_ERROR = 1e-6
_CAUTION = (
    "this far in the tail, the sum of more than two Student variables is not certified to 1e-6; "
    "a tail probability or a quantile is then an upper bound"
)

# One term's φ is an average over U = χ²/ν. Up to this ν it is taken on the lattice of log t², whose step is
# 0.1. Beyond it, log U is too narrowly spread for that step, and gets a rule of its own.
_GREATEST_LATTICE_DF = 30
# That rule has this floor, so it ends where the density is 1e-19 of its peak. It has this many times the
# usual nodes, since the integrand is complex and less smooth than the density.
_RULE_FLOOR = 1e-6
_RULE_REFINEMENT = 1.5
# The lattice reaches down to log U = −(120/ν + 3), and up by 50 nodes to log U = 5. At both ends the
# density of log U is below exp(−60) of its peak, for any ν ≥ 1.
_REACH_BELOW_TIMES_DF = 120
_REACH_BELOW_MARGIN = 3
_NODES_ABOVE = 50
# A normal φ has underflowed to zero when log(variance × |t|²) reaches this. The cap prevents overflow.
_GREATEST_LOG_VARIANCE = 9


class StudentSum:
    """The distribution of D, for degrees of freedom `dfs` and for `scales` whose squares add up to 1."""

    def __init__(self, dfs: Sequence[float], scales: Sequence[float]) -> None:
        self.dfs = np.array(dfs)
        self.scales = np.array(scales)
        # The terms' φ are multiplied as (1 + a)(1 + b) − 1 = a + (b + ab), which keeps a small excess exact.
        self._excess = np.zeros(RAY.size, dtype=complex)
        for nu, scale in zip(dfs, scales, strict=True):
            term = student_excess(nu, scale)
            self._excess += term + self._excess * term

    def tail(self, d: Array) -> Array:
        """Return P(D > d), for d > 0. Where that cannot be certified, warn and return an upper bound."""
        tail, _, error = self._probabilities(d)
        if np.any(error > _CERTIFIED_ERROR * tail):
            warn(_CAUTION, AccuracyWarning)
        return np.asarray(tail)

    def quantile(self, p: Array) -> Array:
        """Return the d for which P(D > d) = p, where p < ½."""

        def residual(log_d: Array, p: Array) -> Array:
            # This compares the log odds of the two-sided levels, which are nearly linear in log d at the
            # centre as well as in the tail.
            tail, centre, _ = self._probabilities(np.exp(log_d))
            return np.asarray(np.log(p / tail * centre / (0.5 - p)))

        # Adding a term only raises the tail, so the greatest of the terms' own quantiles is a lower bound.
        terms = zip(self.dfs, self.scales, strict=True)
        own_quantiles = np.array([scale * student.quantile(nu, p) for nu, scale in terms])
        lowest = own_quantiles.max(axis=0)
        # D can exceed t·Σsᵢ only if some Tᵢ exceeds t. Giving each of the k terms p/k makes an upper bound.
        highest = self.scales.sum() * student.quantile(self.dfs.min(), p / self.dfs.size)
        bracket = np.log(lowest) - _BRACKET_SLACK, np.log(highest) + _BRACKET_SLACK
        banerjee = np.hypot.reduce(own_quantiles)
        d = np.exp(find_root(residual, np.log(banerjee), _FIRST_SLOPE, bracket, p))
        # This call is made for its warning, in case the tail at the root is not certified.
        self.tail(d)
        return d

    def density(self, d: Array) -> Array:
        """Return the density at d ≥ 0, which is (1/π) Re ∫ e^(−idt) φ t du."""

        def integrate(d: Array) -> Array:
            # For d > 0 the 1 in φ adds nothing to the real part. In the tail it is left out, since it would
            # only add rounding error; near the centre it is kept, since it makes the integrand decay.
            is_central = d < _TAIL_FORMULA_FROM
            integrand = np.exp(-1j * np.outer(d, RAY)) * RAY * (self._excess + is_central[:, None])
            total = integrand.real.sum(axis=1)
            rounding_error = _ROUNDING * np.abs(integrand).sum(axis=1)
            truncation_error = np.abs(integrand[:, 0]) / STEP
            if np.any(rounding_error + truncation_error > _CERTIFIED_ERROR * total):
                warn(_CAUTION, AccuracyWarning)
            return np.asarray(np.maximum(total, 0) * STEP / np.pi)

        return in_blocks(integrate, d.size, np.minimum(d, _GREATEST_D_FOR_DENSITY), block=_AT_ONCE)

    def _probabilities(self, d: Array) -> Array:
        """Return three rows: P(D > d), P(0 < D < d), and a bound on the error of each."""
        blocks = np.array_split(d, 1 + d.size // _AT_ONCE)
        return np.hstack([self._probabilities_of_block(block) for block in blocks])

    def _probabilities_of_block(self, d: Array) -> Array:
        """Return what `_probabilities` does, for few enough d that all their integrands fit in memory."""
        exponent = -1j * np.outer(np.minimum(d, _GREATEST_D_FOR_TAIL), RAY)
        in_tail = d >= _TAIL_FORMULA_FROM
        integrand = np.empty(exponent.shape, dtype=complex)
        integrand[in_tail] = np.exp(exponent[in_tail]) * self._excess
        integrand[~in_tail] = -np.expm1(exponent[~in_tail]) * (1 + self._excess)
        integral = integrand.imag.sum(axis=1) * STEP / np.pi

        rounding_error = _ROUNDING * np.abs(integrand).sum(axis=1) * STEP
        # The part of the integral before the first node is at most about as large as the excess there.
        truncation_error = np.abs(self._excess[0])
        error = rounding_error + truncation_error

        # Adding the error makes the tail an upper bound, so that a test based on it errs on the safe side.
        tail = np.where(in_tail, np.maximum(integral, 0) + error, 0.5 - integral)
        for k in np.flatnonzero(error > _CERTIFIED_ERROR * tail):
            # D can exceed d only if some Tᵢ exceeds d/Σsᵢ. Very far out, that gives the better bound.
            union_bound = np.sum(student.tail(self.dfs, d[k] / self.scales.sum()))
            tail[k] = min(tail[k], union_bound)
        centre = np.where(in_tail, 0.5 - tail, integral)
        return np.array([tail, centre, error])


def student_sum(terms: Variances) -> StudentSum:
    """Return the distribution of Σ √cᵢ·Tᵢ, for scalar νᵢ and cᵢ. Recent ones are kept for further use."""
    return _kept(tuple(map(float, terms.nu)), tuple(map(math.sqrt, terms.c)))


_kept = lru_cache(maxsize=_SUMS_KEPT)(StudentSum)


def student_excess(nu: float, scale: float) -> Array:
    """Return φ − 1 at each node of `RAY`, for one Student variable times `scale`.

    Given U = χ²/ν, that variable is normal with the variance scale²/U. So φ − 1 is the mean over U of
    exp(−scale² t²/2U) − 1. Bessel's K gives φ in closed form, but it overflows at large ν, and subtracting
    1 from it would cancel.
    """
    log_square = 2 * (LOG_T + np.log(scale))
    if nu > _GREATEST_LATTICE_DF:
        # Beside an infinite second ν, the rule's y is log U.
        rule = mixture.single_rule(nu, np.inf, _RULE_FLOOR, _RULE_REFINEMENT)
        return np.asarray(np.einsum("ty,y", _normal_excess(log_square[:, None] - rule.y), rule.weight))

    # The integrand depends only on log t² − log U. With both on one lattice, the mean is a convolution, and
    # needs only one row of exponentials rather than a matrix.
    lattice_step = 2 * STEP
    nodes_below = round((_REACH_BELOW_TIMES_DF / nu + _REACH_BELOW_MARGIN) / lattice_step)
    log_u = lattice_step * np.arange(-nodes_below, _NODES_ABOVE + 1)
    density_of_log_u = np.exp(nu / 2 * (log_u - np.expm1(log_u)))
    weights = density_of_log_u / density_of_log_u.sum()
    differences = log_square[0] + lattice_step * np.arange(-_NODES_ABOVE, LOG_T.size + nodes_below)
    values = _normal_excess(differences)
    real = np.convolve(values.real, weights, "valid")
    imaginary = np.convolve(values.imag, weights, "valid")
    return np.asarray(real + 1j * imaginary)


def _normal_excess(log_variance: Array) -> Array:
    """Return φ − 1 for a normal variable on the ray, given log(variance × |t|²). t² has the angle −π/4."""
    variance_times_t_squared = np.exp(np.minimum(log_variance, _GREATEST_LOG_VARIANCE) - 1j * np.pi / 4)
    return np.asarray(np.expm1(-variance_times_t_squared / 2))
