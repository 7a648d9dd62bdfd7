"""`aspin audit`: each method's true size and width, side by side."""

from pathlib import Path

import click
import numpy as np

from aspin.commands import parameters
from aspin.commands.command import report_command
from aspin.core.means import methods
from aspin.core.means.audit import LOG_RATIOS, SHARES, audit_method, critical_curve
from aspin.core.means.combination import worst_size
from aspin.core.means.sides import Alternative
from aspin.core.means.terms import able_methods
from aspin.core.progress import progress
from aspin.printing.formats.report import Report
from aspin.printing.reports import audit as audit_report
from aspin.printing.reports.audit_plot import draw_audit

# The search takes a quarter of a second for each term, or more.
_MOST_TERMS = 200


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

    Give the degrees of freedom of each term. With 3 to 200, it searches for each method's worst case.

    Example: aspin audit 2 20 --alpha 0.01 --plot audit.png
    """
    if more and plot:
        raise click.UsageError("--plot draws the size of two terms only")
    if more:
        return _of_many_terms([nu1, nu2, *more], alpha, names, alternative, order)
    setting = nu1, nu2, alpha, alternative, order
    audits = {name: audit_method(name, *setting) for name in names or parameters.served()}
    if plot:
        curves = {name: critical_curve(name, *setting) for name in audits}
        sizes = {name: found.sizes for name, found in audits.items()}
        title = audit_report.title((nu1, nu2), alpha, alternative)
        draw_audit(plot, title, alpha, SHARES, curves, LOG_RATIOS, sizes)
    return audit_report.of_two_terms(nu1, nu2, alpha, alternative, audits)


def _of_many_terms(
    dfs: list[float], alpha: float, names: tuple[str, ...], alternative: Alternative, order: int
) -> Report:
    """Search for each method's worst case, and report it."""
    if len(dfs) > _MOST_TERMS:
        raise ValueError(f"an audit takes up to {_MOST_TERMS} terms, not {len(dfs)}")
    worst = {}
    refusals = {}
    for name in progress(dict.fromkeys(names or parameters.served(able_methods(np.array(dfs))))):
        try:
            worst[name] = worst_size(dfs, alpha, method=name, alternative=alternative, order=order)
        except ValueError as error:
            # A method that was not asked for by name is left out, so that the others keep their rows.
            # If the very first one fails, the fault is in the arguments.
            if names or not worst:
                raise
            refusals[name] = str(error)
    return audit_report.of_many_terms(dfs, alpha, alternative, worst, refusals)
