"""Regions of the parameters in all of which there is a root, or in none of which there is.

Places are counted in cells of the parameter grid, so that cell i reaches from point i to i + 1.
Blocks of cells are tried whole, and halved where that fails: down to cells, and on within them.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals
from basins.proof.boxes import Boxes
from basins.proof.intervals import Interval
from basins.proof.krawczyk import IntervalSystem
from basins.proof.search import Found, Search

# These give the side of a block and the halvings within a cell, by the number of parameters that
# vary smoothly.
_BLOCK_SIDES, _HALVINGS = (1, 16, 16, 4, 2), (0, 16, 3, 1, 0)
# A region gets so many boxes, or so many times what its middle takes. Else it is better halved.
_FEWEST_BOXES, _TIMES_THE_MIDDLE = 512, 32


class Proved(IntEnum):
    UNDECIDED = 0
    FEASIBLE = 1
    INFEASIBLE = 2


class Axis(NamedTuple):
    cells: int
    value: Callable[[Reals], Reals]
    """The function from places along the axis to the parameter's values."""
    is_smooth: bool
    """Whether there are values between its points. If not, each point is a cell."""


class Regions(NamedTuple):
    pieces: Boxes
    """The pieces, measured in places. Their owners are the blocks, which together they make up."""
    proved: NDArray[np.uint8]


def block_shape(axes: Sequence[Axis]) -> list[int]:
    side = _BLOCK_SIDES[min(sum(axis.is_smooth for axis in axes), len(_BLOCK_SIDES) - 1)]
    return [side if axis.is_smooth else 1 for axis in axes]


def prove_regions(
    problem: IntervalSystem, box: Interval, axes: Sequence[Axis], corners: Indices, budget: int
) -> Regions:
    """Decide the blocks that begin at ``corners``. Each may take ``budget`` boxes for each cell."""
    smooth = [row for row, axis in enumerate(axes) if axis.is_smooth]
    sides, ends = np.array(block_shape(axes))[:, None], np.array([[axis.cells] for axis in axes])
    pieces = Boxes(
        np.arange(corners.shape[1]), corners.astype(float), np.minimum(corners + sides, ends) * 1.0
    )
    allowed = budget * pieces.x.width.prod(axis=0)
    side, finest = float(sides.max()), 2.0 ** -_HALVINGS[min(len(smooth), len(_HALVINGS) - 1)]

    def decide(pieces: Boxes, most: Any) -> tuple[NDArray[np.uint8], Found]:
        ends = [
            [axis.value(place if axis.is_smooth else np.floor(first)) for place in (first, last)]
            for axis, first, last in zip(axes, pieces.low, pieces.high, strict=True)
        ]
        values = Interval(np.min(ends, axis=1), np.max(ends, axis=1))
        found = Search(problem, box, values, most, any_root=True).run()
        np.subtract.at(allowed, pieces.owner, found.boxes_taken)
        proved = np.full(len(pieces.owner), Proved.INFEASIBLE, np.uint8)
        proved[found.undecided.owner], proved[found.has_root] = Proved.UNDECIDED, Proved.FEASIBLE
        return proved, found

    done: list[Regions] = []
    strikes = np.zeros(len(pieces.owner), int)
    while len(pieces.owner):
        before = allowed.copy()
        proved, found = decide(pieces, min(_FEWEST_BOXES, budget))
        if len(tried := np.flatnonzero(proved == Proved.UNDECIDED)):
            # Where not even single points can be decided, as beside a pole, halving cannot help.
            middle = pieces.take(tried).x.middle
            verdict, alone = decide(Boxes(pieces.owner[tried], middle, middle), budget)
            splits = (pieces.take(tried).x.width[smooth] > side / 2).any(axis=0)
            more = np.where(splits, strikes[tried] + 1, strikes[tried])
            strikes[tried] = np.where(verdict == Proved.UNDECIDED, more, 0)
            most = np.minimum(_TIMES_THE_MIDDLE * alone.boxes_taken, budget)
            again = (
                found.out_of_budget[tried]
                & (most > 2 * _FEWEST_BOXES)
                & (verdict != Proved.UNDECIDED)
            )
            if again.any():
                proved[tried[again]] = decide(pieces.take(tried[again]), most[again])[0]
        is_open = (proved == Proved.UNDECIDED) & (side > finest)
        can_afford = allowed >= 2 * (before - allowed)
        is_open &= (strikes < 3) & can_afford[pieces.owner]
        done.append(Regions(pieces.take(~is_open), proved[~is_open]))
        side /= 2
        pieces, strikes = _halved(pieces.take(is_open), strikes[is_open], smooth, side)
    return Regions(Boxes.join([r.pieces for r in done]), np.concatenate([r.proved for r in done]))


def _halved(pieces: Boxes, marks: Any, rows: list[int], side: float) -> tuple[Boxes, Any]:
    for row in rows:
        long = pieces.x.width[row] > side
        upper = pieces.take(long)
        upper.low[row] += side
        pieces.high[row, long] = upper.low[row]
        pieces, marks = Boxes.join([pieces, upper]), np.append(marks, marks[long])
    return pieces, marks
