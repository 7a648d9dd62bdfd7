"""The true size of a rule for k terms, by a route that shares nothing with the lookup's.

`audits.combinations` confirms its worst cases with this. Uᵢ is a variance estimate over its true value.

Craig's formula, Φ(−x) = (1/π) ∫ exp(−x²/2sin²θ) dθ over (0, π/2), makes the size of any multiple of
Banerjee's rule a single integral of a product of χ² generating functions. It also gives the law of the
variances in the samples which that rule rejects: a mixture, over θ, of rescaled χ². Another rule's size is
that integral times the mean, over pseudo-random draws from this law, of the ratio of the two rules' chances.
"""

from collections.abc import Callable

import numpy as np
from scipy import special, stats

from aspin.core.numerics.arrays import Array

# These are sin θ at the n nodes of a midpoint rule. Its relative error is below 1/2n however small x is, and
# far less at most x.
_SINES = np.sin((np.arange(8192) + 0.5) * np.pi / 2 / 8192)
# A known variance is drawn on so many degrees of freedom.
_GREATEST_DF = 1e12
# This many first draws find the multiple of Banerjee's rule that is nearest the rule being measured. A poor
# choice would cost precision, but add no bias.
_PILOT = 128


def banerjee_size(nu: Array, shares: Array, p: float) -> float:
    """Return the size of one tail of Banerjee's rule at these true shares, with no sampling."""
    nu = np.minimum(nu, _GREATEST_DF)
    return float(_by_angle(nu, shares * stats.t.isf(p, nu) ** 2).sum())


def simulated_size(
    rule: Callable[[Array], Array], nu: Array, shares: Array, p: float, draws: int, rng: np.random.Generator
) -> tuple[float, float]:
    """Return the size of one tail, and its standard error. `rule` gives V at rows of estimated shares."""
    nu = np.minimum(nu, _GREATEST_DF)

    def rejected(weights: Array, count: int) -> tuple[float, Array, Array]:
        """Draw samples that a reference rule, whose threshold is sqrt(Σ weightsᵢUᵢ), rejects.

        Return the reference's size, its threshold in each sample, and the measured rule's threshold in each.
        """
        chances = _by_angle(nu, weights)
        sines = rng.choice(_SINES, (count, 1), p=chances / chances.sum())
        ratios = rng.chisquare(nu, (count, nu.size)) / (nu + weights / sines**2)
        variance = ratios @ shares
        own = rule(ratios * shares / variance[:, None]) * np.sqrt(variance)
        return chances.sum(), np.sqrt(ratios @ weights), own

    weights = shares * stats.t.isf(p, nu) ** 2
    _, banerjee, own = rejected(weights, _PILOT)
    size, near, own = rejected(weights * np.mean(own / banerjee) ** 2, draws)
    sizes = size * np.exp(special.log_ndtr(-own) - special.log_ndtr(-near))
    return float(sizes.mean()), float(stats.sem(sizes))


def _by_angle(nu: Array, weights: Array) -> Array:
    """Return each angle's part of the size E Φ(−sqrt(Σ weightsᵢUᵢ))."""
    return np.asarray(np.exp(-np.log1p(weights / nu / _SINES[:, None] ** 2) @ nu / 2) / (2 * _SINES.size))
