"""The sample sizes that a comparison of two means needs."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from aspin.analyses import display
from aspin.core.arguments import FINITE, NON_NEGATIVE, PROBABILITY, Domain
from aspin.core.arguments.pairing import check_pairing
from aspin.core.means.power import power as power_at
from aspin.core.means.sides import Alternative, sides_of

MAX_SIZE = 10**9
_POWER = Domain(1e-6, 0.999999, "between 1e-6 and 0.999999", is_probability=True)
_RATIO = Domain(1e-6, 1e6, "between 1e-6 and 1e6")
# With so few observations a method's true size can fall as n rises, and its power too, so each n is tried.
_SMALL = 12


@dataclass(frozen=True)
class SampleSize:
    """The sizes of the two samples, and the power that they reach."""

    nobs1: int
    nobs2: int
    power: float

    def __str__(self) -> str:
        return display.fields("Sample sizes", nobs1=self.nobs1, nobs2=self.nobs2, power=self.power)


def sample_size(
    difference: float,
    std1: float,
    std2: float,
    *,
    power: float = 0.8,
    alpha: float = 0.05,
    ratio: float = 1,
    method: str = "calibrated",
    alternative: Alternative = "two-sided",
) -> SampleSize:
    """The least sample sizes at which a method's exact power reaches the one asked for.

    Parameters
    ----------
    difference : float
        The true μ₁ − μ₂ to be detected.
    std1, std2 : float
        The true standard deviations of single observations.
    power, alpha : float
    ratio : float
        The second sample has ``ceil(ratio * nobs1)`` observations. Each has at least two.
    method, alternative
        As for `critical_value`.

    Returns
    -------
    SampleSize
        With ``nobs1``, ``nobs2`` and ``power``.

    Examples
    --------
    >>> plan = sample_size(1, 1, 2)
    >>> plan.nobs1, plan.nobs2, round(plan.power, 2)
    (41, 41, 0.8)
    """
    in_one_unit = {"difference": difference, "std1": std1, "std2": std2}
    check_pairing(in_one_unit, differences=in_one_unit)
    difference, ratio = _number(FINITE, "difference", difference), _number(_RATIO, "ratio", ratio)
    std1, std2 = _number(NON_NEGATIVE, "std1", std1), _number(NON_NEGATIVE, "std2", std2)
    power, alpha, sides = (
        _number(_POWER, "power", power),
        _number(PROBABILITY, "alpha", alpha),
        sides_of(alternative),
    )
    if not difference:
        raise ValueError("difference must not be zero: the power is then alpha at any sample size")
    if not (sides.upper if difference > 0 else sides.lower):
        raise ValueError(
            f"alternative {alternative!r} cannot detect a difference of {difference:g}, "
            "which has the other sign"
        )
    if not std1 and not std2:
        raise ValueError("std1 and std2 are both zero, so there is no test")

    @cache
    def plan(n1: int) -> SampleSize:
        # 0.1 × 30 is a little over 3 in binary.
        n2 = math.ceil(ratio * n1 * (1 - 1e-14))
        first, second = std1 / math.sqrt(n1), std2 / math.sqrt(n2)
        error = math.hypot(first, second)
        shift = max(-1e300, min(difference / error, 1e300))
        found = power_at(
            shift, n1 - 1, n2 - 1, (first / error) ** 2, alpha, method=method, alternative=alternative
        )
        return SampleSize(n1, n2, found)

    least, most = max(2, math.floor(1 / ratio * (1 + 1e-13)) + 1), int(MAX_SIZE / max(ratio, 1))
    deviates = max(float(special.ndtri(power) - special.ndtri(alpha / sides.tails)), 0)
    normal = min(deviates * math.hypot(std1, std2 / math.sqrt(ratio)) / abs(difference), 1e6) ** 2
    # Gallop from the size that known variances would need, until `low` falls short and `high` is enough.
    high, step = min(max(math.ceil(normal), least), most), 2
    low = high
    while plan(high).power < power:
        if high == most:
            raise ValueError(f"a power of {power:g} needs more than {MAX_SIZE:,} observations in a sample")
        low, high, step = high, min(high + step, most), 2 * step
    while low >= least and plan(low).power >= power:
        low, high, step = max(low - step, least - 1), low, 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if plan(middle).power >= power else (middle, high)
    candidates = range(least, high) if high < least + _SMALL else range(high - 2, high)
    return next((plan(n) for n in candidates if plan(n).power >= power), plan(high))


def _number(domain: Domain, name: str, value: ArrayLike) -> float:
    checked = domain.check(name, value)
    if checked.ndim or np.isnan(checked):
        raise ValueError(f"{name} must be a single number, got {value!r:.60}")
    return float(checked)
