"""The variables that a store has if some of its cells end on attractors that are no roots."""

from collections.abc import Iterable

import numpy as np

from basins.config.sweep import Sweep
from basins.roots.attractors import Attractors
from basins.store.chunks import write_box
from basins.store.location import Location
from basins.store.metadata import Node, array_node, read_node, write_node

_COLUMNS = {
    "attractor_value": complex,
    "attractor_period": np.int32,
    "attractor_multiplier": complex,
    "attractor_point": np.int64,
    "attractor_solver": np.int32,
    "attractor_cells": np.int64,
}
_CHUNK = 2**16


def has_room(sweep: Sweep) -> bool:
    """Tell whether the names of these variables are free, since a user's dimension wins."""
    names = {d.name.casefold() for d in (*sweep.grid.dimensions, *sweep.grid.sampled)}
    return names.isdisjoint({"attractor", "attractor_id", *_COLUMNS})


def write_attractors(
    location: Location, sweep: Sweep, count: int, parts: Iterable[Attractors]
) -> dict[str, Node]:
    """Write the catalogue of attractors, and create the array for the cells' indices into it.

    Each place's ``point`` must count solvers too. The arrays' metadata are returned, for the caller
    to list in the store once the cells are labelled.
    """
    n, solvers, chunk = len(sweep.system.unknowns), len(sweep.solvers), min(count, _CHUNK)
    nodes = {
        name: array_node({"attractor_id": count}, dtype, [chunk])
        for name, dtype in _COLUMNS.items()
    }
    nodes["attractor_value"] = array_node(
        {"attractor_id": count, "unknown": n}, complex, [chunk, n]
    )
    written, waiting = 0, list[np.ndarray]()
    for part in parts:
        new = [
            part.places.value.T,
            part.period,
            part.multiplier,
            *np.divmod(part.places.point, solvers),
            part.cells,
        ]
        waiting = list(map(np.concatenate, zip(waiting, new, strict=True))) if waiting else new
        ready = len(waiting[0])
        if written + ready < count:
            # Only the last chunk may be written before it is full.
            ready -= ready % chunk
        for name, values in zip(_COLUMNS, waiting, strict=True):
            write_box(location, name, nodes[name], (written, 0)[: values.ndim], values[:ready])
        written, waiting = written + ready, [values[ready:] for values in waiting]

    root = read_node(location, "root")
    about = root["attributes"] | {"long_name": "index along attractor_id, or -1"}
    sizes = dict(zip(root["dimension_names"], root["shape"], strict=True))
    dtype = np.int32 if count < 2**31 else np.int64
    tile = root["chunk_grid"]["configuration"]["chunk_shape"]
    nodes["attractor"] = array_node(sizes, dtype, tile, -1, about)
    write_node(location, "attractor", nodes["attractor"])
    return nodes
