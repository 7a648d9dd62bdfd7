"""Green's (1954) curve f_IV(x) = (a₀ + a₁x + … + a₈x⁸)/(1 + x)⁷, and where a line crosses it.

Let K = σ₁² − σ₂². Green (§2) seeks a curve f for which M₁/K ≤ f(M₂/K) has a chosen probability, whatever the
variances are. As K varies, the point (M₂/K, M₁/K) moves along a line of slope M₁/M₂, so the confidence limit
for K is where that line crosses the curve (§9). `methods/green.py` turns the crossing into a limit.

In an array of coefficients, a₀ to a₈ run along the first axis. They are the paper's, divided by r₁.
"""

from math import comb
from typing import cast

import numpy as np

from aspin.core.numerics.arrays import Array, Values
from aspin.core.numerics.roots import find_root
from aspin.core.numerics.student import NORMAL_DF
from aspin.core.numerics.tensor import bernstein

# The coefficients of the curve's denominator, (1 + x)⁷.
_BINOMIAL = np.array([comb(7, k) for k in range(8)], dtype=float)
# Row k multiplies a series by (1 + x)⁷ and keeps the term in xᵏ.
_CONVOLUTION = np.array([[comb(7, k - j) if j <= k else 0 for j in range(5)] for k in range(5)], dtype=float)


def coefficients(r1: Values, r2: Values, log_chi: Values, log_f: Values) -> Array:
    """Return the coefficients a₀ … a₈ of §7, in an array of shape (9, n).

    `log_chi` is log(ξ/r₁), where ξ is the quantile of χ² on r₁ degrees of freedom at the chosen probability.
    `log_f` is the logarithm of the same quantile of F on (r₁, r₂). The curve joins five terms of a series for
    small x (§5) to four terms of one for large x (§6). Section 7 repeats those terms with misprints, so they
    are taken from the earlier sections.
    """
    first_is_known = r1 >= NORMAL_DF
    # Finite stand-ins keep ∞/∞ out of the formulas. The second is far the larger, as the series requires.
    r1 = np.minimum(r1, NORMAL_DF)
    r2 = np.minimum(r2, NORMAL_DF**2)
    chi, f = np.exp(log_chi), np.exp(log_f)

    # The series for small x (§5), with qₛ = ξˢ⁻¹Rₛ written in powers of q₂, since the paper's sums cancel
    # at large r₁.
    a, n = r1 / 2 - 1, r2 / 2
    q2 = -1 - r1 * np.expm1(log_chi) / 2
    q3 = q2**2 - a
    q4 = q2**3 - 3 * a * q2 + 2 * a
    b2 = -q2 / (2 * (n + 1))
    b3 = (q2**2 + n * q2 / 2 - q3 / 3) / ((n + 1) * (n + 2))
    b4 = (
        (n + 10) * q2 * q3 / 4
        - n * (5 * q2**2 / 2 - 2 * q3 / 3 + n * q2 / 2)
        - (n**2 + 29 * n + 30) * q2**3 / (8 * (n + 1))
        - (n + 2) * q4 / 8
    ) / ((n + 1) * (n + 2) * (n + 3))

    # The series for large x (§6). Every factor is divided by r₂ + r₁F, so that none overflows.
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
    chosen = [np.where(first_is_known, *pair) for pair in zip(exact, series, strict=True)]
    terms = np.reshape(np.broadcast_arrays(*chosen), (9, -1))

    # The first series fixes a₀ to a₄. The second is in powers of 1/x, and so fixes a₈ down to a₅.
    from_small_x = _CONVOLUTION @ terms[:5]
    from_large_x = _CONVOLUTION[:4, :4] @ terms[5:]
    return np.concatenate([from_small_x, from_large_x[::-1]])


def slope(a: Array, x: Array) -> Array:
    """Return f_IV(x)/x, which is the ratio M₁/M₂ whose line meets the curve at x."""
    # In t, the curve is a sum of terms tᵏ(1 − t)⁸⁻ᵏ, none of which can overflow.
    t = x / (1 + x)
    return np.asarray(np.sum(a * bernstein(t, 9), axis=0) / t)


def crossing(a: Array, ratio: Array, last: Values) -> Array:
    """Return the x > 0 at which f_IV(x) = ratio · x. The ratio must be above F, the curve's final slope.

    The paper conjectures that there is only one such x, but with few degrees of freedom there can be several.
    The greatest is then returned where `last` is true, and the least elsewhere.
    """
    # Multiplied by (1 + x)⁷, the equation is a polynomial of degree 8. Each row holds one's coefficients.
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
    # The search starts where the line crosses a₀ + a₈x, which has the curve's first height and final slope.
    guess = np.log(a[0] / (ratio - a[-1]))
    return np.exp(find_root(_imbalance, guess, 1.0, (low, high), polynomial))


def _imbalance(log_x: Array, polynomial: Array) -> Values:
    """Return the logarithm of the polynomial's negative terms over its positive ones.

    This is zero at a root, and unlike the polynomial it is nearly linear in log x, which suits secant steps.
    """
    # Where x > 1, every term is divided by x⁸ so that none overflows.
    terms = polynomial * np.exp(np.arange(9) * log_x[:, None] - 8 * np.maximum(log_x, 0)[:, None])
    negative = np.maximum(-terms, 0).sum(axis=1)
    positive = np.maximum(terms, 0).sum(axis=1)
    with np.errstate(divide="ignore"):
        return cast(Values, np.log(negative) - np.log(positive))


def _isolate(polynomial: Array, low: Array, high: Array, last: Array) -> tuple[Array, Array]:
    """Return two values of log x that hold just the first positive root between them, or just the last.

    The eigenvalues of the companion matrix are all eight roots, but too rough to tell a real pair from a
    complex one. So a fence is put between each two of their sizes, and the sign is tested at every fence.
    """
    companion = np.zeros((len(polynomial), 8, 8))
    companion[:, 1:, :-1] = np.eye(7)
    companion[:, 0] = -polynomial[:, -2::-1] / polynomial[:, -1:]
    with np.errstate(divide="ignore"):
        sizes = np.sort(np.clip(np.log(np.abs(np.linalg.eigvals(companion))), low[:, None], high[:, None]))
    fences = np.column_stack([low, (sizes[:, 1:] + sizes[:, :-1]) / 2, high])
    beyond = np.column_stack([_imbalance(fence, polynomial) > 0 for fence in fences.T])
    after_first_root = np.argmax(beyond, axis=1)
    after_last_root = 9 - np.argmin(beyond[:, ::-1], axis=1)
    upper = np.where(last, after_last_root, after_first_root)
    rows = np.arange(len(fences))
    return fences[rows, upper - 1], fences[rows, upper]
