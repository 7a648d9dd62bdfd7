"""The audit of the calibrated rule for two samples, which a build and `verify` both run.

The table defines the rule, so there is no true value to compare it with. The audit instead measures what the
manual promises of the interpolated values: their size, their width, their agreement with Welch's series in
large samples, and their shape. It tries many points, and proves nothing. docs/accuracy.md has the results.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from mpmath import mp
from scipy import special

from aspin.core.means import size
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.methods import banerjee
from aspin.core.means.methods.calibrated import Calibrated
from aspin.core.means.methods.welch_aspin import WelchAspin
from aspin.core.means.power import relative_width
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table
from aspin.core.store.proof import SIZE_LIMIT
from aspin_generator.building.tasks import Runner
from aspin_generator.families.welch_aspin import series_table
from aspin_generator.findings import Finding, df_points, unit_points
from aspin_generator.mathematics import shortest
from aspin_generator.mathematics.calibration import share_logits
from aspin_generator.mathematics.distributions import Student
from aspin_generator.mathematics.mixture import expectation
from aspin_generator.mathematics.precision import Real, working

# For some (ν₁, ν₂, two-sided α), this is the most that the mean width may be, as a fraction of Banerjee's.
# Without such limits, Banerjee's own rule would pass the audit.
_WIDTH_LIMITS = {
    (2, 2, 0.05): 0.90,
    (4, 4, 0.05): 0.92,
    (2, 20, 0.05): 0.93,
    (4, 4, 0.001): 0.92,
    (10, 10, 2.5e-6): 0.895,
    (5, 5, 5e-8): 0.885,
    (10, 30, 5e-8): 0.93,
    (30, 30, 5e-8): 0.933,
    (30, 30, 1e-12): 0.91,
}
# The designs, and the two-sided levels, at which the width is compared with the least possible.
_CERTIFIED_DF = (
    (2, 2),
    (1, 1),
    (1, 10),
    (2, 20),
    (3, 6),
    (4, 20),
    (5, 5),
    (5, math.inf),
    (10, 10),
    (10, 30),
    (30, 30),
)
_CERTIFIED_LEVELS = (0.05, 1e-3, 2.5e-6, 5e-8, 1e-12)
# An audit of fewer points than this is a brief one, and certifies only the first two of those designs.
_BRIEF = 1000
# One task of the audit of size measures this many designs.
_BATCH = 25
# Its rounds: each has a label, and the spread about its worst designs at which the next round looks.
_ROUNDS = (("size audit", 0.02), ("closer look", 0.006), ("closest look", 0))
# The size has many peaks, and a random search often misses the highest that is known: this ν₁, ν₂ and p.
_WORST_KNOWN = 58.7, 6.933, 3.093e-5


def values(table: Table, p: Array, nu1: Array, nu2: Array, c: Array) -> Array:
    """Return the critical values that the lookup gives from this table."""
    return np.asarray(_method(table).quantile(p, Variances((nu1, nu2), (c, 1 - c))))


def audit(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Measure the rule's size, its width, its agreement with Welch's series, and its shape."""
    findings = _size(table, run, rng, points)
    least = _least_level(table)
    for (nu1, nu2, alpha), limit in _WIDTH_LIMITS.items():
        if alpha >= least:
            name = f"width_{nu1}_{nu2}_{alpha}"
            where = f"nu1={nu1}, nu2={nu2}, alpha={alpha}"
            width = relative_width(_method(table), nu1, nu2, alpha / 2)
            findings.append(Finding(name, width, where, 0.97 if table.is_quick else limit))
    return [
        *findings,
        *_certificates(table, run, points),
        _against_series("gap_to_welch_aspin", table, rng, 20 * points, fewest=30, alpha=0.01, limit=1e-3),
        _against_series(
            "far_gap_to_welch_aspin", table, rng, 20 * points, fewest=200, alpha=least, limit=2e-3
        ),
        *_shape(table, rng, 20 * points),
    ]


def _least_level(table: Table) -> float:
    """Return the two-sided level down to which the rule should keep its gain. Format 1 has no far series."""
    return 1e-12 if table.version > 1 else 1e-3


def _certificates(table: Table, run: Runner, points: int) -> list[Finding]:
    """Measure how much wider the rule is than the bound that `shortest` computes for every valid rule."""
    levels = [alpha for alpha in _CERTIFIED_LEVELS if alpha >= _least_level(table)]
    pairs = _CERTIFIED_DF if points >= _BRIEF else _CERTIFIED_DF[:2]
    designs = np.array([(*pair, alpha) for pair, alpha in product(pairs, levels)], dtype=float)
    bound, width, converged = run.map("least width", _certificate, designs.tolist(), table).T
    inputs = dict(zip(("nu1", "nu2", "alpha"), designs.T, strict=True))
    excess = width / bound - 1
    tiny = designs[:, :2].min(axis=1) < 2
    columns = inputs | {"least_width": bound, "width": width, "converged": converged}
    limit, limit_below_2_df = (0.1, 0.15) if table.is_quick else (0.01, 0.03)
    # A bound that did not converge still holds, so up to a tenth of the bounds are allowed not to.
    unsettled = Finding.worst("unconverged_bounds", 1 - converged, inputs, len(designs) // 10)
    return [
        Finding.worst("excess_width", np.where(tiny, 0, excess), inputs, limit),
        Finding.worst("excess_width_below_2_df", np.where(tiny, excess, 0), inputs, limit_below_2_df),
        replace(
            unsettled,
            value=float(np.sum(1 - converged)),
            details={f"bound_{name}": column.tolist() for name, column in columns.items()},
        ),
    ]


def _certificate(nu1: float, nu2: float, alpha: float, table: Table) -> shortest.Certificate:
    return shortest.certify(_method(table), nu1, nu2, alpha / 2)


def _method(table: Table) -> Calibrated:
    return Calibrated({table.name: table})


def _size(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Find the greatest true size at random designs and then near the worst, and confirm it in mpmath."""
    batches = math.ceil(points / _BATCH)
    # The audit goes a little past the end of the table, to cover the join with Banerjee's rule.
    last = _method(table).last_deviate + 0.1
    leader_count = max(2, batches // 12)
    # A trial is four numbers in [0, 1]: 1/√ν₁, 1/√ν₂, the deviate over `last`, and a shift of the true shares
    # that are tried, so that no share goes unvisited.
    count = batches * _BATCH
    trials = np.column_stack([unit_points(rng, count), unit_points(rng, count), rng.random((count, 2))])
    nu1, nu2, p = _WORST_KNOWN
    known = nu1**-0.5, nu2**-0.5, min(student.deviate(p) / last, 1)
    trials = np.vstack([trials, [(*known, shift) for shift in np.linspace(0, 1, _BATCH)]])
    tried, found = np.empty((0, 4)), np.empty((0, 5))
    for label, reach in _ROUNDS:
        tasks = [[batch] for batch in trials.reshape(-1, _BATCH, 4)]
        peaks = run.map(label, _peak_sizes, tasks, last, table)
        tried = np.vstack([tried, trials])
        found = np.vstack([found, *peaks])
        leaders = np.argsort(found[:, -1])[-leader_count:]
        trials = np.clip(rng.normal(np.repeat(tried[leaders], _BATCH, axis=0), reach), 0, 1)

    tails, nu1s, nu2s, logit, ratio = found[leaders].T
    confirmed = run.map("mpmath check", _true_size, found[leaders, :4].tolist(), table)
    inputs = {"nu1": nu1s, "nu2": nu2s, "alpha": 2 * tails, "logit_gamma": logit}
    return [
        Finding.worst("size_ratio", ratio, inputs, SIZE_LIMIT),
        Finding.worst("size_ratio_mpmath", confirmed, inputs, SIZE_LIMIT),
    ]


def _peak_sizes(trials: Array, last: float, table: Table) -> list[list[float]]:
    """Return a row for each trial: p, ν₁, ν₂, the worst logit γ, and size / p there."""
    method = _method(table)
    peaks = []
    for u1, u2, scaled_z, shift in trials:
        p = special.ndtr(-max(last * scaled_z, 0.01))
        nu = student.df_at(u1), student.df_at(u2)
        logits = share_logits(*nu, p)[::2] + 0.8 * (shift - 0.5)
        # Only the greatest size is wanted, and that is near p, so smaller ones need no relative accuracy.
        ratios = size.average(size.rejection, method, p, nu, logits, floor=p) / p
        peaks.append([p, *np.minimum(nu, student.NORMAL_DF), logits[ratios.argmax()], ratios.max()])
    return peaks


def _true_size(p: float, nu1: float, nu2: float, logit: float, table: Table) -> Real:
    """Return size / p at one logit γ, integrating the lookup's critical values in mpmath."""
    method = _method(table)
    nu = np.float64(nu1), np.float64(nu2)
    with working(12, nu1, nu2):
        law = Student(nu1 + nu2)
        shares = 1 / (1 + mp.exp(-logit)), 1 / (1 + mp.exp(logit))

        def rejection(u1: Real, u2: Real) -> Real:
            a, b = shares[0] * u1, shares[1] * u2
            critical = method.quantile(
                np.float64(p), Variances(nu, (np.float64(a / (a + b)), np.float64(b / (a + b))))
            )
            return law.tail(critical * mp.sqrt(a + b))

        return expectation(rejection, nu1, nu2, mp.mpf(max(40, abs(logit) + 15)), 6) / p


def _against_series(
    name: str, table: Table, rng: np.random.Generator, count: int, fewest: float, alpha: float, limit: float
) -> Finding:
    """Compare with Welch's series, derived afresh, for both ν ≥ `fewest` and two-sided levels ≥ `alpha`."""
    nu1, nu2, c = fewest * df_points(rng, count), fewest * df_points(rng, count), unit_points(rng, count)
    p = special.ndtr(np.minimum(special.ndtri(alpha / 2) * unit_points(rng, count), -1e-3))
    series = WelchAspin({WelchAspin.name: series_table(ASPIN_ORDER)}).quantile(
        p, Variances((nu1, nu2), (c, 1 - c))
    )
    gap = np.abs(values(table, p, nu1, nu2, c) / series - 1)
    inputs = {"nu1": nu1, "nu2": nu2, "c": c, "alpha": 2 * p}
    return Finding.worst(name, gap, inputs, 2e-2 if table.is_quick else limit)


def _shape(table: Table, rng: np.random.Generator, count: int) -> list[Finding]:
    """Check that V is at most Banerjee's, falls as α rises, is symmetric, and is Student's at c = 0."""
    nu1, nu2 = df_points(rng, count), df_points(rng, count)
    p = special.ndtr(-rng.uniform(0.01, _method(table).last_deviate + 0.1, count))
    # Half of the shares are near the curve's dip, which far in the tail lies at an extreme c.
    dip = 2 * np.log(student.quantile(nu2, p) / student.quantile(nu1, p)) * (np.arange(count) % 2)
    c = 1 - special.expit(-dip + rng.normal(0, 3, count))
    value = values(table, p, nu1, nu2, c)
    measures = {
        "ratio_to_banerjee": (value / banerjee.quantile(p, Variances((nu1, nu2), (c, 1 - c))), 1),
        # d log V / d log α, which must be negative.
        "slope_in_alpha": (np.log(values(table, p * np.exp(1e-4), nu1, nu2, c) / value) / 1e-4, -0.005),
        "asymmetry": (np.abs(values(table, p, nu2, nu1, 1 - c) / value - 1), 1e-9),
    }
    inputs = {"nu1": nu1, "nu2": nu2, "c": c, "alpha": 2 * p}
    at_end = np.abs(values(table, p, nu1, nu2, np.zeros_like(c)) / student.quantile(nu2, p) - 1)
    return [
        *(Finding.worst(name, measure, inputs, limit) for name, (measure, limit) in measures.items()),
        Finding.worst("gap_to_student", at_end, inputs | {"c": np.zeros_like(c)}, 1e-9),
    ]
