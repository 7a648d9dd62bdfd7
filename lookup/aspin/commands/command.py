"""How a function that returns a report becomes a command that prints it."""

from collections.abc import Callable
from functools import wraps
from itertools import islice
from typing import Any

import click

from aspin.commands import parameters
from aspin.commands.running import Command
from aspin.printing.formats import FORMATS, render
from aspin.printing.formats.report import Report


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
