"""Means and spreads that survive extreme scales and shared leading digits."""

from dataclasses import dataclass
from typing import NamedTuple, Self, cast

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
        return cast(
            Values, self.unit * np.sqrt(np.sum(self.deviations**2, axis=0) / np.maximum(self.count - 1, 1))
        )

    @property
    def summary(self) -> "Summary":
        return Summary(self.count, self.origin, self.shift, self.standard_deviation)


class Summary(NamedTuple):
    """Samples' sizes, their means in two parts as in `Centred`, and their standard deviations."""

    size: Values
    origin: Values
    shift: Values
    standard_deviation: Values

    @classmethod
    def of(cls, samples: Array) -> "Summary":
        """Summarise samples along axis 0. NaN counts as absent."""
        n = len(samples)
        with np.errstate(all="ignore"):
            origin = np.einsum("i...->...", samples) / n
            offsets = samples - origin
            shift = np.einsum("i...->...", offsets) / n
            variance = (np.einsum("i...,i...->...", offsets, offsets) - n * shift**2) / max(n - 1, 1)
            # Those two passes suffice but for NaN, extreme scales, and a spread that is nearly all rounding.
            hard = ~((variance > 1e-24 * origin**2 + 1e-280) & (variance < 1e280))
            parts = np.array([np.full(origin.shape, n), origin, shift, np.sqrt(variance)])
        if hard.any():
            parts[:, hard] = Centred.of(samples[:, hard]).summary
        return cls(*parts)

    @property
    def mean(self) -> Values:
        return self.origin + self.shift

    def minus(self, other: "Summary") -> Values:
        """This mean less the other."""
        return (self.origin - other.origin) + (self.shift - other.shift)
