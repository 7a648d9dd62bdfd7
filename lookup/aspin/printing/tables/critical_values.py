"""The tables of critical values for comparing two means, laid out as they were published.

Each has a block for every ν₂, a row in it for every ν₁, and a column for every value of c or θ.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.numerics.arrays import Array
from aspin.core.store import classical, current_folder
from aspin.core.store.proof import SIZE_LIMIT, Page
from aspin.printing.formats.figures import label, percent
from aspin.printing.formats.mathematics import numeral_head, typeset
from aspin.printing.formats.panel import Column, Panel
from aspin.printing.formats.report import Report
from aspin.printing.tables import grids, instructions, level, sources
from aspin.printing.tables.cells import Cells, CriticalValues, Deferred, from_grid
from aspin.printing.tables.interpolation import Advice, Lines, measure
from aspin.printing.tables.request import BY_ANGLE, BY_SHARE, Request, ShareAxis
from aspin.printing.tables.rounding import Rounding

_SIDES = {"two-sided": "two-sided", "greater": "one-sided", "less": "one-sided (less)"}
_SIGNIFICANT = {
    "two-sided": "Two means differ significantly if their difference, without its sign, exceeds",
    "greater": "The first mean is significantly the greater if the first minus the second exceeds",
    "less": "The first mean is significantly the less if the first minus the second is below",
}
_CLAIM = (
    "At the printed degrees of freedom it is proved that a test read in this way rejects a true hypothesis "
    f"at most {SIZE_LIMIT} times as often as its level says, whatever the normal populations' variances."
)
_CLAIM_OF_THE_RULE = (
    f"At these degrees of freedom the rule is proved to reject a true hypothesis at most {SIZE_LIMIT} times "
    "as often as its level says. That proof does not cover rounding, or reading between the entries."
)


def title_of(subject: str, alpha: float, alternative: Alternative) -> str:
    """Return a title that gives the quantity, the level and the sides."""
    return typeset(f"{subject}: {percent(alpha)} points, {_SIDES[alternative]}")


def usage_of(
    alternative: Alternative,
    nu2: float,
    nu1: float,
    axis: ShareAxis,
    column: int,
    entry: str,
    whose: str = "the",
) -> str:
    """Return the note on how to use a critical value, with an example at the entry that is given."""
    rule = (
        f"{_SIGNIFICANT[alternative]} the entry times $√(s₁²/n₁ + s₂²/n₂)$. "
        "Each sample has size $n$, variance $s²$, and $ν = n − 1$ degrees of freedom. "
        "Find $ν₂$ first, and then $ν₁$."
    )
    if entry in ("n/a", "∞", "-∞"):
        return rule
    # The two terms add up to 4, so that the root is 2.
    first, second = (label(4 * share, 4) for share in (axis.shares[column], 1 - axis.shares[column]))
    doubled = label(2 * float(entry), 15)
    return (
        f"{rule} For example, $s₁²/n₁ = {first}$ and $s₂²/n₂ = {second}$ give "
        f"${axis.symbol} = {axis.numerals[column]}$. With $ν₂ = {label(nu2)}$ and $ν₁ = {label(nu1)}$, "
        f"{whose} entry is ${entry}$, so the difference is compared with ${entry} × √4 = {doubled}$."
    )


def series_of(order: int) -> str:
    """Return the sentence that gives the order of Welch's series."""
    return f"Welch's series is taken to order {order} in $1/ν$."


def order_key(order: int) -> dict[str, int]:
    """Return the key that ends a record, or a grid's row, if Welch's series is not at its usual order."""
    return {} if order == ASPIN_ORDER else {"order": order}


def once_a_block(values: Sequence[float], rows: int) -> list[str]:
    """Return a stub that gives each value in the first of `rows` rows, and leaves the others blank."""
    return [cell for value in values for cell in [label(value), *[""] * (rows - 1)]]


@dataclass(frozen=True)
class ProvableReport(Report):
    """The report of a table against c, with the page as `aspin-generate prove` reads it."""

    page: Page | None = None


@dataclass(frozen=True)
class CriticalValueTable:
    """A table as it was published. Calling it with a request gives its report."""

    subject: str
    method: str
    # The name of its classical grid in the method's file, if it has one.
    grid: str | None
    # The degrees of freedom at a level that was never printed.
    dfs: Sequence[float]
    axis: ShareAxis
    decimals: int
    alternative: Alternative = "two-sided"
    # Its printed levels, by their one tail; or, if it has none, a sentence on where its rule is from.
    originals: Mapping[float, sources.Original] = field(default_factory=dict)
    origin: str = ""
    is_series: bool = False
    # Whether the page says that it holds its level, where that is proved.
    claims_level: bool = False
    # A sentence that sends the reader elsewhere, if the table has gaps that cannot be interpolated.
    for_gaps: str = ""

    def __call__(self, request: Request) -> Report:
        alpha, axis = request.alpha, request.axis or self.axis
        alternative = request.alternative or self.alternative
        order = request.order if self.is_series else ASPIN_ORDER
        tail = alpha / sides_of(alternative).tails
        nu1s, nu2s = request.nu1 or self._usual_dfs(tail), request.nu2 or self._usual_dfs(tail)

        stored, proved = self._stored(request, tail, nu2s, nu1s, axis)
        values = CriticalValues(self.method, alpha, alternative, (nu2s, nu1s, axis.shares), order, stored)
        rounding = Rounding(self.decimals if request.digits is None else request.digits)
        cells = values.refined(rounding.in_doubt(values.looked_up))
        numerals = rounding.numerals(cells)
        advice = _advice(values, rounding.rounded(cells), nu2s, nu1s, axis, tail, alternative)
        marked = advice.marked[0, ..., 0]

        by_column = (array.reshape(-1, len(axis.values)).T.tolist() for array in (numerals, ~cells.reliable))
        panel = Panel(
            stub=[
                Column(typeset("$ν₂$"), once_a_block(nu2s, len(nu1s))),
                Column(
                    typeset("$ν₁$"),
                    [label(nu1) for nu1 in nu1s] * len(nu2s),
                    np.where(marked, instructions.SIGN, "").ravel().tolist(),
                ),
            ],
            spanner=typeset(f"${axis.symbol}$"),
            body=list(map(Column, map(numeral_head, axis.numerals), *by_column)),
            block=len(nu1s),
        )

        def records() -> Iterator[dict[str, Any]]:
            common = {"method": self.method, "alpha": alpha, "alternative": alternative}
            arrays = values.precise.value, cells.reliable, cells.reliable & ~marked[..., None]
            places = product(nu2s, nu1s, axis.values)
            for (nu2, nu1, x), *found in zip(places, *(a.ravel().tolist() for a in arrays), strict=True):
                results = dict(zip(("critical_value", "reliable", "interpolable"), found, strict=True))
                yield common | {"nu1": nu1, "nu2": nu2, axis.field: x} | results | order_key(order)

        def grid() -> Iterator[Sequence[Any]]:
            heads = [f"{axis.field}={label(x)}" for x in axis.values]
            test = {"alpha": alpha, "alternative": alternative} | order_key(order)
            return grids.rows(["nu2", "nu1"], product(nu2s, nu1s), heads, values.precise, test)

        page = _page(2 * tail, nu2s, nu1s, axis, numerals, advice) if axis.field == "c" else None
        is_proved = self.claims_level and page is not None and request.proof().page_bound(page) is not None
        i, j, columns = _worked_place(cells.reliable, marked, nu2s, nu1s, axis)
        worked = list(numerals[i, j, columns]) if cells.reliable[i, j].all() and not marked[i, j] else []
        steps = self._instructions(advice, cells, axis, alternative, columns, worked)
        steps[-1] += f" {_CLAIM}" * is_proved

        if self.originals:
            origin = sources.compared_with(self.originals, tail, nu1s, nu2s, axis)
        else:
            origin = self.origin
        if self.is_series:
            origin = f"{series_of(order)} {origin}" + " That has order 4." * (order != ASPIN_ORDER)
        if self.claims_level and not is_proved and request.proof().rule_bound(2 * tail, nu1s, nu2s):
            origin = f"{origin} {_CLAIM_OF_THE_RULE}"
        source = sources.note(cells, origin, proved=proved, usual_digits=rounding.decimals == self.decimals)
        column = columns[-1]
        return ProvableReport(
            title_of(self.subject, alpha, alternative),
            [typeset(axis.definition)],
            [],
            Deferred(records),
            [*map(typeset, cells.caution), *rounding.notes(cells)],
            {"interpolation": advice.details},
            panels=[panel],
            usage=typeset(usage_of(alternative, nu2s[i], nu1s[j], axis, column, numerals[i, j, column])),
            instructions=list(map(typeset, steps)),
            source=typeset(source),
            grid=Deferred(grid),
            page=page,
        )

    def _instructions(
        self,
        advice: Advice,
        cells: Cells,
        axis: ShareAxis,
        alternative: Alternative,
        columns: list[int],
        worked: list[str],
    ) -> list[str]:
        """Return the notes on interpolating. `worked` has the example's entries in `columns`, or none."""
        wider, too_little = ("lower", "too high") if alternative == "less" else ("larger", "too small")
        along = instructions.between_columns(axis.symbol, advice, wider) if len(columns) == 2 else ""
        if len(worked) == 2:
            knots, unit = [axis.numerals[k].removesuffix("°") for k in columns], "°" * (axis.field == "theta")
            along += f" In the example's row, {instructions.worked(axis.symbol, knots, worked, unit)}"
        across = instructions.between_dfs("ν", advice, f"{wider} value")
        if not (along or across) or not cells.reliable.any():
            return ["The table serves only the arguments that it prints."]
        unreliable = instructions.NOT_FROM_UNRELIABLE * bool(cells.caution)
        return instructions.paragraphs(
            [along],
            [self.for_gaps * any(advice.named), across],
            [unreliable, instructions.errors(advice, "the value", wider, too_little)],
        )

    def _usual_dfs(self, tail: float) -> Sequence[float]:
        return self.originals[tail].nu1 if tail in self.originals else self.dfs

    def _stored(
        self, request: Request, tail: float, nu2s: Sequence[float], nu1s: Sequence[float], axis: ShareAxis
    ) -> tuple[Array, bool]:
        """Return the classical grid's cells, with NaN for any that it lacks; and whether all are proved."""
        other_order = self.is_series and request.order != ASPIN_ORDER
        if self.grid is None or axis.field != self.axis.field or tail >= 0.5 or other_order:
            return np.array(np.nan), False
        # The grid's levels have the sides of the published table, whatever was asked for.
        alpha = tail * sides_of(self.alternative).tails
        wanted = {"alpha": [alpha], "nu2": nu2s, "nu1": nu1s, axis.field: axis.values}
        key = f"classical/{self.grid}/critical_value"
        stored = from_grid(current_folder()[self.method], key, **wanted)[0]
        return stored, not np.isnan(stored).any() and request.proof().covers_cells(self.method, key, **wanted)


def _advice(
    values: CriticalValues,
    rounded: Array,
    nu2s: Sequence[float],
    nu1s: Sequence[float],
    axis: ShareAxis,
    tail: float,
    alternative: Alternative,
) -> Advice:
    """Measure how the table may be read between its entries."""
    sign, knots = sides_of(alternative).sign, np.array(axis.values, dtype=float)

    def truth(nu2: Array, nu1: Array, x: Array) -> Array:
        return values.at(nu2.ravel(), nu1.ravel(), axis.shares_at(x[0, 0, 0]))[None]

    def holds_level(nu2: float, nu1: float, read: Callable[[Array], Array]) -> bool:
        return level.holds(tail, axis.shares, nu2, nu1, lambda c: sign * read(axis.at_shares(c)))

    widening = np.full((1, 1, 1, 1), sign)
    lines = Lines(nu2s, nu1s, knots.reshape(1, 1, 1, -1), rounded[None], widening, truth, np.sort(knots))
    return measure(lines, holds_level)


def _page(
    two_sided_alpha: float,
    nu2s: Sequence[float],
    nu1s: Sequence[float],
    axis: ShareAxis,
    numerals: Array,
    advice: Advice,
) -> Page:
    """Return what a proof of the page rests on. That is the same whichever side the table is for."""
    rows = [[x.removeprefix("-") for x in row] for row in numerals.reshape(-1, len(axis.values)).tolist()]
    rule = instructions.between_columns(axis.symbol, advice, "larger")
    return Page(two_sided_alpha, nu1s, nu2s, axis.values, rows, advice.marked[..., 0].ravel().tolist(), rule)


def _worked_place(
    reliable: Array, marked: Array, nu2s: Sequence[float], nu1s: Sequence[float], axis: ShareAxis
) -> tuple[int, int, list[int]]:
    """Return the worked examples' row, near Fisher's of ν₁ = 6 and ν₂ = 8, and two columns side by side."""
    distance = np.abs(1 / np.array(nu2s)[:, None] - 1 / 8) + np.abs(1 / np.array(nu1s) - 1 / 6)
    # Unequal degrees of freedom show which is which.
    cost = distance + 0.1 * np.equal.outer(nu2s, nu1s) + 10 * marked + 100 * ~reliable.all(axis=-1)
    i, j = np.unravel_index(np.argmin(cost), cost.shape)
    rising = np.argsort(axis.values).tolist()
    last = max(3 * (len(rising) - 1) // 4, 1)
    return int(i), int(j), rising[last - 1 : last + 1]


class _AspinsTable(CriticalValueTable):
    """Aspin's table, whose least degrees of freedom rise as the level falls, since the series needs more."""

    def _usual_dfs(self, tail: float) -> Sequence[float]:
        return classical.ASPIN_DF.get(tail, classical.ASPIN_DF[0.05 if tail > 0.025 else 0.01])


aspin = _AspinsTable(
    "Aspin's table of Welch's series",
    "welch-aspin",
    grid="aspin",
    dfs=(),
    axis=BY_SHARE,
    decimals=2,
    alternative="greater",
    originals=sources.ASPIN,
    is_series=True,
)
sukhatme = CriticalValueTable(
    "Sukhatme's table of the Behrens–Fisher test",
    "behrens-fisher",
    grid="sukhatme",
    dfs=classical.SUKHATME_DF,
    axis=BY_ANGLE,
    decimals=3,
    originals=sources.SUKHATME,
)
fisher_healy = CriticalValueTable(
    "Fisher and Healy's table of the Behrens–Fisher test",
    "behrens-fisher",
    grid="fisher_healy",
    dfs=classical.FISHER_HEALY_DF,
    axis=BY_ANGLE,
    decimals=3,
    originals=sources.FISHER_HEALY,
    for_gaps="At 5% and 1%, prefer the Behrens–Fisher table for small samples: it has every $ν$ from 1 to 6.",
)
small_samples = CriticalValueTable(
    "The Behrens–Fisher test for small samples",
    "behrens-fisher",
    grid=None,
    dfs=(1, 2, 3, 4, 5, 6, 8, 12, 24, math.inf),
    axis=BY_ANGLE,
    decimals=3,
    origin="The table is our own. It joins Sukhatme's (1938) to Fisher and Healy's (1956).",
)
calibrated = CriticalValueTable(
    "Calibrated critical values for two means",
    "calibrated",
    grid="calibrated",
    dfs=classical.CALIBRATED_DF,
    axis=BY_SHARE,
    decimals=3,
    claims_level=True,
    origin="The table is our own. Its rule is Banerjee's (1961), shortened to fit its level.",
)


def of_method(name: str) -> CriticalValueTable:
    """Return the table of a method that never had one. It is laid out as the calibrated table is."""
    return CriticalValueTable(
        f"Critical values of {name}",
        name,
        None,
        calibrated.dfs,
        BY_SHARE,
        calibrated.decimals,
        origin="The table is our own.",
    )
