"""The optimiser that solves one of the problems in `variance_limits`, which explains the terms used here.

It chooses the weights of the correction's polynomials so as to minimise a sum of squares, of four kinds:

1. true tail / nominal tail − 1, at each ratio of the variances, so that the limit spends all of its tail;
2. a steep penalty wherever the true tail passes the nominal one;
3. a steep penalty wherever the limit has a forbidden shape;
4. a mild penalty on the correction's roughness.

These are smooth penalties, and not hard constraints, so that the solution changes smoothly with r₁, r₂ and z
and can be interpolated. A true tail costs far more to compute than the rest. So each step makes a linear
model of the tails, and minimises over that, with damping in the manner of Levenberg and Marquardt.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, sparse, special

from aspin.core.numerics.arrays import Array, Values
from aspin_generator.mathematics import curves
from aspin_generator.mathematics.variance_limits import CorrectionCurve, LimitProblem

# A steep penalty on x is this multiple of log(1 + exp(x/width)). It is nearly zero for a negative x, and
# rises in a straight line for a positive one. The multiple and the widths are empirical.
_STIFFNESS = 0.15
# The widths of the penalty on the log tail, which are used in turn. With the sharpest from the start, the
# search would creep along its wall.
_TAIL_PENALTY_WIDTHS = (0.1, 0.02, 0.004, 7e-4)
_SHAPE_PENALTY_WIDTH = 0.01
# The penalty on the tail is centred this many widths above the nominal tail, which is 0.2% in the end. It
# cannot be centred on it, since at extreme ratios the two tails are equal whatever the correction is.
_WIDTHS_ALLOWED = 3
# The most steps at each width, and the damping of the first.
_STEPS, _FIRST_DAMPING = 12, 1e-3
# The gap between the log ratios at which the tail is watched, and the lines in each tail's quadrature, which
# are enough to make it good to 1e-3.
_RATIO_STEP, _LINES = 0.25, 44
# The step of the finite differences that give derivatives.
_NUDGE = 1e-6
# This is added to every tail ratio, so that a limit which never misses still has a finite logarithm.
_LEAST_TAIL = 1e-6
# A model's log tail is capped here, so that a wild trial step cannot overflow.
_GREATEST_LOG_TAIL = 10


def solve(problem: LimitProblem, balances: Array) -> Array:
    """Return the correction to store at these values of the balance, with the problem's margin and unit."""
    fit = _Fit(problem)
    model = fit.linearised(np.zeros(fit.count), _TAIL_PENALTY_WIDTHS[0])
    for width in _TAIL_PENALTY_WIDTHS:
        model = replace(model, width=width)
        damping = _FIRST_DAMPING
        for _ in range(_STEPS):
            trial = fit.linearised(model.weights + model.best_step(damping), width)
            gain = model.cost - trial.cost
            if gain > 0:
                model = trial
                damping /= 4
            else:
                damping = damping * 10 + _FIRST_DAMPING
            # A wide penalty only prepares for the next, so it needs less precision.
            if abs(gain) < width / 10 * model.cost + 1e-7:
                break
    best = np.asarray(fit.correction(model.weights)(balances))
    return np.asarray(best * problem.kept / problem.unit)


@dataclass(frozen=True)
class _LinearModel:
    """The log tails and the shape's faults at some weights, and their slopes for a step from there.

    A matrix of slopes has a row for each tail or fault, and a column for each weight.
    """

    weights: Array
    roughness: float
    width: float
    log_tails: Array
    tail_slopes: Array
    faults: Array
    fault_slopes: Array

    @property
    def cost(self) -> float:
        """The sum of squares at the model's own weights, where the model is exact."""
        return float(np.sum(self._residuals(np.zeros_like(self.weights), 0) ** 2))

    def best_step(self, damping: float) -> Array:
        """Return the step that minimises the modelled cost, plus `damping` times its squared length."""
        start = np.zeros_like(self.weights)
        # Asking for the full output stops SciPy from warning of a poor step, which `solve` rejects anyway.
        found = optimize.leastsq(
            self._residuals, start, (damping,), self._jacobian, full_output=True, ftol=1e-7
        )
        return np.asarray(found[0])

    def _predicted(self, step: Array) -> tuple[Array, Array, Array]:
        """Return the tail ratios after a step, and the arguments of the two steep penalties, in widths."""
        log_tails = np.minimum(self.log_tails + self.tail_slopes @ step, _GREATEST_LOG_TAIL)
        excesses = (log_tails - _WIDTHS_ALLOWED * self.width) / self.width
        faults = (self.faults + self.fault_slopes @ step) / _SHAPE_PENALTY_WIDTH
        return np.exp(log_tails), excesses, faults

    def _residuals(self, step: Array, damping: float) -> Array:
        """Return the terms to be squared: the four kinds in the module's order, and then the damping."""
        tails, excesses, faults = self._predicted(step)
        penalties = _STIFFNESS * np.logaddexp(0, np.concatenate([excesses, faults]))
        return np.concatenate(
            [tails - 1, penalties, self.roughness**0.5 * (self.weights + step), damping**0.5 * step]
        )

    def _jacobian(self, step: Array, damping: float) -> Array:
        """Return the derivatives of `_residuals` with respect to the step."""
        tails, excesses, faults = self._predicted(step)
        return np.vstack(
            [
                tails[:, None] * self.tail_slopes,
                _STIFFNESS / self.width * special.expit(excesses)[:, None] * self.tail_slopes,
                _STIFFNESS / _SHAPE_PENALTY_WIDTH * special.expit(faults)[:, None] * self.fault_slopes,
                self.roughness**0.5 * np.eye(step.size),
                damping**0.5 * np.eye(step.size),
            ]
        )


class _Fit:
    """A problem's true tails and its shape's faults, as functions of the weights of its polynomials."""

    def __init__(self, problem: LimitProblem) -> None:
        self.problem = problem
        _, self.sampling = problem.sampling(_RATIO_STEP, _LINES)
        self.shapes = problem.shapes() * problem.unit
        self.count = self.shapes.shape[1]
        self._in_powers = _legendre_in_powers(len(self.shapes)) @ self.shapes

    def correction(self, weights: Array) -> CorrectionCurve:
        """Return the correction that has these weights."""
        coefficients = self._in_powers @ weights
        return lambda w: curves.horner(coefficients, np.asarray(2 * w - 1))

    def linearised(self, weights: Array, width: float) -> _LinearModel:
        """Return the linear model about these weights, with this width for the penalty on the tail."""
        tails, tail_slopes = self._tails(self.correction(weights))
        tails += _LEAST_TAIL
        # One call tests the shape at these weights, and then with each of them nudged in turn.
        trials = np.vstack([weights, weights + _NUDGE * np.eye(self.count)])
        faults, *nudged = self.problem.shape_faults(lambda w: trials @ self._polynomials(w).T)
        return _LinearModel(
            weights=weights,
            roughness=self.problem.roughness,
            width=width,
            log_tails=np.log(tails),
            tail_slopes=tail_slopes / tails[:, None],
            faults=faults,
            fault_slopes=(np.array(nudged) - faults).T / _NUDGE,
        )

    def _tails(self, correction: CorrectionCurve) -> tuple[Array, Array]:
        """Return true tail / nominal tail at each ratio of the variances, and its slope in each weight.

        A tail changes only through the samples whose limit is just on the true value. Each such limit depends
        on the correction at one balance alone. So one finite difference, in which the whole correction is
        raised, serves for every polynomial: it need only be multiplied by the polynomial's value there.
        """
        limit = self.problem.limit
        tails, crossings = self.sampling.tails(lambda m1, m2: limit(m1, m2, correction))
        balances: Values = 0.0

        def raised(w: Values) -> Values:
            # The limit's formula works out the balances, and this is the one place where they can be seen.
            nonlocal balances
            balances = w
            return correction(w) + _NUDGE

        m1, m2 = crossings.m1, crossings.m2
        change = (limit(m1, m2, raised) - limit(m1, m2, correction)) / _NUDGE * crossings.sensitivity
        by_case = sparse.coo_array((change, (crossings.case, np.arange(m1.size))), (tails.size, m1.size))
        return tails, by_case @ self._polynomials(balances)

    def _polynomials(self, w: Values) -> Array:
        """Return the polynomials' values, with a row for each balance and a column for each weight."""
        return np.asarray(legendre.legvander(2 * w - 1, len(self.shapes) - 1) @ self.shapes)


@cache
def _legendre_in_powers(count: int) -> Array:
    """Return a column for each Legendre polynomial, which holds its coefficients from the highest power down.

    Powers are three times as quick to evaluate. At these degrees they cost four digits, which can be spared.
    """
    columns = [np.pad(legendre.leg2poly(unit), (0, count))[:count] for unit in np.eye(count)]
    return np.column_stack(columns)[::-1]
