"""The tables of critical values for comparing two means, laid out as they were published.

Each has a block for every ν₂, a row in it for every ν₁, and a column for every value of c or θ.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from aspin.core.means import methods
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.numerics.arrays import Values
from aspin.core.store import classical, current_folder
from aspin.printing.formats.figures import label, percent
from aspin.printing.formats.mathematics import numeral_head, typeset
from aspin.printing.formats.panel import Column, Panel
from aspin.printing.formats.report import Report, footnote
from aspin.printing.tables import grids, sources
from aspin.printing.tables.cells import CriticalValues, Deferred, from_grid
from aspin.printing.tables.request import BY_ANGLE, BY_SHARE, Request, ShareAxis
from aspin.printing.tables.rounding import Rounding

_SIDES = {"two-sided": "two-sided", "greater": "one-sided", "less": "one-sided (less)"}
_SIGNIFICANT = {
    "two-sided": "Two means differ significantly if their difference, without its sign, exceeds",
    "greater": "The first mean is significantly the greater if the first minus the second exceeds",
    "less": "The first mean is significantly the less if the first minus the second is below",
}


def title_of(subject: str, alpha: float, alternative: Alternative) -> str:
    """Return a title that gives the quantity, the level and the sides."""
    return typeset(f"{subject}: {percent(alpha)} points, {_SIDES[alternative]}")


def usage_of(alternative: Alternative, more: str = "") -> str:
    """Return the note on how to use a critical value, with any `more` of our own words at its end."""
    return typeset(
        f"{_SIGNIFICANT[alternative]} the entry times $√(s₁²/n₁ + s₂²/n₂)$. "
        f"Each sample has size $n$, variance $s²$, and $ν = n − 1$ degrees of freedom.{more}"
    )


def once_a_block(values: Sequence[float], rows: int) -> list[str]:
    """Return a stub that gives each value in the first of `rows` rows, and leaves the others blank."""
    return [cell for value in values for cell in [label(value), *[""] * (rows - 1)]]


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

    def __call__(self, request: Request) -> Report:
        alpha, axis = request.alpha, request.axis or self.axis
        alternative = request.alternative or self.alternative
        tail = alpha / sides_of(alternative).tails
        nu1s, nu2s = request.nu1 or self._usual_dfs(tail), request.nu2 or self._usual_dfs(tail)

        stored = self._stored(tail, nu2s, nu1s, axis)
        values = CriticalValues(self.method, alpha, alternative, (nu2s, nu1s, axis.shares), stored)
        rounding = Rounding.to_decimals(
            values.looked_up, self.decimals if request.digits is None else request.digits
        )
        cells = values.refined(rounding.in_doubt(values.looked_up))

        across = len(axis.values)
        numerals, marked = rounding.numerals(cells).reshape(-1, across), ~cells.reliable.reshape(-1, across)
        panel = Panel(
            stub=[
                Column(typeset("$ν₂$"), once_a_block(nu2s, len(nu1s))),
                Column(typeset("$ν₁$"), [label(nu1) for nu1 in nu1s] * len(nu2s)),
            ],
            spanner=typeset(f"${axis.symbol}$"),
            body=list(map(Column, map(numeral_head, axis.numerals), numerals.T.tolist(), marked.T.tolist())),
            block=len(nu1s),
        )

        def records() -> Iterator[dict[str, Any]]:
            common = {"method": self.method, "alpha": alpha, "alternative": alternative}
            found = values.precise.value.ravel().tolist(), cells.reliable.ravel().tolist()
            for (nu2, nu1, x), value, reliable in zip(product(nu2s, nu1s, axis.values), *found, strict=True):
                place = {"nu1": nu1, "nu2": nu2, axis.field: x}
                yield common | place | {"critical_value": value, "reliable": reliable}

        def grid() -> Iterator[Sequence[Any]]:
            heads = [f"{axis.field}={label(x)}" for x in axis.values]
            return grids.rows({"nu2": nu2s, "nu1": nu1s}, heads, values.precise.value, cells.reliable)

        if self.originals:
            source = sources.compared_with(self.originals, tail, nu1s, nu2s, axis)
        else:
            source = sources.ours(self.origin)
        caution = methods.METHODS[self.method].caution if marked.any() else ""
        return Report(
            title_of(self.subject, alpha, alternative),
            [typeset(axis.definition)],
            [],
            Deferred(records),
            [*map(typeset, footnote(caution)), *rounding.notes],
            panels=[panel],
            usage=usage_of(alternative),
            source=typeset(source),
            grid=Deferred(grid),
        )

    def _usual_dfs(self, tail: float) -> Sequence[float]:
        return self.originals[tail].nu1 if tail in self.originals else self.dfs

    def _stored(self, tail: float, nu2s: Sequence[float], nu1s: Sequence[float], axis: ShareAxis) -> Values:
        """Return the cells that the classical grid holds, and NaN for the others."""
        if self.grid is None or axis.field != self.axis.field or tail >= 0.5:
            return np.nan
        # The grid's levels have the sides of the published table, whatever was asked for.
        level = tail * sides_of(self.alternative).tails
        wanted = {"alpha": [level], "nu2": nu2s, "nu1": nu1s, axis.field: axis.values}
        table = current_folder()[self.method]
        return np.asarray(from_grid(table, f"classical/{self.grid}/critical_value", **wanted)[0])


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
)
calibrated = CriticalValueTable(
    "Calibrated critical values for two means",
    "calibrated",
    grid="calibrated",
    dfs=classical.CALIBRATED_DF,
    axis=BY_SHARE,
    decimals=3,
    origin="The rule is Banerjee's (1961), shortened as far as it still holds its level.",
)


def of_method(name: str) -> CriticalValueTable:
    """Return the table of a method that never had one. It is laid out as the calibrated table is."""
    origin = f"The entries are those of the method '{name}'."
    return CriticalValueTable(
        f"Critical values of {name}", name, None, calibrated.dfs, BY_SHARE, calibrated.decimals, origin=origin
    )
