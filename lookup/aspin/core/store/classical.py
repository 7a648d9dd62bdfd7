"""The axes of the printed tables.

The generator tabulates these points in mpmath, as each file's classical grids, and `aspin table` prints them
unless it is asked for others. docs/papers.md cites the published tables.
"""

from math import inf

# The columns of a table of critical values: the share c, or the angle θ in degrees, where c = sin²θ.
SHARES = tuple(k / 10 for k in range(11))
ANGLES = tuple(range(0, 91, 15))

# The degrees of freedom on each page of Aspin's table, by its one-sided level. The 5% and 1% pages are from
# Aspin (1949), and the other two from Trickett, Welch and James (1956).
ASPIN_DF = {
    0.05: (6, 8, 10, 15, 20, inf),
    0.025: (8, 10, 12, 15, 20, inf),
    0.01: (10, 12, 15, 20, 30, inf),
    0.005: (10, 12, 15, 20, 30, inf),
}

# Behrens–Fisher values, as in Sukhatme (1938) and in Fisher and Healy (1956). The levels are two-sided.
SUKHATME_DF = (6, 8, 12, 24, inf)
SUKHATME_LEVELS = (0.05, 0.01)
FISHER_HEALY_DF = (1, 3, 5, 7)
FISHER_HEALY_LEVELS = (0.1, 0.05, 0.02, 0.01)

# The calibrated table is our own, and was never printed. Its levels are two-sided too.
CALIBRATED_DF = (1, 2, 3, 4, 6, 10, 20, inf)
CALIBRATED_LEVELS = (0.1, 0.05, 0.02, 0.01, 0.001)

# The tables of limits for a variance component, by Green's (1954) method and by ours. A level is 1 less the
# confidence, a ratio is that of the two mean squares, and x is the argument of Green's function f(x).
GREEN_DF1 = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20)
GREEN_DF2 = (4, 6, 8, 12, 16, 24, 30, 50, 120, inf)
GREEN_LEVELS = (0.1, 0.05, 0.01)
GREEN_RATIOS = (0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 20, 50)
GREEN_X = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)


def green_probabilities(alpha: float) -> tuple[float, float]:
    """Return the probabilities of the lower and upper limits of an interval with confidence 1 − alpha."""
    # These are labels on a stored axis, which must match exactly, so the error of the subtraction is removed.
    return float(f"{1 - alpha / 2:.15g}"), alpha / 2
