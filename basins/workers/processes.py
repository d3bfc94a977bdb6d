"""The worker processes of an embedded cluster.

Dask's ``LocalCluster`` would start them with ``multiprocessing``, which runs a user's script again
in each of them, and its ``SubprocessCluster`` refuses Windows. So we run ``dask worker`` ourselves.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from basins.errors import BasinsError
from basins.workers import devices

if TYPE_CHECKING:
    from distributed import Client

_ENVIRONMENT = {
    # Each process gets one thread, so that XLA and BLAS do not fight over the cores.
    **dict.fromkeys(
        ("PJRT_NPROC", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"
    ),
    # If glibc returned memory at once, every tile would fault its arrays in again.
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}
_DASK_SETTINGS = {
    "DASK_LOGGING__DISTRIBUTED": "critical",
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__GIL__ENABLED": "False",
}
_OPTIONS = (
    *("--nthreads=1", "--no-nanny", "--memory-limit=0", "--host=127.0.0.1"),
    *("--no-dashboard", "--dashboard-address=127.0.0.1:0"),
    # A worker ends when it loses its scheduler, or when it has found none for so many seconds.
    "--death-timeout=30",
)
_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_BETWEEN_STARTS = 0.5


def worker_environment() -> dict[str, str]:
    """Return the variables that any worker should have, also one that a batch system starts."""
    return _ENVIRONMENT | {"JAX_PLATFORMS": devices.platforms()}


@contextmanager
def worker_processes(client: Client, environments: Sequence[Mapping[str, str]]) -> Iterator[None]:
    """Give the client's scheduler one worker for each of these sets of further variables."""
    address = client.scheduler_info()["address"]
    keepers = [_Keeper(address, environment) for environment in environments]
    try:
        for keeper in keepers:
            keeper.start()
        while len(client.nthreads()) < len(keepers):
            for keeper in keepers:
                if keeper.failure:
                    raise BasinsError(f"a worker could not be started: {keeper.failure}.")
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        yield
    finally:
        for keeper in keepers:
            keeper.stop()


class _Keeper:
    """Keeps one worker running, and starts another if it dies."""

    def __init__(self, address: str, environment: Mapping[str, str]) -> None:
        self.failure = ""
        """This says what became of the latest worker that is gone, and is empty until one is."""
        # With -P and our own path, a worker imports just what this process would.
        self._command = [sys.executable, "-P", "-m", "dask", "worker", address, *_OPTIONS]
        path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        own = worker_environment() | _DASK_SETTINGS | path
        self._environment = {**os.environ, **own, **environment}
        self._process: subprocess.Popen[bytes] | None = None
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def _keep(self) -> None:
        while True:
            try:
                with self._lock:
                    if self._stopping.is_set():
                        return
                    self._process = self._started()
                self.failure = f"it ended with status {self._process.wait()}"
            except OSError as error:
                self.failure = error.strerror or str(error)
            self._stopping.wait(_SECONDS_BETWEEN_STARTS)

    def _started(self) -> subprocess.Popen[bytes]:
        """Start a worker that never gets Ctrl-C, so that the client can stop it in good order."""
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP
        else:
            # A child inherits the mask of the thread that starts it.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            flags = 0
        return subprocess.Popen(
            self._command, stdin=subprocess.DEVNULL, env=self._environment, creationflags=flags
        )

    def stop(self) -> None:
        """Kill the worker at once, since whatever it has finished is in the store."""
        with self._lock:
            self._stopping.set()
        if self._process is not None:
            self._process.kill()
            self._thread.join()
