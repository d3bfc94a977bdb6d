"""The enclosures of expressions over boxes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from basins.arrays import Indices
from basins.errors import InputError
from basins.expressions.evaluation import OPERATORS, constant_value
from basins.expressions.exact import exactly
from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.grammar import formula
from basins.expressions.tree import IMAGINARY_UNIT, Expression, fold, number, symbol, walk
from basins.proof.functions import ENCLOSURES
from basins.proof.intervals import PI, E, Interval

_CONSTANTS = {"pi": PI, "e": E}

_Source = Interval | tuple[int, Indices | None]
"""A source of values is a constant; or a kind of part, and which of its members if not all."""


def lowered(expressions: Sequence[Expression]) -> list[Expression]:
    """Rewrite expressions with fewer functions, and work out rational constants exactly."""

    def visit(node: Expression, args: list[Expression]) -> Expression:
        if node.op == "cos_asin" and args[0].op == "*" and args[0].args[0] is IMAGINARY_UNIT:
            return formula("sqrt(1 + a^2)", a=args[0].args[1])
        if node.op == "gated":
            return Expression("*", *args)
        if _replacement(node.op):
            return _written_out(node.op, args)
        is_rational = args and all(arg.op == "number" for arg in args)
        if is_rational and (value := exactly(node.op, *(arg.leaf for arg in args))) is not None:
            return number(value)
        if node.op == "*" and args[0] is args[1]:
            # The square knows that its two factors are the same number.
            return Expression("^", args[0], number(2))
        return Expression(node.op, *args, leaf=node.leaf)

    return fold(expressions, visit)


def _replacement(op: str) -> str:
    """Return the formula that stands in for a function without an enclosure, or else ``""``.

    A proof is then about the equations with that formula typed in the function's place.
    """
    if op in ENCLOSURES or op not in FUNCTIONS:
        return ""
    return FUNCTIONS[op].real_definition or FUNCTIONS[op].definition


def _written_out(name: str, arguments: Sequence[Expression]) -> Expression:
    """Return a function's replacement at these arguments, with the functions in it replaced too."""
    values = dict(zip(FUNCTIONS[name].arguments, arguments, strict=True))

    def visit(node: Expression, args: list[Expression]) -> Expression:
        if node.op == "symbol":
            return values[node.leaf]
        if _replacement(node.op):
            return _written_out(node.op, args)
        return Expression(node.op, *args, leaf=node.leaf)

    template = formula(_replacement(name), **{letter: symbol(letter) for letter in values})
    return fold([template], visit)[0]


def as_slopes(derivatives: Sequence[Expression]) -> list[Expression]:
    """Lower derivatives, so that a piece of an ``if`` counts even where its slope is undefined.

    Such a piece may still have a value, as 0^x does.
    """

    def visit(node: Expression, args: list[Expression]) -> Expression:
        return Expression("slope_if" if node.op == "if" else node.op, *args, leaf=node.leaf)

    return fold(lowered(derivatives), visit)


def require_enclosures(expressions: Sequence[Expression]) -> None:
    """Refuse lowered expressions that have complex numbers, or functions without an enclosure."""
    used = {node.op for node in walk(expressions)}
    # A piece may well be complex where it is not chosen.
    parts = walk(expressions, lambda node: node.op == "if")
    if "i" in used or any(
        not node.symbols and abs(constant_value(node).imag) > 0 for node in parts
    ):
        mend = "Write the real and the imaginary part as equations of their own."
        raise InputError("a proof is about real equations, and these have complex numbers", mend)
    if lacking := sorted(used - {*ENCLOSURES, *OPERATORS, *_CONSTANTS, "number", "symbol"}):
        problem = f"there is no rigorous enclosure for {', '.join(lacking)}"
        raise InputError(problem, "A sweep can still find roots, but nothing can be proved.")


class Enclosure:
    """Lowered expressions, ready to be evaluated again and again.

    Parts that differ only in their symbols, as the members of an array do, are rows of one array.
    """

    @np.errstate(all="ignore")
    def __init__(self, expressions: Sequence[Expression]) -> None:
        self._constants: dict[Expression, Interval] = {}
        self._kinds: list[list[Expression]] = []
        numbers: dict[Any, int] = {}
        place: dict[Expression, tuple[int, int]] = {}
        for node in walk(expressions):
            if not node.symbols:
                self._constants[node] = _apply(node, [self._constants[a] for a in node.args])
                continue
            shape = node.op, *(place[arg][0] if arg.symbols else arg for arg in node.args)
            if (kind := numbers.setdefault(shape, len(numbers))) == len(self._kinds):
                self._kinds.append([])
            place[node] = kind, len(self._kinds[kind])
            self._kinds[kind].append(node)
        self.length = len(place)

        def source(nodes: Sequence[Expression]) -> _Source:
            if not nodes[0].symbols:
                return self._constants[nodes[0]]
            kind, rows = place[nodes[0]][0], [place[node][1] for node in nodes]
            return kind, None if rows == list(range(len(self._kinds[kind]))) else np.array(rows)

        self._arguments = [
            list(map(source, zip(*(node.args for node in members), strict=True)))
            for members in self._kinds
        ]
        alike: dict[Any, list[int]] = {}
        for row, node in enumerate(expressions):
            alike.setdefault(place[node][0] if node.symbols else node, []).append(row)
        self._height = len(expressions)
        self._results = [
            (np.array(rows), source([expressions[row] for row in rows])) for rows in alike.values()
        ]

    def __call__(self, names: Mapping[str, int], values: Interval) -> Interval:
        """Return enclosures by expression and box. ``names`` gives each symbol's row of values."""
        known: list[Interval] = []
        for members, sources in zip(self._kinds, self._arguments, strict=True):
            if sources:
                known.append(_apply(members[0], [_taken(source, known) for source in sources]))
            else:
                known.append(values[[names[node.leaf] for node in members]])
        shape = self._height, values.low.shape[1]
        result = Interval(np.empty(shape), np.empty(shape), np.empty(shape, np.int8))
        for rows, source in self._results:
            own = _taken(source, known)
            result.low[rows], result.high[rows], result.grade[rows] = own.low, own.high, own.grade
        return result


def _taken(source: _Source, known: Sequence[Interval]) -> Interval:
    if isinstance(source, Interval):
        return source
    whole, rows = known[source[0]], source[1]
    if rows is None:
        return whole
    parts = whole.low, whole.high, whole.grade
    return Interval(*(part.take(rows, 0) if np.ndim(part) else part for part in parts))


def _apply(node: Expression, args: Sequence[Interval]) -> Interval:
    if not args:
        return Interval.of(node.leaf) if node.op == "number" else _CONSTANTS[node.op]
    exponent = node.args[-1]
    if node.op == "^" and exponent.op == "number" and exponent.leaf.denominator == 1:
        return args[0] ** int(exponent.leaf)
    result: Interval = (OPERATORS.get(node.op) or ENCLOSURES[node.op])(*args)
    return result
