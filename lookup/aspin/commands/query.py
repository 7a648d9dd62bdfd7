"""`aspin query`: critical values and p-values, for one case or for a file of them."""

from typing import TYPE_CHECKING

import click
import numpy as np

from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.commands.files import accounted, reads_file
from aspin.commands.parameters import NUMBER
from aspin.core.means.methods import METHODS
from aspin.core.means.sides import Alternative
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import label
from aspin.printing.formats.report import Report
from aspin.printing.reports import query as query_report

if TYPE_CHECKING:
    from aspin.reading.source import Source


@report_command
@click.argument("nu1", type=NUMBER, required=False)
@click.argument("nu2", type=NUMBER, required=False)
@click.argument("c", type=NUMBER, required=False)
@click.option("--theta", type=NUMBER, metavar="DEGREES", help="In place of C, which is sin²θ.")
@parameters.alpha_option()
@click.option("--method", "names", type=click.Choice(list(METHODS)), multiple=True, help="[default: all]")
@parameters.alternative_option
@parameters.order_option
@click.option("--statistic", type=NUMBER, help="Also give the p-value of this statistic.")
@click.option(
    "--file", metavar="FILE", help="Columns nu1, nu2, c or theta, and optionally alpha and statistic."
)
@reads_file
def query(
    nu1: float | None,
    nu2: float | None,
    c: float | None,
    theta: float | None,
    alpha: float,
    names: tuple[str, ...],
    alternative: Alternative,
    order: int,
    statistic: float | None,
    source: "Source | None",
) -> Report:
    """Look up critical values and p-values.

    NU1 and NU2 are degrees of freedom, from 1 to inf. C is the first sample's share of the variance,
    (s₁²/n₁) / (s₁²/n₁ + s₂²/n₂).

    Example: aspin query 6 8 0.75 --alpha 0.01 --statistic 3.1
    """
    given = {"alpha": alpha} if statistic is None else {"alpha": alpha, "statistic": statistic}
    names = tuple(dict.fromkeys(names or parameters.served()))
    if source is not None:
        if (nu1, theta) != (None, None):
            raise click.UsageError("give either NU1 NU2 C or --file, not both")
        # Loading the reader would slow every single query down.
        from aspin.commands.query_file import read_queries

        cases, ledger = read_queries(source)
        cases = _filled(cases, given, ledger.remarks)
        return accounted(query_report.of_many(cases, names, alternative, order), ledger)
    if nu1 is None or nu2 is None:
        raise click.UsageError("give NU1 NU2 C, or NU1 NU2 --theta DEGREES, or --file FILE")
    parameters.check_share_given(c, theta)
    share = float(parameters.share_at(theta or 0)) if c is None else c
    return query_report.of_one({"nu1": nu1, "nu2": nu2, "c": share} | given, names, alternative, order)


def _filled(cases: dict[str, Array], given: dict[str, float], notes: list[str]) -> dict[str, Array]:
    """The file's columns, with c for θ, and with the options for those that it lacks."""
    if "theta" in cases:
        cases["c"] = np.asarray(parameters.share_at(cases["theta"]))
    if "alpha" in cases:
        parameters.note_large_alpha(cases["alpha"].max())
    for name, value in given.items():
        if name not in cases:
            cases[name] = np.full(cases["row"].size, value)
        elif click.get_current_context().get_parameter_source(name) != click.core.ParameterSource.DEFAULT:
            notes.append(f"The file's column {name!r} was used, and not --{name} {label(value)}.")
    return {name: cases[name] for name in ("row", "nu1", "nu2", "c", "alpha", "statistic") if name in cases}
