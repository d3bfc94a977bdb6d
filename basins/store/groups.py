"""The groups that a finished store gains, which are written piece by piece through Zarr."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

from basins.errors import BasinsError, InputError
from basins.formatting import free_name
from basins.store.lattice import sweep_of
from basins.store.location import Location
from basins.store.metadata import list_group, listed_members
from basins.store.reading import PROOF, read_attributes
from basins.store.retrying import is_read_only
from basins.store.verified import VerifiedStore
from basins.store.workspace import claim

# A chunk is written even if it holds only the fill value, so that a missing one always means
# damage.
_EVERY_CHUNK: Any = {"write_empty_chunks": True}
_CHUNK_NUMBERS = 2**20


def create_array(
    group: zarr.Group,
    name: str,
    sizes: Mapping[str, int],
    dtype: Any,
    chunks: Sequence[int] | None = None,
    fill: Any = None,
    attributes: dict[str, Any] | None = None,
) -> Any:
    return group.create_array(
        name,
        shape=tuple(sizes.values()),
        dimension_names=tuple(sizes),
        dtype=dtype,
        chunks=tuple(chunks or (max(size, 1) for size in sizes.values())),
        fill_value=fill,
        attributes=attributes,
        compressors=(BloscCodec(cname="zstd", clevel=1, shuffle="shuffle"), Crc32cCodec()),
        config=_EVERY_CHUNK,
        overwrite=True,
    )


def create_texts(group: zarr.Group, name: str, dim: str, texts: Sequence[str]) -> None:
    create_array(group, name, {dim: len(texts)}, str)[:] = np.array(
        texts, dtype=np.dtypes.StringDType()
    )


def write_dataset(dataset: xr.Dataset, group: zarr.Group) -> None:
    for name, variable in dataset.variables.items():
        sizes, values = {str(dim): size for dim, size in variable.sizes.items()}, variable.values
        if values.dtype.kind in "UO":
            create_texts(group, str(name), next(iter(sizes)), values.tolist())
            continue
        chunks = [max(size, 1) for size in values.shape]
        if chunks:
            fitting_rows = _CHUNK_NUMBERS * chunks[0] // max(values.size, 1)
            chunks[0] = min(chunks[0], max(fitting_rows, 1))
        array = create_array(
            group, str(name), sizes, values.dtype, chunks, attributes=variable.attrs
        )
        array[...] = values
    # The attributes come last, since they tell that the result is whole.
    group.update_attributes(dataset.attrs | {"complete": True})


def require_whole(dataset: xr.Dataset, why: str) -> None:
    sweep = sweep_of(dataset)
    expected: dict[str, Any] = {"solver": [choice.label for choice in sweep.solvers]}
    expected |= {d.name: d.values() for d in sweep.grid.dimensions}
    # Another machine may round a logarithmic range otherwise, so only the order is compared.
    if dataset["status"].dims != tuple(expected) or not all(
        np.array_equal(np.argsort(dataset[name].values), np.argsort(values))
        for name, values in expected.items()
    ):
        mend = "Pass the whole store in its own order, and select from the result."
        raise InputError(f"{why}, and this is a slice", mend)


def home_of(dataset: xr.Dataset) -> Location | None:
    """Return the store that the dataset came from, unless that holds another sweep by now."""
    if not (source := dataset.encoding.get("source")):
        return None
    stored = read_attributes(location := Location.of(source)) or {}
    return location if stored.get("config") == dataset.attrs["config"] else None


def _free_name(dataset: xr.Dataset, name: str) -> str:
    """Return the folder for a group. A dimension is a folder too, and may have taken the name."""
    grid = sweep_of(dataset).grid
    return free_name(name, {d.name.casefold() for d in (*grid.dimensions, *grid.sampled)})


def saved_group(dataset: xr.Dataset, name: str) -> xr.Dataset | None:
    """Return the named group of the dataset's store, or None unless the store has it whole."""
    if (location := home_of(dataset)) is None:
        return None
    folder = _free_name(dataset, name)
    listed = listed_members(location).get(folder, {}).get("attributes", {})
    # A result whose folder has been deleted is still listed.
    if (
        not listed.get("complete")
        or (own := location.read_published(f"{folder}/zarr.json")) is None
    ):
        return None
    command = "prove" if name == PROOF else "feasibility"
    store = VerifiedStore(location, f"Compute it again with 'basins {command} STORE --overwrite'.")
    try:
        # An earlier release may have been interrupted while it replaced a listed result.
        if not json.loads(own)["attributes"].get("complete"):
            return None
        return open_group(store, folder, consolidated=None)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise store.fault(folder, "damaged") from error


def save_group(dataset: xr.Dataset, name: str, fill: Callable[[zarr.Group], None]) -> bool:
    """Let ``fill`` write a group of the dataset's store. Return False if none can be written.

    That is so if the dataset has no store, or if the store is read-only.
    """
    location, name = home_of(dataset), _free_name(dataset, name)
    if location is None or location.is_on_the_web:
        return False
    try:
        with claim(location):
            # Readers go by the list, so a result is off it while it is not whole.
            location.remove(name)
            list_group(location, name)
            fill(location.group().create_group(name))
            list_group(location, name)
    except OSError as error:
        if is_read_only(error):
            return False
        raise BasinsError(
            f"cannot write to {location}: {error.strerror or error}. The sweep is unharmed; "
            "mend the cause, or use --no-save."
        ) from error
    return True


def open_group(store: Any, name: str, consolidated: bool | None = False) -> xr.Dataset:
    options: dict[str, Any] = {"zarr_format": 3, "consolidated": consolidated, "cache": False}
    return xr.open_dataset(store, engine="zarr", group=name, **options)
