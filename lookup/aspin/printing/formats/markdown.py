"""A report as Markdown, with pipe tables."""

from collections.abc import Iterator
from itertools import chain

from aspin.printing.formats import escaping
from aspin.printing.formats.mathematics import numerals_as_text
from aspin.printing.formats.panel import Column, Panel, split_at_units
from aspin.printing.formats.report import UNRELIABLE, Report

# Markdown can only align a cell's edge, so cells are padded with blanks as wide as a digit and as a point.
_DIGIT_SPACE, _POINT_SPACE = "\N{FIGURE SPACE}", "\N{PUNCTUATION SPACE}"


def lines(report: Report, number: str = "") -> Iterator[str]:
    """The report, and then its chapters. `number` goes before the title."""
    yield f"{'#' if report.chapters else '##'} {number}{escaping.markdown(report.title)}"
    yield from (f"\n{escaping.markdown(line)}" for line in report.lines)
    for section in report.sections:
        if section.caption:
            yield f"\n### {escaping.markdown(section.caption)}"
        header, *rows = (
            f"| {' | '.join(map(''.join, row))} |" for row in chain(*section.cells(escaping.markdown, "\\{}"))
        )
        rule = "|".join(":--" if k < section.labels else "--:" for k in range(len(section.header)))
        yield from ("", header, f"|{rule}|", *rows)
    for panel in report.panels:
        yield from _panel(panel)
    yield from (f"\n{escaping.markdown(note)}" for note in report.foot)
    if report.chapters:
        yield "\n## Contents\n"
        yield from (
            f"{k}. {escaping.markdown(chapter.title)}" for k, chapter in enumerate(report.chapters, start=1)
        )
    for k, chapter in enumerate(report.chapters, start=1):
        yield from ("", *lines(chapter, f"{k}. "))


def _panel(panel: Panel) -> Iterator[str]:
    if panel.caption:
        yield f"\n### {escaping.markdown(panel.caption)}"
    heads = [column.head for column in panel.columns]
    if panel.spanner:
        # No Markdown cell can span others, so the spanner joins the first head that it names.
        heads[len(panel.stub)] = f"{panel.spanner} = {panel.body[0].head}"
    yield f"\n| {' | '.join(map(escaping.markdown, heads))} |"
    yield "|" + "--:|" * len(heads)
    rows = (f"| {' | '.join(row)} |" for row in zip(*map(_cells, panel.columns), strict=True))
    for block in panel.blocks(rows, lambda text: f"| *{escaping.markdown(text)}* |{' |' * (len(heads) - 1)}"):
        yield from block


def _cells(column: Column) -> list[str]:
    """Return a column's cells, padded so that aligning their right edges aligns their units."""
    cells = column.signed(column.written(numerals_as_text, str), f"\\{UNRELIABLE}", _DIGIT_SPACE)
    if not column.ragged:
        return cells
    fractions = [numerals_as_text(split_at_units(cell)[1]) for cell in column.cells]
    longest = max(map(len, fractions))

    def padding(fraction: str) -> str:
        if fraction:
            return _DIGIT_SPACE * (longest - len(fraction))
        return _POINT_SPACE + _DIGIT_SPACE * (longest - 1)

    return [cell and cell + padding(fraction) for cell, fraction in zip(cells, fractions, strict=True)]
