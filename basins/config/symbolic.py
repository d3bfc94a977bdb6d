"""Convert SymPy's expressions. They are known by their class names, so SymPy is not imported."""

from fractions import Fraction
from functools import partial, reduce
from typing import Any

from basins.config.tracing import applied, expression_of
from basins.errors import InputError
from basins.expressions.functions import FUNCTIONS, SHORTHANDS
from basins.expressions.parsing.grammar import formula
from basins.expressions.parsing.scope import member_name
from basins.expressions.tree import ONE, ZERO, Expression, number, symbol

_CONSTANTS = {"Pi": "pi", "Exp1": "e", "ImaginaryUnit": "i"}
_RELATIONS = {"==": "equal", "!=": "not_equal", "<": "less", "<=": "less_equal"}
_RELATIONS |= {">": "greater", ">=": "greater_equal"}
_ROWS = {row.sympy: name for name, row in FUNCTIONS.items() if row.sympy}
# These functions of SymPy are rewritten, unless the table has a row of their name.
_FORMULAS = {
    "sec": SHORTHANDS["sec"],
    "csc": SHORTHANDS["csc"],
    "factorial": "gamma(u + 1)",
    "acoth": "atanh(1/u)",
    "asec": "acos(1/u)",
    "acsc": "asin(1/u)",
}
_AS_TEXT = "Rewrite it, or give the equations as text."


def is_symbolic(value: Any) -> bool:
    return hasattr(value, "free_symbols") and hasattr(value, "doit")


def from_sympy(value: Any) -> Expression:
    kind, args = type(value).__name__, value.args
    if kind in ("Sum", "Product", "Derivative", "UnevaluatedExpr"):
        if type(done := value.doit()) is type(value):
            raise InputError(f"SymPy cannot write out {value!s:.80}", _AS_TEXT)
        return from_sympy(done)
    if kind == "Indexed" and all(index.is_Integer for index in value.indices):
        return symbol(member_name(str(value.base), map(int, value.indices)))
    if value.is_Symbol:
        return symbol(value.name)
    if value.is_Rational:
        return number(Fraction(int(value.p), int(value.q)))
    if kind in _CONSTANTS:
        return Expression(_CONSTANTS[kind])
    if value.is_Number or value.is_NumberSymbol:
        return expression_of(float(value))
    if kind == "Piecewise":
        return _piecewise(value)
    if value.is_Add:
        return reduce(_plus, value.as_ordered_terms(), ZERO)
    if value.is_Mul or value.is_Pow:
        return _product(value)
    if kind in ("BooleanTrue", "BooleanFalse"):
        raise InputError(f"SymPy has already decided that it is {value}", "Give lhs - rhs instead.")
    parts = list(map(from_sympy, args))
    if value.is_Relational:
        return applied(_RELATIONS[value.rel_op], *parts)
    if kind in _ROWS and FUNCTIONS[_ROWS[kind]].is_variadic:
        return reduce(partial(Expression, _ROWS[kind]), parts)
    if kind == "Heaviside":
        return applied("heaviside", *parts)
    if kind in _FORMULAS and kind not in FUNCTIONS:
        return formula(_FORMULAS[kind], u=parts[0])
    name = _ROWS.get(kind, kind.lower())
    row, is_own = FUNCTIONS.get(name), str(type(value).__module__).startswith("sympy")
    if not (is_own and row and row.is_typed and len(row.arguments) == len(parts)):
        raise InputError(f"{value!s:.80} has no counterpart in equations", _AS_TEXT)
    return Expression(name, *parts)


def _plus(total: Expression, term: Any) -> Expression:
    is_negative = term.as_coeff_Mul()[0].is_negative
    return total - from_sympy(-term) if is_negative else total + from_sympy(term)


def _product(value: Any) -> Expression:
    above, below = ONE, ONE
    for factor in value.as_ordered_factors():
        base, exponent = factor.args if factor.is_Pow else (factor, None)
        if exponent is not None and exponent.is_Number and exponent.is_negative:
            below *= _power(base, -exponent)
        elif factor == -1:
            above = -above
        else:
            above *= from_sympy(base) if exponent is None else _power(base, exponent)
    return above / below


def _power(base: Any, exponent: Any) -> Expression:
    q = from_sympy(exponent)
    return Expression("sqrt", from_sympy(base)) if q.leaf == 0.5 else from_sympy(base) ** q


def _piecewise(value: Any) -> Expression:
    *pieces, (last, otherwise) = value.args
    if type(otherwise).__name__ != "BooleanTrue":
        raise InputError("a Piecewise is undefined somewhere", "End it with (VALUE, True).")
    total = from_sympy(last)
    for piece, condition in reversed(pieces):
        total = applied("where", from_sympy(condition), from_sympy(piece), total)
    return total
