"""The analysis of variance of a random-effects layout.

Where the cells' counts differ, it is that of the cell means, with the harmonic mean of the counts in place
of n (Thomas and Hultquist 1978). With equal counts this is the usual analysis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import prod

import numpy as np

from aspin.analyses.moments import Centred
from aspin.core.numerics.arrays import Array

_CELLS_LISTED = 6


@dataclass(frozen=True)
class Factor:
    """A classification: the names of its levels, and the level of each observation."""

    name: str
    levels: Sequence[str]
    codes: Array


@dataclass(frozen=True)
class Line:
    """A line of the analysis. Its component is (its mean square − that of line `against`) / `divisor`."""

    name: str
    df: int
    sum_of_squares: float
    divisor: float
    against: int | None

    @property
    def mean_square(self) -> float:
        return self.sum_of_squares / self.df


@dataclass(frozen=True)
class Analysis:
    """The lines, the last being the residual; the cells' counts; and the mean of the cell means."""

    lines: list[Line]
    counts: Array
    # The harmonic mean of the counts.
    replicates: float
    mean: float

    @property
    def imbalance(self) -> float:
        """The squared coefficient of variation of 1/count."""
        return float(np.var(self.replicates / self.counts))


def nested(values: Array, factors: Sequence[Factor]) -> Analysis:
    """Each factor within the one before. With a single factor this is the one-way layout."""
    groups, shape = np.zeros(values.size, dtype=np.int64), []
    for depth, factor in enumerate(factors):
        parents = groups
        _, first, groups = np.unique(
            groups * len(factor.levels) + factor.codes, return_index=True, return_inverse=True
        )
        children = np.bincount(parents[first])
        if np.ptp(children):
            k = int(np.argmax(parents == children.argmin()))
            parent = "/".join(outer.levels[outer.codes[k]] for outer in factors[:depth])
            raise ValueError(
                f"the layout has an empty cell: {factors[depth - 1].name} {parent} has {children.min()} "
                f"level(s) of {factor.name!r}, and another has {children.max()}; "
                f"analyse it without that {factors[depth - 1].name}, "
                f"or without the factor {factor.name!r}, or fit it by REML"
            )
        shape.append(_check_levels(factor, int(children[0]), within=depth > 0))
    cells = _Cells(values, groups, shape)
    effects, above = [], cells.means.mean(keepdims=True)
    for k, factor in enumerate(factors):
        means = cells.means.mean(axis=tuple(range(k + 1, len(shape))), keepdims=True)
        name = f"{factor.name} within {factors[k - 1].name}" if k else factor.name
        effects.append((name, means - above, means.size - above.size))
        above = means
    return cells.analyse(effects, against=range(1, len(effects) + 1))


def crossed(values: Array, rows: Factor, columns: Factor) -> Analysis:
    """Two crossed factors. Without replicates, their interaction is the residual."""
    a, b = (_check_levels(factor, len(factor.levels)) for factor in (rows, columns))
    codes = rows.codes * b + columns.codes
    if len(filled := set(np.unique(codes).tolist())) < a * b:
        empty = (
            f"{rows.levels[i]}/{columns.levels[j]}"
            for i, j in product(range(a), range(b))
            if i * b + j not in filled
        )
        advice = (
            "one factor lies within the other, so list the outer one first, and try --nested (nested=True)"
            if len(filled) == max(a, b)
            else "analyse it without those levels of one factor, or with one factor alone, or fit it by REML"
        )
        raise ValueError(
            f"the layout has {a * b - len(filled)} empty cell(s); by {rows.name}/{columns.name}, "
            f"there is no reading for {', '.join(islice(empty, _CELLS_LISTED))}; {advice}"
        )
    cells = _Cells(values, codes, [a, b])
    row, column, grand = (cells.means.mean(axis, keepdims=True) for axis in (1, 0, None))
    effects = [
        (rows.name, row - grand, a - 1),
        (columns.name, column - grand, b - 1),
        (f"{rows.name} × {columns.name}", cells.means - row - column + grand, (a - 1) * (b - 1)),
    ]
    return cells.analyse(effects, against=(2, 2, 3))


class _Cells:
    """The cell means, with an axis for each factor, and the deviations from them; both in a safe unit."""

    def __init__(self, values: Array, codes: Array, shape: Sequence[int]) -> None:
        self._centred, self.counts = Centred.of(values), np.bincount(codes, minlength=prod(shape))
        means = np.bincount(codes, self._centred.deviations) / self.counts
        # A second pass finds what rounding left of each mean.
        means += np.bincount(codes, self._centred.deviations - means[codes]) / self.counts
        self.means, self._residuals = means.reshape(shape), self._centred.deviations - means[codes]

    def analyse(self, effects: list[tuple[str, Array, int]], against: Sequence[int]) -> Analysis:
        """The lines for these named effects and their degrees of freedom, and for the residual."""
        n = float(1 / np.mean(1 / self.counts) if np.ptp(self.counts) else self.counts[0])
        terms = [(name, effect, df, n * (self.counts.size // effect.size)) for name, effect, df in effects]
        if residual_df := self._residuals.size - self.counts.size:
            terms.append(("residual", self._residuals, residual_df, 1))
        elif len(terms) == 1:
            raise ValueError(
                f"every level of {terms[0][0]!r} has one observation, so there is no residual variance; "
                "give two readings of some levels, or add a factor that is crossed with it"
            )
        else:
            terms[-1] = ("residual", *terms[-1][1:])
        lines = [
            Line(
                name, df, self._squares(effect) * divisor, divisor, against[k] if k < len(terms) - 1 else None
            )
            for k, (name, effect, df, divisor) in enumerate(terms)
        ]
        if not any(line.sum_of_squares for line in lines):
            raise ValueError(
                "all the values are equal, so there is no variance to analyse; record them to more digits"
            )
        return Analysis(
            lines, self.counts, n, float(self._centred.mean + self.means.mean() * self._centred.unit)
        )

    def _squares(self, effect: Array) -> float:
        # In this unit the values are below 2, so an effect this small is only their rounding.
        if np.abs(effect).max() <= 4 * np.finfo(float).eps:
            return 0.0
        unit = float(self._centred.unit)
        squares = float(np.sum(effect**2)) * unit * unit
        if not 1e-300 < squares < 1e290:
            raise ValueError("the variances are beyond the range of floating point; change the values' unit")
        return squares


def _check_levels(factor: Factor, count: int, within: bool = False) -> int:
    if count < 2:
        advice = (
            " within each level of the factor before it; list the outer factor first, or leave one out"
            if within
            else ", so it has no variance to estimate; add a level, or analyse the readings without it"
        )
        raise ValueError(f"factor {factor.name!r} has only one level{advice}")
    return count
