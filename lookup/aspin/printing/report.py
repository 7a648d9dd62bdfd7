"""What a command has to say, before any format is chosen."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

_UNRELIABLE = "*"


class Marked(NamedTuple):
    """A cell's text, and the sign of its footnote, which hangs outside the column."""

    text: str
    mark: str = ""


def mark(text: str, reliable: bool) -> Marked:
    """A cell, with the footnote's sign unless it is `reliable`."""
    return Marked(text, "" if reliable else _UNRELIABLE)


def footnote(caution: str) -> list[str]:
    """The note that explains the sign, if there is a `caution`."""
    return [f"{_UNRELIABLE} Unreliable: {caution}."] if caution else []


Row: TypeAlias = Sequence[str | Marked]


@dataclass(frozen=True)
class Section:
    """One table for people. Its rows come in blocks, and its first `labels` columns are left-aligned."""

    header: Sequence[str]
    blocks: Iterable[Iterable[Row]]
    caption: str = ""
    labels: int = 1


@dataclass(frozen=True)
class Report:
    """A result twice over: rounded `sections` for people, and full-precision `records` for programs.

    Every string is plain text. The formats do all the escaping.
    """

    title: str
    lines: Sequence[str]
    sections: Sequence[Section]
    records: Iterable[dict[str, Any]]
    notes: Sequence[str] = ()
    # Facts about the whole result, which JSON carries beside the records.
    details: dict[str, Any] = field(default_factory=dict)


def number(value: float, digits: int = 6) -> str:
    """A result, to so many significant digits. Trailing zeros stay, so that columns line up."""
    if not math.isfinite(value) or value == 0:
        return label(value)
    return f"{value:#.{digits}g}".removesuffix(".")


def label(value: float, digits: int = 10) -> str:
    """An input, as short as it can be written."""
    return "n/a" if math.isnan(value) else f"{value + 0.0:.{digits}g}".replace("inf", "∞")


def percent(probability: float) -> str:
    """0.05 as 5%."""
    return f"{label(100 * probability)}%"


def sidedness(alternative: str) -> str:
    """The words for an alternative."""
    return alternative if alternative == "two-sided" else f"one-sided ({alternative})"
