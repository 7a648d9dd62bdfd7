"""Averages over the ratio of two variance estimates, in mpmath.

Let b ~ Beta(ν₁/2, ν₂/2) be the first sample's part of the two χ² variables' sum. Then U₁ = b(ν₁ + ν₂)/ν₁ and
U₂ = (1 − b)(ν₁ + ν₂)/ν₂ are the variance estimates, each over its true value and over their pooled estimate.
The variable of integration is y = log(U₁/U₂), in which the trapezoid rule converges geometrically. The
lookup's float64 version is `aspin.core.numerics.mixture`.
"""

from collections.abc import Callable
from itertools import count

from mpmath import mp

from aspin.core.errors import ConvergenceError
from aspin_generator.mathematics.precision import Real


def expectation(
    integrand: Callable[[Real, Real], Real], nu1: Real, nu2: Real, core: Real, digits: int
) -> Real:
    """Return the average of ``integrand(U₁, U₂)``, to `digits` significant digits.

    The integrand must lie in [0, 1], and be all but constant where |y| > `core`. The step is halved until the
    result settles. The density's constant is never computed, since the sum is divided by the sum of its
    weights.
    """
    if nu1 == nu2 == mp.inf:
        return integrand(mp.one, mp.one)
    if nu1 > nu2:
        return expectation(lambda u2, u1: integrand(u1, u2), nu2, nu1, core, digits)
    a = mp.mpf(nu1) / 2
    share = nu1 / (mp.mpf(nu1) + nu2)
    width = 1 / mp.sqrt(a)

    def node(s: Real) -> tuple[Real, Real]:
        """Return the weight of the node at s, and that weight times the integrand."""
        # y is nearly s within the core. Beyond it the density falls only exponentially, so y speeds up.
        y = core * mp.sinh(s * width / core)
        excess = mp.expm1(y)
        pooled = 1 + share * excess
        weight = mp.exp(a * (y - (mp.log1p(share * excess) / share if share else excess))) * mp.hypot(y, core)
        return weight, weight * integrand(mp.exp(y) / pooled, 1 / pooled)

    mass, total = node(mp.zero)
    negligible = mp.mpf(10) ** -(digits + 3)
    estimate = mp.inf
    for level in range(14):
        step = mp.ldexp(1, -level)
        for side in (step, -step):
            # After the first level, the even multiples of the step are already in the sums.
            for k in count(1, 2 if level else 1):
                weight, value = node(k * side)
                mass, total = mass + weight, total + value
                if weight < negligible * total:
                    break
        previous, estimate = estimate, total / mass
        # Halving the step squares the error, so agreement to two thirds of the digits is ample.
        if abs(estimate - previous) < estimate * mp.mpf(10) ** (-2 * digits / 3 - 2):
            return estimate
    raise ConvergenceError(f"the average at ν = ({float(nu1):g}, {float(nu2):g}) did not converge")
