"""The cycles and strange fixed points that hold a sweep's cells, and their names."""

from typing import Any

import numpy as np
import xarray as xr

from basins.arrays import Indices
from basins.formatting import number
from basins.store.catalogue import lookup
from basins.store.reading import blocks
from basins.studies.tally import Tally

LEADING_ATTRACTORS = 8


def kind_of(period: int) -> str:
    return "fixed point that is no root" if period == 1 else f"{period}-cycle"


def attractor_name(period: int, place: str, multiplier: complex) -> str:
    where = f"fixed point at {place}, no root" if period == 1 else f"{period}-cycle through {place}"
    name = f"{where}, multiplier {number(multiplier, 3)}"
    return f"{name} (repelling)" if abs(multiplier) > 1 else name


def with_attractors(summary: xr.Dataset, dataset: xr.Dataset, is_whole: bool) -> xr.Dataset:
    """Add the attractors that are no roots to a summary.

    If it ``is_whole``, the store's catalogue has their counts, and no cell is read.
    """
    if "attractor" not in dataset.data_vars:
        return summary
    solvers = range(dataset.sizes["solver"])
    if is_whole:
        owner, cells = dataset["attractor_solver"].values, dataset["attractor_cells"].values
        held = [(ids, cells[ids]) for ids in (np.flatnonzero(owner == k) for k in solvers)]
    else:
        held = [_counted(dataset.isel(solver=k)) for k in solvers]
    total = dataset["status"].size // len(solvers)
    leading = np.full((len(held), LEADING_ATTRACTORS), -1)
    shares = np.zeros((len(held), LEADING_ATTRACTORS))
    periods = [lookup(dataset["attractor_period"], ids, 0) for ids, _ in held]
    longest = max(own.max(initial=1) for own in periods)
    by_period = [
        np.bincount(own, sizes, longest + 1)[1:]
        for own, (_, sizes) in zip(periods, held, strict=True)
    ]
    for k, (ids, sizes) in enumerate(held):
        largest = np.argsort(-sizes, kind="stable")[:LEADING_ATTRACTORS]
        leading[k, : len(largest)], shares[k, : len(largest)] = ids[largest], sizes[largest] / total
    ranked = "solver", "attractor_rank"
    return summary.assign_coords(period=1 + np.arange(longest)).assign(
        attractors=("solver", [len(ids) for ids, _ in held]),
        period_fraction=(("solver", "period"), np.array(by_period) / total),
        leading_attractor=(ranked, leading),
        leading_attractor_fraction=(ranked, shares),
        leading_attractor_period=(ranked, lookup(dataset["attractor_period"], leading, 0)),
        leading_attractor_multiplier=(
            ranked,
            lookup(dataset["attractor_multiplier"], leading, np.nan),
        ),
        leading_attractor_value=(
            (*ranked, "unknown"),
            lookup(dataset["attractor_value"], leading, np.nan),
        ),
    )


def _counted(dataset: xr.Dataset) -> tuple[Indices, Indices]:
    tally, cells = Tally(dataset.sizes["attractor_id"]), dataset["attractor"]
    for block in blocks(cells):
        own = cells.variable[block].values.ravel()
        tally.add(own[own >= 0])
    ids, sizes = tally.items()
    return ids, sizes


def leading_attractors(row: xr.Dataset) -> list[dict[str, Any]]:
    """Return a record for each leading attractor in one solver's row of a summary."""
    keys = "fraction", "period", "multiplier", "value"
    columns = [row[f"leading_attractor_{key}"].values.tolist() for key in keys]
    return [
        {"id": index, **dict(zip(keys, figures, strict=True))}
        for index, *figures in zip(row["leading_attractor"].values.tolist(), *columns, strict=True)
        if index >= 0
    ]
