"""Solve equations in one unknown, many at once or one alone, by the secant method within a bracket.

Every p-value and quantile that has no formula is found here. SciPy has such a solver too, but using it would
import `scipy.optimize` into every query.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aspin.core.errors import ConvergenceError
from aspin.core.numerics.arrays import Array, Values, take

# The test for convergence multiplies the last two residuals, and takes the earlier one to be at least this.
# A residual that happened to be tiny is no evidence that the next step will gain as much.
_LEAST_RESIDUAL = 1e-5
# The secant method has this many steps to itself, which is ample for a smooth equation. From then on every
# other step bisects, so that the bracket is sure to shrink.
_FREE_STEPS = 12
# By this step the bracket has been halved over 90 times, which closes any that is used here.
_MOST_STEPS = 200
# A bracket this narrow, relative to 1 + |x|, is only some tens of rounding errors wide.
_CLOSED_BRACKET = 1e-14


def find_root(
    residual: Callable[..., Values],
    guess: Values,
    slope: Values,
    bracket: tuple[Values, Values],
    *args: Any,
    tolerance: float = 1e-12,
) -> Array:
    """Solve ``residual(x, *args) = 0`` for each element, and return the roots as an array.

    Parameters
    ----------
    residual : callable
        It must rise through zero; if it keeps one sign, the search ends at an end of the bracket. It works
        best as a difference of logarithms, so that the tolerance is a relative one.
    guess : Values
        The starting point. It must have an element for every equation.
    slope : Values
        An estimate of the residual's derivative at the guess, for the first step.
    bracket : pair of Values
        The low and high ends, which the search never passes.
    *args
        Further arguments for the residual. They are narrowed by `take` as equations are solved.
    tolerance : float
        The search stops when the product of the last two residuals is below this. It then takes one more
        step, without evaluating the residual there. A secant step leaves a residual of about that product.

    Raises
    ------
    ConvergenceError
        If a residual is NaN, or the steps run out.

    Examples
    --------
    >>> find_root(lambda x, a: x**2 - a, np.ones(2), 2.0, (0, 5), np.array([2.0, 9.0])).round(6).tolist()
    [1.414214, 3.0]
    """
    low, high = map(np.asarray, bracket)
    x = np.atleast_1d(np.minimum(np.maximum(guess, low), high))
    roots = np.empty(x.size)
    # The places in `roots` of the equations that are not yet solved. The other arrays hold only these.
    pending = np.arange(x.size)
    # A secant step may be infinite or NaN. It is then not inside the bracket, and a bisection replaces it.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        value = np.asarray(residual(x, *args))
        previous_size = np.ones(1)
        for step in range(_MOST_STEPS):
            if np.isnan(value).any():
                break
            root_is_above = value < 0
            low = np.where(root_is_above, x, low)
            high = np.where(root_is_above, high, x)
            secant = x - value / slope
            inside = (secant >= low) & (secant <= high)

            converged = np.abs(value * previous_size) < tolerance
            solved = converged | (high - low < _CLOSED_BRACKET * (1 + np.abs(x)))
            if solved.any():
                # This also writes the unsolved equations' places, which a later step overwrites.
                roots[pending] = np.where(inside, secant, x)
                keep = np.flatnonzero(~solved)
                if keep.size == 0:
                    return roots
                pending = pending[keep]
                x, value = x[keep], value[keep]
                low, high = low[keep], high[keep]
                secant, inside = secant[keep], inside[keep]
                args = tuple(take(arg, keep) for arg in args)

            is_secant_turn = step < _FREE_STEPS or step % 2 == 0
            use_secant = inside & (secant != x) & is_secant_turn
            next_x = np.where(use_secant, secant, (low + high) / 2)
            next_value = np.asarray(residual(next_x, *args))
            slope = (next_value - value) / (next_x - x)
            previous_size = np.maximum(np.abs(value), _LEAST_RESIDUAL)
            x, value = next_x, next_value
    raise ConvergenceError(f"a root between {np.min(low):g} and {np.max(high):g} did not converge")


def find_one_root(
    residual: Callable[..., float],
    guess: float,
    slope: float,
    bracket: tuple[float, float],
    *args: Any,
    tolerance: float = 1e-12,
) -> float:
    """Take the same steps as `find_root` for one equation, without the cost of NumPy's calls.

    >>> round(find_one_root(lambda x: x**2 - 2, 1.0, 2.0, (0, 5)), 6)
    1.414214
    """
    low, high = bracket
    x = min(max(guess, low), high)
    value = residual(x, *args)
    previous_size = 1.0
    for step in range(_MOST_STEPS):
        if math.isnan(value):
            break
        low, high = (x, high) if value < 0 else (low, x)
        secant = x - value / slope if slope else math.nan
        inside = low <= secant <= high
        if abs(value * previous_size) < tolerance or high - low < _CLOSED_BRACKET * (1 + abs(x)):
            return secant if inside else x

        is_secant_turn = step < _FREE_STEPS or step % 2 == 0
        next_x = secant if inside and secant != x and is_secant_turn else (low + high) / 2
        next_value = residual(next_x, *args)
        slope = (next_value - value) / (next_x - x)
        previous_size = max(abs(value), _LEAST_RESIDUAL)
        x, value = next_x, next_value
    raise ConvergenceError(f"a root between {low:g} and {high:g} did not converge")
