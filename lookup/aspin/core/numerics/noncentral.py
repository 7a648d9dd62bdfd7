"""The upper tail of the noncentral t: P((Z + shift) / sqrt(U) > t), where U = χ²/ν."""

from typing import cast

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, split
from aspin.core.numerics.mixture import expectation


def tail(nu: Values, shift: Values, t: Values) -> Values:
    """The tail, with an absolute error near 1e-15."""

    def shifted(nu: Values, shift: Values, t: Values) -> Values:
        value = split(np.abs(shift) < 1e5, special.nctdtr, lambda *_: np.nan, nu, -shift, -t)
        return split(np.isnan(value), _without_z, lambda *args: args[-1], nu, shift, t, value)

    return split(shift == 0, lambda nu, _, t: student.tail(nu, t), shifted, nu, shift, t)


def small_tail(nu: Values, shift: Values, t: Values) -> Values:
    """The tail, keeping its relative accuracy however small it is, at a hundred times the cost."""

    def integrand(log_u: Array, _: Array, shift: Values, t: Values) -> Values:
        return cast(Values, special.ndtr(shift - t * np.exp(log_u / 2)))

    def integrate(nu: Values, shift: Values, t: Values) -> Values:
        floor = student.tail(nu, np.abs(t) - shift) * special.ndtr(shift)
        return expectation(integrand, (nu, np.inf), floor, shift, t)

    # SciPy's series cancels only when the shift points away from the tail.
    return split((shift < 0) & (t > 0), integrate, tail, nu, shift, t)


def _without_z(nu: Values, shift: Values, t: Values, _: Values) -> Values:
    # SciPy gives up where the shift dwarfs Z, or the answer is within 1e-17 of 0 or 1.
    nu = np.minimum(nu, student.NORMAL_DF)
    with np.errstate(divide="ignore", over="ignore"):
        below = special.gammainc(nu / 2, nu / 2 * (shift / t) ** 2)
    return np.where(shift * np.sign(t) > 0, np.where(t > 0, below, 1 - below), shift > 0)
