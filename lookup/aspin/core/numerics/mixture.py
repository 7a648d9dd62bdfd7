"""Average a function over the sampling error of two variance estimates.

The Behrens–Fisher distribution, and the true size and power of a test, are all averages of this kind.

Let Uᵢ = sᵢ²/σᵢ² be an estimate over its true value, so that Uᵢ is distributed as χ²/νᵢ. An average over U₁
and U₂ is a double integral, but one of the two can be done exactly. The pooled value (ν₁U₁ + ν₂U₂)/ν is
distributed as χ²/ν, where ν = ν₁ + ν₂, and it is independent of y = log(U₁/U₂). Averaging a normal
probability over the pooled value gives a probability of Student's t on ν. Only the integral over y is left.
That is the argument of Fisher (1939), §2, whose z is y/2.

So an *integrand* here is a function of log U₁ and log U₂ in which each U has been divided by the pooled
value, and it uses Student's distribution where the original problem had the normal one. With ν₂ = ∞ the
pooled value is 1, and the result is a plain average over one χ²/ν₁.

The density of y is smooth and dies away on both sides, so the trapezoid rule converges geometrically.
`expectation` uses that rule, and `adaptive_expectation` is for integrands that are not smooth.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from aspin.core.errors import ConvergenceError
from aspin.core.numerics.arrays import Array, Values, take
from aspin.core.numerics.student import NORMAL_DF

# Integrals are done in batches of about this many nodes, which bounds the memory used.
_NODES_AT_ONCE = 1 << 15

# A rule ends where the density has fallen to exp(−30) = 1e-13 of the least average that must be accurate.
_LOG_NEGLIGIBLE = 30
# A floor of zero would need an endless rule. Floating-point numbers run out near this one.
_LEAST_FLOOR = 1e-310
# With a step of 2π/ω, the trapezoid rule's error is about |Γ(a + iω)|/Γ(a), where a is half the smaller ν.
# Taking ω² = 420 + 32ν keeps that ratio between 4e-15 and 1.1e-13 for ν from 1 to 10,000.
_SQUARED_FREQUENCY_AT_ZERO = 420
_SQUARED_FREQUENCY_PER_DF = 32
# The search for a rule's ends looks within this factor of its first guess, and bisects this many times.
# That finds an end to a factor of 64^(1/128), so a rule is at most about 7% longer than it need be.
_END_SEARCH_FACTOR = 64.0
_END_BISECTIONS = 7
# exp(y) overflows at y = 709. Beyond this y, the logarithm of the pooled value rises as y itself does.
_GREATEST_EXPONENT = 600

# Lobatto's five-point rule on [0, 1]. It has nodes at the ends, so a jump cannot hide between two panels.
_LOBATTO_NODES = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_LOBATTO_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
# A first panel spans four steps of the trapezoid rule, so its five nodes are about as dense as that rule's.
_PANELS_PER_STEP = 0.25
# A panel is settled once halving it changes the average by less than this fraction. That is a fiftieth of
# the 1e-7 that is promised, because the errors of many panels add up.
_PANEL_TOLERANCE = 2e-9
# Each bisection halves the error at a jump, and 2⁻⁴⁰ is far below the tolerance. More would mean a fault.
_MOST_BISECTIONS = 40


class TrapezoidRules:
    """The nodes and weights for several integrals over y, laid end to end in flat arrays.

    Integral k has the degrees of freedom ``nu1[k]`` and ``nu2[k]``, and ``counts[k]`` equally spaced nodes
    from ``ends[0, k]`` to ``ends[1, k]``. Each attribute has one element for each node.

    Attributes
    ----------
    owner
        The number k of the integral to which the node belongs.
    y, step
        The node, and its distance from the next.
    log_u1, log_u2
        The arguments of an integrand at the node.
    weight
        The probability that the node stands for. The weights of each integral add up to 1.
    """

    def __init__(self, nu1: Array, nu2: Array, ends: Array, counts: Array) -> None:
        lower_ends, upper_ends = ends
        owner = np.repeat(np.arange(counts.size), counts)
        first_nodes = np.cumsum(counts) - counts
        place_in_own_rule = np.arange(owner.size) - first_nodes[owner]
        self.owner = owner
        self.step = ((upper_ends - lower_ends) / (counts - 1))[owner]
        self.y = lower_ends[owner] + place_in_own_rule * self.step
        self.log_u1, self.log_u2, log_density = law(nu1[owner], nu2[owner], self.y)
        # Dividing by the sum makes the density's constant factor needless.
        density = np.exp(log_density)
        self.weight = density / np.bincount(owner, density)[owner]


def rules(
    nu1: Array, nu2: Array, floor: Array, refinement: float = 1
) -> Iterator[tuple[slice, TrapezoidRules]]:
    """Yield a trapezoid rule for each element, in batches. Each batch comes with its slice of the elements.

    A rule has a relative error of about 1e-12, if the integrand is smooth, lies in [0, 1], and has an
    average of at least `floor`. A smaller floor makes the rule reach further into the tails of y.
    `refinement` multiplies the number of nodes, for an integrand that varies faster than the density.
    """
    nu1, nu2 = np.minimum(nu1, NORMAL_DF), np.minimum(nu2, NORMAL_DF)
    drop = _LOG_NEGLIGIBLE - np.log(np.maximum(floor, _LEAST_FLOOR))
    ends = _ends(nu1, nu2, drop)
    frequency = np.sqrt(_SQUARED_FREQUENCY_AT_ZERO + _SQUARED_FREQUENCY_PER_DF * np.minimum(nu1, nu2))
    step = 2 * np.pi / frequency
    counts = np.ceil((ends[1] - ends[0]) / step * refinement).astype(int) + 1

    batch_of_element = np.cumsum(counts) // _NODES_AT_ONCE
    later_starts = np.flatnonzero(np.diff(batch_of_element)) + 1
    for start, stop in pairwise([0, *later_starts, counts.size]):
        part = slice(start, stop)
        yield part, TrapezoidRules(nu1[part], nu2[part], ends[:, part], counts[part])


def single_rule(nu1: float, nu2: float, floor: float, refinement: float = 1) -> TrapezoidRules:
    """Return the rule for one pair of degrees of freedom, which any number of integrands may share."""
    _, rule = next(rules(np.array([nu1]), np.array([nu2]), np.array([floor]), refinement))
    return rule


def expectation(
    integrand: Callable[..., Values],
    nu: tuple[Values, Values],
    floor: Values,
    *args: Values,
) -> Array:
    """Return the average of a smooth ``integrand(log_u1, log_u2, *args)``, for each element.

    `floor` is a lower bound on the average, as for `rules`. It must have an element for every average,
    unless `nu` does. The result is an array even if all the arguments are scalars.
    """
    nu1, nu2, floor = np.broadcast_arrays(*nu, np.atleast_1d(floor))
    result = np.empty(floor.size)
    for part, rule in rules(nu1, nu2, floor):
        element = part.start + rule.owner
        values = integrand(rule.log_u1, rule.log_u2, *(take(arg, element) for arg in args))
        result[part] = np.bincount(rule.owner, rule.weight * values)
    return result


def adaptive_expectation(
    integrand: Callable[..., Values], nu: tuple[Values, Values], floor: Values, *args: Values
) -> Array:
    """Return what `expectation` does, to 1e-7, for an integrand that may have corners or near-jumps.

    The range of y is cut into panels, and each panel is halved until that no longer changes the average.
    This costs about ten times as much as `expectation`.

    Two things are integrated: the integrand times the density, and the density alone, which is called the
    mass. The average is their ratio. The arrays of sums below have one row for each of the two.
    """
    nu1, nu2, floor = np.broadcast_arrays(*nu, np.atleast_1d(floor))

    def panel_sums(owner: Array, start: Array, width: Array) -> Array:
        """Return the integral and the mass of each panel. `owner` is the element that it belongs to."""
        y = (start[:, None] + width[:, None] * _LOBATTO_NODES).ravel()
        element = np.repeat(owner, _LOBATTO_NODES.size)
        log_u1, log_u2, log_density = law(nu1[element], nu2[element], y)
        values = integrand(log_u1, log_u2, *(take(arg, element) for arg in args))
        weighted = np.stack([values, np.ones(y.size)]) * np.exp(log_density)
        return np.asarray(weighted.reshape(2, owner.size, -1) @ _LOBATTO_WEIGHTS * width)

    def by_element(owner: Array, sums: Array) -> Array:
        """Add up the sums of the panels that belong to each element."""
        return np.array([np.bincount(owner, row, minlength=floor.size) for row in sums])

    totals = np.zeros((2, floor.size))
    for part, rule in rules(nu1, nu2, floor, refinement=_PANELS_PER_STEP):
        # These four arrays describe the panels that are not yet settled.
        owner = part.start + rule.owner
        start = rule.y
        width = rule.step
        whole = panel_sums(owner, start, width)
        totals += by_element(owner, whole)
        for _ in range(_MOST_BISECTIONS):
            width = width / 2
            middle = start + width
            left = panel_sums(owner, start, width)
            right = panel_sums(owner, middle, width)
            change = left + right - whole
            totals += by_element(owner, change)

            # At a huge ν the density has rounding noise, which never settles. It changes the integral and
            # the mass in proportion, so only a change in their ratio is counted.
            integral, mass = totals[:, owner]
            integral_change, mass_change = change
            net_change = np.abs(integral_change - integral / mass * mass_change)
            unsettled = net_change > _PANEL_TOLERANCE * (np.abs(integral) + floor[owner] * mass)
            if not unsettled.any():
                break
            # Each unsettled panel is replaced by its two halves.
            owner = np.tile(owner[unsettled], 2)
            start = np.append(start[unsettled], middle[unsettled])
            width = np.tile(width[unsettled], 2)
            whole = np.hstack([left[:, unsettled], right[:, unsettled]])
        else:
            raise ConvergenceError("the average over the variance ratio did not settle")
    integral, mass = totals
    return np.asarray(integral / mass)


def law(nu1: Values, nu2: Values, y: Array) -> tuple[Array, Array, Array]:
    """Return log U₁, log U₂ and the log density, at y = log(U₁/U₂).

    Each U is divided by the pooled value. The density is relative to its peak, which is at y = 0. With
    P = (ν₁eʸ + ν₂)/ν, the three results are y − log P, −log P and (ν₁y − ν log P)/2.
    """
    nu1, nu2 = np.minimum(nu1, NORMAL_DF), np.minimum(nu2, NORMAL_DF)
    # The formulas are applied with the smaller ν first. Otherwise the density would be the difference of
    # two huge numbers.
    swapped = nu1 > nu2
    y = np.where(swapped, -y, y)
    smaller_df = np.minimum(nu1, nu2)
    total_df = nu1 + nu2

    log_pooled = np.log1p(smaller_df / total_df * np.expm1(np.minimum(y, _GREATEST_EXPONENT)))
    log_pooled = log_pooled + np.maximum(y - _GREATEST_EXPONENT, 0)
    log_u_of_smaller = y - log_pooled
    log_u_of_larger = -log_pooled
    log_density = (smaller_df * y - total_df * log_pooled) / 2

    log_u1 = np.where(swapped, log_u_of_larger, log_u_of_smaller)
    log_u2 = np.where(swapped, log_u_of_smaller, log_u_of_larger)
    return log_u1, log_u2, log_density


def _ends(nu1: Array, nu2: Array, drop: Array) -> Array:
    """Return the y below zero, and the y above it, at which the log density has fallen by `drop`.

    The result has a row for each side. It is found by bisection in log |y|.
    """
    # The first guess takes y to be normal, with the variance 2/ν₁ + 2/ν₂ that it has in large samples.
    distance = np.sqrt(4 * drop * (1 / nu1 + 1 / nu2))
    y = np.array([-distance, distance])
    factor = _END_SEARCH_FACTOR
    for _ in range(_END_BISECTIONS):
        factor **= 0.5
        _, _, log_density = law(nu1, nu2, y)
        too_far = log_density < -drop
        y = np.where(too_far, y / factor, y * factor)
    # One more step outwards makes the remaining error lengthen the rule rather than shorten it.
    return np.asarray(y * factor)
