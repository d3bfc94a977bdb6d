"""What each solver achieved, gathered in bounded memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from basins.arrays import Indices
from basins.status import STATUS_NAMES
from basins.store.catalogue import lookup
from basins.store.counts import LEADING_ROOTS, Counts, read_counts
from basins.store.location import Location
from basins.store.reading import Store, blocks, open_store, swept_dimensions
from basins.store.selection import select as select_cells
from basins.studies.samples.sampling import with_discoveries, with_intervals
from basins.studies.summary.attractors import with_attractors
from basins.studies.tally import GroupedCells, Tally, count_outcomes


def summarise(store: Store, *, select: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Return each solver's shares by status, its mean iterations and the roots that it reached.

    The variables are ``status_fraction``, ``converged_fraction``, ``mean_iterations`` (of the
    converged cells), their histogram ``iteration_fraction``, the counts ``real_roots`` and
    ``complex_roots``, and along ``rank`` the roots with the largest basins: ``leading_root`` (-1
    past the last), ``leading_value`` and ``leading_fraction``.

    With bounds there are ``in_bounds_fraction``, ``roots_in_bounds`` and ``leading_in_bounds``.
    With samples each share has a 95% interval, such as ``leading_interval``; ``last_new_root`` is
    the number of samples that found every root, and ``late_roots`` counts the roots that only the
    second half of the samples found.

    If cells end on attractors that are no roots, ``attractors`` counts these, ``period_fraction``
    has their cells by period, and ``leading_attractor`` lists those with the largest basins, with
    ``leading_attractor_fraction``, ``_period``, ``_multiplier`` and ``_value``.
    """
    dataset = select_cells(open_store(store), select)
    # A dataset may have been changed since it was opened.
    is_whole = not select and not isinstance(store, xr.Dataset) and dataset.attrs["complete"]
    counts = read_counts(Location.of(dataset.encoding["source"])) if is_whole else None
    solvers = range(dataset.sizes["solver"])
    result = _summary(dataset, counts or [_count(dataset.isel(solver=index)) for index in solvers])
    if "root_in_bounds" in dataset:
        leading = result["leading_root"]
        inside = leading.copy(data=lookup(dataset["root_in_bounds"], leading.values, False))
        result = result.assign(within_bounds(dataset) | {"leading_in_bounds": inside})
    result = with_attractors(result, dataset, is_whole)
    result = with_intervals(result, dataset, "status", "converged", "leading", "in_bounds")
    return with_discoveries(result, dataset)


def within_bounds(dataset: xr.Dataset, along: str | None = None) -> dict[str, xr.DataArray]:
    """Return the share of the cells that reach a root within bounds, and the count of such roots.

    Both are by solver, and by each value of the dimension ``along``.
    """
    inside = np.flatnonzero(dataset["root_in_bounds"].values)
    index = np.full(dataset.sizes["root_id"] + 1, -1)
    index[inside] = inside
    cells = GroupedCells(dataset, along, index)
    solver, group, root, _, counts = count_outcomes(cells).items()
    shares, roots = np.zeros((2, cells.solvers, cells.groups), np.int64)
    np.add.at(shares, (solver, group), counts * (root > 0))
    np.add.at(roots, (solver, group), root > 0)
    figures = {"in_bounds_fraction": shares / cells.group_size, "roots_in_bounds": roots}
    if along:
        return {name: xr.DataArray(own, dims=("solver", along)) for name, own in figures.items()}
    return {name: xr.DataArray(own[:, 0], dims="solver") for name, own in figures.items()}


def _count(dataset: xr.Dataset) -> Counts:
    cells, counts = dataset["status"], Counts()
    parameters = swept_dimensions(dataset, "parameter")
    others = [str(dim) for dim in cells.dims if dim not in parameters]
    # No root belongs to two parameter points, so only one block's roots are held at a time.
    for points in blocks(cells, parameters):
        reached = Tally(max(dataset.sizes["root_id"], 1))
        for starts in blocks(cells, others):
            status, steps, root = (
                dataset[name].variable[points | starts].values.ravel()
                for name in ("status", "iterations", "root")
            )
            counts = counts.plus(Counts.of_cells(status, steps))
            reached.add(root[root >= 0])
        ids, sizes = reached.items()
        is_real = lookup(dataset["root_is_real"], ids, False)
        counts = counts.plus(Counts.of_roots(ids, sizes, is_real))
    return counts


def _summary(dataset: xr.Dataset, counts: Sequence[Counts]) -> xr.Dataset:
    def padded(rows: Sequence[Indices], length: int, fill: int = 0) -> Indices:
        return np.array([np.append(row, np.full(length - len(row), fill)) for row in rows])

    by_status, steps, real, complex_, ids, sizes, _ = zip(*counts, strict=True)
    cells, counted = dataset["status"].size // len(counts), np.arange(max(map(len, steps)))
    by_steps, leading = padded(steps, len(counted)), padded(ids, LEADING_ROOTS, -1)
    converged = by_steps.sum(axis=1)
    values = lookup(dataset["root_value"], leading, np.nan)
    return xr.Dataset(
        {
            "status_fraction": (("solver", "status"), np.array(by_status) / cells),
            "converged_fraction": ("solver", converged / cells),
            "mean_iterations": (
                "solver",
                by_steps @ counted / np.where(converged, converged, np.nan),
            ),
            "iteration_fraction": (("solver", "iterations"), by_steps / cells),
            "real_roots": ("solver", np.array(real)),
            "complex_roots": ("solver", np.array(complex_)),
            "leading_root": (("solver", "rank"), leading),
            "leading_value": (("solver", "rank", "unknown"), values),
            "leading_fraction": (("solver", "rank"), padded(sizes, LEADING_ROOTS) / cells),
        },
        {name: dataset[name].values for name in ("solver", "unknown")}
        | {"iterations": counted, "status": list(STATUS_NAMES)},
    )
