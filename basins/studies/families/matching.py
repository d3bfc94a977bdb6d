"""Recognise roots that were found off a store's grid, by following them onto it."""

from itertools import product

import numpy as np
import xarray as xr

from basins.arrays import Indices, Values
from basins.continuation.following import Paths
from basins.continuation.singular_points import follow_around
from basins.problem.system import Parameters
from basins.store.catalogue import Catalogue, is_same
from basins.store.lattice import Lattice, sweep_of

_BATCH_NUMBERS = 2**15


def listed_as(dataset: xr.Dataset, x: Values, parameters: Parameters) -> Indices:
    """Return for roots at any parameter values their ids at a stored point close by, or -1."""
    system, lattice, catalogue = sweep_of(dataset).system, Lattice.of(dataset), Catalogue(dataset)
    nearest = lattice.nearest(parameters) + np.zeros(x.shape[1], int)
    found, width = np.full(len(nearest), -1), max(_BATCH_NUMBERS // len(x), 1)
    if not catalogue.size:
        return found
    # The nearest point may lack the root, or have it as a multiple one, which cannot be reached.
    for step in [None, *product(range(len(lattice.shape)), (-1, 1))]:
        points = lattice.neighbours(nearest, *step) if step else nearest
        left = np.flatnonzero((found < 0) & (points >= 0))
        for first in range(0, len(left), width):
            part = left[first : first + width]
            own = {name: p[part] for name, p in parameters.items()}
            target = lattice.values(points[part])
            moved = x[:, part]
            if any((own[name] != values).any() for name, values in target.items()):
                paths = Paths(system, catalogue.units, own, target)
                moved = system.canonical(follow_around(paths, moved).x)
            listed, apart = catalogue.nearest(moved, points[part])
            same = is_same(apart, moved, listed.error, catalogue.units)
            found[part[same]] = listed.id[same]
    return found
