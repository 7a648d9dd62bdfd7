"""The true size of tests on mean vectors by importance sampling, which is as precise at 0.1% as at 10%.

`audits.vectors` rests on this. As in Yao's (1965) study, the difference of means y is standard normal, and
the samples' shares of its covariance are Λ and I − Λ. A test then rejects mostly when the samples happen to
vary too little in the direction of y. Such samples are drawn more often than they occur, and weighted. The
length of y is integrated out.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.analyses.vectors.mathematics.laws import Law, Problem, hotelling
from aspin.core.numerics.arrays import Array
from aspin_generator.mathematics.yao import bartlett, batches

# This part of each sample's draws is left as it is, so that no weight exceeds its reciprocal.
_UNTILTED = 0.1


class Design(NamedTuple):
    """The degrees of freedom, the first sample's share of each variable's variance, and the level."""

    f: tuple[float, float]
    shares: tuple[float, ...]
    alpha: float


def size_ratios(
    design: Design, methods: Sequence[Callable[[Problem], Law]], draws: int, rng: np.random.Generator
) -> Array:
    """Return a row for each method: its true size over α, and the standard error of that."""
    p = len(design.shares)
    alpha = np.float64(design.alpha)

    def rejections(count: int) -> list[Array]:
        problem, weights = draw(design, count, rng)
        squared_lengths = (method(problem).critical_value(alpha) / problem.q for method in methods)
        return [weights * special.chdtrc(p, least) for least in squared_lengths]

    ratios = np.hstack([rejections(count) for count in batches(draws, p)]) / alpha
    return np.column_stack([ratios.mean(axis=1), ratios.std(axis=1, ddof=1) / np.sqrt(draws)])


def draw(design: Design, count: int, rng: np.random.Generator) -> tuple[Problem, Array]:
    """Draw samples whose y has length 1, with their weights. No share may be exactly 0 or 1."""
    shares = np.array(design.shares)
    y = rng.standard_normal((count, shares.size))
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    s1, weights1 = _covariances(design.f[0], shares, y, design.alpha, rng)
    s2, weights2 = _covariances(design.f[1], 1 - shares, y, design.alpha, rng)
    return Problem(y, (s1, s2), design.f), weights1 * weights2


def _covariances(
    f: float, shares: Array, y: Array, alpha: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw the estimated covariance S of one sample's mean, and return it with its weights.

    The last diagonal entry of Bartlett's factor, squared, is χ² on f − p + 1 degrees of freedom: the variance
    of the last variable given the others. That is shrunk, and the last variable is then turned towards y.
    """
    count, p = y.shape
    df = f - p + 1
    along = y * np.sqrt(shares)
    share = np.sum(along**2, axis=1)
    # The χ² is divided by 1 + tilt. If this sample has the whole share, that moves its mean to where
    # Hotelling's test just rejects.
    point = hotelling(p, np.float64(f)).critical_value(np.float64(alpha))
    tilt = share * max(point * df / f - p, 0) / (f + 1)

    factor = bartlett(rng, f, p, count)
    factor[:, -1, -1] /= np.where(rng.random(count) < _UNTILTED, 1, np.sqrt(1 + tilt))
    density_ratio = np.exp((df * np.log1p(tilt) - tilt * factor[:, -1, -1] ** 2) / 2)
    factor = _reflected(factor, along / np.sqrt(share)[:, None]) * np.sqrt(shares / f)[:, None]
    return factor @ factor.mT, 1 / (_UNTILTED + (1 - _UNTILTED) * density_ratio)


def _reflected(matrix: Array, unit: Array) -> Array:
    """Return `matrix` after the Householder reflection that takes the last axis to ±`unit`."""
    normal = unit.copy()
    normal[:, -1] += np.copysign(1, unit[:, -1])
    scaled = normal / np.abs(normal[:, -1:])
    return np.asarray(matrix - scaled[:, :, None] * (normal[:, None, :] @ matrix))
