"""A report as HTML, for the screen and for printing. It has no script, and makes no request."""

from collections.abc import Iterator
from itertools import starmap

from aspin.printing.formats.escaping import html, html_code, with_options
from aspin.printing.formats.html_styles import PAGE_STYLE, STYLE
from aspin.printing.formats.mathematics import numerals_as_html
from aspin.printing.formats.panel import Column, Panel, cut_to_fit, ems, printed_width
from aspin.printing.formats.report import Marked, Report, Section, quick_note

# A table of no more rows than this is kept on one page.
_SHORT = 30
# The printed line of A4 is 54 ems. `printed_width` counts in a face a tenth narrower than Cambria.
_LINE = 54 / 1.1
# As in the style sheet: the gap between columns in ems; and for a wide panel, its gap and its size.
_GAP, _WIDE_GAP, _WIDE_SIZE = 1.2, 0.8, 0.8
_SIGN = '<span class="mark">{}</span>'
_FRAGMENT = f'<div class="aspin">\n<style>\n{STYLE}\n</style>'
_BACK = '<p class="back"><a href="#contents">↑ Contents</a></p>'


def page(report: Report) -> Iterator[str]:
    """Yield a whole page."""
    yield '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    # A window's title can hold no markup, so it takes the plain text even of a typeset title.
    yield f"<title>{html(str(report.title))}</title>"
    yield f"<style>\n{STYLE}\n{PAGE_STYLE}"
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
    yield from (_FRAGMENT, *_body(report), "</div>")


def bare(report: Report) -> Iterator[str]:
    """Yield a published table's heads and rows, and none of its words."""
    if report.quick:
        yield f"<!-- {quick_note(report.quick)} -->"
    yield from (_FRAGMENT, *_panels(report), "</div>")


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
    before, after = report.around(report.is_long)
    if before:
        yield from ('<div class="guide">', *map(_paragraph, before), "</div>")
    if report.panels:
        yield from (*_panels(report), '<div class="foot">', *map(_paragraph, after), "</div>")
    else:
        yield from map(_paragraph, after)
    if report.read_as:
        yield f"<p>Read as: {html_code(report.read_as)}</p>"
    if report.is_a_book:
        yield from _chapters(report)
    else:
        for analysis in report.chapters:
            yield from _body(analysis)


def _paragraph(text: str) -> str:
    return f"<p>{with_options(text, html, html_code)}</p>"


def _chapters(book: Report) -> Iterator[str]:
    chapters = list(enumerate(book.chapters, start=1))
    yield '<h2 id="contents">Contents</h2>\n<ol>'
    yield from (f'<li><a href="#table-{k}">{html(chapter.title)}</a></li>' for k, chapter in chapters)
    yield "</ol>"
    for k, chapter in chapters:
        yield from (f'<section id="table-{k}">', _BACK, *_body(chapter, f"{k}. "), _BACK, "</section>")


def _section(section: Section) -> Iterator[str]:
    def row_of(tag: str, row: list[Marked]) -> str:
        styles = [' class="label"' if k < section.labels else "" for k in range(len(row))]
        cells = (
            f"<{tag}{style}>{text}{mark}</{tag}>" for style, (text, mark) in zip(styles, row, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    (header,), *blocks = section.cells(html, _SIGN)
    yield '<div class="scroll">'
    yield '<table class="short">' if sum(map(len, blocks)) <= _SHORT else "<table>"
    if section.caption:
        yield f"<caption>{html(section.caption)}</caption>"
    yield f"<thead>{row_of('th', header)}</thead>"
    for block in blocks:
        yield "<tbody>"
        yield from (row_of("td", row) for row in block)
        yield "</tbody>"
    yield "</table>\n</div>"


def _panels(report: Report) -> Iterator[str]:
    """Yield the panels in one size of type, and cut any that is too wide for a page even in small type."""
    wide = any(sum(printed_width(x) + _GAP for x in panel.columns) > _LINE for panel in report.panels)
    for panel in cut_to_fit(report.panels, _LINE / _WIDE_SIZE, lambda x: printed_width(x) + _WIDE_GAP):
        yield from _panel(panel, wide)


def _panel(panel: Panel, wide: bool) -> Iterator[str]:
    short = len(panel.body[0].cells) <= _SHORT
    # On a narrow screen the stub stays in view. Its columns then have one width, by which each is placed.
    width = 1.1 * max(map(printed_width, panel.stub)) + _GAP
    widths = f"--width:{width:.1f}em; scroll-padding-left:{len(panel.stub) * width:.1f}em"
    yield f'<div class="scroll" style="{widths}">'
    yield f'<table class="panel{" wide" if wide else ""}{" short" if short else ""}">'
    if panel.caption:
        yield f"<caption><span>{html(panel.caption)}</span></caption>"
    yield "<thead>"
    if panel.spanner:
        spanner = f'<th colspan="{len(panel.body)}"><div>{html(panel.spanner)}</div></th>'
        yield f'<tr><td colspan="{len(panel.stub)}"></td>{spanner}</tr>'
    parts = [(column, "stub" * (k < len(panel.stub))) for k, column in enumerate(panel.columns)]
    heads = "".join(f'<th scope="col"{_classes(part)}>{html(x.head)}</th>' for x, part in parts)
    yield f"<tr>{heads}</tr>\n</thead>"
    rows = (f"<tr>{''.join(row)}</tr>" for row in zip(*starmap(_cells, parts), strict=True))
    head = f'<tr><td class="label" colspan="{len(panel.columns)}"><i>{{}}</i></td></tr>'
    for block in panel.blocks(rows, lambda text: head.format(html(text))):
        yield "\n".join(["<tbody>", *block, "</tbody>"])
    yield "</table>\n</div>"


def _hung(sign: str) -> str:
    """Return a footnote's sign, which takes no room. A dagger is raised, or it could be read as a digit."""
    return _SIGN.format(sign.replace("†", "<sup>†</sup>"))


def _classes(*names: str) -> str:
    return f' class="{" ".join(names).strip()}"' if any(names) else ""


def _cells(column: Column, part: str) -> list[str]:
    """Return a column's cells with their units in line. They have the class `part`, if that is not empty."""
    if column.ragged:
        # What follows the units goes in a box of one width. A digit is 1 ch wide, and half an em.
        box = f'<span class="fraction" style="width:{2 * column.parts(ems)[1]:.1f}ch">'
        opening, closing = f"<td{_classes(part)}>", "</span></td>"
    else:
        # Cells that all have one shape stay in line when they are centred under a wider head.
        box, opening, closing = "", f"<td{_classes(part, 'centred' * (len(column.shapes) == 1))}>", "</td>"
    cells = column.signed(column.written(numerals_as_html, html, box), _hung)
    return [opening + cell + closing for cell in cells]
