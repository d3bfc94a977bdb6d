"""Real elementary functions of one lane. They take recorded scalars and plain floats alike."""

import math
from typing import Any

from basins.compiler.graph import Scalar, apply, where

_LARGEST_REDUCIBLE = 2.0**45


def larger(a: Any, b: Any) -> Any:
    """Return ``max(a, b)`` in one instruction, or ``b`` if either is NaN."""
    return where(a > b, a, b)


def smaller(a: Any, b: Any) -> Any:
    """Return ``min(a, b)`` in one instruction, or ``b`` if either is NaN."""
    return where(a < b, a, b)


def negate_if(condition: Any, x: Any) -> Any:
    return where(condition, -x, x)


def floor(x: Any) -> Any:
    return apply("floor", x)


def sqrt(x: Any) -> Any:
    return apply("sqrt", x)


def exp(x: Any) -> Any:
    return apply("exp", x)


def log(x: Any, minus_one: Any, *unscale: Any) -> Any:
    """Return ``ln(x·unscale²)``, for ``x ≥ 0`` and an optional power of two ``unscale``.

    Near 1 it uses ``minus_one``, that product less one, which callers know more exactly.
    """
    return apply("log", x, minus_one, *unscale)


def onto_cut(x: Any, y: Any) -> Any:
    """Return ``y``, or 0 if only rounding keeps ``x + iy`` off the negative real axis."""
    return where(abs(y) <= -(2.0**-40) * x, 0.0, y)


def atan2(y: Any, x: Any) -> Any:
    """Return the angle of ``x + iy`` in (-π, π], ignoring the sign of a zero."""
    return apply("atan2", y, x)


def _odd_and_even(operation: str, x: Any) -> tuple[Any, Any]:
    flipped = isinstance(x, Scalar) and x.is_negated
    odd, even = apply(operation, -x if flipped else x)
    return -odd if flipped else odd, even


def sincos(x: Any) -> tuple[Any, Any]:
    """Return the sine and the cosine. In compiled code both are wrong if the angle ``is_huge``."""
    return _odd_and_even("sincos", x)


def is_huge(angle: Any) -> Any:
    return (abs(angle) > _LARGEST_REDUCIBLE) & (abs(angle) < math.inf)


def sincos_of_half_turns(t: Any) -> tuple[Any, Any]:
    """Return ``sin(πt)`` and ``cos(πt)``, which are exact at multiples of a quarter turn."""
    return _odd_and_even("sincos_of_half_turns", t)


def sinhcosh(x: Any) -> tuple[Any, Any]:
    return _odd_and_even("sinhcosh", x)


def safe_scale(size: Any) -> tuple[Any, Any]:
    """Return a power of two that brings a number of this size near 1, and its reciprocal."""
    scale, unscale = apply("safe_scale", size)
    return scale, unscale


def hypot(x: Any, y: Any) -> Any:
    scale, unscale = safe_scale(abs(x) + abs(y))
    x, y = x * scale, y * scale
    return sqrt(x * x + y * y) * unscale
