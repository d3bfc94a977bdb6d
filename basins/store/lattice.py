"""The parameter points of a store, and which of them are neighbours."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Values
from basins.config.build import load
from basins.config.sweep import Sweep
from basins.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_BATCH_POINTS = 2**16


def sweep_of(dataset: xr.Dataset) -> Sweep:
    """Return the sweep that a store holds."""
    return _loaded(dataset.attrs["config"])


@lru_cache(maxsize=8)
def _loaded(config: str) -> Sweep:
    return load(json.loads(config))


@dataclass(frozen=True)
class Lattice:
    """Some or all of a sweep's parameter points, each known by its ``root_point``."""

    coordinates: dict[str, NDArray[Any]]
    """All the values of each swept parameter."""
    chosen: dict[str, Indices]
    """For each swept parameter, the indices of the values that are in use."""

    @staticmethod
    def of(dataset: xr.Dataset) -> Lattice:
        """Return the points that remain in a dataset, which may be a slice of its store."""
        grid = sweep_of(dataset).grid
        coordinates = {d.name: d.values() for d in grid.dimensions[: grid.parameter_rank]}
        chosen = {}
        for name, values in coordinates.items():
            if name not in dataset.coords:
                raise InputError(f"the dataset has lost its {name}", "Select without drop=True.")
            order = np.argsort(values)
            chosen[name] = order[np.searchsorted(values[order], dataset[name].values.ravel())]
        return Lattice(coordinates, chosen)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each parameter in the whole sweep, whether in use or not."""
        return tuple(map(len, self.coordinates.values()))

    @property
    def size(self) -> int:
        return math.prod(map(len, self.chosen.values()))

    @property
    def rank(self) -> int:
        """The number of parameters that still vary."""
        return sum(len(indices) > 1 for indices in self.chosen.values())

    def points(self, block: Mapping[str, slice]) -> Indices:
        """Return the points in a block of the dataset, with an axis for each parameter."""
        flat = np.zeros((), np.int64)
        for (name, indices), size in zip(self.chosen.items(), self.shape, strict=True):
            flat = flat[..., None] * size + indices[block.get(name, slice(None))]
        return flat

    def batches(self) -> Iterator[Indices]:
        """Yield all the points in use, a bounded number at a time."""
        sizes = [len(indices) for indices in self.chosen.values()]
        for first in range(0, self.size, _BATCH_POINTS):
            places = np.unravel_index(
                np.arange(first, min(first + _BATCH_POINTS, self.size)), sizes
            )
            indices = [all_[at] for all_, at in zip(self.chosen.values(), places, strict=True)]
            yield np.asarray(np.ravel_multi_index(indices, self.shape))

    def values(self, points: Indices) -> dict[str, Values]:
        return {name: values.astype(complex) for name, values in self.plain_values(points).items()}

    def plain_values(self, points: Indices) -> dict[str, NDArray[Any]]:
        """Return each parameter's values at these points, in a real array if it is real."""
        indices = np.unravel_index(points, self.shape) if self.shape else ()
        pairs = zip(self.coordinates.items(), indices, strict=True)
        return {name: values[index] for (name, values), index in pairs}

    def along(self, points: Indices, axis: int) -> NDArray[Any]:
        """Return the values that the parameter of one axis has at these points."""
        index = points // math.prod(self.shape[axis + 1 :]) % self.shape[axis]
        return np.asarray(list(self.coordinates.values())[axis][index])

    def nearest(self, parameters: Mapping[str, Values]) -> Any:
        """Return the points nearest to these values. A complex parameter's must be swept ones."""
        flat: Any = 0
        for name, values in self.coordinates.items():
            order = np.argsort(values)
            middles = (values[order][1:] + values[order][:-1]) / 2
            flat = flat * len(values) + order[np.searchsorted(middles, parameters[name])]
        return flat

    def neighbours(self, points: Indices, axis: int, direction: int) -> Indices:
        """Return each point's next one up (1) or down (-1) along a parameter, or -1 if none."""
        stride = math.prod(self.shape[axis + 1 :])
        index = points // stride % self.shape[axis]
        below, above = self._beside[axis]
        beside = above[index] if direction > 0 else below[index]
        return np.where(beside >= 0, points + (beside - index) * stride, -1)

    @cached_property
    def _beside(self) -> list[Indices]:
        tables = []
        for name, values in self.coordinates.items():
            order = np.unique(self.chosen[name])
            # A real list may be in any order; a complex one is taken as a path.
            if not np.iscomplexobj(values):
                order = order[np.argsort(values[order])]
            table = np.full((2, len(values)), -1)
            table[0, order[1:]], table[1, order[:-1]] = order[:-1], order[1:]
            tables.append(table)
        return tables
