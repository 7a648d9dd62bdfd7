"""Student's quantiles t as functions of the normal deviate z that has the same tail, for a search in z.

A search needs t at a new z for every element and every step, and SciPy's quantile with its check would then
be nearly all of the cost. So log(t/z) is fitted, on first use, as a Chebyshev series in ν and z: a short
one, or a long one if any z is beyond that. Summing out ν leaves each element a series in z.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import BLOCK, Array, Values, is_scalar, runs
from aspin.core.numerics.products import product, product_by_column
from aspin.core.numerics.tensor import chebyshev, open_nodes

# A Chebyshev series converges slowly near a singularity, and log(t/z) has some near z² = −4 ± 11i. The
# variable log(1 + z²/11) moves them far from the real axis.
_SINGULARITY_DISTANCE = 11


class _Range(NamedTuple):
    """A series for deviates up to `last`, with so many terms in z and in ν.

    Its variable for ν is log(1 + spread/ν). That moves the singularities near ν = z²/(2πi) from the axis.
    """

    last: float
    z_terms: int
    nu_terms: int
    spread: float


# The short series reaches beyond the end of every table. Against mpmath, it is good to 2e-9 on ν = 1, and to
# 3e-11 on ν = 2. From ν = 5 on, and in the long one, what remains is the 1e-11 of the fitted quantiles.
_SHORT = _Range(last=8, z_terms=23, nu_terms=38, spread=12)
_LONG = _Range(last=student.LAST_DEVIATE, z_terms=53, nu_terms=56, spread=300)


class Quantiles:
    """Student's quantile on each of several ν, each of which is a scalar or a block.

    It is called as a `search.Rule` is: with one z, or with a z for each of the elements `which`.

    >>> [t.round(4).tolist() for t in Quantiles([10.0, np.array([1.0, 5])])(np.array([1.959964]), [1])]
    [[2.2281], [2.5706]]
    """

    def __init__(self, nu: Sequence[Values]) -> None:
        self._nu = nu
        self._summed: dict[_Range, list[tuple[Array, Array]]] = {}

    def __call__(self, z: Values, which: Any) -> list[Values]:
        if is_scalar(z):
            p = math.erfc(z * 0.5**0.5) / 2
            return [student.quantile(nu, p) for nu in self._nu]
        series = _SHORT if z.max() <= _SHORT.last else _LONG
        if series not in self._summed:
            self._summed[series] = [_terms_in_z(series, nu) for nu in self._nu]
        log_ratios = np.empty((len(self._nu), z.size))
        for start in range(0, z.size, BLOCK):
            part = slice(start, start + BLOCK)
            polynomials = _polynomials(z[part] ** 2, series.last**2, _SINGULARITY_DISTANCE, series.z_terms)
            for row, (terms, numbers) in zip(log_ratios, self._summed[series], strict=True):
                # A scalar ν has one row of terms, to which clipping sends every element.
                row[part] = product_by_column(terms, numbers.take(which[part], mode="clip"), polynomials)[0]
        return list(z * np.exp(log_ratios))


def _terms_in_z(series: _Range, nu: Values) -> tuple[Array, Array]:
    """Return a row of coefficients for each run of equal ν, and the number of each element's row."""
    nu = np.atleast_1d(nu)
    starts, numbers = runs(nu)
    polynomials = _polynomials(1 / nu[starts], 1, 1 / series.spread, series.nu_terms)
    return product(polynomials.T, _coefficients(series).T)[:, None], numbers


def _polynomials(x: Array, greatest: float, scale: float, count: int) -> Array:
    """Return the Chebyshev polynomials in log(1 + x/scale), for x from 0 to `greatest`."""
    return chebyshev(np.log1p(x / scale) / math.log1p(greatest / scale), count)


def _nodes(greatest: float, scale: float, count: int) -> Array:
    """Return the x at which to interpolate by those polynomials. They leave out z = 0, where t/z is 0/0."""
    return np.asarray(scale * np.expm1(open_nodes(count) * math.log1p(greatest / scale)))


@cache
def _coefficients(series: _Range) -> Array:
    """Return the coefficients of log(t/z), with a row for each degree in z and a column for each in ν."""
    z_axis = series.last**2, _SINGULARITY_DISTANCE, series.z_terms
    nu_axis = 1, 1 / series.spread, series.nu_terms
    z_squared, reciprocal_nu = _nodes(*z_axis), _nodes(*nu_axis)
    p, nu = np.meshgrid(special.ndtr(-np.sqrt(z_squared)), 1 / reciprocal_nu, indexing="ij")
    # The deviates are found again from p, so that t and z belong to the same rounded tail.
    values = np.log(np.reshape(student.quantile(nu.ravel(), p.ravel()), p.shape) / student.deviate(p))
    in_z = np.linalg.solve(_polynomials(z_squared, *z_axis).T, values)
    return np.asarray(in_z @ np.linalg.inv(_polynomials(reciprocal_nu, *nu_axis)))
