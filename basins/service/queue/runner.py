"""See each sweep through its life. The queue in SQLite follows what happens here."""

from __future__ import annotations

import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from basins.config.sweep import Sweep
from basins.errors import BasinsError
from basins.service.queue import queueing
from basins.service.queue.attempt import Attempt, Stopped
from basins.service.queue.connection import Connection
from basins.service.queue.disk import Disk, Quotas
from basins.service.queue.jobs import Job, Jobs
from basins.service.queue.queueing import Outlook, QueuedSweep
from basins.service.settings import Limits, Refusal
from basins.sweep.admission import estimated_bytes
from basins.workers.pools import Clock, ClusterGone, thread_count

_TICK_SECONDS, _TICKS_TO_A_ROUND, _SECONDS_TO_STOP = 0.25, 8, 5
# A sweep that looked small, and is not half done after this, moves to the cluster.
_SMALL_SECONDS = 10
_MOST_LOSSES = 10

_log = logging.getLogger("basins.service")


class Runner:
    def __init__(self, jobs: Jobs, limits: Limits, link: Connection) -> None:
        self.jobs, self.limits, self.link, self.disk = jobs, limits, link, Disk(jobs)
        self._quotas = Quotas(limits, self.disk)
        self.trouble: str | None = None
        """This says why the queue cannot be kept in order, and is None while it can."""
        self._lock, self._closing = threading.RLock(), threading.Event()
        self._entries: dict[str, QueuedSweep] = {}
        self._attempts: dict[str, Attempt] = {}
        """An attempt outlasts its entry, until it has noticed that it is to stop."""
        self._unsaved: dict[str, tuple[str, str | None, float]] = {}
        """These changes of state are yet to be written to the queue."""
        self._outlooks: dict[str, Outlook] | None = None
        self._paces: deque[float] = deque(maxlen=9)
        self._clock = Clock()

    @contextmanager
    def started(self) -> Iterator[None]:
        self.disk.clear_away()
        self.disk.measure()
        for job in reversed(self.jobs.all()):
            if job.state == "queued":
                self._take_up(job)
        for target in (self._keep_time, self._keep_house):
            threading.Thread(target=target, daemon=True).start()
        try:
            yield
        finally:
            with self._lock:
                self._closing.set()
                for attempt in self._attempts.values():
                    attempt.is_stopping = True
            deadline = time.monotonic() + _SECONDS_TO_STOP
            while self._attempts and time.monotonic() < deadline:
                time.sleep(0.02)
            _log.info("Stopped. Unfinished sweeps go on after a restart.")

    def submit(self, sweep: Sweep, text: str | None = None) -> Job:
        self._quotas.require_disk(estimated_bytes(sweep))
        with self._lock:
            job = self.jobs.add(sweep, self.limits.max_queue, text)
            _log.info("Sweep %s is queued: %r, %s cells.", job.id, job.name, f"{job.cells:,}")
            self._enter(job, sweep)
            return self.get(job.id)

    def resume(self, id: str) -> Job:
        sweep = self.jobs.sweep(id)
        with self._lock:
            self._save()
            if (job := self.jobs.get(id)).state not in ("failed", "cancelled"):
                raise Refusal(409, f"The sweep is {job.state}, not failed or cancelled.")
            self.jobs.require_room(self.limits.max_queue)
            self._quotas.require_disk(round(estimated_bytes(sweep) * (1 - job.progress)))
            self.jobs.change(id, "queued", None, job.progress)
            _log.info("Sweep %s is queued again.", id)
            self._enter(job, sweep)
            return self.get(id)

    def cancel(self, id: str) -> None:
        """Cancel a sweep that is queued or running. One that has ended stays as it is."""
        with self._lock:
            if entry := self._entries.get(id):
                self.jobs.change(id, "cancelled", None, entry.progress)
                self._end(entry, "cancelled")

    def delete(self, id: str) -> None:
        with self._lock:
            self.jobs.delete(id)
            if entry := self._entries.get(id):
                self._end(entry, "cancelled")
        _log.info("Sweep %s is deleted.", id)
        self.disk.clear_away(id)

    def get(self, id: str) -> Job:
        with self._lock:
            return self._as_it_is(self.jobs.get(id))

    def all(self) -> list[Job]:
        with self._lock:
            return list(map(self._as_it_is, self.jobs.all()))

    def counts(self) -> dict[str, int]:
        with self._lock:
            running = sum(entry.began is not None for entry in self._entries.values())
            return {"queued": len(self._entries) - running, "running": running}

    def _as_it_is(self, job: Job) -> Job:
        if job.id in self._unsaved:
            job.state, job.error, job.progress = self._unsaved[job.id]  # type: ignore[assignment]
        if not (entry := self._entries.get(job.id)):
            return job
        if self._outlooks is None:
            self._outlooks = queueing.outlooks(
                list(self._entries.values()),
                sum(self.link.threads),
                thread_count(),
                self._pace(),
            )
        job.progress, (job.position, left) = entry.progress, self._outlooks[job.id]
        job.stage = self._attempts[job.id].stage if entry.began else None
        if not (entry.is_small or self.link.threads):
            job.waiting_for = "workers" if self.link.client else "scheduler"
        if self._quotas.is_full:
            job.waiting_for = "disk"
        job.seconds_left = None if left is None or job.waiting_for else round(left, 1)
        return job

    def _pace(self) -> float:
        running = (e.pace for e in self._entries.values() if e.pace and not e.is_small)
        return queueing.likely_pace([*self._paces, *running])

    def _take_up(self, job: Job) -> None:
        _log.info("Sweep %s is queued from before the restart.", job.id)
        try:
            self._enter(job, self.jobs.sweep(job.id))
        except BasinsError as error:
            self._end(QueuedSweep(job.id, 0, job.progress), "failed", str(error))

    def _enter(self, job: Job, sweep: Sweep) -> None:
        work = sweep.cells * max(sweep.cell_work, 1)
        with self._lock:
            self._entries[job.id] = QueuedSweep(
                job.id, work, job.progress, work <= queueing.LARGEST_SMALL
            )
            self._begin_next()

    def _begin_next(self) -> None:
        with self._lock:
            self._outlooks = None
            while not (self._closing.is_set() or self._quotas.is_full):
                if (attempt := self._next()) is None:
                    break
                entry = attempt.entry
                threading.Thread(target=self._see_through, args=[attempt], daemon=True).start()
                self._attempts[entry.id], entry.began = attempt, time.monotonic()
                _log.info(
                    "Sweep %s runs %s.", entry.id, "here" if entry.is_small else "on the cluster"
                )
                self._record(entry, "running")

    def _next(self) -> Attempt | None:
        waiting = [entry for id, entry in self._entries.items() if id not in self._attempts]
        here = [attempt.entry for attempt in self._attempts.values() if not attempt.client]
        if entry := queueing.next_small([entry for entry in waiting if entry.is_small], here):
            return Attempt(entry, None)
        pace = self._pace()
        there = [
            (e.left(pace), e.weight) for e in self._entries.values() if e.began and not e.is_small
        ]
        chosen = queueing.next_on_cluster(
            [entry for entry in waiting if not entry.is_small], there, pace
        )
        if not (chosen and (client := self.link.client)):
            return None
        entry, weight = chosen
        entry.weight = weight
        return Attempt(entry, client)

    def _see_through(self, attempt: Attempt) -> None:
        entry, failure = attempt.entry, None
        try:
            with self.disk.using(entry.id):
                attempt.run(self.jobs, self._clock)
        except Exception as error:
            failure = error
        with self._lock:
            del self._attempts[entry.id]
            # A sweep that the server's own end has cut short goes on after a restart.
            if self._entries.get(entry.id) is entry and not (failure and self._closing.is_set()):
                self._conclude(entry, failure)
            self._begin_next()

    def _conclude(self, entry: QueuedSweep, failure: Exception | None) -> None:
        if failure is None:
            entry.progress = 1.0
            self._end(entry, "done")
        elif isinstance(failure, Stopped):
            entry.is_small = False
            self._put_back(entry, "it is too slow for the server, and moves to the cluster")
        elif isinstance(failure, ClusterGone) and entry.losses < _MOST_LOSSES:
            entry.losses += 1
            self.link.doubt()
            self._put_back(entry, "the cluster went away")
        else:
            if not isinstance(failure, BasinsError | sqlite3.Error):
                _log.error("Sweep %s met a fault.", entry.id, exc_info=failure)
            self._end(entry, "failed", _for_the_service(failure))

    def _put_back(self, entry: QueuedSweep, why: str) -> None:
        entry.began = None
        _log.warning("Sweep %s waits again: %s.", entry.id, why)
        self._record(entry, "queued")

    def _end(self, entry: QueuedSweep, state: str, error: str | None = None) -> None:
        self._entries.pop(entry.id, None)
        self._outlooks = None
        if attempt := self._attempts.get(entry.id):
            attempt.is_stopping = True
        if entry.pace and not entry.is_small:
            self._paces.append(entry.pace)
        if error:
            _log.error("Sweep %s failed after %.1f s: %r", entry.id, entry.seconds, error)
        else:
            _log.info("Sweep %s is %s after %.1f s.", entry.id, state, entry.seconds)
        self._record(entry, state, error)

    def _record(self, entry: QueuedSweep, state: str, error: str | None = None) -> None:
        self._unsaved[entry.id] = state, error, entry.progress
        # What cannot be written now is tried again in each round.
        with self._watched():
            self._save()

    def _save(self) -> None:
        for id, change in list(self._unsaved.items()):
            self.jobs.change(id, *change)
            del self._unsaved[id]

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """Log any failure in the block and go on, since all sweeps depend on these threads."""
        try:
            yield
        except Exception as error:
            if not self._closing.is_set() and str(error) != self.trouble:
                is_fault = not isinstance(error, sqlite3.Error | OSError)
                _log.error("Cannot keep the queue: %s. Trying again.", error, exc_info=is_fault)
            self.trouble = str(error)

    def _keep_time(self) -> None:
        before = time.monotonic()
        while not self._closing.wait(_TICK_SECONDS):
            seconds, before = time.monotonic() - before, time.monotonic()
            with self._watched(), self._lock:
                running = [entry for entry in self._entries.values() if entry.began]
                for entry in running:
                    alike = sum(e.weight for e in running if e.is_small == entry.is_small)
                    threads = thread_count() if entry.is_small else sum(self.link.threads)
                    if threads:
                        entry.seconds += seconds
                    entry.served += seconds * threads * entry.weight / alike
                    self._limit_time(entry)
                self._begin_next()

    def _limit_time(self, entry: QueuedSweep) -> None:
        is_slow = entry.seconds > _SMALL_SECONDS and entry.progress < 0.5
        if problem := self._quotas.over_time(entry.seconds):
            self._end(entry, "failed", problem)
        elif entry.is_small and is_slow and self.link.threads:
            self._attempts[entry.id].is_stopping = True

    def _keep_house(self) -> None:
        while not self._closing.wait(_TICK_SECONDS * _TICKS_TO_A_ROUND):
            with self._watched():
                self.disk.measure(list(self._attempts))
                with self._lock:
                    if problem := self._quotas.over_disk():
                        for entry in [e for e in self._entries.values() if e.began]:
                            self._end(entry, "failed", problem)
                    for entry in self._entries.values():
                        if entry.began:
                            self._unsaved[entry.id] = "running", None, entry.progress
                    self._save()
                self.disk.clear_away()
                if self.trouble:
                    _log.info("The queue is in order again.")
                self.trouble = None


def _for_the_service(failure: Exception) -> str:
    text = str(failure) or type(failure).__name__
    return text.replace("run the same command to resume", "resume the sweep")
