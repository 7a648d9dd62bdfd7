"""The numbers of a table, as arrays, with a bound on the error of each.

A cell comes from the first of three places that will do:

1. the classical grids of the table files, which hold mpmath's values on the published axes;
2. the lookup, which gives a whole table in one call, but for Behrens–Fisher is good only to 1e-6;
3. direct computation, which takes some 25 times as long.

A printed cell needs the third only if the lookup's error could change its last digit. That is Ziv's
strategy for correct rounding. Records keep their full precision, and are computed only when they are read.
"""

import posixpath
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from aspin.core.errors import AccuracyWarning, held
from aspin.core.means import cautions, methods
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.means.tabulated.method import Tabulated
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, Values, blockwise
from aspin.core.progress import progress
from aspin.core.store import Table, current_folder
from aspin.printing.formats.report import footnote

Item = TypeVar("Item")
# Direct computation advances the progress bar after this many cells, which take about a tenth of a second.
_CELLS_AT_ONCE = 1000


@dataclass(frozen=True)
class Cells:
    """Arrays of one shape, which describe each cell of a table."""

    value: Array
    # A bound on the absolute error of the best value that can be had. It limits the digits that are printed.
    error: Array
    # Whether the method holds its level there.
    reliable: Array
    # How far `value` may still be from that best value. It is zero once there is nothing better to be had.
    slack: Values = 0.0

    @property
    def caution(self) -> list[str]:
        """A list of the footnote that explains the unreliable cells, if there are any."""
        if self.reliable.all():
            return []
        if np.isnan(self.value[~self.reliable]).all():
            return footnote("the method gives no value here. Use the calibrated table")
        return footnote(
            "here the series misses its level by more than a tenth, at some ratio of the variances. "
            "Use the calibrated table"
        )


class CriticalValues:
    """One method's critical values, in an array whose axes are ν₂, ν₁ and the share c.

    `stored` has a classical grid's positive values, and NaN for every cell that no grid holds.
    """

    def __init__(
        self,
        name: str,
        alpha: float,
        alternative: Alternative,
        axes: Sequence[Sequence[float] | Array],
        order: int = ASPIN_ORDER,
        stored: Values = np.nan,
    ) -> None:
        method = self._method = methods.find(name, order)
        self._precise: Cells | None = None
        sides = sides_of(alternative)
        self._tail, side = sides.fold(np.float64(alpha))
        self._sign = int(sides.sign * side)
        self._points = np.meshgrid(*(np.asarray(axis, dtype=float) for axis in axes), indexing="ij")

        size = np.array(np.broadcast_to(stored, self._points[0].shape))
        absent = np.isnan(size)
        if isinstance(method, Tabulated):
            size[absent] = _once_a_pair(self._look_up, self._points, absent)
        else:
            size[absent] = self._look_up(*(axis[absent] for axis in self._points))
        # A divergent series can have the wrong sign, and is then no critical value at all.
        size[size < 0] = np.nan

        reliable = ~np.isnan(size)
        if method.caution:
            # Whether a method holds its level depends on the degrees of freedom, but not on c.
            nu2, nu1 = (axis[..., 0].ravel() for axis in self._points[:2])
            even_shares, levels = np.full(nu1.size, 0.5), np.full(nu1.size, alpha)
            # A table has marks in place of the warning.
            with held(AccuracyWarning):
                answers = cautions.critical_values(
                    nu1, nu2, even_shares, levels, name, alternative, method.order
                )
            reliable &= answers.reliable.reshape(*size.shape[:2], 1)

        # An interpolated table records the error that its build allowed. Other methods compute directly.
        lookup_error = 0.0
        if isinstance(method, Tabulated):
            lookup_error = current_folder()[name].attributes.get("peak_error_limit", 1.0)
        precision = np.where(absent, method.precision, method.stored_precision)
        slack = np.where(absent, lookup_error * size, 0)
        self.looked_up = Cells(self._sign * size, precision * np.maximum(size, 1), reliable, slack)

    def refined(self, wanted: Array) -> Cells:
        """Return the cells, with each of the `wanted` ones precise enough to print."""
        chosen = wanted & (self.looked_up.slack > 0)
        return self._with(chosen, _once_a_pair(self._precisely, self._points, chosen))

    @property
    def precise(self) -> Cells:
        """Every cell at full precision."""
        if self._precise is None:
            chosen = np.asarray(self.looked_up.slack > 0)
            self._precise = self._with(chosen, self._precisely(*(axis[chosen] for axis in self._points)))
        return self._precise

    def at(self, nu2: Array, nu1: Array, c: Array) -> Array:
        """Return the lookup's values on three other axes."""
        points = np.meshgrid(nu2, nu1, c, indexing="ij")
        sizes = _once_a_pair(self._look_up, points, np.ones(points[0].shape, dtype=bool))
        return np.where(sizes < 0, np.nan, self._sign * sizes).reshape(points[0].shape)

    def _with(self, chosen: Array, sizes: Array) -> Cells:
        value = self.looked_up.value.copy()
        value[chosen] = self._sign * sizes
        return replace(self.looked_up, value=value, slack=np.where(chosen, 0, self.looked_up.slack))

    def _look_up(self, *points: Array) -> Array:
        return self._sizes(self._method.quantile, *points)

    def _precisely(self, *points: Array) -> Array:
        parts = [np.s_[k : k + _CELLS_AT_ONCE] for k in range(0, points[0].size or 1, _CELLS_AT_ONCE)]
        quantile = self._method.precise_quantile
        return np.concatenate([self._sizes(quantile, *(x[part] for x in points)) for part in progress(parts)])

    def _sizes(self, quantile: Callable[[Values, Variances], Values], *points: Array) -> Array:
        """Return the unsigned critical values at these ν₂, ν₁ and c."""

        def kernel(nu2: Values, nu1: Values, c: Values) -> Values:
            return quantile(self._tail, Variances((nu1, nu2), (c, 1 - c)))

        # At a one-sided level of ½ the critical value is zero.
        if not self._sign or not points[0].size:
            return np.zeros(np.broadcast(*points).shape)
        return np.asarray(blockwise(kernel, *points, block=self._method.block))


def _once_a_pair(compute: Callable[..., Array], points: Sequence[Array], chosen: Array) -> Array:
    """Return ``compute(ν₂, ν₁, c)`` at the chosen points of a grid. If it is square, half of them suffice.

    A point's twin has the two samples exchanged. Its share is 1 − c only to rounding, so records, which have
    every digit, do not come this way.
    """
    nu2, nu1, c = points
    is_square = chosen.size and np.array_equal(nu2[:, 0, 0], nu1[0, :, 0])
    if not (is_square and np.allclose(c[0, 0], 1 - c[0, 0, ::-1], rtol=1e-12, atol=0)):
        return compute(*(axis[chosen] for axis in points))
    upper = nu2 <= nu1
    needed = upper & (chosen | chosen.transpose(1, 0, 2)[..., ::-1])
    values = np.empty(chosen.shape)
    values[needed] = compute(*(axis[needed] for axis in points))
    return np.asarray(np.where(upper, values, values.transpose(1, 0, 2)[..., ::-1])[chosen])


def from_grid(table: Table, key: str, **wanted: Sequence[float]) -> Array:
    """Return a classical grid's values on the `wanted` axes, and NaN where it has none."""
    grid = table[key]
    places, present = [], []
    for axis in table.dimensions[key]:
        matches = np.equal.outer(wanted[axis], table[f"{posixpath.dirname(key)}/{axis}"])
        places.append(matches.argmax(axis=1))
        present.append(matches.any(axis=1))
    on_every_axis = np.logical_and.reduce(np.meshgrid(*present, indexing="ij"))
    return np.where(on_every_axis, grid[np.ix_(*places)], np.nan)


class Deferred(Generic[Item]):
    """Records or rows that are computed only when a format reads them."""

    def __init__(self, compute: Callable[[], Iterable[Item]]) -> None:
        self._compute = compute

    def __iter__(self) -> Iterator[Item]:
        return iter(self._compute())

    def __reduce__(self) -> tuple[Any, ...]:
        # A local function cannot be pickled, but what it returns can.
        return list, (list(self),)
