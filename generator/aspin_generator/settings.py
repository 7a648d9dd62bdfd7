"""What a user can choose about a build."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

CLASSICAL_DIGITS = 20


@dataclass(frozen=True)
class Settings:
    """Everything that decides the content of the files, and is recorded in them."""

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
        """A classical axis of degrees of freedom, with the user's added."""
        return sorted({*map(float, printed), *self.extra_nu})

    def alpha_axis(self, printed: Iterable[float]) -> list[float]:
        """A classical axis of levels, with the user's added. A quick build keeps only the 5% page."""
        return sorted({*([0.05] if self.quick else printed), *self.extra_alpha}, reverse=True)
