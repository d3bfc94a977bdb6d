"""The statistics of each solver, of each pair of solvers, and of the branch choices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.errors import InputError, suggest
from basins.methods import Factored
from basins.progress import with_a_bar
from basins.status import STATUS_NAMES, Status
from basins.store.catalogue import Catalogue, lookup
from basins.store.lattice import Lattice
from basins.store.reading import Store, open_finished, swept_dimensions
from basins.store.selection import select as select_cells
from basins.studies.families.numbering import families
from basins.studies.samples.sampling import with_discoveries, with_intervals
from basins.studies.statistics.boundaries import boundary_statistics
from basins.studies.statistics.effort import costs, iteration_statistics
from basins.studies.statistics.pairs import MOST_SOLVERS, compare_pairs
from basins.studies.statistics.radius import basin_radii
from basins.studies.study import DEFAULT_BOX
from basins.studies.summary.summarise import within_bounds
from basins.studies.tally import GroupedCells, count_outcomes

_MOST_BASINS, _FEWEST_BASINS, _MOST_ENTRIES = 10_000, 8, 2**18
_BASINS_IN_TRANSITIONS = 24
_GROUP = "_group"


@with_a_bar("analysing")
def analyse(
    store: Store,
    *,
    select: Mapping[str, Any] | None = None,
    box: int = DEFAULT_BOX,
    along: str | None = None,
) -> xr.Dataset:
    """Return statistics of each solver, of each pair of solvers and of the branch choices.

    Args:
        store: A store's folder or URL, or its dataset.
        select: Dimensions to fix at their nearest values, and solvers to keep.
        box: The side, in cells, of the boxes for the entropies and the Wada test.
        along: A swept parameter for each of whose values the figures are wanted. Other swept
            parameters are pooled.

    docs/analysis.md defines the variables of the result.
    """
    cells = grouped(store, select, along)
    return with_discoveries(statistics(cells, box), cells.dataset)


def grouped(
    store: Store, select: Mapping[str, Any] | None, along: str | None = None
) -> GroupedCells:
    dataset = select_cells(open_finished(store), select)
    parameters = swept_dimensions(dataset, "parameter")
    if along is not None and along not in parameters:
        mend = suggest(along, parameters) if parameters else "Leave it out."
        raise InputError(f"{along} is not a swept parameter of the selection", mend)
    catalogue = Catalogue(dataset)
    if parameters:
        basins = families(dataset, Lattice.of(dataset), catalogue)
    else:
        basins = np.arange(dataset.sizes["root_id"])
    return GroupedCells(dataset, along, np.append(basins, -1), catalogue)


def statistics(cells: GroupedCells, box: int) -> xr.Dataset:
    if box < 2:
        raise InputError(f"a box cannot have a side of {box}", "Give 2 cells or more.")
    dataset, shape = cells.dataset, (cells.solvers, cells.groups)
    solver, group, basin, status, counts = count_outcomes(cells).items()
    by_status = np.zeros((*shape, len(Status)), np.int64)
    np.add.at(by_status, (solver, group, status), counts)
    solver, group, basin, counts = (a[basin > 0] for a in (solver, group, basin - 1, counts))

    sizes = np.bincount(basin, counts)
    ranked = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    room = np.clip(_MOST_ENTRIES // (cells.solvers * cells.groups), _FEWEST_BASINS, _MOST_BASINS)
    listed = np.sort(ranked[:room])
    by_basin = np.zeros((*shape, len(listed)), np.int64)
    kept = np.isin(basin, listed)
    np.add.at(by_basin, (solver[kept], group[kept], listed.searchsorted(basin[kept])), counts[kept])
    radii, first_root = basin_radii(cells, listed)

    # Each basin of each group is a column, which some of the solvers reach.
    columns, column = np.unique(group * len(sizes) + basin, return_inverse=True)
    reaches = np.zeros((cells.solvers, len(columns)), bool)
    reaches[solver, column] = True
    column_group = columns // max(len(sizes), 1)
    is_choice = np.atleast_1d(dataset["method"].values) == Factored.name
    found_by_choices = reaches[is_choice].any(axis=0)

    each = {
        "converged_fraction": by_status[..., [Status.REAL, Status.COMPLEX]].sum(-1)
        / cells.group_size,
        **iteration_statistics(cells),
        **boundary_statistics(cells, box),
        "basins_reached": _by_group(reaches, column_group, cells.groups),
        "branch_cover": _cover(reaches & is_choice[:, None], column_group, cells.groups),
    }
    variables: dict[str, Any] = {
        "status_fraction": (("solver", _GROUP, "status"), by_status / cells.group_size),
        **{name: (("solver", _GROUP), values) for name, values in each.items()},
        **{name: ("solver", values) for name, values in costs(dataset).items()},
        "basin_fraction": (("solver", _GROUP, "basin"), by_basin / cells.group_size),
        "basin_radius": (("solver", _GROUP, "basin"), radii),
        "basin_root": ((_GROUP, "basin"), first_root),
        "basin_value": (
            (_GROUP, "basin", "unknown"),
            lookup(dataset["root_value"], first_root, np.nan),
        ),
        "basins_found": (_GROUP, np.bincount(column_group, minlength=cells.groups)),
        "basins_of_branches": (
            _GROUP,
            np.bincount(column_group[found_by_choices], minlength=cells.groups),
        ),
    }
    if "root_in_bounds" in dataset:
        for name, values in within_bounds(dataset, cells.along).items():
            variables[name] = ("solver", _GROUP), values.values.reshape(shape)
        inside = lookup(dataset["root_in_bounds"], first_root, False)
        variables["basin_in_bounds"] = (_GROUP, "basin"), inside
    labels = dataset["solver"].values
    coordinates = {
        "solver": labels,
        "method": ("solver", np.atleast_1d(dataset["method"].values)),
        "unknown": dataset["unknown"].values,
        "status": list(STATUS_NAMES),
        "basin": listed,
    }
    if 2 <= cells.solvers <= MOST_SOLVERS:
        figures, rows = compare_pairs(cells, np.sort(ranked[: min(room, _BASINS_IN_TRANSITIONS)]))
        variables |= {name: (("solver", "solver_other", _GROUP), v) for name, v in figures.items()}
        variables |= {name: ("transition", values) for name, values in rows.items()}
        coordinates["solver_other"] = labels
    attributes = {
        "name": dataset.attrs["name"],
        "cells": cells.group_size,
        "box": box,
        "basins_are": "families" if swept_dimensions(dataset, "parameter") else "roots",
    }
    result = xr.Dataset(variables, coordinates, attributes)
    result = with_intervals(result, dataset, "status", "converged", "basin", "in_bounds")
    if cells.along is None:
        return result.isel({_GROUP: 0})
    name = f"{cells.along}_" if cells.along in (*result.variables, *result.dims) else cells.along
    result = result.rename_dims({_GROUP: name}).assign_coords({name: dataset[cells.along].values})
    return result.assign_attrs(along=name)


def _by_group(reaches: NDArray[np.bool_], group: Indices, groups: int) -> Indices:
    return np.array([np.bincount(group[row], minlength=groups) for row in reaches])


def _cover(reaches: NDArray[np.bool_], group: Indices, groups: int) -> NDArray[np.bool_]:
    """Choose in each group few rows that between them reach every column that any row reaches.

    The greedy choice is then rid of rows that later ones have made needless.
    """
    chosen = np.zeros((len(reaches), groups), bool)
    missing = reaches.any(axis=0)
    while missing.any():
        gains = _by_group(reaches & missing, group, groups)
        best = gains.argmax(axis=0)
        chosen[best, np.arange(groups)] |= gains.max(axis=0) > 0
        missing &= ~reaches[best[group], np.arange(len(group))]
    for row in np.flatnonzero(chosen.any(axis=1)):
        alone = reaches[row] & ((reaches & chosen[:, group]).sum(axis=0) == 1)
        chosen[row] &= np.bincount(group[alone], minlength=groups) > 0
    return chosen
