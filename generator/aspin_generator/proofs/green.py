"""Step 7: the entries of Green's (1954) tables. `mathematics.green` has the same formulas, in mpmath.

The mean squares have r₁ and r₂ degrees of freedom, and p is the chance that the limit lies below the truth.
"""

import math
from functools import lru_cache
from itertools import pairwise

from flint import arb, arb_poly
from scipy import special

from aspin_generator.proofs import quadrature
from aspin_generator.proofs.balls import (
    Exact,
    ball,
    greatest,
    require,
    root,
    within,
    working,
)
from aspin_generator.proofs.entries import GUARD_BITS
from aspin_generator.proofs.laws import Ratio

# Above these degrees of freedom, Arb's incomplete beta and gamma functions can stall, or lose every digit.
_MANY = 120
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

        # The search is for y, where F = guess·yᵘⁿⁱᵗ. So its steps and bits are in units of the law's spread.
        guess, unit = _guess(p, r1, r2), law.a.rsqrt().min(1).mid()
        return guess * root(lambda y: level - below(guess * y**unit), 1.0, bits) ** unit


def _guess(p: Exact, r1: Exact, r2: Exact) -> arb:
    """Return a number near the quantile, for r₁ ≤ r₂."""
    df1, df2 = float(r1), float(r2)
    if r1 > 1e9:
        return arb(special.ndtri(float(p)) * math.sqrt(2 / df1 + 2 / df2)).exp().mid()
    if r2 > 1e6 * r1:
        return arb(special.gammaincinv(df1 / 2, float(p)) / (df1 / 2))
    return arb(special.fdtri(df1, df2, float(p)))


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
        with working(self.inner_bits, r1):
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
        return m2 / crossings[-1 if self.p >= 0.5 else 0]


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
    """Return a ball for each positive root, in increasing order."""
    terms = polynomial.coeffs()
    require(terms[0] != 0 and terms[-1] != 0, "a polynomial's first and last terms are not zero")
    # Cauchy's bounds hold every root, and beyond them the first or the last term gives the sign.
    size = 2 * greatest(map(abs, terms))
    first, last = (abs(terms[0]) / size).lower(), (size / abs(terms[-1])).upper()
    require(first > 0, "the roots are apart from zero")
    # By Descartes' rule there is at most one root, unless the terms may change their sign twice.
    changes = sum(not left * right > 0 for left, right in pairwise(terms))
    turns = positive_roots(polynomial.derivative(), bits) if changes > 1 else []
    # Between two of its turning points, the polynomial is monotone.
    points = [first, *(turn for turn in turns if not (turn < first or turn > last)), last]
    roots = []
    for left, right in pairwise(points):
        product = polynomial(left) * polynomial(right)
        require(left < right and product != 0, "a polynomial is not zero where it turns")
        if product < 0:
            roots.append(_bisected(polynomial * polynomial(left).sgn(), left.mid(), right.mid(), bits))
    return roots


def _bisected(polynomial: arb_poly, low: arb, high: arb, bits: int) -> arb:
    """Narrow a root, while the polynomial is certainly positive at `low` and negative at `high`."""
    width = arb(2) ** -bits
    while high - low > width * low:
        middle = (low * high).sqrt().mid()
        value = polynomial(middle)
        if value > 0:
            low = middle
        elif value < 0:
            high = middle
        else:
            break
    return low.union(high)


def _for_small_x(r1: arb, r2: arb, xi: arb) -> list[arb]:
    """Return b₀ … b₄ of §5. `second`, `third` and `fourth` are R₂, R₃ and R₄ of §3."""
    # The paper's sums for these cancel if r₁ is large. Written in powers of e, they do not.
    n, e = r1 - 2, r1 - 2 - xi
    second = e / (2 * xi)
    third = (e * e - 2 * n) / (2 * xi) ** 2
    fourth = (e * e * e - 6 * n * e + 8 * n) / (2 * xi) ** 3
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
