"""The reports on variance components: from two mean squares, and from data."""

from collections.abc import Iterable
from dataclasses import asdict

from aspin.core.components.methods import METHODS
from aspin.inference.components import Variance, VarianceComponents
from aspin.printing.formats.figures import label, limits, number, percent, resolved
from aspin.printing.formats.report import Report, Row, Section, footnote, mark


def of_mean_squares(
    record: dict[str, float], confidence: float, method: str, caution: str, nonnegative: bool
) -> Report:
    """The report on a record of the two mean squares, the estimate and its limits."""
    estimate = resolved(record["estimate"], record["high"] - record["low"], 5)
    low, high = limits(record["low"], record["high"], record["estimate"], 5)
    interval = "".join(mark(f"{low} to {high}", not caution))
    return Report(
        f"Variance component (σ₁² − σ₂²)/{label(record['divisor'])}",
        [f"estimate: {estimate}", f"{percent(confidence)} interval, two-sided ({method}): {interval}"],
        [],
        [{**record, "confidence": confidence, "method": method, "reliable": not caution}],
        [*footnote(caution), *_explanations([record["estimate"]], [record["low"]], nonnegative)],
    )


def of_data(result: VarianceComponents, name: str, nonnegative: bool) -> Report:
    """The analysis of variance, and then the same as standard deviations, in a laboratory's words."""
    components, total, method = result.components, result.total, result.components[0].method
    analysis: list[Row] = [
        [
            c.source,
            str(c.df),
            *map(number, (c.sum_of_squares, c.mean_square, c.estimate)),
            *(mark(x, c.reliable) for x in limits(c.low, c.high, c.estimate)),
        ]
        for c in components
    ]
    summed = ["total", "", "", "", number(total.estimate), *limits(total.low, total.high, total.estimate)]

    def spread(source: str, variance: Variance, share: float, reliable: bool = True) -> Row:
        ends = limits(variance.sd_low, variance.sd_high, variance.sd, 4)
        return [
            source,
            resolved(variance.sd, variance.sd_high - variance.sd_low, 4),
            *(mark(end, reliable) for end in ends),
            f"{share:z.1%}",
            *([f"{number(100 * variance.cv, 3)}%"] * (result.mean > 0)),
        ]

    spreads = [
        spread(c.source if c is not components[-1] else "repeatability", c, c.share, c.reliable)
        for c in components
    ]
    notes = [
        *footnote("" if all(c.reliable for c in components) else METHODS[method].caution),
        *_explanations((c.estimate for c in components), (c.low for c in components), nonnegative),
    ]
    if ratio := result.intraclass:
        estimate = resolved(ratio.estimate, ratio.high - ratio.low, 3)
        low, high = limits(ratio.low, ratio.high, ratio.estimate, 3)
        notes.insert(0, f"Intraclass ratio: {estimate}, from {low} to {high} by F.")
    if not result.balanced:
        notes.append(
            "The counts are unequal, so the cell means were analysed, with the harmonic mean of the counts, "
            f"{label(result.replicates, 4)}, as the number of replicates."
        )
    return Report(
        f"Variance components of {name}: {result.layout} layout, {result.observations} observations",
        [f"{percent(result.confidence_level)} intervals, two-sided ({method}; the total by {total.method})"],
        [
            Section(
                ["source", "df", "sum of squares", "mean square", "component", "low", "high"],
                [analysis, [summed]],
            ),
            Section(
                ["source", "sd", "low", "high", "share", *["CV"] * (result.mean > 0)],
                [spreads, [spread("intermediate precision", total, 1)]],
                f"Standard deviations, about a mean of {resolved(result.mean, total.sd)}",
            ),
        ],
        [
            {
                key: getattr(c, key)
                for key in ("source", "df", "sum_of_squares", "mean_square", "estimate", "low", "high")
            }
            | {"confidence": result.confidence_level, "method": method, "reliable": c.reliable}
            | {key: getattr(c, key) for key in ("sd", "sd_low", "sd_high", "share", "cv")}
            | {f"total_{key}": value for key, value in asdict(total).items()}
            for c in components
        ],
        notes,
        {
            "layout": result.layout,
            "observations": result.observations,
            "mean": result.mean,
            "balanced": result.balanced,
            "total": asdict(total),
            "intraclass": result.intraclass and asdict(result.intraclass),
        },
    )


def _explanations(estimates: Iterable[float], lows: Iterable[float], nonnegative: bool) -> list[str]:
    notes = []
    if any(estimate < 0 for estimate in estimates):
        notes.append(
            "An estimate is negative when its mean square is below the one it is compared with. That happens "
            "by chance when the component is small, and it is not set to zero."
        )
    if nonnegative and 0 in lows:
        notes.append("Limits below zero are shown as 0; --allow-negative shows them as computed.")
    return notes
