"""A small network's sparse matrices at many points, as a stack of dense ones."""

from typing import Any

import numpy as np

from basins.arrays import Values, solve_stack

LARGEST_DENSE = 48
"""Up to this size, LAPACK on a stack of matrices beats SuperLU on one at a time."""


def dense(rows: Any, columns: Any, values: Values, size: int) -> Values:
    matrices = np.zeros((values.shape[1], size, size), values.dtype)
    matrices[:, rows, columns] = values.T
    return matrices


def solve_dense(rows: Any, columns: Any, values: Values, rhs: Values) -> Values:
    matrices, sides = dense(rows, columns, values, len(rhs)), rhs.transpose(2, 0, 1)
    return solve_stack(matrices, sides)[0].transpose(1, 2, 0)
