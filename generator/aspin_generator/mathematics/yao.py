"""Yao's (1965, §4) Monte Carlo study of the true size of tests on mean vectors."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.analyses.vectors.mathematics import laws
from aspin.analyses.vectors.mathematics.methods import METHODS
from aspin.core.numerics.arrays import Array

# Matrix entries in memory at once.
_BATCH_ENTRIES = 1 << 20


class Size(NamedTuple):
    """The regression estimate of a test's true size."""

    method: str
    alpha: float
    estimate: float
    standard_error: float


def batches(draws: int, p: int) -> list[int]:
    """The numbers of draws to make at a time."""
    batch = max(1, _BATCH_ENTRIES // p**2)
    return [min(batch, draws - start) for start in range(0, draws, batch)]


def bartlett(rng: np.random.Generator, df: float, p: int, count: int) -> Array:
    """Bartlett's decomposition: lower triangular matrices T, for which TT' is Wishart(df, I)."""
    t = np.tril(rng.standard_normal((count, p, p)), -1)
    t[:, np.arange(p), np.arange(p)] = np.sqrt(rng.chisquare(df - np.arange(p), (count, p)))
    return t


def wishart(rng: np.random.Generator, df: float, p: int, count: int) -> Array:
    """Wishart(df, I) matrices."""
    t = bartlett(rng, df, p, count)
    return np.asarray(t @ t.mT)


def true_sizes(
    f1: float,
    f2: float,
    shares: Sequence[float],
    methods: Sequence[str],
    alphas: Sequence[float],
    draws: int,
    seed: int,
) -> list[Size]:
    """Each method's size when Λ = diag(`shares`), on f₁ and f₂ degrees of freedom."""
    if min(f1, f2) < len(shares):
        raise ValueError(f"the degrees of freedom must be at least the number of variables, {len(shares)}")
    rng, counts = np.random.default_rng(seed), batches(draws, len(shares))
    tails = np.concatenate(
        [_tails(rng, (f1, f2), np.array(shares), methods, alphas, n) for n in counts], axis=-1
    )
    return [
        Size(method, alpha, *_regress(own, exact, alpha))
        for alpha, (exact, *others) in zip(alphas, tails, strict=True)
        for method, own in zip(methods, others, strict=True)
    ]


def _tails(
    rng: np.random.Generator,
    f: tuple[float, float],
    shares: Array,
    methods: Sequence[str],
    alphas: Sequence[float],
    count: int,
) -> Array:
    """Q(R) of equations 11 to 15: the exact case, then each method, for every level and draw.

    The length of z and the total trace w are independent of all else, so they are integrated out: the
    chance of rejection given the rest is a tail of F(p, fp).
    """
    p, total = shares.size, sum(f)
    z = rng.standard_normal((count, p))
    d = z / np.linalg.norm(z, axis=1, keepdims=True)
    w1, w2 = (wishart(rng, df, p, count) for df in f)
    trace = np.einsum("nii->n", w1 + w2)
    m1, m2 = (
        w * np.sqrt(np.outer(part, part)) for w, part in ((w1, shares / f[0]), (w2, (1 - shares) / f[1]))
    )
    problem, pooled = laws.Problem(d, (m1, m2), f), laws.Problem(d, (w1 / total, w2 / total), f)
    cases = [
        (laws.hotelling(p, np.float64(total)), pooled.q),
        *((METHODS[name](problem), problem.q) for name in methods),
    ]
    ratios = [
        [total * law.critical_value(np.float64(alpha)) / (q * trace) for law, q in cases] for alpha in alphas
    ]
    return np.asarray(special.fdtrc(p, total * p, ratios))


def _regress(own: Array, exact: Array, alpha: float) -> tuple[float, float]:
    """The mean of `own`, corrected by its regression on `exact`, whose mean is known to be α (§4.2)."""
    # With one variable the exact case has no randomness left, and there is nothing to regress on.
    slope = np.cov(own, exact)[0, 1] / exact.var(ddof=1) if exact.std() > 1e-9 * alpha else 0
    adjusted = own - slope * (exact - alpha)
    return float(adjusted.mean()), float(adjusted.std(ddof=2) / np.sqrt(own.size))
