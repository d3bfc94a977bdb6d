"""A method that is written as formulas, and its step on any kind of lane."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from basins.compiler.graph import negation
from basins.expressions.tree import Expression, symbol, walk
from basins.iteration.method import Cost, Method, Step
from basins.methods.formulas.notation import ITERATE, order_of, varies

if TYPE_CHECKING:
    from basins.compiler.complex_numbers import Numbers
    from basins.iteration.lane import Lane


class Slot(NamedTuple):
    """Something that one step hands to the next."""

    node: Expression
    next: Expression
    first: Expression
    rank: int
    """The rank of the value: 0 for a number, 1 for a vector and 2 for a matrix."""


@dataclass(frozen=True)
class Formula(Method):
    title: str
    next_iterate: Expression
    slots: tuple[Slot, ...]
    first_memory: tuple[Expression, ...]
    """The slots' entries before the first step, as expressions in the unknowns."""
    points: tuple[Expression, ...]
    """The values of ``f`` on which a step may have landed, oldest first; none if it cannot."""
    counted: Cost = field(compare=False)
    stated_order: float | None = field(compare=False)
    with_options: bool

    @property
    def name(self) -> str:
        return self.title

    @property
    def cost(self) -> Cost:
        return self.counted

    @property
    def order(self) -> float | None:
        return self.stated_order

    @property
    def has_options(self) -> bool:
        return self.with_options

    @property
    def memory(self) -> tuple[Expression, ...]:
        return self.first_memory

    @property
    def parameters(self) -> frozenset[str]:
        trees = self.next_iterate, *(slot.next for slot in self.slots), *self.first_memory
        return frozenset(name for tree in trees for name in tree.symbols if name[0] != "#")

    def step(self, lane: Lane, x: Numbers, memory: Numbers) -> Step:
        given, used = {}, 0
        for slot in self.slots:
            count = len(x) ** slot.rank
            entries = memory[used : used + count]
            used += count
            given[slot.node] = entries.reshape((len(x),) * slot.rank) if slot.rank else entries[0]
        value = TreeValues(lane, x, given)
        following = value.flat(self.next_iterate)
        kept = [entry for slot in self.slots for entry in value.flat(slot.next)]
        if self.points:
            landed, following = self._landing(lane, value, following)
            kept = [lane.where(landed, old, new) for old, new in zip(memory, kept, strict=True)]
        return Step(following, lane.residual(x), kept)

    def _landing(self, lane: Lane, value: TreeValues, following: Numbers) -> tuple[Any, Numbers]:
        """End a step that divides by zero at its last point that is a root to rounding, if any.

        Return whether that happened, and the next iterate.
        """
        has_failed = lane.troubles.singular | negation(lane.size(following) < math.inf)
        landed: Any = False
        before = None
        for node in self.points:
            point = value.flat(node.args[0])
            is_root = lane.size(value.flat(node)) == 0
            if before is not None:
                is_root |= reduce(operator.and_, _are_close(lane, point, before))
            ends_here = has_failed & is_root
            pairs = zip(point, following, strict=True)
            following = lane.array([lane.where(ends_here, *pair) for pair in pairs])
            landed, before = landed | ends_here, point
        lane.troubles.singular &= negation(landed)
        return landed, following


def _are_close(lane: Lane, a: Numbers, b: Numbers) -> list[Any]:
    """Tell for each unknown whether so few digits differ that a change in f may be all rounding."""
    pairs = zip(a - b, lane.sizes, strict=True)
    return [lane.size([apart]) <= lane.half_the_digits * size for apart, size in pairs]


class _SecondDerivative(NamedTuple):
    """A second derivative, which is only ever multiplied by a vector and so never written out."""

    point: Any
    factor: Any


class TreeValues:
    """The values of a formula's trees at one iterate. With one unknown, all are numbers."""

    def __init__(self, lane: Lane, x: Numbers, memory: Mapping[Expression, Any]) -> None:
        self._lane, self._n = lane, len(x)
        self._known = {ITERATE: x if len(x) > 1 else x[0], **memory}
        self._solvers: dict[Expression, Any] = {}

    def flat(self, root: Expression) -> Numbers:
        """Return the value of a tree as a vector of its entries."""
        for node in walk([root], lambda node: node in self._known or not varies(node)):
            if node not in self._known and not varies(node):
                self._known[node] = self._lane.evaluate([node])[0]
            elif node not in self._known:
                self._known[node] = self._of(node, *map(self._known.__getitem__, node.args))
        value = self._known[root]
        return value.ravel() if _rank(value) else self._lane.array([value])

    def _of(self, node: Expression, *args: Any) -> Any:
        lane, a, b = self._lane, args[0], args[-1]
        match node.op:
            case "f":
                return self._derivative(order_of(node) or 0, a)
            case "identity":
                return self._matrix(a)
            case "divided":
                return self._divided(*args)
            case "+" | "-":
                a, b = (self._matrix(part) if max(map(_rank, args)) == 2 else part for part in args)
                if _rank(b) > _rank(a):
                    return b + a if node.op == "+" else -b + a
                return a + b if node.op == "+" else a - b
            case "neg":
                return a._replace(factor=-a.factor) if _rank(a) == 3 else -a
            case "*":
                return self._product(a, b)
            case "/" if varies(node.args[1]):
                return self._solved(node.args[1], a)
            case "/":
                return a._replace(factor=a.factor / b) if _rank(a) == 3 else a / b
            case "^" if _rank(a):
                return reduce(operator.matmul, [a] * int(node.args[1].leaf))
        # Constant exponents stay in the tree, since whole powers are products.
        letters = [symbol(f"#{k}") if varies(arg) else arg for k, arg in enumerate(node.args)]
        named = {f"#{k}": arg for k, arg in enumerate(args)}
        return lane.evaluate([Expression(node.op, *letters)], named)[0]

    def _derivative(self, order: int, point: Any) -> Any:
        if self._n == 1:
            return self._lane.derivative(point, order)
        if order == 2:
            return _SecondDerivative(point, self._lane.constant(1))
        return self._lane.jacobian(point) if order else self._lane.residual(point)

    def _matrix(self, value: Any) -> Any:
        if _rank(value):
            return value
        zero, each = self._lane.constant(0), range(self._n)
        return self._lane.array([[value if i == j else zero for j in each] for i in each])

    def _product(self, a: Any, b: Any) -> Any:
        a, b = (b, a) if _rank(b) and not _rank(a) else (a, b)
        if isinstance(a, _SecondDerivative):
            if _rank(b):
                return self._lane.jacobian_rate(a.point, b) * a.factor
            return a._replace(factor=a.factor * b)
        return a @ b if _rank(b) else a * b

    def _solved(self, divisor: Expression, rhs: Any) -> Any:
        lane, matrix = self._lane, self._known[divisor]
        if self._n > 1 and not _rank(matrix):
            return self._product(rhs, lane.constant(1) / matrix)
        if divisor not in self._solvers:
            self._solvers[divisor] = lane.factorise(
                matrix if self._n > 1 else lane.array([[matrix]])
            )
        solve = self._solvers[divisor]
        if self._n == 1:
            return solve(lane.array([rhs]))[0]
        if _rank(rhs) == 1:
            return solve(rhs)
        return self._columns([solve(column) for column in self._matrix(rhs).T])

    def _columns(self, columns: Sequence[Any]) -> Any:
        return self._lane.array([list(column) for column in columns]).T

    def _divided(self, a: Any, b: Any, at_a: Any, at_b: Any) -> Any:
        """Return the divided difference of a system at two points, which is a matrix.

        Column j is the difference that it makes to move unknown j from ``b`` to ``a``, in turn.

        An unknown that has converged before the others would give 0/0, and takes the limit.
        """
        lane, slopes = self._lane, self._lane.jacobian(a)
        between = (lane.residual(lane.array([*a[:j], *b[j:]])) for j in range(1, self._n))
        values, columns = [at_b, *between, at_a], []
        for j, is_close in enumerate(_are_close(lane, a, b)):
            apart = lane.where(is_close, lane.constant(1), a[j] - b[j])
            pairs = zip(slopes[:, j], (values[j + 1] - values[j]) / apart, strict=True)
            columns.append([lane.where(is_close, *pair) for pair in pairs])
        return self._columns(columns)


def _rank(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.ndim
    return 3 if isinstance(value, _SecondDerivative) else 0
