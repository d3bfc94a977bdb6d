"""A complex number of one lane, held as two real scalars.

XLA's CPU back end vectorises real arithmetic but not complex. A part may also be a plain float,
which is folded while recording: structural zeros cost nothing, and an iteration that provably
stays real compiles to real arithmetic.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.compiler import graph, real
from basins.compiler.graph import Scalar

Part = Any
"""A real or imaginary part is a recorded scalar, or a float that is known while recording."""
Numbers = NDArray[Any]
"""A vector or matrix of one lane's complex numbers; NumPy's operators work on it."""


def is_known(part: Part, value: float | None = None) -> bool:
    """Tell whether a part is known while recording, and equals ``value`` if that is given."""
    return isinstance(part, float) and (value is None or part == value)


def _operands(a: Part, b: Part) -> tuple[Part, Part]:
    if isinstance(a, Scalar):
        return a, a.graph.coefficient(b)
    return (b.graph.coefficient(a), b) if isinstance(b, Scalar) else (a, b)


def _add(a: Part, b: Part) -> Part:
    if is_known(a, 0) or is_known(b, 0):
        return b if is_known(a, 0) else a
    a, b = _operands(a, b)
    return 0.0 if isinstance(a, Scalar) and a is -b else a + b


def _subtract(a: Part, b: Part) -> Part:
    return a if is_known(b, 0) else _add(a, -b)


def _multiply(a: Part, b: Part) -> Part:
    for known, other in ((a, b), (b, a)):
        if is_known(known, 0):
            return 0.0
        if is_known(known, 1):
            return other
        if is_known(known, -1):
            return -other
    a, b = _operands(a, b)
    return a * b


def _divide(a: Part, b: Part) -> Part:
    if is_known(a) and is_known(b):
        with np.errstate(all="ignore"):
            return float(np.float64(a) / b)
    if is_known(a, 0):
        return 0.0
    if is_known(b) and b != 0 and abs(np.frexp(b)[0]) == 0.5:
        return _multiply(a, 1 / b)
    a, b = _operands(a, b)
    return a / b


class Complex:
    __slots__ = ("im", "re")

    def __init__(self, re: Part, im: Part = 0.0) -> None:
        self.re, self.im = re, im

    @staticmethod
    def of(value: Complex | complex) -> Complex:
        if isinstance(value, Complex):
            return value
        return Complex(float(value.real), float(value.imag))

    @property
    def real(self) -> Part:
        return self.re

    @property
    def is_real(self) -> bool:
        return is_known(self.im, 0)

    @property
    def is_constant(self) -> bool:
        return is_known(self.re) and is_known(self.im)

    @property
    def is_zero(self) -> bool:
        # This is asked of every entry of large sparse matrices, so it calls nothing.
        re, im = self.re, self.im
        return isinstance(re, float) and isinstance(im, float) and re == 0 == im

    def __add__(self, other: Complex | complex) -> Complex:
        other = Complex.of(other)
        return Complex(_add(self.re, other.re), _add(self.im, other.im))

    __radd__ = __add__

    def __sub__(self, other: Complex | complex) -> Complex:
        other = Complex.of(other)
        return Complex(_subtract(self.re, other.re), _subtract(self.im, other.im))

    def __rsub__(self, other: complex) -> Complex:
        return Complex.of(other) - self

    def __neg__(self) -> Complex:
        return 0 - self

    def __mul__(self, other: Complex | complex) -> Complex:
        other = Complex.of(other)
        if self.is_zero:
            return self
        if other.re is self.re and other.im is self.im:
            return Complex(
                _subtract(_multiply(self.re, self.re), _multiply(self.im, self.im)),
                _multiply(2.0, _multiply(self.re, self.im)),
            )
        return Complex(
            _subtract(_multiply(self.re, other.re), _multiply(self.im, other.im)),
            _add(_multiply(self.re, other.im), _multiply(self.im, other.re)),
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Complex | complex) -> Complex:
        other = Complex.of(other)
        if other.is_real:
            return Complex(_divide(self.re, other.re), _divide(self.im, other.re))
        return self * other.reciprocal()

    def __rtruediv__(self, other: complex) -> Complex:
        return Complex.of(other) / self

    def modulus(self) -> Complex:
        if self.is_constant:
            return Complex(abs(complex(self.re, self.im)))
        return Complex(abs(self.re) if self.is_real else real.hypot(self.re, self.im))

    def reciprocal(self) -> Complex:
        if self.is_real:
            return Complex(_divide(1.0, self.re))
        if self.is_constant:
            return Complex.of(1 / complex(self.re, self.im))
        scale, _ = real.safe_scale(self.size())
        re, im = self.re * scale, self.im * scale
        factor = scale / (re * re + im * im)
        return Complex(re * factor, -im * factor)

    def conjugate(self) -> Complex:
        return Complex(self.re, _subtract(0.0, self.im))

    def size(self) -> Part:
        """Return ``|re| + |im|``, which is within √2 of the modulus and much cheaper."""
        return _add(abs(self.re), abs(self.im))


def where(condition: Any, a: Complex | complex, b: Complex | complex) -> Complex:
    a, b = Complex.of(a), Complex.of(b)
    return Complex(graph.where(condition, a.re, b.re), graph.where(condition, a.im, b.im))


class _SparseProducts(np.ndarray[Any, Any]):
    def __matmul__(self, other: Any) -> Any:
        """Multiply matrices with the usual sums in the usual order, but skip entries that are 0."""
        right = other.reshape(len(other), -1)
        filled = [[(j, z) for j, z in enumerate(row) if not z.is_zero] for row in right.tolist()]
        product = [[Complex(0.0)] * right.shape[1] for _ in range(len(self))]
        for totals, row in zip(product, self.tolist(), strict=True):
            for factor, entries in zip(row, filled, strict=True):
                if not factor.is_zero:
                    for j, z in entries:
                        totals[j] += factor * z
        return numbers(product).reshape(len(self), *other.shape[1:])


def numbers(entries: Any) -> Numbers:
    return np.array(entries, dtype=object).view(_SparseProducts)
