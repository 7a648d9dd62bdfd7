"""Find one p-value quickly, in plain Python.

On a single number, each call of NumPy costs far more than its arithmetic. So this module repeats the search
of `Formula.tail` with floats and the `math` module. It keeps no bracket and handles no extreme case. When
anything is unusual it gives up, and its caller turns to the general search.
"""

import math

from scipy.special.cython_special import stdtr, stdtrit

from aspin.core.means.inversion import TOLERANCE
from aspin.core.means.tabulated.formula import NO_WEIGHT
from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.numerics.roots import LEAST_RESIDUAL
from aspin.core.numerics.student import NORMAL_DF

# SciPy's quantile of t is usually sound between these deviates, whose tails are about 0.499 and 1e-50.
_LEAST_DEVIATE, _GREATEST_DEVIATE = 3e-3, 14.9
# Even so, the last two quantiles must together give back p to this relative error.
_ROUND_TRIP_TOLERANCE = 1e-10
# A secant search that has not settled in this many steps needs a bracket.
_MOST_STEPS = 12
# A step changes log z by at most this, so that a poor slope cannot throw the search far off.
_LONGEST_STEP = 1
# This is looser than the general search's, which saves a step and still leaves p within about 1e-8.
_TOLERANCE = 5 * TOLERANCE
_ROOT_OF_HALF = 0.5**0.5


def tail(design: Prepared, statistic: float, c1: float, c2: float) -> float | None:
    """Return the probability in one tail beyond the statistic, or None if the general search is needed.

    It solves log(V(z)/statistic) = 0 for the normal deviate z, by secant steps in log z.
    """
    nu1 = min(design.nu[0], NORMAL_DF)
    nu2 = min(design.nu[1], NORMAL_DF)
    # The first z and slope are those of `inversion.rough_guess`, which explains them.
    nu = 1 / (c1 / nu1 + c2 / nu2)
    log_term = math.log1p(statistic * statistic / nu)
    z = math.sqrt(nu * log_term) * (8 * nu + 1) / (8 * nu + 3)
    slope = 1 + log_term / 2

    previous_residual = 1.0
    step = 0.0
    for _ in range(_MOST_STEPS):
        if not _LEAST_DEVIATE < z < _GREATEST_DEVIATE:
            return None
        p = _normal_tail(z)
        # These are lower quantiles, and so negative. Only their squares are used.
        t1, t2 = stdtrit(nu1, p), stdtrit(nu2, p)
        w1, w2 = c1 * t1 * t1, c2 * t2 * t2
        residual = math.log(math.sqrt(w1 + w2) / statistic) + _log_ratio(design, z, w1, w2)

        if step != 0:
            slope = (previous_residual - residual) / step
        if slope <= 0:
            return None
        step = residual / slope
        limited_step = step if abs(step) < _LONGEST_STEP else math.copysign(_LONGEST_STEP, step)
        z *= math.exp(-limited_step)

        # As in `find_root`, the step just taken leaves about the product of the last two residuals.
        if abs(residual) * (abs(previous_residual) + LEAST_RESIDUAL) < _TOLERANCE:
            round_trip_error = abs(stdtr(nu1, t1) - p) + abs(stdtr(nu2, t2) - p)
            return _normal_tail(z) if round_trip_error < _ROUND_TRIP_TOLERANCE * p else None
        previous_residual = residual
    return None


def _log_ratio(design: Prepared, z: float, w1: float, w2: float) -> float:
    """Return the correction R, as `Formula.log_ratio` does, but directly if only the near series counts."""
    log_odds = math.log(w1 + NO_WEIGHT) - math.log(w2 + NO_WEIGHT)
    near = design.correction.series[0]
    if z > near.taper:
        return float(design.log_ratio(z, log_odds))
    return min(design.correction.ceiling, design.stored_at(near, z, log_odds))


def _normal_tail(z: float) -> float:
    """Return P(Z > z) for a standard normal variable."""
    return math.erfc(z * _ROOT_OF_HALF) / 2
