"""Turning a table's cells into numerals, with no more digits than are right.

A table of critical values has one number of decimals. A table of limits runs from millionths to millions, and
so has one number of significant figures, unless decimals are asked for. Either way, an entry loses the digits
that are not known of it, and one that is not zero keeps at least one significant figure.
"""

import re
from dataclasses import dataclass, replace

import numpy as np

from aspin.core.numerics.arrays import Array
from aspin.printing.formats.figures import label
from aspin.printing.tables.cells import Cells

# Below 10⁻⁴ a power of ten is shorter than a row of zeros. So it is from 10⁵ on, for four figures.
_LEAST_PLAIN_POWER, _GREATEST_PLAIN_POWER = -4, 4
# No float has a digit beyond this place.
_MOST_DECIMALS = 400


@dataclass(frozen=True)
class Rounding:
    """The rule for a whole table: so many decimals, or else so many significant figures."""

    decimals: int = 0
    figures: int | None = None
    # A difference between two entries is no entry, and may read as zero.
    may_vanish: bool = False

    def notes(self, cells: Cells) -> list[str]:
        """Return a list of the note that some entries lack decimals that were asked for, if any do."""
        supported = _supported(cells)
        # An entry whose very units are uncertain is written with a power of ten, and does not count.
        fewest = supported[np.isfinite(cells.value) & (supported >= 0)].min(initial=np.inf)
        if fewest >= self.decimals:
            return []
        return [f"Some entries are known to only {fewest:.0f} decimals, not {self.decimals}."]

    def rounded(self, cells: Cells) -> Array:
        """Return the value of each cell's numeral, or NaN for one that is unreliable."""
        with np.errstate(over="ignore", invalid="ignore"):
            scale = 10.0 ** self._places(cells)
            values = np.rint(cells.value * scale) / scale
        return np.where(cells.reliable & np.isfinite(values), values, np.nan)

    def in_doubt(self, cells: Cells) -> Array:
        """Return whether each cell's slack reaches a value that would be printed differently."""
        with np.errstate(over="ignore", invalid="ignore"):
            scale = 10.0 ** self._places(cells)
            low, high = (cells.value - cells.slack) * scale, (cells.value + cells.slack) * scale
            return np.asarray((np.rint(low) != np.rint(high)) | (np.abs(cells.value) <= cells.slack))

    def numerals(self, cells: Cells) -> Array:
        """Return each cell as a numeral such as -2.306 or 4.010e-5, in an array of the cells' shape."""
        values, places, powers = cells.value.ravel(), self._places(cells).ravel(), self._powers(cells).ravel()
        numerals = np.empty(values.size, dtype=object)
        if self.may_vanish:
            vanishes = self.rounded(replace(cells, reliable=np.array(True))).ravel() == 0
            values, powers = np.where(vanishes, 0, values), np.where(vanishes, 0, powers)

        plain = np.isfinite(values) & (powers >= _LEAST_PLAIN_POWER) & (places >= 0)
        # One template for all the cells that have the same decimals is several times quicker than a loop.
        for decimals in np.unique(places[plain]):
            chosen = np.flatnonzero(plain & (places == decimals))
            template = f"%.{decimals}f " * chosen.size
            numerals[chosen] = (template % tuple((values[chosen] + 0.0).tolist())).split()
        for k in np.flatnonzero(~plain):
            if np.isfinite(values[k]):
                numerals[k] = re.sub(r"(?<=e[-+])0", "", f"{values[k]:.{powers[k] + places[k]}e}")
            else:
                numerals[k] = label(values[k])
        return numerals.reshape(cells.value.shape)

    def _powers(self, cells: Cells) -> Array:
        """Return the power of ten of each cell's first figure, or 0 for a cell that has none."""
        size = np.where(np.isfinite(cells.value) & (cells.value != 0), np.abs(cells.value), 1)
        # To four figures, 9.9996 is 10.00.
        carry = 0.5 * 10.0**-self.figures if self.figures else 0
        return np.asarray(np.floor(np.log10(size) - np.log10(1 - carry)), dtype=int)

    def _places(self, cells: Cells) -> Array:
        """Return the decimal place of each cell's last digit: 3 for thousandths, and −2 for hundreds."""
        powers = self._powers(cells)
        places = np.full(powers.shape, min(self.decimals, _MOST_DECIMALS))
        if self.figures:
            places = self.figures - 1 - powers
            places = np.where(powers <= _GREATEST_PLAIN_POWER, np.maximum(places, 0), places)
        places = np.minimum(places, _supported(cells))
        with np.errstate(over="ignore", invalid="ignore"):
            would_vanish = (cells.value != 0) & (np.abs(cells.value) * 10.0**places <= 0.5)
        # One figure is kept of such an entry, and of one that is too large for its error to leave any.
        one_figure = (would_vanish & (not self.may_vanish)) | ((places < 0) & (places < -powers))
        return np.where(one_figure, -powers, places).astype(int)


def _supported(cells: Cells) -> Array:
    """Return the most decimals at which each cell's error is within half a unit of the last place."""
    error = np.where(np.isfinite(cells.value) & (cells.error > 0), cells.error, np.finfo(float).tiny)
    return np.asarray(np.floor(-np.log10(2 * error)))
