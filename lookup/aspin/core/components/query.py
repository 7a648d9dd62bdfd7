"""Limits and intervals for a variance component, for every method alike."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from aspin.core.arguments import DEGREES_OF_FREEDOM, NON_NEGATIVE, POSITIVE, PROBABILITY, Domain, check_choice
from aspin.core.components.method import ComponentMethod
from aspin.core.components.methods import green, mls, satterthwaite
from aspin.core.errors import AccuracyWarning, warn
from aspin.core.numerics.arrays import Array, Values, blockwise, split
from aspin.core.store import Folder, current_folder

METHODS: dict[str, type[ComponentMethod]] = {
    method.name: method for method in (green.Green, mls.ModifiedLargeSample, satterthwaite.Satterthwaite)
}

# As far from 0 as a float can be from 1, so that upper and lower limits have the same range.
_LIMIT_PROBABILITY = Domain(1e-16, PROBABILITY.high, "at least 1e-16 and below 1", is_probability=True)


class ConfidenceInterval(NamedTuple):
    """Lower and upper confidence limits: floats, or arrays of one shape."""

    low: Values
    high: Values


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
    method : {"green", "mls", "satterthwaite"}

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
    z = special.ndtri(_LIMIT_PROBABILITY.check("probability", probability).astype(float, copy=False))
    return _Limits(find(method), nonnegative=False)(ms1, ms2, nu1, nu2, z, 1)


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
) -> ConfidenceInterval:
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
    z = -special.ndtri((1 - PROBABILITY.check("confidence_level", confidence_level).astype(float)) / 2)
    limits = _Limits(find(method), nonnegative)
    return ConfidenceInterval(*(limits(ms1, ms2, nu1, nu2, side * z, divisor) for side in (1, -1)))


def find(name: str) -> ComponentMethod:
    """The method of that name, ready to use on the current tables."""
    check_choice("method", name, METHODS)
    return _load(name, current_folder())


@lru_cache(maxsize=16)
def _load(name: str, folder: Folder) -> ComponentMethod:
    return METHODS[name](folder)


@dataclass
class _Limits:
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
            POSITIVE.check("divisor", divisor),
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
