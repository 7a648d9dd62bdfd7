"""Reading the units of quantities, such as astropy's and Pint's, for the guard in `pairing.py`.

aspin computes with bare numbers and converts no unit. So all that it needs of a quantity is its numbers, and
whether its unit is the same as another's. Quantities are recognised by their attributes, and no library of
units is imported.

The units of an argument are held in an array of objects that broadcasts against its numbers, because each
column of a table or term of a budget may have its own. An entry of None stands for a plain number.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from aspin.core.numerics.arrays import Array

# The unit of a pure number, as both astropy and Pint spell it.
PURE = ""

# A value of one of these types has neither labels nor a unit. Any other type gets a closer look.
BARE_TYPES = frozenset({int, float, bool, str, type(None), np.float64, np.float32, np.int64})
# A list that begins with this many plain items is taken to be plain. Looking at every item would make a
# comparison of two lists of 100,000 numbers three times as slow.
_ITEMS_INSPECTED = 100
# Converting between two names of one unit, such as mL and cm³, can round in the last few digits.
_CONVERSION_ROUNDING = 1e-12


def is_bare(value: Any) -> bool:
    """Return whether `value` is a plain number, a plain NumPy array, or a list of those.

    This is the only test that ordinary arguments pay for, so it looks at types alone.
    """
    kind = type(value)
    if kind in BARE_TYPES:
        return True
    if kind is np.ndarray:
        return not value.dtype.hasobject
    if kind is list or kind is tuple:
        items = value[:_ITEMS_INSPECTED]
        return BARE_TYPES.issuperset(map(type, items)) or all(map(is_bare, items))
    return False


def separate(value: Any) -> tuple[Any, Array | None]:
    """Return the numbers of `value` and their units. What has no unit comes back as it is, with None."""
    if is_bare(value):
        return value, None
    if isinstance(value, list | tuple):
        return _separate_items(value, list(value))
    if hasattr(type(value), "dims") and _unit_of(inner := getattr(value, "data", None)) is not None:
        return separate(inner)  # An xarray array that wraps a quantity.
    if hasattr(type(value), "itercols"):
        # NumPy would make one record of each of its rows.
        columns = (f"{name} in {name_of(_unit_of(value[name]) or PURE)}" for name in value.colnames)
        raise ValueError(f"an astropy table is not read whole; give its columns: {', '.join(columns)}")
    if hasattr(type(value), "iat"):
        return _separate_pandas(value)
    if (unit := _unit_of(value)) is not None:
        numbers = _numbers_of(value)
        units = np.empty((1,) * np.ndim(numbers), dtype=object)
        units.fill(unit)
        return numbers, units
    if isinstance(value, np.ndarray) and value.dtype == object:
        numbers, units_within = separate(value.tolist())
        return (value, None) if units_within is None else (numbers, units_within)
    return value, None


def _unit_of(value: Any) -> Any:
    """Return the unit of a quantity, or None. Pint wraps its numbers; astropy subclasses NumPy's array."""
    if hasattr(type(value), "magnitude"):
        return getattr(value, "units", None)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        unit = getattr(value, "unit", getattr(value, "units", None))
        # NumPy's masked array keeps a quantity beneath its mask, and does not pass its unit on.
        return _unit_of(value.data) if unit is None and isinstance(value, np.ma.MaskedArray) else unit
    return None


def _numbers_of(quantity: Any) -> Any:
    """Return the numbers of a quantity, with its mask if it has one."""
    if not isinstance(quantity, np.ndarray):
        return quantity.magnitude
    mask = getattr(quantity, "mask", None)
    return np.asarray(quantity) if mask is None else np.ma.array(np.asarray(quantity), mask=mask)


def as_pure(value: Any) -> Any:
    """Return a list of ratios, such as 5% and 1%, as the pure numbers 0.05 and 0.01, as NumPy reads it.

    Anything else comes back as it is: a single quantity, or a list in which some unit has a dimension.
    """
    numbers, found = separate(value)
    if found is None or _unit_of(value) is not None:
        return value
    try:
        factors = for_each(lambda unit: 1.0 if unit is None else float(1 * unit), found)
    except TypeError:
        return value
    return np.asanyarray(numbers) * factors.astype(float)


def mixes_plain_numbers(value: Any) -> bool:
    """Return whether a list has both plain numbers and quantities."""
    _, found = separate(value)
    return found is not None and any(unit is None for unit in found.flat)


def _separate_pandas(value: Any) -> tuple[Any, Array | None]:
    """Find the quantities in a Series or a DataFrame. Pint's columns yield theirs one by one."""
    if value.ndim == 1 and _unit_of(value.values) is not None:
        return separate(value.values)
    dtypes = value.dtypes if value.ndim == 2 else [value.dtype]
    if not any(hasattr(dtype, "units") or dtype == np.dtype(object) for dtype in set(dtypes)):
        return value, None
    return _separate_items(value, np.asarray(value, dtype=object).tolist())


def _separate_items(value: Any, items: list[Any]) -> tuple[Any, Array | None]:
    """Find the quantities among the `items` of `value`, which may be numbers or rows."""
    parts = [separate(item) for item in items]
    found = [units for _, units in parts if units is not None]
    if not found:
        return value, None
    no_unit = np.full((1,) * found[0].ndim, None)
    each = [no_unit if units is None else units for _, units in parts]
    try:
        stacked = np.stack(np.broadcast_arrays(*each))
    except ValueError:
        return value, None  # The rows have unequal lengths, which the argument's own check reports.
    return [numbers for numbers, _ in parts], stacked


def same_unit(first: Any, second: Any) -> bool:
    """Return whether a number means the same in both units. A plain number (None) goes with any unit."""
    if first is None or second is None or first is second:
        return True
    if isinstance(first, str):
        first, second = second, first
    try:
        if first == second:
            return True
    except ValueError:
        pass  # Pint will not compare the units of two registries, but it does convert between them.
    # A unit from the other library is understood only by its name.
    return _converts_unchanged(first, second) or _converts_unchanged(first, str(second))


def _converts_unchanged(unit: Any, target: Any) -> bool:
    try:
        converted, _ = separate((1 * unit).to(target))
    except (TypeError, ValueError, AttributeError):
        return False
    return math.isclose(np.asarray(converted), 1, rel_tol=_CONVERSION_ROUNDING)


def of_difference(unit: Any) -> Any:
    """Return the unit of a difference of two values. It is another unit only on a scale such as Celsius's."""
    if unit is None or isinstance(unit, str):
        return unit
    one = 1 * unit
    if "deg_C" in str(unit):
        # astropy leaves such a difference in °C, and then declines to convert it to kelvins.
        return _unit_of(type(one)(1, str(unit).replace("deg_C", "K")))
    return _unit_of(one - one)


def times(unit: Any, factor: Any) -> Any:
    """Return the unit of a value times a factor. A plain number, or a pure one, changes no unit."""
    if factor is None or isinstance(factor, str):
        return unit
    if unit is None or isinstance(unit, str):
        return factor
    return of_difference(unit) * of_difference(factor)


def for_each(function: Callable[..., Any], *units: Array) -> Array:
    """Apply a function of single units to arrays of them, which broadcast."""
    entries = np.broadcast(*units)
    result = np.empty(entries.size, dtype=object)
    for k, entry in enumerate(entries):
        result[k] = function(*entry)
    return result.reshape(entries.shape)


def name_of(unit: Any) -> str:
    """Return a unit as an error message names it."""
    return repr(str(unit) or "dimensionless")


def check_unit(name: str, units: Array, required: str) -> None:
    """Raise `ValueError` unless an argument is in the `required` unit, which is `PURE` for a level."""
    for unit in units.flat:
        # astropy holds a count ("ct") to be a dimension, but a number of observations may well be one.
        if not same_unit(unit, required) and (str(unit), required) != ("ct", PURE):
            wanted = f"in {required!r}" if required else "a pure number"
            raise ValueError(f"{name} must be {wanted}, but its unit is {name_of(unit)}; convert it first")
