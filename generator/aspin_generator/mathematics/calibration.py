"""The convex programme behind the calibrated table.

For one (ν₁, ν₂, p), write V = Banerjee's value × exp(R), where R is a polynomial in the angle
ψ = arctan sqrt(c₁t₁²/c₂t₂²) that vanishes at both ends. Minimise the mean half-width plus a roughness
penalty, subject to R ≤ 0 and to size ≤ p at every γ. Asking for size = p instead has only wild
solutions at small ν.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, special

from aspin.core.errors import ConvergenceError
from aspin.core.means import size
from aspin.core.means.methods import banerjee
from aspin.core.numerics import mixture, student
from aspin.core.numerics.arrays import Array

# No curve comes near this fraction of Banerjee's value; the least, at ν = (1, 1), is about a half.
_SHORTEST = 0.35


def share_logits(nu1: float, nu2: float, p: float, margin: float = 12) -> Array:
    """The values of logit γ at which a rule's size must be watched.

    False rejections come from a variance estimate some t² times too small, so the range grows as 2 log t.
    With three times these spacings, the size bulges by 1% between them.
    """
    end = max(30, 2 * np.log(student.quantile(np.float64(min(nu1, nu2)), np.float64(p))) + margin)
    tails = np.linspace(11.4, end, math.ceil((end - 11.4) / 0.4) + 1)
    return np.concatenate([-tails[::-1], np.linspace(-11, 11, 111), tails])


def shapes(weight_ratio: Array, count: int) -> Array:
    """The polynomials that span R, at tan²ψ. Their second derivatives in ψ are orthonormal."""
    x = np.arctan(np.sqrt(weight_ratio)) * 4 / np.pi - 1
    series = legendre.legint(np.diag(np.sqrt(np.arange(count) + 0.5)), 2)
    series[0] -= series[::2].sum(axis=0)
    series[1] -= series[1::2].sum(axis=0)
    return np.asarray(legendre.legvander(x, count + 1) @ series)


def solve(nu1: float, nu2: float, p: float, count: int, roughness: float, far: bool = False) -> Array:
    """The coefficients of R on `shapes`.

    The width is averaged over a uniform γ or, in the `far` tail, a uniform share of γt₁² + (1 − γ)t₂².
    Out there t₁/t₂ changes so fast with ν that only the second gives curves which can be interpolated.
    """
    if nu1 == nu2 == np.inf:
        # Banerjee's rule is then the exact normal test.
        return np.zeros(count)
    df1, df2, tail = np.float64(nu1), np.float64(nu2), np.float64(p)
    nu = min(nu1 + nu2, student.NORMAL_DF)
    tilt = (student.quantile(df1, tail) / student.quantile(df2, tail)) ** 2
    # The rougher shapes are small; scaling them up evens out the Hessian that SLSQP has to learn.
    scale = 1 / np.sqrt(roughness + 1 / (1 + np.arange(count)) ** 4)
    _, rule = next(mixture.rules(np.array([nu1]), np.array([nu2]), np.array([p * 1e6])))

    def samples(logits: Array) -> tuple[Array, Array]:
        """For each γ and node: Banerjee's threshold, and tan²ψ."""
        variances, error_ratio = size.observed(rule.log_u1, rule.log_u2, df1, df2, logits[:, None])
        return banerjee.quantile(tail, variances) * error_ratio, np.asarray(
            tilt * variances.c[0] / variances.c[1]
        )

    middle = np.linspace(-16, 16, 81)
    logits = middle - np.log(tilt) if far else middle
    widest, ratio = samples(logits)
    if far:
        widest /= np.sqrt(special.expit(logits) * tilt + special.expit(-logits))[:, None]
    cost = (special.expit(middle) * special.expit(-middle))[:, None] * rule.weight * widest
    counted = cost > 1e-11 * cost.sum()
    cost, averaged = cost[counted] / cost.sum(), shapes(ratio[counted], count) * scale

    def objective(a: Array) -> tuple[float, Array]:
        width = cost * np.exp(averaged @ a)
        penalty = roughness * scale**2 * a
        return width.sum() + penalty @ a / 2, width @ averaged + penalty

    # Far in the tail, few samples could be rejected by any rule, and few γ could be in danger.
    widest, ratio = samples(share_logits(nu1, nu2, p, margin=12 if far else 3))
    risk = rule.weight * np.reshape(student.tail(nu, _SHORTEST * widest.ravel()), widest.shape) / p
    row, node = np.nonzero((risk > 1e-9) & (risk.sum(axis=1, keepdims=True) > 0.5))
    starts = np.flatnonzero(np.diff(row, prepend=-1))
    widest, design = widest[row, node], shapes(ratio[row, node], count) * scale
    # Near p = ½ it is the complement of the two-sided level that fixes V.
    weight = rule.weight[node] / (p * (1 - 2 * p))

    def slack(a: Array) -> Array:
        rejected = weight * student.tail(nu, widest * np.exp(design @ a))
        return np.asarray(1 / (1 - 2 * p) - np.add.reduceat(rejected, starts))

    def slack_slope(a: Array) -> Array:
        t = widest * np.exp(design @ a)
        return np.add.reduceat((weight * t * student.density(nu, t))[:, None] * design, starts)

    ceiling = -shapes(np.tan(np.pi / 4 * (1 - np.cos(np.linspace(0, np.pi, 42)[1:-1]))) ** 2, count) * scale
    # SLSQP needs a little tolerance at extreme γ, where the size is p whatever R is.
    result = optimize.minimize(
        objective,
        np.zeros(count),
        jac=True,
        method="SLSQP",
        bounds=[(-10, 10)] * count,
        constraints=[
            {"type": "ineq", "fun": lambda a: slack(a) + 1e-5, "jac": slack_slope},
            {"type": "ineq", "fun": lambda a: ceiling @ a, "jac": lambda _: ceiling},
        ],
        options={"maxiter": 300, "ftol": 1e-9},
    )
    if not result.success:
        raise ConvergenceError(f"calibration at ν = ({nu1:g}, {nu2:g}), p = {p:g}: {result.message}")
    return np.asarray(result.x * scale)
