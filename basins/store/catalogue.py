"""The roots at given parameter points or with given indices, read a piece at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Mask, Reals, Values, distinct
from basins.roots.pointwise import generic_direction, length
from basins.store.lattice import Lattice, sweep_of

if TYPE_CHECKING:
    import xarray as xr

_PIECE_NUMBERS = 2**18
_ROWS_AT_ONCE = 2**20


class Listed(NamedTuple):
    """Some roots of the catalogue, which run along the last axis of each array."""

    id: Indices
    point: Indices
    is_real: NDArray[np.bool_]
    error: NDArray[np.float64]
    value: Values
    in_bounds: NDArray[np.bool_]
    """Whether each root is real and meets the bounds, if there are any."""

    def take(self, which: Any) -> Listed:
        return Listed._make(array[..., which] for array in self)


class Catalogue:
    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset
        self.size = dataset.sizes["root_id"]
        self._rows = max(_PIECE_NUMBERS // dataset.sizes["unknown"], 1)
        self._piece = lru_cache(maxsize=4)(self._read)

    @cached_property
    def _first_points(self) -> Indices:
        return np.asarray(self._dataset["root_point"].variable[:: self._rows].values)

    def _read(self, index: int) -> Listed:
        first, last = index * self._rows, min((index + 1) * self._rows, self.size)
        columns = ("root_point", "root_is_real", "root_error", "root_value")
        arrays = [self._dataset[name].variable[first:last].values.T for name in columns]
        bounded = self._dataset.get("root_in_bounds")
        arrays.append(arrays[1] if bounded is None else bounded.variable[first:last].values)
        return Listed(np.arange(first, last), *arrays)

    def pieces(self) -> Iterator[Listed]:
        return map(self._piece, range(len(self._first_points)))

    def at(self, points: Indices) -> Listed:
        """Return the roots at these points, in the catalogue's order."""
        points = distinct(points)
        # A point's roots may begin in one piece and end in a later one.
        firsts = np.searchsorted(points, self._first_points)
        lasts = np.append(np.searchsorted(points, self._first_points[1:], "right"), len(points))
        found = []
        for index in np.flatnonzero(lasts[: len(firsts)] > firsts):
            piece = self._piece(int(index))
            wanted = np.isin(piece.point, points[firsts[index] : lasts[index]])
            found.append(piece if wanted.all() else piece.take(wanted))
        if not found:
            return self._piece(0).take(slice(0))
        return Listed._make(np.concatenate(arrays, axis=-1) for arrays in zip(*found, strict=True))

    def within(self, lattice: Lattice) -> Listed:
        """Return the roots at all of a lattice's points, in a real array if they all are real."""
        if lattice.size < math.prod(lattice.shape):
            pieces: Iterable[Listed] = [self.at(np.concatenate(list(lattice.batches())))]
        else:
            pieces = self.pieces()
        plain = (p._replace(value=p.value.real.copy()) if p.is_real.all() else p for p in pieces)
        return Listed._make(np.concatenate(arrays, -1) for arrays in zip(*plain, strict=True))

    def nearest(self, x: Values, points: Indices) -> tuple[Listed, Reals]:
        """Return a listed root next to ``x`` at each point, and its distance.

        The distance is infinite at a point that has no root.
        """
        listed = self.at(points)
        if not len(listed.id):
            listed = next(self.pieces())
        index, apart = Finder(listed.point, listed.value, self.units).nearest(x, points)
        return listed.take(index), apart

    @cached_property
    def units(self) -> Reals:
        """The typical size of each unknown, as a column: by its roots, or else by its starts."""
        sweep = sweep_of(self._dataset)
        if sweep.problem.natural_sizes is not None:
            return sweep.problem.natural_sizes
        units = sweep.stopping.starts(len(sweep.system.unknowns))
        if self.size:
            moduli = np.abs(self._piece(len(self._first_points) // 2).value)
            for unit, row in zip(units, moduli, strict=True):
                if row.any():
                    unit[0] = np.median(row[row > 0])
        # Powers of two change no rounding.
        return np.asarray(2.0 ** np.frexp(units)[1])


class Finder:
    """Looks roots up by their point and their value."""

    def __init__(self, point: Indices, value: NDArray[Any], units: Reals) -> None:
        self._point, self._value, self._units = point, value, units

    def _key(self, point: Indices, value: Values) -> Values:
        # Complex numbers sort by their real part first.
        direction = generic_direction(len(value)) / self._units
        return np.asarray(point + 1j * (direction * (value.real + 0.754878 * value.imag)).sum(0))

    @cached_property
    def _sorted(self) -> tuple[Values, Indices]:
        keys = self._key(self._point, self._value)
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    def nearest(self, x: Values, points: Indices) -> tuple[Indices, Reals]:
        """Return the index of a root next to ``x`` at each point, and its distance in units.

        The distance is infinite at a point that has no root.
        """
        if not len(points):
            return np.zeros(0, np.int64), np.zeros(0)
        keys, order = self._sorted
        place = np.searchsorted(keys, self._key(points, x))
        pair = order[np.clip([place - 1, place], 0, len(order) - 1)]
        distance = length((self._value[:, pair] - x[:, None]) / self._units[..., None])
        distance[self._point[pair] != points] = np.inf
        return np.choose(distance.argmin(axis=0), pair), distance.min(axis=0)


def is_same(apart: Reals, x: Values, error: Any, units: Reals) -> Mask:
    """Tell whether a root that was followed to ``x`` is the listed one at distance ``apart``."""
    # Following leaves about √ε of a root that is nearly double, and ε of the way to a root at 0.
    return np.asarray(apart <= 1e-7 * length(x / units) + 4 * error / units.max() + 1e-13)


def lookup(column: xr.DataArray, root: NDArray[np.integer], missing: Any) -> NDArray[Any]:
    """Return a catalogue variable at these root indices, reading only the pieces that hold them."""
    wanted, place = np.unique(root, return_inverse=True)
    found = np.full((len(wanted), *column.shape[1:]), missing, column.dtype)
    pieces = wanted // _ROWS_AT_ONCE
    for piece in np.unique(pieces[wanted >= 0]):
        ids = wanted[pieces == piece]
        found[pieces == piece] = column[ids[0] : ids[-1] + 1].values[ids - ids[0]]
    return np.asarray(found[place.reshape(root.shape)])
