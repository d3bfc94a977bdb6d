"""Immutable expression trees, kept exactly as they were typed."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")

_INTERNED: WeakValueDictionary[Any, Expression] = WeakValueDictionary()
_INTERNING = threading.Lock()


class Expression:
    """A number, a symbol, or an operation on other expressions.

    Equal trees are the same object, so comparing and hashing cost nothing and shared
    subexpressions are computed once. ``op`` is ``number``, ``symbol``, one of ``+ - * / ^ neg``,
    a constant (``pi``, ``e``, ``i``) or a row of the table of functions. The Python operators drop
    zeros and ones; the constructor never simplifies.
    """

    __slots__ = ("__weakref__", "_text", "args", "leaf", "op", "size", "symbols")
    op: str
    args: tuple[Expression, ...]
    leaf: Any
    symbols: frozenset[str]
    size: int
    """The number of nodes, each counted as often as it would be written."""

    def __new__(cls, op: str, *args: Expression, leaf: Fraction | str | None = None) -> Expression:
        with _INTERNING:
            node = _INTERNED.get((op, args, leaf))
            if node is None:
                node = _INTERNED[op, args, leaf] = super().__new__(cls)
                node.op, node.args, node.leaf = op, args, leaf
                node.size = 1 + sum(arg.size for arg in args)
                own = [leaf] if isinstance(leaf, str) else []
                node.symbols = frozenset(own).union(*(arg.symbols for arg in args))
            return node

    def __reduce__(self) -> tuple[Any, ...]:
        # The tree is pickled as a flat list, because a long sum is deeper than pickle can recurse.
        place = {node: index for index, node in enumerate(walk([self]))}
        return _rebuild, ([(n.op, [place[arg] for arg in n.args], n.leaf) for n in place],)

    def __str__(self) -> str:
        # The text is kept, because canonical orders sort by it again and again.
        if not hasattr(self, "_text"):
            self._text: str = fold([self], _spell)[0][0]
        return self._text

    __repr__ = __str__

    def __add__(self, other: Expression) -> Expression:
        if self.op == other.op == "number":
            return number(self.leaf + other.leaf)
        if self is ZERO:
            return other
        return self if other is ZERO else Expression("+", self, other)

    def __sub__(self, other: Expression) -> Expression:
        if self.op == other.op == "number":
            return number(self.leaf - other.leaf)
        if other is ZERO:
            return self
        return -other if self is ZERO else Expression("-", self, other)

    def __neg__(self) -> Expression:
        if self.op == "number":
            return number(-self.leaf)
        return self.args[0] if self.op == "neg" else Expression("neg", self)

    def __mul__(self, other: Expression) -> Expression:
        if ZERO in (self, other):
            return ZERO
        if self is ONE:
            return other
        return self if other is ONE else Expression("*", self, other)

    def __truediv__(self, other: Expression) -> Expression:
        return self if other is ONE or self is ZERO else Expression("/", self, other)

    def __pow__(self, other: Expression) -> Expression:
        if other is ZERO:
            return ONE
        return self if other is ONE else Expression("^", self, other)


def number(value: Fraction | int) -> Expression:
    return Expression("number", leaf=Fraction(value))


def symbol(name: str) -> Expression:
    return Expression("symbol", leaf=name)


ZERO, ONE, IMAGINARY_UNIT = number(0), number(1), Expression("i")


def literal(value: complex) -> Expression:
    """Return the expression of a finite floating-point number, by its shortest decimal spelling."""
    re, im = (number(Fraction(repr(float(part)))) for part in (value.real, value.imag))
    return re + im * IMAGINARY_UNIT


def walk(
    roots: Iterable[Expression], is_leaf: Callable[[Expression], bool] = lambda _: False
) -> list[Expression]:
    """List every distinct node after its arguments, without recursion."""
    seen: dict[Expression, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, ready = stack.pop()
        if ready or is_leaf(node):
            seen[node] = None
        elif node not in seen:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return list(seen)


def fold(
    roots: Sequence[Expression],
    visit: Callable[[Expression, list[T]], T],
    is_leaf: Callable[[Expression], bool] = lambda _: False,
) -> list[T]:
    """Compute ``visit(node, results of its arguments)`` once for each node.

    Return the results of the roots. A node that ``is_leaf`` is visited without arguments.
    """
    results: dict[Expression, T] = {}
    nodes = {node: () if is_leaf(node) else node.args for node in walk(roots, is_leaf)}
    # Partial results of a long sum would take memory as the square of its length.
    uses = Counter([*roots, *(arg for args in nodes.values() for arg in args)])
    for node, args in nodes.items():
        results[node] = visit(node, [results[arg] for arg in args])
        for arg in args:
            uses[arg] -= 1
            if not uses[arg]:
                del results[arg]
    return [results[root] for root in roots]


def substitute(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    """Replace symbols, all at once."""

    def visit(node: Expression, args: list[Expression]) -> Expression:
        if node.op == "symbol":
            return values.get(node.leaf, node)
        return Expression(node.op, *args, leaf=node.leaf)

    return fold([expression], visit)[0]


def _rebuild(rows: list[tuple[str, list[int], Any]]) -> Expression:
    nodes: list[Expression] = []
    for op, args, leaf in rows:
        nodes.append(Expression(op, *(nodes[index] for index in args), leaf=leaf))
    return nodes[-1]


_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(7)


def _spell_number(value: Fraction) -> tuple[str, int]:
    if value.denominator == 1 and abs(value) < 10**15:
        text = str(value)
    elif 1e-300 < abs(value) < 1e300 and Fraction(repr(float(value))) == value:
        text = repr(float(value))
    else:
        return str(value), _SUM if value < 0 else _PRODUCT
    return text, _SUM if value < 0 else _ATOM


def _spell(node: Expression, args: list[tuple[str, int]]) -> tuple[str, int]:
    """Return the node's text, and how tightly that text binds."""

    def operand(index: int, least: int) -> str:
        text, binding = args[index]
        return text if binding >= least else f"({text})"

    match node.op:
        case "number":
            return _spell_number(node.leaf)
        case "symbol":
            return node.leaf, _ATOM
        case "+" | "-":
            return f"{operand(0, _SUM)} {node.op} {operand(1, _PRODUCT)}", _SUM
        case "neg":
            return f"-{operand(0, _PRODUCT)}", _SUM
        case "*" | "/":
            return f"{operand(0, _PRODUCT)}{node.op}{operand(1, _POWER)}", _PRODUCT
        case "^":
            return f"{operand(0, _ATOM)}^{operand(1, _ATOM)}", _POWER
        case "<" | "<=" | "==" | "!=":
            return f"{operand(0, _SUM)} {node.op} {operand(1, _SUM)}", _COMPARISON
        case "and" | "or":
            binding = _AND if node.op == "and" else _OR
            return f"{operand(0, binding)} {node.op} {operand(1, binding + 1)}", binding
    inside = ", ".join(text for text, _ in args)
    return (f"{node.op}({inside})" if args else node.op), _ATOM
