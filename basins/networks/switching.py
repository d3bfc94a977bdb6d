"""Solve a controlled network by turns of solving it and switching its generators."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from basins.arrays import Indices, Values
from basins.iteration.method import Method
from basins.iteration.solver import Ends
from basins.iteration.stopping import Stopping
from basins.networks.controls import ControlledEquations
from basins.networks.equations import NetworkEquations
from basins.networks.regulation import Modes
from basins.networks.steps import sparse_iteration
from basins.problem.system import Parameters, part_of
from basins.status import Status

# Violations of at least this share of the worst are mended together.
_TOGETHER = 0.5
_SPARE_ROUNDS = 20


@dataclass
class Switching:
    """An iteration that solves a network and switches its generators by turns.

    A cell's count is that of all its solves together, and the limit holds for each.
    """

    equations: ControlledEquations
    method: Method
    stopping: Stopping
    visit: Callable[[NetworkEquations, Indices, Indices, Values], None] | None = None
    """A function that sees each ordinary network, its unknowns' rows, and the counts and starts."""
    compiling_seconds = 0.0

    def solve(
        self, starts: Values, parameters: Parameters, stopping: Stopping | None = None
    ) -> Ends:
        return self._solve(starts, parameters, stopping or self.stopping, None)

    def iterates(self, starts: Values, parameters: Parameters) -> Iterator[tuple[Values, Values]]:
        steps: list[tuple[Indices, Indices, Values]] = []
        self._solve(starts, parameters, self.stopping, steps)
        counts, cells, iterates = (np.concatenate(parts, -1) for parts in zip(*steps, strict=True))
        x, count = starts.astype(complex), 0
        while True:
            x[:, cells[counts == count]] = iterates[:, counts == count]
            yield x.copy(), x[:0]
            count += 1

    @np.errstate(all="ignore")
    def _solve(
        self,
        starts: Values,
        parameters: Parameters,
        stopping: Stopping,
        steps: list[tuple[Indices, Indices, Values]] | None,
    ) -> Ends:
        equations, regulation, cells = self.equations, self.equations.regulation, starts.shape[1]
        ends = Ends(
            starts.astype(complex),
            np.zeros(cells, np.uint16),
            np.zeros(cells, np.uint8),
            np.zeros(0, int),
        )
        controls = equations.control_values(parameters, cells).real
        setpoints = equations.setpoints(parameters, cells)
        modes, before = np.zeros((2, len(regulation.buses), cells), np.int8)
        live = np.arange(cells)
        for _ in range(2 * len(modes) + _SPARE_ROUNDS):
            ends.x[regulation.rows] = np.where(modes, ends.x[regulation.rows], setpoints)
            settings = np.vstack([controls, modes, np.zeros(cells)])[:, live]
            group = np.unique(settings, axis=1, return_inverse=True)[1].ravel()
            order = np.argsort(group, kind="stable")
            for alike in np.split(live[order], np.flatnonzero(np.diff(group[order])) + 1):
                first = alike[0]
                self._solve_alike(
                    ends,
                    alike,
                    controls[:, first],
                    modes[:, first],
                    part_of(parameters, alike),
                    stopping,
                    steps,
                )
            live = live[ends.status[live] == int(Status.PENDING)]
            if not (len(live) and equations.q_limits):
                return ends
            power, excess = equations.demands(ends.x[:, live], part_of(parameters, live))
            margins = regulation.margins(power, excess, now := modes[:, live])
            worst = np.fmin.reduce(margins, axis=0, initial=0)
            must = margins < np.minimum(
                _TOGETHER * worst, -stopping.tolerance * stopping.tightening - 1e-11
            )
            following = np.where(must, regulation.switched(power, now), now)
            # Past a limit-induced end, a generator is held and released by turns.
            goes_back = must.any(axis=0) & (following == before[:, live]).all(axis=0)
            ends.status[live[goes_back]] = Status.CYCLE
            going = must.any(axis=0) & ~goes_back
            live = live[going]
            before[:, live], modes[:, live] = now[:, going], following[:, going]
            if not len(live):
                return ends
        ends.status[live] = Status.MAX_ITERATIONS
        return ends

    def _solve_alike(
        self,
        ends: Ends,
        cells: Indices,
        controls: Values,
        modes: Modes,
        parameters: Parameters,
        stopping: Stopping,
        steps: list[tuple[Indices, Indices, Values]] | None,
    ) -> None:
        ordinary, form = self.equations.ordinary(controls, modes), self.equations.form
        before = ends.iterations[cells].astype(np.int64)
        if steps is not None:
            steps.append((before[before == 0], cells[before == 0], ends.x[:, cells[before == 0]]))
        if not controls.all() and len(ordinary.network.stranded()):
            ends.status[cells] = Status.SINGULAR
            return
        rows = np.append(form.vm_places[ordinary.form.magnitudes], form.va_places[form.angles])
        sized = replace(stopping, start_sizes=tuple(ordinary.units[:, 0].tolist()))
        iteration = sparse_iteration(ordinary, self.method, sized, len(cells))
        starts = ends.x[np.ix_(rows, cells)]
        if self.visit:
            self.visit(ordinary, rows, before, starts)
        own = iteration.solve(starts, parameters)
        if steps is not None:
            orbit = islice(iteration.iterates(starts, parameters), 1, int(own.iterations.max()) + 1)
            for count, (x, _) in enumerate(orbit, 1):
                ends.x[np.ix_(rows, cells)], moving = x, own.iterations >= count
                steps.append((before[moving] + count, cells[moving], ends.x[:, cells[moving]]))
        ends.x[np.ix_(rows, cells)], ends.status[cells] = own.x, own.status
        ends.iterations[cells] = np.minimum(before + own.iterations, 2**16 - 1)
