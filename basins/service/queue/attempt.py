"""One go at a sweep, until it is done, fails or is stopped."""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from distributed import Client

from basins.config.sweep import Sweep
from basins.progress import Progress
from basins.service.queue.jobs import Jobs
from basins.service.queue.queueing import QueuedSweep
from basins.store.location import Location
from basins.store.workspace import break_lease
from basins.sweep.run import fill_store
from basins.sweep.tiling import default_tile_cells
from basins.workers import pools

# A map fills in by tiles, so there should be some; but very small ones cost more than they show.
_TILES_A_SOLVER, _MOST_DIVIDED = 16, 8
_STAGES = {"solving": (0, 0.95), "labelling": (0.95, 1)}


class Stopped(Exception):
    pass


@dataclass
class Attempt:
    entry: QueuedSweep
    client: Client | None
    """Without a client, the sweep runs on threads of the server."""
    stage: Any = None
    is_stopping: bool = False
    """Whether the attempt has been told to stop. Tiles that have begun still run to their end."""

    def run(self, jobs: Jobs, clock: pools.Clock) -> None:
        sweep, store = jobs.sweep(self.entry.id), jobs.store(self.entry.id)
        # No other server has this folder, so any claim on the store is that of a dead run.
        break_lease(Location.of(store))
        share = None
        if self.client:
            share = pools.Share(self.client, clock, self.entry.weight, self._heed)
        with nullcontext(share) if share else pools.threads() as pool:
            fill_store(sweep, store, None, pool, _tile_cells(sweep), False, self._report)

    def _heed(self) -> None:
        if self.is_stopping:
            raise Stopped

    def _report(self, now: Progress) -> None:
        self._heed()
        (first, last), self.stage = _STAGES[now.stage], now.stage
        self.entry.advance(first + (last - first) * now.done / now.total)


def _tile_cells(sweep: Sweep) -> int:
    # A tile cannot be cancelled, so it must be short even if no cell ever converges.
    largest = default_tile_cells(sweep) // max(sweep.stopping.max_iterations // 100, 1)
    wanted = sweep.cells // len(sweep.solvers) // _TILES_A_SOLVER
    return max(min(wanted, largest), largest // _MOST_DIVIDED, 1)
