"""The convex programme behind the calibrated table.

For one (ν₁, ν₂, p), write V = Banerjee's value × exp(R), where R is a polynomial in the angle
ψ = arctan sqrt(c₁t₁²/c₂t₂²) that vanishes at both ends. Minimise the mean half-width plus a roughness
penalty, subject to R ≤ 0 and to size ≤ p at every γ. Asking for size = p instead has only wild
solutions at small ν.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize, special

from aspin.core.errors import ConvergenceError
from aspin.core.means import size
from aspin.core.means.methods import banerjee
from aspin.core.numerics import mixture, student
from aspin.core.numerics.arrays import Array

# Rejections at ν = 1 come from estimates 10¹¹ times too small, so γ is constrained that far out.
# With three times these spacings, the size bulges by 1% between the constraints.
_TAILS = np.linspace(11.4, 30, 48)
_LOGITS = np.concatenate([-_TAILS[::-1], np.linspace(-11, 11, 111), _TAILS])


def shapes(weight_ratio: Array, count: int) -> Array:
    """The polynomials that span R, at tan²ψ. Their second derivatives in ψ are orthonormal."""
    x = np.arctan(np.sqrt(weight_ratio)) * 4 / np.pi - 1
    series = legendre.legint(np.diag(np.sqrt(np.arange(count) + 0.5)), 2)
    series[0] -= series[::2].sum(axis=0)
    series[1] -= series[1::2].sum(axis=0)
    return np.asarray(legendre.legvander(x, count + 1) @ series)


def solve(nu1: float, nu2: float, p: float, count: int, roughness: float) -> Array:
    """The coefficients of R on `shapes`."""
    if nu1 == nu2 == np.inf:
        # Banerjee's rule is then the exact normal test.
        return np.zeros(count)
    df1, df2, tail = np.float64(nu1), np.float64(nu2), np.float64(p)
    nu = min(nu1 + nu2, student.NORMAL_DF)
    _, rule = next(mixture.rules(np.array([nu1]), np.array([nu2]), np.array([p * 1e6])))
    variances, error_ratio = size.observed(rule.log_u1, rule.log_u2, df1, df2, _LOGITS[:, None])
    widest = banerjee.quantile(tail, variances) * error_ratio
    tilt = (student.quantile(df1, tail) / student.quantile(df2, tail)) ** 2
    # The rougher shapes are small; scaling them up evens out the Hessian that SLSQP has to learn.
    scale = 1 / np.sqrt(roughness + 1 / (1 + np.arange(count)) ** 4)
    design = shapes(tilt * variances.c[0] / variances.c[1], count) * scale
    ceiling = -shapes(np.tan(np.pi / 4 * (1 - np.cos(np.linspace(0, np.pi, 42)[1:-1]))) ** 2, count) * scale

    uniform = np.gradient(_LOGITS) * special.expit(_LOGITS) * special.expit(-_LOGITS)
    cost = uniform[:, None] * rule.weight * widest
    cost /= cost.sum()

    def objective(a: Array) -> tuple[float, Array]:
        width = cost * np.exp(design @ a)
        penalty = roughness * scale**2 * a
        return width.sum() + penalty @ a / 2, np.tensordot(width, design) + penalty

    # Near p = ½ it is the complement of the two-sided level that fixes V.
    weight = rule.weight / (p * (1 - 2 * p))

    def slack(a: Array) -> Array:
        return np.asarray(
            (p - student.tail(nu, (widest * np.exp(design @ a)).ravel()).reshape(widest.shape)) @ weight
        )

    def slack_slope(a: Array) -> Array:
        t = widest * np.exp(design @ a)
        return np.asarray(np.einsum("gy,gyk->gk", weight * t * student.density(nu, t), design))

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
