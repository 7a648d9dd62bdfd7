"""Files whose columns have fixed names: a list of queries, and an uncertainty budget."""

import numpy as np

from aspin.core.arguments import (
    ANGLE,
    DEGREES_OF_FREEDOM,
    FINITE,
    NON_NEGATIVE,
    PROBABILITY,
    REAL,
    SHARE,
    Domain,
)
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import Column, Kind, key, listing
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
_BUDGET = {"estimate": FINITE, "standard_error": NON_NEGATIVE, "df": DEGREES_OF_FREEDOM, "weight": FINITE}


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
        name: _checked(name, column, mark, _QUERY[name]) for name, column in zip(names, columns, strict=True)
    }
    return {"row": columns[0].rows} | cases, sheet.ledger


def read_budget(source: Source) -> tuple[list[str], dict[str, Array], Ledger]:
    """The terms' names, and their estimates, standard errors, degrees of freedom and weights."""
    sheet = Sheet(source, list(_BUDGET)[:3])
    present = {key(name) for name in sheet.names}
    columns = {name: sheet.column(name) for name in _BUDGET if name != "weight" or name in present}
    columns = dict(zip(columns, sheet.entries(list(columns.values())), strict=True))
    # To drop a term would understate the uncertainty, so a gap is an error.
    for name, column in columns.items():
        for k in np.flatnonzero(column.kinds < Kind.NUMBER)[:1]:
            hint = "write inf for an uncertainty that is known exactly" if name == "df" else "fill it in"
            raise ValueError(
                f"{column.place(k)} is empty: {hint}, or give --skip-rows {column.rows[k]} if it is no term"
            )
    sheet.complete(list(columns.values()))
    if unused := sorted(present - {*map(key, _BUDGET), "name"}):
        sheet.ledger.remarks.append(f"Columns not used: {listing(unused)}.")
    mark, rows = sheet.decimal_mark(list(columns.values())), columns["df"].rows
    terms = {name: _checked(name, column, mark, _BUDGET[name]) for name, column in columns.items()}
    terms.setdefault("weight", np.ones(rows.size))
    for k in np.flatnonzero(np.char.endswith(columns["standard_error"].cells.astype(str), "%"))[:1]:
        raise ValueError(
            f"{columns['standard_error'].place(k)} is a percentage; give it in the estimate's unit"
        )
    names = sheet.column("name")[sheet.account.data].cells.tolist() if "name" in present else [""] * rows.size
    *above, last = np.abs(terms["weight"] * terms["standard_error"])
    summed = np.isclose(
        terms["estimate"][-1], terms["weight"][:-1] @ terms["estimate"][:-1], rtol=0.01, atol=0
    )
    announced = key(names[-1]).startswith(("combined", "total")) or (summed and terms["estimate"][-1])
    if (
        len(above) > 1
        and announced
        and np.isclose(last, np.hypot.reduce(above), rtol=0.05, atol=0)
        and rows[-1] not in source.keep
    ):
        raise ValueError(
            f"row {rows[-1]} equals the combination of the rows above; "
            f"give --keep-rows {rows[-1]} if it is a term, or --skip-rows {rows[-1]} if not"
        )
    return [name or f"row {row}" for name, row in zip(names, rows, strict=True)], terms, sheet.ledger


def _checked(name: str, column: Column, mark: str, domain: Domain) -> Array:
    values = numerals.parameters(column, mark)
    k = int(np.argmax((values < domain.low) | (values > domain.high)))
    domain.check(f"{column.place(k)}: {name}", values[k])
    return values
