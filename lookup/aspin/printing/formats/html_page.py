"""A report as HTML, for the screen and for printing."""

from collections.abc import Iterator

from aspin.printing.formats.escaping import html
from aspin.printing.formats.report import Marked, Report

# Every rule is confined to the report, which may be set in a notebook's page.
_STYLE = """.aspin table { border: solid; border-collapse: collapse; border-width: 2px 0; margin: 1.2em 0 }
.aspin caption { caption-side: top; font-style: italic; padding: .4em 0; text-align: left }
.aspin th, .aspin td { font-variant-numeric: lining-nums tabular-nums; padding: .1em .6em; text-align: right }
.aspin thead { border-bottom: 1px solid; display: table-header-group }
.aspin tbody { border-top: 1px solid; break-inside: avoid }
.aspin table.short { break-inside: avoid }
.aspin .label { text-align: left }
.aspin .mark { display: inline-block; width: 0 }
.aspin h2, .aspin caption { break-after: avoid }
.aspin section { break-before: page }"""
_PAGE_STYLE = """body { font-family: Georgia, serif; margin: 2em auto; max-width: 64em; padding: 0 1em }
@page { margin: 15mm }
@media print { body { font-size: 9pt; margin: 0; padding: 0 } a { color: inherit; text-decoration: none } }"""
# A table of no more rows than this is kept on one page.
_SHORT = 30


def page(report: Report) -> Iterator[str]:
    """A whole page."""
    yield '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield f"<title>{html(report.title)}</title>"
    yield f'<style>\n{_PAGE_STYLE}\n{_STYLE}\n</style>\n</head>\n<body class="aspin">'
    yield from _body(report)
    yield "</body>\n</html>"


def fragment(report: Report) -> str:
    """The report alone, for a notebook."""
    return "\n".join([f'<div class="aspin">\n<style>\n{_STYLE}\n</style>', *_body(report), "</div>"])


def _body(report: Report, number: str = "") -> Iterator[str]:
    tag = "h1" if report.chapters else "h2"
    yield f"<{tag}>{number}{html(report.title)}</{tag}>"
    yield from (f"<p>{html(text)}</p>" for text in report.lines)
    for section in report.sections:
        (header,), *blocks = section.cells(html, '<span class="mark">{}</span>')
        yield '<table class="short">' if sum(map(len, blocks)) <= _SHORT else "<table>"
        if section.caption:
            yield f"<caption>{html(section.caption)}</caption>"
        yield f"<thead>{_row('th', header, section.labels)}</thead>"
        for block in blocks:
            yield from ("<tbody>", *(_row("td", row, section.labels) for row in block), "</tbody>")
        yield "</table>"
    yield from (f"<p>{html(note)}</p>" for note in report.notes)
    if report.chapters:
        chapters = list(enumerate(report.chapters, start=1))
        links = (f'<li><a href="#table-{k}">{html(chapter.title)}</a></li>' for k, chapter in chapters)
        yield from ("<h2>Contents</h2>\n<ol>", *links, "</ol>")
        for k, chapter in chapters:
            yield from (f'<section id="table-{k}">', *_body(chapter, f"{k}. "), "</section>")


def _row(tag: str, row: list[Marked], labels: int) -> str:
    style = [' class="label"'] * labels + [""] * len(row)
    return (
        f"<tr>{''.join(f'<{tag}{style[k]}>{text}{mark}</{tag}>' for k, (text, mark) in enumerate(row))}</tr>"
    )
