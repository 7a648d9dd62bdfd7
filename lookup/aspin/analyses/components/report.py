"""The report of `aspin components`: the analysis of variance, the standard deviations, and a gauge.

It only lays out what `mathematics/study.py` has computed, as a `Report` that any format can print.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import asdict, astuple
from typing import Any

from aspin.analyses.components.mathematics.results import (
    Component,
    Share,
    Variance,
    VarianceComponents,
    caveats,
)
from aspin.core.components.methods import METHODS
from aspin.printing.formats.figures import label, limits, number, percent, resolved
from aspin.printing.formats.report import Report, Row, Section, footnote, mark
from aspin.printing.reports.limits import truncation_note

# How the name of a factor begins, if it is a condition that changes within one laboratory.
_CONDITION = re.compile(r"day|date|week|run|series|operator|analyst|instrument|calibration")


def of_data(result: VarianceComponents, name: str, nonnegative: bool, tolerance: float | None) -> Report:
    """Return the report of a study: its variances, then its standard deviations, and a gauge's figures.

    `name` is that of the readings. `nonnegative` says whether negative limits were raised to zero.
    `tolerance` is the width between the specification limits, if a gauge is to be judged against one.
    """
    method = result.components[0].method
    tolerance_share = None if tolerance is None else result.tolerance_share(tolerance)
    sections = [_analysis(result), _deviations(result)]
    if result.part:
        sections.append(_gauge(result, tolerance_share))
    all_reliable = all(component.reliable for component in result.components)
    notes = [
        *_remarks(result),
        *footnote("" if all_reliable else METHODS[method].caution),
        *truncation_note((component.low for component in result.components), nonnegative),
    ]

    # Each figure of the whole study is an object in JSON. CSV has only records, so every record repeats them.
    named = {
        "total": result.total,
        "gauge": result.gauge,
        "reproducibility": result.reproducibility,
        "study_share": result.study_share,
        "tolerance_share": tolerance_share,
    }
    figures = {key: asdict(figure) for key, figure in named.items() if figure}
    categories = {"distinct_categories": result.distinct_categories} if result.part else {}
    repeated = {f"{figure}_{key}": value for figure in figures for key, value in figures[figure].items()}
    records = [_record(c, result.confidence_level) | repeated | categories for c in result.components]
    summary = {
        "layout": result.layout,
        "observations": result.observations,
        "mean": result.mean,
        "balanced": result.balanced,
        "intraclass": asdict(result.intraclass) if result.intraclass else None,
        **figures,
        **categories,
    }

    title = f"Variance components of {name}: {result.layout} layout, {result.observations} observations"
    level = percent(result.confidence_level)
    subtitle = f"{level} intervals, two-sided (method {method}, and {result.total.method} for the total)"
    return Report(title, [subtitle], sections, records, notes, summary)


def _record(component: Component, confidence_level: float) -> dict[str, Any]:
    """Return a component's fields for CSV and JSON. Programs rely on their order."""
    return {
        "source": component.source,
        "df": component.df,
        "sum_of_squares": component.sum_of_squares,
        "mean_square": component.mean_square,
        "estimate": component.estimate,
        "low": component.low,
        "high": component.high,
        "confidence": confidence_level,
        "method": component.method,
        "reliable": component.reliable,
        "sd": component.sd,
        "sd_low": component.sd_low,
        "sd_high": component.sd_high,
        "share": component.share,
        "cv": component.cv,
    }


def named_deviations(result: VarianceComponents) -> list[tuple[str, Variance]]:
    """Return each component, a gauge study's two sums, and the total, under a laboratory's names."""
    *factors, residual = result.components
    named: list[tuple[str, Variance | None]] = [(c.source, c) for c in factors]
    named.append(("repeatability" if result.replicates > 1 else "residual", residual))
    named += [("reproducibility", result.reproducibility), ("gauge (R&R)", result.gauge)]
    named.append(("intermediate precision" if _is_precision_study(result) else "total", result.total))
    return [(name, variance) for name, variance in named if variance]


def profile(result: VarianceComponents) -> Section:
    """Return a study's line in a precision profile: the SD and the CV of repeatability and of the total."""
    cells = [resolved(result.mean, result.total.sd, 4), str(result.observations)]
    for variance in (result.components[-1], result.total):
        figures = variance.sd, variance.sd_low, variance.sd_high
        cells.append("{} ({} to {})".format(*(number(sd, 3) for sd in figures)))
        # The mean is known far better than the SD, so the CV's limits are the SD's over the mean.
        percentages = (number(100 * sd / (result.mean or math.nan), 3) for sd in figures)
        cells.append("n/a" if math.isnan(variance.cv) else "{} ({} to {})".format(*percentages))
    first = "repeatability" if result.replicates > 1 else "residual"
    header = ["mean", "n", f"{first} SD", "its CV (%)", "total SD", "its CV (%)"]
    return Section(
        header, [[cells]], f"Precision profile, with {percent(result.confidence_level)} limits", labels=0
    )


def _is_precision_study(result: VarianceComponents) -> bool:
    """Return whether every factor is named as a condition that changes within one laboratory."""
    names = (c.source.partition(" ")[0].lower() for c in result.components[:-1])
    return not result.part and result.layout != "crossed" and all(map(_CONDITION.match, names))


def _analysis(result: VarianceComponents) -> Section:
    """Return the table of the analysis of variance, with each component and the total as variances."""
    total = result.total
    rows: list[Row] = [
        [
            c.source,
            str(c.df),
            *map(number, (c.sum_of_squares, c.mean_square, c.estimate)),
            *(mark(x, c.reliable) for x in limits(c.low, c.high, c.estimate)),
        ]
        for c in result.components
    ]
    summed = ["total", "", "", "", number(total.estimate), *limits(total.low, total.high, total.estimate)]
    header = ["source", "df", "sum of squares", "mean square", "component", "low", "high"]
    return Section(header, [rows, [summed]])


def _deviations(result: VarianceComponents) -> Section:
    """Return the table of standard deviations: first the components, and below them their sums."""
    has_cv = not math.isnan(result.total.cv)
    rows: list[Row] = []
    for name, variance in named_deviations(result):
        reliable = variance.reliable if isinstance(variance, Component) else True
        rows.append(
            [
                name,
                resolved(variance.sd, variance.sd_high - variance.sd_low, 4),
                *(mark(end, reliable) for end in limits(variance.sd_low, variance.sd_high, variance.sd, 4)),
                f"{(variance.sd / result.total.sd) ** 2:.1%}",
                *([f"{number(100 * variance.cv, 3)}%"] if has_cv else []),
            ]
        )
    count = len(result.components)
    return Section(
        ["source", "sd", "low", "high", "share of variance", *(["CV"] if has_cv else [])],
        [rows[:count], rows[count:]],
        f"Standard deviations, about a mean of {resolved(result.mean, result.total.sd)}",
    )


def _gauge(result: VarianceComponents, tolerance_share: Share | None) -> Section:
    """Return the table of the figures by which a gauge is judged."""
    shares = {"share of the study's variation": result.study_share, "share of the tolerance": tolerance_share}
    rows: list[Row] = [
        [name, *(f"{x:.1%}" for x in astuple(share))] for name, share in shares.items() if share
    ]
    categories = result.distinct_categories or 0, *(result.distinct_categories_interval or ())
    rows.append(["distinct categories", *map(label, categories)])
    return Section(["", "estimate", "low", "high"], [rows], f"The gauge, measuring {result.part!r}")


def _remarks(result: VarianceComponents) -> Iterator[str]:
    """Yield the sentences that follow the tables."""
    if ratio := result.intraclass:
        estimate = resolved(ratio.estimate, ratio.high - ratio.low, 3)
        low, high = limits(ratio.low, ratio.high, ratio.estimate, 3)
        # An interval from F has its estimate inside it. One that ends there was widened to hold it.
        widened = ratio.estimate in (ratio.low, ratio.high)
        yield f"Intraclass ratio: {estimate}, from {low} to {high}{'' if widened else ' by F'}."
    if result.layout == "crossed" and not result.part:
        yield (
            "The factors were taken as crossed. If one is the thing measured, --part gives the gauge without "
            "it. If the second lies within the first, as runs do within days, give --nested."
        )
    if math.isnan(result.total.cv):
        yield "There is no CV, since the mean is not above the total's standard deviation."
    yield from caveats(result)
