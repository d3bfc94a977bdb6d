"""The disk that the service's stores take, their removal, and the quotas on disk and time."""

import math
import os
import shutil
import threading
import time
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from basins.formatting import in_bytes
from basins.service.queue.jobs import Jobs
from basins.service.settings import Limits, Refusal

# A task that has begun runs on, and may make the folder of a deleted sweep again.
_LAST_TASK_SECONDS = 600


class Disk:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs, self._lock = jobs, threading.Lock()
        self._users: Counter[str] = Counter()
        self._sizes: dict[str, int] = {}
        self._removed: dict[str, float] = {}
        self._changed = {job.id for job in jobs.all()}

    @property
    def used(self) -> int:
        """The bytes that all stores took when they were last measured."""
        with self._lock:
            return sum(self._sizes.values())

    @property
    def free(self) -> int:
        return shutil.disk_usage(self._jobs.stores).free

    @contextmanager
    def using(self, id: str) -> Iterator[None]:
        """Keep a store on disk meanwhile, even if its sweep is deleted."""
        with self._lock:
            self._users[self._jobs.get(id).id] += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= Counter([id])
                self._changed.add(id)

    def measure(self, growing: Collection[str] = ()) -> None:
        with self._lock:
            changed, self._changed = self._changed | {*growing}, set()
        for id in changed:
            size = _size_of(str(self._jobs.store(id)))
            with self._lock:
                if self._jobs.store(id).exists():
                    self._sizes[id] = size

    def clear_away(self, only: str | None = None) -> None:
        """Remove the stores of deleted sweeps. One that is still in use is left for later."""
        with self._lock:
            unused = set([only] if only else self._jobs.deleted()) - self._users.keys()
        for id in unused:
            shutil.rmtree(store := self._jobs.store(id), ignore_errors=True)
            with self._lock:
                self._sizes.pop(id, None)
                since = self._removed.setdefault(id, time.monotonic())
            if time.monotonic() > since + _LAST_TASK_SECONDS and not store.is_dir():
                self._jobs.forget(id)
                self._removed.pop(id, None)


def _size_of(folder: str) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                facts = os.stat(os.path.join(parent, name))
                # A small file takes a whole block.
                total += max(facts.st_size, 512 * getattr(facts, "st_blocks", 0))
    return total


@dataclass(frozen=True)
class Quotas:
    limits: Limits
    disk: Disk

    @property
    def is_full(self) -> bool:
        return self.disk.used > (self.limits.max_disk or math.inf)

    def require_disk(self, needed: int) -> None:
        most, used = self.limits.max_disk, self.disk.used
        if most and used + needed > most:
            raise Refusal(
                507,
                f"The sweep needs about {in_bytes(needed)}, and the stores take {in_bytes(used)} "
                f"of {in_bytes(most)} (--max-disk). Delete some sweeps, or use fewer points.",
            )

    def over_disk(self) -> str | None:
        """Return why the running sweeps must fail for want of disk, or None if they may go on."""
        if not ((most := self.limits.max_disk) and self.is_full):
            return None
        problem = f"the stores take more than {in_bytes(most)} (--max-disk)"
        return f"{problem}. Delete some sweeps, and resume this one."

    def over_time(self, seconds: float) -> str | None:
        """Return why a sweep that has run for so long must fail, or None if it may go on."""
        if not ((most := self.limits.max_seconds) and seconds > most):
            return None
        return f"it ran for more than {most:,} s (--max-seconds). Resume it to go on."
