"""Reads the stored corrections of the calibrated limits, for a component and for a total alike.

Each calibrated limit is a simple formula times a correction that the generator fitted. The correction depends
on the two degrees of freedom r₁ and r₂, on the normal deviate z of the limit's probability, and on a balance
that says which mean square matters more. It is stored as a Chebyshev series in four variables.

As r₁ and r₂ grow, a correction still depends on their ratio. So the first two variables are 1/√r of the
fewer degrees of freedom, and the square root of the fewer over the more. Each sign of z, and each order of
r₁ and r₂, has a series of its own.
"""

from typing import cast

import numpy as np
from scipy import special

from aspin.core.numerics.arrays import Values, split
from aspin.core.numerics.student import df_coordinate
from aspin.core.store import Table

# The one-tail probabilities that the tables serve: those of intervals from 99.9% down to 50% confidence.
LEAST_TAIL, GREATEST_TAIL = 0.0005, 0.25
# The range of |z| that the series span. It is a little wider than those tails' deviates, 0.674 and 3.291.
FIRST_DEVIATE, LAST_DEVIATE = 0.67, 3.3
# A tail that was turned into a deviate and back may be outside the range by rounding, which is far below this
# fraction of it. Without the allowance, a confidence of exactly 99.9% could be refused.
_ROUNDING = 1e-9


def is_beyond(z: Values) -> Values:
    """Return, for each of these deviates, whether its tail probability is outside the tables' range."""
    tail = special.ndtr(-np.abs(z))
    return cast(Values, (tail < LEAST_TAIL * (1 - _ROUNDING)) | (tail > GREATEST_TAIL * (1 + _ROUNDING)))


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
    """Return a coordinate for two weights, which is 0 if the first is zero and 1 if the second is.

    Near either end, a correction behaves like the lesser weight to the power r/2. Taking square roots makes
    that a whole power for whole r, which a polynomial can follow.
    """
    root = np.sqrt(first)
    return cast(Values, root / np.maximum(root + np.sqrt(second), 1e-300))


def group(lower: bool, first_fewer: bool) -> str:
    """Return the path in the table of the series for a lower or upper limit, with r₁ ≤ r₂ or not."""
    return f"dense/{'lower' if lower else 'upper'}_{'r1' if first_fewer else 'r2'}_fewer"


class LimitCorrection:
    """The correction that one table holds, as a function.

    A total is symmetric in its two terms, so its table has only the series for r₁ ≤ r₂.
    """

    def __init__(self, table: Table, symmetric: bool) -> None:
        orders = (True,) if symmetric else (True, False)
        self._series = {
            (lower, first_fewer): table.series(group(lower, first_fewer), 4)
            for lower in (True, False)
            for first_fewer in orders
        }

    def __call__(self, r1: Values, r2: Values, z: Values, w: Values) -> Values:
        """Return the correction at the balance w. The caller has made sure that the table covers z."""
        of_fewer = df_coordinate(np.minimum(r1, r2))
        of_more = df_coordinate(np.maximum(r1, r2))
        # If both are infinite, both coordinates are zero, and any ratio serves.
        ratio = of_more / np.maximum(of_fewer, 1e-300)
        scaled_z = (np.abs(z) - FIRST_DEVIATE) / (LAST_DEVIATE - FIRST_DEVIATE)
        # Each element is served by just one series, and the others add zero to it.
        total: Values = 0.0
        for (lower, first_fewer), series in self._series.items():
            served = ((z > 0) == lower) & ((r1 <= r2) == first_fewer)
            total = total + split(served, series, lambda *_: 0.0, of_fewer, ratio, scaled_z, w)
        return total
