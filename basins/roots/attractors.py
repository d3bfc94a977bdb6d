"""Where cells end that reach no root: on cycles, and at the method's strange fixed points.

Each is solved for as a fixed point of so many of the method's own steps, with slopes from central
differences, so that it works alike for every method.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from basins.arrays import Indices, Mask, Reals, Values
from basins.iteration.cycles import watched_from
from basins.iteration.solver import Ends, Iteration
from basins.problem.system import Parameters, System, part_of
from basins.roots.merging import Roots, merge
from basins.roots.pointwise import generic_direction, invert, length, times
from basins.status import Status

MOST_NUMBERS = 16
"""The most numbers in a method's state. The slopes take twice as many orbits."""
# As shares of an unknown's size: the differences' step, the error that is claimed, the longest way
# from a cell's end, and the least extent of a cycle that is more than rounding about a root.
_NUDGE, _ERROR, _FURTHEST, _APART = 2.0**-18, 2.0**-32, 2.0**-6, 2.0**-20
_MOST_CORRECTIONS, _BATCH_NUMBERS = 6, 2**15


class Attractors(NamedTuple):
    places: Roots
    """One point of each attractor."""
    period: Indices
    multiplier: Values
    """The multiplier; for a system or a method with memory, the eigenvalue of largest modulus."""
    cells: Indices
    """The number of cells that ended on each attractor."""

    def arrays(self) -> list[np.ndarray]:
        return [*self.places, *self[1:]]

    @staticmethod
    def of_arrays(arrays: Sequence[np.ndarray]) -> Attractors:
        return Attractors(Roots(*arrays[:-3]), *arrays[-3:])


class Caught(NamedTuple):
    attractors: Attractors
    which: Indices
    """Each cell's index into ``attractors``, or -1."""


def merged(sets: Sequence[Attractors]) -> tuple[Attractors, Indices]:
    """Return the distinct attractors, and the index of each given one among them.

    Each is kept as its first cell found it.
    """
    columns = zip(*(own.arrays() for own in sets), strict=True)
    given = Attractors.of_arrays([np.concatenate(column, -1) for column in columns])
    places, index = merge(given.places)
    order = np.argsort(given.places.cell)
    kept = order[np.searchsorted(given.places.cell, places.cell, sorter=order)]
    cells = np.bincount(index, given.cells, places.size).astype(np.int64)
    return Attractors(places, given.period[kept], given.multiplier[kept], cells), index


@np.errstate(all="ignore")
def caught(
    system: System,
    iteration: Iteration,
    starts: Values,
    parameters: Parameters,
    point: Indices,
    ends: Ends,
) -> Caught | None:
    """Return the attractors that the cells ended on, or None if no cell is on one.

    ``ends`` must have the cells' final statuses.
    """
    method, stopping = iteration.method, iteration.stopping
    is_candidate = (ends.status == int(Status.CYCLE)) | (ends.status == int(Status.STALLED))
    is_candidate[ends.resting] |= ends.status[ends.resting] == int(Status.MAX_ITERATIONS)
    cells, height = np.flatnonzero(is_candidate), len(ends.x) + len(method.memory)
    if not len(cells) or height > MOST_NUMBERS:
        return None
    longest, found = stopping.max_iterations - watched_from(stopping.max_iterations), []
    width = _BATCH_NUMBERS // height**2
    for part in np.split(cells, range(width, len(cells), width)):
        orbits = _Orbits(iteration, part_of(parameters, part))
        state = ends.x[:, part].astype(complex)
        if method.memory:
            state = orbits.after(starts[:, part], ends.iterations[part].astype(np.int64))
        period = np.ones(len(part), np.int64)
        if len(cycling := np.flatnonzero(ends.status[part] == int(Status.CYCLE))):
            period[cycling] = orbits[cycling].first_return(state[:, cycling], max(longest, 2))
        for steps in np.unique(period).tolist():
            own = np.flatnonzero(period == steps)
            found.append(
                _settled(system, orbits[own], state[:, own], steps, point[part[own]], part[own])
            )
    cells = np.concatenate([own.places.cell for own in found])
    if not len(cells):
        return None
    attractors, place = merged(found)
    index = np.full(len(point), -1)
    index[cells] = place
    return Caught(attractors, index)


class _Orbits:
    """The orbits of some cells.

    A state holds the unknowns, the auxiliary ones and the memory, by row and cell.
    """

    def __init__(self, iteration: Iteration, parameters: Parameters) -> None:
        self.iteration, self.parameters = iteration, parameters

    def __getitem__(self, cells: Indices) -> _Orbits:
        return _Orbits(self.iteration, part_of(self.parameters, cells))

    def states(self, state: Values, steps: int) -> Values:
        orbit = islice(self.iteration.iterates(state, self.parameters), steps + 1)
        return np.array([np.vstack(parts) for parts in orbit], complex)

    def after(self, starts: Values, steps: Indices) -> Values:
        orbit = (
            np.vstack(parts) + 0j for parts in self.iteration.iterates(starts, self.parameters)
        )
        state = next(orbit)
        for step, now in enumerate(islice(orbit, int(steps.max()))):
            state = np.where(step < steps, now, state)
        return np.asarray(state)

    def sizes(self, orbit: Values) -> Reals:
        """Return each row's size: its own, or that of its starts if it is all but 0.

        The size is less where the cycle is small.
        """
        own = np.abs(orbit).max(axis=0)
        starts = self.iteration.stopping.starts(orbit.shape[1], self.parameters)
        fallback = np.where(starts > 0, starts, np.where(own > 0, own, 1))
        sizes = np.where(own > 2.0**-12 * fallback, own, fallback)
        extent = np.abs(orbit - orbit[0]).max(axis=0)
        return np.where(
            extent > _APART * sizes, np.clip(2 * extent, 2.0**-10 * sizes, sizes), sizes
        )

    def first_return(self, state: Values, longest: int) -> Indices:
        orbit = self.states(state, longest)
        apart = np.nan_to_num(
            (np.abs(orbit[1:] - state) / self.sizes(orbit)).max(axis=1), nan=np.inf
        )
        return np.asarray(1 + np.argmax(apart <= np.maximum(8 * apart.min(axis=0), _APART), axis=0))

    def linearised(self, state: Values, sizes: Reals, steps: int) -> tuple[Values, Values, Mask]:
        """Return where so many steps lead, the slopes of that map, and whether it is smooth.

        The slopes are in units of the sizes.
        """
        height, count = state.shape
        signs = np.hstack([np.zeros((height, 1)), np.eye(height), -np.eye(height)])
        nudged = state[:, None] + _NUDGE * signs[..., None] * sizes[:, None]
        many = self[np.tile(np.arange(count), 2 * height + 1)]
        ends = many.states(nudged.reshape(height, -1), steps)[-1].reshape(nudged.shape)
        ahead, behind = np.split((ends[:, 1:] - ends[:, :1]) / (_NUDGE * sizes[:, None]), 2, axis=1)
        return ends[:, 0], (ahead - behind) / 2, np.abs(ahead + behind).max(axis=(0, 1)) < 0.1


def _settled(
    system: System, orbits: _Orbits, state: Values, period: int, point: Indices, cell: Indices
) -> Attractors:
    """Return an attractor for each of these cells whose orbit is confirmed."""
    height, count = state.shape
    sizes, first, state = orbits.sizes(orbits.states(state, period)), state, state.copy()
    slopes, is_sound = np.zeros((height, height, count), complex), np.zeros(count, bool)
    live = np.arange(count)
    for _ in range(_MOST_CORRECTIONS):
        own = sizes[:, live]
        image, slopes[..., live], is_smooth = orbits[live].linearised(state[:, live], own, period)
        inverse = invert(np.eye(height)[..., None] - slopes[..., live])
        correction = times(inverse, (image - state[:, live]) / own)
        state[:, live] += correction * own
        is_done = length(correction) < _ERROR
        # With a multiplier of 1 it is not isolated, as where steps are lost in rounding.
        is_sound[live] = is_done & is_smooth & (np.abs(inverse).max(axis=(0, 1)) < 2.0**16)
        if not len(live := live[~is_done & (length((state - first)[:, live] / own) < _FURTHEST)]):
            break
    n, kept = len(system.unknowns), np.flatnonzero(is_sound)
    orbits, sizes = orbits[kept], sizes[:, kept]
    if len(kept):
        orbit = orbits.states(state[:, kept], period)
    else:
        orbit = np.zeros((period + 1, height, 0))
    # An orbit that closes in from alternate sides seems at first to have twice its period.
    least = 1 + np.argmax((np.abs(orbit[1:] - orbit[0]) <= _APART * sizes).all(axis=1), axis=0)
    multiplier = _largest_eigenvalues(slopes[..., kept])
    for steps in np.unique(least[least < period]).tolist():
        short = np.flatnonzero(least == steps)
        again = orbits[short].linearised(orbit[0][:, short], sizes[:, short], steps)[1]
        multiplier[short] = _largest_eigenvalues(again)

    # The same member must stand for a cycle, at whichever its cells have stopped.
    projected = (orbit[:-1] / sizes * (1 + 0.2718j)).real
    rank = (projected * np.abs(generic_direction(height))).sum(axis=1)
    value = np.take_along_axis(orbit, rank.argmin(axis=0)[None, None], 0)[0, :n]
    error = _ERROR * sizes[:n]
    value = _without_dust(value, error)
    wanted = np.flatnonzero((least > 1) | _is_no_root(system, value, sizes[:n], orbits.parameters))
    places = Roots.around(point[kept], cell[kept], value, 4 * error).take(wanted)
    multiplier = _without_dust(multiplier, 2.0**-24)[wanted]
    return Attractors(places, least[wanted], multiplier, np.ones(len(wanted), np.int64))


def _largest_eigenvalues(matrices: Values) -> Values:
    if len(matrices) == 1:
        return np.array(matrices[0, 0])
    values = np.linalg.eigvals(np.nan_to_num(np.moveaxis(matrices, -1, 0)))
    # Of a conjugate pair, the upper one is taken.
    best = (np.abs(values) + 1e-6 * values.imag).argmax(axis=1)
    return np.take_along_axis(values, best[:, None], 1)[:, 0]


def _without_dust(z: Values, error: Reals | float) -> Values:
    return np.asarray(
        z.real * (np.abs(z.real) > error) + 1j * z.imag * (np.abs(z.imag) > error) + 0.0
    )


def _is_no_root(system: System, x: Values, sizes: Reals, parameters: Parameters) -> Mask:
    """Tell which of these points are not roots of the equations.

    Beside a root the residual grows many times over within a nudge, and it may be all noise.
    """
    local = system.linearise(x, parameters)
    beside = system.residual(x + _NUDGE * sizes * generic_direction(len(x)), parameters)
    is_small = np.abs(local.residual) <= np.maximum(np.abs(beside) / 16, 2**10 * local.noise)
    return np.asarray(~(is_small & np.isfinite(local.residual)).all(axis=0))
