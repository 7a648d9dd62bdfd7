"""What the commands have in common: each returns a report, and some read a file."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from itertools import islice
from typing import Any

import click

from aspin.cli import parameters
from aspin.cli.running import Command
from aspin.printing.formats import FORMATS, render
from aspin.printing.formats.report import Report
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source


def report_command(build: Callable[..., Report]) -> click.Command:
    """Make a command of a function that returns a report, adding --format and --tables."""

    @wraps(build)
    def print_report(output_format: str, **arguments: Any) -> None:
        report = build(**arguments)
        lines = FORMATS[output_format](report)
        # CSV comes in long runs of lines already.
        while batch := list(islice(lines, 1 if output_format == "csv" else 10_000)):
            click.echo("\n".join(batch), color=True)
        # CSV has no place for notes, and a dropped row must not go unmentioned.
        for note in report.notes if output_format == "csv" else ():
            parameters.note(render(Report(note, [], [], []), "text"))

    command = click.command(cls=Command)(print_report)
    click.option(
        "--format", "output_format", type=click.Choice(list(FORMATS)), default="text", show_default=True
    )(command)
    return parameters.tables_option(command)


def reads_file(build: Callable[..., Report]) -> Callable[..., Report]:
    """Add the options that settle an ambiguous file, and pass them with `file` as one `source`."""

    @click.option("--encoding", help="The file's encoding, if it is guessed wrongly.")
    @click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The file's decimal mark, if unclear."
    )
    @click.option("--sheet", help="The worksheet of a workbook.")
    @click.option(
        "--header", type=click.IntRange(min=0), metavar="ROW", help="The row of names; 0 if there is none."
    )
    @click.option(
        "--skip-rows", type=parameters.ROWS, multiple=True, help="Rows that are not data, as in 7,9..12."
    )
    @click.option(
        "--keep-rows",
        type=parameters.ROWS,
        multiple=True,
        help="Rows that are data, whatever they look like.",
    )
    @wraps(build)
    def with_source(
        file: str | None,
        encoding: str | None,
        decimal: str | None,
        sheet: str | None,
        header: int | None,
        skip_rows: tuple[set[int], ...],
        keep_rows: tuple[set[int], ...],
        **arguments: Any,
    ) -> Report:
        mark = {"point": ".", "comma": ",", None: None}[decimal]
        skip, keep = frozenset().union(*skip_rows), frozenset().union(*keep_rows)
        if skip & keep:
            raise click.UsageError(f"row {min(skip & keep)} is in both --skip-rows and --keep-rows")
        source = None if file is None else Source(file, encoding, mark, sheet, header, skip, keep)
        return build(source=source, **arguments)

    return with_source


def accounted(report: Report, ledger: Ledger) -> Report:
    """The report, with the account of its file's rows."""
    return replace(report, notes=[*report.notes, *ledger.notes()], details=report.details | ledger.details())
