"""The tables of critical values, laid out as they were published."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from aspin.core.means import methods
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.means.variances import Variances
from aspin.core.store import classical, current_folder
from aspin.printing.formats.figures import label, percent, sidedness
from aspin.printing.formats.report import Report, Row, Section
from aspin.printing.tables.cells import Cell, Request, Rounding, footnotes, progress

_USAGE = "A difference of means is significant when it exceeds the entry times √(s₁²/n₁ + s₂²/n₂); ν = n − 1."


@dataclass(frozen=True)
class Columns:
    """The quantity that runs across a table."""

    field: str
    values: Sequence[float]
    heading: Callable[[float], str]
    share: Callable[[float], float]
    meaning: str


BY_SHARE = Columns(
    "c",
    classical.SHARES,
    "{:.1f}".format,
    float,
    "Across: c = λ₁s₁²/(λ₁s₁² + λ₂s₂²), where λ = 1/n for means.",
)
BY_ANGLE = Columns(
    "theta",
    classical.ANGLES,
    "{:g}°".format,
    lambda theta: math.sin(math.radians(theta)) ** 2,
    "Across: θ, where tan θ = (s₁/√n₁)/(s₂/√n₂).",
)


def computed_cell(
    name: str,
    alternative: Alternative,
    alpha: float,
    nu1: float,
    nu2: float,
    c: float,
    stored: float | None = None,
) -> Cell:
    """The critical value: the `stored` one if there is one."""
    method, (tail, sign) = methods.find(name), sides_of(alternative).fold(np.float64(alpha))
    variances = Variances((np.float64(nu1), np.float64(nu2)), (np.float64(c), np.float64(1 - c)))
    if stored is None:
        value, precision = float(sign and sign * method.precise_quantile(tail, variances)), method.precision
    else:
        value, precision = stored, method.stored_precision
    if value * sign < 0:
        return Cell(math.nan, math.nan, reliable=False)
    return Cell(value, precision * max(abs(value), 1), not method.unreliable(tail, variances))


@dataclass(frozen=True)
class CriticalValueTable:
    """A table in blocks of ν₂, with a row for each ν₁."""

    title: str
    method: str
    grid: str | None
    dfs: Callable[[float], Sequence[float]]
    columns: Columns
    decimals: int
    alternative: Alternative = "two-sided"

    def __call__(self, request: Request) -> Report:
        alpha, columns = request.alpha, self.columns
        nu1s, nu2s = request.nu1 or self.dfs(alpha), request.nu2 or self.dfs(alpha)
        cells = {}
        for nu2, nu1, x in progress(list(product(nu2s, nu1s, columns.values))):
            stored = None
            if self.grid:
                labels = {"alpha": alpha, "nu2": nu2, "nu1": nu1, columns.field: x}
                stored = current_folder()[self.method].cell(f"classical/{self.grid}/critical_value", **labels)
            cells[nu2, nu1, x] = computed_cell(
                self.method, self.alternative, alpha, nu1, nu2, columns.share(x), stored
            )

        rounded = Rounding.of(cells.values(), request, self.decimals)
        blocks: list[list[Row]] = [
            [
                ["" if k else label(nu2), label(nu1), *(rounded(cells[nu2, nu1, x]) for x in columns.values)]
                for k, nu1 in enumerate(nu1s)
            ]
            for nu2 in nu2s
        ]
        common = {"method": self.method, "alpha": alpha, "alternative": self.alternative}
        return Report(
            f"{self.title}: {percent(alpha)} points, {sidedness(self.alternative).partition(' ')[0]}",
            [columns.meaning, _USAGE],
            [Section(["ν₂", "ν₁", *map(columns.heading, columns.values)], blocks, labels=2)],
            [
                common
                | {"nu1": nu1, "nu2": nu2, columns.field: x, "critical_value": value, "reliable": reliable}
                for (nu2, nu1, x), (value, _, reliable) in cells.items()
            ],
            [*footnotes(cells.values(), methods.METHODS[self.method].caution), *rounded.notes],
        )


aspin = CriticalValueTable(
    "Aspin's table of Welch's series",
    "welch-aspin",
    "aspin",
    lambda alpha: classical.ASPIN_DF.get(alpha, classical.ASPIN_DF[0.05 if alpha > 0.025 else 0.01]),
    BY_SHARE,
    decimals=2,
    alternative="greater",
)
sukhatme = CriticalValueTable(
    "Sukhatme's table of the Behrens–Fisher test",
    "behrens-fisher",
    "sukhatme",
    lambda _: classical.SUKHATME_DF,
    BY_ANGLE,
    3,
)
fisher_healy = CriticalValueTable(
    "Fisher and Healy's table of the Behrens–Fisher test",
    "behrens-fisher",
    "fisher_healy",
    lambda _: classical.FISHER_HEALY_DF,
    BY_ANGLE,
    decimals=3,
)
calibrated = CriticalValueTable(
    "The calibrated table", "calibrated", "calibrated", lambda _: classical.CALIBRATED_DF, BY_SHARE, 3
)


def banerjee(request: Request) -> Report:
    """Banerjee's (1961) comparison of three solutions: his Table 2, or at 1% his Table 3."""
    alpha, names = request.alpha, ("welch-aspin", "behrens-fisher", "banerjee")
    usual_nu1, usual_nu2 = ((12, math.inf), (12,)) if alpha == 0.01 else ((8, 12, math.inf), (8,))
    pairs = list(product(request.nu2 or usual_nu2, request.nu1 or usual_nu1))
    rows = {
        (nu2, nu1, c): [computed_cell(name, "two-sided", alpha, nu1, nu2, c) for name in names]
        for (nu2, nu1), c in progress(list(product(pairs, classical.SHARES)))
    }
    for row in rows.values():
        row += [
            Cell(row[2].value - other.value, row[2].error + other.error, other.reliable) for other in row[:2]
        ]

    cells = [cell for row in rows.values() for cell in row]
    rounded = Rounding.of(cells, request, 2)
    blocks: list[list[Row]] = [
        [
            [*(("", "") if c else (label(nu2), label(nu1))), f"{c:.1f}", *map(rounded, rows[nu2, nu1, c])]
            for c in classical.SHARES
        ]
        for nu2, nu1 in pairs
    ]
    header = ["ν₂", "ν₁", "c", "(1) Welch", "(2) Behrens–Fisher", "(3) Banerjee", "(3) − (1)", "(3) − (2)"]
    return Report(
        f"Banerjee's comparison of three solutions: {percent(alpha)} points, two-sided",
        [BY_SHARE.meaning.replace("Across", "Down"), _USAGE],
        [Section(header, blocks, labels=3)],
        [
            {"method": name, "alpha": alpha, "alternative": "two-sided", "nu1": nu1, "nu2": nu2, "c": c}
            | {"critical_value": cell.value, "reliable": cell.reliable}
            for (nu2, nu1, c), row in rows.items()
            for name, cell in zip(names, row, strict=False)
        ],
        [*footnotes(cells, methods.METHODS[names[0]].caution), *rounded.notes],
    )
