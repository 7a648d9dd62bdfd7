"""The audit of the rule that carries total.h5, which is for two terms, to totals of three to ten.

It looks for the greatest true tail in two ways. A *search* takes a random design, which is the degrees of
freedom and a deviate, and varies the true variances. A *climb* varies the design too. The worst cases are
then measured by both routes of `mathematics.total_coverage`. docs/accuracy.md has the results.

A term's *distance* is the one from its mean square to its own exact limit. Variances are handled as
logarithms, and scaled to sum to 1 when they are used.
"""

import math
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from aspin.core.components import total
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.student import df_at
from aspin.core.store import Table
from aspin_generator.building.tasks import Runner
from aspin_generator.families.variance_limits import GREATEST_DF, TAIL_LIMIT, deviate_at
from aspin_generator.findings import Finding, unit_points
from aspin_generator.mathematics.total_coverage import Limit, Lines, conditional_tail

# There is a design for this many of the audit's points, which makes 200 at the default effort of `verify`.
_POINTS_A_DESIGN = 6
# For every so many designs there is one climb, and one of the worst cases is measured again by both routes.
_DESIGNS_A_CLIMB = 20
# A search tries so many sets of variances at a time, and then as many again about the worst few, with each of
# these spreads in the logarithms.
_TRIALS, _LEADERS, _SPREADS = 24, 4, (1.0, 0.4)
# With one term's logarithm this far ahead, the others hardly count.
_FURTHEST_MOVE = 8.0
# A climb tries so many starts, and then so many steps, with this spread on axes that run from 0 to 1.
_STARTS, _STEPS, _STEP = 15, 25, 0.05
# In a climb, one term's distance has a logarithm this far ahead of the others'. Their excesses peak there.
_LEADS = np.linspace(2.5, 4.5, 5)
# The lines that are sampled to measure a tail: for a trial, for a search's worst trials, and to confirm one.
_TRIAL_LINES, _LEADER_LINES, _CONFIRMING_LINES = 2**7, 2**10, 2**15
# The routes may differ by half of the excess that is allowed. Both sample, so they agree less well than the
# routes for two terms do.
_GAP_LIMIT = 5e-3


class Peak(NamedTuple):
    """The greatest true tail over the nominal one that was found, and where."""

    ratio: float
    z: float
    dfs: Array
    variances: Array

    def row(self) -> Array:
        """Return the peak as a task's result, padded to the same length for any number of terms."""
        terms = np.pad([self.dfs, self.variances], ((0, 0), (0, total.MOST_TERMS - self.dfs.size)))
        return np.append([self.ratio, self.z], terms)

    @classmethod
    def of(cls, row: Array) -> Self:
        """Return the peak from which `row` made this row."""
        dfs, variances = row[2:].reshape(2, -1)
        return cls(row[0], row[1], dfs[dfs > 0], variances[dfs > 0])

    def inputs(self) -> dict[str, Array]:
        """Return where the peak is, in the form that `Finding.worst` takes."""
        named = {f"nu{k}": r for k, r in enumerate(self.dfs, 1)} | {"probability": special.ndtr(self.z)}
        named |= {f"variance{k}": variance for k, variance in enumerate(self.variances, 1)}
        return {name: np.array([value]) for name, value in named.items()}


def audit(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Report the greatest true tail / nominal tail that the searches and climbs find, by both routes."""
    designs = [_draw_design(rng) for _ in range(math.ceil(points / _POINTS_A_DESIGN))]
    seeds = rng.integers(2**32, size=len(designs) // _DESIGNS_A_CLIMB).tolist()
    searched = run.map("3 to 10 terms", search, designs, table)
    climbed = run.map("climbs", climb, [[seed] for seed in seeds], table)
    peaks = sorted(map(Peak.of, [*searched, *climbed]), key=lambda peak: -peak.ratio)[: max(len(seeds), 1)]
    by_lines, by_thresholds = run.map("second route", confirm, [[peak] for peak in peaks], table).T

    def worst(name: str, values: Array, limit: float) -> Finding:
        k = int(np.argmax(values))
        return Finding.worst(name, values[[k]], peaks[k].inputs(), limit)

    return [
        worst("many_terms_tail_ratio", by_lines, TAIL_LIMIT),
        worst("many_terms_tail_ratio_confirmed", by_thresholds, TAIL_LIMIT),
        worst("many_terms_gap_between_routes", np.abs(by_lines - by_thresholds), _GAP_LIMIT),
    ]


def search(dfs: Array, z: float, seed: int, table: Table) -> Array:
    """Search the variances of one design for the greatest tail, and return that `Peak` as a row."""
    rng = np.random.default_rng(seed)
    lines = Lines(_limit(table, dfs, z), dfs, z, rng)

    def leading(logs: Array) -> Array:
        return logs[np.argsort(_ratios(lines, logs, _TRIAL_LINES))[-_LEADERS:]]

    # A few lines can overrate a trial, so each round's leaders reach the final, whatever comes after.
    finalists = [leading(_first_trials(dfs, z, rng))]
    for spread in _SPREADS:
        finalists.append(leading(rng.normal(np.repeat(finalists[-1], _TRIALS // _LEADERS, axis=0), spread)))
    logs = np.vstack(finalists)
    ratios = _ratios(lines, logs, _LEADER_LINES)
    return Peak(ratios.max(), z, dfs, special.softmax(logs[ratios.argmax()])).row()


def climb(seed: int, table: Table) -> Array:
    """Climb over the designs to a peak of the lower limit's tail, and return that `Peak` as a row.

    The designs have one leading term, and nine lesser ones that are alike. The table's small excess for that
    pair then counts nine times, on ridges too narrow to be met by chance.
    """
    rng = np.random.default_rng(seed)

    def peak(place: Array) -> Peak:
        """Return the peak at a place, which is three numbers in [0, 1].

        They are 1/√r of the leading term, the square root of 1/√r of the nine, and the scaled deviate.
        """
        dfs = _dfs(np.array([place[0], place[1] ** 2]), total.MOST_TERMS)
        z = float(deviate_at(place[2]))
        logs = _equal_distances(dfs, z) + _LEADS[:, None] * (np.arange(dfs.size) == 0)
        ratios = _ratios(Lines(_limit(table, dfs, z), dfs, z, rng), logs, _TRIAL_LINES)
        return Peak(ratios.max(), z, dfs, special.softmax(logs[ratios.argmax()]))

    # Half of the starts have the nine at infinity, where the table is least exact.
    starts = np.maximum(rng.uniform([0, -1, 0], 1, (_STARTS, 3)), 0)
    best, place = max(((peak(start), start) for start in starts), key=lambda tried: tried[0].ratio)
    for _ in range(_STEPS):
        step = np.clip(rng.normal(place, _STEP), 0, 1)
        found = peak(step)
        if found.ratio > best.ratio:
            best, place = found, step
    return best.row()


def confirm(peak: Peak, table: Table) -> tuple[float, float]:
    """Return true tail / nominal tail at a peak, by line sampling and by the second route."""
    _, z, dfs, variances = peak
    rng = np.random.default_rng(0)
    limit = _limit(table, dfs, z)
    lines = Lines(limit, dfs, z, rng)
    row = variances[None]
    ratios, centres = lines.tails(row, lines.centres(row), _CONFIRMING_LINES)
    return ratios[0], conditional_tail(limit, dfs, z, variances, centres[0], _CONFIRMING_LINES, rng)


def _draw_design(rng: np.random.Generator) -> tuple[Array, float, int]:
    """Draw degrees of freedom, a deviate of either sign, and a seed for the search."""
    # The errors of like terms add up. So the most terms are drawn most often, and the last few are alike.
    count = min(int(rng.integers(3, total.MOST_TERMS + 3)), total.MOST_TERMS)
    distinct = unit_points(rng, rng.choice([1, 2, 2, 3, count])) ** rng.choice([1, 3])
    z = deviate_at(unit_points(rng, 1))[0] * rng.choice([-1, 1])
    return _dfs(distinct, count), float(z), int(rng.integers(2**32))


def _dfs(coordinates: Array, count: int) -> Array:
    """Return the degrees of freedom at these values of 1/√r, repeating the last to make up the count."""
    return np.minimum(df_at(np.pad(coordinates, (0, count - coordinates.size), "edge")), GREATEST_DF)


def _limit(table: Table, dfs: Array, z: float) -> Limit:
    return partial(total.CalibratedTotal({table.name: table}), nu=list(dfs), z=np.float64(z))


def _ratios(lines: Lines, logs: Array, count: int) -> Array:
    """Return true tail / nominal tail for each row of log variances, from `count` lines."""
    variances = special.softmax(logs, axis=1)
    return lines.tails(variances, lines.centres(variances), count)[0]


def _equal_distances(dfs: Array, z: float) -> Array:
    """Return the logarithms of variances that are all equally far from their own limits."""
    return np.asarray(-np.log(total.relative_distance(dfs, np.float64(z))))


def _first_trials(dfs: Array, z: float, rng: np.random.Generator) -> Array:
    """Return the log variances from which a search starts, with a row for each trial.

    The terms begin with equal distances, or equal standard errors. In half of the trials they are then all
    scattered. In the others one term moves ahead, so that the rest stay alike.
    """
    alike = np.resize([_equal_distances(dfs, z), np.log(dfs) / 2], (_TRIALS // 2, dfs.size))
    moves = np.linspace(0, _FURTHEST_MOVE, len(alike))[:, None]
    ahead = np.arange(dfs.size) == rng.integers(np.unique(dfs).size)
    return np.vstack([rng.normal(alike, moves / 2), alike + (moves - 1) * ahead])
