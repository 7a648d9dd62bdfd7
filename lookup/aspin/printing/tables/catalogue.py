"""Every printed table by name, and the book of them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aspin.core.arguments import DEGREES_OF_FREEDOM, PROBABILITY, check_choice
from aspin.core.components import methods as component_methods
from aspin.core.means import methods
from aspin.core.numerics.arrays import quiet_underflow
from aspin.core.optional import data_frame
from aspin.core.store import classical
from aspin.printing import formats
from aspin.printing.formats import html_page
from aspin.printing.formats.report import Report
from aspin.printing.tables import critical_values, limits
from aspin.printing.tables.cells import Request, progress

if TYPE_CHECKING:
    import pandas

MAX_DESIGNS = 10_000


class Entry(NamedTuple):
    """How to make a table, what it holds, and the levels at which the book prints it."""

    make: Callable[[Request], Report]
    summary: str
    levels: Sequence[float] = ()


TABLES = {
    "calibrated": Entry(
        critical_values.calibrated,
        "critical values that hold their level, against c",
        classical.CALIBRATED_LEVELS,
    ),
    "aspin": Entry(
        critical_values.aspin, "Welch's series against c; its level is one-sided", tuple(classical.ASPIN_DF)
    ),
    "sukhatme": Entry(
        critical_values.sukhatme, "Behrens–Fisher for ν from 6, against θ", classical.SUKHATME_LEVELS
    ),
    "fisher-healy": Entry(
        critical_values.fisher_healy, "Behrens–Fisher for ν = 1, 3, 5, 7", classical.FISHER_HEALY_LEVELS
    ),
    "banerjee": Entry(critical_values.banerjee, "Banerjee's comparison of three solutions", (0.05, 0.01)),
    "green": Entry(
        limits.difference("green"), "Green's limits for a variance component", classical.GREEN_LEVELS
    ),
    "green-curve": Entry(limits.slopes, "the same as f(x)/x against x", classical.GREEN_LEVELS),
    "difference": Entry(
        limits.difference("calibrated"),
        "limits for a component that hold their level",
        classical.GREEN_LEVELS,
    ),
    "total": Entry(
        limits.totals, "limits for a total variance that hold their level", classical.GREEN_LEVELS
    ),
}
# A method's name finds its table. For one that never had a table, it is set out like a neighbour's.
_BY_METHOD: dict[str, Callable[[Request], Report]] = {
    **{name: limits.difference(name) for name in component_methods.METHODS},
    **{f"green-{name}": limits.difference(name) for name in component_methods.METHODS if name != "green"},
    **{
        name: replace(critical_values.calibrated, title=f"Critical values of {name}", method=name, grid=None)
        for name in methods.METHODS
    },
    "welch-aspin": critical_values.aspin,
    "behrens-fisher": critical_values.sukhatme,
}
NAMES = list(dict.fromkeys([*TABLES, "all", *_BY_METHOD]))

_PREFACE = (
    "To compare two means, divide their difference by √(s₁²/n₁ + s₂²/n₂). "
    "It is significant if that exceeds the "
    "entry for ν₁ = n₁ − 1, ν₂ = n₂ − 1, and c or θ. "
    "The difference ± entry × √(s₁²/n₁ + s₂²/n₂) is a confidence interval.",
    "Use the calibrated tables unless a procedure names another: "
    "they hold their level at any sample sizes. Aspin's are "
    "for larger samples. Behrens–Fisher's are the fiducial answer, and are cautious.",
    "The later tables give confidence limits for a variance component and for a total variance. "
    "Between printed degrees of freedom, interpolate in 1/ν.",
)


@dataclass(frozen=True)
class PrintedTable:
    """A table. `print` gives it as text, and a notebook shows it as HTML."""

    report: Report = field(repr=False)

    def render(self, format: str = "text") -> str:
        """The table as ``"text"``, ``"markdown"``, ``"html"``, ``"latex"``, ``"csv"`` or ``"json"``."""
        return formats.render(self.report, format)

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each cell, at full precision."""
        return data_frame(self.report.records)

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return html_page.fragment(self.report)


@quiet_underflow
def table(
    name: str,
    *,
    alpha: float = 0.05,
    nu1: ArrayLike | None = None,
    nu2: ArrayLike | None = None,
    digits: int | None = None,
) -> PrintedTable:
    """A table as it was published, or as it would have been.

    Parameters
    ----------
    name : str
        ``"calibrated"``, ``"aspin"``, ``"sukhatme"``, ``"fisher-healy"``, ``"banerjee"``, ``"green"``,
        ``"green-curve"``, ``"difference"`` or ``"total"``; or a method's name. ``"green-mls"`` and its like
        give Green's table by another method. ``"all"`` is the book: each table at its classical levels.
    alpha : float
        One-sided for Aspin's table, and two-sided for the others.
    nu1, nu2 : array_like, optional
        Degrees of freedom, in place of the classical ones: at most 10,000 pairs.
    digits : int, optional
        Decimals, as far as the data support them.

    Returns
    -------
    PrintedTable
        With ``render(format)`` and ``to_pandas()``.

    Examples
    --------
    >>> print(table("sukhatme", nu1=6, nu2=8))
    Sukhatme's table of the Behrens–Fisher test: 5% points, two-sided
    ...
    8   6   2.306  2.310  2.331  2.364  2.398  2.431  2.447
    """
    check_choice("name", name, NAMES)
    level = PROBABILITY.check("alpha", alpha)
    if level.ndim or np.isnan(level):
        raise ValueError(f"alpha must be a single number, got {alpha!r:.60}")
    if digits is not None and (not isinstance(digits, int | np.integer) or digits < 0):
        raise ValueError(f"digits must be a whole number, at least 0; got {digits!r}")
    request = Request(float(level), _axis("nu1", nu1), _axis("nu2", nu2), digits)
    if (designs := (len(request.nu1) or 10) * (len(request.nu2) or 10)) > MAX_DESIGNS:
        raise ValueError(
            f"the table is too large: the limit is {MAX_DESIGNS:,} pairs of nu1 and nu2, not {designs:,}"
        )
    make = _book if name == "all" else TABLES[name].make if name in TABLES else _BY_METHOD[name]
    return PrintedTable(make(request))


def _axis(name: str, values: ArrayLike | None) -> tuple[float, ...]:
    checked = DEGREES_OF_FREEDOM.check(name, () if values is None else values).astype(float)
    if np.isnan(checked).any():
        raise ValueError(f"{name} must not be NaN")
    return tuple(dict.fromkeys(checked.ravel().tolist()))


def _book(request: Request) -> Report:
    if request.alpha != Request.alpha:
        raise ValueError("the book has each table at its classical levels; for another alpha, name one table")
    pages = [(name, level) for name, entry in TABLES.items() for level in entry.levels]
    chapters = [TABLES[name].make(replace(request, alpha=level)) for name, level in progress(pages)]
    records = [
        {"table": name} | record
        for (name, _), chapter in zip(pages, chapters, strict=True)
        for record in chapter.records
    ]
    fields = dict.fromkeys(key for record in records for key in record)
    return Report(
        "Tables for unequal variances",
        _PREFACE,
        [],
        [fields | record for record in records],
        chapters=chapters,
    )
