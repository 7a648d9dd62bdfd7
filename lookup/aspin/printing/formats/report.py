"""What a command has to say, before any format is chosen.

Every command builds a `Report`, and every format writes one. So a command knows nothing of LaTeX or CSV, and
a format knows nothing of statistics.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Any, NamedTuple, TypeAlias

from aspin.core.numerics.arrays import Array
from aspin.printing.formats.panel import UNRELIABLE as UNRELIABLE
from aspin.printing.formats.panel import Panel

# A table of more rows than this does not share a page with its notes.
_ROWS_BESIDE_NOTES = 35
# Records are turned into text this many cases at a time, so that a million of them are never held as text.
_CASES_AT_ONCE = 50_000


class Marked(NamedTuple):
    """A cell's text, and the sign of its footnote, which hangs outside the column."""

    text: str
    mark: str = ""


def mark(text: str, reliable: bool) -> Marked:
    """Return a cell, with the footnote's sign unless it is `reliable`."""
    return Marked(text, "" if reliable else UNRELIABLE)


def footnote(caution: str) -> list[str]:
    """Return a list of the note that explains the sign, or an empty list if there is no `caution`."""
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
        """Return the cells as blocks of rows, with the header as the first block.

        Each cell's text has passed through `escape`. Its footnote's sign, if it has one, has been put into
        the template `sign`.
        """

        def tidy(cell: str | Marked) -> Marked:
            if isinstance(cell, str):
                return Marked(escape(cell))
            return Marked(escape(cell.text), cell.mark and sign.format(cell.mark))

        return [[list(map(tidy, row)) for row in block] for block in [[self.header], *self.blocks]]


@dataclass(frozen=True)
class Report:
    """A result twice over: rounded `sections` for people, and full-precision `records` for programs.

    The `lines` go between the title and the tables, and the `notes` beneath them. Every string is plain text,
    and the formats do all the escaping. One of our own sentences may be made by `mathematics.typeset`, so
    that its formulas are set as mathematics.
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
    # The arguments that repeat the reading of a file. They are to be pasted, so they stay on one line.
    read_as: str = ""
    # Each guess that could well be wrong, as one sentence with the options that confirm or overrule it.
    assumptions: Sequence[str] = ()
    # The report's own title, when a user's has taken its place.
    subtitle: str = ""
    # An analysis ends with this sentence, which names the program's version and the file that was read.
    origin: str = ""
    # What follows a published table's `usage`: a worked example, how to interpolate, and what a mark means.
    instructions: Sequence[str] = ()
    # The names of the tables from a quick build on which the result rests. Every format says so.
    quick: Sequence[str] = ()

    @property
    def is_a_book(self) -> bool:
        """Whether the chapters are published tables, each on its own pages, and not a user's analyses."""
        return any(chapter.panels for chapter in self.chapters)

    @property
    def rows(self) -> int:
        """How many rows a published table has, in all its panels."""
        return sum(len(panel.body[0].cells) for panel in self.panels)

    @property
    def is_long(self) -> bool:
        """Whether it is a published table of several pages, as far as a format without pages can tell."""
        return self.rows > _ROWS_BESIDE_NOTES

    def around(self, is_long: bool) -> tuple[list[str], list[str]]:
        """Return the paragraphs that go before the tables, and those beneath them.

        Nobody should have to turn pages to learn how a table is used, so a long one begins with that.
        """
        guide = [text for text in (self.usage, *self.instructions) if text]
        notes = [text for text in (*self.notes, quick_note(self.quick), self.source, self.origin) if text]
        return (guide, notes) if is_long else ([], guide + notes)


def quick_note(names: Sequence[str]) -> str:
    """Return the sentence for a result from these quick tables, which is empty if there are none."""
    return (
        f"This rests on quick tables, which are coarser than full ones: {', '.join(names)}." if names else ""
    )


@dataclass(frozen=True)
class Records:
    """Very many records, held as columns, as for a file of queries.

    There are `count` cases, and each has one record from each of the `variants` in turn: one for each method,
    say. A variant gives the column of each key, which is an array over the cases or one string for them all.
    """

    count: int
    variants: Sequence[dict[str, Array | str]]

    def chunks(self) -> Iterator[slice]:
        """Yield runs of cases that are small enough to hold as text."""
        for start in range(0, self.count, _CASES_AT_ONCE):
            yield slice(start, min(start + _CASES_AT_ONCE, self.count))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        keys = list(self.variants[0])
        for part in self.chunks():
            rows_of_variants = [_rows(variant, part) for variant in self.variants]
            for rows_of_case in zip(*rows_of_variants, strict=True):
                for row in rows_of_case:
                    yield dict(zip(keys, row, strict=True))


def _rows(variant: dict[str, Array | str], part: slice) -> Iterator[tuple[Any, ...]]:
    """Return the values of one variant's records, for a run of cases."""
    columns = (repeat(x) if isinstance(x, str) else x[part].tolist() for x in variant.values())
    return zip(*columns, strict=False)


def widths(blocks: list[list[list[Marked]]], limit: float = math.inf) -> list[int]:
    """Return the length of the longest text in each column, passing over any that is beyond the limit."""
    lengths = ({len(cell.text) for cell in column} for column in zip(*chain(*blocks), strict=True))
    return [max((length for length in column if length <= limit), default=1) for column in lengths]
