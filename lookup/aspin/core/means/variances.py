"""The variance estimates on which a critical value depends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from aspin.core.numerics.arrays import Values, take


@dataclass(slots=True)
class Variances:
    """The degrees of freedom of k variance estimates, and their shares of the total.

    Every share is carried, because 1 − c loses the small one, and at small ν that one still counts.
    """

    nu: tuple[Values, ...]
    c: tuple[Values, ...]

    def __getitem__(self, index: Any) -> "Variances":
        return Variances(tuple(take(nu, index) for nu in self.nu), tuple(take(c, index) for c in self.c))

    def weighted_sum(self, term: Callable[[Values, Values], Values]) -> Values:
        """Σ term(νᵢ, cᵢ)."""
        return sum(map(term, self.nu, self.c))
