"""Student's t, χ² and F in mpmath, for real degrees of freedom up to ∞. The other formulas rest on these.

`mp.betainc` sums an alternating series that stalls at large ν, so it is not used. The hypergeometric series
here have positive terms.
"""

import numpy as np
from mpmath import mp

from aspin.core.numerics import student
from aspin.core.numerics.variance_ratio import log_f
from aspin_generator.mathematics.precision import Real, refine, working

# A series may take this many terms. mpmath's default gives up too soon at large degrees of freedom.
_TERMS = 10**7


class Student:
    """Student's t on ν degrees of freedom, at the precision in force when it is made."""

    def __init__(self, nu: Real) -> None:
        self.nu = mp.mpf(nu)
        self.normal = self.nu == mp.inf
        # The density at zero has spare digits, for the branch of `tail` that raises the precision.
        with mp.extraprec(mp.prec + 30):
            self.peak = mp.npdf(0) if self.normal else mp.rf(self.nu / 2, 0.5) / mp.sqrt(mp.pi * self.nu)

    def density(self, t: Real) -> Real:
        """Return the density at t."""
        return self.peak * mp.exp(
            -t * t / 2 if self.normal else -(self.nu + 1) / 2 * mp.log1p(t * t / self.nu)
        )

    def tail(self, t: Real) -> Real:
        """Return P(T > t), by whichever of three series converges quickly there."""
        if t < 0:
            return 1 - self.tail(-t)
        if self.normal:
            return mp.ncdf(-t)
        nu = self.nu
        square = t * t
        if 4 * square > nu:
            return t * self.density(t) / nu * _series((nu + 1) / 2, nu / 2 + 1, nu / (nu + square))
        if square < 1.6 * mp.prec:
            # Subtracting from ½ cancels a factor of about exp(t²/2), which is 0.73 t² bits.
            with mp.extraprec(int(0.73 * square) + 10):
                square = t * t
                return 0.5 - t * self.density(t) * _series((nu + 1) / 2, 1.5, square / (nu + square))
        # This asymptotic series errs by less than its first omitted term. Its least term, near exp(−t²/2), is
        # below the working precision, since the branch above took every smaller t.
        total, term, k = mp.zero, mp.one, 0
        while abs(term) > mp.eps:
            total += term
            term = -term * (2 * k + 1) * nu / ((nu + 2 * k + 2) * square)
            k += 1
        return self.density(t) * (1 + square / nu) / t * total

    def reach(self) -> Real:
        """Return a t beyond which the tail is below the working precision."""
        nats = 2 * mp.ln2 * mp.prec
        return mp.sqrt(nats if self.normal else self.nu * mp.expm1(nats / self.nu))


def level_log_odds(p: Real) -> Real:
    """Return the log odds of the two-sided level 2p. They are nearly linear in log t, which suits secants."""
    return mp.log(p / (0.5 - p))


def student_quantile(nu: Real, p: Real, digits: int) -> Real:
    """Return the t with P(T > t) = p < ½, by polishing the float64 value."""
    start = mp.mpf(float(student.quantile(np.float64(nu), np.float64(p))))
    with working(digits + int(-mp.log10(0.5 - p)), nu):
        law = Student(nu)
        target = level_log_odds(p)
        slope = start * law.density(start) / (2 * p * (0.5 - p))
        return mp.exp(
            refine(lambda x: target - level_log_odds(law.tail(mp.exp(x))), mp.log(start), slope, digits)
        )


def chi_square_cdf(nu: Real, u: Real) -> Real:
    """Return P(χ²/ν ≤ u)."""
    a, x = mp.mpf(nu) / 2, nu * u / 2
    # Ten standard deviations above the mean, the series below would need too many terms.
    if x > a + 10 * mp.sqrt(a) + 50:
        return 1 - mp.gammainc(a, x, mp.inf, regularized=True)
    return mp.exp(a * mp.log(x) - x - mp.loggamma(a + 1)) * mp.hyp1f1(1, a + 1, x, maxterms=_TERMS)


def f_cdf(nu1: Real, nu2: Real, f: Real) -> Real:
    """Return P(F ≤ f). Above the middle it takes the complement, so that the series has x ≤ ½."""
    if nu1 == mp.inf or (nu2 != mp.inf and nu1 * f > nu2):
        return 1 - f_cdf(nu2, nu1, 1 / f)
    if nu2 == mp.inf:
        return chi_square_cdf(nu1, f)
    a, b, x = mp.mpf(nu1) / 2, mp.mpf(nu2) / 2, nu1 * f / (nu1 * f + nu2)
    log_beta = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)
    return mp.exp(a * mp.log(x) + b * mp.log1p(-x) - log_beta) / a * _series(a + b, a + 1, x)


def f_quantile(nu1: Real, nu2: Real, probability: Real, digits: int) -> Real:
    """Return the f with P(F ≤ f) = probability, by polishing the float64 value."""
    if nu1 == nu2 == mp.inf:
        return mp.one
    with working(digits + int(-mp.log10(min(probability, 1 - probability))), nu1, nu2):
        z = float(mp.sqrt(2) * mp.erfinv(2 * probability - 1))
        start, nearby = (log_f(*np.array([nu1, nu2, x], dtype=float)) for x in (z, z + 1e-4))
        slope = float(mp.npdf(z)) * 1e-4 / float(nearby - start)
        return mp.exp(refine(lambda x: f_cdf(nu1, nu2, mp.exp(x)) - probability, start, slope, digits))


def _series(top: Real, bottom: Real, x: Real) -> Real:
    """Return ₂F₁(top, 1; bottom; x), for x ≤ 0.8, where mpmath sums it term by term."""
    return mp.hyp2f1(top, 1, bottom, x, maxterms=_TERMS)
