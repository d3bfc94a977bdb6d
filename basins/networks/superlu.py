"""Many sparse LU factorisations on one pattern, which is ordered once."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from basins.networks.leaf_elimination import Leaves

# A pivot must be at least this share of the largest entry that could take its place.
_LEAST_PIVOT = 0.001
# Network matrices have no dense blocks worth SuperLU's panels and supernodes, and pivoting away
# from the diagonal is seldom needed.
_TUNED = {
    "relax": 0,
    "panel_size": 1,
    "diag_pivot_thresh": _LEAST_PIVOT,
    "options": {"SymmetricMode": True},
}


def factorise(matrix: Any, ordered: bool = False) -> Any:
    """Return the LU factors of a matrix in CSC form, or None if it is singular."""
    try:
        return splu(matrix, permc_spec="NATURAL" if ordered else "MMD_AT_PLUS_A", **_TUNED)
    except RuntimeError:
        return None


@dataclass(frozen=True)
class Pattern:
    """The entries of a square matrix, in CSR form after a symmetric permutation.

    SuperLU is given the transpose, with which it substitutes twice as fast.
    """

    order: NDArray[np.intp]
    rank: NDArray[np.intp]
    """The inverse permutation."""
    indices: NDArray[np.int32]
    starts: NDArray[np.int32]

    @staticmethod
    def ordered(rows: Any, columns: Any, size: int) -> tuple[Pattern, NDArray[np.intp]]:
        """Return the pattern that holds these entries, and the place of each in it."""
        ones = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (size, size)).tocsc()
        dominant = ones + sparse.diags_array(ones.sum(axis=0) + ones.sum(axis=1) + 1)
        rank = factorise(dominant.tocsc()).perm_c.astype(np.intp)
        keys, place = np.unique(rank[rows] * size + rank[columns], return_inverse=True)
        starts = np.searchsorted(keys // size, np.arange(size + 1))
        pattern = Pattern(np.argsort(rank), rank, (keys % size).astype("i4"), starts.astype("i4"))
        return pattern, place

    @property
    def entries(self) -> int:
        return len(self.indices)

    @cached_property
    def places(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The row and the column of each entry, before the permutation."""
        return np.repeat(self.order, np.diff(self.starts)), self.order[self.indices]

    @cached_property
    def _leaves(self) -> Leaves:
        return Leaves(self.indices, self.starts)

    @cached_property
    def _whole(self) -> Any:
        return _transpose(self.indices, self.starts)

    @cached_property
    def _core(self) -> Any:
        return _transpose(*self._leaves.core_pattern)

    def _solver(self, values: NDArray[Any]) -> Callable[[NDArray[Any]], Any] | None:
        """Return a function that solves with one cell's matrix, or None if that is singular."""
        leaves = self._leaves
        slots = leaves.eliminate(values, _LEAST_PIVOT)
        if slots is None:
            whole = _factorise_with(self._whole, values)
            return whole and (lambda rhs: whole.solve(rhs.astype(values.dtype), "T"))
        core = _factorise_with(self._core, slots.take(leaves.core_slots))
        return core and partial(leaves.solve, slots, core)

    def determinant(self, values: NDArray[Any]) -> tuple[float, float]:
        """Return the sign and the logarithm of the modulus of one real matrix's determinant."""
        factors = _factorise_with(self._whole, np.ascontiguousarray(values))
        if factors is None:
            return 0.0, -math.inf
        pivots, size = factors.U.diagonal(), len(self.order)
        exchanges = sparse.coo_array((np.ones(size), (factors.perm_r, factors.perm_c)))
        cycles = connected_components(exchanges, return_labels=False)
        return (-1) ** (size - cycles) * np.sign(pivots).prod(), np.log(np.abs(pivots)).sum()

    @np.errstate(all="ignore")
    def solve(self, values: NDArray[Any], rhs: NDArray[Any]) -> tuple[Any, NDArray[np.bool_]]:
        """Return each cell's solutions or NaN, and which are singular. Cells are the last axis."""
        values = np.ascontiguousarray(values.T)
        sides = rhs.take(self.order, 0).reshape(len(rhs), math.prod(rhs.shape[1:-1]), len(values))
        x = np.full(sides.shape, np.nan, values.dtype)
        singular = np.zeros(len(values), bool)
        for cell in np.flatnonzero(np.isfinite(values).all(axis=1)):
            if (solve := self._solver(values[cell])) is None:
                singular[cell] = True
                continue
            for side in range(sides.shape[1]):
                x[:, side, cell] = solve(sides[:, side, cell])
        return x.take(self.rank, 0).reshape(rhs.shape), singular


def _transpose(indices: NDArray[np.int32], starts: NDArray[np.int32]) -> Any:
    matrix = sparse.csc_array((np.zeros(len(indices)), indices, starts), (len(starts) - 1,) * 2)
    matrix.has_canonical_format = True
    return matrix


def _factorise_with(template: Any, values: NDArray[Any]) -> Any:
    """Factorise a copy of the template with these values, which spares a new matrix's checks."""
    matrix = copy(template)
    matrix.data = values
    return factorise(matrix, ordered=True)
