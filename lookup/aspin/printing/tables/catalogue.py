"""Every printed table by name, the book of them all, and the public function `table` that returns one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import ArrayLike

from aspin.core import store
from aspin.core.arguments import check_choice
from aspin.core.components import methods as component_methods
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import quiet_underflow
from aspin.core.optional import data_frame
from aspin.core.progress import progress
from aspin.core.store import classical
from aspin.core.store.proof import Page
from aspin.printing import formats
from aspin.printing.formats.mathematics import typeset
from aspin.printing.formats.report import Report
from aspin.printing.tables import banerjee, critical_values, limits
from aspin.printing.tables.cells import Deferred
from aspin.printing.tables.request import MAX_TABLES, Request, levels

if TYPE_CHECKING:
    import pandas


class Entry(NamedTuple):
    """A table's line in the catalogue."""

    make: Callable[[Request], Report]
    # Those that it takes of the options that only some tables do.
    options: Sequence[str]
    # The files that it needs; what it holds; and the levels at which the whole book prints it.
    needs: Sequence[str]
    summary: str = ""
    levels: Sequence[float] = ()


_COLUMNS, _ROWS = ("c", "theta"), ("ratio",)
_SERIES = (*_COLUMNS, "order")
TABLES = {
    "calibrated": Entry(
        critical_values.calibrated,
        _COLUMNS,
        ["calibrated"],
        "critical values made to hold their level, against c",
        classical.CALIBRATED_LEVELS,
    ),
    "aspin": Entry(
        critical_values.aspin,
        _SERIES,
        ["welch-aspin"],
        "Welch's series against c; its level is one-sided",
        tuple(classical.ASPIN_DF),
    ),
    "sukhatme": Entry(
        critical_values.sukhatme,
        _COLUMNS,
        ["behrens-fisher"],
        "Behrens–Fisher for ν from 6, against θ",
        classical.SUKHATME_LEVELS,
    ),
    "fisher-healy": Entry(
        critical_values.fisher_healy,
        _COLUMNS,
        ["behrens-fisher"],
        "Behrens–Fisher for ν = 1, 3, 5, 7",
        classical.FISHER_HEALY_LEVELS,
    ),
    "banerjee": Entry(
        banerjee.of_three,
        _SERIES,
        ["welch-aspin", "behrens-fisher"],
        "Banerjee's comparison of three solutions",
        (0.05, 0.01),
    ),
    "green": Entry(
        limits.difference("green"),
        _ROWS,
        ["green"],
        "Green's limits for a variance component",
        classical.GREEN_LEVELS,
    ),
    "green-curve": Entry(
        limits.slopes, (), ["green"], "the same as f(x)/x against x", classical.GREEN_LEVELS
    ),
    "difference": Entry(
        limits.difference("calibrated"),
        _ROWS,
        ["difference"],
        "limits for a component, made to hold their level",
        classical.GREEN_LEVELS,
    ),
    "total": Entry(limits.totals, _ROWS, ["total"], "the same for a total variance", classical.GREEN_LEVELS),
    "banerjee-small": Entry(
        banerjee.for_small_samples, _COLUMNS, ["behrens-fisher"], "his comparison for ν = 1, 3, 5", (0.05,)
    ),
    "behrens-fisher-small": Entry(
        critical_values.small_samples,
        _COLUMNS,
        ["behrens-fisher"],
        "Behrens–Fisher for ν = 1 to 6, 8, 12, 24, ∞",
        (0.05, 0.01),
    ),
}
# A method's name finds its table. Where a name is listed twice, the later line wins: so `satterthwaite` is
# the test, and the limits of that name are `green-satterthwaite`.
_ENTRIES = {
    **{
        f"{prefix}{name}": Entry(limits.difference(name), _ROWS, [])
        for prefix, name in product(("", "green-"), component_methods.METHODS)
        if name != "green"
    },
    **{name: Entry(critical_values.of_method(name), _COLUMNS, []) for name in methods.METHODS},
    "green-calibrated": TABLES["difference"],
    "welch-aspin": TABLES["aspin"],
    "behrens-fisher": TABLES["sukhatme"],
    **TABLES,
}
NAMES = list(dict.fromkeys([*TABLES, "all", *_ENTRIES]))

_ON_MEANS = (
    "To compare two means, divide their difference by $√(s₁²/n₁ + s₂²/n₂)$. It is significant if that "
    "exceeds the entry for $ν₁ = n₁ − 1$, $ν₂ = n₂ − 1$, and $c$ or $θ$. The difference, plus or minus a "
    "two-sided entry times the same root, is a confidence interval."
)
_ON_CHOOSING = (
    "Use the calibrated tables unless a procedure names another: they are made to hold their level in small "
    "samples too. Aspin's are for larger samples. Behrens–Fisher's are the fiducial answer, and are "
    "cautious. Further tables give confidence limits for a variance component and for a total variance."
)
_ON_READING = (
    "Each table has its own instructions for going between its entries, and says how wrong that can be. "
    "Follow them: in small samples, plain interpolation can be far out."
)


@dataclass(frozen=True)
class PrintedTable:
    """A table that `table` has made. `print` gives it as text, and a notebook shows it as HTML."""

    report: Report = field(repr=False)

    @property
    def page(self) -> Page | None:
        """A table against c, as `aspin-generate prove` reads it. This is not for users, and may change."""
        return getattr(self.report, "page", None)

    def render(
        self,
        format: str = "text",
        *,
        fragment: bool = False,
        grid: bool = False,
        bare: bool = False,
        label: str | None = None,
    ) -> str:
        """Return the table in one of the output formats.

        Parameters
        ----------
        format : {"text", "markdown", "html", "latex", "csv", "json"}
            CSV and JSON have a record for each entry, at full precision.
        fragment : bool
            With ``"latex"`` or ``"html"``, give the table alone, to be put into another document.
        grid : bool
            With ``"csv"``, give the rows and columns of the page in place of a record for each entry.
        bare : bool
            Give a fragment with the head and the rows, and no title or notes.
        label : str, optional
            With ``"latex"``, give a fragment that is numbered and listed, and has this key for ``\\ref``.
        """
        return formats.render(self.report, format, fragment=fragment, grid=grid, bare=bare, label=label)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a frame with a row for each entry, at full precision."""
        return data_frame(self.report.records)

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return self.render("html", fragment=True)


@quiet_underflow
def table(
    name: str | Sequence[str],
    *,
    alpha: ArrayLike = 0.05,
    nu1: ArrayLike | None = None,
    nu2: ArrayLike | None = None,
    digits: int | None = None,
    c: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    alternative: Alternative | None = None,
    title: str | None = None,
    order: int = ASPIN_ORDER,
    ratio: ArrayLike | None = None,
) -> PrintedTable:
    """Return a table as it was published, or as it would have been. Whatever is None is as published.

    Parameters
    ----------
    name : str or list of str
        ``"calibrated"``, ``"aspin"``, ``"sukhatme"``, ``"fisher-healy"``, ``"banerjee"``, ``"green"``,
        ``"green-curve"``, ``"difference"``, ``"total"``, ``"banerjee-small"`` or ``"behrens-fisher-small"``;
        or a method's name. ``"green-mls"`` and its like give Green's table by another method. Several names
        or levels make a book, and ``"all"`` is the whole book: each table at its classical levels.
    alpha : float or list of float
        The significance level. As published, it is one-sided for Aspin's table and two-sided for the others.
    nu1, nu2 : array_like, optional
        Degrees of freedom: at most 10,000 pairs.
    digits : int, optional
        Decimals, as far as they are known.
    c, theta : array_like, optional
        For a table of critical values, its shares of the variance, or else its angles in degrees.
    alternative : {"two-sided", "greater", "less"}, optional
        The sides of `alpha`. In a table of limits, ``"greater"`` gives the lower limits alone, and ``"less"``
        the upper ones.
    title : str, optional
        Plain text, to stand above the table's own title.
    order : int
        The order of Welch's series, in Aspin's table and Banerjee's comparison.
    ratio : array_like, optional
        For a table of limits, the values of M₁/M₂ that are its rows.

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
           variances and tabulated values of t-table. Sankhyā A 23. Tables 2 to 4.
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
    names = list(name) if isinstance(name, list | tuple) and name else [name]
    for each in names:
        check_choice("name", each, NAMES)
    if title is not None and not isinstance(title, str):
        raise ValueError(f"title must be text, got {title!r:.60}")
    alphas, request = levels(alpha), Request.checked(nu1, nu2, digits, c, theta, alternative, order, ratio)
    pages, notes = (
        _whole_book(names, alphas, request) if "all" in names else (_chosen(names, alphas, request), [])
    )
    reports = [_ENTRIES[name].make(replace(request, alpha=level)) for name, level in progress(pages)]
    if len(pages) == 1 and "all" not in names:
        (report,) = reports
        about = {"instructions": report.instructions, "source": report.source}
        report = replace(report, details=report.details | about)
    else:
        report = _book([name for name, _ in pages], reports, notes)
    folder, needed = store.current_folder(), {file for name, _ in pages for file in _ENTRIES[name].needs}
    report = replace(report, quick=[file for file in store.NAMES if file in needed and folder[file].is_quick])
    return PrintedTable(_retitled(report, title) if title else report)


def _chosen(names: Sequence[Any], alphas: Sequence[float], request: Request) -> list[tuple[str, float]]:
    """Return each table at each level. An option must apply to one of them at least."""
    for option in request.options:
        if not any(option in _ENTRIES[name].options for name in names):
            lacks = {
                "order": "is no table of Welch's series, and has no order",
                "ratio": "has no rows of ratio",
            }
            raise ValueError(f"the table {names[0]} {lacks.get(option, f'has no columns of {option}')}")
    pages = list(product(dict.fromkeys(names), alphas))
    if len(pages) > MAX_TABLES:
        raise ValueError(f"the book is too large: the limit is {MAX_TABLES} tables, not {len(pages):,}")
    return pages


def _whole_book(
    names: Sequence[Any], alphas: Sequence[float], request: Request
) -> tuple[list[tuple[str, float]], list[str]]:
    """Return every table that the folder can serve, at each classical level; and a note on the rest."""
    if set(names) != {"all"} or list(alphas) != [Request.alpha] or request.alternative is not None:
        raise ValueError(
            "the whole book has every table at its classical levels and sides; "
            "for another alpha or alternative, name one table or several, in place of all"
        )
    served, notes = _served(store.current_folder())
    return [(name, level) for name in served for level in TABLES[name].levels], notes


def _retitled(report: Report, title: str) -> Report:
    """Return the report under the user's title. A table keeps its own beneath, since that gives the level."""
    own = [] if report.chapters else [report.title]

    def grid() -> Iterator[Sequence[Any]]:
        yield [title]
        yield from report.grid

    return replace(report, title=str(title), lines=[*own, *report.lines], grid=Deferred(grid))


def _book(names: Sequence[str], chapters: Sequence[Report], notes: Sequence[str]) -> Report:
    """Return the tables of these names as one report."""

    def records() -> Iterator[dict[str, Any]]:
        own = [
            {"table": name} | record
            for name, chapter in zip(names, chapters, strict=True)
            for record in chapter.records
        ]
        # CSV has one header, so every record gets every table's fields. The newer ones must come last.
        keys = dict.fromkeys(key for record in own for key in record)
        blank = dict.fromkeys(sorted(keys, key=lambda key: key in ("interpolable", "order")))
        return (blank | record for record in own)

    def grid() -> Iterator[Sequence[Any]]:
        for number, chapter in enumerate(chapters):
            if number:
                yield []
            yield [chapter.title]
            yield from chapter.grid

    has_means = any("c" in _ENTRIES[name].options for name in names)
    preface = [*[_ON_MEANS] * has_means, *[_ON_CHOOSING] * (set(names) >= set(TABLES)), _ON_READING]
    return Report(
        "Tables for unequal variances",
        list(map(typeset, preface)),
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
