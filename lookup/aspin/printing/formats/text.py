"""A report as plain text, in aligned columns."""

import textwrap
from collections.abc import Iterator
from itertools import chain

from aspin.printing.formats import escaping
from aspin.printing.formats.report import Report, widths

_LINE = 100


def lines(report: Report) -> Iterator[str]:
    """The report, and then its chapters."""
    yield escaping.plain(report.title)
    yield from map(_filled, report.lines)
    for section in report.sections:
        blocks = section.cells(escaping.plain)
        sizes = widths(blocks)
        template = " ".join(
            f"{{:{'<' if k < section.labels else '>'}{w}}}{{:1}}" for k, w in enumerate(sizes)
        )
        yield ""
        if section.caption:
            yield escaping.plain(section.caption)
        for k, block in enumerate(blocks):
            if k:
                yield "" if k > 1 else "-" * min(sum(sizes) + 2 * len(sizes) - 2, 120)
            yield from (template.format(*chain(*row)).rstrip() for row in block)
    yield from (f"\n{_filled(note)}" for note in report.notes)
    if report.chapters:
        yield "\nContents"
        yield from (
            f"{k:3}. {escaping.plain(chapter.title)}" for k, chapter in enumerate(report.chapters, start=1)
        )
    for k, chapter in enumerate(report.chapters, start=1):
        title, *rest = lines(chapter)
        yield from (f"\n\n{k}. {title}", *rest)


def _filled(text: str) -> str:
    return textwrap.fill(escaping.plain(text), _LINE, break_on_hyphens=False, break_long_words=False)
