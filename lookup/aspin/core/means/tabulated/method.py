"""A method that is served from a table. It sends each element down the quickest path to the formula.

| elements on a design | critical values at one level | p-values |
|:--|:--|:--|
| the only one of the call | `prepared` | `single` |
| a few | `formula` | `formula` |
| enough to repay preparing it | `prepared` | `batch` |
| enough to repay fitting | `fits` | `fits` |

Critical values at many levels take `formula`.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache, partial
from typing import ClassVar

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

# So many elements on one design repay preparing it.
_FEWEST_PREPARED = 20
# A prepared design takes 25 kB or so for its near series.
_DESIGNS_KEPT = 512


class Tabulated(Method):
    """Banerjee's value times a stored correction. A subclass says what happens beyond the table."""

    # Sorting and fitting pay best on long runs.
    block = 1 << 18
    # How far, relatively, a fitted p-value may be from the same one alone.
    tail_tolerance: ClassVar[float] = 7e-7
    # On fewer degrees of freedom than this, nothing is fitted.
    least_fitted_df: ClassVar[float] = 1

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        self.correction = self.read(tables[self.name])
        self.last_deviate = self.correction.series[-1].last
        self.least_tail = float(special.ndtr(-self.last_deviate))
        self.prepared = lru_cache(maxsize=_DESIGNS_KEPT)(partial(Prepared, self.correction))

    @abstractmethod
    def read(self, table: Table) -> Correction:
        """The stored correction."""

    @abstractmethod
    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        """`quantile`, for a p smaller than the table's least."""

    def quantile(self, p: Values, variances: Variances) -> Values:
        return split(p >= self.least_tail, self._quantile_within, self.quantile_beyond, p, variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        (nu1, nu2), args = variances.nu, (statistic, *variances.c)
        if is_scalar(nu1) and is_scalar(nu2):
            return self._tail_on(self.prepared(nu1, nu2), *args)
        result, runs = self._sort_by_design(Formula.tail, nu1, nu2, *args)
        designs, searched = [], []
        for design, run in runs:
            if self._is_fitted(design, run.size):
                result[run] = self._tail_on(design, *(take(arg, run) for arg in args))
            else:
                designs.append(design)
                searched.append(run)
        if searched:
            rest, counts = np.concatenate(searched), list(map(len, searched))
            result[rest] = batch.tails(designs, counts, *(take(arg, rest) for arg in args))
        return result

    def _quantile_within(self, p: Values, variances: Variances) -> Values:
        (nu1, nu2), (c1, c2) = variances.nu, variances.c
        if is_scalar(nu1) and is_scalar(nu2):
            return self._quantile_on(self.prepared(nu1, nu2), p, c1, c2)
        result, runs = self._sort_by_design(Formula.quantile, nu1, nu2, p, c1, c2)
        for design, run in runs:
            result[run] = self._quantile_on(design, collapse(take(p, run)), take(c1, run), take(c2, run))
        return result

    def _quantile_on(self, design: Prepared, p: Values, c1: Values, c2: Values) -> Values:
        if not is_scalar(p):
            return in_blocks(Formula(self.correction, *design.nu).quantile, p.size, p, c1, c2)
        if is_scalar(c1) and is_scalar(c2):
            return design.quantile(p, c1, c2)
        size = max(np.size(c1), np.size(c2))
        if self._is_fitted(design, size):
            return fits.quantiles(design, p, *np.broadcast_arrays(c1, c2))
        return in_blocks(design.quantile, size, p, c1, c2)

    def _tail_on(self, design: Prepared, statistic: Values, c1: Values, c2: Values) -> Values:
        if is_scalar(statistic) and is_scalar(c1) and is_scalar(c2):
            p = single.tail(design, float(statistic), float(c1), float(c2))
            return p or batch.tails([design], [1], statistic, c1, c2)[0]
        statistic, c1, c2 = np.broadcast_arrays(statistic, c1, c2)
        if self._is_fitted(design, statistic.size):
            return fits.tails(design, statistic, c1, c2, self.tail_tolerance)
        return batch.tails([design], [statistic.size], statistic, c1, c2)

    def _is_fitted(self, design: Prepared, count: int) -> bool:
        return count >= FEWEST_FITTED and min(design.nu) >= self.least_fitted_df

    def _sort_by_design(
        self, question: Callable[..., Values], nu1: Values, nu2: Values, *args: Values
    ) -> tuple[Array, list[tuple[Prepared, Array]]]:
        """The result, with `question` answered on the rare designs; and the elements of each other design."""
        nu1, nu2 = np.broadcast_arrays(nu1, nu2)
        # An irrational factor keeps designs from sharing a key, which would only break up their runs.
        order = np.argsort(1 / nu1 + np.pi**-3 / nu2)
        edges = run_edges(nu1[order], nu2[order])
        lengths = np.diff(edges)
        rare = order[np.repeat(lengths < _FEWEST_PREPARED, lengths)]
        result, formula = np.empty(order.size), Formula(self.correction, nu1, nu2)
        result[rare] = in_blocks(question, rare.size, *(take(arg, rare) for arg in (formula, *args)))
        runs = [order[edges[k] : edges[k + 1]] for k in np.flatnonzero(lengths >= _FEWEST_PREPARED)]
        return result, [(self.prepared(nu1[run[0]], nu2[run[0]]), run) for run in runs]
