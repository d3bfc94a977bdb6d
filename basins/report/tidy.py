"""A store's cells as tidy data: variables that all have the same dimensions."""

from collections.abc import Hashable

import numpy as np
import psutil
import xarray as xr

from basins.errors import InputError
from basins.formatting import free_name, in_bytes
from basins.store.catalogue import lookup

_FIRST, _KEPT_ATTRIBUTES = ("status", "iterations", "root"), ("name", "config", "versions")


def tidy(dataset: xr.Dataset) -> xr.Dataset:
    """Return the cells in memory, each with what the catalogue says of its root."""
    cells, unknowns = dataset["root"], np.atleast_1d(dataset["unknown"].values)
    _require_memory(cells.size, len(unknowns))
    others = [name for name, own in dataset.data_vars.items() if _is_of_cells(own, cells)]
    names = dict.fromkeys((*_FIRST, *others))
    variables = {name: dataset[name].broadcast_like(cells).variable.compute() for name in names}
    root = variables["root"].values
    if "root_in_bounds" in dataset:
        inside = lookup(dataset["root_in_bounds"], root, False)
        variables["root_in_bounds"] = xr.Variable(cells.dims, inside)
    values = lookup(dataset["root_value"], root, complex(np.nan, np.nan))
    values = values.reshape(*root.shape, len(unknowns))
    for index, unknown in enumerate(unknowns):
        for part, column in (("re", values[..., index].real), ("im", values[..., index].imag)):
            variables[f"root_{unknown}_{part}"] = xr.Variable(cells.dims, column)
    coordinates = cells.drop_vars("unknown", errors="ignore").coords
    kept = {key: dataset.attrs[key] for key in _KEPT_ATTRIBUTES if key in dataset.attrs}
    return xr.Dataset(variables, coordinates, kept).compute().drop_encoding()


def _is_of_cells(variable: xr.DataArray, cells: xr.DataArray) -> bool:
    """Tell whether a variable describes cells, as ``attractor`` and a user's own may."""
    is_ours = str(variable.name).startswith(("solver_", "root_"))
    return set(variable.dims) <= set(cells.dims) and not is_ours


def _require_memory(cells: int, unknowns: int) -> None:
    # Memory goes to the roots, their copy in a table, and the indices that are sorted on the way.
    needed = cells * (32 * unknowns + 48)
    if needed > psutil.virtual_memory().available:
        raise InputError(
            f"{cells:,} cells with their roots need about {in_bytes(needed)} of memory",
            "Select some of them, or export them as CSV, which is written piece by piece.",
        )


def in_real_parts(dataset: xr.Dataset) -> xr.Dataset:
    """Return the dataset with each complex coordinate ``z`` split into ``z_re`` and ``z_im``."""
    coordinates: dict[Hashable, xr.Variable] = {}
    for name, own in dataset.coords.variables.items():
        if own.dtype.kind != "c":
            coordinates[name] = own
            continue
        for part, values in (("re", own.values.real), ("im", own.values.imag)):
            free = free_name(f"{name}_{part}", {*dataset.variables, *coordinates})
            coordinates[free] = xr.Variable(own.dims, values, own.attrs)
    variables = {name: dataset.variables[name] for name in dataset.data_vars}
    return xr.Dataset(variables, coordinates, dataset.attrs)
