"""Merge the tiles' attractors into their catalogue. As with roots, any task can be run again."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from basins.roots.attractors import Attractors, Caught, merged
from basins.store.attractors import write_attractors
from basins.store.metadata import update_store
from basins.store.writing import write_cells
from basins.sweep.tiling import Job
from basins.workers.dispatch import results

if TYPE_CHECKING:
    from basins.workers.pools import Pool


def save_attractors(job: Job, tile: int, caught: Caught) -> None:
    """Each belongs to one solver, so that number joins its parameter point's."""
    places, solver = caught.attractors.places, job.tiling.box(tile)[0].start
    places = places._replace(
        point=places.point * len(job.sweep.solvers) + solver,
        cell=job.tiling.sweep_cells(tile, places.cell),
    )
    job.workspace.save("caught", tile, [caught.which.astype(np.int32)])
    job.workspace.save("attractors", tile, caught.attractors._replace(places=places).arrays())


def catalogue_attractors(job: Job, pool: Pool) -> None:
    workspace, tiling = job.workspace, job.tiling
    if not (tiles := workspace.saved("attractors")):
        return
    groups: dict[int, list[int]] = {}
    for tile in sorted(tiles):
        groups.setdefault(tiling.group_of(tile), []).append(tile)
    sizes = dict(sorted(results(pool, _merge_group, job, groups.items())))
    firsts = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    parts = (Attractors.of_arrays(workspace.load("attractor-groups", group)) for group in sizes)
    nodes = write_attractors(workspace.location, job.sweep, sum(sizes.values()), parts)
    each = ((t, firsts[tiling.group_of(t)] if t in tiles else None) for t in range(tiling.tiles))
    for _ in results(pool, _label_tile, job, each):
        pass
    update_store(workspace.location, nodes)


def _merge_group(job: Job, group_and_tiles: tuple[int, list[int]]) -> tuple[int, int]:
    (group, tiles), workspace = group_and_tiles, job.workspace
    workspace.confirm()
    sets = [Attractors.of_arrays(workspace.load("attractors", tile)) for tile in tiles]
    distinct, index = merged(sets)
    ends = np.cumsum([own.places.size for own in sets])
    for tile, own in zip(tiles, np.split(index, ends[:-1]), strict=True):
        workspace.save("attractor-places", tile, [own])
    workspace.save("attractor-groups", group, distinct.arrays())
    return group, distinct.places.size


def _label_tile(job: Job, tile_and_first: tuple[int, int | None]) -> None:
    (tile, first), workspace = tile_and_first, job.workspace
    workspace.confirm()
    if first is None:
        labels = np.full(job.tiling.cells(tile), -1, np.int32)
    else:
        (own,), (place,) = (workspace.load(kind, tile) for kind in ("caught", "attractor-places"))
        labels = np.append(place + first, -1)[own]
    write_cells(workspace.location, job.tiling.box(tile), attractor=labels)
