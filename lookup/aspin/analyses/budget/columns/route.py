"""From a budget's cells to each term's standard uncertainty, by whichever route its columns allow."""

import math
import re
from collections.abc import Collection

import numpy as np

from aspin.analyses.budget.columns import names
from aspin.core.numerics.arrays import Array
from aspin.reading.cells.column import INFINITE, Column, Kind
from aspin.reading.cells.grid import Percentage
from aspin.reading.columns import numerals

# Uncertainties are written to two digits, so two routes to one figure can differ by this part.
ROUNDING = 0.05
_SHAPES = {"rect|uniform|^r$": math.sqrt(3), "triang": math.sqrt(6), "arcsin|u.?shape|^u$": math.sqrt(2)}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ROOT = re.compile(rf"{_NUMBER}? ?[*·×]? ?(?:√|sqrt|root) ?\(?{_NUMBER}\)?", re.IGNORECASE)
_STATED_FACTOR = re.compile(rf"k ?= ?{_NUMBER}", re.IGNORECASE)


def is_another_shape(distribution: str) -> bool:
    """Whether it names a distribution with hard limits."""
    return not math.isnan(_divisor_of_shape(distribution))


class Figures:
    """The columns by their meaning. Until the rows are settled, a cell that is no number is NaN."""

    def __init__(self, columns: dict[str, Column], rows: Array, mark: str) -> None:
        self.columns, self.rows, self.mark = columns, rows, mark

    def __getitem__(self, rows: Array) -> "Figures":
        return Figures({m: column[rows] for m, column in self.columns.items()}, self.rows[rows], self.mark)

    def words(self, meaning: str) -> list[str]:
        """A column's cells, which are empty if there is no such column."""
        return self.columns[meaning].cells.tolist() if meaning in self.columns else [""] * self.rows.size

    def numbers(self, meaning: str, default: float = np.nan) -> Array:
        """A column's numbers, or the default if there is no such column."""
        if meaning not in self.columns:
            return np.full(self.rows.size, default)
        column = self.columns[meaning]
        infinite = [bool(INFINITE.fullmatch(cell)) for cell in column.cells]
        # A workbook stores 5% as 0.05, and text has it as 5.
        shown = numerals.values_of(column, self.mark) * np.where(column.holds(Percentage), 100, 1)
        return np.where(infinite, np.inf, shown)

    def weights(self) -> Array:
        """The sensitivities, in which a percentage is a fraction."""
        percent = self.columns["weight"].percentages() if "weight" in self.columns else False
        return np.asarray(self.numbers("weight", 1) / np.where(percent, 100, 1))

    def divisors(self) -> Array:
        """As stated, or else as each distribution implies."""
        stated = self.numbers("divisor")
        implied = list(map(_divisor_of, self.words("divisor"), self.words("distribution")))
        return np.where(np.isnan(stated), implied, stated)

    def routes(self) -> dict[str, Array]:
        """The standard uncertainties that each column gives, best first."""
        weight = np.abs(self.weights())
        with np.errstate(all="ignore"):
            contribution = np.abs(self.numbers("contribution"))
            routes = {
                "uncertainty": self.numbers("uncertainty"),
                "half-width": np.abs(self.numbers("half-width")) / self.divisors(),
                "contribution": np.where(contribution == 0, 0, contribution / weight),
            }
        return {meaning: values for meaning, values in routes.items() if meaning in self.columns}

    def uncertainties(self) -> Array:
        """Each row's standard uncertainty, by the best route that it has."""
        best, *others = self.routes().values()
        for other in others:
            best = np.where(np.isnan(best), other, best)
        return best

    def contributions(self) -> Array:
        """Each row's uncertainty times its weight, if it has one; or else its stated contribution."""
        found = self.uncertainties() * np.nan_to_num(self.weights(), nan=1)
        return np.abs(np.where(np.isnan(found), self.numbers("contribution"), found))

    def reinterpret(self, given: Collection[str]) -> None:
        """Let the figures settle what the names leave open. What the user has `given` stands."""
        columns = self.columns
        if "contribution" in columns and names.in_percent(columns["contribution"]):
            # Beside other figures that are not in percent, it is each term's share of the variance.
            beside = [columns[m] for m in ("uncertainty", "half-width", "stated uncertainty") if m in columns]
            if not all(map(names.in_percent, beside)):
                del columns["contribution"]
        if "stated uncertainty" in columns:
            self._place_stated_uncertainty()
        # Some laboratories head the half-widths "Value".
        if (
            {"estimate", "divisor"} <= columns.keys()
            and "half-width" not in columns
            and "estimate" not in given
        ):
            divided = np.abs(self.numbers("estimate")) / self.divisors()
            others = self.routes().values()
            weighted = divided * np.abs(self.weights())
            if not others or any(agree(x, other) for other in others for x in (divided, weighted)):
                columns["half-width"] = columns.pop("estimate")
        if {"uncertainty", "weight"} <= columns.keys() and "contribution" not in columns:
            self._tell_uncertainty_from_contribution(ask="uncertainty" not in given)
        if "contribution" in columns:
            self._drop_what_the_contribution_replaces()
        # Relative uncertainties belong to a product, whose result is not the sum of its estimates.
        if any(names.is_relative(columns[meaning]) for meaning in self.routes()):
            columns.pop("estimate", None)

    def _place_stated_uncertainty(self) -> None:
        stated = self.columns.pop("stated uncertainty")
        if "divisor" in self.columns or "uncertainty" in self.columns:
            self.columns.setdefault("half-width", stated)
        elif any(map(is_another_shape, self.words("distribution"))):
            raise ValueError(
                f"column {stated.title} may hold half-widths or standard uncertainties; "
                "call it 'half-width', or give --uncertainty to take it as standard"
            )
        else:
            self.columns["uncertainty"] = stated

    def _tell_uncertainty_from_contribution(self, ask: bool) -> None:
        routes, weight = self.routes(), np.abs(self.weights())
        divided = routes.get("half-width", np.full(weight.size, np.nan))
        if agree(routes["uncertainty"], divided) or agree(weight, np.ones(weight.size)):
            return
        if agree(routes["uncertainty"], divided * weight):
            self.columns["contribution"] = self.columns.pop("uncertainty")
        elif ask and names.plain(self.columns["uncertainty"].name) in ("ui", "u i"):
            raise ValueError(
                f"column {self.columns['uncertainty'].title} may already hold the sensitivities; "
                "if so call it 'contribution', and if not give --uncertainty"
            )

    def _drop_what_the_contribution_replaces(self) -> None:
        """Columns with words, such as "25 nm"; and, if there are no weights, those that would need them."""
        columns = self.columns
        has_contribution = columns["contribution"].kinds == Kind.NUMBER
        for meaning in ("uncertainty", "half-width", "weight"):
            if meaning in columns and np.any((columns[meaning].kinds == Kind.TEXT) & has_contribution):
                del columns[meaning]
        if "weight" not in columns:
            *others, contribution = self.routes().values()
            if not others or not agree(others[0], contribution):
                for meaning in ("uncertainty", "half-width", "estimate"):
                    columns.pop(meaning, None)


def agree(a: Array, b: Array) -> bool:
    """Whether the figures agree to their rounding, in every row that has both, and there is such a row."""
    both = ~np.isnan(a + b)
    return bool(both.any() and np.allclose(a[both], b[both], rtol=ROUNDING, atol=0))


def _divisor_of(divisor: str, distribution: str) -> float:
    if root := _ROOT.fullmatch(divisor):
        factor, square = (float(text.replace(",", ".")) for text in root.groups("1"))
        return factor * math.sqrt(square)
    if stated := _STATED_FACTOR.search(divisor or distribution):
        return float(stated[1].replace(",", "."))
    return math.nan if divisor.strip("-–") else _divisor_of_shape(distribution)


def _divisor_of_shape(distribution: str) -> float:
    shapes = (value for words, value in _SHAPES.items() if re.search(words, distribution.lower()))
    return next(shapes, math.nan)
