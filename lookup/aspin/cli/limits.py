"""`aspin limits`: an interval for a variance component, from two mean squares."""

from typing import Any

import click

from aspin.cli import parameters
from aspin.cli.command import report_command, with_caution
from aspin.cli.parameters import NUMBER
from aspin.core.components.query import METHODS, component_interval
from aspin.printing.report import Report, footnote, label, mark, percent

method_option = click.option("--method", type=click.Choice(list(METHODS)), default="green", show_default=True)
negative_option = click.option("--allow-negative", is_flag=True, help="Do not truncate the limits at zero.")


def component(
    ms1: float,
    ms2: float,
    nu1: float,
    nu2: float,
    divisor: float,
    confidence: float,
    method: str,
    allow_negative: bool,
) -> tuple[dict[str, Any], list[str]]:
    """The record of one component, and the notes that explain it."""
    (low, high), caution = with_caution(
        lambda: component_interval(
            ms1, ms2, nu1, nu2, confidence, divisor=divisor, nonnegative=not allow_negative, method=method
        )
    )
    notes = footnote(caution)
    if ms1 < ms2:
        notes.append(
            "An estimate is negative when its mean square is below the one it is compared with. That happens "
            "by chance when the component is small, and it is not set to zero."
        )
    if low == 0 and not allow_negative:
        notes.append("Limits below zero are shown as 0; --allow-negative shows them as computed.")
    record = {"estimate": (ms1 - ms2) / divisor, "low": low, "high": high}
    return record | {"confidence": confidence, "method": method, "reliable": not caution}, notes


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
    """
    record, notes = component(ms1, ms2, nu1, nu2, divisor, confidence, method, allow_negative)
    estimate, low, high = (_figure(record[key]) for key in ("estimate", "low", "high"))
    interval = "".join(mark(f"{low} to {high}", record["reliable"]))
    return Report(
        f"Variance component (σ₁² − σ₂²)/{label(divisor)}",
        [
            f"estimate: {estimate}",
            f"{percent(confidence)} interval, two-sided ({method}): {interval}",
        ],
        [],
        [{"ms1": ms1, "ms2": ms2, "nu1": nu1, "nu2": nu2, "divisor": divisor} | record],
        notes,
    )


def _figure(value: float) -> str:
    """Five significant digits, and one decimal even if that takes more."""
    return f"{value:.1f}" if 1e3 <= abs(value) < 1e7 else label(value, 5)
