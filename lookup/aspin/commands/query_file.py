"""Reading the file of `aspin query --file`: a row for each query, and any columns that label the rows.

This is the lookup's only use of the reader, and is imported only when a file is given.
"""

from itertools import chain, count

import numpy as np

from aspin.commands.parameters import shares_of_samples
from aspin.core.arguments import ANGLE, DEGREES_OF_FREEDOM, NON_NEGATIVE, PROBABILITY, REAL, SHARE
from aspin.core.numerics.arrays import Array
from aspin.printing.reports.query import RECORD_KEYS
from aspin.reading.cells import numerals
from aspin.reading.cells.column import key, listing
from aspin.reading.guesses import open_sheet, rows
from aspin.reading.guesses.proposal import Proposal
from aspin.reading.ledger import Ledger
from aspin.reading.sheet import MissingColumnError, Sheet
from aspin.reading.source import Options, Source, typed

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
# In a file that has no nu1, these stand for nu1, nu2 and c, as --sample does on the command line.
_OF_SAMPLES = ("sd1", "n1", "sd2", "n2")
_NEEDED = "A query needs the columns nu1, nu2, and c or theta; or sd1, n1, sd2 and n2"
# A column with one of these names looks as if it would choose the test for its row, and would not.
_ONLY_OPTIONS = ("alternative", "method", "order")
# Without a limit, thousands of columns of one name would get names of thousands of letters.
_MOST_PREFIXES = 5


class _QueryOptions(Options):
    """A file of queries has no options for its columns, whose names are fixed."""

    def named_columns(self) -> list[str]:
        return list(_REQUIRED)


def _names_in(sheet: Sheet) -> list[str]:
    if not sheet.places_of("nu1") and any(map(sheet.places_of, _OF_SAMPLES)):
        return [*_OF_SAMPLES, *filter(sheet.places_of, ("alpha", "statistic"))]
    return [name for name in _DOMAINS if name in _REQUIRED or sheet.places_of(name)]


def _guess(proposal: Proposal, options: _QueryOptions) -> _QueryOptions:
    """Propose the rows that are no query, and ask about a column that looks like an option."""
    sheet = proposal.sheet
    rows.of_entries(proposal, [sheet.column(name).bare for name in _names_in(sheet)])
    for name in filter(sheet.places_of, _ONLY_OPTIONS):
        raise ValueError(
            f"column {name!r} is not read, so give --{name} for the whole file; "
            f"to carry the column as a label, add {typed([*proposal.source().arguments(), '--no-guess'])}"
        )
    return options


def read_queries(source: Source) -> tuple[dict[str, Array], dict[str, Array], Ledger]:
    """Return the cases, their labels, and the account of the file's rows.

    The cases are the column "row" of row numbers, and whichever columns of a query the file has.
    """
    try:
        sheet, _ = open_sheet(source, _QueryOptions(), _guess)
        names = _names_in(sheet)
        columns = [sheet.column(name).bare for name in names]
    except MissingColumnError as error:
        raise ValueError(f"{error}. {_NEEDED}") from None
    has_samples = "sd1" in names
    # The search for a worksheet knows only the names nu1 and nu2, so its choice would be arbitrary.
    if has_samples and sheet.source.worksheet != source.worksheet:
        raise ValueError("the workbook has several worksheets; choose one with --sheet")
    if not has_samples and len({"c", "theta"}.intersection(names)) != 1:
        raise ValueError("the file needs either a column 'c' or a column 'theta'")
    sheet.check(columns)
    columns = sheet.complete(columns)
    mark = sheet.decimal_mark(columns)
    cases = {"row": columns[0].rows}
    for name, column in zip(names, columns, strict=True):
        cases[name] = numerals.checked(name, column, mark, _DOMAINS.get(name, NON_NEGATIVE))
    if has_samples:
        cases = _from_samples(cases)

    labels = _labels(sheet, cases["row"], used={column.index for column in columns})
    if labels:
        # A misspelt `alpha` ends up here, so the user must be told.
        sheet.ledger.remarks.append(f"Columns not used, but carried as labels: {listing(list(labels))}.")
    return cases, labels, sheet.ledger


def _from_samples(cases: dict[str, Array]) -> dict[str, Array]:
    """Return the cases with nu1, nu2 and c in place of the samples' SDs and sizes."""
    rows = cases["row"]
    sd1, n1, sd2, n2 = (cases[name] for name in _OF_SAMPLES)
    faults = {
        "n1 must be a whole number of at least 2": (n1 < 2) | (n1 % 1 != 0),
        "n2 must be a whole number of at least 2": (n2 < 2) | (n2 % 1 != 0),
        "both variances are zero, so there is no test": (sd1 == 0) & (sd2 == 0),
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            raise ValueError(f"row {rows[is_faulty.argmax()]}: {fault}")
    design = {"row": rows, "nu1": n1 - 1, "nu2": n2 - 1}
    design |= {key: np.asarray(share) for key, share in shares_of_samples(sd1, n1, sd2, n2).items()}
    return design | {name: column for name, column in cases.items() if name not in _OF_SAMPLES}


def _labels(sheet: Sheet, numbers: Array, used: set[int]) -> dict[str, Array]:
    """Return the text of every column that is not `used`, in the numbered rows, by its name in the report.

    A column without a name, such as R writes for the names of rows, is called by its number. A name that the
    report already has gets "file_" before it, a few times if need be, and failing that a number after it.
    """
    places = sheet.rows.searchsorted(numbers)
    taken = set(map(key, RECORD_KEYS))
    labels = {}
    for index, header in enumerate(sheet.names[: sheet.table.named_width]):
        if index in used:
            continue
        cells = [cell.strip() for cell in sheet.texts(index, places).tolist()]
        if not header and not any(cells):
            continue
        own = header or f"column_{index + 1}"
        prefixed = ("file_" * k + own for k in range(_MOST_PREFIXES + 1))
        numbered = (f"{own}_{k}" for k in count(index + 1))
        name = next(name for name in chain(prefixed, numbered) if key(name) not in taken)
        taken.add(key(name))
        # Python's own strings lie scattered among the file's other cells, and would hold all their memory.
        labels[name] = np.array(cells, dtype=np.dtypes.StringDType())
    return labels
