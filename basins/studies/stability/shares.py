"""At which parameter points every start of a solver reaches a root."""

import numpy as np
import xarray as xr

from basins.store.reading import blocks, swept_dimensions
from basins.studies.tally import is_converged


def stable_fractions(dataset: xr.Dataset) -> list[float]:
    """By solver: the share of those points."""
    parameters, status = swept_dimensions(dataset, "parameter"), dataset["status"]
    points = int(np.prod([dataset.sizes[name] for name in parameters]))
    good = np.zeros(dataset.sizes["solver"])
    for solver in range(len(good)):
        for block in blocks(status, parameters):
            cells = status.isel(solver=solver).variable[block].values
            starts = tuple(range(len(parameters), cells.ndim))
            good[solver] += np.count_nonzero(is_converged(cells).all(axis=starts))
    return list((good / points).tolist())
