"""The options that several commands share, with their checks and the notes that they give.

The commands of `aspin-generate` use these too. How the text of a single value is read is in `value_types`.
"""

import os
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np

from aspin.commands.value_types import HintedChoice, Levels, RowList, Weights
from aspin.commands.value_types import Number as Number
from aspin.commands.value_types import NumberList as NumberList
from aspin.core.arguments import ANGLE, PROBABILITY
from aspin.core.errors import warn
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.sides import ALTERNATIVES
from aspin.core.numerics.arrays import Values
from aspin.core.store import FOLDER_VARIABLE

Command = TypeVar("Command", bound=Callable[..., Any])

NUMBER = Number()
NUMBERS = NumberList()
LEVELS = Levels()
WEIGHTS = Weights()
ROWS = RowList()

# Other programs' words for an alternative, as patterns, and what to tell someone who uses one.
_ALTERNATIVE_HINTS = {
    r"(one|1|single).*": "for a one-sided test give --alternative greater, or --alternative less",
    r"(two|2|both|unequal).*": "give --alternative two-sided",
    r"(larger|right|upper|more|>).*": "give --alternative greater",
    r"(smaller|left|lower|<).*": "give --alternative less",
}


def flatten(_: click.Context, __: click.Parameter, lists: tuple[list[float], ...]) -> tuple[float, ...]:
    """Join the lists of a repeated `NUMBERS` option into one, without repeats. This is a click callback."""
    return tuple(dict.fromkeys(number for numbers in lists for number in numbers))


def check_share_given(c: Any, theta: Any) -> None:
    """Insist on exactly one of C and --theta, and say so if C looks like an angle."""
    if (c is None) == (theta is None):
        raise click.UsageError("give either C or --theta")
    if theta is not None:
        ANGLE.check("theta", float(theta))
    elif 1 < c <= ANGLE.high:
        typed = f"{float(c):.15g}"
        raise click.UsageError(
            f"c must be between 0 and 1, got {typed}; "
            f"in its place give `--theta {typed}` for an angle in degrees, or `{typed}%` for a percentage"
        )


def shares_at(theta: Values) -> dict[str, Values]:
    """Return the samples' shares of the variance, c = sin²θ and the rest, for an angle θ in degrees.

    The rest is not left to be found as 1 − c, since on few degrees of freedom even 1e-20 of it matters.
    """
    return {"c": np.sin(np.radians(theta)) ** 2, "rest": np.sin(np.radians(90 - theta)) ** 2}


def shares_of_samples(sd1: Values, n1: Values, sd2: Values, n2: Values) -> dict[str, Values]:
    """Return those shares, with c = (s₁²/n₁) / (s₁²/n₁ + s₂²/n₂), from SDs that are not both zero."""
    # The SDs are scaled first, since their own squares could overflow or underflow.
    larger = np.maximum(sd1, sd2)
    first, second = (sd1 / larger) ** 2 / n1, (sd2 / larger) ** 2 / n2
    return {"c": first / (first + second), "rest": second / (first + second)}


def note(message: str) -> None:
    """Tell the user, on standard error, something that is not a result."""
    click.echo(f"note: {message}", err=True)


def served(names: Collection[str] = methods.METHODS) -> list[str]:
    """Return those of the methods that the folder of tables can serve, and tell the user of the others.

    This is for a command that runs every method. One that was asked for by name must not pass through here,
    because its missing table is an error.
    """
    present, left_out = methods.servable(names)
    if left_out:
        # A warning is printed only if the command succeeds, so an error stays the only line.
        warn(left_out)
    return present


def methods_named(names: Sequence[str], every: Collection[str]) -> list[str]:
    """Return the methods that --method names, once each. "all" stands for those that the tables can serve."""
    unnamed = served(every) if "all" in names else []
    return list(dict.fromkeys([*unnamed, *(name for name in names if name != "all")]))


def note_large_alpha(alpha: float) -> None:
    """Point out the usual confusion between a significance level and a confidence level."""
    if alpha > 0.5:
        note(f"alpha is a significance level; for {100 * alpha:g}% confidence use --alpha {1 - alpha:.10g}")


def _check_alpha(_: click.Context, __: click.Parameter, alpha: Any) -> Any:
    """Check one level, or each of a list of them."""
    levels = np.array(alpha, dtype=float)
    PROBABILITY.check("alpha", levels)
    note_large_alpha(levels.max())
    return alpha


def _check_confidence(_: click.Context, __: click.Parameter, confidence: float) -> float:
    """Check a confidence level, and point it out if it looks like a significance level."""
    PROBABILITY.check("confidence", confidence)
    if confidence < 0.5:
        note(
            "confidence is the chance that an interval covers the true value; "
            f"for a significance level of {confidence:g} use --confidence {1 - confidence:.10g}"
        )
    return confidence


def _use_tables(context: click.Context, _: click.Parameter, folder: Path | None) -> None:
    """Make the folder the current one until the program ends, by setting the variable that names it."""
    if folder is not None:
        before = os.environ.get(FOLDER_VARIABLE, "")
        os.environ[FOLDER_VARIABLE] = str(folder)
        context.find_root().call_on_close(lambda: os.environ.update({FOLDER_VARIABLE: before}))


def alpha_option(kind: Number = NUMBER) -> Callable[[Command], Command]:
    """Return the option --alpha, whose text is read as `kind` and then checked."""
    return click.option(
        "--alpha",
        type=kind,
        default="0.05",
        show_default=True,
        callback=_check_alpha,
        help="Significance level, or a list such as 5%,1%." if kind is LEVELS else "Significance level.",
    )


# Each of these is a decorator that gives a command one option.
alternative_option = click.option(
    "--alternative",
    type=HintedChoice(ALTERNATIVES, _ALTERNATIVE_HINTS),
    default="two-sided",
    show_default=True,
    help="greater and less are one-sided.",
)
order_option = click.option(
    "--order",
    type=click.IntRange(min=0),
    default=ASPIN_ORDER,
    show_default=True,
    help="Order of Welch's series, up to 8 with the shipped table.",
)
confidence_option = click.option(
    "--confidence", type=NUMBER, default="0.95", show_default=True, callback=_check_confidence
)
tables_option = click.option(
    "--tables",
    type=click.Path(path_type=Path),
    metavar="DIR",
    expose_value=False,
    callback=_use_tables,
    help=f"Read regenerated tables from DIR, as ${FOLDER_VARIABLE} does.",
)
values_option = click.option(
    "--value",
    "values",
    multiple=True,
    metavar="COLUMN",
    help="The measurements. Repeat for replicates side by side.",
)
groups_option = click.option(
    "--groups", nargs=2, metavar="A B", help="Compare just these two groups, A minus B."
)
plot_option = click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw it, as .png, .svg or .pdf."
)
