"""Run one solver from many starts, in batches of a fixed size from which finished cells drop."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from basins.arrays import Indices, Mask, Reals, Rows, Values, aligned
from basins.iteration.cycles import CycleWatch, watched_from
from basins.iteration.engines import Engine, Stepper, Workload
from basins.iteration.solver import Ends
from basins.iteration.state import DEFERRED, OUT_OF_STEPS, RUNNING, STOPPED, Settings
from basins.iteration.stopping import Stopping
from basins.problem.system import Parameters, part_of
from basins.status import Status

_IS_UNFINISHED = np.isin(np.arange(256), [RUNNING, OUT_OF_STEPS, DEFERRED])
_CAREFUL_CELLS = 2048


class Driver:
    """A solver made ready for a sweep of so many cells.

    Whatever changes rounding is chosen for the whole sweep, and never from the cells at hand.
    """

    def __init__(
        self, stepper: Stepper, stopping: Stopping, workload: Workload, branches: Sequence[int] = ()
    ) -> None:
        self.stepper, self.layout, self.method = stepper, stepper.layout, stepper.method
        self.stopping, self._workload, self._branches = stopping, workload, branches
        self.compiling_seconds = 0.0
        self._made: Engine | None = None

    @property
    def _engine(self) -> Engine:
        # This is not a cached_property, whose one lock would make all threads compile in turn.
        if self._made is None:
            began = time.perf_counter()
            self._made = self.stepper.engine(self._workload, self.stopping.max_iterations)
            self.compiling_seconds += time.perf_counter() - began
        return self._made

    def solve(
        self, starts: Values, parameters: Parameters, stopping: Stopping | None = None
    ) -> Ends:
        stopping, layout, engine = stopping or self.stopping, self.layout, self._engine
        cells, limit = starts.shape[1], stopping.max_iterations
        x = np.empty((layout.unknowns, cells), float if layout.real else complex)
        ends = Ends(x, np.empty(cells, np.uint16), np.empty(cells, np.uint8), np.zeros(0, int))
        # Leaving the last steps to another loop keeps the test for cycles out of this one.
        settings = self._settings(stopping, watched_from(limit))

        # Most cells end in the batch they begin in, and never leave the cache in between.
        left_over, staging = [], None
        for first in range(0, cells, engine.width):
            part = slice(first, min(first + engine.width, cells))
            staging = self._begin(starts[:, part], part_of(parameters, part), staging, engine.width)
            rows = engine.run(*staging, part.stop - first, cells, settings)
            self._record(ends, part, rows)
            rest = np.flatnonzero(ends.status[part] != int(STOPPED))
            rest = rest[_IS_UNFINISHED.take(ends.status[part].take(rest))]
            left_over.append((first + rest, rows.take(rest, 1), staging[1].take(rest, 1)))
        if staging is None:
            return ends
        rest, rows, inputs = (np.concatenate(arrays, -1) for arrays in zip(*left_over, strict=True))

        self._drain(rows, inputs, settings, staging)
        unfinished = np.flatnonzero(layout.state(rows).status == OUT_OF_STEPS)
        resting = np.zeros(len(rest), bool)
        for first in range(0, len(unfinished), engine.width):
            batch = unfinished[first : first + engine.width]
            _gather(staging, (rows, inputs), batch)
            sizes = stopping.starts(layout.unknowns, part_of(parameters, rest[batch]))
            watched, resting[batch] = self._watch(staging, len(batch), stopping, sizes)
            _scatter(rows, batch, watched)
        self._record(ends, rest, rows)
        ends.status[:] *= ends.status != int(STOPPED)
        return ends._replace(resting=rest[resting])

    def _watch(
        self, staging: tuple[Rows, Rows], used: int, stopping: Stopping, start_sizes: Reals
    ) -> tuple[Rows, Mask]:
        """Take the last steps one at a time, mark cycles, and tell which lanes rest."""
        rows, inputs = (array[:, :used] for array in staging)
        state, last = self.layout.state(rows), stopping.max_iterations
        shape = self.layout.unknowns, self.layout.parts, used
        watch = CycleWatch(state.x.reshape(shape), stopping, start_sizes, self.method.rounding)

        def go_on(limit: int) -> None:
            settings = self._settings(stopping, limit)
            state.status[state.status == OUT_OF_STEPS] = RUNNING
            while RUNNING in state.status:
                rows[:] = self._engine.run(*staging, used, 0, settings)
                self._step_deferred(rows, inputs, settings, np.arange(used))

        for limit in range(watched_from(last) + 1, last + 1):
            go_on(limit)
            watch.see(state.x.reshape(shape))
            if OUT_OF_STEPS not in state.status:
                break
        if stopping.rule == "residual":
            go_on(last)
        unfinished = state.status == OUT_OF_STEPS
        state.status[unfinished & watch.returned()] = Status.CYCLE
        return rows, unfinished & watch.resting()

    def _record(self, ends: Ends, cells: Any, rows: Rows) -> None:
        state = self.layout.state(rows)
        ends.status[cells], ends.iterations[cells] = state.status, state.steps
        if self.layout.real:
            _scatter(ends.x, cells, state.x)
        else:
            _scatter(ends.x.real, cells, state.x[::2])
            _scatter(ends.x.imag, cells, state.x[1::2])

    def iterates(self, starts: Values, parameters: Parameters) -> Iterator[tuple[Values, Values]]:
        rows, inputs = self._begin(starts, parameters, None, starts.shape[1])
        state, width = self.layout.state(rows), self._engine.width
        staging = aligned(len(rows), width), aligned(len(inputs), width)
        settings = self._settings(self.stopping, 1)._replace(tolerance=0.0)
        while True:
            yield self._numbers(state.x), self._numbers(state.memory)
            state.status[:], state.steps[:] = RUNNING, 0
            self._drain(rows, inputs, settings, staging)

    def _numbers(self, parts: Rows) -> Values:
        return parts.astype(complex) if self.layout.real else parts.T.copy().view(complex).T

    def _begin(
        self, starts: Values, parameters: Parameters, staging: tuple[Rows, Rows] | None, width: int
    ) -> tuple[Rows, Rows]:
        """Put the cells' first rows and their inputs into the given batch, or into a new one."""
        layout, (given, cells) = self.layout, starts.shape
        fixed = self.stepper.inputs(parameters, cells)
        rows, inputs = staging or (aligned(layout.rows, width), aligned(len(fixed), width))
        rows[0, :cells], rows[1, :cells] = RUNNING, 0
        is_whole = given == layout.unknowns + layout.memory
        added = () if is_whole else self.stepper.added(starts, parameters)
        for offset, part in enumerate((np.real, np.imag)[: layout.parts]):
            own = rows[2 + offset :: layout.parts, :cells]
            own[:given] = part(starts)
            for row, value in zip(own[given:], added, strict=True):
                row[:] = part(value)
        if len(fixed):
            _scatter(inputs, slice(cells), fixed)
        return rows, inputs

    def _settings(self, stopping: Stopping, limit: int) -> Settings:
        tolerance, sizes = stopping.tolerance, stopping.starts(self.layout.unknowns)[:, 0]
        return Settings(
            limit, tolerance * stopping.tightening, stopping.small, self._branches, sizes
        )

    def _drain(
        self, rows: Rows, inputs: Rows, settings: Settings, staging: tuple[Rows, Rows]
    ) -> None:
        """Run the cells to their ends, in place."""
        status, width = self.layout.state(rows).status, self._engine.width
        cells = np.arange(len(status))
        while True:
            self._step_deferred(rows, inputs, settings, cells)
            if not len(cells := cells[status[cells] == RUNNING]):
                return
            for batch in np.split(cells, range(width, len(cells), width)):
                _gather(staging, (rows, inputs), batch)
                _scatter(rows, batch, self._engine.run(*staging, len(batch), len(cells), settings))

    def _step_deferred(self, rows: Rows, inputs: Rows, settings: Settings, cells: Indices) -> None:
        """Take one careful step for each deferred cell, which then returns to the engine.

        Which way a step is taken thus depends on the iterate alone.
        """
        status = self.layout.state(rows).status
        deferred = cells[status[cells] == DEFERRED]
        status[deferred] = RUNNING
        for first in range(0, len(deferred), _CAREFUL_CELLS):
            batch = deferred[first : first + _CAREFUL_CELLS]
            own = rows.take(batch, 1), inputs.take(batch, 1)
            _scatter(rows, batch, self.stepper.careful_step(*own, settings))


def _gather(targets: Sequence[Rows], sources: Sequence[Rows], cells: Indices) -> None:
    for target, source in zip(targets, sources, strict=True):
        if len(source) > len(cells):
            target[:, : len(cells)] = source[:, cells]
            continue
        # For long rows this is much faster than indexing both axes at once.
        for into, row in zip(target, source, strict=True):
            row.take(cells, out=into[: len(cells)], mode="clip")


def _scatter(target: Rows, cells: Any, rows: Any) -> None:
    if isinstance(rows, np.ndarray) and len(rows) > rows.shape[1]:
        target[:, cells] = rows
        return
    for into, row in zip(target, rows, strict=True):
        into[cells] = row
