"""How tangled each solver's basins are: entropy, uncertainty exponent and the Wada property.

The measures work on boxes of a plain array of labels. Its first axis counts separate maps, and
boxes span the others. A negative label is a failure.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.store.reading import blocks, start_ranges
from basins.studies.tally import GroupedCells

_LONGEST_SIDE = 30
_FEWEST_BOXES_ACROSS = 8
Labels = NDArray[np.integer]
Mask = NDArray[np.bool_]


def boundary_statistics(cells: GroupedCells, box: int) -> dict[str, NDArray[Any]]:
    """Return the measures of the basins' boundaries, by solver and group.

    Boxes span the ranges of starts; other dimensions are separate maps.
    """
    sizes = cells.dataset.sizes
    space = [dim for dim in start_ranges(cells.dataset) if sizes[dim] >= box]
    shortest = min((sizes[dim] for dim in space), default=0)
    longest = min(_LONGEST_SIDE, (shortest - 1) // _FEWEST_BOXES_ACROSS)
    sides = np.arange(max(longest // 6, 1), longest + 1)
    sums = np.zeros((5 + 2 * len(sides), cells.solvers, cells.groups))
    if space:
        for solver in range(cells.solvers):
            for block in blocks(cells.dataset["status"]):
                maps = _Maps(cells, solver, block, space, box, max(2 * box, longest))
                for total, values in zip(sums[:, solver], maps.measures(box, sides), strict=True):
                    np.add.at(total, maps.group, values.sum(axis=tuple(range(1, values.ndim))))
    count, entropy, mixed, meeting, wada = sums[:5]
    with np.errstate(invalid="ignore"):
        exponent, error = power_law(sides, np.moveaxis(sums[6::2] / sums[5::2], 0, -1))
        return {
            "basin_entropy": entropy / count,
            "boundary_entropy": entropy / mixed,
            "uncertainty_exponent": exponent,
            "uncertainty_exponent_error": error,
            "boundary_dimension": len(space) - exponent,
            "wada_fraction": wada / meeting,
        }


class _Maps:
    """A block's labels with a margin, so that each box can be counted by the block it begins in."""

    def __init__(
        self,
        cells: GroupedCells,
        solver: int,
        block: Mapping[str, slice],
        space: Sequence[str],
        before: int,
        after: int,
    ) -> None:
        self.own = [block[dim] for dim in space]
        self.firsts = [max(part.start - before, 0) for part in self.own]
        wider = {
            d: slice(first, block[d].stop + after)
            for d, first in zip(space, self.firsts, strict=True)
        }
        axes = [cells.dims.index(dim) for dim in space]
        labels = cells.read("root", solver, {**block, **wider})
        separate = [1 if axis in axes else size for axis, size in enumerate(labels.shape)]
        self.group = np.broadcast_to(cells.group(block), separate).ravel()
        labels = np.moveaxis(labels, axes, range(-len(axes), 0))
        self.labels = labels.reshape(-1, *labels.shape[-len(axes) :])

    def _aligned(self, maps: NDArray[Any], side: int) -> NDArray[Any]:
        """Return the maps from where the whole map's next box begins."""
        return maps[:, *(slice(-first % side, None) for first in self.firsts)]

    def _owned(self, values: NDArray[Any], side: int) -> NDArray[Any]:
        def begun(position: int) -> int:
            return -(-position // side)

        parts = (
            slice(begun(part.start) - begun(first), begun(part.stop) - begun(first))
            for part, first in zip(self.own, self.firsts, strict=True)
        )
        return values[:, *parts]

    def measures(self, box: int, sides: NDArray[Any]) -> list[NDArray[Any]]:
        """Return each box's values, in the order in which ``boundary_statistics`` unpacks them."""
        boxes = cut(self._aligned(self.labels, box), box)
        entropy = box_entropy(boxes)
        each = [np.ones(entropy.shape), entropy, entropy > 0, *wada_boxes(boxes)]
        found = [self._owned(values, box) for values in each]
        # A box of side ε spans ε spacings, and shares its rim. With ε cells it would span one
        # spacing less, and a smooth boundary would get an exponent of 1.1.
        mixed = mixed_cells(self.labels)
        for side in sides:
            uncertain = self._owned(any_in_boxes(self._aligned(mixed, side), side), side)
            found += [np.ones_like(uncertain), uncertain]
        return found


def cut(maps: NDArray[Any], side: int) -> NDArray[Any]:
    """Cut maps into whole boxes that do not overlap, with each box's cells on a new first axis."""
    counts = [size // side for size in maps.shape[1:]]
    whole = maps[:, *(slice(count * side) for count in counts)]
    split = whole.reshape(len(maps), *(size for count in counts for size in (count, side)))
    order = [*range(2, split.ndim, 2), 0, *range(1, split.ndim, 2)]
    return split.transpose(order).reshape(side ** len(counts), len(maps), *counts)


def box_entropy(boxes: Labels) -> NDArray[np.float64]:
    """Return the entropy ``-Σ p ln p`` of each box (Daza et al., 2016)."""
    mixed = (boxes != boxes[0]).any(axis=0)
    ordered = np.sort(boxes[:, mixed].T, axis=1)
    new_label = np.ones(ordered.shape, bool)
    new_label[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    firsts = np.flatnonzero(new_label)
    p = np.diff(firsts, append=ordered.size) / len(boxes)
    entropy = np.zeros(mixed.shape)
    entropy[mixed] = np.bincount(firsts // len(boxes), -p * np.log(p), len(ordered))
    return entropy


def wada_boxes(boxes: Labels) -> tuple[Mask, Mask]:
    """Mark the boxes in which two basins meet, and those of them with a third within one box.

    Failures are no basin here: a line of singular starts would pass for one.
    """
    beyond = np.iinfo(boxes.dtype).max
    low, high = np.where(boxes < 0, beyond, boxes).min(axis=0), boxes.max(axis=0)
    has_third = ((boxes > low) & (boxes < high)).any(axis=0)
    lows, highs = _surroundings(low, beyond), _surroundings(high, -1)
    least, most = np.min(lows, axis=0), np.max(highs, axis=0)
    third = np.any(_surroundings(has_third, False), axis=0)
    for label in (*lows, *highs):
        third |= (label > least) & (label < most)
    return low < high, (low < high) & third


def _surroundings(boxes: NDArray[Any], outside: Any) -> list[NDArray[Any]]:
    padded = np.pad(boxes, [(0, 0)] + [(1, 1)] * (boxes.ndim - 1), constant_values=outside)
    windows = [[slice(at, at + size) for at in range(3)] for size in boxes.shape[1:]]
    return [padded[:, *window] for window in product(*windows)]


def mixed_cells(maps: Labels) -> Mask:
    """Tell for each unit square or cube of the grid whether its corners have different labels."""
    first, *corners = (
        maps[:, *corner] for corner in product([slice(-1), slice(1, None)], repeat=maps.ndim - 1)
    )
    return np.asarray(np.any([corner != first for corner in corners], axis=0))


def any_in_boxes(mask: Mask, side: int) -> Mask:
    """Return ``cut(mask, side).any(axis=0)``, without moving the cells about."""
    for axis in range(1, mask.ndim):
        before, count = mask.shape[:axis], mask.shape[axis] // side
        whole = mask[(slice(None),) * axis + (slice(count * side),)]
        mask = np.asarray(
            whole.reshape(*before, count, side, *mask.shape[axis + 1 :]).any(axis + 1)
        )
    return mask


def power_law(sides: NDArray[Any], shares: NDArray[np.float64]) -> tuple[Any, Any]:
    """Fit ``ln share`` to ``ln side`` along the last axis.

    Return the slope and its standard error.
    """
    with np.errstate(all="ignore"):
        used = shares > 0
        count = np.where(used.sum(axis=-1) >= 3, used.sum(axis=-1), np.nan)

        def centred(values: NDArray[Any]) -> Any:
            logs = np.where(used, np.log(values), 0)
            return np.where(used, logs - (logs.sum(axis=-1) / count)[..., None], 0)

        x, y = centred(sides), centred(shares)
        spread = (x * x).sum(axis=-1) * count / count
        slope = (x * y).sum(axis=-1) / spread
        scatter = ((y - slope[..., None] * x) ** 2).sum(axis=-1) / (count - 2)
        return slope, np.sqrt(scatter / spread)
