"""Constants as they were typed, in which 0.1 is a tenth."""

import operator
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from basins.expressions.evaluation import OPERATORS, constant_value, real_constant
from basins.expressions.functions import COMPARISONS
from basins.expressions.tree import Expression, fold, walk

_OPERATIONS: dict[str, Callable[..., Any]] = {
    **OPERATORS,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}
_MOST_BITS = 4096
_TOO_CLOSE = 1e-12


def exactly(op: str, *values: Fraction) -> Fraction | None:
    """Apply an operator to fractions. Return None if that is not plainly rational, or too long."""
    bits = sum(v.numerator.bit_length() + v.denominator.bit_length() for v in values)
    with suppress(ZeroDivisionError):
        if op == "^" and values[1].denominator == 1 and bits * abs(values[1]) < _MOST_BITS:
            return values[0] ** int(values[1])
        if op in _OPERATIONS and bits < _MOST_BITS:
            return Fraction(_OPERATIONS[op](*values))
    return None


def truth(condition: Expression) -> float | None:
    """Return 1 or 0 for a constant condition; None if it varies, or rounding would decide it."""
    if condition.symbols:
        return None

    def visit(node: Expression, args: list[Any]) -> Any:
        if node.op == "number":
            return node.leaf
        if args and None not in args:
            if node.op in ("and", "or"):
                return max(args) if node.op == "or" else min(args)
            if (value := exactly(node.op, *args)) is not None:
                return value
        if node.op not in COMPARISONS:
            return None
        a, b = map(constant_value, node.args)
        size = max(abs(constant_value(part)) for part in walk(node.args))
        holds = real_constant(node) if a != b and abs(a - b) > _TOO_CLOSE * size else None
        return Fraction(holds) if holds in (0, 1) else None

    value = fold([condition], visit)[0]
    return None if value is None else float(value)
