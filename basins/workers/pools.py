"""Where tasks run: on threads, on an embedded Dask cluster, or on the user's."""

from __future__ import annotations

import logging
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING

from basins.cores import cores
from basins.errors import BasinsError, InputError
from basins.workers import devices
from basins.workers.processes import worker_processes

if TYPE_CHECKING:
    from distributed import Client


# Work is in thirds of a microsecond. Below the first figure, starting Dask takes
# longer than the sweep; below the second, so do each process's own imports and compilations.
_WORTH_A_CLUSTER = 2**22
_WORTH_PROCESSES = 2**25
# More threads than this would wait for Python's global lock.
MOST_THREADS = 4
_CONNECT_SECONDS = 10


class ClusterGone(BasinsError):
    pass


@dataclass
class Clock:
    """Holds the turn of the latest task that has ended."""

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
    """This is called now and then while no task ends. It may raise, to give up."""


if TYPE_CHECKING:
    Pool = Client | Share | ThreadPoolExecutor


def pool_for(
    client: Pool | str | None,
    workers: int | None,
    work: float,
    most_threads: int,
    *,
    tasks: int = sys.maxsize,
    threads_in_dask: bool = False,
) -> AbstractContextManager[Pool]:
    """Give the user's cluster, or so many processes, or else whatever finishes the work soonest.

    ``work`` is in thirds of a microsecond. With ``threads_in_dask``, work that is too small for
    processes still runs on Dask, if it takes longer than starting that does.
    """
    if client is not None:
        return connected(client) if isinstance(client, str) else nullcontext(client)
    if workers is not None:
        return embedded(workers)
    if work > _WORTH_PROCESSES:
        return embedded(None, tasks)
    if threads_in_dask and work > _WORTH_A_CLUSTER:
        return embedded(thread_count(), processes=False)
    return threads(most_threads)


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
    """Run a cluster of single-threaded workers that no other machine can reach.

    If GPUs are asked for, each has one worker.
    """
    import dask

    # Dask's count also knows of a container's quota.
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    # Once the cluster is closed and no longer silenced, this one would tell of each ended worker.
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)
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
    """Make Ctrl-C wait until the end of the block, since a half-made cluster cannot be closed."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def check_cluster(workers: int | None, scheduler: str | None, client: object) -> None:
    if workers is not None and workers < 1:
        raise InputError(f"cannot run on {workers} workers", "Give 1 or more.")
    if client is not None and scheduler is not None:
        raise InputError("both a scheduler and a client are given", "Give one of the two.")
    if (client is not None or scheduler is not None) and workers is not None:
        mend = "An existing cluster has its own workers; give one of the two."
        raise InputError("both a scheduler and a number of workers are given", mend)
