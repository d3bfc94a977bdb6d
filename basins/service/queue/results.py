"""The stores of the service's sweeps, kept open with what has been worked out from them."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from functools import cached_property

import xarray as xr

from basins.config.sweep import Sweep
from basins.errors import BasinsError, InputError
from basins.plot.scene import Source
from basins.service.live.colours import StoreColours
from basins.service.queue.jobs import Jobs
from basins.service.settings import Limits, Refusal
from basins.store.reading import open_store
from basins.studies.feasibility.assessment import assess_feasibility
from basins.studies.proof.prove import prove
from basins.studies.proof.statement import Within, statement_of

_KEPT_OPEN = 16
_VIEWS_IN_A_PROOF = 256


@dataclass
class Result:
    sweep: Sweep
    source: Source
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_complete(self) -> bool:
        return bool(self.source.dataset.attrs["complete"])

    @cached_property
    def colours(self) -> StoreColours:
        return StoreColours(self.source)

    def feasibility(self) -> xr.Dataset:
        with self._lock:
            return assess_feasibility(self.source.dataset)

    def proof(self, limits: Limits, within: Within | None = None) -> xr.Dataset:
        """The saved one, unless another box is asked for; or one within the server's limits."""
        with self._lock:
            if not within and (saved := self.source.saved_proof) is not None:
                return saved
            statement = statement_of(self.sweep, within, None)
            least = self.sweep.planned.points * statement.system.cost
            if 2 * least > limits.max_view_work:
                mend = "Download the store and use 'basins prove', or raise --max-view-work."
                raise InputError("this proof is too large for the server", mend)
            budget = min(statement.budget, _VIEWS_IN_A_PROOF * limits.max_view_work // least)
            return prove(self.source.dataset, within=within, budget=budget)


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
        result = Result(self.sweep(id), Source(dataset))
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
