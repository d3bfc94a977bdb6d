"""What each solver spends: iterations, the work in each, and time."""

import json
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.iteration.method import Cost
from basins.store.lattice import sweep_of
from basins.store.reading import blocks
from basins.studies.tally import GroupedCells, Tally, is_converged

_QUANTILES = {"median_iterations": 0.5, "p95_iterations": 0.95}


def iteration_statistics(cells: GroupedCells) -> dict[str, NDArray[Any]]:
    """Return the mean and quantiles of the converged cells' iterations, by solver and group.

    A quantile is a count that occurs.
    """
    shape = cells.solvers, cells.groups
    tally = Tally(shape[0] * shape[1], 2**16)
    for solver in range(cells.solvers):
        for block in blocks(cells.dataset["status"]):
            converged = is_converged(cells.read("status", solver, block))
            rows = np.broadcast_to(solver * cells.groups + cells.group(block), converged.shape)
            tally.add(rows[converged], cells.read("iterations", solver, block)[converged])
    row, steps, counts = tally.items()
    totals = np.bincount(row, counts, tally.shape[0])
    with np.errstate(invalid="ignore"):
        found = {"mean_iterations": np.bincount(row, steps * counts, len(totals)) / totals}
    for name, share in _QUANTILES.items():
        rank = np.cumsum(totals) - totals + np.ceil(share * totals)
        place = np.searchsorted(np.cumsum(counts), rank)
        found[name] = np.where(totals > 0, np.append(steps, 0)[place], np.nan)
    return {name: values.reshape(shape) for name, values in found.items()}


def costs(dataset: xr.Dataset) -> dict[str, list[float]]:
    """Return each solver's work in a step, and its time for a cell.

    The time is that of the whole sweep, whatever has been selected.
    """
    methods = {choice.label: choice.solver.method for choice in sweep_of(dataset).solvers}
    each = [methods[str(label)].cost for label in dataset["solver"].values]
    seconds = json.loads(dataset.attrs.get("seconds_per_cell", "{}"))
    return {
        **{f"{name}_per_step": [getattr(cost, name) for cost in each] for name in Cost._fields},
        "seconds_per_cell": [seconds.get(str(s), np.nan) for s in dataset["solver"].values],
    }
