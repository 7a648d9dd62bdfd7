"""What every method for a variance component provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

from aspin.core.numerics.arrays import Array, Values
from aspin.core.store import Tables


class ComponentMethod(ABC):
    """A limit L with P(L ≤ σ₁² − σ₂²) close to Φ(z), from mean squares M₁ and M₂."""

    name: ClassVar[str]
    # The warning given where the limit is NaN or `unreliable`.
    caution: ClassVar[str] = ""
    # The method that gives the total variance beside it; None leaves that to `total_interval`.
    for_total: ClassVar[str | None] = None
    # The relative error of `limit`, for a printed table.
    precision: float = 1e-9

    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    @abstractmethod
    def limit(self, m1: Values, m2: Values, nu1: Values, nu2: Values, z: Values) -> Values:
        """L, for mean squares of which the larger is 1."""

    def classical(self, entry: str, labels: dict[str, float], along: dict[str, Array]) -> Array | None:
        """F and a row of a classical grid that is more exact than `limit`, if the method has that row."""
        return None

    def unreliable(self, limit: Values, nu1: Values, nu2: Values, z: Values) -> bool:
        """Whether any of these limits calls for an `AccuracyWarning`."""
        return False
