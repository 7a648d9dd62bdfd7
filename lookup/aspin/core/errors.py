"""What can go wrong, beyond the `ValueError` of a bad argument."""

import warnings
from collections.abc import Callable
from inspect import currentframe
from typing import TypeVar

# This package, and the wrapper that `np.errstate` puts around its functions.
_OURS = ("aspin.", "numpy._core._ufunc_config")
Result = TypeVar("Result")


class TableError(Exception):
    """A table file is missing, damaged, or in a newer format than this release reads."""

    __module__ = "aspin"


class AccuracyWarning(UserWarning):
    """A result is known to be less accurate than usual: a series misses its level by more than 10%, say."""

    __module__ = "aspin"


class ConvergenceError(ArithmeticError):
    """An iteration or a quadrature did not reach its tolerance."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first caller outside this package, however deep the call."""
    frame, level = currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def with_caution(compute: Callable[[], Result]) -> tuple[Result, str]:
    """The result, and the text of its `AccuracyWarning` if it had one. Warnings still reach the user."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = compute()
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    return result, next((str(w.message) for w in caught if w.category is AccuracyWarning), "")
