"""Sums of a layout's variance components, and their limits, from its mean squares.

A component is the difference of two mean squares over a divisor, so any sum of components is a weighted sum
of mean squares. This module finds the weights, and turns them into calls of `total_interval`. It also holds
the rule that a negative component counts as zero. `study.py` and `ratios.py` are built on it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from aspin.analyses.components.mathematics import anova
from aspin.core.arguments import PROBABILITY
from aspin.core.components.query import TotalInterval, total_interval
from aspin.core.intervals import ConfidenceInterval
from aspin.core.numerics.arrays import Array, Values

# A mean square's weight that is below this is what rounding left of two that cancel. If it were kept and
# were negative, a plain total would be treated as a difference.
_CANCELLED = 1e-14


@dataclass(frozen=True)
class MeanSquares:
    """The mean squares of an analysis of variance, with what is needed to give limits from them.

    A "source" is the index of a line of the analysis, and so of a component. The last is the residual.

    Attributes
    ----------
    values : ndarray
        The mean squares, along the last axis. A simulation can put many studies along the first.
    lines : sequence of Line
    dfs : ndarray
        The degrees of freedom to use in a total. They are the lines' own, unless the counts are unequal.
    confidence_level : float
    method : str or None
        As for `total_interval`.
    """

    values: Array
    lines: Sequence[anova.Line]
    dfs: Array
    confidence_level: float
    method: str | None

    @classmethod
    def of(cls, analysis: anova.Analysis, confidence_level: float, method: str | None) -> Self:
        """Return the mean squares of this analysis."""
        lines = analysis.lines
        # Unequal counts give the cell means unequal variances. That raises the variance of every mean square
        # but the residual's by about this fraction, and the degrees of freedom are cut to match.
        uneven = [analysis.imbalance * analysis.replicates / line.divisor for line in lines[:-1]]
        dfs = np.maximum([line.df for line in lines] / (1 + np.append(uneven, 0)), 1)
        return cls(np.array([line.mean_square for line in lines]), lines, dfs, confidence_level, method)

    @property
    def deviate(self) -> float:
        """The normal deviate of a lower limit."""
        return float(-special.ndtri((1 - self.confidence_level) / 2))

    def at_half_the_tail(self) -> Self:
        """Return the same study at the confidence whose limits miss half as often.

        The better of two such limits can miss only if one of them does, so it holds the study's own level.
        """
        halfway = (1 + self.confidence_level) / 2
        return replace(self, confidence_level=min(halfway, PROBABILITY.high))

    def floor(self, sources: Sequence[int]) -> list[int]:
        """Return the sources whose sum bounds a nested gauge from below, or none if the sum needs no bound.

        With parts within operators, the gauge's variance is M_residual + (M_operator − M_part)/pr. When the
        parts vary much, the second term is so uncertain that it swamps the first. But no component is truly
        negative, so the gauge is at least the sum of those within the parts: here, the repeatability.
        """
        subtracted = np.flatnonzero(self.weights(sources) < 0)
        residual = len(self.lines) - 1
        if not subtracted.size or residual not in sources:
            return []
        return [source for source in sources if source > subtracted[-1]]

    def others(self, source: int) -> list[int]:
        """Return every source but this one."""
        return [other for other in range(len(self.lines)) if other != source]

    def pair(self, source: int) -> tuple[Array, Array]:
        """Return a source's mean square, and the one that is taken from it, or zero for the residual."""
        own = self.values[..., source]
        against = self.lines[source].against
        if against is None:
            return own, np.zeros_like(own)
        return own, self.values[..., against]

    def component(self, source: int) -> Array:
        """Return the unbiased estimate of a component, which may be negative."""
        own, against = self.pair(source)
        return np.asarray((own - against) / self.lines[source].divisor)

    def counted(self, sources: Sequence[int]) -> Array:
        """Return the sum of these components, with a negative one counted as zero."""
        return np.asarray(sum(np.maximum(self.component(source), 0) for source in sources))

    def has_negative(self, sources: Sequence[int]) -> Array:
        """Return whether any of these components is negative."""
        return np.asarray(np.any([self.component(source) < 0 for source in sources], axis=0))

    def zeroed(self) -> Self:
        """Return the mean squares of a study like this one, whose negative components came out as zero."""
        values = self.values.copy()
        # Each mean square is rebuilt from the one that it is compared with, so the innermost comes first.
        for source, line in reversed(list(enumerate(self.lines[:-1]))):
            values[..., source] = values[..., line.against] + line.divisor * self.counted([source])
        return replace(self, values=values)

    def weights(self, sources: Sequence[int]) -> Array:
        """Return the weight of each mean square in the sum of these components."""
        weights = np.zeros(len(self.lines))
        for source in reversed(sources):
            line = self.lines[source]
            weights[source] += 1 / line.divisor
            if line.against is not None:
                weights[line.against] -= 1 / line.divisor
        return np.where(np.abs(weights) > _CANCELLED, weights, 0)

    def interval(self, weights: Array) -> TotalInterval[Any]:
        """Return limits for the weighted sum of the mean squares' expectations.

        With weights of both signs it is one total less another. Their distances to the limits that widen the
        difference are added in quadrature: the method of variance estimates recovery, or MOVER (Zou and
        Donner 2008).
        """
        added = self._total(np.maximum(weights, 0))
        if not np.any(weights < 0):
            return added
        taken = self._total(np.maximum(-weights, 0))
        estimate = added.estimate - taken.estimate
        # Below 37% confidence an exact lower limit can be above its estimate, which is no distance below it.
        added_below = np.maximum(added.estimate - added.low, 0)
        taken_below = np.maximum(taken.estimate - taken.low, 0)
        below = np.hypot(added_below, taken.high - taken.estimate)
        above = np.hypot(added.high - added.estimate, taken_below)
        return TotalInterval(estimate, estimate - below, estimate + above, "mover")

    def sum_interval(self, sources: Sequence[int]) -> TotalInterval[Any]:
        """Return limits for the sum of these components, given that none of them is truly negative.

        Where the sum has a `floor`, its lower limit is the greater of its own and the floor's, each at half
        the tail. At the whole tail, the greater would miss twice as often as it should. Its upper limit is
        at least the floor's.
        """
        weights = self.weights(sources)
        whole = self.interval(weights)
        low, high = whole
        if floor := self.floor(sources):
            halved = self.at_half_the_tail()
            low = np.maximum(halved.interval(weights).low, halved.interval(self.weights(floor)).low)
            high = np.maximum(high, self.interval(self.weights(floor)).high)
        return replace(whole, low=np.maximum(low, 0.0), high=np.maximum(high, 0.0))

    def _total(self, weights: Array) -> TotalInterval[Any]:
        """Return limits for a sum whose weights are not negative, and may all be zero."""
        if not weights.any():
            return TotalInterval(0.0, 0.0, 0.0, "")
        return total_interval(self.values, self.dfs, weights, self.confidence_level, method=self.method)


def limits_around(
    counted: Values, low: Values, high: Values, has_negative: Array, zeroed_high: Callable[[], Values]
) -> ConfidenceInterval[Values]:
    """Return limits that contain `counted`, an estimate in which negative components count as zero.

    They are the unbiased estimate's limits, `low` and `high`, and are only ever widened, so they cover at
    least as often. Where a component is negative, the upper one is at least that of the `zeroed` mean
    squares. `zeroed_high` finds that limit, and is called only if it is needed.
    """
    if np.any(has_negative):
        high = np.where(has_negative, np.fmax(zeroed_high(), high), high)
    return ConfidenceInterval(np.clip(low, 0, counted), np.maximum(high, counted))
