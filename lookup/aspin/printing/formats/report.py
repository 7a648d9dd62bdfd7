"""What a command has to say, before any format is chosen."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Any, NamedTuple, TypeAlias

from aspin.core.numerics.arrays import Array
from aspin.printing.formats.panel import Panel

UNRELIABLE = "*"
_CHUNK = 50_000


class Marked(NamedTuple):
    """A cell's text, and the sign of its footnote, which hangs outside the column."""

    text: str
    mark: str = ""


def mark(text: str, reliable: bool) -> Marked:
    """A cell, with the footnote's sign unless it is `reliable`."""
    return Marked(text, "" if reliable else UNRELIABLE)


def footnote(caution: str) -> list[str]:
    """The note that explains the sign, if there is a `caution`."""
    return [f"{UNRELIABLE} Unreliable: {caution}."] if caution else []


Row: TypeAlias = Sequence[str | Marked]


@dataclass(frozen=True)
class Section:
    """One table for people. Its rows come in blocks, and its first `labels` columns are left-aligned."""

    header: Sequence[str]
    blocks: Iterable[Iterable[Row]]
    caption: str = ""
    labels: int = 1

    def cells(self, escape: Callable[[str], str], sign: str = "{}") -> list[list[list[Marked]]]:
        """The header as a block, and then the others; escaped, with footnote signs set in `sign`."""

        def tidy(cell: str | Marked) -> Marked:
            if isinstance(cell, str):
                return Marked(escape(cell))
            return Marked(escape(cell.text), cell.mark and sign.format(cell.mark))

        return [[list(map(tidy, row)) for row in block] for block in [[self.header], *self.blocks]]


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
    # The reports that follow this one in a book, which lists them as its contents.
    chapters: Sequence["Report"] = ()
    # A published table has panels in place of sections, and these three besides. They say how to use an
    # entry, name the printed table that this one corresponds to, and give CSV's rows in the page's layout.
    panels: Sequence[Panel] = ()
    usage: str = ""
    source: str = ""
    grid: Iterable[Sequence[Any]] = ()

    @property
    def foot(self) -> list[str]:
        """Everything that a reader finds beneath the tables, in order."""
        return [text for text in (self.usage, *self.notes, self.source) if text]


@dataclass(frozen=True)
class Records:
    """Very many records, as columns. Each case has a record from each of `variants`, in turn.

    A column is an array over the cases, or one string for them all.
    """

    count: int
    variants: Sequence[dict[str, Array | str]]

    def chunks(self) -> Iterator[slice]:
        """Runs of cases that are small enough to hold as text."""
        return (slice(k, min(k + _CHUNK, self.count)) for k in range(0, self.count, _CHUNK))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for part in self.chunks():
            tables = [
                zip(
                    *(repeat(x) if isinstance(x, str) else x[part].tolist() for x in variant.values()),
                    strict=False,
                )
                for variant in self.variants
            ]
            yield from (
                dict(zip(self.variants[0], row, strict=True))
                for case in zip(*tables, strict=True)
                for row in case
            )


def widths(blocks: list[list[list[Marked]]]) -> list[int]:
    """The length of the longest text in each column."""
    return [max(len(cell.text) for cell in column) for column in zip(*chain(*blocks), strict=True)]
