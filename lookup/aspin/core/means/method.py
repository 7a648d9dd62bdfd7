"""The base class of every method of comparing means.

A method need only give its critical value. P-values, sizes, power and tables are all derived from that.
The methods themselves are in `methods`, and docs/architecture.md shows how to add one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np
from scipy import special

from aspin.core.means import search
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import BLOCK, Array, Values, in_blocks, is_scalar
from aspin.core.store import Tables

# Aspin's tables take Welch's series to this order in 1/ν, so it is the default.
ASPIN_ORDER = 4

# Up to this many p-values on two samples are sought one by one, which is quicker than one search by NumPy.
FEW = 16

# A method at one level and one design. It takes a matrix of estimated shares, with a row for each sample
# and a column for each term, and returns the critical value for each row.
RuleAtDesign: TypeAlias = Callable[[Array], Array]


class Method(ABC):
    """A rule that gives a critical value V from the tail probability p, the νᵢ and the shares cᵢ.

    A test in the upper tail rejects when its statistic exceeds V. A method knows nothing of alternatives or
    of NaN, and its arguments are already checked and cut into blocks.

    Parameters
    ----------
    tables
        Where to find the method's table, if it needs one.
    order
        The order of Welch's series. The other methods ignore it.
    """

    # The name by which users choose the method, and a few words on it for lists of methods.
    name: ClassVar[str]
    summary: ClassVar[str]
    # Whether the critical value is Student's t on `df`, which a report then shows.
    is_student: ClassVar[bool] = False
    # The most terms that the method accepts, and whether those with a known variance count towards that.
    most_terms: ClassVar[float] = math.inf
    counts_known: ClassVar[bool] = True
    # The relative error of `precise_quantile`.
    precision: ClassVar[float] = 1e-10
    # The relative error of a cell in a stored classical grid, which is mpmath's value rounded to float64.
    stored_precision: ClassVar[float] = 1e-15
    # How many elements the method is given at once, and about the most that it searches for at once.
    block: ClassVar[int] = BLOCK
    searched_at_once: ClassVar[int] = BLOCK
    # The text of the `AccuracyWarning`, for a method that can be `unreliable`. The others leave it empty.
    caution = ""

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        self.order = order

    @abstractmethod
    def quantile(self, p: Values, variances: Variances) -> Values:
        """Return the critical value V for the probability p in one tail, where 0 < p ≤ ½."""

    def rule(self, variances: Variances) -> search.Rule:
        """Return V as a function of the normal deviate, for the search that finds p-values.

        An override only saves time, by doing once whatever does not depend on the deviate. The shares are
        scalars if one p-value is sought, and blocks otherwise.
        """
        return lambda z, which: self.quantile(special.ndtr(-z), variances[which])

    def tail(self, statistic: Values, variances: Variances) -> Values:
        """Return the p at which V equals the statistic, which is finite and positive.

        This version searches for p. A method that has a formula for it overrides this.
        """
        size = variances.size_with(statistic)
        if size == 0:  # Every argument is a scalar.
            return self._search(statistic, variances)
        if size <= FEW and len(variances.nu) == 2:
            cases = np.broadcast(statistic, *variances.nu, *variances.c)
            return np.array([self._search(case[0], Variances(case[1:3], case[3:])) for case in cases])
        # A rule tells a block from a single p-value by its shares, so those are made arrays.
        spread = Variances(variances.nu, tuple(np.full(size, c) if is_scalar(c) else c for c in variances.c))
        # A rule may hold a series for every term of every element, so more terms mean fewer elements.
        block = 2 * self.searched_at_once // len(variances.nu) + 1
        return in_blocks(self._search, size, statistic, spread, block=block)

    def _search(self, statistic: Values, variances: Variances) -> Values:
        return search.tail(self.rule(variances), statistic, variances)

    def precise_quantile(self, p: Values, variances: Variances) -> Values:
        """Return V to within `precision`, however long that takes. Printed tables use it for a few cells."""
        return self.quantile(p, variances)

    def at_design(self, p: float, nu: Array) -> RuleAtDesign:
        """Return V as a function of the shares alone, for averaging over many simulated samples.

        An override may trade a relative error of up to 1e-4 for speed. At most one of the νᵢ is infinite.
        """

        def of_shares(shares: Array) -> Array:
            return np.asarray(self.quantile(np.float64(p), Variances(tuple(nu), tuple(shares.T))))

        return of_shares

    def df(self, variances: Variances) -> Values:
        """Return the effective degrees of freedom to report, 1/Σ(cᵢ²/νᵢ), without rounding.

        This is Welch (1947), equation 28, with the estimated variances in place of the true ones.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return np.divide(1, variances.weighted_sum(lambda nu, c: c**2 / nu))

    def unreliable(self, p: Values, variances: Variances) -> bool:
        """Return whether the method misses its level so far, at any element, that the user must be warned."""
        return False
