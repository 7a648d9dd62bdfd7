"""A report as a whole LaTeX document, whose pages print on both A4 and Letter.

It needs booktabs, longtable and geometry, which are among TeX Live's recommended packages. The published
tables themselves are set by `latex_pages`.
"""

import re
from collections.abc import Iterator

from aspin.printing.formats import latex_pages
from aspin.printing.formats.escaping import latex, latex_code, with_options
from aspin.printing.formats.latex_pages import HEIGHT, MARGIN, WIDTH
from aspin.printing.formats.report import Marked, Report, Section, widths

# About how many points a character and a gap take in a section, and what a header's capitals and the minus
# signs may add to the whole.
_CHARACTER, _GAP, _CAPITALS = 5, 10, 15
# The width of small type, as a fraction of the normal.
_SMALL = 0.85
# A section of no more rows than this is kept on one page.
_SHORT = 30
# A running head must stay on one line, which holds about so many characters.
_LONGEST_HEAD = 90

# Latin Modern has outlines of every accented letter. Without it, the T1 encoding would bring bitmap fonts,
# so the document then stays with LaTeX's default fonts, which are outlines too. LuaLaTeX and XeLaTeX
# have Unicode fonts already, and T1 would put other letters in the places of theirs.
_PREAMBLE = r"""\documentclass{article}
\ifdefined\Umathchar\else\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}\fi
\usepackage{booktabs,longtable}
\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\raggedright\raggedbottom"""


def document(report: Report) -> Iterator[str]:
    """Yield a whole document. One run of pdflatex sets it, and a second fills in a book's page numbers."""
    sections = [_SetSection(section) for part in (report, *report.chapters) for section in part.sections]
    # Only a section that is too wide even in small type widens the page.
    width = max([WIDTH, *(round(section.width) + 2 * MARGIN for section in sections)])
    yield _PREAMBLE
    yield f"\\usepackage[papersize={{{width}bp,{HEIGHT}bp}},margin={MARGIN}bp,headsep=12bp]{{geometry}}"
    yield "\\begin{document}"
    yield from _on_its_own_pages(report) if report.panels else _in_sections(report)
    if report.read_as:
        yield f"Read as: {with_options(report.read_as, _typed_words, latex_code)}\n"
    if report.is_a_book:
        yield from _chapters(report)
    else:
        for analysis in report.chapters:
            yield from _in_sections(analysis)
    yield "\\end{document}"


def _opening(report: Report) -> Iterator[str]:
    yield f"\\section*{{\\raggedright {latex(report.title)}}}"
    if report.subtitle:
        yield f"{latex(report.subtitle)}\n"
    for text in report.assumptions:
        yield f"{{\\bfseries {with_options(text, latex, latex_code)}\\par}}\n"
    yield from (f"{latex(line)}\n" for line in report.lines)


def _typed_words(text: str) -> str:
    return " ".join(word and latex_code(word) for word in text.split(" "))


def _in_sections(report: Report) -> Iterator[str]:
    """Yield a report that is no published table."""
    yield from _opening(report)
    for section in report.sections:
        yield from _SetSection(section).lines()
    yield from (f"{with_options(note, latex, latex_code)}\n" for note in report.around(False)[1])


def _chapters(book: Report) -> Iterator[str]:
    """Yield the contents, and then each table from a new page."""
    chapters = list(enumerate(book.chapters, start=1))
    # A page number is left out, and not shown as ??, until a second run knows it.
    yield "\\newcommand{\\pageof}[1]{\\ifcsname r@#1\\endcsname\\dotfill\\pageref{#1}\\fi}"
    yield "\\subsection*{Contents}\n\\begin{enumerate}\\setlength{\\itemsep}{-2pt}"
    yield from (f"\\item {latex(chapter.title)}\\pageof{{table-{k}}}" for k, chapter in chapters)
    yield "\\end{enumerate}\n\\clearpage"
    for k, chapter in chapters:
        yield f"\\clearpage\\label{{table-{k}}}"
        yield from _on_its_own_pages(chapter, f"{k}. ")


def _on_its_own_pages(table: Report, number: str = "") -> Iterator[str]:
    """Yield a published table, with its title at the head of every page after the first."""
    head = (
        latex(table.title) if len(table.title) <= _LONGEST_HEAD else latex(f"{table.title:.{_LONGEST_HEAD}}…")
    )
    yield f"\\pagestyle{{myheadings}}\\markright{{{number}{head}}}\\thispagestyle{{plain}}"
    yield from latex_pages.table(table, number)


class _SetSection:
    """A section as a `longtable`. It is measured first, because the page's width depends on it."""

    def __init__(self, section: Section) -> None:
        self.section = section
        cells = section.cells(lambda text: text, "\\rlap{{{}}}")
        (self.header,), *self.blocks = cells
        normal_width = sum(_CHARACTER * size + _GAP for size in widths(cells)) + _CAPITALS
        self.small = normal_width > WIDTH - 2 * MARGIN
        self.width = _SMALL * normal_width if self.small else normal_width

    def lines(self) -> Iterator[str]:
        """Yield the table."""
        count, labels = len(self.header), self.section.labels
        yield (
            "{\\footnotesize\\setlength{\\tabcolsep}{4pt}" if self.small else "{\\setlength{\\tabcolsep}{5pt}"
        )
        yield f"\\begin{{longtable}}[l]{{{'l' * labels}{'r' * (count - labels)}}}"
        # An unprinted row of the widest cells lines the header up on the first run of LaTeX.
        yield " & ".join(map(self._widest, range(count))) + " \\kill"
        if self.section.caption:
            yield f"\\multicolumn{{{count}}}{{l}}{{\\rlap{{\\textbf{{{latex(self.section.caption)}}}}}}} \\\\"
        yield f"\\toprule\n{_row(self.header)} \\\\\n\\midrule\n\\endhead"
        # A starred row forbids a page break after it, so neither a short block nor a short table is split.
        blocks = [
            (" \\\\*\n" if len(rows) <= _SHORT else " \\\\\n").join(map(_row, rows)) for rows in self.blocks
        ]
        is_short = sum(map(len, self.blocks)) <= _SHORT
        yield (" \\\\*[4pt]\n" if is_short else " \\\\ \\addlinespace\n").join(blocks)
        yield "\\\\* \\bottomrule\n\\end{longtable}}"

    def _widest(self, column: int) -> str:
        """Return a stack of the column's longest cells. Several are taken, since letters differ in width."""
        shapes = {re.sub(r"\d", "0", row[column].text) for block in self.blocks for row in block}
        longest = sorted(shapes, key=lambda shape: (len(shape), shape))[-8:]
        return "\\shortstack{" + "\\\\".join(map(latex, longest)) + "}"


def _row(row: list[Marked]) -> str:
    return " & ".join(latex(text) + mark for text, mark in row)
