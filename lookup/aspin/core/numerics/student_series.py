"""log(t/z) as a Chebyshev series, where Student's t and the normal deviate z have the same tail.

A search asks for a new z at every element, and this is thirty times quicker than SciPy's quantile.
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.tensor import chebyshev, open_nodes

# log(t/z) is even in z, with singularities near z² = −4 ± 11i. In log(1 + z²/11) they are far from the axis.
_SINGULARITY = 11
# A short series serves the deviates of the tables, and a long one all. These terms make each good to 1e-11.
_SHORT = 8
_TERMS = {_SHORT: 23, student.LAST_DEVIATE: 53}


def range_for(z: Array) -> float:
    """The last deviate of the shorter series that covers these."""
    return _SHORT if z.max() <= _SHORT else student.LAST_DEVIATE


def polynomials(z: Array, last: float, count: int) -> Array:
    """What the first so many terms multiply: a column for each z."""
    return chebyshev(np.log1p(z * z / _SINGULARITY) / math.log1p(last**2 / _SINGULARITY), count)


@lru_cache(maxsize=1024)
def terms(nu: float, last: float) -> Array:
    """The series on `nu` degrees of freedom."""
    p, z, to_terms = _nodes(last)
    return np.asarray(np.log(student.quantile(nu, p) / z) @ to_terms)


@cache
def _nodes(last: float) -> tuple[Array, Array, Array]:
    """The tails and deviates at the nodes, and the map from values there to terms."""
    nodes = open_nodes(_TERMS[last])
    p = special.ndtr(-np.sqrt(_SINGULARITY * np.expm1(nodes * math.log1p(last**2 / _SINGULARITY))))
    return p, np.asarray(student.deviate(p)), np.linalg.inv(chebyshev(nodes, nodes.size))
