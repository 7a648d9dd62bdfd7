"""`aspin means`: compare two groups in a file."""

from functools import partial
from typing import Any

import click
import numpy as np

from aspin.cli import parameters
from aspin.cli.command import reads_file, report_command, with_caution
from aspin.core.arguments import Alternative
from aspin.core.means.methods import METHODS
from aspin.core.numerics.arrays import Array
from aspin.inference.means import check_count, compare_means
from aspin.inference.moments import Centred
from aspin.printing.report import Report, Row, Section, footnote, label, mark, number, percent, sidedness
from aspin.reading import numerals
from aspin.reading.sheet import Sheet, Source, select

groups_option = click.option("--groups", nargs=2, metavar="A B", help="The two groups to compare, A minus B.")


@report_command
@click.argument("file")
@click.option("--value", metavar="COLUMN", help="The measurements.")
@click.option("--group", metavar="COLUMN", help="The group of each measurement.")
@groups_option
@click.option(
    "--columns", nargs=2, metavar="A B", help="Two columns side by side, in place of --value and --group."
)
@click.option(
    "--method", "names", type=click.Choice([*METHODS, "all"]), multiple=True, help="[default: calibrated]"
)
@parameters.alternative_option
@click.option(
    "--null", type=parameters.NUMBER, default="0", show_default=True, help="The difference to test."
)
@parameters.confidence_option
@reads_file
def means(
    source: Source,
    value: str | None,
    group: str | None,
    groups: tuple[str, str] | None,
    columns: tuple[str, str] | None,
    names: tuple[str, ...],
    alternative: Alternative,
    null: float,
    confidence: float,
) -> Report:
    """Compare the means of two groups in FILE (- for standard input)."""
    if value is not None and group is not None and not columns:
        sheet = Sheet(source, [value, group])
        measured, labels = sheet.complete([sheet.column(value)], [sheet.column(group)])
        members = sheet.two_groups(labels, groups or ())
        cells = {name: select([measured], rows)[0] for name, rows in members.items()}
        decimal = sheet.decimal_mark([measured])
    elif value is None and group is None and not groups:
        sheet = Sheet(source, columns or ())
        cells = _side_by_side(sheet, columns)
        decimal = sheet.decimal_mark(list(cells.values()))
    else:
        raise click.UsageError("give --value and --group together, or else --columns")
    origin, arrays = numerals.measurements(list(cells.values()), decimal)
    samples = dict(zip(cells, arrays, strict=True))
    summaries = [_summary(name, sample, origin) for name, sample in samples.items()]
    if not any(summary["sd"] for summary in summaries):
        raise ValueError("both variances are zero, so there is no test")

    common = {f"{key}{k}": x for k, summary in enumerate(summaries, start=1) for key, x in summary.items()}
    common |= {"alternative": alternative, "null": null, "confidence": confidence}
    rows: list[Row] = []
    records, notes = [], []
    for name in METHODS if "all" in names else dict.fromkeys(names or ["calibrated"]):
        result, of_test = with_caution(
            partial(compare_means, *arrays, method=name, alternative=alternative, null=null)
        )
        (low, high), of_interval = with_caution(partial(result.confidence_interval, confidence))
        figures = {"estimate": result.estimate, "statistic": result.statistic, "p_value": result.pvalue}
        figures |= {"low": low, "high": high}
        reliable = True, True, not of_test, not of_interval, not of_interval
        rows.append([name, *map(mark, map(number, figures.values()), reliable)])
        records.append({"method": name, **figures, "reliable": all(reliable), **common})
        notes += footnote(of_test or of_interval)
    # Enough digits to show the means' difference, however many leading ones they share.
    digits = 6 + int(np.clip(np.log10(abs(origin) / max(summary["sd"] for summary in summaries) + 1), 0, 10))
    described = [[s["group"], str(s["n"]), number(s["mean"], digits), number(s["sd"])] for s in summaries]
    return Report(
        f"Difference of means: {' − '.join(samples)}",
        [f"Null difference {label(null)}, {percent(confidence)} interval, {sidedness(alternative)}"],
        [
            Section(["group", "n", "mean", "sd"], [described]),
            Section(["method", "difference", "statistic", "p-value", "low", "high"], [rows]),
        ],
        records,
        [*notes, *sheet.notes],
        {"dropped": sheet.dropped},
    )


def _side_by_side(sheet: Sheet, names: tuple[str, str] | None) -> dict[str, numerals.Column]:
    pair = [sheet.column(name) for name in names] if names else sheet.numeric_columns()
    if len(pair) != 2 or pair[0].name == pair[1].name:
        available = ", ".join(map(repr, sheet.names))
        raise click.UsageError(f"give --value and --group, or two --columns, out of {available}")
    if not names:
        sheet.notes.append("The two columns were taken as two samples. If one holds labels, give --group.")
    return {column.name: sheet.complete([column])[0] for column in pair}


def _summary(name: str, sample: Array, origin: float) -> dict[str, Any]:
    check_count(f"group {name!r}", sample.size)
    centred = Centred.of(sample)
    return {
        "group": name,
        "n": sample.size,
        "mean": float(origin + centred.mean),
        "sd": float(centred.standard_deviation),
    }
