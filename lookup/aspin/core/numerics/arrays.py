"""One code path for scalars and arrays, in bounded memory.

Below the public functions every number is `Values`: a 1-D block, or a NumPy scalar when it is the
same for the whole block. Work that depends on scalars alone is then done once, and can be cached.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = float | Array
# The one or the other, the same in an argument as in the result.
Like = TypeVar("Like", float, Array)
# A result that is a float for scalar arguments, and an array for arrays.
Shaped = TypeVar("Shaped", bound=Values, covariant=True)

BLOCK = 8192

# A tail that underflows is zero, and no error, whatever the caller has told NumPy.
quiet_underflow = np.errstate(under="ignore")


def is_scalar(values: object) -> "TypeIs[float]":
    """Whether `values` is the same for a whole block."""
    return isinstance(values, float) or getattr(values, "ndim", 1) == 0


def take(values: Any, index: Any) -> Any:
    """Select elements of a block, or of an object that holds blocks. A scalar stands for any selection."""
    return values if is_scalar(values) else values[index]


def collapse(values: Values) -> Values:
    """A block as a scalar, if all its elements are equal."""
    if is_scalar(values) or values[0] != values[-1] or (values != values[0]).any():
        return values
    return np.float64(values[0])


def run_edges(*keys: Array) -> Array:
    """Where each run of elements that are equal in every key begins, and where the last ends."""
    changes = reduce(operator.or_, (key[1:] != key[:-1] for key in keys))
    return np.concatenate([[0], np.flatnonzero(changes) + 1, [keys[0].size]])


def plain(values: Values) -> Values:
    """A result as the user gets it: a Python float, or an array of its own."""
    return np.array(values) if np.ndim(values) else float(values)


def split(mask: Any, if_true: Callable[..., Values], if_false: Callable[..., Values], *args: Any) -> Values:
    """Like `np.where`, but each function sees only the elements it is valid for."""
    if not isinstance(mask, np.ndarray) or not mask.ndim:
        return if_true(*args) if mask else if_false(*args)
    count = np.count_nonzero(mask)
    if count in (0, mask.size):
        return if_true(*args) if count else if_false(*args)
    result = np.empty(mask.size)
    for function, index in ((if_true, np.flatnonzero(mask)), (if_false, np.flatnonzero(~mask))):
        result[index] = function(*(take(arg, index) for arg in args))
    return result


def in_blocks(function: Callable[..., Values], size: int, *args: Any, block: int = BLOCK) -> Array:
    """`function` of arguments that have `size` elements, a few at a time so that they stay in the cache."""
    result = np.empty(size)
    for start in range(0, size, block):
        part = slice(start, start + block)
        result[part] = function(*[take(arg, part) for arg in args])
    return result


@quiet_underflow
def blockwise(kernel: Callable[..., Values], *arrays: Values, block: int = BLOCK) -> Values:
    """Broadcast `arrays` through `kernel`, which never sees a NaN. Scalars give a float."""
    if not any(map(_has_axes, arrays)):
        scalars = list(map(np.float64, arrays))
        return math.nan if any(map(math.isnan, scalars)) else float(kernel(*scalars))

    def where_present(*part: Values) -> Values:
        part = tuple(np.asarray(values, dtype=float)[()] for values in part)
        gaps = [np.isnan(values) for values in part if math.isnan(np.min(values))]
        missing = reduce(operator.or_, gaps, False)
        return split(missing, lambda *_: np.nan, lambda *args: kernel(*map(collapse, args)), *part)

    shape = broadcast_shape(*arrays)
    sources = [_flat(np.asarray(array), shape) for array in arrays]
    return in_blocks(where_present, math.prod(shape), *sources, block=block).reshape(shape)


def broadcast_shape(*arrays: Values) -> tuple[int, ...]:
    """The common shape, or an error that lists the shapes."""
    shapes = [np.shape(array) for array in arrays]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(map(str, shapes))
        raise ValueError(f"the arguments' shapes do not broadcast together: {listed}") from None


def _has_axes(values: Values) -> int:
    return getattr(values, "ndim", 0)


def _flat(array: Array, shape: tuple[int, ...]) -> Any:
    """Something that slices like the flattened broadcast of `array`, without being a copy of it."""
    if array.size == 1:
        return array.flat[0]
    if array.shape == shape and (array.ndim == 1 or array.flags.c_contiguous):
        return array.reshape(-1)
    return np.broadcast_to(array, shape).flat
