"""The search for one p-value, in plain Python, since a call of NumPy costs as much as the arithmetic."""

import math

from scipy.special.cython_special import stdtr, stdtrit

from aspin.core.means.inversion import TOLERANCE
from aspin.core.means.tabulated.formula import NO_WEIGHT
from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.numerics.roots import LEAST_RESIDUAL
from aspin.core.numerics.student import NORMAL_DF

# Between these deviates SciPy's quantile of t is usually sound. It is, if it gives p back to this tolerance.
_LEAST_DEVIATE, _GREATEST_DEVIATE, _SOUND = 3e-3, 14.9, 1e-10
# A secant that has not settled in so many steps needs a bracket.
_STEPS = 12
# This is looser than in an array, to save a step, and still leaves p within about 1e-8.
_TOLERANCE = 5 * TOLERANCE


def tail(design: Prepared, statistic: float, c1: float, c2: float) -> float | None:
    """`Formula.tail`, by secant steps in log z; or None where the guarded search must take over."""
    nu1, nu2 = min(design.nu[0], NORMAL_DF), min(design.nu[1], NORMAL_DF)
    # This start is `inversion.rough_guess`.
    nu = 1 / (c1 / nu1 + c2 / nu2)
    spread = math.log1p(statistic * statistic / nu)
    z, slope = math.sqrt(nu * spread) * (8 * nu + 1) / (8 * nu + 3), 1 + spread / 2
    before, step = 1.0, 0.0
    for _ in range(_STEPS):
        if not _LEAST_DEVIATE < z < _GREATEST_DEVIATE:
            return None
        p = _normal_tail(z)
        t1, t2 = stdtrit(nu1, p), stdtrit(nu2, p)
        w1, w2 = c1 * t1 * t1, c2 * t2 * t2
        excess = math.log(math.sqrt(w1 + w2) / statistic) + _log_ratio(design, z, w1, w2)
        if step:
            slope = (before - excess) / step
        if slope <= 0:
            return None
        step = excess / slope
        z *= math.exp(-step if abs(step) < 1 else -math.copysign(1, step))
        if abs(excess) * (abs(before) + LEAST_RESIDUAL) < _TOLERANCE:
            sound = abs(stdtr(nu1, t1) - p) + abs(stdtr(nu2, t2) - p) < _SOUND * p
            return _normal_tail(z) if sound else None
        before = excess
    return None


def _log_ratio(design: Prepared, z: float, w1: float, w2: float) -> float:
    """`Formula.log_ratio`, which is the near series alone up to its taper."""
    log_odds = math.log(w1 + NO_WEIGHT) - math.log(w2 + NO_WEIGHT)
    near, ceiling = design.correction.series[0], design.correction.ceiling
    if z > near.taper:
        return float(design.log_ratio(z, log_odds))
    stored = design.stored_at(near, z, log_odds)
    return stored if stored < ceiling else ceiling


def _normal_tail(z: float) -> float:
    return math.erfc(z * 0.5**0.5) / 2
