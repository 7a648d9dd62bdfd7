"""Reading and comparing the labels of pandas' and xarray's arrays, for the guard in `pairing.py`.

aspin pairs arrays as NumPy broadcasts them: by position, starting from the last axis. This module finds
where the labels say that this is not what the user meant. Labelled arrays are recognised by their attributes,
and neither library is imported.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from aspin.core.arguments.units import is_bare

# A warning shows this many labels of each axis.
_LABELS_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Axis:
    """One axis of an argument: its labels (a pandas Index or a list), and xarray's name for it, if any."""

    labels: Any = None
    dimension: Any = None


@dataclass(frozen=True, eq=False)
class Labelled:
    """An argument's name, the axes that are still to be paired, and all the axes that it came with."""

    name: str
    paired: tuple[Axis, ...]
    original: tuple[Axis, ...]

    def without(self, axes: Collection[int], keepdims: bool = False) -> "Labelled":
        """Return what is left after summarising over `axes`. With `keepdims` they stay, with no labels."""
        count = len(self.paired)
        left = []
        for k, axis in enumerate(self.paired):
            if k not in axes and k - count not in axes:
                left.append(axis)
            elif keepdims:
                left.append(Axis())
        return replace(self, paired=tuple(left))

    def each_axis(self) -> list["Labelled"]:
        """Return the axes of a covariance matrix as separate vectors, since both run over the variables.

        The dimensions' names are dropped, because xarray needs two names for what is one list of variables.
        """
        names = f"the rows of {self.name}", self.name
        vectors = [(Axis(axis.labels),) for axis in self.paired]
        return [Labelled(name, axes, axes) for name, axes in zip(names[::-1], vectors[::-1], strict=False)]


def read(name: str, value: Any) -> list[Labelled]:
    """Return the labels of an argument: nothing for a plain one, and an entry for each row of a list."""
    if is_bare(value):
        return []
    if isinstance(value, list | tuple):
        rows = [row for k, item in enumerate(value) for row in read(f"{name}[{k}]", item)]
        return [replace(row, paired=(Axis(), *row.paired)) for row in rows]
    axes = _axes_of(value)
    return [Labelled(name, axes, axes)] if axes else []


def _axes_of(value: Any) -> tuple[Axis, ...]:
    # Attributes are sought on the type, since a DataFrame also has one for each of its columns.
    kind = type(value)
    if hasattr(kind, "dims") and isinstance(value.dims, tuple):
        indexes = getattr(value, "indexes", {})
        return tuple(Axis(indexes.get(dimension), dimension) for dimension in value.dims)
    if hasattr(kind, "axes") and hasattr(kind, "iat"):
        return tuple(Axis(index) for index in value.axes)
    if hasattr(kind, "columns") and all(isinstance(column, str) for column in value.columns):
        return Axis(), Axis(list(value.columns))  # A table that labels only its columns, such as Polars'.
    return ()


def first_disagreement(arguments: Sequence[Labelled]) -> str | None:
    """Describe the first pair of axes that broadcasting pairs against their labels, or return None."""
    most_axes = max((len(argument.paired) for argument in arguments), default=0)
    for position in range(-1, -most_axes - 1, -1):
        # An axis that equals an earlier one has nothing new to disagree with, so it is not kept.
        distinct: list[Labelled] = []
        for argument in arguments:
            if len(argument.paired) < -position:
                continue
            axis = argument.paired[position]
            if any(_identical(axis, earlier.paired[position]) for earlier in distinct):
                continue
            for earlier in distinct:
                if found := _disagreement(earlier, argument, position):
                    return found
            distinct.append(argument)
    return None


def _identical(first: Axis, second: Axis) -> bool:
    return first.dimension == second.dimension and _equal(first.labels, second.labels)


def _disagreement(first: Labelled, second: Labelled, position: int) -> str | None:
    """Describe how two arguments disagree on the axis at `position`, or return None if they do not."""
    one, other = first.paired[position], second.paired[position]
    both = f"{first.name} and {second.name}"
    if _dimensions_differ(one.dimension, other.dimension):
        dimensions = [tuple(axis.dimension for axis in argument.original) for argument in (first, second)]
        return (
            f"{both} have the dimensions {dimensions[0]} and {dimensions[1]}, "
            f"so {one.dimension!r} is paired with {other.dimension!r}"
        )
    if _equal(one.labels, other.labels):
        return None
    # An axis of length one is repeated against the other, as when one control meets every treatment.
    if all(axis.labels is not None and len(axis.labels) > 1 for axis in (one, other)):
        if one.dimension is not None and one.dimension == other.dimension:
            return f"{both} have different coordinates for {one.dimension!r}, {_listed(one, other)}"
        if _crossed(one.labels, other.labels):
            return f"{both} have different labels, {_listed(one, other)}"
    for argument, axis, partner in ((first, one, second), (second, other, first)):
        if _lies_elsewhere(axis, partner, position):
            return (
                f"the labels of {argument.name}, {_shown(axis.labels)}, are on another axis of {partner.name}"
            )
    return None


def _dimensions_differ(first: Any, second: Any) -> bool:
    """Compare the names of two dimensions. xarray's default names, such as dim_0, match any chosen name."""
    if first is None or second is None or first == second:
        return False
    first_is_default, second_is_default = (bool(re.fullmatch(r"dim_\d+", str(x))) for x in (first, second))
    return first_is_default == second_is_default


def _equal(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return first is second
    if hasattr(first, "equals") and hasattr(second, "equals") and first.equals(second):
        return True
    return len(first) == len(second) and list(map(_comparable, first)) == list(map(_comparable, second))


def _comparable(label: Any) -> Any:
    """Return a label in a form that == can compare, which pandas' NA cannot be."""
    return None if type(label).__name__ == "NAType" else label


def _crossed(first: Any, second: Any) -> bool:
    """Return whether two unequal lists of labels have some in common, so that they name the same things.

    Lists with nothing in common, such as (before_a, before_b) and (after_a, after_b), are paired on purpose.
    A MultiIndex is judged level by level, since one level may name the group while another is out of order.
    """
    fewer, more = sorted([list(_levels(first)), list(_levels(second))], key=len)
    for level in fewer:
        if not any(_equal(level, other) for other in more):
            names = _spellings(level)
            if any(names & _spellings(other) for other in more):
                return True
    return False


def _levels(labels: Any) -> Iterator[Any]:
    count = getattr(labels, "nlevels", 1)
    if count == 1:
        yield labels
    else:
        yield from map(labels.get_level_values, range(count))


def _spellings(labels: Any) -> set[Any]:
    """Return the labels and their text in lower case, so that "Mass" meets "mass", and 1 meets "1" or 1.0."""
    return {*labels, *(str(label).strip().casefold() for label in labels)}


def _lies_elsewhere(axis: Axis, partner: Labelled, position: int) -> bool:
    """Return whether `partner` has the labels of `axis` on another of its axes, as if it were transposed."""
    # The row numbers that pandas gives by default are on every axis that was left without labels.
    if axis.labels is None or len(axis.labels) < 2 or type(axis.labels).__name__ == "RangeIndex":
        return False
    others = [other.labels for other in partner.original if other is not partner.paired[position]]
    return any(labels is not None and set(labels) == set(axis.labels) for labels in others)


def _listed(first: Axis, second: Axis) -> str:
    """List the labels of two axes. Long lists are shown from the first place at which they differ."""
    start = 0
    if max(len(first.labels), len(second.labels)) > _LABELS_SHOWN:
        pairs = zip(map(_comparable, first.labels), map(_comparable, second.labels), strict=False)
        start = next((k for k, (one, other) in enumerate(pairs) if one != other), 0)
    return f"{_shown(first.labels, start)} and {_shown(second.labels, start)}"


def _shown(labels: Any, start: int = 0) -> str:
    stop = start + _LABELS_SHOWN
    words = [f"{label!r:.60}" for label in labels[start:stop]]
    if start:
        words.insert(0, "…")
    if stop < len(labels):
        words.append("…")
    return f"[{', '.join(words)}]"
