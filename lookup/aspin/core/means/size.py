"""Average over repeated pairs of samples, to find how a two-sample rule really behaves.

Let γ be the first sample's true share of the variance, and let Uᵢ = sᵢ²/σᵢ². An experimenter estimates the
standard error as sqrt(γU₁ + (1 − γ)U₂) times the true one, and sees shares in the ratio γU₁ : (1 − γ)U₂.
After the reduction in `numerics/mixture.py`, a test rejects in its upper tail when Student's t on ν₁ + ν₂
exceeds the *threshold*

    V(estimated shares) × estimated standard error / true standard error.

The size, the power and the expected width of an interval are each the average of a function of that
threshold. `power.py` builds the public functions on this. For more than two terms, see `sampled_size.py`.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.mixture import expectation

# The values of logit γ at which a truncated series' peak error is sought. The range is wide enough to hold
# that peak. The two ends are γ = 0 and 1, where the error is that of the series for Student's own quantile.
_SERIES_LOGITS = np.concatenate([[-np.inf], np.linspace(-9, 9, 37), [np.inf]])


def observed(
    log_u1: Array, log_u2: Array, nu1: Values, nu2: Values, logit: Values
) -> tuple[Variances, Array]:
    """Return the variances that an experimenter would see, and the estimated standard error over the true.

    `log_u1` and `log_u2` are nodes of a rule from `mixture`, and `logit` is log(γ/(1 − γ)). Working in
    logarithms keeps the digits of a very small share.
    """
    log_first = special.log_expit(logit) + log_u1
    log_second = special.log_expit(-logit) + log_u2
    shares = special.expit(log_first - log_second), special.expit(log_second - log_first)
    error_ratio = np.exp(np.logaddexp(log_first, log_second) / 2)
    return Variances((nu1, nu2), shares), error_ratio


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
    """Return the average of ``outcome(threshold, ν₁ + ν₂, *args)`` over repeated samples.

    The method is applied at the tail probability p, and `logit` is log(γ/(1 − γ)). `quadrature` is one of
    the two averaging functions in `mixture`. An average below `floor` need not be accurate.
    """

    def integrand(
        log_u1: Array, log_u2: Array, p: Values, nu1: Values, nu2: Values, logit: Values, *args: Values
    ) -> Values:
        variances, error_ratio = observed(log_u1, log_u2, nu1, nu2, logit)
        threshold = method.quantile(p, variances) * error_ratio
        return outcome(threshold, nu1 + nu2, *args)

    # No size is much below p², which is about that of the most cautious case: Banerjee's rule on ν = (1, 1).
    # The quadrature takes the number of averages from the floor, so that is given the full shape.
    shape = np.broadcast(p, *nu, logit, *args).shape
    floor = np.broadcast_to(p**2 + floor, shape)
    return quadrature(integrand, nu, floor, p, *nu, logit, *args)


def rejection(threshold: Values, nu: Values) -> Values:
    """Return the chance of a false rejection at this threshold. Its average is the size in one tail."""
    return student.tail(nu, threshold)


def peak_error(method: Method, p: Values, nu1: Values, nu2: Values) -> float:
    """Return a series' greatest |true tail / p − 1| over all variance ratios.

    Beyond Aspin's order, on very few degrees of freedom, V swings so wildly that this can be a tenth out.
    """
    # A tail far below p is an error of 1 whatever its digits, so the quadrature need not reach for those.
    # But a shorter rule is also a coarser one, which the higher orders cannot afford.
    floor = p if method.order <= ASPIN_ORDER else 0
    true_tails = average(rejection, method, p, (nu1, nu2), _SERIES_LOGITS, floor=floor)
    return float(np.max(np.abs(true_tails / p - 1)))
