"""One solver's cells in a frame: from the store, or solved afresh."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Mask, Values
from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.plot.pixels import sample
from basins.problem.system import Parameters
from basins.roots.merging import Roots
from basins.service.live.colours import same_as
from basins.service.live.frames import (
    Frame,
    Span,
    axes_of,
    checked,
    is_moving,
    values_along,
    whole_cells,
)
from basins.service.live.maps import LiveMap
from basins.service.live.work import glance_cells, live_cells
from basins.service.queue.results import Result
from basins.store.catalogue import lookup
from basins.store.lattice import Lattice
from basins.store.reading import out_of_bounds
from basins.sweep.window import narrowed, solve_window, uncompiled, with_limit

_TRIED_SAMPLES = 1024


class ReachedRoots(NamedTuple):
    """The roots that some cells reach, along the last axis."""

    values: Values
    parameters: Parameters
    basins: Indices
    outside: Mask
    """A mask of the roots that are real but out of bounds."""
    identity: Roots | Indices
    """The roots' enclosures or their indices in the store, to tell them from another solver's."""

    def among(self, other: "ReachedRoots") -> Indices:
        """Return the index of each root among the other's roots, or -1."""
        if isinstance(self.identity, Roots):
            assert isinstance(other.identity, Roots)
            return same_as(other.identity, self.identity)
        ids = np.append(other.identity, -1)
        place = np.searchsorted(ids[:-1], self.identity)
        return np.where(ids[place] == self.identity, place, -1)


class WindowCells(NamedTuple):
    """One solver's cells in a window. The arrays are by row, from the bottom."""

    extent: list[Any]
    status: NDArray[Any]
    iterations: NDArray[Any]
    period: NDArray[Any]
    """The period of a cell's attractor, if that is no root."""
    root: NDArray[Any]
    found: ReachedRoots | None
    """The roots that the cells reach, or None in an unfinished store."""


def _in_rows(frame: Frame, order: list[str], *arrays: NDArray[Any]) -> list[NDArray[Any]]:
    """Lay arrays out in the frame's rows. They come with an axis for each name in ``order``."""
    axes = [order.index(span.dimension) for span in reversed(frame.spans)]
    return [np.atleast_2d(array.transpose(axes)) for array in arrays]


def stored_cells(result: Result, solver: int, frame: Frame) -> WindowCells:
    dataset, fixed = result.subject.dataset, checked(result.sweep, frame, live=False)
    if frame.max_iterations not in (None, result.sweep.stopping.max_iterations):
        raise InputError("the store has another iteration limit", "Ask for a live window.")
    chosen = {span.dimension: whole_cells(span) for span in frame.spans}
    extent = [own for _, own in chosen.values()]
    cells = dataset[["status", "iterations", "root"]].isel({"solver": solver, **fixed})
    picks = {str(dim): chosen[str(dim)][0] for dim in cells["status"].dims}
    status, iterations = (sample(cells[name], picks) for name in ("status", "iterations"))
    period, root, found = np.zeros_like(status), np.full(status.shape, -1), None
    if "attractor" in dataset.data_vars:
        caught = dataset["attractor"].isel({"solver": solver, **fixed})
        period = lookup(dataset["attractor_period"], sample(caught, picks), 0)
    if result.is_complete:
        ids, place = np.unique(np.append(-1, sample(cells["root"], picks)), return_inverse=True)
        ids, root = ids[1:], place[1:].reshape(status.shape) - 1
        found = ReachedRoots(
            lookup(dataset["root_value"], ids, np.nan).T,
            result.sweep.grid.parameters_at(lookup(dataset["root_point"], ids, 0)),
            result.colours.basin_of_root[ids],
            out_of_bounds(dataset, ids),
            ids,
        )
    status, iterations, period, root = _in_rows(frame, [*picks], status, iterations, period, root)
    return WindowCells(extent, status, iterations, period, root, found)


def require_affordable(live_map: LiveMap, frame: Frame, solvers: int) -> None:
    sweep = with_limit(live_map.sweep, frame.max_iterations)
    checked(sweep, frame, live=True)
    most = live_cells(sweep, live_map.limits, is_moving(sweep, frame))
    if solvers * math.prod(span.pixels for span in frame.spans) > most:
        text = f"a live view of this sweep may have {most:,} cells"
        raise InputError(text, "Ask for fewer pixels, or raise --max-view-work.")


def solved_cells(live_map: LiveMap, solver: int, frame: Frame, glance: bool) -> WindowCells:
    sweep: Sweep = with_limit(live_map.sweep, frame.max_iterations)
    axes, dimensions, extent = axes_of(sweep), {}, []
    for name, index in checked(sweep, frame, live=True).items():
        dimensions[name] = axes[name].with_values(axes[name].values(slice(index, index + 1)))
    for span in frame.spans:
        values, covered = values_along(axes[span.dimension], span)
        dimensions[span.dimension] = axes[span.dimension].with_values(values)
        extent.append(covered)
    part = narrowed(uncompiled(sweep) if glance else sweep, solver, dimensions)
    labels, period = solve_window(part)

    swept = {d.name: d.values() for d in part.grid.dimensions[: part.grid.parameter_rank]}
    roots = labels.roots
    parameters = Lattice(swept, {}).values(roots.point)
    outside = roots.is_real & ~sweep.in_bounds(roots.value, roots.error, parameters)
    basins = live_map.colours().basins(roots, parameters)
    spanned = {span.dimension for span in frame.spans}
    sizes = {d.name: d.size for d in part.grid.dimensions if d.name in spanned}
    arrays = labels.status, labels.iterations, period, labels.root
    status, iterations, period, root = _in_rows(
        frame, [*sizes], *(array.reshape([*sizes.values()]) for array in arrays)
    )
    found = ReachedRoots(roots.value, parameters, basins, outside, roots)
    return WindowCells(extent, status, iterations, period, root, found)


def quickest_sample(live_map: LiveMap) -> int | None:
    """Return the sample that converges soonest, or None if the starts are not sampled.

    A plane through it cuts a basin, whereas one through any sample may well be all grey.
    """
    sweep = live_map.sweep
    if not sweep.grid.sampled:
        return None
    numbers, moving = sweep.grid.dimensions[-1], sweep.planned.points > 1
    count = min(numbers.size, glance_cells(sweep, live_map.limits, moving), _TRIED_SAMPLES)
    if not count:
        return 0
    frame = Frame(spans=[Span(dimension=numbers.name, first=0, last=count, pixels=count)])
    cells = solved_cells(live_map, 0, frame, glance=True)
    return int(np.argmin(np.where(cells.root >= 0, cells.iterations, np.inf)))
