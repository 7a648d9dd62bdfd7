"""The report of `aspin components`: the analysis of variance, the standard deviations, and a gauge."""

import math
import re
from collections.abc import Iterator
from dataclasses import asdict, astuple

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

_CONDITION = re.compile(r"day|date|week|run|series|operator|analyst|instrument|calibration")


def of_data(result: VarianceComponents, name: str, nonnegative: bool, tolerance: float | None) -> Report:
    """The analysis of variance; then the same as standard deviations, and a gauge's figures."""
    components, total, method = result.components, result.total, result.components[0].method
    tolerance_share = None if tolerance is None else result.tolerance_share(tolerance)
    sections = [
        _analysis(result),
        _deviations(result),
        *([_gauge(result, tolerance_share)] if result.part else []),
    ]
    notes = [
        *_remarks(result),
        *footnote("" if all(c.reliable for c in components) else METHODS[method].caution),
        *truncation_note((c.low for c in components), nonnegative),
    ]
    sums = {"total": total, "gauge": result.gauge, "reproducibility": result.reproducibility}
    shares = {"study_share": result.study_share, "tolerance_share": tolerance_share}
    figures = {key: asdict(figure) for key, figure in (sums | shares).items() if figure}
    categories = {"distinct_categories": result.distinct_categories} if result.part else {}
    return Report(
        f"Variance components of {name}: {result.layout} layout, {result.observations} observations",
        [f"{percent(result.confidence_level)} intervals, two-sided ({method}; the total by {total.method})"],
        sections,
        [
            {
                key: getattr(c, key)
                for key in ("source", "df", "sum_of_squares", "mean_square", "estimate", "low", "high")
            }
            | {"confidence": result.confidence_level, "method": method, "reliable": c.reliable}
            | {key: getattr(c, key) for key in ("sd", "sd_low", "sd_high", "share", "cv")}
            | {
                f"{figure}_{key}": value
                for figure, fields in figures.items()
                for key, value in fields.items()
            }
            | categories
            for c in components
        ],
        notes,
        {
            "layout": result.layout,
            "observations": result.observations,
            "mean": result.mean,
            "balanced": result.balanced,
            "intraclass": result.intraclass and asdict(result.intraclass),
            **figures,
            **categories,
        },
    )


def named_deviations(result: VarianceComponents) -> list[tuple[str, Variance]]:
    """Each component, a gauge study's two sums, and the total, in a laboratory's words."""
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
    return Section(header, [[cells]], f"With {percent(result.confidence_level)} limits in brackets", labels=0)


def _is_precision_study(result: VarianceComponents) -> bool:
    """Whether every factor is named as a condition that changes within one laboratory."""
    names = (c.source.partition(" ")[0].lower() for c in result.components[:-1])
    return not result.part and result.layout != "crossed" and all(map(_CONDITION.match, names))


def _analysis(result: VarianceComponents) -> Section:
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
    shares = {"share of the study's variation": result.study_share, "share of the tolerance": tolerance_share}
    rows: list[Row] = [
        [name, *(f"{x:.1%}" for x in astuple(share))] for name, share in shares.items() if share
    ]
    categories = result.distinct_categories or 0, *(result.distinct_categories_interval or ())
    rows.append(["distinct categories", *map(label, categories)])
    return Section(["", "estimate", "low", "high"], [rows], f"The gauge, measuring {result.part!r}")


def _remarks(result: VarianceComponents) -> Iterator[str]:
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
