"""Results as a few plain lines, for `print`. The commands' reports are in `aspin.printing`."""

from collections.abc import Iterable, Sequence

import numpy as np

from aspin.core.numerics.arrays import Values


def figure(value: object) -> str:
    """A number to six digits; an array as NumPy abridges it; anything else as it is."""
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=6, threshold=12)
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def fields(title: str, **values: Values | str) -> str:
    """A title, and a line for each named value."""
    width = max(map(len, values))
    lines = (f"  {name.replace('_', ' '):{width}}  {figure(value)}" for name, value in values.items())
    return "\n".join([title, *lines])


def columns(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A title, and a table whose first column holds names."""
    cells = [list(header), *([figure(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]) for name, *rest in cells)
    return "\n".join([title, *lines])
