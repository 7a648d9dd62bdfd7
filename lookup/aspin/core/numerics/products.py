"""Matrix products that stay in one thread, and products in which each column has a matrix of its own."""

import math
from itertools import pairwise

import numpy as np

from aspin.core.numerics.arrays import Array, run_edges

# OpenBLAS, which NumPy's wheels bring, keeps a matrix product in one thread up to this many multiplications.
_MOST_MULTIPLICATIONS = 2**19 - 1
# Calling a product from Python takes as long as copying and multiplying this many entries of a matrix.
_ENTRIES_PER_CALL = 4000
# This many entries take 512 kB, and so stay in the processor's cache.
_COPIED_AT_ONCE = 1 << 16


def product(left: Array, right: Array, out: Array | None = None) -> Array:
    """Return the product of two matrices, computed in tiles that are too small for BLAS to use its threads.

    Tiles take up to a third longer. But when another program holds a core, a product in threads waits for its
    turn on that core, and was measured to take 10 to 30 times as long.
    """
    area = _MOST_MULTIPLICATIONS // len(right)
    rows, columns = len(left), right.shape[1]
    if rows * columns <= area:
        return np.matmul(left, right, out)
    result = np.empty((rows, columns)) if out is None else out
    # Tiles twice as wide as high are quickest, and BLAS's kernels like a multiple of 8 columns.
    width = min(columns, max(math.isqrt(2 * area), area // rows) // 8 * 8)
    height = area // width
    for i in range(0, rows, height):
        for j in range(0, columns, width):
            np.matmul(left[i : i + height], right[:, j : j + width], result[i : i + height, j : j + width])
    return result


def product_by_column(matrices: Array, numbers: Array, columns: Array) -> Array:
    """Multiply column k by ``matrices[numbers[k]]``, and return the products side by side.

    The numbers must not decrease. Equal ones share a product, if there are enough of them.

    >>> product_by_column(np.array([[[1.0, 1]], [[1, -1]]]), np.array([0, 1]), np.array([[5.0, 5], [2, 2]]))
    array([[7., 3.]])
    """
    count, entries = numbers.size, matrices[0].size
    result = np.empty((matrices.shape[1], count))
    edges = run_edges(numbers)
    if (edges.size - 2) * _ENTRIES_PER_CALL < count * entries:
        for start, stop in pairwise(edges.tolist()):
            product(matrices[numbers[start]], columns[:, start:stop], result[:, start:stop])
        return result
    # If the numbers are consecutive, the matrices need not be copied.
    if edges.size - 1 == count == numbers[-1] - numbers[0] + 1:
        np.matmul(matrices[numbers[0] : numbers[0] + count], columns.T[..., None], result.T[..., None])
        return result
    step = 1 + _COPIED_AT_ONCE // entries
    for start in range(0, count, step):
        part = slice(start, start + step)
        np.matmul(matrices[numbers[part]], columns.T[part, :, None], result.T[part, :, None])
    return result
