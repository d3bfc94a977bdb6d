"""The division of a sweep into tiles, each of which is one task and one chunk of the store."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from basins.arrays import Indices
from basins.config.sweep import Sweep
from basins.store.workspace import Workspace


def default_tile_cells(sweep: Sweep) -> int:
    """Return the number of cells for which a tile takes about a second."""
    return max(min(2**18, 2**22 // sweep.cell_work), 1)


@dataclass(frozen=True)
class Tiling:
    """A sweep's tiles, which are numbered and never listed.

    The first axis is the solver's, and those of the parameters follow. The tiles of a *group* cover
    the same run of parameter points, so they share their roots with no other tile, and the groups
    are in the catalogue's order.
    """

    shape: tuple[int, ...]
    tile: tuple[int, ...]
    parameter_rank: int

    @staticmethod
    def of(sweep: Sweep, cells: int) -> Tiling:
        return Tiling.fitted(sweep.shape, sweep.grid.parameter_rank, cells)

    @staticmethod
    def fitted(shape: tuple[int, ...], rank: int, cells: int) -> Tiling:
        """Return tiles of at most so many cells, as near to cubes in the starts as can be."""
        tile = [1] * len(shape)

        def take(axis: int, most: int) -> None:
            """Cut an axis into the fewest equal parts that are no longer than ``most``."""
            parts = -(-shape[axis] // max(most, 1))
            tile[axis] = -(-shape[axis] // parts)

        starts = sorted(range(1 + rank, len(shape)), key=lambda axis: shape[axis])
        for place, axis in enumerate(starts):
            room, axes_left = cells // math.prod(tile), len(starts) - place
            take(axis, int(room ** (1 / axes_left) + 1e-9))
        for axis in range(rank, 0, -1):
            if tuple(tile[axis + 1 :]) == shape[axis + 1 :]:
                take(axis, cells // math.prod(tile))
        return Tiling(shape, tuple(tile), rank)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(-(-size // step) for size, step in zip(self.shape, self.tile, strict=True))

    @property
    def tiles(self) -> int:
        return math.prod(self.counts)

    @property
    def groups(self) -> int:
        return math.prod(self.counts[1 : 1 + self.parameter_rank])

    @property
    def group_size(self) -> int:
        return self.tiles // self.groups

    def interleaved(self) -> Iterator[int]:
        """Yield all tiles with the solvers taking turns, so that kernels compile side by side."""
        each = self.tiles // self.shape[0]
        return (first + place for place in range(each) for first in range(0, self.tiles, each))

    def group_of(self, tile: int) -> int:
        return tile // math.prod(self.counts[1 + self.parameter_rank :]) % self.groups

    def members(self, group: int) -> list[int]:
        width = math.prod(self.counts[1 + self.parameter_rank :])
        firsts = ((solver * self.groups + group) * width for solver in range(self.shape[0]))
        return [first + offset for first in firsts for offset in range(width)]

    def box(self, tile: int) -> tuple[slice, ...]:
        corner = map(int, np.unravel_index(tile, self.counts))
        return tuple(
            slice(at * step, min((at + 1) * step, size))
            for at, step, size in zip(corner, self.tile, self.shape, strict=True)
        )

    def cells(self, tile: int) -> int:
        return math.prod(part.stop - part.start for part in self.box(tile))

    def sweep_cells(self, tile: int, cells: Indices) -> Indices:
        """Return the flat indices in the whole sweep of some of a tile's cells."""
        box = self.box(tile)
        if self.tile[2:] == self.shape[2:]:
            first = np.ravel_multi_index([part.start for part in box], self.shape)
            return np.asarray(first + cells)
        within = np.unravel_index(cells, [part.stop - part.start for part in box])
        indices = [index + part.start for index, part in zip(within, box, strict=True)]
        return np.asarray(np.ravel_multi_index(indices, self.shape))

    def points(self, tile: int) -> Indices:
        """Return the parameter point of each of a tile's cells."""
        first, count = 0, 1
        for axis, part in enumerate(self.box(tile)[1 : 1 + self.parameter_rank], 1):
            first = first * self.shape[axis] + part.start
            count *= part.stop - part.start
        return np.repeat(np.arange(first, first + count), self.cells(tile) // count)


@dataclass(frozen=True)
class Job:
    sweep: Sweep
    tiling: Tiling
    workspace: Workspace
