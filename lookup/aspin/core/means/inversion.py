"""From a statistic to its tail probability, by solving V(z) = statistic for the normal deviate z."""

from collections.abc import Callable

import numpy as np
from scipy import special

from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, is_scalar
from aspin.core.numerics.roots import find_root

# V is odd in z, so below this z is proportional to the statistic, and p − ½ would drown in rounding.
LINEAR = 1e-6
# No search goes below this, which is far below the deviate of that statistic.
LEAST_LOG_DEVIATE = -40
# The bound on the product of a search's last two residuals. It leaves p within about 1e-8.
TOLERANCE = 1e-10


def rough_guess(statistic: Values, variances: Variances) -> tuple[Values, Values]:
    """log z and d log V / d log z, as if the statistic were Student's t on the harmonic mean of the νᵢ.

    Student's t has the deviate sqrt(ν log(1 + t²/ν)), nearly; the last factor corrects that for small ν.
    """
    nu = 1 / (variances.weighted_sum(lambda nu, c: c / nu) + 1 / student.NORMAL_DF)
    spread = np.log1p(np.minimum(statistic, 1e150) ** 2 / nu)
    return np.log(np.sqrt(nu * spread) * (8 * nu + 1) / (8 * nu + 3)), 1 + spread / 2


def invert(
    rule: Callable[[Values, Variances], Values],
    statistic: Values,
    variances: Variances,
    deviate_above: Values,
) -> Values:
    """The tail probability of the z below `deviate_above` at which the rule gives the statistic."""

    def residual(log_z: Values, statistic: Values, variances: Variances) -> Values:
        return np.log(np.maximum(rule(np.exp(log_z), variances), 0) / statistic)

    target = np.maximum(statistic, LINEAR)
    start, slope = rough_guess(target, variances)
    bracket = np.float64(LEAST_LOG_DEVIATE), np.log(deviate_above)
    log_z = find_root(residual, start, slope, bracket, target, variances, tolerance=TOLERANCE)
    p: Values = special.ndtr(-np.exp(log_z[0] if is_scalar(start) else log_z) * (statistic / target))
    return p
