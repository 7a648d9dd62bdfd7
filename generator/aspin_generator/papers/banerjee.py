"""The figures of Banerjee (1961), who compares his critical values with Welch's and with Fisher's."""

from collections.abc import Iterator
from math import inf

import numpy as np

from aspin import actual_size, critical_value, linear_combination
from aspin.core.store import classical
from aspin_generator.papers.figure import Figure, row

_TABLE_1_DF = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 30)
# For each α, the greatest coverage of Banerjee's interval at each ν₁ = ν₂, which is at equal variances.
_TABLE_1 = {
    0.10: ".9758 .9567i .9430i .9342i .9283i .9239i .9183i .9149i "
    ".9125i .9108i .9090u .9080u .9077 .9062u .9055u .9051i",
    0.05: ".9939 .9873i .9809i .9759 .9721 .9691i .9651i .9623i "
    ".9605i .9591i .9579i .9572i .9565i .9559i .9554i .9542i",
    0.02: ".9990 .9978 .9961 .9943i .9928 .9915 .9895 .9880 "
    ".9869 .9860i .9854 .9848i .9844i .9840i .9836i .9830i",
}

# For each (table, α, ν₁, ν₂), these are the columns for welch-aspin, behrens-fisher and banerjee.
_TABLES_2_AND_3 = {
    (2, 0.05, 8, 8): (
        "2.31 2.25 2.20 2.14 2.10 2.08 2.10 2.14 2.20 2.25 2.31",
        "2.31 2.30 2.30i 2.29 2.29 2.29 2.29 2.29 2.30i 2.30 2.31",
        "2.31 2.31 2.31 2.31 2.31 2.31 2.31 2.31 2.31 2.31 2.31",
    ),
    (2, 0.05, 12, 8): (
        "2.31 2.25 2.20 2.15 2.10 2.07 2.07 2.08 2.11 2.14 2.18",
        "2.31 2.20s 2.27 2.26 2.24 2.22m 2.22 2.21 2.20 2.10s 2.18",
        "2.31 2.20s 2.28 2.27 2.26 2.24 2.23 2.22 2.20 2.19 2.18",
    ),
    (2, 0.05, inf, 8): (
        "2.31 2.25 2.20 2.14 2.09 2.05 2.01 1.90s 1.07s 1.96 1.96",
        "2.31 2.27 2.23 2.20 2.16 2.13 2.09 2.06 2.03 1.99 1.98s",
        "2.31 2.27 2.24 2.21 2.17 2.14 2.10r 2.07 2.03 2.00 1.96",
    ),
    (3, 0.01, 12, 12): (
        "3.05 2.98 2.91 2.84 2.78 2.76 2.78 2.84 2.91 2.98 3.05",
        "3.08s 3.02 2.09s 2.97 2.96 2.95 2.96 2.97 2.09s 3.02 3.06r",
        "3.06r 3.06r 3.06r 3.08s 3.00s 3.06r 3.08s 3.06r 3.06r 3.06r 3.06r",
    ),
    (3, 0.01, inf, 12): (
        "3.05 2.98 2.91 2.84 2.77 2.71 2.65 2.62 2.59 2.58 2.58",
        "3.06r 3.00 2.94 2.88 2.83 2.78 2.73 2.68 2.64 2.01s 2.58",
        "3.06r 3.01 2.96 2.92 2.87 2.83 2.78 2.73 2.68 2.63 2.68s",
    ),
}

# For each (ν₁, ν₂), these are the columns for behrens-fisher and banerjee.
_TABLE_4 = {
    (1, 1): (
        "12.706 15.562 17.357 17.900s 17.357 15.562 12.706",
        "12.706 12.708s 12.706 12.708s 12.706 12.706 12.706",
    ),
    (1, 3): (
        "3.182 4.960 7.123 9.303 11.112 12.294 12.706",
        "3.182 4.501r 6.925 9.262 11.118 12.300r 12.706",
    ),
    (1, 5): (
        "2.571 4.218 6.636 9.090 11.043 12.282 12.706",
        "2.571 4.121 6.732 9.166r 11.077r 12.292r 12.706",
    ),
    (3, 3): (
        "3.182 3.191 3.225 3.244 3.225 3.191 3.182",
        "3.182 3.182 3.182 3.182 3.182 3.182 3.182",
    ),
    (3, 5): (
        "2.571 2.626 2.756 2.897 3.026 3.184s 8.182s",
        "0.571s 2.617r 2.737r 2.893 3.041 3.145 3.82s",
    ),
    (5, 5): (
        "2.871s 2.504s 2.562 2.585s 2.563s 2.564 2.571",
        "2.671s 2.571 2.571 2.571 2.572s 2.571 2.571",
    ),
}


def figures() -> Iterator[Figure]:
    """Yield the figures of Tables 1 to 4, without their columns of differences, and of both examples."""
    for alpha, marked in _TABLE_1.items():
        coverage = 1 - actual_size(_TABLE_1_DF, _TABLE_1_DF, 0.5, alpha, method="banerjee")
        yield from row(
            "Banerjee, Table 1", (f"ν = {nu}, {1 - alpha:.2f}" for nu in _TABLE_1_DF), marked, coverage
        )

    for (number, alpha, nu1, nu2), columns in _TABLES_2_AND_3.items():
        for method, marked in zip(("welch-aspin", "behrens-fisher", "banerjee"), columns, strict=True):
            items = (f"{method}, ν = ({nu1}, {nu2}), c = {c:g}" for c in classical.SHARES)
            computed = critical_value(nu1, nu2, classical.SHARES, alpha, method=method)
            yield from row(f"Banerjee, Table {number}", items, marked, computed)

    for (nu1, nu2), pair in _TABLE_4.items():
        for method, marked in zip(("behrens-fisher", "banerjee"), pair, strict=True):
            items = (f"{method}, ν = ({nu1}, {nu2}), θ = {theta}°" for theta in classical.ANGLES)
            computed = critical_value(nu1, nu2, np.sin(np.radians(classical.ANGLES)) ** 2, method=method)
            yield from row("Banerjee, Table 4", items, marked, computed)

    yield from _examples()


def _examples() -> Iterator[Figure]:
    levels = 0.9, 0.95, 0.98
    # An example's terms are its estimates, their standard errors, degrees of freedom, and coefficients.
    first = [73.4, 47.1], np.sqrt([51 / 10, 141 / 15]), [9, 14], [1, -1]
    second = [4.77383, 4.744], [0.8773e-4**0.5, 0.00382], [11, inf], [1, -1]
    for number, terms, unit, squares, statistics in (
        (1, first, 1, "46.29r 69.34 105.31r", "3.87 3.16 2.56"),
        (2, second, 1e-4, "3.2246r 4.8105 7.2704r", "1.66 1.36 1.11"),
    ):
        result, source = linear_combination(*terms), f"Banerjee, Example {number}"
        half_width = result.confidence_interval(levels).high - result.estimate
        yield from row(source, (f"squared half-width at {x}" for x in levels), squares, half_width**2 / unit)
        yield from row(source, (f"T at {x}" for x in levels), statistics, result.estimate / half_width)

    source = "Banerjee, Example 1"
    low, high = linear_combination(*first).confidence_interval(levels)
    yield from row(source, (f"lower limit at {x}" for x in levels), "19.50 17.97 16.04", low)
    yield from row(source, (f"upper limit at {x}" for x in levels), "33.10 34.63 36.56", high)
    # The far tail, where the series is unreliable, is not wanted: hence a null near the estimate.
    welch = linear_combination(*first, method="welch-aspin", null=26).confidence_interval(0.9)
    yield from row(source, ("Welch's lower limit", "Welch's upper limit"), "19.8 32.8", welch)
