"""Numbers as people type them, and the options that several commands share."""

import os
import re
from collections.abc import Callable, Collection
from decimal import Decimal, DecimalException
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np

from aspin.core.arguments import ANGLE, PROBABILITY
from aspin.core.means import methods
from aspin.core.means.method import ASPIN_ORDER
from aspin.core.means.sides import ALTERNATIVES
from aspin.core.numerics.arrays import Values
from aspin.core.store import FOLDER_VARIABLE

Command = TypeVar("Command", bound=Callable[..., Any])

_LONGEST_RANGE = 5_000_000
_SEPARATOR = re.compile(r"\s*[,;\s]\s*")


def parse_number(text: str) -> Decimal:
    """Read 0.05, 0,05, 5%, ∞ or a typographic minus, exactly. Raise `ValueError` for anything else."""
    plain = text.strip().replace("∞", "inf").replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        raise ValueError(
            f"{text!r} is ambiguous: write {plain.replace(',', '')} or {plain.replace(',', '.')}"
        )
    try:
        number = Decimal(plain.removesuffix("%").replace(",", "."))
        number = number.scaleb(-2) if plain.endswith("%") else number
    except DecimalException:
        number = Decimal("nan")
    if number.is_nan() or "_" in plain:
        raise ValueError(f"{text!r} is not a number")
    return number


class Number(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A number, converted from its exact decimal value by `kind`."""

    name = "number"

    def __init__(self, kind: Callable[[Decimal], Any] = float) -> None:
        self.kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.kind(parse_number(str(value)))
        except ValueError as error:
            self.fail(str(error), param, ctx)


class NumberList(Number):
    """Several numbers in one option, as in ``--nu1 6,8,inf`` or ``--nu1 6..10``."""

    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        numbers: list[Any] = []
        for item in _SEPARATOR.split(value.strip()):
            if ends := re.fullmatch(r"(\d{1,15})(?:\.\.|[-–])(\d{1,15})", item):
                first, last = map(int, ends.groups())
                if not 0 <= last - first < _LONGEST_RANGE - len(numbers):
                    self.fail(
                        f"the range {item} must rise, and the limit is {_LONGEST_RANGE:,} numbers", param, ctx
                    )
                start = super().convert(first, param, ctx)
                numbers += (start + k for k in range(last - first + 1))
            else:
                numbers.append(super().convert(item, param, ctx))
        return numbers


class Weights(Number):
    """Numbers or fractions, as in ``1,-1/2,-1/2``."""

    name = "weights"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        weights = []
        for item in _SEPARATOR.split(value.strip()):
            above, _, below = item.partition("/")
            if not (divisor := super().convert(below or 1, param, ctx)):
                self.fail(f"{item} divides by zero", param, ctx)
            weights.append(super().convert(above, param, ctx) / divisor)
        return weights


def _row_number(number: Decimal) -> int:
    if not 1 <= number < 10**15 or number % 1:
        raise ValueError(f"{number} is not a row's number")
    return int(number)


NUMBER = Number()
NUMBERS = NumberList()
WEIGHTS = Weights()
ROWS = NumberList(_row_number)


def flatten(_: click.Context, __: click.Parameter, lists: tuple[list[float], ...]) -> tuple[float, ...]:
    """Join the lists of a repeated `NUMBERS` option."""
    return tuple(dict.fromkeys(number for numbers in lists for number in numbers))


def check_share_given(c: object, theta: Any) -> None:
    """Insist on exactly one of C and --theta, the latter in range."""
    if (c is None) == (theta is None):
        raise click.UsageError("give either C or --theta")
    if theta is not None:
        ANGLE.check("theta", float(theta))


def share_at(theta: Values) -> Values:
    """c = sin²θ, for θ in degrees."""
    return np.sin(np.radians(theta)) ** 2


def note(message: str) -> None:
    """Tell the user something that is not a result."""
    click.echo(f"note: {message}", err=True)


def served(names: Collection[str] = methods.METHODS) -> list[str]:
    """Return those of the methods that the folder of tables can serve, and tell the user of the others.

    This is for a command that runs every method. One that was asked for by name must not pass through here,
    because its missing table is an error.
    """
    present, left_out = methods.servable(names)
    if left_out:
        note(left_out)
    return present


def note_large_alpha(alpha: float) -> None:
    """Point out the usual confusion between a significance level and a confidence level."""
    if alpha > 0.5:
        note(f"alpha is a significance level; for {100 * alpha:g}% confidence use --alpha {1 - alpha:.10g}")


def _check_alpha(_: click.Context, __: click.Parameter, alpha: Any) -> Any:
    PROBABILITY.check("alpha", float(alpha))
    note_large_alpha(float(alpha))
    return alpha


def _check_confidence(_: click.Context, __: click.Parameter, confidence: float) -> float:
    PROBABILITY.check("confidence", confidence)
    if confidence < 0.5:
        note(
            f"confidence is a coverage; for a level of {confidence:g} use --confidence {1 - confidence:.10g}"
        )
    return confidence


def _use_tables(context: click.Context, _: click.Parameter, folder: Path | None) -> None:
    if folder is not None:
        before = os.environ.get(FOLDER_VARIABLE, "")
        os.environ[FOLDER_VARIABLE] = str(folder)
        context.find_root().call_on_close(lambda: os.environ.update({FOLDER_VARIABLE: before}))


def alpha_option(kind: Number = NUMBER) -> Callable[[Command], Command]:
    """--alpha, checked."""
    return click.option(
        "--alpha",
        type=kind,
        default="0.05",
        show_default=True,
        callback=_check_alpha,
        help="Significance level.",
    )


alternative_option = click.option(
    "--alternative", type=click.Choice(list(ALTERNATIVES)), default="two-sided", show_default=True
)
order_option = click.option(
    "--order",
    type=click.IntRange(min=0),
    default=ASPIN_ORDER,
    show_default=True,
    help="Order of Welch's series.",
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
