"""The methods that give limits for a sum of variances Σσᵢ², from their mean squares Mᵢ.

`query.total_interval` checks the arguments, multiplies each mean square by its weight, and calls one of
`METHODS`. Each takes a list of the terms `m`, a list of their degrees of freedom `nu`, and a normal deviate
z. A positive z gives a lower limit, and a negative z an upper one.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from itertools import combinations
from typing import TypeAlias

import numpy as np
from scipy import special

from aspin.core.components import correction
from aspin.core.components.correction import LimitCorrection, balance
from aspin.core.numerics.arrays import Values, collapse, split
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Folder, Tables, current_folder

TABLE = "total"
# The most terms for which the calibrated limits are audited.
MOST_TERMS = 10
# A pair's tail may pass the nominal one by a few thousandths, and in a lower limit those add up: nine pairs
# together can pass it by 2%. So each term past the second lengthens the distance to that limit by this
# fraction. The generator's audit of totals checks that this is enough.
_MARGIN = 0.002

# From the mean squares, their degrees of freedom and z, a limit L with P(L ≤ Σσᵢ²) close to Φ(z).
Limit: TypeAlias = Callable[[Sequence[Values], Sequence[Values], Values], Values]


def relative_distance(nu: Values, z: Values) -> Values:
    """Return the distance from a single mean square to its exact limit, as a fraction of it."""
    return np.abs(np.expm1(-log_f(nu, np.float64(np.inf), z)))


def stretched(estimate: Values, distance: Values, z: Values, stretch: Values) -> Values:
    """Return the limit at this distance from the estimate, with the distance multiplied by exp(stretch).

    For a lower limit that is the distance in logarithms, since the limit may be a small part of the estimate.
    """
    factor = np.exp(stretch)
    is_lower = z > 0
    # An upper limit's distance can exceed the estimate, which would give a power of a negative number.
    fraction = distance / estimate * is_lower
    return np.where(is_lower, estimate * (1 - fraction) ** factor, estimate + distance * factor)[()]


def mls(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """Return Graybill and Wang's (1980) modified large-sample limit.

    Its distance from the estimate is the root of the sum of the squared distances from each term to its own
    exact limit. The lower limit misses more often than stated, and far more often at a high confidence.
    """
    distances = [term * relative_distance(df, z) for term, df in zip(m, nu, strict=True)]
    return sum(m) - np.sign(z) * reduce(np.hypot, distances)


def satterthwaite(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """Return Satterthwaite's (1946) limit, which treats the sum as a multiple of χ² with its variance."""
    with np.errstate(divide="ignore", over="ignore"):
        df = np.square(sum(m)) / sum(term**2 / df for term, df in zip(m, nu, strict=True))
    return sum(m) * np.exp(-log_f(df, np.float64(np.inf), z))


class CalibratedTotal:
    """The limit of `mls`, with its distance stretched or shrunk until it misses no more often than stated.

    The table total.h5 holds the factor for two terms, and this rule of ours carries it to more.

    Let aᵢ be the distance from Mᵢ to its own limit, wᵢ = aᵢ²/Σaⱼ², and Fᵢⱼ the stored factor for terms i
    and j alone. The factor for them all has F² = 1 + Σ vᵢⱼ(Fᵢⱼ² − 1), over the pairs.

    Too long a distance is the safe error. So a pair that lengthens it counts in full: vᵢⱼ = wᵢ + wⱼ adds all
    that the pair would add to the squared distance alone. Pairs that shorten it are only averaged: vᵢⱼ is in
    proportion to wᵢwⱼ, and sums to 1.
    """

    def __init__(self, tables: Tables) -> None:
        self._correction = LimitCorrection(tables[TABLE], symmetric=True)

    def __call__(self, m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
        if len(m) > MOST_TERMS:
            raise ValueError(
                f"method 'calibrated' takes up to {MOST_TERMS} terms, not {len(m)}; use method 'conservative'"
            )
        correction.check_covers(z, instead="conservative")
        a = [term * relative_distance(df, z) for term, df in zip(m, nu, strict=True)]
        distance = reduce(np.hypot, a)
        # The floors of 1e-300 keep 0/0 away where every variance is known, or all but one.
        w = [(own / np.maximum(distance, 1e-300)) ** 2 for own in a]
        pairs = list(combinations(range(len(m)), 2))
        products = np.maximum(sum(w[i] * w[j] for i, j in pairs), 1e-300)

        # The gain is F² − 1, and a pair's own gain is Fᵢⱼ² − 1.
        gain: Values = 0.0
        for i, j in pairs:
            own_gain = np.expm1(2 * self._log_pair_factor(a[i], a[j], nu[i], nu[j], z))
            v = np.where(own_gain > 0, w[i] + w[j], w[i] * w[j] / products)[()]
            gain = gain + own_gain * v

        terms_past_second = np.maximum(sum(own > 0 for own in a) - 2, 0)
        margin = _MARGIN * terms_past_second * (z > 0)
        return stretched(sum(m), distance, z, np.log1p(gain) / 2 + margin)

    def _log_pair_factor(self, a1: Values, a2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        """Return log Fᵢⱼ, for two terms whose distances to their own limits are `a1` and `a2`."""
        # Ordering equal degrees of freedom by their distances makes the limit exactly symmetric.
        swap = (nu1 > nu2) | ((nu1 == nu2) & (a1 > a2))
        fewer, more = np.minimum(nu1, nu2), np.maximum(nu1, nu2)
        w = balance(np.where(swap, a2, a1)[()], np.where(swap, a1, a2)[()])
        # The logarithm vanishes like 1/√r as the degrees of freedom grow, and is stored divided by that.
        found = df_coordinate(fewer) * self._correction(fewer, more, z, w)
        # The upper limit of `mls` holds already, so it is only ever shortened.
        return np.where(z > 0, found, np.minimum(found, 0))[()]


def calibrated(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """Return the limit of `CalibratedTotal`, on the current tables."""
    return _load(current_folder())(m, nu, z)


@lru_cache(maxsize=8)
def _load(folder: Folder) -> CalibratedTotal:
    return CalibratedTotal(folder)


def conservative(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """Return a limit that holds at any confidence and for any number of terms: the default for a total.

    It is `calibrated` wherever that applies. Above the tables' greatest confidence, or with too many terms,
    it is `_without_tables`. A limit never moves inwards as the confidence rises, and so it is never inside
    the calibrated limit of the tables' greatest confidence. Below their least confidence it stays at the
    calibrated limit of that level, which holds at every lesser level too.
    """
    count = len(m)
    if count > MOST_TERMS:
        return _without_tables(m, nu, z)

    def within_tables(z: Values, *terms: Values) -> Values:
        return calibrated(terms[:count], terms[count:], z)

    def beyond_tables(z: Values, *terms: Values) -> Values:
        m, nu = terms[:count], terms[count:]
        tail = special.ndtr(-np.abs(z))
        nearest_tail = np.clip(tail, correction.LEAST_TAIL, correction.GREATEST_TAIL)
        at_edge = calibrated(m, nu, np.copysign(special.ndtri(nearest_tail), z))
        direct = _without_tables(m, nu, z)
        outer = np.where(z > 0, np.minimum(direct, at_edge), np.maximum(direct, at_edge))
        limit = np.where(tail < nearest_tail, outer, at_edge)
        # With one uncertain term the direct limit is exact, and needs no help from the tables.
        return np.where(_count_uncertain(m, nu) > 1, limit, direct)[()]

    return split(correction.is_beyond(z), beyond_tables, within_tables, z, *m, *nu)


def _without_tables(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """Return Bonferroni's lower limit, or the upper limit of `mls`, which unlike its lower one holds.

    The lower limit is the sum of the terms' own exact limits, each at the tail probability divided by the
    number of terms. The sum can miss only if one of them does, so it holds at any level.
    """
    # The count is nearly always the same throughout a block, and each quantile is then needed only once.
    count = collapse(np.maximum(_count_uncertain(m, nu), 1.0))
    shared_tail = special.ndtr(-np.abs(z)) / count
    shared_z = -special.ndtri(shared_tail)
    lower = sum(
        term * np.exp(-log_f(df, np.float64(np.inf), shared_z)) for term, df in zip(m, nu, strict=True)
    )
    return np.where(z > 0, lower, mls(m, nu, -np.abs(z)))[()]


def _count_uncertain(m: Sequence[Values], nu: Sequence[Values]) -> Values:
    """Return the number of terms whose own limit could miss: those that are neither zero nor known."""
    return sum((term > 0) & (df < np.inf) for term, df in zip(m, nu, strict=True))


def default_name(count: int, z: Values) -> str:
    """Return the name of the default method for so many terms: "calibrated" if that is all that it uses."""
    return "calibrated" if count <= MOST_TERMS and correction.covers(z) else "conservative"


METHODS: dict[str, Limit] = {
    "calibrated": calibrated,
    "conservative": conservative,
    "mls": mls,
    "satterthwaite": satterthwaite,
}
