"""Put the parameters into formulas, and check the results."""

import cmath
from collections.abc import Collection, Mapping

from basins import limits
from basins.errors import InputError
from basins.expressions.evaluation import constant_value
from basins.expressions.functions import FUNCTIONS
from basins.expressions.tree import Expression, substitute, walk

_CHECK = "Check the constants and parameters."


def written_out(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    """Return the expression with these values put in, unless it is too long or wrongly complex.

    Parameters that name one another could double its size with each step.
    """
    expression = substitute(expression, values)
    what = "characters in a formula, with its parameters put in,"
    limits.within(expression.size, limits.FORMULA_CHARACTERS, what, _CHECK)
    check_real(expression)
    return expression


def check_real(expression: Expression, complex_names: Collection[str] = ()) -> None:
    """Refuse a complex number where only a real one has a meaning."""
    for node in walk([expression]):
        if (row := FUNCTIONS.get(node.op)) is None or node.op in ("if", "and", "or"):
            continue
        if row.is_real:
            args = node.args
        elif row.arguments.startswith("n"):
            args = node.args[:1]
        else:
            continue
        if any(has_complex_part(arg, complex_names) for arg in args):
            mend = "The modulus of a + i*b is hypot(a, b)." if node.op == "abs" else _CHECK
            raise InputError(f"{node!s:.80} needs real numbers", mend)


def has_complex_part(expression: Expression, complex_names: Collection[str]) -> bool:
    parts = walk([expression], is_leaf=lambda node: not node.symbols)
    is_complex = any(constant_value(part).imag for part in parts if not part.symbols)
    return is_complex or not expression.symbols.isdisjoint(complex_names)


def with_values(expression: Expression, parameters: Mapping[str, Expression]) -> Expression:
    expression = written_out(expression, parameters)
    for node in walk([expression], is_leaf=lambda node: not node.symbols):
        if not node.symbols and not cmath.isfinite(constant_value(node)):
            raise InputError(f"{node!s:.80} is not finite in double precision", _CHECK)
        if node.symbols and node.op in ("/", "^") and not node.args[1].symbols:
            right = constant_value(node.args[1])
            if node.op == "/" and right == 0:
                raise InputError("it divides by zero", _CHECK)
            if node.op == "^":
                size = max(abs(right.real), abs(right.imag))
                limits.within(size, limits.EXPONENT, "for an exponent", _CHECK)
    return expression


def constant(typed: Expression, fixed: Mapping[str, Expression]) -> complex:
    """Return the value of a formula that may name fixed parameters."""
    expression = written_out(typed, fixed)
    if expression.symbols:
        raise InputError(
            f"it depends on {min(expression.symbols)}, which is not a fixed parameter here",
            "Use numbers and fixed parameters.",
        )
    return finite(expression, typed)


def finite(expression: Expression, text: object) -> complex:
    value = constant_value(expression)
    if not cmath.isfinite(value):
        raise InputError(f"{text!s:.80} is not a finite number", "Give a finite value.")
    return value + 0j
