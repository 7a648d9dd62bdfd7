"""How often a limit for a sum of any number of variances really misses, by two independent routes.

`audits.totals` searches with `Lines`, and confirms its worst cases with `conditional_tail`. Both work in the
normal scores of the mean squares. Variances run along the last axis of an array, and are scaled so that their
sum, which is the true value, is 1. `z` is the normal deviate of the nominal tail: positive for a lower limit,
which misses by being above 1, and negative for an upper one.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy import special
from scipy.stats import qmc

from aspin.core.numerics.arrays import Array, Values, in_blocks
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.variance_ratio import log_f

# A limit, as a function of the mean squares.
Limit: TypeAlias = Callable[[Sequence[Values]], Values]

# Scores beyond this have a probability below 1e-12.
_FURTHEST = 7.0
_SCORES = np.linspace(-_FURTHEST, _FURTHEST, 701)
# This finds a crossing to about 1e-4 in the scores, which leaves a tail within 4e-4 of itself.
_ROOT_TOLERANCE = 1e-4
# Two passes of a few lines aim the rest. A poor aim costs precision, but adds no bias.
_AIMING_LINES = (16, 64)
# This many bisections of a mean square's logarithm find a threshold to 4e-4 in the scores.
_BISECTIONS = 17


class Lines:
    """Line sampling, which is the method of `coverage.Sampling` in any number of dimensions.

    In the mean squares' normal scores, a line aimed at the centre of the samples whose limit misses meets
    their boundary once, at a distance D. The tail is the mean of Φ(−D) over the lines parallel to it, which
    all give nearly the same D.
    """

    def __init__(self, limit: Limit, dfs: Array, z: float, rng: np.random.Generator) -> None:
        self._limit = limit
        self._z = z
        self._rng = rng
        # The scores are signed so that a limit misses when they are high. F(r, ∞) is χ²/r.
        self._logs = [log_f(r, np.float64(np.inf), np.sign(z) * _SCORES) for r in dfs]

    def centres(self, variances: Array) -> Array:
        """Return, for each row of variances, the mean scores of the samples whose limit misses."""
        # The first guess is how far each mean square alone moves the limit. The floor keeps an aim defined.
        alone = np.eye(len(self._logs)) * abs(self._z)
        moved = self._miss(alone, variances[:, None]) - self._miss(np.zeros_like(alone), variances[:, None])
        centres: Array = np.maximum(moved, 1e-300)
        for count in _AIMING_LINES:
            centres = self.tails(variances, centres, count)[1]
        return centres

    def tails(self, variances: Array, centres: Array, count: int) -> tuple[Array, Array]:
        """Return true tail / nominal tail for each row, and better centres, from `count` aimed lines."""
        aim = np.maximum(centres / centres.max(axis=1, keepdims=True), 0)
        aim /= np.linalg.norm(aim, axis=1, keepdims=True)
        offsets = special.ndtri(_sobol(len(self._logs) - 1, count, self._rng)) @ _perpendiculars(aim)
        distances = self._crossings(variances, aim, offsets)
        chances = special.ndtr(-distances)
        # The same lines give the mean scores of the misses: along the aim, and across it.
        along = np.exp(-(distances**2) / 2).sum(axis=1, keepdims=True) / np.sqrt(2 * np.pi)
        moments = along * aim + np.einsum("cl,clk->ck", chances, offsets)
        return chances.mean(axis=1) / special.ndtr(-abs(self._z)), moments / chances.sum(axis=1)[:, None]

    def _crossings(self, variances: Array, aim: Array, offsets: Array) -> Array:
        """Return the distance D at which each line meets the boundary, a row for each row of variances."""
        start = abs(self._z)
        # Dividing the miss by its slope along the aim gives the root finder a slope near 1.
        slopes = self._miss((start + 0.5) * aim, variances) - self._miss((start - 0.5) * aim, variances)
        cases = np.repeat(np.arange(len(aim)), offsets.shape[1])
        points = offsets.reshape(-1, aim.shape[1])

        def excess(distance: Array, case: Array, point: Array) -> Array:
            miss = self._miss(point + distance[:, None] * aim[case], variances[case]) / slopes[case]
            # This gives a line that never crosses the boundary a root at the furthest score.
            return np.asarray(np.clip(miss, distance - _FURTHEST, distance + _FURTHEST))

        def roots(case: Array, point: Array) -> Array:
            guess = np.full(case.size, start)
            bracket = -_FURTHEST - 1, _FURTHEST + 1
            return find_root(excess, guess, 1.0, bracket, case, point, tolerance=_ROOT_TOLERANCE)

        return in_blocks(roots, cases.size, cases, points).reshape(offsets.shape[:2])

    def _miss(self, scores: Array, variances: Array) -> Array:
        """Return how far the limit's logarithm is on the wrong side of the true value's."""
        squares = [
            variances[..., k] * np.exp(np.interp(scores[..., k], _SCORES, logs))
            for k, logs in enumerate(self._logs)
        ]
        limits = self._limit([m.ravel() for m in squares])
        return np.reshape(np.sign(self._z) * np.log(limits), squares[0].shape)


def conditional_tail(
    limit: Limit, dfs: Array, z: float, variances: Array, centre: Array, count: int, rng: np.random.Generator
) -> float:
    """Return true tail / nominal tail by the second route, with SciPy's χ² law and nothing interpolated.

    Given the other mean squares, the limit misses when the one that matters most passes a threshold, whose
    chance is known. The others are drawn `count` times about the `centre` of the misses, and weighted back.
    """

    def mean_square(k: int, score: Values) -> Array:
        # Upper tails are inverted directly, since a probability near 1 has lost its digits.
        inverse = special.gammainccinv if z > 0 else special.gammaincinv
        return np.asarray(variances[k] * inverse(dfs[k] / 2, special.ndtr(-score)) * 2 / dfs[k])

    lead = int(centre.argmax())
    others = np.delete(np.arange(dfs.size), lead)
    scores = special.ndtri(_sobol(others.size, count, rng)) + centre[others]
    weights = np.exp(centre[others] @ centre[others] / 2 - scores @ centre[others])
    given = [mean_square(k, column) for k, column in zip(others.tolist(), scores.T, strict=True)]
    covered, missed = (np.full(count, np.log(mean_square(lead, end))) for end in (-_FURTHEST, _FURTHEST))
    for _ in range(_BISECTIONS):
        middle = (covered + missed) / 2
        misses = np.sign(z) * (limit([*given[:lead], np.exp(middle), *given[lead:]]) - 1) > 0
        covered, missed = np.where(misses, (covered, middle), (middle, missed))
    beyond = special.gammaincc if z > 0 else special.gammainc
    chances = beyond(dfs[lead] / 2, dfs[lead] / 2 * np.exp((covered + missed) / 2) / variances[lead])
    return float(np.mean(weights * chances) / special.ndtr(-abs(z)))


def _sobol(dimensions: int, count: int, rng: np.random.Generator) -> Array:
    # Sobol points are multiples of 2⁻³⁰, and half a step keeps them off zero.
    return np.asarray(qmc.Sobol(dimensions, rng=rng).random(count) + 2.0**-31)


def _perpendiculars(aim: Array) -> Array:
    """Return, for each unit vector, an orthonormal basis of the rest of the space, as rows."""
    return np.asarray(np.linalg.svd(aim[:, None, :])[2][:, 1:])
