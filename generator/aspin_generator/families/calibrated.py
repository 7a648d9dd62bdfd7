"""calibrated.h5: the optimiser's curves, joined by a Chebyshev series."""

from collections.abc import Sequence

import numpy as np
from mpmath import mp

from aspin.core.means.methods.calibrated import Calibrated
from aspin.core.means.tabulated.series import weight_ratio_at
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table, classical
from aspin_generator.building.tasks import Runner
from aspin_generator.families import calibrated_audit
from aspin_generator.families.grid import TWO_SAMPLE_CONVENTIONS, Grid
from aspin_generator.findings import Finding, classical_cells
from aspin_generator.mathematics import calibration
from aspin_generator.mathematics.distributions import student_quantile
from aspin_generator.mathematics.precision import Real, decimal, working
from aspin_generator.settings import Settings

NAME = Calibrated.name
# The tolerance is tight so that the two mirrored halves meet without a step.
# The far series begins where the near one starts to fade, and keeps its whole gain to two-sided α = 1e-12.
FULL = (
    Grid(26, 26, 26, 40, last_deviate=4.9, tolerance=1e-10),
    Grid(30, 30, 10, 40, first_deviate=3.9, last_deviate=7.85, tolerance=1e-10),
)
QUICK = (
    Grid(8, 8, 7, 32, last_deviate=4.0, tolerance=1e-10),
    Grid(10, 10, 3, 32, first_deviate=3.0, last_deviate=7.85, tolerance=1e-10),
)
_FAR_TAPER = 7.14
_SHAPES = 14
# This costs 0.3% of width at ν = (2, 2), and makes the curves vary smoothly enough to interpolate.
_ROUGHNESS = 1e-3
# The size is z² times as sensitive as V to interpolation, so the gain is cut by this much times z².
_MARGIN = 6e-4
_RANK = 110
# A coarse grid cannot follow the optimum closely, so it keeps only this much of the gain.
_QUICK_GAIN = 0.8
# Far out at large ν its error exceeds the whole gain. Raising R by this much leaves Banerjee's rule there.
_QUICK_LIFT = 0.005


def build(settings: Settings, run: Runner) -> Table:
    """Fill the table."""
    near, far = QUICK if settings.quick else FULL
    table = Table(NAME)
    table.attributes |= {
        "taper_deviate": far.first_deviate,
        "last_deviate": near.last_deviate,
        "far_taper_deviate": _FAR_TAPER,
        "far_last_deviate": far.last_deviate,
        "conventions": f"alpha is two-sided. {TWO_SAMPLE_CONVENTIONS}",
        "domain": "nu1, nu2 in [1, inf]; c in [0, 1]; any alpha (Banerjee's rule beyond far_last_deviate)",
    }
    gain, lift = (_QUICK_GAIN, _QUICK_LIFT) if settings.quick else (1, 0)
    near.store(table, "dense/log_ratio", _of_low_rank(gain * _optimum(near, run, False), near))
    far_ratio = gain * _damping(far) * _optimum(far, run, True) + lift
    far.store(table, "dense/far_log_ratio", _of_low_rank(far_ratio, far))

    alphas, nu = settings.alpha_axis(classical.CALIBRATED_LEVELS), settings.df_axis(classical.CALIBRATED_DF)
    values = run.grid("printed table", _classical_page, [alphas], nu, settings.classical_digits, table)
    axes = {"alpha": alphas, "nu2": nu, "nu1": nu, "c": classical.SHARES}
    table.add_grid("classical/calibrated", axes, critical_value=values)
    return table


def check(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Audit the rule as lookup serves it, and compare the printed grid with that rule."""
    stored, labels = classical_cells(table, "classical/calibrated/critical_value")
    served = calibrated_audit.values(table, labels["alpha"] / 2, labels["nu1"], labels["nu2"], labels["c"])
    printed = Finding.worst("peak_error", np.abs(stored / served - 1), labels, 1e-9)
    return [*calibrated_audit.audit(table, run, rng, points), printed]


def _optimum(grid: Grid, run: Runner, far: bool) -> Array:
    """The optimiser's log ratio at every node, less the margin."""
    dfs, ratios = np.asarray(student.df_at(grid.nodes[0])).tolist(), weight_ratio_at(grid.nodes[3])
    i, j = np.tril_indices(len(dfs))
    pairs = [(dfs[a], dfs[b]) for a, b in zip(i, j, strict=True)]
    curves = run.map("far tail" if far else "optimising", _curves, pairs, grid.tails, far)
    coefficients = np.empty((len(dfs), len(dfs), *curves.shape[1:]))
    # Swapping the samples reflects a curve, which changes the sign of its odd shapes.
    reflection = (-1) ** np.arange(_SHAPES)
    curves[i == j] *= reflection > 0
    coefficients[i, j], coefficients[j, i] = curves, curves * reflection
    log_ratio = coefficients @ calibration.shapes(ratios, _SHAPES).T
    log_ratio[..., 0] = 0
    u1, u2, z = np.ix_(*grid.nodes[:2], grid.deviates)
    # Far out, two small ν make the tails too heavy to be so sensitive.
    margin = _MARGIN * z**2 * (1 - 0.8 * far * u1 * u2)
    return np.asarray(log_ratio * (1 - margin[..., None]))


def _damping(grid: Grid) -> Array:
    """The share of the gain that is kept where t₁ and t₂ grow with z at very different rates.

    A fixed c then sweeps through the curve's dip so fast that V could fall as α does. Such a c is rare, so
    the mean width hardly notices.
    """
    u1, u2, z = np.ix_(*grid.nodes[:2], grid.deviates)
    rate1, rate2 = (np.hypot(1, (u * z) ** 2) for u in (u1, u2))
    return np.asarray(1 - 0.5 * ((rate1 - rate2) / (rate1 + rate2)) ** 4)[..., None]


def _of_low_rank(log_ratio: Array, grid: Grid) -> Array:
    """The values less their weakest components, which are the optimiser's kinks, and slow lookup down."""
    # Errors matter most at large deviates, where size is sensitive, and at large ν, where V must match
    # Welch's series. Truncating both mirrored halves together keeps them joined.
    u1, u2, z, _ = np.ix_(*grid.nodes[:2], grid.deviates, grid.nodes[3])
    weight = (4 + z**2) / (0.05 + u1**2 + u2**2)
    whole = np.stack([log_ratio * weight, log_ratio.swapaxes(0, 1) * weight], axis=2)
    matrix = whole.reshape(grid.light_df * grid.heavy_df, -1)
    kept = np.linalg.svd(matrix, full_matrices=False)[0][:, :_RANK]
    return np.asarray((kept @ (kept.T @ matrix)).reshape(whole.shape)[:, :, 0] / weight)


def _curves(nu1: float, nu2: float, tails: Array, far: bool) -> list[Array]:
    return [calibration.solve(nu1, nu2, p, _SHAPES, _ROUGHNESS, far) for p in tails]


def _classical_page(alpha: float, dfs: Sequence[float], digits: int, table: Table) -> list[list[list[Real]]]:
    """Banerjee's value in mpmath, times the stored correction, which is what defines the method."""
    method = Calibrated({NAME: table})
    with working(digits):
        t = {nu: student_quantile(decimal(nu), decimal(alpha) / 2, digits) for nu in {*dfs, mp.inf}}

        def cell(nu1: float, nu2: float, c: Real) -> Real:
            w1, w2 = c * t[nu1] ** 2, (1 - c) * t[nu2] ** 2
            correction = method.prepared(nu1, nu2).log_ratio(float(t[mp.inf]), float(mp.log(w1) - mp.log(w2)))
            return mp.sqrt(w1 + w2) * mp.exp(correction)

        return [[[cell(nu1, nu2, decimal(c)) for c in classical.SHARES] for nu1 in dfs] for nu2 in dfs]
