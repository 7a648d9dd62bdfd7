"""How welch-aspin.h5 is filled and checked.

Its classical grid holds Aspin's (1949) tables, which are Welch's (1947) series to the fourth order. In place
of dense data it holds the series' own coefficients, so nothing is interpolated. The series diverges, so the
file also has a map of how far its true size is from the nominal one, from which the lookup decides to warn.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import comb, inf

import numpy as np
from mpmath import mp
from scipy import special

from aspin.core.means import size
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.methods.welch_aspin import WelchAspin
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table, classical
from aspin_generator.building.tasks import Runner
from aspin_generator.families.grid import TWO_SAMPLE_CONVENTIONS
from aspin_generator.findings import Finding, classical_cells, classical_sample, df_points, unit_points
from aspin_generator.mathematics import welch
from aspin_generator.mathematics.polynomial import by_sums, order_of
from aspin_generator.mathematics.precision import Real, decimal, working
from aspin_generator.settings import Settings

NAME = WelchAspin.name
LAST_ORDER = 8

# The map's degrees of freedom and normal deviates. The lookup settles close calls by quadrature, so a coarse
# map makes it slower, but no less right.
_FULL_MAP = (
    [1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50, 100, 300, 1e3, 1e4, 1e5, 1e6, 1e8, inf],
    [0, 0.3, 0.6, 0.9, 1.2, 1.5, 1.75, 2, 2.3, 2.6, 2.9, 3.3, 3.7, 4.2, 5, 6, 8, 11, 16, 24, 37],
)
_QUICK_MAP = [1, 4, 10, 100, inf], [0, 2, 3.3, 10, 37]


def build(settings: Settings, run: Runner) -> Table:
    """Return a new table, with the coefficients, Aspin's tables, and the map of the error in size."""
    table = Table(NAME, arrays=dict(series_table(LAST_ORDER).arrays))
    table.attributes["conventions"] = (
        f"alpha is one-sided; the classical grid is of order 4. {TWO_SAMPLE_CONVENTIONS}"
    )
    table.attributes["domain"] = f"orders 0 to {LAST_ORDER}; nu1, nu2 in [1, inf]; c in [0, 1]; any alpha"

    alphas = settings.alpha_axis(classical.ASPIN_DF)
    nu = settings.df_axis(df for alpha in alphas for df in classical.ASPIN_DF.get(alpha, ()))
    values = run.grid("Aspin's tables", _classical_block, [alphas, nu], nu, settings.classical_digits)
    axes = {"alpha": alphas, "nu2": nu, "nu1": nu, "c": classical.SHARES}
    table.add_grid("classical/aspin", axes, critical_value=values)

    dfs, deviates = _QUICK_MAP if settings.quick else _FULL_MAP
    # The error is the same if the samples are swapped, so only half of the map is computed.
    i, j = np.tril_indices(len(dfs))
    peak = np.empty((len(dfs), len(dfs), LAST_ORDER + 1, len(deviates)))
    pairs = [(dfs[a], dfs[b]) for a, b in zip(i, j, strict=True)]
    peak[i, j] = peak[j, i] = run.map("true size", _size_errors, pairs, deviates, table)
    axes = {"order": range(LAST_ORDER + 1), "nu1": dfs, "nu2": dfs, "deviate": deviates}
    table.add_grid("size_error", axes, peak=np.moveaxis(peak, 2, 0))
    return table


@cache
def series_table(last_order: int) -> Table:
    """Return a table of the coefficients alone, each rounded once from its exact value.

    They are stored twice: multiplied out for two samples, which is quick to evaluate, and in power sums for
    any number of samples. docs/file-format.md gives both layouts.
    """
    count = last_order + 1
    # Entry n is the sum through Vₙ, raised to degree 2n in c, as a polynomial in ξ² times ξ.
    two_samples = np.zeros((count, count, count, count, 2 * count - 1), dtype=object)
    for order in range(count):
        for n in range(order + 1):
            spare = 2 * (order - n)
            raising = np.array([Fraction(comb(spare, k)) for k in range(spare + 1)])
            for (power, i, j, k), coefficient in welch.two_sample_term(n).items():
                two_samples[order, i, j, power // 2, k : k + spare + 1] += coefficient * raising

    terms = {sums: in_xi for n in range(count) for sums, in_xi in by_sums(welch.term(n)).items()}
    power_sums = sorted({pair for sums in terms for pair in sums})
    coefficients = [[in_xi.get((2 * k + 1, ()), 0) for k in range(count)] for in_xi in terms.values()]
    arrays = {
        "series/two_samples": two_samples.astype(float),
        "series/power_sums": np.array(power_sums),
        "series/exponents": np.array([[sums.count(pair) for pair in power_sums] for sums in terms]),
        "series/coefficients": np.array(coefficients, dtype=float),
        "series/order": np.array([order_of(sums) for sums in terms]),
    }
    return Table(NAME, arrays=arrays)


def check(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Compare the stored two-sample polynomials with the exact series, and check Aspin's tables."""
    orders = np.arange(points) % (LAST_ORDER + 1)
    nu1, nu2, c = df_points(rng, points), df_points(rng, points), unit_points(rng, points)
    p = special.ndtr(-rng.uniform(0.01, 6, points))
    found = np.empty(points)
    for order in set(orders.tolist()):
        k = orders == order
        found[k] = WelchAspin({NAME: table}, order).quantile(p[k], Variances((nu1, nu2), (c, 1 - c))[k])
    true = run.map("mpmath check", _true_quantile, np.column_stack([p, nu1, nu2, c, orders]).tolist())
    # Where a divergent sum passes through zero, its error is measured against the first term.
    error = np.abs(found - true) / np.maximum(np.abs(true), -special.ndtri(p))
    inputs = {"nu1": nu1, "nu2": nu2, "c": c, "alpha": p, "order": orders}

    stored, labels = classical_sample(table, "classical/aspin/critical_value", rng, points // 10 + 1)
    true = run.map("Aspin check", _cell, np.column_stack(list(labels.values())).tolist(), 20)
    return [
        Finding.worst("peak_error", error, inputs, 1e-9),
        Finding.worst("aspin_error", np.abs(stored - true) / np.maximum(np.abs(true), 1), labels, 1e-15),
        _every_cell(table),
    ]


def _every_cell(table: Table) -> Finding:
    """Compare every cell of Aspin's tables with the stored two-sample polynomial, evaluated in float64."""
    stored, labels = classical_cells(table, "classical/aspin/critical_value")
    variances = Variances((labels["nu1"], labels["nu2"]), (labels["c"], 1 - labels["c"]))
    served = WelchAspin({NAME: table}).quantile(labels["alpha"], variances)
    error = np.abs(stored - served) / np.maximum(np.abs(served), 1)
    return Finding.worst("aspin_cells_error", error, labels, 1e-9)


def _cell(alpha: float, nu2: float, nu1: float, c: float, digits: int) -> Real:
    """Return one cell of Aspin's tables, for a one-sided α. The terms cancel, so they need spare digits."""
    with working(digits + 3 * ASPIN_ORDER):
        return welch.quantile(decimal(alpha), decimal(nu1), decimal(nu2), decimal(c), ASPIN_ORDER, digits)


def _classical_block(alpha: float, nu2: float, dfs: Sequence[float], digits: int) -> list[list[Real]]:
    return [[_cell(alpha, nu2, nu1, c, digits) for c in classical.SHARES] for nu1 in dfs]


def _true_quantile(p: float, nu1: float, nu2: float, c: float, order: float) -> Real:
    return welch.quantile(mp.mpf(p), nu1, nu2, c, int(order), 15)


def _size_errors(nu1: float, nu2: float, deviates: Sequence[float], table: Table) -> Array:
    """Return the greatest |size / p − 1| over γ, with a row for each order and a column for each deviate."""
    tails, nu = special.ndtr(-np.array(deviates, dtype=float)), (np.float64(nu1), np.float64(nu2))
    methods = (WelchAspin({NAME: table}, order) for order in range(LAST_ORDER + 1))
    return np.array([[size.peak_error(method, p, *nu) for p in tails] for method in methods])
