"""The values of expressions in any number of digits, with the branch cuts of ``primitives``."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import mpmath

from basins.expressions.evaluation import OPERATORS, definition
from basins.expressions.functions import FUNCTIONS
from basins.expressions.tree import Expression, fold

# Values overflow where doubles do. Without a limit, exp(exp(x)) could fill the memory.
_LARGEST_EXPONENT = 1024


class Precise:
    """An arithmetic of many digits, in a context of its own that leaves mpmath's settings alone."""

    def __init__(self, digits: int) -> None:
        mp = self.mp = mpmath.mp.clone()
        mp.dps = digits
        self._primitives: dict[str, Callable[..., Any]] = {
            **{name: getattr(mp, row.mpmath) for name, row in FUNCTIONS.items() if row.mpmath},
            **{
                name: partial(self._from_above, getattr(mp, name))
                for name in ("asin", "acos", "atanh")
            },
            **OPERATORS,
            "pi": lambda: +mp.pi,
            "e": lambda: +mp.e,
            "i": lambda: mp.j,
            "^": mp.power,
            "power": mp.power,
            "root": self._root,
            "turn": lambda t: mp.expjpi(2 * t),
            "parity": lambda k: 1 - 2 * (k.real % 2),
            "gated": lambda factor, z: factor and factor * z,
            "cos_asin": lambda z: mp.conj(mp.sqrt(mp.conj(1 - z))) * mp.sqrt(1 + z),
            "sinh_acosh": lambda z: mp.sqrt(z - 1) * mp.sqrt(z + 1),
            "near_zero": lambda z, r, a, b: a if abs(z.real) + abs(z.imag) <= r.real else b,
            "if": lambda c, a, b: a if c == 1 else b if c == 0 else mp.nan,
            "<": lambda a, b: mp.mpf(a.real < b.real),
            "<=": lambda a, b: mp.mpf(a.real <= b.real),
            "hypot": lambda a, b: mp.sqrt(a * a + b * b),
            "atan2": lambda y, x: mp.atan2(y.real, x.real),
            "polygamma": lambda n, z: mp.psi(int(n.real), z),
            "spherical": self._spherical,
            "sinc_slope": partial(self._spherical, 1),
        }

    def evaluate(self, expressions: Sequence[Expression], values: Mapping[str, Any]) -> list[Any]:
        def visit(node: Expression, args: list[Any]) -> Any:
            if node.op == "number":
                return self.mp.mpf(node.leaf.numerator) / node.leaf.denominator
            return values[node.leaf] if node.op == "symbol" else self.call(node.op, *args)

        return fold(expressions, visit)

    def call(self, name: str, *args: Any) -> Any:
        """Call a function by name. Return NaN where it has no value, or none that fits a double."""
        if name not in self._primitives:
            named = dict(zip(FUNCTIONS[name].arguments, args, strict=True))
            return self.evaluate([definition(name)], named)[0]
        if name not in ("if", "near_zero", "gated") and any(map(self.mp.isnan, args)):
            return self.mp.nan
        try:
            value = self.mp.convert(self._primitives[name](*args))
        except (ArithmeticError, ValueError, self.mp.NoConvergence):
            return self.mp.nan
        return value if self.is_finite(value) else self.mp.nan

    def is_finite(self, z: Any) -> bool:
        return bool(self.mp.isfinite(z) and self.mp.mag(z) <= _LARGEST_EXPONENT)

    def _from_above(self, function: Callable[[Any], Any], z: Any) -> Any:
        """Take the cut to the right of 1 from above, where mpmath takes it from below."""
        return self.mp.conj(function(z)) if not z.imag and z.real > 1 else function(z)

    def _root(self, y: Any, q: Any) -> Any:
        sign = -1 if not q.imag and q.real % 2 == 1 and y.real < 0 else 1
        return sign * self.mp.power(sign * y, 1 / q)

    def _spherical(self, n: Any, z: Any) -> Any:
        return self.mp.hyp0f1(n + 1.5, -z * z / 4) / self.mp.fac2(2 * int(n.real) + 1)
