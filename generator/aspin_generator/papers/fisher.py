"""The figures of Fisher (1939), who checks one of Sukhatme's values and compares three tests."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from aspin import critical_value
from aspin_generator.papers.figure import Figure, row


def figures() -> Iterator[Figure]:
    """Yield the figures of Tables I and II."""
    source = "Fisher, Table I"
    yield Figure(source, "Sukhatme's d", "2.435t", critical_value(6, 6, 0.5, method="behrens-fisher"))
    odd = np.arange(1, 16, 2)
    weight = special.betaincinv(3, 3, odd / 32)
    ratio = 2 * np.sqrt(weight * (1 - weight))
    # The table starts from Sukhatme's figure, so its arithmetic is checked from there too.
    t = 2.435 * ratio
    percent = 100 * special.stdtr(12, -t)
    for name, marked, computed in (
        ("w/(w+1)", "0.15906 0.24050 0.29479 0.33927 0.37865 0.41505 0.44966 0.48332", weight),
        ("t/d", "0.73146 0.85477 0.91190r 0.94692 0.97010 0.98546 0.99492 0.99944", ratio),
        ("t", "1.7811 2.0814 2.2205 2.3058 2.3622 2.3996 2.4226 2.4336", t),
        # The scan has lost the last percentage, but has the total.
        ("%", "5.02i 2.98i 2.33i 1.99 1.80 1.68 1.61", percent[:7]),
    ):
        yield from row(source, (f"{name} at P = {k}/32" for k in odd[: len(computed)]), marked, computed)
    yield from row(source, ["total %", "mean %"], "19.00i 2.38i", [percent.sum(), percent.mean()])

    c, pooled = np.array([3 / 4, 1 / 2, 1 / 4]), -special.stdtrit(14, 0.025)
    for name, marked, computed in (
        ("equal", "2.033r 2.109m 2.320", pooled * np.sqrt(16 / 14 * (42 * c + 72 * (1 - c)) / 63)),
        ("estimated", "2.145 2.145 2.145", np.full(3, pooled)),
        ("independent", "2.398 2.364 2.332t", critical_value(6, 8, c, method="behrens-fisher")),
    ):
        items = (f"{name} variances, ratio {label}" for label in ("3", "1", "1/3"))
        yield from row("Fisher, Table II", items, marked, computed)
