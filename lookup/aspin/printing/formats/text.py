"""A report as plain text, in aligned columns, for a terminal."""

import textwrap
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

from aspin.printing.formats import escaping
from aspin.printing.formats.mathematics import numerals_as_text
from aspin.printing.formats.panel import Column, Panel, cut_to_fit, split_at_units
from aspin.printing.formats.report import Report, Section, widths

# Sentences are wrapped at this many characters.
_LINE = 100
# A panel that is wider than this is cut in two. The widest table of critical values in the book just fits.
_WIDEST_PANEL = 105
# Windows' terminal opens this wide, and a rule that wraps is worse than one that stops short.
_LONGEST_RULE = 120
# A longer cell pushes the rest of its own row aside, so that one long label does not pad every row.
_WIDEST_CELL = 100
# Between two columns there is a place for the footnote's sign, and then a space.
_GAP = 2


def lines(report: Report) -> Iterator[str]:
    """Yield the report, and then its chapters."""
    yield escaping.plain(report.title)
    if report.subtitle:
        yield escaping.plain(report.subtitle)
    yield from (f"\n{_filled(text)}" for text in report.assumptions)
    if report.assumptions and report.lines:
        yield ""
    yield from map(_filled, report.lines)
    before, after = report.around(report.is_long)
    yield from (f"\n{_filled(text)}" for text in before)
    for section in report.sections:
        yield from _section(section)
    for panel in cut_to_fit(report.panels, _WIDEST_PANEL + _GAP, lambda column: _width(column) + _GAP):
        yield from _panel(panel)
    yield from (f"\n{_filled(note)}" for note in after)
    if report.read_as:
        yield f"\nRead as: {escaping.plain(report.read_as)}"
    if report.chapters:
        yield "\nContents"
    for number, chapter in enumerate(report.chapters, start=1):
        yield f"{number:3}. {escaping.plain(chapter.title)}"
    for number, chapter in enumerate(report.chapters, start=1):
        title, *rest = lines(chapter)
        yield f"\n\n{number}. {title}"
        yield from rest


def _filled(text: str) -> str:
    """Return a sentence in lines, none of which ends within an option or its value."""
    # Plain text holds no null character, so one can stand for a space at which no line may end.
    tied = escaping.with_options(escaping.plain(text), str, lambda option: option.replace(" ", "\0"))
    return textwrap.fill(tied, _LINE, break_on_hyphens=False, break_long_words=False).replace("\0", " ")


def _section(section: Section) -> Iterator[str]:
    blocks = section.cells(escaping.plain)
    sizes = widths(blocks, _WIDEST_CELL)
    # The template has two fields for each cell: its text, and its sign.
    template = " ".join(f"{{:{'<' if k < section.labels else '>'}{w}}}{{:1}}" for k, w in enumerate(sizes))
    rule = "-" * min(sum(sizes) + _GAP * (len(sizes) - 1), _LONGEST_RULE)
    yield ""
    if section.caption:
        yield escaping.plain(section.caption)
    # The header is the first block. A rule follows it, and a blank line separates the others.
    for k, block in enumerate(blocks):
        if k > 0:
            yield rule if k == 1 else ""
        yield from (template.format(*chain(*row)).rstrip() for row in block)


def _panel(panel: Panel) -> Iterator[str]:
    stub = sum(_width(column) + _GAP for column in panel.stub)
    body = sum(_width(column) + _GAP for column in panel.body) - _GAP
    yield ""
    if panel.caption:
        yield panel.caption
    if panel.spanner:
        yield " " * stub + panel.spanner.center(body).rstrip()
        yield " " * stub + "-" * body
    yield (" " * _GAP).join(map(_head, panel.columns)).rstrip()
    yield "-" * (stub + body)
    rows = (" ".join(row).rstrip() for row in zip(*map(_cells, panel.columns), strict=True))
    yield "\n\n".join("\n".join(block) for block in panel.blocks(rows, str))


@lru_cache(maxsize=1024)
def _length(numeral: str) -> int:
    return len(numerals_as_text(numeral))


def _width(column: Column) -> int:
    return int(max(sum(column.parts(_length)), len(column.head)))


def _head(column: Column) -> str:
    """Return the head: over the units of a ragged column, as far as there is room, and else flush right."""
    after = int(column.parts(_length)[1]) if column.ragged else 0
    return column.head.rjust(_width(column) - after).ljust(_width(column))


def _cells(column: Column) -> list[str]:
    """Return a column's cells with their units in line, each as wide as the column and its sign."""
    width = _width(column)
    cells = column.written(numerals_as_text, str)
    if not column.ragged:
        aligned = [cell.rjust(width) for cell in cells]
    else:
        units = width - int(column.parts(_length)[1])
        indents = (units - len(split_at_units(cell)[0]) for cell in column.cells)
        aligned = [" " * indent + cell for indent, cell in zip(indents, cells, strict=True)]
    return [cell.ljust(width + 1) for cell in column.signed(aligned, str)]
