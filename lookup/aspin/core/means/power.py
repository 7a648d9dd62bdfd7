"""The public functions `actual_size` and `power`: how often a test of two means really rejects.

Given the ratio of the two sample variances, the statistic is a multiple of a noncentral t on ν₁ + ν₂ degrees
of freedom. So the probability of rejection is a tail of that t, averaged over the ratio. `size.average` takes
the average by quadrature, for any method; nothing is simulated.
"""

from collections.abc import Callable
from typing import Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from aspin.core.arguments import DEGREES_OF_FREEDOM, FINITE, PROBABILITY, SHARE, Floats, Scalar
from aspin.core.arguments.pairing import check_pairing
from aspin.core.means import methods, size
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.methods.banerjee import Banerjee
from aspin.core.means.query import Options
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.numerics import noncentral
from aspin.core.numerics.arrays import Array, Values, blockwise, take
from aspin.core.numerics.mixture import adaptive_expectation
from aspin.core.store import current_folder

# The quick noncentral tail has an absolute error near 1e-15, which would spoil the leading digits of a tiny
# power. A power below this is computed again with the slow tail. At this one the error is 1e-8 of the result.
_TINY_POWER = 1e-7
_NONCENTRALITY = FINITE.without_unit()


@overload
def actual_size(  # type: ignore[overload-overlap]
    nu1: Scalar, nu2: Scalar, true_c: Scalar, alpha: Scalar = ..., **options: Unpack[Options]
) -> float: ...
@overload
def actual_size(
    nu1: ArrayLike, nu2: ArrayLike, true_c: ArrayLike, alpha: ArrayLike = ..., **options: Unpack[Options]
) -> Floats: ...
def actual_size(
    nu1: ArrayLike,
    nu2: ArrayLike,
    true_c: ArrayLike,
    alpha: ArrayLike = 0.05,
    *,
    method: str,
    alternative: Alternative = "two-sided",
    order: int = ASPIN_ORDER,
) -> Values:
    """Return the probability that the test rejects equal means when they are equal.

    Parameters
    ----------
    true_c : array_like
        The first sample's share of the true variance, (σ₁²/n₁) / (σ₁²/n₁ + σ₂²/n₂).
    nu1, nu2, alpha, method, alternative, order
        As for `critical_value`. A divergent ``welch-aspin`` sum is taken as it stands, with no
        warning: measuring that failure is what this function is for.

    Returns
    -------
    float or ndarray
        Good to 1e-6 relative.

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [2] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.

    Examples
    --------
    >>> round(actual_size(2, 20, 0.95, 0.01, method="satterthwaite"), 3)
    0.032
    """
    return power(0, nu1, nu2, true_c, alpha, method=method, alternative=alternative, order=order)


@overload
def power(  # type: ignore[overload-overlap]
    noncentrality: Scalar,
    nu1: Scalar,
    nu2: Scalar,
    true_c: Scalar,
    alpha: Scalar = ...,
    **options: Unpack[Options],
) -> float: ...
@overload
def power(
    noncentrality: ArrayLike,
    nu1: ArrayLike,
    nu2: ArrayLike,
    true_c: ArrayLike,
    alpha: ArrayLike = ...,
    **options: Unpack[Options],
) -> Floats: ...
def power(
    noncentrality: ArrayLike,
    nu1: ArrayLike,
    nu2: ArrayLike,
    true_c: ArrayLike,
    alpha: ArrayLike = 0.05,
    *,
    method: str,
    alternative: Alternative = "two-sided",
    order: int = ASPIN_ORDER,
) -> Values:
    """Return the probability that the test rejects equal means when they differ.

    Parameters
    ----------
    noncentrality : array_like
        (μ₁ − μ₂) / sqrt(σ₁²/n₁ + σ₂²/n₂), with its sign.
    nu1, nu2, true_c, alpha, method, alternative, order
        As for `actual_size`.

    Returns
    -------
    float or ndarray
        Good to 1e-6 relative.

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.

    Examples
    --------
    >>> round(power(2.8, float("inf"), float("inf"), 0.5, method="banerjee"), 3)
    0.8
    """
    rule = methods.find(method, order)
    sides = sides_of(alternative)
    check_pairing({"noncentrality": noncentrality, "nu1": nu1, "nu2": nu2, "true_c": true_c, "alpha": alpha})

    def integrate(
        tail: Callable[..., Values], floor: Values, p: Values, nu1: Values, nu2: Values, *rest: Values
    ) -> Array:
        """Average the probability of rejection, by this noncentral `tail`. Below `floor` it may be rough."""

        def rejection(threshold: Values, nu: Values, shift: Values, side: Values) -> Values:
            if sides.tails == 1:
                return tail(nu, sides.sign * shift, side * threshold)
            # A divergent series can give a negative threshold. The test then always rejects, as it does at 0.
            threshold = np.maximum(threshold, 0)
            return tail(nu, shift, threshold) + tail(nu, -shift, threshold)

        return size.average(
            rejection, rule, p, (nu1, nu2), *rest, quadrature=adaptive_expectation, floor=floor
        )

    def kernel(shift: Values, nu1: Values, nu2: Values, true_c: Values, alpha: Values) -> Values:
        p, side = sides.fold(alpha)
        # At p = ½ exactly, `side` is 0 and makes the threshold zero, so any valid level can stand in for p.
        p = np.minimum(p, np.nextafter(0.5, 0))
        side = side * np.float64(1)
        args = p, nu1, nu2, special.logit(true_c), shift, side
        result = integrate(noncentral.tail, _TINY_POWER * (shift != 0), *args)
        noisy = np.flatnonzero((result < _TINY_POWER) & (shift != 0))
        if noisy.size:
            result[noisy] = integrate(noncentral.small_tail, 0, *(take(arg, noisy) for arg in args))
        return cast(Values, np.minimum(result if result.size > 1 else result[0], 1))

    return blockwise(
        kernel,
        _NONCENTRALITY.check("noncentrality", noncentrality),
        DEGREES_OF_FREEDOM.check("nu1", nu1),
        DEGREES_OF_FREEDOM.check("nu2", nu2),
        SHARE.check("true_c", true_c),
        PROBABILITY.check("alpha", alpha),
    )


def relative_width(method: Method, nu1: float, nu2: float, p: float) -> float:
    """Return the expected width of a method's interval, as a fraction of Banerjee's.

    `p` is the probability in one tail. The widths are averaged over a true share γ that is uniform on (0, 1).
    """
    # The sum runs over equal steps in logit γ, and dγ = γ(1 − γ) d(logit γ). It leaves out 1e-6 at each end.
    logits = np.linspace(-14, 14, 71)
    weights = special.expit(logits) * special.expit(-logits)
    nu = np.float64(nu1), np.float64(nu2)

    def mean_width(rule: Method) -> float:
        # The threshold is proportional to the interval's half-width, by the same factor for every rule.
        widths = size.average(lambda threshold, _: threshold, rule, np.float64(p), nu, logits)
        return float(weights @ widths)

    return mean_width(method) / mean_width(Banerjee(current_folder()))
