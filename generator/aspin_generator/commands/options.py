"""What several commands take. The values of --jobs and --scheduler are for `open_executor`."""

from decimal import Decimal
from pathlib import Path

import click

from aspin.commands import parameters

# 0.05 is read as that very decimal, and not as the nearest float.
EXACT = parameters.Number(Decimal)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)

jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="Worker processes.  [default: every core]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the tasks on this Dask scheduler."
)
