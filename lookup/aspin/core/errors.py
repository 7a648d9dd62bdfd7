"""What can go wrong, beyond the `ValueError` of a bad argument."""

import warnings
from inspect import currentframe


class TableError(Exception):
    """A table file is missing, damaged, or in a newer format than this release reads."""

    __module__ = "aspin"


class AccuracyWarning(UserWarning):
    """A truncated series misses its nominal tail probability by more than 10%."""

    __module__ = "aspin"


class ConvergenceError(ArithmeticError):
    """An iteration or a quadrature did not reach its tolerance."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first caller outside this package, however deep the call."""
    frame, level = currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("aspin."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
