"""`aspin means`: compare two or more groups, from a file or from summaries."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from aspin.analyses import separately
from aspin.analyses.means.columns import MeansOptions, long_form, order_of_groups, side_by_side
from aspin.analyses.means.columns.summaries import order_of_rows
from aspin.analyses.means.columns.summaries import read as read_summaries
from aspin.analyses.means.guesses import guess
from aspin.analyses.means.mathematics.many_groups import (
    ADJUSTMENTS,
    check_group_count,
    compare_family,
    contrast,
)
from aspin.analyses.means.mathematics.two_samples import given, summarise
from aspin.analyses.means.plot import panel
from aspin.analyses.means.report import contrast as contrast_report
from aspin.analyses.means.report import differences
from aspin.analyses.moments import Summary
from aspin.analyses.separately import Outcome
from aspin.commands import parameters
from aspin.commands.command import report_command, title_option
from aspin.commands.files import FILE, accounted, reads_file
from aspin.core.errors import with_caution
from aspin.core.means.methods import METHODS
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.report import Report
from aspin.printing.plotting import draw
from aspin.reading.cells.column import Column
from aspin.reading.groups import position
from aspin.reading.guesses import open_sheet
from aspin.reading.sheet import Sheet
from aspin.reading.source import Source


@report_command
@title_option
@click.argument("file", type=FILE, required=False)
@parameters.values_option
@click.option(
    "--group",
    "factors",
    multiple=True,
    metavar="COLUMN",
    help="The group of each measurement. Repeat it for combinations of factors.",
)
@parameters.groups_option
@click.option("--summaries", is_flag=True, help="FILE holds each group's n, mean, and SD or SEM.")
@separately.by_option
@separately.each_option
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
    summaries: bool,
    by: tuple[str, ...],
    each: bool,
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
    or a row for each with its n, mean and SD. A column is given by its name, or by its number from 1;
    3..7 is a run of columns. Groups from --stats are named 1, 2, and so on.

    Example: aspin means --stats 73.4 7.1 10 --stats 47.1 11.9 15
    """
    wide = (*(columns or ()), *more_columns)
    options = MeansOptions(values, by, each, factors, wide, summaries, groups or (), control)
    if (source is None) != bool(stats) or (stats and options != MeansOptions(control=control)):
        raise click.UsageError("give either FILE, or --stats MEAN SD N for each group")
    if weights and control is not None:
        raise click.UsageError("give --contrast or --control, not both")
    if wide and (values or factors or groups or each):
        raise click.UsageError(
            "give --value and --group, or else --columns; --groups and --each go with the first"
        )
    if summaries and (values or each):
        raise click.UsageError("--summaries finds its own columns, and takes no --value or --each")
    methods = parameters.methods_named(names or ["calibrated"], METHODS)
    request = _Request(methods, control, weights, adjust, alternative, null, confidence)

    if source is None:
        outcome = _compare(request, _given({str(k): figures for k, figures in enumerate(stats, start=1)}), 0)
        if plot:
            draw(plot, [outcome.panel])
        return outcome.report
    sheet, options = open_sheet(source, options, guess)
    if not (options.summaries or options.column or (options.value and options.group)):
        raise click.UsageError(
            "with --no-guess, give --value and --group, a --column for each sample, or --summaries"
        )
    order = None
    if (by or each) and not (groups or options.column):
        order = order_of_rows(sheet, options) if options.summaries else order_of_groups(sheet, options)
    analyse, count = partial(_analyse, request, options, order), partial(_count, request, options, order)
    return accounted(separately.run(sheet, options, analyse, plot, count), sheet.ledger)


class _Request(NamedTuple):
    """What the user wants to know of the groups, however they were read."""

    methods: list[str]
    control: str | None
    weights: list[float] | None
    adjust: str
    alternative: Alternative
    null: float
    confidence: float


def _analyse(
    request: _Request, options: MeansOptions, order: Array | None, sheet: Sheet, measured: list[Column]
) -> Outcome:
    if options.summaries:
        return _compare(request, _given(read_summaries(sheet, options, order)), 0)
    if options.column:
        samples = side_by_side(sheet, options.column)
    else:
        samples = long_form(sheet, measured, options, order)
    check_group_count(len(samples.values))
    summaries = {name: summarise(f"group {name!r}", sample) for name, sample in samples.values.items()}
    return _compare(request, summaries, samples.origin)


def _count(request: _Request, options: MeansOptions, order: Array | None, sheet: Sheet) -> int:
    """Return about how many comparisons these rows will give."""
    groups = (
        np.unique(order[sheet.rows]).size if order is not None else len(sheet.columns(options.column)) or 2
    )
    pairs = groups * (groups - 1) // 2 if request.control is None else groups - 1
    return len(request.methods) * (1 if request.weights else pairs)


def _given(table: Mapping[str, tuple[float, float, float]]) -> dict[str, Summary]:
    """Return the groups whose mean, standard deviation and size were stated."""
    return {name: given(k, *figures) for k, (name, figures) in enumerate(table.items(), start=1)}


def _compare(request: _Request, groups: Mapping[str, Summary], origin: float) -> Outcome:
    """Test the contrast, or else compare the groups in pairs, by each method."""
    methods, control, weights, adjust, alternative, null, confidence = request
    if not any(summary.standard_deviation for summary in groups.values()):
        raise ValueError(f"{'both' if len(groups) == 2 else 'all'} variances are zero, so there is no test")
    if weights:
        test = partial(contrast, list(groups.values()), origin, weights)
        results = {name: with_caution(partial(test, name, alternative, null)) for name in methods}
        report = contrast_report.report(
            differences.describe(groups, origin), weights, results, null, confidence
        )
    else:
        index = None if control is None else position(control, list(groups), "group")
        compare = partial(compare_family, list(groups.values()))
        families = {
            name: with_caution(partial(compare, name, index, adjust, alternative, null)) for name in methods
        }
        report = differences.report(
            differences.Comparisons(groups, origin, families, alternative, null, confidence, adjust)
        )
    records = list(report.records)
    last_keys = [key for key in records[0] if key.startswith(("group", "weight"))] if weights else []
    return Outcome(report, differences.profile(records), panel(records), last_keys)
