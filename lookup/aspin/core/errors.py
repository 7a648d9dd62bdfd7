"""The package's own errors and its warning, and how a warning reaches the user and a report.

A bad argument raises a plain `ValueError`; see `arguments`. `TableError` and `AccuracyWarning` are public,
and give their module as ``aspin`` so that a traceback shows the name by which they are imported.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from inspect import currentframe
from typing import TypeVar

# The modules whose frames a warning passes over: ours, and that of the wrapper that `np.errstate` puts around
# our functions.
_OURS = ("aspin.", "numpy._core._ufunc_config")
Result = TypeVar("Result")
# The blocks of `held` that this thread is in, from the outermost: the kind that each takes, and its list.
_holders: ContextVar[tuple[tuple[type[Warning], list[Warning]], ...]] = ContextVar("holders", default=())


class TableError(Exception):
    """A table file is missing, damaged, or in a newer format than this release reads."""

    __module__ = "aspin"


class AccuracyWarning(UserWarning):
    """A result is known to be less accurate than usual: a series misses its level by more than 10%, say."""

    __module__ = "aspin"


class ConvergenceError(ArithmeticError):
    """An iteration or a quadrature did not reach its tolerance."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the first caller outside this package, unless it is being `held`."""
    for kind, warnings_held in reversed(_holders.get()):
        if issubclass(category, kind):
            warnings_held.append(category(message))
            return
    frame = currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_OURS):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def held(kind: type[Warning] = Warning) -> Iterator[list[Warning]]:
    """Gather our own warnings of one kind in a list, in place of issuing them.

    It acts on this thread alone. `warnings.catch_warnings` would not do: it changes filters that all threads
    share, and two threads that overlap in it can leave a warning switched off for good.
    """
    caught: list[Warning] = []
    token = _holders.set((*_holders.get(), (kind, caught)))
    try:
        yield caught
    finally:
        _holders.reset(token)


def with_caution(compute: Callable[[], Result]) -> tuple[Result, str]:
    """Call `compute`, and return its result and its caution.

    The caution is the text of the first `AccuracyWarning` that it gave, or is empty. A report uses it to mark
    the result. The warnings are then issued again, so that they still reach the user.
    """
    with held(AccuracyWarning) as cautions:
        result = compute()
    for caution in cautions:
        warn(str(caution), AccuracyWarning)
    return result, str(cautions[0]) if cautions else ""
