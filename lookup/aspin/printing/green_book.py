"""Green's table, in the two forms that his §10 proposes."""

from itertools import product

import numpy as np
from scipy import special

from aspin.core.components import curve
from aspin.core.components.methods.green import Green
from aspin.core.store import classical, current_folder
from aspin.printing.cells import Cell, Request, Rounding, footnotes
from aspin.printing.report import Report, Section, label, percent


def limits(request: Request) -> Report:
    """The limit, in units of M₂, against M₁/M₂."""
    return _report(
        request,
        "limit",
        "ratio",
        classical.GREEN_RATIOS,
        "the limit of σ₁² − σ₂² in units of M₂, against M₁/M₂",
    )


def slopes(request: Request) -> Report:
    """f_IV(x)/x against x."""
    return _report(
        request, "slope", "x", classical.GREEN_X, "f(x)/x, the M₁/M₂ whose limit is M₂/x, against x"
    )


def _report(request: Request, entry: str, across: str, columns: tuple[float, ...], meaning: str) -> Report:
    method = Green(current_folder())
    probabilities = classical.green_probabilities(request.alpha)
    if probabilities[0] == 1:
        raise ValueError(f"alpha must be at least 1e-14 for Green's table, got {request.alpha:g}")
    nu1s, nu2s = request.nu1 or classical.GREEN_DF1, request.nu2 or classical.GREEN_DF2
    rows = {key: _row(method, *key, entry, across, columns) for key in product(probabilities, nu2s, nu1s)}
    cells = [cell for row in rows.values() for cell in row]
    rounded = Rounding.of(cells, request, 3)
    sections = [
        Section(
            ["r₂", "r₁", "F", *map(label, columns)],
            [
                [
                    ["" if k else label(nu2), label(nu1), *map(rounded, rows[p, nu2, nu1])]
                    for k, nu1 in enumerate(nu1s)
                ]
                for nu2 in nu2s
            ],
            f"{side} limit: at or below σ₁² − σ₂² with probability {label(p)}",
            labels=2,
        )
        for side, p in zip(("Lower", "Upper"), probabilities, strict=True)
    ]

    # The worked line reads the table at hand, at a familiar design if it has that one.
    nu1, nu2 = 5 if 5 in nu1s else nu1s[0], 24 if 24 in nu2s else nu2s[0]
    low, high = (rounded(rows[p, nu2, nu1][1 + columns.index(5)]).text for p in probabilities)
    worked = {
        "limit": f"M₁ = 50 and M₂ = 10 give M₁/M₂ = 5, so σ₁² − σ₂² is from 10 × {low} to 10 × {high}",
        "slope": f"the limit is M₂/5 when M₁/M₂ = {low} (lower) or {high} (upper)",
    }
    usage = f"To use: on r = ({label(nu1)}, {label(nu2)}), {worked[entry]}. For groups of n, divide by n."
    return Report(
        f"Green's table for a variance component: {percent(1 - request.alpha)} intervals, two-sided",
        [f"Entries: {meaning}. The limit is zero at M₁/M₂ = F.", usage],
        sections,
        [
            {"probability": p, "nu1": nu1, "nu2": nu2, "critical_ratio": f.value}
            | {across: x, entry: cell.value, "reliable": cell.reliable}
            for (p, nu2, nu1), (f, *row) in rows.items()
            for x, cell in zip(columns, row, strict=True)
        ],
        [*footnotes(cells, Green.caution), *rounded.notes],
        {"usage": usage},
    )


def _row(
    method: Green,
    probability: float,
    nu2: float,
    nu1: float,
    entry: str,
    across: str,
    columns: tuple[float, ...],
) -> list[Cell]:
    """F and the entries: mpmath's where the classical grid has them, and lookup's elsewhere."""
    table, x = method.tables[method.name], np.array(columns, dtype=float)
    r1, r2, z = np.float64(nu1), np.float64(nu2), special.ndtri(probability)
    labels = {"probability": probability, "nu2": nu2, "nu1": nu1}
    if (f := table.cell("classical/green/critical_ratio", **labels)) is not None:
        values = np.array(
            [f, *(table.cell(f"classical/green/{entry}", **labels, **{across: v}) for v in columns)]
        )
        precision = 1e-15
    else:
        a, scale = method.coefficients(r1, r2, z), np.maximum(x, 1)
        entries = (
            curve.slope(a, x) if entry == "slope" else method.limit(x / scale, 1 / scale, r1, r2, z) * scale
        )
        values = np.append(a[-1], entries)
        precision = max(table.attribute("peak_error"), 1e-9)
    # Only negative limits come from the second curve.
    sound = {below: not method.unreliable(np.float64(-below), r1, r2, z) for below in (False, True)}
    errors = precision * (np.abs(values) + np.append(1, np.maximum(x, 1)))
    return [
        Cell(value, error, k == 0 or sound[entry == "limit" and value < 0])
        for k, (value, error) in enumerate(zip(values.tolist(), errors.tolist(), strict=True))
    ]
