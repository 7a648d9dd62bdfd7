"""A report in each output format.

`report.py` says what a report holds, and each format has a module that writes one. A format yields its lines,
so that a long report is never held whole.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from aspin.core.arguments import check_choice
from aspin.printing.formats import html_page, latex_document, latex_fragment, markdown, records, text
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
# A label goes into LaTeX as it is, so it may hold nothing that means anything there.
_LABEL = re.compile(r"[A-Za-z0-9:._/+-]{1,200}")


def writer(
    name: str, *, fragment: bool = False, grid: bool = False, bare: bool = False, label: str | None = None
) -> Writer:
    """Return the function that writes the format of that name.

    The options are for published tables. A table that is `bare`, or that has a `label`, is a fragment.
    """
    check_choice("format", name, FORMATS)
    if label is not None:
        _check_label(label, name, bare)
    if fragment or bare or label:
        if grid:
            raise ValueError("a table cannot be both a fragment and a grid")
        if name not in ("latex", "html"):
            raise ValueError(
                f"a {'bare table' if bare else 'fragment'} needs the format latex or html, not {name}"
            )
        if bare:
            return partial(_bare, {"latex": latex_fragment.bare, "html": html_page.bare}[name])
        return partial(latex_fragment.fragment, label=label) if name == "latex" else html_page.fragment
    if grid and name != "csv":
        raise ValueError(f"a grid needs the format csv, not {name}")
    return records.as_grid if grid else FORMATS[name]


def _check_label(label: str, name: str, bare: bool) -> None:
    if not isinstance(label, str) or not _LABEL.fullmatch(label):
        raise ValueError(f"a label is made of A to Z, a to z, digits and : . _ / + -, got {label!r:.60}")
    if name != "latex":
        raise ValueError(f"a label needs the format latex, not {name}")
    if bare:
        raise ValueError("a bare table has no caption to label; put \\label after a \\caption of your own")


def _bare(write: Writer, report: Report) -> Iterator[str]:
    if report.chapters:
        raise ValueError("without their titles a book's tables could not be told apart; make one table bare")
    return write(report)


def render(
    report: Report,
    name: str,
    *,
    fragment: bool = False,
    grid: bool = False,
    bare: bool = False,
    label: str | None = None,
) -> str:
    """Return the report in the format of that name."""
    return "\n".join(writer(name, fragment=fragment, grid=grid, bare=bare, label=label)(report))
