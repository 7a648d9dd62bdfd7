"""The audit of the calibrated rule. It measures the interpolated values, and proves nothing."""

import numpy as np
from mpmath import mp
from scipy import special

from aspin.core import size
from aspin.core.arrays import Array
from aspin.core.method import ASPIN_ORDER, Variances
from aspin.core.methods.calibrated import Calibrated
from aspin.core.methods.welch_aspin import WelchAspin
from aspin.core.performance import relative_width
from aspin.core.store import Table
from aspin_generator.building.tasks import Runner
from aspin_generator.families.welch_aspin import series_table
from aspin_generator.findings import Finding, df_points, is_quick, unit_points
from aspin_generator.mathematics.distributions import Student
from aspin_generator.mathematics.mixture import expectation
from aspin_generator.mathematics.precision import Real, working

SIZE_LIMIT = 1.01
# Mean width over Banerjee's at two-sided 5%.
_WIDTH_LIMITS = {(2, 2): 0.90, (4, 4): 0.92, (2, 20): 0.93}
_LOGITS = np.concatenate([np.arange(-30, -8, 0.8), np.arange(-8, 8, 0.25), np.arange(8.4, 30.1, 0.8)])
_BATCH = 25


def values(table: Table, p: Array, nu1: Array, nu2: Array, c: Array) -> Array:
    """Critical values as lookup serves them."""
    return np.asarray(_method(table).quantile(p, Variances((nu1, nu2), (c, 1 - c))))


def audit(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Size, width, agreement with Welch's series, and monotonicity."""
    findings = _size(table, run, rng, points)
    for (nu1, nu2), limit in _WIDTH_LIMITS.items():
        width = relative_width(_method(table), nu1, nu2, 0.025)
        where = f"nu1={nu1}, nu2={nu2}, alpha=0.05"
        findings.append(Finding(f"width_{nu1}_{nu2}", width, where, 0.96 if is_quick(table) else limit))
    return [*findings, _against_series(table, rng, 20 * points), _monotonicity(table, rng, 20 * points)]


def _method(table: Table) -> Calibrated:
    return Calibrated({table.name: table})


def _size(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    count = -(-points // _BATCH) * _BATCH
    p = special.ndtr(-rng.uniform(0.01, table.attribute("last_deviate") + 0.1, count))
    # Each point shifts the ratios by its own amount, so that no gap between them goes unvisited.
    cases = np.column_stack([p, df_points(rng, count), df_points(rng, count), rng.uniform(-0.4, 0.4, count)])
    batches = zip(cases.reshape(-1, _BATCH, 4))
    ratio, logit = run.map("size audit", _peak_sizes, batches, table).reshape(-1, 2).T
    cases[:, 3] = logit
    inputs = {"nu1": cases[:, 1], "nu2": cases[:, 2], "alpha": 2 * p, "logit_gamma": logit}

    worst = np.argsort(ratio)[-max(2, points // 300) :]
    confirmed = run.map("mpmath check", _true_size, cases[worst].tolist(), table)
    return [
        Finding.worst("size_ratio", ratio, inputs, SIZE_LIMIT),
        Finding.worst("size_ratio_mpmath", confirmed, {k: x[worst] for k, x in inputs.items()}, SIZE_LIMIT),
    ]


def _peak_sizes(cases: Array, table: Table) -> list[tuple[float, float]]:
    method, peaks = _method(table), []
    for p, nu1, nu2, offset in cases:
        ratios = size.average(size.rejection, method, p, (nu1, nu2), _LOGITS + offset) / p
        peaks.append((ratios.max(), _LOGITS[ratios.argmax()] + offset))
    return peaks


def _true_size(p: float, nu1: float, nu2: float, logit: float, table: Table) -> Real:
    method, nu = _method(table), (np.float64(nu1), np.float64(nu2))
    with working(12, nu1, nu2):
        law, shares = Student(nu1 + nu2), (1 / (1 + mp.exp(-logit)), 1 / (1 + mp.exp(logit)))

        def rejection(u1: Real, u2: Real) -> Real:
            a, b = shares[0] * u1, shares[1] * u2
            critical = method.quantile(
                np.float64(p), Variances(nu, (np.float64(a / (a + b)), np.float64(b / (a + b))))
            )
            return law.tail(critical * mp.sqrt(a + b))

        return expectation(rejection, nu1, nu2, mp.mpf(40), 6) / p


def _against_series(table: Table, rng: np.random.Generator, count: int) -> Finding:
    nu1, nu2, c = 30 * df_points(rng, count), 30 * df_points(rng, count), unit_points(rng, count)
    p = special.ndtr(np.minimum(special.ndtri(0.005) * unit_points(rng, count), -1e-3))
    series = WelchAspin({WelchAspin.name: series_table(ASPIN_ORDER)}).quantile(
        p, Variances((nu1, nu2), (c, 1 - c))
    )
    gap = np.abs(values(table, p, nu1, nu2, c) / series - 1)
    inputs = {"nu1": nu1, "nu2": nu2, "c": c, "alpha": 2 * p}
    return Finding.worst("gap_to_welch_aspin", gap, inputs, 2e-2 if is_quick(table) else 1e-3)


def _monotonicity(table: Table, rng: np.random.Generator, count: int) -> Finding:
    """The greatest d log V / d log α. It must be negative."""
    nu1, nu2, c = df_points(rng, count), df_points(rng, count), special.expit(rng.normal(0, 5, count))
    p = special.ndtr(-rng.uniform(0.01, table.attribute("last_deviate") + 0.1, count))
    slope = np.log(values(table, p * np.exp(1e-4), nu1, nu2, c) / values(table, p, nu1, nu2, c)) / 1e-4
    return Finding.worst("slope_in_alpha", slope, {"nu1": nu1, "nu2": nu2, "c": c, "alpha": 2 * p}, -0.005)
