"""The audit of the calibrated rule for a combination of more than two means.

A *design* is a level, with the degrees of freedom of each term. At each of many random designs, the audit
searches for the true shares of the variance at which the size is greatest. The worst few designs are measured
again, both by the lookup's own sampler and by the independent one in `mathematics.rejections`.

It covers every number of terms that the rule takes, and every level at which the rule is not Banerjee's.
docs/budgets.md has the results.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.core.means.methods import banerjee
from aspin.core.means.methods.calibrated import Calibrated
from aspin.core.means.sampled_size import Sampler
from aspin.core.means.share_search import Effort, worst_shares
from aspin.core.means.sides import sides_of
from aspin.core.means.tabulated.pairwise import MAX_TERMS
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table
from aspin.core.store.proof import SIZE_LIMIT
from aspin_generator.building.tasks import Runner
from aspin_generator.findings import Finding, df_points, unit_points
from aspin_generator.mathematics.rejections import simulated_size

# For some degrees of freedom, this is the most that the mean width at 5% may be, as a fraction of Banerjee's.
_WIDTH_LIMITS = {(4, 4, 4): 0.875, (4, 4, 4, 4): 0.855, (2, 9, math.inf): 0.91}
_QUICK_WIDTH_LIMIT = 0.97
# This many draws leave a standard error of about 2e-4 in a width.
_WIDTH_DRAWS = 1 << 17
# An audit of fewer points than this is a brief one, and takes only this part of its designs and draws.
_BRIEF, _BRIEF_PART = 1000, 1 / 8
# This part of the designs have a term whose variance is known.
_WITH_KNOWN = 1 / 3
# The rule joins known variances into one term. So other terms have at most this ν, which keeps them apart.
_NEARLY_KNOWN = 1e6
# A design has at most this many different ν. The time to prepare the rule grows as the square of that number.
_MOST_KINDS = 20
# Every design gets this search. The size that it finds is sampled at this many points, to rank the designs.
_SEARCH = Effort(starts=20, steps=4, points=256, fewest=3)
_RANKING_POINTS = 1 << 12
# The worst designs, one in this many, are the leaders. They get a longer search, and are then measured at so
# many points by the lookup's sampler, and with so many draws by the independent one.
_DESIGNS_PER_LEADER = 60
_LONG_SEARCH = Effort(starts=40, steps=8, points=256, fewest=3)
_CLOSE_POINTS, _DRAWS = 1 << 15, 1 << 17
# A draw's cost grows as the square of the number of terms. So with more terms than the first of these, the
# draws are cut to keep the cost level, but never below the second.
_CHEAP_TERMS, _FEWEST_DRAWS = 6, 1 << 11
# The simulation is allowed so many standard errors, and the two routes may differ by this much more.
_STANDARD_ERRORS, _GAP_LIMIT = 4, 3e-3
# The rule's shape is tested at this many sets of shares a design, and its slope over this step in log α.
_SHAPE_ROWS, _LEVEL_STEP = 8, 1e-4
# Each measure of shape, and its limit. The slope is d log V / d log α, which must be negative.
_SHAPE_LIMITS = {
    "ratio_to_banerjee": 1 + 1e-12,
    "slope_in_alpha": -0.005,
    "asymmetry": 1e-9,
    "jump_as_one_vanishes": 1e-6,
}
# The weight of a term that has all but vanished. R falls no slower than its fourth root.
_VANISHING = 1e-40


@dataclass(frozen=True)
class _Region:
    """A range of numbers of terms and of two-sided levels. It gets a design for each `points_per_design`."""

    name: str
    terms: tuple[int, int]
    levels: tuple[float, float]
    points_per_design: int


# `verify` checks 3,600 points by default, which gives 514, 90, 120, 24 and 12 designs. A level of 0 stands
# for the table's least. The greatest number of terms includes one known variance.
_REGIONS = (
    _Region("usual_levels", (3, 20), (1e-4, 0.3), 7),
    _Region("high_levels", (3, 20), (0.3, 0.99), 40),
    _Region("low_levels", (3, 20), (0, 1e-4), 30),
    _Region("many_terms", (21, MAX_TERMS + 1), (1e-4, 0.99), 150),
    _Region("many_terms_low_levels", (21, MAX_TERMS + 1), (0, 1e-4), 300),
)


class _Design(NamedTuple):
    """A two-sided level, degrees of freedom, and the seed of everything that is drawn there."""

    alpha: float
    dfs: list[float]
    seed: int

    def __str__(self) -> str:
        kinds = enumerate(Counter(self.dfs).items(), 1)
        return "".join(f"nu{k}={nu:.6g} (x{count}), " for k, (nu, count) in kinds) + f"alpha={self.alpha:.6g}"


def audit(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Measure the size in each region, the rule's shape at the same designs, and its width at a few more."""
    part = _BRIEF_PART if points < _BRIEF else 1
    findings, tried = [], []
    for region in _REGIONS:
        count = round(points * part / region.points_per_design)
        if count:
            designs = [_design(region, _method(table), rng) for _ in range(count)]
            findings += _size(region.name, designs, part, table, run)
            tried += designs
    shapes = run.map("shape for k terms", _shape, [[design] for design in tried], table)
    for (name, limit), values in zip(_SHAPE_LIMITS.items(), shapes.T, strict=True):
        findings.append(_worst(f"terms_{name}", values, list(map(str, tried)), limit))
    return [*findings, *(_width(dfs, limit, table, rng) for dfs, limit in _WIDTH_LIMITS.items())]


def _method(table: Table) -> Calibrated:
    return Calibrated({table.name: table})


def _worst(name: str, values: Array, places: list[str], limit: float) -> Finding:
    k = int(np.argmax(values))
    return Finding(name, float(values[k]), places[k], limit)


def _design(region: _Region, method: Calibrated, rng: np.random.Generator) -> _Design:
    """Draw a design from a region.

    The number of terms is uniform in its logarithm, and the level in its deviate. Both favour their ends.
    """
    fewest, most = region.terms
    along_terms, along_levels = unit_points(rng, 2)
    count = round(fewest * (most / fewest) ** along_terms)
    last, first = np.minimum(student.deviate(np.array(region.levels) / 2), method.last_deviate)
    # The rule errs most where terms are alike, so most designs have only a few kinds of them.
    kinds = df_points(rng, rng.choice([1, 2, 3, min(count, _MOST_KINDS)]))
    nu = rng.choice(np.minimum(kinds, _NEARLY_KNOWN), count)
    if count > MAX_TERMS or rng.random() < _WITH_KNOWN:
        nu[0] = math.inf
    alpha = 2 * special.ndtr(-first - (last - first) * along_levels)
    return _Design(float(alpha), sorted(nu.tolist()), int(rng.integers(1 << 32)))


def _size(name: str, designs: list[_Design], part: float, table: Table, run: Runner) -> list[Finding]:
    """Search every design for its greatest size, and then search and measure the worst few more closely."""
    found = run.map(name.replace("_", " "), _searched, [[design] for design in designs], table)
    worst = np.argsort(found[:, 0])[-math.ceil(len(designs) / _DESIGNS_PER_LEADER) :]
    leaders = [(designs[k], found[k, 1:].tolist()) for k in worst]
    close = run.map("the worst of them", _confirmed, leaders, part, table)
    sampled, simulated, error = close[:, :3].T
    places = [
        f"{design}, shares={' '.join(f'{share:.3g}' for share in close[k, 3 : 3 + len(design.dfs)])}; "
        f"simulated {simulated[k]:.4f} (standard error {error[k]:.1g})"
        for k, (design, _) in enumerate(leaders)
    ]
    allowance = _STANDARD_ERRORS * error
    return [
        _worst(f"{name}_size_ratio", sampled, places, SIZE_LIMIT),
        _worst(f"{name}_gap_to_simulation", np.abs(simulated - sampled) - allowance, places, _GAP_LIMIT),
    ]


def _sampler(design: _Design, table: Table, points: int) -> Sampler:
    return Sampler(
        _method(table), sides_of("two-sided"), design.alpha, np.array(design.dfs), points, design.seed
    )


def _padded(shares: Array) -> Array:
    """Pad the shares with zeros, because every task of a run must return the same number of values."""
    return np.pad(shares, (0, MAX_TERMS + 1 - shares.size))


def _searched(design: _Design, table: Table) -> list[float]:
    """Return the greatest size / α that the search finds, followed by the shares that give it."""
    size = _sampler(design, table, _RANKING_POINTS)
    shares = worst_shares(size, _SEARCH, np.random.default_rng(design.seed))
    return [size(shares) / design.alpha, *_padded(shares)]


def _confirmed(design: _Design, found: list[float], part: float, table: Table) -> list[float]:
    """Return size / α by the lookup's sampler and by ours, the standard error of ours, and the shares."""
    nu = np.array(design.dfs)
    p = design.alpha / 2
    # The first search picked these shares for looking high, so measuring them fairly needs another seed.
    rng = np.random.default_rng(design.seed + 1)
    size = _sampler(design._replace(seed=design.seed + 1), table, round(_CLOSE_POINTS * part))
    candidates = np.array(found[: nu.size]), worst_shares(size, _LONG_SEARCH, rng)
    sizes = [size(shares) for shares in candidates]
    shares = candidates[np.argmax(sizes)]
    playing = shares > 0
    draws = round(_DRAWS * part * min(1, (_CHEAP_TERMS / playing.sum()) ** 2))
    rule = partial(_served, _method(table), p, nu[playing])
    simulated, error = simulated_size(rule, nu[playing], shares[playing], p, max(draws, _FEWEST_DRAWS), rng)
    return [max(sizes) / design.alpha, simulated / p, error / p, *_padded(shares)]


def _served(method: Calibrated, p: float, nu: Array, shares: Array) -> Array:
    """Return the critical value that `linear_combination` would use, for each row of shares."""
    return np.asarray(method.quantile(np.float64(p), Variances(tuple(nu), tuple(shares.T))))


def _shape(design: _Design, table: Table) -> list[float]:
    """Return the worst of each measure in `_SHAPE_LIMITS`, at shares spread about equal weights."""
    method = _method(table)
    rng = np.random.default_rng(design.seed)
    nu = np.array(design.dfs)
    p = design.alpha / 2
    log_weights = rng.normal(size=(_SHAPE_ROWS, nu.size)) * np.arange(_SHAPE_ROWS)[:, None]
    log_shares = log_weights - 2 * np.log(student.quantile(nu, np.float64(p)))
    shares = special.softmax(log_shares, axis=1)
    order = rng.permutation(nu.size)
    value = _served(method, p, nu, shares)
    without = special.softmax(log_shares[:, 1:], axis=1)
    almost = np.column_stack([_VANISHING * shares[:, 0], without])
    measures = (
        value / banerjee.quantile(np.float64(p), Variances(tuple(nu), tuple(shares.T))),
        np.log(_served(method, p * math.exp(_LEVEL_STEP), nu, shares) / value) / _LEVEL_STEP,
        np.abs(_served(method, p, nu[order], shares[:, order]) / value - 1),
        np.abs(_served(method, p, nu, almost) / _served(method, p, nu[1:], without) - 1),
    )
    return [float(np.max(measure)) for measure in measures]


def _width(dfs: tuple[float, ...], limit: float, table: Table, rng: np.random.Generator) -> Finding:
    """Simulate the mean width at 5%, over uniform true shares, as a fraction of Banerjee's."""
    design = _Design(0.05, list(dfs), 0)
    nu = np.array(dfs, dtype=float)
    p = design.alpha / 2
    drawn = np.minimum(nu, _NEARLY_KNOWN)
    ratios = rng.chisquare(drawn, (_WIDTH_DRAWS, nu.size)) / drawn
    estimates = rng.dirichlet(np.ones(nu.size), _WIDTH_DRAWS) * ratios
    variance = estimates.sum(axis=1)
    ours = _method(table).at_design(p, nu)(estimates / variance[:, None]) @ np.sqrt(variance)
    widest = np.sqrt(estimates @ student.quantile(nu, np.float64(p)) ** 2).sum()
    name = "_".join(["width", *map(str, dfs), str(design.alpha)])
    return Finding(name, float(ours / widest), str(design), _QUICK_WIDTH_LIMIT if table.is_quick else limit)
