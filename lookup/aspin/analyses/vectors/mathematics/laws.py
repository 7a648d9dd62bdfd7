"""The statistic for two mean vectors, and five approximations to its distribution.

The notation is that of Yao (1965), section 2. There are p variables, and y is the difference of the two
means, less its value under the null hypothesis. Sᵢ is the estimated covariance of the *mean* of sample i, on
fᵢ = nᵢ − 1 degrees of freedom, and S = S₁ + S₂. The statistic is Q = y'S⁻¹y.

The last one or two axes of an array run over the variables. Any axes before them hold separate problems, so
that a simulation can solve many at once.
"""

from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np
from scipy import special

from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, blockwise
from aspin.core.numerics.variance_ratio import log_f


class Law(Protocol):
    """The distribution that a method judges Q by."""

    def pvalue(self, q: Values) -> Values:
        """Return the p-value of the statistic `q`."""

    def critical_value(self, alpha: Values) -> Values:
        """Return the value that Q must exceed to be significant at level `alpha`."""

    def critical_value_by_variable(self, alpha: float) -> Array:
        """Return bounds on each yⱼ²/Sⱼⱼ that hold together. The last axis broadcasts over the variables."""


@dataclass(frozen=True)
class ScaledF:
    """The law under which Q/`scale` has the F distribution on `p` and `df` degrees of freedom."""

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
    """Yao's law: Hotelling's T², with degrees of freedom that depend on the direction of y.

    That direction depends on the null hypothesis, and confidence limits must not. So the limits for each
    variable use the degrees of freedom along that variable, which are `f_by_variable`.
    """

    f_by_variable: Array

    def critical_value_by_variable(self, alpha: float) -> Array:
        return np.asarray(blockwise(lambda f: hotelling(self.p, f).critical_value(alpha), self.f_by_variable))


@dataclass(frozen=True)
class JamesSeries:
    """James's law, as in Yao (1965), equation 6.

    The critical value is χ²(a + bχ²), where χ² is the upper point on p degrees of freedom.
    """

    a: Values
    b: Values
    p: int

    def pvalue(self, q: Values) -> Values:
        # This is the positive root of χ²(a + bχ²) = q, in the form that has no cancellation when b is small.
        chi = 2 * q / (self.a + np.sqrt(self.a**2 + 4 * self.b * q))
        return cast(Values, special.chdtrc(self.p, chi))

    def critical_value(self, alpha: Values) -> Values:
        chi = chi_square(self.p, alpha)
        return chi * (self.a + self.b * chi)

    def critical_value_by_variable(self, alpha: float) -> Array:
        return np.expand_dims(self.critical_value(alpha), -1)


def chi_square(p: int, alpha: Values) -> Values:
    """Return the upper α point of χ² on p degrees of freedom, which is p times that of F(p, ∞)."""
    return p * np.exp(log_f(np.float64(p), np.float64(np.inf), student.deviate(alpha)))


def hotelling(p: int, f: Values) -> ScaledF:
    """Return the law of Hotelling's T²(p, f), which is fp/(f − p + 1) times F(p, f − p + 1)."""
    return ScaledF(f * p / (f - p + 1), p, f - p + 1)


class Problem:
    """All that a method needs to know of two samples.

    Attributes
    ----------
    y, s, f, p, q
        y, the pair (S₁, S₂), the pair (f₁, f₂), the number of variables, and Q.
    direction
        S⁻¹y: the weights of the combination of the variables in which the means differ most significantly.
    units
        Variable j has been divided by `units[j]`. Only a method that depends on the units needs to undo that.
    """

    def __init__(self, y: Array, s: tuple[Array, Array], f: tuple[float, float], units: Values = 1.0) -> None:
        self.y = y
        self.s = s
        self.f = f
        self.units = units
        self.p = y.shape[-1]
        self.direction = np.linalg.solve(s[0] + s[1], y[..., None])[..., 0]
        self.q = np.sum(y * self.direction, axis=-1)

    @property
    def a(self) -> list[Array]:
        """The matrices Aᵢ = S⁻¹Sᵢ, which are the two samples' shares of the covariance."""
        return [np.linalg.solve(self.s[0] + self.s[1], part) for part in self.s]

    def per_df(self, terms: list[Values]) -> Values:
        """Return Σ termsᵢ/fᵢ, over the two samples."""
        return terms[0] / self.f[0] + terms[1] / self.f[1]

    @property
    def u(self) -> Values:
        """U = Σ (tr(Aᵢ²) + (tr Aᵢ)²)/fᵢ, which measures how uncertain the estimate S is."""
        return self.per_df([_trace_terms(a) for a in self.a])


def _trace(a: Array) -> Values:
    return cast(Values, np.einsum("...ii", a))


def _trace_terms(a: Array) -> Values:
    """Return tr(A²) + (tr A)². A is not symmetric, so tr(A²) is not the sum of its squared entries."""
    return _trace(a @ a) + _trace(a) ** 2


def _satterthwaite_df(problem: Problem, variances: list[Array]) -> Values:
    """Return 1/Σ(cᵢ²/fᵢ), where the cᵢ are the shares of two variances: Welch (1947), equation 28."""
    return 1 / problem.per_df([(part / sum(variances)) ** 2 for part in variances])


def yao(problem: Problem) -> YaoT2:
    """Return the law of Yao (1965), equation 3.

    It is T² on Satterthwaite's degrees of freedom, taken along the direction in which the means differ most.
    """
    # Only the direction matters, so it is scaled to keep the quadratic forms from under- or overflowing.
    largest = np.abs(problem.direction).max(axis=-1, keepdims=True)
    with np.errstate(invalid="ignore"):
        b = problem.direction / largest
    f = _satterthwaite_df(problem, [np.einsum("...i,...ij,...j", b, s, b) for s in problem.s])
    # Equal means single out no direction; the fewer degrees of freedom are then the safe choice.
    law = hotelling(problem.p, np.where(largest[..., 0] == 0, min(problem.f), f)[()])
    by_variable = _satterthwaite_df(problem, [np.einsum("...ii->...i", s) for s in problem.s])
    return YaoT2(law.scale, law.p, law.df, np.asarray(by_variable))


def james(problem: Problem) -> Law:
    """Return the series of James (1954) to the first order, with k₁ and k₂ as in Yao (1965), equation 6."""
    p = problem.p
    k1 = problem.per_df([_trace(a) ** 2 for a in problem.a])
    k2 = k1 + 2 * problem.per_df([_trace(a @ a) for a in problem.a])
    return JamesSeries(1 + k1 / (2 * p), k2 / (2 * p * (p + 2)), p)


def johansen(problem: Problem) -> Law:
    """Return the law of Johansen (1980): Q/(p + U − 3U/(p + 2)) is F on p and 2p(p + 2)/3U."""
    p, u = problem.p, problem.u
    return ScaledF(p + u - 3 * u / (p + 2), p, 2 * p * (p + 2) / (3 * u))


def nel_van_der_merwe(problem: Problem) -> Law:
    """Return the law of Nel and van der Merwe (1986).

    It is T² on (tr(S²) + (tr S)²) / Σ (tr(Sᵢ²) + (tr Sᵢ)²)/fᵢ degrees of freedom. Those depend on the
    variables' units, so the covariances are first put back in the user's, apart from a common factor.
    """
    relative = problem.units / np.max(problem.units)
    s = [part * np.outer(relative, relative) for part in problem.s]
    f = _trace_terms(s[0] + s[1]) / problem.per_df([_trace_terms(part) for part in s])
    return hotelling(problem.p, f)


def krishnamoorthy_yu(problem: Problem) -> Law:
    """Return the law of Krishnamoorthy and Yu (2004): T² on p(p + 1)/U degrees of freedom.

    It is Nel and van der Merwe's law in the units that make S the identity, so it does not depend on the
    user's.
    """
    return hotelling(problem.p, problem.p * (problem.p + 1) / problem.u)
