"""The true size, power and width of any method's test, by quadrature."""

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

# Below this power, the absolute error of the quick noncentral tail would show.
_SMALL = 1e-7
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
    """The probability that the test rejects equal means when they are equal.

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
    """The probability that the test rejects equal means when they differ.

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

    Examples
    --------
    >>> round(power(2.8, float("inf"), float("inf"), 0.5, method="banerjee"), 3)
    0.8
    """
    rule, sides = methods.find(method, order), sides_of(alternative)
    check_pairing({"noncentrality": noncentrality, "nu1": nu1, "nu2": nu2, "true_c": true_c, "alpha": alpha})

    def integrate(
        tail: Callable[..., Values], floor: Values, p: Values, nu1: Values, nu2: Values, *rest: Values
    ) -> Array:
        def rejection(threshold: Values, nu: Values, shift: Values, side: Values) -> Values:
            if sides.tails == 1:
                return tail(nu, sides.sign * shift, side * threshold)
            return tail(nu, shift, np.maximum(threshold, 0)) + tail(nu, -shift, np.maximum(threshold, 0))

        return size.average(
            rejection, rule, p, (nu1, nu2), *rest, quadrature=adaptive_expectation, floor=floor
        )

    def kernel(shift: Values, nu1: Values, nu2: Values, true_c: Values, alpha: Values) -> Values:
        p, side = sides.fold(alpha)
        # At p = ½ exactly, `side` makes the threshold zero whatever level stands in.
        p, side = np.minimum(p, np.nextafter(0.5, 0)), side * np.float64(1)
        args = p, nu1, nu2, special.logit(true_c), shift, side
        result = integrate(noncentral.tail, _SMALL * (shift != 0), *args)
        noisy = np.flatnonzero((result < _SMALL) & (shift != 0))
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
    """Expected width of the interval, averaged over uniform γ, as a fraction of Banerjee's."""
    logits = np.linspace(-14, 14, 71)
    weights = special.expit(logits) * special.expit(-logits)
    nu = np.float64(nu1), np.float64(nu2)
    ours, widest = (
        weights @ size.average(lambda threshold, _: threshold, rule, np.float64(p), nu, logits)
        for rule in (method, Banerjee(current_folder()))
    )
    return float(ours / widest)
