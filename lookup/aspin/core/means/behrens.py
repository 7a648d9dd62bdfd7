"""The Behrens–Fisher distribution for two samples, by direct integration in float64.

It is the distribution of D = T₁ sin θ + T₂ cos θ, where the Tᵢ are independent Student variables on νᵢ
degrees of freedom, and the shares are c₁ = sin²θ and c₂ = cos²θ. Fisher (1939), §2, writes its tail as an
average over the variance ratio. In the notation of `numerics/mixture.py`, which computes that average,

    P(D > d) = E[ P(T > d / sqrt(c₁/U₁ + c₂/U₂)) ],    where T is Student's t on ν₁ + ν₂.

The integrand is positive, so even a very small tail keeps its relative accuracy.

The generator fills the dense table from this module. The lookup uses it for levels beyond that table, for
densities, and for cells of a printed table. For more than two terms, see `student_sum.py`.
"""

import numpy as np

from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, in_blocks, is_scalar, split
from aspin.core.numerics.mixture import expectation, single_rule
from aspin.core.numerics.pieces import piecewise
from aspin.core.numerics.roots import find_root

# Most of an integral's cost is Student's tail at its nodes. With this many integrals on one design, they
# share their nodes and a fit of that tail. On ν near 50 that breaks even at 30, and halves the time at 100.
_FEWEST_SHARED = 100
# A smaller tail than this is integrated alone. It would make the shared rule too long for all the others,
# and 1/U could overflow at its nodes.
_LEAST_SHARED_TAIL = 1e-100
# The fit of Student's tail ends at this rough deviate. Its tail, about 1e-127, is nothing beside the above.
_LAST_FITTED_DEVIATE = 24
# On this many cells the fit of the log tail is good to about 1e-13. A cell that misses the tolerance is
# computed directly.
_FIT_CELLS = 384
_FIT_TOLERANCE = 1e-11
# Shared integrals are done in blocks with this many nodes in all, or 1 MB for each array.
_NODES_AT_ONCE = 1 << 17

# A quantile is never further than a factor of √2 from Banerjee's value, and log √2 = 0.35 is less than this.
_LOG_BRACKET_WIDTH = 0.4
# This damps the first guess at a search's slope. It is a heuristic, and decides only the number of steps.
_SLOPE_DAMPING = 0.8


def tail(d: Values, variances: Variances) -> Values:
    """Return P(D > d), for d > 0."""
    nu1, nu2 = variances.nu
    c1, c2 = variances.c
    with np.errstate(divide="ignore", over="ignore"):
        # Either term's own tail is a lower bound, since adding a symmetric, unimodal term only raises it.
        floor = np.maximum(student.tail(nu1, d / np.sqrt(c1)), student.tail(nu2, d / np.sqrt(c2)))
        many_on_one_design = is_scalar(nu1) and is_scalar(nu2) and np.size(floor) >= _FEWEST_SHARED
        can_share = many_on_one_design and floor > _LEAST_SHARED_TAIL
        return split(can_share, _tails_on_one_rule, _tails_on_own_rules, d, floor, nu1, nu2, c1, c2)


def density(d: Values, variances: Variances) -> Values:
    """Return the density of D at d ≥ 0. It is the same average, differentiated with respect to d."""

    def integrand(
        log_u1: Array, log_u2: Array, d: Values, log_c1: Values, log_c2: Values, nu: Values
    ) -> Values:
        reciprocal_scale = np.exp(-_log_scale(log_u1, log_u2, log_c1, log_c2))
        return reciprocal_scale * student.density(nu, d * reciprocal_scale)

    nu1, nu2 = variances.nu
    c1, c2 = variances.c
    with np.errstate(divide="ignore", over="ignore"):
        # This rough size of the density, which tends to be too small, tells the quadrature how far to reach.
        floor = student.tail(np.maximum(nu1, nu2), 2 * d) / (1 + d)
        total_df = np.minimum(nu1 + nu2, student.NORMAL_DF)
        densities = expectation(integrand, (nu1, nu2), floor, d, np.log(c1), np.log(c2), total_df)
    return densities[0] if is_scalar(floor) else densities


def quantile(p: Values, variances: Variances) -> Values:
    """Return the d for which P(D > d) = p, where p < ½."""

    def residual(log_d: Values, p: Values, variances: Variances) -> Values:
        # This compares the log odds of the two-sided levels, which are nearly linear in log d at the centre
        # as well as in the tail.
        found = tail(np.exp(log_d), variances)
        return np.log(p / found * np.maximum(0.5 - found, 0) / (0.5 - p))

    # The search starts from Banerjee's value, sqrt(c₁t₁² + c₂t₂²).
    widths = [np.sqrt(c) * student.quantile(nu, p) for nu, c in zip(variances.nu, variances.c, strict=True)]
    guess = np.log(np.hypot(*widths))
    bracket = guess - _LOG_BRACKET_WIDTH, guess + _LOG_BRACKET_WIDTH
    # The slope is 1 at the centre. Far out it tends to the wider term's ν, or to z² if that is less.
    nu1, nu2 = variances.nu
    nu_of_wider: Values = np.where(widths[0] > widths[1], nu1, nu2)
    slope = 1 + np.minimum(nu_of_wider - 1, student.deviate(p) ** 2) * _SLOPE_DAMPING
    d = np.exp(find_root(residual, guess, slope, bracket, p, variances))
    return d[0] if is_scalar(guess) else d


def _log_scale(log_u1: Array, log_u2: Array, log_c1: Values, log_c2: Values) -> Array:
    """Return the logarithm of sqrt(c₁/U₁ + c₂/U₂), without overflow however small a U is."""
    return np.asarray(np.logaddexp(log_c1 - log_u1, log_c2 - log_u2) / 2)


def _tails_on_own_rules(d: Values, floor: Values, nu1: Values, nu2: Values, c1: Values, c2: Values) -> Values:
    """Return the tails, with a quadrature rule for each element. `floor` is a lower bound on each tail."""

    def integrand(
        log_u1: Array, log_u2: Array, log_d: Values, log_c1: Values, log_c2: Values, nu: Values
    ) -> Values:
        return student.tail(nu, np.exp(log_d - _log_scale(log_u1, log_u2, log_c1, log_c2)))

    p = expectation(integrand, (nu1, nu2), floor, np.log(d), np.log(c1), np.log(c2), nu1 + nu2)
    return p[0] if is_scalar(floor) else p


def _tails_on_one_rule(d: Values, floor: Array, nu1: float, nu2: float, c1: Values, c2: Values) -> Array:
    """Return the tails of many elements on one design, which share a rule and a fit of Student's tail."""
    rule = single_rule(nu1, nu2, floor.min())
    reciprocals_of_u = np.exp([-rule.log_u1, -rule.log_u2])
    nu = min(nu1 + nu2, student.NORMAL_DF)

    def log_tail(t: Array) -> Array:
        return np.log(student.tail(nu, t))

    def coordinates(t: Array) -> tuple[Array]:
        return (np.minimum(np.asarray(student.rough_deviate(nu, t)) / _LAST_FITTED_DEVIATE, 1),)

    def log_tail_at(scaled_deviate: Array) -> Array:
        return log_tail(student.at_rough_deviate(nu, scaled_deviate * _LAST_FITTED_DEVIATE))

    def average(d: Array, c1: Array, c2: Array) -> Array:
        # The scale, and so t, has a row for each element and a column for each node.
        scale = np.sqrt(np.column_stack([c1, c2]) @ reciprocals_of_u)
        t = d[:, None] / scale
        log_tails = piecewise(log_tail_at, log_tail, coordinates, [t.ravel()], [_FIT_CELLS], _FIT_TOLERANCE)
        tails = np.exp(log_tails, out=log_tails).reshape(t.shape)
        return np.asarray(tails @ rule.weight)

    elements_at_once = _NODES_AT_ONCE // rule.weight.size
    return in_blocks(average, floor.size, *np.broadcast_arrays(d, c1, c2), block=elements_at_once)
