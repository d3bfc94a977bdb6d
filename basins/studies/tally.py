"""Counts that are gathered a block of cells at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.status import Status
from basins.store.catalogue import Catalogue
from basins.store.reading import blocks


class Tally:
    """A count of each combination of indices. Only those that do occur take memory."""

    def __init__(self, *shape: int) -> None:
        self.shape = shape
        self._keys: list[Indices] = [np.zeros(0, np.int64)]
        self._counts: list[Indices] = [np.zeros(0, np.int64)]

    def add(self, *indices: Any) -> None:
        """Count index arrays that broadcast against one another."""
        keys: Any = np.zeros((), np.int64)
        for index, size in zip(indices, self.shape, strict=True):
            keys = keys * size + index
        if not (keys := keys.ravel()).size:
            return
        least = keys.min()
        if keys.max() - least > 4 * len(keys):
            keys, counts = np.unique(keys, return_counts=True)
        else:
            counts = np.bincount(keys - least)
            keys, counts = np.flatnonzero(counts) + least, counts[counts > 0]
        self._keys.append(keys)
        self._counts.append(counts)
        if sum(map(len, self._keys)) > 2 * len(self._keys[0]):
            self._merge()

    def _merge(self) -> None:
        keys, place = np.unique(np.concatenate(self._keys), return_inverse=True)
        counts = np.zeros(len(keys), np.int64)
        np.add.at(counts, place, np.concatenate(self._counts))
        self._keys, self._counts = [keys], [counts]

    def items(self) -> tuple[Indices, ...]:
        """Return an array for each index, in ascending order, and then the counts."""
        self._merge()
        return *np.unravel_index(self._keys[0], self.shape), self._counts[0]


def is_converged(status: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((status == int(Status.REAL)) | (status == int(Status.COMPLEX)))


@dataclass(frozen=True)
class GroupedCells:
    """A dataset's cells, in groups along one dimension or else in a single group."""

    dataset: xr.Dataset
    along: str | None
    basin_of_root: NDArray[np.integer]
    """The root's family, or its own index; and a last entry of -1, for cells without a root."""
    catalogue: Catalogue | None = None
    """The dataset's catalogue, if some of it has been read already."""

    @property
    def dims(self) -> list[str]:
        return [str(dim) for dim in self.dataset["status"].dims if dim != "solver"]

    @property
    def solvers(self) -> int:
        return self.dataset.sizes["solver"]

    @property
    def groups(self) -> int:
        return self.dataset.sizes[self.along] if self.along else 1

    @property
    def group_size(self) -> int:
        return self.dataset["status"].size // self.solvers // self.groups

    def read(self, name: str, solver: int, block: Mapping[str, slice]) -> NDArray[Any]:
        return self.dataset[name].variable[{"solver": solver, **block}].values

    def group(self, block: Mapping[str, slice]) -> Indices:
        """Return the groups of a block's cells, as an array that broadcasts to the block."""
        index = np.arange(self.groups)[block[self.along]] if self.along else np.zeros(1, np.int64)
        return index.reshape([-1 if dim == self.along else 1 for dim in self.dims])


def count_outcomes(cells: GroupedCells) -> Tally:
    """Count the cells by solver, group, basin plus one, and status."""
    tally = Tally(cells.solvers, cells.groups, cells.basin_of_root.max().item() + 2, len(Status))
    for solver in range(cells.solvers):
        for block in blocks(cells.dataset["status"]):
            basin = cells.basin_of_root[cells.read("root", solver, block)]
            tally.add(solver, cells.group(block), basin + 1, cells.read("status", solver, block))
    return tally
