"""Find the p-values of many elements in one search, where each element is on one of a few prepared designs.

An *element* is one of the queries in an array. A *prepared design* is a pair (ν₁, ν₂) for which `prepared`
has summed the stored series over both ν. That leaves a series in the normal deviate z and in the *balance*,
which `series` defines from the two terms' weights w₁ and w₂.

The search itself is `Formula.tail`. At each step it needs two things for every element: Student's quantiles
t₁ and t₂, and the stored correction R. On a prepared design each of these is a short Chebyshev series, which
is a small matrix of coefficients times a column of Chebyshev polynomials.

Only the matrix depends on the design. So `Batch` computes the polynomials for all the elements at once, and
loops over the designs only to multiply each one's matrix by its own elements' columns. A separate search for
each design would instead pay Python's overhead for every operation on every design.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from aspin.core.means.tabulated.formula import Formula, log_value_over_statistic
from aspin.core.means.tabulated.prepared import Prepared
from aspin.core.means.tabulated.series import Series, balance
from aspin.core.numerics import student_series
from aspin.core.numerics.arrays import Array, Values, in_blocks, run_edges, take
from aspin.core.numerics.tensor import chebyshev

# The next three constants decide only speed and memory. The benchmark's row for shuffled designs times them.
# This many elements are searched together. Fewer would repeat the loop over the designs more often.
_SEARCHED_AT_ONCE = 32_768
# The correction's polynomials are computed for this many elements at a time. They then take a megabyte or
# two, and are still in the processor's cache when they are multiplied.
_EVALUATED_AT_ONCE = 4096
# The correction's matrices are large. With more columns than this, BLAS shares a product among its
# threads, which costs more than it saves. Student's matrices have two rows, and need no such limit.
_MULTIPLIED_AT_ONCE = 512

# The start of a search uses only this many terms in each variable. They give R to about 1e-3.
_ROUGH_TERMS = 10
# The first step changes log z by at most this, so that a poor guess cannot throw the search far off.
_LONGEST_STEP = 1
# When the first step is tiny, rounding can make the secant's slope zero, negative or NaN. So that slope is
# never taken to be less than this fraction of the guessed one.
_LEAST_SLOPE_FRACTION = 0.25


def tails(
    designs: Sequence[Prepared], counts: Sequence[int], statistic: Values, c1: Values, c2: Values
) -> Array:
    """Return the probability in one tail beyond each statistic.

    The first ``counts[0]`` elements are on ``designs[0]``, the next ``counts[1]`` on ``designs[1]``, and so
    on. `c1` and `c2` are the samples' shares of the estimated variance.
    """
    # `Batch.stored` sorts by twice the design's number, and NumPy sorts small types of integer much faster.
    number_type = np.min_scalar_type(2 * len(designs))
    design_numbers = np.repeat(np.arange(len(designs), dtype=number_type), counts)
    nu1 = np.repeat([design.nu[0] for design in designs], counts)
    nu2 = np.repeat([design.nu[1] for design in designs], counts)
    batch = Batch(designs, design_numbers, nu1, nu2)
    return in_blocks(Batch.tail, design_numbers.size, batch, statistic, c1, c2, block=_SEARCHED_AT_ONCE)


class Batch(Formula):
    """The formula for elements on several prepared designs. It overrides the three costly steps of a search.

    Parameters
    ----------
    designs
        The prepared designs.
    design_numbers
        Element k is on ``designs[design_numbers[k]]``. Elements on the same design should be neighbours.
    nu1, nu2
        Each element's degrees of freedom.
    most_terms
        If this is given, every series is cut short at that many terms in each variable.
    """

    nu: tuple[Array, Array]

    def __init__(
        self,
        designs: Sequence[Prepared],
        design_numbers: Array,
        nu1: Array,
        nu2: Array,
        most_terms: int | None = None,
    ) -> None:
        super().__init__(designs[0].correction, nu1, nu2)
        self._designs = designs
        self._design_numbers = design_numbers
        self._most_terms = most_terms

    def __getitem__(self, index: Any) -> "Batch":
        """Return the batch for some of the elements."""
        nu1, nu2 = self.nu
        return Batch(self._designs, self._design_numbers[index], nu1[index], nu2[index], self._most_terms)

    def improved_start(self, log_z: Values, slope: Values, *logs: Values) -> tuple[Values, Values]:
        """Improve the guess by a Newton step and a secant step, both on shortened series.

        These two cheap evaluations save about two evaluations of the full series.
        """
        rough = Batch(self._designs, self._design_numbers, *self.nu, most_terms=_ROUGH_TERMS)
        first_residual = log_value_over_statistic(log_z, rough, *logs)
        step = np.clip(first_residual / slope, -_LONGEST_STEP, _LONGEST_STEP)
        log_z = log_z - step
        second_residual = log_value_over_statistic(log_z, rough, *logs)
        with np.errstate(all="ignore"):
            secant_slope = (first_residual - second_residual) / step
            # Unlike `maximum`, `fmax` passes over a NaN.
            slope = np.fmax(secant_slope, _LEAST_SLOPE_FRACTION * slope)
        return log_z - second_residual / slope, slope

    def log_student_quantiles(self, z: Array) -> Sequence[Values]:
        """Return log t₁ and log t₂, from the series for log(t/z) in `student_series`."""
        last = student_series.range_for(z)
        numbers, runs = _runs(self._design_numbers, _EVALUATED_AT_ONCE)
        # Each run has a matrix with two rows of coefficients: one for ν₁ and one for ν₂.
        matrices = np.array([[student_series.terms(nu, last) for nu in self._designs[k].nu] for k in numbers])
        matrices = matrices[..., : self._most_terms]
        polynomials = student_series.polynomials(z, last, count=matrices.shape[-1])
        log_t1, log_t2 = np.log(z) + _multiply_by_run(matrices, runs, polynomials)
        return log_t1, log_t2

    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        """Return the value of one stored series at each element.

        A design has two matrices: one for its elements with w₁ ≤ w₂, and a mirrored one for the others.
        Design k's are numbered 2k and 2k + 1. An element can change sides during the search, so the
        elements are sorted by matrix at every step.
        """

        def of_sorted_elements(matrix_numbers: Array, z: Array, log_odds: Array) -> Array:
            numbers, runs = _runs(matrix_numbers, _MULTIPLIED_AT_ONCE)
            matrices = [self._matrix(series, number) for number in numbers]
            z_count, balance_count = matrices[0].shape
            # Summing over the balance leaves each element a series in z, and then that is summed.
            series_in_z = _multiply_by_run(matrices, runs, chebyshev(balance(log_odds), balance_count))
            return np.asarray(np.einsum("zn,zn->n", series_in_z, chebyshev(series.scaled(z), z_count)))

        matrix_numbers = 2 * self._design_numbers + (log_odds > 0)
        order = matrix_numbers.argsort(kind="stable")
        in_order = [take(values, order) for values in (matrix_numbers, z, log_odds)]
        result = np.empty(order.size)
        result[order] = in_blocks(of_sorted_elements, order.size, *in_order, block=_EVALUATED_AT_ONCE)
        return result

    def _matrix(self, series: Series, matrix_number: int) -> Array:
        """Return the series' matrix of coefficients that has this number. See `stored` for the numbering."""
        design_number, mirrored = divmod(matrix_number, 2)
        matrix = self._designs[design_number].terms(series, bool(mirrored))
        return matrix[: self._most_terms, : self._most_terms]


def _runs(keys: Array, longest: int) -> tuple[list[int], list[slice]]:
    """Cut an array into runs of equal keys, and return each run's key and its slice.

    A cut is also made at every multiple of `longest`, so that no run is longer than that.

    >>> _runs(np.array([3, 3, 3, 8]), longest=2)
    ([3, 3, 8], [slice(0, 2, None), slice(2, 3, None), slice(3, 4, None)])
    """
    edges = np.union1d(run_edges(keys), np.arange(0, keys.size, longest)).tolist()
    starts = edges[:-1]
    return keys[starts].tolist(), [slice(start, stop) for start, stop in pairwise(edges)]


def _multiply_by_run(matrices: Sequence[Array] | Array, runs: Sequence[slice], columns: Array) -> Array:
    """Multiply each run of the columns by its own matrix, and return the products side by side."""
    row_count = len(matrices[0])
    result = np.empty((row_count, columns.shape[1]))
    for matrix, run in zip(matrices, runs, strict=True):
        np.matmul(matrix, columns[:, run], out=result[:, run])
    return result
