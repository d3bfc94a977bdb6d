"""A store's analysis as plain data, which the JSON and the tables both spell."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from basins.problem.system import Equations
from basins.status import STATUS_NAMES
from basins.store.lattice import sweep_of
from basins.store.reading import Store, swept_dimensions
from basins.store.spacing import spacing_of
from basins.studies.samples.sampling import samples_document, with_discoveries
from basins.studies.statistics.analyse import grouped, statistics
from basins.studies.statistics.pairs import FAILED, OTHER_BASINS
from basins.studies.study import DEFAULT_BOX
from basins.tables import evenly

WADA_FRACTION = 0.9
MOST_LISTED = 10_000

_FIGURES = (
    *("converged_fraction", "mean_iterations", "median_iterations", "p95_iterations"),
    *("evaluations_per_step", "linear_solves_per_step", "factorisations_per_step"),
    *("seconds_per_cell", "basin_entropy", "boundary_entropy", "uncertainty_exponent"),
    *("uncertainty_exponent_error", "boundary_dimension", "wada_fraction"),
)
# Only sweeps with bounds, or with samples, have these figures.
_OPTIONAL = ("in_bounds_fraction", "roots_in_bounds", "in_bounds_interval", "converged_interval")
_SPECIAL = {FAILED: "failed", OTHER_BASINS: "other"}


def analysis_document(
    store: Store,
    select: Mapping[str, Any] | None = None,
    box: int = DEFAULT_BOX,
    along: str | None = None,
) -> dict[str, Any]:
    """Return the analysis of the whole selection, then along one swept parameter or along each."""
    cells = grouped(store, select, along)
    system = sweep_of(cells.dataset).system
    pooled = statistics(replace(cells, along=None), box)
    notes = [*sweep_of(cells.dataset).problem.notes, *_uneven_lists(cells.dataset, box)]
    document = {
        **{key: pooled.attrs[key] for key in ("name", "cells", "box", "basins_are")},
        "unknowns": pooled["unknown"].values.tolist(),
        "caption": system.caption,
        **({"notes": notes} if notes else {}),
        **_described({str(name): array.values for name, array in pooled.variables.items()}, system),
    }
    if "samples" in pooled.attrs:
        document |= samples_document(with_discoveries(pooled, cells.dataset))
    names = [along] if along else swept_dimensions(cells.dataset, "parameter")
    document["along"] = []
    for name in names:
        picked = cells.dataset
        if picked.sizes[name] > MOST_LISTED:
            picked = picked.isel({name: evenly(picked.sizes[name], MOST_LISTED)})
        result = statistics(replace(cells, dataset=picked, along=name), box)
        document["along"].append({"parameter": name, "points": _points(result, system)})
    return document


def _points(result: xr.Dataset, system: Equations) -> list[dict[str, Any]]:
    dim = result.attrs["along"]
    variables = result.transpose(dim, ...).variables
    arrays = {str(name): variable.values for name, variable in variables.items()}
    order = np.argsort(arrays.get("transition_index", []), kind="stable")
    bounds = np.searchsorted(
        np.sort(arrays.get("transition_index", [])), range(result.sizes[dim] + 1)
    )
    firsts = {name: variables[name].dims[0] for name in arrays}
    points = []
    for index in range(result.sizes[dim]):
        parts: dict[Any, Any] = {dim: index, "transition": order[bounds[index] : bounds[index + 1]]}
        own = {name: array[parts.get(firsts[name], ...)] for name, array in arrays.items()}
        points.append({"value": own[dim], **_described(own, system)})
    return points


def _uneven_lists(dataset: xr.Dataset, box: int) -> list[str]:
    return [
        f"No boundary is measured along {dim}, whose starts are not real and evenly spaced."
        for dim in swept_dimensions(dataset, "start")
        if spacing_of(dataset[dim]) == "list" and dataset.sizes[dim] >= max(box, 3)
    ]


def _described(figures: Mapping[str, Any], system: Equations) -> dict[str, Any]:
    found = np.flatnonzero(figures["basin_root"] >= 0)
    names = dict(zip(found, system.spell(figures["basin_value"][found]), strict=True))
    labels = [str(label) for label in figures["solver"]]
    choices = [index for index, method in enumerate(figures["method"]) if method == "factored"]
    return {
        "solvers": [_solver(figures, index, names) for index in range(len(labels))],
        "pairs": [_pair(figures, *pair) for pair in combinations(range(len(labels)), 2)]
        if "solver_other" in figures
        else [],
        "branches": {
            "choices": [
                {"solver": labels[i], "roots": figures["basin"][figures["basin_fraction"][i] > 0]}
                for i in choices
            ],
            "cover": [labels[index] for index in np.flatnonzero(figures["branch_cover"])],
            "basins_of_branches": int(figures["basins_of_branches"]),
            "basins_found": int(figures["basins_found"]),
        },
    }


def _solver(figures: Mapping[str, Any], index: int, names: Mapping[Any, str]) -> dict[str, Any]:
    shares, radii = figures["basin_fraction"][index], figures["basin_radius"][index]
    wada = figures["wada_fraction"][index]
    is_bounded, is_sampled = "basin_in_bounds" in figures, "basin_interval" in figures
    intervals = {}
    if is_sampled:
        ends = figures["status_interval"][index]
        intervals["status_intervals"] = dict(zip(STATUS_NAMES, ends, strict=True))
    return {
        "solver": str(figures["solver"][index]),
        "method": str(figures["method"][index]),
        "status_fractions": dict(zip(STATUS_NAMES, figures["status_fraction"][index], strict=True)),
        **intervals,
        **{name: figures[name][index] for name in (*_FIGURES, *_OPTIONAL) if name in figures},
        "wada": None if np.isnan(wada) else bool(wada >= WADA_FRACTION),
        "basins_reached": figures["basins_reached"][index],
        "roots": [
            {
                "id": figures["basin"][basin],
                "value": dict(zip(figures["unknown"], figures["basin_value"][basin], strict=True)),
                "label": names[basin],
                "is_real": not figures["basin_value"][basin].imag.any(),
                "fraction": shares[basin],
                "in_window": not np.isnan(radii[basin]),
                "radius": radii[basin],
                **({"in_bounds": figures["basin_in_bounds"][basin]} if is_bounded else {}),
                **({"interval": figures["basin_interval"][index, basin]} if is_sampled else {}),
            }
            for basin in np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        ],
    }


def _pair(figures: Mapping[str, Any], first: int, second: int) -> dict[str, Any]:
    labels = figures["solver"][[first, second]]
    own = (figures["transition_solver"] == labels[0]) & (figures["transition_other"] == labels[1])
    sources, targets, shares = (figures[f"transition_{k}"][own] for k in ("from", "to", "fraction"))
    return {
        "first": str(labels[0]),
        "second": str(labels[1]),
        "only_first_fraction": figures["only_converges_fraction"][first, second],
        "only_second_fraction": figures["only_converges_fraction"][second, first],
        "same_root_fraction": figures["same_root_fraction"][first, second],
        "different_root_fraction": figures["different_root_fraction"][first, second],
        "iterations_saved": figures["iterations_saved"][second, first],
        "second_faster_fraction": figures["faster_fraction"][second, first],
        "first_faster_fraction": figures["faster_fraction"][first, second],
        "transitions": [
            {
                "from": _SPECIAL.get(sources[row], sources[row]),
                "to": _SPECIAL.get(targets[row], targets[row]),
                "fraction": shares[row],
            }
            for row in np.argsort(-shares, kind="stable")
        ],
    }
