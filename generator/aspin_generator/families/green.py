"""How green.h5 is filled and checked. It holds the table that Green (1954, §10) left to be made.

Green's curve f_IV is a rational function whose coefficients are algebraic in two quantiles, of χ² and of F.
The dense data are those quantiles. The limit itself is not tabulated densely: it folds over at small r₂ and
diverges as r₁ → ∞, whereas its equation is a polynomial that the lookup solves in microseconds. The file also
has a map of how far the true coverage is from the nominal one, from which the lookup decides to warn.
"""

from collections.abc import Sequence
from decimal import Decimal
from math import inf

import numpy as np
from mpmath import mp
from scipy import special

from aspin.core.components import curve
from aspin.core.components.methods.green import Green
from aspin.core.numerics import student, tensor
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Table, classical
from aspin_generator.building.tasks import Runner
from aspin_generator.findings import (
    Finding,
    classical_cells,
    classical_sample,
    df_points,
    unit_points,
)
from aspin_generator.mathematics import chebyshev
from aspin_generator.mathematics.distributions import f_quantile
from aspin_generator.mathematics.green import Limits
from aspin_generator.mathematics.precision import Real, decimal, working
from aspin_generator.settings import Settings

NAME = Green.name
# The dense data cover deviates up to this size, which is probabilities from 0.00048 to 0.99952.
LAST_DEVIATE = 3.3

# The numbers of nodes in 1/√ν₁, in sqrt(ν₁/ν₂) and in the deviate, and the tolerance of compression.
_FULL = (40, 48, 36), 1e-12
_QUICK = (20, 24, 20), 1e-9
# The map's degrees of freedom and deviates. The lookup settles close calls, and points off the map, by
# quadrature.
_FEW_DF = [1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 15, 20]
_MANY_DF = [25, 30, 40, 50, 70, 100, 150, 250, 500, 1e3, 1e4, 1e6]
_FULL_MAP = _FEW_DF + _MANY_DF, np.linspace(-LAST_DEVIATE, LAST_DEVIATE, 22).tolist()
_QUICK_MAP = [1, 3, 8, 24, 100, 1e4], np.linspace(-LAST_DEVIATE, LAST_DEVIATE, 6).tolist()

# The most that a classical cell may differ from the dense data's value, in a full table and in a quick one.
# Sound cells differ by up to 1.2e-10 and 6e-6, if a user adds extreme levels and degrees of freedom.
_CELL_LIMIT, _QUICK_CELL_LIMIT = 1e-8, 1e-4


def build(settings: Settings, run: Runner) -> Table:
    """Return a new table, with the dense quantiles, the map of the error in coverage, and Green's table."""
    table = Table(NAME, {"last_deviate": LAST_DEVIATE})
    table.attributes["conventions"] = (
        "probability is P(limit <= component); ratio is M1/M2; limit is in units of M2; "
        "slope is f_IV(x)/x; critical_ratio is F, at which the limit is zero. nu1, nu2 are r1, r2."
    )
    table.attributes["domain"] = "nu1, nu2 in [1, inf]; probability in [0.0005, 0.9995]; any mean squares"

    counts, tolerance = _QUICK if settings.quick else _FULL
    nodes = [tensor.open_nodes(counts[0]), *map(tensor.closed_nodes, counts[1:])]
    chebyshev.store(table, "dense/scaled_log_f", dense(nodes, settings, run), nodes, tolerance)

    dfs, map_deviates = _QUICK_MAP if settings.quick else _FULL_MAP
    peak = run.grid("true coverage", _coverage_errors, [dfs], [*dfs, inf], map_deviates, table)
    table.add_grid("coverage_error", {"nu1": dfs, "nu2": [*dfs, inf], "deviate": map_deviates}, peak=peak)

    levels = settings.alpha_axis(classical.GREEN_LEVELS)
    # A quick build takes every third of the degrees of freedom.
    first, stride = (2, 3) if settings.quick else (0, 1)
    axes = {
        "probability": sorted(p for alpha in levels for p in classical.green_probabilities(alpha)),
        "nu2": settings.df_axis(classical.GREEN_DF2[first::stride]),
        "nu1": settings.df_axis(classical.GREEN_DF1[first::stride]),
    }
    rows = run.grid("Green's table", _classical_row, list(axes.values()), settings.classical_digits)
    f, slopes, limits = np.split(rows, [1, 1 + len(classical.GREEN_X)], axis=-1)
    table.add_grid("classical/green", axes, critical_ratio=f[..., 0])
    table.add_grid("classical/green", axes | {"x": classical.GREEN_X}, slope=slopes)
    table.add_grid("classical/green", axes | {"ratio": classical.GREEN_RATIOS}, limit=limits)
    return table


def dense(nodes: Sequence[Array], settings: Settings, run: Runner) -> Array:
    """Return √ν₁ log F at every node. Without the √ν₁, it would vanish as the degrees of freedom grow."""
    rows = [x.tolist() for x in nodes[:2]]
    deviates = LAST_DEVIATE * (2 * nodes[2] - 1)
    if settings.engine == "mpmath":
        return run.grid("dense grid", _mpmath_row, rows, deviates, settings.digits)
    return run.grid("dense grid", _float64_row, rows, deviates)


def check(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Compare limits with mpmath's, relative to |limit| + max(M₁, M₂), and check the classical grids."""
    nu1, nu2 = (np.where(nu > 1e6, inf, nu) for nu in (df_points(rng, points), df_points(rng, points)))
    z = special.ndtri(0.9995) * (2 * unit_points(rng, points) - 1)
    # The ratios M₁/M₂ gather, at every scale, about F, where the limit changes sign.
    ratio = np.exp(log_f(nu1, nu2, z) + rng.standard_normal(points) * 10 ** rng.uniform(-2, 1, points))
    scale = np.maximum(ratio, 1)
    found = Green({NAME: table}).limit(ratio / scale, 1 / scale, nu1, nu2, z) * scale
    inputs = {"probability": special.ndtr(z), "nu2": nu2, "nu1": nu1, "ratio": ratio}
    true = run.map("mpmath check", _true_limit, np.column_stack(list(inputs.values())).tolist())
    error = np.abs(found - true) / (np.abs(true) + scale)

    stored, labels = classical_sample(table, "classical/green/limit", rng, points // 10 + 1)
    true = run.map("Green check", _true_limit, np.column_stack(list(labels.values())).tolist())
    return [
        Finding.worst("peak_error", error, inputs, 5e-4 if table.is_quick else 1e-6),
        Finding.worst("green_error", np.abs(stored - true) / (np.abs(true) + 1), labels, 1e-15),
        *_every_cell(table),
    ]


def _every_cell(table: Table) -> list[Finding]:
    """Compare every classical limit and slope with the dense data's value, and every F with SciPy's."""
    method = Green({NAME: table})
    allowed = _QUICK_CELL_LIMIT if table.is_quick else _CELL_LIMIT

    stored, labels = classical_cells(table, "classical/green/limit")
    z = _deviates(labels["probability"])
    limits = method.limit(labels["ratio"], np.float64(1), labels["nu1"], labels["nu2"], z)
    error = np.abs(stored - limits) / (np.abs(limits) + 1)
    of_limits = Finding.worst("limit_cells_error", error, labels, allowed)

    stored, labels = classical_cells(table, "classical/green/slope")
    coefficients = method.coefficients(labels["nu1"], labels["nu2"], _deviates(labels["probability"]))
    error = np.abs(stored / curve.slope(coefficients, labels["x"]) - 1)
    of_slopes = Finding.worst("slope_cells_error", error, labels, allowed)

    stored, labels = classical_cells(table, "classical/green/critical_ratio")
    ratios = np.exp(log_f(labels["nu1"], labels["nu2"], _deviates(labels["probability"])))
    of_ratios = Finding.worst("critical_ratio_cells_error", np.abs(stored / ratios - 1), labels, _CELL_LIMIT)
    return [of_limits, of_slopes, of_ratios]


def _deviates(probabilities: Array) -> Array:
    """Return the normal deviates of the decimals that these floats were typed as, as the cells take them.

    The float nearest to 0.999999999999 has only four right digits in its tail, so the tail is found exactly.
    """
    tails = [float(min(p, 1 - p)) for p in map(Decimal, map(repr, probabilities.tolist()))]
    return np.asarray(np.where(probabilities > 0.5, -1, 1) * special.ndtri(tails))


def _float64_row(u: float, ratio: float, deviates: Array) -> Array:
    """Return √ν₁ log F at each deviate, where u is 1/√ν₁ and `ratio` is sqrt(ν₁/ν₂)."""
    return np.asarray(log_f(student.df_at(u), student.df_at(u * ratio), deviates) / u)


def _mpmath_row(u: float, ratio: float, deviates: Array, digits: int) -> list[Real]:
    """Return the same values as `_float64_row`, computed in mpmath."""
    nu1, nu2 = float(student.df_at(u)), float(student.df_at(u * ratio))
    with working(digits + 4):
        return [mp.log(f_quantile(mp.mpf(nu1), mp.mpf(nu2), mp.ncdf(z), digits + 4)) / u for z in deviates]


def _coverage_errors(nu1: float, dfs: Sequence[float], deviates: Sequence[float], table: Table) -> Array:
    method = Green({NAME: table})
    return np.array([[method.peak_error(*np.array([nu1, nu2, z])) for z in deviates] for nu2 in dfs])


def _classical_row(probability: float, nu2: float, nu1: float, digits: int) -> list[Real]:
    """Return F, then f_IV(x)/x at each classical x, and then the limit at each classical M₁/M₂."""
    # The paper's Rₛ cancel, the more so the larger r₁ is.
    with working(digits + 10, nu1, nu2):
        limits = Limits(decimal(nu1), decimal(nu2), decimal(probability))
        slopes = (limits.first(x) / x for x in map(decimal, classical.GREEN_X))
        return [limits.first.f_ratio, *slopes, *(limits(ratio, 1) for ratio in classical.GREEN_RATIOS)]


def _true_limit(probability: float, nu2: float, nu1: float, ratio: float) -> Real:
    with working(30):
        return Limits(decimal(nu1), decimal(nu2), decimal(probability))(ratio, 1)
