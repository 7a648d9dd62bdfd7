"""A report as Markdown, with pipe tables."""

from collections.abc import Iterator
from itertools import chain

from aspin.printing.formats import escaping
from aspin.printing.formats.report import Report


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
    yield from (f"\n{escaping.markdown(note)}" for note in report.notes)
    if report.chapters:
        yield "\n## Contents\n"
        yield from (
            f"{k}. {escaping.markdown(chapter.title)}" for k, chapter in enumerate(report.chapters, start=1)
        )
    for k, chapter in enumerate(report.chapters, start=1):
        yield from ("", *lines(chapter, f"{k}. "))
