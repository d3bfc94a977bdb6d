"""A lane whose numbers are expressions in the unknowns, for writing a formula out."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from basins.compiler.complex_numbers import Numbers
from basins.errors import InputError
from basins.expressions.tree import Expression, literal, substitute, symbol
from basins.iteration.lane import ExpressionLane, Lane
from basins.methods.formulas.formula import Slot, TreeValues
from basins.problem.system import System

_MEND = "Give a simpler first value, such as x + 0.01, or 0.1*I for a matrix."


class _Symbolic(ExpressionLane):
    def __init__(self, system: System) -> None:
        self.system = system

    def constant(self, value: Any) -> Expression:
        return literal(value)

    def array(self, entries: Any) -> Numbers:
        return np.array(entries, object)

    def evaluate(self, table: Any, values: Mapping[str, Any] | None = None) -> Numbers:
        return self.array([substitute(entry, values or {}) for entry in table])

    def factorise(self, matrix: Numbers, sizes: Sequence[Any] | None = None) -> Any:
        if len(matrix) > 1:
            raise InputError("a first value cannot solve a linear system", _MEND)
        return lambda rhs: [Expression("/", rhs[0], matrix[0, 0])]


def written_out(tree: Expression, system: System) -> tuple[Expression, ...]:
    """Return the entries of a tree that uses no memory, as expressions in the unknowns."""
    lane = _Symbolic(system)
    x = lane.array(list(map(symbol, system.unknowns)))
    # Only a divided difference compares numbers, and a first value may have none.
    return tuple(TreeValues(cast(Lane, lane), x, {}).flat(tree))


def first_memory(slots: Sequence[Slot], system: System) -> tuple[Expression, ...]:
    return tuple(entry for slot in slots for entry in written_out(slot.first, system))
