"""Assess a store's feasibility, and keep the result in it, as docs/feasibility.md describes."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.storage import MemoryStore

from basins.errors import InputError
from basins.progress import with_a_bar
from basins.store.groups import (
    create_array,
    create_texts,
    home_of,
    open_group,
    require_whole,
    save_group,
    saved_group,
)
from basins.store.lattice import sweep_of
from basins.store.reading import FEASIBILITY, PROOF, Store, open_finished
from basins.studies.feasibility.crossings import Crossings, find_crossings
from basins.studies.feasibility.endings import BRANCHINGS, Cause
from basins.studies.feasibility.evidence import Boundary, finds_real_root, infeasibility
from basins.studies.feasibility.restarts import restart
from basins.studies.feasibility.verdicts import Survey
from basins.sweep.tiling import Tiling

_CHUNK_NUMBERS = 2**17


@with_a_bar("assessing")
def assess_feasibility(store: Store, *, save: bool = True, overwrite: bool = False) -> xr.Dataset:
    """Return a verdict for each parameter point, the folds, and the branchings.

    Args:
        store: A store's folder or URL, or its whole dataset.
        save: Keep the result in the store, as the group ``feasibility``. A dataset that has no
            store, or a store that is read-only, is left as it is.
        overwrite: Compute the result again although the store has one.

    docs/feasibility.md defines the variables of the result.
    """
    dataset = open_finished(store)
    sweep = sweep_of(dataset)
    if not sweep.grid.parameter_rank:
        mend = (
            "Give one a range in the config, as in parameters: {p: {from: 0, to: 2, points: 201}}."
        )
        raise InputError("feasibility is judged along parameters, and none is swept", mend)
    require_whole(dataset, "feasibility combines all solvers and starts")
    result = _assessed(dataset, save, overwrite)
    if (proof := saved_group(dataset, PROOF)) is None:
        return result
    verdict = result["verdict"].dims, proof["verdict"].values, proof["verdict"].attrs
    return result.assign(verdict_proved=verdict).assign_attrs(
        proof_box=proof["box"].values.tolist()
    )


def _assessed(dataset: xr.Dataset, save: bool, overwrite: bool) -> xr.Dataset:
    saved = None if overwrite else saved_group(dataset, FEASIBILITY)
    # A result of the first release knows no branchings, and may call a pitchfork a fold.
    if saved is not None and "branchings" in saved.attrs:
        return saved
    if save and (location := home_of(dataset)):
        fill = partial(assess_into, open_finished(location.url))
        if save_group(dataset, FEASIBILITY, fill) and (saved := saved_group(dataset, FEASIBILITY)):
            return saved
    memory = MemoryStore()
    assess_into(dataset, zarr.create_group(memory, path=FEASIBILITY, zarr_format=3))
    return open_group(memory, FEASIBILITY).load()


def assess_into(dataset: xr.Dataset, group: zarr.Group) -> None:
    survey = Survey.of(dataset)
    crossings = find_crossings(survey, restart(survey))
    for name, values in survey.lattice.coordinates.items():
        attributes = dict(dataset[name].attrs)
        array = create_array(group, name, {name: len(values)}, values.dtype, attributes=attributes)
        array[:] = values
    for name in ("solver", "unknown"):
        create_texts(group, name, name, [str(text) for text in dataset[name].values])
    _write_crossings(group, survey, crossings)
    _write_points(group, dataset, survey, crossings)
    counts = {v.name.lower(): int(np.count_nonzero(survey.verdict == v)) for v in survey.verdicts}
    # The attributes are written last, since they tell that the result is whole.
    group.update_attributes(
        {
            "name": dataset.attrs["name"],
            **{f"{name}_points": count for name, count in counts.items()},
            "restarted_points": counts["real"] - int(np.count_nonzero(survey.real_roots)),
            "feasible_fraction": counts["real"] / len(survey.verdict),
            "needs_complex_start": survey.sweep.may_gain_from_complex_starts
            and counts["nothing_converged"] > 0,
            "branchings": int(np.isin(crossings.endings.cause, BRANCHINGS).sum()),
            "complete": True,
        }
    )


def _write_crossings(group: zarr.Group, survey: Survey, crossings: Crossings) -> None:
    rows = crossings.endings
    paths = survey.paths(rows.source, rows.target)
    parameters = paths.parameters(rows.t)
    edge = sum(np.abs(paths.target[name] - paths.origin[name]) for name in parameters)
    place = np.column_stack(list(parameters.values()))
    is_real = not any(map(np.iscomplexobj, survey.lattice.coordinates.values()))
    solved = np.isin(rows.cause, [Cause.POLE, Cause.INFINITY], invert=True)
    create_texts(group, "crossing_parameter", "crossing_parameter", list(parameters))
    create_texts(
        group, "crossing_cause", "crossing_id", [Cause(c).name.lower() for c in rows.cause]
    )
    is_located = np.isin(rows.cause, [Cause.FOLD, Cause.BRANCH_POINT, Cause.BOUND, *BRANCHINGS])
    columns: dict[str, tuple[Any, ...]] = {
        "crossing_at": (place.real if is_real else place, "crossing_parameter"),
        "crossing_solution": (np.where(solved, rows.x, complex(np.nan, np.nan)).T, "unknown"),
        "crossing_error": (np.where(is_located, rows.error * edge, np.nan),),
        "crossing_changes_verdict": (crossings.changes_verdict,),
        "crossing_from_real": (survey.is_feasible(rows.source),),
        "crossing_source": (rows.source,),
        "crossing_target": (rows.target,),
    }
    for name, (values, *dims) in columns.items():
        sizes = dict(zip(("crossing_id", *dims), values.shape, strict=True))
        create_array(group, name, sizes, values.dtype)[...] = values


def _write_points(
    group: zarr.Group, dataset: xr.Dataset, survey: Survey, crossings: Crossings
) -> None:
    lattice, unknowns = survey.lattice, dataset.sizes["unknown"]
    rows = crossings.endings
    rows = rows.take(crossings.changes_verdict & survey.is_feasible(rows.source))
    boundary = Boundary(survey, rows.source, rows.target, rows.t)
    sizes = dict(zip(lattice.coordinates, lattice.shape, strict=True))
    tiling = Tiling.fitted((1, *lattice.shape), len(sizes), max(_CHUNK_NUMBERS // unknowns, 1))
    chunks, solvers = tiling.tile[1:], dataset.sizes["solver"]
    missed = create_array(group, "solver_missed", {"solver": solvers} | sizes, bool, tiling.tile)
    flags = {
        "flag_values": list(map(int, survey.verdicts)),
        "flag_meanings": " ".join(verdict.name.lower() for verdict in survey.verdicts),
    }
    arrays = {"verdict": create_array(group, "verdict", sizes, np.uint8, chunks, 0, flags)}
    for tile in range(tiling.tiles):
        box = tiling.box(tile)[1:]
        block = dict(zip(sizes, box, strict=True))
        points = lattice.points(block)
        feasible = survey.is_feasible(points)
        columns = {
            "verdict": survey.verdict[points.ravel()],
            "verdict_restarted": (feasible & (survey.real_roots[points] == 0)).ravel(),
            **infeasibility(survey, boundary, points.ravel()),
        }
        for name, values in columns.items():
            more = {"infeasible_equation": unknowns} if values.ndim > 1 else {}
            if name not in arrays:
                shape = (*chunks, *more.values())
                arrays[name] = create_array(group, name, sizes | more, values.dtype, shape)
            arrays[name][box] = values.reshape(*points.shape, *more.values())
        for solver in range(solvers):
            missed[solver, *box] = feasible & ~finds_real_root(dataset, solver, block)
