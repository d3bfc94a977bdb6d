"""A proof as a dataset, and how a sweep compares with it. docs/proofs.md has the variables."""

from typing import Any

import numpy as np
import xarray as xr

from basins.arrays import EPSILON, Indices, Mask
from basins.formatting import free_name
from basins.proof.boxes import Boxes
from basins.proof.counting import Counted
from basins.proof.regions import Proved
from basins.store.catalogue import Catalogue
from basins.studies.proof.statement import Statement
from basins.studies.proof.tiles import Shares

_TAKEN = frozenset(
    {"box", "box_end", "count", "complete", "out_of_budget", "lower", "upper", "point", "found"}
    | {"undecided_id", "undecided_lower", "undecided_upper", "undecided_point", "unproved"}
    | {"feasible_share", "infeasible_share", "stretch_id", "stretch_ends", "stretch_verdict"}
)
_FLAGS = {
    "flag_values": list(map(int, Proved)),
    "flag_meanings": " ".join(p.name.lower() for p in Proved),
}


def as_dataset(
    statement: Statement, counted: Counted, shares: Shares | None, swept: xr.Dataset | None
) -> xr.Dataset:
    """Return a proof as a dataset, compared with the sweep's own dataset ``swept`` if given."""
    sweep, (roots, undecided, spent) = statement.sweep, counted
    names = [d.name for d in statement.swept]
    dims, cells = _free_names(names), _free_names([f"{name}_cell" for name in names], *names)
    shape = [d.size for d in statement.swept]
    count = np.bincount(roots.owner, minlength=len(spent))
    complete = np.bincount(undecided.owner, minlength=len(spent)) == 0
    verdict = np.select(
        [count > 0, complete], [Proved.FEASIBLE, Proved.INFEASIBLE], Proved.UNDECIDED
    )
    variables: dict[str, Any] = {
        "box": (("unknown", "box_end"), np.hstack([statement.box.low, statement.box.high])),
        "count": (dims, count.reshape(shape)),
        "complete": (dims, complete.reshape(shape)),
        "verdict": (dims, verdict.astype(np.uint8).reshape(shape), _FLAGS),
        "out_of_budget": (dims, spent.reshape(shape)),
        **_boxes(roots, "root_id", ""),
        **_boxes(undecided, "undecided_id", "undecided_"),
    }
    attributes: dict[str, Any] = {
        "name": sweep.name,
        "parameters": names,
        "budget": statement.budget,
    }
    if swept is not None:
        found, listed, attributes["roots_outside"] = _compared(statement, roots, Catalogue(swept))
        extra = listed - np.bincount(roots.owner[found], minlength=len(spent))
        variables["found"] = "root_id", found
        variables["unproved"] = dims, (np.maximum(extra, 0) * complete).reshape(shape)
    if shares is not None:
        for name, values in (("feasible", shares.feasible), ("infeasible", shares.infeasible)):
            variables[f"{name}_share"] = cells, values
            attributes[f"{name}_fraction"] = float(values.mean(dtype=float))
        if shares.line is not None and (axis := statement.axes[0]).is_smooth:
            places = np.vstack([shares.line.pieces.low, shares.line.pieces.high]).T
            variables["stretch_ends"] = ("stretch_id", "box_end"), axis.value(places)
            variables["stretch_verdict"] = "stretch_id", shares.line.proved, _FLAGS
    coordinates = {dim: d.values() for dim, d in zip(dims, statement.swept, strict=True)}
    labels = {"unknown": list(sweep.system.unknowns), "box_end": ["low", "high"]}
    return xr.Dataset(variables, coordinates | labels, attributes)


def _free_names(names: list[str], *others: str) -> list[str]:
    taken, free = {*_TAKEN, *others}, []
    for name in names:
        taken.add(name := free_name(name, taken))
        free.append(name)
    return free


def _boxes(boxes: Boxes, dim: str, prefix: str) -> dict[str, Any]:
    return {
        f"{prefix}lower": ((dim, "unknown"), boxes.low.T),
        f"{prefix}upper": ((dim, "unknown"), boxes.high.T),
        f"{prefix}point": (dim, boxes.owner),
    }


def _compared(
    statement: Statement, roots: Boxes, catalogue: Catalogue
) -> tuple[Mask, Indices, int]:
    """Compare the proved roots with the sweep's.

    Return which of them the sweep reached, how many roots it has in the box at each point, and how
    many it has beyond the box.
    """
    system, box = statement.sweep.system, statement.box
    periods = np.c_[list(statement.sweep.problem.periods)]
    is_periodic = periods > 0
    listed = np.zeros(statement.sweep.planned.points, np.int64)
    outside = 0
    for piece in catalogue.pieces():
        turns = np.ceil((box.low - piece.value.real) / np.where(is_periodic, periods, np.inf))
        first_turn = piece.value.real + turns * periods
        inside = ((box.low < first_turn) & (first_turn < box.high)).all(axis=0)
        np.add.at(listed, piece.point[piece.in_bounds & inside], 1)
        beyond = ((piece.value.real < box.low) | (box.high < piece.value.real)) & ~is_periodic
        outside += int(np.count_nonzero(piece.in_bounds & beyond.any(axis=0)))
    found = np.zeros(len(roots.owner), bool)
    if not catalogue.size:
        return found, listed, outside
    for first in range(0, len(found), 2**18):
        own = roots.take(part := slice(first, first + 2**18))
        x = system.canonical(own.x.middle + 0j)
        nearest, apart = catalogue.nearest(x, own.owner)
        reach = own.x.width + nearest.error + 8 * EPSILON * own.x.magnitude
        found[part] = (apart < np.inf) & (np.abs(nearest.value - x) <= reach).all(axis=0)
    return found, listed, outside
