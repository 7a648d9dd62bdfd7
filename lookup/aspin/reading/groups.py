"""From a column of labels to its groups, or a factor's levels.

Labels that differ only in spacing, Unicode form or invisible characters are one. Those that differ in case
are two, with a remark.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import INVISIBLE, NO_LABEL, Column, key, listing
from aspin.reading.ledger import Ledger


def labelled(column: Column, named: Collection[str]) -> Array:
    """Return which cells hold a label. NA is one only if the user has `named` it."""
    texts, codes = column.distinct
    gaps = {text for text in NO_LABEL.intersection(texts) if not text or key(text) not in map(key, named)}
    found = np.array([text not in gaps for text in texts])[codes]
    only_first_rows = (
        found.size > 1
        and found[0]
        and not np.any(found[1:] & found[:-1])
        and 1 < found.sum() <= found.size / 2
    )
    if only_first_rows and not column.cells[1]:
        raise ValueError(
            f"{column.place(1)} is empty: the labels stand only on the first row of each group; "
            "fill them down, or give --skip-rows for rows that belong to no group"
        )
    return np.asarray(found)


def levels(column: Column, ledger: Ledger) -> tuple[list[str], Array]:
    """Return the distinct labels in order of appearance, and the index of each cell among them."""
    texts, codes = column.distinct
    spellings: dict[str, str] = {}
    tidy = [spellings.setdefault(_label_key(text), _tidy(text)) for text in texts]
    index = {label: k for k, label in enumerate(spellings.values())}
    cases = Counter(label.casefold() for label in index)
    if twins := [label for label in index if cases[label.casefold()] > 1]:
        ledger.remarks.append(
            f"In {column.name!r}, labels that differ only in case are distinct: {listing(twins)}."
        )
    return list(index), np.array([index[label] for label in tidy])[codes]


def combined(columns: Sequence[Column], ledger: Ledger) -> Column:
    """Return one column for the combinations of several factors, with labels such as "male / high"."""
    if len(columns) == 1:
        return columns[0]
    labels = [np.array(names, dtype=object)[codes] for names, codes in (levels(c, ledger) for c in columns)]
    rows = list(zip(*labels, strict=True))
    names = {row: " / ".join(row) for row in set(rows)}
    # ("x / y", "z") and ("x", "y / z") must not become one label.
    if len(set(names.values())) < len(names):
        names = {row: " / ".join(map(repr, row)) for row in names}
    cells = np.array([names[row] for row in rows], dtype=object)
    name = " / ".join(column.name for column in columns)
    return Column.of(name, columns[0].index, cells, columns[0].rows, typed=False)


def members(column: Column, chosen: Sequence[str], ledger: Ledger) -> dict[str, Array]:
    """Return the `chosen` groups, or else all: for each, the indices of its cells."""
    labels, codes = levels(column, ledger)
    picked = [position(name, labels, "group") for name in chosen] or list(range(len(labels)))
    if len(set(picked)) < len(picked):
        raise ValueError(f"--groups names {labels[picked[0]]!r} twice")
    if len(picked) < 2:
        raise ValueError(f"column {column.name!r} has 1 group(s): {listing(labels)}; a comparison needs two")
    ledger.leave_out("another group", column.rows[~np.isin(codes, picked)])
    cells = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum())
    _check_spelling(labels, {k: column.rows[cells[k][0]] for k in picked if cells[k].size == 1})
    return {labels[k]: cells[k] for k in picked}


def first_rows(columns: Sequence[Column], counted: Array, ledger: Ledger) -> Array:
    """Return the order of the groups: at each row's number, the first `counted` row of that row's group."""
    rows, (labels, codes) = columns[0].rows, levels(combined(columns, ledger), ledger)
    first, found = np.full(len(labels), rows.max()), np.zeros(rows.max() + 1, dtype=int)
    np.minimum.at(first, codes[counted], rows[counted])
    found[rows] = first[codes]
    return found


def position(name: str, names: Sequence[str], kind: str) -> int:
    """Return where `name` is among the names, exactly or else loosely."""
    matches = [k for k, other in enumerate(names) if other == name.strip()]
    matches = matches or [
        k for k, other in enumerate(names) if _label_key(key(other)) == _label_key(key(name))
    ]
    if not matches:
        raise ValueError(f"there is no {kind} {name!r}; the file has {listing(names) or 'none'}")
    if len(matches) > 1:
        raise ValueError(
            f"{kind} {name!r} is ambiguous: it matches {kind}s {listing([k + 1 for k in matches])}"
            + "; give one by its number" * (kind == "column")
        )
    return matches[0]


def _tidy(label: str) -> str:
    return " ".join(unicodedata.normalize("NFC", label).translate(INVISIBLE).split())


def _label_key(label: str) -> str:
    """Return the form in which labels are compared, in which 1 and 1.0 are one label.

    1.1 and 1.10 may be two batches, and 1,000 a thousand, so those stay as they are.
    """
    return re.sub(r"^(-?\d+)(?:[.,]00?|\.0{4,})$", r"\1", _tidy(label))


def _check_spelling(labels: list[str], alone: dict[int, int]) -> None:
    """Refuse a group of one, given with its row, that differs from another only in its spelling."""
    if not alone:
        return
    letters = ["".join(filter(str.isalnum, key(label))) for label in labels]
    spellings = Counter(letters)
    for k, row in alone.items():
        if spellings[letters[k]] > 1:
            other = next(label for j, label in enumerate(labels) if letters[j] == letters[k] and j != k)
            raise ValueError(
                f"group {labels[k]!r:.50} has one observation, in row {row}, and differs from {other!r:.50} "
                "only in case, width or punctuation; spell them alike"
            )
