"""`aspin vectors`: compare the mean vectors of two groups in a file."""

from functools import partial

import click

from aspin.analyses.vectors import columns
from aspin.analyses.vectors import report as vectors_report
from aspin.analyses.vectors.guesses import guess
from aspin.analyses.vectors.mathematics.methods import METHODS
from aspin.analyses.vectors.mathematics.two_samples import tests_of
from aspin.commands import parameters
from aspin.commands.command import report_command, title_option
from aspin.commands.files import FILE, accounted, reads_file
from aspin.core.errors import with_caution
from aspin.printing.formats.report import Report
from aspin.reading.guesses import open_sheet
from aspin.reading.source import Source


@report_command
@title_option
@click.argument("file", type=FILE)
@click.option("--group", required=True, metavar="COLUMN", help="The group of each row.")
@parameters.groups_option
@click.option(
    "--value", "values", multiple=True, metavar="COLUMN", help="Repeat it.  [default: every measurement]"
)
@click.option("--method", "names", type=click.Choice([*METHODS, "all"]), multiple=True, help="[default: all]")
@parameters.alpha_option()
@reads_file
def vectors(
    source: Source,
    group: str,
    groups: tuple[str, str] | None,
    values: tuple[str, ...],
    names: tuple[str, ...],
    alpha: float,
) -> Report:
    """Compare the mean vectors of two groups.

    FILE (- for standard input) has a row for each observation.

    Example: aspin vectors midges.csv --group species --value antenna --value wing
    """
    sheet, options = open_sheet(source, columns.VectorsOptions(group, values, groups or ()), guess)
    read = columns.read(sheet, options)
    named = {f"group {name!r}": sample for name, sample in read.values.items()}
    chosen = parameters.methods_named(names or ["all"], METHODS)
    test = tests_of(named, 0, read.variables)
    results = [with_caution(partial(test, name)) for name in chosen]
    return accounted(
        vectors_report.report(read.values, read.origins, read.variables, results, alpha), sheet.ledger
    )
