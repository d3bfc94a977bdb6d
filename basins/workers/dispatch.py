"""Hand a pool its tasks, a bounded number at a time."""

from __future__ import annotations

import math
import pickle
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from statistics import median_low
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from basins.errors import BasinsError
from basins.workers.pools import MOST_THREADS, ClusterGone, Share

if TYPE_CHECKING:
    from basins.workers.pools import Pool


Job = TypeVar("Job")
"""This is the type of the argument that all tasks of a stage share."""
Task = Callable[[Job, Any], Any]

_FEWEST_PER_THREAD, _MOST_PER_THREAD = 4, 512
_ATTEMPTS = 3
_SECONDS_BETWEEN_LOOKS = 0.5


def results(pool: Pool, task: Task[Job], job: Job, items: Iterable[Any]) -> Iterator[Any]:
    """Yield ``task(job, item)`` for each item, in any order, with a bounded number in flight."""
    if isinstance(pool, ThreadPoolExecutor):
        return _from_threads(pool, task, job, iter(items))
    return _Flight(pool, task, job, iter(items)).results()


def _from_threads(
    pool: ThreadPoolExecutor, task: Task[Job], job: Job, items: Iterator[Any]
) -> Iterator[Any]:
    flying: set[Future[Any]] = set()
    try:
        while True:
            room = MOST_THREADS - len(flying)
            flying.update(pool.submit(task, job, item) for item in islice(items, room))
            if not flying:
                return
            finished, flying = wait(flying, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in finished)
    finally:
        for future in flying:
            future.cancel()


class _Ticket(NamedTuple):
    item: Any
    attempt: int
    turn: float


class _Flight(Generic[Job]):
    """The tasks of one stage on a Dask cluster."""

    def __init__(self, pool: Any, task: Task[Job], job: Job, items: Iterator[Any]) -> None:
        self._share = pool if isinstance(pool, Share) else None
        self._client = pool.client if self._share else pool
        self._task, self._job, self._items = task, job, items
        self._ahead: deque[Any] = deque()
        self._flying: dict[Any, _Ticket] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._seconds: deque[float] = deque(maxlen=9)
        self._turn = 0.0

    def results(self) -> Iterator[Any]:
        from distributed import KilledWorker

        try:
            while self._asking(self._launch):
                for outcome in self._asking(self._gather):
                    if isinstance(outcome, BasinsError | OSError):
                        raise outcome
                    yield outcome
        except KilledWorker:
            raise BasinsError(
                "workers keep dying on one tile, perhaps for lack of memory. "
                "Run again to resume, or with --overwrite and a smaller --tile."
            ) from None
        except ImportError as error:
            raise BasinsError(
                f"a worker lacks what it needs ({error}). Install the same version of basins "
                "on every worker as here, and run the same command again."
            ) from None
        finally:
            if self._flying and self._client.status == "running":
                with suppress(OSError):
                    self._client.cancel(list(self._flying))

    def _asking(self, request: Callable[[], Any]) -> Any:
        """Return the answer to a request to the cluster, or raise ``ClusterGone``.

        A task returns its errors of storage, so any that is raised here is the cluster's.
        """
        try:
            if self._client.status == "running":
                return request()
        except (CancelledError, OSError):
            pass
        except Exception:
            if self._client.status == "running":
                raise
        raise ClusterGone(
            "the cluster went away. Finished tiles are kept; run the same command to resume."
        )

    def _launch(self) -> bool:
        """Submit as many tasks as there is room for, and tell whether any are in flight."""
        threads = max(sum(self._client.nthreads().values()), 1)
        room = self._window(threads) - len(self._flying)
        for _ in range(min(room, len(self._ahead))):
            self._submit(self._ahead.popleft(), 1)
        return bool(self._flying)

    def _window(self, threads: int) -> int:
        """Return how many tasks to keep in flight, and draw enough items ahead for that.

        An adaptive cluster grows only when it sees more work than fits in its target time.
        """
        import dask
        from dask.utils import parse_timedelta

        target = parse_timedelta(dask.config.get("distributed.adaptive.target-duration"))
        fitting = target / median_low(self._seconds or [math.inf])
        each = min(max(math.ceil(3 * fitting), _FEWEST_PER_THREAD), _MOST_PER_THREAD)
        self._ahead += islice(self._items, max(each * threads - len(self._ahead), 0))
        is_long = len(self._ahead) + len(self._flying) > fitting * threads
        return int(threads * (each if is_long else _FEWEST_PER_THREAD))

    def _submit(self, item: Any, attempt: int) -> None:
        if self._share:
            length = median_low(self._seconds or [0.1]) / self._share.weight
            self._turn = max(self._turn, self._share.clock.now) + length
        future = self._client.submit(
            pickle.loads,
            pickle.dumps(_Call(self._task, self._job, item)),
            key=f"{self._task.__name__}-{uuid.uuid4().hex}",
            priority=-self._turn,
        )
        self._flying[future] = _Ticket(item, attempt, self._turn)
        future.add_done_callback(self._finished.put)

    def _gather(self) -> list[Any]:
        from distributed import KilledWorker

        batch = []
        try:
            batch.append(self._finished.get(timeout=_SECONDS_BETWEEN_LOOKS))
        except queue.Empty:
            if self._share:
                self._share.while_waiting()
            return []
        batch += [self._finished.get() for _ in range(self._finished.qsize())]
        for future in [future for future in batch if future.status == "error"]:
            # Dask blames every task that a dead worker had queued, so pre-emption adds up.
            item, attempt, _ = self._flying[future]
            if isinstance(future.exception(), KilledWorker) and attempt < _ATTEMPTS:
                batch.remove(future)
                del self._flying[future]
                self._submit(item, attempt + 1)
        outcomes = self._client.gather(batch)
        self._seconds += (seconds for _, seconds in outcomes)
        for future in batch:
            turn = self._flying.pop(future).turn
            if self._share:
                self._share.clock.now = max(self._share.clock.now, turn)
        return [outcome for outcome, _ in outcomes]


@dataclass(frozen=True)
class _Call:
    """A task, which is performed where it is unpickled.

    A scheduler unpickles the functions and arguments that it is given. If those are only
    ``pickle.loads`` and bytes, it can pass them on without having ``basins`` itself.
    """

    task: Task[Any]
    job: Any
    item: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return _perform, (self.task, self.job, self.item)


def _perform(task: Task[Any], job: Any, item: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    try:
        outcome = task(job, item)
    except (BasinsError, OSError) as error:
        # Raised here, it would be logged with a traceback, which holds the tile's arrays.
        outcome = error.with_traceback(None)
    return outcome, max(time.perf_counter() - began, 1e-6)
