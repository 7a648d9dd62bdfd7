"""Yao's (1965, §4) Monte Carlo study of the true size of tests on mean vectors.

`aspin-generate simulate` runs it, and `papers.yao` repeats her Table 1 with it. There are p variables. The
samples' covariances are estimated on f₁ and f₂ degrees of freedom, and the diagonal matrix Λ is the first
sample's share of the true covariance of the difference of means.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from aspin.analyses.vectors.mathematics import laws
from aspin.analyses.vectors.mathematics.methods import METHODS
from aspin.core.numerics.arrays import Array

# Draws are made in batches with at most this many matrix entries, which bounds the memory that is used.
_BATCH_ENTRIES = 1 << 20


class Size(NamedTuple):
    """The regression estimate of a test's true size."""

    method: str
    alpha: float
    estimate: float
    standard_error: float


def batches(draws: int, p: int) -> list[int]:
    """Return the sizes of the batches in which to make `draws` draws of p × p matrices."""
    batch = max(1, _BATCH_ENTRIES // p**2)
    return [min(batch, draws - start) for start in range(0, draws, batch)]


def bartlett(rng: np.random.Generator, df: float, p: int, count: int) -> Array:
    """Draw lower triangular matrices T for which TT' is Wishart(df, I): Bartlett's (1933) decomposition."""
    t = np.tril(rng.standard_normal((count, p, p)), -1)
    t[:, np.arange(p), np.arange(p)] = np.sqrt(rng.chisquare(df - np.arange(p), (count, p)))
    return t


def wishart(rng: np.random.Generator, df: float, p: int, count: int) -> Array:
    """Draw `count` matrices of size p × p from the Wishart(df, I) law."""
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
    """Estimate each method's size at each level, when Λ = diag(`shares`)."""
    if min(f1, f2) < len(shares):
        raise ValueError(f"the degrees of freedom must be at least the number of variables, {len(shares)}")
    rng = np.random.default_rng(seed)
    counts = batches(draws, len(shares))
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
    """Return the chance of rejection, Q(R) of equations 11 to 15, by level, test and draw.

    The first test is the exact one, Hotelling's on the pooled covariance, and the methods follow. The length
    of z and the total trace w are independent of all else, so they are integrated out: the chance of
    rejection given the rest is a tail of F(p, fp), where f = f₁ + f₂.
    """
    p = shares.size
    total = sum(f)
    z = rng.standard_normal((count, p))
    d = z / np.linalg.norm(z, axis=1, keepdims=True)
    w1, w2 = (wishart(rng, df, p, count) for df in f)
    trace = np.einsum("nii->n", w1 + w2)
    m1, m2 = (
        w * np.sqrt(np.outer(part, part)) for w, part in ((w1, shares / f[0]), (w2, (1 - shares) / f[1]))
    )
    problem = laws.Problem(d, (m1, m2), f)
    pooled = laws.Problem(d, (w1 / total, w2 / total), f)
    cases = [
        (laws.hotelling(p, np.float64(total)), pooled.q),
        *((METHODS[name](problem), problem.q) for name in methods),
    ]
    ratios = [
        [total * law.critical_value(np.float64(alpha)) / (q * trace) for law, q in cases] for alpha in alphas
    ]
    return np.asarray(special.fdtrc(p, total * p, ratios))


def _regress(own: Array, exact: Array, alpha: float) -> tuple[float, float]:
    """Return the mean of `own` and its standard error, corrected as in §4.2.

    The correction is the regression on `exact`, whose mean is known to be α.
    """
    # With one variable the exact case has no randomness left, and there is nothing to regress on.
    slope = np.cov(own, exact)[0, 1] / exact.var(ddof=1) if exact.std() > 1e-9 * alpha else 0
    adjusted = own - slope * (exact - alpha)
    return float(adjusted.mean()), float(adjusted.std(ddof=2) / np.sqrt(own.size))
