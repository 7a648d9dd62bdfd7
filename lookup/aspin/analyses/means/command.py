"""`aspin means`: compare two or more groups, from a file or from summaries."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from aspin.analyses.means import columns as samples
from aspin.analyses.means.columns.group_summaries import GroupSummaries
from aspin.analyses.means.mathematics.many_groups import (
    ADJUSTMENTS,
    check_group_count,
    compare_family,
    contrast,
)
from aspin.analyses.means.mathematics.two_samples import given, summarise
from aspin.analyses.means.plot import draw_differences
from aspin.analyses.means.report import contrast as contrast_report
from aspin.analyses.means.report import differences as means_report
from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.commands.files import accounted, reads_file
from aspin.core.errors import with_caution
from aspin.core.means.methods import METHODS
from aspin.core.means.sides import Alternative
from aspin.printing.formats.figures import percent
from aspin.printing.formats.report import Report
from aspin.reading.columns.groups import position
from aspin.reading.source import Source


@report_command
@click.argument("file", required=False)
@parameters.values_option
@click.option(
    "--group",
    "factors",
    multiple=True,
    metavar="COLUMN",
    help="The group of each measurement. Repeat it for combinations of factors.",
)
@parameters.groups_option
@click.option(
    "--columns", nargs=2, metavar="A B", help="Two columns side by side, in place of --value and --group."
)
@click.option(
    "--column",
    "more_columns",
    multiple=True,
    metavar="COLUMN",
    help="Repeat it, for any number side by side.",
)
@click.option(
    "--stats",
    type=parameters.NUMBER,
    nargs=3,
    multiple=True,
    metavar="MEAN SD N",
    help="Repeat it, in place of FILE.",
)
@click.option("--control", metavar="NAME", help="Compare each group with this one.  [default: every pair]")
@click.option(
    "--contrast",
    "weights",
    type=parameters.WEIGHTS,
    help="Test one weighted sum of the means, as in 1,-1,-1,1 or 1,-1/2,-1/2, in the order printed.",
)
@click.option(
    "--adjust", type=click.Choice(ADJUSTMENTS), default="bonferroni", show_default=True, help="For p-values."
)
@click.option(
    "--method", "names", type=click.Choice([*METHODS, "all"]), multiple=True, help="[default: calibrated]"
)
@parameters.alternative_option
@click.option(
    "--null", type=parameters.NUMBER, default="0", show_default=True, help="The difference to test."
)
@parameters.confidence_option
@parameters.plot_option
@reads_file
def means(
    source: Source | None,
    values: tuple[str, ...],
    factors: tuple[str, ...],
    groups: tuple[str, str] | None,
    columns: tuple[str, str] | None,
    more_columns: tuple[str, ...],
    stats: tuple[tuple[float, float, float], ...],
    control: str | None,
    weights: list[float] | None,
    adjust: str,
    names: tuple[str, ...],
    alternative: Alternative,
    null: float,
    confidence: float,
    plot: Path | None,
) -> Report:
    """Compare the means of two or more groups.

    FILE (- for standard input) has a column of labels and one of measurements, a column for each group,
    or a row for each with its n, mean and SD. A column is given by its name, or by its number from 1.
    Groups from --stats are named 1, 2, and so on.

    Example: aspin means --stats 73.4 7.1 10 --stats 47.1 11.9 15
    """
    wide = [*(columns or ()), *more_columns]
    if (source is None) != bool(stats) or (stats and (values or factors or groups or wide)):
        raise click.UsageError("give either FILE, or --stats MEAN SD N for each group")
    if weights and control is not None:
        raise click.UsageError("give --contrast or --control, not both")
    read = source and _read(source, values, factors, groups or (), control, wide)
    if isinstance(read, samples.Samples):
        check_group_count(len(read.values))
        summaries = {name: summarise(f"group {name!r}", sample) for name, sample in read.values.items()}
        origin = read.origin
    else:
        table = read.figures if read else {str(k): figures for k, figures in enumerate(stats, start=1)}
        summaries = {name: given(k, *figures) for k, (name, figures) in enumerate(table.items(), start=1)}
        origin = 0
    if not any(summary.standard_deviation for summary in summaries.values()):
        raise ValueError(
            f"{'both' if len(summaries) == 2 else 'all'} variances are zero, so there is no test"
        )

    chosen = METHODS if "all" in names else names or ["calibrated"]
    if weights:
        test = partial(contrast, list(summaries.values()), origin, weights)
        results = {name: with_caution(partial(test, name, alternative, null)) for name in chosen}
        groups_read = means_report.describe(summaries, origin)
        report = contrast_report.report(groups_read, weights, results, null, confidence)
    else:
        index = None if control is None else position(control, list(summaries), "group")
        compare = partial(compare_family, list(summaries.values()))
        families = {
            name: with_caution(partial(compare, name, index, adjust, alternative, null)) for name in chosen
        }
        report = means_report.report(
            means_report.Comparisons(summaries, origin, families, alternative, null, confidence, adjust)
        )
    if plot:
        _draw(plot, list(report.records), len(set(chosen)), confidence)
    return accounted(report, read.ledger) if read else report


def _draw(path: Path, records: list[dict[str, Any]], method_count: int, confidence: float) -> None:
    rows = records[: len(records) // method_count]
    names = [means_report.pair_name(record) if "group1" in record else "contrast" for record in rows]
    kind = "intervals that hold together" if len(rows) > 1 else "interval"
    method = f" ({records[0]['method']})" if method_count == 1 else ""
    draw_differences(path, f"{percent(confidence)} {kind}{method}", names, records)


def _read(
    source: Source,
    values: tuple[str, ...],
    factors: tuple[str, ...],
    groups: tuple[str, ...],
    control: str | None,
    wide: list[str],
) -> samples.Samples | GroupSummaries:
    if values and factors and not wide:
        return samples.long_form(source, values, factors, groups, control)
    if values or factors or (wide and groups):
        raise click.UsageError("give --value and --group together, or else --columns")
    return samples.side_by_side(source, wide) if wide else samples.any_form(source, groups, control)
