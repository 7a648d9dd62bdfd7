"""A report as Markdown, with pipe tables."""

from collections.abc import Iterable, Iterator
from itertools import chain

from aspin.printing.formats import escaping
from aspin.printing.formats.mathematics import numerals_as_text
from aspin.printing.formats.panel import Column, Panel, split_at_units
from aspin.printing.formats.report import Report, Section

# Markdown can only align a cell's edge, so cells are padded with blanks as wide as a digit and as a point.
_DIGIT_SPACE, _POINT_SPACE = "\N{FIGURE SPACE}", "\N{PUNCTUATION SPACE}"


def lines(report: Report, prefix: str = "") -> Iterator[str]:
    """Yield the report, and then its chapters. A chapter's number is the `prefix` of its title."""
    yield f"{'#' if report.chapters else '##'} {prefix}{escaping.markdown(report.title)}"
    if report.subtitle:
        yield f"\n{escaping.markdown(report.subtitle)}"
    yield from (f"\n> {_sentence(text)}" for text in report.assumptions)
    before, after = report.around(report.is_long)
    yield from (f"\n{escaping.markdown(line)}" for line in (*report.lines, *before))
    for section in report.sections:
        yield from _section(section)
    for panel in report.panels:
        yield from _panel(panel)
    yield from (f"\n{_sentence(note)}" for note in after)
    if report.read_as:
        # An indented block is code, and nothing in it is markup.
        yield f"\n    Read as: {escaping.plain(report.read_as)}"
    if report.chapters:
        yield "\n## Contents\n"
    for number, chapter in enumerate(report.chapters, start=1):
        yield f"{number}. {escaping.markdown(chapter.title)}"
    for number, chapter in enumerate(report.chapters, start=1):
        yield ""
        yield from lines(chapter, f"{number}. ")


def _sentence(text: str) -> str:
    return escaping.with_options(text, escaping.markdown, escaping.markdown_code)


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _section(section: Section) -> Iterator[str]:
    if section.caption:
        yield f"\n### {escaping.markdown(section.caption)}"
    # Markdown has no space between blocks, so their rows simply follow one another.
    rows = chain(*section.cells(escaping.markdown, "\\{}"))
    header, *body = (_row(text + sign for text, sign in row) for row in rows)
    alignments = (":--" if k < section.labels else "--:" for k in range(len(section.header)))
    yield f"\n{header}\n|{'|'.join(alignments)}|"
    yield from body


def _panel(panel: Panel) -> Iterator[str]:
    if panel.caption:
        yield f"\n### {escaping.markdown(panel.caption)}"
    heads = [column.head for column in panel.columns]
    if panel.spanner:
        # No Markdown cell can span others, so the spanner joins the first head that it names.
        heads[len(panel.stub)] = f"{panel.spanner} = {panel.body[0].head}"
    yield "\n" + _row(map(escaping.markdown, heads))
    yield "|" + "--:|" * len(heads)
    rows = map(_row, zip(*map(_cells, panel.columns), strict=True))
    blanks = [""] * (len(heads) - 1)
    for block in panel.blocks(rows, lambda text: _row([f"*{escaping.markdown(text)}*", *blanks])):
        yield from block


def _cells(column: Column) -> list[str]:
    """Return a column's cells, padded so that aligning their right edges aligns their units."""
    cells = column.signed(column.written(numerals_as_text, str), escaping.markdown, _DIGIT_SPACE)
    if not column.ragged:
        return cells
    fractions = [numerals_as_text(split_at_units(cell)[1]) for cell in column.cells]
    longest = max(map(len, fractions))

    def padding(fraction: str) -> str:
        if fraction:
            return _DIGIT_SPACE * (longest - len(fraction))
        return _POINT_SPACE + _DIGIT_SPACE * (longest - 1)

    return [cell and cell + padding(fraction) for cell, fraction in zip(cells, fractions, strict=True)]
