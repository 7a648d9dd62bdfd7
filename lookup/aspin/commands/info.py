"""`aspin info`: which tables are in use, how accurate they were measured to be, and what is proved."""

import click

import aspin
from aspin.commands.command import report_command
from aspin.core import store
from aspin.printing.formats.report import Report
from aspin.printing.reports import info as info_report


@report_command
@click.option("--verbose", is_flag=True, help="List every attribute of every table.")
def info(verbose: bool) -> Report:
    """Describe the tables in use, their accuracy, and what is proved.

    Example: aspin info --verbose
    """
    return info_report.report(store.current_folder(), aspin.__version__, verbose)
