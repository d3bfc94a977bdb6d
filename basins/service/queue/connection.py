"""The server's connection to its cluster, which is made again whenever it breaks."""

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import psutil
from distributed import Client, WorkerPlugin

from basins.formatting import counted
from basins.service.memory import keep_returning_memory
from basins.workers import pools

_SECONDS_BETWEEN_LOOKS, _SECONDS_TO_ANSWER = 1, 5
_NICENESS = 15

_log = logging.getLogger("basins.service")


class _GiveWay(WorkerPlugin):
    """Lowers a worker's priority, so that the server's live views and small sweeps go first."""

    def setup(self, worker: Any) -> None:
        give_way()
        keep_returning_memory()


def give_way() -> None:
    process = psutil.Process()
    if sys.platform != "linux":
        # Here a thread's number is no process's, and the priority is that of all threads.
        with suppress(psutil.Error, OSError):
            process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _NICENESS))
        return
    for thread in process.threads():
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, thread.id, _NICENESS)


@contextmanager
def _silenced(name: str) -> Iterator[None]:
    """Silence a logger, since a client that is closed while it reconnects logs a traceback."""
    logger = logging.getLogger(name)
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


class Connection:
    def __init__(self, scheduler: str | None, workers: int | None) -> None:
        self.scheduler, self._workers = scheduler, workers
        self.client: Client | None = None
        """This is None while the scheduler does not answer."""
        self.threads: tuple[int, ...] = ()
        """The number of threads of each worker."""
        self._stack, self._closing = ExitStack(), threading.Event()

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Connect, and keep connecting again until the block ends.

        Failing to connect at first is an error, since the address may be wrong.
        """
        with self._stack:
            self.client = client = self._connect()
            self.threads = tuple(client.nthreads().values())
            watcher = threading.Thread(target=self._watch, args=[client], daemon=True)
            watcher.start()
            try:
                yield
            finally:
                self._closing.set()
                watcher.join(_SECONDS_BETWEEN_LOOKS)
                with _silenced("distributed.client"):
                    self._stack.close()

    def doubt(self) -> None:
        """Keep sweeps from beginning on the cluster until it has answered again."""
        self.client = None

    def _connect(self) -> Client:
        if self.scheduler:
            return self._stack.enter_context(pools.connected(self.scheduler))
        client = self._stack.enter_context(pools.embedded(self._workers))
        client.register_plugin(_GiveWay())
        return client

    def _watch(self, client: Client) -> None:
        trouble: type | None = None
        while not self._closing.wait(_SECONDS_BETWEEN_LOOKS):
            try:
                if client.status == "closed":
                    self._stack.close()
                    client = self._connect()
                threads = tuple(client.nthreads(callback_timeout=_SECONDS_TO_ANSWER).values())
            except Exception as error:
                if type(error) is not trouble and not self._closing.is_set():
                    _log.warning("The scheduler does not answer, so large sweeps wait: %r", error)
                self.client, self.threads, trouble = None, (), type(error)
            else:
                if trouble or len(threads) != len(self.threads):
                    _log.info("The cluster answers, and has %s.", counted(len(threads), "worker"))
                self.client, self.threads, trouble = client, threads, None
