"""A report in each output format. Each format yields its lines, so that a long report is never held whole."""

import json
import math
import textwrap
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from typing import Any

import numpy as np

from aspin.core.arguments import check_choice
from aspin.core.numerics.arrays import Array
from aspin.printing import escaping, html_page, latex_document
from aspin.printing.report import Records, Report, widths

_LINE = 100


def _text(report: Report) -> Iterator[str]:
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
        lines = _text(chapter)
        yield from (f"\n\n{k}. {next(lines)}", *lines)


def _filled(text: str) -> str:
    return textwrap.fill(escaping.plain(text), _LINE, break_on_hyphens=False, break_long_words=False)


def _markdown(report: Report, number: str = "") -> Iterator[str]:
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
        yield from ("", *_markdown(chapter, f"{k}. "))


def _field(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = escaping.spreadsheet(value)
    return '"' + text.replace('"', '""') + '"' if '"' in text or "," in text else text


def _csv(report: Report) -> Iterator[str]:
    if not isinstance(records := report.records, Records):
        for k, record in enumerate(records):
            yield from (",".join(map(_field, row)) for row in ([] if k else [record]) + [record.values()])
        return
    yield ",".join(map(_field, records.variants[0]))
    for part in records.chunks():
        written: dict[int, Iterable[str]] = {}
        for column in chain(*(variant.values() for variant in records.variants)):
            if id(column) not in written:
                written[id(column)] = (
                    repeat(_field(column)) if isinstance(column, str) else _numerals(column[part])
                )
        tables = [
            map(",".join, zip(*(written[id(x)] for x in variant.values()), strict=False))
            for variant in records.variants
        ]
        yield "\n".join(chain.from_iterable(zip(*tables, strict=True)))


def _numerals(values: Array) -> list[str]:
    """Writing a float is slow, so each distinct one is written once."""
    distinct, index = np.unique(values, return_inverse=True)
    return list(np.array(list(map(str, distinct.tolist())), dtype=object)[index].tolist())


def _json(report: Report) -> Iterator[str]:
    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return value

    head = json.dumps(strict({"title": report.title, **report.details, "notes": report.notes}), indent=2)
    yield head.removesuffix("\n}") + ',\n  "records": ['
    last = ""
    for record in report.records:
        if last:
            yield f"{last},"
        last = f"    {json.dumps(strict(record))}"
    yield f"{last}\n  ]\n}}"


FORMATS: dict[str, Callable[[Report], Iterator[str]]] = {
    "text": _text,
    "markdown": _markdown,
    "csv": _csv,
    "json": _json,
    "html": html_page.page,
    "latex": latex_document.document,
}


def render(report: Report, name: str) -> str:
    """The report in the format of that name."""
    check_choice("format", name, FORMATS)
    return "\n".join(FORMATS[name](report))
