"""Plan a Gaussian elimination from the places of a matrix's entries alone."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

# LAPACK's cost for a cell, counted in updates of one entry, is so much for each entry of the matrix
# and so much for the call.
_PER_ENTRY, _PER_CALL = 4, 1000


class Pivot(NamedTuple):
    row: int
    column: int
    below: list[int]
    """The other rows that have an entry in its column, fill included."""
    right: list[int]
    """The other columns that have an entry in its row, fill included."""


@lru_cache(maxsize=32)
def pivots(pattern: tuple[tuple[int, ...], ...]) -> list[Pivot] | None:
    """Plan the pivots, given the columns in which each row has entries.

    Return None if LAPACK is quicker, or must be used.

    Of the pivots that are left, the next is always the one that changes the fewest entries
    (Markowitz's rule).
    """
    if (partner := _partners(pattern)) is None:
        return None
    n = len(pattern)
    rows = {row: set(columns) for row, columns in enumerate(pattern)}
    columns = [{row for row in rows if column in rows[row]} for column in range(n)]
    plan, budget = [], _PER_ENTRY * n * n + _PER_CALL
    while rows:
        row = min(rows, key=lambda r: (len(rows[r]) - 1) * (len(columns[partner[r]]) - 1))
        column = partner[row]
        below, right = columns[column] - {row}, rows.pop(row) - {column}
        if (budget := budget - len(below) * len(right)) < 0:
            return None
        for other in below:
            rows[other] = rows[other] - {column} | right
        for other in right:
            columns[other] = columns[other] - {row} | below
        plan.append(Pivot(row, column, sorted(below), sorted(right)))
    return plan


def _partners(pattern: Sequence[Sequence[int]]) -> list[int] | None:
    """Match a column to each row, with as many on the diagonal as can be; None if that fails."""
    if all(row in columns for row, columns in enumerate(pattern)):
        return list(range(len(pattern)))
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    costs = np.zeros((len(pattern),) * 2)
    for row, columns in enumerate(pattern):
        costs[row, list(columns)] = [1 if column == row else 2 for column in columns]
    try:
        return list(min_weight_full_bipartite_matching(csr_array(costs))[1].tolist())
    except ValueError:
        return None
