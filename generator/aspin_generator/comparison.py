"""How far two builds of one table differ, for `aspin-generate compare`.

Their stored series cannot be compared term by term, since a compression may choose other directions for the
same function. So both tables answer the same queries, which are spread over all that the table covers.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from aspin.core.components.methods.green import Green
from aspin.core.means.methods.behrens_fisher import Fiducial
from aspin.core.means.methods.calibrated import Calibrated
from aspin.core.means.methods.welch_aspin import WelchAspin
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, in_blocks
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Table
from aspin_generator.families import behrens_fisher, calibrated, variance_limits, welch_aspin
from aspin_generator.families.grid import shares_at
from aspin_generator.findings import Finding, df_points, unit_points

_QUERIES = 20_000
# The seed is fixed, so that a comparison can be repeated.
_SEED = 1949


class _Answers(NamedTuple):
    """Random queries, what one table answers, and the size against which each difference is measured."""

    queries: dict[str, Array]
    values: Array
    scale: Array


_Ask: TypeAlias = Callable[[Table, np.random.Generator], _Answers]


def gaps(first: Table, second: Table) -> list[Finding]:
    """Return the greatest relative difference in the values served, and in each classical grid."""
    ask, full_limit, quick_limit = _COMPARISONS[first.name]
    limit = quick_limit if first.is_quick or second.is_quick else full_limit
    ours, theirs = (ask(table, np.random.default_rng(_SEED)) for table in (first, second))
    served = Finding.worst("values", np.abs(ours.values - theirs.values) / theirs.scale, ours.queries, limit)
    grids = [key for key in first.dimensions if key.startswith("classical/")]
    return [served, *(_classical_gap(first, second, key, limit) for key in grids)]


def _classical_gap(first: Table, second: Table, key: str, limit: float) -> Finding:
    """Compare the cells that both grids have, since a quick build drops some, and a user may add others."""
    group, axes = key.rpartition("/")[0], first.dimensions[key]
    common = (
        np.intersect1d(first[f"{group}/{x}"], second[f"{group}/{x}"], return_indices=True) for x in axes
    )
    labels, in_first, in_second = zip(*common, strict=True)
    ours, theirs = first[key][np.ix_(*in_first)], second[key][np.ix_(*in_second)]
    inputs = dict(zip(axes, map(np.ravel, np.meshgrid(*labels, indexing="ij")), strict=True))
    return Finding.worst(key, np.ravel(np.abs(ours - theirs) / np.maximum(np.abs(theirs), 1)), inputs, limit)


def _critical_values(
    kind: type[Fiducial | Calibrated], last_deviate: float, table: Table, rng: np.random.Generator
) -> _Answers:
    nu1, nu2 = df_points(rng, _QUERIES), df_points(rng, _QUERIES)
    p = special.ndtr(-rng.uniform(0.01, last_deviate, _QUERIES))
    # A table matters most where c₁t₁² and c₂t₂² are alike, which far in the tail is at an extreme c.
    weight_ratio = np.exp(rng.normal(0, 3, _QUERIES))
    shares = shares_at(weight_ratio, student.quantile(nu1, p), student.quantile(nu2, p))
    values = in_blocks(kind({table.name: table}).quantile, _QUERIES, p, Variances((nu1, nu2), shares))
    return _Answers({"nu1": nu1, "nu2": nu2, "c": shares[0], "alpha": 2 * p}, values, values)


def _sums_of_series(table: Table, rng: np.random.Generator) -> _Answers:
    """Ask for every order, on two samples and on three, since those are stored apart."""
    nu1, nu2, c = df_points(rng, _QUERIES), df_points(rng, _QUERIES), unit_points(rng, _QUERIES)
    xi = rng.uniform(0.01, 6, _QUERIES)
    orders, samples = rng.integers(welch_aspin.LAST_ORDER + 1, size=_QUERIES), rng.integers(2, 4, _QUERIES)
    # For three samples, the second is cut in half.
    designs = {2: Variances((nu1, nu2), (c, 1 - c)), 3: Variances((nu1, nu2, nu2), (c, *[(1 - c) / 2] * 2))}
    p, values = special.ndtr(-xi), np.empty(_QUERIES)
    for order, count in set(zip(orders.tolist(), samples.tolist(), strict=True)):
        k = (orders == order) & (samples == count)
        values[k] = WelchAspin({table.name: table}, order).quantile(p[k], designs[count][k])
    queries = {"nu1": nu1, "nu2": nu2, "c": c, "alpha": 2 * p, "order": orders, "samples": samples}
    # A divergent sum can pass through zero, and is there measured against its first term.
    return _Answers(queries, values, np.maximum(np.abs(values), xi))


def _limits(served: Callable[..., Values], table: Table, rng: np.random.Generator) -> _Answers:
    r1, r2 = df_points(rng, _QUERIES), df_points(rng, _QUERIES)
    z = variance_limits.deviate_at(unit_points(rng, _QUERIES)) * rng.choice([-1, 1], _QUERIES)
    # The ratios M₁/M₂ gather about F, where the limit of a difference changes sign.
    ratio = np.exp(log_f(r1, r2, z) + rng.normal(0, 3, _QUERIES))
    values = in_blocks(partial(served, table), _QUERIES, ratio, np.float64(1), r1, r2, z)
    queries = {"nu1": r1, "nu2": r2, "probability": special.ndtr(z), "ratio": ratio}
    return _Answers(queries, values, np.abs(values) + np.maximum(ratio, 1))


def _green(table: Table, *arguments: Values) -> Values:
    return Green({table.name: table}).limit(*arguments)


# For each table: how to ask it, how far two full builds may differ, and how far if either is quick. An
# optimiser can stop a step sooner or later, so its tables get more room. A quick `calibrated` is a more
# cautious rule, which gives up a fifth of the gain, and at small levels all of it.
_COMPARISONS: dict[str, tuple[_Ask, float, float]] = {
    "welch-aspin": (_sums_of_series, 1e-9, 1e-9),
    "behrens-fisher": (partial(_critical_values, Fiducial, behrens_fisher.FAR.last_deviate), 1e-6, 5e-4),
    "green": (partial(_limits, _green), 1e-6, 5e-4),
    "calibrated": (partial(_critical_values, Calibrated, calibrated.FULL[-1].last_deviate), 1e-4, 0.33),
    "difference": (partial(_limits, variance_limits.DIFFERENCE.served), 1e-4, 1e-4),
    "total": (partial(_limits, variance_limits.TOTAL.served), 1e-4, 1e-4),
}
