"""Comparing a budget's row with the terms above it. `rows` has the rules that use these comparisons."""

import numpy as np

from aspin.analyses.budget.columns.route import FIGURES, ROUNDING, BudgetCells
from aspin.reading.cells.column import Kind
from aspin.reading.cells.grid import Summarising

# With no name to speak for it, a row must equal its figure more closely than rounding alone would ask.
CLOSELY = 0.02
# The coverage factors in use, from 1.96 to about 3, with room for rounding.
_LEAST_FACTOR, _GREATEST_FACTOR = 1.9, 3.3


class TermComparison:
    """Compares a row's numbers with those of the terms above it. Rows are given by their index."""

    def __init__(self, cells: BudgetCells) -> None:
        route = cells.route()
        self.figures = route.figure
        self.columns_of_figures = [column for option, column in cells.columns.items() if option in FIGURES]
        # A result has no sensitivity or divisor, and is taken as it stands.
        factors = np.nan_to_num(route.sensitivity, nan=1) / np.nan_to_num(route.divisor, nan=1)
        self.contributions = np.abs(route.figure * factors)
        self.estimates, self.weights = cells.numbers("estimate"), cells.weights()
        self.is_filled = {
            option: c.kinds >= Kind.NUMBER for option, c in cells.columns.items() if option != "name"
        }

    def combined(self, terms: list[int]) -> float:
        return float(np.hypot.reduce(self.contributions[terms]))

    def estimate(self, terms: list[int]) -> float:
        return float(self.estimates[terms] @ self.weights[terms])

    def combines(self, k: int, terms: list[int], tolerance: float = ROUNDING) -> bool:
        return bool(np.isclose(self.contributions[k], self.combined(terms), rtol=tolerance, atol=0))

    def doubles(self, k: int, terms: list[int]) -> bool:
        """Whether row k is the combination, expanded by a coverage factor of 2."""
        return bool(np.isclose(self.contributions[k], 2 * self.combined(terms), rtol=CLOSELY, atol=0))

    def expands(self, k: int, terms: list[int]) -> bool:
        """Whether row k is the combination times any usual coverage factor."""
        return bool(_LEAST_FACTOR <= self.contributions[k] / self.combined(terms) <= _GREATEST_FACTOR)

    def is_a_whole(self, k: int, terms: list[int]) -> bool:
        """Whether every term is subtracted from row k, as a tare is from a total mass."""
        return bool(np.all(self.weights[terms] < 0) and self.weights[k] > 0)

    def follows_from(self, k: int, terms: list[int]) -> bool:
        """Whether row k is the combination, its square, its double, or a plain sum."""
        is_the_square = np.isclose(self.contributions[k], self.combined(terms) ** 2, rtol=CLOSELY, atol=0)
        return bool(
            self.combines(k, terms) or is_the_square or self.doubles(k, terms) or self.is_the_sum(k, terms)
        )

    def is_the_sum(self, k: int, terms: list[int]) -> bool:
        sums = (
            np.isclose(x[k], x[terms].sum(), rtol=CLOSELY, atol=0) for x in (self.figures, self.contributions)
        )
        return len(terms) > 1 and any(sums)

    def lacks_a_cell(self, k: int, terms: list[int]) -> bool:
        """Whether row k has nothing in a column that every term fills."""
        return any(filled[terms].all() and not filled[k] for filled in self.is_filled.values())

    def stands_alone(self, k: int, terms: list[int]) -> bool:
        """Whether row k has every cell, a sensitivity too, and an estimate that is not the terms' sum."""
        is_own = abs(self.estimates[k] - self.estimate(terms)) > CLOSELY * abs(self.estimates[k]) > 0
        return bool(is_own) and "weight" in self.is_filled and not self.lacks_a_cell(k, terms)

    def is_bare(self, k: int, terms: list[int]) -> bool:
        """Whether row k lacks a figure or a factor that every term has, and has no factor of its own."""
        own = [
            self.is_filled[option][k]
            for option in ("weight", "divisor", "distribution")
            if option in self.is_filled
        ]
        lacking = [
            option for option, filled in self.is_filled.items() if filled[terms].all() and not filled[k]
        ]
        return not any(own) and bool(set(lacking) - {"df", "estimate"})

    def is_a_formula(self, k: int) -> bool:
        """Whether a workbook calculates row k's figure from several rows of its column."""
        return any(column.holds(Summarising)[k] for column in self.columns_of_figures)
