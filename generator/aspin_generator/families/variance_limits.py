"""How difference.h5 and total.h5 are filled and checked: the calibrated limits for σ₁² − σ₂² and σ₁² + σ₂².

The optimiser finds a correction at each node of a grid in r₁, r₂ and z, and a Chebyshev series joins those.
The series defines the method, so there is no true value to compare it with. The check instead integrates how
often the limits really miss. `mathematics.variance_limits` explains the problem and its terms, and
`aspin.core.components.correction` reads the series.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from aspin.core.components import correction, total
from aspin.core.components.methods import calibrated
from aspin.core.numerics import student, tensor
from aspin.core.numerics.arrays import Array, Values, split
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Table, classical
from aspin_generator.building.tasks import Runner
from aspin_generator.findings import Finding, classical_cells, df_points, unit_points
from aspin_generator.mathematics import chebyshev, coverage, limit_optimiser
from aspin_generator.mathematics.precision import Real
from aspin_generator.mathematics.variance_limits import DifferenceProblem, LimitProblem, TotalProblem
from aspin_generator.settings import Settings

# No true tail that the audit finds may be above this many times the nominal one. docs/accuracy.md names a
# narrow peak that just is.
TAIL_LIMIT = 1.01
# A known variance has nothing to sample, so the audits let this many degrees of freedom stand for infinity.
GREATEST_DF = 1e7
# The balance needs a node for each term of the optimiser's polynomial.
_BALANCES = 14
# Compressing a series may move a stored value by this much, which is far below the optimiser's own error.
_TOLERANCE = 1e-9
# One task of the audit measures this many designs.
_BATCH = 20
# The audit looks again around one design in so many, with this spread on axes that run from 0 to 1.
_DESIGNS_PER_LEADER, _SPREAD = 300, 0.015
# The two ways of integrating a tail may differ by a fifth of the excess that is allowed.
_GAP_LIMIT = 2e-3
# At these (r₁, r₂), a 95% interval for the difference may leave at most this part of either tail unspent.
# Without such a check, a limit that was far too cautious would pass.
_TIGHT_DESIGNS, _MOST_UNSPENT = ((4, 5), (9, 10), (50, 8)), 0.05


@dataclass(frozen=True)
class LimitFamily:
    """The table of limits for a difference, or the one for a total."""

    name: str
    problem: type[LimitProblem]
    # From a table, M₁, M₂, r₁, r₂ and z, this gives the limit as the lookup serves it.
    served: Callable[[Table, Values, Values, Values, Values, Values], Values]
    # The checks of the limit's shape and length that belong to this family alone.
    own_checks: Callable[[Table, np.random.Generator, int], list[Finding]]
    # A table has several series. Each key says whether the limit is the lower, and whether r₁ is the fewer.
    # Its value is the number of nodes in 1/√r of the fewer, in the root of the fewer over the more, and in z.
    counts: dict[tuple[bool, bool], Sequence[int]]

    def build(self, settings: Settings, run: Runner) -> Table:
        """Return a new table: the dense series, and then the classical grid, which is read from them."""
        table = Table(self.name)
        table.attributes["conventions"] = (
            "probability is P(limit <= true value); ratio is M1/M2; limit is in units of M2. "
            "nu1, nu2 are r1, r2."
        )
        table.attributes["domain"] = (
            "nu1, nu2 in [1, inf]; tail probability in [0.0005, 0.25]; any mean squares"
        )
        for lower, first_fewer in self.counts:
            self._add_series(table, lower, first_fewer, run)
        self._add_classical_grid(table, settings)
        return table

    def _add_series(self, table: Table, lower: bool, first_fewer: bool, run: Runner) -> None:
        """Run the optimiser at every node of one series, and store the series."""
        nodes = [*map(tensor.open_nodes, self.counts[lower, first_fewer]), tensor.closed_nodes(_BALANCES)]
        first, last = correction.FIRST_DEVIATE, correction.LAST_DEVIATE
        deviates = (first + (last - first) * nodes[2]) * (1 if lower else -1)
        group = correction.group(lower, first_fewer)
        label = group.removeprefix("dense/")
        designs = [nodes[0].tolist(), nodes[1].tolist()]
        curves = run.grid(label, _curves, designs, first_fewer, deviates, nodes[3], self.problem)
        chebyshev.store(table, group, curves, nodes, _TOLERANCE)

    def _add_classical_grid(self, table: Table, settings: Settings) -> None:
        """Store the limits on the axes of Green's table, at those of its levels that the series cover."""
        levels = settings.alpha_axis(classical.GREEN_LEVELS)
        covered = [alpha for alpha in levels if correction.covers(special.ndtri(alpha / 2))]
        axes = {
            "probability": sorted(p for alpha in covered for p in classical.green_probabilities(alpha)),
            "nu2": settings.df_axis(classical.GREEN_DF2),
            "nu1": settings.df_axis(classical.GREEN_DF1),
            "ratio": classical.GREEN_RATIOS,
        }
        labels = np.meshgrid(*axes.values(), indexing="ij")
        limits = self._served_at(table, dict(zip(axes, map(np.ravel, labels), strict=True)))
        table.add_grid(f"classical/{self.name}", axes, limit=limits.reshape(labels[0].shape))

    def check(self, table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
        """Audit the limits as the lookup serves them, and compare every classical cell with them."""
        stored, labels = classical_cells(table, f"classical/{self.name}/limit")
        served = self._served_at(table, labels)
        error = np.abs(stored - served) / (np.abs(served) + 1)
        return [
            *self._audit_tails(table, run, rng, points),
            *self.own_checks(table, rng, points),
            Finding.worst("peak_error", error, labels, 1e-9),
        ]

    def _served_at(self, table: Table, labels: dict[str, Array]) -> Array:
        """Return the lookup's limits at these labels of the classical grid."""
        z = special.ndtri(labels["probability"])
        return np.asarray(self.served(table, labels["ratio"], np.float64(1), labels["nu1"], labels["nu2"], z))

    def _audit_tails(self, table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
        """Find the greatest true tail at random designs and then near the worst; confirm it in mpmath."""
        count = math.ceil(points / _BATCH) * _BATCH
        leader_count = max(2, count // _DESIGNS_PER_LEADER)
        # A trial is five numbers in [0, 1]. They give 1/√r₁, 1/√r₂, the size of z, the sign of z, and a shift
        # of the ratios of the variances, so that no ratio goes unvisited.
        trials = np.column_stack([*(unit_points(rng, count) for _ in range(3)), rng.random((count, 2))])
        # Cubing moves a third of the trials to large degrees of freedom, which would otherwise be rare.
        trials[::3, :2] **= 3
        tried, found = np.empty((0, 5)), np.empty((0, 5))
        for label in ("tail audit", "closer look"):
            batches = [[batch] for batch in trials.reshape(-1, _BATCH, 5)]
            peaks = run.map(label, _peak_tails, batches, self, table)
            tried = np.vstack([tried, trials])
            found = np.vstack([found, *peaks])
            leaders = np.argsort(found[:, -1])[-leader_count:]
            trials = np.clip(rng.normal(np.repeat(tried[leaders], _BATCH, axis=0), _SPREAD), 0, 1)

        r1, r2, z, log_ratios, tails = found[leaders].T
        confirmed = run.map("mpmath check", _true_tail, found[leaders, :4].tolist(), self, table)
        inputs = {"nu1": r1, "nu2": r2, "probability": special.ndtr(z), "log_ratio": log_ratios}
        return [
            Finding.worst("tail_ratio", tails, inputs, TAIL_LIMIT),
            Finding.worst("tail_ratio_mpmath", confirmed, inputs, TAIL_LIMIT),
            Finding.worst("gap_between_routes", np.abs(tails - confirmed), inputs, _GAP_LIMIT),
        ]

    def tails(self, table: Table, r1: float, r2: float, z: float, shift: float = 0) -> tuple[Array, Array]:
        """Return log ratios of the variances across the span, and true tail / nominal tail at each."""
        problem = self.problem(r1, r2, z)
        # The step and the lines differ from the optimiser's, so the audit does not revisit its very points.
        log_ratios, sampling = problem.sampling(step=0.3, lines=48, shift=shift)
        design = problem.r1, problem.r2, problem.z
        # A served limit has a corner at zero, which a secant step crosses badly, so it needs more bisections.
        tails, _ = sampling.tails(lambda m1, m2: self.served(table, m1, m2, *design), bisections=13)
        return log_ratios, tails


def deviate_at(scaled_z: Array) -> Array:
    """Return the |z| that lies this part of the way through the range of tails that the tables cover."""
    first, last = -special.ndtri([correction.GREATEST_TAIL, correction.LEAST_TAIL])
    return np.asarray(first + (last - first) * scaled_z)[()]


def _curves(
    u: float, ratio: float, first_fewer: bool, deviates: Array, balances: Array, problem: type[LimitProblem]
) -> list[Array]:
    """Solve the problem at each deviate, where 1/√r is u for the fewer r, and u · ratio for the other."""
    fewer, more = float(student.df_at(u)), float(student.df_at(u * ratio))
    r1, r2 = (fewer, more) if first_fewer else (more, fewer)
    return [limit_optimiser.solve(problem(r1, r2, z), balances) for z in deviates]


def _peak_tails(trials: Array, family: LimitFamily, table: Table) -> list[list[float]]:
    """Return a row for each trial: r₁, r₂, z, the worst log ratio, and true tail / nominal tail there."""
    peaks = []
    for u1, u2, scaled_z, side, shift in trials:
        r1, r2 = (min(float(student.df_at(u)), GREATEST_DF) for u in (u1, u2))
        z = float(deviate_at(scaled_z)) * (1 if side < 0.5 else -1)
        log_ratios, tails = family.tails(table, r1, r2, z, shift)
        peaks.append([r1, r2, z, log_ratios[tails.argmax()], tails.max()])
    return peaks


def _true_tail(r1: float, r2: float, z: float, log_ratio: float, family: LimitFamily, table: Table) -> Real:
    """Return true tail / nominal tail at one point, by the second formula, in mpmath."""
    problem = family.problem(r1, r2, z)
    truth = [float(x[0]) for x in problem.truths(np.array([log_ratio]))]
    return coverage.true_tail(
        lambda m1, m2: family.served(table, m1, m2, problem.r1, problem.r2, problem.z), r1, r2, z, truth
    )


def _difference(table: Table, m1: Values, m2: Values, r1: Values, r2: Values, z: Values) -> Values:
    limit = calibrated.CalibratedDifference({table.name: table}).limit
    # A negative limit swaps r₁ and r₂. Asking for each sign apart keeps them scalars, which is far quicker.
    return split(m1 >= np.exp(log_f(r1, r2, z)) * m2, limit, limit, m1, m2, r1, r2, z)


def _check_difference(table: Table, rng: np.random.Generator, points: int) -> list[Finding]:
    """Check that the limit never falls as M₁/M₂ rises, and that it is no more cautious than it need be."""
    count = 20 * points
    r1, r2 = df_points(rng, count), df_points(rng, count)
    z = deviate_at(unit_points(rng, count)) * rng.choice([-1, 1], count)
    # The ratios gather, at every scale, about F, where the positive and negative limits join.
    ratio = np.exp(log_f(r1, r2, z) + rng.standard_normal(count) * 10 ** rng.uniform(-3, 1, count))
    before = np.asarray(_difference(table, ratio, np.float64(1), r1, r2, z))
    after = np.asarray(_difference(table, ratio * 1.0001, np.float64(1), r1, r2, z))
    # Where M₁ is next to nothing, the rise is lost in rounding.
    falls = before - after > 1e-14 * np.abs(before)
    inputs = {"nu1": r1, "nu2": r2, "probability": special.ndtr(z), "ratio": ratio}

    ends: Sequence[tuple[int, int, float]] = [(*pair, p) for pair in _TIGHT_DESIGNS for p in (0.025, 0.975)]
    unspent = np.array([1 - DIFFERENCE.tails(table, a, b, special.ndtri(p))[1].min() for a, b, p in ends])
    where = dict(zip(("nu1", "nu2", "probability"), np.transpose(ends), strict=True))
    return [
        Finding.worst("folds", falls.astype(float), inputs, 0),
        Finding.worst("unspent_tail", unspent, where, _MOST_UNSPENT),
    ]


def _total(table: Table, m1: Values, m2: Values, r1: Values, r2: Values, z: Values) -> Values:
    return total.CalibratedTotal({table.name: table})((m1, m2), (r1, r2), z)


def _check_total(table: Table, rng: np.random.Generator, points: int) -> list[Finding]:
    """Check that the upper limit is no greater than `mls`'s, on average over samples and true shares."""
    count, draws = points // 10 + 1, 4000
    r1 = np.minimum(df_points(rng, count), GREATEST_DF)
    r2 = np.minimum(df_points(rng, count), GREATEST_DF)
    z = -deviate_at(unit_points(rng, count))
    ratios = []
    for df1, df2, deviate in zip(r1, r2, z, strict=True):
        share = rng.random(draws)
        m1 = share * rng.chisquare(df1, draws) / df1
        m2 = (1 - share) * rng.chisquare(df2, draws) / df2
        ours = np.mean(_total(table, m1, m2, df1, df2, deviate))
        ratios.append(ours / np.mean(total.mls((m1, m2), (df1, df2), deviate)))
    inputs = {"nu1": r1, "nu2": r2, "probability": special.ndtr(z)}
    return [Finding.worst("upper_over_mls", np.array(ratios), inputs, 1)]


DIFFERENCE = LimitFamily(
    calibrated.TABLE,
    DifferenceProblem,
    _difference,
    _check_difference,
    counts={
        (True, True): (18, 14, 8),
        # As r₂ falls, the lower limit's bend gives way quickly. With 24 nodes the tail reaches 1.0075
        # of the nominal near r₂ = 16, and with 18 it exceeds `TAIL_LIMIT`.
        (True, False): (32, 14, 8),
        (False, True): (13, 14, 6),
        (False, False): (13, 14, 6),
    },
)
# A total is symmetric in its terms, so it needs only the series in which r₁ is the fewer.
TOTAL = LimitFamily(
    total.TABLE,
    TotalProblem,
    _total,
    _check_total,
    counts={(True, True): (13, 14, 10), (False, True): (13, 14, 6)},
)
