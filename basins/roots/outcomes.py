"""What becomes of each cell: its status, its count, and the root that its own method reaches.

Nearly every cell that meets the stopping rule stands beside a root, and is done. Any other may be
on its way still, so its method goes on under ever tighter tolerances: polishing only sharpens the
point at which that ends, and never chooses the root.
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Mask, Values, are_real, picked
from basins.iteration.solver import Ends, Iteration
from basins.iteration.stopping import STEPS_TO_NOTICE
from basins.problem.system import Equations, Parameters, part_of
from basins.roots.attractors import Caught
from basins.roots.labelling import polish_in_bins, statuses_of
from basins.roots.merging import Roots, merge
from basins.roots.polish import Polished
from basins.roots.recounting import steps_to, steps_within
from basins.roots.simple import Confirm
from basins.status import Status

# Three more digits, nine more, and then until only rounding is left.
_TIGHTENINGS = (2.0**-10, 2.0**-30, 0.0)
# Beyond the limit, only to tell which root of a cluster is reached: 400 halvings gain 1e-120.
_FURTHER_STEPS = 400
# An iterate has run away at this multiple of its starts, which are then all but lost in its
# rounding; or where its square is about to overflow.
_RUNAWAY, _HUGE = 2.0**40, 2.0**500
_RECOUNTED_NUMBERS = 2**16
# The driver measures a complex number by the sum of its parts, which is at most this many moduli.
_SUM_OF_PARTS = 2**0.5


class Outcomes(NamedTuple):
    status: NDArray[np.uint8]
    iterations: NDArray[np.uint16]
    root: NDArray[np.int32]
    """Each cell's index into ``roots``, or -1."""
    roots: Roots
    """The distinct roots. Their ``cell`` counts the given cells."""
    stalls: Values
    """Where each stalled cell stopped, by unknown."""
    caught: Caught | None = None


@dataclass(frozen=True)
class Starts:
    """The starts of some cells, with the equations and the iteration that run from them."""

    system: Equations
    iteration: Iteration
    starts: Values
    parameters: Parameters
    point: Indices
    """The number of each cell's parameter point, in ascending order."""
    confirm: Confirm | None = None


def outcomes(cells: Starts, ends: Ends) -> Outcomes:
    """Return what became of each cell, given the ``ends`` of ``cells.iteration.solve``."""
    return _Judgement(cells, ends).outcomes()


class _Judgement:
    def __init__(self, cells: Starts, ends: Ends) -> None:
        self.cells, self.ends, self.stopping = cells, ends, cells.iteration.stopping
        self.status, self.iterations = ends.status.copy(), ends.iterations.copy()
        nothing, none = np.zeros((len(cells.starts), 0)), np.zeros(0, bool)
        self.polished = Polished(
            none.astype(np.uint8), nothing.astype(complex), nothing, none, none
        )
        self.verdict = np.full(len(self.status), -1)
        """Each cell's index into ``polished``, or -1."""

    def outcomes(self) -> Outcomes:
        cells, ends, status = self.cells, self.ends, self.status
        self._reconsider_singular(ends._replace(status=status, iterations=self.iterations), None)
        stopped = np.flatnonzero(status == int(Status.PENDING))
        doubtful = stopped[~self._polish(stopped, ends.x)]
        self._count_again(self._cannot_be_counted_by_rule(), earlier=True)
        self._go_on(doubtful)
        self._polish(ends.resting, ends.x)
        self._count_again(ends.resting[self._of(ends.resting).is_beside], earlier=True)
        if self.stopping.by_distance:
            self._count_by_distance(self.stopping.max_iterations - STEPS_TO_NOTICE)

        if (plain := self._one_root_at_each_point()) is not None:
            return plain
        # Of the cells that a polished one stands for, the first that is kept names the root.
        polished = self.polished
        kept = np.flatnonzero(status == int(Status.PENDING))
        verdict = picked(self.verdict, kept)
        first = np.full(len(polished.status), -1)
        first[verdict[::-1]] = kept[::-1]
        status[kept] = polished.status.take(verdict)
        used = np.flatnonzero((first >= 0) & (polished.status <= int(Status.COMPLEX)))
        value, error, first = (picked(a, used) for a in (polished.root, polished.error, first))
        roots, place = merge(Roots.around(cells.point.take(first), first, value, error))
        index = np.full(len(polished.status) + 1, -1, np.int32)
        index[used] = place
        root = index.take(self.verdict)
        root[status > int(Status.COMPLEX)] = -1
        stalls = polished.root[:, self.verdict[status == int(Status.STALLED)]]
        if not np.array_equal(roots.is_real[place], are_real(value)):
            # A multiple root may look complex from some of its cells.
            status = statuses_of(root, roots.is_real, status)
        return Outcomes(status, self.iterations, root, roots, stalls)

    def _one_root_at_each_point(self) -> Outcomes | None:
        """Return the outcomes at once if each cell has a parameter point and a root to itself.

        That is the usual parameter plane, in which nothing needs sorting out. Else return None.
        """
        point, polished = self.cells.point, self.polished
        if len(polished.status) != len(point) or self.status.any() or not polished.is_beside.all():
            return None
        each = np.arange(len(point))
        if not ((point[1:] > point[:-1]).all() and np.array_equal(self.verdict, each)):
            return None
        roots = Roots.around(point, each, polished.root, polished.error)
        stalls = polished.root[:, :0]
        return Outcomes(polished.status, self.iterations, each.astype(np.int32), roots, stalls)

    def _of(self, cells: Indices) -> Polished:
        return Polished._make(array[..., self.verdict[cells]] for array in self.polished)

    def _polish(self, cells: Indices, x: NDArray[Any]) -> Mask:
        """Polish the ends of these cells, and tell which of them now have a verdict.

        ``x`` has a column for each of these cells, or for each of all the cells.
        """
        if not len(cells):
            return np.zeros(0, bool)
        own = self.cells
        x, at, point = own.system.canonical(x[: len(own.starts)]), own.parameters, own.point
        wanted = cells
        if x.shape[1] < len(point):
            at, point, wanted = part_of(at, cells), point[cells], np.arange(len(cells))
        new, chosen, delegate = polish_in_bins(
            own.system, self.stopping, x, at, point, wanted, own.confirm
        )
        stalled = new.status == int(Status.STALLED)
        new.root[:, stalled] = x[:, chosen[stalled]]
        everywhere = len(cells) == len(self.verdict)
        self.verdict[slice(None) if everywhere else cells] = len(self.polished.status) + delegate
        self.polished = Polished.join([self.polished, new]) if len(self.polished.status) else new
        return np.asarray((new.is_beside | (new.status == int(Status.SINGULAR))).take(delegate))

    @np.errstate(all="ignore")
    def _reconsider_singular(self, ends: Ends, cells: Indices | None) -> None:
        """Correct the status of singular cells that have in fact run away or reached a root.

        A matrix is also singular exactly on a multiple root, and where its entries underflow.
        """
        own, which = self.cells, np.flatnonzero(ends.status == int(Status.SINGULAR))
        if not len(which):
            return
        cells = which if cells is None else cells[which]
        x = ends.x[: len(own.starts), which].astype(complex)
        at = part_of(own.parameters, cells)
        sizes = np.maximum(np.abs(own.starts[:, cells]), self.stopping.starts(len(x), at))
        has_run_away = (np.abs(x) > np.where(sizes > 0, _RUNAWAY * sizes, _HUGE)).any(axis=0)
        ends.status[which[has_run_away]] = Status.DIVERGED
        solved = ~own.system.residual(x, at).any(axis=0)
        # The step from there is 0, and counts.
        ends.status[which[solved & ~has_run_away]] = Status.PENDING
        ends.iterations[which[solved & ~has_run_away]] += 1

    def _cannot_be_counted_by_rule(self) -> Indices:
        """Return the cells whose steps the stopping rule cannot count.

        Their root is less exact than the tolerance, or is small although they start at 0.
        """
        stopping, polished, cells = self.stopping, self.polished, self.cells
        if stopping.rule == "residual" or not len(polished.status):
            return np.zeros(0, np.int64)
        moduli, rounding = np.abs(polished.root), cells.iteration.method.rounding
        # The driver takes a step within the rounding for none, whatever the next would be.
        if stopping.rule == "relative":
            return self._beside(polished.is_simple & (rounding > stopping.tolerance))
        blur = np.maximum(polished.error, _SUM_OF_PARTS * rounding * moduli)
        too_fine = (blur > stopping.tolerance).any(axis=0) & polished.is_simple
        at = self._parameters_of_polished() if stopping.sized_by_point else None
        starts = stopping.starts(len(moduli), at)
        small = ((starts == 0) & (moduli > 0) & (moduli < stopping.small)).any(axis=0)
        return self._beside(too_fine | small)

    def _parameters_of_polished(self) -> Parameters:
        """Return the parameters of each polished point, which all the cells it stands for share."""
        # The cells without a verdict, which is -1, fall into a spare last place.
        cell = np.zeros(len(self.polished.status) + 1, np.int64)
        cell[self.verdict] = np.arange(len(self.verdict))
        return part_of(self.cells.parameters, cell[:-1])

    def _beside(self, chosen: Mask) -> Indices:
        """Return the cells that stand beside the chosen ones of the polished roots."""
        if not (wanted := chosen & self.polished.is_beside).any():
            return np.zeros(0, np.int64)
        return np.flatnonzero(np.append(wanted, False)[self.verdict])

    def _go_on(self, doubtful: Indices) -> None:
        own, limit = self.cells, self.stopping.max_iterations
        further, live = min(limit + _FURTHER_STEPS, 2**16 - 2), doubtful
        for tightening in _TIGHTENINGS:
            if not len(live):
                break
            stopping = replace(self.stopping, max_iterations=further, tightening=tightening)
            ends = own.iteration.solve(own.starts[:, live], part_of(own.parameters, live), stopping)
            self._reconsider_singular(ends, live)
            final = self._polish(live, ends.x)
            stopped = ends.status == int(Status.PENDING)
            at_rest = stopped.copy()
            at_rest[ends.resting] = True
            failed = ~at_rest & ~self._of(live).is_beside
            in_time = (ends.iterations < limit) | (ends.status == int(Status.CYCLE))
            failures = np.where(in_time, ends.status, Status.MAX_ITERATIONS)
            self.status[live[failed]] = failures[failed]
            self.iterations[live[failed]] = np.minimum(ends.iterations[failed], limit)
            live = live[stopped & ~final]
        self._count_again(doubtful[self.status[doubtful] == int(Status.PENDING)], earlier=False)

    def _count_by_distance(self, limit: int) -> None:
        own, cells = self.cells, np.flatnonzero(self.status == int(Status.PENDING))
        cells = cells[self.polished.status[self.verdict[cells]] <= int(Status.COMPLEX)]
        # Cells that took alike are stepped together.
        cells = cells[np.argsort(self.iterations[cells], kind="stable")]
        width = max(_RECOUNTED_NUMBERS // 4 // len(own.starts), 1)
        for part in np.split(cells, range(width, len(cells), width)) if len(cells) else ():
            found = self._of(part)
            orbit = own.iteration.iterates(own.starts[:, part], part_of(own.parameters, part))
            reach = np.maximum(found.error.max(axis=0), self.stopping.tolerance)
            count = steps_within(reach, found.root, own.system, islice(orbit, limit + 1))
            self.status[part[count < 0]] = Status.MAX_ITERATIONS
            self.iterations[part] = np.where(count < 0, limit, count)
        np.minimum(self.iterations, limit, out=self.iterations)

    def _count_again(self, cells: Indices, earlier: bool) -> None:
        """Count the steps of these cells again, now that their roots are known.

        ``earlier`` allows a count below the driver's, which then stands if none is found.
        """
        own, width = self.cells, max(_RECOUNTED_NUMBERS // len(self.cells.starts), 1)
        for first in range(0, len(cells), width):
            part = cells[first : first + width]
            found = self._of(part)
            earliest = np.zeros(len(part), int) if earlier else self.iterations[part].astype(int)
            count = steps_to(
                found.root,
                np.where(found.status <= int(Status.COMPLEX), found.error, 0),
                found.is_simple,
                earliest,
                own.system,
                own.iteration,
                own.starts[:, part],
                part_of(own.parameters, part),
            )
            self.status[part[count >= 0]] = Status.PENDING
            self.iterations[part[count >= 0]] = count[count >= 0]
            if not earlier:
                self.status[part[count < 0]] = Status.MAX_ITERATIONS
                self.iterations[part[count < 0]] = self.stopping.max_iterations
