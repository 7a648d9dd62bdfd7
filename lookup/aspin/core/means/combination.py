"""How often a test of a sum of k terms really rejects a true null hypothesis.

The public function `combination_size` answers that at given true variances. `worst_size`, which serves
`aspin audit`, searches for the variances at which the answer is greatest. Two terms are integrated by
`power.py`; more are sampled by `sampled_size.py`.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import DEGREES_OF_FREEDOM, SHARE, Domain
from aspin.core.arguments.pairing import check_pairing
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.methods.behrens_fisher import fewest_terms
from aspin.core.means.power import actual_size
from aspin.core.means.sampled_size import SEED, Sampler
from aspin.core.means.share_search import Effort, worst_shares
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.means.terms import check_terms
from aspin.core.means.variances import Variances
from aspin.core.numerics.arrays import Array, broadcast_shape, plain, quiet_underflow
from aspin.core.numerics.student import NORMAL_DF

# Smaller levels are refused, because the error of the sampling has been measured only down to this one.
_LEVEL = Domain(1e-12, math.nextafter(1, 0), "at least 1e-12 and below 1", is_probability=True)
# The shares may miss a total of 1 by this much, which allows for four that were each rounded to two decimals.
_ROUNDING = 0.02
# A size is sampled at this many points, which gives the errors that `combination_size` states.
_POINTS = 2**15
# A point's cost grows as the square of the number of terms, so a sum of more than 20 gets a quarter as many.
_MANY_TERMS = 20
_POINTS_FOR_MANY = 2**13
# In the search, two values of size/α that agree to this many decimals are a tie: the rest is sampling error.
_DECIMALS = 4
# How hard `worst_size` searches. With this effort it has missed a peak by up to 3% in trials.
_EFFORT = Effort(starts=64, steps=12, points=256, fewest=2)


class WorstSize(NamedTuple):
    """The greatest size that a search found, and each term's share of the true variance there."""

    size: float
    true_shares: Array


@quiet_underflow
def combination_size(
    dfs: ArrayLike,
    true_shares: ArrayLike,
    alpha: ArrayLike = 0.05,
    *,
    method: str,
    alternative: Alternative = "two-sided",
) -> Any:
    """Return the probability that `linear_combination` rejects a true null, or that its interval misses.

    Parameters
    ----------
    dfs, true_shares : array_like
        Each term's degrees of freedom, and its share of the true variance of the combination. They
        broadcast, and the k terms run along the last axis. The shares add up to 1, but for rounding.
    alpha : array_like
        From 1e-12; for ``behrens-fisher``, from 5e-9 in each tail. It broadcasts with the other axes.
    method, alternative
        As for `linear_combination`. A divergent ``welch-aspin`` sum is taken as it stands.

    Returns
    -------
    float or ndarray
        With two terms, counting all the known variances as one, it is `actual_size`. With more it is
        sampled, at the same points on every call. The error, as a part of the greater of the size and
        `alpha`, was at most about 1e-3 in trials; but 2e-2 with over 20 terms and `alpha` below 1e-4.

    References
    ----------
    .. [1] Welch, B. L. (1947). The generalization of 'Student's' problem when several different population
           variances are involved. Biometrika 34, 28–35.
    .. [2] Banerjee, S. (1961). On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23, 359–378.

    Examples
    --------
    >>> round(combination_size([2, 9, float("inf")], [0.9, 0.02, 0.08], 0.01, method="satterthwaite"), 3)
    0.035
    >>> round(combination_size([2, 9, float("inf")], [0.9, 0.02, 0.08], 0.01, method="calibrated"), 3)
    0.009
    """
    check_pairing({"dfs": dfs, "true_shares": true_shares, "alpha": alpha}, terms=["dfs", "true_shares"])
    nu = DEGREES_OF_FREEDOM.check("dfs", dfs)
    shares = SHARE.check("true_shares", true_shares)
    levels = _LEVEL.check("alpha", alpha)[..., None]
    shape = broadcast_shape(nu, shares, levels)
    nu, shares, levels = (np.broadcast_to(x.astype(float), shape) for x in (nu, shares, levels))
    totals = shares.sum(axis=-1)
    wrong = totals[np.abs(totals - 1) > _ROUNDING]
    if wrong.size:
        raise ValueError(f"true_shares must add up to 1 along the last axis, got {wrong[0]:g}")
    check_terms(methods.find(method), np.moveaxis(nu, -1, 0))
    size = _Sizes(method, alternative, ASPIN_ORDER)
    sizes = np.full(shape[:-1], np.nan)
    for index in np.ndindex(sizes.shape):
        if not np.isnan(nu[index] + shares[index] + levels[index]).any():
            sizes[index] = size(nu[index], shares[index] / totals[index], float(levels[index][0]))
    return plain(sizes)


@quiet_underflow
def worst_size(
    dfs: ArrayLike,
    alpha: float = 0.05,
    *,
    method: str,
    alternative: Alternative = "two-sided",
    order: int = ASPIN_ORDER,
) -> WorstSize:
    """Search the true shares for the greatest `combination_size` of one design.

    The search is seeded, and it proves nothing: the worst size is at least the one returned. Terms with a
    known variance matter only through their sum, which they are given in equal parts.

    Examples
    --------
    >>> worst = worst_size([2, 9, float("inf")], method="satterthwaite")
    >>> round(worst.size, 3), worst.true_shares.round(1)
    (0.078, array([0.9, 0. , 0.1]))
    """
    nu = DEGREES_OF_FREEDOM.check("dfs", dfs).astype(float)
    level = _LEVEL.check("alpha", alpha)
    if nu.ndim != 1 or not nu.size or level.ndim or np.isnan(nu + level).any():
        raise ValueError("dfs must be one list of degrees of freedom and alpha one level, without NaN")
    check_terms(methods.find(method, order), nu)
    size = _Sizes(method, alternative, order)
    # The search sees the terms whose variances are known as one term, which comes last.
    known = nu >= NORMAL_DF
    joined = np.append(nu[~known], nu[known][:1])
    # The search never quite reaches a corner, where one term has all the variance. So two corners are tried
    # as well: those of the terms with the fewest and the most degrees of freedom.
    candidates = [np.eye(joined.size)[k] for k in (joined.argmin(), joined.argmax())]
    if joined.size > 1:
        sampler = size.sampler(float(level), tuple(joined))
        candidates.append(worst_shares(sampler, _EFFORT, np.random.default_rng(SEED)))
    sizes = [size(joined, shares, float(level)) for shares in candidates]
    # A corner is preferred to a point that beats it only by the sampling error.
    choice = int(np.argmax(np.round(sizes / level, _DECIMALS)))
    worst = candidates[choice]
    true_shares = np.where(known, worst[-1] / max(known.sum(), 1), 0)
    true_shares[~known] = worst[: np.count_nonzero(~known)]
    return WorstSize(sizes[choice], true_shares)


class _Sizes:
    """The size of one test, as a function of the degrees of freedom, the true shares and the level."""

    def __init__(self, method: str, alternative: Alternative, order: int) -> None:
        self._options: dict[str, Any] = {"method": method, "alternative": alternative, "order": order}
        self._test = methods.find(method, order), sides_of(alternative)
        # A sampler draws its points once, so it is kept for further shares at the same level and design.
        self.sampler: Callable[[float, tuple[float, ...]], Sampler] = lru_cache(maxsize=4)(self._sampler)

    def __call__(self, nu: Array, shares: Array, alpha: float) -> float:
        terms = fewest_terms(Variances(tuple(nu), tuple(shares)))
        if len(terms.nu) > 2:
            return self.sampler(alpha, tuple(map(float, terms.nu)))(np.array(terms.c))
        # The lesser share goes first, since 1 − c would lose a small one.
        (c, nu1), (_, nu2) = sorted(zip(terms.c, terms.nu, strict=True))
        return float(actual_size(nu1, nu2, c, alpha, **self._options))

    def _sampler(self, alpha: float, nu: tuple[float, ...]) -> Sampler:
        points = _POINTS if len(nu) <= _MANY_TERMS else _POINTS_FOR_MANY
        return Sampler(*self._test, alpha, np.array(nu), points)
