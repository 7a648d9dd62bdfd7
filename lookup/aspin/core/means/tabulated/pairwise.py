"""The calibrated rule for k terms, built from the two-term table.

Terms with a known variance are joined into one. Let wᵢ be term i's share of Σ cⱼtⱼ², and Rᵢⱼ(a, b) the
two-term log(V / Banerjee's value) on (νᵢ, νⱼ) at weights in the ratio a : b. Then

    V = Banerjee's value × exp((1 − κS) · max(P, Q)),
    P = Σ_{i<j} (wᵢ + wⱼ)² · Rᵢⱼ(wᵢ, wⱼ)                          each pair by itself,
    Q = Σ_{i≠j} eᵢ/(eᵢ + eⱼ) · wⱼ/(1 − wᵢ) · Rᵢⱼ(wᵢ, 1 − wᵢ)      each term against all the rest,
    S = 1 − Σ_{i<j} (wᵢwⱼ)² / (Σ_{i<j} wᵢwⱼ)²                     how far from a single pair,

with eᵢ = tᵢ² − ξ², and κ the greater of 0.05 and one tail's probability. P and Q each agree with Welch's
series to the first order, and are the two-term rule when two terms remain; S is then zero.
Beyond the table R is zero, and the rule is Banerjee's. Within it, the generator audits the size.
"""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from aspin.core.means.method import Rule
from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.pair_curves import TINY, Curves, InterpolatedCurves, PairCurves
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, in_blocks, is_scalar

# The most terms with finite degrees of freedom: as far as the audit goes.
MAX_TERMS = 100
# The least κ. Without it, several small terms add up the table's ripples: one known variance and five on
# ν = 5 reach 1.012 α at α = 0.001. Without the rise of κ, six terms on ν = 1 reach 1.06 α at α = 0.5.
_LEAST_MARGIN = 0.05
# So many pairs of terms, over all the elements, fit in the processor's cache: by series, and by table.
_SERIES_PAIRS, _INTERPOLATED_PAIRS = 1 << 11, 1 << 14
# The range of e. Above it t² would overflow, where R is zero anyway; and at a huge ν, t can round to below ξ.
_LEAST_EXCESS, _GREATEST_T = 1e-100, 1e100


class Pairwise:
    """The rule at given tails and degrees of freedom, each with a row for every element or one for all."""

    def __init__(self, curves: type[Curves], correction: Correction, p: Array, nu: Array) -> None:
        z = np.asarray(student.deviate(p))
        self._curves, self._margin = curves(correction, z, nu), np.maximum(p, _LEAST_MARGIN)
        tails, dfs = np.broadcast_arrays(p[:, None], nu)
        self._t = np.reshape(student.quantile(dfs.ravel(), tails.ravel()), dfs.shape)
        self._excess = np.maximum(np.minimum(self._t, _GREATEST_T) ** 2 - z[:, None] ** 2, _LEAST_EXCESS)

    def __call__(self, shares: Array) -> Array:
        """V, for each row of shares."""
        # A term with no share changes nothing, and the work grows as the square of the number.
        terms = np.flatnonzero(shares.any(axis=0))
        widths = np.sqrt(shares[:, terms]) * self._t[:, terms]
        # Scaling keeps the squares from overflowing.
        greatest = widths.max(axis=1, keepdims=True) + TINY
        squares = (widths / greatest) ** 2
        total = squares.sum(axis=1, keepdims=True)
        w = squares / (total + TINY)
        log_ratio = np.maximum(self._by_pairs(terms, w), self._against_the_rest(terms, w))
        banerjee = (greatest * np.sqrt(total))[:, 0]
        return np.asarray(banerjee * np.exp((1 - self._margin * _spread(w)) * log_ratio))

    def _by_pairs(self, terms: Array, w: Array) -> Array:
        """P."""
        i, j = _pairs(terms.size)
        first, second = w[:, None, i], w[:, None, j]
        log_ratios = self._curves(terms[i], terms[j], first, second)
        return np.asarray(np.einsum("nip,nip->n", (first + second) ** 2, log_ratios))

    def _against_the_rest(self, terms: Array, w: Array) -> Array:
        """Q."""
        others, excess = 1 - np.eye(terms.size), self._excess[:, terms]
        parts = others * excess[:, :, None] / (excess[:, :, None] + excess[:, None, :])
        # 1 − wᵢ would lose a small remainder, which at small ν still counts.
        rest = w @ others
        log_ratios = self._curves(terms[:, None], terms, w[:, :, None], rest[:, :, None])
        return np.asarray(np.sum(np.einsum("nij,nj->ni", parts * log_ratios, w) / (rest + TINY), axis=1))


def quantile(correction: Correction, p: Values, variances: Variances) -> Values:
    """V, for any number of terms."""
    nu, shares = _with_known_joined(_rows(variances.nu), _rows(variances.c))
    tails, block = np.atleast_1d(p), 1 + _SERIES_PAIRS // nu.shape[1] ** 2
    prepare = partial(Pairwise, PairCurves, correction)

    def of_rows(rows: Array) -> Array:
        own_tails, own_nu, own_shares = (x if len(x) == 1 else x[rows] for x in (tails, nu, shares))
        return prepare(own_tails, own_nu)(own_shares)

    count = max(tails.size, len(shares))
    if tails.size == len(nu) == 1:
        values = in_blocks(prepare(tails, nu), count, shares, block=block)
    else:
        values = in_blocks(of_rows, count, np.arange(count), block=block)
    return values[0] if all(map(is_scalar, (p, *variances.nu, *variances.c))) else values


def at_design(correction: Correction, p: float, nu: Array) -> Rule:
    """`quantile` from a table of the curves, for a design with at most one known variance."""
    rule = Pairwise(InterpolatedCurves, correction, np.array([p]), nu[None])

    def of_shares(shares: Array) -> Array:
        block = 1 + _INTERPOLATED_PAIRS // np.count_nonzero(shares.any(axis=0)) ** 2
        return in_blocks(rule, len(shares), shares, block=int(block))

    return of_shares


def _spread(w: Array) -> Array:
    """S."""
    i, j = _pairs(w.shape[1])
    products = w[:, i] * w[:, j]
    products /= products.sum(axis=1, keepdims=True) + TINY
    return np.asarray(1 - np.einsum("np,np->n", products, products))


@cache
def _pairs(count: int) -> tuple[Array, ...]:
    return np.triu_indices(count, 1)


def _rows(columns: Sequence[Values]) -> Array:
    return np.stack(np.broadcast_arrays(*map(np.atleast_1d, columns)), axis=1, dtype=float)


def _with_known_joined(nu: Array, shares: Array) -> tuple[Array, Array]:
    """The estimated variances, and then one known. A row with fewer than others is padded with zeros."""
    known = nu >= student.NORMAL_DF
    kept = np.argsort(known, axis=1, kind="stable")[:, : np.max(np.sum(~known, axis=1))]
    estimated = np.take_along_axis(shares * ~known, kept, axis=1)
    return (
        np.column_stack([np.take_along_axis(nu, kept, axis=1), np.full(len(nu), np.inf)]),
        np.column_stack([estimated, np.sum(shares * known, axis=1)]),
    )
