"""The true tail probability of any limit on two variances, at any degrees of freedom.

In the normal scores of the two mean squares, the samples whose limit misses lie beyond a nearly straight
boundary. If a ray from the origin at angle θ meets it at distance D(θ), the tail is the mean of exp(−D²/2)
over θ. That integrand is smooth and periodic, so the trapezoid rule needs few rays, however unequal the
degrees of freedom or the variances are.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from mpmath import mp
from scipy import special

from aspin.toolkit import Array, ConvergenceError, Values, log_f
from aspin_generator.mathematics.distributions import chi_square_cdf
from aspin_generator.mathematics.precision import Real, working

Limit: TypeAlias = Callable[[Array, Array], Values]

# Rays that go this far without a miss add less than 1e-9.
_FURTHEST = 6.5
_SCORES = np.linspace(-_FURTHEST, _FURTHEST, 1301)


class Crossings(NamedTuple):
    """For each ray that meets the boundary: its case, the mean squares there, and d tail / d limit."""

    case: Array
    m1: Array
    m2: Array
    sensitivity: Array


class Sampling:
    """Cases of true variances on given degrees of freedom, each with the true value that a limit is for."""

    def __init__(self, r1: float, r2: float, z: float, truths: tuple[Array, Array, Array], rays: int) -> None:
        self._logs = [log_f(np.float64(r), np.float64(np.inf), _SCORES) + 0 * _SCORES for r in (r1, r2)]
        angles = (np.arange(rays) + 0.5) * 2 * np.pi / rays
        self._count, self._side = truths[0].size, np.sign(z)
        self._scale = 1 / (rays * special.ndtr(-abs(z)))
        case, angle = np.repeat(np.arange(self._count), rays), np.tile(angles, self._count)
        # A column for each ray: its case, σ₁², σ₂², the true value, and its direction.
        self._rays = np.stack([case, *(x[case] for x in truths), np.cos(angle), np.sin(angle)])

    def tails(self, limit: Limit, bisections: int = 8) -> tuple[Array, Crossings]:
        """True tail over nominal tail in each case, for a limit of the two mean squares."""
        far = self._miss(limit, self._rays, _FURTHEST)
        rays, above = self._rays[:, far > 0], far[far > 0]
        low, high = np.zeros(above.size), np.full(above.size, _FURTHEST)
        below = np.minimum(self._miss(limit, rays, low), 0)
        for step in range(bisections + 1):
            middle = (low + high) / 2 if step < bisections else low + (high - low) * below / (below - above)
            slope, found = (above - below) / np.maximum(high - low, 1e-300), self._miss(limit, rays, middle)
            low, below = np.where(found > 0, (low, below), (middle, found))
            high, above = np.where(found > 0, (middle, found), (high, above))
        distance, case = low + (high - low) * below / (below - above), rays[0].astype(int)
        mass = self._scale * np.exp(-(distance**2) / 2)
        crossings = Crossings(case, *self._mean_squares(rays, distance), self._side * mass * distance / slope)
        return np.bincount(case, mass, self._count), crossings

    def _mean_squares(self, rays: Array, distance: Values) -> tuple[Array, Array]:
        m1, m2 = (
            rays[1 + k] * np.exp(np.interp(distance * rays[4 + k], _SCORES, self._logs[k])) for k in (0, 1)
        )
        return m1, m2

    def _miss(self, limit: Limit, rays: Array, distance: Values) -> Array:
        """How far the limit is on the wrong side of the true value. A NaN limit counts as zero."""
        return np.asarray(self._side * (np.nan_to_num(limit(*self._mean_squares(rays, distance))) - rays[3]))


def true_tail(limit: Limit, r1: float, r2: float, z: float, truth: Sequence[float]) -> Real:
    """True tail over nominal tail for σ₁², σ₂² and the true value, by another route, with mpmath's χ² law.

    Given one mean square, the limit misses when the other passes a threshold. That probability is summed
    over slices of the first, and a slice is halved until the probability is nearly the same across it.
    """
    # The threshold is sought in the mean square whose error counts for more, so that the slices can be wide.
    inner = int(truth[1] / math.sqrt(r2) > truth[0] / math.sqrt(r1))
    (r_in, r_out), variances = ((r1, r2), truth[:2]) if not inner else ((r2, r1), truth[1::-1])
    reach = log_f(np.float64(r_in), np.float64(np.inf), np.array([-_FURTHEST, _FURTHEST]))

    def misses(log_in: Values, log_out: Array) -> Array:
        squares = variances[0] * np.exp(log_in + 0 * log_out), variances[1] * np.exp(log_out)
        return np.asarray(np.sign(z) * (limit(*squares[:: -1 if inner else 1]) - truth[2]) > 0)

    def at(log_out: Array) -> Array:
        """For each outer mean square: its logarithm, its probability, and the chance of a miss."""
        low, high = (np.full(log_out.size, end) for end in np.asarray(reach))
        at_top = misses(high, log_out)
        at_bottom = misses(low, log_out)
        for _ in range(45):
            like_top = misses((low + high) / 2, log_out) == at_top
            low, high = np.where(like_top, (low, (low + high) / 2), ((low + high) / 2, high))
        below = np.array([chi_square_cdf(r_in, mp.exp(x)) for x in low])
        chance = np.where(at_top == at_bottom, at_top * 1, np.where(at_top, 1 - below, below))
        return np.array([log_out, [chi_square_cdf(r_out, mp.exp(x)) for x in log_out], chance], dtype=object)

    nominal = special.ndtr(-abs(z))
    with working(12, r1, r2):
        nodes = at(np.asarray(log_f(np.float64(r_out), np.float64(np.inf), np.linspace(-6, 6, 121))))
        for _ in range(30):
            coarse = np.flatnonzero(np.abs(np.diff(nodes[1]) * np.diff(nodes[2])) > 1e-4 * nominal)
            if not coarse.size:
                return np.diff(nodes[1]) @ (nodes[2, 1:] + nodes[2, :-1]) / (2 * nominal)
            middles = ((nodes[0, coarse] + nodes[0, coarse + 1]) / 2).astype(float)
            nodes = np.insert(nodes, coarse + 1, at(middles), axis=1)
    raise ConvergenceError(f"the tail at r = ({r1:g}, {r2:g}) did not settle")
