"""Which columns of a paper form are the parts, when the user has not said."""

from itertools import dropwhile

from aspin.reading.cells.column import Column, listing
from aspin.reading.columns.roles import Role, roles_of
from aspin.reading.columns.sheet import Sheet
from aspin.reading.columns.unused import names_a_result, outside_the_margin

_NAME_THEM = "give a --value with each part's name, or the row of their names with --header"


def every_part(sheet: Sheet, operators: Column) -> list[Column]:
    """The columns of numbers from the first that holds readings, but for averages and ranges."""
    numeric = [c for c in outside_the_margin(sheet) if c.is_numeric and c.index > operators.index]
    roles = roles_of(sheet, numeric)
    from_first = dropwhile(lambda column: roles[column] != Role.MEASUREMENT, numeric)
    parts = [column for column in from_first if not names_a_result(column.name)]
    if len(parts) < 2 or not all(column.name for column in parts):
        raise ValueError(f"could not tell which columns are the parts; {_NAME_THEM}")
    words = [column.title for column in parts if not any(map(str.isdecimal, column.name))]
    if words and len(words) < len(parts):
        raise ValueError(
            f"column {words[0]} is not numbered like the others, and may be no part; {_NAME_THEM}"
        )
    sheet.ledger.remarks.append(f"The {len(parts)} parts are columns {listing([c.name for c in parts], 30)}.")
    return parts
