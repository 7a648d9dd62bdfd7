"""The audit of the rule that carries total.h5 to totals of three to ten terms."""

from functools import partial
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from aspin.core.components import total
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.student import df_at
from aspin.core.store import Table
from aspin_generator.building.tasks import Runner
from aspin_generator.families.variance_limits import TAIL_LIMIT, deviate_at
from aspin_generator.findings import Finding, unit_points
from aspin_generator.mathematics.total_coverage import Limit, Lines, conditional_tail

# This makes 200 designs at the default effort of `verify`.
_POINTS_A_DESIGN = 6
# For every so many designs there is one climb, and one of the worst cases is measured again by both routes.
_DESIGNS_A_CLIMB = 20
# A variance that is known adds nothing to sample, so infinity stands in as this.
_GREATEST_DF = 1e7
# A search tries so many sets of variances at a time, and then as many again about the worst few, with each of
# these spreads in the logarithms.
_TRIALS, _LEADERS, _SPREADS = 24, 4, (1.0, 0.4)
# With one term's logarithm this far ahead, the others hardly count.
_FURTHEST_MOVE = 8.0
# A climb tries so many starts, and then so many steps, with this spread on axes that run from 0 to 1.
_STARTS, _STEPS, _STEP = 15, 25, 0.05
# In a climb, one term's distance has a logarithm this far ahead of the others'. Their excesses peak there.
_LEADS = np.linspace(2.5, 4.5, 5)
# Lines for a trial, for a search's worst trials, and for a confirmation.
_TRIAL_LINES, _LEADER_LINES, _CONFIRMING_LINES = 2**7, 2**10, 2**15
# Half of the excess that is allowed. Both routes sample, so they agree less well than for two terms.
_GAP_LIMIT = 5e-3


class Peak(NamedTuple):
    """The greatest true tail over the nominal one that was found, and where."""

    ratio: float
    z: float
    dfs: Array
    variances: Array

    def row(self) -> Array:
        """As a task's result, which has the same length for any number of terms."""
        terms = np.pad([self.dfs, self.variances], ((0, 0), (0, total.MOST_TERMS - self.dfs.size)))
        return np.append([self.ratio, self.z], terms)

    @classmethod
    def of(cls, row: Array) -> Self:
        dfs, variances = row[2:].reshape(2, -1)
        return cls(row[0], row[1], dfs[dfs > 0], variances[dfs > 0])

    def inputs(self) -> dict[str, Array]:
        named = {f"nu{k}": r for k, r in enumerate(self.dfs, 1)} | {"probability": special.ndtr(self.z)}
        named |= {f"variance{k}": variance for k, variance in enumerate(self.variances, 1)}
        return {name: np.array([value]) for name, value in named.items()}


def audit(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """The greatest tail that searches and climbs find, by two routes."""
    designs = [_draw_design(rng) for _ in range(-(-points // _POINTS_A_DESIGN))]
    seeds = rng.integers(2**32, size=len(designs) // _DESIGNS_A_CLIMB).tolist()
    rows = [*run.map("3 to 10 terms", search, designs, table), *run.map("climbs", climb, zip(seeds), table)]
    peaks = sorted(map(Peak.of, rows), key=lambda peak: -peak.ratio)[: max(len(seeds), 1)]
    by_lines, by_thresholds = run.map("second route", confirm, zip(peaks), table).T

    def worst(name: str, values: Array, limit: float) -> Finding:
        k = int(np.argmax(values))
        return Finding.worst(name, values[[k]], peaks[k].inputs(), limit)

    return [
        worst("many_terms_tail_ratio", by_lines, TAIL_LIMIT),
        worst("many_terms_tail_ratio_confirmed", by_thresholds, TAIL_LIMIT),
        worst("many_terms_gap_between_routes", np.abs(by_lines - by_thresholds), _GAP_LIMIT),
    ]


def search(dfs: Array, z: float, seed: int, table: Table) -> Array:
    """The peak over the variances of one design."""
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
    """A peak over the designs too, for the lower limit of one term and nine lesser ones that are alike.

    The table's small excess for that pair then counts nine times, on ridges too narrow to be met by chance.
    """
    rng = np.random.default_rng(seed)

    def peak(place: Array) -> Peak:
        """A place is 1/√r of the one, the root of the same for the nine, and the deviate's height."""
        dfs, z = _dfs(np.array([place[0], place[1] ** 2]), total.MOST_TERMS), float(deviate_at(place[2]))
        logs = _equal_distances(dfs, z) + _LEADS[:, None] * (np.arange(dfs.size) == 0)
        ratios = _ratios(Lines(_limit(table, dfs, z), dfs, z, rng), logs, _TRIAL_LINES)
        return Peak(ratios.max(), z, dfs, special.softmax(logs[ratios.argmax()]))

    # Half of the starts have the nine at infinity, where the table is least exact.
    starts = np.maximum(rng.uniform([0, -1, 0], 1, (_STARTS, 3)), 0)
    best, place = max(((peak(start), start) for start in starts), key=lambda tried: tried[0].ratio)
    for _ in range(_STEPS):
        step = np.clip(rng.normal(place, _STEP), 0, 1)
        if (found := peak(step)).ratio > best.ratio:
            best, place = found, step
    return best.row()


def confirm(peak: Peak, table: Table) -> tuple[float, float]:
    """True tail over nominal tail at a peak, by each route."""
    _, z, dfs, variances = peak
    rng, limit = np.random.default_rng(0), _limit(table, dfs, z)
    lines, row = Lines(limit, dfs, z, rng), variances[None]
    ratios, centres = lines.tails(row, lines.centres(row), _CONFIRMING_LINES)
    return ratios[0], conditional_tail(limit, dfs, z, variances, centres[0], _CONFIRMING_LINES, rng)


def _draw_design(rng: np.random.Generator) -> tuple[Array, float, int]:
    """Degrees of freedom, a deviate of either sign, and a seed for the search."""
    # The errors of like terms add up. So the most terms are drawn most often, and the last few are alike.
    count = min(int(rng.integers(3, total.MOST_TERMS + 3)), total.MOST_TERMS)
    distinct = unit_points(rng, rng.choice([1, 2, 2, 3, count])) ** rng.choice([1, 3])
    z = deviate_at(unit_points(rng, 1))[0] * rng.choice([-1, 1])
    return _dfs(distinct, count), float(z), int(rng.integers(2**32))


def _dfs(coordinates: Array, count: int) -> Array:
    """Degrees of freedom at these values of 1/√r, with the last repeated to make up the count."""
    return np.minimum(df_at(np.pad(coordinates, (0, count - coordinates.size), "edge")), _GREATEST_DF)


def _limit(table: Table, dfs: Array, z: float) -> Limit:
    return partial(total.CalibratedTotal({table.name: table}), nu=list(dfs), z=np.float64(z))


def _ratios(lines: Lines, logs: Array, count: int) -> Array:
    variances = special.softmax(logs, axis=1)
    return lines.tails(variances, lines.centres(variances), count)[0]


def _equal_distances(dfs: Array, z: float) -> Array:
    """Logarithms of variances that are all equally far from their own limits."""
    return np.asarray(-np.log(total.relative_distance(dfs, np.float64(z))))


def _first_trials(dfs: Array, z: float, rng: np.random.Generator) -> Array:
    """Logarithms of variances whose terms have equal distances, or equal standard errors, and then are moved.

    In half of the trials all are scattered. In the others one term moves ahead, so that the rest stay alike.
    """
    alike = np.resize([_equal_distances(dfs, z), np.log(dfs) / 2], (_TRIALS // 2, dfs.size))
    moves = np.linspace(0, _FURTHEST_MOVE, len(alike))[:, None]
    ahead = np.arange(dfs.size) == rng.integers(np.unique(dfs).size)
    return np.vstack([rng.normal(alike, moves / 2), alike + (moves - 1) * ahead])
