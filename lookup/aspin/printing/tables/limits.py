"""The tables of limits for variances: Green's, in the two forms that his (1954) §10 proposes, and their kin.

Each has a panel for every r₂, with a column for every r₁. Down the panel come the lower limits, and then the
upper ones. The numbers are from `limit_cells`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from aspin.core.components import methods
from aspin.core.components.methods.green import Green
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array
from aspin.core.store import classical
from aspin.printing.formats.figures import label, percent
from aspin.printing.formats.mathematics import numeral_head, typeset
from aspin.printing.formats.panel import Column, Panel
from aspin.printing.formats.report import UNRELIABLE, Report, footnote
from aspin.printing.tables import grids, limit_cells, sources
from aspin.printing.tables.cells import Cells, Deferred
from aspin.printing.tables.request import Request
from aspin.printing.tables.rounding import Rounding

_FIGURES = 4
# A lower limit's probability is 1 − α/2, which below this level keeps too few of α's digits.
_LEAST_ALPHA = 1e-14
_QUANTITY = {
    "two-sided": "intervals, two-sided",
    "greater": "lower limits, one-sided",
    "less": "upper limits, one-sided",
}
# The worked example reads the table at this row, and at these degrees of freedom if the table has them.
_WORKED_ROW, _WORKED_DF1, _WORKED_DF2 = 5, 5, 24


@dataclass(frozen=True)
class LimitTable:
    """A kind of table of limits. Calling it with a request gives its report. Its sentences are typeset."""

    subject: str
    meaning: Sequence[str]
    cells: Callable[[limit_cells.Axes], Cells]
    # The worked example, with a place for its limits; and one such limit, with a place for the entry.
    worked: str
    worked_limit: str
    origin: str
    caution: str = ""
    # The names that an entry and its row have in the records; and the head and values of those rows.
    entry: str = "limit"
    field: str = "ratio"
    head: str = "$M₁/M₂$"
    values: Sequence[float] = classical.GREEN_RATIOS
    has_f: bool = True

    def __call__(self, request: Request) -> Report:
        if request.axis is not None:
            raise ValueError(f"a table of limits has no columns of {request.axis.field}")
        alternative = request.alternative or "two-sided"
        sides = _probabilities(request.alpha, alternative)
        nu1s, nu2s = request.nu1 or classical.GREEN_DF1, request.nu2 or classical.GREEN_DF2
        cells = self.cells((list(sides.values()), nu2s, nu1s))
        if request.digits is None:
            rounding = Rounding(figures=_FIGURES)
        else:
            rounding = Rounding.to_decimals(cells, request.digits)
        numerals = rounding.numerals(cells)

        def grid() -> Iterator[Sequence[Any]]:
            stub = {"nu2": nu2s, "limit": list(sides), self.field: [*["F"] * self.has_f, *self.values]}
            value, reliable = (array.transpose(1, 0, 3, 2) for array in (cells.value, cells.reliable))
            return grids.rows(stub, [f"nu1={nu1:.10g}" for nu1 in nu1s], value, reliable)

        confidence = percent(1 - request.alpha)
        # The level is repeated over each block, because the title may be pages away.
        kind = "interval" if len(sides) == 2 else "one-sided interval"
        levels = [f"{side.title()} limit of the {confidence} {kind}" for side in sides]
        usage = self._usage(list(sides), nu2s, nu1s, numerals)
        caution = "" if cells.reliable.all() else self.caution
        return Report(
            typeset(f"{self.subject}: {confidence} {_QUANTITY[alternative]}"),
            list(map(typeset, self.meaning)),
            [],
            Deferred(partial(self._records, (list(sides.values()), nu2s, nu1s), cells)),
            [*map(typeset, footnote(caution)), *rounding.notes],
            {"usage": usage},
            panels=[
                self._panel(levels, nu2, nu1s, numerals[:, k], ~cells.reliable[:, k])
                for k, nu2 in enumerate(nu2s)
            ],
            usage=usage,
            source=typeset(sources.ours(self.origin)),
            grid=Deferred(grid),
        )

    def _panel(
        self, levels: list[str], nu2: float, nu1s: Sequence[float], numerals: Array, marked: Array
    ) -> Panel:
        """Return the panel of one r₂. The arrays' axes are the side, r₁ and the row."""
        rows = [*[typeset("$F$")] * self.has_f, *map(label, self.values)]
        warning = f" ({UNRELIABLE} unreliable)" if marked.any() else ""
        return Panel(
            stub=[Column(typeset(self.head), rows * len(levels))],
            spanner=typeset("$r₁$"),
            body=[
                Column(
                    numeral_head(label(nu1)), numerals[:, k].ravel().tolist(), marked[:, k].ravel().tolist()
                )
                for k, nu1 in enumerate(nu1s)
            ],
            block=len(rows),
            block_heads=levels,
            caption=typeset(f"$r₂ = {label(nu2)}${warning}"),
        )

    def _usage(self, sides: list[str], nu2s: Sequence[float], nu1s: Sequence[float], numerals: Array) -> str:
        """Return a worked example, which reads the table at hand."""
        across = nu1s.index(_WORKED_DF1) if _WORKED_DF1 in nu1s else 0
        panel = nu2s.index(_WORKED_DF2) if _WORKED_DF2 in nu2s else 0
        entries = numerals[:, panel, across, self.has_f + self.values.index(_WORKED_ROW)]
        limits = " and ".join(
            self.worked_limit.format(side=side, entry=entry)
            for side, entry in zip(sides, entries, strict=True)
        )
        design = f"$r₁ = {label(nu1s[across])}$ and $r₂ = {label(nu2s[panel])}$"
        return typeset(f"To use: with {design}, {self.worked.format(limits)}")

    def _records(self, axes: limit_cells.Axes, cells: Cells) -> Iterator[dict[str, Any]]:
        length = cells.value.shape[-1]
        columns = (array.reshape(-1, length).tolist() for array in (cells.value, cells.reliable))
        for (probability, nu2, nu1), values, reliable in zip(product(*axes), *columns, strict=True):
            common = {"probability": probability, "nu1": nu1, "nu2": nu2}
            if self.has_f:
                common["critical_ratio"] = values[0]
            for row, x in enumerate(self.values, start=self.has_f):
                yield common | {self.field: x, self.entry: values[row], "reliable": reliable[row]}


def _probabilities(alpha: float, alternative: Alternative) -> dict[str, float]:
    """Return P(limit ≤ the true value) for each limit. The alternative "greater" has only a lower one."""
    lower, upper = classical.green_probabilities(alpha if alternative == "two-sided" else 2 * alpha)
    if lower == 1:
        raise ValueError(f"alpha must be at least {_LEAST_ALPHA:g} for a table of limits, got {alpha:g}")
    if alternative == "two-sided":
        return {"lower": lower, "upper": upper}
    return {"lower": lower} if alternative == "greater" else {"upper": upper}


_MEAN_SQUARES = "the mean squares $M₁$ and $M₂$ have $r₁$ and $r₂$ degrees of freedom"
_WORKED = "$M₁ = 50$ and $M₂ = 10$ give $M₁/M₂ = 5$, so {} has {{}}."
_WORKED_LIMIT = "the {side} limit $10 × {entry}$"
_PER_GROUP = " For groups of $n$, divide by $n$."
_PROPOSED = "It was proposed in section 10 of Green (1954), _Annals of Mathematical Statistics_ 25."


def difference(name: str) -> LimitTable:
    """Return Green's table of limits, by the method of that name."""
    if name == Green.name:
        subject, origin = "Green's table for a variance component", _PROPOSED
    else:
        subject = f"The {name} limits for a variance component"
        origin = f"The entries are those of the method '{name}', laid out as Green (1954) proposed."
    return LimitTable(
        subject,
        [
            f"Limits of $σ₁² − σ₂²$ in units of $M₂$, where {_MEAN_SQUARES}.",
            "$F$ is the $M₁/M₂$ at which the limit is zero.",
        ],
        partial(limit_cells.differences, name),
        _WORKED.format("$σ₁² − σ₂²$") + _PER_GROUP,
        _WORKED_LIMIT,
        origin,
        methods.METHODS[name].caution,
    )


slopes = LimitTable(
    "Green's curve for a variance component",
    [
        f"Values of $f(x)/x$, where {_MEAN_SQUARES}.",
        "The limit of $σ₁² − σ₂²$ is $M₂/x$ when $M₁/M₂$ equals the entry, and zero when it equals $F$.",
    ],
    limit_cells.slopes,
    "$M₂/5$ is {}." + _PER_GROUP,
    "the {side} limit when $M₁/M₂ = {entry}$",
    _PROPOSED,
    Green.caution,
    entry="slope",
    field="x",
    head="$x$",
    values=classical.GREEN_X,
)
totals = LimitTable(
    "The calibrated limits for a total variance",
    [
        f"Limits of $σ₁² + σ₂²$ in units of $M₂$, where {_MEAN_SQUARES}.",
        "Each includes its weight, which for groups of $n$ is $1/n$ between groups and $1 − 1/n$ within.",
    ],
    limit_cells.totals,
    _WORKED.format("$σ₁² + σ₂²$"),
    _WORKED_LIMIT,
    "The limits are Graybill and Wang's (1980), adjusted until they hold their level.",
    has_f=False,
)
