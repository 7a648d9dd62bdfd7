"""Laying out what `print(result)` shows in Python, for the results of every analysis.

The commands do not use this. Each analysis has a `report` module for them, and `aspin.printing` renders that.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from aspin.core.numerics.arrays import Values


def figure(value: object) -> str:
    """Return a value as text. A number gets six digits, and an array of more than 12 is abridged."""
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=6, threshold=12)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def fields(title: str, **values: Values | str) -> str:
    """Return a title, and below it a line for each value. Underscores in the names become spaces."""
    width = max(map(len, values))
    lines = (f"  {name.replace('_', ' '):{width}}  {figure(value)}" for name, value in values.items())
    return "\n".join([title, *lines])


def columns(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a title, and below it a table. The first column holds names, and the rest are aligned right."""
    cells = [list(header), *([figure(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [title]
    for name, *figures in cells:
        aligned = [text.rjust(width) for text, width in zip(figures, widths[1:], strict=True)]
        lines.append("  ".join([name.ljust(widths[0]), *aligned]))
    return "\n".join(lines)
