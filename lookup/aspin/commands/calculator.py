"""`aspin calculator`: write the web page that `printing/calculator` makes."""

from pathlib import Path

import click

from aspin.commands import parameters
from aspin.commands.running import Command
from aspin.core import store
from aspin.printing.calculator import COEFFICIENTS, page
from aspin.printing.formats import saving
from aspin.printing.formats.report import quick_note


@click.command(cls=Command)
@click.option(
    "--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The HTML file to write."
)
@parameters.tables_option
def calculator(out: Path) -> None:
    """Write a web page that compares two means, offline and without Python.

    Example: aspin calculator --out calculator.html
    """
    content = page(parameters.served(COEFFICIENTS)).encode()
    with saving.replacing(out) as file:
        file.write(content)
    if caution := quick_note(store.current_folder().quick_tables_used()):
        parameters.note(caution)
    parameters.note(f"wrote {out}; open it in a browser")
