"""Intervals on NumPy arrays, rounded outwards.

Every result holds the exact value at each point of its arguments at which that is defined. No end
is ever NaN, no lower end +∞ and no upper end -∞. IEEE 754 rounds ``+ - * /`` and ``sqrt``
correctly, and NumPy performs each on its own, so moving an end out by one rounding is rigorous.

Arb and mpmath take one number at a time, and we know of no kept library that takes arrays; see
docs/benchmarks.md for the difference. None of this runs under JAX, which may reorder arithmetic.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

NOWHERE, PARTLY, CONTINUOUS = 0, 1, 2
"""A grade says that a value is defined at no point of the arguments, that this is not known, or
that it is defined and continuous on all of them.
"""

_LARGEST, LEAST_NORMAL = np.finfo(float).max, float(np.finfo(float).tiny)
# A double times this is at least the gap to its neighbours.
ONE_ROUNDING = 2.0**-52


def below(x: Any, share: float = ONE_ROUNDING) -> Any:
    x = np.minimum(x, _LARGEST)
    x -= _margin(x, share)
    return x


def above(x: Any, share: float = ONE_ROUNDING) -> Any:
    x = np.maximum(x, -_LARGEST)
    x += _margin(x, share)
    return x


def _margin(x: Any, share: float) -> Any:
    margin = np.abs(x)
    margin *= share
    margin += LEAST_NORMAL
    return margin


def worst(*grades: Any) -> Any:
    doubtful = [grade for grade in grades if grade is not CONTINUOUS]
    return reduce(np.minimum, doubtful) if doubtful else CONTINUOUS


class Interval:
    __slots__ = ("grade", "high", "low")

    def __init__(self, low: Any, high: Any, grade: Any = CONTINUOUS) -> None:
        self.low, self.high, self.grade = low, high, grade

    @staticmethod
    def of(value: Fraction | int) -> Interval:
        if abs(Fraction(value)) > float(_LARGEST):
            huge = Interval(_LARGEST, np.float64(math.inf))
            return huge if value > 0 else -huge
        near = np.float64(value)
        exact = Fraction(near) == value
        return Interval(near, near) if exact else Interval(below(near), above(near))

    def __getitem__(self, which: Any) -> Interval:
        """Index both ends, and drop the grade."""
        return Interval(self.low[which], self.high[which])

    @property
    def magnitude(self) -> Any:
        return np.maximum(-self.low, self.high)

    @property
    def width(self) -> Any:
        """The width, which is not rounded outwards and so serves only for choices."""
        return self.high - self.low

    @property
    def middle(self) -> Any:
        """Some point in a finite interval."""
        return np.minimum(np.maximum(self.low * 0.5 + self.high * 0.5, self.low), self.high)

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low, self.grade)

    def __abs__(self) -> Interval:
        least = np.maximum(np.maximum(self.low, -self.high), 0.0)
        return Interval(least, self.magnitude, self.grade)

    def __add__(self, other: Interval) -> Interval:
        low, high = self.low + other.low, self.high + other.high
        return Interval(below(low), above(high), worst(self.grade, other.grade))

    def __sub__(self, other: Interval) -> Interval:
        low, high = self.low - other.high, self.high - other.low
        return Interval(below(low), above(high), worst(self.grade, other.grade))

    def __mul__(self, other: Interval) -> Interval:
        if self._is_positive_constant():
            self, other = other, self
        if other._is_positive_constant():
            low, high = self.low * other.low, self.high * other.high
            if other.low is not other.high:
                low = np.minimum(low, self.low * other.high)
                high = np.maximum(high, self.high * other.low)
            return Interval(below(low), above(high), worst(self.grade, other.grade))
        mine, theirs = ((x.low,) if x.low is x.high else (x.low, x.high) for x in (self, other))
        products = [a * b for a in mine for b in theirs]
        low, high = reduce(np.minimum, products), reduce(np.maximum, products)
        if np.isnan(low).any():
            # An infinite end stands for finite numbers, and each of those times 0 is 0.
            products = [np.where(np.isnan(product), 0.0, product) for product in products]
            low, high = reduce(np.minimum, products), reduce(np.maximum, products)
        return Interval(below(low), above(high), worst(self.grade, other.grade))

    def _is_positive_constant(self) -> bool:
        ends = self.low, self.high
        return (
            isinstance(ends[0], float)
            and isinstance(ends[1], float)
            and 0 < ends[0] <= ends[1] < math.inf
        )

    def __truediv__(self, other: Interval) -> Interval:
        return self * other.reciprocal()

    def reciprocal(self) -> Interval:
        """Enclose the reciprocals of the points other than 0."""
        low, high = self.low, self.high
        has_zero = (low <= 0) & (high >= 0)
        ends = below(np.divide(1, high)), above(np.divide(1, low))
        if not np.any(has_zero):
            return Interval(*ends, self.grade)
        own = np.where((low == 0) & (high == 0), NOWHERE, np.where(has_zero, PARTLY, CONTINUOUS))
        return Interval(
            np.where(has_zero & ((low < 0) | (high == 0)), -np.inf, ends[0]),
            np.where(has_zero & ((high > 0) | (low == 0)), np.inf, ends[1]),
            worst(self.grade, own),
        )

    def __pow__(self, count: int) -> Interval:
        if count < 0:
            return (self**-count).reciprocal()
        if count < 2:
            return self if count else Interval(np.float64(1), np.float64(1), self.grade)
        if count % 2 == 0:
            size = abs(self)
            return Interval(_raised(size.low, count)[0], _raised(size.high, count)[1], self.grade)
        left, right = _raised(np.abs(self.low), count), _raised(np.abs(self.high), count)
        low = np.where(self.low < 0, -left[1], left[0])
        return Interval(low, np.where(self.high < 0, -right[0], right[1]), self.grade)

    def meet(self, other: Interval) -> Interval:
        """Return the intersection. Where the two do not overlap, its ends are crossed."""
        ends = np.maximum(self.low, other.low), np.minimum(self.high, other.high)
        return Interval(*ends, self.grade)

    def join(self, other: Interval) -> Interval:
        """Return the least interval that holds both."""
        ends = np.minimum(self.low, other.low), np.maximum(self.high, other.high)
        return Interval(*ends, self.grade)

    def is_inside(self, other: Interval) -> Any:
        """Tell whether this interval is strictly inside the other."""
        return (other.low < self.low) & (self.high < other.high)


def _raised(size: Any, count: int) -> tuple[Any, Any]:
    """Return a lower and an upper bound on a whole power of numbers that are not negative."""
    if count == 1:
        return size, size
    low, high = _raised(size, count // 2) if count % 2 == 0 else _raised(size, count - 1)
    by = (low, high) if count % 2 == 0 else (size, size)
    return np.maximum(below(low * by[0]), 0.0), above(high * by[1])


def where(condition: Any, a: Interval, b: Interval) -> Interval:
    pairs = (a.low, b.low), (a.high, b.high), (a.grade, b.grade)
    return Interval(*(np.where(condition, *pair) for pair in pairs))


ZERO, ONE = Interval.of(0), Interval.of(1)
PI, E = (Interval(below(np.float64(x)), above(np.float64(x))) for x in (math.pi, math.e))
