"""The values of expressions, in NumPy or in any arithmetic with the same primitives."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from basins.expressions.functions import FUNCTIONS
from basins.expressions.parsing.grammar import formula
from basins.expressions.primitives import PRIMITIVES
from basins.expressions.tree import Expression, symbol, walk

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
"""The operations that every kind of number has as Python's own operators."""
_CONSTANTS = {"pi": math.pi, "e": math.e, "i": 1j}
_LONGEST_PRODUCT = 1024


@dataclass(frozen=True)
class Arithmetic:
    """A kind of complex number: how to make a constant, and how to call a primitive by name."""

    constant: Callable[[complex], Any]
    call: Callable[..., Any]


def _call(name: str, *args: Any) -> Any:
    value = PRIMITIVES[name](*args)
    # Real functions give real arrays, whose roots and logarithms must still be complex.
    return value + 0j if np.isrealobj(value) and any(map(np.iscomplexobj, args)) else value


NUMPY = Arithmetic(np.complex128, _call)
NUMPY_REAL = Arithmetic(lambda z: np.complex128(z) if z.imag else np.float64(z.real), NUMPY.call)
"""This arithmetic is several times as fast, since real arrays stay real.

They become complex only at a function that can make them so.
"""


def evaluate(
    expressions: Sequence[Expression], values: Mapping[str, Any], arithmetic: Arithmetic = NUMPY
) -> list[Any]:
    """Return the expressions' values. NumPy values must be complex; overflow gives inf or NaN."""
    results: dict[Expression, Any] = {}
    with np.errstate(all="ignore"):
        for node in _order(tuple(expressions)):
            if not node.symbols:
                results[node] = arithmetic.constant(constant_value(node))
            elif node.op == "symbol":
                results[node] = values[node.leaf]
            else:
                results[node] = _apply(node, [results[arg] for arg in node.args], arithmetic)
    return [results[expression] for expression in expressions]


@lru_cache(maxsize=256)
def _order(expressions: tuple[Expression, ...]) -> list[Expression]:
    return walk(expressions, is_leaf=lambda node: not node.symbols)


@lru_cache(maxsize=4096)
def constant_value(expression: Expression) -> complex:
    """Return the value of an expression without symbols."""
    results: dict[Expression, Any] = {}
    with np.errstate(all="ignore"):
        for node in walk([expression]):
            if node.op == "number":
                value = node.leaf if abs(node.leaf) < 2**1024 - 2**970 else math.inf
            elif node.op in _CONSTANTS:
                value = _CONSTANTS[node.op]
            else:
                value = _apply(node, [results[arg] for arg in node.args], NUMPY)
            results[node] = np.complex128(complex(value))
    return complex(results[expression])


def real_constant(expression: Expression) -> float | None:
    """Return the expression's value if it is a real constant, and else None."""
    if expression.symbols:
        return None
    value = constant_value(expression)
    return value.real if value.imag == 0 else None


def _apply(node: Expression, args: list[Any], arithmetic: Arithmetic) -> Any:
    if node.op == "/" and not node.symbols and args[1].imag == 0:
        # NumPy's complex division multiplies by a reciprocal, which would make 49/49 miss 1.
        return complex(args[0].real / args[1].real, args[0].imag / args[1].real)
    if node.op in OPERATORS:
        return OPERATORS[node.op](*args)
    if node.op == "^":
        return _power(node, args[0], args[1], arithmetic)
    if (row := FUNCTIONS.get(node.op)) and row.definition:
        values = dict(zip(row.arguments, args, strict=True))
        return evaluate([definition(node.op)], values, arithmetic)[0]
    return arithmetic.call(node.op, *args)


@cache
def definition(name: str) -> Expression:
    """Return the tree of a row's definition, in the letters of its arguments."""
    row = FUNCTIONS[name]
    return formula(row.definition, **{letter: symbol(letter) for letter in row.arguments})


def _power(node: Expression, base: Any, exponent: Any, arithmetic: Arithmetic) -> Any:
    q = real_constant(node.args[1])
    if q is not None and abs(q) <= _LONGEST_PRODUCT and (2 * q).is_integer():
        if not q.is_integer():
            base, q = arithmetic.call("sqrt", base), 2 * q
        if q == 0:
            return arithmetic.constant(1)
        product = _whole_power(base, int(abs(q)))
        return product if q > 0 else arithmetic.constant(1) / product
    if node.symbols and (positive := real_constant(node.args[0]) or 0) > 0:
        return arithmetic.call("exp", exponent * arithmetic.constant(math.log(positive)))
    return arithmetic.call("power", base, exponent)


def _whole_power(base: Any, count: int) -> Any:
    if count == 1:
        return base
    half = _whole_power(base, count // 2)
    return half * half * base if count % 2 else half * half
