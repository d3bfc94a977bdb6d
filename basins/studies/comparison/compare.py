"""Gather the figures of several stores into one dataset of solvers by problems."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from basins.errors import InputError
from basins.methods.order import order_of_method
from basins.progress import with_a_bar
from basins.store.lattice import sweep_of
from basins.store.reading import Store, open_finished
from basins.store.selection import select as select_cells
from basins.studies.statistics.effort import costs
from basins.studies.summary.summarise import summarise


@with_a_bar("comparing")
def compare(
    stores: Store | Iterable[Store], *, select: Mapping[str, Any] | None = None
) -> xr.Dataset:
    """Return one table of solvers by problems, each of which is a store. An absent pair has NaN.

    ``mean_iterations`` is of the converged cells, and ``mean_iterations_with_failures`` counts each
    of the others as ``max_iterations``. ``efficiency_index`` is the ``order`` to the power of one
    over ``evaluations_per_step``. There are also ``not_converged_fraction``, ``mean_evaluations``
    and ``seconds_per_cell``, and for each problem ``stop``, ``tolerance`` and ``cells``.
    """
    given = [stores] if isinstance(stores, str | os.PathLike | xr.Dataset) else list(stores)
    if not given:
        raise InputError("there is nothing to compare", "Give one store or more.")
    parts = [_of_store(store, select) for store in given]
    names = [str(part.attrs["name"]) for part in parts]
    names = [f"{name} ({k + 1})" if names.count(name) > 1 else name for k, name in enumerate(names)]
    solvers = list(
        dict.fromkeys(label for part in parts for label in part["solver"].values.tolist())
    )
    result = xr.concat(
        [part.reindex(solver=solvers) for part in parts], "problem", combine_attrs="drop"
    )
    return result.assign_coords(problem=names)


def _of_store(store: Store, select: Mapping[str, Any] | None) -> xr.Dataset:
    dataset = select_cells(open_finished(store), select)
    sweep, summary = sweep_of(dataset), summarise(store, select=select)
    spent, limit = costs(dataset), sweep.stopping.max_iterations
    converged, mean = summary["converged_fraction"].values, summary["mean_iterations"].values
    evaluations = np.array(spent["evaluations_per_step"], float)
    methods = {choice.label: choice.solver.method for choice in sweep.solvers}
    is_system = len(sweep.system.unknowns) > 1
    orders = np.array(
        [order_of_method(methods[str(s)], is_system) for s in dataset["solver"].values]
    )
    figures = {
        "not_converged_fraction": 1 - converged,
        "mean_iterations": mean,
        "mean_iterations_with_failures": np.nan_to_num(mean) * converged + limit * (1 - converged),
        "evaluations_per_step": evaluations,
        "mean_evaluations": mean * evaluations,
        "order": orders,
        "efficiency_index": orders ** (1 / evaluations),
        "seconds_per_cell": np.array(spent["seconds_per_cell"]),
    }
    settings = {key: sweep.config[key] for key in ("stop", "tolerance", "max_iterations")}
    return xr.Dataset(
        {name: ("solver", values) for name, values in figures.items()}
        | settings
        | {"cells": dataset["status"].size // len(mean)},
        {"solver": dataset["solver"].values.tolist()},
        {"name": sweep.name},
    )
