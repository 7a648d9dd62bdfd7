"""The true tail probability of any limit on two variances, at any degrees of freedom.

A limit is monotone in each mean square. So in their normal scores, a diagonal line meets the boundary of the
samples whose limit misses just once. If the line at offset t meets it at distance D(t), the tail is the mean
of Φ(−D) over a normal t. D's slope is at most 1, so the trapezoid rule needs few lines, however unequal the
degrees of freedom or the variances are.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from mpmath import mp
from scipy import special

from aspin.core.errors import ConvergenceError
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.variance_ratio import log_f
from aspin_generator.mathematics.distributions import chi_square_cdf
from aspin_generator.mathematics.precision import Real, working

Limit: TypeAlias = Callable[[Array, Array], Values]

# Scores beyond this have a probability below 1e-9.
_FURTHEST = 6.5
_SCORES = np.linspace(-_FURTHEST, _FURTHEST, 1301)


class Crossings(NamedTuple):
    """For each line that meets the boundary: its case, the mean squares there, and d tail / d limit."""

    case: Array
    m1: Array
    m2: Array
    sensitivity: Array


class Sampling:
    """Cases of true variances on given degrees of freedom, each with the true value that a limit is for.

    `sign` is that of σ₂² in the true value.
    """

    def __init__(
        self, r1: float, r2: float, z: float, truths: tuple[Array, Array, Array], sign: int, lines: int
    ) -> None:
        self._logs = [log_f(np.float64(r), np.float64(np.inf), _SCORES) + 0 * _SCORES for r in (r1, r2)]
        self._count, self._side, self._sign = truths[0].size, np.sign(z), sign
        offsets = np.linspace(-1, 1, lines) * (3.8 + abs(z) / 2)
        weights = _normal_density(offsets) * (offsets[1] - offsets[0]) / special.ndtr(-abs(z))
        case, line = np.divmod(np.arange(self._count * lines), lines)
        # A column for each line: its case, σ₁², σ₂², the true value, its offset, and its weight.
        self._lines = np.stack([case, *(x[case] for x in truths), offsets[line], weights[line]])

    def tails(self, limit: Limit, bisections: int = 8) -> tuple[Array, Crossings]:
        """True tail over nominal tail in each case, for a limit of the two mean squares."""
        first, last = (self._miss(limit, self._lines, end) for end in (-_FURTHEST, _FURTHEST))
        crossed = (first <= 0) & (last > 0)
        lines, below, above = self._lines[:, crossed], first[crossed], last[crossed]
        low, high = np.full(above.size, -_FURTHEST), np.full(above.size, _FURTHEST)
        for step in range(bisections + 1):
            middle = (low + high) / 2 if step < bisections else low + (high - low) * below / (below - above)
            slope, found = (above - below) / np.maximum(high - low, 1e-300), self._miss(limit, lines, middle)
            low, below = np.where(found > 0, (low, below), (middle, found))
            high, above = np.where(found > 0, (middle, found), (high, above))
        distance = low + (high - low) * below / (below - above)
        chance = (first > 0) * 1.0
        chance[crossed] = special.ndtr(-distance)
        sensitivity = self._side * lines[5] * _normal_density(distance) / slope
        crossings = Crossings(lines[0].astype(int), *self._mean_squares(lines, distance), sensitivity)
        return (self._lines[5] * chance).reshape(self._count, -1).sum(axis=1), crossings

    def _mean_squares(self, lines: Array, distance: Values) -> tuple[Array, Array]:
        scores = self._side * distance + lines[4], self._sign * (self._side * distance - lines[4])
        m1, m2 = (
            lines[1 + k] * np.exp(np.interp(scores[k] / 2**0.5, _SCORES, self._logs[k])) for k in (0, 1)
        )
        return m1, m2

    def _miss(self, limit: Limit, lines: Array, distance: Values) -> Array:
        """How far the limit is on the wrong side of the true value. A NaN limit counts as zero."""
        return np.asarray(
            self._side * (np.nan_to_num(limit(*self._mean_squares(lines, distance))) - lines[3])
        )


def _normal_density(x: Array) -> Array:
    return np.asarray(np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi))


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
