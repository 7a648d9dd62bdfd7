"""A report in each output format.

`report.py` says what a report holds, and each format has a module that writes one. A format yields its lines,
so that a long report is never held whole.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from aspin.core.arguments import check_choice
from aspin.printing.formats import html_page, latex_document, markdown, records, text
from aspin.printing.formats.report import Report

Writer: TypeAlias = Callable[[Report], Iterator[str]]

FORMATS: dict[str, Writer] = {
    "text": text.lines,
    "markdown": markdown.lines,
    "csv": records.as_csv,
    "json": records.as_json,
    "html": html_page.page,
    "latex": latex_document.document,
}
_FRAGMENTS: dict[str, Writer] = {"latex": latex_document.fragment, "html": html_page.fragment}


def writer(name: str, *, fragment: bool = False, grid: bool = False) -> Writer:
    """Return the function that writes the format of that name. The two options are for published tables."""
    check_choice("format", name, FORMATS)
    if fragment and grid:
        raise ValueError("a table cannot be both a fragment and a grid")
    if fragment and name not in _FRAGMENTS:
        raise ValueError(f"a fragment needs the format latex or html, not {name}")
    if grid and name != "csv":
        raise ValueError(f"a grid needs the format csv, not {name}")
    if grid:
        return records.as_grid
    return _FRAGMENTS[name] if fragment else FORMATS[name]


def render(report: Report, name: str, *, fragment: bool = False, grid: bool = False) -> str:
    """Return the report in the format of that name."""
    return "\n".join(writer(name, fragment=fragment, grid=grid)(report))
