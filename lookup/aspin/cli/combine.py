"""`aspin combine`: an uncertainty budget, or any linear combination."""

import warnings

import click
import numpy as np

from aspin.cli import parameters
from aspin.cli.command import accounted, reads_file, report_command
from aspin.core.errors import AccuracyWarning
from aspin.core.means.methods import METHODS
from aspin.inference.linear import linear_combination
from aspin.printing.formats.report import Report
from aspin.printing.reports import budget as budget_report
from aspin.reading.columns.queries import read_budget
from aspin.reading.source import Source


@report_command
@click.argument("file")
@click.option(
    "--method",
    "names",
    type=click.Choice(list(METHODS)),
    multiple=True,
    help="[default: all that take so many terms]",
)
@parameters.confidence_option
@reads_file
def combine(source: Source, names: tuple[str, ...], confidence: float) -> Report:
    """Combine independent estimates, as in an uncertainty budget.

    FILE (- for standard input) has the columns estimate, standard_error and df, and may have weight and
    name. For an uncertainty that is known exactly, df is inf.

    Example: aspin combine budget.csv --confidence 0.99
    """
    labels, terms, ledger = read_budget(source)
    if not np.any(terms["weight"] * terms["standard_error"]):
        raise ValueError(
            "every term's weight or standard error is zero, so there is no uncertainty to combine"
        )
    able = [
        name for name, method in METHODS.items() if np.count_nonzero(terms["weight"]) <= method.most_terms
    ]
    # The p-value against zero is not reported, so neither is any doubt about it.
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        results = {name: linear_combination(*terms.values(), method=name) for name in names or able}
    return accounted(budget_report.report(labels, terms, results, confidence), ledger)
