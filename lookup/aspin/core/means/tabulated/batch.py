"""One search for the p-values of many elements, each on one of several prepared designs.

Whatever does not depend on the design is done for all the elements at once. Only the products with each
design's own small matrices are left to a loop.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aspin.core.means.tabulated.formula import Formula, excess
from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.means.tabulated.series import Series, balance
from aspin.core.numerics import student_series
from aspin.core.numerics.arrays import Array, Values, in_blocks, run_edges, take
from aspin.core.numerics.tensor import chebyshev

# So many elements are searched together, and so many have their polynomials in the cache at once.
_SEARCHED, _EVALUATED = 32_768, 4096
# With more columns than this BLAS shares a product among threads, which costs more than it saves.
_MULTIPLIED = 512
# So many terms in each variable give R to about 1e-3, which is enough to start a search.
_ROUGH_TERMS = 10
# Rounding can spoil a secant's slope, so it may be no less than this part of the guessed one.
_LEAST_SLOPE = 0.25


def tails(
    designs: Sequence[Prepared], counts: Sequence[int], statistic: Values, c1: Values, c2: Values
) -> Array:
    """`Formula.tail`, for so many elements on each design in turn."""
    # NumPy sorts small integers by counting. These must still number the designs' halves.
    which = np.repeat(np.arange(len(designs), dtype=np.min_scalar_type(2 * len(designs))), counts)
    nu1, nu2 = np.repeat(np.transpose([design.nu for design in designs]), counts, axis=1)
    batch = Batch(designs, which, nu1, nu2)
    return in_blocks(Batch.tail, which.size, batch, statistic, c1, c2, block=_SEARCHED)


class Batch(Formula):
    """The formula where element k is on ``designs[which[k]]``, from at most `most_terms` in each variable."""

    nu: tuple[Array, Array]

    def __init__(
        self, designs: Sequence[Prepared], which: Array, nu1: Array, nu2: Array, most_terms: int | None = None
    ) -> None:
        super().__init__(designs[0].correction, nu1, nu2)
        self._designs, self._which, self._most_terms = designs, which, most_terms

    def __getitem__(self, index: Any) -> "Batch":
        nu1, nu2 = self.nu
        return Batch(self._designs, self._which[index], nu1[index], nu2[index], self._most_terms)

    def refined(self, log_z: Values, slope: Values, *logs: Values) -> tuple[Values, Values]:
        """One secant step on the first terms of R saves two on all of them."""
        rough = Batch(self._designs, self._which, *self.nu, _ROUGH_TERMS)
        first = excess(log_z, rough, *logs)
        step = np.clip(first / slope, -1, 1)
        second = excess(log_z - step, rough, *logs)
        with np.errstate(all="ignore"):
            slope = np.fmax((first - second) / step, _LEAST_SLOPE * slope)
        return log_z - step - second / slope, slope

    def log_students(self, z: Array) -> Sequence[Values]:
        last = student_series.range_for(z)
        present, runs = _runs(self._which, _EVALUATED)
        terms = np.array([[student_series.terms(nu, last) for nu in self._designs[k].nu] for k in present])
        terms = terms[..., : self._most_terms]
        return list(np.log(z) + _products(terms, runs, student_series.polynomials(z, last, terms.shape[-1])))

    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        def of_sorted(halves: Array, z: Array, log_odds: Array) -> Array:
            present, runs = _runs(halves, _MULTIPLIED)
            terms = [self._terms(series, half) for half in present]
            in_z, in_balance = terms[0].shape
            by_z = _products(terms, runs, chebyshev(balance(log_odds), in_balance))
            return np.asarray(np.einsum("zn,zn->n", by_z, chebyshev(series.scaled(z), in_z)))

        halves = 2 * self._which + (log_odds > 0)
        order, result = halves.argsort(kind="stable"), np.empty(halves.size)
        in_order = (take(values, order) for values in (halves, z, log_odds))
        result[order] = in_blocks(of_sorted, order.size, *in_order, block=_EVALUATED)
        return result

    def _terms(self, series: Series, half: int) -> Array:
        design, mirrored = divmod(half, 2)
        return self._designs[design].terms(series, bool(mirrored))[: self._most_terms, : self._most_terms]


def _runs(keys: Array, longest: int) -> tuple[list[int], list[slice]]:
    """The runs of one key in a sorted array, none longer than `longest`: their keys, and where they stand."""
    edges = np.union1d(run_edges(keys), np.arange(0, keys.size, longest)).tolist()
    return keys[edges[:-1]].tolist(), list(map(slice, edges, edges[1:]))


def _products(matrices: Sequence[Array] | Array, runs: Sequence[slice], columns: Array) -> Array:
    """Each matrix times its run of the columns."""
    result = np.empty((len(matrices[0]), columns.shape[1]))
    for matrix, run in zip(matrices, runs, strict=True):
        np.matmul(matrix, columns[:, run], out=result[:, run])
    return result
