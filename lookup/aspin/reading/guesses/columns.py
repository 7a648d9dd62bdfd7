"""The columns that hold no readings: notes in the margin, results, and those passed over."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from aspin.reading.cells.column import Column, Kind, key, kind_of
from aspin.reading.columns.roles import Role
from aspin.reading.columns.sheet import Sheet
from aspin.reading.rows.statistics import STATISTIC_OF, words_in

_TEST_RESULT = re.compile(r"(?:adj\w*\.? )?p[ .-]?(?:val|adj).*|p|t[ .-]?test|fdr|.*95 ?% ?ci.*")


def note_unused(sheet: Sheet, roles: dict[Column, Role], used: Sequence[Column]) -> None:
    """Name the columns that were passed over, by their roles."""
    for role in Role:
        if titles := [c.title for c in roles if roles[c] == role and c not in used and c.name]:
            sheet.ledger.remarks.append(
                f"Not used, as holding {role.value}: column {', '.join(titles[:12])}."
            )


def outside_the_margin(sheet: Sheet) -> list[Column]:
    """The columns that hold anything, as far as an empty one beyond which there are only notes."""
    table = sheet.table
    columns = [table.column(j) for j in range(len(table.names))]
    # A delimiter too many is a likelier cause of a stray number than a table at the side.
    if not any(c.is_numeric for c in columns[: table.named_width] if not c.name):
        table.in_the_margin(np.any([c.kinds == Kind.NUMBER for c in columns], axis=0), table.named_width)
    filled = [column for column in columns if column.kinds.any()]
    for k, (before, column) in enumerate(pairwise(filled), start=1):
        if k > 1 and column.index > before.index + 1 and _are_notes(filled[k:], filled[:k]):
            return filled[:k]
    return filled


def _are_notes(margin: Sequence[Column], main: Sequence[Column]) -> bool:
    """Whether the margin is shorter than the table, and each of its rows of numbers has its own caption."""
    numbers = np.any([column.kinds == Kind.NUMBER for column in margin], axis=0)
    captions = margin[0].cells[numbers].tolist()
    shorter = numbers.sum() < max(np.count_nonzero(column.kinds == Kind.NUMBER) for column in main)
    return bool(shorter) and len(set(captions)) == len(captions) and {*map(kind_of, captions)} <= {Kind.TEXT}


def names_a_result(name: str) -> bool:
    """Whether a column of this name holds a statistic or a p-value."""
    words = set(words_in(name))
    names_a_statistic = bool(words) and words <= STATISTIC_OF.keys() | {"of", "standard"}
    return names_a_statistic or bool(_TEST_RESULT.fullmatch(key(name)))
