"""A search for the true shares at which a rule for k terms rejects most often.

A rule has size α where one term has all the variance, and a plain ascent would mostly end at such a corner.
So the search climbs a little way from the best of many starts, once for each of a few numbers of terms in
play, and then goes on from the highest of those. It works in log γ, which is −∞ for a term out of play.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.core.means.sampled_size import Sampler
from aspin.core.numerics.arrays import Array

# The first and the last length of a step: in each short climb, and in the final one.
_COARSE, _FINE = (1.2, 0.5), (0.8, 0.15)
# The final climb compares sizes that are closer together, so it takes this many times the points.
_CLOSER = 4
# A step that gains is repeated, up to so many times.
_REPEATS = 3
# The range of the log of a start's leading term over all its others together.
_LEAD = (-2, 4.5)


class Effort(NamedTuple):
    """For each climb: the starts, the steps, the points at which a size is sampled, and the fewest terms."""

    starts: int
    steps: int
    points: int
    fewest: int


def worst_shares(size: Sampler, effort: Effort, rng: np.random.Generator) -> Array:
    """The shares with the greatest size that was found."""

    def best(candidates: list[Array], points: int) -> Array:
        return max(candidates, key=lambda logs: size(special.softmax(logs), points))

    def climb(logs: Array, lengths: tuple[float, float], points: int) -> Array:
        height = size(special.softmax(logs), points)
        for length in np.geomspace(*lengths, effort.steps):
            step, before = length * _direction(logs, size.stretch, rng), height
            for signed in (step, -step):
                for _ in range(_REPEATS):
                    if (found := size(special.softmax(logs + signed), points)) <= height:
                        break
                    logs, height = logs + signed, found
                if height > before:
                    break
        return logs

    k, peaks = size.stretch.size, []
    for count in sorted({min(count, k) for count in (effort.fewest, 3, round((3 * k) ** 0.5), k)}):
        starts = [_start(count, size.stretch, rng) for _ in range(effort.starts)]
        peaks.append(climb(best(starts, effort.points), _COARSE, effort.points))
    closer = _CLOSER * effort.points
    return np.asarray(special.softmax(climb(best(peaks, closer), _FINE, closer)))


def _start(count: int, stretch: Array, rng: np.random.Generator) -> Array:
    """A leading term, and `count` − 1 others that are more or less alike. `stretch` is log(tᵢ²/ξ²)."""
    leader = rng.choice([stretch.argmax(), stretch.argmin(), rng.integers(stretch.size)])
    # The others have the fewest degrees of freedom, or the most, or any.
    order = np.lexsort([rng.random(stretch.size), rng.integers(-1, 2) * stretch])
    others = order[order != leader][: count - 1]
    logs = np.full(stretch.size, -np.inf)
    logs[others] = rng.integers(2) * rng.normal(size=others.size)
    logs[leader] = rng.choice([0, np.log(others.size) + rng.uniform(*_LEAD)], p=[1 / 4, 3 / 4])
    # So far these are the variances, or the weights γᵢtᵢ². Where the leader's estimate may be almost zero,
    # it is only the others' weights that matter.
    own, theirs = [(0, 0), (1, 1), (1, 1), (0, 1)][rng.integers(4)]
    logs[leader] -= own * stretch[leader]
    logs[others] -= theirs * stretch[others]
    return logs


def _direction(logs: Array, stretch: Array, rng: np.random.Generator) -> Array:
    """A move of the greatest term, of any one, of all up to some degrees of freedom, or of each at random."""
    terms, chosen = np.arange(logs.size), rng.choice(np.flatnonzero(np.isfinite(logs)))
    moves = (
        terms == logs.argmax(),
        terms == chosen,
        stretch >= stretch[chosen],
        rng.normal(size=logs.size) / 2,
    )
    return np.asarray(moves[rng.integers(len(moves))], dtype=float)
