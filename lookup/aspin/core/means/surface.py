"""Methods served from a dense table. An array is sorted by design, so that each is prepared once."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar, Literal

import numpy as np
from scipy import special

from aspin.core.means.design import Design, Prepared
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.patch import Patch
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values, collapse, in_blocks, is_scalar, split, take
from aspin.core.store import Table, Tables

# So many elements on one design repay preparing it.
_COMPANY = 20


class Surface(Method):
    """Banerjee's value times a stored correction. A subclass says what happens beyond its last patch."""

    # Sorting and fitting pay best on long runs.
    block = 1 << 18
    ceiling: ClassVar[float] = np.inf
    # How far, relatively, a p-value in a crowd may be from the same one alone.
    tail_tolerance: ClassVar[float] = 7e-7

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        self.patches = self.read_patches(tables[self.name])
        self.last_deviate = self.patches[-1].last
        self.least_tail = float(special.ndtr(-self.last_deviate))
        self.prepared = lru_cache(maxsize=512)(self._prepare)

    @abstractmethod
    def read_patches(self, table: Table) -> Sequence[Patch]:
        """The stored correction, in order of z."""

    @abstractmethod
    def quantile_beyond(self, p: Values, variances: Variances) -> Values:
        """`quantile`, for a p smaller than the table's least."""

    def quantile(self, p: Values, variances: Variances) -> Values:
        return split(p >= self.least_tail, self._quantile_within, self.quantile_beyond, p, variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        return self._by_design("tail", statistic, variances)

    def _quantile_within(self, p: Values, variances: Variances) -> Values:
        return self._by_design("quantile", p, variances)

    def _prepare(self, nu1: float, nu2: float) -> Prepared:
        return Prepared(self.patches, self.ceiling, nu1, nu2, self.tail_tolerance)

    def _by_design(self, question: Literal["quantile", "tail"], x: Values, variances: Variances) -> Values:
        def ask(design: Design, x: Values, c1: Values, c2: Values) -> Values:
            return design.tail(x, c1, c2) if question == "tail" else design.quantile(x, c1, c2)

        (nu1, nu2), (c1, c2) = variances.nu, variances.c
        if is_scalar(nu1) and is_scalar(nu2):
            return ask(self.prepared(nu1, nu2), x, c1, c2)
        nu1, nu2 = np.broadcast_arrays(nu1, nu2)
        result = np.empty(nu1.size)
        runs, rest = _group(nu1, nu2)
        for run in runs:
            design = self.prepared(nu1[run[0]], nu2[run[0]])
            result[run] = ask(design, collapse(take(x, run)), take(c1, run), take(c2, run))
        others = (take(arg, rest) for arg in (Design(self.patches, self.ceiling, nu1, nu2), x, c1, c2))
        result[rest] = in_blocks(ask, rest.size, *others)
        return result


def _group(nu1: Array, nu2: Array) -> tuple[list[Array], Array]:
    """The elements of each design that has company, and those of all the others."""
    # Two designs that shared a key would only break each other's runs.
    order = np.argsort(1 / nu1 + np.pi**-3 / nu2)
    first, second = nu1[order], nu2[order]
    changes = np.flatnonzero((first[1:] != first[:-1]) | (second[1:] != second[:-1])) + 1
    edges = np.concatenate([[0], changes, [order.size]])
    lengths = np.diff(edges)
    runs = [order[edges[k] : edges[k + 1]] for k in np.flatnonzero(lengths >= _COMPANY)]
    return runs, order[np.repeat(lengths < _COMPANY, lengths)]
