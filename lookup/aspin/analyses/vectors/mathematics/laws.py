"""Approximate laws of Q = y'S⁻¹y, in the notation of Yao (1965). Leading axes are batches."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, cast

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, blockwise
from aspin.core.numerics.variance_ratio import log_f


class Law(Protocol):
    """A reference distribution for Q."""

    def pvalue(self, q: Values) -> Values: ...
    def critical_value(self, alpha: Values) -> Values: ...
    def critical_value_by_variable(self, alpha: float) -> Array:
        """Bounds on yⱼ²/Sⱼⱼ that hold together. The last axis broadcasts over the variables."""


@dataclass(frozen=True)
class ScaledF:
    """Q/scale ~ F(p, df)."""

    scale: Values
    p: int
    df: Values

    def pvalue(self, q: Values) -> Values:
        return cast(Values, special.fdtrc(self.p, self.df, q / self.scale))

    def critical_value(self, alpha: Values) -> Values:
        return self.scale * np.exp(log_f(np.float64(self.p), self.df, student.deviate(alpha)))

    def critical_value_by_variable(self, alpha: float) -> Array:
        return np.expand_dims(self.critical_value(alpha), -1)


@dataclass(frozen=True)
class YaoT2(ScaledF):
    """T² on the degrees of freedom along y.

    Limits must not depend on the null hypothesis, as that direction does, so each variable has its own.
    """

    f_by_variable: Array

    def critical_value_by_variable(self, alpha: float) -> Array:
        return np.asarray(blockwise(lambda f: hotelling(self.p, f).critical_value(alpha), self.f_by_variable))


@dataclass(frozen=True)
class JamesSeries:
    """Q exceeds χ²(a + bχ²) as often as χ² on p degrees of freedom exceeds its quantile: equation 6."""

    a: Values
    b: Values
    p: int

    def pvalue(self, q: Values) -> Values:
        return cast(Values, special.chdtrc(self.p, 2 * q / (self.a + np.sqrt(self.a**2 + 4 * self.b * q))))

    def critical_value(self, alpha: Values) -> Values:
        chi = chi_square(self.p, alpha)
        return chi * (self.a + self.b * chi)

    def critical_value_by_variable(self, alpha: float) -> Array:
        return np.expand_dims(self.critical_value(alpha), -1)


def chi_square(p: int, alpha: Values) -> Values:
    """The upper α point of χ² on p degrees of freedom."""
    return p * np.exp(log_f(np.float64(p), np.float64(np.inf), student.deviate(alpha)))


def hotelling(p: int, f: Values) -> ScaledF:
    """T²(p, f)."""
    return ScaledF(f * p / (f - p + 1), p, f - p + 1)


class Problem:
    """The difference of means y, the covariances Sᵢ of the two means, and their degrees of freedom.

    Variable j is measured in `units[j]`, which matter only to a method that is not invariant.
    """

    def __init__(self, y: Array, s: tuple[Array, Array], f: tuple[float, float], units: Values = 1.0) -> None:
        self.y, self.s, self.f, self.units, self.p = y, s, f, units, y.shape[-1]
        self.direction = np.linalg.solve(s[0] + s[1], y[..., None])[..., 0]
        self.q = np.sum(y * self.direction, axis=-1)

    @cached_property
    def a(self) -> list[Array]:
        """Aᵢ = S⁻¹Sᵢ."""
        return [np.linalg.solve(self.s[0] + self.s[1], part) for part in self.s]

    def per_df(self, terms: list[Values]) -> Values:
        """Σ termsᵢ/fᵢ."""
        return terms[0] / self.f[0] + terms[1] / self.f[1]

    @property
    def u(self) -> Values:
        """Σ (tr Aᵢ² + (tr Aᵢ)²)/fᵢ."""
        return self.per_df([_trace_terms(a) for a in self.a])


def _trace(a: Array) -> Values:
    return cast(Values, np.einsum("...ii", a))


def _trace_terms(a: Array) -> Values:
    return _trace(a @ a) + _trace(a) ** 2


def _satterthwaite_df(problem: Problem, variances: list[Array]) -> Values:
    return 1 / problem.per_df([(part / sum(variances)) ** 2 for part in variances])


def yao(problem: Problem) -> YaoT2:
    """Equation 3: Satterthwaite's degrees of freedom, along the direction in which the means differ most."""
    largest = np.abs(problem.direction).max(axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        b = problem.direction / largest
    f = _satterthwaite_df(problem, [np.einsum("...i,...ij,...j", b, s, b) for s in problem.s])
    # Equal means single out no direction; the fewer degrees of freedom are then the safe choice.
    law = hotelling(problem.p, np.where(largest[..., 0] == 0, min(problem.f), f)[()])
    by_variable = _satterthwaite_df(problem, [np.einsum("...ii->...i", s) for s in problem.s])
    return YaoT2(law.scale, law.p, law.df, np.asarray(by_variable))


def james(problem: Problem) -> Law:
    """James's (1954) series to the first order."""
    p = problem.p
    k1 = problem.per_df([_trace(a) ** 2 for a in problem.a])
    k2 = k1 + 2 * problem.per_df([_trace(a @ a) for a in problem.a])
    return JamesSeries(1 + k1 / (2 * p), k2 / (2 * p * (p + 2)), p)


def johansen(problem: Problem) -> Law:
    """Johansen (1980)."""
    p, u = problem.p, problem.u
    return ScaledF(p + u - 3 * u / (p + 2), p, 2 * p * (p + 2) / (3 * u))


def nel_van_der_merwe(problem: Problem) -> Law:
    """Nel and van der Merwe (1986). Its answer depends on the variables' units."""
    relative = problem.units / np.max(problem.units)
    s = [part * np.outer(relative, relative) for part in problem.s]
    return hotelling(
        problem.p, _trace_terms(s[0] + s[1]) / problem.per_df([_trace_terms(part) for part in s])
    )


def krishnamoorthy_yu(problem: Problem) -> Law:
    """Krishnamoorthy and Yu (2004): the invariant form of Nel and van der Merwe's."""
    return hotelling(problem.p, problem.p * (problem.p + 1) / problem.u)
