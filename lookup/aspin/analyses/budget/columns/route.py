"""The one route from a budget's cells to its terms: each contributes |sensitivity| × figure / divisor.

The figure is the row's standard uncertainty, whose divisor is 1; or else its half-width or expanded
uncertainty. A stated contribution is the figure, with a sensitivity of 1, only where the row lacks a
figure or a sensitivity. The divisor of a half-width is the first of: its own column; a k in the cell or the
heading; the shape of the distribution (GUM §4.3).

Nothing here raises an error. What cannot be known is NaN, so that the guesses can use the route too.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from aspin.analyses.budget.columns.headings import FACTOR, factor_in
from aspin.core.numerics.arrays import Array
from aspin.reading.cells import numerals
from aspin.reading.cells.column import INFINITE, Column, Kind, key
from aspin.reading.cells.grid import Percentage

FIGURES = ("uncertainty", "half_width", "contribution")
# Uncertainties are written to two digits, so two routes to one figure can differ by this part.
ROUNDING = 0.05
# The half-width of each distribution with hard limits, in standard deviations, and the names that it goes by.
_SHAPES = {
    math.sqrt(3): "rectangular rectangle rect r uniform uniforme rectangulaire",
    math.sqrt(6): "triangular triangle triang tri triangulaire",
    math.sqrt(2): "u ushaped ushape arcsine arcsin",
}
_DIVISOR_OF = {name: divisor for divisor, names in _SHAPES.items() for name in names.split()}
# These have no half-width, so they imply no divisor.
_UNBOUNDED = frozenset(
    {"normal", "normale", "norm", "n", "gaussian", "gauss", "t", "student", "students", "poisson"}
)
_FILLERS = frozenset({"type", "a", "b", "distribution", "distr", "dist", "shaped", "shape", "assumed"})
# Hard limits hold 100% of a distribution, and its divisor may be written out, as in "rectangular (1.73)".
_CERTAINTY, _DECIMAL = re.compile(r"100 ?%"), re.compile(r"\(([12][.,]\d+)\)")
# What follows a shape's name is a remark, as in "rectangular (data sheet)", unless it speaks of the limits.
REMARK = re.compile(
    r"(?<=\w\w\w)(?: ?\(|[,;:] | [-–] | from )(?!.*(?:full|half|width|range|side|sym|\d)).*", re.I
)
ROOT = re.compile(r"([\d.,]+)? ?[*·×]? ?(?:√|sqrt|root) ?\(?([\d.,]+)\)?", re.IGNORECASE)


class Route(NamedTuple):
    """For each row: its figure, divisor and sensitivity, and the option of the figure's column."""

    figure: Array
    divisor: Array
    sensitivity: Array
    source: Array

    @property
    def contribution(self) -> Array:
        return np.asarray(np.abs(self.sensitivity * self.figure / self.divisor))


@dataclass(frozen=True)
class BudgetCells:
    """A budget's columns by the option that names each, with the file's decimal mark."""

    columns: Mapping[str, Column]
    count: int
    mark: str
    # The number that --divisor gave in place of a column.
    fixed_divisor: float = math.nan

    def only(self, chosen: Array) -> Self:
        """Return the rows that a mask chooses."""
        columns = {option: column[chosen] for option, column in self.columns.items()}
        return replace(self, columns=columns, count=int(chosen.sum()))

    def plus(self, option: str, column: Column) -> Self:
        """Return the cells with this column for that option."""
        return replace(self, columns={**self.columns, option: column})

    def less(self, *options: str) -> Self:
        """Return the cells without the columns of these options."""
        return replace(self, columns={o: column for o, column in self.columns.items() if o not in options})

    def words(self, option: str) -> list[str]:
        """Return a column's cells, which are empty if there is no such column."""
        return self.columns[option].cells.tolist() if option in self.columns else [""] * self.count

    def numbers(self, option: str, default: float = np.nan) -> Array:
        """Return a column's numbers as they are shown, or the default if there is no such column."""
        if option not in self.columns:
            return np.full(self.count, default)
        column = as_figures(self.columns[option])
        is_infinite = [bool(INFINITE.fullmatch(cell)) for cell in column.cells]
        # A workbook stores 5% as 0.05, and text has it as 5.
        shown = numerals.values_of(column, self.mark) * np.where(column.holds(Percentage), 100, 1)
        return np.where(is_infinite, np.inf, shown)

    def weights(self) -> Array:
        """Return the sensitivity coefficients, in which a percentage is a fraction."""
        is_percent = self.columns["weight"].percentages() if "weight" in self.columns else False
        return np.asarray(self.numbers("weight", 1) / np.where(is_percent, 100, 1))

    def divisors(self, option: str = "half_width") -> Array:
        """Return the divisor of each figure in a column that has still to be divided."""
        heading = self.columns[option].name if option in self.columns else ""
        rows = zip(self.words("divisor"), self.words(option), self.words("distribution"), strict=True)
        implied = [_implied_divisor(own, figure, heading, shape) for own, figure, shape in rows]
        stated = self.numbers("divisor", self.fixed_divisor)
        return np.where(np.isnan(stated), implied, stated)

    def divided(self, option: str = "half_width") -> Array:
        """Return the standard uncertainties that a column of half-widths gives."""
        return np.asarray(np.abs(self.numbers(option)) / self.divisors(option))

    def route(self) -> Route:
        """Return each row's route to its contribution."""
        standard, half_width, contribution = map(self.numbers, FIGURES)
        is_standard = ~np.isnan(standard)
        figure = np.where(is_standard, standard, np.abs(half_width))
        divisor = np.where(is_standard, 1, self.divisors())
        sensitivity = self.weights()
        is_unusable = np.isnan(figure / divisor * sensitivity) | ("weight" not in self.columns)
        is_stated = is_unusable & ~np.isnan(contribution)
        has_half_width = ~is_standard & (~np.isnan(half_width) | ("uncertainty" not in self.columns))
        return Route(
            np.where(is_stated, np.abs(contribution), figure),
            np.where(is_stated, 1, divisor),
            np.where(is_stated, 1, sensitivity),
            np.select([is_stated, has_half_width], ["contribution", "half_width"], "uncertainty"),
        )


def unmarked(cell: str) -> str:
    r"""Return a cell that was copied from Markdown, such as **0.08** or $\pm\sqrt{3}$, as plain text."""
    cell = re.sub(r"\*\*(.+?)\*\*", r"\1", re.sub(r"\$(.+?)\$", r"\1", cell))
    return re.sub(r"\\sqrt\{(.*?)\}", r"√\1", cell).replace(r"\pm", "±")


def as_figures(column: Column) -> Column:
    """Return a column without the ± before its numbers, a k after them, or a unit that they all share."""
    if not np.any(column.kinds == Kind.TEXT):
        return column
    marks = re.compile(rf"^(?:±|\+/?-) ?|(?<=\S)[ ,;]*\(?(?:{FACTOR.pattern})\)?$")
    cells = [
        marks.sub("", unmarked(c)) if kind == Kind.TEXT else c
        for c, kind in zip(column.cells, column.kinds, strict=True)
    ]
    return Column.of(column.name, column.index, np.array(cells, dtype=object), column.rows, column.typed).bare


def divisor_in(text: str) -> float:
    """Return the divisor that a text such as "2", "√3", "2 sqrt(3)" or "k=2" states, or NaN."""
    text = unmarked(text)
    root = ROOT.fullmatch(text)
    try:
        if root:
            factor, square = (float(part.replace(",", ".")) for part in root.groups("1"))
            return factor * math.sqrt(square)
        return float(text.replace(",", "."))
    except ValueError:
        return factor_in(text)


def shape_words(distribution: str) -> set[str]:
    """Return the words of a distribution's cell, but for "Type A", "Type B", "distribution" and a divisor."""
    text = key(distribution).replace("'", "").replace("’", "")
    for pattern in (FACTOR, ROOT, _CERTAINTY):
        text = pattern.sub("", text)
    return set(re.findall(r"\w+", text)) - _FILLERS - {"na"}


def is_unbounded(distribution: str) -> bool:
    """Whether the cell is empty, or names a distribution that has no half-width, such as the normal."""
    return shape_words(distribution) <= _UNBOUNDED


# The rows of a long budget mostly say the same, and the guesses ask many times.
@lru_cache(maxsize=256)
def divisor_of_shape(distribution: str) -> float:
    """Return the divisor of a distribution with hard limits, or NaN if the cell says anything else."""
    words = shape_words(_DECIMAL.sub("", distribution))
    name = shape_words(REMARK.sub("", distribution)) & words
    if name and (words - name).isdisjoint([*_DIVISOR_OF, *_UNBOUNDED]):
        words = name
    divisors = {_DIVISOR_OF.get(word, math.nan) for word in words}
    # "Rectangular (√3)" repeats itself, and "rectangular (2√3)" is of a full width.
    if root := ROOT.search(distribution):
        divisors.add(divisor_in(root[0].strip()))
    divisor = divisors.pop() if len(divisors) == 1 else math.nan
    written = map(divisor_in, _DECIMAL.findall(distribution))
    return divisor if all(math.isclose(own, divisor, abs_tol=0.05) for own in written) else math.nan


def _implied_divisor(own: str, figure: str, heading: str, distribution: str) -> float:
    if own.strip("-–—"):
        return divisor_in(own)
    factors = (factor_in(text) for text in (figure, distribution, heading) if text)
    return next((factor for factor in factors if not math.isnan(factor)), divisor_of_shape(distribution))
