"""Working precision, and the one root-finder that the mpmath formulas share."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from math import log10
from typing import Any, TypeAlias

from mpmath import mp

from aspin.core.errors import ConvergenceError

# An mpf, or a number that mpmath converts exactly. mpmath has no type annotations.
Real: TypeAlias = Any

# Every calculation carries this many more digits than it must deliver, to absorb its rounding errors.
GUARD_DIGITS = 6


def working(digits: int, *dfs: Real) -> AbstractContextManager[None]:
    """Return a context with enough precision to deliver `digits` right digits on these degrees of freedom.

    Terms like ν log ν cancel in the densities, which costs log₁₀ ν more digits.
    """
    lost = max((log10(nu) for nu in dfs if nu != mp.inf), default=0)
    context: AbstractContextManager[None] = mp.workdps(digits + GUARD_DIGITS + int(lost))
    return context


def decimal(value: float) -> Real:
    """Return the decimal that a float was typed as: 0.05, and not 0.05000000000000000277."""
    return mp.mpf(repr(float(value)))


def refine(residual: Callable[[Real], Real], start: Real, slope: float, digits: int) -> Real:
    """Polish a float64 root by secant steps, to an absolute error below 10⁻ᵈⁱᵍⁱᵗˢ."""
    x = mp.mpf(start)
    previous = mp.one
    f = residual(x)
    for _ in range(40):
        step = f / slope
        # A secant step leaves an error of about the product of the last two steps.
        if abs(step) * min(1, 100 * abs(previous)) < mp.mpf(10) ** -(digits + 1):
            return x - step
        following = residual(x - step)
        slope = (f - following) / step
        x, f = x - step, following
        previous = step
    raise ConvergenceError(f"a root near {float(start):g} did not converge to {digits} digits")
