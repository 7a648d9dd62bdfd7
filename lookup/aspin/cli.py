"""The `aspin` program: the list of its commands, each of which is loaded when it is called."""

from collections.abc import Sequence
from importlib import import_module

import click

import aspin
from aspin.commands import parameters, running

# The module of each command. The command is the function there that has the same name.
_COMMANDS = {
    "audit": "aspin.commands.audit",
    "calculator": "aspin.commands.calculator",
    "combine": "aspin.analyses.budget.command",
    "components": "aspin.analyses.components.command",
    "info": "aspin.commands.info",
    "limits": "aspin.commands.limits",
    "means": "aspin.analyses.means.command",
    "plan": "aspin.analyses.planning.command",
    "query": "aspin.commands.query",
    "table": "aspin.commands.table",
    "vectors": "aspin.analyses.vectors.command",
}


class _OnDemand(click.Group):
    """A group that imports a command only when it is wanted, so that a query loads no analysis."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        # For an unknown name every command is loaded, so that click can suggest the one that was meant.
        needed = [name] if name in _COMMANDS else list(_COMMANDS)
        for wanted in needed:
            self.add_command(getattr(import_module(_COMMANDS[wanted]), wanted))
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
    """Run `aspin` on the arguments, or else on the command line, and return its exit status."""
    return running.run(program, "aspin", arguments)
