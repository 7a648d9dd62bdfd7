"""Quantiles of F, and so of χ²/ν = F(ν, ∞), as logarithms and as functions of a normal deviate.

The logarithm keeps F − 1 accurate when the degrees of freedom are large, and the deviate serves both
tails alike.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from aspin.core.means.surface import df_coordinate
from aspin.core.numerics.arrays import Values, split
from aspin.core.numerics.tensor import Tensor
from aspin.core.store import Table


def log_f(nu1: Values, nu2: Values, z: Values) -> Values:
    """log F(ν₁, ν₂) at the probability Φ(z), computed directly."""
    return _ordered(_direct, nu1, nu2, z)


class TabulatedLogF:
    """`log_f`, interpolated. The table holds √ν₁ log F over 1/√ν₁, sqrt(ν₁/ν₂) ≤ 1 and z."""

    def __init__(self, table: Table) -> None:
        self._scaled = Tensor.read(table, "dense/scaled_log_f", 3)
        self._last_deviate = table.attribute("last_deviate")

    def __call__(self, nu1: Values, nu2: Values, z: Values) -> Values:
        def interpolate(fewer: Values, more: Values, z: Values) -> Values:
            u, v = df_coordinate(fewer), df_coordinate(more)
            return u * self._scaled(u, v / np.maximum(u, 1e-300), (1 + z / self._last_deviate) / 2)

        inside = np.abs(z) <= self._last_deviate
        return split(inside, lambda *args: _ordered(interpolate, *args), log_f, nu1, nu2, z)


def _ordered(function: Callable[..., Values], nu1: Values, nu2: Values, z: Values) -> Values:
    """Extend a `function` of ν₁ ≤ ν₂ by F(ν₁, ν₂; P) = 1/F(ν₂, ν₁; 1 − P)."""
    sign = np.where((nu1 < nu2) | ((nu1 == nu2) & (z >= 0)), 1.0, -1.0)[()]
    return sign * function(np.minimum(nu1, nu2), np.maximum(nu1, nu2), sign * z)


def _direct(fewer: Values, more: Values, z: Values) -> Values:
    def inverse(fewer: Values, more: Values, z: Values) -> Values:
        return split(more > 1e13 * fewer, _from_gamma, _from_beta, fewer / 2, more / 2, z)

    return split(fewer > 1e9, _cornish_fisher, inverse, fewer, more, z)


def _from_gamma(a: Values, _: Values, z: Values) -> Values:
    def inverse(a: Values, z: Values) -> Values:
        x = split(z < 0, special.gammaincinv, special.gammainccinv, a, special.ndtr(-np.abs(z)))
        with np.errstate(divide="ignore"):
            return np.log(x / a)

    def series(a: Values, z: Values) -> Values:
        u = a**-0.5
        cubic = (z**3 - 7 * z) / 36 - u * (3 * z**4 + 7 * z**2 - 16) / 810
        return np.log1p(u * (z + u * ((z**2 - 1) / 3 + u * cubic)))

    # SciPy's inverse loses digits in the far lower tail at large a, where the series has them all.
    return split(a > 1e5, series, inverse, a, z)


def _from_beta(a: Values, b: Values, z: Values) -> Values:
    # x and 1 − x each come from their own inverse, since either may be too small to subtract.
    tail = special.ndtr(-np.abs(z))
    x = split(z < 0, special.betaincinv, special.betainccinv, a, b, tail)
    rest = split(z < 0, special.betainccinv, special.betaincinv, b, a, tail)
    with np.errstate(divide="ignore"):
        return np.log(x / a * b / np.where(x < 0.5, 1 - x, rest))


def _cornish_fisher(fewer: Values, more: Values, z: Values) -> Values:
    return z * np.sqrt(2 / fewer + 2 / more) - (1 / fewer - 1 / more) * (z**2 + 2) / 3
