"""Turn a rule for critical values into p-values.

A p-value is the level at which the statistic is exactly the critical value V. It is found by solving
log V(z) = log(statistic) for log z, where z is the level's normal deviate. In those variables the equation
is nearly a straight line, so a few secant steps solve it.

`invert` serves any rule. The tabulated methods have quicker searches of their own, which share this module's
first guess and constants.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, is_scalar
from aspin.core.numerics.roots import find_root

# For a smaller statistic, p is so near ½ that rounding would defeat the search. But V is odd in z, so z is
# then proportional to the statistic. The search is made for this statistic instead, and z is scaled down.
LEAST_STATISTIC = 1e-6
# The low end of the bracket for log z. It is far below the root for `LEAST_STATISTIC`, which is near −14.
LEAST_LOG_DEVIATE = -40
# The tolerance for `find_root`. It leaves a p-value with a relative error of about 1e-8.
TOLERANCE = 1e-10


def rough_guess(statistic: Values, variances: Variances) -> tuple[Values, Values]:
    """Return a first guess at log z, and at the slope d log V / d log z there.

    The guess treats the statistic as Student's t on ν = 1/Σ(cᵢ/νᵢ). The deviate of Student's t is nearly
    sqrt(ν log(1 + t²/ν)), and the factor (8ν + 1)/(8ν + 3) corrects that for small ν.
    """
    # The second term keeps ν finite when every variance is known.
    nu = 1 / (variances.weighted_sum(lambda nu, c: c / nu) + 1 / student.NORMAL_DF)
    log_term = np.log1p(np.minimum(statistic, student.GREATEST_SQUARABLE) ** 2 / nu)
    z = np.sqrt(nu * log_term) * (8 * nu + 1) / (8 * nu + 3)
    slope = 1 + log_term / 2
    return np.log(z), slope


def invert(
    rule: Callable[[Values, Variances], Values],
    statistic: Values,
    variances: Variances,
    deviate_above: Values,
) -> Values:
    """Return the tail probability at which a rule's critical value equals the statistic.

    ``rule(z, variances)`` is the critical value at the deviate z. `deviate_above` bounds the search: the
    critical value there must be at least the statistic.
    """

    def residual(log_z: Values, statistic: Values, variances: Variances) -> Values:
        # A divergent series can be negative. That counts as zero, which is simply too low.
        value = np.maximum(rule(np.exp(log_z), variances), 0)
        return np.log(value / statistic)

    target = np.maximum(statistic, LEAST_STATISTIC)
    start, slope = rough_guess(target, variances)
    bracket = np.float64(LEAST_LOG_DEVIATE), np.log(deviate_above)
    roots = find_root(residual, start, slope, bracket, target, variances, tolerance=TOLERANCE)
    log_z = roots[0] if is_scalar(start) else roots
    # The last factor is 1, unless a tiny statistic was replaced.
    z = np.exp(log_z) * (statistic / target)
    p: Values = special.ndtr(-z)
    return p
