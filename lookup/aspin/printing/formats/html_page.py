"""A report as HTML, for the screen and for printing. It has no script, and makes no request."""

from collections.abc import Iterator

from aspin.printing.formats.escaping import html, html_code, with_options
from aspin.printing.formats.mathematics import numerals_as_html
from aspin.printing.formats.panel import Column, Panel, cut_to_fit, ems, printed_width
from aspin.printing.formats.report import UNRELIABLE, Marked, Report, Section

# Every rule is confined to the report, which may be set in a notebook or in someone else's page.
_STYLE = """.aspin table { border: solid; border-collapse: collapse; border-width: 2px 0; margin: 1.2em 0 }
.aspin caption { caption-side: top; font-style: italic; padding: .4em 0; text-align: left }
.aspin th, .aspin td { font-variant-numeric: lining-nums tabular-nums; padding: .1em .6em; text-align: right }
.aspin thead { border-bottom: 1px solid; display: table-header-group }
.aspin tbody { border-top: 1px solid; break-inside: avoid }
.aspin table.short { break-inside: avoid }
.aspin .assumption { border-left: 3px solid; padding-left: .7em }
.aspin code { display: inline-block; font-variant-ligatures: none; white-space: pre-wrap }
.aspin .label { text-align: left }
.aspin .mark { display: inline-block; width: 0 }
.aspin h2, .aspin caption { break-after: avoid }
.aspin section { break-before: page }
.aspin .heading { break-after: avoid; text-align: center }
.aspin p.heading { margin: .2em 0 }
.aspin h2.heading { font-size: 1.25em; margin-bottom: .5em }
.aspin .panel { line-height: 1.2; margin: 1.2em auto; white-space: nowrap }
.aspin .panel caption { font-style: normal; text-align: center }
.aspin .panel th { font-weight: normal; padding: .3em .6em; text-align: center; vertical-align: bottom }
.aspin .panel td { padding: 0 .6em }
.aspin .panel th div { border-bottom: 1px solid; padding-bottom: .2em }
.aspin .panel tbody { border: 0 }
.aspin .panel tbody tr:first-child td { padding-top: .3em }
.aspin .panel tbody tr:last-child td { padding-bottom: .3em }
.aspin .panel sup { font-size: .7em; line-height: 0 }
.aspin .panel .centred { text-align: center }
.aspin .fraction { display: inline-block; text-align: left }
.aspin .wide { font-size: .8em; line-height: 1.18 }
.aspin .wide th, .aspin .wide td { padding-left: .4em; padding-right: .4em }
.aspin .wide tr > :first-child { padding-right: 1em }
.aspin .foot { break-before: avoid; break-inside: avoid; font-size: .9em; margin: 0 auto; max-width: 48em }
.aspin .foot p { margin: .4em 0 }"""
# Windows, macOS and Linux each have one of these text faces, with the mathematics that matches it.
_PAGE_STYLE = """body { margin: 2em auto; max-width: 64em; padding: 0 1em }
body { font-family: Cambria, "STIX Two Text", "Latin Modern Roman", "Times New Roman", serif }
math { font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math", math }
@page { font: 9pt Cambria, "STIX Two Text", "Latin Modern Roman", "Times New Roman", serif; margin: 15mm }
@page { @bottom-center { content: counter(page) } }
@media print { body { font-size: 9.5pt; margin: 0; padding: 0 } }
@media print { a { color: inherit; text-decoration: none } }"""
# A table of no more rows than this is kept on one page.
_SHORT = 30
# The printed line of A4 is 54 ems. `printed_width` counts in a face a tenth narrower than Cambria.
_LINE = 54 / 1.1
# As in the style sheet: the gap between columns in ems; and for a wide panel, its gap and its size.
_GAP, _WIDE_GAP, _WIDE_SIZE = 1.2, 0.8, 0.8
_SIGN = '<span class="mark">{}</span>'


def page(report: Report) -> Iterator[str]:
    """Yield a whole page."""
    yield '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    # A window's title can hold no markup, so it takes the plain text even of a typeset title.
    yield f"<title>{html(str(report.title))}</title>"
    yield f"<style>\n{_PAGE_STYLE}\n{_STYLE}"
    # A browser that can do so prints each table's title at the head of its pages. Only in a book are the
    # titles our own, and a user's words must never enter the style sheet.
    for k, chapter in enumerate(report.chapters if report.is_a_book else [], start=1):
        running_head = f'@top-left {{ content: "{k}. {html(chapter.title)}"; font-style: italic }}'
        yield f"#table-{k} {{ page: table-{k} }} @page table-{k} {{ {running_head} }}"
    yield '</style>\n</head>\n<body class="aspin">'
    yield from _body(report)
    yield "</body>\n</html>"


def fragment(report: Report) -> Iterator[str]:
    """Yield the report alone, for a notebook or to be pasted into another page."""
    yield f'<div class="aspin">\n<style>\n{_STYLE}\n</style>'
    yield from _body(report)
    yield "</div>"


def _body(report: Report, number: str = "") -> Iterator[str]:
    tag = "h1" if report.chapters else "h2"
    style = ' class="heading"' if report.panels else ""
    yield f"<{tag}{style}>{number}{html(report.title)}</{tag}>"
    if report.subtitle:
        yield f"<p{style}>{html(report.subtitle)}</p>"
    for text in report.assumptions:
        yield f'<p class="assumption">{with_options(text, html, html_code)}</p>'
    yield from (f"<p{style}>{html(text)}</p>" for text in report.lines)
    for section in report.sections:
        yield from _section(section)
    notes = [f"<p>{with_options(note, html, html_code)}</p>" for note in report.foot]
    if report.panels:
        yield from _panels(report)
        notes = ['<div class="foot">', *notes, "</div>"]
    yield from notes
    if report.read_as:
        yield f"<p>Read as: {html_code(report.read_as)}</p>"
    if report.is_a_book:
        yield from _chapters(report)
    else:
        for analysis in report.chapters:
            yield from _body(analysis)


def _chapters(book: Report) -> Iterator[str]:
    chapters = list(enumerate(book.chapters, start=1))
    yield "<h2>Contents</h2>\n<ol>"
    yield from (f'<li><a href="#table-{k}">{html(chapter.title)}</a></li>' for k, chapter in chapters)
    yield "</ol>"
    for k, chapter in chapters:
        yield f'<section id="table-{k}">'
        yield from _body(chapter, f"{k}. ")
        yield "</section>"


def _section(section: Section) -> Iterator[str]:
    def row_of(tag: str, row: list[Marked]) -> str:
        styles = [' class="label"' if k < section.labels else "" for k in range(len(row))]
        cells = (
            f"<{tag}{style}>{text}{mark}</{tag}>" for style, (text, mark) in zip(styles, row, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    (header,), *blocks = section.cells(html, _SIGN)
    yield '<table class="short">' if sum(map(len, blocks)) <= _SHORT else "<table>"
    if section.caption:
        yield f"<caption>{html(section.caption)}</caption>"
    yield f"<thead>{row_of('th', header)}</thead>"
    for block in blocks:
        yield "<tbody>"
        yield from (row_of("td", row) for row in block)
        yield "</tbody>"
    yield "</table>"


def _panels(report: Report) -> Iterator[str]:
    """Yield the panels in one size of type, and cut any that is too wide for a page even in small type."""
    wide = any(sum(printed_width(x) + _GAP for x in panel.columns) > _LINE for panel in report.panels)
    for panel in cut_to_fit(report.panels, _LINE / _WIDE_SIZE, lambda x: printed_width(x) + _WIDE_GAP):
        yield from _panel(panel, wide)


def _panel(panel: Panel, wide: bool) -> Iterator[str]:
    short = len(panel.body[0].cells) <= _SHORT
    yield f'<table class="panel{" wide" if wide else ""}{" short" if short else ""}">'
    if panel.caption:
        yield f"<caption>{html(panel.caption)}</caption>"
    yield "<thead>"
    if panel.spanner:
        spanner = f'<th colspan="{len(panel.body)}"><div>{html(panel.spanner)}</div></th>'
        yield f'<tr><td colspan="{len(panel.stub)}"></td>{spanner}</tr>'
    heads = "".join(f'<th scope="col">{html(column.head)}</th>' for column in panel.columns)
    yield f"<tr>{heads}</tr>\n</thead>"
    rows = (f"<tr>{''.join(row)}</tr>" for row in zip(*map(_cells, panel.columns), strict=True))
    head = f'<tr><td class="label" colspan="{len(panel.columns)}"><i>{{}}</i></td></tr>'
    for block in panel.blocks(rows, lambda text: head.format(html(text))):
        yield "\n".join(["<tbody>", *block, "</tbody>"])
    yield "</table>"


def _cells(column: Column) -> list[str]:
    """Return a column's cells with their units in line."""
    sign = _SIGN.format(UNRELIABLE)
    if not column.ragged:
        # Cells that all have one shape stay in line when they are centred under a wider head.
        opening = '<td class="centred">' if len(column.shapes) == 1 else "<td>"
        return [
            f"{opening}{cell}</td>" for cell in column.signed(column.written(numerals_as_html, html), sign)
        ]
    # What follows the units goes in a box of one width. A digit is 1 ch wide, and half an em.
    box = f'<span class="fraction" style="width:{2 * column.parts(ems)[1]:.1f}ch">'
    return [
        f"<td>{cell}</span></td>" for cell in column.signed(column.written(numerals_as_html, html, box), sign)
    ]
