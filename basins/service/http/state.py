"""What the routes of one server share."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import Depends, Request

from basins.service.live.maps import LiveMaps
from basins.service.queue.connection import Connection
from basins.service.queue.jobs import Jobs
from basins.service.queue.results import Results
from basins.service.queue.runner import Runner
from basins.service.settings import Limits, Refusal

THREADS = 160
"""The number of threads for requests, which is more than all turns together."""


class Turns:
    """A limit by which some requests work at once, a few more wait, and the rest are refused.

    Waiting requests hold threads, which all other routes need too.
    """

    def __init__(self, working: int, waiting: int) -> None:
        self._working = threading.Semaphore(working)
        self._admitted = threading.Semaphore(working + waiting)

    @contextmanager
    def taken(self) -> Iterator[None]:
        if not self._admitted.acquire(blocking=False):
            raise Refusal(429, "The server is busy with such requests. Try again in a moment.")
        try:
            with self._working:
                yield
        finally:
            self._admitted.release()


class Service:
    def __init__(self, jobs: Jobs, limits: Limits, link: Connection) -> None:
        self.jobs, self.limits = jobs, limits
        self.runner, self.results = Runner(jobs, limits, link), Results(jobs)
        self.live_maps = LiveMaps(self.results, limits)
        self.views, self.analyses = Turns(3, 9), Turns(2, 6)
        self.configs, self.thumbnails = Turns(2, 62), Turns(1, 15)
        # Matplotlib is not safe in threads.
        self.figures = Turns(1, 9)


def _service(request: Request) -> Service:
    return request.app.state.service  # type: ignore[no-any-return]


Shared = Annotated[Service, Depends(_service)]


def reading(id: str, service: Shared) -> Iterator[None]:
    """Keep a sweep's store from being deleted during a request."""
    with service.runner.disk.using(id):
        yield
