"""Welch's series for the critical value, which Aspin tabulated.

Welch (1947) seeks a critical value whose size is exactly the nominal one at every variance ratio, and expands
it as V = ξ + V₁ + V₂ + …. Here ξ is the normal deviate, and Vₙ is of order 1/νⁿ. His equation 21 goes as far
as V₂. Aspin (1948) carried the series to V₄, and tabulated it in Aspin (1949).

The generator derives the terms exactly, and the table holds their coefficients, so nothing is interpolated.
But the series diverges. At small ν and small α it misses its level, and V can even change sign. So this
method also decides when to warn.
"""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import special

from aspin.core.means import search, size
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, take
from aspin.core.numerics.products import product
from aspin.core.numerics.reliability import ErrorMap
from aspin.core.numerics.student import LAST_DEVIATE
from aspin.core.numerics.tensor import Axis, Tensor, bernstein, powers
from aspin.core.store import Tables

# A divergent series can cross the statistic more than once, and a search might find the wrong crossing. So
# these deviates, each 11% above the last, are first tried in order to bracket the earliest one.
_SCANNED_DEVIATES = np.geomspace(0.25, LAST_DEVIATE, 48)
# Such a series can also be nearly flat where it crosses, so its search is stricter than the others.
_TOLERANCE = 1e-13
# The results of this many quadratures of the true size are kept, so that repeated queries do not redo them.
_PEAK_ERRORS_KEPT = 1024


class WelchAspin(Method):
    """The `welch-aspin` method: Welch's series, cut off after the term of the given `order`.

    The table holds the series in two forms. For any number of samples, V/ξ is a sum of terms, each a
    polynomial in ξ² times a product of the power sums Σ cᵢʳ/νᵢˢ. For two samples it is also expanded as one
    polynomial in 1/ν₁, 1/ν₂, ξ² and c₁, which is the attribute `two_samples`.
    """

    name = "welch-aspin"
    summary = "Welch's series; needs larger samples"
    caution = (
        "the welch-aspin series misses its significance level by more than 10% here, at some variance "
        "ratio; use method 'calibrated'"
    )

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        table = tables[self.name]
        self._table = table
        self._error_map: ErrorMap | None = None
        polynomials_by_order = table["series/two_samples"]
        if not 0 <= order < len(polynomials_by_order):
            raise ValueError(f"order must be between 0 and {len(polynomials_by_order) - 1}, got {order}")

        # The polynomial has the degree `order` in each of 1/ν₁, 1/ν₂ and ξ², and twice that degree in c₁.
        # In powers of c₁ its coefficients reach 10⁹, and would cancel. In Bernstein's basis they do not.
        count = order + 1
        share_count = 2 * order + 1
        core = polynomials_by_order[order, :count, :count, :count, :share_count]
        power_axis = Axis(powers, count)
        self.two_samples = Tensor(core, [power_axis, power_axis, power_axis, Axis(bernstein, share_count)])
        # For `_in_xi`, a row for each degree in ξ² and c₁, and a column for each in 1/ν₁ and 1/ν₂.
        self._by_dfs = core.reshape(count**2, -1).T.copy()
        self._scanned_powers = _SCANNED_DEVIATES * powers(_SCANNED_DEVIATES**2, count)

        # In the general form, each term has its coefficients in ξ², and an exponent for each power sum.
        kept = table["series/order"] <= order
        self._coefficients = table["series/coefficients"][kept, :count]
        self._exponents = table["series/exponents"][kept]
        self._power_sums = table["series/power_sums"]

    def quantile(self, p: Values, variances: Variances) -> Values:
        """Return the sum of the series. It may be negative, which the caller reports as NaN."""
        xi = student.deviate(p)
        if len(variances.nu) > 2:
            return _sum(self._in_xi(variances), xi, slice(None))
        nu1, nu2 = variances.nu
        return xi * self.two_samples(1 / nu1, 1 / nu2, xi**2, variances.c[0])

    def tail(self, statistic: Values, variances: Variances) -> Values:
        """Return the largest p at which the series reaches the statistic, or NaN if it changes sign first."""
        coefficients = self._in_xi(variances)

        def rule(xi: Values, which: Any) -> Values:
            value = _sum(coefficients, xi, which)
            # A divergent series can be negative. That counts as zero, which is simply too low.
            return value * (value > 0)

        # An element stops at the first deviate where its series has reached the statistic, or fallen to zero.
        scanned = product(np.atleast_2d(coefficients.T), self._scanned_powers).squeeze()
        stops = (scanned >= np.asarray(statistic)[..., None]) | (scanned <= 0)
        stopped, stop = stops.any(axis=-1), _SCANNED_DEVIATES[stops.argmax(axis=-1)]
        reached = stopped & (rule(stop, slice(None)) > 0)
        # The others are given a statistic of zero, which ends their search at once. Either their series
        # changed sign, or it is still below the statistic where the tail underflows.
        p = search.tail(rule, statistic * reached, variances, last=stop, tolerance=_TOLERANCE)
        return np.where(reached, p, np.where(stopped, np.nan, 0.0))[()]

    def unreliable(self, p: Values, variances: Variances) -> bool:
        """Return whether the series misses its level by more than 10%, at any element and variance ratio."""
        # A level that is smaller than any on the map is judged at the map's last.
        z = np.minimum(student.deviate(p), self._table["size_error/deviate"][-1])
        # The map is read on first use, since a table that is being built has none.
        error_map = self._error_map = self._error_map or self._read_error_map()
        if len(variances.nu) == 2:
            return error_map.exceeded(*variances.nu, z)
        # The map is for two samples. With more, it is read for the fewest ν beside each of the others.
        fewest, *others = np.sort(np.broadcast_arrays(*variances.nu), axis=0)
        return any(error_map.exceeded(fewest, nu, z) for nu in others)

    def _read_error_map(self) -> ErrorMap:
        """Return the map of the size's peak error."""
        axes = [self._table[f"size_error/{name}"] for name in ("nu1", "nu2", "deviate")]
        return ErrorMap(axes, self._table["size_error/peak"][self.order], partial(peak_error, self))

    def _in_xi(self, variances: Variances) -> Array:
        """Return the coefficients of V/ξ in powers of ξ², with a scalar or a block for each."""
        count = self.order + 1
        if len(variances.nu) == 2:
            nu1, nu2, c = (np.atleast_1d(x) for x in (*variances.nu, variances.c[0]))
            of_dfs = (powers(1 / nu1, count)[:, None] * powers(1 / nu2, count)).reshape(count**2, -1)
            by_share = product(self._by_dfs, of_dfs).reshape(count, 2 * count - 1, -1)
            rows = np.einsum("jk...,k...->j...", by_share, bernstein(c, 2 * count - 1))
        else:
            sums = [_power_sum(variances, r, s) for r, s in self._power_sums]
            rows = np.zeros((count, 1))
            for coefficients, exponents in zip(self._coefficients, self._exponents, strict=True):
                factor = math.prod(sums[k] ** exponents[k] for k in np.flatnonzero(exponents))
                rows = rows + coefficients[:, None] * factor
        return np.asarray(rows if rows.shape[1] > 1 else rows[:, 0])


@lru_cache(maxsize=_PEAK_ERRORS_KEPT)
def peak_error(method: WelchAspin, nu1: float, nu2: float, z: float) -> float:
    """Return the greatest relative error of the true size, by quadrature."""
    return size.peak_error(method, special.ndtr(-z), nu1, nu2)


def _sum(coefficients: Array, xi: Values, which: Any) -> Values:
    """Return the sum of the series at the normal deviate ξ, for the elements `which`."""
    total: Values = 0.0
    square = xi * xi
    for coefficient in coefficients[::-1]:
        total = total * square + take(coefficient, which)
    return xi * total


def _power_sum(variances: Variances, r: int, s: int) -> Values:
    """Return S(r, s) = Σ cᵢʳ/νᵢˢ."""
    return variances.weighted_sum(lambda nu, c: c**r * (1 / nu) ** s)
