"""Search for the true shares of the variance at which a test on k terms rejects most often.

The true size of a test depends on the unknown shares γ₁ … γₖ. `worst_size` in `combination.py`, and the
generator's audit, both want its greatest value. The search is random and local, so what it finds is a lower
bound on that.

The size is exactly α wherever one term has all the variance, since the test is then Student's. A plain ascent
would mostly end in such a corner, and miss a higher peak elsewhere. So the search has three stages.

1. It chooses a few counts of terms to be *in play*, which means to have a share above zero.
2. For each count it draws many starting points, and climbs a short way from the best of them.
3. It climbs on from the highest of those peaks, with shorter steps and more accurate sizes.

A point is held as `log_shares`: the logarithms of the γᵢ, up to a common constant, with −∞ for a term that is
out of play. Any step then gives valid shares, and leaves the same terms in play.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.core.means.sampled_size import Sampler
from aspin.core.numerics.arrays import Array

# The constants here are heuristics, with no derivation. They decide how likely the search is to find the
# highest peak, and how long it takes. They cannot make the size at the shares that it returns wrong.

# The lengths of a climb's first and last steps, in log γ. A step of 1.2 changes a share by a factor of 3.3,
# which can cross to another slope. One of 0.15 changes it by 16%, which matters little at the top of a peak.
_COARSE_STEPS = (1.2, 0.5)
_FINE_STEPS = (0.8, 0.15)
# The last climb compares sizes that are closer together, so it samples this many times as many points.
_FINE_POINTS_FACTOR = 4
# A step that gains is taken again, up to this many times in all, so that a long slope is not wasted.
_MOST_REPEATS = 3
# A random step's standard deviation for each term, as a fraction of the step's length.
_RANDOM_STEP_SPREAD = 0.5
# With this probability, a start's leading term is just like the others. Otherwise the logarithm of its
# ratio to their total is about uniform on this range, which gives it from 12% to 99% of the whole.
_CHANCE_OF_NO_LEAD = 1 / 4
_LOG_LEAD_RANGE = (-2, 4.5)


class _Scale(NamedTuple):
    """Whether a start's numbers stand for the weights γᵢtᵢ², rather than for the shares γᵢ themselves."""

    leader_is_weight: bool
    others_are_weights: bool


# A start takes one of these at random. The critical value depends on the weights, which at small ν are very
# unlike the shares, so that case is listed twice. The last is for a leader whose estimate can be almost zero,
# when only the other terms' weights matter.
_SCALES = (_Scale(False, False), _Scale(True, True), _Scale(True, True), _Scale(False, True))


class Effort(NamedTuple):
    """How hard to search."""

    # The number of starting points that are drawn for each count of terms in play.
    starts: int
    # The number of directions that are tried in each climb.
    steps: int
    # The number of simulated samples from which a size is estimated, in the short climbs.
    points: int
    # The least count of terms in play that is tried.
    fewest: int


def worst_shares(size: Sampler, effort: Effort, rng: np.random.Generator) -> Array:
    """Return the true shares with the greatest size that the search finds. They add up to 1.

    `size` estimates the size at any shares. It uses the same random draws each time, so that the difference
    between two nearby points is not lost in sampling noise.
    """
    peaks = []
    for count in _counts_in_play(size.stretch.size, effort.fewest):
        starts = [_random_start(count, size.stretch, rng) for _ in range(effort.starts)]
        best_start = _highest(size, starts, effort.points)
        step_lengths = np.geomspace(*_COARSE_STEPS, effort.steps)
        peaks.append(_climb(size, best_start, step_lengths, effort.points, rng))

    fine_points = _FINE_POINTS_FACTOR * effort.points
    best_peak = _highest(size, peaks, fine_points)
    step_lengths = np.geomspace(*_FINE_STEPS, effort.steps)
    summit = _climb(size, best_peak, step_lengths, fine_points, rng)
    return np.asarray(special.softmax(summit))


def _counts_in_play(term_count: int, fewest: int) -> list[int]:
    """Return the counts of terms to try: the fewest, three, all, and the geometric mean of the last two.

    >>> _counts_in_play(12, fewest=2)
    [2, 3, 6, 12]
    """
    geometric_mean = round((3 * term_count) ** 0.5)
    return sorted({min(count, term_count) for count in (fewest, 3, geometric_mean, term_count)})


def _size_at(size: Sampler, log_shares: Array, points: int) -> float:
    """Return the size at a point of the search, estimated from `points` simulated samples."""
    return size(special.softmax(log_shares), points)


def _highest(size: Sampler, candidates: list[Array], points: int) -> Array:
    """Return the candidate with the greatest size."""
    return max(candidates, key=lambda log_shares: _size_at(size, log_shares, points))


def _climb(
    size: Sampler, log_shares: Array, step_lengths: Array, points: int, rng: np.random.Generator
) -> Array:
    """Return the point reached by trying one random direction for each length of step.

    A step is kept only if it raises the size. If it fails to at once, the opposite step is tried.
    """
    height = _size_at(size, log_shares, points)
    for length in step_lengths:
        forward = length * _random_direction(log_shares, size.stretch, rng)
        height_before = height
        for step in (forward, -forward):
            for _ in range(_MOST_REPEATS):
                trial = log_shares + step
                trial_height = _size_at(size, trial, points)
                if trial_height <= height:
                    break
                log_shares, height = trial, trial_height
            if height > height_before:
                break
    return log_shares


def _random_start(count: int, stretch: Array, rng: np.random.Generator) -> Array:
    """Return a point with `count` terms in play: one leading term, and others that are more or less alike.

    `stretch` is log(tᵢ²/ξ²) for each term. It is greatest for the term with the fewest degrees of freedom.
    """
    term_count = stretch.size
    # The leader has the fewest degrees of freedom, or the most, or is any term at all.
    leader = rng.choice([stretch.argmax(), stretch.argmin(), rng.integers(term_count)])

    # The others are those with the fewest degrees of freedom (−1), or any (0), or those with the most (1).
    tie_breaks = rng.random(term_count)
    preference = rng.integers(-1, 2)
    ranked = np.lexsort([tie_breaks, preference * stretch])
    others = ranked[ranked != leader][: count - 1]

    # In half of the starts the others are equal, and in the other half they are scattered.
    log_shares = np.full(term_count, -np.inf)
    scatter = rng.integers(2)
    log_shares[others] = scatter * rng.normal(size=others.size)
    lead = np.log(others.size) + rng.uniform(*_LOG_LEAD_RANGE)
    log_shares[leader] = rng.choice([0, lead], p=[_CHANCE_OF_NO_LEAD, 1 - _CHANCE_OF_NO_LEAD])

    # A number that stands for a weight is divided by tᵢ²/ξ² to give a share.
    scale = _SCALES[rng.integers(len(_SCALES))]
    if scale.leader_is_weight:
        log_shares[leader] -= stretch[leader]
    if scale.others_are_weights:
        log_shares[others] -= stretch[others]
    return log_shares


def _random_direction(log_shares: Array, stretch: Array, rng: np.random.Generator) -> Array:
    """Return a direction in which to step, of one of four kinds that are equally likely."""
    terms = np.arange(log_shares.size)
    in_play = np.flatnonzero(np.isfinite(log_shares))
    chosen = rng.choice(in_play)

    the_largest_term = terms == log_shares.argmax()
    the_chosen_term = terms == chosen
    all_with_no_more_df_than_it = stretch >= stretch[chosen]
    every_term_at_random = _RANDOM_STEP_SPREAD * rng.normal(size=log_shares.size)
    directions = (the_largest_term, the_chosen_term, all_with_no_more_df_than_it, every_term_at_random)
    return np.asarray(directions[rng.integers(len(directions))], dtype=float)
