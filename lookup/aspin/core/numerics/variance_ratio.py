"""Quantiles of the variance ratio F, on which the limits for variance components are built.

They include the quantiles of χ²/ν, which is F(ν, ∞). A quantile is returned as log F, which keeps F − 1
accurate when the degrees of freedom are large. Its probability is given as the normal deviate z for which
P(F ≤ quantile) = Φ(z), which serves both tails equally well.

The private functions take the degrees of freedom in order, as `fewer` in the numerator and `more` in the
denominator. Some take half of each, as the shape parameters a and b of the gamma and beta distributions.
"""

from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import special

from aspin.core.numerics.arrays import Values, split
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import Tensor

# When ν₂ is more than this many times ν₁, F is χ²/ν₁ to double precision. The beta functions, which cannot
# take ν₂ = ∞, are then replaced by gamma functions.
_CHI_SQUARE_RATIO = 1e13
# When both ν exceed this, log F is so nearly normal that two terms of its expansion are enough.
_NEARLY_NORMAL_DF = 1e9
# On more degrees of freedom than this, SciPy's inverse of χ² loses digits in the far lower tail. A series
# has them all there, and takes over.
_CHI_SQUARE_SERIES_DF = 2e5

# A quantile from SciPy is accepted if the distribution function gives back its deviate to within this.
_DEVIATE_TOLERANCE = 1e-9
# That check is made up to this deviate. It is past that of 1e-300, the least level that users may ask for,
# and short of where a tail underflows.
_LAST_CHECKED_DEVIATE = 37.1
# The check also needs F itself, which overflows at log F = 709. It is made up to this |log F|.
_GREATEST_CHECKED_LOG = 600
# A quantile that fails the check is sought in this range of log F, which holds all that are checked.
_BRACKET = (-650, 650)
# This bounds the product of the search's last two residuals. It is the square of `_DEVIATE_TOLERANCE`.
_SEARCH_TOLERANCE = 1e-18
# A tail of 0 or 1 has an infinite deviate. This stands in for it, being beyond that of any other number.
_BEYOND_ANY_DEVIATE = 40
# When both ν are infinite, this divisor turns the table's second variable from 0/0 into 0.
_LEAST_DIVISOR = 1e-300


def log_f(nu1: Values, nu2: Values, z: Values) -> Values:
    """Return the logarithm of the quantile of F(ν₁, ν₂) at the probability Φ(z), without using a table."""
    return _with_fewer_first(_computed, nu1, nu2, z)


class TabulatedLogF:
    """A quicker `log_f`, which interpolates in the series that Green's table stores.

    For ν₁ ≤ ν₂, the series `scaled` gives √ν₁ · log F, which stays finite as ν₁ grows. Its variables are
    1/√ν₁, sqrt(ν₁/ν₂), and z mapped from ±`last_deviate` onto [0, 1]. A z beyond that is computed directly.
    """

    def __init__(self, scaled: Tensor, last_deviate: float) -> None:
        self._scaled = scaled
        self._last_deviate = last_deviate

    def __call__(self, nu1: Values, nu2: Values, z: Values) -> Values:
        def from_table(nu1: Values, nu2: Values, z: Values) -> Values:
            return _with_fewer_first(self._interpolated, nu1, nu2, z)

        return split(np.abs(z) <= self._last_deviate, from_table, log_f, nu1, nu2, z)

    def _interpolated(self, fewer: Values, more: Values, z: Values) -> Values:
        """Return log F from the series."""
        scale = df_coordinate(fewer)
        root_of_ratio = df_coordinate(more) / np.maximum(scale, _LEAST_DIVISOR)
        return scale * self._scaled(scale, root_of_ratio, (1 + z / self._last_deviate) / 2)


def _with_fewer_first(function: Callable[..., Values], nu1: Values, nu2: Values, z: Values) -> Values:
    """Return log F from a function that needs ν₁ ≤ ν₂, by log F(ν₁, ν₂; z) = −log F(ν₂, ν₁; −z)."""
    # With equal ν, using only z ≥ 0 makes that symmetry hold exactly.
    in_order = (nu1 < nu2) | ((nu1 == nu2) & (z >= 0))
    sign = np.where(in_order, 1.0, -1.0)[()]
    return sign * function(np.minimum(nu1, nu2), np.maximum(nu1, nu2), sign * z)


def _computed(fewer: Values, more: Values, z: Values) -> Values:
    """Return log F by whichever formula suits the degrees of freedom."""
    return split(fewer > _NEARLY_NORMAL_DF, _cornish_fisher, _checked_inverse, fewer, more, z)


def _checked_inverse(fewer: Values, more: Values, z: Values) -> Values:
    """Return log F from SciPy's inverse functions, and solve for it afresh wherever they are wrong.

    They fail outright at scattered arguments, such as ``betainccinv(1000, 9090, 0.025)``.
    """
    is_chi_square = more > _CHI_SQUARE_RATIO * fewer
    found = split(is_chi_square, _log_chi_square, _log_f_from_beta, fewer / 2, more / 2, z)

    # A NaN must be checked, and so repaired. That is why this is not written with <=.
    in_range = ~(np.abs(found) > _GREATEST_CHECKED_LOG) & (np.abs(z) < _LAST_CHECKED_DEVIATE)
    from_scipy = (fewer <= _CHI_SQUARE_SERIES_DF) | (more <= _CHI_SQUARE_RATIO * fewer)
    wrong = split(in_range & from_scipy, _is_wrong, lambda *_: False, found, fewer, more, z)
    return split(np.asarray(wrong, dtype=bool), _solved, lambda found, *_: found, found, fewer, more, z)


def _is_wrong(found: Values, fewer: Values, more: Values, z: Values) -> Values:
    """Return whether a value of log F is NaN, or fails to give back its deviate."""
    return ~(np.abs(_deviate_error(found, fewer, more, z)) < _DEVIATE_TOLERANCE)


def _solved(wrong_value: Values, fewer: Values, more: Values, z: Values) -> Values:
    """Return log F by a search that relies only on the distribution function. It replaces `wrong_value`."""
    shape = np.shape(wrong_value)
    # log F is roughly normal, with a standard deviation of sqrt(2/ν) on the fewer degrees of freedom.
    slope = np.sqrt(fewer / 2)
    guess = np.broadcast_to(z / slope, shape)
    roots = find_root(_deviate_error, guess, slope, _BRACKET, fewer, more, z, tolerance=_SEARCH_TOLERANCE)
    return roots.reshape(shape)[()]


def _deviate_error(log_ratio: Values, fewer: Values, more: Values, z: Values) -> Values:
    """Return the deviate at which log F really equals `log_ratio`, minus z.

    It works in the lower tail if z is negative and otherwise in the upper, so a small tail keeps its digits.
    """

    def chi_square_tail(f: Values, a: Values, _: Values, z: Values) -> Values:
        return split(z < 0, special.gammainc, special.gammaincc, a, a * f)

    def beta_tail(f: Values, a: Values, b: Values, z: Values) -> Values:
        # x = af/(af + b) has the distribution Beta(a, b), and 1 − x has Beta(b, a). Whichever of the two is
        # the smaller keeps its digits, so that one is used.
        x_is_smaller = a * f < b
        smaller = np.minimum(a * f, b) / (a * f + b)
        first_shape = np.where(x_is_smaller, a, b)
        second_shape = np.where(x_is_smaller, b, a)
        wants_lower_tail = (z < 0) == x_is_smaller
        return split(wants_lower_tail, special.betainc, special.betaincc, first_shape, second_shape, smaller)

    is_chi_square = more > _CHI_SQUARE_RATIO * fewer
    tail = split(is_chi_square, chi_square_tail, beta_tail, np.exp(log_ratio), fewer / 2, more / 2, z)
    as_lower_tail = np.clip(special.ndtri(tail), -_BEYOND_ANY_DEVIATE, _BEYOND_ANY_DEVIATE)
    return cast(Values, np.where(z < 0, 1, -1) * as_lower_tail - z)


def _log_chi_square(a: Values, _: Values, z: Values) -> Values:
    """Return the logarithm of the quantile of χ²/ν, where ν = 2a."""

    def from_scipy(a: Values, z: Values) -> Values:
        tail = special.ndtr(-np.abs(z))
        x = split(z < 0, special.gammaincinv, special.gammainccinv, a, tail)
        with np.errstate(divide="ignore"):
            return np.log(x / a)

    def from_series(a: Values, z: Values) -> Values:
        # This is the Cornish–Fisher expansion of χ²/ν − 1, to the fourth power of u.
        u = a**-0.5
        second_term = (z**2 - 1) / 3
        third_and_fourth = (z**3 - 7 * z) / 36 - u * (3 * z**4 + 7 * z**2 - 16) / 810
        return np.log1p(u * (z + u * (second_term + u * third_and_fourth)))

    return split(a > _CHI_SQUARE_SERIES_DF / 2, from_series, from_scipy, a, z)


def _log_f_from_beta(a: Values, b: Values, z: Values) -> Values:
    """Return log F, where F = (x/a) / ((1 − x)/b) and x is the quantile of Beta(a, b)."""
    tail = special.ndtr(-np.abs(z))
    x = split(z < 0, special.betaincinv, special.betainccinv, a, b, tail)
    # Where x is near 1, subtracting it would lose the digits of 1 − x, so that has an inverse of its own.
    complement = split(z < 0, special.betainccinv, special.betaincinv, b, a, tail)
    one_minus_x = np.where(x < 0.5, 1 - x, complement)
    with np.errstate(divide="ignore"):
        return np.log(x / a * b / one_minus_x)


def _cornish_fisher(fewer: Values, more: Values, z: Values) -> Values:
    """Return log F from its Cornish–Fisher expansion: the normal term, and one for the mean and skewness."""
    return z * np.sqrt(2 / fewer + 2 / more) - (1 / fewer - 1 / more) * (z**2 + 2) / 3
