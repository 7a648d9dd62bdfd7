"""A table's rows for CSV that is laid out as the page is, which is what `--grid` writes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, product
from typing import Any

from aspin.core.numerics.arrays import Array


def rows(
    stub: Mapping[str, Sequence[Any]], heads: Sequence[str], values: Array, reliable: Array
) -> Iterator[Sequence[Any]]:
    """Yield a header, and a row for each combination of the stub's labels.

    The arrays have an axis for each column of the stub, and a last one for the heads. Unlike the page, every
    row has all its labels, so that it can be sorted or filtered. A footnote's sign would turn a number into
    text, so if any entry is unreliable, a last column names those of each row.
    """
    marked = ~reliable.reshape(-1, len(heads))
    any_marked = marked.any()
    yield [*stub, *heads, *(["unreliable"] if any_marked else [])]
    entries = values.reshape(-1, len(heads)).tolist()
    for labels, row, marks in zip(product(*stub.values()), entries, marked.tolist(), strict=True):
        yield [*labels, *row, *(["; ".join(compress(heads, marks))] if any_marked else [])]
