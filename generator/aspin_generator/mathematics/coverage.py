"""How often a limit for a difference or a sum of two variances really misses, by two independent routes.

`Sampling` is the quick one, which the optimiser and the audit use. `true_tail` confirms the worst cases.

`Sampling` turns each mean square into its normal score, so that the samples are a standard normal cloud in
the plane. A limit is monotone in each mean square, so a diagonal line meets the boundary of the samples whose
limit misses just once. If the line at offset t meets it at distance D(t), the tail is the mean of Φ(−D) over
a normal t. D's slope is at most 1, so the trapezoid rule needs few lines, however unequal the degrees of
freedom or the variances are.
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
from aspin_generator.mathematics import curves
from aspin_generator.mathematics.distributions import chi_square_cdf
from aspin_generator.mathematics.precision import Real, working

# A limit, as a function of the two mean squares.
Limit: TypeAlias = Callable[[Array, Array], Values]

# Scores beyond this have a probability below 1e-9.
_FURTHEST = 6.5
# The mean squares are computed at these scores, and their logarithms are interpolated in between.
_SCORES = np.linspace(-_FURTHEST, _FURTHEST, 1301)


class Crossings(NamedTuple):
    """The points at which lines meet the boundary. The optimiser finds a tail's derivatives from these."""

    # The index of the case that the line belongs to.
    case: Array
    m1: Array
    m2: Array
    # How fast that case's tail ratio changes as the limit at this point is raised.
    sensitivity: Array


class _DiagonalLines(NamedTuple):
    """The lines of every case together. Each field has an entry for each line."""

    case: Array
    variance1: Array
    variance2: Array
    true_value: Array
    offset: Array
    # The line's weight in the trapezoid rule, over the nominal tail.
    weight: Array


class Sampling:
    """The sampling distribution of two mean squares on r₁ and r₂ degrees of freedom, in several cases.

    `truths` holds σ₁², σ₂² and the true value, with an entry for each case. `sign` is the sign of σ₂² in the
    true value. The limit should lie below the true value with probability Φ(z). Each case gets `lines` lines.
    """

    def __init__(
        self, r1: float, r2: float, z: float, truths: tuple[Array, Array, Array], sign: int, lines: int
    ) -> None:
        self._log_ratios = [
            curves.broken_line(_SCORES, np.asarray(log_f(np.float64(r), np.float64(np.inf), _SCORES)))
            for r in (r1, r2)
        ]
        self._case_count = truths[0].size
        self._side = np.sign(z)
        self._sign = sign
        # A smaller tail needs lines further out, for those beyond them to be negligible beside it.
        offsets = np.linspace(-1, 1, lines) * (3.8 + abs(z) / 2)
        weights = _normal_density(offsets) * (offsets[1] - offsets[0]) / special.ndtr(-abs(z))
        case, line = np.divmod(np.arange(self._case_count * lines), lines)
        variance1, variance2, true_value = (values[case] for values in truths)
        self._lines = _DiagonalLines(case, variance1, variance2, true_value, offsets[line], weights[line])

    def tails(self, limit: Limit, bisections: int = 8) -> tuple[Array, Crossings]:
        """Return true tail / nominal tail in each case, and the points where the lines meet the boundary."""
        at_start = self._miss(limit, self._lines, -_FURTHEST)
        at_end = self._miss(limit, self._lines, _FURTHEST)
        crossed = (at_start <= 0) & (at_end > 0)
        lines = _DiagonalLines(*(field[crossed] for field in self._lines))

        # Each crossing lies between `low` and `high`, where the miss is `below` and `above` zero. The
        # bisections are followed by two secant steps.
        low, high = np.full(lines.case.size, -_FURTHEST), np.full(lines.case.size, _FURTHEST)
        below, above = at_start[crossed], at_end[crossed]
        for step in range(bisections + 1):
            middle = (low + high) / 2 if step < bisections else low + (high - low) * below / (below - above)
            slope = (above - below) / np.maximum(high - low, 1e-300)
            found = self._miss(limit, lines, middle)
            misses = found > 0
            low, below = np.where(misses, low, middle), np.where(misses, below, found)
            high, above = np.where(misses, middle, high), np.where(misses, found, above)
        distance = low + (high - low) * below / (below - above)

        # A line that does not cross the boundary misses everywhere, or nowhere.
        chance = (at_start > 0).astype(float)
        chance[crossed] = special.ndtr(-distance)
        tails = (self._lines.weight * chance).reshape(self._case_count, -1).sum(axis=1)
        sensitivity = self._side * lines.weight * _normal_density(distance) / slope
        return tails, Crossings(lines.case, *self._mean_squares(lines, distance), sensitivity)

    def _mean_squares(self, lines: _DiagonalLines, distance: Values) -> tuple[Array, Array]:
        """Return M₁ and M₂ at this distance along each line. The lines run towards the samples that miss."""
        score1 = (self._side * distance + lines.offset) / 2**0.5
        score2 = self._sign * (self._side * distance - lines.offset) / 2**0.5
        m1 = lines.variance1 * np.exp(self._log_ratios[0](score1))
        m2 = lines.variance2 * np.exp(self._log_ratios[1](score2))
        return m1, m2

    def _miss(self, limit: Limit, lines: _DiagonalLines, distance: Values) -> Array:
        """Return how far the limit is on the wrong side of the true value. A NaN limit counts as zero."""
        limits = limit(*self._mean_squares(lines, distance))
        return np.asarray(self._side * (np.where(np.isnan(limits), 0, limits) - lines.true_value))


def _normal_density(x: Array) -> Array:
    return np.asarray(np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi))


def true_tail(limit: Limit, r1: float, r2: float, z: float, truth: Sequence[float]) -> Real:
    """Return true tail / nominal tail by the second route, which uses mpmath's χ² law.

    `truth` holds σ₁², σ₂² and the true value. Given one mean square, the *outer*, the limit misses when the
    other, the *inner*, passes a threshold. That probability is summed over slices of the outer one, and a
    slice is halved until the probability is nearly the same across it.
    """
    variance1, variance2, true_value = truth
    # The inner mean square is the one whose error counts for more, so that the slices can be wide.
    second_is_inner = variance2 / math.sqrt(r2) > variance1 / math.sqrt(r1)
    r_in, r_out = (r2, r1) if second_is_inner else (r1, r2)
    reach = log_f(np.float64(r_in), np.float64(np.inf), np.array([-_FURTHEST, _FURTHEST]))

    def misses(log_in: Array, log_out: Array) -> Array:
        """Return whether the limit misses, given the logarithm of each mean square over its variance."""
        log1, log2 = (log_out, log_in) if second_is_inner else (log_in, log_out)
        return np.asarray(
            np.sign(z) * (limit(variance1 * np.exp(log1), variance2 * np.exp(log2)) - true_value) > 0
        )

    def at(log_out: Array) -> Array:
        """Return three rows: the outer logarithms, their distribution function, and the chance of a miss."""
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
            # A slice is too coarse if its probability times the change of chance across it is not negligible.
            coarse = np.flatnonzero(np.abs(np.diff(nodes[1]) * np.diff(nodes[2])) > 1e-4 * nominal)
            if not coarse.size:
                return np.diff(nodes[1]) @ (nodes[2, 1:] + nodes[2, :-1]) / (2 * nominal)
            middles = ((nodes[0, coarse] + nodes[0, coarse + 1]) / 2).astype(float)
            nodes = np.insert(nodes, coarse + 1, at(middles), axis=1)
    raise ConvergenceError(f"the tail at r = ({r1:g}, {r2:g}) did not settle")
