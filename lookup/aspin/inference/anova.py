"""The analysis of variance of a balanced random-effects layout."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import prod

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.inference.moments import Centred

_CELLS_LISTED = 12


@dataclass(frozen=True)
class Factor:
    """A classification: the names of its levels, and the level of each observation."""

    name: str
    levels: Sequence[str]
    codes: Array


@dataclass(frozen=True)
class Source:
    """A line of the analysis. Its component is (its mean square − that of line `against`) / `divisor`."""

    name: str
    df: int
    sum_of_squares: float
    divisor: int
    against: int | None

    @property
    def mean_square(self) -> float:
        return self.sum_of_squares / self.df


def nested(values: Array, factors: Sequence[Factor]) -> list[Source]:
    """Each factor within the one before. With a single factor this is the one-way layout."""
    groups, shape = np.zeros(values.size, dtype=np.int64), []
    for depth, factor in enumerate(factors, start=1):
        parents = groups.max() + 1
        groups = np.unique(groups * len(factor.levels) + factor.codes, return_inverse=True)[1]
        if np.ptp(np.bincount(groups)):
            raise _unbalanced(factors[:depth], crossed=False)
        shape.append(_check_levels(factor, int((groups.max() + 1) // parents), within=depth > 1))
    data, unit = _arranged(values, groups, shape)
    names = [f"{f.name} within {factors[k - 1].name}" if k else f.name for k, f in enumerate(factors)]
    lines, above = [], data.mean(keepdims=True)
    for k, name in enumerate([*names, "residual"]):
        means = data.mean(axis=tuple(range(k + 1, data.ndim)), keepdims=True)
        lines.append((name, means - above, means.size - above.size))
        above = means
    return _sources(lines, data.size, unit, against=range(1, len(lines) + 1))


def crossed(values: Array, rows: Factor, columns: Factor) -> list[Source]:
    """Two crossed factors. Without replicates, their interaction is the residual."""
    a, b = (_check_levels(factor, len(factor.levels)) for factor in (rows, columns))
    cells = rows.codes * b + columns.codes
    if a * b > values.size or np.ptp(np.bincount(cells, minlength=a * b)):
        raise _unbalanced([rows, columns], crossed=True)
    data, unit = _arranged(values, cells, [a, b])
    cell, row, column, grand = (data.mean(axis, keepdims=True) for axis in (2, (1, 2), (0, 2), None))
    lines = [
        (rows.name, row - grand, a - 1),
        (columns.name, column - grand, b - 1),
        (f"{rows.name} × {columns.name}", cell - row - column + grand, (a - 1) * (b - 1)),
        ("residual", data - cell, data.size - a * b),
    ]
    return _sources(lines, data.size, unit, against=(2, 2, 3))


def _arranged(values: Array, cells: Array, shape: Sequence[int]) -> tuple[Array, float]:
    """The centred values, with an axis for each factor and one for replicates; and their unit."""
    centred = Centred.of(values)
    return centred.deviations[np.argsort(cells, kind="stable")].reshape(*shape, -1), float(centred.unit)


def _sources(
    lines: list[tuple[str, Array, int]], count: int, unit: float, against: Sequence[int]
) -> list[Source]:
    if not lines[-1][2]:
        if len(lines) == 2:
            raise ValueError(
                f"every level of {lines[0][0]!r} has one observation, so there is no residual variance"
            )
        lines = [*lines[:-2], ("residual", *lines[-2][1:])]
    sources = []
    for k, (name, effects, df) in enumerate(lines):
        scaled = float(np.sum(effects**2)) * (count // effects.size)
        sum_of_squares = scaled * unit * unit
        if scaled > 1e-25 and not 1e-300 < sum_of_squares < 1e300:
            raise ValueError("the variances are beyond the range of floating point; change the values' unit")
        sources.append(
            Source(
                name, df, sum_of_squares, count // effects.size, against[k] if k < len(lines) - 1 else None
            )
        )
    if not any(source.sum_of_squares for source in sources):
        raise ValueError("all the values are equal, so there is no variance to analyse")
    return sources


def _check_levels(factor: Factor, count: int, within: bool = False) -> int:
    if count < 2:
        where = " within each level of the factor before it; list the outer factor first" if within else ""
        raise ValueError(f"factor {factor.name!r} has only one level{where}")
    return count


def _unbalanced(factors: Sequence[Factor], crossed: bool) -> ValueError:
    counts = Counter(zip(*(factor.codes.tolist() for factor in factors), strict=True))
    sizes = Counter(counts.values())
    hint = ""
    if crossed and (empty := prod(len(factor.levels) for factor in factors) - len(counts)):
        sizes[0] = empty
        if len(counts) == max(len(factor.levels) for factor in factors):
            hint = "; one factor lies within the other, so try --nested"
        every = product(*(range(len(factor.levels)) for factor in factors))
        counts.update(dict.fromkeys(islice((cell for cell in every if cell not in counts), _CELLS_LISTED), 0))
    # The cells of the rarest sizes come first: they are the likely mistakes.
    listed = sorted(counts, key=lambda cell: sizes[counts[cell]])[:_CELLS_LISTED]
    cells = ", ".join(
        f"{'/'.join(factor.levels[code] for factor, code in zip(factors, cell, strict=True))}: {counts[cell]}"
        for cell in listed
    )
    if sizes.total() > len(listed):
        cells += f", … (in all, {', '.join(f'{n} cell(s) of {size}' for size, n in sizes.most_common(6))})"
    names = "/".join(factor.name for factor in factors)
    return ValueError(f"the layout is unbalanced; cell counts by {names} are {cells}{hint}")
