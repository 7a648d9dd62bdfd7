"""`aspin vectors`: compare the mean vectors of two groups in a file."""

import click
import numpy as np

from aspin.cli import parameters
from aspin.cli.command import reads_file, report_command
from aspin.cli.means import groups_option
from aspin.inference.moments import Centred
from aspin.inference.vector_laws import METHODS
from aspin.inference.vectors import compare_samples
from aspin.printing.report import Report, Section, number, percent
from aspin.reading import numerals
from aspin.reading.sheet import Sheet, Source, select


@report_command
@click.argument("file")
@click.option("--group", required=True, metavar="COLUMN", help="The group of each row.")
@groups_option
@click.option(
    "--value", "values", multiple=True, metavar="COLUMN", help="Repeat it.  [default: all numeric columns]"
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
    """Compare the mean vectors of two groups in FILE (- for standard input)."""
    sheet = Sheet(source, [group, *values])
    labels = sheet.column(group)
    measured = [sheet.column(name) for name in values] or sheet.numeric_columns([labels])
    if not measured:
        raise ValueError(f"there is no numeric column beside {labels.name!r}")
    if not values:
        sheet.notes.append(
            f"Every numeric column is a variable: {', '.join(repr(c.name) for c in measured)}."
        )
    *measured, labels = sheet.complete(measured, [labels])
    mark, members = sheet.decimal_mark(measured), sheet.two_groups(labels, groups or ())
    by_group = [select(measured, rows) for rows in members.values()]
    origins, pairs = zip(
        *(numerals.measurements(pair, mark) for pair in zip(*by_group, strict=True)), strict=True
    )
    samples = [np.column_stack(columns) for columns in zip(*pairs, strict=True)]
    variables = [column.name for column in measured]

    named = {f"group {name!r}": sample for name, sample in zip(members, samples, strict=True)}
    chosen = METHODS if not names or "all" in names else dict.fromkeys(names)
    results = [compare_samples(named, name, 0, variables) for name in chosen]
    means = [(np.array(origins) + Centred.of(sample).mean).tolist() for sample in samples]
    described = [
        [variable, *map(number, figures)]
        for variable, *figures in zip(variables, *means, results[0].estimate.tolist(), strict=True)
    ]
    tests = {
        r.method: {"statistic": r.statistic, "critical_value": r.critical_value(alpha), "p_value": r.pvalue}
        for r in results
    }
    (name1, name2), (n1, n2) = members, map(len, samples)
    common = {"alpha": alpha, "group1": name1, "n1": n1, "group2": name2, "n2": n2}
    return Report(
        f"Difference of mean vectors: {name1} − {name2}",
        [f"{n1} and {n2} observations; critical values at {percent(alpha)}, against any direction"],
        [
            Section(["variable", name1, name2, "difference"], [described]),
            Section(
                ["method", "statistic", "critical value", "p-value"],
                [[[name, *map(number, figures.values())] for name, figures in tests.items()]],
            ),
        ],
        [{"method": name, **figures, **common} for name, figures in tests.items()],
        sheet.notes,
        {"variables": variables, "mean1": means[0], "mean2": means[1], "dropped": sheet.dropped},
    )
