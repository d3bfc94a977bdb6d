"""Slices of a store, chosen by the values of its dimensions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from basins.errors import InputError, suggest
from basins.expressions.evaluation import constant_value
from basins.expressions.parsing.scope import parse_expression
from basins.store.spacing import SHORT_LIST, spacing_of


def select(dataset: xr.Dataset, selection: Mapping[str, Any] | None) -> xr.Dataset:
    """Fix dimensions at their nearest values, and keep some solvers.

    A solver is named by its label, its method or its index, and a list names several.
    """
    if "solver" not in dataset["status"].dims:
        names = [
            name
            for name in ("status", "iterations", "root", "attractor")
            if name in dataset.data_vars
        ]
        dataset = dataset.assign({name: dataset[name].expand_dims("solver") for name in names})
    dims = [str(dim) for dim in dataset["status"].dims]
    indices: dict[str, Any] = {}
    for name, wanted in (selection or {}).items():
        if name not in dims:
            raise InputError(f"the store has no dimension {name!r}", suggest(name, dims))
        if name == "solver":
            named = wanted if isinstance(wanted, list | tuple) else [wanted]
            indices[name] = list(dict.fromkeys(i for one in named for i in _solvers(dataset, one)))
        else:
            indices[name] = _nearest(dataset[name], wanted)
    return dataset.isel(indices)


def _solvers(dataset: xr.Dataset, wanted: str | int) -> list[int]:
    labels = [str(label) for label in dataset["solver"].values]
    methods = np.atleast_1d(dataset["method"].values)
    for names in (labels, methods, range(len(labels))):
        spaceless = [str(name).replace(" ", "") for name in names]
        if found := [i for i, name in enumerate(spaceless) if name == str(wanted).replace(" ", "")]:
            return found
    raise InputError(f"the store has no solver {wanted!r}", suggest(str(wanted), labels))


def _nearest(coordinate: xr.DataArray, wanted: Any) -> int:
    try:
        value = constant_value(parse_expression(str(wanted)))
    except InputError as error:
        mend = "Give a number, such as 1.5, 2i or pi/2."
        raise InputError(error.problem, mend, (str(coordinate.name),)) from None
    values = coordinate.values
    index = int(np.argmin(np.abs(values - value)))
    neighbours = values[max(index - 1, 0) : index + 2]
    if "spacing" in coordinate.attrs and spacing_of(coordinate, SHORT_LIST) == "list":
        slack = 1e-4 * abs(value)
    else:
        slack = np.abs(neighbours - values[index]).max()
    if not abs(values[index] - value) <= slack:
        raise InputError(
            f"{coordinate.name} = {wanted} was not swept",
            f"The nearest value in the store is {values[index]:g}.",
        )
    return index
