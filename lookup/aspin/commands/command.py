"""How a function that returns a report becomes a command that prints it, or writes it to a file.

Every command that has a report goes through `report_command`, and so they all take --format, --out and
--tables, with the same meanings.
"""

import codecs
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from itertools import islice
from pathlib import Path
from typing import IO, Any

import click

import aspin
from aspin.commands import parameters
from aspin.commands.running import Command
from aspin.core import store
from aspin.printing.formats import FORMATS, escaping, saving, writer
from aspin.printing.formats.report import Report, quick_note

_FORMAT_OF_SUFFIX = {
    ".txt": "text",
    ".md": "markdown",
    ".markdown": "markdown",
    ".csv": "csv",
    ".json": "json",
    ".html": "html",
    ".htm": "html",
    ".tex": "latex",
}
# What to do in place of writing a format that people ask for, and that we do not have.
_ROUTE_TO_SUFFIX = {
    ".pdf": "for a PDF, write .tex and run pdflatex, or write .html and print it from a browser",
    ".xlsx": "Excel opens .csv",
    ".docx": "Word opens .html",
}
# Each write has a fixed cost, so lines are written in batches. This many hold about a megabyte.
_LINES_AT_ONCE = 10_000

# The command of an analysis declares this, and its report can then be filed: see `_standing_alone`.
title_option = click.option("--title", "own_title", help="Your own title, to stand above the report's.")


def report_command(build: Callable[..., Report]) -> click.Command:
    """Make a command of a function that returns a report, adding --format, --out and --tables.

    If the function declares `title_option`, --fragment, --grid, --bare or --label, they are acted on here,
    and not passed to it.
    """

    @wraps(build)
    def print_report(
        output_format: str | None,
        out: Path | None,
        fragment: bool = False,
        grid: bool = False,
        bare: bool = False,
        label: str | None = None,
        **arguments: Any,
    ) -> None:
        usual_format = "latex" if fragment or bare or label is not None else "csv" if grid else "text"
        output_format = output_format or _format_named_by(out) or usual_format
        lines_of = writer(output_format, fragment=fragment, grid=grid, bare=bare, label=label)
        if out is not None and _is_stream(out, sys.stdout):
            out = None
        if out is None and sys.stdout is None:
            raise click.UsageError("standard output is closed; give --out FILE")
        _check_outputs(out, arguments.get("plot"), arguments.get("file"))
        is_analysis, title = "own_title" in arguments, arguments.pop("own_title", None)
        report = build(**arguments)
        report = replace(report, quick=report.quick or store.current_folder().quick_tables_used())
        if is_analysis:
            report = _standing_alone(report, title, arguments.get("file"))
        # CSV has no place for sentences, and neither a guess nor a dropped row may go unmentioned.
        for assumption in report.assumptions if output_format == "csv" else ():
            parameters.note(escaping.plain(assumption))
        _write(lines_of(report), output_format, out)
        if report.quick:
            parameters.note(quick_note(report.quick))
        if output_format == "csv":
            read_as = [f"Read as: {report.read_as}"] if report.read_as else []
            for note in [*report.notes, *read_as]:
                parameters.note(escaping.plain(note))

    command = click.command(cls=Command)(print_report)
    click.option(
        "--format",
        "output_format",
        type=click.Choice(list(FORMATS)),
        help="[default: as the suffix of --out says, or else text]",
    )(command)
    click.option(
        "--out",
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        help="Write to this .txt, .md, .csv, .json, .html or .tex file.",
    )(command)
    return parameters.tables_option(command)


def _standing_alone(report: Report, title: str | None, file: str | None) -> Report:
    """Return the report of an analysis under the user's title, if any, and with what it was made from."""
    read = "" if file is None else f" from {'standard input' if file == '-' else file}"
    report = replace(report, origin=f"Made by aspin {aspin.__version__}{read}.")
    return replace(report, title=title, subtitle=report.title) if title else report


def _format_named_by(out: Path | None) -> str | None:
    """Return the format that the file's suffix names, or None if there is no suffix."""
    if out is None or not out.suffix:
        return None
    suffix = out.suffix.lower()
    if suffix not in _FORMAT_OF_SUFFIX:
        advice = _ROUTE_TO_SUFFIX.get(suffix, "use .txt, .md, .csv, .json, .html or .tex, or add --format")
        raise click.UsageError(f"--out cannot write a {out.suffix} file; {advice}")
    return _FORMAT_OF_SUFFIX[suffix]


def _check_outputs(out: Path | None, plot: Path | None, data: str | None) -> None:
    """Refuse, before any work is done, an output that cannot be written or that would destroy something."""
    for option, path in (("--out", out), ("--plot", plot)):
        if path is None:
            continue
        saving.check_writable(path)
        if data is not None and path.is_file() and _holds_the_data(path, data):
            raise click.UsageError(f"{option} {path} would overwrite the file that is being read")
    if out is not None and plot is not None and out.resolve() == plot.resolve():
        raise click.UsageError(f"--out and --plot both name {out}")


def _holds_the_data(path: Path, data: str) -> bool:
    """Return whether the path is the command's input, under any name. The name "-" is standard input."""
    if data == "-":
        return _is_stream(path, sys.stdin)
    return Path(data).exists() and path.samefile(data)


def _is_stream(path: Path, stream: IO[str] | None) -> bool:
    """Return whether the path is another name for a standard stream, as "-" and /dev/stdout are."""
    if str(path) == "-":
        return True
    # The path may not exist yet, and the stream may be closed, or have no descriptor, as in a notebook.
    with suppress(OSError):
        return stream is not None and os.path.samestat(path.stat(), os.fstat(stream.fileno()))
    return False


def _write(lines: Iterator[str], output_format: str, out: Path | None) -> None:
    """Write the lines to the file `out`, or to standard output if there is none."""
    # CSV comes in long runs of lines already.
    batches = _joined(lines, 1 if output_format == "csv" else _LINES_AT_ONCE)
    if out is None:
        for batch in batches:
            click.echo(batch, color=True)
        return
    with saving.replacing(out) as file:
        if output_format == "csv":
            # Without this mark Excel assumes the computer's own code page, and shows Müller as MÃ¼ller.
            file.write(codecs.BOM_UTF8)
        for batch in batches:
            file.write(f"{batch}\n".encode())


def _joined(lines: Iterator[str], count: int) -> Iterator[str]:
    """Yield the lines joined into strings of `count` lines each."""
    while batch := list(islice(lines, count)):
        yield "\n".join(batch)
