"""What happens between neighbouring parameter points: folds, branchings, changes of verdict."""

from typing import NamedTuple

import numpy as np

from basins.arrays import Indices, Mask
from basins.roots.merging import Roots, merge
from basins.roots.pointwise import batches, determinants, length
from basins.studies.feasibility.departures import listed_departures
from basins.studies.feasibility.endings import (
    BRANCHINGS,
    Cause,
    Endings,
    endings_of,
    singular_points_on,
)
from basins.studies.feasibility.verdicts import Survey, Verdict

# Up to this much work, every real root is followed along every edge. Beyond it, only where the
# count of real roots falls, or their Jacobians come close to singular.
_FOLLOW_ALL = 2**15
# The second difference of ln|t - t₀| is at least ln 3 at the grid point next to t₀.
_LEAST_BEND = 0.5
_TIE = 1e-9
# Rounding blurs the folds of remote periodic roots; this much of an edge is too much to list.
_BLURRED = 1e-7


class Crossings(NamedTuple):
    endings: Endings
    changes_verdict: Mask
    """A mask that marks one row on each edge whose two points have different verdicts."""


def find_crossings(survey: Survey, outward: Endings) -> Crossings:
    """Return the folds, branchings and changes of verdict on the edges of the grid.

    ``outward`` holds the ends of real roots on their way to points that have none.
    """
    verdict, counts = survey.verdict, survey.real_roots
    follow_all = int(counts.sum()) * len(survey.sweep.system.unknowns) ** 2 <= _FOLLOW_ALL

    suspect = np.ones(len(counts), bool) if follow_all else _near_singular(survey)

    def inner(source: Indices, target: Indices) -> Mask:
        changes = suspect[source] | suspect[target] | (counts[source] > counts[target])
        return np.asarray(survey.is_feasible(target) & changes)

    def into_nothing(source: Indices, target: Indices) -> Mask:
        lost = verdict[target] == Verdict.NOTHING_CONVERGED
        return np.asarray(lost & (verdict[source] == Verdict.COMPLEX_ONLY))

    lost = endings_of(survey, listed_departures(survey, into_nothing, real=False), real=False)
    changes = Endings.join([ends.take(_last_to_end(survey, ends)) for ends in (outward, lost)])
    folds = singular_points_on(survey, listed_departures(survey, inner, real=True))
    is_listed = np.isin(outward.cause, [Cause.FOLD, Cause.BOUND, *BRANCHINGS])
    folds = Endings.join([outward.take(is_listed & survey.is_feasible(outward.source)), folds])
    everything = Endings.join([changes, folds.take(folds.error < _BLURRED)])
    kept = np.union1d(np.arange(len(changes.t)), _first_of_each_place(survey, everything))
    kept = kept[np.lexsort((everything.target[kept], everything.source[kept]))]
    return Crossings(everything.take(kept), kept < len(changes.t))


@np.errstate(all="ignore")
def _near_singular(survey: Survey) -> Mask:
    """Mark the points next to which a real root's determinant may vanish, and those on the rim."""
    lattice, system = survey.lattice, survey.sweep.system
    level = np.zeros(len(survey.verdict), np.float32)
    for piece in survey.catalogue.pieces():
        real = piece.take(piece.in_bounds)
        for batch in batches(real.value):
            points = real.point[batch]
            local = system.linearise(real.value[:, batch].real, lattice.plain_values(points))
            np.add.at(level, points, determinants(local.jacobian)[1].astype(np.float32))
    suspect = np.zeros(len(level), bool)
    for points in lattice.batches():
        for axis in np.flatnonzero(np.array(lattice.shape) > 1):
            below, above = (lattice.neighbours(points, int(axis), way) for way in (-1, 1))
            bend = np.abs(level[below] + level[above] - 2 * level[points])
            suspect[points] |= ~(bend < _LEAST_BEND) | (below < 0) | (above < 0)
    return suspect


def _last_to_end(survey: Survey, endings: Endings) -> Indices:
    """Return the row of the longest-lasting root of each edge; of several, that nearest 0."""
    edge = np.unique([endings.source, endings.target], axis=1, return_inverse=True)[1].ravel()
    furthest = np.full(edge.max(initial=0) + 1, -np.inf)
    np.maximum.at(furthest, edge, endings.t - endings.error)
    sooner = endings.t + endings.error < furthest[edge] - _TIE
    order = np.lexsort((length(endings.x / survey.catalogue.units), endings.cause, sooner, edge))
    return np.asarray(order[np.unique(edge[order], return_index=True)[1]])


def _first_of_each_place(survey: Survey, endings: Endings) -> Indices:
    """Return one row for each place at which roots end.

    Each root that meets in a point finds it, and a grid point is on several edges.
    """
    if not len(endings.t):
        return np.zeros(0, np.int64)
    source = np.where(endings.t > 1 - _TIE, endings.target, endings.source)
    target = np.where(endings.t < _TIE, endings.source, endings.target)
    place = np.unique(np.sort([source, target], 0), axis=1, return_inverse=True)[1].ravel()
    x, start = endings.x / survey.catalogue.units, endings.start / survey.catalogue.units
    slack = 1e-6 * length(x) + 1e-3 * length(x - start)
    rows = np.arange(len(place))
    boxes = Roots.around(place, rows, x, np.broadcast_to(slack, x.shape))
    return merge(boxes)[0].cell
