"""Checking what users pass to the public functions.

Each numeric argument has a `Domain`, such as `PROBABILITY`. Its `check` turns whatever was given into a NumPy
array, or raises a `ValueError` that names the argument and its bounds. The code below the public functions
can then trust its input. How the arguments fit each other, in their labels and units, is checked in
`pairing.py`.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aspin.core.arguments import units
from aspin.core.numerics.arrays import Array

# With these, the public functions' overloads tell a type checker when a result is a float or an array.
Scalar: TypeAlias = float | str | np.floating[Any] | np.integer[Any]
Floats: TypeAlias = NDArray[np.float64]

# A number of one of these types is checked by plain comparisons, which is much quicker than as an array.
_PLAIN = frozenset({int, float, np.float64})
# That shortcut stops here, a little short of the size at which a Python int no longer fits in 64 bits.
_LARGEST_PLAIN = 1e18


def masked(value: ArrayLike) -> ArrayLike:
    """Return a list of masked rows, or astropy's `Masked`, as NumPy's masked array; anything else as it is.

    `np.asarray` would drop those masks, and the numbers beneath them would count as data.
    """
    if hasattr(type(value), "unmasked"):
        return np.ma.array(np.asarray(value), mask=value.mask)  # type: ignore[union-attr]
    if not isinstance(value, list | tuple) or not value:
        return value
    if not isinstance(value[0], list | tuple | np.ndarray):
        return value
    rows = [masked(row) for row in value]
    return np.ma.stack(rows) if any(isinstance(row, np.ma.MaskedArray) for row in rows) else value


def numbers(name: str, value: ArrayLike) -> Array:
    """Return `value` as an array of real numbers, without copying it if it is one already.

    Text such as "0.05" or "∞" is read as a number. Masked entries and pandas' NA become NaN.
    """
    if hasattr(type(value), "toarray"):
        raise ValueError(f"{name} is a sparse matrix; give {name}.toarray()")
    try:
        value = masked(value)
        if isinstance(value, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(value), np.nan, numbers(name, np.asarray(value)))
        array = np.asarray(value)
        if array.dtype.kind in "fiub":
            return array
        # Only Python objects (O) and text (U) may yet be real numbers. NumPy would take None for NaN.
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
    """The values that an argument may take. NaN belongs to every domain, and gives a result of NaN.

    Attributes
    ----------
    low, high : float
        The least and the greatest value allowed.
    wording : str
        How an error describes that interval, after the words "must be".
    is_probability : bool
        Whether an error about a value such as 5 should suggest 0.05.
    unit : str or None
        The unit that a quantity must have; by default it must be a pure number. None allows any unit.
    """

    low: float
    high: float
    wording: str
    is_probability: bool = False
    unit: str | None = units.PURE

    def without_unit(self) -> "Domain":
        """Return the same interval, for an argument that must be a pure number."""
        return replace(self, unit=units.PURE)

    def check(self, name: str, value: ArrayLike) -> Array:
        """Return `value` as an array, or raise `ValueError` naming it and its bounds or its unit."""
        if type(value) in _PLAIN and self.low <= value <= self.high and abs(value) < _LARGEST_PLAIN:  # type: ignore[operator, arg-type]
            return np.array(value)
        value, found = units.separate(units.as_pure(value) if self.unit == units.PURE else value)
        if found is not None and self.unit is not None:
            units.check_unit(name, found, self.unit)
        array = numbers(name, value)
        if array.ndim == 0:
            least = greatest = float(array)
        elif array.size:
            # Unlike min and max, these two pass over NaN.
            least = float(np.fmin.reduce(array, axis=None))
            greatest = float(np.fmax.reduce(array, axis=None))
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
# Below 1e-300, the terms that a quadrature adds up to a tail probability are subnormal, and lose their
# digits.
PROBABILITY = Domain(1e-300, math.nextafter(1, 0), "at least 1e-300 and below 1", is_probability=True)
REAL = Domain(-math.inf, math.inf, "real", unit=None)
FINITE = Domain(-_LARGEST, _LARGEST, "finite", unit=None)
NON_NEGATIVE = Domain(0, _LARGEST, "finite and at least 0", unit=None)
POSITIVE = Domain(math.ulp(0), _LARGEST, "finite and above 0", unit=None)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Raise `ValueError`, listing the choices, unless `value` is one of them."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
