"""`aspin audit`: each method's true size and width, side by side."""

from pathlib import Path

import click

from aspin.cli import parameters
from aspin.cli.command import report_command
from aspin.core.means import methods
from aspin.core.means.sides import Alternative
from aspin.printing.formats.report import Report
from aspin.printing.reports import audit as audit_report


@report_command
@click.argument("nu1", type=parameters.NUMBER)
@click.argument("nu2", type=parameters.NUMBER)
@click.argument("more", type=parameters.NUMBER, nargs=-1, metavar="[NU3]...")
@parameters.alpha_option()
@click.option(
    "--method", "names", type=click.Choice(list(methods.METHODS)), multiple=True, help="[default: all]"
)
@parameters.alternative_option
@parameters.order_option
@parameters.plot_option
def audit(
    nu1: float,
    nu2: float,
    more: tuple[float, ...],
    alpha: float,
    names: tuple[str, ...],
    alternative: Alternative,
    order: int,
    plot: Path | None,
) -> Report:
    """Show how often each method really rejects equal means, and how wide its intervals are.

    Give the degrees of freedom of each term. With more than two, it searches for each method's worst case.

    Example: aspin audit 2 20 --alpha 0.01 --plot audit.png
    """
    if more and plot:
        raise click.UsageError("--plot draws the size of two terms only")
    if more:
        return audit_report.of_many_terms([nu1, nu2, *more], alpha, names, alternative, order)
    return audit_report.report(nu1, nu2, alpha, names or list(methods.METHODS), alternative, order, plot)
