"""`aspin components`: the analysis of variance of a file, with an interval for each component."""

import math

import click

from aspin.cli import parameters
from aspin.cli.command import reads_file, report_command
from aspin.cli.limits import component, method_option, negative_option
from aspin.inference import anova
from aspin.printing.report import Report, Row, Section, mark, number, percent
from aspin.reading import numerals
from aspin.reading.sheet import Sheet, Source


@report_command
@click.argument("file")
@click.option("--value", required=True, metavar="COLUMN", help="The measurements.")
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
    value: str,
    names: tuple[str, ...],
    nested: bool,
    confidence: float,
    method: str,
    allow_negative: bool,
) -> Report:
    """Estimate the variance components of a balanced layout in FILE (- for standard input)."""
    if len(names) > 2 and not nested:
        raise click.UsageError("a crossed layout takes two factors; more can only be --nested")
    sheet = Sheet(source, [value, *names])
    measured, *labels = sheet.complete([sheet.column(value)], [sheet.column(name) for name in names])
    _, (values,) = numerals.measurements([measured], sheet.decimal_mark([measured]))
    factors = [anova.Factor(column.name, *sheet.levels(column)) for column in labels]
    layout = "one-way" if len(factors) == 1 else "nested" if nested else "crossed"
    try:
        lines = anova.crossed(values, *factors) if layout == "crossed" else anova.nested(values, factors)
    except ValueError as error:
        raise ValueError(f"{error}. {' '.join(sheet.notes)}" if sheet.dropped else str(error)) from None

    rows: list[Row] = []
    records, notes = [], []
    for line in lines:
        # With nothing to subtract, every method gives the residual its exact χ² interval.
        ms2, nu2 = (
            (0, math.inf)
            if line.against is None
            else (lines[line.against].mean_square, lines[line.against].df)
        )
        record, said = component(
            line.mean_square, ms2, line.df, nu2, line.divisor, confidence, method, allow_negative
        )
        analysis = {
            "source": line.name,
            "df": line.df,
            "sum_of_squares": line.sum_of_squares,
            "mean_square": line.mean_square,
        }
        records.append(analysis | record)
        notes += said
        figures = map(number, (line.sum_of_squares, line.mean_square, record["estimate"]))
        rows.append(
            [
                line.name,
                str(line.df),
                *figures,
                *(mark(number(record[key]), record["reliable"]) for key in ("low", "high")),
            ]
        )
    return Report(
        f"Variance components of {measured.name}: {layout} layout, {values.size} observations",
        [f"{percent(confidence)} intervals, two-sided ({method})"],
        [Section(["source", "df", "sum of squares", "mean square", "component", "low", "high"], [rows])],
        records,
        [*dict.fromkeys(notes), *sheet.notes],
        {"layout": layout, "observations": values.size, "dropped": sheet.dropped},
    )
