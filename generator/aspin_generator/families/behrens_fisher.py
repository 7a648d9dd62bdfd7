"""How behrens-fisher.h5 is filled and checked.

Its classical grids are the tables of Sukhatme (1938) and of Fisher and Healy (1956), computed in mpmath. Its
dense data are the series that `grid` describes, filled by the lookup's float64 quadrature unless the user
asks for mpmath. Both use the mixture formula of `mathematics.behrens`, and are checked against the
convolution.
"""

from collections.abc import Sequence

import numpy as np
from mpmath import mp
from scipy import special

import aspin.core.means.behrens
from aspin.core.means.methods import banerjee
from aspin.core.means.methods.behrens_fisher import Fiducial
from aspin.core.means.tabulated.series import weight_ratio_at
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table, classical
from aspin_generator.building.tasks import Runner
from aspin_generator.families.grid import TWO_SAMPLE_CONVENTIONS, SeriesGrid, shares_at
from aspin_generator.findings import (
    Finding,
    classical_cells,
    classical_sample,
    df_points,
    unit_points,
)
from aspin_generator.mathematics import behrens, student_sum
from aspin_generator.mathematics.distributions import student_quantile
from aspin_generator.mathematics.precision import Real, decimal, working
from aspin_generator.settings import Settings

NAME = Fiducial.name
# The near series reaches two-sided α = 9.6e-7, and the far one 9.3e-13. R has a ridge where the weights are
# equal. That is sharper far out, so the far series needs more nodes to stay within the same 1e-6.
NEAR = SeriesGrid(light_df=38, heavy_df=30, deviate=30, balance=54, last_deviate=4.9, tolerance=4e-8)
FAR = SeriesGrid(
    light_df=70, heavy_df=52, deviate=10, balance=78, first_deviate=4.8, last_deviate=7.14, tolerance=4e-8
)
# A quick build has one series, which reaches 9.7e-4.
QUICK = SeriesGrid(light_df=13, heavy_df=10, deviate=10, balance=20, last_deviate=3.3, tolerance=1e-5)

_CLASSICAL = {
    "sukhatme": (classical.SUKHATME_DF, classical.SUKHATME_LEVELS),
    "fisher_healy": (classical.FISHER_HEALY_DF, classical.FISHER_HEALY_LEVELS),
}
# For each point that mpmath checks, float64 quadrature searches this many for the worst.
_SCREENED = 100
# The error has narrow peaks, which random points miss by a quarter of their height. So the worst points
# climb: in each round a point tries this many random steps, and takes the best if that is uphill.
_STEPS_TRIED = 12
# The spread of the steps in each round, on axes from 0 to 1. The first is about the gap between two nodes.
_STEP_SPREADS = np.geomspace(0.02, 2e-4, 30)


def build(settings: Settings, run: Runner) -> Table:
    """Return a new table, with its classical grids and its dense series."""
    near = QUICK if settings.quick else NEAR
    outermost = QUICK if settings.quick else FAR
    table = Table(NAME)
    table.attributes["conventions"] = f"alpha is two-sided; theta is in degrees. {TWO_SAMPLE_CONVENTIONS}"
    table.attributes["domain"] = (
        f"nu1, nu2 in [1, inf]; c in [0, 1]; alpha in [{2 * special.ndtr(-outermost.last_deviate):.2g}, 1)"
    )
    for name, (dfs, levels) in _CLASSICAL.items():
        _add_classical_grid(table, name, settings.df_axis(dfs), settings.alpha_axis(levels), settings, run)
    table.attributes["last_deviate"] = near.last_deviate
    near.store(table, "dense/log_ratio", dense(near, settings, run))
    if not settings.quick:
        table.attributes |= {"taper_deviate": FAR.first_deviate, "far_last_deviate": FAR.last_deviate}
        FAR.store(table, "dense/far_log_ratio", dense(FAR, settings, run))
    return table


def _add_classical_grid(
    table: Table, name: str, nu: list[float], alphas: list[float], settings: Settings, run: Runner
) -> None:
    """Compute and store one classical grid. Swapping the samples turns θ into 90° − θ, which saves half."""
    pairs = [(i, j) for i in range(len(nu)) for j in range(i + 1)]
    rows = run.map(
        name, _classical_rows, [(nu[j], nu[i]) for i, j in pairs], alphas, settings.classical_digits
    )
    values = np.empty((len(alphas), len(nu), len(nu), len(classical.ANGLES)))
    for (i, j), row in zip(pairs, rows, strict=True):
        values[:, i, j] = row
        values[:, j, i] = row[:, ::-1]
    axes = {"alpha": alphas, "nu2": nu, "nu1": nu, "theta": classical.ANGLES}
    table.add_grid(f"classical/{name}", axes, critical_value=values)


def dense(grid: SeriesGrid, settings: Settings, run: Runner) -> Array:
    """Return the log ratio, log(critical value / Banerjee's value), at every node of the grid."""
    dfs = [student.df_at(u).tolist() for u in grid.nodes[:2]]
    ratios = weight_ratio_at(grid.nodes[3])
    label = "far tail" if grid.first_deviate else "dense grid"
    if settings.engine == "mpmath":
        return run.grid(label, _mpmath_row, [*dfs, grid.tails.tolist()], ratios, settings.digits)
    return run.grid(label, _float64_design, dfs, grid.tails, ratios)


def check(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Check the dense series, the classical grids, and the lookup's sums of more than two terms."""
    method = Fiducial({NAME: table})
    findings = [_peak_error(method, run, rng, points, 5e-4 if table.is_quick else 1e-6)]
    for name in _CLASSICAL:
        findings += _classical_errors(table, name, run, rng, points // 10 + 1)
    return [*findings, _sum_error(method, run, rng, points // 10 + 1)]


def _peak_error(
    method: Fiducial, run: Runner, rng: np.random.Generator, points: int, limit: float
) -> Finding:
    """Find the dense series' greatest relative error, by the convolution, which no grid is filled with.

    mpmath is slow, so float64 quadrature first screens many places, and the worst of them climb to the
    nearest peaks of the error. A third of the `points` that mpmath then checks are those peaks. The others
    are random, in case the quadrature shares a fault with the table that it filled.
    """
    places = np.column_stack([unit_points(rng, points * _SCREENED) for _ in range(4)])
    queries = _queries_at(method, places)
    batches = zip(*(column.reshape(points, _SCREENED) for column in queries), strict=True)
    integrated = run.map("screening", _float64_quantiles, batches).ravel()
    errors = np.abs(_served(method, *queries) / integrated - 1)

    worst = np.argsort(errors)[-(points // 3 + 1) :]
    peaks = _climb(method, places[worst], errors[worst], rng)
    p, nu1, nu2, c = _queries_at(method, np.vstack([peaks, places[: points - len(peaks)]]))
    true = run.map("mpmath check", _true_quantile, np.column_stack([p, nu1, nu2, c]).tolist())
    inputs = {"nu1": nu1, "nu2": nu2, "c": c, "alpha": 2 * p}
    return Finding.worst("peak_error", np.abs(_served(method, p, nu1, nu2, c) / true - 1), inputs, limit)


def _queries_at(method: Fiducial, places: Array) -> tuple[Array, Array, Array, Array]:
    """Return p, ν₁, ν₂ and c at each place, which is a row of the series' four variables, each in [0, 1]."""
    nu1, nu2 = (np.asarray(student.df_at(places[:, k])) for k in (0, 1))
    # The bounds keep a place just inside the table, and off p = ½ and c = 0 or 1, where nothing is measured.
    p = special.ndtr(-np.maximum(places[:, 2] * (method.last_deviate - 1e-9), 1e-3))
    ratio = np.maximum(weight_ratio_at(places[:, 3]), 1e-30)
    c = shares_at(ratio, student.quantile(nu1, p), student.quantile(nu2, p))[0].clip(max=1 - 1e-15)
    return p, nu1, nu2, c


def _served(method: Fiducial, p: Array, nu1: Array, nu2: Array, c: Array) -> Array:
    """Return the critical values that the lookup gives from this table."""
    return np.asarray(method.quantile(p, Variances((nu1, nu2), (c, 1 - c))))


def _climb(method: Fiducial, places: Array, errors: Array, rng: np.random.Generator) -> Array:
    """Move each place, whose error is given, up to a nearby peak of the error against float64 quadrature."""
    rows = np.arange(len(places))
    for spread in _STEP_SPREADS:
        steps = np.clip(rng.normal(places[:, None], spread, (len(places), _STEPS_TRIED, 4)), 0, 1)
        queries = _queries_at(method, steps.reshape(-1, 4))
        found = np.abs(_served(method, *queries) / _float64_quantiles(*queries) - 1).reshape(len(places), -1)
        best = found.argmax(axis=1)
        uphill = found[rows, best] > errors
        places = np.where(uphill[:, None], steps[rows, best], places)
        errors = np.where(uphill, found[rows, best], errors)
    return places


def _classical_errors(
    table: Table, name: str, run: Runner, rng: np.random.Generator, count: int
) -> list[Finding]:
    """Compare `count` cells of a classical grid with mpmath's convolution, and all with float64 quadrature.

    The quadrature is used in place of the dense series because it is far more accurate, and also reaches the
    levels that a user may add beyond the series.
    """
    key = f"classical/{name}/critical_value"
    stored, labels = classical_sample(table, key, rng, count)
    true = run.map(f"{name} check", _true_cell, np.column_stack(list(labels.values())).tolist())
    of_sample = Finding.worst(f"{name}_error", np.abs(stored / true - 1), labels, 1e-15)

    stored, labels = classical_cells(table, key)
    c = np.sin(np.radians(labels["theta"])) ** 2
    integrated = _float64_quantiles(labels["alpha"] / 2, labels["nu1"], labels["nu2"], c)
    error = np.abs(stored - integrated) / np.maximum(integrated, 1)
    return [of_sample, Finding.worst(f"{name}_cells_error", error, labels, 1e-9)]


def _sum_error(method: Fiducial, run: Runner, rng: np.random.Generator, count: int) -> Finding:
    """Check quantiles of sums of three to six terms, which the lookup integrates, by their true tails.

    The exact formula needs every ν but the last to be odd. The tails run from 0.4 down to 1e-8.
    """
    cases = []
    last_dfs, exponents = df_points(rng, count).tolist(), unit_points(rng, count).tolist()
    for last_df, exponent in zip(last_dfs, exponents, strict=True):
        dfs = [*rng.choice([1.0, 3, 5, 9, 21], rng.integers(2, 6)).tolist(), min(last_df, 1e6)]
        scales = (10 ** rng.uniform(-2, 0, len(dfs))).tolist()
        p = 0.4 * 2.5e-8**exponent
        scale = np.hypot.reduce(scales)
        terms = Variances(tuple(np.array(dfs)), tuple((np.array(scales) / scale) ** 2))
        quantile = float(scale * method.quantile(np.float64(p), terms))
        cases.append((quantile, dfs, scales, p))
    true = run.map("many terms", student_sum.tail, [case[:3] for case in cases], 10)
    tails = np.array([p for *_, p in cases])
    inputs = {
        "nu1": np.array([case[1][-1] for case in cases]),
        "terms": np.array([len(case[1]) for case in cases]),
        "p": tails,
    }
    return Finding.worst("sum_error", np.abs(true / tails - 1), inputs, 1e-6)


def _cell(alpha: float, nu2: float, nu1: float, theta: float, digits: int, formula: behrens.Formula) -> Real:
    """Return one classical cell, for a two-sided α and an angle in degrees, by the given formula."""
    with working(digits):
        c = mp.sinpi(mp.mpf(theta) / 180) ** 2
        return behrens.quantile(decimal(alpha) / 2, decimal(nu1), decimal(nu2), c, digits, formula)


def _classical_rows(nu1: float, nu2: float, alphas: Sequence[float], digits: int) -> list[list[Real]]:
    return [
        [_cell(a, nu2, nu1, theta, digits, behrens.mixture) for theta in classical.ANGLES] for a in alphas
    ]


def _true_cell(alpha: float, nu2: float, nu1: float, theta: float) -> Real:
    return _cell(alpha, nu2, nu1, theta, 17, behrens.convolution)


def _true_quantile(p: float, nu1: float, nu2: float, c: float) -> Real:
    return behrens.quantile(mp.mpf(p), nu1, nu2, mp.mpf(c), 10, behrens.convolution)


def _float64_quantiles(p: Array, nu1: Array, nu2: Array, c: Array) -> Array:
    return np.asarray(aspin.core.means.behrens.quantile(p, Variances((nu1, nu2), (c, 1 - c))))


def _float64_design(nu1: float, nu2: float, tails: Array, ratios: Array) -> Array:
    """Return the log ratio for one (ν₁, ν₂), with a row for each tail and a column for each w₁/w₂."""
    p, ratio = (a.ravel() for a in np.meshgrid(tails, ratios, indexing="ij"))
    nu = np.float64(nu1), np.float64(nu2)
    variances = Variances(nu, shares_at(ratio, *(student.quantile(df, p) for df in nu)))
    log_ratio = np.log(aspin.core.means.behrens.quantile(p, variances) / banerjee.quantile(p, variances))
    return np.where(ratio > 0, log_ratio, 0).reshape(tails.size, -1)


def _mpmath_row(nu1: float, nu2: float, p: float, ratios: Array, digits: int) -> list[Real]:
    """Return the log ratio for one (ν₁, ν₂, p) at each w₁/w₂, wholly in mpmath."""
    # The heavy sample's share can be as small as 1e-11, and it is found by subtraction.
    with working(digits + 12):
        tail = mp.mpf(p)
        t1, t2 = (student_quantile(nu, tail, digits) for nu in (nu1, nu2))
        shares = (shares_at(mp.mpf(ratio), t1, t2)[0] for ratio in ratios)
        return [
            mp.log(behrens.quantile(tail, nu1, nu2, c, digits) / mp.sqrt(c * t1**2 + (1 - c) * t2**2))
            for c in shares
        ]
