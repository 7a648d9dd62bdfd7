"""`aspin limits`: an interval for a variance component, from two mean squares."""

import click

from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.commands.parameters import NUMBER
from aspin.core.components.methods import METHODS
from aspin.core.components.query import component_interval
from aspin.core.errors import with_caution
from aspin.printing.formats.report import Report
from aspin.printing.reports import limits as limits_report

# `aspin components` takes these two options as well.
method_option = click.option("--method", type=click.Choice(list(METHODS)), default="green", show_default=True)
negative_option = click.option("--allow-negative", is_flag=True, help="Do not truncate the limits at zero.")


@report_command
@click.argument("ms1", type=NUMBER)
@click.argument("ms2", type=NUMBER)
@click.argument("nu1", type=NUMBER)
@click.argument("nu2", type=NUMBER)
@parameters.confidence_option
@click.option(
    "--divisor", type=NUMBER, default="1", show_default=True, help="The group size, in a one-way layout."
)
@method_option
@negative_option
def limits(
    ms1: float,
    ms2: float,
    nu1: float,
    nu2: float,
    confidence: float,
    divisor: float,
    method: str,
    allow_negative: bool,
) -> Report:
    """Bound the variance component (σ₁² − σ₂²)/divisor.

    MS1 and MS2 are mean squares, on NU1 and NU2 degrees of freedom.

    Example: aspin limits 11271.5 2451.25 5 24 --divisor 5 --method calibrated
    """
    (low, high), caution = with_caution(
        lambda: component_interval(
            ms1, ms2, nu1, nu2, confidence, divisor=divisor, nonnegative=not allow_negative, method=method
        )
    )
    record = {"ms1": ms1, "ms2": ms2, "nu1": nu1, "nu2": nu2, "divisor": divisor}
    record |= {"estimate": (ms1 - ms2) / divisor, "low": low, "high": high}
    return limits_report.of_mean_squares(record, confidence, method, caution, not allow_negative)
