"""Tables of limits for variances: Green's, in the two forms that his §10 proposes, and their kin."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from aspin.core.components import curve, methods, total
from aspin.core.components.method import ComponentMethod
from aspin.core.components.methods.green import Green
from aspin.core.numerics.arrays import Array
from aspin.core.numerics.variance_ratio import log_f
from aspin.core.store import classical, current_folder
from aspin.printing.formats.figures import label, percent
from aspin.printing.formats.report import Report, Row, Section
from aspin.printing.tables.cells import Cell, Request, Rounding, footnotes, progress

_COLUMNS = 10
_RATIOS, _X = (np.array(axis, dtype=float) for axis in (classical.GREEN_RATIOS, classical.GREEN_X))


@dataclass(frozen=True)
class LimitTable:
    """A table for each r₂, with r₁ across; and down it, first the lower limits and then the upper."""

    title: str
    meaning: str
    # For a probability, r₂ and r₁: F if the table has it, and then the entries.
    column: Callable[[float, float, float], list[Cell]]
    # The worked line, with places for the two entries at 5.
    worked: str
    caution: str = ""
    entry: str = "limit"
    # The field and the heading of what runs down the table, and its values.
    down: tuple[str, str] = ("ratio", "M₁/M₂")
    values: Sequence[float] = classical.GREEN_RATIOS
    has_f: bool = True

    def __call__(self, request: Request) -> Report:
        probabilities = classical.green_probabilities(request.alpha)
        if probabilities[0] == 1:
            raise ValueError(f"alpha must be at least 1e-14 for a table of limits, got {request.alpha:g}")
        nu1s, nu2s = request.nu1 or classical.GREEN_DF1, request.nu2 or classical.GREEN_DF2
        columns = {key: self.column(*key) for key in progress(list(product(probabilities, nu2s, nu1s)))}
        cells = [cell for column in columns.values() for cell in column]
        rounded, confidence = Rounding.of(cells, request, 3, figures=4), percent(1 - request.alpha)
        stubs = ["F"] * self.has_f + list(map(label, self.values))

        def block(side: str, p: float, nu2: float, across: Sequence[float]) -> list[Row]:
            return [
                ["" if k else side, stub, *(rounded(columns[p, nu2, nu1][k]) for nu1 in across)]
                for k, stub in enumerate(stubs)
            ]

        def sound(nu2: float) -> bool:
            return all(cell.reliable for key in product(probabilities, [nu2], nu1s) for cell in columns[key])

        sections = [
            Section(
                [
                    "limit",
                    self.down[1],
                    *(f"{'' if k else 'r₁ = '}{label(nu1)}" for k, nu1 in enumerate(across)),
                ],
                [
                    block(side, p, nu2, across)
                    for side, p in zip(("lower", "upper"), probabilities, strict=True)
                ],
                f"r₂ = {label(nu2)}: {confidence} intervals" + ("" if sound(nu2) else "; * is unreliable"),
                labels=2,
            )
            for nu2 in nu2s
            for across in (nu1s[k : k + _COLUMNS] for k in range(0, len(nu1s), _COLUMNS))
        ]
        # The worked line reads the table at hand, at a familiar design if it has that one.
        nu1, nu2 = 5 if 5 in nu1s else nu1s[0], 24 if 24 in nu2s else nu2s[0]
        ends = (rounded(columns[p, nu2, nu1][stubs.index("5")]).text for p in probabilities)
        usage = f"To use: on r = ({label(nu1)}, {label(nu2)}), {self.worked.format(*ends)}"
        return Report(
            f"{self.title}: {confidence} intervals, two-sided",
            [self.meaning, usage],
            sections,
            [
                {"probability": p, "nu1": nu1, "nu2": nu2}
                | ({"critical_ratio": column[0].value} if self.has_f else {})
                | {self.down[0]: x, self.entry: cell.value, "reliable": cell.reliable}
                for (p, nu2, nu1), column in columns.items()
                for x, cell in zip(self.values, column[self.has_f :], strict=True)
            ],
            [*footnotes(cells, self.caution), *rounded.notes],
            {"usage": usage},
        )


def difference(name: str) -> LimitTable:
    """Green's table of limits, by any method."""

    def column(probability: float, nu2: float, nu1: float) -> list[Cell]:
        method, scale = methods.find(name), np.maximum(_RATIOS, 1)
        return _cells(
            method,
            "limit",
            probability,
            nu2,
            nu1,
            lambda *design: method.limit(_RATIOS / scale, 1 / scale, *design) * scale,
        )

    return LimitTable(
        "Green's table for a variance component"
        if name == Green.name
        else f"The {name} limits for a variance component",
        "Entries: the limits of σ₁² − σ₂² in units of M₂, "
        "where the mean squares M₁ and M₂ have r₁ and r₂ degrees of "
        "freedom. F is the M₁/M₂ at which the limit is zero.",
        column,
        "M₁ = 50 and M₂ = 10 give M₁/M₂ = 5, so σ₁² − σ₂² is from 10 × {} to 10 × {}. For groups of n, "
        "divide by n.",
        methods.METHODS[name].caution,
    )


def _slopes(probability: float, nu2: float, nu1: float) -> list[Cell]:
    method = Green(current_folder())
    return _cells(
        method, "slope", probability, nu2, nu1, lambda *design: curve.slope(method.coefficients(*design), _X)
    )


def _cells(
    method: ComponentMethod,
    entry: str,
    probability: float,
    nu2: float,
    nu1: float,
    compute: Callable[..., Array],
) -> list[Cell]:
    """F and the entries: mpmath's where Green's classical grid has them, and lookup's elsewhere."""
    design = np.float64(nu1), np.float64(nu2), special.ndtri(probability)
    field, x = ("ratio", _RATIOS) if entry == "limit" else ("x", _X)
    labels = {"probability": probability, "nu2": nu2, "nu1": nu1}
    stored = method.classical(entry, labels, {field: x})
    values, precision = (
        (np.append(np.exp(log_f(*design)), compute(*design)), method.precision)
        if stored is None
        else (stored, 1e-15)
    )
    # Only negative limits come from the second curve.
    sound = {below: not method.unreliable(np.float64(-below), *design) for below in (False, True)}
    errors = precision * (np.abs(values) + np.append(1, np.maximum(x, 1)))
    return [
        Cell(value, error, k == 0 or (sound[entry == "limit" and value < 0] and not np.isnan(value)))
        for k, (value, error) in enumerate(zip(values.tolist(), errors.tolist(), strict=True))
    ]


def _totals(probability: float, nu2: float, nu1: float) -> list[Cell]:
    limits = total.calibrated(
        (_RATIOS, np.float64(1)), (np.float64(nu1), np.float64(nu2)), special.ndtri(probability)
    )
    return [Cell(value, 1e-6 * max(value, 1)) for value in np.asarray(limits).tolist()]


slopes = LimitTable(
    "Green's curve for a variance component",
    "Entries: f(x)/x, the M₁/M₂ whose limit for σ₁² − σ₂² is M₂/x. "
    "F is the M₁/M₂ at which the limit is zero.",
    _slopes,
    "the limit is M₂/5 when M₁/M₂ = {} (lower) or {} (upper). For groups of n, divide by n.",
    Green.caution,
    "slope",
    ("x", "x"),
    classical.GREEN_X,
)
totals = LimitTable(
    "The calibrated limits for a total variance",
    "Entries: the limits of σ₁² + σ₂² in units of M₂, "
    "where M₁ and M₂ are mean squares on r₁ and r₂ degrees of freedom, "
    "each already times its weight. For groups of n, those are 1/n between groups and 1 − 1/n within.",
    _totals,
    "M₁ = 50 and M₂ = 10 give M₁/M₂ = 5, so σ₁² + σ₂² is from 10 × {} to 10 × {}.",
    has_f=False,
)
