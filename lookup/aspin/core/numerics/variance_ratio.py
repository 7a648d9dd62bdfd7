"""Quantiles of F, and so of χ²/ν = F(ν, ∞), as logarithms and as functions of a normal deviate.

The logarithm keeps F − 1 accurate when the degrees of freedom are large, and the deviate serves both
tails alike.
"""

from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import special

from aspin.core.numerics.arrays import Values, split
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.student import df_coordinate
from aspin.core.numerics.tensor import Tensor

# With ν₂ this many times ν₁, F is χ²/ν₁ to double precision.
_CHI_SQUARE = 1e13
# Past the deviate of the least level that is accepted, 1e-300, and short of where tails underflow.
_LAST_CHECKED = 37.1


def log_f(nu1: Values, nu2: Values, z: Values) -> Values:
    """log F(ν₁, ν₂) at the probability Φ(z), computed directly."""
    return _ordered(_direct, nu1, nu2, z)


class TabulatedLogF:
    """`log_f`, interpolated. The table holds √ν₁ log F over 1/√ν₁, sqrt(ν₁/ν₂) ≤ 1 and z."""

    def __init__(self, scaled: Tensor, last_deviate: float) -> None:
        self._scaled, self._last_deviate = scaled, last_deviate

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
        found = split(more > _CHI_SQUARE * fewer, _from_gamma, _from_beta, fewer / 2, more / 2, z)
        # SciPy's inverses fail outright at scattered arguments, such as betainccinv(1000, 9090, 0.025).
        in_range = ~(np.abs(found) > 600) & (np.abs(z) < _LAST_CHECKED)
        checked = in_range & ((fewer <= 2e5) | (more <= _CHI_SQUARE * fewer))
        wrong = np.asarray(split(checked, _misses, lambda *_: False, found, fewer, more, z), dtype=bool)
        return split(wrong, _solved, lambda found, *_: found, found, fewer, more, z)

    return split(fewer > 1e9, _cornish_fisher, inverse, fewer, more, z)


def _excess(log_ratio: Values, fewer: Values, more: Values, z: Values) -> Values:
    """The deviate at which F has this logarithm, by the forward functions, less z."""

    def from_gamma(f: Values, a: Values, _: Values, z: Values) -> Values:
        return split(z < 0, special.gammainc, special.gammaincc, a, a * f)

    def from_beta(f: Values, a: Values, b: Values, z: Values) -> Values:
        # Whichever of x and 1 − x is the smaller keeps its digits.
        small = a * f < b
        args = np.where(small, a, b), np.where(small, b, a), np.minimum(a * f, b) / (a * f + b)
        return split((z < 0) == small, special.betainc, special.betaincc, *args)

    tail = split(more > _CHI_SQUARE * fewer, from_gamma, from_beta, np.exp(log_ratio), fewer / 2, more / 2, z)
    return cast(Values, np.where(z < 0, 1, -1) * np.clip(special.ndtri(tail), -40, 40) - z)


def _misses(found: Values, fewer: Values, more: Values, z: Values) -> Values:
    return ~(np.abs(_excess(found, fewer, more, z)) < 1e-9)


def _solved(found: Values, fewer: Values, more: Values, z: Values) -> Values:
    slope = np.sqrt(fewer / 2)
    roots = find_root(
        _excess,
        np.broadcast_to(z / slope, np.shape(found)),
        slope,
        (-650, 650),
        fewer,
        more,
        z,
        tolerance=1e-18,
    )
    return roots.reshape(np.shape(found))[()]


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
