"""The note that ends each table: which printed table it corresponds to, or that there was none.

The levels and axes of the originals are as Banerjee (1961) describes them. docs/papers.md has the full
citations, and says which of them we know only at second hand.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aspin.core.store import classical
from aspin.printing.tables.request import BY_ANGLE, BY_SHARE, ShareAxis

_COMPUTED = "Source: computed by the aspin package."


class Original(NamedTuple):
    """One level of a printed table: where it appeared, and its axes."""

    citation: str
    nu1: Sequence[float]
    nu2: Sequence[float]
    axis: ShareAxis


def ours(origin: str) -> str:
    """Return the note of a table that was never printed. `origin` is a sentence on where its rule is from."""
    return f"{_COMPUTED} This table is our own, and was never printed. {origin}"


def compared_with(
    originals: Mapping[float, Original],
    tail: float,
    nu1: Sequence[float],
    nu2: Sequence[float],
    axis: ShareAxis,
) -> str:
    """Return the note of a table that was printed at some levels, which `originals` has by their one tail."""
    if tail not in originals:
        first, *_ = originals.values()
        return f"{_COMPUTED} This level is our own, and was never printed. It extends {first.citation}."
    original = originals[tail]
    note = f"{_COMPUTED} It corresponds to {original.citation}."
    added = []
    if not (set(nu1) <= set(original.nu1) and set(nu2) <= set(original.nu2)):
        added.append("degrees of freedom")
    if axis.field != original.axis.field or not set(axis.values) <= set(original.axis.values):
        added.append(f"values of ${axis.symbol}$")
    return f"{note} Not all of these {' and '.join(added)} were printed there." if added else note


_TABLE_11 = "Table 11 of Pearson and Hartley's _Biometrika Tables for Statisticians_, vol. 1, by Aspin (1949)"
_FURTHER = (
    "the table of Trickett, Welch and James (1956), _Biometrika_ 43, which adds this level to Aspin's "
    "Table 11 of the _Biometrika Tables for Statisticians_"
)
_TABLE_VI = "Table VI of Fisher and Yates's _Statistical Tables_"
# Sukhatme's paper has only the 5% points.
_SUKHATME = {0.05: f"{_TABLE_VI}, by Sukhatme (1938)", 0.01: f"{_TABLE_VI}, which extends Sukhatme (1938)"}
_FISHER_HEALY = "the table of Fisher and Healy (1956), _Journal of the Royal Statistical Society_ B 18"

ASPIN = {
    tail: Original(_TABLE_11 if tail in (0.05, 0.01) else _FURTHER, dfs, dfs, BY_SHARE)
    for tail, dfs in classical.ASPIN_DF.items()
}
SUKHATME = {
    alpha / 2: Original(_SUKHATME[alpha], classical.SUKHATME_DF, classical.SUKHATME_DF, BY_ANGLE)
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
