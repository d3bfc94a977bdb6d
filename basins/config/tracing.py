"""A symbol that records what Python's operators and NumPy's functions do to it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from numbers import Complex, Rational
from typing import Any, NoReturn

import numpy as np

from basins.errors import InputError
from basins.expressions.functions import CONDITIONS, FUNCTIONS, SPELLINGS
from basins.expressions.parsing.grammar import formula
from basins.expressions.tree import ONE, ZERO, Expression, literal, number

HOW = (
    "Use operators and NumPy's functions, such as np.sin, np.abs and np.where(x < 0, a, b); "
    "or give the equations as text."
)
_NO_FLOAT = "Write np.sin for math.sin, and collect equations in a list or in np.zeros_like(x)."
_OPERATORS = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "negative": "neg",
    "power": "^",
    "float_power": "^",
    **{row.scipy: name for name, row in FUNCTIONS.items() if row.scipy},
    **{ufunc: name for name, row in FUNCTIONS.items() for ufunc in row.numpy},
}
# These functions of NumPy and SciPy have no row, or differ from the row of their name.
_FORMULAS = {
    "positive": "a",
    "square": "a^2",
    "reciprocal": "1/a",
    "exp2": "2^a",
    "log2": "log(a)/log(2)",
    "greater": "b < a",
    "greater_equal": "b <= a",
    **dict.fromkeys(("deg2rad", "radians"), "a*pi/180"),
    **dict.fromkeys(("rad2deg", "degrees"), "a*180/pi"),
    "heaviside": "if(a < 0, 0, if(0 < a, 1, b))",
    "gammaln": "if(0 < a, lgamma(a), log(abs(gamma(a))))",
    "expit": "1/(1 + exp(-a))",
    "ndtr": "erfc(-a/sqrt(2))/2",
    "clip": "min(max(a, b), c)",
    "sinc": "sinc(pi*a)",
    **{f"{kind}{n}": f"bessel{kind}({n}, a)" for kind in "jyik" for n in "01"},
}


def expression_of(value: Any) -> Expression:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, Traced):
        return value.expression
    if isinstance(value, Rational):
        return number(int(value.numerator)) / number(int(value.denominator))
    if not isinstance(value, Complex | np.bool_):
        raise InputError(f"a {type(value).__name__} is neither a number nor an unknown", HOW)
    if not np.isfinite(value := complex(value)):
        mend = "Give a finite value. In place of scipy.stats, use scipy.special, such as ndtr."
        raise InputError(f"{value.real:g} is not a finite number", mend)
    # The double nearest to π stands for π, so that periods and proofs are exact.
    return Expression("pi") if value == math.pi else literal(value)


def applied(name: str, *args: Expression) -> Expression:
    """Apply the function that NumPy or SciPy calls by this name."""
    op = _OPERATORS.get(name) or SPELLINGS.get(name)
    if name == "_lambertw" and args[1] is ZERO:
        return Expression("lambertw", args[0])
    # A condition counts as 1 or 0 in arithmetic.
    conditions = FUNCTIONS[op].conditions if op in FUNCTIONS else 0
    if not all(arg.op in CONDITIONS for arg in args[:conditions]):
        raise InputError(f"{name} needs a comparison of the unknowns", HOW)
    args = (*args[:conditions], *map(as_number, args[conditions:]))
    if name in _FORMULAS:
        return formula(_FORMULAS[name], **dict(zip("abc", args, strict=False)))
    if op is None:
        name = "this branch of lambertw" if name == "_lambertw" else name
        raise InputError(f"{name} has no counterpart in equations", HOW)
    return args[1] if op == "+" and args[0] is ZERO else Expression(op, *args)


def as_number(value: Expression) -> Expression:
    """Turn a condition into 1 or 0, and leave any other expression as it is."""
    return Expression("if", value, ONE, ZERO) if value.op in CONDITIONS else value


def _each(name: str, *args: Any) -> Any:
    """Apply a function of NumPy, by its name, to each element of the arguments."""

    def one(*values: Any) -> Traced:
        if name == "where" and not isinstance(values[0], Traced):
            return Traced(expression_of(values[1 if values[0] else 2]))
        return Traced(applied(name, *map(expression_of, values)))

    return np.frompyfunc(one, len(args), 1)(*(np.array(arg, object) for arg in args))


class Traced:
    def __init__(self, expression: Expression, whole: Callable[[], int] | None = None) -> None:
        self.expression, self._whole = expression, whole

    def __array_ufunc__(self, ufunc: Any, method: str, *args: Any, **options: Any) -> Any:
        if method != "__call__":
            raise InputError(f"{ufunc.__name__}.{method} cannot be traced", HOW)
        result = _each(ufunc.__name__, *args)
        if out := options.get("out"):
            out[0][...] = result
            return out[0]
        return result

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return array_function(function, args, options)

    def __getattr__(self, name: str) -> Any:
        """Offer functions as methods, which is how NumPy calls them on an array of objects."""
        if name in SPELLINGS or name in _FORMULAS:
            return partial(_each, name, self)
        raise AttributeError(f"an unknown has no .{name}")

    def __index__(self) -> int:
        return self._whole() if self._whole else self.__float__()

    def __float__(self) -> NoReturn:
        raise InputError(f"{self.expression!s:.60} is used as a plain number", _NO_FLOAT)

    __complex__ = __float__

    def __bool__(self) -> NoReturn:
        raise InputError(f"Python's if, min or max cannot branch on {self.expression!s:.60}", HOW)


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*args: Any) -> Any:
        return _each(name, *(args[::-1] if reflected else args))

    return method


for _short, _name in {
    "add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "pow": "power",
    "and": "logical_and",
    "or": "logical_or",
    "mod": "%",
    "floordiv": "//",
}.items():
    setattr(Traced, f"__{_short}__", _operator(_name))
    setattr(Traced, f"__r{_short}__", _operator(_name, reflected=True))
for _short, _name in {
    "lt": "less",
    "le": "less_equal",
    "gt": "greater",
    "ge": "greater_equal",
    "eq": "equal",
    "ne": "not_equal",
    "neg": "negative",
    "pos": "positive",
    "abs": "abs",
    "invert": "~",
}.items():
    setattr(Traced, f"__{_short}__", _operator(_name))


class TracedArray(np.ndarray[Any, Any]):
    """An array of unknowns. A plain array of objects would ask each comparison for its truth."""

    def __getattribute__(self, name: str) -> Any:
        # NumPy takes objects for real, which would drop a part in silence.
        if name in ("real", "imag"):
            raise InputError("the parts of a complex number have no counterpart in equations", HOW)
        return super().__getattribute__(name)

    def __array_ufunc__(self, ufunc: Any, method: str, *args: Any, **options: Any) -> Any:
        name, out = ufunc.__name__, options.pop("out", None)
        plain = [np.array(arg, object) for arg in args]
        if name == "matmul":
            result = ufunc(*plain)
        elif method == "__call__":
            result = _each(name, *plain)
        else:
            result = getattr(np.frompyfunc(partial(_each, name), 2, 1), method)(
                plain[0].ravel() if options.get("axis") is None else plain[0],
                axis=options.get("axis") or 0,
            )
        if out:
            out[0][...] = result
            return out[0]
        return _kept(result)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return array_function(function, args, options)


def _kept(result: Any) -> Any:
    """Keep an array of objects traced, and unwrap one that has no axes."""
    if not isinstance(result, np.ndarray) or result.dtype != object:
        return result
    return result.view(TracedArray) if result.ndim else result.item()


def array_function(function: Any, args: Any, options: dict[str, Any]) -> Any:
    name = function.__name__
    if name in ("where", "sinc", "clip") and not options:
        return _kept(_each(name, *args))
    if name == "norm" and len(args) == 1 and not options:
        return np.sqrt(np.sum(args[0] * args[0]))
    if name == "select":
        default = args[2] if len(args) > 2 else options.get("default", 0)
        pieces = list(zip(*args[:2], strict=True))[::-1]
        return reduce(lambda rest, piece: _kept(_each("where", *piece, rest)), pieces, default)
    if name == "polyval":
        return reduce(lambda total, coefficient: total * args[1] + coefficient, args[0])
    if name in ("real", "imag", "angle", "interp", "piecewise", "round"):
        raise InputError(f"np.{name} has no counterpart in equations", HOW)
    given = tuple(
        np.array(a, object).view(TracedArray) if isinstance(a, Traced) else a for a in args
    )
    return _kept(np.empty(0).__array_function__(function, (np.ndarray,), given, options))
