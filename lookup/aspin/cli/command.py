"""What the commands have in common: each returns a report, and some read a file."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import click

from aspin.cli import parameters
from aspin.cli.running import NumericCommand
from aspin.core.errors import AccuracyWarning
from aspin.printing.formats import FORMATS, render
from aspin.printing.report import Report
from aspin.reading.sheet import Source

Result = TypeVar("Result")


def report_command(build: Callable[..., Report]) -> click.Command:
    """Make a command of a function that returns a report, adding --format and --tables."""

    @wraps(build)
    def print_report(output_format: str, **arguments: Any) -> None:
        report = build(**arguments)
        click.echo(render(report, output_format))
        # CSV has no place for notes, and a dropped row must not go unmentioned.
        for note in report.notes if output_format == "csv" else ():
            parameters.note(render(Report(note, [], [], []), "text"))

    command = click.command(cls=NumericCommand)(print_report)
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
    @click.option("--sheet", help="The worksheet of an .xlsx file.")
    @wraps(build)
    def with_source(
        file: str | None, encoding: str | None, decimal: str | None, sheet: str | None, **arguments: Any
    ) -> Report:
        mark = {"point": ".", "comma": ",", None: None}[decimal]
        return build(source=None if file is None else Source(file, encoding, mark, sheet), **arguments)

    return with_source


def with_caution(compute: Callable[[], Result]) -> tuple[Result, str]:
    """The result, and the text of its `AccuracyWarning` if it had one. Warnings still reach the user."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = compute()
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    return result, next((str(w.message) for w in caught if w.category is AccuracyWarning), "")
