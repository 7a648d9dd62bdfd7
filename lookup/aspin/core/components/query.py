"""The public functions that give limits for a variance component, and for a total of variances.

They do what every method needs: they check the arguments, scale the mean squares so that no square overflows,
and work through arrays in blocks. The formulas are in `methods/` for a component, and in `total.py`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from aspin.core.arguments import (
    DEGREES_OF_FREEDOM,
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    Domain,
    Floats,
    Scalar,
    check_choice,
)
from aspin.core.arguments.pairing import check_pairing
from aspin.core.components import total
from aspin.core.components.method import ComponentMethod
from aspin.core.components.methods import find
from aspin.core.errors import AccuracyWarning, warn
from aspin.core.intervals import ConfidenceInterval
from aspin.core.numerics.arrays import (
    Array,
    Shaped,
    Values,
    blockwise,
    broadcast_shape,
    quiet_underflow,
    split,
)

# As far from 0 as a float can be from 1, so that upper and lower limits have the same range.
_LIMIT_PROBABILITY = Domain(1e-16, PROBABILITY.high, "at least 1e-16 and below 1", is_probability=True)
_DIVISOR = POSITIVE.without_unit()


@dataclass(frozen=True, eq=False)
class TotalInterval(Generic[Shaped]):
    """An estimate of a sum of variances, its limits, and the method that gave them.

    It unpacks, and is indexed, as the pair ``low, high``.
    """

    estimate: Shaped
    low: Shaped
    high: Shaped
    method: str

    def __iter__(self) -> Iterator[Shaped]:
        return iter((self.low, self.high))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> Shaped:
        return (self.low, self.high)[index]


@overload
def component_limit(  # type: ignore[overload-overlap]
    ms1: Scalar, ms2: Scalar, nu1: Scalar, nu2: Scalar, probability: Scalar, *, method: str = ...
) -> float: ...
@overload
def component_limit(
    ms1: ArrayLike,
    ms2: ArrayLike,
    nu1: ArrayLike,
    nu2: ArrayLike,
    probability: ArrayLike,
    *,
    method: str = ...,
) -> Floats: ...
def component_limit(
    ms1: ArrayLike,
    ms2: ArrayLike,
    nu1: ArrayLike,
    nu2: ArrayLike,
    probability: ArrayLike,
    *,
    method: str = "green",
) -> Values:
    """Return a limit that falls at or below σ₁² − σ₂² with the given probability.

    Parameters
    ----------
    ms1, ms2 : array_like
        Independent mean squares with expectations σ₁² and σ₂²: finite, and at least zero.
    nu1, nu2 : array_like
        Their degrees of freedom: real, from 1 to ``inf``.
    probability : array_like
        0.975 gives the lower end of a 95% interval, and 0.025 the upper.
    method : {"green", "calibrated", "mls", "satterthwaite"}
        ``"green"`` [1]_ is all but exact when `nu2` is much the larger. ``"calibrated"`` holds its level at
        any degrees of freedom, for tail probabilities from 0.0005 to 0.25. ``"mls"`` [2]_ and
        ``"satterthwaite"`` [3]_ are the usual approximations.

    Returns
    -------
    float or ndarray
        It is negative when ``ms1 / ms2`` is below that quantile of F. The arguments broadcast.

    Warns
    -----
    AccuracyWarning
        Where Green's series misses its tail probability by more than 10%, or where another method
        has no limit to give and the result is NaN.

    References
    ----------
    .. [1] Green, J. R. (1954). A confidence interval for variance components. Annals of Mathematical
           Statistics 25, 671–686.
    .. [2] Ting, N., Burdick, R. K., Graybill, F. A., Jeyaratnam, S. and Lu, T.-F. C. (1990). Confidence
           intervals on linear combinations of variance components that are unrestricted in sign. Journal of
           Statistical Computation and Simulation 35, 135–143.
    .. [3] Satterthwaite, F. E. (1946). An approximate distribution of estimates of variance components.
           Biometrics Bulletin 2, 110–114.

    Examples
    --------
    >>> round(component_limit(11271.5, 2451.25, 5, 24, 0.975), 2)
    1578.4
    """
    design = {"ms1": ms1, "ms2": ms2, "nu1": nu1, "nu2": nu2}
    check_pairing({**design, "probability": probability}, values=["ms1", "ms2"])
    z = special.ndtri(_LIMIT_PROBABILITY.check("probability", probability).astype(float, copy=False))
    return _ComponentCall(find(method), nonnegative=False).limit(ms1, ms2, nu1, nu2, z, divisor=1)


@overload
def component_interval(  # type: ignore[overload-overlap]
    ms1: Scalar,
    ms2: Scalar,
    nu1: Scalar,
    nu2: Scalar,
    confidence_level: Scalar = ...,
    *,
    divisor: Scalar = ...,
    nonnegative: bool = ...,
    method: str = ...,
) -> ConfidenceInterval[float]: ...
@overload
def component_interval(
    ms1: ArrayLike,
    ms2: ArrayLike,
    nu1: ArrayLike,
    nu2: ArrayLike,
    confidence_level: ArrayLike = ...,
    *,
    divisor: ArrayLike = ...,
    nonnegative: bool = ...,
    method: str = ...,
) -> ConfidenceInterval[Floats]: ...
def component_interval(
    ms1: ArrayLike,
    ms2: ArrayLike,
    nu1: ArrayLike,
    nu2: ArrayLike,
    confidence_level: ArrayLike = 0.95,
    *,
    divisor: ArrayLike = 1,
    nonnegative: bool = True,
    method: str = "green",
) -> ConfidenceInterval[Values]:
    """Return an equal-tailed confidence interval for the variance component (σ₁² − σ₂²) / divisor.

    Parameters
    ----------
    ms1, ms2, nu1, nu2, method
        As for `component_limit`.
    confidence_level : array_like
        The probability that the interval holds the component. Each limit misses with half of the rest.
    divisor : array_like
        The component's coefficient in the expected mean square: the group size, in a one-way layout.
    nonnegative : bool
        Raise negative limits to zero. This leaves the coverage of a positive component unchanged.

    Returns
    -------
    ConfidenceInterval
        With ``low`` and ``high``.

    References
    ----------
    .. [1] Green, J. R. (1954). A confidence interval for variance components. Annals of Mathematical
           Statistics 25, 671–686.
    .. [2] Ting, N., Burdick, R. K., Graybill, F. A., Jeyaratnam, S. and Lu, T.-F. C. (1990). Confidence
           intervals on linear combinations of variance components that are unrestricted in sign. Journal of
           Statistical Computation and Simulation 35, 135–143.
    .. [3] Satterthwaite, F. E. (1946). An approximate distribution of estimates of variance components.
           Biometrics Bulletin 2, 110–114.

    Examples
    --------
    >>> low, high = component_interval(11271.5, 2451.25, 5, 24, divisor=5)
    >>> round(low, 2), round(high, 1)
    (315.68, 13070.8)
    """
    design = {"ms1": ms1, "ms2": ms2, "nu1": nu1, "nu2": nu2, "divisor": divisor}
    check_pairing({**design, "confidence_level": confidence_level}, values=["ms1", "ms2"])
    z = _central_deviate(confidence_level)
    call = _ComponentCall(find(method), nonnegative)
    low = call.limit(ms1, ms2, nu1, nu2, z, divisor)
    high = call.limit(ms1, ms2, nu1, nu2, -z, divisor)
    return ConfidenceInterval(low, high)


@quiet_underflow
def total_interval(
    mean_squares: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike = 1,
    confidence_level: ArrayLike = 0.95,
    *,
    method: str | None = None,
) -> TotalInterval[Any]:
    """Return an equal-tailed confidence interval for the total variance Σ weightsᵢ·σᵢ².

    Parameters
    ----------
    mean_squares, dfs, weights : array_like
        Independent mean squares with expectations σᵢ², their degrees of freedom, and weights of at least
        zero. They broadcast, and the terms run along the last axis.
    confidence_level : array_like
        The probability that the interval holds the total. Each limit misses with half of the rest.
    method : {"calibrated", "conservative", "mls", "satterthwaite"}, optional
        ``"calibrated"`` takes up to 10 terms, and confidence from 0.5 to 0.999, and is the default there.
        Elsewhere the default is ``"conservative"``, which extends it with limits that hold their level but
        are wider than they need be. ``"mls"`` [1]_ and ``"satterthwaite"`` [2]_ can miss their level.

    Returns
    -------
    TotalInterval
        With ``estimate``, ``low``, ``high`` and ``method``.

    References
    ----------
    .. [1] Graybill, F. A. and Wang, C.-M. (1980). Confidence intervals on nonnegative linear combinations of
           variances. Journal of the American Statistical Association 75, 869–873.
    .. [2] Satterthwaite, F. E. (1946). An approximate distribution of estimates of variance components.
           Biometrics Bulletin 2, 110–114.

    Examples
    --------
    The total variance of five days with five replicates:

    >>> result = total_interval([12.0, 3.0], [4, 20], [1 / 5, 4 / 5])
    >>> round(result.estimate, 1), round(result.low, 1), round(result.high), result.method
    (4.8, 2.8, 22, 'calibrated')
    """
    of_terms = {"mean_squares": mean_squares, "dfs": dfs, "weights": weights}
    arguments = {**of_terms, "confidence_level": confidence_level}
    check_pairing(arguments, values=["mean_squares"], terms=of_terms, weights="weights")
    terms, nu = _weighted_terms(mean_squares, dfs, weights)
    count = len(terms)
    z = _central_deviate(confidence_level)
    if method is None:
        method = total.default_name(count, z)
    check_choice("method", method, total.METHODS)
    limit = total.METHODS[method]

    # `blockwise` and `split` pass arrays one by one, so `columns` is every term and then every term's df.
    def in_unit_of_estimate(estimate: Values, z: Values, *columns: Values) -> Values:
        with np.errstate(over="ignore"):
            return estimate * limit([term / estimate for term in columns[:count]], columns[count:], z)

    def kernel(z: Values, *columns: Values) -> Values:
        estimate = sum(columns[:count])
        return split(estimate == 0, lambda *_: 0.0, in_unit_of_estimate, estimate, z, *columns)

    # The estimate does not depend on z, but is broadcast with it so as to have the limits' shape.
    estimate = blockwise(lambda _, *m: sum(m), z, *terms)
    low = blockwise(kernel, z, *terms, *nu)
    high = blockwise(kernel, -z, *terms, *nu)
    return TotalInterval(estimate, low, high, method)


def _weighted_terms(mean_squares: ArrayLike, dfs: ArrayLike, weights: ArrayLike) -> tuple[list[Array], Array]:
    """Check a total's arguments. Return each weighted mean square, and each one's degrees of freedom.

    A term whose weight is zero throughout is left out, and so does not count towards a method's most terms.
    """
    checked = (
        NON_NEGATIVE.check("mean_squares", mean_squares),
        DEGREES_OF_FREEDOM.check("dfs", dfs),
        NON_NEGATIVE.check("weights", weights),
    )
    shape = broadcast_shape(*checked) or (1,)
    squares, nu, weight = (np.moveaxis(np.broadcast_to(a.astype(float), shape), -1, 0) for a in checked)
    # An empty array of totals has no weights to look at, and keeps all its terms.
    used = [k for k in range(shape[-1]) if np.any(weight[k] != 0) or not weight[k].size]
    if not used:
        raise ValueError("weights must include one that is not zero")
    terms = list(weight[used] * squares[used])
    nu = nu[used]
    if len(used) == 1:
        # The calibrated method works on pairs, so a lone term gets a partner of zero.
        return [terms[0], 0 * terms[0]], nu[[0, 0]]
    return terms, nu


def _central_deviate(confidence_level: ArrayLike) -> Array:
    """Return the normal deviate of an equal-tailed interval's lower limit. The upper's is its negative."""
    tail = (1 - PROBABILITY.check("confidence_level", confidence_level).astype(float)) / 2
    # The deviate's sign tells the two limits apart, so it must not round to zero at a tiny confidence.
    return np.asarray(np.maximum(-special.ndtri(tail), np.finfo(float).tiny))


@dataclass
class _ComponentCall:
    """One call of a public function for a component. It warns only once, however many limits it finds."""

    method: ComponentMethod
    nonnegative: bool
    warned: bool = False

    def limit(
        self, ms1: ArrayLike, ms2: ArrayLike, nu1: ArrayLike, nu2: ArrayLike, z: Array, divisor: ArrayLike
    ) -> Values:
        """Check the user's arguments, and return the limit at the probability Φ(z)."""

        def kernel(m1: Values, m2: Values, *rest: Values) -> Values:
            return split((m1 == 0) & (m2 == 0), lambda *_: 0.0, self._scaled, m1, m2, *rest)

        return blockwise(
            kernel,
            NON_NEGATIVE.check("ms1", ms1),
            NON_NEGATIVE.check("ms2", ms2),
            DEGREES_OF_FREEDOM.check("nu1", nu1),
            DEGREES_OF_FREEDOM.check("nu2", nu2),
            np.asarray(z),
            _DIVISOR.check("divisor", divisor),
        )

    def _scaled(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values, divisor: Values) -> Values:
        """Return the limit for one block, found in a unit that makes the larger mean square 1."""
        scale = np.maximum(m1, m2)
        limit = self.method.limit(m1 / scale, m2 / scale, nu1, nu2, z)
        if self.nonnegative:
            limit = np.maximum(limit, 0)
        if not self.warned and (np.isnan(limit).any() or self.method.unreliable(limit, nu1, nu2, z)):
            self.warned = True
            warn(self.method.caution, AccuracyWarning)
        with np.errstate(over="ignore"):
            return limit / divisor * scale
