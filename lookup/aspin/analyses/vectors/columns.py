"""From a file and the options of `aspin vectors` to two samples of several variables."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import groups
from aspin.reading.cells import numerals
from aspin.reading.cells.column import listing
from aspin.reading.sheet import Sheet
from aspin.reading.source import Options


@dataclass(frozen=True)
class VectorsOptions(Options):
    """The column of groups, the variables, and the two groups to compare if there are more."""

    group: str
    value: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()

    COLUMNS = ("group", "value")


class Vectors(NamedTuple):
    """Two named samples with a column for each variable, each measured from its own origin."""

    values: dict[str, Array]
    origins: Array
    variables: list[str]


def read(sheet: Sheet, options: VectorsOptions) -> Vectors:
    """Return the two samples. A row that lacks any variable is dropped."""
    if not options.value:
        raise ValueError("with --no-guess, give a --value for each variable")
    variables, labels = [c.bare for c in sheet.columns(options.value)], sheet.labels([options.group])[0]
    sheet.check([*variables, labels])
    *measured, labels = sheet.complete(variables, [labels], named=options.groups)
    mark, members = sheet.decimal_mark(measured), groups.members(labels, options.groups, sheet.ledger)
    if len(members) > 2:
        raise ValueError(
            f"column {labels.name!r} has {len(members)} group(s): {listing(list(members))}; "
            "choose two with --groups A B"
        )
    read_variables = [
        numerals.measurements([column[k] for k in members.values()], mark) for column in measured
    ]
    origins, pairs = zip(*read_variables, strict=True)
    tables = map(np.column_stack, zip(*pairs, strict=True))
    return Vectors(dict(zip(members, tables, strict=True)), np.array(origins), [c.name for c in measured])
