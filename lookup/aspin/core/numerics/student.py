"""Student's distribution, kept accurate where `scipy.special` is not: at the centre and far out."""

from typing import cast

import numpy as np
from scipy import special

from aspin.core.numerics.arrays import Array, Like, Values, split
from aspin.core.numerics.roots import find_root

# Beyond this, Student's law is the normal law to double precision at every representable tail.
NORMAL_DF = 1e20
# The tail at this deviate is 4.6e-308, the edge of the normal floating-point numbers.
LAST_DEVIATE = 37.5
# The square of this does not overflow.
_SQUARABLE = 1e150


def tail(nu: Values, t: Values) -> Values:
    """P(T > t) on `nu` degrees of freedom."""
    return split(t > 1e100, _power_tail, lambda nu, t: special.stdtr(nu, -t), nu, t)


def quantile(nu: Values, p: Values) -> Values:
    """The t with P(T > t) = p, for 0 < p ≤ ½."""
    return split(p > 0.499, _central_quantile, _outer_quantile, nu, p)


def density(nu: Values, t: Values) -> Values:
    """The density, for ν no larger than `NORMAL_DF`."""
    return _peak_density(nu) * np.exp(-(nu + 1) / 2 * np.log1p(t**2 / nu))


def deviate(p: Values) -> Values:
    """The normal deviate z with P(Z > z) = p."""
    return cast(Values, -special.ndtri(p))


def rough_deviate(nu: Values, t: Like) -> Like:
    """sqrt(ν log(1 + t²/ν)), which is near the deviate that has t's tail, and smooth in t."""
    return cast(Like, np.sqrt(nu * np.log1p(np.minimum(t, _SQUARABLE) ** 2 / nu)))


def at_rough_deviate(nu: Values, z: Array) -> Array:
    """The inverse of `rough_deviate`."""
    return np.asarray(np.sqrt(nu * np.expm1(z**2 / nu)))


def df_coordinate(nu: Values) -> Values:
    """1/√ν, which makes ν = ∞ the end of an axis."""
    return nu**-0.5


def df_at(coordinate: Like) -> Like:
    """The inverse of `df_coordinate`."""
    with np.errstate(divide="ignore"):
        return cast(Like, np.asarray(coordinate)[()] ** -2.0)


def _peak_density(nu: Values) -> Values:
    return cast(Values, special.poch(nu / 2, 0.5) / np.sqrt(np.pi * nu))


def _power_tail(nu: Values, t: Values) -> Values:
    # t² overflows inside stdtr. Here the leading term is exact, and is zero anyway beyond ν = 4.
    nu = np.minimum(nu, 4)
    return cast(Values, _peak_density(nu) * nu ** ((nu - 1) / 2) * t**-nu)


def _central_quantile(nu: Values, p: Values) -> Values:
    # stdtrit loses every digit as p nears ½, so revert the Taylor series of the distribution.
    nu = np.minimum(nu, NORMAL_DF)
    x = (0.5 - p) / _peak_density(nu)
    return cast(Values, x * (1 + (1 + 1 / nu) * x**2 * (1 / 6 + (7 + 1 / nu) * x**2 / 120)))


def _outer_quantile(nu: Values, p: Values) -> Values:
    # stdtrit returns wrong or infinite values far out, so no value of it goes unchecked.
    t = -special.stdtrit(nu, p)
    sound = abs(special.stdtr(nu, -t) - p) < 1e-11 * p
    return split(sound, lambda t, *_: t, _solved_quantile, t, nu, p)


def _solved_quantile(_: Values, nu: Values, p: Values) -> Values:
    # The normal and Cauchy laws bracket t.
    def residual(x: Values, nu: Values, p: Values) -> Values:
        return np.log(p / tail(nu, np.exp(x)))

    z, nu = deviate(p), np.minimum(nu, NORMAL_DF)
    guess = np.log(z) + z**2 / (4 * nu)
    log_t = find_root(residual, guess, np.minimum(nu, z**2), (np.log(z) - 1e-3, -np.log(p)), nu, p)
    return np.exp(log_t).reshape(np.shape(guess))[()]
