"""Open a store, and read it in pieces of bounded size."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from basins.errors import BasinsError, InputError
from basins.store.catalogue import lookup
from basins.store.location import Location
from basins.store.spacing import spacing_of

if TYPE_CHECKING:
    import xarray as xr

Store: TypeAlias = "str | os.PathLike[str] | xr.Dataset"

FORMAT_VERSION = 1
FEASIBILITY, PROOF = "feasibility", "proof"
"""These are the names of the groups that a finished store may gain."""
_BLOCK_CELLS = 2**20
_RUN_AGAIN = "Copy the store again, or run its sweep with --overwrite."


def read_attributes(location: Location) -> dict[str, Any] | None:
    """Return the store's attributes, or None if there is no store."""
    try:
        attributes = dict(json.loads(location.read("zarr.json") or b"")["attributes"])
    except (ValueError, KeyError, TypeError):
        return None
    return attributes if _are_ours(attributes, location) else None


def _are_ours(attributes: Mapping[str, Any], place: object) -> bool:
    if "format_version" not in attributes or "config" not in attributes:
        return False
    if attributes["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{place} has format version {attributes['format_version']}, and this release "
            f"reads version {FORMAT_VERSION}",
            "Upgrade basins.",
        )
    return True


def open_store(store: Store) -> xr.Dataset:
    """Open a store lazily. A dataset is returned as it is."""
    # Workers write stores but never open them, and are spared these imports.
    import xarray as xr

    from basins.store.verified import VerifiedStore

    if isinstance(store, xr.Dataset):
        if not _are_ours(store.attrs, "the dataset"):
            raise InputError("the dataset is not that of a basins store", "Keep its attributes.")
        _require_intact(store)
        return store
    location = Location.of(store)
    try:
        attributes = read_attributes(location)
    except OSError as error:
        raise BasinsError(f"cannot read {location}: {error.strerror or error}") from error
    if attributes is None:
        raise InputError(f"{location} is not a basins store", "Give the folder that 'run' wrote.")
    if "tile" not in attributes:
        raise InputError(f"{location} was interrupted while empty", "Run its sweep again.")
    source: Any = VerifiedStore(location, _RUN_AGAIN, bool(attributes.get("complete")))
    # By its name, xarray would first look through all installed packages for others.
    engine = xr.backends.ZarrBackendEntrypoint
    dataset = xr.open_dataset(source, engine=engine, zarr_format=3, cache=False)
    dataset.encoding["source"] = location.url
    # xarray cannot mask NumPy's own strings, and NetCDF has no attributes that are true or false.
    dataset["solver_domain"] = dataset["solver_domain"].astype(object)
    dataset.attrs["complete"] = int(dataset.attrs["complete"])
    return dataset


def _require_intact(dataset: xr.Dataset) -> None:
    """Refuse a masked, averaged or concatenated dataset, whose cells would get the wrong roots."""
    is_masked = "root" in dataset and dataset["root"].dtype.kind == "f"
    if is_masked or ("root_value" in dataset and dataset["root_value"].ndim > 2):
        raise InputError(
            "the dataset has been masked, averaged or concatenated",
            "Give it as it was opened, or a part of it from sel or isel.",
        )


def open_finished(store: Store) -> xr.Dataset:
    """Open a store whose cells are all computed and labelled."""
    dataset = open_store(store)
    if not dataset.attrs.get("complete", True):
        raise InputError("the sweep is not complete", "Run its config again to finish it.")
    return dataset


def reached_roots(dataset: xr.Dataset) -> xr.DataArray:
    """Return the root that each cell reached, along ``unknown``, or NaN where it reached none.

    Select the cells first if the store is large: the result is held in memory.
    """
    import xarray as xr

    _require_intact(dataset)
    root = dataset["root"]
    values = lookup(dataset["root_value"], root.values, complex(np.nan, np.nan))
    coordinates = {**root.coords, "unknown": dataset["unknown"]}
    return xr.DataArray(values, coordinates, (*root.dims, "unknown"), name="reached_root")


def swept_dimensions(dataset: xr.Dataset, role: str) -> list[str]:
    """Return the cells' remaining dimensions that have a role, ``parameter`` or ``start``."""
    return [str(dim) for dim in dataset["status"].dims if dataset[dim].attrs.get("role") == role]


def sample_dimension(dataset: xr.Dataset) -> str | None:
    """Return the dimension that numbers the sampled starts, if the dataset still has it."""
    dims = swept_dimensions(dataset, "start")
    return next((dim for dim in dims if dataset[dim].attrs["spacing"] == "sobol"), None)


def out_of_bounds(dataset: xr.Dataset, root: NDArray[np.integer]) -> NDArray[np.bool_]:
    """Tell which of these indices are of real roots that fail the bounds."""
    if "root_in_bounds" not in dataset:
        return np.zeros(root.shape, bool)
    is_real, inside = (lookup(dataset[f"root_{k}"], root, False) for k in ("is_real", "in_bounds"))
    return np.asarray(is_real & ~inside)


def start_ranges(dataset: xr.Dataset) -> list[str]:
    """Return the remaining dimensions along which the starts are a real range."""
    return [
        dim
        for dim in swept_dimensions(dataset, "start")
        if spacing_of(dataset[dim]) in ("linear", "log")
        and dataset[dim].dtype.kind == "f"
        and dataset.sizes[dim] > 1
    ]


def blocks(cells: xr.DataArray, dims: Sequence[str] | None = None) -> Iterator[dict[str, slice]]:
    """Yield slices that cover a few chunks at a time, along ``dims`` or all but the solver's."""
    dims = [str(dim) for dim in cells.dims if dim != "solver"] if dims is None else dims
    chunks = cells.encoding.get("preferred_chunks", {})
    steps = {dim: min(chunks.get(dim, 1), size) for dim, size in cells.sizes.items()}
    steps["solver"] = 1
    for dim in reversed(cells.dims):
        if dim != "solver":
            room = max(_BLOCK_CELLS // int(np.prod(list(steps.values()))), 1)
            steps[dim] = min(steps[dim] * room, cells.sizes[dim])
    for corner in product(*(range(0, cells.sizes[dim], steps[dim]) for dim in dims)):
        yield {
            dim: slice(at, min(at + steps[dim], cells.sizes[dim]))
            for dim, at in zip(dims, corner, strict=True)
        }


def is_store(source: object) -> bool:
    """Tell a store from a config, for the calls that take either."""
    if not isinstance(source, str | os.PathLike):
        import xarray as xr

        return isinstance(source, xr.Dataset)
    text = os.path.expanduser(str(source))
    return "://" in text or os.path.isdir(text) or Path(text).suffix == ".zarr"
