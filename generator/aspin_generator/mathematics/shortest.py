"""A lower bound on the mean width of every rule V(c) whose size is at most p, smooth or not.

The audit of the calibrated table uses it to show that little is left to gain.

Take multipliers λ ≥ 0 on a grid of true shares γ. For a valid rule, the Lagrangian width(V) + Σ λ (size(V)/p
− 1) is at most the width. So its minimum over all rules is a lower bound, whatever λ is (compare Elliott,
Müller and Watson 2015). That minimum is easy to find, because the Lagrangian separates into one convex
problem for each observed c. Newton's method then raises the bound over λ, with a logarithmic barrier to keep
each λ positive.

Each of those problems is convex in V itself, because Student's density falls on t > 0. It is not convex in
log V, and nothing here needs that: the logarithm is only the variable in which the one root of a monotone
slope is sought. The argument is exact, but the integrals are sums in float64, so the bound is not proved.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.core.means import size
from aspin.core.means.method import Method
from aspin.core.means.methods import banerjee
from aspin.core.means.variances import Variances
from aspin.core.numerics import mixture, student
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.roots import find_root
from aspin_generator.mathematics.calibration import share_logits

# The barrier's total weight takes these values in turn. At its optimum the bound falls short of the best
# bound by that weight, so by 3e-4 of Banerjee's width in the end.
_BARRIERS = (0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4)
_NEWTON_STEPS = 40
# The least log(V / Banerjee's value) that is tried. It brings V near zero, however large Banerjee's value is.
_LEAST_LOG = -60.0


class Certificate(NamedTuple):
    """The least possible mean width and a rule's own, both as fractions of Banerjee's."""

    bound: float
    width: float
    # Whether the multipliers reached their optimum. If not, the bound holds but may be too low.
    converged: bool


def certify(method: Method, nu1: float, nu2: float, p: float) -> Certificate:
    """Compare a method with the shortest possible, in expected width averaged over a uniform γ."""
    problem = _Lagrangian(nu1, nu2, p)
    count = len(problem.weight)
    multipliers = np.full(count, _BARRIERS[0] / count)
    bound = 0.0
    converged = False
    for barrier in _BARRIERS:
        multipliers, value, converged = _centre(problem, multipliers, barrier / count)
        bound = max(bound, value)
    width = problem.cost @ (method.quantile(np.float64(p), problem.variances) / problem.widest)
    return Certificate(bound, float(width), converged)


class _Lagrangian:
    """The Lagrangian on a lattice. In its matrices, a row is a value of γ and a column is an observed c.

    The unknown for each c is v, which is V over Banerjee's value. The mean width is then ``cost @ v``. The
    size over p, at each γ, is the sum along its row of `weight` times Student's tail at v times `threshold`.
    """

    def __init__(self, nu1: float, nu2: float, p: float) -> None:
        df1, df2 = np.float64(nu1), np.float64(nu2)
        self.nu = min(nu1 + nu2, student.NORMAL_DF)
        logits = share_logits(nu1, nu2, p)
        _, rule = next(mixture.rules(np.array([nu1]), np.array([nu2]), np.ones(1)))
        step = min(rule.step[0], 0.15)
        # Samples that fall off this lattice are never rejected, which can only lower the bound.
        seen = np.arange(logits[0] - 5, logits[-1] + 5, step)
        log_u1, log_u2, log_density = mixture.law(df1, df2, seen - logits[:, None])
        mass = np.exp(mixture.law(df1, df2, rule.y)[2]).sum() * rule.step[0]
        probability = np.exp(log_density) * step / mass

        self.variances = Variances((df1, df2), (special.expit(seen), special.expit(-seen)))
        self.widest = banerjee.quantile(np.float64(p), self.variances)
        self.threshold = self.widest * size.observed(log_u1, log_u2, df1, df2, logits[:, None])[1]
        self.weight = probability / p
        uniform = np.gradient(logits) * special.expit(logits) * special.expit(-logits)
        cost = uniform @ (probability * self.threshold)
        self.cost = np.maximum(cost / cost.sum(), 1e-200)
        self._log_v = np.zeros(seen.size)

    def minimise(self, multipliers: Array) -> tuple[float, Array, Array]:
        """Return the bound for these multipliers, with its gradient and its negated Hessian in them."""
        # At the best v for a column, the size that a wider v would save just pays for the width.
        pull = (multipliers[:, None] * self.weight * self.threshold / self.cost).T

        def excess(log_v: Array, pull: Array, threshold: Array) -> Array:
            density = student.density(self.nu, np.exp(log_v)[:, None] * threshold)
            return np.asarray(-np.log(np.sum(pull * density, axis=1) + 1e-300))

        # Where even a threshold of nothing saves too little size, the best v is zero.
        free = excess(np.full(len(pull), _LEAST_LOG), pull, self.threshold.T) < 0
        args = pull[free], self.threshold.T[free]
        self._log_v[free] = find_root(
            excess, self._log_v[free], 5.0, (_LEAST_LOG, 60), *args, tolerance=1e-14
        )
        v = np.where(free, np.exp(self._log_v), 0)

        t = v * self.threshold
        gradient = np.sum(self.weight * np.reshape(student.tail(self.nu, t.ravel()), t.shape), axis=1) - 1
        slope = (self.weight * self.threshold * student.density(self.nu, t))[:, free]
        bend = (self.threshold * t * (self.nu + 1) / (self.nu + t * t))[:, free]
        curvature = multipliers @ (slope * bend)
        return float(self.cost @ v + multipliers @ gradient), gradient, (slope / curvature) @ slope.T


def _centre(problem: _Lagrangian, multipliers: Array, barrier: float) -> tuple[Array, float, bool]:
    """Return the λ that maximise the bound plus barrier × Σ log λ, the bound there, and if they settled."""
    value, gradient, hessian = problem.minimise(multipliers)
    for _ in range(_NEWTON_STEPS):
        # In relative changes of λ, the system is well scaled.
        ascent = multipliers * gradient + barrier
        damping = np.maximum(barrier, -multipliers * gradient)
        step = np.linalg.solve(hessian * np.outer(multipliers, multipliers) + np.diag(damping), ascent)
        if ascent @ step < 0.01 * barrier * step.size:
            return multipliers, value, True
        # The step is cut so that no λ loses more than 90% of itself, and then until it is an improvement.
        length = min(1, 0.9 / max(-step.min(), 1e-9))
        while length > 1e-6:
            trial = multipliers * (1 + length * step)
            found = problem.minimise(trial)
            if found[0] + barrier * np.log(trial / multipliers).sum() > value:
                break
            length /= 3
        else:
            break
        multipliers = trial
        value, gradient, hessian = found
    return multipliers, value, False
