"""Merge what the tiles found into the store's two catalogues, of roots and of attractors.

A tile numbers its own roots and attractors from 0. Three passes turn those numbers into indices:

1. The tiles of each group are merged, which gives each tile's entries a *place* in their group.
2. The groups are laid end to end, which gives each a *first* index, and the catalogues are written.
3. Each tile's cells are labelled with their group's first index plus their entry's place.

Every task here can be run again after an interruption, and writes the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from basins.arrays import Indices, Mask
from basins.progress import Progress
from basins.roots.attractors import Attractors, merged
from basins.roots.labelling import statuses_of
from basins.roots.merging import Roots, merge
from basins.status import Status
from basins.store import writing
from basins.store.attractors import write_attractors
from basins.store.counts import Counts, write_counts
from basins.store.metadata import Node, update_store
from basins.store.writing import write_catalogue, write_cells
from basins.sweep.tiles import TileRoots, load_attractors, load_lone_counts, load_roots
from basins.sweep.tiling import Job
from basins.workers.dispatch import results

if TYPE_CHECKING:
    from basins.workers.pools import Pool

_BATCH_ROOTS = 2**19


class MergedGroup(NamedTuple):
    group: int
    roots: int
    attractors: int
    counts: dict[int, Counts]
    """What each solver achieved in the group, with the roots known by their places in it."""


class TileToLabel(NamedTuple):
    tile: int
    first_root: int
    first_attractor: int | None
    """This is None if the whole sweep has no attractors, and so its store has no such labels."""
    has_attractors: bool


def write_catalogues(job: Job, pool: Pool, report: Callable[[Progress], None]) -> list[float]:
    """Write the catalogues and the cells' labels. Return the seconds that each solver took."""
    tiling, location, done = job.tiling, job.workspace.location, 0
    report(Progress("labelling", done, job.sweep.cells))
    with_attractors = job.workspace.saved("attractors")
    first_roots, first_attractors, counts = _number_groups(job, pool, with_attractors)

    write_counts(location, counts)
    _write_roots(job, pool, first_roots)
    nodes = _write_attractors(job, first_attractors) if with_attractors else {}

    def to_label(tile: int) -> TileToLabel:
        group = tiling.group_of(tile)
        first_attractor = int(first_attractors[group]) if with_attractors else None
        return TileToLabel(tile, int(first_roots[group]), first_attractor, tile in with_attractors)

    seconds = [0.0] * len(job.sweep.solvers)
    for tile, taken in results(pool, relabel_tile, job, map(to_label, range(tiling.tiles))):
        seconds[tiling.box(tile)[0].start] += taken
        report(Progress("labelling", done := done + tiling.cells(tile), job.sweep.cells))
    if nodes:
        update_store(location, nodes)
    return seconds


def _number_groups(
    job: Job, pool: Pool, with_attractors: set[int]
) -> tuple[Indices, Indices, list[Counts]]:
    """Merge all groups. Return their first roots, their first attractors, and each solver's counts.

    Each array of first indices ends with the total.
    """
    tiling = job.tiling
    members: dict[int, list[int]] = {}
    for tile in sorted(with_attractors):
        members.setdefault(tiling.group_of(tile), []).append(tile)
    groups = ((group, members.get(group, [])) for group in range(tiling.groups))

    first_roots, first_attractors = np.zeros((2, tiling.groups + 1), np.int64)
    counts = [Counts()] * len(job.sweep.solvers)
    for own in _in_order(results(pool, merge_group, job, groups)):
        first_roots[own.group + 1] = first_roots[own.group] + own.roots
        first_attractors[own.group + 1] = first_attractors[own.group] + own.attractors
        for solver, more in own.counts.items():
            more = more._replace(leading=more.leading + first_roots[own.group])
            counts[solver] = counts[solver].plus(more)
    return first_roots, first_attractors, counts


def _in_order(groups: Iterator[MergedGroup]) -> Iterator[MergedGroup]:
    """Yield each group as soon as all the groups before it have come."""
    waiting, due = {}, 0
    for own in groups:
        waiting[own.group] = own
        while due in waiting:
            yield waiting.pop(due)
            due += 1


def merge_group(job: Job, group_and_tiles: tuple[int, list[int]]) -> MergedGroup:
    """Save a group's distinct roots and attractors, and the places of each tile's among them.

    The group comes with those of its tiles that have attractors.
    """
    group, with_attractors = group_and_tiles
    job.workspace.confirm()
    roots, counts = _merge_roots(job, group)
    attractors = _merge_attractors(job, group, with_attractors) if with_attractors else 0
    return MergedGroup(group, roots, attractors, counts)


def _split_by_tile(place: Indices, of_tiles: Sequence[Roots]) -> list[Indices]:
    """Return each tile's part of the places that a merge gave to the tiles' joined entries."""
    return np.split(place, np.cumsum([own.size for own in of_tiles])[:-1])


def _merge_attractors(job: Job, group: int, tiles: list[int]) -> int:
    """Return how many distinct attractors the tiles have."""
    found = [load_attractors(job, tile) for tile in tiles]
    distinct, place = merged(found)
    places = _split_by_tile(place, [own.places for own in found])
    for tile, own in zip(tiles, places, strict=True):
        job.workspace.save("attractor-places", tile, [own])
    job.workspace.save("attractor-groups", group, distinct.arrays())
    return distinct.places.size


def _merge_roots(job: Job, group: int) -> tuple[int, dict[int, Counts]]:
    """Return how many distinct roots the group has, and each solver's counts.

    The tiles are loaded in batches, so that a group of any number of them fits in memory.
    """
    members = job.tiling.members(group)
    if len(members) == 1:
        counts = load_lone_counts(job, members[0])
        return counts.real_roots + counts.complex_roots, {0: counts}
    so_far: list[Roots] = []
    done: list[int] = []
    for batch in _batches(job, members):
        distinct, place = merge(Roots.join([*so_far, *(tile.roots for tile in batch.values())]))
        known = sum(roots.size for roots in so_far)
        so_far, last, done = [distinct], batch, [*done, *batch]
    tally = _Tally(job, distinct.is_real)
    tally.add(last, place[known:])
    # The order has changed since the earlier batches were merged, so they are matched again.
    for batch in _batches(job, done[: -len(last)]):
        place = merge(Roots.join([distinct, *(tile.roots for tile in batch.values())]))[1]
        tally.add(batch, np.argsort(place[: distinct.size])[place[distinct.size :]])
    job.workspace.save("groups", group, [distinct.point, distinct.value, distinct.error])
    return distinct.size, tally.counts()


def _batches(job: Job, tiles: Sequence[int]) -> Iterator[dict[int, TileRoots]]:
    batch: dict[int, TileRoots] = {}
    size = 0
    for tile in tiles:
        batch[tile] = load_roots(job, tile)
        size += batch[tile].roots.value.size + 64
        if size >= _BATCH_ROOTS:
            yield batch
            batch, size = {}, 0
    if batch:
        yield batch


class _Tally:
    """Saves where each tile's roots are among a group's, and counts their cells by solver."""

    def __init__(self, job: Job, is_real: Mask) -> None:
        self._job, self._is_real = job, is_real
        self._cells: dict[int, Counts] = defaultdict(Counts)
        self._reached: dict[int, list[Indices]] = defaultdict(list)

    def add(self, batch: dict[int, TileRoots], place: Indices) -> None:
        places = _split_by_tile(place, [tile.roots for tile in batch.values()])
        for (tile, found), own in zip(batch.items(), places, strict=True):
            is_real, solver = self._is_real[own], self._job.tiling.box(tile)[0].start
            self._job.workspace.save("places", tile, [own, is_real])
            # A multiple root may have looked complex from all the cells of one tile.
            by_status = found.counts.by_status.copy()
            by_status[Status.REAL] = found.cells[is_real].sum()
            by_status[Status.COMPLEX] = found.cells[~is_real].sum()
            self._cells[solver] = self._cells[solver].plus(
                found.counts._replace(by_status=by_status)
            )
            self._reached[solver].append(np.array([own, found.cells]))

    def counts(self) -> dict[int, Counts]:
        result = {}
        for solver, reached in self._reached.items():
            cells = np.bincount(*np.hstack(reached)).astype(np.int64)
            ids = np.flatnonzero(cells)
            own = Counts.of_roots(ids, cells[ids], self._is_real[ids])
            result[solver] = self._cells[solver].plus(own)
        return result


def _write_attractors(job: Job, firsts: Indices) -> dict[str, Node]:
    """Return the metadata of the new arrays, to be listed once the cells are labelled."""
    groups = np.flatnonzero(np.diff(firsts)).tolist()
    saved = (job.workspace.load("attractor-groups", group) for group in groups)
    parts = map(Attractors.of_arrays, saved)
    return write_attractors(job.workspace.location, job.sweep, int(firsts[-1]), parts)


def _write_roots(job: Job, pool: Pool, firsts: Indices) -> None:
    """Have the workers write the roots, which may be as many as the cells."""
    location = job.workspace.location
    writing.size_catalogue(location, job.sweep, int(firsts[-1]))
    for _ in results(pool, write_span, job, spans(firsts, writing.catalogue_chunk(location))):
        pass


@dataclass(frozen=True)
class ChunkRun:
    """Whole chunks of the catalogue of roots, and the groups that hold their roots."""

    rows: range
    groups: range
    first_of_groups: int


def spans(firsts: Indices, chunk: int) -> Iterator[ChunkRun]:
    """Give each chunk to the group in which it begins. ``firsts`` ends with the total."""
    total = int(firsts[-1])
    edges = np.minimum(-(-firsts // chunk) * chunk, total)
    for group in np.flatnonzero(np.diff(edges)):
        rows = range(edges[group], edges[group + 1])
        yield ChunkRun(rows, range(group, np.searchsorted(firsts, rows.stop)), int(firsts[group]))


def write_span(job: Job, span: ChunkRun) -> None:
    job.workspace.confirm()
    kind = "groups" if job.tiling.group_size > 1 else "roots"
    pieces, first = [], span.first_of_groups
    for group in span.groups:
        point, value, error = job.workspace.load(kind, group)
        rows = slice(max(span.rows.start - first, 0), span.rows.stop - first)
        pieces.append((point[rows], value[:, rows], error[rows]))
        first += len(point)
    columns = (np.concatenate(arrays, -1) for arrays in zip(*pieces, strict=True))
    write_catalogue(job.workspace.location, job.sweep, span.rows.start, *columns)


def relabel_tile(job: Job, task: TileToLabel) -> tuple[int, float]:
    """Write the indices of a tile's cells. Return the tile and the seconds that solving it took."""
    tile, workspace = task.tile, job.workspace
    workspace.confirm()
    own, status, seconds = workspace.load("labels", tile)
    if job.tiling.group_size == 1:
        variables = {"root": np.where(own < 0, -1, own + np.int64(task.first_root))}
    else:
        place, is_real = workspace.load("places", tile)
        variables = {"root": _indices(own, place, task.first_root)}
        if not np.array_equal(settled := statuses_of(own, is_real, status), status):
            variables["status"] = settled
    if task.first_attractor is not None:
        variables["attractor"] = np.full(len(own), -1, np.int32)
        if task.has_attractors:
            (which,) = workspace.load("caught", tile)
            (place,) = workspace.load("attractor-places", tile)
            variables["attractor"] = _indices(which, place, task.first_attractor)
    write_cells(workspace.location, job.tiling.box(tile), **variables)
    return tile, float(seconds)


def _indices(own: Indices, place: Indices, first: int) -> Indices:
    """Return the cells' indices in a catalogue, from their tile's own numbers. A -1 stays -1."""
    return np.append(place + first, -1)[own]
