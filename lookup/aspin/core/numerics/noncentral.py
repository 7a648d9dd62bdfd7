"""The upper tail of the noncentral t distribution, from which the power of a test is computed.

The tail is P((Z + shift)/√U > t), where Z is a standard normal variable and U is an independent χ²/ν.
SciPy's `nctdtr` gives it in most cases. This module fills in where that returns NaN or loses its digits.
"""

from typing import cast

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, split
from aspin.core.numerics.mixture import expectation

# From this shift on, SciPy is not asked, and Z is neglected beside the shift. SciPy's series slows down and
# loses digits as the shift grows: on ν = 5 its error here is 6e-7, and at a shift of 1e6 it returns NaN.
_GREATEST_SHIFT = 1e5


def tail(nu: Values, shift: Values, t: Values) -> Values:
    """Return the tail probability, with an absolute error near 1e-15 at any ordinary shift."""
    return split(shift == 0, _central_tail, _shifted_tail, nu, shift, t)


def small_tail(nu: Values, shift: Values, t: Values) -> Values:
    """Return the tail probability with a small relative error, however small the tail is.

    SciPy's series cancels when the shift points away from the tail. Those elements are integrated instead,
    at about a hundred times the cost.
    """
    points_away = (shift < 0) & (t > 0)
    return split(points_away, _integrated_tail, tail, nu, shift, t)


def _central_tail(nu: Values, shift: Values, t: Values) -> Values:
    """Return the tail for a shift of zero, which is Student's."""
    return student.tail(nu, t)


def _shifted_tail(nu: Values, shift: Values, t: Values) -> Values:
    """Return SciPy's value where it has one, and otherwise the tail with Z left out."""

    def approximate(_: Values, nu: Values, shift: Values, t: Values) -> Values:
        return _tail_without_z(nu, shift, t)

    # By symmetry, the upper tail at t is the lower tail at −t with the opposite shift.
    from_scipy = split(np.abs(shift) < _GREATEST_SHIFT, special.nctdtr, lambda *_: np.nan, nu, -shift, -t)
    return split(np.isnan(from_scipy), approximate, lambda value, *_: value, from_scipy, nu, shift, t)


def _tail_without_z(nu: Values, shift: Values, t: Values) -> Values:
    """Return P(shift/√U > t).

    This serves wherever SciPy gives up: there either the shift dwarfs Z, or the tail is within 1e-17 of 0
    or 1.
    """
    nu = np.minimum(nu, student.NORMAL_DF)
    with np.errstate(divide="ignore", over="ignore"):
        # This is P(U < (shift/t)²).
        u_is_small = special.gammainc(nu / 2, nu / 2 * (shift / t) ** 2)
    same_sign = shift * np.sign(t) > 0
    if_same_sign = np.where(t > 0, u_is_small, 1 - u_is_small)
    # With opposite signs, U does not matter: the inequality holds exactly when the shift is positive.
    return np.where(same_sign, if_same_sign, shift > 0)


def _integrated_tail(nu: Values, shift: Values, t: Values) -> Values:
    """Return the tail as the average of Φ(shift − t√U) over U. Nothing cancels, since Φ is positive."""

    def integrand(log_u: Array, _: Array, shift: Values, t: Values) -> Values:
        return cast(Values, special.ndtr(shift - t * np.exp(log_u / 2)))

    # This rough size of the result tells the quadrature how far into the tails of U it must reach.
    floor = student.tail(nu, np.abs(t) - shift) * special.ndtr(shift)
    return expectation(integrand, (nu, np.inf), floor, shift, t)
