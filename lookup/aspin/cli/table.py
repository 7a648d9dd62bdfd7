"""`aspin table`: the tables as they were published."""

from collections.abc import Callable

import click

from aspin.cli import parameters
from aspin.cli.command import report_command
from aspin.core.arguments import DEGREES_OF_FREEDOM
from aspin.printing import books, green_book
from aspin.printing.cells import Request
from aspin.printing.report import Report

BOOKS: dict[str, Callable[[Request], Report]] = {
    "aspin": books.aspin,
    "sukhatme": books.sukhatme,
    "fisher-healy": books.fisher_healy,
    "banerjee": books.banerjee,
    "green": green_book.limits,
    "green-curve": green_book.slopes,
    "calibrated": books.calibrated,
}


@report_command
@click.argument("name", type=click.Choice(list(BOOKS)))
@parameters.alpha_option()
@click.option(
    "--nu1", type=parameters.NUMBERS, multiple=True, callback=parameters.flatten, help="As in 6,7.5,inf."
)
@click.option("--nu2", type=parameters.NUMBERS, multiple=True, callback=parameters.flatten)
@click.option("--digits", type=click.IntRange(min=0), help="Decimals, as far as the data support them.")
def table(
    name: str, alpha: float, nu1: tuple[float, ...], nu2: tuple[float, ...], digits: int | None
) -> Report:
    """Print a table. The level is one-sided for aspin, and two-sided for the others."""
    DEGREES_OF_FREEDOM.check("nu1", nu1)
    DEGREES_OF_FREEDOM.check("nu2", nu2)
    return BOOKS[name](Request(alpha, nu1, nu2, digits))
