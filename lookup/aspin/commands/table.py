"""`aspin table`: the tables as they were published."""

import click

from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.core.components.methods import METHODS
from aspin.printing.formats.report import Report
from aspin.printing.tables import catalogue


@report_command
@click.argument("name", metavar="NAME", type=click.Choice(catalogue.NAMES))
@parameters.alpha_option()
@click.option(
    "--nu1",
    type=parameters.NUMBERS,
    multiple=True,
    callback=parameters.flatten,
    help="As in 6,7.5,inf or 6..10.",
)
@click.option("--nu2", type=parameters.NUMBERS, multiple=True, callback=parameters.flatten)
@click.option("--digits", type=click.IntRange(min=0), help="Decimals, as far as the data support them.")
@click.option("--method", type=click.Choice(list(METHODS)), help="Print green's table by this method.")
def table(
    name: str,
    alpha: float,
    nu1: tuple[float, ...],
    nu2: tuple[float, ...],
    digits: int | None,
    method: str | None,
) -> Report:
    """Print a table, or the book of them all.

    NAME is one of these, or the name of a method. Levels are two-sided, except in aspin.

    \b
    {tables}
    all           every table at its classical levels, with a contents list

    Example: aspin table sukhatme --alpha 0.01 --nu1 6..10
    """
    if method and name != "green":
        raise click.UsageError(
            "--method goes with the table green; for a test, give the method's name as NAME"
        )
    chosen = f"green-{method}" if method not in (None, name) else name
    return catalogue.table(chosen, alpha=alpha, nu1=nu1, nu2=nu2, digits=digits).report


table.help = str(table.help).format(
    tables="\n".join(f"{name:14}{entry.summary}" for name, entry in catalogue.TABLES.items())
)
