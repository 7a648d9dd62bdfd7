"""`aspin components`: the analysis of variance of a file, with intervals for the components and the total."""

from pathlib import Path

import click

from aspin.analyses import separately
from aspin.analyses.components import report
from aspin.analyses.components.columns import StudyOptions, read
from aspin.analyses.components.guesses import guess
from aspin.analyses.components.mathematics.study import analyse
from aspin.analyses.components.plot import panel
from aspin.analyses.separately import Outcome
from aspin.commands import parameters
from aspin.commands.command import report_command, title_option
from aspin.commands.files import FILE, accounted, reads_file
from aspin.commands.limits import method_option, negative_option
from aspin.printing.formats.report import Report
from aspin.reading.cells.column import Column
from aspin.reading.guesses import open_sheet
from aspin.reading.sheet import Sheet
from aspin.reading.source import Source


@report_command
@title_option
@click.argument("file", type=FILE)
@parameters.values_option
@click.option(
    "--factor",
    "names",
    multiple=True,
    metavar="COLUMN",
    help="The labels of the days, runs or operators. Repeat it for each factor, outermost first.",
)
@click.option("--nested", is_flag=True, help="Each factor lies within the one before.  [default: crossed]")
@click.option("--part", metavar="COLUMN", help="For a gauge study, the factor that is measured.")
@click.option(
    "--across",
    metavar="NAME",
    help="The --value columns, by default all that hold readings, are the levels of a factor such as day.",
)
@click.option(
    "--parts-across",
    is_flag=True,
    help="The --value columns, by default all that hold readings, are the parts of a gauge study.",
)
@click.option(
    "--tolerance", type=parameters.NUMBER, metavar="WIDTH", help="Upper less lower specification limit."
)
@separately.by_option
@separately.each_option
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
    across: str | None,
    parts_across: bool,
    by: tuple[str, ...],
    each: bool,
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
    options = StudyOptions(values, by, each, names, nested, part, across, parts_across)
    _check(options)
    sheet, options = open_sheet(source, options, guess)

    def analyse_subset(rows: Sheet, measured: list[Column]) -> Outcome:
        """Analyse the whole file, or one of the subsets that --by and --each make."""
        study = read(rows, measured, options)
        try:
            result = analyse(
                study.values,
                study.origin,
                study.factors,
                nested=nested,
                confidence_level=confidence,
                nonnegative=not allow_negative,
                method=method,
                part=study.part,
            )
        except ValueError as error:
            # A design is often at fault because of the rows that were dropped.
            raise ValueError(" ".join([f"{error}.", *rows.ledger.notes()]).removesuffix(".")) from None
        parts_first = sorted(study.factors, key=lambda factor: factor.name != result.part)
        readings = study.values + study.origin
        return Outcome(
            report.of_data(result, study.name, not allow_negative, tolerance),
            report.profile(result),
            panel(study.name, readings, parts_first, report.named_deviations(result), confidence),
        )

    return accounted(separately.run(sheet, options, analyse_subset, plot), sheet.ledger)


def _check(options: StudyOptions) -> None:
    """Refuse options that leave the design unsaid, or that contradict each other."""
    if options.parts_across and (options.part or options.across):
        raise click.UsageError("--parts-across names the parts itself, and takes no --part or --across")
    if options.parts_across and len(options.factor) > 1:
        raise click.UsageError(
            "with --parts-across give one --factor, the operator; the trials are its replicates"
        )
    if options.factor_across and options.each:
        raise click.UsageError(
            "the --value columns are either levels of a factor, or responses for --each; not both"
        )
    lacking = [
        *["--value for each column of measurements"] * (not options.value),
        *["--factor for the days or runs"] * (not (options.factor or options.part)),
    ]
    if lacking and not options.factor_across:
        raise click.UsageError(
            f"give {' and '.join(lacking)}; or --across NAME if each day or run has a column of its own"
        )
