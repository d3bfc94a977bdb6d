"""The factored form of a system: ``E y = p`` with ``y = g(C z + c)``."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from basins import limits
from basins.arrays import Values
from basins.errors import InputError
from basins.expressions.evaluation import evaluate
from basins.expressions.parsing.scope import Scope
from basins.expressions.tree import ZERO, Expression, substitute
from basins.problem.unfolding.expansion import Expander, Polynomial
from basins.problem.unfolding.terms import Term

Vector = tuple[Expression, ...]
Matrix = tuple[Vector, ...]

# What rounding leaves of a zero in an orthonormal basis.
_NO_FREEDOM = 1e-14


@dataclass(frozen=True)
class Unfolding:
    """The matrices, vectors and terms of a system's factored form.

    ``z`` is ``ln(x + offset)`` for a logarithmic unknown, and ``x`` itself for any other.
    """

    unknowns: tuple[str, ...]
    """The names of the user's unknowns, and then of the auxiliary ones."""
    definitions: Vector
    """The expression of each auxiliary unknown in the user's unknowns."""
    logarithmic: tuple[bool, ...]
    offsets: Vector
    terms: tuple[Term, ...]
    E: Matrix
    p: Vector
    C: Matrix
    c: Vector

    @property
    def auxiliaries(self) -> dict[str, Expression]:
        names = self.unknowns[len(self.unknowns) - len(self.definitions) :]
        return dict(zip(names, self.definitions, strict=True))

    @cached_property
    def pinned(self) -> tuple[int, ...]:
        """The columns whose terms have the same value in every solution of ``E y = p``."""
        E = _equilibrated(_sample(self.E, len(self.terms)))
        if any(entry.symbols for row in self.E for entry in row):
            # Some parameter value may free a term that the others fix, unless it stands alone.
            alone = E[np.count_nonzero(E, axis=1) == 1]
            return tuple(np.flatnonzero(alone.any(axis=0)).tolist())
        freedom = np.abs(np.linalg.svd(E)[2][len(E) :]).sum(axis=0)
        return tuple(np.flatnonzero(freedom < _NO_FREEDOM).tolist())

    def find_terms(self, key: str, scope: Scope, parameters: dict[str, Expression]) -> list[int]:
        """Return the column of the term that a branch key means, or of each if it has a loop."""
        columns = {f"y{column + 1}": column for column in range(len(self.terms))}
        scope.names |= dict.fromkeys(self.auxiliaries)
        if key in columns and key not in scope.names:
            return [columns[key]]
        terms = (substitute(term, parameters) for term, _ in scope.each(key, "expression"))
        return list(map(self._column_of, terms))

    def _column_of(self, wanted: Expression) -> int:
        expander = Expander(self.unknowns)

        def meaning(expression: Expression, definitions: dict[str, Expression]) -> Polynomial:
            return expander.expand(substitute(expression, definitions))

        # An auxiliary unknown means its definition too, so the term that it stands for goes first.
        candidates = sorted(enumerate(self.terms), key=lambda pair: pair[1].key.op == "symbol")
        for definitions in ({}, self.auxiliaries):
            for column, term in candidates:
                if meaning(term.key, definitions) == meaning(wanted, definitions):
                    return column
        keys = ", ".join(str(term.key) for term in self.terms if term.has_branches)
        raise InputError(
            f"{wanted!s:.80} is not a term of the unfolded equations",
            f"The terms with branches are: {keys}." if keys else "No term has branches; remove it.",
        )

    def check_size(self) -> None:
        """Refuse an unfolding whose step would take minutes to prepare."""
        varies = any(entry.symbols for row in self.E for entry in row)
        products = 0
        for column, row in zip(zip(*self.E, strict=True), self.C, strict=False):
            uses, unknowns = (sum(entry is not ZERO for entry in line) for line in (column, row))
            products += uses * (1 + unknowns)
            if varies:
                products += uses * uses
        mend = "Give a sum that many equations share a name, as an unknown with its own equation."
        limits.within(products, limits.STEP_PRODUCTS, "products in one step", mend)

    def check_ranks(self) -> None:
        """Refuse an unfolding whose linear systems are singular at every parameter value."""
        if rows := _dependent_rows(_sample(self.E, len(self.terms))):
            count = len(self.unknowns) - len(self.definitions)
            numbers = [str(row + 1) for row in rows if row < count]
            cause = (
                f"the terms of equations {', '.join(numbers)} are linearly dependent"
                if len(numbers) > 1
                else f"the terms of equation {rows[0] + 1} cancel"
            )
            raise InputError(f"E loses rank: {cause}", "Look for a repeated or redundant equation.")
        if columns := _dependent_rows(_sample(self.C, len(self.unknowns)).T):
            names = ", ".join(self.unknowns[column] for column in columns)
            cause = "occur only in a fixed combination" if len(columns) > 1 else "cancels out"
            raise InputError(f"C loses rank: {names} {cause}", "No root can be isolated.")


def _sample(matrix: Matrix, width: int) -> Values:
    """Return the matrix at parameter values that are unlikely to be special."""
    entries = [entry for row in matrix for entry in row]
    names = sorted(frozenset[str]().union(*(entry.symbols for entry in entries)))
    generic = np.random.default_rng(0).uniform(0.5, 1.5, len(names)) + 0.1j
    values = np.array(evaluate(entries, dict(zip(names, generic, strict=True))), complex)
    if not np.isfinite(values).all():
        raise InputError("a constant factor is not finite", "Check the constants and parameters.")
    return values.reshape(len(matrix), width)


def _equilibrated(matrix: Values) -> Values:
    for axis in (1, 0, 1):
        size = np.abs(matrix).max(axis=axis, keepdims=True)
        matrix = matrix / np.where(size > 0, np.maximum(size, 1e-300), 1)
    return matrix


def _dependent_rows(matrix: Values) -> list[int]:
    """Return the rows that take part in a vanishing combination, if there is one."""
    if not matrix.size:
        return [0]
    matrix = _equilibrated(matrix)
    if np.linalg.matrix_rank(matrix) == len(matrix):
        return []
    combination = np.linalg.svd(matrix)[0][:, -1]
    return [int(row) for row in np.flatnonzero(np.abs(combination) > 1e-8)]
