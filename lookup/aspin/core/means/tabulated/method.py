"""The base class of the methods that come from a dense table. It chooses how to evaluate each element.

`formula.Formula` can answer any query, but much of its work can be shared among elements that have the same
*design*, which is the pair (ν₁, ν₂). So `Tabulated` groups the elements by design, and sends each group to
the module that is quickest for a group of that size.

| the elements on one design | critical values | p-values |
|:--|:--|:--|
| one, in a call with scalar arguments | `prepared` | `single` |
| fewer than `_FEWEST_PREPARED`, among other designs | `formula` | `formula` |
| at least that many, or the only design of a call | `prepared` | `batch` |
| at least `FEWEST_FITTED` | `fits` | `fits` |

The quicker paths for critical values also need the group to have one level. Otherwise it goes to `formula`.
The choice depends only on the arguments, and docs/accuracy.md says how closely the paths agree.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.tabulated import batch, fits, single
from aspin.core.means.tabulated.formula import Correction, Formula
from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values, collapse, in_blocks, is_scalar, run_edges, split, take
from aspin.core.numerics.pieces import FEWEST_FITTED
from aspin.core.store import Table, Tables

# A design is prepared if it has at least this many elements. This lies between the two break-even points:
# preparing a design costs about as much as 10 p-values, or 60 critical values, from the plain formula.
_FEWEST_PREPARED = 20
# This many prepared designs are kept for later calls. Each takes about 25 kB for its near series.
_DESIGNS_KEPT = 512
# Sorting by the one number 1/ν₁ + factor/ν₂ brings equal designs together, and is quicker than sorting by
# two keys. The factor is irrational so that different designs seldom tie. A tie could interleave them, which
# would cost time but give no wrong answer.
_SORT_FACTOR = np.pi**-3


class _Group(NamedTuple):
    """A prepared design, and the indices of the elements that are on it."""

    design: Prepared
    indices: Array


class Tabulated(Method):
    """A method whose critical value is Banerjee's times a stored correction.

    A subclass says how to `read` the correction from its table, and what to do for a level beyond the table.

    Attributes
    ----------
    correction
        The stored series.
    last_deviate, least_tail
        Where the table ends, as a normal deviate and as the probability in one tail.
    prepared
        ``prepared(nu1, nu2)`` returns the `Prepared` design, from a cache if it was used lately.
    """

    # Blocks are 32 times the usual size, so that each design has many elements in a block. That nearly
    # halves the time for 100,000 p-values on 100 shuffled designs.
    block = 1 << 18
    # The relative error that `fits` may add to a p-value. docs/accuracy.md promises this figure.
    tail_tolerance: ClassVar[float] = 7e-7
    # A design with fewer degrees of freedom than this, in either sample, is never sent to `fits`.
    least_fitted_df: ClassVar[float] = 1

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        self.correction = self.read(tables[self.name])
        self.last_deviate = self.correction.series[-1].last
        self.least_tail = float(special.ndtr(-self.last_deviate))
        self.prepared = lru_cache(maxsize=_DESIGNS_KEPT)(partial(Prepared, self.correction))

    @abstractmethod
    def read(self, table: Table) -> Correction:
        """Return the correction that the method's table stores."""

    @abstractmethod
    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        """Return the critical value for a tail probability below `least_tail`."""

    def quantile(self, p: Values, variances: Variances) -> Values:
        """Return the critical value for two samples."""
        return split(p >= self.least_tail, self._quantile_within, self.quantile_beyond, p, variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        """Return the probability in one tail beyond the statistic, for two samples."""
        nu1, nu2 = variances.nu
        c1, c2 = variances.c
        if is_scalar(nu1) and is_scalar(nu2):
            return self._tail_on_design(self.prepared(nu1, nu2), statistic, c1, c2)

        def arguments_of(indices: Array) -> list[Values]:
            return [take(values, indices) for values in (statistic, c1, c2)]

        nu1, nu2 = np.broadcast_arrays(nu1, nu2)
        rare, groups = self._group_by_design(nu1, nu2)
        result = np.empty(nu1.size)
        result[rare] = self._by_plain_formula(Formula.tail, rare, nu1, nu2, statistic, c1, c2)
        # The groups that are too small to fit share one search, which is quicker than a search for each.
        searched = []
        for group in groups:
            if self._is_worth_fitting(group.design, group.indices.size):
                result[group.indices] = self._tail_on_design(group.design, *arguments_of(group.indices))
            else:
                searched.append(group)
        if searched:
            designs = [group.design for group in searched]
            counts = [group.indices.size for group in searched]
            indices = np.concatenate([group.indices for group in searched])
            result[indices] = batch.tails(designs, counts, *arguments_of(indices))
        return result

    def _quantile_within(self, p: Values, variances: Variances) -> Values:
        """Return the critical value for a tail probability that the table covers."""
        nu1, nu2 = variances.nu
        c1, c2 = variances.c
        if is_scalar(nu1) and is_scalar(nu2):
            return self._quantile_on_design(self.prepared(nu1, nu2), p, c1, c2)
        nu1, nu2 = np.broadcast_arrays(nu1, nu2)
        rare, groups = self._group_by_design(nu1, nu2)
        result = np.empty(nu1.size)
        result[rare] = self._by_plain_formula(Formula.quantile, rare, nu1, nu2, p, c1, c2)
        for design, indices in groups:
            # The level may be constant within a group, though it varies over the block.
            level = collapse(take(p, indices))
            result[indices] = self._quantile_on_design(design, level, take(c1, indices), take(c2, indices))
        return result

    def _quantile_on_design(self, design: Prepared, p: Values, c1: Values, c2: Values) -> Values:
        """Return the critical values of elements that are all on one design."""
        if not is_scalar(p):
            # A prepared design gives critical values at only one level at a time.
            return in_blocks(Formula(self.correction, *design.nu).quantile, p.size, p, c1, c2)
        if is_scalar(c1) and is_scalar(c2):
            return design.quantile(p, c1, c2)
        count = max(np.size(c1), np.size(c2))
        if self._is_worth_fitting(design, count):
            return fits.quantiles(design, p, *np.broadcast_arrays(c1, c2))
        return in_blocks(design.quantile, count, p, c1, c2)

    def _tail_on_design(self, design: Prepared, statistic: Values, c1: Values, c2: Values) -> Values:
        """Return the tail probabilities of elements that are all on one design."""
        if is_scalar(statistic) and is_scalar(c1) and is_scalar(c2):
            p = single.tail(design, float(statistic), float(c1), float(c2))
            if p is not None:
                return p
            # The quick search gave up, so the bracketed one takes over, on a batch of one element.
            return np.float64(batch.tails([design], [1], statistic, c1, c2)[0])
        statistic, c1, c2 = np.broadcast_arrays(statistic, c1, c2)
        if self._is_worth_fitting(design, statistic.size):
            return fits.tails(design, statistic, c1, c2, self.tail_tolerance)
        return batch.tails([design], [statistic.size], statistic, c1, c2)

    def _is_worth_fitting(self, design: Prepared, count: int) -> bool:
        """Return whether `count` elements on this design should go to `fits`."""
        return count >= FEWEST_FITTED and min(design.nu) >= self.least_fitted_df

    def _group_by_design(self, nu1: Array, nu2: Array) -> tuple[Array, list[_Group]]:
        """Return the indices of the elements whose design is rare, and a group for each other design."""
        order = np.argsort(1 / nu1 + _SORT_FACTOR / nu2)
        edges = run_edges(nu1[order], nu2[order])
        run_lengths = np.diff(edges)
        is_common = run_lengths >= _FEWEST_PREPARED
        rare = order[np.repeat(~is_common, run_lengths)]
        groups = []
        for run in np.flatnonzero(is_common):
            indices = order[edges[run] : edges[run + 1]]
            first = indices[0]
            groups.append(_Group(self.prepared(nu1[first], nu2[first]), indices))
        return rare, groups

    def _by_plain_formula(
        self, question: Callable[..., Values], indices: Array, nu1: Array, nu2: Array, *args: Values
    ) -> Array:
        """Answer a question, which is `Formula.quantile` or `Formula.tail`, for the elements at `indices`."""
        formula = Formula(self.correction, nu1[indices], nu2[indices])
        return in_blocks(question, indices.size, formula, *(take(arg, indices) for arg in args))
