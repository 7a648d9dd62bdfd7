"""A published table in LaTeX: its title, its panels and its notes.

The same code serves a whole document and a fragment, so it uses no package but booktabs, for which a fragment
brings its own stand-ins. A plain `tabular` cannot break, and so each panel is cut here into pieces that fit
the page: across, if it is too wide even in small type, and down, between its blocks.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aspin.printing.formats.escaping import Typeset, latex
from aspin.printing.formats.mathematics import numerals_as_latex
from aspin.printing.formats.panel import Column, Panel, cut_to_fit, printed_width
from aspin.printing.formats.report import UNRELIABLE, Report


class Page(NamedTuple):
    """The width and the height of a page's text, in points."""

    width: float
    height: float


class _Type(NamedTuple):
    """A size of type. It is given in points, so that what fits does not depend on the document's own size."""

    size: float
    leading: float
    # The width of an em, which for the smaller sizes of Computer Modern is more than the size.
    em: float

    @property
    def command(self) -> str:
        return f"\\fontsize{{{self.size:g}}}{{{self.leading:g}}}\\selectfont"

    def height(self, texts: Sequence[str], width: float) -> float:
        """Return about how tall these paragraphs are, with the space before each. A letter is half an em."""
        return sum(3 + self.leading * math.ceil(len(text) * self.em / 2 / width) for text in texts)


_TITLE = _Type(12, 14, 13.5)
_NORMAL, _SMALL, _SMALLEST = _Type(10, 12, 10), _Type(9, 11, 9.25), _Type(8, 9.5, 8.5)
# The gap between columns, in ems. Type is made smaller before the gap falls below the fair one. The least
# still holds the footnote's sign.
_LEAST_GAP, _FAIR_GAP, _GREATEST_GAP = 0.7, 1.0, 1.6
# In rows: the space between two blocks; and the height of a caption, a spanner, the heads and their rules.
_BETWEEN_BLOCKS, _HEAD = 0.4, 5
# In points. This is a line of about 70 characters.
_NARROWEST_NOTES = 300


def table(report: Report, page: Page, number: str = "") -> Iterator[str]:
    """Yield the table. Its title stays on the page of its first piece, and its notes on that of its last."""
    words = _TITLE.height([report.title], page.width) + _NORMAL.height(report.lines, page.width)
    words += _SMALL.height(report.foot, page.width)
    # Should a very long title leave less than half the page, it is the title that must give way.
    room = Page(page.width, max(page.height - words, page.height / 2))
    face = _type_for(report.panels, room)
    # Widths are estimates, and a hundredth of the line is kept for their error.
    line = 0.99 * page.width / face.em
    panels = cut_to_fit(report.panels, line + _LEAST_GAP, lambda column: printed_width(column) + _LEAST_GAP)
    gap = max(min(_GREATEST_GAP, *(_gap(panel, line) for panel in panels)), _LEAST_GAP)
    pieces = [piece for panel in panels for piece in _pieces(panel, _rows_in(room, face))]
    # The notes are as wide as the last panel, but never too narrow to read.
    last = face.em * (sum(printed_width(column) + gap for column in panels[-1].columns) - gap)

    yield "\\begingroup\\setlength{\\parindent}{0pt}\\setlength{\\parskip}{0pt}\\interlinepenalty=10000"
    yield f"{{\\centering{_TITLE.command}\\bfseries {number}{_title(report.title)}\\par}}"
    for text in report.lines:
        yield f"\\nopagebreak\\smallskip{{\\centering{_NORMAL.command} {latex(text)}\\par}}"
    yield f"\\nopagebreak\\bigskip{{\\centering{face.command}\\setlength{{\\tabcolsep}}{{{gap / 2:.2f}em}}"
    yield "\\par\\bigskip\n".join(pieces)
    yield f"\\par}}\\nopagebreak\\medskip\\raggedright{_SMALL.command}"
    yield f"\\leftskip=\\dimexpr(\\linewidth-{max(last, _NARROWEST_NOTES):.0f}pt)/2\\relax"
    yield "\\ifdim\\leftskip<0pt \\leftskip=0pt \\fi\\advance\\rightskip by\\leftskip"
    for note in report.foot:
        yield f"\\nopagebreak\\smallskip {latex(note)}\\par"
    yield "\\endgroup"


def _title(title: str) -> str:
    """Return the title. If one of our own needs two lines, the second has the whole of its level."""
    if not isinstance(title, Typeset):
        return latex(title)
    subject, _, level = title.latex.partition(": ")
    return f"{subject}: \\mbox{{{level}}}"


def _type_for(panels: Sequence[Panel], room: Page) -> _Type:
    """Return the largest type that gives fair gaps; or a smaller one, if that keeps each panel on a page."""
    # A long table of limits then has two panels to a page.
    if len(panels) > 2:
        return _SMALLEST
    faces = [
        face
        for face in (_NORMAL, _SMALL)
        if all(_gap(panel, room.width / face.em) >= _FAIR_GAP for panel in panels)
    ]
    faces.append(_SMALLEST)
    # All the panels of a table have the same rows.
    blocks = panels[0].blocks(panels[0].body[0].cells, str)
    return next((face for face in faces if len(_paged(blocks, _rows_in(room, face))) == 1), faces[0])


def _rows_in(room: Page, face: _Type) -> float:
    return room.height / face.leading - _HEAD


def _gap(panel: Panel, room: float) -> float:
    """Return the gap between columns, in ems, at which the panel fills the room."""
    return (room - sum(map(printed_width, panel.columns))) / (len(panel.columns) - 1)


def _pieces(panel: Panel, rows_on_a_page: float) -> Iterator[str]:
    """Yield a `tabular` for each page of the panel, with the head repeated."""
    columns = panel.columns
    opening = f"\\begin{{tabular}}{{@{{}}{''.join(map(_alignment, columns))}@{{}}}}"

    def block_head(text: str) -> str:
        return f"\\multicolumn{{{sum(map(_span, columns))}}}{{@{{}}l@{{}}}}{{\\emph{{{latex(text)}}}}} \\\\"

    rows = (" & ".join(row) + " \\\\" for row in zip(*map(_cells, columns), strict=True))
    for k, blocks in enumerate(_paged(panel.blocks(rows, block_head), rows_on_a_page)):
        caption = ", ".join(filter(None, [latex(panel.caption), "\\emph{continued}" if k else ""]))
        body = "\n\\addlinespace\n".join("\n".join(block) for block in blocks)
        yield "\n".join([opening, *_head(panel, caption), body, "\\bottomrule\n\\end{tabular}"])


def _paged(blocks: list[list[str]], rows: float) -> list[list[list[str]]]:
    """Share the blocks evenly among as few pages as hold them. Only a block longer than a page is cut."""
    length = len(blocks[0])
    if length > rows:
        size = math.ceil(length / math.ceil(length / math.floor(rows)))
        return [[block[start : start + size]] for block in blocks for start in range(0, length, size)]
    most = int((rows + _BETWEEN_BLOCKS) / (length + _BETWEEN_BLOCKS))
    count = math.ceil(len(blocks) / math.ceil(len(blocks) / most))
    return [blocks[start : start + count] for start in range(0, len(blocks), count)]


def _head(panel: Panel, caption: str) -> Iterator[str]:
    stub, body = (sum(map(_span, columns)) for columns in (panel.stub, panel.body))
    if caption:
        # A box of no width keeps a long caption from stretching the last column.
        yield f"\\multicolumn{{{stub + body}}}{{@{{}}c@{{}}}}{{\\makebox[0pt]{{{caption}}}}} \\\\[2pt]"
    yield "\\toprule"
    if panel.spanner:
        yield f"{'& ' * stub}\\multicolumn{{{body}}}{{c@{{}}}}{{{latex(panel.spanner)}}} \\\\"
        yield f"\\cmidrule(l){{{stub + 1}-{stub + body}}}"
    alignments = ["@{}c", *["c"] * (len(panel.columns) - 2), "c@{}"]
    heads = (
        f"\\multicolumn{{{_span(column)}}}{{{alignment}}}{{{latex(column.head)}}}"
        for column, alignment in zip(panel.columns, alignments, strict=True)
    )
    yield " & ".join(heads) + " \\\\\n\\midrule"


def _span(column: Column) -> int:
    """Return how many of LaTeX's columns a column takes. A ragged one is two, which meet after the units."""
    return 2 if column.ragged else 1


def _alignment(column: Column) -> str:
    if column.ragged:
        return "r@{}l"
    # Cells that all have one shape stay in line when they are centred under a wider head.
    return "c" if len(column.shapes) == 1 else "r"


def _cells(column: Column) -> list[str]:
    cells = column.written(numerals_as_latex, latex, "&" if column.ragged else "")
    return column.signed(cells, f"\\rlap{{{UNRELIABLE}}}")
