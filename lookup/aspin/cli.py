"""The `aspin` command."""

from collections.abc import Sequence
from importlib import import_module

import click

import aspin
from aspin.cli import parameters, running

_COMMANDS = [
    "audit",
    "calculator",
    "combine",
    "components",
    "info",
    "limits",
    "means",
    "plan",
    "query",
    "table",
    "vectors",
]


class _OnDemand(click.Group):
    """Each command is the function of its own name in the module of that name, loaded when it is wanted."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        # With them all loaded, click can suggest what a wrong name was meant to be.
        for wanted in [name] if name in _COMMANDS else _COMMANDS:
            self.add_command(getattr(import_module(f"aspin.cli.{wanted}"), wanted))
        return super().get_command(ctx, name)


@click.group(
    cls=_OnDemand,
    epilog="\b\nExample:\n  aspin query 6 8 0.75",
)
@click.version_option(aspin.__version__)
@parameters.tables_option
def program() -> None:
    """Compare means, and bound variance components, when the variances differ."""


def main(arguments: Sequence[str] | None = None) -> int:
    """The entry point."""
    return running.run(program, "aspin", arguments)
