"""The package's own errors and its warning, and how a warning reaches the user and a report.

A bad argument raises a plain `ValueError`; see `arguments`. `TableError` and `AccuracyWarning` are public,
and give their module as ``aspin`` so that a traceback shows the name by which they are imported.
"""

import warnings
from collections.abc import Callable
from inspect import currentframe
from typing import TypeVar

# The modules whose frames a warning passes over: ours, and that of the wrapper that `np.errstate` puts around
# our functions.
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
    """Issue a warning that points at the first caller outside this package, however deep the call is."""
    frame = currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def with_caution(compute: Callable[[], Result]) -> tuple[Result, str]:
    """Call `compute`, and return its result and its caution.

    The caution is the text of the first `AccuracyWarning` that it gave, or is empty. A report uses it to mark
    the result. Every warning is then issued again, so that it still reaches the user.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = compute()
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    cautions = [str(warning.message) for warning in caught if warning.category is AccuracyWarning]
    return result, cautions[0] if cautions else ""
