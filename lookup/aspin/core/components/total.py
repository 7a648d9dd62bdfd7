"""Limits for a sum of variances Σσᵢ², from their mean squares Mᵢ."""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import TypeAlias

import numpy as np

from aspin.core.components.correction import Correction, balance
from aspin.core.numerics.arrays import Values
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import Folder, Tables, current_folder

TABLE = "total"

# From the mean squares, their degrees of freedom and z, a limit L with P(L ≤ Σσᵢ²) close to Φ(z).
Limit: TypeAlias = Callable[[Sequence[Values], Sequence[Values], Values], Values]


def relative_distance(nu: Values, z: Values) -> Values:
    """The distance from a single mean square to its exact limit, as a fraction of it."""
    return np.abs(np.expm1(-log_f(nu, np.float64(np.inf), z)))


def stretched(
    m1: Values, m2: Values, relative: Sequence[Values], z: Values, stretch: Callable[[Values], Values]
) -> Values:
    """`mls` for two terms, with its distance from the estimate multiplied by exp(stretch).

    For a lower limit that is the distance in logarithms, since the limit may be a small part of the estimate.
    """
    first, second = relative[0] * m1, relative[1] * m2
    distance, factor = np.hypot(first, second), np.exp(stretch(balance(first, second)))
    lower = (m1 + m2) * (1 - distance / (m1 + m2) * (z > 0)) ** factor
    return np.where(z > 0, lower, m1 + m2 + distance * factor)[()]


def mls(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """Graybill and Wang's (1980) modified large-sample limit: the terms' distances, added in quadrature."""
    distances = [term * relative_distance(df, z) for term, df in zip(m, nu, strict=True)]
    return sum(m) - np.sign(z) * reduce(np.hypot, distances)


def satterthwaite(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """Treats the sum as a multiple of χ² with the right variance: Satterthwaite (1946)."""
    with np.errstate(divide="ignore", over="ignore"):
        df = np.square(sum(m)) / sum(term**2 / df for term, df in zip(m, nu, strict=True))
    return sum(m) * np.exp(-log_f(df, np.float64(np.inf), z))


class Calibrated:
    """`mls` for two terms, stretched or shrunk until its true tail is at most the nominal one."""

    def __init__(self, tables: Tables) -> None:
        self._correction = Correction(tables[TABLE], symmetric=True)

    def __call__(self, m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
        if len(m) != 2:
            raise ValueError(f"method 'calibrated' takes two terms, not {len(m)}; use method 'mls'")
        # Ordering equal degrees of freedom by their mean squares makes the limit exactly symmetric.
        swap = (nu[0] > nu[1]) | ((nu[0] == nu[1]) & (m[0] > m[1]))
        fewer, more = np.minimum(nu[0], nu[1]), np.maximum(nu[0], nu[1])
        m1, m2 = np.where(swap, m[1], m[0])[()], np.where(swap, m[0], m[1])[()]
        relative = relative_distance(fewer, z), relative_distance(more, z)

        def stretch(w: Values) -> Values:
            # It is stored over the rate at which it vanishes. An upper limit is never above mls's.
            found = df_coordinate(fewer) * self._correction(fewer, more, z, w)
            return np.where(z > 0, found, np.minimum(found, 0))[()]

        return stretched(m1, m2, relative, z, stretch)


def calibrated(m: Sequence[Values], nu: Sequence[Values], z: Values) -> Values:
    """`Calibrated`, on the current tables."""
    return _load(current_folder())(m, nu, z)


@lru_cache(maxsize=8)
def _load(folder: Folder) -> Calibrated:
    return Calibrated(folder)


METHODS: dict[str, Limit] = {"calibrated": calibrated, "mls": mls, "satterthwaite": satterthwaite}
