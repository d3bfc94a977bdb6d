"""Sets of polished roots, and how the same root is recognised in several of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals, Values, are_real


class Roots(NamedTuple):
    """A set of polished roots. The last axis of each array runs over the roots."""

    point: Indices
    """The parameter point."""
    cell: Indices
    """The cell that the value was polished from."""
    value: Values
    error: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    """A box that holds the root: the real and imaginary part of each unknown in turn."""

    @staticmethod
    def around(point: Indices, cell: Indices, value: Values, error: NDArray[np.float64]) -> Roots:
        low, high = np.empty((2, 2 * len(value), len(point)))
        for offset, part in enumerate((value.real, value.imag if np.iscomplexobj(value) else 0)):
            np.subtract(part, error, out=low[offset::2])
            np.add(part, error, out=high[offset::2])
        return Roots(point, cell, value, error[0] if len(error) == 1 else error.max(0), low, high)

    @staticmethod
    def join(sets: Sequence[Roots]) -> Roots:
        return Roots(*(np.concatenate(arrays, axis=-1) for arrays in zip(*sets, strict=True)))

    @property
    def size(self) -> int:
        return len(self.point)

    @property
    def is_real(self) -> NDArray[np.bool_]:
        return are_real(self.value)

    def take(self, which: Indices) -> Roots:
        return Roots._make(array.take(which, -1) for array in self)


def merge(roots: Roots) -> tuple[Roots, Indices]:
    """Return the distinct roots in the catalogue's order, and each given root's index among them.

    Each keeps the value from the first cell that reached it, so the result does not depend on how
    the cells were divided into tiles.
    """
    if (roots.point[1:] > roots.point[:-1]).all():
        return roots, np.arange(roots.size)
    order, firsts = overlapping(roots.point, roots.low, roots.high)
    sizes = np.diff(firsts, append=roots.size)
    # Of a group's roots a real one is kept if there is any, and then that of the first cell.
    preference = (roots.cell + (~roots.is_real << np.int64(62))).take(order)
    best = np.flatnonzero(preference == np.repeat(np.minimum.reduceat(preference, firsts), sizes))
    kept = order[best if len(best) == len(firsts) else best[np.searchsorted(best, firsts)]]
    low = np.minimum.reduceat(roots.low.take(order, 1), firsts, axis=1)
    high = np.maximum.reduceat(roots.high.take(order, 1), firsts, axis=1)
    distinct = Roots._make([*(np.take(array, kept, -1) for array in roots[:-2]), low, high])
    group = np.empty_like(order)
    group[order] = np.repeat(np.arange(len(firsts)), sizes)
    if (is_real := distinct.is_real).all():
        return distinct, group
    # The groups are already in the order of their coordinates, and the sort is stable.
    ranking = np.argsort(2 * distinct.point + ~is_real, kind="stable")
    place = np.empty_like(ranking)
    place[ranking] = np.arange(len(ranking))
    return distinct.take(ranking), place[group]


def overlapping(point: Indices, low: Reals, high: Reals) -> tuple[Indices, Indices]:
    """Return an order in which overlapping boxes are together, and where each such group begins.

    The groups are by point, and then in the order of their coordinates. They are split at the gaps
    along one axis after another, until no axis has a gap left. A KD-tree would need one radius for
    all roots, and their errors differ by many orders.
    """
    order = np.argsort(point, kind="stable")
    begins = np.diff(point.take(order), prepend=-1) > 0
    axis = whole = 0
    while whole < len(low) and not begins.all():
        before, firsts = np.count_nonzero(begins), np.flatnonzero(begins)
        own = low[axis].take(order), high[axis].take(order)
        if (np.maximum.reduceat(own[0], firsts) > np.minimum.reduceat(own[1], firsts)).any():
            # Complex numbers compare by their real parts first, and so never across groups.
            ends = np.empty((2, len(order)), complex)
            ends.real, ends.imag = np.cumsum(begins), own
            rising = np.argsort(ends[0], kind="stable")
            opening, closing = ends.take(rising, 1)
            begins[1:] = opening[1:] > np.maximum.accumulate(closing)[:-1]
            order = order.take(rising)
        whole = whole + 1 if np.count_nonzero(begins) == before else 1
        axis = (axis + 1) % len(low)
    return order, np.flatnonzero(begins)
