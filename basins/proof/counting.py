"""All the real roots in a box, each enclosed once, at some parameter points."""

from typing import NamedTuple

import numpy as np

from basins.arrays import Mask, Reals
from basins.proof.boxes import MOST_UNDECIDED, Boxes, hulls, joined
from basins.proof.intervals import Interval
from basins.proof.krawczyk import IntervalSystem
from basins.proof.search import FINEST_AT_ZERO, Search, batches_of, place_of
from basins.roots.merging import overlapping

# The first steps may be slow; the last few double the digits.
_MOST_REFINEMENTS = 64


class Counted(NamedTuple):
    roots: Boxes
    """The roots' boxes, in order of their points. Each holds exactly one, and no two the same."""
    undecided: Boxes
    """The boxes that could not be settled. Any other root is in one of these."""
    out_of_budget: Mask
    """Whether the search ran out of its budget, for each parameter point."""


@np.errstate(all="ignore")
def count_roots(
    problem: IntervalSystem, box: Interval, points: Reals, budget: int, pieces: int
) -> Counted:
    """Enclose the real roots in a box, at each of the parameter points.

    ``box`` is a column, and ``points`` has a row for each parameter.
    """
    parameters = Interval(points, points)
    found = Search(problem, box, parameters, budget, pieces=pieces).run()
    roots, doubtful = found.roots, [found.undecided]
    if len(roots.owner):
        parts = batches_of(problem, len(roots.owner))
        roots = Boxes.join([_refined(problem, box, roots.take(part), parameters) for part in parts])
        roots, unclear = _distinct(roots, found.alone_in)
        inside, outside = place_of(problem, box, roots.x, parameters[:, roots.owner])
        doubtful += [unclear, roots.take(~inside & ~outside)]
        roots = roots.take(inside)
    return Counted(roots, hulls(Boxes.join(doubtful), MOST_UNDECIDED), found.out_of_budget)


def _refined(problem: IntervalSystem, box: Interval, roots: Boxes, parameters: Interval) -> Boxes:
    """Shrink the roots' boxes by Krawczyk steps, until rounding stops the gain.

    The equations are continuous on these boxes, since they were on larger ones.
    """
    low, high, live = roots.low.copy(), roots.high.copy(), np.arange(len(roots.owner))
    for _ in range(_MOST_REFINEMENTS):
        x = Interval(low[:, live], high[:, live])
        test = problem.krawczyk_test(x, parameters[:, roots.owner[live]], True)
        smaller = x.meet(test.image)
        low[:, live], high[:, live] = smaller.low, smaller.high
        # Once rounding makes most of the image, another step gains nothing.
        gains = (test.spread > test.image.width / 4) & (smaller.width < x.width)
        gains &= smaller.magnitude > FINEST_AT_ZERO * box.width
        if not len(live := live[gains.any(axis=0)]):
            break
    return Boxes(roots.owner, low, high)


def _distinct(roots: Boxes, alone_in: Boxes) -> tuple[Boxes, Boxes]:
    """Return one box for each distinct root, and the groups of boxes whose count is not known.

    Enclosures that are apart hold different roots. Those in one's ``alone_in`` hold its root.
    """
    order, firsts = overlapping(*roots)
    roots, alone_in = roots.take(order), alone_in.take(order)
    groups, sizes = joined(roots, firsts), np.diff(firsts, append=len(order))
    low, high = (np.repeat(end, sizes, axis=1) for end in groups[1:])
    holds_all = ((alone_in.low <= low) & (high <= alone_in.high)).all(axis=0)
    is_one = np.logical_or.reduceat(holds_all, firsts)
    shared = np.maximum.reduceat(roots.low, firsts, 1), np.minimum.reduceat(roots.high, firsts, 1)
    return Boxes(groups.owner, *shared).take(is_one), groups.take(~is_one)
