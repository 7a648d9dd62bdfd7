"""The options of every command that reads a file, and the account of that reading in its report.

The reader itself is imported only once a file is given, so that a single query does not load it.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from itertools import chain
from typing import TYPE_CHECKING, Any

import click

from aspin.commands import parameters
from aspin.printing.formats.report import Report

if TYPE_CHECKING:
    from aspin.reading.cells.markup import Area
    from aspin.reading.ledger import Ledger
    from aspin.reading.source import Source

_CELL = r"\$?[A-Z]{1,3}\$?[1-9]\d{0,6}"
# Single cells are skipped only under a shorter column, so a greater number is a slip.
_MOST_SKIPPED_CELLS = 100_000
# A shell completes a path. It is not checked here, since the reader says what is wrong with one.
FILE = click.Path(readable=False, allow_dash=True)

_OPTIONS = [
    click.option("--sheet", help="The worksheet of a workbook."),
    click.option(
        "--range", "area", metavar="B3:J16", help="Only these cells. Their first row is the header."
    ),
    click.option(
        "--header", type=click.IntRange(min=0), metavar="ROW", help="The row of names; 0 if there is none."
    ),
    click.option(
        "--skip-rows", type=parameters.ROWS, multiple=True, help="Rows that are not data, as in 7,9..12."
    ),
    click.option(
        "--skip-cells", multiple=True, metavar="CELLS", help="Single cells that are not, as in B7,C7:C9."
    ),
    click.option(
        "--keep-rows",
        type=parameters.ROWS,
        multiple=True,
        help="Rows that are data, whatever they look like.",
    ),
    click.option(
        "--no-guess", is_flag=True, help="Read by the options alone, with no guess and no question."
    ),
    click.option("--encoding", help="The file's encoding, if its names come out wrong."),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The file's decimal mark, if unclear."
    ),
]


def reads_file(build: Callable[..., Report]) -> Callable[..., Report]:
    """Add the options that say how to read a file, and pass them with `file` as one `source`."""

    @wraps(build)
    def with_source(file: str | None, **arguments: Any) -> Report:
        names = (
            "sheet",
            "area",
            "header",
            "skip_rows",
            "skip_cells",
            "keep_rows",
            "no_guess",
            "encoding",
            "decimal",
        )
        options = {name: arguments.pop(name) for name in names}
        return build(source=None if file is None else _source(file, **options), **arguments)

    command: Callable[..., Report] = with_source
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def _source(
    file: str,
    sheet: str | None,
    area: str | None,
    skip_rows: tuple[list[range], ...],
    skip_cells: tuple[str, ...],
    keep_rows: tuple[list[range], ...],
    **others: Any,
) -> "Source":
    from aspin.reading.source import Source

    cells: dict[tuple[int, int], str] = {}
    for top, left, bottom, right in (
        _area("--skip-cells", text) for texts in skip_cells for text in texts.split(",")
    ):
        if (bottom - top + 1) * (right - left + 1) > _MOST_SKIPPED_CELLS:
            raise click.UsageError(
                f"--skip-cells takes up to {_MOST_SKIPPED_CELLS:,} cells; use --skip-rows or --range"
            )
        cells |= {(row, j): "--skip-cells" for row in range(top, bottom + 1) for j in range(left, right + 1)}
    return Source(
        file,
        worksheet=sheet,
        area=None if area is None else _area("--range", area),
        skip_cells=cells,
        skip_runs=list(chain(*skip_rows)),
        keep_runs=list(chain(*keep_rows)),
        **others,
    )


def _area(option: str, text: str) -> "Area":
    """Return the cells of an address such as B7 or B3:J16."""
    from aspin.reading.cells.formulas import area_of

    address = text.strip().upper()
    area = area_of(address) if re.fullmatch(f"{_CELL}(?::{_CELL})?", address) else None
    if area is None or area.top > area.bottom or area.left > area.right:
        raise click.UsageError(
            f"{option} takes cells from the top left to the bottom right, as in B3:J16; got {text!r}"
        )
    return area


def accounted(report: Report, ledger: "Ledger") -> Report:
    """Return the report with what was assumed of its file, the account of the rows, and "Read as"."""
    from aspin.reading.source import typed

    return replace(
        report,
        notes=[*report.notes, *ledger.notes()],
        details=report.details | ledger.details(),
        assumptions=list(dict.fromkeys([*ledger.assumptions, *report.assumptions])),
        read_as=typed(ledger.read_as),
    )
