"""Part of a sweep's grid, solved afresh at any resolution and held in memory."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.roots.labelling import statuses_of
from basins.roots.merging import Roots, merge
from basins.roots.outcomes import Outcomes
from basins.sweep.solving import solve_cells
from basins.sweep.tiling import Tiling
from basins.workers.pools import threads

_PARTS, _FEWEST_CELLS = 4, 2**12


def narrowed(sweep: Sweep, solver: int, dimensions: Mapping[str, Dimension]) -> Sweep:
    """Return a sweep of one solver on other values of the same dimensions, with the same kernel.

    Sampled ranges may be among them. The others then keep their values in the first sample given.
    """
    grid = sweep.grid
    chosen = [dimensions[dimension.name] for dimension in grid.dimensions]
    if crossed := [dimensions[d.name] for d in grid.sampled if d.name in dimensions]:
        values = grid.samples(chosen[-1].values(slice(1)))
        held = (d.with_values(values[d.name]) for d in grid.sampled if d.name not in dimensions)
        grid, chosen = replace(grid, sampled=tuple(held)), [*chosen[:-1], *crossed, chosen[-1]]
    grid = replace(grid, dimensions=tuple(chosen))
    return replace(sweep, solvers=(sweep.solvers[solver],), grid=grid)


def uncompiled(sweep: Sweep) -> Sweep:
    """Return the sweep set not to compile, for a few cells of equations that may never recur.

    Only the rounding differs.
    """
    if not sweep.problem.is_quick_to_record:
        return sweep
    return replace(sweep, planned=sweep.planned._replace(cells=0))


def live(sweep: Sweep) -> Sweep:
    """Return the sweep for windows of any size, which repay compiling however small its grid is."""
    return replace(sweep, planned=sweep.planned._replace(is_live=True))


def with_limit(sweep: Sweep, max_iterations: int | None) -> Sweep:
    if max_iterations is None:
        return sweep
    return replace(sweep, stopping=replace(sweep.stopping, max_iterations=max_iterations))


def solve_window(sweep: Sweep) -> tuple[Outcomes, NDArray[np.uint8]]:
    """Return a one-solver sweep's outcomes in its grid's shape, and the attractors' periods."""
    tiling = Tiling.of(sweep, max(-(-sweep.cells // _PARTS), _FEWEST_CELLS))

    def solve(tile: int) -> Outcomes:
        starts, parameters = sweep.cells_in(tiling.box(tile)[1:], 0)
        return solve_cells(sweep, 0, starts, parameters, tiling.points(tile))[0]

    # A window has threads of its own, so that a quick one never waits behind a slow one.
    with threads() as pool:
        parts = list(pool.map(solve, range(tiling.tiles)))
    roots, place = merge(Roots.join([part.roots for part in parts]))
    status, root, steps = (
        np.empty(sweep.shape, dtype) for dtype in (np.uint8, np.int32, np.uint16)
    )
    first, periods = 0, np.zeros(sweep.shape, np.uint8)
    for tile, part in enumerate(parts):
        box = tiling.box(tile)
        own = np.append(place[first : first + part.roots.size], -1)[part.root]
        first += part.roots.size
        settled = statuses_of(own, roots.is_real, part.status)
        for whole, values in ((root, own), (status, settled), (steps, part.iterations)):
            whole[box] = values.reshape(whole[box].shape)
        if part.caught:
            each = np.append(part.caught.attractors.period, 0)[part.caught.which]
            periods[box] = each.reshape(periods[box].shape)
    stalls = np.hstack([part.stalls for part in parts])
    return Outcomes(status[0], steps[0], root[0], roots, stalls), periods[0]
