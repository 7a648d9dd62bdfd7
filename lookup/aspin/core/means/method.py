"""What every method of comparing means provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np
from scipy import special

from aspin.core.means.inversion import invert
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import BLOCK, Array, Values, split
from aspin.core.numerics.student import LAST_DEVIATE
from aspin.core.store import Tables

ASPIN_ORDER = 4

# V at one level and one design, for each row of estimated shares.
Rule: TypeAlias = Callable[[Array], Array]


class Method(ABC):
    """A rule V(p; ν, c): reject, in one tail of nominal probability p, when the statistic exceeds V."""

    name: ClassVar[str]
    summary: ClassVar[str]
    most_terms: ClassVar[float] = math.inf
    # Whether terms with a known variance count towards that.
    counts_known: ClassVar[bool] = True
    # The relative errors of `precise_quantile`, and of a classical cell: mpmath's value in float64.
    precision: ClassVar[float] = 1e-10
    stored_precision: ClassVar[float] = 1e-15
    # How many elements the method is given at once.
    block: ClassVar[int] = BLOCK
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

    def at_design(self, p: float, nu: Array) -> Rule:
        """`quantile` for an average over samples, in which an error of 1e-4 may buy speed.

        At most one of the variances is known.
        """
        return lambda shares: np.asarray(self.quantile(np.float64(p), Variances(tuple(nu), tuple(shares.T))))

    def df(self, variances: Variances) -> Values:
        """The effective degrees of freedom to report: Welch (1947), equation 28, never rounded."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.divide(1, variances.weighted_sum(lambda nu, c: c**2 / nu))

    def unreliable(self, p: Values, variances: Variances) -> bool:
        """Whether any element calls for an `AccuracyWarning`."""
        return False
