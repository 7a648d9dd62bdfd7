"""The cells of a printed table, and how many of their decimals can be trusted."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeVar

from aspin.printing.formats.figures import label
from aspin.printing.formats.report import Marked, footnote, mark

Item = TypeVar("Item")
# Seconds before progress is shown.
PATIENCE = 3


@dataclass(frozen=True)
class Request:
    """What the user asked of a table. Whatever is left out is as it was published."""

    alpha: float = 0.05
    nu1: tuple[float, ...] = ()
    nu2: tuple[float, ...] = ()
    digits: int | None = None


class Cell(NamedTuple):
    """A value, a bound on its absolute error, and whether the method holds its level there."""

    value: float
    error: float
    reliable: bool = True

    @property
    def decimals(self) -> int:
        """How many decimals the error leaves."""
        return math.floor(-math.log10(2 * self.error)) if math.isfinite(self.value) else -1


@dataclass(frozen=True)
class Rounding:
    """The number of decimals for a whole table, and a note if that is fewer than were asked for."""

    decimals: int
    notes: tuple[str, ...]
    # If given, a cell keeps only as many decimals as fit in this many digits.
    figures: int | None = None

    @classmethod
    def of(cls, cells: Iterable[Cell], request: Request, usual: int, figures: int | None = None) -> Self:
        """As many decimals as were asked for, or as every cell supports.

        If none were asked for, `figures` makes large entries give theirs up, so that a table fits a page.
        """
        if figures and request.digits is None:
            return cls(usual, (), figures)
        wanted = usual if request.digits is None else request.digits
        decimals = min([wanted, *(cell.decimals for cell in cells if cell.decimals >= 0)])
        note = f"The data support {decimals} decimals here, not {wanted}."
        return cls(decimals, (note,) if decimals < wanted else ())

    def __call__(self, cell: Cell) -> Marked:
        if cell.decimals >= 0:
            room = self.figures - len(str(int(abs(cell.value)))) if self.figures else self.decimals
            text = f"{cell.value:z.{min(max(room, 0), self.decimals, cell.decimals)}f}"
        elif math.isfinite(cell.value):
            # Not even the units are certain, so give the significant digits that are.
            text = f"{cell.value:.{max(0, math.floor(math.log10(abs(cell.value) + 1)) + cell.decimals - 1)}e}"
        else:
            text = label(cell.value)
        return mark(text, cell.reliable)


def footnotes(cells: Iterable[Cell], caution: str) -> list[str]:
    """The explanation of the mark, if any cell bears it."""
    return [] if all(cell.reliable for cell in cells) else footnote(caution)


def progress(items: Sequence[Item]) -> Iterable[Item]:
    """The items, with a bar on stderr if they take more than a few seconds."""
    from tqdm import tqdm

    return tqdm(items, desc="computing", delay=PATIENCE, leave=False, mininterval=1)
