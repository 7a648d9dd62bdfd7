"""The audit of the `banerjee` and `calibrated` tests on mean vectors, the second of which uses calibrated.h5.

It simulates their true sizes at random designs, with the sampler of `mathematics.vector_sizes`. The notation
is Yao's (1965): p variables, f₁ and f₂ degrees of freedom, and for each variable the first sample's share λ
of its variance. docs/vectors.md has the results.
"""

import math
from functools import partial

import numpy as np
from scipy import special

from aspin.analyses.vectors.mathematics.ellipsoids import (
    MOST_CORRECTED,
    BanerjeeEllipsoid,
    CalibratedEllipsoid,
)
from aspin.core.means import methods
from aspin.core.numerics.arrays import Array
from aspin.core.store import Table
from aspin_generator.building.tasks import Runner
from aspin_generator.findings import Finding
from aspin_generator.mathematics.vector_sizes import Design, size_ratios

# The manual's promise: the true size is at most this many times α.
SIZE_LIMIT = 1.02
# So many standard errors must separate an estimate from the limit.
MARGIN = 3
# The draws of each round. Near the limit they leave standard errors of about 1%, 0.5%, 0.25% and 0.13% of α.
_DRAWS = (4_000, 16_000, 64_000, 256_000)
# There is a design for this many of the audit's points, which makes 300 at the default effort of `verify`.
_POINTS_A_DESIGN = 12
# One design in so many, the worst, goes through every round however safe it seems.
_CONFIRMED = 100
_VARIABLES = range(2, MOST_CORRECTED + 1)
_GREATEST_LEVEL, _LEAST_LEVEL = 0.1, 0.001
# Beyond this logit a sample has almost the whole share, and the size is that of Hotelling's test.
_LAST_LOGIT = 9
# The names of the rules, in the order in which `_sizes` returns them.
_RULES = ("banerjee", "calibrated")


def audit(table: Table, run: Runner, rng: np.random.Generator, points: int) -> list[Finding]:
    """Report each rule's greatest size / α at random designs, with `MARGIN` standard errors added."""
    designs = [random_design(rng) for _ in range(math.ceil(points / _POINTS_A_DESIGN))]
    sizes = measure(designs, table, run, rng)
    return [_worst(rule, designs, *sizes[:, k].T) for k, rule in enumerate(_RULES)]


def measure(designs: list[Design], table: Table, run: Runner, rng: np.random.Generator) -> Array:
    """Return size / α and its standard error, in an array indexed by design and then by rule.

    A design that is too near the limit to judge goes on to the next round. Its earlier draws are dropped,
    since they were picked for being high.
    """
    sizes = np.empty((len(designs), len(_RULES), 2))
    pending = np.arange(len(designs))
    for draws in _DRAWS:
        tasks = [(designs[k], int(rng.integers(2**63))) for k in pending]
        sizes[pending] = run.map(f"mean vectors, {draws:,} draws", _sizes, tasks, draws, table)
        ratio, error = sizes[..., 0], sizes[..., 1]
        undecided = np.flatnonzero(np.any(np.abs(ratio - SIZE_LIMIT) < MARGIN * error, axis=1))
        leaders = pending[np.argsort(-ratio[pending].max(axis=1))][: len(designs) // _CONFIRMED]
        pending = np.union1d(undecided, leaders)
        if not pending.size:
            break
    return sizes


def random_design(rng: np.random.Generator) -> Design:
    """Draw a design with f₁ ≤ f₂, favouring those whose size comes near α.

    Those have a small f₁, and give the first sample most of the share. A quarter of the levels are at each
    end of their range. The shares are equal, in two clusters, or scattered.
    """
    p = int(rng.choice(_VARIABLES))
    alpha = _GREATEST_LEVEL * (_LEAST_LEVEL / _GREATEST_LEVEL) ** np.clip(rng.uniform(-0.5, 1.5), 0, 1)
    f1 = p - 1 + int((10 * p) ** rng.random())
    f2 = round(f1 * 1000 ** rng.random() ** 2)
    equal = np.full(p, rng.normal(2.5, 2.5))
    clusters = np.where(np.arange(p) < rng.integers(1, p), rng.normal(-2.5, 4), equal)
    scattered = rng.normal(equal, 1.5)
    logits = np.clip(rng.choice([equal, clusters, scattered]), -_LAST_LOGIT, _LAST_LOGIT)
    return Design((f1, f2), tuple(special.expit(logits).tolist()), float(alpha))


def _sizes(design: Design, seed: int, draws: int, table: Table) -> Array:
    calibrated = partial(CalibratedEllipsoid, two_samples=methods.METHODS[table.name]({table.name: table}))
    return size_ratios(design, [BanerjeeEllipsoid, calibrated], draws, np.random.default_rng(seed))


def _worst(rule: str, designs: list[Design], ratio: Array, error: Array) -> Finding:
    bound = ratio + MARGIN * error
    k = int(np.argmax(bound))
    (f1, f2), shares, alpha = designs[k]
    where = (
        f"f1={f1}, f2={f2}, alpha={alpha:.3g}, lambda={' '.join(f'{share:.4g}' for share in shares)}: "
        f"{ratio[k]:.4f} plus {MARGIN} standard errors of {error[k]:.4f}, the worst of {len(designs)} designs"
    )
    return Finding(f"vector_size_bound_{rule}", float(bound[k]), where, SIZE_LIMIT)
