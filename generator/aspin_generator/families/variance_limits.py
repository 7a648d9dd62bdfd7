"""difference.h5 and total.h5: the calibrated limits for σ₁² − σ₂² and for σ₁² + σ₂²."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from aspin.core.components import correction, total
from aspin.core.components.methods import calibrated
from aspin.core.numerics import student, tensor
from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Table, classical
from aspin_generator.building.tasks import Runner
from aspin_generator.findings import Finding, classical_cells, df_points, unit_points
from aspin_generator.mathematics import chebyshev, coverage
from aspin_generator.mathematics.precision import Real
from aspin_generator.mathematics.variance_limits import Difference, Problem, Total, solve
from aspin_generator.settings import Settings

TAIL_LIMIT = 1.01
# The balance needs a node for each term of the optimiser's polynomial.
_BALANCES = 14
_BATCH = 20
# (r₁, r₂) at which a 95% interval for the difference must spend nearly all of each tail.
_TIGHT = ((4, 5), (9, 10), (50, 8))


def _difference(table: Table, m1: Values, m2: Values, r1: Values, r2: Values, z: Values) -> Values:
    return calibrated.CalibratedDifference({table.name: table}).limit(m1, m2, r1, r2, z)


def _total(table: Table, m1: Values, m2: Values, r1: Values, r2: Values, z: Values) -> Values:
    return total.CalibratedTotal({table.name: table})((m1, m2), (r1, r2), z)


@dataclass(frozen=True)
class Limits:
    """One of the two families."""

    name: str
    problem: type[Problem]
    # The limit as lookup serves it.
    served: Callable[[Table, Values, Values, Values, Values, Values], Values]
    # By whether the limit is the lower, and r₁ the fewer: the nodes in 1/√r, in the ratio of the r, and in z.
    counts: dict[tuple[bool, bool], Sequence[int]]

    def build(self, settings: Settings, run: Runner) -> Table:
        """Fill the table."""
        table = Table(self.name)
        table.attributes["conventions"] = (
            "probability is P(limit <= true value); ratio is M1/M2; limit is in units of M2. "
            "nu1, nu2 are r1, r2."
        )
        table.attributes["domain"] = (
            "nu1, nu2 in [1, inf]; tail probability in [0.0005, 0.25]; any mean squares"
        )
        for (lower, first_fewer), counts in self.counts.items():
            nodes = [*map(tensor.open_nodes, counts), tensor.closed_nodes(_BALANCES)]
            deviates = (
                correction.FIRST_DEVIATE + (correction.LAST_DEVIATE - correction.FIRST_DEVIATE) * nodes[2]
            )
            group, signed = correction.group(lower, first_fewer), deviates if lower else -deviates
            dfs = [x.tolist() for x in nodes[:2]]
            curves = run.grid(
                group.removeprefix("dense/"), _curves, dfs, first_fewer, signed, nodes[3], self.problem
            )
            chebyshev.store(table, group, curves, nodes, 1e-9)

        levels = [
            a for a in settings.alpha_axis(classical.GREEN_LEVELS) if correction.covers(special.ndtri(a / 2))
        ]
        axes = {
            "probability": sorted(p for alpha in levels for p in classical.green_probabilities(alpha)),
            "nu2": settings.df_axis(classical.GREEN_DF2),
            "nu1": settings.df_axis(classical.GREEN_DF1),
            "ratio": classical.GREEN_RATIOS,
        }
        labels = np.meshgrid(*axes.values(), indexing="ij")
        limits = self._at(table, dict(zip(axes, map(np.ravel, labels), strict=True))).reshape(labels[0].shape)
        table.add_grid(f"classical/{self.name}", axes, limit=limits)
        return table

    def check(self, table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
        """Audit the limits as lookup serves them, and compare the printed grid with them."""
        stored, labels = classical_cells(table, f"classical/{self.name}/limit")
        served = self._at(table, labels)
        error = np.abs(stored - served) / (np.abs(served) + 1)
        shape = _rise_and_tightness if self.problem is Difference else _upper_over_mls
        return [
            *self._tails(table, run, rng, points),
            *shape(table, rng, points),
            Finding.worst("peak_error", error, labels, 1e-9),
        ]

    def _at(self, table: Table, labels: dict[str, Array]) -> Array:
        z = special.ndtri(labels["probability"])
        return np.asarray(self.served(table, labels["ratio"], np.float64(1), labels["nu1"], labels["nu2"], z))

    def _tails(self, table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
        """Seeded points over the whole table, and then a search around the worst of them."""
        count = -(-points // _BATCH) * _BATCH
        worst = max(2, count // 300)
        # A row is 1/√r₁, 1/√r₂, the scaled deviate, its sign, and a shift of the ratios.
        trials = np.column_stack([*(unit_points(rng, count) for _ in range(3)), rng.random((count, 2))])
        trials[::3, :2] **= 3
        tried, found = np.empty((0, 5)), np.empty((0, 5))
        for label in ("tail audit", "closer look"):
            peaks = run.map(label, _peak_tails, zip(trials.reshape(-1, _BATCH, 5)), self, table)
            tried, found = np.vstack([tried, trials]), np.vstack([found, *peaks])
            leaders = np.argsort(found[:, -1])[-worst:]
            trials = np.clip(rng.normal(np.repeat(tried[leaders], _BATCH, axis=0), 0.015), 0, 1)
        r1, r2, z, logs, ratio = found[leaders].T
        confirmed = run.map("mpmath check", _true_tail, found[leaders, :4].tolist(), self, table)
        inputs = {"nu1": r1, "nu2": r2, "probability": special.ndtr(z), "log_ratio": logs}
        return [
            Finding.worst("tail_ratio", ratio, inputs, TAIL_LIMIT),
            Finding.worst("tail_ratio_mpmath", confirmed, inputs, TAIL_LIMIT),
            Finding.worst("gap_between_routes", np.abs(ratio - confirmed), inputs, 2e-3),
        ]

    def tails(self, table: Table, r1: float, r2: float, z: float, shift: float = 0) -> tuple[Array, Array]:
        """Points of the problem's span, and the true tail over the nominal one at each."""
        problem = self.problem(r1, r2, z)
        logs, sampling = problem.sampling(0.3, 48, shift)
        design = problem.r1, problem.r2, problem.z
        # A served limit has a corner at zero, which a secant step cannot cross well.
        tails, _ = sampling.tails(lambda m1, m2: self.served(table, m1, m2, *design), bisections=13)
        return logs, tails


DIFFERENCE = Limits(
    calibrated.TABLE,
    Difference,
    _difference,
    {
        (True, True): (18, 14, 8),
        # As r₂ falls, the lower limit's bend gives way quickly. With 24 nodes the tail reaches 1.0075
        # of the nominal near r₂ = 16, and with 18 it passes the limit.
        (True, False): (32, 14, 8),
        (False, True): (13, 14, 6),
        (False, False): (13, 14, 6),
    },
)
TOTAL = Limits(total.TABLE, Total, _total, {(True, True): (13, 14, 10), (False, True): (13, 14, 6)})


def _curves(
    u: float, ratio: float, first_fewer: bool, deviates: Array, balances: Array, problem: type[Problem]
) -> list[Array]:
    fewer, more = float(student.df_at(u)), float(student.df_at(u * ratio))
    return [solve(problem(*((fewer, more) if first_fewer else (more, fewer)), z), balances) for z in deviates]


def deviate_at(scaled_z: Array) -> Array:
    """The deviate at a point from 0 to 1 of the range that the tables cover."""
    first, last = -special.ndtri([correction.GREATEST_TAIL, correction.LEAST_TAIL])
    return np.asarray(first + (last - first) * scaled_z)[()]


def _peak_tails(trials: Array, family: Limits, table: Table) -> list[list[float]]:
    """For each trial: r₁, r₂, z, the worst point of the span, and the tail's ratio there."""
    peaks = []
    for u1, u2, scaled_z, side, shift in trials:
        # With both variances known there is no interval, so infinity stands in as 1e7.
        r1, r2 = (min(float(student.df_at(u)), 1e7) for u in (u1, u2))
        z = float(deviate_at(scaled_z)) * (1 if side < 0.5 else -1)
        logs, ratios = family.tails(table, r1, r2, z, shift)
        peaks.append([r1, r2, z, logs[ratios.argmax()], ratios.max()])
    return peaks


def _true_tail(r1: float, r2: float, z: float, log: float, family: Limits, table: Table) -> Real:
    problem = family.problem(r1, r2, z)
    truth = [float(x[0]) for x in problem.truths(np.array([log]))]
    return coverage.true_tail(
        lambda m1, m2: family.served(table, m1, m2, problem.r1, problem.r2, problem.z), r1, r2, z, truth
    )


def _rise_and_tightness(table: Table, rng: np.random.Generator, points: int) -> list[Finding]:
    count = 20 * points
    r1, r2 = df_points(rng, count), df_points(rng, count)
    z = deviate_at(unit_points(rng, count)) * rng.choice([-1, 1], count)
    ratio = np.exp(log_f(r1, r2, z) + rng.standard_normal(count) * 10 ** rng.uniform(-3, 1, count))
    before, after = (np.asarray(_difference(table, ratio * k, np.float64(1), r1, r2, z)) for k in (1, 1.0001))
    # Where M₁ is next to nothing, the rise is lost in rounding.
    falls = before - after > 1e-14 * np.abs(before)
    inputs = {"nu1": r1, "nu2": r2, "probability": special.ndtr(z), "ratio": ratio}
    ends: Sequence[tuple[int, int, float]] = [(*pair, p) for pair in _TIGHT for p in (0.025, 0.975)]
    unspent = np.array([1 - DIFFERENCE.tails(table, a, b, special.ndtri(p))[1].min() for a, b, p in ends])
    where = dict(zip(("nu1", "nu2", "probability"), np.transpose(ends), strict=True))
    return [
        Finding.worst("folds", falls * 1.0, inputs, 0),
        Finding.worst("unspent_tail", unspent, where, 0.05),
    ]


def _upper_over_mls(table: Table, rng: np.random.Generator, points: int) -> list[Finding]:
    """The upper limit over mls's, as a ratio of means over samples and a uniform true share."""
    count, draws = points // 10 + 1, 4000
    r1, r2 = (np.minimum(df_points(rng, count), 1e7) for _ in range(2))
    z, ratios = -deviate_at(unit_points(rng, count)), []
    for a, b, deviate in zip(r1, r2, z, strict=True):
        share = rng.random(draws)
        m = share * rng.chisquare(a, draws) / a, (1 - share) * rng.chisquare(b, draws) / b
        ratios.append(np.mean(_total(table, *m, a, b, deviate)) / np.mean(total.mls(m, (a, b), deviate)))
    inputs = {"nu1": r1, "nu2": r2, "probability": special.ndtr(z)}
    return [Finding.worst("upper_over_mls", np.array(ratios), inputs, 1)]
