"""Means and spreads that survive extreme scales and shared leading digits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aspin.core.numerics.arrays import Array, Values


@dataclass(frozen=True)
class Centred:
    """Samples along axis 0, as ``origin + shift + unit × deviations``. NaN counts as absent.

    A constant sample has deviations of exactly zero. The mean is kept in two parts, so that the
    difference of two means keeps the digits that the data do not share. The unit is a power of two
    that keeps the squares of the deviations in range.
    """

    count: Values
    origin: Values
    shift: Values
    unit: Values
    deviations: Array

    @classmethod
    def of(cls, samples: Array) -> Self:
        """Centre the samples."""
        present = ~np.isnan(samples)
        count = present.sum(axis=0)
        origin = np.fmax.reduce(samples, axis=0)
        unit = np.ldexp(0.5, np.frexp(np.fmax.reduce(np.abs(samples), axis=0))[1])
        offsets = np.where(present, samples / unit - origin / unit, 0)
        mean = offsets.sum(axis=0) / np.maximum(count, 1)
        # The first pass rounds the mean; the second finds what that rounding left.
        centre = origin / unit + mean
        offsets = np.where(present, samples / unit - centre, 0)
        mean = offsets.sum(axis=0) / np.maximum(count, 1)
        return cls(count, centre * unit, mean * unit, unit, np.where(present, offsets - mean, 0))

    @property
    def mean(self) -> Values:
        return self.origin + self.shift

    @property
    def standard_deviation(self) -> Values:
        """With divisor n − 1."""
        return self.unit * np.sqrt(np.sum(self.deviations**2, axis=0) / np.maximum(self.count - 1, 1))

    def minus(self, other: "Centred") -> Values:
        """This mean less the other."""
        return (self.origin - other.origin) + (self.shift - other.shift)
