"""How calibrated.h5 is filled and checked.

At each node (ν₁, ν₂, p), `mathematics.calibration` finds the log ratio R that gives the shortest intervals
whose size is at most p. R is negative, and −R is called the *gain* over Banerjee's rule. A little of the gain
is given up to allow for interpolation, and the curves are joined by the series that `grid` describes. That
series defines the method, and `calibrated_audit` measures how it behaves.

The margins here are empirical. What supports them is that the table which results passes that audit.
"""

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
from aspin_generator.families.grid import TWO_SAMPLE_CONVENTIONS, SeriesGrid
from aspin_generator.findings import Finding, classical_cells
from aspin_generator.mathematics import calibration
from aspin_generator.mathematics.distributions import student_quantile
from aspin_generator.mathematics.precision import Real, decimal, working
from aspin_generator.settings import Settings

NAME = Calibrated.name
# Each quality has a near series and a far one. The far one begins where the near one starts to fade. The
# tolerance is tight so that the halves with w₁ ≤ w₂ and with w₁ ≥ w₂ meet without a step.
FULL = (
    SeriesGrid(26, 26, 26, 40, last_deviate=4.9, tolerance=1e-10),
    SeriesGrid(30, 30, 10, 40, first_deviate=3.9, last_deviate=7.85, tolerance=1e-10),
)
QUICK = (
    SeriesGrid(8, 8, 7, 32, last_deviate=4.0, tolerance=1e-10),
    SeriesGrid(10, 10, 3, 32, first_deviate=3.0, last_deviate=7.85, tolerance=1e-10),
)
# The far series keeps its whole gain to this deviate, which is two-sided α = 1e-12, and then fades out.
_FAR_TAPER = 7.14
# The optimiser's curve is a weighted sum of this many polynomials.
_SHAPES = 14
# The weight of the optimiser's penalty on roughness. It costs 0.3% of width at ν = (2, 2), and makes the
# curves vary smoothly enough to interpolate.
_ROUGHNESS = 1e-3
# An error of interpolation in V changes the size z² times as much, so the gain is cut by this much times z².
_MARGIN = 6e-4
# Far out, two small ν make the tails too heavy to be so sensitive. The margin loses this part at ν = 1.
_HEAVY_TAIL_RELIEF = 0.8
# Where ν₁ and ν₂ are very unequal, the far series gives up at most this part of the gain. See `_damping`.
_MOST_DAMPING = 0.5
# The number of patterns of dependence on (ν₁, ν₂) that are kept; see `_of_low_rank`.
_RANK = 110
# A quick grid cannot follow the optimum closely, so it keeps only this much of the gain.
_QUICK_GAIN = 0.8
# Far out at large ν, a quick grid's error exceeds the whole gain. Raising R by this much makes it positive
# there, and the lookup caps R at zero, which leaves Banerjee's rule.
_QUICK_LIFT = 0.005


def build(settings: Settings, run: Runner) -> Table:
    """Return a new table: the two dense series, and then the classical grid, which is read from them."""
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
    near.store(table, "dense/log_ratio", _of_low_rank(gain * _optimum(near, run, far=False), near))
    far_ratio = gain * _damping(far) * _optimum(far, run, far=True) + lift
    far.store(table, "dense/far_log_ratio", _of_low_rank(far_ratio, far))

    alphas, nu = settings.alpha_axis(classical.CALIBRATED_LEVELS), settings.df_axis(classical.CALIBRATED_DF)
    values = run.grid("printed table", _classical_page, [alphas], nu, settings.classical_digits, table)
    axes = {"alpha": alphas, "nu2": nu, "nu1": nu, "c": classical.SHARES}
    table.add_grid("classical/calibrated", axes, critical_value=values)
    return table


def check(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Audit the rule as the lookup serves it, and compare every classical cell with that rule."""
    stored, labels = classical_cells(table, "classical/calibrated/critical_value")
    served = calibrated_audit.values(table, labels["alpha"] / 2, labels["nu1"], labels["nu2"], labels["c"])
    printed = Finding.worst("peak_error", np.abs(stored / served - 1), labels, 1e-9)
    return [*calibrated_audit.audit(table, run, rng, points), printed]


def _optimum(grid: SeriesGrid, run: Runner, far: bool) -> Array:
    """Return the optimiser's log ratio at every node, with the margin taken off its gain."""
    dfs = np.asarray(student.df_at(grid.nodes[0])).tolist()
    ratios = weight_ratio_at(grid.nodes[3])
    i, j = np.tril_indices(len(dfs))
    pairs = [(dfs[a], dfs[b]) for a, b in zip(i, j, strict=True)]
    curves = run.map("far tail" if far else "optimising", _curves, pairs, grid.tails, far)
    coefficients = np.empty((len(dfs), len(dfs), *curves.shape[1:]))
    # Swapping the samples reflects a curve, which changes the sign of its odd shapes. So only half of the
    # designs are solved, and one with ν₁ = ν₂ has no odd shapes.
    reflection = (-1) ** np.arange(_SHAPES)
    curves[i == j] *= reflection > 0
    coefficients[i, j] = curves
    coefficients[j, i] = curves * reflection
    log_ratio = coefficients @ calibration.shapes(ratios, _SHAPES).T
    # At the first balance one sample is alone, and the rule must be Student's with no rounding error.
    log_ratio[..., 0] = 0
    u1, u2, z = np.ix_(*grid.nodes[:2], grid.deviates)
    relief = _HEAVY_TAIL_RELIEF * u1 * u2 if far else 0
    margin = _MARGIN * z**2 * (1 - relief)
    return np.asarray(log_ratio * (1 - margin[..., None]))


def _damping(grid: SeriesGrid) -> Array:
    """Return the part of the gain that the far series keeps, which is less where ν₁ and ν₂ are very unequal.

    There t₁ and t₂ grow with z at very different rates. So as α falls, a fixed c sweeps through the dip of
    the curve so fast that V could fall too. Such a c is rare, so the mean width hardly notices the loss.
    """
    u1, u2, z = np.ix_(*grid.nodes[:2], grid.deviates)
    # These are roughly d log tᵢ / d log z, which is 1 for a normal law and z²/ν far out.
    rate1, rate2 = (np.hypot(1, (u * z) ** 2) for u in (u1, u2))
    return np.asarray(1 - _MOST_DAMPING * ((rate1 - rate2) / (rate1 + rate2)) ** 4)[..., None]


def _of_low_rank(log_ratio: Array, grid: SeriesGrid) -> Array:
    """Return the log ratio without the weakest components of its singular value decomposition.

    Those are the kinks that the optimiser's constraints leave. Keeping them would only slow the lookup down.
    """
    # The weight is greatest where errors matter most: at large deviates, where the size is sensitive, and at
    # large ν, where V must match Welch's series.
    u1, u2, z, _ = np.ix_(*grid.nodes[:2], grid.deviates, grid.nodes[3])
    weight = (4 + z**2) / (0.05 + u1**2 + u2**2)
    # The half with w₁ ≥ w₂ is truncated together with the stored half, so that the two still meet.
    whole = np.stack([log_ratio * weight, log_ratio.swapaxes(0, 1) * weight], axis=2)
    matrix = whole.reshape(grid.light_df * grid.heavy_df, -1)
    kept = np.linalg.svd(matrix, full_matrices=False)[0][:, :_RANK]
    return np.asarray((kept @ (kept.T @ matrix)).reshape(whole.shape)[:, :, 0] / weight)


def _curves(nu1: float, nu2: float, tails: Array, far: bool) -> list[Array]:
    return [calibration.solve(nu1, nu2, p, _SHAPES, _ROUGHNESS, far) for p in tails]


def _classical_page(alpha: float, dfs: Sequence[float], digits: int, table: Table) -> list[list[list[Real]]]:
    """Return the cells of one level: Banerjee's value in mpmath, times the stored correction."""
    method = Calibrated({NAME: table})
    with working(digits):
        t = {nu: student_quantile(decimal(nu), decimal(alpha) / 2, digits) for nu in {*dfs, mp.inf}}

        def cell(nu1: float, nu2: float, c: Real) -> Real:
            w1, w2 = c * t[nu1] ** 2, (1 - c) * t[nu2] ** 2
            correction = method.prepared(nu1, nu2).log_ratio(float(t[mp.inf]), float(mp.log(w1) - mp.log(w2)))
            return mp.sqrt(w1 + w2) * mp.exp(correction)

        return [[[cell(nu1, nu2, decimal(c)) for c in classical.SHARES] for nu1 in dfs] for nu2 in dfs]
