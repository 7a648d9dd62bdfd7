"""From a statistic to its tail probability, by solving V(z) = statistic for the normal deviate z."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy import special

from aspin.core import student
from aspin.core.arrays import Values, is_scalar
from aspin.core.roots import find_root
from aspin.core.tensor import Axis, Tensor, chebyshev
from aspin.core.variances import Variances

# V at a normal deviate.
Rule: TypeAlias = Callable[[Values, Variances], Values]
# An estimate of log z at a statistic.
Guess: TypeAlias = Callable[[Values, Variances], Values]

_FIT_TERMS = 14


def rough_guess(statistic: Values, variances: Variances) -> Values:
    """As if the statistic were Student's t on the harmonic mean of the degrees of freedom."""
    nu = 1 / (variances.weighted_sum(lambda nu, c: c / nu) + 1 / student.NORMAL_DF)
    return np.log(
        np.sqrt(nu * np.log1p(np.minimum(statistic, 1e150) ** 2 / nu)) * (8 * nu + 1) / (8 * nu + 3)
    )


def invert(
    rule: Rule, statistic: Values, variances: Variances, deviate_above: Values, guess: Guess = rough_guess
) -> Values:
    """The tail probability of the z below `deviate_above` at which the rule gives the statistic."""

    def residual(log_z: Values, statistic: Values, variances: Variances) -> Values:
        return np.log(np.maximum(rule(np.exp(log_z), variances), 0) / statistic)

    # V is odd in z, so near zero z is proportional to the statistic, and p − ½ would drown in rounding.
    target = np.maximum(statistic, 1e-6)
    start = guess(target, variances)
    slope = 1e-4 / np.maximum(start - guess(target * np.exp(-1e-4), variances), 1e-8)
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

    nodes = np.sin(np.linspace(0.01, np.pi / 2, 3 * _FIT_TERMS // 2)) ** 2
    z, x = (grid.ravel() for grid in np.meshgrid(last_deviate * nodes, nodes))
    samples = Variances(nu, (x**2 / (x**2 + (1 - x) ** 2), (1 - x) ** 2 / (x**2 + (1 - x) ** 2)))
    rough = rough_guess(rule(z, samples), samples)
    top = rough.max()
    design = np.einsum("in,jn->nij", chebyshev(x, _FIT_TERMS), chebyshev(np.exp(rough - top), _FIT_TERMS))
    fit = np.linalg.lstsq(design.reshape(z.size, -1), np.log(z) - rough, rcond=1e-8)[0]
    correction = Tensor(fit.reshape(_FIT_TERMS, -1), [Axis(chebyshev, _FIT_TERMS)] * 2)

    def guess(statistic: Values, variances: Variances) -> Values:
        rough = rough_guess(statistic, variances)
        return rough + correction(balance(variances), np.exp(np.minimum(rough - top, 0)))

    return guess
