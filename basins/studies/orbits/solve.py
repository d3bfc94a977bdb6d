"""Every solver's orbit from one start, as a dataset."""

from collections.abc import Mapping
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr

from basins.arrays import Values
from basins.config.build import Source, load
from basins.config.points import at_point
from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.expressions.evaluation import evaluate
from basins.methods import Factored
from basins.progress import with_a_bar
from basins.roots.polish import are_real_only_to_rounding
from basins.status import Status
from basins.sweep.solving import driver_for, solve_cells

# An orbit is taken one call at a time, and a call costs as much as this much work in a batch.
_ORBIT_STEP_WORK = 2000


@with_a_bar("solving")
def solve(
    config: Source, at: Mapping[str, Any] | None = None, *, digits: int | None = None
) -> xr.Dataset:
    """Return every solver's iterates from one start, computed by the code that sweeps run.

    ``at`` gives a value for each swept start and parameter, by its name or, for real and
    imaginary parts, by its dimension's. It may also replace a fixed one.

    The result has ``status``, ``iterations``, ``root`` and its ``label`` for each solver, and
    along ``iterate`` ``x``, ``step``, ``residual`` and ``multiplier`` (the factored method's
    ``‖λ‖₂``), padded with NaN. ``only_to_rounding`` marks a multiple real root that may
    be a near miss. With bounds it has ``in_bounds`` too.

    With ``digits``, the same steps are taken in that precision until the root has them all. The
    result gains ``order``, the computed order of convergence; ``root_digits``, as text; and along
    ``iterate`` ``log10_error``, ``log10_step``, ``log10_residual`` and ``local_order``.
    """
    sweep = at_point(load(config), dict(at or {}))
    orbit = _orbit
    if digits is not None:
        from basins.studies.orbits.many_digits import orbit_in_digits

        orbit = partial(orbit_in_digits, digits)
    box = [slice(1)] * len(sweep.grid.dimensions)
    orbits = [orbit(sweep, k, *sweep.cells_in(box, k)) for k in range(len(sweep.solvers))]
    dataset = xr.concat(orbits, "solver", join="outer")
    return dataset.assign_coords(
        solver=[choice.label for choice in sweep.solvers],
        method=("solver", [choice.solver.method.name for choice in sweep.solvers]),
        unknown=list(sweep.system.unknowns),
    ).assign_attrs({"name": sweep.name} | ({"digits": digits} if digits else {}))


def orbit_steps(sweep: Sweep, most_work: int) -> int:
    """Return how many steps a server allows in all the orbits of one request."""
    return most_work // (_ORBIT_STEP_WORK + sweep.cell_work // 50)


def require_affordable(sweep: Sweep, at: Mapping[str, Any], most_work: int) -> None:
    # Any other name would load the config again, with sizes that the server has not checked.
    if at.keys() - {d.name for d in (*sweep.grid.dimensions, *sweep.grid.sampled)}:
        raise InputError("only swept dimensions can be given", "Check them against the layout.")
    if len(sweep.solvers) * sweep.stopping.max_iterations > orbit_steps(sweep, most_work):
        raise InputError("these orbits are too long", "Ask for fewer, or raise --max-view-work.")


def _orbit(sweep: Sweep, index: int, start: Values, parameters: dict[str, Values]) -> xr.Dataset:
    system, n = sweep.system, len(sweep.system.unknowns)
    labels, _ = solve_cells(sweep, index, start, parameters, np.zeros(1, np.int64))
    count = int(labels.iterations[0])
    iteration = driver_for(sweep, index)
    iterates = islice(iteration.iterates(start, parameters), count + 1)
    x, memory = (np.hstack(arrays) for arrays in zip(*iterates, strict=True))
    rows = np.vstack([x, memory])
    method = sweep.solvers[index].solver.method
    with np.errstate(all="ignore"):
        residual = np.abs(system.residual(x[:n], parameters)).max(axis=0)
        step = np.append(np.nan, np.abs(np.diff(x)).sum(axis=0))
        if isinstance(method, Factored):
            multiplier = _multipliers(method, rows, parameters)
        else:
            multiplier = sweep.problem.own_multipliers(sweep.plan(index), x, parameters)
    if multiplier is None:
        multiplier = np.full_like(step, np.nan)
    root = labels.roots.value[:, 0] if labels.roots.size else np.full(n, complex(np.nan, np.nan))
    found, swept = labels.roots, sweep.grid.parameters_at(labels.roots.point)
    inside = bool(found.size and sweep.in_bounds(found.value, found.error, swept).all())
    is_doubtful = False
    if found.size and system.symbolic:
        judged = system.symbolic, found.value, found.error, parameters, sweep.stopping
        is_doubtful = bool(are_real_only_to_rounding(*judged).any())
    return xr.Dataset(
        {
            **({"in_bounds": inside} if sweep.bounds else {}),
            "only_to_rounding": is_doubtful,
            "status": Status(labels.status[0]).name.lower(),
            "iterations": count,
            "root": ("unknown", root),
            "label": system.spell([root], 8)[0] if labels.roots.size else "",
            "x": (("iterate", "unknown"), x[:n].T),
            "step": ("iterate", step),
            "residual": ("iterate", residual),
            "multiplier": ("iterate", multiplier),
        },
        {"iterate": np.arange(len(step))},
    )


def _multipliers(method: Factored, rows: Values, parameters: dict[str, Values]) -> Any:
    """Return ``‖λ‖₂`` at each iterate, where ``(E Eᴴ) λ = p - E y``."""
    form = method.unfolding
    point = {name: value[0] for name, value in parameters.items()}
    E = np.array([evaluate(row, point) for row in form.E])
    p = np.array(evaluate(form.p, point))
    y = evaluate(
        [t.value for t in form.terms], point | dict(zip(form.unknowns, rows, strict=False))
    )
    memory = iter(rows[len(form.unknowns) :])
    y = [next(memory) if term.sheeted else value for term, value in zip(form.terms, y, strict=True)]
    if not np.isfinite(E).all():
        return np.full(rows.shape[1], np.nan)
    inverse = np.linalg.pinv(E)
    return np.linalg.norm(inverse.conj().T @ inverse @ (p[:, None] - E @ np.array(y)), axis=0)
