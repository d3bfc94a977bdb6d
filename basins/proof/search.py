"""Divide boxes until each is proved empty, is proved to hold one root, or is given up.

The boxes of many parameter points are kept in one array. What happens to a box depends on nothing
but the boxes of its own point, so no result depends on how the points are grouped.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from basins.arrays import Indices, Mask, Reals
from basins.proof.boxes import MOST_UNDECIDED, Boxes, hulls
from basins.proof.intervals import Interval, above, below
from basins.proof.krawczyk import IntervalSystem

# Boxes are cut off the centre, so that a root on a round number is seldom on an edge.
_CUT = 0.4921875 + 2.0**-12 / 3
# A box is given up at these shares of its distance from 0, and of the whole box.
_FINEST, FINEST_AT_ZERO = 2.0**-40, 2.0**-90
_MOST_INFLATIONS = 3
# Boxes that are looked at together should fit the cache, and those that wait the memory.
_BATCH_OPERATIONS, _MOST_BATCH, _WAITING_NUMBERS = 2**22, 2**13, 2**19


class Found(NamedTuple):
    roots: Boxes
    """Boxes that each hold a root. Two may hold the same, and one may leave the whole box."""
    alone_in: Boxes
    """For each root's box, a box that holds no other root."""
    undecided: Boxes
    boxes_taken: Indices
    """How many boxes each owner has taken."""
    out_of_budget: Mask
    has_root: Mask
    """Whether each owner has a root, in a search for any root, which keeps no boxes of roots."""


def batches_of(problem: IntervalSystem, count: int) -> list[slice]:
    size = int(np.clip(_BATCH_OPERATIONS // problem.cost, 1, _MOST_BATCH))
    return [slice(first, first + size) for first in range(0, count, size)]


class Search:
    """A search of one box for several owners, which are the columns of ``parameters``.

    Each owner may take ``budget`` boxes, and begins with ``pieces`` or fewer. With ``any_root``, an
    owner is done at its first root that is well within the bounds.
    """

    def __init__(
        self,
        problem: IntervalSystem,
        box: Interval,
        parameters: Interval,
        budget: int | Indices,
        *,
        pieces: int = 1,
        any_root: bool = False,
    ) -> None:
        self.problem, self.box, self.parameters = problem, box, parameters
        self.budget, self.any_root = budget, any_root
        self.owners = parameters.low.shape[1]
        self.boxes_taken, self.is_done = (
            np.zeros(self.owners, np.int64),
            np.zeros(self.owners, bool),
        )
        self.is_spent = np.zeros(self.owners, bool)
        low, high = _diced(box, min(pieces, int(np.min(budget)) // 8))
        owner = np.arange(self.owners).repeat(low.shape[1])
        self._first = Boxes(owner, np.tile(low, self.owners), np.tile(high, self.owners))
        none = self._first.take(slice(0))
        self._roots, self._alone_in, self._undecided = [none], [none], [none]

    @np.errstate(all="ignore")
    def run(self) -> Found:
        waiting = [self._first]
        while waiting:
            boxes = waiting.pop()
            if boxes.low.size > _WAITING_NUMBERS and np.ptp(boxes.owner):
                is_early = boxes.owner <= (boxes.owner.min() + boxes.owner.max()) // 2
                waiting += [boxes.take(~is_early), boxes.take(is_early)]
                continue
            wanted = self.boxes_taken + np.bincount(boxes.owner, minlength=self.owners)
            if (is_over := (wanted > self.budget)[boxes.owner]).any():
                self.is_spent[boxes.owner[is_over]] = True
                self._give_up(hulls(boxes.take(is_over), MOST_UNDECIDED))
                boxes = boxes.take(~is_over)
            self.boxes_taken = np.where(wanted > self.budget, self.boxes_taken, wanted)
            if parts := batches_of(self.problem, len(boxes.owner)):
                boxes = Boxes.join([self._step(boxes.take(part)) for part in parts])
                waiting.append(boxes.take(~self.is_done[boxes.owner]) if self.any_root else boxes)
        roots, alone_in, undecided = map(Boxes.join, (self._roots, self._alone_in, self._undecided))
        return Found(roots, alone_in, undecided, self.boxes_taken, self.is_spent, self.is_done)

    def _give_up(self, boxes: Boxes) -> None:
        if len(boxes.owner):
            self._undecided.append(hulls(boxes, 1) if self.any_root else boxes)

    def _at(self, boxes: Boxes) -> tuple[Interval, Interval]:
        return boxes.x, self.parameters[:, boxes.owner]

    def _step(self, boxes: Boxes) -> Boxes:
        """Test these boxes, and return the smaller ones that take their place."""
        is_empty, is_continuous = self.problem.range_test(*self._at(boxes))
        if self.problem.margins:
            is_empty |= self.problem.bounds_on(*self._at(boxes))[1]
        boxes = boxes.take(~is_empty)
        test = self.problem.krawczyk_test(*self._at(boxes), is_continuous[~is_empty])
        x, image = boxes.x, test.image
        # An image that is hardly smaller than its box would take long to refine.
        has_one = (image.is_inside(x) & (image.width < 0.75 * x.width)).all(axis=0)
        settled = self._record(Boxes(boxes.owner, image.low, image.high), boxes, has_one)

        # A root near an edge needs a box that reaches over it.
        noise = image.width / 2 - test.spread
        is_close = (test.spread <= x.width / 8 + noise).all(axis=0) & ~test.is_empty & ~has_one
        if len(close := np.flatnonzero(is_close & np.isfinite(noise).all(axis=0))):
            settled[close] = self._inflate(Boxes(boxes.owner, image.low, image.high).take(close))

        left = x.meet(image)
        is_open, has_shrunk = ~test.is_empty & ~settled, (left.width < x.width / 2).all(axis=0)
        rest = Boxes(boxes.owner, left.low, left.high)
        finest = np.maximum(_FINEST * left.magnitude, FINEST_AT_ZERO * self.box.width)
        # Poles and jumps that move with a parameter could be divided for ever.
        finest = np.sqrt(finest * np.maximum(left.magnitude, finest)) if self.any_root else finest
        can_split = left.width > finest
        # Dividing is of no use once it could take only a little off every equation's width.
        change, gain = test.parts.sum(axis=1), (test.parts * can_split).sum(axis=1)
        is_lost = (4 * gain <= test.blur + 2 * (change - gain)).all(axis=0)
        # A box is kept if a side has just collapsed, as it does when one equation gives an unknown.
        is_lost &= ~(~can_split & (x.width > 2 * finest)).any(axis=0)
        is_lost |= ~has_shrunk & ~can_split.any(axis=0)
        influence = (test.parts / change[:, None]).sum(axis=0)
        self._give_up(rest.take(is_open & is_lost))
        weight = np.where(np.isnan(influence), left.width / self.box.width, influence)
        which = is_open & ~is_lost & ~has_shrunk
        axis = np.where(can_split, weight, -1)[:, which].argmax(axis=0)
        return Boxes.join(
            [rest.take(is_open & ~is_lost & has_shrunk), *_halves(rest.take(which), axis)]
        )

    def _inflate(self, images: Boxes) -> Mask:
        """Try wider boxes around each image, and tell which images are settled by that.

        An image holds all the roots in question, so it is enough that a box around it has just one.
        """
        settled, live = np.zeros(len(images.owner), bool), np.arange(len(images.owner))
        held = wide = images
        for _ in range(_MOST_INFLATIONS):
            x = wide.x.join(held.x)
            more = x.width / 4 + 2.0**-50 * x.magnitude + FINEST_AT_ZERO * self.box.width
            wide = Boxes(held.owner, below(x.low - more), above(x.high + more))
            _, is_continuous = self.problem.range_test(*self._at(wide))
            image = self.problem.krawczyk_test(*self._at(wide), is_continuous).image
            has_one = image.is_inside(wide.x).all(axis=0)
            found = Boxes(held.owner, image.low, image.high)
            settled[live] = self._record(found, wide, has_one)
            again = ~has_one & (image.width < 4 * wide.x.width).all(axis=0)
            live, held, wide = live[again], held.take(again), found.take(again)
            if not len(live):
                break
        return settled

    def _record(self, roots: Boxes, alone_in: Boxes, has_one: Mask) -> Mask:
        """Keep the roots that were found, and tell which boxes need no more work."""
        settled, roots = has_one.copy(), roots.take(has_one)
        if len(roots.owner) and self.any_root:
            inside, outside = place_of(self.problem, self.box, *self._at(roots))
            self.is_done[roots.owner[inside]] = True
            settled[has_one] = inside | outside
        elif len(roots.owner):
            self._roots.append(roots)
            self._alone_in.append(alone_in.take(has_one))
        return settled


def place_of(problem: IntervalSystem, box: Interval, x: Interval, p: Interval) -> tuple[Mask, Mask]:
    """Tell whether each ``x`` is wholly within the box and the bounds, or wholly outside."""
    inside, outside = problem.bounds_on(x, p)
    inside &= ((box.low <= x.low) & (x.high <= box.high)).all(axis=0)
    return inside, outside | ((x.high < box.low) | (box.high < x.low)).any(axis=0)


def _diced(box: Interval, most: int) -> tuple[Reals, Reals]:
    """Cut a box into a grid of at most ``most`` boxes, and return their lower and upper ends."""
    n = len(box.low)
    if (side := int(most ** (1 / n) + 1e-9)) < 2:
        return box.low, box.high
    shares = (np.arange(1, side) + _CUT - 0.5) / side
    cuts = np.clip(box.low * (1 - shares) + box.high * shares, box.low, box.high)
    edges = np.maximum.accumulate(np.hstack([box.low, cuts, box.high]), axis=1)
    places = np.indices([side] * n).reshape(n, -1)
    return np.take_along_axis(edges, places, 1), np.take_along_axis(edges, places + 1, 1)


def _halves(boxes: Boxes, axis: Indices) -> tuple[Boxes, Boxes]:
    each = np.arange(len(axis))
    low, high = boxes.low[axis, each], boxes.high[axis, each]
    cut = low * (1 - _CUT) + high * _CUT
    # Over many decades, as for a concentration, each decade deserves its turn.
    spans_decades = (low > 0) & (high > 2**10 * low) | (high < 0) & (low < 2**10 * high)
    geometric = np.sign(low) * np.abs(low) ** (1 - _CUT) * np.abs(high) ** _CUT
    cut = np.clip(np.where(spans_decades, geometric, cut), low, high)
    upper_ends, lower_ends = boxes.high.copy(), boxes.low.copy()
    upper_ends[axis, each] = lower_ends[axis, each] = cut
    return boxes._replace(high=upper_ends), boxes._replace(low=lower_ends)
