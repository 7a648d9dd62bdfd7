"""Welch's (1947) series V = ξ + V₁ + V₂ + …, which Aspin tabulated to V₄."""

from functools import lru_cache

import numpy as np
from scipy import special

from aspin.core.means import size
from aspin.core.means.inversion import invert
from aspin.core.means.method import ASPIN_ORDER, Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Values, split
from aspin.core.numerics.reliability import ErrorMap
from aspin.core.numerics.student import LAST_DEVIATE
from aspin.core.numerics.tensor import Axis, Tensor, bernstein, powers
from aspin.core.store import Tables

_SCAN = np.geomspace(0.25, LAST_DEVIATE, 48)


class WelchAspin(Method):
    """The truncated series. It diverges at small ν and small α, where V can even change sign."""

    name = "welch-aspin"
    summary = "Welch's series; needs larger samples"
    caution = (
        "the welch-aspin series misses its significance level by more than 10% here, at some variance "
        "ratio; use method 'calibrated'"
    )

    def __init__(self, tables: Tables, order: int = ASPIN_ORDER) -> None:
        super().__init__(tables, order)
        table = tables[self.name]
        series = table["series/two_samples"]
        if not 0 <= order < len(series):
            raise ValueError(f"order must be between 0 and {len(series) - 1}, got {order}")
        core = series[order, : order + 1, : order + 1, : order + 1, : 2 * order + 1]
        self.two_samples = Tensor(core, [*[Axis(powers, order + 1)] * 3, Axis(bernstein, 2 * order + 1)])
        kept = table["series/order"] <= order
        self._coefficients = table["series/coefficients"][kept]
        self._exponents = table["series/exponents"][kept]
        self._power_sums = table["series/power_sums"]
        self._table = table
        self._errors: ErrorMap | None = None

    def quantile(self, p: Values, variances: Variances) -> Values:
        return self._at_deviate(student.deviate(p), variances)

    def tail(self, statistic: Values, variances: Variances) -> Values:
        """The largest p at which the series reaches the statistic; NaN if it changes sign first."""
        # The first deviate of the scan at which the series is above the statistic, or not above zero.
        stop = reached = np.float64(0)
        for z in _SCAN:
            value = self._at_deviate(z, variances)
            stopping = (stop == 0) & ((value >= statistic) | (value <= 0))
            stop, reached = stop + z * stopping, reached + (stopping & (value > 0))
            if stop.all():
                break

        def solve(stop: Values, statistic: Values, variances: Variances) -> Values:
            return invert(self._at_deviate, statistic, variances, stop)

        def unreached(stop: Values, *_: Values) -> Values:
            return np.where(stop > 0, np.nan, 0.0)[()]

        return split(reached > 0, solve, unreached, stop, statistic, variances)

    def unreliable(self, p: Values, variances: Variances) -> bool:
        if self._errors is None:
            axes = [self._table[f"size_error/{name}"] for name in ("nu1", "nu2", "deviate")]
            exact = lru_cache(maxsize=1024)(self._peak_error)
            self._errors = ErrorMap(axes, self._table["size_error/peak"][self.order], exact)
        z = np.minimum(student.deviate(p), self._table["size_error/deviate"][-1])
        # The map is for two samples. With more, it is read for the weakest beside each of the others.
        weakest, *others = (
            variances.nu if len(variances.nu) == 2 else np.sort(np.broadcast_arrays(*variances.nu), 0)
        )
        return any(self._errors.exceeded(weakest, nu, z) for nu in others)

    def _peak_error(self, nu1: Values, nu2: Values, z: Values) -> float:
        return size.peak_error(self, special.ndtr(-z), nu1, nu2)

    def _at_deviate(self, xi: Values, variances: Variances) -> Values:
        if len(variances.nu) == 2:
            # In Bernstein's basis the coefficients, which reach 10⁹, no longer cancel at c = 0 and 1.
            return xi * self.two_samples(1 / variances.nu[0], 1 / variances.nu[1], xi**2, variances.c[0])
        sums = [_power_sum(variances, r, s) for r, s in self._power_sums]
        total = 0
        for coefficients, exponents in zip(self._coefficients, self._exponents, strict=True):
            term = np.polynomial.polynomial.polyval(xi**2, coefficients)
            for k in np.flatnonzero(exponents):
                term = term * sums[k] ** exponents[k]
            total = total + term
        return xi * total


def _power_sum(variances: Variances, r: int, s: int) -> Values:
    return variances.weighted_sum(lambda nu, c: c**r * (1 / nu) ** s)
