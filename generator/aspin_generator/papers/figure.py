"""A printed figure beside its recomputed value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from string import ascii_letters

# A letter after a printed figure records why it is wrong. A test holds the letters to the arithmetic.
CAUSES = {
    "s": "a digit misread in the scanned copy",
    "m": "misprint: the paper's own formula gives the computed value",
    "u": "a slip of up to 0.0009, too large for interpolation, in the paper or in the scanned copy",
    "t": "last digit of the table that the author drew on",
    "i": "interpolated in a coarser table",
    "r": "worked from rounded figures",
    "n": "error of the author's numerical integration",
    "d": "sampling error beyond the stated limits, from 500 draws or fewer",
}


@dataclass(frozen=True)
class Figure:
    """One figure of a paper, and our value for it."""

    source: str
    item: str
    # The figure as we read it, followed by a letter of `CAUSES` if it differs from ours.
    marked: str
    computed: float
    # The allowance of a figure that is itself an estimate. Any other must be right in its last place.
    margin: float | None = None

    @property
    def printed(self) -> str:
        return self.marked.rstrip(ascii_letters)

    @property
    def cause(self) -> str:
        return CAUSES.get(self.marked[-1], "")

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def agrees(self) -> bool:
        return bool(abs(self.computed - float(self.printed)) <= (self.margin or 0.5 * 10**-self.decimals))


def row(source: str, items: Iterable[str], marked: str, computed: Iterable[float]) -> Iterator[Figure]:
    """Yield the figures of one row or column of a table. `marked` has them with spaces in between."""
    for item, text, value in zip(items, marked.split(), computed, strict=True):
        yield Figure(source, item, text, float(value))
