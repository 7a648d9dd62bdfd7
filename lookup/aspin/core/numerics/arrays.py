"""One code path for scalars and arrays, in bounded memory.

Below the public functions every number is `Values`: a 1-D block, or a NumPy scalar when it is the
same for the whole block. Work that depends on scalars alone is then done once, and can be cached.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# NumPy's stubs cannot follow "a scalar or an array" through arithmetic, hence Any.
Values: TypeAlias = Any

BLOCK = 8192


def is_scalar(values: Values) -> bool:
    """Whether `values` is the same for a whole block."""
    return getattr(values, "ndim", 1) == 0


def take(values: Values, index: Any) -> Values:
    """Select elements of a block; a scalar stands for any selection."""
    return values if is_scalar(values) else values[index]


def split(
    mask: Values, if_true: Callable[..., Values], if_false: Callable[..., Values], *args: Values
) -> Values:
    """Like `np.where`, but each function sees only the elements it is valid for."""
    if is_scalar(mask):
        return if_true(*args) if mask else if_false(*args)
    count = np.count_nonzero(mask)
    if count in (0, mask.size):
        return if_true(*args) if count else if_false(*args)
    result = np.empty(mask.size)
    for function, index in ((if_true, np.flatnonzero(mask)), (if_false, np.flatnonzero(~mask))):
        result[index] = function(*(take(arg, index) for arg in args))
    return result


def blockwise(kernel: Callable[..., Values], *arrays: Array) -> Values:
    """Broadcast `arrays` through `kernel`, which never sees a NaN. Scalars give a float."""
    if all(array.ndim == 0 for array in arrays):
        scalars = [np.float64(array[()]) for array in arrays]
        return math.nan if any(map(math.isnan, scalars)) else float(kernel(*scalars))

    def collapsed(*block: Values) -> Values:
        return kernel(*map(_collapse, block))

    shape = broadcast_shape(*arrays)
    result = np.empty(math.prod(shape))
    sources = [_flat(array, shape) for array in arrays]
    for start in range(0, result.size, BLOCK):
        part = slice(start, start + BLOCK)
        block = [np.asarray(take(source, part), dtype=float)[()] for source in sources]
        missing = reduce(np.logical_or, map(np.isnan, block))
        result[part] = split(missing, lambda *_: np.nan, collapsed, *block)
    return result.reshape(shape)


def broadcast_shape(*arrays: Array) -> tuple[int, ...]:
    """The common shape, or an error that lists the shapes."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise ValueError(f"the arguments' shapes do not broadcast together: {shapes}") from None


def _flat(array: Array, shape: tuple[int, ...]) -> Values:
    """Something that slices like the flattened broadcast of `array`, without being a copy of it."""
    if array.size == 1:
        return array.flat[0]
    if array.shape == shape and (array.ndim == 1 or array.flags.c_contiguous):
        return array.reshape(-1)
    return np.broadcast_to(array, shape).flat


def _collapse(values: Values) -> Values:
    if is_scalar(values) or values[0] != values[-1] or (values != values[0]).any():
        return values
    return values[0]
