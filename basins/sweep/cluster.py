"""Where tasks run: on threads, on an embedded Dask cluster, or on the user's."""

from __future__ import annotations

import logging
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from basins.cores import cores
from basins.errors import BasinsError
from basins.sweep import devices
from basins.sweep.job import Job
from basins.sweep.workers import worker_processes

if TYPE_CHECKING:
    from distributed import Client


# Work is counted as in ``Sweep.cell_work``. Below the first figure, starting Dask takes
# longer than the sweep; below the second, so do each process's own imports and compilations.
_WORTH_A_CLUSTER = 2**22
_WORTH_PROCESSES = 2**25
_WORTH_A_THREAD = 2**12
# More threads than this would wait for Python's global lock.
MOST_THREADS = 4
_CONNECT_SECONDS = 10


class ClusterGone(BasinsError):
    pass


@dataclass
class Clock:
    """The turn of the latest task that has ended."""

    now: float = 0.0


@dataclass(frozen=True)
class Share:
    """A part of a cluster's time, by weight among the others that have the same clock.

    From one task's turn to the next is its duration over the weight, and the earliest
    turns run first. So a newcomer waits for no backlog, and no one starves.
    """

    client: Client
    clock: Clock
    weight: float
    while_waiting: Callable[[], None]
    """Called now and then while no task ends. It may raise, to give up."""


if TYPE_CHECKING:
    Pool = Client | Share | ThreadPoolExecutor


def local_pool(job: Job, workers: int | None) -> AbstractContextManager[Pool]:
    """So many worker processes, or by default whatever finishes this sweep soonest."""
    if workers is not None:
        return embedded(workers)
    work = job.sweep.cells * job.sweep.cell_work
    if work <= _WORTH_A_CLUSTER:
        # Tiny tiles are all Python, for which threads only take turns, unless they have to compile.
        are_tiny = work < _WORTH_A_THREAD * job.tiling.tiles
        return threads(len(job.sweep.planned.solvers) if are_tiny else MOST_THREADS)
    if work <= _WORTH_PROCESSES:
        return embedded(thread_count(), processes=False)
    return embedded(None, job.tiling.tiles)


def thread_count() -> int:
    return min(cores(), MOST_THREADS)


def threads(most: int = MOST_THREADS) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(thread_count(), most))


@contextmanager
def connected(address: str) -> Iterator[Client]:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BasinsError(
            f"cannot reach a Dask scheduler at {address} ({error}). Check the address, "
            "or leave it out to run on this machine."
        ) from None
    with client:
        yield client


@contextmanager
def embedded(
    workers: int | None, most: int = sys.maxsize, processes: bool = True
) -> Iterator[Client]:
    """A cluster of single-threaded workers that no other machine can reach.

    If GPUs are asked for, each has one worker.
    """
    import dask

    # Dask's count also knows of a container's quota.
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    count = workers or min(CPU_COUNT, most)
    settings = {
        "distributed.worker.profile.enabled": False,
        "distributed.admin.system-monitor.gil.enabled": False,
    }
    with dask.config.set(settings), ExitStack() as stack:
        with _interrupts_deferred():
            cluster = LocalCluster(
                n_workers=0 if processes else count,
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            client = stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
        if processes:
            gpus = devices.gpu_environments()[: workers or most]
            stack.enter_context(worker_processes(client, gpus or [{}] * count))
        yield client


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Ctrl-C waits until the end of this block, since a half-made cluster cannot be closed."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
