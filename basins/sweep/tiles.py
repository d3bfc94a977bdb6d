"""What a finished tile leaves in the workspace, until the catalogues are written."""

from typing import Any, NamedTuple

import numpy as np

from basins.arrays import Indices
from basins.roots.attractors import Attractors, Caught
from basins.roots.merging import Roots
from basins.roots.outcomes import Outcomes
from basins.status import Status
from basins.store.counts import Counts, extremes
from basins.sweep.tiling import Job

_LAYOUT = "layout", 2


class TileRoots(NamedTuple):
    roots: Roots
    cells: Indices
    """How many of the tile's cells reached each root."""
    counts: Counts
    """The counts of the cells' statuses, steps and stalls. Roots are counted after the merge."""


def save_tile(job: Job, tile: int, found: Outcomes, seconds: float) -> None:
    """Save a tile's labels, roots and counts. Each root's ``cell`` must index the whole sweep."""
    roots, counts = found.roots, Counts.of_cells(found.status, found.iterations)
    if found.stalls.size:
        stalled = job.tiling.sweep_cells(tile, np.flatnonzero(found.status == int(Status.STALLED)))
        where = [*np.unravel_index(stalled, job.tiling.shape)[1:], *found.stalls.real]
        counts = counts._replace(stalls=extremes(np.column_stack([*where, *found.stalls.imag])))
    narrow = found.root.astype(np.min_scalar_type(-roots.size - 1), copy=False)
    job.workspace.save("labels", tile, [narrow, found.status, np.array(seconds)])
    has_one_cell_each = np.count_nonzero(found.root >= 0) == roots.size
    cells: Any = (
        np.ones(roots.size, np.int32)
        if has_one_cell_each
        else np.bincount(found.root + 1, minlength=roots.size + 1)[1:].astype(np.int32)
    )
    if job.tiling.group_size == 1:
        own = counts.plus(Counts.of_roots(np.arange(roots.size), cells, roots.is_real))
        job.workspace.save("counts", tile, list(map(np.asarray, own)))
        arrays = [roots.point, roots.value, roots.error]
    else:
        arrays = [*roots, cells, *counts[:2], counts.stalls]
    # The roots come last, since their file marks the tile as finished.
    job.workspace.save("roots", tile, arrays)


def load_roots(job: Job, tile: int) -> TileRoots:
    *roots, cells, by_status, by_steps, stalls = job.workspace.load("roots", tile)
    return TileRoots(Roots(*roots), cells, Counts(by_status, by_steps, stalls=stalls))


def load_lone_counts(job: Job, tile: int) -> Counts:
    """Return the counts of a tile that is a group by itself, and so needs no merge.

    Such a tile's roots are saved in the form of a group's.
    """
    return Counts._make(array[()] for array in job.workspace.load("counts", tile))


def finished_tiles(job: Job) -> set[int]:
    """Return the tiles that need not be solved again.

    Those that the first release finished are taken over, unless it may have got them wrong.
    """
    workspace = job.workspace
    if _LAYOUT[1] not in workspace.saved(_LAYOUT[0]):
        for tile in workspace.saved("roots"):
            if len(arrays := workspace.load("roots", tile)) == len(Roots._fields):
                _take_over(job, tile, Roots(*arrays))
        workspace.save(*_LAYOUT, [])
    return workspace.saved("roots")


def _take_over(job: Job, tile: int, roots: Roots) -> None:
    """Save a tile of the first release in today's form, or discard it if it may be wrong.

    That release measured every unknown against 1, called some divergence singular, and named no
    cycles.
    """
    root, status, seconds = job.workspace.load("labels", tile)
    stopping, parts = job.sweep.stopping, np.abs([roots.value.real, roots.value.imag])
    if (
        stopping.may_have_small_unknowns
        or ((parts > 0) & (parts < stopping.small)).any()
        or (roots.error > stopping.tolerance).any()
        or np.isin(status, [Status.STALLED, Status.SINGULAR, Status.CYCLE]).any()
    ):
        job.workspace.discard("roots", tile)
        return
    stored: Any = job.workspace.location.group("r")["iterations"]
    iterations = stored[job.tiling.box(tile)].ravel()
    found = Outcomes(status, iterations, root.astype(np.int32), roots, roots.value[:, :0])
    save_tile(job, tile, found, float(seconds))


def save_attractors(job: Job, tile: int, caught: Caught) -> None:
    """Save a tile's attractors, and which of them each of its cells ended on.

    An attractor belongs to one solver, so its ``point`` is made to count the solvers too.
    """
    places, solver = caught.attractors.places, job.tiling.box(tile)[0].start
    places = places._replace(
        point=places.point * len(job.sweep.solvers) + solver,
        cell=job.tiling.sweep_cells(tile, places.cell),
    )
    job.workspace.save("caught", tile, [caught.which.astype(np.int32)])
    job.workspace.save("attractors", tile, caught.attractors._replace(places=places).arrays())


def load_attractors(job: Job, tile: int) -> Attractors:
    return Attractors.of_arrays(job.workspace.load("attractors", tile))
