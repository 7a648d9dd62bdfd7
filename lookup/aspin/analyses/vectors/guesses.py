"""Which columns are the variables, when the user has not said."""

from aspin.reading.cells.column import Column
from aspin.reading.columns.roles import Role, roles_of
from aspin.reading.columns.sheet import Sheet
from aspin.reading.columns.unused import note_unused, outside_the_margin


def every_measurement(sheet: Sheet, labels: Column) -> list[Column]:
    roles = roles_of(sheet, [column for column in outside_the_margin(sheet) if column is not labels])
    measured = [column for column, role in roles.items() if role == Role.MEASUREMENT]
    if not measured:
        raise ValueError(f"there is no column of measurements beside {labels.name!r}; name one with --value")
    if unnamed := [column.title for column in measured if not column.name]:
        raise ValueError(f"column {unnamed[0]} has numbers and no name; name the variables with --value")
    note_unused(sheet, roles, measured)
    return measured
