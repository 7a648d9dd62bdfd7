"""What every method of comparing means provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from aspin.core import student
from aspin.core.arrays import Values, is_scalar, split, take
from aspin.core.roots import find_root
from aspin.core.store import Tables

ASPIN_ORDER = 4
# The tail at this deviate is 4.6e-308, the edge of the normal floating-point numbers.
LAST_DEVIATE = 37.5


@dataclass(frozen=True, slots=True)
class Variances:
    """The degrees of freedom of k variance estimates, and their shares of the total.

    Every share is carried, because 1 − c loses the small one, and at small ν that one still counts.
    """

    nu: tuple[Values, ...]
    c: tuple[Values, ...]

    def __getitem__(self, index: Any) -> "Variances":
        return Variances(tuple(take(nu, index) for nu in self.nu), tuple(take(c, index) for c in self.c))

    def weighted_sum(self, term: Callable[[Values, Values], Values]) -> Values:
        """Σ term(νᵢ, cᵢ)."""
        return sum(map(term, self.nu, self.c))


class Method(ABC):
    """A rule V(p; ν, c): reject, in one tail of nominal probability p, when the statistic exceeds V."""

    name: ClassVar[str]
    summary: ClassVar[str]
    two_samples_only: ClassVar[bool] = False
    # The relative errors of `precise_quantile`, and of a classical cell: mpmath's value in float64.
    precision: ClassVar[float] = 1e-10
    stored_precision: ClassVar[float] = 1e-15
    # The warning of a method that can be `unreliable`. The others leave it empty.
    caution = ""

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        self.order = order

    @abstractmethod
    def quantile(self, p: Values, variances: Variances) -> Values:
        """V, for 0 < p ≤ ½."""

    def tail(self, statistic: Values, variances: Variances) -> Values:
        """The p at which V equals a finite, positive statistic."""

        def at_deviate(z: Values, variances: Variances) -> Values:
            return self.quantile(special.ndtr(-z), variances)

        def solve(statistic: Values, variances: Variances) -> Values:
            return invert(at_deviate, statistic, variances, LAST_DEVIATE)

        underflows = statistic > at_deviate(np.float64(LAST_DEVIATE), variances)
        return split(underflows, lambda *_: 0.0, solve, statistic, variances)

    def precise_quantile(self, p: Values, variances: Variances) -> Values:
        """`quantile` to within `precision`, at any cost, for the few cells of a printed table."""
        return self.quantile(p, variances)

    def unreliable(self, p: Values, variances: Variances) -> bool:
        """Whether any element calls for an `AccuracyWarning`."""
        return False


def invert(
    at_deviate: Callable[[Values, Variances], Values],
    statistic: Values,
    variances: Variances,
    deviate_above: Values,
) -> Values:
    """The tail probability of the normal deviate z at which ``at_deviate(z, variances) = statistic``."""

    def residual(log_z: Values, statistic: Values, variances: Variances) -> Values:
        return np.log(np.maximum(at_deviate(np.exp(log_z), variances), 0) / statistic)

    # V is odd in z, so near zero z is proportional to the statistic, and p − ½ would drown in rounding.
    target = np.maximum(statistic, 1e-6)
    nu = 1 / (variances.weighted_sum(lambda nu, c: c / nu) + 1 / student.NORMAL_DF)
    z = student.rough_deviate(nu, target)
    bracket = np.float64(-40), np.log(deviate_above)
    log_z = find_root(residual, np.log(z), 1 + z**2 / (2 * nu), bracket, target, variances)
    p = special.ndtr(-np.exp(log_z) * (statistic / target))
    return p[0] if is_scalar(z) else p
