"""Guessing the options of `aspin components`: the rows to skip, and the columns of a factor across."""

import re
from collections.abc import Sequence
from dataclasses import replace

from aspin.analyses.components.columns import StudyOptions
from aspin.reading.cells.column import Column, key
from aspin.reading.cells.statistic_names import less_unit, statistics_named
from aspin.reading.guesses import columns, rows
from aspin.reading.guesses.proposal import Proposal, question
from aspin.reading.guesses.roles import Role, is_planned, numbers_in, roles_of, table_columns
from aspin.reading.guesses.words import are_numbered_alike
from aspin.reading.sheet import Sheet

_PART = re.compile(r"parts?(?:[ .]*(?:no\.?|number|id|#))?")
_TRIAL = re.compile(r"(?:trial|rep(?:licate|eat)?)[ .#-]*\d+")


def guess(proposal: Proposal, options: StudyOptions) -> StudyOptions:
    """Return the options with the columns filled in, and propose the rows that are no readings."""
    sheet = proposal.sheet
    named = {option: columns.named(proposal, getattr(options, option)) for option in ("by", "factor")}
    options = replace(options, by=proposal.names_for(named["by"]), factor=proposal.names_for(named["factor"]))
    by, factors = options.labels(sheet, options.by), options.factors_down(sheet)
    if options.factor_across:
        measured = columns.named(proposal, options.value) or _every_level(proposal, options, [*factors, *by])
        # Under names that each cover several columns, a first row of 1, 2, 1, 2 is no row of readings.
        top = [column.cells[0] for column in measured]
        if not measured[-1].name and top[:2] == ["1", "2"] and top.count("1") > 1 and not proposal.kept[0]:
            raise question(measured[0].rows[:1], "may only number the replicates")
        if not options.are_parts_across:
            _ask_if_levels_are_named_above(sheet, measured, options.factor_across)
    else:
        measured = columns.measurements(proposal, options.value)
    if not measured:
        return options
    if options.are_parts_across:
        _ask_if_trials_are_taken_for_parts(proposal, measured, factors)
    rows.of_samples(proposal, measured, [*factors, *by], independent=options.each)
    if not (options.each or options.factor_across):
        columns.ask_before_pooling(proposal, measured)
    if not options.are_parts_across:
        columns.remark_on_ignored(proposal, measured, factors, by)
    return replace(options, value=proposal.names_for(measured))


def _every_level(proposal: Proposal, options: StudyOptions, labels: Sequence[Column]) -> list[Column]:
    """Return the columns of readings. If most are numbered, any other must plainly be something else."""
    taken = {column.index for column in labels}
    # On a gauge form the parts stand to the right of the operators.
    first = max(taken, default=-1) + 1 if options.parts_across else 0
    others = [c for c in table_columns(proposal.sheet) if c.index not in taken and c.index >= first]
    roles = roles_of(proposal, others)
    numeric = [column for column in others if roles[column] not in (Role.LABEL, Role.STAMP, Role.OTHER)]
    numbered = [column for column in numeric if column.name[-1:].isdecimal()]
    if numeric and roles[numeric[0]] == Role.MEASUREMENT and numeric[0] not in numbered:
        numeric = columns.less_a_count(proposal, numeric, "--value", fewest=2)
    found: list[Column] = []
    for column in numeric:
        is_calculated = roles[column] == Role.CALCULATED
        is_a_label = roles[column] == Role.IDENTIFIER or (roles[column] == Role.CODE and is_planned(column))
        is_a_summary = statistics_named(column.name) and (numbered or is_calculated)
        if column in numbered or (found and not column.name and not options.are_parts_across):
            found.append(column)
        elif not ((is_a_label and not found) or is_a_summary):
            if doubt := _doubt_of(column, is_calculated, len(numbered) > 1, proposal):
                advice = proposal.suggestion("--value", numbered or [c for c in numeric if c is not column])
                raise ValueError(
                    f"column {column.title} {doubt}, so it may not be a {options.factor_across}; "
                    f"to leave it out, give {advice}"
                )
            found.append(column)
    if len(found) < 2:
        raise ValueError(
            f"could not tell which columns are the levels of {options.factor_across}; "
            "give a --value for each, or the row of their names with --header"
        )
    columns.remark_on_unused(proposal, {c: roles[c] for c in numeric if not options.are_parts_across}, found)
    return found


def _doubt_of(column: Column, is_calculated: bool, are_others_numbered: bool, proposal: Proposal) -> str:
    """Return the reason why a column of numbers may hold no readings, or "" if there is none."""
    values = numbers_in(column.bare[proposal.data])
    if is_calculated:
        return "is calculated from the others"
    if are_others_numbered or not column.name:
        return "is not numbered like the others"
    return "has the same value in every row" if values.size > 3 and values.min() == values.max() else ""


def _ask_if_levels_are_named_above(sheet: Sheet, measured: Sequence[Column], factor: str) -> None:
    """Stop at names that repeat under a line of other names, as Rep 1 and Rep 2 do under Run 1 and Run 2."""
    names, line = [column.name for column in measured if column.name], sheet.table.line_above
    above = {line[column.index] for column in measured if column.index < len(line)} - {""}
    row = sheet.header_row
    if len(set(names)) < len(names) and len(above) > 1 and row - 1 not in sheet.source.skip:
        raise ValueError(
            f"the names in row {row} repeat, so the levels of {factor} may be named above them; if so, give "
            "that row with --header, and any column that has no name there by its number; "
            f"if not, give --skip-rows {row - 1}"
        )


def _ask_if_trials_are_taken_for_parts(
    proposal: Proposal, measured: Sequence[Column], factors: Sequence[Column]
) -> None:
    """Stop if the parts are down the side: in a column called Part, or beside columns called trials."""
    sheet, taken = proposal.sheet, {column.index for column in [*measured, *factors]}
    others = [sheet.at(j) for j in range(sheet.table.named_width) if j not in taken]
    varied = [column for column in others if len(set(column.cells[proposal.data]) - {""}) > 1]
    parts = [column for column in varied if _PART.fullmatch(less_unit(column.name))]
    if not parts and all(_TRIAL.fullmatch(key(column.name)) for column in measured):
        parts = [column for column in varied if column.index < measured[0].index]
    if not parts:
        return
    advice = "leave out --parts-across, and name that column with --part"
    if are_numbered_alike([column.name for column in measured]):
        trials = f"{proposal.suggestion('--value', measured)} {proposal.suggestion('--part', parts[-1:])}"
        advice = f"in place of --parts-across, give {trials}"
    raise ValueError(
        f"the parts seem to be in column {parts[-1].title}, and the columns across to be trials; {advice}"
    )
