"""The statistics that a row of summaries may hold, and whether a number, as it is shown, equals one."""

import numpy as np

from aspin.core.numerics.arrays import Array, Values

# A reading often equals one of these, so they prove nothing.
COMMONPLACE = frozenset({"median", "least", "greatest"})
# A block of summaries has each of the eleven statistics at most once, and the SD and the CV in two forms.
LONGEST_BLOCK = 13
# Half a unit of the last digit shown, and a little more so that a tie may round either way.
_ROUNDING = 0.5001
# A number that shows all its digits may still differ from ours by this fraction, from the order of the sums.
_FLOATING_ERROR = 1e-12


def equalled(value: float, decimals: float, readings: Array) -> set[str]:
    """Return the statistics of two or more readings that round to this value."""
    count = readings.size
    with np.errstate(all="ignore"):
        mean, sd, least, greatest = readings.mean(), readings.std(ddof=1), readings.min(), readings.max()
        statistics = [
            ("mean", mean),
            ("SD", sd),
            ("SD", sd * np.sqrt(1 - 1 / count)),
            ("SEM", sd / np.sqrt(count)),
            ("CV", sd / abs(mean)),
            ("CV", 100 * sd / abs(mean)),
            ("variance", sd**2),
            ("median", np.median(readings)),
            ("least", least),
            ("greatest", greatest),
            ("range", greatest - least),
            ("count", count),
            ("sum", readings.sum()),
        ]
    exact = np.array([number for _, number in statistics])
    # Any small statistic rounds to zero, so zero has to be exact.
    matches = rounds_to(value, decimals, exact) if value else exact == 0
    return {statistics[k][0] for k in np.flatnonzero(matches)}


def rounds_to(value: Values, decimals: float, exact: Values) -> Array:
    """Whether the exact number is this value, to so many decimals."""
    with np.errstate(all="ignore"):
        tolerance = np.maximum(_ROUNDING * np.float64(10) ** -decimals, _FLOATING_ERROR * np.abs(value))
        return np.asarray(np.abs(exact - value) <= tolerance)


def has_one_digit(value: Values, decimals: Values) -> Array:
    """Whether a number shows a single significant digit, as 4 and 0.2 do. It equals much by chance."""
    with np.errstate(over="ignore"):
        return np.asarray(np.abs(value) < 9.5 * np.float64(10) ** -decimals)
