"""The options of every command that reads a file. The reader itself is loaded only once a file is given."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from aspin.commands import parameters
from aspin.printing.formats.report import Report

if TYPE_CHECKING:
    from aspin.reading.rows.ledger import Ledger


def reads_file(build: Callable[..., Report]) -> Callable[..., Report]:
    """Add the options that settle an ambiguous file, and pass them with `file` as one `source`."""

    @click.option("--encoding", help="The file's encoding, if it is guessed wrongly.")
    @click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The file's decimal mark, if unclear."
    )
    @click.option("--sheet", help="The worksheet of a workbook.")
    @click.option(
        "--header", type=click.IntRange(min=0), metavar="ROW", help="The row of names; 0 if there is none."
    )
    @click.option(
        "--skip-rows", type=parameters.ROWS, multiple=True, help="Rows that are not data, as in 7,9..12."
    )
    @click.option(
        "--keep-rows",
        type=parameters.ROWS,
        multiple=True,
        help="Rows that are data, whatever they look like.",
    )
    @wraps(build)
    def with_source(
        file: str | None,
        encoding: str | None,
        decimal: str | None,
        sheet: str | None,
        header: int | None,
        skip_rows: tuple[set[int], ...],
        keep_rows: tuple[set[int], ...],
        **arguments: Any,
    ) -> Report:
        mark = {"point": ".", "comma": ",", None: None}[decimal]
        skip, keep = frozenset().union(*skip_rows), frozenset().union(*keep_rows)
        if skip & keep:
            raise click.UsageError(f"row {min(skip & keep)} is in both --skip-rows and --keep-rows")
        if file is None:
            return build(source=None, **arguments)
        from aspin.reading.source import Source

        return build(source=Source(file, encoding, mark, sheet, header, skip, keep), **arguments)

    return with_source


def accounted(report: Report, ledger: "Ledger") -> Report:
    """The report, with the account of its file's rows."""
    return replace(report, notes=[*report.notes, *ledger.notes()], details=report.details | ledger.details())
