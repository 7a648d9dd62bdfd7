"""The base class of the methods that come from a dense table. It chooses how to evaluate each element.

Most of the work can be shared among elements that have the same *design*, which is the pair (ν₁, ν₂). So
`Tabulated` sorts a block by design. One with thousands of elements goes to `fits`, unless its ν are too few,
and the others go together to `designs`. A scalar design at one deviate is `prepared`, and kept for later.

So an element's last digits can depend on the rest of its block, but not on earlier calls. docs/accuracy.md
says how closely the three agree.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np
from scipy import special

from aspin.core.means.method import ASPIN_ORDER, FEW, Method
from aspin.core.means.methods import banerjee
from aspin.core.means.search import Rule
from aspin.core.means.tabulated import fits
from aspin.core.means.tabulated.designs import Designs
from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, collapse, in_blocks, is_scalar, run_edges, split, take
from aspin.core.numerics.pieces import FEWEST_FITTED
from aspin.core.store import Table, Tables

# This many prepared designs are kept for later calls. Each takes about 25 kB for its near series.
_DESIGNS_KEPT = 512
# A sorted block is cut into parts that take the memory of about this many elements.
_PART = 20_000
# A design's matrices count as this many elements. At a single level they are small, and count as none.
_ELEMENTS_PER_DESIGN = 24
# Sorting by the one number 1/ν₁ + factor/ν₂ brings equal designs together, and is quicker than sorting by
# two keys. The factor is irrational so that different designs seldom tie. A tie could interleave them, which
# would cost time but give no wrong answer.
_SORT_FACTOR = np.pi**-3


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

    # Blocks are 32 times the usual size, so that each design has many elements in a block.
    block = 1 << 18
    # A part can overrun its size by one design that is not fitted, and is still searched whole.
    searched_at_once = _PART + FEWEST_FITTED
    # The relative error that `fits` may add to a p-value. docs/accuracy.md promises this figure.
    tail_tolerance: ClassVar[float] = 7e-7
    # A design with fewer degrees of freedom than this, in either sample, is never sent to `fits`.
    least_fitted_df: ClassVar[float] = 1

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        self.correction = self.read(tables[self.name])
        self.last_deviate = self.correction.series[-1].last
        self.least_tail = float(special.ndtr(-self.last_deviate))
        self.prepared: Callable[..., Prepared] = lru_cache(_DESIGNS_KEPT)(partial(Prepared, self.correction))

    @abstractmethod
    def read(self, table: Table) -> Correction:
        """Return the correction that the method's table stores."""

    @abstractmethod
    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        """Return the critical value for a tail probability below `least_tail`."""

    def quantile(self, p: Values, variances: Variances) -> Values:
        """Return the critical value for two samples."""
        return split(p >= self.least_tail, self._quantile_within, self.quantile_beyond, p, variances)

    def rule(self, variances: Variances) -> Rule:
        """Return the critical value as a function of the deviate."""
        if len(variances.nu) > 2:
            return super().rule(variances)
        if is_scalar(variances.c[0]):
            return self.prepared(*variances.nu).rule(*variances.c)
        widths, designs = banerjee.widths_by_deviate(variances), Designs(self.correction, *variances.nu)
        return lambda z, which: designs[which].value(z, *widths(z, which))

    def tail(self, statistic: Values, variances: Variances) -> Values:
        """Return the probability in one tail beyond the statistic."""
        if len(variances.nu) > 2:
            return super().tail(statistic, variances)
        if variances.size_with(statistic) <= FEW:
            return self.tail_of_part(statistic, variances)
        return _by_design(self.tail_of_part, statistic, variances, _ELEMENTS_PER_DESIGN)

    def _quantile_within(self, p: Values, variances: Variances) -> Values:
        """Return the critical value for a tail probability that the table covers."""
        return _by_design(self._quantile_of_part, p, variances, 0 if is_scalar(p) else _ELEMENTS_PER_DESIGN)

    def tail_of_part(self, statistic: Values, variances: Variances) -> Values:
        """Return the tails of one design's elements by a fit, if they are many, and else by the search."""
        if variances.size_with(statistic) < FEWEST_FITTED or not self._can_fit(variances):
            return super().tail(statistic, variances)

        def exact(statistic: Array, c1: Array, c2: Array) -> Values:
            return Method.tail(self, statistic, Variances(variances.nu, (c1, c2)))

        statistic, c1, c2 = np.broadcast_arrays(statistic, *variances.c)
        return fits.tails(exact, float(min(variances.nu)), statistic, c1, c2, self.tail_tolerance)

    def _quantile_of_part(self, p: Values, variances: Variances) -> Values:
        """Return the critical values of elements that are sorted by design."""
        size = variances.size_with(p)
        if size >= FEWEST_FITTED and is_scalar(p) and self._can_fit(variances):
            first, second = np.broadcast_arrays(*banerjee.widths(p, variances))
            return fits.quantiles(self.prepared(*variances.nu), student.deviate(p), first, second)
        if size > FEWEST_FITTED:
            return in_blocks(self._exact_quantile, size, p, variances)
        return self._exact_quantile(p, variances)

    def _exact_quantile(self, p: Values, variances: Variances) -> Values:
        can_prepare = is_scalar(p) and _is_one_design(variances)
        formula = self.prepared(*variances.nu) if can_prepare else Designs(self.correction, *variances.nu)
        return formula.value(student.deviate(p), *banerjee.widths(p, variances))

    def _can_fit(self, variances: Variances) -> bool:
        return _is_one_design(variances) and float(min(variances.nu)) >= self.least_fitted_df


def _is_one_design(variances: Variances) -> bool:
    nu1, nu2 = variances.nu
    return is_scalar(nu1) and is_scalar(nu2)


def _by_design(
    kernel: Callable[[Values, Variances], Values], first: Values, variances: Variances, per_design: int
) -> Values:
    """Return ``kernel(first, variances)``, computed on parts in which equal designs are neighbours.

    A design takes as much memory as `per_design` elements.
    """
    if _is_one_design(variances):
        return kernel(first, variances)
    result = np.empty(variances.size_with(first))
    nu1, nu2 = np.broadcast_arrays(*variances.nu)
    for indices in _parts(nu1, nu2, per_design):
        part = variances[indices.astype(np.intp)]
        # The design and the level may be constant within a part, though they vary over the block.
        part.nu = tuple(map(collapse, part.nu))
        result[indices] = kernel(collapse(take(first, indices)), part)
    return result


def _parts(nu1: Array, nu2: Array, per_design: int) -> list[Array]:
    """Return the indices of each design that has enough elements to fit, and then of parts of the rest."""
    order = np.argsort(1 / nu1 + _SORT_FACTOR / nu2).astype(np.int32)
    # So few elements make one part, and no design among them has enough to fit.
    if order.size * (1 + _ELEMENTS_PER_DESIGN) <= _PART:
        return [order]
    edges = run_edges(nu1[order], nu2[order])
    counts = np.diff(edges)
    alone = counts >= FEWEST_FITTED
    parts = [order[edges[k] : edges[k + 1]] for k in np.flatnonzero(alone)]
    rest, counts = order[np.repeat(~alone, counts)], counts[~alone]
    # A part ends with the last design that starts within it.
    memory = counts + per_design
    cuts = np.flatnonzero(np.diff((memory.cumsum() - memory) // _PART))
    return parts + np.split(rest, counts.cumsum()[cuts]) if rest.size else parts
