"""The axes of the printed tables: what the generator tabulates in mpmath, and what is printed by default."""

from math import inf

SHARES = tuple(k / 10 for k in range(11))
ANGLES = tuple(range(0, 91, 15))

# One-sided level → degrees of freedom. The 2.5% and 0.5% pages followed Aspin's in 1956.
ASPIN_DF = {
    0.05: (6, 8, 10, 15, 20, inf),
    0.025: (8, 10, 12, 15, 20, inf),
    0.01: (10, 12, 15, 20, 30, inf),
    0.005: (10, 12, 15, 20, 30, inf),
}

# These levels are two-sided.
SUKHATME_DF = (6, 8, 12, 24, inf)
SUKHATME_LEVELS = (0.05, 0.01)
FISHER_HEALY_DF = (1, 3, 5, 7)
FISHER_HEALY_LEVELS = (0.1, 0.05, 0.02, 0.01)
CALIBRATED_DF = (1, 2, 3, 4, 6, 10, 20, inf)
CALIBRATED_LEVELS = (0.1, 0.05, 0.02, 0.01, 0.001)

GREEN_DF1 = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20)
GREEN_DF2 = (4, 6, 8, 12, 16, 24, 30, 50, 120, inf)
GREEN_LEVELS = (0.1, 0.05, 0.01)
GREEN_RATIOS = (0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 20, 50)
GREEN_X = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)


def green_probabilities(alpha: float) -> tuple[float, float]:
    """The probabilities of the lower and upper limits of an interval with confidence 1 − alpha."""
    return float(f"{1 - alpha / 2:.15g}"), alpha / 2
