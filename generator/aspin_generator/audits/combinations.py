"""The audit of the calibrated rule for more than two terms. It measures, and proves nothing.

It covers every number of terms that the rule takes, and every level at which it is not Banerjee's.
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
from aspin_generator.building.tasks import Runner
from aspin_generator.families.calibrated_audit import SIZE_LIMIT
from aspin_generator.findings import Finding, df_points, is_quick, unit_points
from aspin_generator.mathematics.rejections import simulated_size

# Degrees of freedom → the most that the mean width at 5% may be, over Banerjee's.
_WIDTH_LIMITS = {(4, 4, 4): 0.875, (4, 4, 4, 4): 0.855, (2, 9, math.inf): 0.91}
_QUICK_WIDTH_LIMIT = 0.97
# These leave a standard error of about 2e-4 in a width.
_WIDTH_DRAWS = 1 << 17
# An audit of fewer points than this is a brief one, and takes only this part of its designs and draws.
_BRIEF, _BRIEF_PART = 1000, 1 / 8
# The part of the designs that have a known variance. Others are kept from merging by this greatest ν.
_WITH_KNOWN, _NEARLY_KNOWN = 1 / 3, 1e6
# The most kinds of term in a design. The curves take a time that grows as its square.
_MOST_KINDS = 20
# The search that every design gets, and the points that then rank the designs.
_SEARCH, _RANKING_POINTS = Effort(starts=20, steps=4, points=256, fewest=3), 1 << 12
# One design in so many is among the worst few. They get a longer search, and two measurements.
_DESIGNS_PER_LEADER, _LONG_SEARCH = 60, Effort(starts=40, steps=8, points=256, fewest=3)
_CLOSE_POINTS, _DRAWS = 1 << 15, 1 << 17
# A draw's cost grows as the square of the terms in play, so beyond this many there are fewer, to a floor.
_CHEAP_TERMS, _FEWEST_DRAWS = 6, 1 << 11
# The simulation is allowed so many standard errors, and the two routes may differ by this much more.
_STANDARD_ERRORS, _GAP_LIMIT = 4, 3e-3
# The sets of shares that test the rule's shape at each design, and the step in log α.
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
    """Designs of some numbers of terms at some two-sided levels, one for so many of the audit's points."""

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
    """Size in each region, then width, and the shape of the rule."""
    part = _BRIEF_PART if points < _BRIEF else 1
    findings, tried = [], []
    for region in _REGIONS:
        if count := round(points * part / region.points_per_design):
            designs = [_design(region, _method(table), rng) for _ in range(count)]
            findings += _size(region.name, designs, part, table, run)
            tried += designs
    shapes = run.map("shape for k terms", _shape, zip(tried), table)
    for (name, limit), values in zip(_SHAPE_LIMITS.items(), shapes.T, strict=True):
        findings.append(_worst(f"terms_{name}", values, list(map(str, tried)), limit))
    return [*findings, *(_width(dfs, limit, table, rng) for dfs, limit in _WIDTH_LIMITS.items())]


def _method(table: Table) -> Calibrated:
    return Calibrated({table.name: table})


def _worst(name: str, values: Array, places: list[str], limit: float) -> Finding:
    k = int(np.argmax(values))
    return Finding(name, float(values[k]), places[k], limit)


def _design(region: _Region, method: Calibrated, rng: np.random.Generator) -> _Design:
    """The number of terms is uniform in its log, and the level in its deviate. Both favour their ends."""
    (fewest, most), (along_terms, along_levels) = region.terms, unit_points(rng, 2)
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
    """A search at every design; then at the worst few a longer one, measured closely and by simulation."""
    found = run.map(name.replace("_", " "), _searched, zip(designs), table)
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
    """Every task of a run must give as many numbers."""
    return np.pad(shares, (0, MAX_TERMS + 1 - shares.size))


def _searched(design: _Design, table: Table) -> list[float]:
    """The greatest size over α that the search finds, and then its shares."""
    size = _sampler(design, table, _RANKING_POINTS)
    shares = worst_shares(size, _SEARCH, np.random.default_rng(design.seed))
    return [size(shares) / design.alpha, *_padded(shares)]


def _confirmed(design: _Design, found: list[float], part: float, table: Table) -> list[float]:
    """Size over α by lookup's route and by simulation, the latter's standard error, and then the shares."""
    nu, p, rng = np.array(design.dfs), design.alpha / 2, np.random.default_rng(design.seed + 1)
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
    """Critical values as `linear_combination` serves them, for each row of shares."""
    return np.asarray(method.quantile(np.float64(p), Variances(tuple(nu), tuple(shares.T))))


def _shape(design: _Design, table: Table) -> list[float]:
    """The worst of each measure in `_SHAPE_LIMITS`, at shares spread about equal weights."""
    method, rng = _method(table), np.random.default_rng(design.seed)
    nu, p = np.array(design.dfs), design.alpha / 2
    log_weights = rng.normal(size=(_SHAPE_ROWS, nu.size)) * np.arange(_SHAPE_ROWS)[:, None]
    log_shares = log_weights - 2 * np.log(student.quantile(nu, np.float64(p)))
    shares, order = special.softmax(log_shares, axis=1), rng.permutation(nu.size)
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
    """The mean width at 5% over uniform true shares, as a fraction of Banerjee's."""
    design, nu = _Design(0.05, list(dfs), 0), np.array(dfs, dtype=float)
    p, drawn = design.alpha / 2, np.minimum(nu, _NEARLY_KNOWN)
    ratios = rng.chisquare(drawn, (_WIDTH_DRAWS, nu.size)) / drawn
    estimates = rng.dirichlet(np.ones(nu.size), _WIDTH_DRAWS) * ratios
    variance = estimates.sum(axis=1)
    ours = _method(table).at_design(p, nu)(estimates / variance[:, None]) @ np.sqrt(variance)
    widest = np.sqrt(estimates @ student.quantile(nu, np.float64(p)) ** 2).sum()
    name = "_".join(["width", *map(str, dfs), str(design.alpha)])
    return Finding(name, float(ours / widest), str(design), _QUICK_WIDTH_LIMIT if is_quick(table) else limit)
