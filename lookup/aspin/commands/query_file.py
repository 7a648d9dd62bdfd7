"""A file of queries."""

from aspin.core.arguments import (
    ANGLE,
    DEGREES_OF_FREEDOM,
    PROBABILITY,
    REAL,
    SHARE,
)
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import key, listing
from aspin.reading.columns import numerals
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source

_QUERY = {
    "nu1": DEGREES_OF_FREEDOM,
    "nu2": DEGREES_OF_FREEDOM,
    "c": SHARE,
    "theta": ANGLE,
    "alpha": PROBABILITY,
    "statistic": REAL,
}


def read_queries(source: Source) -> tuple[dict[str, Array], Ledger]:
    """The row numbers, and whichever arguments of a query the file has."""
    sheet = Sheet(source, ["nu1", "nu2"])
    present = {key(name) for name in sheet.names}
    names = ["nu1", "nu2", *(name for name in list(_QUERY)[2:] if name in present)]
    columns = sheet.complete(sheet.entries([sheet.column(name) for name in names]))
    if len(present & {"c", "theta"}) != 1:
        raise ValueError("the file needs either a column 'c' or a column 'theta'")
    if options := sorted(present & {"method", "alternative", "order"}):
        raise ValueError(
            f"column {options[0]!r} is not read; rename it, and give --{options[0]} for the whole file"
        )
    if unused := sorted(present - _QUERY.keys()):
        sheet.ledger.remarks.append(f"Columns not used: {listing(unused)}.")
    mark = sheet.decimal_mark(columns)
    cases = {
        name: numerals.checked(name, column, mark, _QUERY[name])
        for name, column in zip(names, columns, strict=True)
    }
    return {"row": columns[0].rows} | cases, sheet.ledger
