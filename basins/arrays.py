"""Names for the NumPy arrays that all packages pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Reals = NDArray[np.float64]
Values = NDArray[Any]
"""Complex numbers. An array that is known to hold only real ones may be real."""
Rows = NDArray[np.float64]
"""A batch of cells, with one row for each real number that a cell carries."""

EPSILON = float(np.finfo(float).eps)


def are_real(vectors: NDArray[Any]) -> Mask:
    """Tell for each column whether all its entries are real."""
    if np.isrealobj(vectors):
        return np.ones(vectors.shape[1], bool)
    return np.asarray((vectors.imag == 0).all(axis=0))


def picked(array: NDArray[Any], ascending: Indices) -> NDArray[Any]:
    """Return some distinct entries of the last axis. All of them are the array itself, uncopied."""
    return array if len(ascending) == array.shape[-1] else array.take(ascending, -1)


def distinct(values: Indices) -> Indices:
    """Return the distinct values in order.

    ``np.unique``, which hashes, is much slower on many values that are in order already.
    """
    ordered = np.sort(values, axis=None, kind="stable")
    return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])


def aligned(height: int, width: int) -> Rows:
    """Return an empty array that begins at a cache line, which JAX reads without a copy."""
    memory = np.empty(height * width + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + height * width].reshape(height, width)


def solve_stack(matrices: NDArray[Any], sides: NDArray[Any]) -> tuple[NDArray[Any], Mask]:
    """Solve a stack of systems with LAPACK, and tell which matrices are singular.

    NumPy refuses the whole stack if one is. Here only the solutions of such matrices are NaN.
    """
    try:
        return np.linalg.solve(matrices, sides), np.zeros(len(matrices), bool)
    except np.linalg.LinAlgError:
        singular = np.linalg.slogdet(matrices).sign == 0
        x = np.full(sides.shape, np.nan, np.result_type(matrices, sides))
        x[~singular] = np.linalg.solve(matrices[~singular], sides[~singular])
        return x, singular
