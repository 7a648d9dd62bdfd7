"""The choices that a user can make about a build. The command line makes them, and each family reads them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

# The classical grids are computed to a few more digits than the 17 that a float64 can hold.
CLASSICAL_DIGITS = 20


@dataclass(frozen=True)
class Settings:
    """These decide the content of the files, and each file records them."""

    quick: bool = False
    engine: Literal["float64", "mpmath"] = "float64"
    digits: int = CLASSICAL_DIGITS
    extra_nu: tuple[float, ...] = ()
    extra_alpha: tuple[float, ...] = ()

    @property
    def classical_digits(self) -> int:
        """The precision of the classical grids, which `digits` can only raise."""
        return max(self.digits, CLASSICAL_DIGITS)

    def df_axis(self, printed: Iterable[float]) -> list[float]:
        """Return the degrees of freedom of a printed table, together with those that the user added."""
        return sorted({*map(float, printed), *self.extra_nu})

    def alpha_axis(self, printed: Iterable[float]) -> list[float]:
        """Return the printed levels and the user's. Of the printed ones, a quick build keeps only 5%."""
        return sorted({*([0.05] if self.quick else printed), *self.extra_alpha}, reverse=True)
