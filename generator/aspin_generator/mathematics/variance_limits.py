"""The optimiser behind the calibrated limits for a difference and a sum of variances.

For one (r₁, r₂, z), the correction is a polynomial in the balance. Least squares brings the true tail up to
the nominal one at every ratio of the variances, with a steep penalty for passing it, another for a limit
that does not rise with M₁, and a mild one for roughness. Smooth penalties, unlike hard constraints, give
corrections that vary smoothly enough to be interpolated.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, special

from aspin.core.components import total
from aspin.core.components.correction import balance
from aspin.core.components.methods import calibrated
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.variance_ratio import log_f
from aspin_generator.mathematics.coverage import Sampling

_SHAPES = 12
# The widths over which the penalties on the tail and on the shape set in, and their weight. The
# tail may pass the nominal one by about three widths, since at extreme ratios the two are equal.
_PENALTY_WIDTHS, _SHAPE_PENALTY_WIDTH, _STIFFNESS = (0.1, 0.02, 0.004, 7e-4), 0.01, 0.15
_STEPS = 12
# Enough for the quadrature of the tail to be good to 1e-3.
_LINES = 44
_NUDGE = 1e-6


class Problem(ABC):
    """One limit at one (r₁, r₂, z). Its correction is `unit` times what the table stores."""

    unit: float = 1.0
    # The share of the best correction that is stored, to allow for interpolation.
    kept: float = 1.0
    roughness: float
    # The sign of σ₂² in the true value.
    sign: int
    # The range of log(σ₁²/σ₂²), or of log(σ₂²/K), beyond which the tail is the nominal one.
    span: tuple[float, float]

    def __init__(self, r1: float, r2: float, z: float) -> None:
        self.r1, self.r2, self.z = np.float64(r1), np.float64(r2), np.float64(z)

    @abstractmethod
    def truths(self, logs: Array) -> tuple[Array, Array, Array]:
        """σ₁², σ₂² and the true value, at points of the span."""

    @abstractmethod
    def limit(self, m1: Values, m2: Values, correction: Callable[[Values], Values]) -> Values:
        """The limit, for a correction that is a function of the balance."""

    @abstractmethod
    def misshapen(self, correction: Callable[[Values], Values]) -> Array:
        """Numbers that are positive where the limit has a shape that it must not have."""

    @abstractmethod
    def series(self) -> Array:
        """Legendre coefficients of the polynomials that span the correction."""

    def sampling(self, step: float, lines: int, shift: float = 0) -> tuple[Array, Sampling]:
        """Evenly spaced points of the span, and their sampling distributions."""
        logs = np.arange(np.floor(self.span[0] / step), self.span[1] / step + 1) * step + shift * step
        return logs, Sampling(self.r1, self.r2, self.z, self.truths(logs), self.sign, lines)


class Difference(Problem):
    """σ₁² − σ₂² = 1, and σ₂² = ρ. The negative limits are another problem's positive ones."""

    sign = -1

    def __init__(self, r1: float, r2: float, z: float) -> None:
        super().__init__(r1, r2, z)
        self.unit = float(calibrated.bend_scale(self.r1, self.r2))
        self._logs = log_f(self.r1, np.float64(np.inf), self.z), log_f(self.r1, self.r2, self.z)
        turn = np.log(np.expm1(self._logs[0]) / np.expm1(self._logs[1])) if self.unit else 0
        self._turn, self.span = turn, (float(turn) - 9, 11)
        # With a small r₂, no lower limit can spend its whole tail, and the attempt gives wild curves. There
        # the bend is held back, towards the straight line, which is safe.
        log_chi2 = log_f(np.float64(np.inf), self.r2, self.z)
        few_r2 = float((2 / self.r2) ** 6 + (log_chi2 / 3.5) ** 6) if z > 0 else 0.0
        self.roughness = 1e-4 + 0.06 * few_r2 / (3 + few_r2) * (1 + few_r2) ** 0.5
        # Far out, the limit's shape begins to bind, and the curves change abruptly with r₂.
        abrupt = (max(z, 0) / 3.14) ** 4 / (1 + 0.03 * r2**0.5)
        # With few r₂ and many r₁, the tail ripples, and the best curve is ill defined. Without this margin
        # the tail reaches 1.007 of the nominal, near r = (∞, 4.7) and z = 1.55.
        rippled = max(1 - (self.r2 / self.r1) ** 0.5, 0) / (1 + (r2 / 6) ** 4) if z > 0 else 0
        self.kept = 1 - 0.05 * few_r2 / (1 + few_r2) - 0.017 * abrupt - 0.012 * rippled

    def truths(self, logs: Array) -> tuple[Array, Array, Array]:
        return 1 + np.exp(logs), np.exp(logs), np.ones(logs.size)

    def limit(self, m1: Values, m2: Values, correction: Callable[[Values], Values]) -> Values:
        return calibrated.first_curve(m1, m2, *self._logs, correction)

    def misshapen(self, correction: Callable[[Values], Values]) -> Array:
        # The limit must fall as M₂ rises, with room to spare. It then rises with M₁ too, and so do the
        # negative limits that mirror it.
        logs = np.linspace(-10, 16, 105)
        w, middle = special.expit(-logs / 2), (logs[1:] + logs[:-1]) / 2
        slope = np.diff(w**2 * correction(w)) / np.diff(logs)
        return np.asarray(-slope * (1 + np.exp(middle + self._logs[0] - self._logs[1] - self._turn)) - 0.85)

    def series(self) -> Array:
        whole, square = legendre.legint(_orthonormal(), 2, lbnd=-1), legendre.legpow([0.5, 0.5], 2)
        series = np.column_stack(
            [np.pad(legendre.legdiv(s, square)[0], (0, _SHAPES))[:_SHAPES] for s in whole.T]
        )
        # Near w = 0 the tails say little about the bend, so its own slope counts as roughness too.
        slopes = legendre.legder(series) / np.sqrt(np.arange(_SHAPES - 1) + 0.5)[:, None]
        return np.asarray(
            series @ np.linalg.inv(np.linalg.cholesky(np.eye(_SHAPES) + 0.2 * slopes.T @ slopes)).T
        )


class Total(Problem):
    """σ₁² + σ₂² = 1."""

    sign = 1

    def __init__(self, r1: float, r2: float, z: float) -> None:
        super().__init__(r1, r2, z)
        self.unit = max(min(r1, r2) ** -0.5, 1e-9)
        # An upper limit could gain a little more from a deep, narrow dip, which would not interpolate.
        self.roughness = (3e-3 if z > 0 else 0.1) * self.unit**2
        # A lower limit errs safely by stretching more, and is most sensitive far out at a small r.
        self.kept = 1.003 + 1.2e-3 * z**2 / (r1 * r2) if z > 0 else 0.85
        self._relative = [max(float(total.relative_distance(r, self.z)), 1e-9) for r in (self.r1, self.r2)]
        first, second = np.log(self._relative)
        self.span = min(second, 0) - first - 9, second - min(first, 0) + 9

    def truths(self, logs: Array) -> tuple[Array, Array, Array]:
        return special.expit(logs), special.expit(-logs), np.ones(logs.size)

    def limit(self, m1: Values, m2: Values, correction: Callable[[Values], Values]) -> Values:
        a1, a2 = self._relative[0] * m1, self._relative[1] * m2
        return total.stretched(m1 + m2, np.hypot(a1, a2), self.z, correction(balance(a1, a2)))

    def misshapen(self, correction: Callable[[Values], Values]) -> Array:
        # The limit must rise with each mean square, and the upper one must not pass mls's.
        weights = np.exp(np.linspace(-10, 10, 81))
        m1, m2 = weights / self._relative[0], 1 / self._relative[1]
        limit = self.limit(m1, m2, correction)
        rises = np.diff(limit) / np.diff(weights), np.diff(limit / weights) / np.diff(1 / weights)
        inner = np.linspace(0, 1, 42)[1:-1]
        excess = correction(inner) / (inner * (1 - inner) * self.unit) if self.z < 0 else -np.ones(inner.size)
        return np.concatenate([*np.negative(rises), excess])

    def series(self) -> Array:
        series = legendre.legint(_orthonormal(), 2)
        # These vanish at both ends.
        series[0] -= series[::2].sum(axis=0)
        series[1] -= series[1::2].sum(axis=0)
        return np.asarray(series)


def _orthonormal() -> Array:
    """The shapes' second derivatives, so that roughness is the sum of the squared coefficients."""
    return np.diag(np.sqrt(np.arange(_SHAPES) + 0.5))


def solve(problem: Problem, balances: Array) -> Array:
    """The best correction at these values of the balance, in the table's unit."""
    fit = _Fit(problem)
    model = fit.linearised(np.zeros(fit.count))
    # A sharp penalty from the start would leave the search creeping along it.
    for width in _PENALTY_WIDTHS:
        model, damping = replace(model, width=width), 1e-3
        for _ in range(_STEPS):
            # The tails cost far more than the penalties, so each step minimises over a model of them.
            trial = replace(fit.linearised(model.a + model.best_step(damping)), width=width)
            gain = model.cost - trial.cost
            model, damping = (trial, damping / 4) if gain > 0 else (model, damping * 10 + 1e-3)
            if abs(gain) < width / 10 * model.cost + 1e-7:
                break
    return np.asarray(np.asarray(fit.correction(model.a)(balances)) * problem.kept / problem.unit)


@dataclass(frozen=True)
class _Model:
    """The log tails and the shape as linear functions of a step in the coefficients `a`."""

    a: Array
    roughness: float
    log_tails: Array
    tail_slopes: Array
    shape: Array
    shape_slopes: Array
    width: float = _PENALTY_WIDTHS[0]

    @property
    def cost(self) -> float:
        return float(np.sum(self._residuals(0 * self.a, 0) ** 2))

    def best_step(self, damping: float) -> Array:
        found = optimize.leastsq(
            self._residuals, 0 * self.a, (damping,), self._jacobian, full_output=True, ftol=1e-7
        )
        return np.asarray(found[0])

    def _terms(self, step: Array) -> tuple[Array, Array, Array]:
        log_tails = np.minimum(self.log_tails + self.tail_slopes @ step, 10)
        return (
            np.exp(log_tails),
            (log_tails - 3 * self.width) / self.width,
            (self.shape + self.shape_slopes @ step) / _SHAPE_PENALTY_WIDTH,
        )

    def _residuals(self, step: Array, damping: float) -> Array:
        tails, over, wrong = self._terms(step)
        penalties = _STIFFNESS * np.logaddexp(0, np.concatenate([over, wrong]))
        return np.concatenate(
            [tails - 1, penalties, self.roughness**0.5 * (self.a + step), damping**0.5 * step]
        )

    def _jacobian(self, step: Array, damping: float) -> Array:
        tails, over, wrong = self._terms(step)
        return np.vstack(
            [
                tails[:, None] * self.tail_slopes,
                _STIFFNESS / self.width * special.expit(over)[:, None] * self.tail_slopes,
                _STIFFNESS / _SHAPE_PENALTY_WIDTH * special.expit(wrong)[:, None] * self.shape_slopes,
                self.roughness**0.5 * np.eye(step.size),
                damping**0.5 * np.eye(step.size),
            ]
        )


class _Fit:
    """A problem's tails and shape as functions of the correction's coefficients."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.sampling = problem, problem.sampling(0.25, _LINES)[1]
        self.series = problem.series() * problem.unit
        self.count = self.series.shape[1]

    def correction(self, a: Array) -> Callable[[Values], Values]:
        coefficients = self.series @ a
        return lambda w: np.asarray(legendre.legval(2 * w - 1, coefficients))

    def linearised(self, a: Array) -> _Model:
        problem, fitted, balances = self.problem, self.correction(a), []
        tails, (case, m1, m2, sensitivity) = self.sampling.tails(lambda m1, m2: problem.limit(m1, m2, fitted))

        def raised(w: Values) -> Values:
            balances.append(w)
            return fitted(w) + _NUDGE

        # A limit depends on the correction at one balance only, so one difference serves every shape.
        change = (problem.limit(m1, m2, raised) - problem.limit(m1, m2, fitted)) / _NUDGE * sensitivity
        terms = legendre.legvander(2 * balances[0] - 1, len(self.series) - 1) @ self.series
        slopes = np.column_stack([np.bincount(case, change * term, tails.size) for term in terms.T])
        shape = problem.misshapen(fitted)
        nudged = np.array(
            [problem.misshapen(self.correction(a + step)) for step in _NUDGE * np.eye(self.count)]
        )
        tails += 1e-6
        return _Model(
            a, problem.roughness, np.log(tails), slopes / tails[:, None], shape, (nudged - shape).T / _NUDGE
        )
