"""Averages over the sampling error of two variance estimates.

With Uᵢ = sᵢ²/σᵢ², the pooled value (ν₁U₁ + ν₂U₂)/ν is χ²/ν and is independent of y = log(U₁/U₂).
Integrating it out leaves Student's law on ν = ν₁ + ν₂ and one integral over y, on which the
trapezoid rule converges geometrically. The integrands below receive log Uᵢ with the pooled value
divided out.
"""

from collections.abc import Callable, Iterator

import numpy as np

from aspin.core.errors import ConvergenceError
from aspin.core.numerics.arrays import Array, Values, take
from aspin.core.numerics.student import NORMAL_DF

_NODES_AT_ONCE = 1 << 15
_BISECTIONS = 40
# Lobatto's five-point rule on [0, 1]. It has nodes at the ends, so a jump cannot hide between panels.
_LOBATTO = (1 + np.array([-1, -1, 0, 1, 1]) * np.sqrt([1, 3 / 7, 0, 3 / 7, 1])) / 2
_LOBATTO_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180


class Rule:
    """The nodes and weights for many integrals, laid end to end; `owner` says whose each node is."""

    def __init__(self, nu1: Array, nu2: Array, ends: Array, counts: Array) -> None:
        self.owner = np.repeat(np.arange(counts.size), counts)
        position = np.arange(self.owner.size) - (np.cumsum(counts) - counts)[self.owner]
        self.step = ((ends[1] - ends[0]) / (counts - 1))[self.owner]
        self.y = ends[0][self.owner] + position * self.step
        self.log_u1, self.log_u2, log_density = law(nu1[self.owner], nu2[self.owner], self.y)
        density = np.exp(log_density)
        self.weight = density / np.bincount(self.owner, density)[self.owner]


def rules(nu1: Array, nu2: Array, floor: Array, refinement: float = 1) -> Iterator[tuple[slice, Rule]]:
    """Rules good to 1e-12 for smooth integrands in [0, 1] whose averages exceed `floor`.

    They come in batches of bounded size, each with the slice of the inputs that it serves.
    """
    nu1, nu2 = np.minimum(nu1, NORMAL_DF), np.minimum(nu2, NORMAL_DF)
    ends = _ends(nu1, nu2, 30 - np.log(np.maximum(floor, 1e-310)))
    # The error at step 2π/ω is about |Γ(a + iω)|/Γ(a) for a = min(ν)/2; this ω puts it near 1e-13.
    step = 2 * np.pi / np.sqrt(420 + 32 * np.minimum(nu1, nu2))
    counts = np.ceil((ends[1] - ends[0]) / step * refinement).astype(int) + 1
    batch = np.cumsum(counts) // _NODES_AT_ONCE
    edges = [0, *(np.flatnonzero(np.diff(batch)) + 1), counts.size]
    for part in map(slice, edges, edges[1:]):
        yield part, Rule(nu1[part], nu2[part], ends[:, part], counts[part])


def shared_rule(nu1: float, nu2: float, floor: float) -> Rule:
    """The nodes and weights of one integral, which serve every integrand on that design."""
    return next(rule for _, rule in rules(np.array([nu1]), np.array([nu2]), np.array([floor])))


def expectation(
    integrand: Callable[..., Values],
    nu: tuple[Values, Values],
    floor: Values,
    *args: Values,
) -> Array:
    """The average of ``integrand(log_u1, log_u2, *args)``, for each element of `floor`."""
    nu1, nu2, floor = np.broadcast_arrays(*nu, np.atleast_1d(floor))
    result = np.empty(floor.size)
    for part, rule in rules(nu1, nu2, floor):
        owner = part.start + rule.owner
        values = integrand(rule.log_u1, rule.log_u2, *(take(a, owner) for a in args))
        result[part] = np.bincount(rule.owner, rule.weight * values)
    return result


def adaptive_expectation(
    integrand: Callable[..., Values], nu: tuple[Values, Values], floor: Values, *args: Values
) -> Array:
    """`expectation` to 1e-7, for an integrand with corners or near-jumps, at ten times the cost."""
    nu1, nu2, floor = np.broadcast_arrays(*nu, np.atleast_1d(floor))

    def panels(owner: Array, start: Array, width: Array) -> Array:
        """The integral and the mass of each panel."""
        whose, y = np.repeat(owner, _LOBATTO.size), (start[:, None] + width[:, None] * _LOBATTO).ravel()
        log_u1, log_u2, log_density = law(nu1[whose], nu2[whose], y)
        values = np.stack([integrand(log_u1, log_u2, *(take(a, whose) for a in args)), np.ones(y.size)])
        return np.asarray(
            (values * np.exp(log_density)).reshape(2, owner.size, -1) @ _LOBATTO_WEIGHTS * width
        )

    totals = np.zeros((2, floor.size))
    for part, rule in rules(nu1, nu2, floor, refinement=0.25):
        owner, start, width = part.start + rule.owner, rule.y, rule.step
        whole = panels(owner, start, width)
        totals += [np.bincount(owner, row, floor.size) for row in whole]
        for _ in range(_BISECTIONS):
            width = width / 2
            left, right = panels(owner, start, width), panels(owner, start + width, width)
            change = left + right - whole
            totals += [np.bincount(owner, row, floor.size) for row in change]
            # Measuring from the mean cancels the rounding noise that the density has at huge ν.
            integral, mass = totals[:, owner]
            k = np.abs(change[0] - integral / mass * change[1]) > 2e-9 * (
                np.abs(integral) + floor[owner] * mass
            )
            if not k.any():
                break
            start, whole = np.append(start[k], (start + width)[k]), np.hstack([left[:, k], right[:, k]])
            owner, width = np.tile(owner[k], 2), np.tile(width[k], 2)
        else:
            raise ConvergenceError("the average over the variance ratio did not settle")
    return np.asarray(totals[0] / totals[1])


def law(nu1: Values, nu2: Values, y: Array) -> tuple[Array, Array, Array]:
    """log U₁, log U₂, and the log density of y relative to its mode, y = 0."""
    nu1, nu2 = np.minimum(nu1, NORMAL_DF), np.minimum(nu2, NORMAL_DF)
    # Working from the smaller ν keeps the huge one from multiplying a rounding error.
    swap = nu1 > nu2
    y = np.where(swap, -y, y)
    small, total = np.minimum(nu1, nu2), nu1 + nu2
    log_pooled = np.log1p(small / total * np.expm1(np.minimum(y, 600))) + np.maximum(y - 600, 0)
    log_small, log_large = y - log_pooled, -log_pooled
    log_density = (small * y - total * log_pooled) / 2
    return np.where(swap, log_large, log_small), np.where(swap, log_small, log_large), log_density


def _ends(nu1: Array, nu2: Array, drop: Array) -> Array:
    """The y on each side at which the log density has fallen by `drop`, to a few percent."""
    y = np.array([[-1], [1]]) * np.sqrt(4 * drop * (1 / nu1 + 1 / nu2))
    factor = 64.0
    for _ in range(7):
        factor **= 0.5
        y = np.where(law(nu1, nu2, y)[2] < -drop, y / factor, y * factor)
    return np.asarray(y * factor)
