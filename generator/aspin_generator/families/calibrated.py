"""calibrated.h5: the optimiser's curves, joined into a surface."""

from collections.abc import Sequence

import numpy as np
from mpmath import mp

from aspin.core.means.methods.calibrated import Calibrated
from aspin.core.means.surface import df_at, weight_ratio_at
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table, classical
from aspin_generator.building.tasks import Runner
from aspin_generator.families import calibrated_audit
from aspin_generator.families.surfaces import TWO_SAMPLE_CONVENTIONS, Grid
from aspin_generator.findings import Finding, classical_points
from aspin_generator.mathematics import calibration
from aspin_generator.mathematics.distributions import student_quantile
from aspin_generator.mathematics.precision import Real, decimal, working
from aspin_generator.settings import Settings

NAME = Calibrated.name
# The tolerance is tight so that the two mirrored halves meet without a step.
FULL = Grid(26, 26, 26, 40, last_deviate=4.9, tolerance=1e-10)
QUICK = Grid(8, 8, 7, 32, last_deviate=4.0, tolerance=1e-10)
# The fade into Banerjee's rule begins this far before the last deviate.
_TAPER = 0.7
_SHAPES = 14
# This costs 0.3% of width at ν = (2, 2), and makes the curves vary smoothly enough to interpolate.
_ROUGHNESS = 1e-3
# The size is z² times as sensitive as V to interpolation, so the gain is cut by this much times z².
_MARGIN = 6e-4
_RANK = 110
# A coarse grid cannot follow the optimum closely, so it keeps only this much of the gain.
_QUICK_GAIN = 0.8


def build(settings: Settings, run: Runner) -> Table:
    """Fill the table."""
    grid = QUICK if settings.quick else FULL
    table = Table(NAME, {"taper_deviate": grid.last_deviate - _TAPER})
    table.attributes["conventions"] = f"alpha is two-sided. {TWO_SAMPLE_CONVENTIONS}"
    table.attributes["domain"] = (
        "nu1, nu2 in [1, inf]; c in [0, 1]; any alpha (Banerjee's rule beyond last_deviate)"
    )

    dfs, ratios = df_at(grid.nodes[0]).tolist(), weight_ratio_at(grid.nodes[3])
    i, j = np.tril_indices(len(dfs))
    curves = run.map("optimising", _curves, [(dfs[a], dfs[b]) for a, b in zip(i, j, strict=True)], grid.tails)
    coefficients = np.empty((len(dfs), len(dfs), *curves.shape[1:]))
    # Swapping the samples reflects a curve, which changes the sign of its odd shapes.
    reflection = (-1) ** np.arange(_SHAPES)
    curves[i == j] *= reflection > 0
    coefficients[i, j], coefficients[j, i] = curves, curves * reflection
    log_ratio = coefficients @ calibration.shapes(ratios, _SHAPES).T
    log_ratio[..., 0] = 0
    gain = (_QUICK_GAIN if settings.quick else 1) * (1 - _MARGIN * (grid.last_deviate * grid.nodes[2]) ** 2)
    grid.store(table, _of_low_rank(log_ratio * gain[:, None], grid))

    alphas, nu = settings.alpha_axis(classical.CALIBRATED_LEVELS), settings.df_axis(classical.CALIBRATED_DF)
    values = run.grid("printed table", _classical_page, [alphas], nu, settings.classical_digits, table)
    axes = {"alpha": alphas, "nu2": nu, "nu1": nu, "c": classical.SHARES}
    table.add_grid("classical/calibrated", axes, critical_value=values)
    return table


def check(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Audit the rule as lookup serves it, and compare the printed grid with that rule."""
    stored, labels = classical_points(table, "classical/calibrated/critical_value", rng, points)
    served = calibrated_audit.values(table, labels["alpha"] / 2, labels["nu1"], labels["nu2"], labels["c"])
    printed = Finding.worst("peak_error", np.abs(served / stored - 1), labels, 1e-9)
    return [*calibrated_audit.audit(table, run, rng, points), printed]


def _of_low_rank(log_ratio: Array, grid: Grid) -> Array:
    """The surface less its weakest components, which are the optimiser's kinks, and slow lookup down."""
    # Errors matter most at large deviates, where size is sensitive, and at large ν, where V must match
    # Welch's series. Truncating both mirrored halves together keeps them joined.
    u1, u2, height, _ = np.ix_(*grid.nodes)
    weight = (4 + (grid.last_deviate * height) ** 2) / (0.05 + u1**2 + u2**2)
    whole = np.stack([log_ratio * weight, log_ratio.swapaxes(0, 1) * weight], axis=2)
    matrix = whole.reshape(grid.light_df * grid.heavy_df, -1)
    kept = np.linalg.svd(matrix, full_matrices=False)[0][:, :_RANK]
    return np.asarray((kept @ (kept.T @ matrix)).reshape(whole.shape)[:, :, 0] / weight)


def _curves(nu1: float, nu2: float, tails: Array) -> list[Array]:
    return [calibration.solve(nu1, nu2, p, _SHAPES, _ROUGHNESS) for p in tails]


def _classical_page(alpha: float, dfs: Sequence[float], digits: int, table: Table) -> list[list[list[Real]]]:
    """Banerjee's value in mpmath, times the stored correction, which is what defines the method."""
    method = Calibrated({NAME: table})
    with working(digits):
        t = {nu: student_quantile(decimal(nu), decimal(alpha) / 2, digits) for nu in {*dfs, mp.inf}}
        z = min(np.float64(t[mp.inf]), method.last_deviate)

        def cell(nu1: float, nu2: float, c: Real) -> Real:
            (light, u1), (heavy, u2) = sorted(
                [(c * t[nu1] ** 2, nu1**-0.5), ((1 - c) * t[nu2] ** 2, nu2**-0.5)]
            )
            correction = method.log_ratio(*np.array([u1, u2, z, light, heavy], dtype=float))
            return mp.sqrt(light + heavy) * mp.exp(correction)

        return [[[cell(nu1, nu2, decimal(c)) for c in classical.SHARES] for nu1 in dfs] for nu2 in dfs]
