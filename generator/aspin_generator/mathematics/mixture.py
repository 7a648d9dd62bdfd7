"""Averages over b ~ Beta(ν₁/2, ν₂/2) in mpmath; see `aspin.core.numerics.mixture` for the notation."""

from collections.abc import Callable
from itertools import count

from mpmath import mp

from aspin.core.errors import ConvergenceError
from aspin_generator.mathematics.precision import Real


def expectation(
    integrand: Callable[[Real, Real], Real], nu1: Real, nu2: Real, core: Real, digits: int
) -> Real:
    """The average of ``integrand(U₁, U₂)``, which lies in [0, 1] and varies only for |y| < `core`."""
    if nu1 == nu2 == mp.inf:
        return integrand(mp.one, mp.one)
    if nu1 > nu2:
        return expectation(lambda u2, u1: integrand(u1, u2), nu2, nu1, core, digits)
    a = mp.mpf(nu1) / 2
    share = nu1 / (mp.mpf(nu1) + nu2)
    width = 1 / mp.sqrt(a)

    def node(s: Real) -> tuple[Real, Real]:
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
