"""Tests of mean vectors that hold their level: each accepts the y that lie within an ellipsoid.

One change of the variables makes S the identity, and S₁ and S₂ both diagonal. Each of these axes is then a
two-sample problem, with shares c₁ and c₂, and gets its own critical value V. The test rejects when
Σ (y/V)² exceeds 1. The symbols are those of `laws.py`, and here too the leading axes of an array hold
separate problems. The rules are this project's own extension of Banerjee (1961) to several variables.

That the size is at most α is proved only for Banerjee's rule on one variable. `aspin-generate verify`
simulates it for 2 to 10 variables and α from 0.1 to 0.001. The same formulas serve at every level.
"""

import numpy as np
from scipy import special

from aspin.analyses.vectors.mathematics.laws import Problem, chi_square, hotelling
from aspin.core.arguments import PROBABILITY
from aspin.core.means import methods
from aspin.core.means.method import Method
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.roots import find_root

# The search for a p-value runs over its normal deviate, between these. Beyond them it is given as 1 or 0.
_FIRST_DEVIATE, _LAST_DEVIATE = student.deviate(1 - 1e-15), student.deviate(PROBABILITY.low)
# SciPy's inverse of F stalls just short of overflow, so a greater point is taken to be infinite.
_GREATEST_POINT = 1e300
# The calibrated rule shortens Banerjee's only for this many variables, which is as far as its size is
# audited. By 30 variables the shortening can grow faster than Hotelling's point, so that V would fall as α
# does.
MOST_CORRECTED = 10


class BanerjeeEllipsoid:
    """Banerjee's rule on each axis: V² = c₁k₁ + c₂k₂, where kᵢ is the upper point of Hotelling's T²(p, fᵢ).

    In the original variables, it rejects when y'(k₁S₁ + k₂S₂)⁻¹y > 1. It serves as a `Law` by giving the
    value of Q at which the ellipsoid is crossed in the direction of the observed y.
    """

    def __init__(self, problem: Problem) -> None:
        self.p, self.f = problem.p, problem.f
        # Multiplying the variables by `whiten` makes S the identity.
        root = np.linalg.cholesky(problem.s[0] + problem.s[1])
        whiten = np.linalg.inv(root)
        first, second = (whiten @ part @ whiten.mT for part in problem.s)
        # The two matrices add up to the identity, so they have the same axes. Rounding hides those axes in a
        # matrix that is nearly the identity, so both are used, each scaled to the same size.
        axes = np.linalg.eigh(_of_unit_trace(first) - _of_unit_trace(second)).eigenvectors
        self._shares = [np.maximum(np.sum(axes * (part @ axes), axis=-2), 0) for part in (first, second)]
        # The fraction of Q, and of each variable's variance, that lies along each axis.
        self._parts_of_q = _parts_of_square((axes.mT @ (whiten @ problem.y[..., None]))[..., 0])
        self._parts_of_variables = _parts_of_square(root @ axes)

    def squared_radii(self, alpha: float) -> Array:
        """Return V² for each axis."""
        first, second = self._weights(alpha)
        return np.asarray(first + second)

    def critical_value(self, alpha: Values) -> Values:
        """Return the Q at which Σ (y/V)² is 1, for a difference in the direction of the observed one."""
        with np.errstate(divide="ignore", over="ignore"):
            values = [1 / np.sum(self._parts_of_q / self.squared_radii(a), axis=-1) for a in np.ravel(alpha)]
        return np.reshape(values, np.shape(alpha) + self._parts_of_q.shape[:-1])[()]

    def critical_value_by_variable(self, alpha: float) -> Array:
        """Return the greatest yⱼ²/Sⱼⱼ within the ellipsoid, for each variable j."""
        return np.asarray(np.sum(self._parts_of_variables * self.squared_radii(alpha)[..., None, :], axis=-1))

    def pvalue(self, q: Values) -> Values:
        """Return the level at which y lies on the ellipsoid. This takes a single problem, not a batch."""

        def excess(z: Values) -> Values:
            return np.log(self.critical_value(special.ndtr(-z))) - np.log(q)

        if q == 0 or excess(_FIRST_DEVIATE) >= 0:
            return 1.0
        if not np.isfinite(q) or excess(_LAST_DEVIATE) < 0:
            return 0.0
        guess = student.deviate(hotelling(self.p, min(self.f)).pvalue(q))
        (z,) = find_root(excess, guess, 1.0, (_FIRST_DEVIATE, _LAST_DEVIATE))
        return float(special.ndtr(-z))

    def _weights(self, alpha: float) -> list[Array]:
        """Return c₁k₁ and c₂k₂ for each axis.

        At a tiny α, k can overflow. A sample with no share must then still get a weight of 0, and not NaN.
        """
        with np.errstate(over="ignore"):
            points = [hotelling(self.p, np.float64(f)).critical_value(alpha) for f in self.f]
        points = [np.inf if k > _GREATEST_POINT else k for k in points]
        return [c * np.where(c > 0, k, 0) for c, k in zip(self._shares, points, strict=True)]


class CalibratedEllipsoid(BanerjeeEllipsoid):
    """Banerjee's V on each axis, times r^κ, where r is the two-sample `calibrated` value over Banerjee's.

    r is read where the samples have the same weights, cᵢtᵢ² ∝ cᵢkᵢ. Its degrees of freedom are
    νᵢ = fᵢ(ξ² + 1)/(χ² + p), but at least 1: to the first order, t²/ξ² is then k/χ². The exponent
    κ = 1 − (p − 1)/(f₁ + f₂) is the part of the degrees of freedom that Hotelling's test would have left.
    Beyond `MOST_CORRECTED` variables it is 0, which leaves Banerjee's rule.

    One mean r for all the axes would not do: as α fell, the ellipsoid could shrink along some of them.
    """

    def __init__(self, problem: Problem, two_samples: Method | None = None) -> None:
        super().__init__(problem)
        # The generator passes the method of a table that it has just built. Otherwise the installed one is
        # looked up at each use, since a result that held it could not be pickled.
        self._two_samples = two_samples
        self.exponent = 1 - (self.p - 1) / sum(self.f) if self.p <= MOST_CORRECTED else 0

    def squared_radii(self, alpha: float) -> Array:
        first, second = self._weights(alpha)
        return np.asarray((first + second) * self._ratio(alpha, first, second) ** (2 * self.exponent))

    def _ratio(self, alpha: float, first: Array, second: Array) -> Array:
        """Return r for each axis. `first` and `second` are the weights c₁k₁ and c₂k₂."""
        tail = np.float64(alpha / 2)
        # ξ is the two-sided normal point, and χ² the point on p degrees of freedom.
        kept = (student.deviate(tail) ** 2 + 1) / (chi_square(self.p, alpha) + self.p)
        nu = tuple(np.maximum(f * kept, 1) for f in self.f)
        t1, t2 = (student.quantile(df, tail) for df in nu)
        # Where both weights have overflowed V is infinite, and any shares will do.
        with np.errstate(divide="ignore", invalid="ignore"):
            logit = np.nan_to_num(np.log(first) - np.log(second) - 2 * np.log(t1 / t2)).ravel()
        variances = Variances(nu, (special.expit(logit), special.expit(-logit)))
        shorter = (self._two_samples or methods.find("calibrated")).quantile(tail, variances)
        longer = methods.find("banerjee").quantile(tail, variances)
        return np.reshape(shorter / longer, first.shape)


def _of_unit_trace(matrix: Array) -> Array:
    """Divide a matrix by its trace, unless that is zero."""
    trace = np.einsum("...ii", matrix)[..., None, None]
    return np.asarray(matrix / np.where(trace > 0, trace, 1))


def _parts_of_square(vector: Array) -> Array:
    """Return each component's fraction of a vector's squared length.

    The zero vector, which equal means give, singles out no axis, so its components all get the same fraction.
    """
    largest = np.abs(vector).max(axis=-1, keepdims=True)
    squares = np.divide(vector, largest, out=np.ones_like(vector), where=largest > 0) ** 2
    return np.asarray(squares / squares.sum(axis=-1, keepdims=True))
