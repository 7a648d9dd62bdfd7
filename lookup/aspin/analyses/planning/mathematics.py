"""The public function `sample_size`, which plans a comparison of two means.

There is no formula for the answer. It is found by a search over the size of the first sample, with the exact
power at each size from `aspin.power`. The search starts from the size that known variances would need.
"""

import math
from collections.abc import Callable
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

# The search gives up at samples of this size.
MAX_SIZE = 10**9
# The power is computed to 1e-6, so a target nearer than that to 1 could not be told from 1.
_POWER = Domain(1e-6, 0.999999, "between 1e-6 and 0.999999", is_probability=True)
_RATIO = Domain(1e-6, 1e6, "between 1e-6 and 1e6")
# In very small samples a method's true size can fall as n rises, and its power too, so bisection could miss
# the least n. If its answer is within this many of the smallest possible sample, every smaller n is tried.
_FEW_SIZES = 12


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
    """Return the least sample sizes at which a method's exact power reaches the one asked for.

    Parameters
    ----------
    difference : float
        The true μ₁ − μ₂ to be detected.
    std1, std2 : float
        The true standard deviations of single observations.
    power, alpha : float
        The probability of detecting that difference, and the significance level of the test.
    ratio : float
        The second sample has ``ceil(ratio * nobs1)`` observations. Each has at least two.
    method, alternative
        As for `critical_value`.

    Returns
    -------
    SampleSize
        With ``nobs1``, ``nobs2`` and ``power``.

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.

    Examples
    --------
    >>> plan = sample_size(1, 1, 2)
    >>> plan.nobs1, plan.nobs2, round(plan.power, 2)
    (41, 41, 0.8)
    """
    in_one_unit = {"difference": difference, "std1": std1, "std2": std2}
    check_pairing(in_one_unit, differences=in_one_unit)
    difference = _number(FINITE, "difference", difference)
    ratio = _number(_RATIO, "ratio", ratio)
    std1 = _number(NON_NEGATIVE, "std1", std1)
    std2 = _number(NON_NEGATIVE, "std2", std2)
    power = _number(_POWER, "power", power)
    alpha = _number(PROBABILITY, "alpha", alpha)
    sides = sides_of(alternative)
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
        # In binary, a product such as 1.1 × 50 is a little over 55, and must not be rounded up to 56.
        n2 = math.ceil(ratio * n1 * (1 - 1e-14))
        first, second = std1 / math.sqrt(n1), std2 / math.sqrt(n2)
        error = math.hypot(first, second)
        # The quotient can overflow, and `power_at` takes only finite numbers.
        noncentrality = max(-1e300, min(difference / error, 1e300))
        true_c = (first / error) ** 2
        found = power_at(noncentrality, n1 - 1, n2 - 1, true_c, alpha, method=method, alternative=alternative)
        return SampleSize(n1, n2, found)

    # These bounds on the first sample give the second at least two observations, and at most `MAX_SIZE`.
    least = max(2, math.floor(1 / ratio * (1 + 1e-13)) + 1)
    most = int(MAX_SIZE / max(ratio, 1))
    # With known variances, sqrt(n₁) = (z_power + z_alpha) sqrt(σ₁² + σ₂²/ratio) / |difference|. The root is
    # capped, far beyond `MAX_SIZE`, so that its square cannot overflow.
    deviates = max(float(special.ndtri(power) - special.ndtri(alpha / sides.tails)), 0)
    root = min(deviates * math.hypot(std1, std2 / math.sqrt(ratio)) / abs(difference), 1e6)
    start = min(max(math.ceil(root**2), least), most)

    nobs1 = _least_enough(lambda n1: plan(n1).power >= power, start, least, most)
    if nobs1 is None:
        raise ValueError(f"a power of {power:g} needs more than {MAX_SIZE:,} observations in a sample")
    return plan(nobs1)


def _least_enough(is_enough: Callable[[int], bool], start: int, least: int, most: int) -> int | None:
    """Return the least n from `least` to `most` that is enough, or None. The search begins at `start`."""
    # Take doubling steps, up or down, until `low` falls short and `high` is enough.
    low = high = start
    step = 2
    while not is_enough(high):
        if high == most:
            return None
        low, high = high, min(high + step, most)
        step *= 2
    while low >= least and is_enough(low):
        low, high = max(low - step, least - 1), low
        step *= 2

    while high - low > 1:
        middle = (low + high) // 2
        if is_enough(middle):
            high = middle
        else:
            low = middle

    # The power need not rise at every step, so a smaller n may be enough though `high` − 1 is not.
    first_to_try = least if high < least + _FEW_SIZES else high - 2
    return next((n for n in range(first_to_try, high) if is_enough(n)), high)


def _number(domain: Domain, name: str, value: ArrayLike) -> float:
    """Check an argument that must be one number, and not an array or NaN."""
    checked = domain.check(name, value)
    if checked.ndim or np.isnan(checked):
        raise ValueError(f"{name} must be a single number, got {value!r:.60}")
    return float(checked)
