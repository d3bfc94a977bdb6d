"""The share of the parameter points at which every start of a solver reaches a root."""

from typing import Any

import numpy as np
import xarray as xr

from basins.store.lattice import sweep_of
from basins.store.reading import blocks, swept_dimensions
from basins.studies.tally import is_converged
from basins.tables import LABELLED, Column, Document, Table, from_records, text_column


def stable_fractions(dataset: xr.Dataset) -> list[float]:
    """Return for each solver the share of the parameter points at which every start converges."""
    parameters, status = swept_dimensions(dataset, "parameter"), dataset["status"]
    points = int(np.prod([dataset.sizes[name] for name in parameters]))
    good = np.zeros(dataset.sizes["solver"])
    for solver in range(len(good)):
        for block in blocks(status, parameters):
            cells = status.isel(solver=solver).variable[block].values
            starts = tuple(range(len(parameters), cells.ndim))
            good[solver] += np.count_nonzero(is_converged(cells).all(axis=starts))
    return list((good / points).tolist())


def stability_document(dataset: xr.Dataset) -> dict[str, Any]:
    shares = zip(dataset["solver"].values.tolist(), stable_fractions(dataset), strict=True)
    return {
        "is_critical": sweep_of(dataset).is_critical,
        "solvers": [{"solver": label, "stable_fraction": part} for label, part in shares],
    }


def stability_tables(document: Document) -> list[Table]:
    orbits = "free critical orbit" if document["is_critical"] else "start"
    title = f"Parameter points at which every {orbits} reaches a root"
    columns = [text_column("solver"), Column("stable_fraction", "share", "share")]
    return [from_records("stability", title, columns, document["solvers"], look=LABELLED)]
