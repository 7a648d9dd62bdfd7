"""Steps 5 and 6: one entry of a Behrens–Fisher table, or of Aspin's.

Each function returns a ball that holds the true value, and whose relative radius is about 2⁻ᵇⁱᵗˢ.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import special

from aspin.core.means import behrens as float_behrens
from aspin.core.means.variances import Variances
from aspin_generator.mathematics import welch
from aspin_generator.proofs import quadrature
from aspin_generator.proofs.balls import Exact, ball, root, within, working
from aspin_generator.proofs.laws import Ratio, Student

# The bits that are carried beyond those asked for, to absorb the rounding errors of a long sum.
GUARD_BITS = 32


class Share(NamedTuple):
    """The share c; or, if it `is_angle`, the θ in degrees at which c = sin²θ."""

    value: Exact
    is_angle: bool = False

    def both(self) -> tuple[arb, arb]:
        """Return c and 1 − c."""
        if not self.is_angle:
            return ball(self.value), ball(1 - self.value)
        sine, cosine = ball(self.value / 180).sin_cos_pi()
        return sine * sine, cosine * cosine


def student(alpha: Exact, nu: Exact, bits: int) -> arb:
    """Return the t at which P(|T| > t) = α."""
    with working(bits + GUARD_BITS, alpha, 1 - alpha, nu):
        law, level = Student(nu), ball(alpha)
        guess = -special.stdtrit(float(nu), float(alpha / 2))
        return root(lambda t: law.tail(t * t) - level, float(guess), bits)


def behrens_fisher(alpha: Exact, nu1: Exact, nu2: Exact, share: Share, bits: int) -> arb:
    """Step 5: return the d at which P(|T₁ sin θ + T₂ cos θ| > d) = α."""
    with working(bits + GUARD_BITS, alpha, 1 - alpha, nu1, nu2):
        c1, c2 = share.both()
        if nu1 > nu2:
            nu1, nu2, c1, c2 = nu2, nu1, c2, c1
        if c2.is_zero() or nu1 == math.inf:
            return student(alpha, nu1, bits)
        if c1.is_zero():
            return student(alpha, nu2, bits)

        law, level = Ratio(nu1, nu2), ball(alpha)
        tolerance = level * (1 - level) * arb(2) ** -(bits + 4)
        strip = law.best_strip(tolerance)
        rule = quadrature.trapezoid(
            law, strip, law.span(tolerance), quadrature.trapezoid_step(strip, tolerance)
        )
        terms = [(weight, _variance(law, c1, c2, x)) for x, weight in rule.nodes]

        def excess(d: arb) -> arb:
            square = d * d
            tail = sum(weight * law.pooled.tail(square / variance) for weight, variance in terms)
            return tail + within(rule.error) - level

        variances = Variances((np.float64(nu1), np.float64(nu2)), (np.float64(c1), np.float64(c2)))
        return root(excess, np.asarray(float_behrens.quantile(np.float64(alpha / 2), variances)).item(), bits)


def _variance(law: Ratio, c1: arb, c2: arb, x: arb) -> arb:
    """Return D, the variance of the Behrens–Fisher variable at x, in units of the pooled Student's."""
    return (c1 * (-x).exp() + c2) * (1 - law.part + law.part * x.exp())


def welch_aspin(tail: Exact, nu1: Exact, nu2: Exact, share: Share, order: int, bits: int) -> arb:
    """Step 6: return the sum of Welch's series through this order, at this probability in one tail."""
    if tail == Fraction(1, 2):
        return arb(0)
    with working(bits + GUARD_BITS, tail, 1 - tail, abs(1 - 2 * tail)):
        xi = arb(2).sqrt() * ball(2 * tail).erfcinv()
        samples = [(c, ball(nu)) for c, nu in zip(share.both(), (nu1, nu2), strict=True) if nu < math.inf]

        @cache
        def power_sum(r: int, s: int) -> arb:
            return sum((math.prod([c] * r) / nu**s for c, nu in samples), arb(0))

        return sum(
            ball(Fraction(coefficient)) * xi**power * math.prod(power_sum(*pair) for pair in sums)
            for n in range(order + 1)
            for (power, sums), coefficient in welch.term(n).items()
        )
