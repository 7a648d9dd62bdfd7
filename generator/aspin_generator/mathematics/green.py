"""Green's (1954) confidence limits for K = σ₁² − σ₂², in mpmath and in the paper's symbols.

The mean squares M₁ and M₂ estimate σ₁² and σ₂² on r₁ and r₂ degrees of freedom. Green seeks a curve f for
which M₁/K ≤ f(M₂/K) with probability α, whatever ρ = σ₂²/K is. Here α is a probability such as 0.975, and not
a significance level. He gives four solutions, of which the last, f_IV, is the one in use. These fill the
classical grids of green.h5, and check the lookup's float64 version, `aspin.core.components.curve`.

The coefficients are those of §3, §5 and §6. Their repeats in §7 are misprinted in the copy that we read.
Everything is computed at the precision in force.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import comb

from mpmath import mp

from aspin_generator.mathematics.distributions import chi_square_cdf, f_quantile
from aspin_generator.mathematics.precision import GUARD_DIGITS, Real


class Curve:
    """The function f with P(M₁/K ≤ f(M₂/K)) ≈ α, where K = σ₁² − σ₂² > 0."""

    def __init__(self, r1: Real, r2: Real, alpha: Real) -> None:
        self.r1, self.r2, self.alpha = mp.mpf(r1), mp.mpf(r2), mp.mpf(alpha)
        digits = mp.dps - GUARD_DIGITS
        # These are the α quantiles of F(r₁, r₂), of χ²/r₁, and of χ² itself, which the paper calls ξ.
        self.f_ratio = f_quantile(r1, r2, alpha, digits)
        self.chi_ratio = f_quantile(r1, mp.inf, alpha, digits)
        self.xi = self.r1 * self.chi_ratio
        self.a = self._solution_4()

    def solution_1(self, x: Real) -> Real:
        """Return f₀ + f₁ + f₂ of §3, which is right to order r₂⁻². The tests check the others by it."""
        r1, r2, xi = self.r1, self.r2, self.xi
        f1 = x**2 / (1 + x) * (xi - r1 + 2) / (2 * r2)
        f2 = (x**2 / (24 * r2**2 * (1 + x) ** 3)) * (
            x**2 * (4 * xi**2 - 11 * xi * (r1 - 2) + (r1 - 2) * (7 * r1 - 10))
            + 16 * x * (xi**2 - 2 * xi * (r1 - 2) + (r1 - 1) * (r1 - 2))
            + 24 * (r1 - 2 - xi)
        )
        return xi / r1 * (1 + x + f1 + f2)

    def solution_2(self) -> list[Real]:
        """Return b₀ … b₄ of §5, for which r₁f(x) = b₀ + b₁x + … for small x."""
        xi, b = self.xi, self.r2 / 2 - 1
        # These are the paper's R₂, R₃ and R₄.
        ratio2, ratio3, ratio4 = map(self._derivative_ratio, (2, 3, 4))
        b2 = -ratio2 * xi**2 / (2 * (b + 2))
        b3 = (b + 1) / ((b + 2) * (b + 3)) * ((ratio2**2 - ratio3 / 3) * xi**3 / (b + 1) + ratio2 * xi**2 / 2)
        b4 = ((b + 1) ** 2 / ((b + 2) * (b + 3) * (b + 4))) * (
            (b + 11) * ratio2 * ratio3 * xi**4 / (4 * (b + 1) ** 2)
            - 5 * ratio2**2 * xi**3 / (2 * (b + 1))
            + 2 * ratio3 * xi**3 / (3 * (b + 1))
            - ratio2 * xi**2 / 2
            - (b**2 + 31 * b + 60) * ratio2**3 * xi**4 / (8 * (b + 1) ** 2 * (b + 2))
            - (b + 3) * ratio4 * xi**4 / (8 * (b + 1) ** 2)
        )
        return [xi, xi, b2, b3, b4]

    def solution_3(self) -> list[Real]:
        """Return m, m₀, m₁, m₂ of §6, for which r₁f(x) = mx + m₀ + m₁/x + m₂/x² for large x."""
        r1, r2, m = self.r1, self.r2, self.r1 * self.f_ratio
        m0 = m * (r1 + r2 - 2) / (r2 + m)
        m1 = m0 * (r2 * (m - r1 + 2) - 2 * m) / (2 * (r2 + m) ** 2)
        m2 = (m0 / (6 * (r2 + m) ** 4)) * (
            2 * m**2 * (r2 - 2) * (r2 - 4)
            - r2 * m * (3 * r2**2 + 7 * r1 * r2 - 32 * r2 - 26 * r1 + 76)
            + r2**2 * (r1 - 2) * (5 * r1 + 3 * r2 - 14)
        )
        return [m, m0, m1, m2]

    def __call__(self, x: Real) -> Real:
        """Return f_IV(x) = (a₀ + a₁x + … + a₈x⁸)/(1 + x)⁷."""
        return _horner(self.a, x) / (1 + x) ** 7

    def crossings(self, ratio: Real) -> list[Real]:
        """Return every x > 0 with f_IV(x) = ratio · x, in increasing order."""
        return _positive_roots([a - ratio * comb(7, k - 1) if k else a for k, a in enumerate(self.a)])

    def coverage(self, rho: Real) -> Real:
        """Return the true probability that M₁/K ≤ f_IV(M₂/K) at this ρ: the left side of equation 2.2."""
        half = self.r2 / 2

        def integrand(u: Real) -> Real:
            density = mp.exp(half * mp.log(half * u) - half * u - mp.loggamma(half)) / u
            return density * chi_square_cdf(self.r1, self(rho * u) / (1 + rho))

        return mp.quad(integrand, [0, 0.25, 0.5, 1, 2, 4, 4 + 4 * mp.dps / half])

    def _derivative_ratio(self, s: int) -> Real:
        """Return Rₛ of §3: the sth derivative of χ²'s distribution function at ξ, over its first.

        This sum of products is the paper's second form. The first is damaged in our copy.
        """
        terms = (
            comb(s - 1, i) * (-self.xi) ** i * mp.fprod(self.r1 - 2 * j for j in range(1, s - i))
            for i in range(s)
        )
        return mp.fsum(terms) / (2 * self.xi) ** (s - 1)

    def _solution_4(self) -> list[Real]:
        """Return a₀ … a₈ of §7, divided by r₁.

        The first five make f_IV agree with Solution II for small x, and the last four with Solution III for
        large x. When either variance is known, the exact curve is a straight line, and that takes the place
        of both.
        """
        if mp.inf in (self.r1, self.r2):
            small = [self.chi_ratio, self.f_ratio, 0, 0, 0]
            large = [self.f_ratio, self.chi_ratio, 0, 0]
        else:
            small, large = (
                [c / self.r1 for c in series] for series in (self.solution_2(), self.solution_3())
            )
        rising, falling = (
            [mp.fsum(comb(7, k - j) * series[j] for j in range(k + 1)) for k in range(len(series))]
            for series in (small, large)
        )
        return rising + falling[::-1]


class Limits:
    """The procedure of §9. The first curve gives positive limits, and the second gives negative ones."""

    def __init__(self, r1: Real, r2: Real, alpha: Real) -> None:
        self.first = Curve(r1, r2, alpha)
        self.second = Curve(r2, r1, 1 - mp.mpf(alpha))

    def __call__(self, m1: Real, m2: Real) -> Real:
        """Return the limit that lies below σ₁² − σ₂² with a probability close to α."""
        m1, m2 = mp.mpf(m1), mp.mpf(m2)
        excess = m1 - self.first.f_ratio * m2
        # The limit is zero where M₁/M₂ equals F, as nearly as F is known.
        if abs(excess) <= m1 * mp.mpf(10) ** (GUARD_DIGITS + 2 - mp.dps):
            return mp.zero
        if excess > 0:
            return _positive_limit(self.first, m1, m2)
        return -_positive_limit(self.second, m2, m1)


def _positive_limit(curve: Curve, m1: Real, m2: Real) -> Real:
    """Return the K at which M₁/K = f_IV(M₂/K). Of several, it is the one that widens the interval."""
    if m2 == 0:
        return m1 / curve.a[0]
    crossings = curve.crossings(m1 / m2)
    return m2 / (crossings[-1] if curve.alpha >= 0.5 else crossings[0])


def _horner(coefficients: Sequence[Real], x: Real) -> Real:
    total = mp.zero
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def _positive_roots(coefficients: list[Real]) -> list[Real]:
    """Return the positive roots of a polynomial whose coefficients start with the constant.

    There is at most one root between two roots of the derivative, and bisection finds it. By Descartes' rule,
    a single change of sign among the coefficients means a single root, so the derivative is seldom needed.
    """
    terms = [c for c in coefficients if c]
    changes = sum(left * right < 0 for left, right in pairwise(terms))
    if not changes:
        return []
    turns = _positive_roots([k * c for k, c in enumerate(coefficients)][1:]) if changes > 1 else []
    # Cauchy's bounds, made from this, hold every root.
    bound = 2 * max(map(abs, terms))
    roots = []
    for low, high in pairwise(sorted([abs(terms[0]) / bound, *turns, bound / abs(terms[-1])])):
        rising = _horner(coefficients, high) > 0
        if (_horner(coefficients, low) > 0) != rising:
            while high - low > 8 * mp.eps * high:
                middle = mp.sqrt(low * high)
                low, high = (low, middle) if (_horner(coefficients, middle) > 0) == rising else (middle, high)
            roots.append(high)
    return roots
