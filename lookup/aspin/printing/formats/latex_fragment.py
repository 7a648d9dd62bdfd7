"""A published table as a LaTeX fragment, for another document to `\\input`.

That document's page and type are not known here. So the fragment brings a few macros, in `fragment.tex`, by
which LaTeX itself fits the table to the line and breaks it between pages.
"""

import math
from collections.abc import Iterable, Iterator
from importlib.resources import files
from itertools import chain

from aspin.printing.formats import latex_panels
from aspin.printing.formats.escaping import latex
from aspin.printing.formats.latex_panels import CONTINUED, LEAST_GAP, Run
from aspin.printing.formats.panel import printed_width
from aspin.printing.formats.report import Report, quick_note

# In ems of 8-point type, a line of 120 mm, as a small book has. A wider panel is cut into parts.
_LINE = 39.7
# A page may end after a block, or within one that has more rows than the most. A few rows stay together.
_FEWEST_ROWS, _MOST_ROWS = 3, 5
# A book's page is smaller than ours, and holds no more rows than this with their notes.
_ROWS_BESIDE_NOTES = 20
# A bare table cannot break, so it is cut where a page of the standard `article` would be full.
_BARE_ROWS = 36
# The rules give way to booktabs' own if the document has loaded it.
_OPENING = r"""% For \input. It needs no package, and uses booktabs' rules if that is loaded.
\begingroup
\providecommand{\toprule}{\noalign{\hrule height .08em \vskip .65ex}}%
\providecommand{\midrule}{\noalign{\vskip .4ex \hrule height .05em \vskip .65ex}}%
\providecommand{\bottomrule}{\noalign{\vskip .4ex \hrule height .08em}}%
\providecommand{\addlinespace}{\noalign{\vskip .5em}}%
\ifdefined\cmidrule\else\def\cmidrule(#1)#2{\noalign{\vskip .3ex}\cline{#2}\noalign{\vskip .65ex}}\fi"""
# Tabulars go one beneath another; but side by side in a \resizebox, where \par ends no paragraph.
_BETWEEN = "\\par\\ifhmode\\qquad\\else\\bigskip\\fi\n"
# With this, \caption numbers and lists a table that is in no float, and that may therefore span pages.
_CAPTION = r"\expandafter\def\csname @captype\endcsname{table}\caption"


def fragment(report: Report, label: str | None = None) -> Iterator[str]:
    """Yield a table, or the book's tables in turn. With a `label` each has a numbered caption."""
    if not report.chapters:
        return _enclosed(_table(report, label))
    preface = [f"{latex(text)}\\par" for text in (*report.lines, *report.around(False)[1])]
    tables = (_table(table, label and f"{label}-{k}") for k, table in enumerate(report.chapters, start=1))
    return _enclosed(chain([f"\\section*{{\\raggedright {latex(report.title)}}}", *preface], *tables))


def bare(report: Report) -> Iterator[str]:
    """Yield a table's heads and rows as a plain `tabular`, or as several if one would not fit a page."""
    pieces: list[str] = []
    for panel in latex_panels.cut(report, _LINE):
        blocks = latex_panels.runs(panel, _BARE_ROWS)
        size = latex_panels.even_share(len(blocks), _BARE_ROWS / blocks[0].rows)
        pieces += latex_panels.tabulars(panel, [blocks[k : k + size] for k in range(0, len(blocks), size)])
    if report.quick:
        yield f"% {quick_note(report.quick)}"
    yield from (_OPENING, _BETWEEN.join(pieces) + "%", "\\endgroup")


def _enclosed(lines: Iterable[str]) -> Iterator[str]:
    yield _OPENING
    yield (files(__package__) / "fragment.tex").read_text(encoding="utf-8").rstrip()
    yield from lines
    yield "\\aspinend\\endgroup"


def _table(report: Report, label: str | None) -> Iterator[str]:
    before, after = report.around(is_long=report.rows > _ROWS_BESIDE_NOTES)
    if label:
        title = f"{_CAPTION}{{{latex(report.title)}}}\\label{{{label}}}"
    else:
        title = f"{{\\bfseries {latex_panels.title(report.title)}\\par}}"
    lines = "".join(f"\n\\smallskip {latex(text)}\\par" for text in report.lines)
    yield f"\\aspinheading{{{title}{lines}}}"
    yield from (f"\\aspinnote{{{latex(text)}}}" for text in before)
    yield from _panels(report, f"\\tablename~\\thetable, {CONTINUED}" if label else CONTINUED)
    yield from (f"\\aspinnote{{{latex(text)}}}" for text in after)


def _panels(report: Report, continued: str) -> Iterator[str]:
    panels = latex_panels.cut(report, _LINE)
    widest = max(panels, key=lambda panel: sum(printed_width(column) + LEAST_GAP for column in panel.columns))
    # A digit is half an em wide. Widths are estimates, and a hundredth is added for their error.
    digits = 2.02 * sum(map(printed_width, widest.columns))
    yield f"\\begingroup\\aspinfit{{{digits:.1f}}}{{{len(widest.columns) - 1}}}"
    for panel in panels:
        caption = latex(panel.caption)
        yield f"\\aspinpanel{{{caption}}}{{{caption and f'{caption}, '}{continued}}}"
        yield f"\\def\\aspintabular#1{{{latex_panels.frame(panel)('', '#1')}}}"
        runs = latex_panels.runs(panel, _MOST_ROWS)
        size = math.ceil(_FEWEST_ROWS / runs[0].rows)
        for run in (Run.joined(runs[k : k + size]) for k in range(0, len(runs), size)):
            yield f"\\aspinrows{{{run.opening}}}{{{run.following}}}{{{run.rest}}}"
        yield "\\aspinpiece"
    yield "\\endgroup"
