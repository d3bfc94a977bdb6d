"""How far from a root one may start: the distance to the nearest start that ends elsewhere.

That start is either the one nearest to the root, or it has a neighbour which reaches the root.
So only cells on a boundary need be measured.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.store.catalogue import Catalogue, Listed
from basins.store.lattice import Lattice
from basins.store.reading import blocks, start_ranges, swept_dimensions
from basins.studies.tally import GroupedCells


def basin_radii(cells: GroupedCells, listed: Indices) -> tuple[NDArray[np.float64], Indices]:
    """Return the least radius and the first root of the ``listed`` basins, which are ascending.

    The radius is by solver, group and basin. It is NaN if none is reached in the window, and
    infinite if no start ends elsewhere. The root is by group and basin, or -1.
    """
    dataset, lattice = cells.dataset, Lattice.of(cells.dataset)
    catalogue = cells.catalogue or Catalogue(dataset)
    radii = np.full((cells.solvers, cells.groups, len(listed)), np.nan)
    first_root = np.full(radii.shape[1:], catalogue.size)
    parameters, starts = (swept_dimensions(dataset, role) for role in ("parameter", "start"))
    for block in blocks(dataset["status"], parameters):
        points = lattice.points(block).ravel()
        roots = catalogue.at(points)
        if not (is_listed := np.isin(cells.basin_of_root[roots.id], listed)).all():
            roots = roots.take(is_listed)
        owner = _places(roots.point, points)
        shape = [part.stop - part.start for part in block.values()]
        group = np.broadcast_to(cells.group(block), shape + [1] * len(starts)).ravel()[owner]
        column = np.searchsorted(listed, cells.basin_of_root[roots.id])
        np.minimum.at(first_root.reshape(-1), group * len(listed) + column, roots.id)

        inside, place = _in_window(cells, roots)
        if not inside.any():
            continue
        for solver in range(cells.solvers):
            search = _Search(
                roots.id[inside], owner[inside], {d: x[inside] for d, x in place.items()}
            )
            for part in blocks(dataset["status"], starts):
                search.read(cells, solver, block, part)
            np.fmin.at(
                radii[solver],
                (group[inside], column[inside]),
                np.where(search.reached, search.distance, np.nan),
            )
    return radii, np.where(first_root < catalogue.size, first_root, -1)


def _places(values: Indices, among: Indices) -> Indices:
    if (np.diff(among) == 1).all():
        return np.asarray(values - among[0])
    order = np.argsort(among)
    return order[np.searchsorted(among[order], values)]


def _in_window(
    cells: GroupedCells, roots: Listed
) -> tuple[NDArray[np.bool_], dict[str, NDArray[Any]]]:
    """Return whether each root is within the ranges of starts, and its place along each start."""
    dataset = cells.dataset
    unknowns, dims = list(dataset["unknown"].values), start_ranges(dataset)
    # A network's start may set many unknowns at once, and then no root has a place along it.
    if any(dataset[d].attrs["entry"] not in unknowns for d in swept_dimensions(dataset, "start")):
        return np.zeros(len(roots.id), bool), {}
    complex_window = any(dataset[dim].attrs["part"] == "im" for dim in dims)
    inside = (roots.is_real | complex_window) & bool(dims)
    place = {}
    for dim in swept_dimensions(dataset, "start"):
        axis = dataset[dim]
        value = roots.value[unknowns.index(axis.attrs["entry"])]
        place[dim] = {"re": value.real, "im": value.imag, "whole": value}[axis.attrs["part"]]
        if dim in dims:
            place[dim] = place[dim].real
            inside &= (place[dim] >= axis.values.min()) & (place[dim] <= axis.values.max())
    return inside, place


class _Search:
    """The least distances so far, for roots that are given with their parameter point's number."""

    def __init__(self, ids: Indices, owner: Indices, place: dict[str, NDArray[Any]]) -> None:
        self.ids, self.owner, self.place = ids, owner, place
        self.distance, self.reached = np.full(len(ids), np.inf), np.zeros(len(ids), bool)

    def read(
        self,
        cells: GroupedCells,
        solver: int,
        points: Mapping[str, slice],
        starts: Mapping[str, slice],
    ) -> None:
        # Blocks overlap by a cell, so that every pair of neighbours is within one.
        starts = {dim: slice(part.start, part.stop + 1) for dim, part in starts.items()}
        labels = cells.read("root", solver, {**points, **starts})
        labels = labels.reshape(-1, *labels.shape[len(points) :])
        self.reached |= np.isin(self.ids, labels)
        axes = {dim: cells.dataset[dim].values[part] for dim, part in starts.items()}

        def measure(which: Indices, cell: list[Indices]) -> None:
            offsets = [
                axes[dim][index] - self.place[dim][which]
                for dim, index in zip(axes, cell, strict=True)
            ]
            np.minimum.at(self.distance, which, np.linalg.norm(offsets, axis=0))

        # Along a list there are no neighbours, so each of its entries has a nearest cell.
        ranges = start_ranges(cells.dataset)
        lists = [range(len(values)) for dim, values in axes.items() if dim not in ranges]
        which, *entries = (grid.ravel() for grid in np.meshgrid(range(len(self.ids)), *lists))
        nearest = [
            _nearest(axes[dim], self.place[dim][which]) if dim in ranges else entries.pop(0)
            for dim in axes
        ]
        strays = labels[self.owner[which], *nearest] != self.ids[which]
        measure(which[strays], [index[strays] for index in nearest])

        for axis, dim in enumerate(axes, 1):
            if dim in ranges:
                lower = np.nonzero(np.diff(labels, axis=axis))
                upper = tuple(index + (at == axis) for at, index in enumerate(lower))
                for own, other in ((lower, upper), (upper, lower)):
                    label = labels[own]
                    which = np.minimum(np.searchsorted(self.ids, label), len(self.ids) - 1)
                    wanted = self.ids[which] == label
                    measure(which[wanted], [index[wanted] for index in other[1:]])


def _nearest(values: NDArray[Any], places: NDArray[Any]) -> Indices:
    order = np.argsort(values)
    return np.asarray(order[np.searchsorted((values[order][1:] + values[order][:-1]) / 2, places)])
