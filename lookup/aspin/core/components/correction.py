"""The stored corrections of the calibrated limits: functions of r₁, r₂, the normal deviate z, and a balance.

As r₁ and r₂ grow, a correction still depends on their ratio. So the variables are 1/√r of the fewer degrees
of freedom, and the square root of the fewer over the more. Each sign of z, and each order of r₁ and r₂, has
a series of its own.
"""

from typing import cast

import numpy as np
from scipy import special

from aspin.core.numerics.arrays import Values, split
from aspin.core.numerics.student import df_coordinate
from aspin.core.store import Table

LEAST_TAIL, GREATEST_TAIL = 0.0005, 0.25
FIRST_DEVIATE, LAST_DEVIATE = 0.67, 3.3


def is_beyond(z: Values) -> Values:
    """Return, for each of these deviates, whether its tail probability is outside the tables' range."""
    tail = special.ndtr(-np.abs(z))
    return cast(Values, (tail < LEAST_TAIL * (1 - 1e-9)) | (tail > GREATEST_TAIL * (1 + 1e-9)))


def covers(z: Values) -> bool:
    """Return whether the tables hold every one of these deviates."""
    return not np.any(is_beyond(z))


def check_covers(z: Values, instead: str) -> None:
    """Raise `ValueError` unless the tables hold these deviates. The message suggests the method `instead`."""
    if not covers(z):
        raise ValueError(
            f"method 'calibrated' covers tail probabilities from {LEAST_TAIL} to {GREATEST_TAIL}, "
            f"which is confidence from {1 - 2 * GREATEST_TAIL} to {1 - 2 * LEAST_TAIL}; "
            f"beyond that, use method {instead!r}"
        )


def balance(first: Values, second: Values) -> Values:
    """A coordinate in [0, 1] for two weights. The roots smooth a term like w^(r/2) at either end."""
    root = np.sqrt(first)
    return cast(Values, root / np.maximum(root + np.sqrt(second), 1e-300))


def group(lower: bool, first_fewer: bool) -> str:
    """Where a series is stored."""
    return f"dense/{'lower' if lower else 'upper'}_{'r1' if first_fewer else 'r2'}_fewer"


class LimitCorrection:
    """The series of one table. A symmetric problem has only those with r₁ ≤ r₂."""

    def __init__(self, table: Table, symmetric: bool) -> None:
        orders = (True,) if symmetric else (True, False)
        self._series = {(a, b): table.series(group(a, b), 4) for a in (True, False) for b in orders}

    def __call__(self, r1: Values, r2: Values, z: Values, w: Values) -> Values:
        u, v = df_coordinate(np.minimum(r1, r2)), df_coordinate(np.maximum(r1, r2))
        scaled_z = (np.abs(z) - FIRST_DEVIATE) / (LAST_DEVIATE - FIRST_DEVIATE)
        total: Values = 0.0
        for (lower, first_fewer), series in self._series.items():
            served = ((z > 0) == lower) & ((r1 <= r2) == first_fewer)
            total = total + split(served, series, lambda *_: 0.0, u, v / np.maximum(u, 1e-300), scaled_z, w)
        return total
