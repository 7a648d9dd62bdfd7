"""A report in each output format. Each format yields its lines, so that a long report is never held whole."""

from collections.abc import Callable, Iterator

from aspin.core.arguments import check_choice
from aspin.printing.formats import html_page, latex_document, markdown, records, text
from aspin.printing.formats.report import Report

FORMATS: dict[str, Callable[[Report], Iterator[str]]] = {
    "text": text.lines,
    "markdown": markdown.lines,
    "csv": records.as_csv,
    "json": records.as_json,
    "html": html_page.page,
    "latex": latex_document.document,
}


def render(report: Report, name: str) -> str:
    """The report in the format of that name."""
    check_choice("format", name, FORMATS)
    return "\n".join(FORMATS[name](report))
