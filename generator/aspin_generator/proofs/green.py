"""Step 7: the entries of Green's (1954) tables. `mathematics.green` has the same formulas, in mpmath.

The mean squares have r₁ and r₂ degrees of freedom, and p is the chance that the limit lies below the truth.
"""

import math
from functools import lru_cache

from flint import acb_poly, arb, arb_poly
from scipy import special

from aspin_generator.proofs import quadrature
from aspin_generator.proofs.balls import (
    Exact,
    UnprovedError,
    ball,
    greatest,
    least,
    require,
    root,
    within,
    working,
)
from aspin_generator.proofs.entries import GUARD_BITS
from aspin_generator.proofs.laws import Ratio

# Above these degrees of freedom, Arb's incomplete beta and gamma functions are slow, or lose every digit.
_MANY = 1000
_SEVENTH_POWER = [math.comb(7, k) for k in range(8)]


@lru_cache(maxsize=1024)
def f_quantile(p: Exact, r1: Exact, r2: Exact, bits: int) -> arb:
    """Return the F at which P(U₁/U₂ ≤ F) = p."""
    with working(bits + GUARD_BITS, p, 1 - p, r1, r2):
        if r1 > r2:
            return 1 / f_quantile(1 - p, r2, r1, bits)
        if r1 == math.inf:
            return arb(1)
        law, level = Ratio(r1, r2), ball(p)

        def below(f: arb) -> arb:
            if r1 > _MANY or _MANY < r2 < math.inf:
                return _integral_to(law, f.log(), level * (1 - level) * arb(2) ** -(bits + 4))
            if law.b is None:
                return (law.a * f).gamma_lower(law.a, regularized=True)
            odds = f * law.a / law.b
            if odds > 1:
                return 1 - (1 / (1 + odds)).beta_lower(law.b, law.a, regularized=True)
            return (odds / (1 + odds)).beta_lower(law.a, law.b, regularized=True)

        if r2 > 1e6 * r1:
            guess = special.gammaincinv(float(r1) / 2, float(p)) / (float(r1) / 2)
        else:
            guess = special.fdtri(float(r1), float(r2), float(p))
        return root(lambda f: level - below(f), float(guess), bits)


def _integral_to(law: Ratio, x: arb, tolerance: arb) -> arb:
    """Return the integral of w as far as x."""
    span, strip = law.span(tolerance), law.best_strip(tolerance)
    require(span.low < x < span.high, "a search for a quantile stays where the law is")
    most, length = strip.kappa * law.peak, span.high - span.low
    panels = quadrature.gauss_panels(span.low, x, strip.height, most, tolerance / length)
    return sum(quadrature.total(rule, law.density) for *_, rule in panels) + within(span.outside)


class Curve:
    """Green's f_IV, which is `numerator`/(1 + x)⁷. If either variance is known, it is the line χ + F·x."""

    def __init__(self, p: Exact, r1: Exact, r2: Exact, bits: int) -> None:
        # The coefficients cancel, so the quantiles need more bits than the entries do.
        self.p, self.bits, self.inner_bits = p, bits, bits + bits // 2
        self.f = f_quantile(p, r1, r2, self.inner_bits)
        self.chi = f_quantile(p, r1, math.inf, self.inner_bits)
        self.is_line = math.inf in (r1, r2)
        with working(self.inner_bits):
            seventh = arb_poly(_SEVENTH_POWER)
            if self.is_line:
                self.numerator = arb_poly([self.chi, self.f]) * seventh
            else:
                df1, df2 = ball(r1), ball(r2)
                rising = (arb_poly(_for_small_x(df1, df2, df1 * self.chi)) * seventh).coeffs()[:5]
                falling = (arb_poly(_for_large_x(df1, df2, df1 * self.f)) * seventh).coeffs()[:4]
                self.numerator = arb_poly([a / df1 for a in rising + falling[::-1]])

    def slope(self, x: Exact) -> arb:
        """Return f_IV(x)/x."""
        with working(self.inner_bits):
            return self.numerator(ball(x)) / (ball(x) * ball(1 + x) ** 7)

    def positive_limit(self, m1: arb, m2: arb) -> arb:
        """Return the K > 0 at which M₁/K = f_IV(M₂/K). Of several, it is the one that widens the interval."""
        if self.is_line or m2.is_zero():
            return (m1 - self.f * m2) / self.chi
        polynomial = self.numerator - arb_poly([0, *_SEVENTH_POWER]) * (m1 / m2)
        crossings = positive_roots(polynomial, self.bits)
        require(bool(crossings), "the line crosses Green's curve")
        return m2 / (greatest(crossings) if self.p >= 0.5 else least(crossings))


def limit(p: Exact, r1: Exact, r2: Exact, ratio: Exact, bits: int) -> arb:
    """Return the limit of §9 for σ₁² − σ₂², in units of M₂, where `ratio` is M₁/M₂."""
    first = curve(p, r1, r2, bits)
    with working(first.inner_bits):
        m1, m2 = ball(ratio), arb(1)
        if m1 > first.f:
            return first.positive_limit(m1, m2)
        if m1 < first.f:
            return -curve(1 - p, r2, r1, bits).positive_limit(m2, m1)
        require(m1 == first.f, "M₁/M₂ is on one side of F, where the limit is zero")
        return arb(0)


curve = lru_cache(maxsize=16)(Curve)


def positive_roots(polynomial: arb_poly, bits: int) -> list[arb]:
    """Return balls such that each positive root is in one, and each holds a positive root."""
    width = arb(2) ** -bits
    try:
        boxes = acb_poly(polynomial).roots(tol=width)
    except ValueError:
        raise UnprovedError("could not isolate the roots of Green's polynomial") from None
    require(len(boxes) == polynomial.degree(), "every root was isolated")
    roots = [box.real + within(width) for box in boxes if box.imag.contains(0) and not box.real < 0]
    for x in roots:
        require(x > 0 and polynomial(x.lower()) * polynomial(x.upper()) < 0, "a root is real and positive")
    return [x.lower().union(x.upper()) for x in roots]


def _for_small_x(r1: arb, r2: arb, xi: arb) -> list[arb]:
    """Return b₀ … b₄ of §5. `second`, `third` and `fourth` are R₂, R₃ and R₄ of §3."""

    def derivative_ratio(s: int) -> arb:
        terms = (
            math.comb(s - 1, i) * (-xi) ** i * math.prod(r1 - 2 * j for j in range(1, s - i))
            for i in range(s)
        )
        return sum(terms) / (2 * xi) ** (s - 1)

    second, third, fourth = map(derivative_ratio, (2, 3, 4))
    # The paper's b is h − 1. A power of a ball that holds zero is NaN, so R₂² is a product.
    h, square = r2 / 2, second * second
    b2 = -second * xi**2 / (2 * (h + 1))
    b3 = ((square - third / 3) * xi**3 + h * second * xi**2 / 2) / ((h + 1) * (h + 2))
    b4 = (
        xi**4 * (2 * (h + 10) * second * third - (h + 2) * fourth) / 8
        - xi**4 * (h * h + 29 * h + 30) * square * second / (8 * (h + 1))
        + xi**3 * h * (2 * third / 3 - 5 * square / 2)
        - xi**2 * h * h * second / 2
    ) / ((h + 1) * (h + 2) * (h + 3))
    return [xi, xi, b2, b3, b4]


def _for_large_x(r1: arb, r2: arb, m: arb) -> list[arb]:
    """Return m, m₀, m₁ and m₂ of §6."""
    m0 = m * (r1 + r2 - 2) / (r2 + m)
    m1 = m0 * (r2 * (m - r1 + 2) - 2 * m) / (2 * (r2 + m) ** 2)
    quadratic = 2 * (r2 - 2) * (r2 - 4) * m * m + r2 * r2 * (r1 - 2) * (5 * r1 + 3 * r2 - 14)
    linear = r2 * (3 * r2 * r2 + 7 * r1 * r2 - 32 * r2 - 26 * r1 + 76) * m
    return [m, m0, m1, m0 * (quadratic - linear) / (6 * (r2 + m) ** 4)]
