"""Enclosures of functions on intervals.

They rest on one assumption: the values that NumPy and the C library give at single points err by
less than ``LIBRARY_ERROR`` of their size. That is at least 64 units in the last place.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from basins.expressions.functions import EVERYWHERE, FUNCTIONS, Monotone
from basins.expressions.special import SPECIAL
from basins.proof.intervals import (
    CONTINUOUS,
    NOWHERE,
    ONE,
    PARTLY,
    PI,
    ZERO,
    Interval,
    above,
    below,
    where,
    worst,
)

LIBRARY_ERROR = 2.0**-46
_HALF, _PER_PI = Interval.of(Fraction(1, 2)), PI.reciprocal()


def _between(low: Any, high: Any, grade: Any, values: tuple[float, float] = EVERYWHERE) -> Interval:
    """Widen two of the library's values into an interval, within the function's range."""
    ends = below(low, LIBRARY_ERROR), above(high, LIBRARY_ERROR)
    return Interval(np.maximum(ends[0], values[0]), np.minimum(ends[1], values[1]), grade)


def _within(x: Interval, first: float, last: float, is_open: bool = False) -> Interval:
    """Return the part of ``x`` in a domain, graded by how much of ``x`` that is.

    An open domain lacks its ends.
    """
    before = np.less_equal if is_open else np.less
    misses = before(x.high, first) | before(last, x.low)
    reaches = before(x.low, first) | (before(last, x.high) & (last < np.inf))
    grade = worst(x.grade, np.where(misses, NOWHERE, np.where(reaches, PARTLY, CONTINUOUS)))
    return Interval(np.clip(x.low, first, last), np.clip(x.high, first, last), grade)


def _monotone(function: Monotone, x: Interval) -> Interval:
    """Enclose a monotone function by its values at the two ends."""
    routine = function.routine
    if not isinstance(routine, np.ufunc):
        routine = np.vectorize(routine, otypes=[float])
    if function.is_even:
        x = abs(x)
    if function.domain != EVERYWHERE:
        x = _within(x, *function.domain, function.is_open)
    least_at, greatest_at = (x.high, x.low) if function.falls else (x.low, x.high)
    return _between(routine(least_at), routine(greatest_at), x.grade, function.values)


_MONOTONE = {
    name: partial(_monotone, row.monotone) for name, row in FUNCTIONS.items() if row.monotone
}
exp, log = _MONOTONE["exp"], _MONOTONE["log"]


def _wholes(x: Interval) -> tuple[Any, Any]:
    """Return the first and the last whole number in an interval."""
    return np.ceil(x.low), np.floor(x.high)


def _wave(function: Callable[[Any], Any], crest: Interval, x: Interval) -> Interval:
    """Enclose a sine or a cosine.

    The function is 1 where ``x/π - crest`` is even, -1 where that is odd, and monotonic in between.
    """
    first, last = _wholes(x * _PER_PI - crest)
    ends = function(x.low), function(x.high)
    one, several, is_even = first == last, first < last, np.floor(first / 2) * 2 == first
    low = np.where(several | (one & ~is_even), -1.0, np.minimum(*ends))
    high = np.where(several | (one & is_even), 1.0, np.maximum(*ends))
    return _between(low, high, x.grade, (-1.0, 1.0))


sin, cos = partial(_wave, np.sin, _HALF), partial(_wave, np.cos, ZERO)


def tan(x: Interval) -> Interval:
    first, last = _wholes(x * _PER_PI - _HALF)
    on_pole = Interval(-np.inf, np.inf, worst(x.grade, PARTLY))
    return where(first <= last, on_pole, _between(np.tan(x.low), np.tan(x.high), x.grade))


def _alternating(x: Interval, terms: tuple[Fraction, ...], quotient: Interval) -> Interval:
    """Enclose a mean of cosines by three terms of its Taylor series, and by its ``quotient``.

    Such a mean lies between each two of its Taylor polynomials, and below the first.
    """
    square, (a, b, c) = x**2, map(Interval.of, terms)
    ends = (a - b * square).low, (a - b * square + c * square**2).high
    return Interval(*ends, x.grade).meet(a.join(-a)).meet(quotient)


def sinc(x: Interval) -> Interval:
    terms = Fraction(1), Fraction(1, 6), Fraction(1, 120)
    return _alternating(x, terms, _unless_undefined(sin(x) / x))


def sinc_slope(x: Interval) -> Interval:
    terms = Fraction(1, 3), Fraction(1, 30), Fraction(1, 840)
    return _alternating(x, terms, _unless_undefined((sin(x) / x - cos(x)) / x**2))


def _unless_undefined(x: Interval) -> Interval:
    return where(x.grade == CONTINUOUS, x, Interval(-np.inf, np.inf))


def lambertw(x: Interval) -> Interval:
    """Enclose Lambert's W. SciPy's values are only guesses, which ``w·exp(w)`` must bear out."""

    def guess(at: Any, side: float) -> tuple[Any, Interval]:
        w = np.nan_to_num(SPECIAL["lambertw"](at + 0j).real, nan=0.0, posinf=0.0)
        w = np.maximum(w + side * (2.0**-40 * np.abs(w) / np.clip(1 + w, 2.0**-20, 1) + 1e-300), -1)
        return w, Interval(w, w) * exp(Interval(w, w))

    (low, under), (high, over), edge = guess(x.low, -1), guess(x.high, 1), -exp(-ONE)
    own = np.where(x.high < edge.low, NOWHERE, np.where(x.low < edge.high, PARTLY, CONTINUOUS))
    low, high = np.where(under.high <= x.low, low, -1.0), np.where(over.low >= x.high, high, np.inf)
    return Interval(low, high, worst(x.grade, own))


def power(x: Interval, q: Interval) -> Interval:
    """Enclose ``x^q`` where it is real.

    A negative base has a real power only for a whole exponent, and 0 for one of at least 0.
    """

    def of_size(size: Interval, q: Interval) -> Interval:
        logarithm = log(size)
        return exp(q * Interval(logarithm.low, logarithm.high))

    size, (first, last) = abs(x), _wholes(q)
    positive = of_size(Interval(np.maximum(x.low, 0.0), np.maximum(x.high, 0.0)), q)
    is_signed = (x.low < 0) & (first <= last)
    whole = of_size(size, where(is_signed, Interval(first, last), q))
    is_even = np.floor(first / 2) * 2 == first
    negative = where(first < last, whole.join(-whole), where(is_even, whole, -whole))
    value = where(is_signed, where(x.high < 0, negative, negative.join(positive)), positive)
    is_whole = (q.low == q.high) & (first == last)
    everywhere = (x.low > 0) | ((x.low == 0) & (q.low > 0))
    everywhere |= is_whole & ((q.low >= 0) | (x.high < 0))
    own = np.where(everywhere, CONTINUOUS, np.where(is_signed | (x.high >= 0), PARTLY, NOWHERE))
    return Interval(value.low, value.high, worst(x.grade, q.grade, own))


def less(a: Interval, b: Interval) -> Interval:
    """Enclose ``a < b``, which is 1 where it holds and else 0, so that both make a jump."""
    always, ever = a.high < b.low, a.low < b.high
    own = np.where(always == ever, CONTINUOUS, PARTLY)
    return Interval(always * 1.0, ever * 1.0, worst(a.grade, b.grade, own))


def less_or_equal(a: Interval, b: Interval) -> Interval:
    opposite = less(b, a)
    return Interval(1 - opposite.high, 1 - opposite.low, opposite.grade)


def choose(condition: Interval, a: Interval, b: Interval) -> Interval:
    either = where(a.grade == NOWHERE, b, where(b.grade == NOWHERE, a, a.join(b)))
    either = Interval(either.low, either.high, worst(np.maximum(a.grade, b.grade), PARTLY))
    value = where(condition.low == 1, a, where(condition.high == 0, b, either))
    return Interval(value.low, value.high, worst(value.grade, condition.grade))


def choose_slope(condition: Interval, a: Interval, b: Interval) -> Interval:
    """Choose between two slopes. One that is defined nowhere may be anything."""
    anything = Interval(-np.inf, np.inf, PARTLY)
    return choose(condition, *(where(x.grade == NOWHERE, anything, x) for x in (a, b)))


def _extreme(pick: Callable[[Any, Any], Any], a: Interval, b: Interval) -> Interval:
    return Interval(pick(a.low, b.low), pick(a.high, b.high), worst(a.grade, b.grade))


def atan2(y: Interval, x: Interval) -> Interval:
    """Enclose the angle. Away from its cut, the extremes over a box are at the corners."""
    angles = [np.arctan2(a + 0.0, b + 0.0) for a in (y.low, y.high) for b in (x.low, x.high)]
    grade, corners = worst(x.grade, y.grade), np.array(np.broadcast_arrays(*angles))
    on_cut = (x.low <= 0) & (y.low <= 0) & (y.high >= 0)
    anywhere = Interval(-PI.high, PI.high, worst(grade, PARTLY))
    return where(on_cut, anywhere, _between(corners.min(axis=0), corners.max(axis=0), grade))


ENCLOSURES: dict[str, Callable[..., Interval]] = {
    **_MONOTONE,
    "sin": sin,
    "cos": cos,
    "tan": tan,
    "sinc": sinc,
    "sinc_slope": sinc_slope,
    "lambertw": lambertw,
    "atan2": atan2,
    "abs": abs,
    "^": power,
    "<": less,
    "<=": less_or_equal,
    "if": choose,
    "slope_if": choose_slope,
    "min": partial(_extreme, np.minimum),
    "max": partial(_extreme, np.maximum),
}
