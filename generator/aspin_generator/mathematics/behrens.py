"""The Behrens–Fisher distribution in mpmath, by two independent formulas.

It is the law of D = T₁ sin θ + T₂ cos θ, where Tᵢ is Student's t on νᵢ degrees of freedom and c = sin²θ.
`mixture` fills the classical grids, and `convolution` checks them and the dense series. The lookup's float64
version is `aspin.core.means.behrens`.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from mpmath import mp

from aspin.core.errors import ConvergenceError
from aspin.core.means import behrens
from aspin.core.means.variances import Variances
from aspin_generator.mathematics.distributions import Student, level_log_odds, student_quantile
from aspin_generator.mathematics.mixture import expectation
from aspin_generator.mathematics.precision import Real, refine, working

# From d > 0, ν₁, ν₂, 0 < c < 1 and the digits wanted, a formula gives P(D > d).
Formula: TypeAlias = Callable[[Real, Real, Real, Real, int], Real]


def mixture(d: Real, nu1: Real, nu2: Real, c: Real, digits: int) -> Real:
    """Return P(D > d) as Student's tail on ν₁ + ν₂, averaged over the variance ratio: Fisher (1939), §2."""
    law = Student(nu1 + nu2)
    # The integrand keeps changing until one variance estimate is about d² times too small.
    core = 6 + 2 * mp.log1p(d)
    return expectation(lambda u1, u2: law.tail(d / mp.sqrt(c / u1 + (1 - c) / u2)), nu1, nu2, core, digits)


def convolution(d: Real, nu1: Real, nu2: Real, c: Real, digits: int) -> Real:
    """Return P(D > d) by the convolution of two t laws: Fisher (1939), §3.

    The integrand has a peak where either term alone reaches d. Cutting the plane at the point
    (cd, (1 − c)d) leaves a quadrant and two integrals, each with its one peak at the origin.
    """
    law1, law2 = Student(nu1), Student(nu2)
    scale1, scale2 = mp.sqrt(c), mp.sqrt(1 - c)

    def strip(own: Student, other: Student, scale: Real, other_scale: Real) -> tuple[Real, Real]:
        """Return the chance that D > d while one term is below its cut, and the error of that integral."""

        def integrand(u: Real) -> Real:
            # This change of variable makes Student's heavy tails fall exponentially.
            t = mp.sinh(u)
            return own.density(t) * mp.cosh(u) * other.tail((d - scale * t) / other_scale)

        # mp.quad's tolerance is absolute, so the integrand is brought near 1.
        start, end = -mp.asinh(own.reach()), mp.asinh(d * scale)
        unit = max(integrand(end * k / 8) for k in range(9))
        cuts = [start, *(u for u in (-8, -2) if u > start), *mp.linspace(0, end, 2 + int(end / 2))]
        value, error = mp.quad(lambda u: integrand(u) / unit, cuts, error=True, maxdegree=12)
        return value * unit, error * unit

    first, first_error = strip(law1, law2, scale1, scale2)
    second, second_error = strip(law2, law1, scale2, scale1)
    quadrant = law1.tail(d * scale1) * law2.tail(d * scale2)
    total = quadrant + first + second
    if first_error + second_error > total * mp.mpf(10) ** -(digits + 1):
        raise ConvergenceError(f"the convolution at ν = ({float(nu1):g}, {float(nu2):g}) did not converge")
    return total


def tail(d: Real, nu1: Real, nu2: Real, c: Real, digits: int, formula: Formula = mixture) -> Real:
    """Return P(D > d) for any d and c, to `digits` significant digits."""
    if d <= 0:
        with working(digits):
            return mp.mpf(0.5) if d == 0 else 1 - tail(-d, nu1, nu2, c, digits, formula)
    # The normal limit is off by about d⁴/ν, so past this ν it has every digit asked for.
    nu1, nu2 = (mp.inf if nu > (2 + d) ** 4 * 10 ** (digits + 3) else nu for nu in (nu1, nu2))
    with working(digits + int(2 * mp.log10(1 + d)), nu1, nu2):
        if c in (0, 1):
            return Student(nu1 if c else nu2).tail(d)
        return formula(mp.mpf(d), mp.mpf(nu1), mp.mpf(nu2), mp.mpf(c), digits)


def quantile(p: Real, nu1: Real, nu2: Real, c: Real, digits: int, formula: Formula = mixture) -> Real:
    """Return the d with P(D > d) = p < ½, to `digits` significant digits."""
    if c in (0, 1):
        return student_quantile(nu1 if c else nu2, p, digits)
    # Near p = ½ it is ½ − p that fixes d, and the subtraction loses digits.
    needed = digits + 1 + int(-mp.log10(0.5 - p))
    with working(needed):
        # The lookup's float64 quadrature gives the first guess and the slope there, and nothing more.
        variances = Variances((np.float64(nu1), np.float64(nu2)), (np.float64(c), np.float64(1 - c)))
        start = behrens.quantile(np.float64(p), variances)
        rough = max(start, 1e-4) * np.exp([-1e-3, 1e-3])
        before, after = (level_log_odds(mp.mpf(q)) for q in np.asarray(behrens.tail(rough, variances)))
        target = level_log_odds(p)

        def residual(log_d: Real) -> Real:
            return target - level_log_odds(tail(mp.exp(log_d), nu1, nu2, c, needed, formula))

        return mp.exp(refine(residual, mp.log(start), (before - after) / 2e-3, digits))
