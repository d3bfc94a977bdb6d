"""The stores of the service's sweeps, kept open with what has been worked out from them."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from functools import cached_property

from basins.config.sweep import Sweep
from basins.errors import BasinsError
from basins.service.live.colours import StoreColours
from basins.service.queue.jobs import Jobs
from basins.service.settings import Refusal
from basins.store.reading import open_store
from basins.studies.subject import Subject

_KEPT_OPEN = 16


@dataclass
class Result:
    sweep: Sweep
    subject: Subject
    saving: threading.Lock = field(default_factory=threading.Lock)
    """The lock that a study holds while it may write to the store."""

    @property
    def is_complete(self) -> bool:
        return bool(self.subject.dataset.attrs["complete"])

    @cached_property
    def colours(self) -> StoreColours:
        return StoreColours(self.subject)


class Results:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs, self._lock = jobs, threading.Lock()
        self._open: OrderedDict[str, Result] = OrderedDict()

    def sweep(self, id: str) -> Sweep:
        result = self._open.get(self._jobs.get(id).id)
        return result.sweep if result else self._jobs.sweep(id)

    def so_far(self, id: str) -> Result:
        state = self._jobs.get(id).state
        with self._lock:
            if id in self._open:
                self._open.move_to_end(id)
                return self._open[id]
        try:
            dataset = open_store(self._jobs.store(id))
        except (BasinsError, ValueError, KeyError, OSError):
            # The arrays of an unfinished store may be changing at this very moment.
            if state == "done":
                raise
            raise Refusal(409, f"The sweep is {state}, and has nothing to show yet.") from None
        result = Result(self.sweep(id), Subject(dataset))
        if result.is_complete:
            with self._lock:
                result = self._open.setdefault(id, result)
                if len(self._open) > _KEPT_OPEN:
                    self._open.popitem(last=False)
        return result

    def finished(self, id: str) -> Result:
        if (state := self._jobs.get(id).state) != "done":
            raise Refusal(409, f"The sweep is {state}, and this needs it to be done.")
        return self.so_far(id)
