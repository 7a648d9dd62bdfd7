"""A table's rows for CSV that is laid out as the page is, which is what `--grid` writes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

from aspin.printing.tables.cells import Cells


def rows(
    stub: Sequence[str],
    labels: Iterable[Sequence[Any]],
    heads: Sequence[str],
    cells: Cells,
    level: Mapping[str, Any],
) -> Iterator[Sequence[Any]]:
    """Yield a header, and a row for each of the stub's `labels`. The cells' last axis is that of the heads.

    Unlike the page, every row has all its labels, so that it can be sorted or filtered. A footnote's sign
    would turn a number into text, so if any entry is unreliable, a further column names those of each row.
    There is no title, and so the last columns give the `level` and its sides.
    """
    marked = ~cells.reliable.reshape(-1, len(heads))
    any_marked = marked.any()
    yield [*stub, *heads, *(["unreliable"] if any_marked else []), *level]
    entries = cells.value.reshape(-1, len(heads)).tolist()
    for own, row, marks in zip(labels, entries, marked.tolist(), strict=True):
        yield [*own, *row, *(["; ".join(compress(heads, marks))] if any_marked else []), *level.values()]
