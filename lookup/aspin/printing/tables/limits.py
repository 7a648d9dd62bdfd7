"""The tables of limits for variances: Green's, in the two forms that his (1954) §10 proposes, and their kin.

Each has a panel for every r₂, with a column for every r₁. Down the panel come the lower limits, and then the
upper ones. The numbers are from `limit_cells`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import special

from aspin.core.components.methods.green import Green
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array, Values, blockwise
from aspin.core.store import classical
from aspin.printing.formats.figures import label
from aspin.printing.formats.mathematics import numeral_head, typeset
from aspin.printing.formats.panel import Column, Panel
from aspin.printing.formats.report import UNRELIABLE, Report
from aspin.printing.tables import grids, instructions, limit_cells, sources
from aspin.printing.tables.cells import Cells, Deferred
from aspin.printing.tables.interpolation import Advice, Lines, measure
from aspin.printing.tables.limit_cells import Axes
from aspin.printing.tables.request import Request
from aspin.printing.tables.rounding import Rounding

_FIGURES = 4
_CLOSE_PROBES = 16
# A record gives a lower limit's probability as 1 − α/2, which below this level would read as 1.
_LEAST_ALPHA = 1e-15
# Down to this tail, 1 less the tail keeps twelve of its digits.
_LEAST_PLAIN_TAIL = 1e-4
_QUANTITY = {
    "two-sided": "intervals, two-sided",
    "greater": "lower limits, one-sided",
    "less": "upper limits, one-sided",
}
# The worked example reads the table as near to this row, and to these degrees of freedom, as it can.
_WORKED_ROW, _WORKED_DF1, _WORKED_DF2 = 5, 5, 24


@dataclass(frozen=True)
class LimitTable:
    """A kind of table of limits, against M₁/M₂. Calling it with a request gives its report.

    Its sentences are to be typeset.
    """

    subject: str
    meaning: Sequence[str]
    cells: Callable[[Axes], Cells]
    # Returns the limit in units of M₂, given M₁/M₂, r₁, r₂ and the normal deviate.
    limit: Callable[[Values, Values, Values, Values], Values]
    # The table is of σ₁² − σ₂² or of σ₁² + σ₂². A difference has a first row for F.
    is_difference: bool
    origin: str
    # Whether Green's classical grid holds it.
    is_greens: bool = False

    # The names that an entry and its row have in the records, and the head of those rows.
    entry, field, head = "limit", "ratio", "$M₁/M₂$"

    def __call__(self, request: Request) -> Report:
        alternative = request.alternative or "two-sided"
        by_side = _sides(request.alpha, alternative)
        sides, (probabilities, deviates) = list(by_side), zip(*by_side.values(), strict=True)
        nu1s, nu2s = request.nu1 or classical.GREEN_DF1, request.nu2 or classical.GREEN_DF2
        axes = Axes(probabilities, deviates, nu2s, nu1s, self._rows(request))
        cells = self.cells(axes)
        rounding = Rounding(figures=_FIGURES) if request.digits is None else Rounding(request.digits)
        numerals = rounding.numerals(cells)
        lines = self._lines(axes, sides, rounding.rounded(cells))
        advice = measure(lines)

        def grid() -> Iterator[Sequence[Any]]:
            labels = product(nu2s, sides, [*["F"] * self.is_difference, *axes.rows])
            value, reliable = (array.transpose(1, 0, 3, 2) for array in (cells.value, cells.reliable))
            return grids.rows(
                ["nu2", "limit", self.field],
                labels,
                [f"nu1={nu1:.10g}" for nu1 in nu1s],
                replace(cells, value=value, reliable=reliable),
                {"alpha": request.alpha, "alternative": alternative},
            )

        # In float64, 100 − 100α would lose the digits of a small α.
        confidence = f"{100 - Decimal(label(100 * request.alpha)):f}%"
        # The level is repeated over each block, because the title may be pages away.
        kind = "interval" if len(sides) == 2 else "one-sided interval"
        levels = [f"{side.title()} limit of the {confidence} {kind}" for side in sides]
        usage, example = self._worked(axes, sides, numerals, cells, advice)
        proved = self.is_greens and all(
            request.proof().covers_cells(
                Green.name, f"classical/green/{name}", **axes.labels, **{self.field: axes.rows}
            )
            for name in (self.entry, "critical_ratio")
        )
        source = sources.note(cells, self.origin, proved=proved, usual_digits=request.digits is None)
        return Report(
            typeset(f"{self.subject}: {confidence} {_QUANTITY[alternative]}"),
            list(map(typeset, self.meaning)),
            [],
            Deferred(partial(self._records, axes, cells, advice.marked)),
            [*map(typeset, cells.caution), *rounding.notes(cells)],
            {"usage": typeset(usage), "interpolation": advice.details},
            panels=[
                self._panel(levels, axes, nu2, numerals[:, k], ~cells.reliable[:, k], advice.marked[:, k])
                for k, nu2 in enumerate(nu2s)
            ],
            usage=typeset(usage),
            instructions=list(map(typeset, self._instructions(axes, sides, advice, example, cells))),
            source=typeset(source),
            grid=Deferred(grid),
        )

    def _rows(self, request: Request) -> Sequence[float]:
        return request.ratio or classical.GREEN_RATIOS

    def _points(self, axes: Axes, rounded: Array) -> tuple[Array, Array, Array]:
        """Return each entry's M₁/M₂ and its limit, and the ends of the intervals to be probed."""
        ratios = np.array(axes.rows, dtype=float)
        span = np.union1d(0, ratios)
        if not self.is_difference:
            return ratios.reshape(1, 1, 1, -1), rounded, span
        knots, limits = np.broadcast_to(np.append(0, ratios), rounded.shape).copy(), rounded.copy()
        knots[..., 0], limits[..., 0] = rounded[..., 0], 0
        return knots, limits, span

    def _lines(self, axes: Axes, sides: list[str], rounded: Array) -> Lines:
        def truth(nu2: Array, nu1: Array, ratio: Array) -> Array:
            by_side = zip(ratio, np.array(axes.deviates), strict=True)
            return np.array([blockwise(self.limit, x, nu1, nu2, z) for x, z in by_side])

        knots, limits, span = self._points(axes, rounded)
        widening = np.reshape([1 if side == "upper" else -1 for side in sides], (-1, 1, 1, 1))
        offset = -1 if self.is_difference else 1
        return Lines(
            axes.nu2, axes.nu1, knots, limits, widening, truth, span, offset, self._last_for_negatives(axes)
        )

    def _last_for_negatives(self, axes: Axes) -> float:
        """Return the r₂ above which a negative limit is not to be read.

        Green's second curve fails as r₂ grows, but is exact at ∞. So no mark warns of the gap before ∞.
        """
        finite = [nu2 for nu2 in axes.nu2 if nu2 < np.inf]
        return max(finite) if self.is_greens and 0 < len(finite) < len(axes.nu2) else np.inf

    def _panel(
        self, levels: list[str], axes: Axes, nu2: float, numerals: Array, unreliable: Array, marked: Array
    ) -> Panel:
        """Return the panel of one r₂. The arrays' axes are the side, r₁ and the row."""
        rows = [*[typeset("$F$")] * self.is_difference, *map(label, axes.rows)]
        signs = np.where(unreliable, UNRELIABLE, np.where(marked, instructions.SIGN, ""))
        warning = f" ({UNRELIABLE} marks an unreliable entry)" if unreliable.any() else ""
        return Panel(
            stub=[Column(typeset(self.head), rows * len(levels))],
            spanner=typeset("$r₁$"),
            body=[
                Column(
                    numeral_head(label(nu1)), numerals[:, k].ravel().tolist(), signs[:, k].ravel().tolist()
                )
                for k, nu1 in enumerate(axes.nu1)
            ],
            block=len(rows),
            block_heads=levels,
            caption=typeset(f"$r₂ = {label(nu2)}${warning}"),
        )

    def _worked(
        self, axes: Axes, sides: list[str], numerals: Array, cells: Cells, advice: Advice
    ) -> tuple[str, str]:
        """Return an example at an entry, and one between that entry and the next if there can be one."""
        rows = np.argsort(axes.rows) + self.is_difference
        arguments = np.sort(axes.rows)
        # An example should have reliable and positive limits, from which the reader may interpolate.
        faults = 4 * ~cells.reliable + 2 * ~(cells.value > 0) + advice.marked
        faults = faults.max(axis=0)[..., rows]
        distance = (
            np.abs(1 / np.array(axes.nu2) - 1 / _WORKED_DF2)[:, None, None]
            + np.abs(1 / np.array(axes.nu1) - 1 / _WORKED_DF1)[:, None]
            + np.abs(1 / (1 + arguments) - 1 / (1 + _WORKED_ROW)) / 10
        )
        i, j, k = map(int, np.unravel_index(np.argmin(10 * faults + distance), faults.shape))
        entries = dict(zip(sides, numerals[:, i, j, rows[k]], strict=True))
        usage = (
            f"To use: with $r₁ = {label(axes.nu1[j])}$ and $r₂ = {label(axes.nu2[i])}$, "
            f"{self._usage(arguments[k], entries)}{_PER_GROUP * self.is_difference}"
        )
        if k + 1 == rows.size or faults[i, j, k : k + 2].any():
            return usage, ""
        between = self._between(arguments[k : k + 2], numerals[0, i, j, rows[k : k + 2]])
        return usage, f"For the example's {sides[0]} limit, {instructions.worked('M₁/M₂', *between)}"

    def _usage(self, ratio: float, entries: dict[str, str]) -> str:
        limits = " and ".join(f"the {side} limit $10 × {entry}$" for side, entry in entries.items())
        return (
            f"$M₁ = {label(10 * ratio)}$ and $M₂ = 10$ give $M₁/M₂ = {label(ratio)}$, "
            f"so $σ₁² {'−' if self.is_difference else '+'} σ₂²$ has {limits}."
        )

    def _between(self, rows: Array, entries: Array) -> tuple[list[str], list[str]]:
        """Return the numerals of two neighbouring ratios, and those of their limits."""
        return list(map(label, rows)), list(entries)

    def _down_a_column(self, axes: Axes, sides: list[str], advice: Advice) -> tuple[str, str]:
        """Return the rule between rows, and the rules beyond a column's ends."""
        rule = "Between rows, interpolate linearly in $M₁/M₂$."
        first, last = (f"$M₁/M₂ = {label(end(axes.rows))}$" for end in (min, max))
        if not self.is_difference:
            below = instructions.below_the_first(sides, advice, first)
            return rule, f"{instructions.above_the_last(sides, advice, last)} {below}"
        # Satterthwaite's limits do not exist below F, and all the others are negative there.
        is_negative = blockwise(self.limit, *map(np.float64, (0, 5, 5, 1))) < 0
        above = instructions.above_the_last(sides, advice, f"both {last} and $F$")
        return (
            f"{rule} Count a column's $F$ as one more ratio, whose limit is 0.",
            f"{above} Below both {first} and $F$, {_NEGATIVE if is_negative else 'there is no limit'}.",
        )

    def _instructions(
        self, axes: Axes, sides: list[str], advice: Advice, example: str, cells: Cells
    ) -> list[str]:
        rule, beyond = self._down_a_column(axes, sides, advice)
        distance = f"the limit's distance from $M₁ {'−' if self.is_difference else '+'} M₂$"
        last = self._last_for_negatives(axes)
        no_negatives = f"If $r₂$ is over ${label(last)}$ but finite, a negative limit's size is unreliable."
        return instructions.paragraphs(
            [rule, example, instructions.marked_limits(sides, advice)],
            [beyond],
            [instructions.between_dfs("r", advice, instructions.wider_limit(sides))],
            [
                instructions.NOT_FROM_UNRELIABLE * bool(cells.caution),
                no_negatives * (last < np.inf and self.entry == "limit"),
                instructions.errors(advice, distance, "wider limit", "too narrow"),
                "A limit near 0 can thus be far off in proportion to itself." * self.is_difference,
            ],
        )

    def _records(self, axes: Axes, cells: Cells, marked: Array) -> Iterator[dict[str, Any]]:
        arrays = cells.value, cells.reliable, cells.reliable & ~marked.any(axis=-1, keepdims=True)
        columns = (array.reshape(-1, marked.shape[-1]).tolist() for array in arrays)
        designs = product(*axes.labels.values())
        for (probability, nu2, nu1), values, reliable, interpolable in zip(designs, *columns, strict=True):
            common = {"probability": probability, "nu1": nu1, "nu2": nu2}
            if self.is_difference:
                common["critical_ratio"] = values[0]
            for row, x in enumerate(axes.rows, start=self.is_difference):
                verdicts = {"reliable": reliable[row], "interpolable": interpolable[row]}
                yield common | {self.field: x, self.entry: values[row]} | verdicts


class _CurveTable(LimitTable):
    """Green's other form. It is read backwards: an entry is a value of M₁/M₂, and its row gives the limit."""

    entry, field, head = "slope", "x", "$x$"

    def _rows(self, request: Request) -> Sequence[float]:
        return classical.GREEN_X

    def _points(self, axes: Axes, rounded: Array) -> tuple[Array, Array, Array]:
        limits = np.where(np.isnan(rounded), np.nan, np.append(0, 1 / np.array(axes.rows)))
        # The columns have no ratio in common, so the probes go from the least entry to the greatest. They are
        # closest among the lower limits' values of F, just above which the curves can bend sharply.
        powers = np.log2(rounded[rounded > 0])
        coarse = np.arange(np.floor(powers.min(initial=0)), powers.max(initial=0) + 2, 2)
        top = np.log2(np.nanmax(rounded[..., 0], initial=1)) + 1
        span = 2 ** np.union1d(coarse, np.linspace(0, top, _CLOSE_PROBES))
        return rounded, limits, span

    def _usage(self, x: float, entries: dict[str, str]) -> str:
        limits = " and ".join(f"the {side} limit when $M₁/M₂ = {entry}$" for side, entry in entries.items())
        return f"$M₂/{label(x)}$ is {limits}."

    def _between(self, rows: Array, entries: Array) -> tuple[list[str], list[str]]:
        return list(entries[::-1]), [f"{1 / x:.3f}" for x in rows[::-1]]

    def _down_a_column(self, axes: Axes, sides: list[str], advice: Advice) -> tuple[str, str]:
        rule = (
            "Find $M₁/M₂$ between two entries of its column, and interpolate linearly for $1/x$, which is "
            "the limit in units of $M₂$. The entry $F$ has $1/x = 0$, and so lies next to the last row."
        )
        above = instructions.above_the_last(sides, advice, "a column's greatest entry")
        return rule, f"{above} Below $F$, {_NEGATIVE}."


def _sides(alpha: float, alternative: Alternative) -> dict[str, tuple[float, float]]:
    """Return P(limit ≤ the true value) for each limit, and its deviate. "greater" has only a lower limit."""
    lower, upper = classical.green_probabilities(alpha if alternative == "two-sided" else 2 * alpha)
    if lower == 1:
        raise ValueError(f"alpha must be at least {_LEAST_ALPHA:g} for a table of limits, got {alpha:g}")
    z = float(special.ndtri(upper))
    # An entry is the limit at the very probability that its record gives, unless that has lost α's digits.
    sides = {
        "lower": (lower, float(special.ndtri(lower)) if upper >= _LEAST_PLAIN_TAIL else -z),
        "upper": (upper, z),
    }
    if alternative != "two-sided":
        del sides["upper" if alternative == "greater" else "lower"]
    return sides


_MEAN_SQUARES = (
    "The mean squares $M₁$ and $M₂$ estimate $σ₁²$ and $σ₂²$, on $r₁$ and $r₂$ degrees of freedom."
)
_NEGATIVE = "the limit is negative, and the table does not say by how much"
_PER_GROUP = " For groups of $n$, with $M₁$ between groups and $M₂$ within, divide the limits by $n$."
_PROPOSED = "The table was proposed in section 10 of Green (1954), _Annals of Mathematical Statistics_ 25."
_GREENS = f"{_PROPOSED} It uses his final curve, which joins series of five and four terms."


def difference(name: str) -> LimitTable:
    """Return Green's table of limits, by the method of that name."""
    is_greens = name == Green.name
    return LimitTable(
        "Green's table for a variance component"
        if is_greens
        else f"The {name} limits for a variance component",
        [
            "Limits of $σ₁² − σ₂²$ in units of $M₂$. $F$ is the $M₁/M₂$ at which the limit is zero.",
            _MEAN_SQUARES,
        ],
        partial(limit_cells.differences, name),
        partial(limit_cells.difference_limit, name),
        is_difference=True,
        origin=_GREENS if is_greens else "The table is our own, and is laid out as Green (1954) proposed.",
        is_greens=is_greens,
    )


slopes = _CurveTable(
    "Green's curve for a variance component",
    [
        "Values of $f(x)/x$, for Green's function $f$.",
        _MEAN_SQUARES,
        "The limit of $σ₁² − σ₂²$ is $M₂/x$ when $M₁/M₂$ equals the entry, and zero when it equals $F$.",
    ],
    limit_cells.slopes,
    partial(limit_cells.difference_limit, Green.name),
    is_difference=True,
    origin=_GREENS,
    is_greens=True,
)
totals = LimitTable(
    "The calibrated limits for a total variance",
    [
        "Limits of $σ₁² + σ₂²$ in units of $M₂$.",
        _MEAN_SQUARES,
        "For groups of $n$, take $M₁$ as $1/n$ of the mean square between groups, and $M₂$ as $1 − 1/n$ of "
        "that within.",
    ],
    limit_cells.totals,
    limit_cells.total_limit,
    is_difference=False,
    origin="The table is our own. Its limits are Graybill and Wang's (1980), adjusted to hold their level.",
)
