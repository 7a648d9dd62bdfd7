"""A published table on pages of our own: its title, its panels and its notes.

The page is known, so the size of type is chosen here, and so are the places where a panel is cut: across, if
it is too wide even in small type, and down, between its blocks.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from aspin.printing.formats import latex_panels
from aspin.printing.formats.escaping import latex
from aspin.printing.formats.latex_panels import FAIR_GAP, GREATEST_GAP, LEAST_GAP
from aspin.printing.formats.panel import Panel, printed_width
from aspin.printing.formats.report import Report

# The width of A4, the height of Letter, and a margin, in points.
WIDTH, HEIGHT, MARGIN = 595, 792, 44
_LINE, _PAGE = WIDTH - 2 * MARGIN, HEIGHT - 2 * MARGIN


class _Type(NamedTuple):
    """A size of type, in points."""

    size: float
    leading: float
    # The width of an em, which for the smaller sizes of Computer Modern is more than the size.
    em: float

    @property
    def command(self) -> str:
        return f"\\fontsize{{{self.size:g}}}{{{self.leading:g}}}\\selectfont"

    def height(self, texts: Sequence[str], width: float = _LINE) -> float:
        """Return about how tall these paragraphs are, with the space before each."""
        return sum(3 + self.leading * math.ceil(len(text) * self.em * _LETTER / width) for text in texts)


_TITLE = _Type(12, 14, 13.5)
_NORMAL, _SMALL, _SMALLEST = _Type(10, 12, 10), _Type(9, 11, 9.25), _Type(8, 9.5, 8.5)
# The mean width of a letter in ems, with a little for the ragged ends of lines.
_LETTER = 0.47
# In rows: the space between two blocks; and the height of a caption, a spanner, the heads and their rules.
_BETWEEN_BLOCKS, _HEAD = 0.4, 5
# In points. This is a line of about 90 characters.
_NARROWEST_NOTES = 400


def table(report: Report, number: str = "") -> Iterator[str]:
    """Yield the table: in the largest type that keeps it on a page, or else with its instructions first."""
    heading = _TITLE.height([report.title]) + _NORMAL.height(report.lines)
    layouts = [_Layout(report, face) for face in (_NORMAL, _SMALL, _SMALLEST)]
    layouts = [layout for layout in layouts if layout.is_fair] or layouts[-1:]
    on_one_page = [x for x in layouts if heading + x.height + x.height_of(report.around(False)[1]) <= _PAGE]
    # A long table of limits has two panels to a page in the smallest type.
    layout = (on_one_page or layouts)[-1 if len(report.panels) > 2 and not on_one_page else 0]
    before, after = report.around(is_long=not on_one_page)

    yield "\\begingroup\\setlength{\\parindent}{0pt}\\setlength{\\parskip}{0pt}\\interlinepenalty=10000"
    yield f"{{\\centering{_TITLE.command}\\bfseries {number}{latex_panels.title(report.title)}\\par}}"
    for text in report.lines:
        yield f"\\nopagebreak\\smallskip{{\\centering{_NORMAL.command} {latex(text)}\\par}}"
    yield from layout.paragraphs(before)
    gap = f"\\setlength{{\\tabcolsep}}{{{layout.gap / 2:.2f}em}}"
    yield f"\\bigskip{{\\centering{layout.face.command}{gap}"
    yield "\\par\\bigskip\n".join(layout.pieces(heading + layout.height_of(before), layout.height_of(after)))
    yield "\\par}"
    yield from layout.paragraphs(after)
    yield "\\endgroup"


class _Layout:
    """A table's panels in one size of type. Lengths are in points, and the gap between columns in ems."""

    def __init__(self, report: Report, face: _Type) -> None:
        self.face = face
        # Widths are estimates, and a hundredth of the line is kept for their error.
        line = 0.99 * _LINE / face.em
        self.panels = latex_panels.cut(report, line)
        gap = min((line - _ink(panel)) / (len(panel.columns) - 1) for panel in self.panels)
        self.is_fair = gap >= FAIR_GAP and len(self.panels) == len(report.panels)
        self.gap = max(min(gap, GREATEST_GAP), LEAST_GAP)
        last = self.panels[-1]
        # The notes are as wide as the last panel, but never too narrow to read.
        self.measure = max(face.em * (_ink(last) + self.gap * (len(last.columns) - 1)), _NARROWEST_NOTES)
        self.height = sum(self._height(map(len, x.blocks(x.body[0].cells, str))) for x in self.panels)

    def height_of(self, paragraphs: Sequence[str]) -> float:
        """Return about how tall these notes are."""
        return _SMALL.height(paragraphs, self.measure)

    def paragraphs(self, texts: Sequence[str]) -> Iterator[str]:
        """Yield notes that stay on the page of what they follow."""
        if texts:
            margin = max(_LINE - self.measure, 0) / 2
            yield f"\\nopagebreak\\medskip{{\\raggedright{_SMALL.command}"
            yield f"\\leftskip={margin:.0f}pt \\advance\\rightskip by\\leftskip"
            yield from (f"\\nopagebreak\\smallskip {latex(text)}\\par" for text in texts)
            yield "}"

    def pieces(self, above: float, beneath: float) -> Iterator[str]:
        """Yield a `tabular` for each page of each panel, given the heights of the words around them all."""
        # Should very long notes leave less than half the page, it is they that must give way.
        room = max(_PAGE - beneath, _PAGE / 2)
        longest = max(_PAGE - max(above, beneath), _PAGE / 2) / self.face.leading - _HEAD - _BETWEEN_BLOCKS
        for panel in self.panels:
            blocks = latex_panels.runs(panel, longest)
            # One of several panels is kept whole if it can be. A single one begins under the words.
            opening = min(self._count(blocks, _PAGE - above), len(blocks) - 1) * (len(self.panels) == 1)
            if self._height(block.rows for block in blocks) <= _PAGE - above - beneath:
                opening = 0
            size = latex_panels.even_share(len(blocks) - opening, self._count(blocks, room))
            pages = [blocks[:opening], *(blocks[k : k + size] for k in range(opening, len(blocks), size))]
            yield from latex_panels.tabulars(panel, filter(None, pages))

    def _height(self, blocks: Iterable[int]) -> float:
        return self.face.leading * (_HEAD + sum(rows + _BETWEEN_BLOCKS for rows in blocks))

    def _count(self, blocks: list[latex_panels.Run], room: float) -> int:
        """Return how many of the blocks fit in so tall a room."""
        return max(int((room / self.face.leading - _HEAD) / (blocks[0].rows + _BETWEEN_BLOCKS)), 0)


def _ink(panel: Panel) -> float:
    return sum(map(printed_width, panel.columns))
