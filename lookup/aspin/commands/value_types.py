"""Click's parameter types for values as people type them: 0,05, 5%, 1/20, 60°, ∞, and lists of these.

`parameters` builds the shared options from these types.
"""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Context, Decimal, DecimalException
from typing import Any

import click

# No table has an axis as long as this, and a longer range would fill the memory before anything refused it.
_LONGEST_LIST = 1_000_000
# `aspin-generate value` works to 2,060 digits at most, and 1/3 must be right to all of them.
_ARITHMETIC = Context(prec=2100)

_SEPARATOR = re.compile(r"\s*[,;\s]\s*")
_FILE_NAME = re.compile(r"\.(?:csv|tsv|txt|xlsx?|ods)$", re.IGNORECASE)
_RANGE = re.compile(r"(\d{1,15})(?:\.\.|[-–])(\d{1,15})")
# Spanish, Portuguese and Italian keyboards offer the ordinal º, which looks like a degree sign.
_DEGREE_SIGN = re.compile(r"\s*(?:°|º|deg)\s*$")


def parse_number(text: str) -> Decimal:
    """Read 0.05, 0,05, 5%, 1/20, ∞ or a minus that is a dash. Raise `ValueError` for anything else.

    A decimal is read exactly. A fraction may not hold a comma, since 1/20,5% is a list of two levels.
    """
    plain = text.strip().replace("∞", "inf").replace("−", "-").replace("–", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        raise ValueError(
            f"{text!r} is ambiguous: write {plain.replace(',', '')} or {plain.replace(',', '.')}"
        )
    numerator, slash, denominator = plain.partition("/")
    try:
        if slash:
            number = _ARITHMETIC.divide(_decimal(numerator), _decimal(denominator))
        else:
            number = _decimal(plain.replace(",", "."))
    except ZeroDivisionError:
        raise ValueError(f"{text} divides by zero") from None
    except DecimalException:
        number = Decimal("nan")
    # Python reads 1_000 as a thousand, but a user is more likely to have slipped.
    if number.is_nan() or "_" in plain:
        raise ValueError(f"{text!r} is not a number")
    return number


def _decimal(text: str) -> Decimal:
    """Return the value of a decimal numeral, or of a percentage."""
    number = Decimal(text.removesuffix("%"))
    return number.scaleb(-2, _ARITHMETIC) if text.endswith("%") else number


class Number(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A number, which `kind` converts from its decimal value.

    Only --theta takes a degree sign. Anywhere else the sign shows that an angle was put in the wrong place.
    """

    name = "number"

    def __init__(self, kind: Callable[[Decimal], Any] = float) -> None:
        self.kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text = str(value)
        if _DEGREE_SIGN.search(text) and _is_theta(param):
            text = _DEGREE_SIGN.sub("", text)
        elif _DEGREE_SIGN.search(text) and ctx and any(map(_is_theta, ctx.command.params)):
            self.fail(f"{text!r} is an angle, which only --theta takes", param, ctx)
        try:
            return self.kind(parse_number(text))
        except ValueError as error:
            self.fail(f"{error}{_hint_for(text, param, ctx)}", param, ctx)


def _hint_for(text: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
    """Return advice to follow the error for a text that is no number, if it is a list or names a file."""
    items = text.split(",")
    is_list = len(items) > 1 and all(map(_is_number, items))
    # 1,000 is no list, and has an error of its own.
    if is_list and not _is_number("".join(items)):
        return "; this takes one value, and no list"
    takes_a_file = ctx is not None and any("--file" in other.opts for other in ctx.command.params)
    if takes_a_file and isinstance(param, click.Argument) and _FILE_NAME.search(text):
        return "; to read it as a file, put --file before it"
    return ""


def _is_theta(param: click.Parameter | None) -> bool:
    return param is not None and "--theta" in param.opts


class Degrees(float):
    """An angle that was typed, with its degree sign, in the place of the share c."""


class ShareOrAngle(Number):
    """The share c; or the angle θ, as `Degrees`, if it has a degree sign."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text, signs = _DEGREE_SIGN.subn("", str(value))
        number = super().convert(text, param, ctx)
        return Degrees(number) if signs else number


class NumberList(Number):
    """Several numbers in one option, as in ``--nu1 6,8,inf`` or ``--nu1 6..10``. A comma always separates."""

    name = "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        numbers: list[Any] = []
        for item in _SEPARATOR.split(value.strip()):
            if ends := _RANGE.fullmatch(item):
                first, last = map(int, ends.groups())
                if not 0 <= last - first < _LONGEST_LIST - len(numbers):
                    self.fail(
                        f"the range {item} must rise, and the limit is {_LONGEST_LIST:,} numbers", param, ctx
                    )
                start = super().convert(first, param, ctx)
                numbers += (start + k for k in range(last - first + 1))
            else:
                numbers.append(super().convert(item, param, ctx))
        return numbers


class RowList(Number):
    """Some rows of a file, as in ``7,9..12``. Each item becomes a `range`, so a long one costs nothing."""

    name = "numbers"

    def __init__(self) -> None:
        super().__init__(_row_number)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        # 12/3 is far more likely to mean two rows than row 4.
        if "/" in value:
            self.fail(f"{value!r} is not a list of rows; write one as 7,9..12", param, ctx)
        runs = []
        for item in _SEPARATOR.split(value.strip()):
            ends = _RANGE.fullmatch(item)
            first, last = (
                Number.convert(self, end, param, ctx) for end in (ends.groups() if ends else [item] * 2)
            )
            if last < first:
                self.fail(f"the range {item} must rise", param, ctx)
            runs.append(range(first, last + 1))
        return runs


def _row_number(number: Decimal) -> int:
    if not 1 <= number < 10**15 or number % 1:
        raise ValueError(f"{number} is not a row's number")
    return int(number)


class Weights(Number):
    """The weights of a contrast, as in ``1,-1/2,-1/2``. There are no ranges."""

    name = "weights"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        weights = []
        for item in _SEPARATOR.split(value.strip()):
            weights.append(super().convert(item, param, ctx))
        return weights


class Levels(Number):
    """One significance level or several, as a tuple without repeats.

    A comma separates, as in ``5%,1%``, wherever the text is not one number with a decimal comma. Levels that
    have decimal commas are separated by semicolons or spaces, as in ``0,05;0,01``.
    """

    name = "levels"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        text = str(value).strip()
        parts = [text] if _is_number(text) else re.split(r"\s*;\s*|\s*,\s+|\s+,?", text)
        levels = []
        for part in parts:
            for item in [part] if _is_number(part) else part.split(","):
                levels.append(super().convert(item, param, ctx))
        return tuple(dict.fromkeys(levels))


def _is_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True


class HintedChoice(click.Choice):  # type: ignore[type-arg,unused-ignore]
    """One of a few words. The error for any other word says what was probably meant.

    `hints` maps a regular expression for a wrong word, in lower case, to the advice for it. A word that
    matches none of them is compared with the choices, in case it is misspelt.
    """

    def __init__(self, choices: Iterable[str], hints: Mapping[str, str]) -> None:
        super().__init__(list(choices))
        self.hints = hints

    def get_invalid_choice_message(self, value: Any, ctx: click.Context | None) -> str:
        word = str(value).lower()
        advice = [hint for pattern, hint in self.hints.items() if re.fullmatch(pattern, word)]
        advice += [f"did you mean {near}?" for near in difflib.get_close_matches(word, self.choices, n=1)]
        return "; ".join([f"{value!r} is not one of {', '.join(self.choices)}", *advice[:1]])
