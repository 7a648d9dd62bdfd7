"""Green's (1954) curve f_IV(x) = (a₀ + a₁x + … + a₈x⁸)/(1 + x)⁷, and where a line crosses it.

Coefficients run along the first axis, and are the paper's divided by r₁.
"""

from math import comb
from typing import cast

import numpy as np

from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.student import NORMAL_DF
from aspin.core.numerics.tensor import bernstein

_BINOMIAL = np.array([comb(7, k) for k in range(8)], dtype=float)
# Row k multiplies a series by (1 + x)⁷ and keeps the term in xᵏ.
_CONVOLUTION = np.array([[comb(7, k - j) if j <= k else 0 for j in range(5)] for k in range(5)], dtype=float)


def coefficients(r1: Values, r2: Values, log_chi: Values, log_f: Values) -> Array:
    """a₀ … a₈ of §7, from log(ξ/r₁) and log F at the chosen probability; shape (9, n)."""
    known = r1 >= NORMAL_DF
    r1, r2 = np.minimum(r1, NORMAL_DF), np.minimum(r2, NORMAL_DF**2)
    chi, f = np.exp(log_chi), np.exp(log_f)

    # §5, with qₛ = ξˢ⁻¹Rₛ written in powers of q₂, since the paper's sums cancel at large r₁.
    a, n = r1 / 2 - 1, r2 / 2
    q2 = -1 - r1 * np.expm1(log_chi) / 2
    q3, q4 = q2**2 - a, q2**3 - 3 * a * q2 + 2 * a
    b2 = -q2 / (2 * (n + 1))
    b3 = (q2**2 + n * q2 / 2 - q3 / 3) / ((n + 1) * (n + 2))
    b4 = (
        (n + 10) * q2 * q3 / 4
        - n * (5 * q2**2 / 2 - 2 * q3 / 3 + n * q2 / 2)
        - (n**2 + 29 * n + 30) * q2**3 / (8 * (n + 1))
        - (n + 2) * q4 / 8
    ) / ((n + 1) * (n + 2) * (n + 3))

    # §6, with every factor over r₂ + m so that none overflows.
    inverse = 1 / (r2 + r1 * f)
    m, r = r1 * f * inverse, r2 * inverse
    m0 = f * inverse * (r1 + r2 - 2)
    m1 = m0 * inverse * (m * (r2 - 2) - r * (r1 - 2)) / 2
    m2 = (m0 * inverse**2 / 6) * (
        2 * m**2 * (r2 - 2) * (r2 - 4)
        - r * m * (3 * r2**2 + 7 * r1 * r2 - 32 * r2 - 26 * r1 + 76)
        + r**2 * (r1 - 2) * (5 * r1 + 3 * r2 - 14)
    )

    # The series has no limit as r₁ → ∞, but with σ₁² known the exact curve is 1 + Fx.
    series = chi, chi, chi * b2, chi * b3, chi * b4, f, m0, m1, m2
    exact: tuple[Values, ...] = 1, f, 0, 0, 0, f, 1, 0, 0
    terms = np.reshape(
        np.broadcast_arrays(*(np.where(known, *pair) for pair in zip(exact, series, strict=True))), (9, -1)
    )
    return np.concatenate([_CONVOLUTION @ terms[:5], (_CONVOLUTION[:4, :4] @ terms[5:])[::-1]])


def slope(a: Array, x: Array) -> Array:
    """f_IV(x)/x, the ratio M₁/M₂ whose line meets the curve at x."""
    t = x / (1 + x)
    return np.asarray(np.sum(a * bernstein(t, 9), axis=0) / t)


def crossing(a: Array, ratio: Array, last: Values) -> Array:
    """The x > 0 at which f_IV(x) = ratio · x, for ratio > F: the last such x where `last`, else the first."""
    polynomial = np.broadcast_to(a, (9, ratio.size)).T.copy()
    polynomial[:, 1:] -= ratio[:, None] * _BINOMIAL
    # Cauchy's bounds hold every root. By Descartes' rule, one change of sign means just one root.
    largest = np.abs(polynomial).max(axis=1)
    low = np.log(polynomial[:, 0]) - np.log(largest) - 1
    high = np.log(largest) - np.log(-polynomial[:, -1]) + 1
    tangled = np.flatnonzero(np.count_nonzero(np.diff(polynomial > 0), axis=1) > 1)
    if tangled.size:
        last = np.broadcast_to(last, ratio.shape)[tangled]
        low[tangled], high[tangled] = _isolate(polynomial[tangled], low[tangled], high[tangled], last)
    return np.exp(find_root(_imbalance, np.log(a[0] / (ratio - a[-1])), 1.0, (low, high), polynomial))


def _imbalance(log_x: Array, polynomial: Array) -> Values:
    """log(negative terms / positive terms): nearly linear in log x, and zero at a root."""
    with np.errstate(divide="ignore"):
        k = np.arange(9)
        terms = polynomial * np.exp(k * log_x[:, None] - 8 * np.maximum(log_x, 0)[:, None])
        return cast(
            Values, np.log(np.maximum(-terms, 0).sum(axis=1)) - np.log(np.maximum(terms, 0).sum(axis=1))
        )


def _isolate(polynomial: Array, low: Array, high: Array, last: Array) -> tuple[Array, Array]:
    """Bracket the first or last root in log x, by testing signs between the companion's eigenvalues."""
    companion = np.zeros((len(polynomial), 8, 8))
    companion[:, 1:, :-1] = np.eye(7)
    companion[:, 0] = -polynomial[:, -2::-1] / polynomial[:, -1:]
    with np.errstate(divide="ignore"):
        sizes = np.sort(np.clip(np.log(np.abs(np.linalg.eigvals(companion))), low[:, None], high[:, None]))
    fences = np.column_stack([low, (sizes[:, 1:] + sizes[:, :-1]) / 2, high])
    beyond = np.column_stack([_imbalance(fence, polynomial) > 0 for fence in fences.T])
    upper = np.where(last, 9 - np.argmin(beyond[:, ::-1], axis=1), np.argmax(beyond, axis=1))
    rows = np.arange(len(fences))
    return fences[rows, upper - 1], fences[rows, upper]
