"""The Behrens–Fisher distribution of D = T₁ sin θ + T₂ cos θ, by direct integration in float64."""

from functools import reduce

import numpy as np

from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, in_blocks, is_scalar, split
from aspin.core.numerics.mixture import expectation, single_rule
from aspin.core.numerics.pieces import piecewise
from aspin.core.numerics.roots import find_root

# So many integrals on one design repay fitting Student's tail, which is most of their cost.
_FEWEST_SHARED = 100
# Above this tail, 1/U cannot overflow at a node, and a rule that reaches it is not too long to share.
_LEAST_SHARED = 1e-100
# The fit ends at a deviate whose tail is nothing beside that. These cells make it good to about 1e-13.
_LAST_FITTED, _CELLS, _TOLERANCE = 24, 384, 1e-11
_NODES_AT_ONCE = 1 << 17


def tail(d: Values, variances: Variances) -> Values:
    """P(D > d) = E[T_ν(−d / sqrt(c₁/U₁ + c₂/U₂))] for d > 0: Fisher (1939), §2.

    The integrand is positive, so the far tail keeps its relative accuracy.
    """
    (nu1, nu2), (c1, c2) = variances.nu, variances.c
    with np.errstate(divide="ignore", over="ignore"):
        # Adding a symmetric, unimodal term to either one only raises its tail.
        floor = np.maximum(student.tail(nu1, d / np.sqrt(c1)), student.tail(nu2, d / np.sqrt(c2)))
        many_on_one_design = is_scalar(nu1) and is_scalar(nu2) and np.size(floor) >= _FEWEST_SHARED
        shared = many_on_one_design and floor > _LEAST_SHARED
        return split(shared, _tails_on_one_rule, _tails, d, floor, nu1, nu2, c1, c2)


def _tails(d: Values, floor: Values, nu1: Values, nu2: Values, c1: Values, c2: Values) -> Values:
    def integrand(
        log_u1: Array, log_u2: Array, log_d: Values, log_c1: Values, log_c2: Values, nu: Values
    ) -> Values:
        return student.tail(nu, np.exp(log_d - np.logaddexp(log_c1 - log_u1, log_c2 - log_u2) / 2))

    p = expectation(integrand, (nu1, nu2), floor, np.log(d), np.log(c1), np.log(c2), nu1 + nu2)
    return p[0] if is_scalar(floor) else p


def _tails_on_one_rule(d: Values, floor: Array, nu1: float, nu2: float, c1: Values, c2: Values) -> Array:
    """`_tails` on one design, where all have the same nodes and the same Student's law."""
    rule, nu = single_rule(nu1, nu2, floor.min()), min(nu1 + nu2, student.NORMAL_DF)
    reciprocals = np.exp([-rule.log_u1, -rule.log_u2])

    def log_tail(t: Array) -> Array:
        return np.log(student.tail(nu, t))

    def coordinates(t: Array) -> tuple[Array]:
        return (np.minimum(student.rough_deviate(nu, t) / _LAST_FITTED, 1),)

    def log_tail_at(x: Array) -> Array:
        return log_tail(student.at_rough_deviate(nu, x * _LAST_FITTED))

    def average(d: Array, c1: Array, c2: Array) -> Array:
        t = (d[:, None] / np.sqrt(np.column_stack([c1, c2]) @ reciprocals)).ravel()
        log_tails = piecewise(log_tail_at, log_tail, coordinates, [t], [_CELLS], _TOLERANCE)
        return np.asarray(np.exp(log_tails, out=log_tails).reshape(d.size, -1) @ rule.weight)

    block = _NODES_AT_ONCE // rule.weight.size
    return in_blocks(average, floor.size, *np.broadcast_arrays(d, c1, c2), block=block)


def density(d: Values, variances: Variances) -> Values:
    """The density at d ≥ 0, from the same mixture."""

    def integrand(
        log_u1: Array, log_u2: Array, d: Values, log_c1: Values, log_c2: Values, nu: Values
    ) -> Values:
        precision = np.exp(-np.logaddexp(log_c1 - log_u1, log_c2 - log_u2) / 2)
        return precision * student.density(nu, d * precision)

    (nu1, nu2), (c1, c2) = variances.nu, variances.c
    with np.errstate(divide="ignore", over="ignore"):
        floor = student.tail(np.maximum(nu1, nu2), 2 * d) / (1 + d)
        total = np.minimum(nu1 + nu2, student.NORMAL_DF)
        found = expectation(integrand, (nu1, nu2), floor, d, np.log(c1), np.log(c2), total)
    return found[0] if is_scalar(floor) else found


def quantile(p: Values, variances: Variances) -> Values:
    """The d with P(D > d) = p, for p < ½."""

    def residual(log_d: Values, p: Values, variances: Variances) -> Values:
        # The log odds of the two-sided level are nearly linear in log d, at the centre as in the tail.
        found = tail(np.exp(log_d), variances)
        return np.log(p / found * np.maximum(0.5 - found, 0) / (0.5 - p))

    terms = [np.sqrt(c) * student.quantile(nu, p) for nu, c in zip(variances.nu, variances.c, strict=True)]
    banerjee = reduce(np.hypot, terms)
    nu1, nu2 = variances.nu
    nu: Values = np.where(terms[0] > terms[1], nu1, nu2)
    slope = 1 + np.minimum(nu - 1, student.deviate(p) ** 2) * 0.8
    # Banerjee's value is never further than a factor of √2 from d.
    guess = np.log(banerjee)
    d = np.exp(find_root(residual, guess, slope, (guess - 0.4, guess + 0.4), p, variances))
    return d[0] if is_scalar(guess) else d
