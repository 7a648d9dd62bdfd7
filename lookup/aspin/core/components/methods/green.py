"""Green's (1954) confidence limit: §9's procedure on the curve of `curve.py`."""

from functools import lru_cache
from typing import cast

import numpy as np
from scipy import special

from aspin.core.components import curve
from aspin.core.components.method import ComponentMethod
from aspin.core.numerics import mixture
from aspin.core.numerics.arrays import Array, Values, is_scalar, split
from aspin.core.numerics.reliability import ErrorMap
from aspin.core.numerics.student import NORMAL_DF
from aspin.core.numerics.variance_ratio import TabulatedLogF
from aspin.core.store import Tables

# M₁/M₂ this close to F, in logarithms, is F: the table knows F no better.
_AT_F = 1e-10
_RHO = np.exp(np.arange(-9, 16.1, 0.5))


class Green(ComponentMethod):
    """Solution IV. It is very accurate when r₂ is the larger, and fails when r₁ is far larger."""

    name = "green"
    caution = (
        "Green's series misses its tail probability by more than 10% here, at some ratio of the "
        "variances; use method 'calibrated'"
    )

    def __init__(self, tables: Tables) -> None:
        super().__init__(tables)
        table = tables[self.name]
        self._log_f = TabulatedLogF(table.series("dense/scaled_log_f", 3), table.attribute("last_deviate"))
        self.precision = max(table.attributes.get("peak_error", 0), self.precision)
        self._errors: ErrorMap | None = None

    def limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        def second_curve(m1: Values, m2: Values, r1: Values, r2: Values, z: Values, log_f: Values) -> Values:
            return 0.0 - self._first_curve(m2, m1, r2, r1, -z, -log_f)

        log_f = self._log_f(nu1, nu2, z)
        with np.errstate(divide="ignore"):
            above = np.log(m1) - np.log(m2) >= log_f
        return split(above, self._first_curve, second_curve, m1, m2, nu1, nu2, z, log_f)

    def coefficients(self, r1: Values, r2: Values, z: Values, log_f: Values | None = None) -> Array:
        """The first curve at the probability Φ(z)."""
        log_f = self._log_f(r1, r2, z) if log_f is None else log_f
        return curve.coefficients(r1, r2, self._log_f(r1, np.float64(np.inf), z), log_f)

    def classical(self, entry: str, labels: dict[str, float], along: dict[str, Array]) -> Array | None:
        table, ((axis, values),) = self.tables[self.name], along.items()
        if (f := table.cell("classical/green/critical_ratio", **labels)) is None:
            return None
        return np.array([f, *(table.cell(f"classical/green/{entry}", **labels, **{axis: x}) for x in values)])

    def unreliable(self, limit: Values, nu1: Values, nu2: Values, z: Values) -> bool:
        # A positive component's coverage rests on the first curve. The second counts when it is used.
        negative = limit < 0
        if self._misses(True, nu1, nu2, z):
            return True
        return bool(np.any(negative)) and self._misses(negative, nu2, nu1, -z)

    def peak_error(self, r1: Values, r2: Values, z: Values) -> float:
        """The greatest |true tail / nominal tail − 1| of the first curve over ρ: equation 2.2."""
        # The inner probability turns from 0 to 1 more sharply than M₂ varies when r₁ is the larger.
        refinement = int(np.clip(2 * np.sqrt(r1 / r2), 2, 64))
        tail = special.ndtr(-np.abs(z))
        _, rule = next(mixture.rules(np.array([r2]), np.array([np.inf]), np.array([tail * 1e6]), refinement))
        x = np.outer(_RHO, np.exp(rule.log_u1)).ravel()
        a = self.coefficients(r1, r2, z)

        # Taking the crossing that widens the interval replaces f(x)/x by its monotone envelope.
        order = np.argsort(-x if z >= 0 else x)
        envelope = np.empty(x.size)
        envelope[order] = (np.maximum if z >= 0 else np.minimum).accumulate(curve.slope(a, x[order]))
        bound = (np.maximum(envelope, a[-1]) * x).reshape(_RHO.size, -1) / (1 + _RHO[:, None])
        missed = (special.gammaincc if z >= 0 else special.gammainc)(r1 / 2, r1 / 2 * bound)
        return float(np.max(np.abs(missed @ rule.weight / tail - 1)))

    def _misses(self, used: bool | Array, r1: Values, r2: Values, z: Values) -> bool:
        if self._errors is None:
            table = self.tables[self.name]
            axes = [table[f"coverage_error/{name}"] for name in ("nu1", "nu2", "deviate")]
            self._errors = ErrorMap(axes, table["coverage_error/peak"], lru_cache(1024)(self.peak_error))
        inexact = used & (r1 < NORMAL_DF) & (r2 < np.inf)
        return bool(np.any(split(inexact, self._errors.exceeded, lambda *_: False, r1, r2, z)))

    def _first_curve(
        self, m1: Values, m2: Values, r1: Values, r2: Values, z: Values, log_f: Values
    ) -> Values:
        def solve(m1: Values, m2: Values, r1: Values, r2: Values, z: Values, log_f: Values) -> Values:
            a = self.coefficients(r1, r2, z, log_f)
            # Far above F the limit is M₁/a₀ to every digit, so a ratio that large can stand for M₂ = 0.
            with np.errstate(over="ignore"):
                m2 = np.maximum(m2, m1 * 1e-60 / np.maximum(a[-1], 1))
            # A lower limit (z > 0) widens the interval by being small, so it takes the last crossing.
            limit = m2 / curve.crossing(a, m1 / m2, z >= 0)
            return cast(Values, limit[0] if is_scalar(m1 + r1 + r2 + z) and limit.size == 1 else limit)

        with np.errstate(divide="ignore"):
            at_f = np.log(m1) - np.log(m2) - log_f < _AT_F
        return split(at_f, lambda *_: 0.0, solve, m1, m2, r1, r2, z, log_f)
