"""Guessing the options of `aspin vectors`: unless they are named, the variables are all the measurements."""

from dataclasses import replace

from aspin.analyses.vectors.columns import VectorsOptions
from aspin.reading.cells.column import Column
from aspin.reading.guesses import columns, rows
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.guesses.roles import Role, is_planned, roles_of, table_columns


def guess(proposal: Proposal, options: VectorsOptions) -> VectorsOptions:
    """Return the options with the variables filled in, and propose the rows that are no observations."""
    labels = columns.named(proposal, [options.group])[0]
    variables = columns.measurements(proposal, options.value) or _every_measurement(proposal, labels)
    rows.of_samples(proposal, variables, [labels])
    if options.value:
        columns.remark_on_ignored(proposal, variables, [labels], can_split=False)
    return replace(options, group=proposal.name_for(labels), value=proposal.names_for(variables))


def _every_measurement(proposal: Proposal, labels: Column) -> list[Column]:
    roles = roles_of(proposal, [column for column in table_columns(proposal.sheet) if column is not labels])
    # A count may have as few values as a code, and is a variable all the same.
    roles |= {c: Role.MEASUREMENT for c in roles if roles[c] == Role.CODE and not is_planned(c)}
    measured = [column for column, role in roles.items() if role == Role.MEASUREMENT]
    if not measured:
        raise ValueError(f"there is no column of measurements beside {labels.name!r}; name one with --value")
    if unnamed := [column.title for column in measured if not column.name]:
        raise ValueError(f"column {unnamed[0]} has numbers and no name; name the variables with --value")
    columns.remark_on_unused(proposal, roles, measured)
    return measured
