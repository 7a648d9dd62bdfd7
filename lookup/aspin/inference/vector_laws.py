"""Approximate laws of Q = y'S⁻¹y, in the notation of Yao (1965). Leading axes are batches."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.variance_ratio import log_f


class Law(Protocol):
    """A reference distribution for Q."""

    def pvalue(self, q: Values) -> Values: ...
    def critical_value(self, alpha: Values) -> Values: ...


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


@dataclass(frozen=True)
class JamesSeries:
    """Q exceeds χ²(a + bχ²) as often as χ² on p degrees of freedom exceeds its quantile: equation 6."""

    a: Values
    b: Values
    p: int

    def pvalue(self, q: Values) -> Values:
        return cast(Values, special.chdtrc(self.p, 2 * q / (self.a + np.sqrt(self.a**2 + 4 * self.b * q))))

    def critical_value(self, alpha: Values) -> Values:
        chi = self.p * np.exp(log_f(np.float64(self.p), np.float64(np.inf), student.deviate(alpha)))
        return cast(Values, chi * (self.a + self.b * chi))


def hotelling(p: int, f: Values) -> ScaledF:
    """T²(p, f)."""
    return ScaledF(f * p / (f - p + 1), p, f - p + 1)


class Problem:
    """The difference of means y, the covariances Sᵢ of the two means, and their degrees of freedom.

    Variable j is measured in `units[j]`, which matter only to a method that is not invariant.
    """

    def __init__(self, y: Array, s: tuple[Array, Array], f: tuple[float, float], units: Values = 1.0) -> None:
        self.s, self.f, self.units, self.p = s, f, units, y.shape[-1]
        self.direction = np.linalg.solve(s[0] + s[1], y[..., None])[..., 0]
        self.q = np.sum(y * self.direction, axis=-1)
        self.a = [np.linalg.solve(s[0] + s[1], part) for part in s]

    def per_df(self, terms: list[Values]) -> Values:
        """Σ termsᵢ/fᵢ."""
        return terms[0] / self.f[0] + terms[1] / self.f[1]

    @property
    def u(self) -> Values:
        """Σ (tr Aᵢ² + (tr Aᵢ)²)/fᵢ, where Aᵢ = S⁻¹Sᵢ."""
        return self.per_df([_trace_terms(a) for a in self.a])


def _trace(a: Array) -> Values:
    return cast(Values, np.einsum("...ii", a))


def _trace_terms(a: Array) -> Values:
    return _trace(a @ a) + _trace(a) ** 2


def yao(problem: Problem) -> ScaledF:
    """Equation 3: Satterthwaite's degrees of freedom, along the direction in which the means differ most."""
    largest = np.abs(problem.direction).max(axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        b = problem.direction / largest
    parts = [np.einsum("...i,...ij,...j", b, s, b) for s in problem.s]
    f = 1 / problem.per_df([(part / sum(parts)) ** 2 for part in parts])
    # Equal means single out no direction; the fewer degrees of freedom are then the safe choice.
    return hotelling(problem.p, np.where(largest[..., 0] == 0, min(problem.f), f)[()])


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


METHODS: dict[str, Callable[[Problem], Law]] = {
    "yao": yao,
    "james": james,
    "johansen": johansen,
    "nel-van-der-merwe": nel_van_der_merwe,
    "krishnamoorthy-yu": krishnamoorthy_yu,
}
