"""How a rule behaves in repeated samples, when the first variance's true share is γ."""

from collections.abc import Callable

import numpy as np
from scipy import special

from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.mixture import expectation

# Wide enough to hold the peak error of a truncated series; γ = 0 and 1 are Student's own cases.
_SERIES_LOGITS = np.concatenate([[-np.inf], np.linspace(-9, 9, 37), [np.inf]])


def observed(
    log_u1: Array, log_u2: Array, nu1: Values, nu2: Values, logit: Values
) -> tuple[Variances, Array]:
    """What an experimenter sees at a node of `mixture`: the variances, and estimated over true error.

    `logit` is that of γ.
    """
    first, second = special.log_expit(logit) + log_u1, special.log_expit(-logit) + log_u2
    shares = special.expit(first - second), special.expit(second - first)
    return Variances((nu1, nu2), shares), np.exp(np.logaddexp(first, second) / 2)


def average(
    outcome: Callable[..., Values],
    method: Method,
    p: Values,
    nu: tuple[Values, Values],
    logit: Values,
    *args: Values,
    quadrature: Callable[..., Array] = expectation,
    floor: Values = 0,
) -> Array:
    """The average over samples of ``outcome(threshold, ν₁ + ν₂, *args)``.

    The rule rejects when Student's t on ν₁ + ν₂ exceeds `threshold`.
    Averages below `floor` need not be accurate.
    """

    def integrand(log_u1: Array, log_u2: Array, p: Values, nu1: Values, nu2: Values, *rest: Values) -> Values:
        variances, error_ratio = observed(log_u1, log_u2, nu1, nu2, rest[0])
        return outcome(method.quantile(p, variances) * error_ratio, nu1 + nu2, *rest[1:])

    # The most cautious rule, Banerjee's on one degree of freedom each, has a size near p².
    floor = np.broadcast_to(p**2 + floor, np.broadcast(p, *nu, logit, *args).shape)
    return quadrature(integrand, nu, floor, p, *nu, logit, *args)


def rejection(threshold: Values, nu: Values) -> Values:
    """The outcome whose average is the size of one tail."""
    return student.tail(nu, threshold)


def peak_error(method: Method, p: Values, nu1: Values, nu2: Values) -> float:
    """The greatest |true tail / p − 1| of a series over the variance ratio, to about three digits."""
    return float(np.max(np.abs(average(rejection, method, p, (nu1, nu2), _SERIES_LOGITS) / p - 1)))
