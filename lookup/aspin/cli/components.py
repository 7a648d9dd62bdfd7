"""`aspin components`: the analysis of variance of a file, with intervals for the components and the total."""

import click

from aspin.cli import parameters
from aspin.cli.command import accounted, reads_file, report_command
from aspin.cli.limits import method_option, negative_option
from aspin.inference.anova import Factor
from aspin.inference.components import analyse
from aspin.printing.formats.report import Report
from aspin.printing.reports import components as components_report
from aspin.reading.columns import samples
from aspin.reading.source import Source


@report_command
@click.argument("file")
@click.option(
    "--value",
    "values",
    required=True,
    multiple=True,
    metavar="COLUMN",
    help="The measurements. Repeat for replicates side by side.",
)
@click.option(
    "--factor", "names", required=True, multiple=True, metavar="COLUMN", help="Repeat for two factors."
)
@click.option("--nested", is_flag=True, help="Each factor lies within the one before.  [default: crossed]")
@parameters.confidence_option
@method_option
@negative_option
@reads_file
def components(
    source: Source,
    values: tuple[str, ...],
    names: tuple[str, ...],
    nested: bool,
    confidence: float,
    method: str,
    allow_negative: bool,
) -> Report:
    """Estimate variance components and their total, as in a precision study.

    FILE (- for standard input) has a row for each reading, or for each set of replicates.

    Example: aspin components precision.csv --value result --factor day --method calibrated
    """
    read = samples.layout(source, values, names)
    factors = [Factor(*factor) for factor in read.factors]
    try:
        result = analyse(read.values, read.origin, factors, nested, confidence, not allow_negative, method)
    except ValueError as error:
        raise ValueError(". ".join([str(error), *read.ledger.notes()])) from None
    return accounted(components_report.of_data(result, read.name, not allow_negative), read.ledger)
