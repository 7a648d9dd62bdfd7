"""Estimate the true size of a test on k terms, by importance sampling.

Let γᵢ be the true shares of the variance, and let Uᵢ = sᵢ²/σᵢ², which is distributed as χ²/νᵢ. The size in
one tail is the mean of Φ(−V · sqrt(Σ γᵢUᵢ)) over the Uᵢ. For two terms `size.py` integrates that, but for
more the integral has too many dimensions.

False rejections come from estimates that are too small, which plain sampling seldom draws. So the density of
the Uᵢ is *tilted*: it is multiplied by exp(−½ Σ γᵢτᵢUᵢ), which merely divides each Uᵢ by 1 + γᵢτᵢ/νᵢ. Each
draw is then weighted by the true density over the tilted one, so that the mean is unchanged.

The best τᵢ is about tᵢ² for Banerjee's rule, and far less for Satterthwaite's. So the draws come from a
mixture of several tilts, which are the *rungs* of a *ladder*. A pilot sample shows how many rejections each
rung finds, and the main sample uses the rungs in that proportion. The draws are scrambled Sobol points.
"""

import numpy as np
from scipy import special

from aspin.core.means.method import Method
from aspin.core.means.sides import Sides
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array

# The seed is fixed so that the same question always gets the same answer. Its value does not matter.
SEED = 1947

# The next four constants are heuristics. They decide the estimate's variance, not what it converges to.
# The ladder's first rungs have τᵢ = tᵢ² times each of these fractions. The fraction 0 is plain sampling.
_FRACTIONS = np.array([0, 1 / 4, 1 / 2])
# Its other rungs have τᵢ = min(tᵢ², ceiling), for this many ceilings that rise geometrically to the greatest
# tᵢ². They suit rules that treat a term on few degrees of freedom as if it had more.
_CEILING_COUNT = 9
# The pilot uses this fraction of the points, which the main sample then uses again.
_PILOT_FRACTION = 1 / 4
# This fraction of the main sample is spread evenly over the rungs, whatever the pilot found. That bounds
# every draw's weight, in case the pilot missed a region of rejections.
_EVEN_FRACTION = 0.1

# A variance on more degrees of freedom is sampled on this many. Its estimate is then within about 1e-6 of
# the truth, and SciPy's quantiles of χ² are still sound.
_GREATEST_DF = 1e12
# Sobol points get as many random bits as a float's fraction has, so that they are practically never zero.
_SOBOL_BITS = 52
# At a one-sided level of exactly ½ the size is ½, and nothing is sampled. The ladder would be degenerate
# there, so it is built for this tail probability instead.
_STAND_IN_TAIL = 1 / 4


class Sampler:
    """The size of one test, as a function of the true shares. Every call uses the same draws.

    Parameters
    ----------
    method, sides, alpha
        The test.
    nu : array
        The degrees of freedom of each term. At most one of them is infinite.
    points : int
        The number of draws, which must be a power of two for Sobol points to be balanced.
    seed : int
        The seed for scrambling the points.

    Attributes
    ----------
    stretch : array
        log(tᵢ²/ξ²) for each term, which says how far Student's quantile exceeds the normal one.
    """

    def __init__(
        self, method: Method, sides: Sides, alpha: float, nu: Array, points: int, seed: int = SEED
    ) -> None:
        # This import takes longer than all the rest of the package, so it waits until it is needed.
        from scipy.stats import qmc

        # The side is 1, 0 or −1, as one tail's probability is below, at or above ½.
        p, self._side = sides.fold(alpha)
        if self._side == 0:
            p = _STAND_IN_TAIL
        self._tails = sides.tails
        self._rule = method.at_design(p, nu)
        self._nu = np.minimum(nu, _GREATEST_DF)

        # A point's first coordinate chooses its rung. The others become its Uᵢ, before any tilt.
        uniform = qmc.Sobol(nu.size + 1, bits=_SOBOL_BITS, rng=seed).random(points)
        self._rung_choices = uniform[:, 0]
        self._untilted = special.gammaincinv(self._nu / 2, uniform[:, 1:]) / (self._nu / 2)

        # The ladder has a row of τᵢ for each rung.
        t_squared = np.asarray(student.quantile(nu, np.float64(p))) ** 2
        ceilings = np.geomspace(1, t_squared.max(), _CEILING_COUNT + 1)[1:, None]
        self._ladder = np.vstack([_FRACTIONS[:, None] * t_squared, np.minimum(t_squared, ceilings)])
        self.stretch: Array = np.log(t_squared / student.deviate(p) ** 2)

    def __call__(self, shares: Array, points: int | None = None) -> float:
        """Return the size at these true shares, from the first `points` draws, or by default from all."""
        if self._side == 0:
            return 0.5
        points = points or len(self._untilted)
        rung_count = len(self._ladder)
        even = np.full(rung_count, 1 / rung_count)
        pilot = self._size_by_rung(shares, even, round(points * _PILOT_FRACTION))
        mixture = _EVEN_FRACTION * even + (1 - _EVEN_FRACTION) * pilot / pilot.sum() if pilot.any() else even

        one_tail = float(self._size_by_rung(shares, mixture, points).sum())
        size = min(self._tails * one_tail, 1)
        return size if self._side > 0 else 1 - size

    def _size_by_rung(self, shares: Array, mixture: Array, points: int) -> Array:
        """Return each rung's part of the size in one tail. The parts add up to the estimate of that size.

        `mixture` gives the probability of drawing from each rung. A draw's contribution is divided among the
        rungs in proportion to the chance that each would have produced it.
        """
        tilts = shares * self._ladder
        rung_of_draw = np.cumsum(mixture)[:-1].searchsorted(self._rung_choices[:points])
        u = self._untilted[:points] / (1 + tilts / self._nu)[rung_of_draw]

        estimated_variance = u @ shares
        estimated_shares = u * shares / estimated_variance[:, None]
        threshold = self._rule(estimated_shares) * np.sqrt(estimated_variance)
        if self._tails == 2:
            # Where a divergent series is negative, the two-sided test always rejects.
            threshold = np.maximum(threshold, 0)

        # These are the logarithms of each rung's density over the true one, with a column for each draw.
        log_normalisers = np.log1p(tilts / self._nu) @ self._nu
        log_density_ratios = (log_normalisers[:, None] - tilts @ u.T) / 2
        # Each column is scaled by its greatest entry against overflow. The same scale then cancels below.
        log_scale = log_density_ratios.max(axis=0)
        density_by_rung = mixture[:, None] * np.exp(log_density_ratios - log_scale)
        density = density_by_rung.sum(axis=0)
        rejection = special.ndtr(-threshold) * np.exp(-log_scale)
        # A draw contributes rejection/density, of which a rung gets the fraction density_by_rung/density.
        return np.asarray(density_by_rung @ (rejection / density**2) / points)
