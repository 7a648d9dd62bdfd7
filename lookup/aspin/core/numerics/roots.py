"""Many scalar equations at once. (SciPy's solver would import `scipy.optimize` into every query.)"""

from collections.abc import Callable
from typing import Any

import numpy as np

from aspin.core.errors import ConvergenceError
from aspin.core.numerics.arrays import Array, Values, take

# A residual below this is no evidence that the next step will gain as much.
LEAST_RESIDUAL = 1e-5
_FREE_STEPS = 12
_STEPS = 200


def find_root(
    residual: Callable[..., Values],
    guess: Values,
    slope: Values,
    bracket: tuple[Values, Values],
    *args: Any,
    tolerance: float = 1e-12,
) -> Array:
    """Solve ``residual(x, *args) = 0`` by secant steps that never leave the bracket.

    The residual is negative at the bracket's low end and positive at its high end, and is best a
    difference of logarithms. `slope` estimates its derivative at `guess`, which has an element for
    every equation. The last step is taken but not checked: it leaves about the product of the last two
    residuals, which is what `tolerance` bounds.
    """
    low, high = map(np.asarray, bracket)
    x = np.atleast_1d(np.minimum(np.maximum(guess, low), high))
    roots = np.empty(x.size)
    pending = np.arange(x.size)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        f, before = np.asarray(residual(x, *args)), np.ones(1)
        for step in range(_STEPS):
            below = f < 0
            low, high = np.where(below, x, low), np.where(below, high, x)
            secant = x - f / slope
            inside = (secant >= low) & (secant <= high)
            done = (np.abs(f * before) < tolerance) | (high - low < 1e-14 * (1 + np.abs(x)))
            if np.isnan(f).any():
                break
            if done.any():
                roots[pending] = np.where(inside, secant, x)
                keep = np.flatnonzero(~done)
                if not keep.size:
                    return roots
                pending, x, f, low, high, secant, inside = (
                    array[keep] for array in (pending, x, f, low, high, secant, inside)
                )
                args = tuple(take(arg, keep) for arg in args)
            # Once the secant has had its chance, every other step bisects, which bounds the count.
            trusted = inside & (secant != x) & (step < _FREE_STEPS or step % 2 == 0)
            following = np.where(trusted, secant, (low + high) / 2)
            f_following = np.asarray(residual(following, *args))
            before = np.maximum(np.abs(f), LEAST_RESIDUAL)
            x, f, slope = following, f_following, (f_following - f) / (following - x)
    raise ConvergenceError(f"a root between {np.min(low):g} and {np.max(high):g} did not converge")
