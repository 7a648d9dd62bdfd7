"""Limits and intervals for a variance component and for a total variance, for every method alike."""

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
    """A limit that falls at or below σ₁² − σ₂² with the given probability.

    Parameters
    ----------
    ms1, ms2 : array_like
        Independent mean squares with expectations σ₁² and σ₂²: finite, and at least zero.
    nu1, nu2 : array_like
        Their degrees of freedom: real, from 1 to ``inf``.
    probability : array_like
        0.975 gives the lower end of a 95% interval, and 0.025 the upper.
    method : {"green", "calibrated", "mls", "satterthwaite"}
        ``"calibrated"`` holds its level everywhere, for tail probabilities from 0.0005 to 0.25.

    Returns
    -------
    float or ndarray
        It is negative when ``ms1 / ms2`` is below that quantile of F. The arguments broadcast.

    Warns
    -----
    AccuracyWarning
        Where Green's series misses its tail probability by more than 10%, or where another method
        has no limit to give and the result is NaN.

    Examples
    --------
    >>> round(component_limit(11271.5, 2451.25, 5, 24, 0.975), 2)
    1578.4
    """
    design = {"ms1": ms1, "ms2": ms2, "nu1": nu1, "nu2": nu2}
    check_pairing({**design, "probability": probability}, values=["ms1", "ms2"])
    z = special.ndtri(_LIMIT_PROBABILITY.check("probability", probability).astype(float, copy=False))
    return _Procedure(find(method), nonnegative=False)(ms1, ms2, nu1, nu2, z, 1)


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
    """An equal-tailed confidence interval for (σ₁² − σ₂²) / divisor.

    Parameters
    ----------
    ms1, ms2, nu1, nu2, method
        As for `component_limit`.
    confidence_level : array_like
    divisor : array_like
        The component's coefficient in the expected mean square: the group size, in a one-way layout.
    nonnegative : bool
        Raise negative limits to zero. This leaves the coverage of a positive component unchanged.

    Returns
    -------
    ConfidenceInterval
        With ``low`` and ``high``.

    Examples
    --------
    >>> low, high = component_interval(11271.5, 2451.25, 5, 24, divisor=5)
    >>> round(low, 2), round(high, 1)
    (315.68, 13070.8)
    """
    design = {"ms1": ms1, "ms2": ms2, "nu1": nu1, "nu2": nu2, "divisor": divisor}
    check_pairing({**design, "confidence_level": confidence_level}, values=["ms1", "ms2"])
    z = _central_deviate(confidence_level)
    limits = _Procedure(find(method), nonnegative)
    return ConfidenceInterval(*(limits(ms1, ms2, nu1, nu2, side * z, divisor) for side in (1, -1)))


@quiet_underflow
def total_interval(
    mean_squares: ArrayLike,
    dfs: ArrayLike,
    weights: ArrayLike = 1,
    confidence_level: ArrayLike = 0.95,
    *,
    method: str | None = None,
) -> TotalInterval[Any]:
    """An equal-tailed confidence interval for Σ weightsᵢ·σᵢ².

    Parameters
    ----------
    mean_squares, dfs, weights : array_like
        Independent mean squares with expectations σᵢ², their degrees of freedom, and weights of at least
        zero. They broadcast, and the terms run along the last axis.
    confidence_level : array_like
    method : {"calibrated", "conservative", "mls", "satterthwaite"}, optional
        ``"calibrated"`` takes up to 10 terms, and confidence from 0.5 to 0.999, and is the default there.
        Elsewhere the default is ``"conservative"``, which extends it with limits that hold their level but
        are wider than they need be. The other two can miss their level.

    Returns
    -------
    TotalInterval
        With ``estimate``, ``low``, ``high`` and ``method``.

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
    checked = (
        NON_NEGATIVE.check("mean_squares", mean_squares),
        DEGREES_OF_FREEDOM.check("dfs", dfs),
        NON_NEGATIVE.check("weights", weights),
    )
    shape, z = broadcast_shape(*checked) or (1,), _central_deviate(confidence_level)
    squares, nu, weight = (np.moveaxis(np.broadcast_to(a.astype(float), shape), -1, 0) for a in checked)
    used = [k for k in range(shape[-1]) if np.any(weight[k] != 0) or not weight[k].size]
    if not used:
        raise ValueError("weights must include one that is not zero")
    terms, nu = list(weight[used] * squares[used]), nu[used]
    if len(used) == 1:
        terms, nu = [terms[0], 0 * terms[0]], nu[[0, 0]]
    if method is None:
        method = total.default_name(len(terms), z)
    check_choice("method", method, total.METHODS)
    limit, k = total.METHODS[method], len(terms)

    def scaled(scale: Values, z: Values, *rest: Values) -> Values:
        with np.errstate(over="ignore"):
            return scale * limit([term / scale for term in rest[:k]], rest[k:], z)

    def kernel(z: Values, *rest: Values) -> Values:
        scale = sum(rest[:k])
        return split(scale == 0, lambda *_: 0.0, scaled, scale, z, *rest)

    low, high = (blockwise(kernel, side * z, *terms, *nu) for side in (1, -1))
    return TotalInterval(blockwise(lambda _, *m: sum(m), z, *terms), low, high, method)


def _central_deviate(confidence_level: ArrayLike) -> Array:
    """Return the normal deviate of an equal-tailed interval's lower limit. The upper's is its negative."""
    tail = (1 - PROBABILITY.check("confidence_level", confidence_level).astype(float)) / 2
    # The deviate's sign tells the two limits apart, so it must not round to zero at a tiny confidence.
    return np.asarray(np.maximum(-special.ndtri(tail), np.finfo(float).tiny))


@dataclass
class _Procedure:
    """A method for the length of one public call, which warns at most once."""

    method: ComponentMethod
    nonnegative: bool
    warned: bool = False

    def __call__(
        self, ms1: ArrayLike, ms2: ArrayLike, nu1: ArrayLike, nu2: ArrayLike, z: Array, divisor: ArrayLike
    ) -> Values:
        def kernel(m1: Values, m2: Values, *rest: Values) -> Values:
            return split((m1 == 0) & (m2 == 0), lambda *_: 0.0, self._limit, m1, m2, *rest)

        return blockwise(
            kernel,
            NON_NEGATIVE.check("ms1", ms1),
            NON_NEGATIVE.check("ms2", ms2),
            DEGREES_OF_FREEDOM.check("nu1", nu1),
            DEGREES_OF_FREEDOM.check("nu2", nu2),
            np.asarray(z),
            _DIVISOR.check("divisor", divisor),
        )

    def _limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values, divisor: Values) -> Values:
        scale = np.maximum(m1, m2)
        limit = self.method.limit(m1 / scale, m2 / scale, nu1, nu2, z)
        if self.nonnegative:
            limit = np.maximum(limit, 0)
        if not self.warned and (np.isnan(limit).any() or self.method.unreliable(limit, nu1, nu2, z)):
            self.warned = True
            warn(self.method.caution, AccuracyWarning)
        with np.errstate(over="ignore"):
            return limit / divisor * scale
