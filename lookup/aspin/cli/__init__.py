"""The `aspin` command."""

from collections.abc import Sequence

import click

import aspin
from aspin.cli import (
    audit,
    calculator,
    combine,
    components,
    info,
    limits,
    means,
    parameters,
    plan,
    query,
    running,
    table,
    vectors,
)


@click.group(
    commands=[
        query.query,
        table.table,
        limits.limits,
        audit.audit,
        means.means,
        components.components,
        vectors.vectors,
        combine.combine,
        plan.plan,
        calculator.calculator,
        info.info,
    ],
    epilog="\b\nExample:\n  aspin query 6 8 0.75",
)
@click.version_option(aspin.__version__)
@parameters.tables_option
def program() -> None:
    """Compare means, and bound variance components, when the variances differ."""


def main(arguments: Sequence[str] | None = None) -> int:
    """The entry point."""
    return running.run(program, "aspin", arguments)
