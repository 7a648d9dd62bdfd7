"""The file behind `aspin query --file`."""

import numpy as np

from aspin.cli import parameters
from aspin.core.arguments import DEGREES_OF_FREEDOM, PROBABILITY, REAL, SHARE
from aspin.core.numerics.arrays import Array
from aspin.reading import header, numerals
from aspin.reading.sheet import Sheet, Source

_DOMAINS = {
    "nu1": DEGREES_OF_FREEDOM,
    "nu2": DEGREES_OF_FREEDOM,
    "c": SHARE,
    "theta": parameters.ANGLE,
    "alpha": PROBABILITY,
    "statistic": REAL,
}


def read_queries(source: Source, defaults: dict[str, float]) -> tuple[dict[str, Array], list[str]]:
    """The file's cases, by argument, with `defaults` for the columns that it lacks; and notes."""
    sheet = Sheet(source, ["nu1", "nu2"])
    present = {header.key(name) for name in sheet.names} - {""}
    names = ["nu1", "nu2", *(name for name in list(_DOMAINS)[2:] if name in present)]
    columns = sheet.complete([sheet.column(name) for name in names])
    if len(present & {"c", "theta"}) != 1:
        raise ValueError("the file needs either a column 'c' or a column 'theta'")
    if options := sorted(present & {"method", "alternative", "order"}):
        raise ValueError(
            f"column {options[0]!r} is not read; remove it, and give --{options[0]} for the whole file"
        )
    if unused := sorted(present - _DOMAINS.keys()):
        sheet.notes.append(f"Columns not used: {', '.join(map(repr, unused))}.")

    mark = sheet.decimal_mark(columns)
    cases = {"row": np.array(columns[0].rows)}
    for name, column in zip(names, columns, strict=True):
        values, domain = numerals.parameters(column, mark), _DOMAINS[name]
        k = int(np.argmax((values < domain.low) | (values > domain.high)))
        domain.check(f"{column.place(k)}: {name}", values[k])
        cases["c" if name == "theta" else name] = parameters.share_at(values) if name == "theta" else values
    if "alpha" in cases:
        parameters.note_large_alpha(cases["alpha"].max())
    filled = {name: np.full(cases["row"].size, value) for name, value in defaults.items()} | cases
    return {name: filled[name] for name in ("row", *_DOMAINS) if name in filled}, sheet.notes
