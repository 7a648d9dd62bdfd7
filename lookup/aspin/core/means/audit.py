"""An audit of a method on one design: the range of its true size, and the width of its intervals.

`aspin audit` prints and draws what this module computes.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.core.errors import AccuracyWarning, held
from aspin.core.means import methods
from aspin.core.means.power import actual_size, relative_width
from aspin.core.means.query import critical_value
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.numerics.arrays import Array

# Logarithms of the true variance ratios that are audited: close together where the size changes fastest.
_FAR = np.arange(12.5, 30.1, 0.5)
LOG_RATIOS = np.concatenate([-_FAR[::-1], np.linspace(-12, 12, 241), _FAR])
# The observed shares c at which a curve of critical values is drawn, in equal steps of θ.
SHARES = np.sin(np.linspace(0, np.pi / 2, 301)) ** 2


class Audit(NamedTuple):
    """A method's true size at each of `LOG_RATIOS`, and its mean width as a fraction of Banerjee's."""

    sizes: Array
    mean_width: float

    @property
    def worst_true_c(self) -> float:
        """The first sample's true share of the variance at which the size is greatest."""
        return float(special.expit(LOG_RATIOS[self.sizes.argmax()]))


def audit_method(
    name: str, nu1: float, nu2: float, alpha: float, alternative: Alternative, order: int
) -> Audit:
    """Audit one method at one design and level."""
    true_c = special.expit(LOG_RATIOS)
    sizes = actual_size(nu1, nu2, true_c, alpha, method=name, alternative=alternative, order=order)
    # At a tail of one half every interval has no width, so the ratio is taken just short of it.
    tail = min(sides_of(alternative).fold(alpha)[0], 0.499999)
    return Audit(sizes, relative_width(methods.find(name, order), nu1, nu2, tail))


def critical_curve(
    name: str, nu1: float, nu2: float, alpha: float, alternative: Alternative, order: int
) -> Array:
    """Return a method's critical values at `SHARES`. The audit shows its faults, so there is no warning."""
    with held(AccuracyWarning):
        return critical_value(nu1, nu2, SHARES, alpha, method=name, alternative=alternative, order=order)
