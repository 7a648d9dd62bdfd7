"""Steps 2 and 3: Student's tail, and the law of x = log(U₁/U₂), where Uᵢ is χ²/νᵢ.

An object of either class keeps constants at the precision that was in force when it was made.
"""

import math
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from flint import acb, arb, arb_poly, ctx

from aspin_generator.proofs.balls import Exact, ball, require

# Up to this whole ν, the finite sum for Student's tail is quicker than the incomplete beta function.
_LONGEST_SUM = 200
# Above this ν, Arb no longer finds for itself how many terms that function needs.
_ENORMOUS = 10**18


class Student:
    """Step 2: Student's law on ν degrees of freedom."""

    def __init__(self, nu: Exact) -> None:
        self.nu = nu
        self._tail = self._normal
        if nu == math.inf:
            return
        self._df, self._tail = ball(nu), self._by_beta
        if nu <= _LONGEST_SUM and nu == int(nu):
            self._is_odd = int(nu) % 2
            ratios = [arb(k - 1) / k for k in range(2 + self._is_odd, int(nu), 2)]
            self._sum = arb_poly(list(accumulate(ratios, mul, initial=arb(1))) if nu > 1 else [])
            self._tail, self._half_pi = self._by_sum, arb.pi() / 2

    def tail(self, square: arb) -> arb:
        """Return P(T² > square), with a small absolute error."""
        return self._tail(square)

    def _normal(self, square: arb) -> arb:
        return (square / 2).sqrt().erfc()

    def _by_sum(self, square: arb) -> arb:
        """Integrating by parts leaves a finite sum in cos²θ, where u is tan²θ."""
        u = square / self._df
        tangent, cosine_squared = u.sqrt(), 1 / (1 + u)
        if self._is_odd:
            return 1 - (tangent.atan() + tangent * cosine_squared * self._sum(cosine_squared)) / self._half_pi
        return 1 - tangent * cosine_squared.sqrt() * self._sum(cosine_squared)

    def _by_beta(self, square: arb) -> arb:
        """The incomplete beta function. Its argument is kept away from 1, where Arb stalls."""
        u, b, half = square / self._df, self._df / 2, arb(0.5)
        ceiling = (-b * u.log1p()).exp()
        if ceiling < arb(2) ** -ctx.prec:
            return ceiling.union(0)
        if u > 1:
            return (1 / (1 + u)).beta_lower(b, half, regularized=True)
        x = u / (1 + u)
        if self.nu < _ENORMOUS:
            return 1 - x.beta_lower(half, b, regularized=True)
        series = acb(x).hypgeom([b + half, 1], [1 + half], n=4 * ctx.prec).real
        return 1 - 2 * (x / arb.pi()).sqrt() * ceiling * ((b + half).lgamma() - b.lgamma()).exp() * series


class Strip(NamedTuple):
    """For |Im x| ≤ `height`, both ∫|w| and |w|/w(0) are at most `kappa`."""

    height: arb
    kappa: arb


class Span(NamedTuple):
    """The chance that x is outside [`low`, `high`] is at most `outside`."""

    low: arb
    high: arb
    outside: arb


class Ratio:
    """Step 3: the law of x, for a finite ν₁ ≤ ν₂. Its density w is log-concave, with its mode at zero."""

    def __init__(self, nu1: Exact, nu2: Exact) -> None:
        require(nu1 <= nu2 and nu1 < math.inf, "ν₁ is finite, and at most ν₂")
        self.a = a = ball(nu1) / 2
        self.b = None if nu2 == math.inf else ball(nu2) / 2
        # `part` is λ = ν₁/(ν₁ + ν₂), and `peak` is w(0).
        if self.b is None:
            self.pooled, self.part = Student(math.inf), arb(0)
            self.peak = (a * a.log() - a - a.lgamma()).exp()
        else:
            b = self.b
            self.pooled, self.part = Student(Fraction(nu1) + Fraction(nu2)), a / (a + b)
            log_beta = a.lgamma() + b.lgamma() - (a + b).lgamma()
            self.peak = (a * self.part.log() + b * (-self.part).log1p() - log_beta).exp()

    def density(self, x: arb) -> arb:
        """Return w(x)."""
        if self.b is None:
            return self.peak * (self.a * (x - x.expm1())).exp()
        return self.peak * (self.a * x - (self.a + self.b) * (self.part * x.expm1()).log1p()).exp()

    def beyond(self, x: arb) -> arb:
        """Return w(x)/|(log w)′(x)|, which bounds the chance of lying beyond x, away from zero."""
        slope = self.a * (1 - self.part) * x.expm1() / (1 + self.part * x.expm1())
        return self.density(x) / abs(slope)

    def span(self, tolerance: arb) -> Span:
        """Return an interval about zero that misses at most about twice `tolerance`."""

        def reach(x: arb) -> arb:
            while self.beyond(x) > tolerance:
                x = (x * 1.05).mid()
            return x

        deviation = self.a.rsqrt().mid()
        low, high = reach(-deviation), reach(deviation)
        return Span(low, high, self.beyond(low) + self.beyond(high))

    def strip(self, height: arb) -> Strip:
        """Return the strip of this height, with the lesser of the two bounds on κ."""
        require(0 < height < arb.pi() / 2, "a strip is lower than π/2")
        kappa = height.cos() ** -self.a
        if self.b is not None:
            kappa = kappa.min((height / 2).cos() ** -(self.a + self.b))
        return Strip(height, kappa)

    def best_strip(self, tolerance: arb) -> Strip:
        """Return the strip that reaches this tolerance with about the fewest nodes. Any would be valid."""
        highest = min(1.55, float((-4 * tolerance.log() / self.a).sqrt()))
        strips = [self.strip(arb(highest * 0.93**k)) for k in range(12)]
        return max(strips, key=lambda strip: float(strip.height / (strip.kappa / tolerance).log()))
