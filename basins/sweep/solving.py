"""Solve and label cells, for a tile or for a single start."""

import time
from functools import partial

from basins.arrays import Indices, Values
from basins.config.sweep import Sweep
from basins.iteration.solver import Iteration
from basins.problem.system import Parameters
from basins.roots import compiled
from basins.roots.attractors import caught
from basins.roots.outcomes import Outcomes, Starts, outcomes
from basins.roots.simple import Confirm
from basins.store.attractors import has_room
from basins.store.writing import write_cells
from basins.sweep.tiles import save_attractors, save_tile
from basins.sweep.tiling import Job

# Compiling the confirmation of roots takes as long as NumPy does for this many of them.
_WORTH_COMPILING = 2**16
_POLISHED_AT_A_POINT = 16
_LARGEST_COMPILED = 6


def driver_for(sweep: Sweep, index: int) -> Iteration:
    return sweep.problem.iteration(sweep.plan(index))


def solve_cells(
    sweep: Sweep, solver: int, starts: Values, parameters: Parameters, point: Indices
) -> tuple[Outcomes, float]:
    """Return one solver's outcomes, and the seconds that its iteration took."""
    driver = driver_for(sweep, solver)
    began = time.perf_counter()
    ends = driver.solve(starts, parameters)
    seconds = time.perf_counter() - began - driver.compiling_seconds
    cells = Starts(sweep.system, driver, starts, parameters, point, _compiled_confirmation(sweep))
    found = outcomes(cells, ends)
    if (system := sweep.system.symbolic) and has_room(sweep):
        ends = ends._replace(status=found.status)
        found = found._replace(caught=caught(system, driver, starts, parameters, point, ends))
    return found, seconds


def _compiled_confirmation(sweep: Sweep) -> Confirm | None:
    """Return the compiled confirmation of roots, or None where it cannot be used or would not pay.

    The choice changes a root's last digit, so it is made for the whole sweep.
    """
    system, planned = sweep.system.symbolic, sweep.planned
    roots = min(planned.cells, _POLISHED_AT_A_POINT * planned.points) * planned.solvers.total()
    if system is None or len(system.unknowns) > _LARGEST_COMPILED:
        return None
    # The pieces of real equations are chosen by parameters that no kernel knows.
    if roots < _WORTH_COMPILING or system.real_functions:
        return None
    return partial(compiled.confirm, sweep.complex_parameters, roots)


def solve_tile(job: Job, tile: int) -> int:
    """Compute and write a tile, with labels of its own, and return its number of cells."""
    sweep, workspace = job.sweep, job.workspace
    box = job.tiling.box(tile)
    starts, parameters = sweep.cells_in(box[1:], box[0].start)
    labels, seconds = solve_cells(sweep, box[0].start, starts, parameters, job.tiling.points(tile))
    roots = labels.roots._replace(cell=job.tiling.sweep_cells(tile, labels.roots.cell))

    workspace.confirm()
    write_cells(workspace.location, box, status=labels.status, iterations=labels.iterations)
    if labels.caught:
        save_attractors(job, tile, labels.caught)
    save_tile(job, tile, labels._replace(roots=roots), seconds)
    return len(labels.root)
