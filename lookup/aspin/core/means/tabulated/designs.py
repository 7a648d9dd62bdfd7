"""The formula for the elements of a block, which may be on any number of designs (ν₁, ν₂).

Nearly all the cost of a stored series lies in summing out ν₁ and ν₂, which leaves a small matrix for the
deviate and the balance. That is done once for each design and *half* (see `series`) that an element needs,
for all of them together. Each step of a search then uses only the small matrices.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from aspin.core.means.tabulated.formula import Correction, Formula
from aspin.core.means.tabulated.series import Series, balance
from aspin.core.numerics.arrays import Array, Values, in_blocks, is_scalar, runs, take
from aspin.core.numerics.products import product, product_by_column
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import Axis, chebyshev

# With this many elements for each design, it pays to multiply the table's factors into the matrices.
_FEWEST_EXPANDED = 100
# A series is evaluated at this many elements at a time, and this many partial sums are held at a time. Each
# takes a megabyte or two, and so stays in the processor's cache.
_EVALUATED_AT_ONCE = 4096
_SUMMED_AT_ONCE = 1 << 17


class Designs(Formula):
    """The formula for one search, or for one block of critical values.

    Elements on the same design should be neighbours, since only neighbours share their work. Design k has the
    half numbered 2k for w₁ ≤ w₂, and the mirrored half 2k + 1.
    """

    def __init__(self, correction: Correction, nu1: Values, nu2: Values) -> None:
        super().__init__(correction)
        nu = np.empty((np.broadcast(nu1, nu2).size, 2))
        nu[:, 0], nu[:, 1] = nu1, nu2
        starts, numbers = runs(nu[:, 0], nu[:, 1])
        self._direct_half: Any = 2 * numbers if starts.size > 1 else np.intp(0)
        # Entry m is for the *lighter* sample of half m, whose wᵢ is the less, and m ^ 1 is for the heavier.
        self._coordinates = np.ravel(df_coordinate(nu[starts]))
        self._expanded = starts.size == 1 or numbers.size >= _FEWEST_EXPANDED * starts.size
        self._matrices: dict[Series, _Matrices] = {}

    def __getitem__(self, index: Any) -> "Designs":
        """Return the formula for some of the elements. It shares the matrices."""
        part = object.__new__(Designs)
        vars(part).update(vars(self), _direct_half=take(self._direct_half, index))
        return part

    def stored(self, series: Series, z: Values, log_odds: Values) -> Values:
        """Return the value of one series at each element. A scalar z must be the same in every call."""
        if series not in self._matrices:
            self._matrices[series] = _Matrices(series, self._coordinates, z, self._expanded)
        matrices = self._matrices[series]
        # An element can change its half during a search, so they are sorted at every step.
        places = matrices.places_of(self._direct_half + (log_odds > 0))
        order = places.argsort(kind="stable")
        in_order = places[order], take(z, order), take(log_odds, order)
        result = np.empty(order.size)
        result[order] = in_blocks(matrices.value, order.size, *in_order, block=_EVALUATED_AT_ONCE)
        return result


class _Matrices:
    """What is left of one series on each half of each design. A matrix is computed when it is first needed.

    It has a row for each function of z, and a column for each function of the balance: the table's own, or
    Chebyshev polynomials if it is `expanded`. A scalar z is summed out too, which leaves a single row.
    """

    def __init__(self, series: Series, coordinates: Array, z: Values, expanded: bool) -> None:
        self._series, self._coordinates, self._expanded = series, coordinates, expanded
        self._z = z if is_scalar(z) else None
        axes = series.tensor.axes[2:]
        self._axes = [Axis(chebyshev, axis.count) for axis in axes] if expanded else axes
        rows, columns = [axis.count for axis in axes] if expanded else series.tensor.core.shape[2:]
        self._stack = np.empty((coordinates.size, 1 if is_scalar(z) else rows, columns))
        # The place of each half in the stack, or −1. NumPy sorts 16-bit integers much faster than others,
        # and callers bound their memory with fewer than 2¹⁵ halves.
        self._places = np.full(coordinates.size, -1, np.int16)
        self._count = 0

    def places_of(self, halves: Array) -> Array:
        """Return the place of each half's matrix, after computing any that is missing."""
        places = self._places[halves]
        if places.min() >= 0:
            return places
        missing = np.bincount(halves[places < 0]).nonzero()[0]
        missing = missing[self._coordinates[missing].argsort()]
        first, self._count = self._count, self._count + missing.size
        self._places[missing] = np.arange(first, self._count)
        self._compute(
            self._coordinates[missing], self._coordinates[missing ^ 1], self._stack[first : self._count]
        )
        return self._places[halves]

    def value(self, places: Array, z: Values, log_odds: Array) -> Array:
        """Return the series' value at elements that are in the order of their places."""
        deviate_axis, balance_axis = self._axes
        in_z = product_by_column(self._stack, places, balance_axis(balance(log_odds)))
        if is_scalar(z):
            return np.asarray(in_z[0])
        return np.asarray(np.einsum("kn,kn->n", in_z, deviate_axis(self._series.scaled(z))))

    def _compute(self, lighter: Array, heavier: Array, out: Array) -> None:
        """Fill `out` with the matrices at these values of the first two variables, in order of the first."""
        tensor = self._series.tensor
        *_, deviate_factor, balance_factor = tensor.factors
        if self._z is not None:
            rows = _summed(self._series, _core_at(self._series, self._z), lighter, heavier)
            out[:, 0] = product(rows, balance_factor) if self._expanded else rows
            return
        # The core is stored as left @ right, with rows for (ν₁, ν₂) and columns for (z, balance).
        left, right = tensor.matrices
        ranks = _summed(self._series, left, lighter, heavier)
        if self._expanded:
            out[:] = (
                deviate_factor.T @ product(ranks, right).reshape(-1, *tensor.core.shape[2:]) @ balance_factor
            )
        else:
            product(ranks, right, out.reshape(len(out), -1))


def _summed(series: Series, coefficients: Array, lighter: Array, heavier: Array) -> Array:
    """Sum an array over the series' first two variables, and return a row for each pair of their values.

    Most of the work is in the first variable, and that is done once for each run of equal values.
    """
    lighter_axis, heavier_axis, *_ = series.tensor.axes
    starts, numbers = runs(lighter)
    at_lighter, at_heavier = lighter_axis(lighter[starts]).T, heavier_axis(heavier)
    coefficients = coefficients.reshape(at_lighter.shape[1], -1)
    step = _SUMMED_AT_ONCE // coefficients.shape[1]
    room = np.empty((min(step, starts.size), coefficients.shape[1]))
    matrices = room.reshape(len(room), len(at_heavier), -1).swapaxes(1, 2)
    result = np.empty((lighter.size, matrices.shape[1]))
    for first in range(0, starts.size, step):
        part = slice(*numbers.searchsorted([first, first + step]))
        product(at_lighter[first : first + step], coefficients, room[: starts.size - first])
        result[part] = product_by_column(matrices, numbers[part] - first, at_heavier[:, part]).T
    return result


@lru_cache(maxsize=16)
def _core_at(series: Series, z: float) -> Array:
    """Return a series' core with the deviate summed out."""
    functions = series.tensor.axes[2](np.array([series.scaled(z)]))[:, 0]
    return np.asarray(functions @ series.tensor.core)
