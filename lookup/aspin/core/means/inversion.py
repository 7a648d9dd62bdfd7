"""From a statistic to its tail probability, by solving V(z) = statistic for the normal deviate z."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy import special

from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, is_scalar
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.tensor import Axis, Tensor, chebyshev

# V at a normal deviate.
Rule: TypeAlias = Callable[[Values, Variances], Values]
# Estimates, at a statistic, of log z and of d log V / d log z.
Guess: TypeAlias = Callable[[Values, Variances], tuple[Values, Values]]


def rough_guess(statistic: Values, variances: Variances) -> tuple[Values, Values]:
    """As if the statistic were Student's t on the harmonic mean of the degrees of freedom."""
    nu = 1 / (variances.weighted_sum(lambda nu, c: c / nu) + 1 / student.NORMAL_DF)
    spread = np.log1p(np.minimum(statistic, 1e150) ** 2 / nu)
    return np.log(np.sqrt(nu * spread) * (8 * nu + 1) / (8 * nu + 3)), 1 + spread / 2


def invert(
    rule: Rule, statistic: Values, variances: Variances, deviate_above: Values, guess: Guess = rough_guess
) -> Values:
    """The tail probability of the z below `deviate_above` at which the rule gives the statistic."""

    def residual(log_z: Values, statistic: Values, variances: Variances) -> Values:
        return np.log(np.maximum(rule(np.exp(log_z), variances), 0) / statistic)

    # V is odd in z, so near zero z is proportional to the statistic, and p − ½ would drown in rounding.
    target = np.maximum(statistic, 1e-6)
    start, slope = guess(target, variances)
    bracket = np.float64(-40), np.log(deviate_above)
    log_z = find_root(residual, start, slope, bracket, target, variances, tolerance=1e-10)
    p = special.ndtr(-np.exp(log_z) * (statistic / target))
    return p[0] if is_scalar(start) else p


@lru_cache(maxsize=64)
def fitted_guess(rule: Rule, nu: tuple[Values, Values], last_deviate: Values) -> Guess:
    """`rough_guess`, corrected by least squares for one pair of degrees of freedom.

    Making it costs as much as a few thousand roots. It then halves the steps to each, and changes none.
    """

    def balance(variances: Variances) -> Values:
        first, second = map(np.sqrt, variances.c)
        return first / (first + second)

    nodes = np.sin(np.linspace(0.01, np.pi / 2, 21)) ** 2
    z, x = (grid.ravel() for grid in np.meshgrid(last_deviate * nodes, nodes))
    share = x**2 / (x**2 + (1 - x) ** 2)
    samples = Variances(nu, (share, 1 - share))
    value = rule(z, samples)
    rough, rough_slope = rough_guess(value, samples)
    top = rough.max()

    def fit(target: Values, terms: int) -> Tensor:
        design = np.einsum("in,jn->nij", chebyshev(x, terms), chebyshev(np.exp(rough - top), terms))
        coefficients = np.linalg.lstsq(design.reshape(z.size, -1), target, rcond=1e-8)[0]
        return Tensor(coefficients.reshape(terms, terms), [Axis(chebyshev, terms)] * 2)

    shift = fit(np.log(z) - rough, 14)
    stretch = fit(np.log(np.log(value / rule(z * np.exp(-1e-4), samples)) / 1e-4 / rough_slope), 8)

    def guess(statistic: Values, variances: Variances) -> tuple[Values, Values]:
        start, slope = rough_guess(statistic, variances)
        point = balance(variances), np.exp(np.minimum(start - top, 0))
        return start + shift(*point), slope * np.exp(np.clip(stretch(*point), -2, 2))

    return guess
