"""The two samples of several variables that `aspin vectors` takes from a file."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aspin.analyses.vectors.guesses import every_measurement
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import listing
from aspin.reading.columns import groups, numerals
from aspin.reading.columns.measured import named_columns
from aspin.reading.columns.roles import note_other_labels
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.ledger import Ledger
from aspin.reading.source import Source


class Vectors(NamedTuple):
    """Two named samples with a column for each variable, each measured from its own origin."""

    values: dict[str, Array]
    origins: Array
    variables: list[str]
    ledger: Ledger


def vectors(source: Source, group: str, names: Sequence[str], chosen: Sequence[str]) -> Vectors:
    """The named variables, or else every measurement, in two groups."""
    sheet = Sheet(source, [group, *names])
    label_column = sheet.column(group)
    variables = named_columns(sheet, names) or every_measurement(sheet, label_column)
    *measured, labels = sheet.readings(variables, [label_column])
    *measured, labels = sheet.complete(measured, [labels], named=chosen)
    mark, members = sheet.decimal_mark(measured), groups.members(labels, chosen, sheet.ledger)
    if len(members) > 2:
        raise ValueError(
            f"column {labels.name!r} has {len(members)} group(s): {listing(list(members))}; "
            "choose two with --groups A B"
        )
    if names:
        note_other_labels(sheet, [*variables, label_column])
    origins, pairs = zip(
        *(numerals.measurements([c[k] for k in members.values()], mark) for c in measured), strict=True
    )
    tables = map(np.column_stack, zip(*pairs, strict=True))
    return Vectors(
        dict(zip(members, tables, strict=True)), np.array(origins), [c.name for c in measured], sheet.ledger
    )
