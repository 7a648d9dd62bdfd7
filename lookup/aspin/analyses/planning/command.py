"""The command `aspin plan`. It passes its arguments to `sample_size`, and the answer to the report."""

from typing import Any

import click

from aspin.analyses.planning import report as plan_report
from aspin.analyses.planning.mathematics import sample_size
from aspin.commands import parameters
from aspin.commands.command import report_command, title_option
from aspin.commands.parameters import NUMBER
from aspin.core.means.methods import METHODS
from aspin.printing.formats.report import Report


@report_command
@click.argument("difference", type=NUMBER)
@click.argument("sd1", type=NUMBER)
@click.argument("sd2", type=NUMBER)
@click.option(
    "--power", type=NUMBER, default="0.8", show_default=True, help="The chance of detecting the difference."
)
@parameters.alpha_option()
@click.option(
    "--ratio", type=NUMBER, default="1", show_default=True, help="The second sample's size over the first's."
)
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default="calibrated",
    show_default=True,
    help="The test that will be used.",
)
@parameters.alternative_option
@title_option
def plan(difference: float, sd1: float, sd2: float, power: float, **options: Any) -> Report:
    """Find the least sample sizes that detect a difference of means.

    DIFFERENCE is the true difference, and SD1 and SD2 are the standard deviations of single observations.

    Example: aspin plan 1.5 1 2 --power 0.9 --ratio 2
    """
    found = sample_size(difference, sd1, sd2, power=power, **options)
    return plan_report.report(found, difference, sd1, sd2, power, options)
