"""Tools that let one function serve both scalars and arrays, in bounded memory.

A public function accepts arrays of any shape, and hands them to `blockwise`. That flattens them and cuts
them into *blocks*: runs of elements that are computed together. Everything below the public functions
therefore sees only `Values`, which are of two kinds:

- a one-dimensional array, with one number for each element of the block;
- a NumPy scalar, when the number is the same for the whole block.

Work that depends only on scalars is thus done once for a block, and can be cached. Use `take` to select
elements and `split` to branch, because both accept either kind.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = float | Array
# In a signature, `Like` says that a float gives a float and an array gives an array.
Like = TypeVar("Like", float, Array)
# `Shaped` is the type of a result's fields: float for scalar arguments, and an array for arrays.
Shaped = TypeVar("Shaped", bound=Values, covariant=True)

# The usual number of elements in a block. An array of them takes 64 kB, so a calculation's temporary
# arrays stay in the processor's cache, while Python's overhead is still small beside the arithmetic.
BLOCK = 8192

# A decorator. A tail probability that underflows is rightly zero, so it must raise no error even if the
# user has asked NumPy to raise on underflow.
quiet_underflow = np.errstate(under="ignore")


def is_scalar(values: object) -> "TypeIs[float]":
    """Return whether `values` is the same for a whole block. Any object can say so by having ``ndim = 0``."""
    return isinstance(values, float) or getattr(values, "ndim", 1) == 0


def take(values: Any, index: Any) -> Any:
    """Return some elements of a block, or of an object that holds blocks. A scalar is returned as it is."""
    return values if is_scalar(values) else values[index]


def collapse(values: Values) -> Values:
    """Return a block as a scalar if all its elements are equal, and otherwise unchanged."""
    if is_scalar(values):
        return values
    # Comparing the two ends first usually saves a pass over the block.
    if values[0] != values[-1] or (values != values[0]).any():
        return values
    return np.float64(values[0])


def run_edges(*keys: Array) -> Array:
    """Return the edges of the runs of neighbouring elements that are equal in every key.

    Run k is ``edges[k]:edges[k + 1]``.

    >>> run_edges(np.array([5, 5, 5, 7, 9, 9])).tolist()
    [0, 3, 4, 6]
    """
    is_edge = np.ones(keys[0].size + 1, bool)
    is_edge[1:-1] = reduce(operator.or_, [key[1:] != key[:-1] for key in keys])
    return is_edge.nonzero()[0]


def runs(*keys: Array) -> tuple[Array, Array]:
    """Return the index at which each of those runs starts, and the number of the run that each element is in.

    >>> [part.tolist() for part in runs(np.array([5, 5, 5, 7, 9, 9]))]
    [[0, 3, 4], [0, 0, 0, 1, 2, 2]]
    """
    edges = run_edges(*keys)
    return edges[:-1], np.arange(edges.size - 1).repeat(edges[1:] - edges[:-1])


def hypot(terms: Sequence[Values]) -> Values:
    """Return the square root of the sum of the terms' squares, even if those would overflow."""
    if all(map(is_scalar, terms)):
        return np.float64(math.hypot(*terms))
    with np.errstate(over="ignore"):
        result: Array = np.sqrt(reduce(operator.add, (term * term for term in terms)))
    # NumPy's `hypot` is several times slower.
    return result if result.max(initial=0) < np.inf else reduce(np.hypot, terms)


def plain(values: Values) -> Values:
    """Return a result in the form that a user gets: a Python float, or an array that shares no memory."""
    return np.array(values) if np.ndim(values) else float(values)


def split(mask: Any, if_true: Callable[..., Values], if_false: Callable[..., Values], *args: Any) -> Values:
    """Return ``if_true(*args)`` where the mask is true, and ``if_false(*args)`` elsewhere.

    Unlike `np.where`, this gives each function only its own elements. So neither wastes time on the other's,
    or meets arguments for which it is not valid.

    >>> x = np.array([4.0, -3.0])
    >>> split(x > 0, np.sqrt, np.square, x).tolist()
    [2.0, 9.0]
    """
    if not isinstance(mask, np.ndarray) or mask.ndim == 0:
        return if_true(*args) if mask else if_false(*args)
    true_count = np.count_nonzero(mask)
    if true_count == 0:
        return if_false(*args)
    if true_count == mask.size:
        return if_true(*args)
    result = np.empty(mask.size)
    where_true = np.flatnonzero(mask)
    result[where_true] = if_true(*(take(arg, where_true) for arg in args))
    where_false = np.flatnonzero(~mask)
    result[where_false] = if_false(*(take(arg, where_false) for arg in args))
    return result


def in_blocks(function: Callable[..., Values], size: int, *args: Any, block: int = BLOCK) -> Array:
    """Return ``function(*args)``, computed for `block` elements at a time.

    Each argument has `size` elements, or is a scalar.
    """
    result = np.empty(size)
    for start in range(0, size, block):
        part = slice(start, start + block)
        result[part] = function(*[take(arg, part) for arg in args])
    return result


@quiet_underflow
def blockwise(kernel: Callable[..., Values], *arrays: Values, block: int = BLOCK) -> Values:
    """Broadcast the arrays together, and return ``kernel(*arrays)`` in their common shape.

    The kernel is called with `Values`, one block at a time. It never sees a NaN: an element with NaN in any
    argument is set aside, and its result is NaN. If every argument is a scalar, the result is a float.
    """
    if not any(map(_axis_count, arrays)):
        scalars = list(map(np.float64, arrays))
        if any(map(math.isnan, scalars)):
            return math.nan
        return float(kernel(*scalars))

    def on_complete_elements(*arguments: Values) -> Values:
        return kernel(*map(collapse, arguments))

    def on_block(*raw: Values) -> Values:
        # Indexing by () turns an array without axes into a scalar, and leaves any other as it is.
        arguments = [np.asarray(values, dtype=float)[()] for values in raw]
        missing: Any = False
        for values in arguments:
            # The minimum is NaN if any element is, and is cheaper than a mask.
            if math.isnan(np.min(values)):
                missing = missing | np.isnan(values)
        return split(missing, lambda *_: np.nan, on_complete_elements, *arguments)

    shape = broadcast_shape(*arrays)
    flattened = [_flattened(np.asarray(array), shape) for array in arrays]
    return in_blocks(on_block, math.prod(shape), *flattened, block=block).reshape(shape)


def broadcast_shape(*arrays: Values) -> tuple[int, ...]:
    """Return the shape to which the arrays broadcast, or raise a `ValueError` that lists their shapes."""
    shapes = [np.shape(array) for array in arrays]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(map(str, shapes))
        raise ValueError(f"the arguments' shapes do not broadcast together: {listed}") from None


def _axis_count(values: Values) -> int:
    """Return what `np.ndim` would. That is slow on a float, and every scalar query comes through here."""
    return getattr(values, "ndim", 0)


def _flattened(array: Array, shape: tuple[int, ...]) -> Any:
    """Return something that `take` can slice as if it were the array, broadcast to `shape` and flattened.

    No copy is made, since a broadcast array can be far larger than the arguments.
    """
    if array.size == 1:
        return array.flat[0]
    if array.shape == shape and (array.ndim == 1 or array.flags.c_contiguous):
        return array.reshape(-1)
    return np.broadcast_to(array, shape).flat
