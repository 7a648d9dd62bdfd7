"""The domain of every public argument, and the errors for leaving it."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aspin.core.arguments import units
from aspin.core.numerics.arrays import Array

# What the public functions' overloads call a scalar argument, and an array result.
Scalar: TypeAlias = float | str | np.floating[Any] | np.integer[Any]
Floats: TypeAlias = NDArray[np.float64]

# Types that a few comparisons check, which matters to a single call. A huge int fits no NumPy type.
_PLAIN = frozenset({int, float, np.float64})


def masked(value: ArrayLike) -> ArrayLike:
    """A list of masked rows as one masked array, since `np.asarray` would drop their masks. Else `value`."""
    if not isinstance(value, list | tuple) or not value:
        return value
    if not isinstance(value[0], list | tuple | np.ndarray):
        return value
    rows = [masked(row) for row in value]
    return np.ma.stack(rows) if any(isinstance(row, np.ma.MaskedArray) for row in rows) else value


def numbers(name: str, value: ArrayLike) -> Array:
    """`value` as an array of real numbers, uncopied where possible.

    Masked entries and pandas' NA become NaN.
    """
    if hasattr(type(value), "toarray"):
        raise ValueError(f"{name} is a sparse matrix; give {name}.toarray()")
    try:
        if isinstance(value := masked(value), np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(value), np.nan, numbers(name, np.asarray(value)))
        array = np.asarray(value)
        if array.dtype.kind in "fiub":
            return array
        if value is None or array.dtype.kind not in "OU":
            raise TypeError
        if array.dtype.kind == "U":
            return np.where(array == "∞", "inf", array).astype(float)
        known = [np.nan if type(item).__name__ == "NAType" else item for item in array.flat]
        return np.array(known, dtype=float).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a real number or an array of them, got {value!r:.60}") from None


@dataclass(frozen=True)
class Domain:
    """A closed interval, and the words that describe it. NaN belongs to every domain."""

    low: float
    high: float
    wording: str
    is_probability: bool = False
    unit: str | None = units.PURE

    def without_unit(self) -> "Domain":
        """Return the same interval, for an argument that must be a pure number."""
        return replace(self, unit=units.PURE)

    def check(self, name: str, value: ArrayLike) -> Array:
        """Return `value` as an array, or raise `ValueError` naming it and the bounds."""
        if type(value) in _PLAIN and self.low <= value <= self.high and abs(value) < 1e18:  # type: ignore[operator, arg-type]
            return np.array(value)
        value, found = units.separate(value)
        if found is not None and self.unit is not None:
            units.check_unit(name, found, self.unit)
        array = numbers(name, value)
        if array.ndim == 0:
            least = greatest = float(array)
        elif array.size:
            least, greatest = (float(f.reduce(array, axis=None)) for f in (np.fmin, np.fmax))
        else:
            return array
        if least < self.low or greatest > self.high:
            bad = least if least < self.low else greatest
            hint = f" (for {bad:g}%, use {bad / 100:g})" if self.is_probability and 1 <= bad < 100 else ""
            raise ValueError(f"{name} must be {self.wording}, got {repr(bad).removesuffix('.0')}{hint}")
        return array


_LARGEST = float(np.finfo(float).max)

DEGREES_OF_FREEDOM = Domain(1, math.inf, "between 1 and inf")
SHARE = Domain(0, 1, "between 0 and 1")
ANGLE = Domain(0, 90, "between 0 and 90 degrees", unit="deg")
# Below 1e-300 a tail probability is subnormal before the quadratures have summed it.
PROBABILITY = Domain(1e-300, math.nextafter(1, 0), "at least 1e-300 and below 1", is_probability=True)
REAL = Domain(-math.inf, math.inf, "real", unit=None)
FINITE = Domain(-_LARGEST, _LARGEST, "finite", unit=None)
NON_NEGATIVE = Domain(0, _LARGEST, "finite and at least 0", unit=None)
POSITIVE = Domain(math.ulp(0), _LARGEST, "finite and above 0", unit=None)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Raise `ValueError`, listing the choices, unless `value` is one of them."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
