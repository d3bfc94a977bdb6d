"""Sets of boxes, each of which belongs to a parameter point or to a region."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import Indices, Reals
from basins.proof.intervals import Interval
from basins.roots.merging import overlapping

MOST_UNDECIDED = 256
"""The most undecided boxes that are kept for one owner. More are joined with their neighbours."""


class Boxes(NamedTuple):
    """A set of boxes, each with an owner. The last axis of each array runs over the boxes."""

    owner: Indices
    low: Reals
    high: Reals

    @property
    def x(self) -> Interval:
        return Interval(self.low, self.high)

    def take(self, which: Any) -> Boxes:
        if isinstance(which, slice):
            return Boxes(self.owner[which], self.low[:, which], self.high[:, which])
        which = which.nonzero()[0] if which.dtype == np.bool_ else which
        return Boxes(self.owner.take(which), self.low.take(which, 1), self.high.take(which, 1))

    @staticmethod
    def join(sets: Sequence[Boxes]) -> Boxes:
        return Boxes._make(np.concatenate(arrays, -1) for arrays in zip(*sets, strict=True))


def hulls(boxes: Boxes, most: int) -> Boxes:
    """Cover these boxes with at most ``most`` boxes for each owner."""
    if not len(boxes.owner):
        return boxes
    order, firsts = overlapping(*boxes) if most > 1 else _by_owner(boxes.owner)
    owner = boxes.owner[order[firsts]]
    begins, ends = np.searchsorted(owner, owner), np.searchsorted(owner, owner, "right")
    run_length = -(-(ends - begins) // most)
    firsts = firsts[(np.arange(len(owner)) - begins) % run_length == 0]
    return joined(boxes.take(order), firsts)


def joined(boxes: Boxes, firsts: Indices) -> Boxes:
    """Return the hull of each run of boxes, where ``firsts`` are the places at which runs begin."""
    low = np.minimum.reduceat(boxes.low, firsts, 1)
    high = np.maximum.reduceat(boxes.high, firsts, 1)
    return Boxes(boxes.owner[firsts], low, high)


def _by_owner(owner: Indices) -> tuple[Indices, Indices]:
    order = np.argsort(owner, kind="stable")
    return order, np.flatnonzero(np.diff(owner[order], prepend=-1))
