"""A report as a LaTeX document, whose pages print on both A4 and Letter."""

import re
from collections.abc import Iterator

from aspin.printing.formats.escaping import latex
from aspin.printing.formats.report import Marked, Report, Section, widths

# The width of A4 and the height of Letter, in points; and the two margins together.
_WIDTH, _HEIGHT, _MARGINS = 595, 792, 100
# What a header's capitals and the minus signs may add to a table's width.
_CAPITALS = 15
# A table of no more rows than this is kept on one page.
_SHORT = 30


def document(report: Report) -> Iterator[str]:
    """A whole document. One run of pdflatex sets it, and a second fills in a book's page numbers."""
    table_widths = [0.0]
    body = list(_body(report, table_widths))
    # Only a table too wide even in small type widens the page.
    width = max(_WIDTH, round(max(table_widths)) + _MARGINS)
    yield "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n\\usepackage{booktabs,longtable}"
    paper = f"papersize={{{width}bp,{_HEIGHT}bp}},margin={_MARGINS // 2}bp"
    yield f"\\usepackage[{paper},headsep=10bp]{{geometry}}"
    yield "\\setlength{\\parindent}{0pt}\\setlength{\\parskip}{4pt}\\raggedright\\raggedbottom"
    yield "\\newcommand{\\pageof}[1]{\\ifcsname r@#1\\endcsname\\dotfill\\pageref{#1}\\fi}"
    yield from ("\\begin{document}", *body, "\\end{document}")


def _body(report: Report, table_widths: list[float], number: str = "") -> Iterator[str]:
    yield f"\\section*{{\\raggedright {number}{latex(report.title)}}}"
    yield from (f"{latex(line)}\n" for line in report.lines)
    for section in report.sections:
        yield from _table(section, table_widths)
    yield from (f"{latex(note)}\n" for note in report.notes)
    if report.chapters:
        chapters = list(enumerate(report.chapters, start=1))
        yield "\\subsection*{Contents}\n\\begin{enumerate}\\small\\setlength{\\itemsep}{-3pt}"
        yield from (f"\\item {latex(chapter.title)}\\pageof{{table-{k}}}" for k, chapter in chapters)
        yield "\\end{enumerate}\n\\clearpage\\pagestyle{myheadings}"
        for k, chapter in chapters:
            heading = f"\\markright{{{k}. {latex(chapter.title)}}}\\thispagestyle{{plain}}"
            yield from (f"\\clearpage\\label{{table-{k}}}{heading}", *_body(chapter, table_widths, f"{k}. "))


def _table(section: Section, table_widths: list[float]) -> Iterator[str]:
    cells = section.cells(str, "\\rlap{{{}}}")
    (header,), *blocks = cells

    def widest(k: int) -> str:
        shapes = {re.sub(r"\d", "0", row[k].text) for block in blocks for row in block}
        longest = sorted(shapes, key=lambda shape: (len(shape), shape))[-8:]
        return "\\shortstack{" + "\\\\".join(map(latex, longest)) + "}"

    def line(row: list[Marked]) -> str:
        return " & ".join(latex(text) + mark for text, mark in row)

    # A character takes about 5 pt, and a gap 10 pt; in small type, 0.85 of that.
    width = sum(5 * size + 10 for size in widths(cells)) + _CAPITALS
    small, count = width > _WIDTH - _MARGINS, len(header)
    table_widths.append(0.85 * width if small else width)
    yield "{\\footnotesize\\setlength{\\tabcolsep}{4pt}" if small else "{\\setlength{\\tabcolsep}{5pt}"
    yield f"\\begin{{longtable}}[l]{{{'l' * section.labels}{'r' * (count - section.labels)}}}"
    # An unprinted row of the widest cells lines the header up on the first run of LaTeX.
    yield " & ".join(map(widest, range(count))) + " \\kill"
    if section.caption:
        yield f"\\multicolumn{{{count}}}{{l}}{{\\rlap{{\\textbf{{{latex(section.caption)}}}}}}} \\\\"
    yield f"\\toprule\n{line(header)} \\\\\n\\midrule\n\\endhead"
    # A starred row forbids a page break after it, so a short block is never split.
    rows = ((" \\\\*\n" if len(block) <= _SHORT else " \\\\\n").join(map(line, block)) for block in blocks)
    together = sum(map(len, blocks)) <= _SHORT
    yield (" \\\\*[4pt]\n" if together else " \\\\ \\addlinespace\n").join(rows)
    yield "\\\\* \\bottomrule\n\\end{longtable}}"
