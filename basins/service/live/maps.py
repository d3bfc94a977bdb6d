"""What a live map is of: a sweep or a config's text, perhaps with other parameters."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.plot.colours import palette
from basins.service.configs import read_sweep
from basins.service.live import rewriting
from basins.service.live.colours import Colours, RootColours, StoreColours, nearest_colours
from basins.service.live.survey import coarse_store, leading_roots
from basins.service.live.work import live_cells
from basins.service.queue.results import Result, Results
from basins.service.settings import Limits, Refusal
from basins.sweep.window import live

_KEPT = 32
Finite = Annotated[float, Field(allow_inf_nan=False)]
Number = Finite | tuple[Finite, Finite]
_Pairs = tuple[tuple[str, complex], ...]


class MapSubject(BaseModel):
    """A sweep or a config to map. A number is real, or a pair of its real and imaginary part."""

    model_config = ConfigDict(extra="forbid")
    sweep: str | None = Field(default=None, description="A sweep's id.")
    config: str | None = Field(default=None, description="Or a config as text. It is not queued.")
    parameters: dict[str, Number] = Field(
        default={}, description="Other values for fixed parameters."
    )
    point: dict[str, Number] = Field(
        default={}, description="A value for each swept parameter, to see the basins there."
    )


@dataclass
class LiveMap:
    """A sweep whose windows are solved on request, with the colours that they all share."""

    sweep: Sweep
    limits: Limits
    stored: Callable[[], Result] | None = None
    """A function that gives the store as it is now, if the sweep is one of the queue."""
    origin: "LiveMap | None" = None
    """The map that this one was made from, and takes its colours from."""
    _colours: Colours | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def __post_init__(self) -> None:
        self.sweep = live(self.sweep)

    def colours(self) -> Colours:
        if (result := self._finished()) is not None:
            return result.colours
        with self._lock:
            self._colours = self._colours or self._surveyed()
            return self._colours

    def _finished(self) -> Result | None:
        try:
            return result if self.stored and (result := self.stored()).is_complete else None
        except Refusal:
            return None

    def _surveyed(self) -> Colours:
        sweep, origin = self.sweep, self.origin
        if not live_cells(sweep, self.limits, sweep.planned.points > 1):
            raise InputError("this is too costly for a live view", "Raise --max-view-work.")
        if sweep.planned.points > 1:
            return StoreColours(coarse_store(sweep, self.limits))
        roots = leading_roots(sweep, self.limits)
        named = roots.take(np.arange(min(roots.size, len(palette.ROOTS))))
        if origin is None:
            return RootColours(roots, [None] * named.size, [])
        before = origin.colours()
        if origin.sweep.planned.points > 1 and isinstance(before, StoreColours):
            inherited = before.at_point(named, sweep.grid.parameters_at(named.point))
        else:
            inherited = nearest_colours(named.value, before)
        return RootColours(roots, inherited, list(before.named.values()))


class LiveMaps:
    """The latest live maps, which are kept since a page asks for many windows of each."""

    def __init__(self, results: Results, limits: Limits) -> None:
        self._results, self._limits = results, limits
        self._cached = lru_cache(_KEPT)(self._make)

    def of(self, subject: MapSubject) -> LiveMap:
        if (subject.sweep is None) == (subject.config is None):
            raise InputError("a subject is a sweep or a config", "Give one of the two.")
        changes = map(_pairs, (subject.parameters, subject.point))
        return self._cached(subject.sweep, subject.config, *changes)

    def _make(self, id: str | None, text: str | None, parameters: _Pairs, point: _Pairs) -> LiveMap:
        if point:
            origin = self._cached(id, text, parameters, ())
            sweep = rewriting.at_point(origin.sweep, dict(point), _reach(origin))
        elif parameters:
            origin = self._cached(id, text, (), ())
            sweep = rewriting.with_parameters(origin.sweep, dict(parameters))
        elif id is None:
            return LiveMap(read_sweep(str(text).encode(errors="replace")), self._limits)
        else:
            results = self._results
            return LiveMap(results.sweep(id), self._limits, lambda: results.so_far(id))
        return LiveMap(sweep, self._limits, origin=origin)


def _pairs(values: dict[str, Number]) -> _Pairs:
    return tuple(
        (name, complex(*value) if isinstance(value, tuple) else complex(value))
        for name, value in sorted(values.items())
    )


def _reach(live_map: LiveMap) -> list[float]:
    """Return for each unknown a size that takes in its starts and the main roots at every point."""
    roots = np.abs(live_map.colours().named_roots().value)
    starts = live_map.sweep.stopping.starts(len(roots))[:, 0]
    typical = np.median(roots, axis=1) if roots.size else starts
    return [rewriting.round_up(size or 1) for size in np.maximum(2 * typical, starts).tolist()]
