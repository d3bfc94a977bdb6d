"""The real scalars of one lane, which record what is done to them in a graph.

Equal operations are recorded once, and a change of sign costs nothing, so work that is symmetric
under conjugation is done once. Unlike a trace in JAX, the graph can be measured, run by NumPy and
found in the cache without JAX having to trace anything.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from basins.compiler.operations import ON_ROWS

Operation = str | Callable[..., Sequence[Any]]
"""An operation is a key of ``ON_ROWS``, or a function of NumPy rows that cannot be compiled."""


class Graph:
    """The recorded operations. A node is ``(operation, *arguments)``, or one of these leaves.

    ``("own", k)`` is a lane's k-th input and ``("shared", k)`` one that all lanes share. Numbers
    are ``("constant", value)``, or ``("coefficient", value)`` if they are given at run time.
    ``("result", node, k)`` is one value of an operation that has several.
    """

    def __init__(self, late_coefficients: bool = False) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        self.late_coefficients = late_coefficients
        self._known: dict[tuple[Any, ...], Scalar] = {}

    def node(self, *node: Any) -> Scalar:
        if (scalar := self._known.get(node)) is None:
            scalar = self._known[node] = Scalar(self, len(self.nodes))
            self.nodes.append(node)
        return scalar

    def find(self, *node: Any) -> Scalar | None:
        return self._known.get(node)

    def inputs(self, kind: str, count: int) -> list[Scalar]:
        return [self.node(kind, index) for index in range(count)]

    def of(self, value: Any, kind: str = "constant") -> Scalar:
        """Return a value as a scalar of this graph. A plain number becomes a leaf of this kind."""
        if isinstance(value, Scalar):
            return value
        if value != value:
            # Every NaN is the same object, since NaN is only found again by its identity.
            return self.node("constant", math.nan)
        return -self.node(kind, -float(value)) if value < 0 else self.node(kind, value + 0.0)

    def coefficient(self, value: Any) -> Scalar:
        """Record a number that comes from the equations or from a method's options."""
        return self.of(value, "coefficient" if self.late_coefficients else "constant")

    def place(self, value: Any) -> int:
        """Return the index of the node that holds the value, sign included."""
        scalar = self.of(value)
        if not scalar.is_negated:
            return scalar.index
        kind, size = self.nodes[scalar.index][:2]
        if kind in ("constant", "coefficient"):
            return self.node(kind, -size).index
        return self.node("negative", scalar.index).index


class Scalar:
    """A float64 or a truth value. Two that are the same value are the same object."""

    __slots__ = ("_opposite", "graph", "index", "is_negated")
    __array_ufunc__ = None

    def __init__(self, graph: Graph, index: int, opposite: Scalar | None = None) -> None:
        self.graph, self.index, self._opposite = graph, index, opposite
        self.is_negated = opposite is not None

    def __neg__(self) -> Scalar:
        if self._opposite is None:
            self._opposite = Scalar(self.graph, self.index, self)
        return self._opposite

    def __abs__(self) -> Scalar:
        if self.graph.nodes[self.index][0] == "abs":
            return -self if self.is_negated else self
        return self.graph.node("abs", self.index)

    def __add__(self, other: Any) -> Scalar:
        # The operands keep the order of their first use, which decides what is fused and rounded.
        graph, other = self.graph, self.graph.of(other)
        if self.is_negated == other.is_negated:
            total = graph.find("add", other.index, self.index)
            total = graph.node("add", self.index, other.index) if total is None else total
            return -total if self.is_negated else total
        plus, minus = (other, self) if self.is_negated else (self, other)
        opposite = graph.find("subtract", minus.index, plus.index)
        return graph.node("subtract", plus.index, minus.index) if opposite is None else -opposite

    def __radd__(self, other: Any) -> Scalar:
        return self.graph.of(other) + self

    def __sub__(self, other: Any) -> Scalar:
        return self + -self.graph.of(other)

    def __rsub__(self, other: Any) -> Scalar:
        return -self + self.graph.of(other)

    def __mul__(self, other: Any) -> Scalar:
        other = self.graph.of(other)
        product = self.graph.node("multiply", *sorted((self.index, other.index)))
        return product if self.is_negated == other.is_negated else -product

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Scalar:
        other = self.graph.of(other)
        quotient = self.graph.node("divide", self.index, other.index)
        return quotient if self.is_negated == other.is_negated else -quotient

    def __rtruediv__(self, other: Any) -> Scalar:
        return self.graph.of(other) / self

    def __lt__(self, other: Any) -> Any:
        return apply("less", self, other)

    def __gt__(self, other: Any) -> Any:
        return apply("less", other, self)

    def __le__(self, other: Any) -> Any:
        return apply("less_equal", self, other)

    def __ge__(self, other: Any) -> Any:
        return apply("less_equal", other, self)

    def __eq__(self, other: object) -> Any:
        if isinstance(other, bool | np.bool_):
            return self if other else ~self
        return apply("equal", self, other)

    def __and__(self, other: Any) -> Any:
        if not isinstance(other, Scalar):
            return self if other else False
        return self if other is self else apply("and", self, other)

    __rand__ = __and__

    def __or__(self, other: Any) -> Any:
        if not isinstance(other, Scalar):
            return True if other else self
        return self if other is self else apply("or", self, other)

    __ror__ = __or__

    def __invert__(self) -> Any:
        return apply("not", self)

    def __bool__(self) -> bool:
        raise TypeError("a lane's value is not known while its step is recorded")

    __hash__ = None  # type: ignore[assignment]


def apply(operation: str, *arguments: Any) -> Any:
    """Record an operation; or do it now, if the arguments are plain numbers or NumPy rows."""
    functions = ON_ROWS[operation]
    if len(functions) > 1:
        return apply_with_results(operation, arguments, len(functions))
    for argument in arguments:
        if isinstance(argument, Scalar):
            return argument.graph.node(operation, *map(argument.graph.place, arguments))
    with np.errstate(all="ignore"):
        return _plain(functions[0](*arguments))


def apply_with_results(operation: Operation, arguments: Sequence[Any], count: int) -> list[Any]:
    """Record or do an operation that has ``count`` results, and return them."""
    for argument in arguments:
        if isinstance(argument, Scalar):
            graph = argument.graph
            call = graph.node(operation, *map(graph.place, arguments)).index
            return [graph.node("result", call, which) for which in range(count)]
    with np.errstate(all="ignore"):
        if isinstance(operation, str):
            return [_plain(function(*arguments)) for function in ON_ROWS[operation]]
        return [row.item() for row in operation(*arguments)]


def _plain(value: Any) -> Any:
    return value if np.ndim(value) else np.asarray(value).item()


def where(condition: Any, a: Any, b: Any) -> Any:
    if isinstance(condition, bool | np.bool_):
        return a if condition else b
    if isinstance(condition, Scalar):
        a, b = condition.graph.of(a), condition.graph.of(b)
        if a is b:
            kind, *details = a.graph.nodes[a.index]
            return _signed(a, details[0]) if kind == "constant" else a
        zero = condition.graph.of(0.0)
        if (a.is_negated or a is zero) and (b.is_negated or b is zero):
            return -apply("where", condition, *(-x if x.is_negated else x for x in (a, b)))
    return apply("where", condition, a, b)


def _signed(scalar: Scalar, size: float) -> float:
    return -size if scalar.is_negated else size


def negation(condition: Any) -> Any:
    return apply("not", condition)
