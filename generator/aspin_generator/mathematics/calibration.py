"""The programme that defines the calibrated critical values for two means, one (ν₁, ν₂, p) at a time.

Write V = Banerjee's value × exp(R), where R is a polynomial in the angle ψ = arctan sqrt(c₁t₁²/c₂t₂²) that
vanishes at both ends. The programme minimises the mean half-width plus a penalty on R's roughness, subject to
R ≤ 0 and to size ≤ p at every true share γ. Asking for size = p instead has only wild solutions at small ν.

The size is convex in V, but not in R, so the programme is not convex. What is found is the local optimum that
SLSQP reaches from Banerjee's rule, R = 0. `shortest` measures how far that can be from the best of all rules.

Size and width are both averages over the ratio of the two variance estimates, by the quadrature rules of
`aspin.core.numerics.mixture`. Given that ratio, the test rejects when Student's t on ν₁ + ν₂ passes a
*threshold*, which is V times the estimated standard error over the pooled one.

The method is this project's own; docs/methods.md describes it, and `families.calibrated` tabulates it.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, sparse, special

from aspin.core.errors import ConvergenceError
from aspin.core.means import size
from aspin.core.means.methods import banerjee
from aspin.core.numerics import mixture, student
from aspin.core.numerics.arrays import Array
from aspin_generator.mathematics import curves, smooth_shapes

# No curve comes near this fraction of Banerjee's value; the least, at ν = (1, 1), is about a half. So a
# sample that even this short a rule would hardly ever reject can be left out of the constraints.
_SHORTEST = 0.35
# The size may pass p by this fraction. At an extreme γ it is p whatever R is, and SLSQP needs a little room.
_SIZE_TOLERANCE = 1e-5


def share_logits(nu1: float, nu2: float, p: float, margin: float = 12) -> Array:
    """Return the values of logit γ at which a rule's size must be watched.

    False rejections come from a variance estimate some t² times too small, so the range grows as 2 log t,
    plus the `margin`. The values are 0.2 apart in the middle, and up to 0.4 beyond. With three times these
    spacings, the size bulges by 1% between them.
    """
    end = max(30, 2 * np.log(student.quantile(np.float64(min(nu1, nu2)), np.float64(p))) + margin)
    tails = np.linspace(11.4, end, math.ceil((end - 11.4) / 0.4) + 1)
    return np.concatenate([-tails[::-1], np.linspace(-11, 11, 111), tails])


def shapes(weight_ratio: Array, count: int) -> Array:
    """Return the polynomials of which R is a sum, with a column for each, where tan²ψ is `weight_ratio`."""
    x = np.arctan(np.sqrt(weight_ratio)) * 4 / np.pi - 1
    return np.asarray(legendre.legvander(x, count + 1) @ smooth_shapes.vanishing_at_ends(count))


def solve(nu1: float, nu2: float, p: float, count: int, roughness: float, far: bool = False) -> Array:
    """Return the best weights of the first `count` of `shapes`, with this weight on their roughness.

    The width is averaged over a uniform γ or, in the `far` tail, a uniform share of γt₁² + (1 − γ)t₂².
    Out there t₁/t₂ changes so fast with ν that only the second gives curves which can be interpolated.
    """
    if nu1 == nu2 == np.inf:
        # Banerjee's rule is then the exact normal test.
        return np.zeros(count)
    df1, df2, tail = np.float64(nu1), np.float64(nu2), np.float64(p)
    nu = min(nu1 + nu2, student.NORMAL_DF)
    # This is t₁²/t₂², which turns a ratio of shares into a ratio of weights.
    tilt = (student.quantile(df1, tail) / student.quantile(df2, tail)) ** 2
    # The unknowns `a` are the weights over these scales. The rougher shapes are small, and scaling them up
    # evens out the Hessian that SciPy's SLSQP has to learn.
    scale = 1 / np.sqrt(roughness + 1 / (1 + np.arange(count)) ** 4)
    # A rule is good to 1e-12 for an average above its floor. Overstating the floor a million times gives a
    # shorter rule, which is still good to about 1e-6 of p.
    rule = mixture.single_rule(nu1, nu2, p * 1e6)
    log_tail = curves.log_student_tail(nu)

    def samples(logits: Array) -> tuple[Array, Array]:
        """Return Banerjee's threshold and tan²ψ, with a row for each γ and a column for each node."""
        variances, error_ratio = size.observed(rule.log_u1, rule.log_u2, df1, df2, logits[:, None])
        weight_ratio = np.asarray(tilt * variances.c[0] / variances.c[1])
        return banerjee.quantile(tail, variances) * error_ratio, weight_ratio

    # The objective. Each sample's `cost` is its part of Banerjee's mean width, and exp(R) multiplies that.
    middle = np.linspace(-16, 16, 81)
    logits = middle - np.log(tilt) if far else middle
    widest, ratio = samples(logits)
    if far:
        widest /= np.sqrt(special.expit(logits) * tilt + special.expit(-logits))[:, None]
    cost = (special.expit(middle) * special.expit(-middle))[:, None] * rule.weight * widest
    counted = cost > 1e-11 * cost.sum()
    cost = cost[counted] / cost.sum()
    averaged = shapes(ratio[counted], count) * scale

    def objective(a: Array) -> tuple[float, Array]:
        """Return the mean width over Banerjee's plus the penalty, and the gradient of that."""
        width = cost * np.exp(averaged @ a)
        penalty = roughness * scale**2 * a
        return width.sum() + penalty @ a / 2, width @ averaged + penalty

    # The constraints on size, one for each γ. Far in the tail, few samples could be rejected by any rule, and
    # few γ could be in danger, so only those are kept. The samples of one γ begin at each of `starts`.
    widest, ratio = samples(share_logits(nu1, nu2, p, margin=12 if far else 3))
    risk = rule.weight * np.exp(log_tail(np.log(_SHORTEST * widest))) / p
    row, node = np.nonzero((risk > 1e-9) & (risk.sum(axis=1, keepdims=True) > 0.5))
    starts = np.flatnonzero(np.diff(row, prepend=-1))
    log_widest = np.log(widest[row, node])
    design = shapes(ratio[row, node], count) * scale
    # Near p = ½ it is 1 − 2p that fixes V, so the size is measured relative to that as well as to p.
    weight = rule.weight[node] / (p * (1 - 2 * p))

    def slack(a: Array) -> Array:
        """Return how far the size is below p at each γ, which must not be negative."""
        rejected = weight * np.exp(log_tail(log_widest + design @ a))
        return np.asarray(1 / (1 - 2 * p) - np.add.reduceat(rejected, starts))

    def slack_slope(a: Array) -> Array:
        """Return the derivatives of `slack`, with a row for each γ."""
        t = np.exp(log_widest + design @ a)
        # This matrix has a row for each γ, which holds the slopes of its own samples in log t.
        slopes = weight * t * student.density(nu, t), np.arange(t.size), np.append(starts, t.size)
        return np.asarray(sparse.csr_array(slopes) @ design)

    # The constraints that R ≤ 0, at 40 angles which crowd towards the ends.
    angles = np.pi / 4 * (1 - np.cos(np.linspace(0, np.pi, 42)[1:-1]))
    ceiling = -shapes(np.tan(angles) ** 2, count) * scale

    result = optimize.minimize(
        objective,
        np.zeros(count),
        jac=True,
        method="SLSQP",
        bounds=[(-10, 10)] * count,
        constraints=[
            {"type": "ineq", "fun": lambda a: slack(a) + _SIZE_TOLERANCE, "jac": slack_slope},
            {"type": "ineq", "fun": lambda a: ceiling @ a, "jac": lambda _: ceiling},
        ],
        options={"maxiter": 300, "ftol": 1e-9},
    )
    if not result.success:
        raise ConvergenceError(f"the optimiser failed at ν = ({nu1:g}, {nu2:g}), p = {p:g}: {result.message}")
    return np.asarray(result.x * scale)
