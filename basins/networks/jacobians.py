"""A network's Jacobians at many points, and the solves that polishing and folds need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from basins.arrays import Reals, Values
from basins.networks.dense import LARGEST_DENSE, dense, solve_dense
from basins.networks.form import Array, Form
from basins.networks.superlu import factorise


@dataclass(frozen=True)
class Jacobians:
    """The Jacobian ``H`` at many points, by ``ln V`` and radians, over a scale for each column."""

    form: Form
    values: Array
    """The values of the entries of the form's pattern."""
    scale: Array

    def solve(self, sides: Sequence[Array], border: tuple[Values, Reals] | None) -> list[Values]:
        pattern = self.form.jacobian[0]
        values, rhs, scale = self.values, np.stack(sides, axis=1), self.scale
        rows, columns = pattern.places
        size = self.form.size
        if border is not None:
            column, row = border
            last, each = np.full(size, size), np.arange(size)
            rows, columns = (
                np.concatenate([rows, each, last]),
                np.concatenate([columns, last, each]),
            )
            values = np.concatenate([values, column, row * scale])
            scale, size = np.concatenate([scale, np.ones_like(scale[:1])]), size + 1
        if not (values.imag.any() or rhs.imag.any()):
            values, rhs = values.real, rhs.real
        values = values.astype(np.result_type(values, rhs))
        if size <= LARGEST_DENSE:
            x = solve_dense(rows, columns, values, rhs)
        elif border is None:
            x = pattern.solve(values, rhs)[0]
        else:
            x = _solve_bordered(pattern.order, rows, columns, values, rhs)
        return list((x * scale[:, None] + 0j).swapaxes(0, 1))

    def determinants(self) -> tuple[Reals, Reals]:
        """Return each real determinant's sign, and its modulus's logarithm but for a constant."""
        pattern = self.form.jacobian[0]
        values, size = self.values.real, self.form.size
        if size <= LARGEST_DENSE:
            return np.linalg.slogdet(dense(*pattern.places, values, size))
        signs, logarithms = (
            np.array([pattern.determinant(own) for own in values.T]).reshape(-1, 2).T
        )
        return signs, logarithms


def _solve_bordered(order: Any, rows: Any, columns: Any, values: Array, rhs: Array) -> Array:
    order = np.append(order, len(order))
    rank = np.argsort(order)
    x = np.full(rhs.shape, np.nan, values.dtype)
    for cell in np.flatnonzero(np.isfinite(values).all(axis=0)):
        matrix = sparse.csc_array((values[:, cell], (rank[rows], rank[columns])), (len(rhs),) * 2)
        if (factors := factorise(matrix, ordered=True)) is not None:
            x[order, :, cell] = factors.solve(rhs[order, :, cell].astype(values.dtype))
    return x
