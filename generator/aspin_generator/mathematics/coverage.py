"""The true coverage of any method's limit, by quadrature. It is the source of the manual's comparison."""

import numpy as np
from scipy import special

from aspin.core.components.method import ComponentMethod
from aspin.core.numerics.mixture import rules


def peak_miss(method: ComponentMethod, nu1: float, nu2: float, probability: float) -> float:
    """The greatest |coverage − probability| over ρ = σ₂²/K > 0, for finite ν. A NaN limit counts as zero.

    The limit is proportional to the pooled mean square, so given M₁/M₂ it covers K with a χ² probability.
    """
    r1, r2, z, half = np.float64(nu1), np.float64(nu2), special.ndtri(probability), (nu1 + nu2) / 2
    misses = []
    for rho in np.exp(np.arange(-7, 5.1, 0.2)):
        # That probability falls from 1 to 0 over a range of log(M₁/M₂) of about 1/ρ.
        _, rule = next(rules(np.array([nu1]), np.array([nu2]), np.ones(1), refinement=int(16 + 4 * rho)))
        m1, m2 = (1 + rho) * np.exp(rule.log_u1), rho * np.exp(rule.log_u2)
        scale = np.maximum(m1, m2)
        with np.errstate(over="ignore"):
            limit = scale * method.limit(m1 / scale, m2 / scale, r1, r2, z)
        misses.append(rule.weight @ special.gammainc(half, half / np.fmax(limit, 1e-300)) - probability)
    return float(np.max(np.abs(misses)))
