"""A panel as a LaTeX `tabular`, for a whole document and for a fragment alike.

It uses no package but booktabs, for which a fragment brings its own stand-ins.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from aspin.printing.formats.escaping import Typeset, latex
from aspin.printing.formats.mathematics import numerals_as_latex
from aspin.printing.formats.panel import Column, Panel, cut_to_fit, printed_width
from aspin.printing.formats.report import Report

# The gap between columns, in ems. Type is made smaller before the gap falls below the fair one. The least
# still holds the footnote's sign.
LEAST_GAP, FAIR_GAP, GREATEST_GAP = 0.7, 1.0, 1.6
CONTINUED = "\\emph{continued}"


def title(text: str) -> str:
    """Return a table's title. If one of our own needs two lines, the second has the whole of its level."""
    if not isinstance(text, Typeset):
        return latex(text)
    subject, _, level = text.latex.partition(": ")
    return f"{subject}: \\mbox{{{level}}}" if level else subject


def cut(report: Report, line: float) -> list[Panel]:
    """Return a table's panels in parts that each fit a line of so many ems."""
    return cut_to_fit(report.panels, line + LEAST_GAP, lambda column: printed_width(column) + LEAST_GAP)


class Run(NamedTuple):
    """Rows that no page may split. The first has two forms: to open a `tabular`, and to follow other rows."""

    opening: str
    following: str
    rest: str
    rows: int

    @classmethod
    def joined(cls, runs: Sequence["Run"]) -> "Run":
        """Return one run that is all of these."""
        rest = "".join(run.following + run.rest for run in runs[1:])
        return runs[0]._replace(rest=runs[0].rest + rest, rows=sum(run.rows for run in runs))


def runs(panel: Panel, longest: float) -> list[Run]:
    """Return the blocks of rows. One of more rows than `longest` is cut into even parts.

    A part that opens a page repeats what its block says only once: its line, and its first cell.
    """
    rows = list(zip(*map(_cells, panel.columns), strict=True))
    size = even_share(panel.block, longest - bool(panel.block_heads))
    across = f"\\multicolumn{{{_span(*panel.columns)}}}{{@{{}}l@{{}}}}"
    found = []
    for k, top in enumerate(range(0, len(rows), panel.block)):
        block = rows[top : top + panel.block]
        head = [_row([f"{across}{{\\emph{{{latex(text)}}}}}"]) for text in panel.block_heads[k : k + 1]]
        for start in range(0, len(block), size):
            first, *rest = block[start : start + size]
            named = first if panel.stub[0].cells[top + start] else (block[0][0], *first[1:])
            opening = "".join([*head, _row(named)])
            following = _row(first) if start else f"\\addlinespace\n{opening}"
            found.append(Run(opening, following, "".join(map(_row, rest)), len(head) + 1 + len(rest)))
    return found


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + " \\\\\n"


def even_share(count: int, most: float) -> int:
    """Return how many things go to a part, if there are as few parts as can hold `most` each."""
    return math.ceil(count / math.ceil(count / max(math.floor(most), 1)))


def tabulars(panel: Panel, pages: Iterable[Sequence[Run]]) -> Iterator[str]:
    """Yield a `tabular` for each page's rows."""
    tabular = frame(panel)
    for k, page in enumerate(pages):
        caption = ", ".join(filter(None, [latex(panel.caption), CONTINUED if k else ""]))
        whole = Run.joined(page)
        yield tabular(caption, whole.opening + whole.rest)


def frame(panel: Panel) -> Callable[[str, str], str]:
    """Return a function that sets a caption and rows, which are LaTeX already, under the panel's head."""
    opening = f"\\begin{{tabular}}{{@{{}}{''.join(map(_alignment, panel.columns))}@{{}}}}"
    across, head = f"\\multicolumn{{{_span(*panel.columns)}}}{{@{{}}c@{{}}}}", "\n".join(_head(panel))

    def tabular(caption: str, body: str) -> str:
        # A box of no width keeps a long caption from stretching the last column.
        above = f"{across}{{\\makebox[0pt]{{{caption}}}}} \\\\[2pt]\n" if caption else ""
        return f"{opening}\n{above}{head}\n{body}\\bottomrule\n\\end{{tabular}}"

    return tabular


def _head(panel: Panel) -> Iterator[str]:
    stub, body = _span(*panel.stub), _span(*panel.body)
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


def _span(*columns: Column) -> int:
    """Return how many of LaTeX's columns these take. A ragged one is two, which meet after the units."""
    return sum(2 if column.ragged else 1 for column in columns)


def _alignment(column: Column) -> str:
    if column.ragged:
        return "r@{}l"
    # Cells that all have one shape stay in line when they are centred under a wider head.
    return "c" if len(column.shapes) == 1 else "r"


def _hung(sign: str) -> str:
    """Return a footnote's sign, which takes no room. A dagger is raised, as an asterisk is by its design."""
    return "\\rlap{" + sign.replace("†", "$^\\dagger$") + "}"


def _cells(column: Column) -> list[str]:
    return column.signed(column.written(numerals_as_latex, latex, "&" if column.ragged else ""), _hung)
