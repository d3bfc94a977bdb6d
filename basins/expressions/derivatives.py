"""Derivatives of expressions."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache, reduce
from operator import or_

from basins.expressions.evaluation import definition, real_constant
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.grammar import formula
from basins.expressions.tree import ONE, ZERO, Expression, fold, substitute

Gradient = dict[str, Expression]


@lru_cache(maxsize=4096)
def partials(node: Expression) -> tuple[Expression, ...]:
    """Return the derivative of an operation with respect to each of its arguments."""
    a, b = node.args[0], node.args[-1]
    match node.op:
        case "+":
            return ONE, ONE
        case "-":
            return ONE, -ONE
        case "neg":
            return (-ONE,)
        case "*" | "gated":
            return b, a
        case "/":
            return ONE / b, -(node / b)
        case "^":
            return b * a ** (b - ONE), node * Expression("log", a)
    row = FUNCTIONS[node.op]
    if row.first_if:
        return *[ZERO] * (len(node.args) - 2), _chosen(node, ONE, ZERO), _chosen(node, ZERO, ONE)
    if not row.derivative:
        values = dict(zip(row.arguments, node.args, strict=True))
        slopes = (differentiate([definition(node.op)], {letter: ONE})[0] for letter in values)
        return tuple(substitute(slope, values) for slope in slopes)
    return tuple(_of_arguments(node, text) for text in row.derivative.split(";"))


def _of_arguments(node: Expression, text: str) -> Expression:
    return formula(text, y=node, **dict(zip(FUNCTIONS[node.op].arguments, node.args, strict=True)))


def _chosen(node: Expression, first: Expression, second: Expression) -> Expression:
    """Return ``first`` where the node takes its last argument but one, and else ``second``."""
    if first is second:
        return first
    return Expression("if", _of_arguments(node, FUNCTIONS[node.op].first_if), first, second)


def _is_root(node: Expression) -> bool:
    if node.op == "^":
        return 0 < (real_constant(node.args[1]) or 0) < 1
    return node.op in FUNCTIONS and FUNCTIONS[node.op].is_radical


def differentiate(
    expressions: Sequence[Expression], direction: Mapping[str, Expression]
) -> list[Expression]:
    """Return the directional derivatives, given the rate of change of each symbol that moves."""

    def visit(node: Expression, rates: list[Expression]) -> Expression:
        if node.op == "symbol":
            return direction.get(node.leaf, ZERO)
        return _chain_rule(node, rates, direction)

    return fold(expressions, visit, lambda node: node.symbols.isdisjoint(direction))


def gradients(expressions: Sequence[Expression], names: Collection[str]) -> list[Gradient]:
    """Return each expression's derivatives by those of the names that it has, in one pass."""
    wanted = frozenset(names)

    def visit(node: Expression, parts: list[Gradient]) -> Gradient:
        if not parts:
            return {node.leaf: ONE} if node.op == "symbol" and node.leaf in wanted else {}
        # What only the earlier terms of a long sum depend on keeps its derivative.
        is_sum = node.op in ("+", "-")
        gradient = dict(parts[0]) if is_sum else {}
        for name in parts[1] if is_sum else reduce(or_, parts):
            gradient[name] = _chain_rule(node, [part.get(name, ZERO) for part in parts], (name,))
        return gradient

    return fold(expressions, visit, lambda node: node.symbols.isdisjoint(wanted))


def _chain_rule(node: Expression, rates: list[Expression], moving: Collection[str]) -> Expression:
    if all(rate is ZERO for rate in rates):
        return ZERO
    if node.op == "gated":
        return rates[0] * node.args[1] + Expression("gated", node.args[0], rates[1])
    if node.op in FUNCTIONS and FUNCTIONS[node.op].first_if:
        # Not a sum of products, since the piece that is not chosen may be undefined.
        return _chosen(node, *rates[-2:])
    if _is_root(node) and rates[0].symbols.difference(moving):
        # A parameter of 0 can hold a root's argument at 0, where its slope is infinite.
        return Expression("gated", rates[0], partials(node)[0])
    return sum((d * rate for d, rate in zip(partials(node), rates, strict=True)), ZERO)
