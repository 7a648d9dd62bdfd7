"""The means and standard deviations of samples, for every analysis that starts from readings.

The textbook formulas fail in two ways. Readings near 1e±170 have squares that overflow or underflow. And two
means near 1e9 that differ in their decimals lose most of that difference to rounding. `Centred` avoids both.
`Summary` gives the same figures more quickly, and turns to `Centred` for the samples that need it.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self, cast

import numpy as np

from aspin.core.numerics.arrays import Array, Values

# `Summary` trusts its quick formula for variances in this range. The limits leave a wide margin to those of a
# float, near 1e±308, so that no square that matters has overflowed or lost digits.
_LEAST_VARIANCE = 1e-280
_GREATEST_VARIANCE = 1e280
# Nor is it trusted below this multiple of the squared mean, where the readings share 12 of their 16 digits.
# There the formula could give a constant sample a spread that is not exactly zero.
_LEAST_RELATIVE_VARIANCE = 1e-24


@dataclass(frozen=True)
class Centred:
    """Samples along axis 0, written as ``origin + shift + unit × deviations``. A NaN counts as absent.

    A constant sample has deviations of exactly zero. The mean is kept in two parts: `origin` is the
    mean as a float can hold it, and `shift` is what that rounding left over. The difference of two means
    then keeps the digits that the data do not share. The unit is a power of two, so dividing by it is
    exact, and it keeps the squares of the deviations in range.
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
        # Any reading will do as a first origin, and makes the offsets of a constant sample exactly zero.
        origin = np.fmax.reduce(samples, axis=0)
        # The unit is the greatest power of two that does not exceed the largest magnitude.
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
        """The standard deviation of each sample, with divisor n − 1."""
        return cast(
            Values, self.unit * np.sqrt(np.sum(self.deviations**2, axis=0) / np.maximum(self.count - 1, 1))
        )

    @property
    def summary(self) -> "Summary":
        return Summary(self.count, self.origin, self.shift, self.standard_deviation)


class Summary(NamedTuple):
    """The size, mean and standard deviation of samples. The mean is in two parts, as in `Centred`."""

    size: Values
    origin: Values
    shift: Values
    standard_deviation: Values

    @classmethod
    def of(cls, samples: Array) -> "Summary":
        """Summarise samples along axis 0. NaN counts as absent."""
        n = len(samples)
        with np.errstate(all="ignore"):
            # These are sums along axis 0. einsum forms the sum of squares without an array of the squares.
            origin = np.einsum("i...->...", samples) / n
            offsets = samples - origin
            shift = np.einsum("i...->...", offsets) / n
            variance = (np.einsum("i...,i...->...", offsets, offsets) - n * shift**2) / max(n - 1, 1)
            # A sample that holds a NaN fails both comparisons, and so is among the hard ones too.
            least = _LEAST_RELATIVE_VARIANCE * origin**2 + _LEAST_VARIANCE
            hard = ~((variance > least) & (variance < _GREATEST_VARIANCE))
            parts = np.array([np.full(origin.shape, n), origin, shift, np.sqrt(variance)])
        if hard.any():
            parts[:, hard] = Centred.of(samples[:, hard]).summary
        return cls(*parts)

    @property
    def mean(self) -> Values:
        return self.origin + self.shift

    def minus(self, other: "Summary") -> Values:
        """Return this mean less the other. The digits that the two origins share cancel exactly."""
        return (self.origin - other.origin) + (self.shift - other.shift)
