"""The analysis of variance of a random-effects layout: the first step of `study.analyse`.

It checks that the layout is complete, and turns the readings into a sum of squares for each source. A cell
is one combination of the factors' levels, and its readings are the replicates.

Where the cells' counts differ, it is that of the cell means, with the harmonic mean of the counts in place
of n (Thomas and Hultquist 1978). With equal counts this is the usual analysis.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from math import prod
from typing import NamedTuple

import numpy as np

from aspin.analyses.moments import Centred
from aspin.core.numerics.arrays import Array

# A message names no more than this many empty cells, so that it stays readable on one line.
_CELLS_LISTED = 6
# In the unit of `Centred` the values are below 2, so an effect no larger than this is only their rounding.
# Without it, parts that every operator read alike would get an interaction near 1e-32, and not 0.
_ROUNDING = 4 * np.finfo(float).eps
# The sums of squares that are accepted. They leave room for the limits, which can be many orders of magnitude
# from the estimates, to stay within floating point.
_LEAST_SQUARES, _GREATEST_SQUARES = 1e-300, 1e290


@dataclass(frozen=True)
class Factor:
    """A classification of the readings. `codes` gives each reading's level, as an index into `levels`."""

    name: str
    levels: Sequence[str]
    codes: Array


@dataclass(frozen=True)
class Line:
    """One line of the analysis of variance, for one source.

    The source's component is (its mean square − that of the line whose index is `against`) / `divisor`. The
    divisor is the number of readings at each of its levels. The residual is compared with nothing.
    """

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
    """An analysis of variance."""

    # The last line is the residual.
    lines: list[Line]
    # The number of readings in each cell.
    counts: Array
    # The harmonic mean of the counts.
    replicates: float
    # The mean of the cells' means.
    mean: float

    @property
    def imbalance(self) -> float:
        """The squared coefficient of variation of 1/count, which is zero if the counts are equal."""
        return float(np.var(self.replicates / self.counts))


class _Effect(NamedTuple):
    """A source's name, the deviation that it adds at each of its levels, and its degrees of freedom."""

    name: str
    deviations: Array
    df: int


def nested(values: Array, factors: Sequence[Factor]) -> Analysis:
    """Return the analysis with each factor within the one before. One factor gives the one-way layout."""
    cells = _Cells(values, *_nested_cells(factors))
    # A factor's effects are its levels' means, less the means of the levels that they lie within.
    effects = []
    outer_means = cells.means.mean(keepdims=True)
    for k, factor in enumerate(factors):
        means = cells.means.mean(axis=tuple(range(k + 1, len(factors))), keepdims=True)
        name = f"{factor.name} within {factors[k - 1].name}" if k else factor.name
        effects.append(_Effect(name, means - outer_means, df=means.size - outer_means.size))
        outer_means = means
    return cells.analyse(effects, against=range(1, len(effects) + 1))


def _nested_cells(factors: Sequence[Factor]) -> tuple[Array, list[int]]:
    """Return each reading's cell, and how many levels each factor has within a level of the one before.

    Run 1 of one day is not run 1 of another, so at each depth a group is a parent group and a level together.
    """
    groups = np.zeros(factors[0].codes.size, dtype=np.int64)
    shape = []
    for depth, factor in enumerate(factors):
        parents = groups
        _, first, groups = np.unique(
            groups * len(factor.levels) + factor.codes, return_index=True, return_inverse=True
        )
        # The number of groups within each parent, which must be the same for all.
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
    return groups, shape


def crossed(values: Array, rows: Factor, columns: Factor) -> Analysis:
    """Return the analysis of two crossed factors. Without replicates, their interaction is the residual."""
    a, b = (_check_levels(factor, len(factor.levels)) for factor in (rows, columns))
    codes = rows.codes * b + columns.codes
    filled = set(np.unique(codes).tolist())
    if len(filled) < a * b:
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
        _Effect(rows.name, row - grand, a - 1),
        _Effect(columns.name, column - grand, b - 1),
        _Effect(f"{rows.name} × {columns.name}", cells.means - row - column + grand, (a - 1) * (b - 1)),
    ]
    # Each factor is compared with the interaction, and the interaction with the residual.
    return cells.analyse(effects, against=(2, 2, 3))


class _Cells:
    """The cells' means, with an axis for each factor, and the readings' deviations from them.

    Both are centred, and in a unit in which no square can overflow or underflow.
    """

    def __init__(self, values: Array, codes: Array, shape: Sequence[int]) -> None:
        self._centred = Centred.of(values)
        self.counts = np.bincount(codes, minlength=prod(shape))
        means = np.bincount(codes, self._centred.deviations) / self.counts
        # A second pass finds what rounding left of each mean.
        means += np.bincount(codes, self._centred.deviations - means[codes]) / self.counts
        self.means = means.reshape(shape)
        self._residuals = self._centred.deviations - means[codes]

    def analyse(self, effects: Sequence[_Effect], against: Sequence[int]) -> Analysis:
        """Return a line for each effect, and for the residual. Effect k is compared with line against[k]."""
        balanced = not np.ptp(self.counts)
        replicates = float(self.counts[0] if balanced else 1 / np.mean(1 / self.counts))
        residual_df = self._residuals.size - self.counts.size
        if not residual_df and len(effects) == 1:
            raise ValueError(
                f"every level of {effects[0].name!r} has one observation, so there is no residual variance; "
                "give two readings of some levels, or add a factor that is crossed with it"
            )

        lines = []
        for effect, other in zip(effects, against, strict=True):
            cells_in_level = self.counts.size // effect.deviations.size
            divisor = replicates * cells_in_level
            squares = self._squares(effect.deviations) * divisor
            lines.append(Line(effect.name, effect.df, squares, divisor, other))
        if residual_df:
            lines.append(Line("residual", residual_df, self._squares(self._residuals), 1, None))
        else:
            # Without replicates, the last effect cannot be told from the residual, and takes its place.
            lines[-1] = replace(lines[-1], name="residual", against=None)

        if not any(line.sum_of_squares for line in lines):
            raise ValueError(
                "all the values are equal, so there is no variance to analyse; record them to more digits"
            )
        mean = float(self._centred.mean + self.means.mean() * self._centred.unit)
        return Analysis(lines, self.counts, replicates, mean)

    def _squares(self, deviations: Array) -> float:
        """Return the sum of the squares of these deviations, in the readings' own unit."""
        if np.abs(deviations).max() <= _ROUNDING:
            return 0.0
        unit = float(self._centred.unit)
        squares = float(np.sum(deviations**2)) * unit * unit
        if not _LEAST_SQUARES < squares < _GREATEST_SQUARES:
            raise ValueError("the variances are beyond the range of floating point; change the values' unit")
        return squares


def _check_levels(factor: Factor, count: int, within: bool = False) -> int:
    """Return the factor's number of levels, `count`; or raise `ValueError` if it is too few."""
    if count < 2:
        advice = (
            " within each level of the factor before it; list the outer factor first, or leave one out"
            if within
            else ", so it has no variance to estimate; add a level, or analyse the readings without it"
        )
        raise ValueError(f"factor {factor.name!r} has only one level{advice}")
    return count
