"""The tests that prove a box to hold one root or none.

For any point ``c`` of a box ``X`` and any matrix ``C``, every root in ``X`` lies in Krawczyk's
``K = c - C f(c) + (I - C J(X)) (X - c)``. If ``K`` is strictly inside ``X``, there is exactly one.
Both hold for each value of the parameters, provided that ``f`` is continuous on ``X`` and ``J(X)``
holds all its slopes. Boxes are intervals by unknown and box.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import Mask, Reals
from basins.expressions.derivatives import gradients
from basins.expressions.tree import ZERO, Expression
from basins.proof.enclosing import Enclosure, as_slopes, lowered, require_enclosures
from basins.proof.intervals import (
    CONTINUOUS,
    LEAST_NORMAL,
    NOWHERE,
    ONE_ROUNDING,
    Interval,
    above,
    below,
)
from basins.roots.pointwise import invert, times


class KrawczykTest(NamedTuple):
    """What one Krawczyk test tells of each box."""

    is_empty: Mask
    image: Interval
    """Krawczyk's ``K``, or the whole line where that is not known."""
    spread: Reals
    """The part of the image's radius that comes from the size of the box."""
    parts: Reals
    """How much the box's width in each unknown can change each equation, or NaN if not known.

    The axes are the equation, the unknown and the box.
    """
    blur: Reals
    """The width of each equation at the centre, from rounding and from that of the parameters."""


class IntervalSystem:
    """Equations, and the margins that must be positive for a root to count."""

    def __init__(
        self,
        unknowns: Sequence[str],
        parameters: Sequence[str],
        equations: Sequence[Expression],
        margins: Sequence[Expression] = (),
    ) -> None:
        self.unknowns, self.parameters = tuple(unknowns), tuple(parameters)
        self._rows = {name: row for row, name in enumerate((*unknowns, *parameters))}
        self.equations, self.margins = lowered(equations), lowered(margins)
        require_enclosures([*self.equations, *self.margins])

    def __reduce__(self) -> tuple[Any, ...]:
        return IntervalSystem, (self.unknowns, self.parameters, self.equations, self.margins)

    @cached_property
    def _enclosures(self) -> tuple[Enclosure, Enclosure, Enclosure]:
        rows = gradients(self.equations, self.unknowns)
        jacobian = as_slopes([row.get(name, ZERO) for row in rows for name in self.unknowns])
        return Enclosure(self.equations), Enclosure(jacobian), Enclosure(self.margins)

    @property
    def cost(self) -> int:
        """The cost of testing one box, roughly in operations on intervals."""
        residual, jacobian, margins = (enclosure.length for enclosure in self._enclosures)
        n = len(self.unknowns)
        return 2 * residual + jacobian + margins + n**3 // 8 + 3 * n**2 + 16 * n

    def _values(self, which: int, x: Interval, p: Interval) -> Interval:
        if self.parameters:
            x = Interval(np.concatenate([x.low, p.low]), np.concatenate([x.high, p.high]))
        return self._enclosures[which](self._rows, x)

    def bounds_on(self, x: Interval, p: Interval) -> tuple[Mask, Mask]:
        """Tell whether the bounds hold on all of each box, and whether they fail on all of it."""
        margin = self._values(2, x, p)
        hold = (margin.low > 0) & (margin.grade == CONTINUOUS)
        return hold.all(axis=0), ((margin.high < 0) | (margin.grade == NOWHERE)).any(axis=0)

    def range_test(self, x: Interval, p: Interval) -> tuple[Mask, Mask]:
        """Tell whether each box plainly holds no root, and whether all is continuous on it."""
        value = self._values(0, x, p)
        is_empty = ((value.low > 0) | (value.high < 0) | (value.grade == NOWHERE)).any(axis=0)
        return is_empty, (value.grade == CONTINUOUS).all(axis=0)

    def krawczyk_test(self, x: Interval, p: Interval, is_continuous: Any) -> KrawczykTest:
        """Apply the mean value theorem and Krawczyk's test to each box."""
        n, count = x.low.shape
        centre, radius = _ball(x)
        value, flat = self._values(0, Interval(centre, centre), p), self._values(1, x, p)
        slopes, play = (array.reshape(n, n, count) for array in _ball(flat))
        is_known = is_continuous & ((flat.grade != NOWHERE) & np.isfinite(flat.width)).all(axis=0)

        # The mean value theorem is applied to each equation by itself.
        parts = flat.magnitude.reshape(n, n, count) * radius
        change = _raised(reduce(add, parts.swapaxes(0, 1)), n)
        is_empty = ((value.low > change) | (value.high < -change)).any(axis=0)

        # Products are taken of the centres, and their rounding goes into the radii (Rump, 1999).
        guess = invert(np.where(is_known, slopes, 1.0), np.maximum(radius, 1e-150))
        size, (residual, doubt) = np.abs(guess), _ball(value)
        product = reduce(add, (guess[:, j, None] * slopes[j] for j in range(n)))
        defect = _raised(np.abs(np.eye(n)[..., None] - product), n)
        moved = _raised(times(_with_rounding(slopes, play, n), radius), n)
        spread = _raised(times(defect, radius) + times(size, moved), n)
        reach = _raised(spread + times(size, _with_rounding(residual, doubt, n)), n)
        middle = centre - times(guess, residual)
        reach = above(reach + np.abs(middle) * ONE_ROUNDING)
        is_known &= np.isfinite(reach).all(axis=0)
        low = np.where(is_known, below(middle - reach), -np.inf)
        high = np.where(is_known, above(middle + reach), np.inf)
        is_empty = is_known & (is_empty | ((low > x.high) | (high < x.low)).any(axis=0))
        parts = np.where(is_known, parts, np.nan)
        return KrawczykTest(is_empty, Interval(low, high), spread, parts, value.width)


def _ball(x: Interval) -> tuple[Reals, Reals]:
    """Return a point of each interval, and a radius about it that reaches both ends."""
    centre = x.middle
    return centre, _raised(np.maximum(x.high - centre, centre - x.low), 0)


def _raised(total: Reals, terms: int) -> Reals:
    """Bound from above the exact sum of ``terms`` products that was computed as ``total``.

    None of the products may be negative.
    """
    return total * (1 + (terms + 2) * ONE_ROUNDING) + 4 * (terms + 1) * LEAST_NORMAL


def _with_rounding(centre: Reals, radius: Reals, terms: int) -> Reals:
    """Widen a radius to cover the rounding of a sum of ``terms`` multiples of the centres."""
    return _raised(radius + (terms + 1) * ONE_ROUNDING * np.abs(centre), 1)
