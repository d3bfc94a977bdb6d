"""The linear systems of one lane, as unrolled code in which structural zeros fold away.

Up to six unknowns every lane exchanges rows as it needs to. Beyond that the pivots are fixed by the
matrix's structure, and a lane in which they fail is deferred to LAPACK.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from basins.compiler import graph, pivoting, real
from basins.compiler.complex_numbers import Complex, Numbers, is_known, numbers, where
from basins.compiler.lapack import PivotedSolve

_LARGEST_EXCHANGED = 6
_ROUNDING = 2.0**-53
# This stands for a size of 0. It is negligible beside any other, and alike for all that have none.
_NO_SIZE = 2.0**-400
# With pivots that have grown by no more than this, a solution keeps eight digits or more.
_LARGEST_GROWTH = 2.0**20

Solve = Callable[[Numbers], Numbers]


@dataclass
class Troubles:
    """The troubles that a step has met, as truth values of one lane or of rows of lanes."""

    singular: Any = False
    deferred: Any = False
    left_the_reals: Any = False


def moduli_times(matrix: Numbers, sizes: Sequence[Any]) -> list[Any]:
    """Multiply the matrix of the entries' moduli by a vector of real scalars."""
    moduli = numbers([[z if z.is_zero else Complex(z.size()) for z in row] for row in matrix])
    return [z.re for z in moduli @ numbers([Complex(size) for size in sizes])]


def factorise(matrix: Numbers, sizes: Sequence[Any], troubles: Troubles, careful: bool) -> Solve:
    """Return a solver for the matrix, and note in ``troubles`` if it is singular to rounding.

    Rows are compared by what they make of unknowns of these sizes, so that neither the units of
    the equations nor those of the unknowns choose the pivots.
    """
    if len(matrix) > _LARGEST_EXCHANGED and not careful and (fixed := _by_structure(matrix)):
        solve, fails = fixed
        troubles.deferred |= fails
        return solve
    if len(matrix) == 1:
        solve, singular = (lambda b: b / matrix[0, 0]), matrix[0, 0].size() == 0
    elif len(matrix) == 2:
        solve, singular = _cramer(matrix)
    else:
        row_sizes = moduli_times(matrix, [size + _NO_SIZE for size in sizes])
        if len(matrix) > _LARGEST_EXCHANGED:
            return _lapack(matrix, row_sizes, troubles)
        solve, singular = _eliminate(matrix, row_sizes)
    troubles.singular |= singular
    return solve


def _near_one(size: Any) -> Complex:
    """Return a power of two that brings a row of this size near 1, and so changes no rounding."""
    if not is_known(size):
        return Complex(real.safe_scale(size)[0])
    return Complex(1.0 if 2.0**-100 < size < 2.0**100 else 2.0 ** min(-math.frexp(size)[1], 1000))


def _cramer(matrix: Numbers) -> tuple[Solve, Any]:
    # For two unknowns Cramer's rule is forward stable and needs no pivoting.
    scales = numbers([_near_one(first.size() + second.size()) for first, second in matrix])
    (a, b), (c, d) = matrix * scales[:, None]
    determinant = a * d - b * c
    # A fused multiply-add leaves the rounding error of b·c where the products are equal.
    singular = determinant.size() < _ROUNDING * (b * c).size() + np.finfo(float).tiny.item()
    adjugate = numbers([[d, -b], [-c, a]])
    return (lambda rhs: adjugate @ (rhs * scales) / determinant), singular


def _eliminate(matrix: Numbers, row_sizes: Sequence[Any]) -> tuple[Solve, Any]:
    """Eliminate with scaled partial pivoting. Return a solver, and whether a pivot is 0."""
    n = len(matrix)
    scales = numbers([_near_one(size) for size in row_sizes])
    # The last column holds the size of each row, and is exchanged along with it.
    sized = np.column_stack([matrix, numbers([Complex(size) for size in row_sizes])])
    rows: list[list[Any]] = (sized * scales[:, None]).tolist()
    exchanges: list[list[tuple[int, Any]]] = [[] for _ in range(n)]
    singular: Any = False
    for k in range(n):
        for i in range(k + 1, n):
            if not rows[i][k].is_zero:
                better = rows[k][k].is_zero or (
                    rows[i][k].size() * rows[k][n].re > rows[k][k].size() * rows[i][n].re
                )
                exchanges[k].append((i, better))
                for j in range(k, n + 1):
                    rows[k][j], rows[i][j] = _exchanged(better, rows[k][j], rows[i][j])
        singular = singular | (rows[k][k].size() == 0)
        rows[k][k] = rows[k][k].reciprocal()
        for i in range(k + 1, n):
            rows[i][k] *= rows[k][k]
            for j in range(k + 1, n):
                change = rows[i][k] * rows[k][j]
                rows[i][j] -= change
                if j == k + 1 and not change.is_zero:
                    # What is left of a complete cancellation must not become a pivot.
                    noise = rows[i][j].size() < 4 * _ROUNDING * change.size()
                    rows[i][j] = where(noise, 0, rows[i][j])

    def solve(rhs: Numbers) -> Numbers:
        x = list(rhs * scales)
        for k in range(n):
            for i, better in exchanges[k]:
                x[k], x[i] = _exchanged(better, x[k], x[i])
            for i in range(k + 1, n):
                x[i] -= rows[i][k] * x[k]
        for k in reversed(range(n)):
            x[k] = (x[k] - sum(rows[k][j] * x[j] for j in range(k + 1, n))) * rows[k][k]
        return numbers(x)

    return solve, singular


def _exchanged(condition: Any, a: Complex, b: Complex) -> tuple[Complex, Complex]:
    return where(condition, b, a), where(condition, a, b)


def _by_structure(matrix: Numbers) -> tuple[Solve, Any] | None:
    """Eliminate with fixed pivots. Return a solver and whether they fail, or None if too dense."""
    rows = [{j: z for j, z in enumerate(row) if not z.is_zero} for row in matrix.tolist()]
    if (pivots := pivoting.pivots(tuple(map(tuple, rows)))) is None:
        return None
    fails: Any = False
    for k, column, below, right in pivots:
        own = rows[k]
        size, before = own[column].size(), matrix[k, column].size()
        # A pivot that is too small makes a later one huge. No change of units changes this test.
        fails |= (size == 0) | (size is not before and size > _LARGEST_GROWTH * before)
        own[column] = own[column].reciprocal()
        for j in right:
            own[j] *= own[column]
            for i in below:
                rows[i][j] = rows[i].get(j, 0) - rows[i][column] * own[j]

    def solve(rhs: Numbers) -> Numbers:
        b, x = list(rhs), {}
        for k, column, below, _ in pivots:
            b[k] *= rows[k][column]
            for i in below:
                b[i] -= rows[i][column] * b[k]
        for k, column, _, right in reversed(pivots):
            x[column] = b[k]
            for j in right:
                x[column] -= rows[k][j] * x[j]
        return numbers([x[column] for column in range(len(b))])

    return solve, fails


def _lapack(matrix: Numbers, row_sizes: Sequence[Any], troubles: Troubles) -> Solve:
    weights = [_near_one(size).re for size in row_sizes]

    def solve(rhs: Numbers) -> Numbers:
        entries = np.column_stack([matrix, rhs]).ravel().tolist()
        each = 1 if all(z.is_real for z in entries) else 2
        parts = (part for z in entries for part in (z.re, z.im)[:each])
        given = {place: part for place, part in enumerate(parts) if not is_known(part, 0)}
        operation = PivotedSolve(len(rhs), list(given), each)
        arguments = [*weights, *given.values()]
        singular, *x = graph.apply_with_results(operation, arguments, 1 + each * len(rhs))
        troubles.singular |= singular > 0
        return numbers([Complex(*x[at : at + each]) for at in range(0, len(x), each)])

    return solve


def least_norm_of_constants(matrix: Numbers, rhs: Numbers) -> Numbers:
    """Return ``Aᴴ (A Aᴴ)⁻¹ rhs`` for a constant matrix ``A`` of full row rank."""
    dense = np.array([[complex(z.re, z.im) for z in row] for row in matrix.tolist()])
    weight = 2.0 ** np.minimum(-np.frexp(np.abs(dense).max(axis=1))[1], 1000)
    dense = dense * weight[:, None]
    gram = dense @ dense.conj().T
    condition = np.linalg.cond(gram)
    # The inverse of a large sparse matrix is dense, so its factors are used. Their rounding is a
    # share of ``rhs``, and so only slows the convergence.
    if len(matrix) > _LARGEST_EXCHANGED and condition < 1e13:
        # Conjugate columns leave only rounding in the imaginary parts.
        noise = 8 * _ROUNDING * (np.abs(dense) @ np.abs(dense).T)
        if fixed := _by_structure(_constants(np.where(abs(gram.imag) <= noise, gram.real, gram))):
            return numbers(_constants(dense.conj().T) @ fixed[0](rhs * _constants(weight)))
    # The normal equations keep structural zeros exact, but square the condition number.
    inverse = np.linalg.solve(gram, dense).conj().T if condition < 1e4 else np.linalg.pinv(dense)
    return numbers(_constants(inverse * weight) @ rhs)


def _constants(array: Any) -> Numbers:
    return numbers(list(map(Complex.of, array.ravel().tolist()))).reshape(array.shape)
