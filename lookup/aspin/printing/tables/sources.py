"""The note that ends each table: what made it, how its digits are known, and which printed table it follows.

The levels and axes of the originals are as Banerjee (1961) describes them. docs/papers.md has the full
citations, and says which of them we know only at second hand.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

import aspin
from aspin.core.store import classical
from aspin.printing.tables.cells import Cells
from aspin.printing.tables.request import BY_ANGLE, BY_SHARE, ShareAxis


class Original(NamedTuple):
    """One level of a printed table: where it appeared, its axes, and any known difference from ours."""

    citation: str
    nu1: Sequence[float]
    nu2: Sequence[float]
    axis: ShareAxis
    difference: str = ""

    def lacks(self, nu1: Sequence[float], nu2: Sequence[float], axis: ShareAxis) -> list[str]:
        """Return the words for those of a table's axes that have values which were not printed here."""
        lacking = []
        if not (set(nu1) <= set(self.nu1) and set(nu2) <= set(self.nu2)):
            lacking.append("degrees of freedom")
        if axis.field != self.axis.field or not set(axis.values) <= set(self.axis.values):
            lacking.append(f"values of ${axis.symbol}$")
        return lacking


def note(cells: Cells, origin: str, *, proved: bool = False, usual_digits: bool = True) -> str:
    """Return the whole note. A proof covers the stored values, and their rounding to the usual digits."""
    if proved and usual_digits:
        digits = "Every entry is proved, by interval arithmetic, to be its formula's value rightly rounded."
    elif proved:
        digits = "The entries are rounded from values that are proved, by interval arithmetic, to 15 figures."
    else:
        known = np.isfinite(cells.value)
        error = (cells.error + cells.slack)[known] / np.maximum(np.abs(cells.value[known]), 1)
        figures = -np.log10(error.max(initial=1e-15))
        digits = f"The entries are rounded from values computed to about {figures:.0f} figures."
    return f"Source: computed by the aspin package, version {aspin.__version__}. {digits} {origin}".strip()


def compared_with(
    originals: Mapping[float, Original],
    tail: float,
    nu1: Sequence[float],
    nu2: Sequence[float],
    axis: ShareAxis,
) -> str:
    """Return the origin of a table that was printed. `originals` has its levels, by their one tail."""
    if tail not in originals:
        first, *_ = originals.values()
        return f"This extends {first.citation}, at a level that is not in that table."
    original = originals[tail]
    lacking = " and ".join(original.lacks(nu1, nu2, axis))
    added = f" Not all of these {lacking} were printed there." if lacking else ""
    return (
        f"This corresponds to {original.citation}.{added} "
        f"An original can differ in its last digit{original.difference}."
    )


_TABLE_11 = "Table 11 of Pearson and Hartley's _Biometrika Tables for Statisticians_, vol. 1, by Aspin (1949)"
_FURTHER = (
    "the table of Trickett, Welch and James (1956), _Biometrika_ 43, which adds this level to Aspin's "
    "Table 11 of the _Biometrika Tables for Statisticians_"
)
_TABLE_VI = "Table VI of Fisher and Yates's _Statistical Tables_"
# Sukhatme's paper has only the 5% points.
_SUKHATME = {0.05: f"{_TABLE_VI}, by Sukhatme (1938)", 0.01: f"{_TABLE_VI}, which extends Sukhatme (1938)"}
_MISROUNDED = {
    0.05: ": Fisher quotes 2.435 and 2.332 from Sukhatme, where the true values round to 2.436 and 2.331"
}
_FISHER_HEALY = "the table of Fisher and Healy (1956), _Journal of the Royal Statistical Society_ B 18"

ASPIN = {
    tail: Original(_TABLE_11 if tail in (0.05, 0.01) else _FURTHER, dfs, dfs, BY_SHARE)
    for tail, dfs in classical.ASPIN_DF.items()
}
SUKHATME = {
    alpha / 2: Original(
        _SUKHATME[alpha], classical.SUKHATME_DF, classical.SUKHATME_DF, BY_ANGLE, _MISROUNDED.get(alpha, "")
    )
    for alpha in classical.SUKHATME_LEVELS
}
FISHER_HEALY = {
    alpha / 2: Original(_FISHER_HEALY, classical.FISHER_HEALY_DF, classical.FISHER_HEALY_DF, BY_ANGLE)
    for alpha in classical.FISHER_HEALY_LEVELS
}
BANERJEE = {
    0.025: Original("Table 2 of Banerjee (1961), _Sankhyā_ A 23", (8, 12, float("inf")), (8,), BY_SHARE),
    0.005: Original("Table 3 of Banerjee (1961), _Sankhyā_ A 23", (12, float("inf")), (12,), BY_SHARE),
}
BANERJEE_SMALL = {
    0.025: Original("Table 4 of Banerjee (1961), _Sankhyā_ A 23", (1, 3, 5), (1, 3, 5), BY_ANGLE)
}
