"""`aspin table`: the tables as they were published. `printing/tables` makes them."""

from collections.abc import Callable
from typing import Any

import click

from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.commands.value_types import HintedChoice
from aspin.core.components.methods import METHODS
from aspin.core.means.sides import ALTERNATIVES
from aspin.printing.formats.report import Report
from aspin.printing.tables import catalogue

# Unlike the other commands' --alternative, this one has no default: each table has its published sides.
_ALTERNATIVE = HintedChoice(ALTERNATIVES, {r"(one|1).*": "for a one-sided table give --alternative greater"})


def _axis_option(name: str, description: str) -> Callable[[parameters.Command], parameters.Command]:
    """Return an option that takes a list of numbers, and that may be repeated to lengthen the list."""
    return click.option(
        name, type=parameters.NUMBERS, multiple=True, callback=parameters.flatten, help=description
    )


@report_command
@click.argument("name", metavar="NAME", type=click.Choice(catalogue.NAMES))
@click.argument("more", metavar="[NAME]...", type=click.Choice(catalogue.NAMES), nargs=-1)
@parameters.alpha_option(parameters.LEVELS)
@click.option("--alternative", type=_ALTERNATIVE, help="[default: as published]")
@_axis_option("--nu1", "The first degrees of freedom, as in 6,7.5,inf or 6..10.")
@_axis_option("--nu2", "The second degrees of freedom.")
@_axis_option("--c", "The columns, as shares of the variance: 0,1/4,0.5.")
@_axis_option("--theta", "The columns, as angles in degrees: 0,30,45.")
@_axis_option("--ratio", "The rows of a table of limits, as values of M₁/M₂.")
@parameters.order_option
@click.option("--digits", type=click.IntRange(min=0), help="Decimals, as far as they are known.")
@click.option("--method", type=click.Choice(list(METHODS)), help="Print green's table by this method.")
@click.option("--title", help="Your own title, to stand above the table's.")
@click.option("--fragment", is_flag=True, help="The table alone: LaTeX to \\input, or HTML to paste.")
@click.option("--bare", is_flag=True, help="A fragment with the head and the rows, and no title or notes.")
@click.option("--label", metavar="KEY", help="A LaTeX fragment that is numbered, for \\ref{KEY}.")
@click.option("--grid", is_flag=True, help="CSV laid out as the page is.")
def table(name: str, more: tuple[str, ...], method: str | None, **options: Any) -> Report:
    """Print a table, or a book of them.

    NAME is one of these, or the name of a method. As published, levels are two-sided, except in aspin.
    Several names or levels make a book.

    \b
    {tables}
    all                   every table at its classical levels

    Example: aspin table sukhatme --alpha 0.01 --nu1 6..10
    """
    names = [name, *more]
    if method is not None and "green" not in names:
        raise click.UsageError(
            "--method goes with the table green; for a test, give the method's name as NAME"
        )
    if method not in (None, "green"):
        names = [f"green-{method}" if each == "green" else each for each in names]
    return catalogue.table(names, **options).report


table.help = str(table.help).format(
    tables="\n".join(f"{name:22}{entry.summary}" for name, entry in catalogue.TABLES.items())
)
