"""How sure the shares of sampled starts are, and whether more samples would find more roots."""

from typing import Any

import numpy as np
import xarray as xr

from basins.arrays import Indices, Reals
from basins.errors import InputError
from basins.store.reading import blocks, sample_dimension
from basins.tables import Column, Document, Table, from_records

CONFIDENCE = 0.95
_NORMAL_QUANTILE = 1.959963984540054


def wilson(share: Any, samples: int) -> Reals:
    """Return the two ends of a share's Wilson interval, along a new last axis.

    It is that of independent starts. Sobol points are spread more evenly, and so err less.
    """
    spread = _NORMAL_QUANTILE**2 / samples
    half = np.sqrt(spread * share * (1 - share) + spread**2 / 4)
    low, high = ((share + spread / 2 + side * half) / (1 + spread) for side in (-1, 1))
    return np.stack([np.where(share > 0, low, 0), np.where(share < 1, high, 1)], -1)


def with_intervals(result: xr.Dataset, cells: xr.Dataset, *names: str) -> xr.Dataset:
    """Add a ``NAME_interval`` for each ``NAME_fraction`` of the result, if starts are sampled."""
    if (dim := sample_dimension(cells)) is None:
        return result
    for name in names:
        if (shares := result.get(f"{name}_fraction")) is not None:
            ends = wilson(shares.values, cells.sizes[dim])
            result = result.assign({f"{name}_interval": ((*shares.dims, "interval_end"), ends)})
    return result.assign_coords(interval_end=["low", "high"]).assign_attrs(samples=cells.sizes[dim])


def discoveries(cells: xr.Dataset) -> Indices:
    """Return how many samples it took to find each root that the cells reach, in rising order."""
    root, dim = cells["root"], sample_dimension(cells)
    never = np.iinfo(np.int32).max
    first = np.full(cells.sizes["root_id"] + 1, never, np.int32)
    for block in blocks(root, [str(name) for name in root.dims]):
        own = root.variable[block].transpose(..., dim).values
        taken = np.arange(block[str(dim)].start, block[str(dim)].stop, dtype=np.int32) + 1
        np.minimum.at(first, own.ravel(), np.broadcast_to(taken, own.shape).ravel())
    return np.sort(first[:-1][first[:-1] < never]).astype(np.int64)


def with_discoveries(result: xr.Dataset, cells: xr.Dataset) -> xr.Dataset:
    """Add ``last_new_root`` and ``late_roots``, over all solvers, if the cells are sampled."""
    if (dim := sample_dimension(cells)) is None:
        return result
    taken = discoveries(cells)
    late = np.count_nonzero(2 * taken > cells.sizes[dim])
    return result.assign(last_new_root=taken.max(initial=0), late_roots=late)


def saturation(document: Document) -> str:
    """Say whether more samples are likely to find more roots."""
    samples, last_new_root, late_roots = (
        document[key] for key in ("samples", "last_new_root", "late_roots")
    )
    if not last_new_root:
        return f"None of the {samples:,} samples reached a root."
    if late_roots:
        return (
            f"New roots were still turning up: {late_roots:,} in the second half of the "
            f"{samples:,} samples. Take more."
        )
    smallest = 100 * (1 - (1 - CONFIDENCE) ** (1 / samples))
    return (
        f"No new root turned up after sample {last_new_root:,} of {samples:,}. "
        f"A basin of less than {smallest:.2g}% may still be missed."
    )


def samples_document(summary: xr.Dataset) -> dict[str, Any]:
    if "samples" not in summary.attrs:
        raise InputError("the starts are not sampled", "Give 'samples' in the config.")
    found = {key: int(summary[key]) for key in ("last_new_root", "late_roots")}
    return {"samples": summary.attrs["samples"], **found}


def samples_tables(document: Document) -> list[Table]:
    columns = [
        Column("samples", "samples", "count"),
        Column("last_new_root", "last new root at", "count"),
        Column("late_roots", "roots of the second half", "count"),
    ]
    return [from_records("samples", "Samples", columns, [document], notes=[saturation(document)])]
