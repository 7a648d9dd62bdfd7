"""How `aspin` and `aspin-generate` take their arguments, and how they end.

Each warning or error becomes one line on standard error, and bad input never gives a traceback.
"""

import inspect
import io
import re
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import click

from aspin.commands import windows
from aspin.commands.value_types import Levels
from aspin.core.errors import ConvergenceError, TableError, held, warn

# The exit statuses. Click also uses 2 for a wrong command line, and shells report Ctrl+C as 130.
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

# The hyphen that begins a negative number.
_NEGATIVE_NUMBER = re.compile(r"^-(?=[\d.,]|inf$)")


class Command(click.Command):
    """A command whose help ends with its docstring's example, and whose arguments may be negative numbers."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.help, _, example = inspect.cleandoc(self.help or "").partition("\n\nExample: ")
        self.short_help = self.help.partition("\n")[0]
        # A line that holds only \b stops click from rewrapping the paragraph after it.
        self.epilog = f"\b\nExample:\n  {example}"

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the arguments as click does, after two steps of our own.

        A negative number that is not an option's value gets a typographic minus, or click would take it for
        an option. And an option that takes one value draws a warning if it was given several, since click
        would keep the last in silence.
        """
        options = {
            name: option
            for option in self.params
            if isinstance(option, click.Option) and not option.is_flag
            for name in option.opts
        }
        given: dict[click.Option, list[str]] = defaultdict(list)
        rewritten = []
        remaining = iter(args)
        for word in remaining:
            name, equals, attached = word.partition("=")
            if name not in options:
                rewritten.append(_NEGATIVE_NUMBER.sub("−", word))
                continue
            values = [attached] if equals else []
            following = list(islice(remaining, options[name].nargs - len(values)))
            given[options[name]].append(" ".join(values + following))
            rewritten += [word, *following]
        for option, values in given.items():
            if not option.multiple and len(set(values)) > 1:
                _warn_of_repetition(option, values[-1])
        return super().parse_args(ctx, rewritten)


def _warn_of_repetition(option: click.Option, last: str) -> None:
    message = f"{option.opts[0]} was given more than once, and only its last value, {last}, was used"
    if isinstance(option.type, Levels):
        message += f"; for several levels give a list, as in `{option.opts[0]} 5%,1%`"
    warn(message)


def run(
    program: click.Command,
    name: str,
    arguments: Sequence[str] | None,
    own_errors: Mapping[type[Exception], int] | None = None,
) -> int:
    """Run a program, on `arguments` or else on the command line, and return its exit status.

    `own_errors` gives the status for any further exceptions that the program reports in one line. Warnings
    are printed at the end, once each, and only if there was no error.
    """
    statuses = {ValueError: BAD_INPUT, TableError: BAD_INPUT, OSError: BAD_INPUT, ConvergenceError: FAILED}
    statuses.update(own_errors or {})
    _write_utf8()
    if arguments is None:
        # Click expands wildcards on Windows only when it fetches the arguments itself.
        arguments = [windows.expanded(argument) for argument in sys.argv[1:]]
    with held() as caught, windows.closed_pipes_as_elsewhere():
        try:
            status = program.main(arguments, name, standalone_mode=False, help_option_names=["-h", "--help"])
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return BAD_INPUT
        except click.ClickException as error:
            return _fail(name, error.format_message(), BAD_INPUT)
        except click.Abort:
            return _fail(name, "interrupted", INTERRUPTED)
        except MemoryError:
            return _fail(name, "there is not enough memory for this; try a smaller file or request", FAILED)
        except tuple(statuses) as error:
            kind = next(kind for kind in statuses if isinstance(error, kind))
            return _fail(name, str(error), statuses[kind])
    for message in dict.fromkeys(map(str, caught)):
        click.echo(f"warning: {message}", err=True)
    return status or 0


def _write_utf8() -> None:
    """Set the standard streams to UTF-8. On Windows a redirected one would refuse the tables' Greek."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8")


def _fail(name: str, message: str, status: int) -> int:
    """Print an error as one line, and return the status.

    The message may quote a file, so line breaks and characters that a terminal would obey become spaces.
    """
    printable = "".join(letter if letter.isprintable() else " " for letter in message)
    click.echo(f"{name}: error: {' '.join(printable.split())}", err=True)
    return status
