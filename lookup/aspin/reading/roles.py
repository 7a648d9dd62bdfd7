"""What each column is for, when the user has not said."""

import re
from collections.abc import Sequence
from enum import Enum
from itertools import combinations

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading import numerals
from aspin.reading.columns import Column, Kind, key

_IDENTIFIER = re.compile(
    r"(?:.*[ _.-])?(?:id|no|nr|n°|nº|#|index|idx)\.?|id[ _.-].*|unnamed.*"
    r"|row|obs|observation|case|record|serial|subject|patient|participant|animal|specimen|sample|rep|replicate|run"
)
_CODE = re.compile(
    r"(?:.*[ _.-])?(?:group|grp|gruppe|groupe|grupo|code)|g|treatment|trt|condition|arm|sex|gender|"
    r"species|class"
    r"|batch|block|site|lab|operator|day"
)


class Role(Enum):
    """The values are the words for each in a message."""

    MEASUREMENT = "a measurement"
    IDENTIFIER = "a row number or an ID"
    CODE = "a group code"
    LABEL = "labels"
    OTHER = "no numbers"


def role_of(column: Column) -> Role:
    """The column's role, from its name and the pattern of its cells."""
    count, name = column.kinds.size, key(re.sub(r"(?<=[a-z])(?=I[Dd]$)", " ", column.name))
    if not column.is_numeric:
        grouped = 1 < len(column.distinct[0]) <= (count + 1) // 2 + 1 and len(column.distinct[0]) < count
        return (
            Role.LABEL if grouped and 4 * np.count_nonzero(column.kinds == Kind.EMPTY) < count else Role.OTHER
        )
    values = numerals.values_of(column, ".")
    values = values[column.kinds == Kind.NUMBER]
    whole = not re.search(r"[.,][\d]*[1-9]|%", " ".join(column.cells[:1000])) and bool(
        np.all(values == np.round(values))
    )
    levels, steps = np.unique(values).size, np.diff(values)
    restarts = (steps == 1) | (values[1:] == values[0])
    if (
        whole
        and values.size > 2
        and (np.all(steps == 1) or (levels > 2 and restarts.all() and np.all(steps)))
    ):
        return Role.IDENTIFIER
    # Two columns called "run 1" and "run 2" are readings; the name counts only where the cells agree with it.
    if whole and _IDENTIFIER.fullmatch(name) and (levels == values.size or restarts.all()):
        return Role.IDENTIFIER if np.all(steps > 0) or restarts.all() or "id" in name else Role.MEASUREMENT
    in_runs = (
        np.count_nonzero(steps) == levels - 1
        and levels > 1
        and np.unique(values, return_counts=True)[1].min() > 1
    )
    in_turn = levels > 1 and np.array_equal(values[levels:], values[:-levels])
    if 2 * levels <= values.size and (
        _CODE.fullmatch(name) or ((in_runs or in_turn) and (whole or values.size > 5))
    ):
        return Role.CODE
    return Role.MEASUREMENT


def may_be_code(column: Column, others: Sequence[Column]) -> bool:
    """Whether a column has a few whole numbers, in no order, beside one that takes far more values."""
    texts = [text for text in column.distinct[0] if text]
    filled = int(np.count_nonzero(column.kinds))
    few = all(re.fullmatch(r"\d\d?(?:[.,]0+)?", text) for text in texts) and 1 < len(texts) <= min(
        filled / 2.5, 12
    )
    few = few and filled >= 0.9 * column.kinds.size
    return few and any(len(other.distinct[0]) > 2 * len(texts) for other in others)


def is_derived(values: Array, others: Sequence[Array]) -> bool:
    """Whether a column is, row by row, the sum or mean of the others, or the difference or ratio of two."""
    with np.errstate(all="ignore"):
        pairs = [
            f(a, b)
            for x, y in combinations(others[:6], 2)
            for a, b in ((x, y), (y, x))
            for f in (np.subtract, np.divide)
        ]
        for candidate in (np.sum(others, axis=0), np.mean(others, axis=0), *pairs):
            gap = np.abs(candidate - values)
            known = gap[~np.isnan(gap)]
            if (
                known.size > 2
                and known.max() < 0.08 * np.ptp(values[~np.isnan(gap)]) * min(1, known.size / 8) ** 2
            ):
                return True
    return False
