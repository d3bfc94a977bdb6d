"""A proof in pieces: runs of parameter points, and runs of blocks of cells."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import Reals
from basins.progress import Progress
from basins.proof.boxes import Boxes, hulls, joined
from basins.proof.counting import Counted, count_roots
from basins.proof.regions import Proved, Regions, block_shape, prove_regions
from basins.studies.proof.statement import Statement
from basins.workers.dispatch import results

# A tile has so many points or cells at most, and is smaller if all its budget would take long.
_LARGEST_TILE, _TILE_WORK = 2**13, 2**31
# A look at a few boxes takes as long as one at thousands, so few points start from many boxes.
_FIRST_WORK = 2**18
# So many undecided boxes are kept for all points together, though always one for each.
_UNDECIDED_IN_ALL = 2**20


class Shares(NamedTuple):
    """The shares of each cell of the parameter grid that are proved feasible and infeasible."""

    feasible: Reals
    infeasible: Reals
    line: Regions | None
    """The pieces themselves, if there is only one parameter."""


def _runs(statement: Statement, count: int, each: int = 1) -> list[range]:
    affordable = _TILE_WORK // (statement.budget * statement.system.cost)
    size = max(min(_LARGEST_TILE, max(affordable, 256)) // each, 1)
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def count_tile(statement: Statement, points: range) -> tuple[range, Counted]:
    values = statement.sweep.grid.parameters_at(np.array(points)).values()
    rows = np.array([row.real for row in values]).reshape(-1, len(points))
    system, budget = statement.system, statement.budget
    pieces = _FIRST_WORK // (system.cost * statement.sweep.planned.points)
    roots, undecided, spent = count_roots(system, statement.box, rows, budget, pieces)
    undecided = hulls(undecided, max(_UNDECIDED_IN_ALL // statement.sweep.planned.points, 1))
    roots, undecided = (b._replace(owner=b.owner + points.start) for b in (roots, undecided))
    return points, Counted(roots, undecided, spent)


def count_all(statement: Statement, pool: Any, report: Callable[[Progress], None]) -> Counted:
    total, done, parts = statement.sweep.planned.points, 0, {}
    report(Progress("counting", done, total))
    for points, counted in results(pool, count_tile, statement, _runs(statement, total)):
        parts[points.start] = counted
        report(Progress("counting", done := done + len(points), total))
    roots, undecided, spent = zip(*(parts[first] for first in sorted(parts)), strict=True)
    return Counted(Boxes.join(roots), Boxes.join(undecided), np.concatenate(spent))


def _blocks(statement: Statement) -> list[int]:
    axes = statement.axes
    return [-(-axis.cells // side) for axis, side in zip(axes, block_shape(axes), strict=True)]


def region_tile(statement: Statement, blocks: range) -> Regions:
    axes = statement.axes
    corners = np.array(np.unravel_index(blocks, _blocks(statement))) * np.c_[block_shape(axes)]
    return prove_regions(statement.system, statement.box, axes, corners, statement.budget)


def shares_of_cells(statement: Statement, pool: Any, report: Callable[[Progress], None]) -> Shares:
    axes, done = statement.axes, 0.0
    shape = [axis.cells for axis in axes]
    shares, line = np.zeros((len(Proved), *shape), np.float32), list[Regions]()
    runs = _runs(statement, math.prod(_blocks(statement)), math.prod(block_shape(axes)))
    report(Progress("regions", 0, math.prod(shape)))
    for found in results(pool, region_tile, statement, runs):
        corners, widths = found.pieces.low.astype(int), found.pieces.x.width
        is_small = (widths <= 1).all(axis=0)
        np.add.at(
            shares, (found.proved[is_small], *corners[:, is_small]), widths[:, is_small].prod(0)
        )
        for row in np.flatnonzero(~is_small):
            cells = map(slice, corners[:, row], corners[:, row] + widths[:, row].astype(int))
            shares[found.proved[row], *cells] = 1
        if len(axes) == 1:
            line.append(found)
        done += widths.prod(axis=0).sum()
        report(Progress("regions", round(done), math.prod(shape)))
    return Shares(
        shares[Proved.FEASIBLE], shares[Proved.INFEASIBLE], _in_runs(line) if line else None
    )


def _in_runs(parts: list[Regions]) -> Regions:
    """Return the regions along one parameter, with neighbours of the same verdict joined."""
    pieces = Boxes.join([part.pieces for part in parts])
    proved = np.concatenate([part.proved for part in parts])
    order = np.argsort(pieces.low[0])
    firsts = np.flatnonzero(np.diff(proved[order].astype(int), prepend=-1))
    return Regions(joined(pieces.take(order), firsts), proved[order][firsts])
