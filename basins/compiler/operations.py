"""The operations on real numbers that a step is made of, and what they do to NumPy rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from basins.expressions.primitives import turn

# Rounding an exponent to one more than a multiple of four keeps a scale and its reciprocal normal.
EXPONENT_MASK, LEAST_EXPONENT, TWICE_THE_BIAS = 0x7FC << 52, 1 << 52, 0x7FE << 52


def _unscale(size: Any) -> Any:
    bits = np.asarray(size, float).view(np.int64)
    return np.asarray((bits & EXPONENT_MASK) | LEAST_EXPONENT).view(float)


def _log(x: Any, minus_one: Any, unscale: Any = None) -> Any:
    far = np.log(x) if unscale is None else np.log(x) + 2 * np.log(unscale)
    return np.where(np.abs(far) < 0.5, np.log1p(minus_one), far)


ON_ROWS: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (np.add,),
    "subtract": (np.subtract,),
    "multiply": (np.multiply,),
    "divide": (np.divide,),
    "negative": (np.negative,),
    "abs": (np.abs,),
    "less": (np.less,),
    "less_equal": (np.less_equal,),
    "equal": (np.equal,),
    "and": (np.logical_and,),
    "or": (np.logical_or,),
    "not": (np.logical_not,),
    "where": (np.where,),
    "floor": (np.floor,),
    "sqrt": (np.sqrt,),
    "exp": (np.exp,),
    "log": (_log,),
    "atan2": (lambda y, x: np.arctan2(y + 0.0, x + 0.0),),
    "sincos": (np.sin, np.cos),
    "sincos_of_half_turns": (lambda t: turn(0.5 * t).imag, lambda t: turn(0.5 * t).real),
    "sinhcosh": (np.sinh, np.cosh),
    "safe_scale": (lambda size: 1 / _unscale(size), _unscale),
}
"""Each operation has one function for each result. ``real`` documents the less obvious ones."""

TRUTHS = frozenset({"less", "less_equal", "equal", "and", "or", "not"})
"""The operations whose result is true or false."""

INSTRUCTIONS = {
    "log": 35,
    "atan2": 50,
    "sincos": 60,
    "sincos_of_half_turns": 45,
    "sinhcosh": 50,
    "safe_scale": 5,
}
"""About how many instructions an operation compiles to, for those that take more than one."""
