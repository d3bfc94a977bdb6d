"""Run a sweep, or go on with one."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from basins.config.build import Source, load
from basins.config.sweep import Sweep
from basins.errors import BasinsError, InputError
from basins.progress import Progress, to_the_bar, with_a_bar
from basins.store import writing
from basins.store.location import Location
from basins.store.reading import open_store
from basins.store.workspace import FOLDER, Workspace, claim
from basins.sweep.admission import (
    check_url,
    estimated_bytes,
    existing_attributes,
    require_distinct_names,
    require_space,
)
from basins.sweep.catalogue import write_catalogues
from basins.sweep.solving import solve_tile
from basins.sweep.tiles import finished_tiles
from basins.sweep.tiling import Job, Tiling, default_tile_cells
from basins.workers import pools
from basins.workers.dispatch import results
from basins.workers.pools import check_cluster

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

_LARGEST_TILE = 2**26
# A tile of less work than this, in thirds of a microsecond, is mostly Python.
_WORTH_A_THREAD = 2**12


@with_a_bar("sweeping")
def run(
    config: Source,
    store: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Client | None = None,
    tile: int | None = None,
    overwrite: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> xr.Dataset:
    """Sweep a config into a store, or finish the same sweep there, and return the dataset.

    Args:
        config: A YAML file's path, an example's name, a mapping with the same keys, or a ``Sweep``.
        store: A folder or an fsspec URL. Without one, the result is held in memory.
        workers: Processes of the embedded cluster. By default a large sweep gets one for each
            core, and a small one runs on threads.
        scheduler: The address of a Dask cluster to use instead.
        client: A ``distributed.Client`` to use instead.
        tile: The most cells in one task and chunk. A resumed store keeps its own.
        overwrite: Replace a store that exists. Nothing but a store is ever replaced.
        progress: Called after each tile. Without it, a notebook shows a bar.
    """
    sweep = load(config)
    check_cluster(workers, scheduler, client)
    if store is not None:
        fill_store(sweep, store, workers, client or scheduler, tile, overwrite, progress)
        return open_store(store)
    if client or scheduler:
        mend = "Give a store that they can all write."
        raise InputError("a cluster's workers cannot write to this process's memory", mend)
    with tempfile.TemporaryDirectory() as folder:
        dataset = run(sweep, folder, workers=workers, tile=tile, progress=progress).load()
    del dataset.encoding["source"]
    return dataset


def fill_store(
    sweep: Sweep,
    store: str | os.PathLike[str],
    workers: int | None,
    client: pools.Pool | str | None,
    tile: int | None,
    overwrite: bool,
    progress: Callable[[Progress], None] | None,
) -> None:
    """Do all that ``run`` does, except to open the result."""
    check_cluster(workers, None, client)
    if tile is not None and not 1 <= tile <= _LARGEST_TILE:
        raise InputError(f"a tile cannot have {tile} cells", f"Give 1 to {_LARGEST_TILE}.")
    check_url(location := Location.of(store))
    try:
        attributes = existing_attributes(location, sweep, overwrite)
        if not attributes.get("complete") or FOLDER in location.names():
            if not attributes:
                require_space(location, estimated_bytes(sweep))
            # Connecting comes first, so that a wrong address costs no stored result.
            connection = pools.connected(client) if isinstance(client, str) else nullcontext(client)
            with connection as theirs, claim(location) as workspace:
                if job := _prepare(sweep, workspace, tile or default_tile_cells(sweep), overwrite):
                    _finish(job, theirs, workers, progress or to_the_bar)
                workspace.clear()
    except OSError as error:
        raise BasinsError(
            f"cannot write {location}: {error.strerror or error}. Finished tiles are kept; "
            "mend the cause and run the same command to resume."
        ) from error


def _prepare(sweep: Sweep, workspace: Workspace, tile_cells: int, overwrite: bool) -> Job | None:
    """Return the job that remains, or None. No other run can change the store by now."""
    location = workspace.location
    attributes = existing_attributes(location, sweep, overwrite)
    if attributes.get("complete"):
        return None
    if attributes:
        tiling = Tiling(sweep.shape, tuple(attributes["tile"]), sweep.grid.parameter_rank)
    else:
        require_distinct_names(location, sweep)
        tiling = Tiling.of(sweep, tile_cells)
        writing.begin(location, sweep)
        workspace.clear()
        writing.lay_out(location, sweep, tiling.tile)
    return Job(sweep, tiling, workspace)


def _pool(
    job: Job, client: pools.Pool | None, workers: int | None
) -> AbstractContextManager[pools.Pool]:
    work, tiles = job.sweep.cells * job.sweep.cell_work, job.tiling.tiles
    # Tiny tiles are all Python, for which threads only take turns, unless they have to compile.
    are_tiny = work < _WORTH_A_THREAD * tiles
    threads = len(job.sweep.planned.solvers) if are_tiny else pools.MOST_THREADS
    return pools.pool_for(client, workers, work, threads, tasks=tiles, threads_in_dask=True)


def _finish(
    job: Job, client: pools.Pool | None, workers: int | None, report: Callable[[Progress], None]
) -> None:
    sweep, tiling = job.sweep, job.tiling
    finished = finished_tiles(job)
    done = sum(map(tiling.cells, finished))
    report(Progress("solving", done, sweep.cells))
    with _pool(job, client, workers) as pool:
        unfinished = (tile for tile in tiling.interleaved() if tile not in finished)
        for cells in results(pool, solve_tile, job, unfinished):
            report(Progress("solving", done := done + cells, sweep.cells))
        seconds = write_catalogues(job, pool, report)
        writing.mark_complete(job.workspace.location, sweep, seconds)
