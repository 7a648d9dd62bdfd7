"""--by and --each: one analysis for each level of a column, and for each response.

A command hands `run` the function that analyses one set of readings. This module splits the rows and the
columns, calls it for each part, and joins the reports under a profile that has a line for each. What belongs
to the whole file is decided once: by `Sheet`, and for the order of the groups by the command.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import click
import numpy as np

from aspin.core.errors import held, warn
from aspin.core.progress import progress
from aspin.printing.formats.report import Report, Row, Section
from aspin.printing.plotting import Panel, draw
from aspin.reading import groups
from aspin.reading.cells.column import Column, Kind, distinct_names
from aspin.reading.sheet import Sheet
from aspin.reading.source import Options

# So many comparisons take about a minute, and nearly two gigabytes.
MAX_RECORDS = 300_000
_EACH_BY_ITSELF = (
    "Each analysis holds its level of confidence by itself. Nothing is adjusted for their number, "
    "so among many, some intervals will miss by chance."
)

by_option = click.option(
    "--by", multiple=True, metavar="COLUMN", help="One analysis for each level of this column."
)
each_option = click.option("--each", is_flag=True, help="One analysis for each --value column.")


@dataclass(frozen=True)
class SeparableOptions(Options):
    """The options of a command whose readings can be analysed in parts."""

    value: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    each: bool = False

    def labels(self, sheet: Sheet, names: Sequence[str]) -> list[Column]:
        """Return the named columns of labels."""
        return sheet.labels(names)


class Outcome(NamedTuple):
    """One analysis: its report, its lines in the profile under their heads, and its picture."""

    report: Report
    profile: Section
    panel: Panel
    # Keys of its records that come after `level` and `response`, which programs expect in their old places.
    last_keys: Sequence[str] = ()


# From the rows to analyse, and the columns of --value that belong together, to their analysis.
Analyse: TypeAlias = Callable[[Sheet, list[Column]], Outcome]


class _Part(NamedTuple):
    level: str | None
    response: str | None

    def __str__(self) -> str:
        return ", ".join(name for name in self if name is not None)


def run(
    sheet: Sheet,
    options: SeparableOptions,
    analyse: Analyse,
    plot: Path | None,
    count: Callable[[Sheet], int] = lambda _: 1,
) -> Report:
    """Return the report on the whole file, or on each of its parts, and draw it if `plot` is given.

    `count` foretells how many results a part will give, so that too many are refused before the work.
    """
    if not (options.by or options.each):
        outcome = analyse(sheet, sheet.columns(options.value))
        if plot:
            draw(plot, [outcome.panel])
        return outcome.report

    by = " / ".join(column.name or column.title for column in sheet.columns(options.by))
    outcomes = {}
    parts = list(_parts(sheet, options))
    if (total := sum(count(rows) for _, rows, _ in parts)) > MAX_RECORDS:
        raise ValueError(
            f"--by and --each give at most {MAX_RECORDS:,} results, and this asks for {total:,}; "
            "analyse fewer levels at a time"
        )
    _remark_on_units(parts)
    for part, rows, measured in progress(parts):
        name = f"{by} = {part}" if by else str(part)
        outcome = _naming(name, analyse, rows, measured)
        report = replace(outcome.report, title=f"{name}: {outcome.report.title}")
        outcomes[part] = outcome._replace(report=report, panel=outcome.panel._replace(heading=name))
    if plot:
        draw(plot, [outcome.panel for outcome in outcomes.values()])
    return _joined(outcomes, by, options.each)


def _parts(sheet: Sheet, options: SeparableOptions) -> Iterator[tuple[_Part, Sheet, list[Column]]]:
    """Yield each analysis's name, rows and columns: the responses in turn, and each one's levels."""
    measured = sheet.columns(options.value)
    responses: dict[str | None, list[Column]] = {None: measured}
    if options.each:
        sheet.check(measured)
        sheet.responses = measured
        responses = {name: [column] for name, column in zip(distinct_names(measured), measured, strict=True)}
    levels = _levels(sheet, options) if options.by else {None: sheet}
    for response, columns in responses.items():
        for level, rows in levels.items():
            yield _Part(level, response), rows, [rows.at(column.index) for column in columns]


def _levels(sheet: Sheet, options: SeparableOptions) -> dict[str | None, Sheet]:
    """Return the rows of each level of --by, in order of appearance. A row with no level is dropped."""
    others = {column.index for column in sheet.columns(replace(options, by=()).named_columns())}
    labels = options.labels(sheet, options.by)
    for column in labels:
        if column.index in others:
            raise ValueError(f"column {column.title} is given to --by, and to another option too")
    has_level = np.all([groups.labelled(column, ()) for column in labels], axis=0)
    if not has_level.any():
        raise ValueError(f"column {labels[0].title} has no levels for --by")
    sheet.ledger.drop(", ".join(column.title for column in labels), sheet.rows[~has_level], "row")

    combined = groups.combined([column[has_level] for column in labels], sheet.ledger)
    names, codes = groups.levels(combined, sheet.ledger)
    in_order = np.flatnonzero(has_level)[np.argsort(codes, kind="stable")]
    places = np.split(in_order, np.bincount(codes).cumsum()[:-1])
    return {name: sheet.only(own) for name, own in zip(names, places, strict=True)}


def _remark_on_units(parts: Sequence[tuple[_Part, Sheet, list[Column]]]) -> None:
    """Say so if a column's cells carry one unit in some levels and another in others: no result shows it."""
    units: dict[str, dict[str, str | None]] = {}
    for part, _, measured in parts:
        for column in (column.bare for column in measured):
            is_percent = any(cell.endswith("%") for cell in column.cells[column.kinds == Kind.NUMBER][:1])
            unit = column.unit or ("%" if is_percent else "no unit")
            units.setdefault(column.title, {}).setdefault(unit, part.level)
    for title, levels in units.items():
        if len(levels) > 1:
            found = ", ".join(f"{unit} for {level!r}" for unit, level in levels.items())
            warn(f"each level's results are in its own unit, and those of column {title} differ: {found}")


def _naming(name: str, analyse: Analyse, rows: Sheet, measured: list[Column]) -> Outcome:
    """Run one analysis, and put its name before any error or warning."""
    with held() as caught:
        try:
            outcome = analyse(rows, measured)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    for warning in caught:
        warn(f"{name}: {warning}", type(warning))
    return outcome


def _joined(outcomes: dict[_Part, Outcome], by: str, has_responses: bool) -> Report:
    """Return one report: the profile, and then each analysis in full."""
    stub = [by] * bool(by) + ["response"] * has_responses
    _, profile, _, last_keys = next(iter(outcomes.values()))
    rows: list[Row] = [
        [*(name for name in part if name is not None), *row]
        for part, outcome in outcomes.items()
        for block in outcome.profile.blocks
        for row in block
    ]
    records = [(part, record) for part, outcome in outcomes.items() for record in outcome.report.records]
    # Analyses of different designs have different keys, and a CSV file needs one set of columns.
    own = dict.fromkeys(key for _, record in records for key in record if key not in last_keys)
    keys: dict[str, Any] = dict.fromkeys([*own, *_Part._fields, *last_keys])
    analyses = [
        {
            **part._asdict(),
            "title": outcome.report.title,
            **outcome.report.details,
            "notes": outcome.report.notes,
        }
        for part, outcome in outcomes.items()
    ]
    count = "1 analysis" if len(outcomes) == 1 else f"{len(outcomes)} analyses"
    return Report(
        f"{count}: one for each {' and each '.join(stub)}",
        [_EACH_BY_ITSELF],
        [Section([*stub, *profile.header], [rows], profile.caption, len(stub) + profile.labels)],
        [keys | record | part._asdict() for part, record in records],
        details={"analyses": analyses},
        chapters=[outcome.report for outcome in outcomes.values()],
    )
