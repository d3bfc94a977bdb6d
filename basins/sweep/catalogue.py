"""Merge the tiles' roots into the catalogue, one group of parameter points at a time.

Every task here can be run again after an interruption, and writes the same.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from basins.arrays import Indices, Mask
from basins.roots.labelling import statuses_of
from basins.roots.merging import Roots, merge
from basins.status import Status
from basins.store.counts import Counts
from basins.store.writing import write_catalogue, write_cells
from basins.sweep.tiles import TileRoots, load_lone_counts, load_roots
from basins.sweep.tiling import Job

_BATCH_ROOTS = 2**19


def merge_group(job: Job, group: int) -> tuple[int, int, dict[int, Counts]]:
    """Save a group's roots and each tile's way to them.

    Returns the group, the number of its roots, and each solver's counts with the group's indices.
    """
    job.workspace.confirm()
    members = job.tiling.members(group)
    if len(members) == 1:
        counts = load_lone_counts(job, members[0])
        return group, counts.real_roots + counts.complex_roots, {0: counts}
    merged: list[Roots] = []
    done: list[int] = []
    for batch in _batches(job, members):
        distinct, place = merge(Roots.join([*merged, *(tile.roots for tile in batch.values())]))
        known = sum(roots.size for roots in merged)
        merged, last, done = [distinct], batch, [*done, *batch]
    tally = _Tally(job, distinct.is_real)
    tally.add(last, place[known:])
    # The order has changed since the earlier batches were merged, so they are matched again.
    for batch in _batches(job, done[: -len(last)]):
        place = merge(Roots.join([distinct, *(tile.roots for tile in batch.values())]))[1]
        tally.add(batch, np.argsort(place[: distinct.size])[place[distinct.size :]])
    job.workspace.save("groups", group, [distinct.point, distinct.value, distinct.error])
    return group, distinct.size, tally.counts()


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
        ends = np.cumsum([tile.roots.size for tile in batch.values()])
        for (tile, found), own in zip(batch.items(), np.split(place, ends[:-1]), strict=True):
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


@dataclass(frozen=True)
class ChunkRun:
    """Whole chunks of the catalogue, and the groups that hold their roots."""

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


def relabel_tile(job: Job, tile_and_first: tuple[int, int]) -> tuple[int, float]:
    """Write a tile's indices into the catalogue, given its group's first.

    Returns the tile, and the seconds that solving it took.
    """
    tile, first = tile_and_first
    job.workspace.confirm()
    own, status, seconds = job.workspace.load("labels", tile)
    if job.tiling.group_size == 1:
        variables = {"root": np.where(own < 0, -1, own + np.int64(first))}
    else:
        place, is_real = job.workspace.load("places", tile)
        variables = {"root": np.append(place + first, -1)[own]}
        if not np.array_equal(settled := statuses_of(own, is_real, status), status):
            variables["status"] = settled
    write_cells(job.workspace.location, job.tiling.box(tile), **variables)
    return tile, float(seconds)
