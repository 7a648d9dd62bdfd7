"""Student's t distribution, and the changes of variable that go with it.

SciPy's `stdtr` and `stdtrit` do most of the work. This module replaces them where they fail, which is very
near the centre and very far out. Throughout, p is the probability in the upper tail, and a *deviate* z is
the point that has that same tail under the standard normal distribution.
"""

import math
from typing import cast

import numpy as np
from scipy import special
from scipy.special import cython_special

from aspin.core.numerics.arrays import Array, Like, Values, is_scalar, split
from aspin.core.numerics.roots import find_root

# On this many degrees of freedom, Student's distribution is the normal one to double precision, at every
# tail that can be represented. It stands in for ν = ∞ in formulas that would give NaN there.
NORMAL_DF = 1e20
# The greatest deviate that is used. Its tail is 4.6e-308, and floating-point numbers lose digits below that.
LAST_DEVIATE = 37.5
# A number is capped at this before it is squared, since the square of 1.4e154 overflows.
GREATEST_SQUARABLE = 1e150

# SciPy's tail squares t. Beyond this t it is not used, and a power of t is exact to double precision.
_POWER_TAIL_FROM = 1e100
# There the tail falls as t^(−ν), so it underflows to zero on this many degrees of freedom or more.
_POWER_TAIL_VANISHES_DF = 4
# SciPy's quantile loses every digit as p nears ½. Above this p, three terms of a series are exact instead.
_CENTRAL_FROM = 0.499
# SciPy's quantile is accepted if its tail gives back p to this relative error.
_ROUND_TRIP_TOLERANCE = 1e-11
# With this many quantiles at one level, it pays to look for those that have the same ν.
_FEWEST_SHARED = 64
# At a huge ν, t equals z to rounding. A bracket in log t starts this far below log z, to be sure to hold it.
_BRACKET_SLACK = 1e-3


def tail(nu: Values, t: Values) -> Values:
    """Return P(T > t) on `nu` degrees of freedom."""
    return split(t > _POWER_TAIL_FROM, _power_tail, _ordinary_tail, nu, t)


def quantile(nu: Values, p: Values) -> Values:
    """Return the t for which P(T > t) = p, where 0 < p ≤ ½."""
    if isinstance(p, float) and isinstance(nu, float) and p <= _CENTRAL_FROM:
        # This is `_outer_quantile` without the overhead of NumPy's calls, which is most of its time.
        t = -cython_special.stdtrit(nu, p)
        if abs(cython_special.stdtr(nu, -t) - p) < _ROUND_TRIP_TOLERANCE * p:
            return np.float64(t)
    elif is_scalar(p) and np.size(nu) >= _FEWEST_SHARED:
        distinct = np.unique(nu)
        if 2 * distinct.size < np.size(nu):
            return np.asarray(quantile(distinct, p))[distinct.searchsorted(nu)]
    return split(p > _CENTRAL_FROM, _central_quantile, _outer_quantile, nu, p)


def density(nu: Values, t: Values) -> Values:
    """Return the density at t. The caller must cap `nu` at `NORMAL_DF`."""
    return _peak_density(nu) * np.exp(-(nu + 1) / 2 * np.log1p(t**2 / nu))


def deviate(p: Values) -> Values:
    """Return the normal deviate z for which P(Z > z) = p."""
    return cast(Values, -special.ndtri(p))


def rough_deviate(nu: Values, t: Values) -> Values:
    """Return sqrt(ν log(1 + t²/ν)), which is near the deviate that has the same tail as t.

    It is cheap, smooth and easily inverted, so it is a good variable in which to fit a tail probability.
    """
    # Beyond the cap, the logarithm of t² goes on rising by 2 log t.
    if isinstance(t, float) and isinstance(nu, float):
        beyond = 2 * math.log(t / GREATEST_SQUARABLE) if t > GREATEST_SQUARABLE else 0
        return math.sqrt(nu * (math.log1p((GREATEST_SQUARABLE if beyond else t) ** 2 / nu) + beyond))
    logarithm = np.log1p(np.minimum(t, GREATEST_SQUARABLE) ** 2 / nu)
    if np.maximum.reduce(t, None) > GREATEST_SQUARABLE:
        logarithm += 2 * np.log(np.maximum(t / GREATEST_SQUARABLE, 1))
    return cast(Values, np.sqrt(nu * logarithm))


def at_rough_deviate(nu: Values, z: Array) -> Array:
    """Return the t whose `rough_deviate` is z."""
    return np.asarray(np.sqrt(nu * np.expm1(z**2 / nu)))


def df_coordinate(nu: Values) -> Values:
    """Return 1/√ν, the variable in which tables are stored. It maps ν from 1 to ∞ onto [0, 1]."""
    return nu**-0.5


def df_at(coordinate: Like) -> Like:
    """Return the ν whose `df_coordinate` is given. Zero gives infinity."""
    with np.errstate(divide="ignore"):
        # A Python float would raise at zero, so it is made a NumPy scalar first.
        return cast(Like, np.asarray(coordinate)[()] ** -2.0)


def _peak_density(nu: Values) -> Values:
    """Return the density at zero, Γ((ν + 1)/2) / (Γ(ν/2) √(πν)). `poch` is that ratio of gamma functions."""
    return cast(Values, special.poch(nu / 2, 0.5) / np.sqrt(np.pi * nu))


def _ordinary_tail(nu: Values, t: Values) -> Values:
    """Return SciPy's value of the tail."""
    tail: Values = special.stdtr(nu, -t)
    return tail


def _power_tail(nu: Values, t: Values) -> Values:
    """Return the leading term of the tail for large t."""
    # The cap changes no result, and keeps the power of ν from overflowing.
    nu = np.minimum(nu, _POWER_TAIL_VANISHES_DF)
    return cast(Values, _peak_density(nu) * nu ** ((nu - 1) / 2) * t**-nu)


def _central_quantile(nu: Values, p: Values) -> Values:
    """Return the quantile for p near ½, from the reverted Taylor series of the distribution function.

    With x = (½ − p)/density(0), it is t = x + (1 + 1/ν)x³/6 + (1 + 1/ν)(7 + 1/ν)x⁵/120.
    """
    nu = np.minimum(nu, NORMAL_DF)
    x = (0.5 - p) / _peak_density(nu)
    correction = (1 + 1 / nu) * x**2 * (1 / 6 + (7 + 1 / nu) * x**2 / 120)
    return cast(Values, x * (1 + correction))


def _outer_quantile(nu: Values, p: Values) -> Values:
    """Return SciPy's quantile if it gives back p, and otherwise solve for the quantile afresh.

    Far out, `stdtrit` returns wrong or infinite values without any warning.
    """
    t = -special.stdtrit(nu, p)
    gives_back_p = abs(special.stdtr(nu, -t) - p) < _ROUND_TRIP_TOLERANCE * p
    return split(gives_back_p, _accepted_quantile, _solved_quantile, t, nu, p)


def _accepted_quantile(from_scipy: Values, nu: Values, p: Values) -> Values:
    """Return SciPy's value as it is."""
    return from_scipy


def _solved_quantile(from_scipy: Values, nu: Values, p: Values) -> Values:
    """Discard SciPy's value, and return the quantile by a search in log t that relies only on `tail`."""

    def residual(log_t: Values, nu: Values, p: Values) -> Values:
        return np.log(p / tail(nu, np.exp(log_t)))

    z = deviate(p)
    nu = np.minimum(nu, NORMAL_DF)
    guess = np.log(z) + z**2 / (4 * nu)
    # The tail falls as t^(−ν) at small ν, and as exp(−t²/2) at large ν.
    slope = np.minimum(nu, z**2)
    # The quantile is above the normal one, z, and no greater than Cauchy's, which is below 1/p.
    bracket = np.log(z) - _BRACKET_SLACK, -np.log(p)
    log_t = find_root(residual, guess, slope, bracket, nu, p)
    # `find_root` always returns an array, but scalar arguments must give a scalar.
    return np.exp(log_t).reshape(np.shape(guess))[()]
