"""Reading the file of `aspin query --file`: a row for each query, and any columns that label the rows.

This is the lookup's only use of the reader, and is imported only when a file is given.
"""

import numpy as np

from aspin.core.arguments import ANGLE, DEGREES_OF_FREEDOM, PROBABILITY, REAL, SHARE
from aspin.core.numerics.arrays import Array
from aspin.printing.reports.query import RECORD_KEYS
from aspin.reading.cells.column import key, listing
from aspin.reading.columns import numerals
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source

# The columns that make up a query, and the values that each may hold.
_DOMAINS = {
    "nu1": DEGREES_OF_FREEDOM,
    "nu2": DEGREES_OF_FREEDOM,
    "c": SHARE,
    "theta": ANGLE,
    "alpha": PROBABILITY,
    "statistic": REAL,
}
_REQUIRED = ("nu1", "nu2")
# A column with one of these names looks as if it would choose the test for its row, and would not.
_ONLY_OPTIONS = {"method", "alternative", "order"}


def read_queries(source: Source) -> tuple[dict[str, Array], dict[str, Array], Ledger]:
    """Return the cases, their labels, and the account of the file's rows.

    The cases are the column "row" of row numbers, and whichever columns of a query the file has.
    """
    sheet = Sheet(source, _REQUIRED)
    present = {key(name) for name in sheet.names}
    names = [name for name in _DOMAINS if name in _REQUIRED or name in present]
    columns = sheet.complete(sheet.entries([sheet.column(name) for name in names]))
    if len(present & {"c", "theta"}) != 1:
        raise ValueError("the file needs either a column 'c' or a column 'theta'")
    if options := sorted(present & _ONLY_OPTIONS):
        raise ValueError(
            f"column {options[0]!r} is not read; rename it, and give --{options[0]} for the whole file"
        )
    mark = sheet.decimal_mark(columns)
    cases = {"row": columns[0].rows}
    for name, column in zip(names, columns, strict=True):
        cases[name] = numerals.checked(name, column, mark, _DOMAINS[name])

    labels = _labels(sheet, cases["row"], used={column.index for column in columns})
    if labels:
        # A misspelt `alpha` ends up here, so the user must be told.
        sheet.ledger.remarks.append(f"Columns not used, but carried as labels: {listing(list(labels))}.")
    return cases, labels, sheet.ledger


def _labels(sheet: Sheet, rows: Array, used: set[int]) -> dict[str, Array]:
    """Return the text in these rows of every column that is not `used`, by its name in the report.

    A column without a name, such as R writes for the names of rows, is called by its number. A name that the
    report already has gets "file_" before it.
    """
    table = sheet.table
    places = table.grid.numbers.searchsorted(rows)
    taken = set(map(key, RECORD_KEYS))
    labels = {}
    for index, header in enumerate(table.names[: table.named_width]):
        if index in used:
            continue
        cells = [cell.strip() for cell in table.grid.column(index, places).tolist()]
        if not header and not any(cells):
            continue
        name = header or f"column_{index + 1}"
        while key(name) in taken:
            name = f"file_{name}"
        taken.add(key(name))
        # Python's own strings lie scattered among the file's other cells, and would hold all their memory.
        labels[name] = np.array(cells, dtype=np.dtypes.StringDType())
    return labels
