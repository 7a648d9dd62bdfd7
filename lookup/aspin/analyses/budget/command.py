"""`aspin combine`: an uncertainty budget, or any linear combination."""

from contextlib import nullcontext

import click
import numpy as np

from aspin.analyses.budget import report as budget_report
from aspin.analyses.budget.columns import BudgetOptions, read
from aspin.analyses.budget.guesses import guess
from aspin.analyses.budget.guesses.names import marks_the_header
from aspin.analyses.budget.mathematics import linear_combination
from aspin.commands import parameters
from aspin.commands.command import report_command, title_option
from aspin.commands.files import FILE, accounted, reads_file
from aspin.core.errors import AccuracyWarning, held
from aspin.core.means.methods import METHODS
from aspin.core.means.terms import able_methods
from aspin.core.numerics.arrays import Array
from aspin.printing.formats.report import Report
from aspin.reading.guesses import open_sheet
from aspin.reading.source import Source

# The first of these that is on offer leads the report.
_PREFERRED = "calibrated", "banerjee"
# Three equal terms on 4 degrees of freedom have 12, which may come out as 11.999999999999998.
_ROUNDING_OF_DF = 1 + 1e-12


@report_command
@title_option
@click.argument("file", type=FILE)
@click.option("--name", metavar="COLUMN", help="Each term's name.")
@click.option("--estimate", metavar="COLUMN", help="Its value.")
@click.option("--uncertainty", multiple=True, metavar="COLUMN", help="Its standard uncertainty.")
@click.option(
    "--half-width", metavar="COLUMN", help="Or its half-width or expanded uncertainty, to be divided."
)
@click.option("--divisor", metavar="COLUMN|NUMBER", help="What to divide that by, such as 2 or √3.")
@click.option("--distribution", metavar="COLUMN", help="Its shape, which may imply the divisor.")
@click.option("--weight", metavar="COLUMN", help="Its sensitivity coefficient.")
@click.option("--contribution", metavar="COLUMN", help="Or its standard uncertainty times that coefficient.")
@click.option(
    "--df", metavar="COLUMN", help="Its degrees of freedom; inf if the uncertainty is known exactly."
)
@click.option("--observations", metavar="COLUMN", help="Or its count n, for n − 1 degrees of freedom.")
@click.option(
    "--method",
    "names",
    type=click.Choice(list(METHODS)),
    multiple=True,
    help="[default: all that take so many terms]",
)
@parameters.confidence_option
@reads_file
def combine(
    source: Source,
    names: tuple[str, ...],
    confidence: float,
    uncertainty: tuple[str, ...],
    **columns: str | None,
) -> Report:
    """Combine independent estimates, as in an uncertainty budget.

    FILE (- for standard input) has a row for each term. Columns with their usual names are found, and the
    options name any other.

    Example: aspin combine budget.csv --confidence 0.99
    """
    if len(set(uncertainty)) > 1:
        raise click.UsageError("give one --uncertainty; a term with two uncertainties needs a row for each")
    options = BudgetOptions(uncertainty=uncertainty[0] if uncertainty else None, **columns)
    sheet, options = open_sheet(source, options, guess, marks_the_header)
    budget = read(sheet, options)
    terms = budget.terms
    if not np.any(terms["weight"] * terms["standard_error"]):
        raise ValueError(
            "every term's weight or standard error is zero, so there is no uncertainty to combine"
        )
    chosen = names or _every_method(terms["df"][terms["weight"] != 0])
    gum = linear_combination(*terms.values(), method="satterthwaite")
    # No p-value is reported, so neither is any doubt about it; and that of the estimate itself costs least.
    with held(AccuracyWarning):
        results = {
            name: linear_combination(*terms.values(), method=name, null=gum.estimate) for name in chosen
        }
    leading = next((name for name in _PREFERRED if name in results), chosen[0])
    whole_df = np.floor(gum.df * _ROUNDING_OF_DF)
    rounded_down = linear_combination(gum.estimate, gum.standard_error, whole_df, 1, method="satterthwaite")
    combination = budget_report.Combination(budget, results, leading, gum, rounded_down)
    # Nor is there a warning of a method that was not asked for.
    with nullcontext() if names else held(AccuracyWarning):
        report = budget_report.report(combination, confidence, bool(names), bool(sheet.ledger.assumptions))
    return accounted(report, sheet.ledger)


def _every_method(dfs: Array) -> list[str]:
    """Beyond two terms `calibrated` goes last, so that programs find the other records in their places."""
    return sorted(
        parameters.served(able_methods(dfs)), key=lambda name: dfs.size > 2 and name == _PREFERRED[0]
    )
