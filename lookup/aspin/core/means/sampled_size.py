"""The true size of a rule for k terms: the mean of Φ(−V·sqrt(Σ γᵢUᵢ)) over the Uᵢ = sᵢ²/σᵢ².

False rejections come from estimates that are too small, which plain sampling seldom draws. So the density is
tilted by exp(−½ Σ γᵢτᵢUᵢ), which only rescales each χ², and the draws are weighted back. The best τᵢ is
about tᵢ² for Banerjee's rule and far less for Satterthwaite's, so a ladder of tilts is mixed, each in
proportion to the rejections that it found in a pilot sample. The draws are scrambled Sobol points.
"""

import numpy as np
from scipy import special

from aspin.core.means.method import Method
from aspin.core.means.sides import Sides
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array

SEED = 1947
# The ladder has τᵢ = tᵢ² times each of these, and tᵢ² under each of so many ceilings, evenly spaced in logs.
_FRACTIONS, _CEILINGS = np.array([0, 1 / 4, 1 / 2]), 9
# The pilot takes this part of the points over again, and this part of the sample ignores its advice.
_PILOT, _DEFENSIVE = 1 / 4, 0.1
# A variance on more degrees of freedom is sampled on these. It is good to 1e-6, and its quantiles are sound.
_GREATEST_DF = 1e12


class Sampler:
    """The size of one test at any true shares, from the same draws each time.

    At most one of the variances is known, and `points` is a power of two.
    """

    def __init__(
        self, method: Method, sides: Sides, alpha: float, nu: Array, points: int, seed: int = SEED
    ) -> None:
        # This import takes longer than all the rest of the package.
        from scipy.stats import qmc

        p, self._side = sides.fold(alpha)
        # At p = ½ exactly, `_side` decides the size whatever level stands in.
        p = p if self._side else 1 / 4
        self._tails, self._rule, self._nu = sides.tails, method.at_design(p, nu), np.minimum(nu, _GREATEST_DF)
        uniform = qmc.Sobol(nu.size + 1, bits=52, rng=seed).random(points)
        self._choices = uniform[:, 0]
        self._draws = special.gammaincinv(self._nu / 2, uniform[:, 1:]) / (self._nu / 2)
        squares = np.asarray(student.quantile(nu, np.float64(p))) ** 2
        ceilings = np.geomspace(1, squares.max(), _CEILINGS + 1)[1:, None]
        self._ladder = np.vstack([_FRACTIONS[:, None] * squares, np.minimum(squares, ceilings)])
        self.stretch: Array = np.log(squares / student.deviate(p) ** 2)

    def __call__(self, shares: Array, points: int | None = None) -> float:
        """The size, from the first so many points or from all."""
        if not self._side:
            return 0.5
        points = points or len(self._draws)
        even = np.full(len(self._ladder), 1 / len(self._ladder))
        found = self._by_tilt(shares, even, round(points * _PILOT))
        mixture = _DEFENSIVE * even + (1 - _DEFENSIVE) * found / found.sum() if found.any() else even
        size = min(self._tails * float(self._by_tilt(shares, mixture, points).sum()), 1)
        return size if self._side > 0 else 1 - size

    def _by_tilt(self, shares: Array, mixture: Array, points: int) -> Array:
        """The size of one tail, shared among the tilts by the chance that each made a draw."""
        tilts = shares * self._ladder
        rung = np.cumsum(mixture)[:-1].searchsorted(self._choices[:points])
        ratios = self._draws[:points] / (1 + tilts / self._nu)[rung]
        variance = ratios @ shares
        threshold = self._rule(ratios * shares / variance[:, None]) * np.sqrt(variance)
        if self._tails == 2:
            # Where a divergent series is negative, the two-sided test always rejects.
            threshold = np.maximum(threshold, 0)
        # Each tilted density over the true one, in logs.
        logs = ((np.log1p(tilts / self._nu) @ self._nu)[:, None] - tilts @ ratios.T) / 2
        greatest = logs.max(axis=0)
        densities = mixture[:, None] * np.exp(logs - greatest)
        rejections = special.ndtr(-threshold) * np.exp(-greatest)
        return np.asarray(densities @ (rejections / densities.sum(axis=0) ** 2) / points)
