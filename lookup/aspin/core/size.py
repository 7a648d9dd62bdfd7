"""How a rule behaves in repeated samples, when the first variance's true share is γ."""

from collections.abc import Callable

import numpy as np
from scipy import special

from aspin.core import student
from aspin.core.arrays import Array, Values, take
from aspin.core.errors import ConvergenceError
from aspin.core.method import Method, Variances
from aspin.core.mixture import expectation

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
    refinement: int = 1,
) -> Array:
    """The average over samples of ``outcome(threshold, ν₁ + ν₂, *args)``.

    The rule rejects when Student's t on ν₁ + ν₂ exceeds `threshold`.
    """

    def integrand(log_u1: Array, log_u2: Array, p: Values, nu1: Values, nu2: Values, *rest: Values) -> Values:
        variances, error_ratio = observed(log_u1, log_u2, nu1, nu2, rest[0])
        return outcome(method.quantile(p, variances) * error_ratio, nu1 + nu2, *rest[1:])

    # The most cautious rule, Banerjee's on one degree of freedom each, has a size near p².
    floor = np.broadcast_to(p**2, np.broadcast(p, *nu, logit, *args).shape)
    return expectation(integrand, nu, floor, p, *nu, logit, *args, refinement=refinement)


def rejection(threshold: Values, nu: Values) -> Values:
    """The outcome whose average is the size of one tail."""
    return student.tail(nu, threshold)


def peak_error(method: Method, p: Values, nu1: Values, nu2: Values) -> float:
    """The greatest |true tail / p − 1| of a series over the variance ratio, to about three digits."""
    return float(np.max(np.abs(average(rejection, method, p, (nu1, nu2), _SERIES_LOGITS) / p - 1)))


def converged_average(
    outcome: Callable[..., Values], method: Method, *args: Values, noise: Values = 0
) -> Array:
    """`average` for ``args = (p, ν₁, ν₂, logit, …)``, its step halved until seven digits have settled.

    `noise` is the absolute error of `outcome`.
    """
    result = np.full(np.broadcast(*args).size, np.nan)
    settled = np.zeros(result.size, dtype=int)
    for level in range(14):
        # A kink in V can make two steps agree by chance, so three must.
        pending = np.flatnonzero(settled < 2)
        if not pending.size:
            return result
        p, nu1, nu2, *rest = (take(arg, pending) for arg in args)
        finer = average(outcome, method, p, (nu1, nu2), *rest, refinement=2**level)
        agree = np.abs(finer - result[pending]) <= 2e-7 * finer + take(np.add(noise, 1e-305), pending)
        settled[pending] = np.where(agree, settled[pending] + 1, 0)
        result[pending] = finer
    raise ConvergenceError(f"the quadrature for {method.name} did not settle")
