"""The options of the commands that share out their work. Both values are for `open_executor`."""

import click

jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="Worker processes.  [default: every core]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the tasks on this Dask scheduler."
)
