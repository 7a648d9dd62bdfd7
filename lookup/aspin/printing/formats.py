"""A report in each output format."""

import csv
import io
import json
import math
import re
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

from aspin.printing import escaping
from aspin.printing.report import Marked, Report, Section

_STYLE = """body { font-family: Georgia, serif; margin: 2em auto; max-width: 64em; padding: 0 1em }
table { border-collapse: collapse; border-top: 2px solid; border-bottom: 2px solid; margin: 1.5em 0 }
caption { font-style: italic; padding: .4em 0; text-align: left }
th, td { font-variant-numeric: lining-nums tabular-nums; padding: .15em .7em; text-align: right }
tbody { border-top: 1px solid } .label { text-align: left } .mark { position: absolute }"""


def _blocks(section: Section, escape: Callable[[str], str], mark: str = "{}") -> list[list[list[Marked]]]:
    """The section's rows, escaped, with each footnote sign set in the template `mark`."""
    return [
        [
            [
                Marked(escape(cell))
                if isinstance(cell, str)
                else Marked(escape(cell.text), cell.mark and mark.format(cell.mark))
                for cell in row
            ]
            for row in block
        ]
        for block in section.blocks
    ]


def _widths(header: list[Marked], blocks: list[list[list[Marked]]]) -> list[int]:
    rows = [header, *(row for block in blocks for row in block)]
    return [max(len(row[k].text) for row in rows) for k in range(len(header))]


def _text(report: Report) -> Iterator[str]:
    yield from map(escaping.plain, [report.title, *report.lines])
    for section in report.sections:
        header, blocks = (
            [Marked(escaping.plain(name)) for name in section.header],
            _blocks(section, escaping.plain),
        )
        widths = _widths(header, blocks)
        template = " ".join(
            f"{{:{'<' if k < section.labels else '>'}{w}}}{{:1}}" for k, w in enumerate(widths)
        )
        yield ""
        if section.caption:
            yield escaping.plain(section.caption)
        for k, block in enumerate([[header], *blocks]):
            if k:
                yield "" if k > 1 else "-" * min(sum(widths) + 2 * len(widths) - 2, 120)
            yield from (template.format(*(part for cell in row for part in cell)).rstrip() for row in block)
    for note in report.notes:
        yield "\n" + textwrap.fill(escaping.plain(note), 100, break_on_hyphens=False)


def _markdown(report: Report) -> Iterator[str]:
    yield f"## {escaping.markdown(report.title)}"
    yield from (f"\n{escaping.markdown(line)}" for line in report.lines)
    for section in report.sections:
        if section.caption:
            yield f"\n### {escaping.markdown(section.caption)}"
        yield f"\n| {' | '.join(map(escaping.markdown, section.header))} |"
        yield f"|{'|'.join(':--' if k < section.labels else '--:' for k in range(len(section.header)))}|"
        for block in _blocks(section, escaping.markdown, "\\{}"):
            yield from (f"| {' | '.join(text + mark for text, mark in row)} |" for row in block)
    yield from (f"\n{escaping.markdown(note)}" for note in report.notes)


def _html(report: Report) -> Iterator[str]:
    def line(tag: str, row: list[Marked], labels: int) -> str:
        style = [' class="label"'] * labels + [""] * len(row)
        cells = (f"<{tag}{style[k]}>{text}{mark}</{tag}>" for k, (text, mark) in enumerate(row))
        return f"<tr>{''.join(cells)}</tr>"

    title = escaping.html(report.title)
    yield f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n<title>{title}</title>'
    yield f"<style>\n{_STYLE}\n</style>\n</head>\n<body>\n<h2>{title}</h2>"
    yield from (f"<p>{escaping.html(text)}</p>" for text in report.lines)
    for section in report.sections:
        yield "<table>" + (f"<caption>{escaping.html(section.caption)}</caption>" if section.caption else "")
        header = [Marked(escaping.html(name)) for name in section.header]
        yield f"<thead>{line('th', header, section.labels)}</thead>"
        for block in _blocks(section, escaping.html, '<span class="mark">{}</span>'):
            yield from ("<tbody>", *(line("td", row, section.labels) for row in block), "</tbody>")
        yield "</table>"
    yield from (f"<p>{escaping.html(note)}</p>" for note in report.notes)
    yield "</body>\n</html>"


def _latex(report: Report) -> Iterator[str]:
    body: list[str] = []
    page_width = 595
    for section in report.sections:
        blocks = _blocks(section, str, "\\rlap{{{}}}")
        # A table too wide for A4 widens the page; a digit takes 5 pt and a gap 10 pt.
        widths = _widths([Marked(name) for name in section.header], blocks)
        page_width = max(page_width, 115 + sum(5 * width + 10 for width in widths))
        body += _longtable(section, blocks)
    yield "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n\\usepackage{booktabs,longtable}"
    yield f"\\usepackage[paperwidth={page_width}pt,paperheight=842pt,margin=2cm]{{geometry}}"
    yield "\\setlength{\\tabcolsep}{5pt}\\setlength{\\parindent}{0pt}\\setlength{\\parskip}{4pt}"
    yield f"\\begin{{document}}\n\\section*{{\\raggedright {escaping.latex(report.title)}}}"
    yield from (f"{escaping.latex(line)}\n" for line in report.lines)
    yield from body
    yield from (f"{escaping.latex(note)}\n" for note in report.notes)
    yield "\\end{document}"


def _longtable(section: Section, blocks: list[list[list[Marked]]]) -> Iterator[str]:
    def widest(k: int) -> str:
        shapes = {re.sub(r"\d", "0", row[k].text) for block in blocks for row in block}
        longest = sorted(shapes, key=lambda shape: (len(shape), shape))[-8:]
        return "\\shortstack{" + "\\\\".join(map(escaping.latex, longest)) + "}"

    def line(row: list[Marked]) -> str:
        return " & ".join(escaping.latex(text) + mark for text, mark in row)

    count = len(section.header)
    if section.caption:
        yield f"\\subsection*{{{escaping.latex(section.caption)}}}"
    yield f"\\begin{{longtable}}[l]{{{'l' * section.labels}{'r' * (count - section.labels)}}}"
    # An unprinted row of the widest cells lines the header up on the first run of LaTeX.
    yield " & ".join(map(widest, range(count))) + " \\kill"
    yield f"\\toprule\n{' & '.join(map(escaping.latex, section.header))} \\\\\n\\midrule\n\\endhead"
    yield " \\\\ \\addlinespace\n".join(" \\\\\n".join(map(line, block)) for block in blocks)
    yield "\\\\ \\bottomrule\n\\end{longtable}"


def _csv(report: Report) -> Iterator[str]:
    def field(value: Any) -> Any:
        if isinstance(value, str):
            return escaping.spreadsheet(value)
        return str(value).lower() if isinstance(value, bool) else value

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for k, record in enumerate(report.records):
        if not k:
            writer.writerow(map(field, record))
        writer.writerow(map(field, record.values()))
    yield buffer.getvalue().removesuffix("\n")


def _json(report: Report) -> Iterator[str]:
    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return value

    head = json.dumps(strict({"title": report.title, **report.details, "notes": report.notes}), indent=2)
    yield head.removesuffix("\n}") + ',\n  "records": ['
    yield ",\n".join(f"    {json.dumps(strict(record))}" for record in report.records)
    yield "  ]\n}"


FORMATS = {"text": _text, "markdown": _markdown, "csv": _csv, "json": _json, "html": _html, "latex": _latex}


def render(report: Report, name: str) -> str:
    """The report in the format of that name."""
    return "\n".join(FORMATS[name](report))
