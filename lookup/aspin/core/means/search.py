"""The one search for p-values, which serves every method that has no formula for them.

A p-value is the level at which the statistic is exactly the critical value V. A method supplies its `Rule`,
which is V as a function of the level's normal deviate z, and the search solves V(z) = statistic. V rises with
z, except for a divergent series, whose method says how far the search may go.

V can grow as fast as exp(z²/2), so both sides are first put through a function G that nearly undoes that. It
treats its argument as Student's t on ν = 1/Σ(cᵢ/νᵢ), and returns roughly the deviate of the same tail:

    G(t) = sqrt(ν log(1 + t²/ν)) · (8ν + 1)/(8ν + 3).

So G(statistic) is a good first guess, and G(V) is nearly proportional to z. That makes the residual
z − z·G(statistic)/G(V) nearly a straight line of slope 1, and the secant method needs about 3 values of V.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Values, is_scalar
from aspin.core.numerics.roots import find_one_root, find_root
from aspin.core.numerics.student import LAST_DEVIATE, NORMAL_DF, rough_deviate

# ``rule(z, which)`` is V at the deviate z, and is never negative. For one p-value, z is a float and `which`
# is None. For a block, `which` holds the indices of the elements still sought, and z has a deviate for each.
Rule: TypeAlias = Callable[[Any, Any], Values]

# Bounds on the product of the last two residuals. A further step is cheap for one p-value, and dear for a
# block. docs/accuracy.md has the errors that they leave.
_TOLERANCE_FOR_ONE, _TOLERANCE_FOR_BLOCK = 3e-10, 1e-8
# This is added to both z and G(V) in their ratio, which would otherwise be 0/0 at the centre.
_OFFSET = 1e-12
# A search that ends as far out as this has run into the end of its bracket, where the tail underflows.
_UNDERFLOWS = LAST_DEVIATE - 1e-9


def tail(
    rule: Rule,
    statistic: Values,
    variances: Variances,
    last: Values = LAST_DEVIATE,
    tolerance: float | None = None,
) -> Values:
    """Return the tail probability at which the rule's value is the statistic, for a deviate up to `last`."""

    def residual(z: Any, which: Any, nu: Values, factor: Values, target: Values) -> Any:
        found = factor * rough_deviate(nu, rule(z, which))
        return (found - target) * (z + _OFFSET) / (found + _OFFSET)

    # The second term keeps ν finite when every variance is known.
    nu = 1 / (variances.weighted_sum(lambda nu, c: c / nu) + 1 / NORMAL_DF)
    # On one number, Python's own floats are several times quicker than NumPy's.
    nu, statistic = (float(x) if is_scalar(x) else x for x in (nu, statistic))
    factor = (8 * nu + 1) / (8 * nu + 3)
    guess = factor * rough_deviate(nu, statistic)
    tolerance = tolerance or (_TOLERANCE_FOR_ONE if is_scalar(guess) else _TOLERANCE_FOR_BLOCK)
    if is_scalar(guess):
        z = find_one_root(residual, guess, 1, (0, float(last)), None, nu, factor, guess, tolerance=tolerance)
        return np.float64(special.ndtr(-z) if z < _UNDERFLOWS else 0)
    which = np.arange(guess.size)
    zs = find_root(residual, guess, 1, (0, last), which, nu, factor, guess, tolerance=tolerance)
    return np.where(zs < _UNDERFLOWS, special.ndtr(-zs), 0.0)
