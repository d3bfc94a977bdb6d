"""The primitive complex functions on NumPy arrays, which fix the conventions for branch cuts.

An argument exactly on a cut along the real axis is taken from above, whatever the sign of its zero.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from basins.arrays import Values
from basins.expressions.special import SPECIAL


def _from_above(function: Callable[[Values], Values]) -> Callable[[Values], Values]:
    # Adding +0 turns -0 into +0.
    return lambda z: function(z + 0j)


def turn(t: Values) -> Values:
    """Return ``exp(2πit)``, which is exact at quarter turns."""
    quarters = np.round(4 * np.real(t))
    exact = np.select([quarters % 4 == quarter for quarter in range(3)], [1, 1j, -1], -1j)
    return np.asarray(np.exp(2j * np.pi * (t - quarters / 4)) * exact)


def parity(k: Values) -> Values:
    """Return ``(-1)^k`` for whole ``k``."""
    return np.asarray(1 - 2 * (np.real(k) % 2), complex)


def power(z: Values, q: Values) -> Values:
    """Return the principal value of ``z^q``."""
    modulus, turns = np.abs(z), np.angle(z + 0j) / (2 * np.pi)
    value = modulus ** np.real(q) * turn(q * turns)
    if np.any(np.imag(q)):
        value = value * np.exp(1j * np.imag(q) * np.log(np.where(modulus > 0, modulus, 1)))
    return np.asarray(value)


def root(y: Values, q: Values) -> Values:
    """Return the principal ``q``-th root, but ``-root(-y)`` for odd ``q`` and ``Re y < 0``."""
    sign = np.where((np.imag(q) == 0) & (np.real(q) % 2 == 1) & (np.real(y) < 0), -1, 1)
    return np.asarray(sign * power(sign * y, 1 / q))


def cos_asin(z: Values) -> Values:
    """Return ``cos(asin z)``. With ``z`` taken from above, ``1 - z`` is taken from below."""
    return np.asarray(np.conj(np.sqrt(np.conj(1 - z) + 0j)) * np.sqrt(1 + z + 0j))


def sinh_acosh(z: Values) -> Values:
    return np.asarray(np.sqrt(z - 1 + 0j) * np.sqrt(z + 1 + 0j))


def gated(factor: Values, z: Values) -> Values:
    """Return the product, which is 0 where the factor is 0 even if ``z`` is not finite."""
    return np.where(factor == 0, 0, factor * z)


def near_zero(z: Values, radius: Values, near: Values, far: Values) -> Values:
    """Return ``near`` where ``|Re z| + |Im z|`` is within the radius, and else ``far``."""
    return np.where(np.abs(np.real(z)) + np.abs(np.imag(z)) <= np.real(radius), near, far)


def choose(condition: Values, a: Values, b: Values) -> Values:
    """Return ``a`` where the condition is 1, ``b`` where it is 0, and NaN where it is undefined.

    The piece that is not chosen may be anything.
    """
    return np.where(condition == 1, a, np.where(condition == 0, b, np.nan))


def less(a: Values, b: Values) -> Values:
    """Compare the real parts. Return 1 where ``a < b``, 0 where not, and NaN if one is NaN."""
    a, b = np.real(a), np.real(b)
    return np.where(a < b, 1.0, np.where(b <= a, 0.0, np.nan))


def hypot(a: Values, b: Values) -> Values:
    size = np.hypot(np.abs(a), np.abs(b))
    is_real = (np.imag(a) == 0) & (np.imag(b) == 0)
    if np.all(is_real):
        return np.asarray(size)
    return np.where(is_real, size, size * np.sqrt((a / size) ** 2 + (b / size) ** 2 + 0j))


def atan2(y: Values, x: Values) -> Values:
    """Return the angle of the real parts, plus to first order what the imaginary ones add."""
    angle = np.arctan2(np.real(y) + 0.0, np.real(x) + 0.0)
    if not (np.any(np.imag(y)) or np.any(np.imag(x))):
        return np.asarray(angle)
    size = np.hypot(np.real(x), np.real(y))
    across = np.cos(angle) * np.imag(y) - np.sin(angle) * np.imag(x)
    return np.asarray(angle + 1j * np.where(across == 0, 0, across / size))


PRIMITIVES: dict[str, Callable[..., Any]] = {
    "exp": np.exp,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "log": _from_above(np.log),
    "sqrt": _from_above(np.sqrt),
    "asin": _from_above(np.arcsin),
    "acos": _from_above(np.arccos),
    "acosh": _from_above(np.arccosh),
    "atanh": _from_above(np.arctanh),
    "gated": gated,
    "turn": turn,
    "parity": parity,
    "power": power,
    "root": root,
    "cos_asin": cos_asin,
    "sinh_acosh": sinh_acosh,
    "near_zero": near_zero,
    "if": choose,
    "<": less,
    "<=": lambda a, b: 1 - less(b, a),
    "hypot": hypot,
    "atan2": atan2,
    **SPECIAL,
}
