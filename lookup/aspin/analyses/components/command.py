"""`aspin components`: the analysis of variance of a file, with intervals for the components and the total."""

from pathlib import Path

import click

from aspin.analyses.components import columns as studies
from aspin.analyses.components import report as components_report
from aspin.analyses.components.mathematics.anova import Factor
from aspin.analyses.components.mathematics.study import analyse
from aspin.analyses.components.plot import draw_study
from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.commands.files import accounted, reads_file
from aspin.commands.limits import method_option, negative_option
from aspin.printing.formats.report import Report
from aspin.reading.source import Source


@report_command
@click.argument("file")
@parameters.values_option
@click.option(
    "--factor", "names", required=True, multiple=True, metavar="COLUMN", help="Repeat for two factors."
)
@click.option("--nested", is_flag=True, help="Each factor lies within the one before.  [default: crossed]")
@click.option("--part", metavar="COLUMN", help="For a gauge study, the factor that is measured.")
@click.option(
    "--parts-across",
    is_flag=True,
    help="The --value columns are the parts.  [by default, all that hold readings]",
)
@click.option(
    "--tolerance", type=parameters.NUMBER, metavar="WIDTH", help="Upper less lower specification limit."
)
@parameters.plot_option
@parameters.confidence_option
@method_option
@negative_option
@reads_file
def components(
    source: Source,
    values: tuple[str, ...],
    names: tuple[str, ...],
    nested: bool,
    part: str | None,
    parts_across: bool,
    tolerance: float | None,
    plot: Path | None,
    confidence: float,
    method: str,
    allow_negative: bool,
) -> Report:
    """Estimate variance components and their total, as in a precision or gauge study.

    FILE (- for standard input) has a row for each reading, or for each set of replicates.

    Example: aspin components precision.csv --value result --factor day --method calibrated
    """
    if parts_across and part:
        raise click.UsageError("give --part or --parts-across, not both")
    if not (values or parts_across):
        raise click.UsageError("give --value, the column of measurements")
    read = (
        studies.parts_across(source, values, names, nested)
        if parts_across
        else studies.read(source, values, names, part)
    )
    factors = [Factor(*factor) for factor in read.factors]
    try:
        result = analyse(
            read.values, read.origin, factors, nested, confidence, not allow_negative, method, read.part
        )
    except ValueError as error:
        raise ValueError(" ".join([f"{error}.", *read.ledger.notes()]).removesuffix(".")) from None
    report = components_report.of_data(result, read.name, not allow_negative, tolerance)
    if plot:
        deviations = components_report.named_deviations(result)
        by_level = sorted(factors, key=lambda factor: factor.name != result.part)
        draw_study(plot, read.name, read.values + read.origin, by_level, deviations, confidence)
    return accounted(report, read.ledger)
