"""The calibrated rule for more than two terms, built from the table for two.

Terms with a known variance are first joined into one. Let ξ be the normal deviate of the tail probability,
and tᵢ Student's quantile on νᵢ. Let wᵢ be term i's share of Σ cⱼtⱼ², and let Rᵢⱼ(a, b) be the two-term
correction log(V / Banerjee's value) on (νᵢ, νⱼ), at weights in the ratio a : b. Then

    V = Banerjee's value × exp((1 − κS) · max(P, Q)),
    P = Σ_{i<j} (wᵢ + wⱼ)² · Rᵢⱼ(wᵢ, wⱼ)                          each pair by itself,
    Q = Σ_{i≠j} eᵢ/(eᵢ + eⱼ) · wⱼ/(1 − wᵢ) · Rᵢⱼ(wᵢ, 1 − wᵢ)      each term against all the rest,
    S = 1 − Σ_{i<j} (wᵢwⱼ)² / (Σ_{i<j} wᵢwⱼ)²                     how far from a single pair,

where eᵢ = tᵢ² − ξ², and κ is the greater of 0.05 and the tail probability.

P and Q are two ways of adding up the two-term corrections. Neither is positive, so the greater is the more
cautious, and the factor 1 − κS gives a little of the gain back when several pairs matter. Each agrees to the
first order with the series of Welch (1947), equation 21. When only two terms remain, each is the two-term
correction, and S is zero. Beyond the table every R is zero, and the rule is Banerjee's.

The rule is this project's own, and its size is not proved. The generator audits it, and docs/combinations.md
reports the result.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from aspin.core.means.method import RuleAtDesign
from aspin.core.means.tabulated.formula import Correction
from aspin.core.means.tabulated.pair_curves import TINY, Curves, InterpolatedCurves, PairCurves
from aspin.core.means.variances import Variances
from aspin.core.numerics import student
from aspin.core.numerics.arrays import Array, Values, in_blocks, is_scalar

# The most terms with finite degrees of freedom that the rule accepts. The audit goes no further.
MAX_TERMS = 100
# This is the least κ. Without it, several small terms add up the table's ripples: one known variance and
# five on ν = 5 reach a size of 1.012 α at α = 0.001. And if κ did not rise with the tail probability, six
# terms on ν = 1 would reach 1.06 α at α = 0.5.
_LEAST_MARGIN = 0.05
# The work on an element grows as the square of its number of terms. So a block is limited to this many pairs
# of terms, which keeps its arrays in the processor's cache. A pair needs a whole series from `PairCurves`,
# but only a few numbers from `InterpolatedCurves`.
_PAIRS_AT_ONCE_BY_SERIES = 1 << 11
_PAIRS_AT_ONCE_BY_INTERPOLATION = 1 << 14
# At a huge ν, t can round to ξ or below. Keeping e positive keeps eᵢ/(eᵢ + eⱼ) between 0 and 1.
_LEAST_EXCESS = 1e-100
# This cap on t keeps e from overflowing. It acts only far beyond the table, where R is zero anyway.
_GREATEST_T = 1e100


class Pairwise:
    """The rule at given tail probabilities and degrees of freedom, as a function of the shares.

    `p` has one entry for each element. `nu` has a row for each element, and a column for each term. Either
    may instead have just one entry or row, which then serves all the elements. `curves` is the class that
    supplies the two-term corrections.
    """

    def __init__(self, curves: type[Curves], correction: Correction, p: Array, nu: Array) -> None:
        z = np.asarray(student.deviate(p))
        self._curves = curves(correction, z, nu)
        self._margin = np.maximum(p, _LEAST_MARGIN)
        tails, dfs = np.broadcast_arrays(p[:, None], nu)
        self._t = np.reshape(student.quantile(dfs.ravel(), tails.ravel()), dfs.shape)
        t_squared = np.minimum(self._t, _GREATEST_T) ** 2
        self._excess = np.maximum(t_squared - z[:, None] ** 2, _LEAST_EXCESS)

    def __call__(self, shares: Array) -> Array:
        """Return the critical value V for each row of shares."""
        # A term that has no share in any row changes nothing, so it is left out to save work.
        terms = np.flatnonzero(shares.any(axis=0))
        widths = np.sqrt(shares[:, terms]) * self._t[:, terms]
        # Banerjee's value is the root of the sum of their squares. Scaling keeps those from overflowing.
        scale = widths.max(axis=1, keepdims=True) + TINY
        squares = (widths / scale) ** 2
        sum_of_squares = squares.sum(axis=1, keepdims=True)
        banerjee = (scale * np.sqrt(sum_of_squares))[:, 0]
        w = squares / (sum_of_squares + TINY)

        log_ratio = np.maximum(self._by_pairs(terms, w), self._against_the_rest(terms, w))
        fraction_kept = 1 - self._margin * _spread(w)
        return np.asarray(banerjee * np.exp(fraction_kept * log_ratio))

    def _by_pairs(self, terms: Array, w: Array) -> Array:
        """Return P for each row of weights. Column k of `w` belongs to the term numbered ``terms[k]``."""
        i, j = _pairs(terms.size)
        # The curves need three axes, so a middle one of length 1 is added. The last runs over the pairs.
        first, second = w[:, None, i], w[:, None, j]
        log_ratios = self._curves(terms[i], terms[j], first, second)
        return np.asarray(np.einsum("nip,nip->n", (first + second) ** 2, log_ratios))

    def _against_the_rest(self, terms: Array, w: Array) -> Array:
        """Return Q for each row of weights. The axes of the arrays here are the element, i and j."""
        is_other_term = 1 - np.eye(terms.size)
        excess = self._excess[:, terms]
        excess_i, excess_j = excess[:, :, None], excess[:, None, :]
        excess_fractions = is_other_term * excess_i / (excess_i + excess_j)
        # This is 1 − wᵢ. Subtracting would lose a small remainder, which at small ν still counts.
        rest = w @ is_other_term
        log_ratios = self._curves(terms[:, None], terms, w[:, :, None], rest[:, :, None])
        sums_over_j = np.einsum("nij,nj->ni", excess_fractions * log_ratios, w)
        return np.asarray(np.sum(sums_over_j / (rest + TINY), axis=1))


def quantile(correction: Correction, p: Values, variances: Variances) -> Values:
    """Return the calibrated critical value for any number of terms."""
    nu, shares = _with_known_joined(_as_columns(variances.nu), _as_columns(variances.c))
    tails = np.atleast_1d(p)
    count = max(tails.size, len(shares))
    term_count = nu.shape[1]
    block = max(1, _PAIRS_AT_ONCE_BY_SERIES // term_count**2)

    def of_rows(rows: Array) -> Array:
        own_tails, own_nu, own_shares = (x if len(x) == 1 else x[rows] for x in (tails, nu, shares))
        return Pairwise(PairCurves, correction, own_tails, own_nu)(own_shares)

    if tails.size == 1 and len(nu) == 1:
        # Only the shares vary, so the rule is set up once for all the blocks.
        values = in_blocks(Pairwise(PairCurves, correction, tails, nu), count, shares, block=block)
    else:
        values = in_blocks(of_rows, count, np.arange(count), block=block)
    all_scalars = all(map(is_scalar, (p, *variances.nu, *variances.c)))
    return values[0] if all_scalars else values


def at_design(correction: Correction, p: float, nu: Array) -> RuleAtDesign:
    """Return a quicker and rougher `quantile` for one level and one design, as `Method.at_design` asks."""
    rule = Pairwise(InterpolatedCurves, correction, np.array([p]), nu[None])

    def of_shares(shares: Array) -> Array:
        term_count = int(np.count_nonzero(shares.any(axis=0)))
        block = 1 + _PAIRS_AT_ONCE_BY_INTERPOLATION // term_count**2
        return in_blocks(rule, len(shares), shares, block=block)

    return of_shares


def _spread(w: Array) -> Array:
    """Return S for each row of weights. It is 0 for two terms, and 2/3 for three equal ones."""
    i, j = _pairs(w.shape[1])
    products = w[:, i] * w[:, j]
    products /= products.sum(axis=1, keepdims=True) + TINY
    return np.asarray(1 - np.einsum("np,np->n", products, products))


@cache
def _pairs(count: int) -> tuple[Array, ...]:
    """Return the indices i and j of every pair of `count` terms that has i < j."""
    return np.triu_indices(count, 1)


def _as_columns(values_by_term: Sequence[Values]) -> Array:
    """Return a matrix with a column for each term. It has a single row if all the values are scalars."""
    return np.stack(np.broadcast_arrays(*map(np.atleast_1d, values_by_term)), axis=1, dtype=float)


def _with_known_joined(nu: Array, shares: Array) -> tuple[Array, Array]:
    """Return the degrees of freedom and the shares, with the known variances joined into one last column.

    Rows may differ in how many of their variances are estimated. A row with fewer than the most is padded
    with terms that have no share.
    """
    is_known = nu >= student.NORMAL_DF
    most_estimated = np.max(np.sum(~is_known, axis=1))
    # A stable sort moves each row's estimated terms to the front, in their own order.
    front = np.argsort(is_known, axis=1, kind="stable")[:, :most_estimated]
    estimated_nu = np.take_along_axis(nu, front, axis=1)
    estimated_shares = np.take_along_axis(shares * ~is_known, front, axis=1)
    known_nu = np.full(len(nu), np.inf)
    known_share = np.sum(shares * is_known, axis=1)
    return np.column_stack([estimated_nu, known_nu]), np.column_stack([estimated_shares, known_share])
