"""A quick series for Student's quantile t, as a function of the normal deviate z that has the same tail.

The search for p-values in `means/tabulated/batch.py` needs t at a new z for every element and every step,
but on few distinct ν. So log(t/z) is fitted once for each ν as a Chebyshev series, which is about thirty
times quicker to evaluate than SciPy's quantile. The pieces fit together like this:

>>> z = np.array([1.959964])
>>> last = range_for(z)
>>> coefficients = terms(10.0, last)
>>> (z * np.exp(coefficients @ polynomials(z, last, coefficients.size))).round(4).tolist()
[2.2281]
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.tensor import chebyshev, open_nodes

# The series' variable is log(1 + z²/11), scaled to [0, 1]. A Chebyshev series converges slowly near a
# singularity, and log(t/z) has some near z² = −4 ± 11i. This variable moves them far from the real axis.
_SINGULARITY_DISTANCE = 11
# There are two series. The short one reaches this deviate, which is beyond the end of every table.
_SHORT_RANGE = 8
# The number of terms in each, by its last deviate. Against SciPy's quantile, the short series is
# good to 2e-9 on ν = 1, to 3e-11 on ν = 2 and to 1e-12 from ν = 5 on. The long one is good to 3e-12.
_TERM_COUNTS = {_SHORT_RANGE: 23, student.LAST_DEVIATE: 53}
# This holds both ν of each of the 512 prepared designs that a method keeps.
_SERIES_KEPT = 1024


def range_for(z: Array) -> float:
    """Return the last deviate of the shortest series that covers all of z. It identifies that series."""
    return _SHORT_RANGE if z.max() <= _SHORT_RANGE else student.LAST_DEVIATE


def polynomials(z: Array, last: float, count: int) -> Array:
    """Return the first `count` Chebyshev polynomials of the series that ends at `last`, a column for each z.

    They do not depend on ν, so elements on different degrees of freedom can share this step.
    """
    variable = np.log1p(z * z / _SINGULARITY_DISTANCE) / _variable_range(last)
    return chebyshev(variable, count)


@lru_cache(maxsize=_SERIES_KEPT)
def terms(nu: float, last: float) -> Array:
    """Return the coefficients of log(t/z) on `nu` degrees of freedom, for z up to `last`."""
    p, z, values_to_terms = _interpolation(last)
    return np.asarray(np.log(student.quantile(nu, p) / z) @ values_to_terms)


def _variable_range(last: float) -> float:
    """Return the greatest value of the series' variable, before it is scaled."""
    return math.log1p(last**2 / _SINGULARITY_DISTANCE)


@cache
def _interpolation(last: float) -> tuple[Array, Array, Array]:
    """Return the tails and deviates at a series' nodes, and the matrix that turns values there into terms."""
    # The nodes leave out z = 0, where t/z is 0/0.
    nodes = open_nodes(_TERM_COUNTS[last])
    z_squared = _SINGULARITY_DISTANCE * np.expm1(nodes * _variable_range(last))
    p = special.ndtr(-np.sqrt(z_squared))
    # The deviates are found again from p, so that t and z belong to the same rounded tail.
    z = np.asarray(student.deviate(p))
    return p, z, np.linalg.inv(chebyshev(nodes, nodes.size))
