"""The true size of any method's test on a combination of k terms, and the worst that it can be."""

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

# The sampling error has been measured down to this level.
_LEVEL = Domain(1e-12, math.nextafter(1, 0), "at least 1e-12 and below 1", is_probability=True)
# Shares that were rounded to two decimals may miss 1 by so much.
_ROUNDING = 0.02
# The points sampled. A point's cost grows as the square of the number of terms, so many terms get fewer.
_POINTS, _MANY_TERMS, _POINTS_FOR_MANY = 1 << 15, 20, 1 << 13
# Sizes over α that agree to so many decimals are a tie.
_DECIMALS = 4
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
    """The probability that `linear_combination` rejects a true null, or that its interval misses.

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

    Examples
    --------
    >>> round(combination_size([2, 9, float("inf")], [0.9, 0.02, 0.08], 0.01, method="satterthwaite"), 3)
    0.035
    >>> round(combination_size([2, 9, float("inf")], [0.9, 0.02, 0.08], 0.01, method="calibrated"), 3)
    0.009
    """
    check_pairing({"dfs": dfs, "true_shares": true_shares, "alpha": alpha}, terms=["dfs", "true_shares"])
    nu, shares = DEGREES_OF_FREEDOM.check("dfs", dfs), SHARE.check("true_shares", true_shares)
    levels = _LEVEL.check("alpha", alpha)[..., None]
    shape = broadcast_shape(nu, shares, levels)
    nu, shares, levels = (np.broadcast_to(x.astype(float), shape) for x in (nu, shares, levels))
    totals = shares.sum(axis=-1)
    if (wrong := totals[np.abs(totals - 1) > _ROUNDING]).size:
        raise ValueError(f"true_shares must add up to 1 along the last axis, got {wrong[0]:g}")
    check_terms(methods.find(method), np.moveaxis(nu, -1, 0))
    size, sizes = _Sizes(method, alternative, ASPIN_ORDER), np.full(shape[:-1], np.nan)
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
    nu, level = DEGREES_OF_FREEDOM.check("dfs", dfs).astype(float), _LEVEL.check("alpha", alpha)
    if nu.ndim != 1 or not nu.size or level.ndim or np.isnan(nu + level).any():
        raise ValueError("dfs must be one list of degrees of freedom and alpha one level, without NaN")
    check_terms(methods.find(method, order), nu)
    size, known = _Sizes(method, alternative, order), nu >= NORMAL_DF
    joined = np.append(nu[~known], nu[known][:1])
    # The corners with the fewest and the most degrees of freedom, which no climb quite reaches.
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
    """The size of one test at any design: by quadrature for two terms, and sampled for more."""

    def __init__(self, method: str, alternative: Alternative, order: int) -> None:
        self._options: dict[str, Any] = {"method": method, "alternative": alternative, "order": order}
        self._test = methods.find(method, order), sides_of(alternative)
        self.sampler: Callable[[float, tuple[float, ...]], Sampler] = lru_cache(maxsize=4)(self._sampler)

    def __call__(self, nu: Array, shares: Array, alpha: float) -> float:
        terms = fewest_terms(Variances(tuple(nu), tuple(shares)))
        if len(terms.nu) > 2:
            return self.sampler(alpha, tuple(map(float, terms.nu)))(np.array(terms.c))
        # The lesser share goes first, since 1 − c would lose a small one.
        (c, nu1), (_, nu2) = sorted(zip(terms.c, terms.nu, strict=True))
        return float(actual_size(nu1, nu2, c, alpha, **self._options))

    def _sampler(self, alpha: float, nu: tuple[float, ...]) -> Sampler:
        return Sampler(
            *self._test, alpha, np.array(nu), _POINTS if len(nu) <= _MANY_TERMS else _POINTS_FOR_MANY
        )
