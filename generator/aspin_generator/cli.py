"""The `aspin-generate` program, which is a list of its commands."""

from collections.abc import Sequence

import click

import aspin
from aspin.commands import running
from aspin_generator.commands import simulate, tables, values
from aspin_generator.errors import BuildError
from aspin_generator.proofs.commands import enclose, prove


@click.group(
    commands=[
        tables.build,
        tables.verify,
        tables.compare,
        prove,
        enclose,
        values.value,
        values.series,
        simulate.simulate,
    ],
    epilog="\b\nExample:\n  aspin-generate build --quick --out my-tables",
)
@click.version_option(aspin.__version__)
def program() -> None:
    """Compute, check and inspect aspin's tables, offline."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `aspin-generate` with these arguments, or else the process's own, and return its exit status."""
    return running.run(program, "aspin-generate", arguments, {BuildError: running.BAD_INPUT})
