"""A feasibility result as plain data, which the JSON and the tables both spell."""

from typing import Any

import numpy as np
import xarray as xr

from basins.config.sweep import Sweep
from basins.formatting import box_text
from basins.proof.regions import Proved
from basins.studies.feasibility.verdicts import Verdict
from basins.studies.statistics.document import MOST_LISTED
from basins.tables import evenly

CAVEAT = (
    "A real root holds to rounding, so a multiple one may be a near miss. Finding none is evidence "
    "only: other starts may still reach one. Only 'basins prove' proves either."
)
_COMPLEX_START = "All starts are real, so where nothing converged a complex start is needed, as in "
_PROVED = "Proofs hold within the box {}. What is not proved is evidence only."
_MOST_INTERVALS = 100


def feasibility_document(result: xr.Dataset, sweep: Sweep) -> dict[str, Any]:
    attributes, unknowns = result.attrs, result["unknown"].values.tolist()
    verdicts = result["verdict"].attrs["flag_meanings"].split()
    counts = {name: attributes[f"{name}_points"] for name in verdicts}
    is_bound = result["crossing_cause"].values == "bound"
    is_fold = result["crossing_cause"].values == "fold"
    changes = result["crossing_changes_verdict"].values
    is_branching = np.isin(result["crossing_cause"].values, ["pitchfork", "transcritical"])
    is_limit = result["crossing_cause"].values == "limit"
    bounding = (is_fold | is_bound | is_limit) & changes & result["crossing_from_real"].values
    proof = _proof(result) if "verdict_proved" in result else None
    notes = [CAVEAT if proof is None else _PROVED.format(box_text(proof["box"]))]
    if attributes["needs_complex_start"]:
        notes.append(_COMPLEX_START + sweep.problem.complex_start)
    notes += sweep.problem.notes
    return {
        "name": attributes["name"],
        "parameters": list(result["verdict"].dims),
        "unknowns": unknowns,
        "caption": sweep.system.caption,
        "points": result["verdict"].size,
        "verdicts": counts,
        "feasible_fraction": attributes["feasible_fraction"],
        "restarted_points": attributes["restarted_points"],
        "boundary": _crossings(result, sweep, bounding, None),
        "other_changes": _crossings(result, sweep, changes & ~bounding, MOST_LISTED),
        "inner_folds": _crossings(result, sweep, is_fold & ~changes, MOST_LISTED),
        "inner_bounds": _crossings(result, sweep, is_bound & ~changes, MOST_LISTED),
        "branchings": _crossings(result, sweep, is_branching, MOST_LISTED),
        "infeasible": _infeasible(result),
        "solvers": [_misses(result, index) for index in range(result.sizes["solver"])],
        "needs_complex_start": attributes["needs_complex_start"],
        "proof": proof,
        "notes": notes,
    }


def _proof(result: xr.Dataset) -> dict[str, Any]:
    """Return what the store's proof says of the points at which no real root was found."""
    proved = result["verdict_proved"].values[result["verdict"].values != Verdict.REAL]
    return {
        "box": dict(zip(result["unknown"].values.tolist(), result.attrs["proof_box"], strict=True)),
        **{f"{p.name.lower()}_points": int(np.count_nonzero(proved == p)) for p in Proved},
    }


def _crossings(
    result: xr.Dataset, sweep: Sweep, which: Any, most: int | None
) -> list[dict[str, Any]]:
    names, unknowns = result["verdict"].dims, result["unknown"].values
    at, solution, cause, error, from_real, source, target = (
        result[f"crossing_{key}"].values[which]
        for key in ("at", "solution", "cause", "error", "from_real", "source", "target")
    )
    # A change at a grid point, or on both sides of one, lies on several edges but is listed once.
    spacing = [_spacing(result[name].values) for name in names]
    places = np.column_stack([part for p in (at / spacing).T for part in (p.real, p.imag)])
    keys = np.column_stack([np.round(places, 7) + 0.0, np.unique(cause, return_inverse=True)[1]])
    if not result["crossing_changes_verdict"].values[which].any():
        keys = np.column_stack([keys, np.arange(len(keys))])
    rows = np.unique(keys, axis=0, return_index=True)[1]
    at = np.where(np.abs(at) < 1e-11 * np.array(spacing), 0, at)
    verdicts = result["verdict"].values.ravel()

    def named(row: int) -> dict[str, Any]:
        values = solution[row].real if from_real[row] else solution[row]
        return dict(zip(unknowns, values, strict=True))

    return [
        {
            "parameters": dict(zip(names, map(_plain, at[row]), strict=True)),
            "solution": None if np.isnan(solution[row]).any() else named(row),
            "label": None
            if np.isnan(solution[row]).any()
            else sweep.system.spell(solution[[row]], 8)[0],
            "cause": str(cause[row]),
            "error": error[row],
            "between": [Verdict(verdicts[end[row]]).name.lower() for end in (source, target)],
        }
        for row in rows[evenly(len(rows), most or len(rows))]
    ]


def _spacing(values: Any) -> float:
    return float(np.abs(np.diff(values)).min() if len(values) > 1 else np.abs(values[0]) or 1)


def _plain(value: Any) -> Any:
    return value if value.imag else value.real


def _infeasible(result: xr.Dataset) -> list[dict[str, Any]]:
    verdict = result["verdict"].values
    points = np.flatnonzero(verdict != Verdict.REAL)
    points = points[evenly(len(points), MOST_LISTED)]
    indices = dict(
        zip(result["verdict"].dims, np.unravel_index(points, verdict.shape), strict=True)
    )
    picked = result.isel(
        {name: xr.DataArray(index, dims="_row") for name, index in indices.items()}
    )
    keys = ("imaginary", "residual", "mismatch", "distance", "root")
    columns = {key: picked[f"infeasible_{key}"].values for key in keys} if len(points) else {}
    proved = picked["verdict_proved"].values if "verdict_proved" in result else None
    values = {name: picked[name].values for name in indices}
    return [
        {
            "parameters": {name: _plain(column[row]) for name, column in values.items()},
            "verdict": Verdict(verdict.flat[point]).name.lower(),
            "proved": None if proved is None else Proved(proved[row]).name.lower(),
            **{key: column[row] for key, column in columns.items()},
        }
        for row, point in enumerate(points)
    ]


def _misses(result: xr.Dataset, solver: int) -> dict[str, Any]:
    """Describe where a solver reaches no real root although one exists.

    The regions are runs of points, or else the extent of all such points.
    """
    missed = result["solver_missed"].isel(solver=solver).load()
    count, regions = int(missed.sum()), []
    if count and missed.ndim == 1:
        (name,) = missed.dims
        missed = missed if np.iscomplexobj(missed[name]) else missed.sortby(name)
        edges = np.flatnonzero(np.diff(missed.values, prepend=False, append=False))
        runs = missed[name].values[edges.reshape(-1, 2) - np.array([0, 1])]
        regions = [{name: list(map(_plain, run))} for run in runs]
    if count and not 0 < len(regions) <= _MOST_INTERVALS:
        hit = {dim: missed[dim].values[missed.any(set(missed.dims) - {dim})] for dim in missed.dims}
        regions = [{dim: [_plain(at.min()), _plain(at.max())] for dim, at in hit.items()}]
    return {
        "solver": str(result["solver"].values[solver]),
        "missed_points": count,
        "missed_fraction": count / (result.attrs["real_points"] or np.nan),
        "missed_within": regions,
    }
