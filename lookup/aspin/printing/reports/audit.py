"""The report on each method's true size and width."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from aspin.core.errors import AccuracyWarning
from aspin.core.means import methods
from aspin.core.means.combination import worst_size
from aspin.core.means.power import actual_size, relative_width
from aspin.core.means.query import critical_value
from aspin.core.means.sides import Alternative, sides_of
from aspin.core.means.terms import able_methods
from aspin.printing.formats.figures import label, number, percent, sidedness
from aspin.printing.formats.report import Report, Section
from aspin.printing.reports.plots import draw_audit

_FAR = np.arange(12.5, 30.1, 0.5)
_LOGITS = np.concatenate([-_FAR[::-1], np.linspace(-12, 12, 241), _FAR])
_SHARES = np.sin(np.linspace(0, np.pi / 2, 301)) ** 2


def report(
    nu1: float,
    nu2: float,
    alpha: float,
    names: Sequence[str],
    alternative: Alternative,
    order: int,
    plot: Path | None,
) -> Report:
    """The range of each method's size over the variance ratio. The curves are drawn to `plot`, if given."""
    options: dict[str, Any] = {"alternative": alternative, "order": order}
    true_c = special.expit(_LOGITS)
    sizes = {name: actual_size(nu1, nu2, true_c, alpha, method=name, **options) for name in names}
    p = min(sides_of(alternative).fold(alpha)[0], 0.499999)
    records: list[dict[str, Any]] = [
        {"method": name, "nu1": nu1, "nu2": nu2, "alpha": alpha, "alternative": alternative}
        | {
            "least_size": float(size.min()),
            "greatest_size": float(size.max()),
            "worst_true_c": float(true_c[size.argmax()]),
        }
        | {"mean_width": relative_width(methods.find(name, order), nu1, nu2, p)}
        for name, size in sizes.items()
    ]
    design = f"ν = ({label(nu1)}, {label(nu2)})"
    title = f"True size (false-positive rate) at {design}: nominal {percent(alpha)}, {sidedness(alternative)}"
    if plot:
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            curves = {
                name: critical_value(nu1, nu2, _SHARES, alpha, method=name, **options) for name in sizes
            }
        draw_audit(plot, title, alpha, _SHARES, curves, _LOGITS, sizes)
    rows = [
        [
            record["method"],
            methods.METHODS[record["method"]].summary,
            *(number(record[key], 4) for key in ("least_size", "greatest_size")),
            *(f"{value:.3f}" for value in (record["greatest_size"] / alpha, record["mean_width"])),
        ]
        for record in records
    ]
    return Report(
        title,
        [],
        [
            Section(
                ["method", "", "least size", "greatest size", "greatest/α", "mean width"], [rows], labels=2
            )
        ],
        records,
        [
            "Sizes range over every ratio of the true variances. Width is the interval's expected width, "
            "averaged over the first variance's true share, as a fraction of banerjee's."
        ],
    )


def of_many_terms(
    dfs: Sequence[float], alpha: float, names: Sequence[str], alternative: Alternative, order: int
) -> Report:
    """Each method's greatest size over the true variances, and where it occurs."""
    design = {f"nu{k}": nu for k, nu in enumerate(dfs, start=1)}
    records: list[dict[str, Any]] = []
    rows, notes = [], []
    for name in dict.fromkeys(names or able_methods(np.array(dfs))):
        try:
            size, shares = worst_size(dfs, alpha, method=name, alternative=alternative, order=order)
        except ValueError as error:
            # One method's range should not cost the others their rows.
            if names or not records:
                raise
            notes.append(f"{name} is left out: {error}.")
            continue
        records.append(
            {"method": name, **design, "alpha": alpha, "alternative": alternative, "greatest_size": size}
            | {f"worst_true_share{k}": share for k, share in enumerate(shares.tolist(), start=1)}
        )
        where = " ".join(f"{share:.3f}" for share in shares)
        rows.append([name, number(size, 4), f"{size / alpha:.3f}", where])
    return Report(
        f"True size (false-positive rate) at ν = ({', '.join(map(label, dfs))}): "
        f"nominal {percent(alpha)}, {sidedness(alternative)}",
        [],
        [Section(["method", "greatest size", "greatest/α", "at the true shares of the variance"], [rows])],
        records,
        [
            "Each size is sampled, and good to about 0.1% of itself (2% with over 20 terms and α below "
            "1e-4). The search can miss a peak, by up to 3% in trials, so the worst size may be higher.",
            *notes,
        ],
    )
