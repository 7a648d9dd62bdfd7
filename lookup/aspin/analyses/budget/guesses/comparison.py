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
    """Compares a row's numbers with those of the `terms` found so far. Rows are given by their index."""

    def __init__(self, cells: BudgetCells) -> None:
        route = cells.route()
        self.terms: list[int] = []
        self.figures, self.estimates, self.weights = route.figure, cells.numbers("estimate"), cells.weights()
        self.columns = [column for option, column in cells.columns.items() if option in FIGURES]
        # A result has no sensitivity or divisor, and is taken as it stands.
        factors = np.nan_to_num(route.sensitivity, nan=1) / np.nan_to_num(route.divisor, nan=1)
        self.contributions = np.abs(route.figure * factors)
        self.is_filled = {option: c.kinds >= Kind.NUMBER for option, c in cells.less("name").columns.items()}
        # Whether a workbook calculates each row's figure from several rows of its column.
        self.is_a_formula = np.any([column.holds(Summarising) for column in self.columns], axis=0)

    def combined(self, start: int = 0) -> np.float64:
        """Return the combination of the terms, less so many at the start."""
        return np.float64(np.hypot.reduce(self.contributions[self.terms[start:]], initial=0))

    def estimate(self, start: int = 0) -> float:
        return float(self.estimates[self.terms[start:]] @ self.weights[self.terms[start:]])

    def combines(self, k: int, tolerance: float = ROUNDING, start: int = 0) -> bool:
        return bool(np.isclose(self.contributions[k], self.combined(start), rtol=tolerance, atol=0))

    def doubles(self, k: int) -> bool:
        """Whether row k is the combination, expanded by a coverage factor of 2."""
        return bool(np.isclose(self.contributions[k], 2 * self.combined(), rtol=CLOSELY, atol=0))

    def expands(self, k: int) -> bool:
        """Whether row k is the combination times any usual coverage factor."""
        return bool(_LEAST_FACTOR <= self.contributions[k] / self.combined() <= _GREATEST_FACTOR)

    def follows(self, k: int) -> bool:
        """Whether row k is the combination, its square, its double, or a plain sum."""
        is_the_square = np.isclose(self.contributions[k], self.combined() ** 2, rtol=CLOSELY, atol=0)
        return bool(self.combines(k) or is_the_square or self.doubles(k) or self.is_the_sum(k))

    def is_the_sum(self, k: int) -> bool:
        ratios = (x[k] / x[self.terms].sum() for x in (self.figures, self.contributions))
        return len(self.terms) > 1 and any(abs(ratio - 1) <= CLOSELY for ratio in ratios)

    def gaps(self, k: int) -> set[str]:
        """Return the columns in which row k has nothing, though every term fills them."""
        return {option for option, has in self.is_filled.items() if not has[k] and has[self.terms].all()}

    def stands_alone(self, k: int, start: int = 0) -> bool:
        """Whether row k has every cell, a sensitivity too, and an estimate that is not the terms' sum."""
        is_own = abs(self.estimates[k] - self.estimate(start)) > CLOSELY * abs(self.estimates[k]) > 0
        return bool(is_own) and "weight" in self.is_filled and not self.gaps(k)

    def is_bare(self, k: int) -> bool:
        """Whether row k lacks a figure or a factor that every term has, and has no factor of its own."""
        own = (self.is_filled[o][k] for o in ("weight", "divisor", "distribution") if o in self.is_filled)
        return not any(own) and bool(self.gaps(k) - {"df", "observations", "estimate"})
