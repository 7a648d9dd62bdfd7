"""Every printed table by name, the book of them all, and the public function `table` that returns one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import ArrayLike

from aspin.core import store
from aspin.core.arguments import check_choice
from aspin.core.components import methods as component_methods
from aspin.core.means import methods
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import quiet_underflow
from aspin.core.optional import data_frame
from aspin.core.store import classical
from aspin.printing import formats
from aspin.printing.formats.mathematics import typeset
from aspin.printing.formats.report import Report
from aspin.printing.tables import banerjee, critical_values, limits
from aspin.printing.tables.cells import Deferred, progress
from aspin.printing.tables.request import Request

if TYPE_CHECKING:
    import pandas


class Entry(NamedTuple):
    """How to make a table, what it holds, the levels at which the book prints it, and the files it needs."""

    make: Callable[[Request], Report]
    summary: str
    levels: Sequence[float]
    needs: Sequence[str]


TABLES = {
    "calibrated": Entry(
        critical_values.calibrated,
        "critical values that hold their level, against c",
        classical.CALIBRATED_LEVELS,
        ["calibrated"],
    ),
    "aspin": Entry(
        critical_values.aspin,
        "Welch's series against c; its level is one-sided",
        tuple(classical.ASPIN_DF),
        ["welch-aspin"],
    ),
    "sukhatme": Entry(
        critical_values.sukhatme,
        "Behrens–Fisher for ν from 6, against θ",
        classical.SUKHATME_LEVELS,
        ["behrens-fisher"],
    ),
    "fisher-healy": Entry(
        critical_values.fisher_healy,
        "Behrens–Fisher for ν = 1, 3, 5, 7",
        classical.FISHER_HEALY_LEVELS,
        ["behrens-fisher"],
    ),
    "banerjee": Entry(
        banerjee.comparison,
        "Banerjee's comparison of three solutions",
        (0.05, 0.01),
        ["welch-aspin", "behrens-fisher"],
    ),
    "green": Entry(
        limits.difference("green"),
        "Green's limits for a variance component",
        classical.GREEN_LEVELS,
        ["green"],
    ),
    "green-curve": Entry(limits.slopes, "the same as f(x)/x against x", classical.GREEN_LEVELS, ["green"]),
    "difference": Entry(
        limits.difference("calibrated"),
        "limits for a component that hold their level",
        classical.GREEN_LEVELS,
        ["difference"],
    ),
    "total": Entry(
        limits.totals, "limits for a total variance that hold their level", classical.GREEN_LEVELS, ["total"]
    ),
}
# A method's name finds its table. Where a name is listed twice, the later line wins, and `TABLES` wins over
# all: so `satterthwaite` is the test, and the limits of that name are `green-satterthwaite`.
_BY_METHOD: dict[str, Callable[[Request], Report]] = {
    **{name: limits.difference(name) for name in component_methods.METHODS},
    **{f"green-{name}": limits.difference(name) for name in component_methods.METHODS if name != "green"},
    **{name: critical_values.of_method(name) for name in methods.METHODS},
    "welch-aspin": critical_values.aspin,
    "behrens-fisher": critical_values.sukhatme,
}
NAMES = list(dict.fromkeys([*TABLES, "all", *_BY_METHOD]))

_PREFACE = (
    "To compare two means, divide their difference by $√(s₁²/n₁ + s₂²/n₂)$. It is significant if that "
    "exceeds the entry for $ν₁ = n₁ − 1$, $ν₂ = n₂ − 1$, and $c$ or $θ$. The difference, plus or minus a "
    "two-sided entry times the same root, is a confidence interval.",
    "Use the calibrated tables unless a procedure names another: they hold their level at any sample sizes. "
    "Aspin's are for larger samples. Behrens–Fisher's are the fiducial answer, and are cautious.",
    "The later tables give confidence limits for a variance component and for a total variance. "
    "Between printed degrees of freedom, interpolate in $1/ν$.",
)


@dataclass(frozen=True)
class PrintedTable:
    """A table that `table` has made. `print` gives it as text, and a notebook shows it as HTML."""

    report: Report = field(repr=False)

    def render(self, format: str = "text", *, fragment: bool = False, grid: bool = False) -> str:
        """Return the table in one of the output formats.

        Parameters
        ----------
        format : {"text", "markdown", "html", "latex", "csv", "json"}
            CSV and JSON have a record for each entry, at full precision.
        fragment : bool
            With ``"latex"`` or ``"html"``, give the table alone, to be put into another document.
        grid : bool
            With ``"csv"``, give the rows and columns of the page in place of a record for each entry.
        """
        return formats.render(self.report, format, fragment=fragment, grid=grid)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a frame with a row for each entry, at full precision."""
        return data_frame(self.report.records)

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return self.render("html", fragment=True)


@quiet_underflow
def table(
    name: str,
    *,
    alpha: float = 0.05,
    nu1: ArrayLike | None = None,
    nu2: ArrayLike | None = None,
    digits: int | None = None,
    c: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    alternative: Alternative | None = None,
    title: str | None = None,
) -> PrintedTable:
    """Return a table as it was published, or as it would have been. Whatever is None is as published.

    Parameters
    ----------
    name : str
        ``"calibrated"``, ``"aspin"``, ``"sukhatme"``, ``"fisher-healy"``, ``"banerjee"``, ``"green"``,
        ``"green-curve"``, ``"difference"`` or ``"total"``; or a method's name. ``"green-mls"`` and its like
        give Green's table by another method. ``"all"`` is the book: each table at its classical levels.
    alpha : float
        The significance level. As published, it is one-sided for Aspin's table and two-sided for the others.
    nu1, nu2 : array_like, optional
        Degrees of freedom: at most 10,000 pairs.
    digits : int, optional
        Decimals, as far as the data support them.
    c, theta : array_like, optional
        For a table of critical values, its shares of the variance, or else its angles in degrees.
    alternative : {"two-sided", "greater", "less"}, optional
        The sides of `alpha`. In a table of limits, ``"greater"`` gives the lower limits alone, and ``"less"``
        the upper ones.
    title : str, optional
        Plain text, to stand above the table's own title.

    Returns
    -------
    PrintedTable
        With ``render(format)`` and ``to_pandas()``.

    References
    ----------
    .. [1] A. A. Aspin (1949), Tables for use in comparisons whose accuracy involves two variances, separately
           estimated. Biometrika 36.
    .. [2] P. V. Sukhatme (1938), On Fisher and Behrens' test of significance for the difference in means of
           two normal samples. Sankhyā 4, 39–48.
    .. [3] R. A. Fisher and M. J. R. Healy (1956), New tables of Behrens' test of significance. Journal of the
           Royal Statistical Society B 18, 212–216.
    .. [4] S. Banerjee (1961), On confidence interval for two-means problem based on separate estimates of
           variances and tabulated values of t-table. Sankhyā A 23. Tables 2 and 3.
    .. [5] J. R. Green (1954), A confidence interval for variance components. Annals of Mathematical
           Statistics 25. Section 10.

    Examples
    --------
    >>> print(table("sukhatme", nu1=6, nu2=8))
    Sukhatme's table of the Behrens–Fisher test: 5% points, two-sided
    ...
     8   6  2.306  2.310  2.331  2.364  2.398  2.431  2.447
    ...
    """
    check_choice("name", name, NAMES)
    if title is not None and not isinstance(title, str):
        raise ValueError(f"title must be text, got {title!r:.60}")
    request = Request.checked(alpha, nu1, nu2, digits, c, theta, alternative)
    if name == "all":
        report = _book(request)
    else:
        report = _with_source(TABLES[name].make(request) if name in TABLES else _BY_METHOD[name](request))
    return PrintedTable(_retitled(report, title) if title else report)


def _with_source(report: Report) -> Report:
    """Return the report, with its source among the details that JSON gives."""
    return replace(report, details=report.details | {"source": report.source})


def _retitled(report: Report, title: str) -> Report:
    """Return the report under the user's title. A table keeps its own beneath, since that gives the level."""
    own = [] if report.chapters else [report.title]

    def grid() -> Iterator[Sequence[Any]]:
        yield [title]
        yield from report.grid

    return replace(report, title=str(title), lines=[*own, *report.lines], grid=Deferred(grid))


def _book(request: Request) -> Report:
    """Return every table that the folder in use can serve, at each of its classical levels."""
    if request.alpha != Request.alpha or request.alternative is not None:
        raise ValueError(
            "the book has each table at its classical levels and sides; "
            "for another alpha or alternative, name one table"
        )
    served, notes = _served(store.current_folder())
    pages = [(name, level) for name in served for level in TABLES[name].levels]
    chapters = []
    for name, level in progress(pages):
        make = TABLES[name].make
        axis = None if isinstance(make, limits.LimitTable) else request.axis
        chapters.append(make(replace(request, alpha=level, axis=axis)))

    def records() -> Iterator[dict[str, Any]]:
        own = [
            {"table": name} | record
            for (name, _), chapter in zip(pages, chapters, strict=True)
            for record in chapter.records
        ]
        # CSV has one header, so every record gets every table's fields.
        blank = dict.fromkeys(key for record in own for key in record)
        return (blank | record for record in own)

    def grid() -> Iterator[Sequence[Any]]:
        for number, chapter in enumerate(chapters):
            if number:
                yield []
            yield [chapter.title]
            yield from chapter.grid

    preface = list(map(typeset, _PREFACE))
    return Report(
        "Tables for unequal variances",
        preface,
        [],
        Deferred(records),
        notes,
        chapters=chapters,
        grid=Deferred(grid),
    )


def _served(folder: store.Folder) -> tuple[list[str], list[str]]:
    """Return the names of the tables whose files the folder has, and a note that names any others."""
    missing = [file for file in store.NAMES if not folder.has(file)]
    if not missing:
        return list(TABLES), []
    # A folder with no table at all is an error.
    folder.own_tables()
    left_out = [name for name, entry in TABLES.items() if set(entry.needs) & set(missing)]
    note = (
        f"Left out for want of a table in {folder.path}: {', '.join(left_out)}. "
        f"Build what is missing with `{store.build_command(missing, Path(folder.path))}`."
    )
    return [name for name in TABLES if name not in left_out], [note]
