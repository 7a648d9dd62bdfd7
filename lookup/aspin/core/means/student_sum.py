"""The law of D = Σ sᵢTᵢ for any number of Student variables, from its characteristic function φ.

Along the ray t = exp(u − iπ/8), both e^(−idt) and φ decay without oscillating, so the trapezoid rule in u
converges geometrically. For d > 0,

    P(D > d) = (1/π) Im ∫ e^(−idt) (φ − 1) du,        P(0 < D < d) = −(1/π) Im ∫ (e^(−idt) − 1) φ du.

Each keeps its relative accuracy where the other loses it.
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

MAX_TERMS = 100

STEP = 0.05
# With Σsᵢ² = 1, both integrands have died away by t = 120.
LOG_T = STEP * np.arange(-1100, 97)
RAY = np.exp(LOG_T - 1j * np.pi / 8)
_ROUNDING = 4 * np.finfo(float).eps
_AT_ONCE = 64
_CAUTION = (
    "this far in the tail, the sum of more than two Student variables is not certified to 1e-6; "
    "a tail probability or a quantile is then an upper bound"
)


class StudentSum:
    """D, for scales whose squares add up to 1."""

    def __init__(self, dfs: Sequence[float], scales: Sequence[float]) -> None:
        self.dfs, self.scales = np.array(dfs), np.array(scales)
        # φ − 1, built up so that it never loses its digits where φ is near 1.
        self._excess = np.zeros(RAY.size, dtype=complex)
        for nu, scale in zip(dfs, scales, strict=True):
            term = student_excess(nu, scale)
            self._excess += term + self._excess * term

    def tail(self, d: Array) -> Array:
        """P(D > d), for d > 0."""
        tail, _, error = self._parts(d)
        if np.any(error > 1e-6 * tail):
            warn(_CAUTION, AccuracyWarning)
        return np.asarray(tail)

    def quantile(self, p: Array) -> Array:
        """The d with P(D > d) = p < ½."""

        def residual(log_d: Array, p: Array) -> Array:
            # The log odds of the two-sided level are nearly linear in log d, at the centre as in the tail.
            tail, centre, _ = self._parts(np.exp(log_d))
            return np.asarray(np.log(p / tail * centre / (0.5 - p)))

        # Adding a term only raises the tail; and the sum is below d if every term is below its share of d.
        terms = np.array([s * student.quantile(nu, p) for nu, s in zip(self.dfs, self.scales, strict=True)])
        high = self.scales.sum() * student.quantile(self.dfs.min(), p / self.dfs.size)
        bracket = np.log(terms.max(axis=0)) - 1e-6, np.log(high) + 1e-6
        d = np.exp(find_root(residual, np.log(np.hypot.reduce(terms)), 2.0, bracket, p))
        self.tail(d)
        return d

    def density(self, d: Array) -> Array:
        """The density, for d ≥ 0."""

        def integrate(d: Array) -> Array:
            terms = np.exp(-1j * np.outer(d, RAY)) * RAY * (self._excess + (d < 1)[:, None])
            value, noise = (
                terms.real.sum(axis=1),
                _ROUNDING * np.abs(terms).sum(axis=1) + np.abs(terms[:, 0]) / STEP,
            )
            if np.any(noise > 1e-6 * value):
                warn(_CAUTION, AccuracyWarning)
            return np.asarray(np.maximum(value, 0) * STEP / np.pi)

        return in_blocks(integrate, d.size, np.minimum(d, 1e24), block=_AT_ONCE)

    def _parts(self, d: Array) -> Array:
        """P(D > d), P(0 < D < d), and a bound on their error."""
        return np.hstack([self._some_parts(part) for part in np.array_split(d, 1 + d.size // _AT_ONCE)])

    def _some_parts(self, d: Array) -> Array:
        angle, far = -1j * np.outer(np.minimum(d, 1e300), RAY), d >= 1
        terms = np.empty(angle.shape, dtype=complex)
        terms[far], terms[~far] = (
            np.exp(angle[far]) * self._excess,
            -np.expm1(angle[~far]) * (1 + self._excess),
        )
        value = terms.imag.sum(axis=1) * STEP / np.pi
        # What lies before the first node is at most about as large as the integrand there.
        error = _ROUNDING * np.abs(terms).sum(axis=1) * STEP + np.abs(self._excess[0])
        tail = np.where(far, np.maximum(value, 0) + error, 0.5 - value)
        for k in np.flatnonzero(error > 1e-6 * tail):
            tail[k] = min(tail[k], np.sum(student.tail(self.dfs, d[k] / self.scales.sum())))
        return np.array([tail, np.where(far, 0.5 - tail, value), error])


def student_sum(terms: Variances) -> StudentSum:
    """The law for one design, kept for the next question about it."""
    return _kept(tuple(map(float, terms.nu)), tuple(map(math.sqrt, terms.c)))


_kept = lru_cache(maxsize=64)(StudentSum)


def student_excess(nu: float, scale: float) -> Array:
    """φ − 1 of one term, as the mean of exp(−s²t²/2U) − 1 over U = χ²/ν.

    Bessel's K gives φ in closed form, but overflows at large ν, and cancels in φ − 1.
    """

    def normal(log_variance: Array) -> Array:
        return np.asarray(np.expm1(-np.exp(np.minimum(log_variance, 9) - 1j * np.pi / 4) / 2))

    log_square = 2 * (LOG_T + np.log(scale))
    if nu > 30:
        _, rule = next(mixture.rules(np.array([nu]), np.array([np.inf]), np.array([1e-6]), refinement=1.5))
        return np.asarray(np.einsum("ty,y", normal(log_square[:, None] - rule.y), rule.weight))
    # With log U on the lattice of log t², the mean is a convolution.
    below, above = round((120 / nu + 3) / (2 * STEP)), 50
    y = 2 * STEP * np.arange(-below, above + 1)
    weight = np.exp(nu / 2 * (y - np.expm1(y)))
    values = normal(log_square[0] + 2 * STEP * np.arange(-above, LOG_T.size + below))
    real, imaginary = (
        np.convolve(part, weight / weight.sum(), "valid") for part in (values.real, values.imag)
    )
    return np.asarray(real + 1j * imaginary)
