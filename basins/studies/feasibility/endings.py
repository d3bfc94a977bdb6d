"""Where and why a root ends on its way to a neighbouring parameter point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Mask, Reals, Values
from basins.continuation.bounds import has_left, locate_exits
from basins.continuation.branchings import changes_of_sign, locate_branchings
from basins.continuation.folds import ends_at_folds, uncertainty
from basins.continuation.following import Paths, follow, generic_residual
from basins.roots.pointwise import generic_direction, length
from basins.studies.feasibility.departures import Departures
from basins.studies.feasibility.real_roots import last_real_root
from basins.studies.feasibility.verdicts import Survey

# These shares of an edge are near enough to solve for a fold, and as near as rounding allows.
_NEAR, _AT_THE_END = 2.0**-10, 2.0**-42
# Folds and branchings are solved for far more exactly than these shares of an edge and a unit.
_SAME_PLACE, _SAME_ROOT = 2.0**-20, 2.0**-8
_APPROACH = (1e-3, 1e-5, 1e-7)


class Cause(IntEnum):
    FOLD = 0
    POLE = 1
    INFINITY = 2
    BRANCH_POINT = 3
    """The root reaches the edge of a function's real domain, or the equations stop being real."""
    SOLVER_FAILURE = 4
    """The root does not end."""
    UNRESOLVED = 5
    """The root is multiple all along, so its end is found by restarts and tells no cause."""
    PITCHFORK = 6
    TRANSCRITICAL = 7
    BOUND = 8
    """The root goes on, but out of its bounds."""
    LIMIT = 9
    """A generator reaches its reactive limit, and the solution cannot go on with it held there."""


BRANCHINGS = (Cause.PITCHFORK, Cause.TRANSCRITICAL)


class Endings(NamedTuple):
    """Where and why some roots end, each on the edge from a source point to a target point."""

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    start: Values
    x: Values
    t: Reals
    """The share of the edge that lies before the end."""
    cause: NDArray[np.uint8]
    error: Reals
    """The uncertainty of ``t`` at a fold, a branch point or a bound."""

    @staticmethod
    def join(sets: Sequence[Endings]) -> Endings:
        return Endings._make(np.concatenate(arrays, axis=-1) for arrays in zip(*sets, strict=True))

    def take(self, which: Any) -> Endings:
        return Endings._make(array[..., which] for array in self)


def singular_points_on(survey: Survey, departures: Departures) -> Endings:
    """Return the folds, the branchings and the bounds that these real roots meet."""
    found = []
    for batch in departures.batches():
        paths = survey.paths(batch.source, batch.target)
        end = follow(paths, batch.x, True, _NEAR)
        x, t, at_fold = ends_at_folds(paths, end)
        cause, error = np.full(len(t), Cause.SOLVER_FAILURE, np.uint8), np.zeros(len(t))
        exits = _cut_at_bounds(survey, paths, Endings(*batch, x, t, cause, error))
        found.append(exits.take(exits.cause == Cause.BOUND))
        at_fold = at_fold & (exits.cause != Cause.BOUND)
        own, x, t = paths[at_fold], paths.system.canonical(x[:, at_fold]), t[at_fold]
        cause = np.full(len(t), Cause.FOLD, np.uint8)
        folds = Endings(*batch.take(at_fold), x, t, cause, uncertainty(own, x, t))
        found.append(_without_false_folds(own, folds))

        x, t, crosses = changes_of_sign(paths, batch.x, end)
        suspects = crosses | ((end.t < 1) & ~at_fold)
        branchings, is_one = _branchings(
            paths[suspects], batch.take(suspects), x[:, suspects], t[suspects]
        )
        is_late = (exits.cause == Cause.BOUND)[suspects] & (
            branchings.t > exits.t[suspects] + _SAME_PLACE
        )
        found.append(branchings.take(is_one & ~is_late))
    return Endings.join(found)


def _cut_at_bounds(survey: Survey, paths: Paths, endings: Endings) -> Endings:
    """Move the end of each real root that is out of bounds there back to where it left them."""
    if (bounds := survey.sweep.bounds) is None:
        return endings
    left = has_left(bounds, paths, endings.start, endings.x, endings.t)
    gone, endings = endings.take(left), endings.take(np.arange(len(left)))
    if left.any():
        x, t, error = locate_exits(bounds, paths[left], gone.start, gone.t)
        endings.x[:, left], endings.t[left] = paths.system.canonical(x), t
        endings.cause[left], endings.error[left] = Cause.BOUND, error
    return endings


def _branchings(paths: Paths, departures: Departures, x: Values, t: Reals) -> tuple[Endings, Mask]:
    x, t, error, is_pitchfork, found = locate_branchings(paths, x, t)
    cause = np.where(is_pitchfork, *BRANCHINGS).astype(np.uint8)
    return Endings(*departures, paths.system.canonical(x), t, cause, error), found


def _without_false_folds(paths: Paths, endings: Endings) -> Endings:
    """Turn the folds that are really branchings into those.

    The arms of a pitchfork turn round just as a fold does, but another root passes through.
    """
    rows = np.flatnonzero(endings.cause == Cause.FOLD)
    folds = endings.take(rows)
    branchings, same = _branchings(
        paths[rows], Departures(folds.source, folds.target, folds.start), folds.x, folds.t
    )
    same &= np.abs(branchings.t - folds.t) <= _SAME_PLACE + folds.error
    same &= paths.length(branchings.x - folds.x) <= _SAME_ROOT * (1 + paths.length(folds.x))
    others = np.setdiff1d(np.arange(len(endings.t)), rows[same])
    joined = Endings.join([endings.take(others), branchings.take(same)])
    return joined.take(np.argsort(np.append(others, rows[same])))


def endings_of(survey: Survey, departures: Departures, real: bool) -> Endings:
    return Endings.join([_endings(survey, batch, real) for batch in departures.batches()])


def _endings(survey: Survey, departures: Departures, real: bool) -> Endings:
    paths = survey.paths(departures.source, departures.target)
    x, t = departures.x.copy(), np.zeros(len(departures.source))
    cause = np.full(len(t), Cause.FOLD, np.uint8)
    unexplained = np.arange(len(t))
    for shortest in (_NEAR, _AT_THE_END):
        end = follow(paths[unexplained], departures.x[:, unexplained], real, shortest)
        none = np.zeros(len(end.t), bool)
        place = ends_at_folds(paths[unexplained], end) if real else (end.x, end.t, none)
        x[:, unexplained], t[unexplained], at_fold = place
        cause[unexplained[end.t == 1]] = Cause.SOLVER_FAILURE
        unexplained = unexplained[~at_fold & (end.t < 1)]
    if len(unexplained):
        start, last = departures.x[:, unexplained], x[:, unexplained]
        cause[unexplained] = _diagnose(paths[unexplained], start, last, t[unexplained], real)
    # A root that leaves for infinity just at the end may seem to arrive, within rounding.
    if len(arrived := np.flatnonzero(cause == Cause.SOLVER_FAILURE)):
        found = _diagnose(paths[arrived], departures.x[:, arrived], x[:, arrived], t[arrived], real)
        cause[arrived[found == Cause.INFINITY]] = Cause.INFINITY
    # A singular Jacobian at the very start is a fold only if the root does end there.
    stuck = unexplained[(t < _NEAR)[unexplained] & (cause[unexplained] == Cause.FOLD)]
    if real and len(stuck):
        last, reached = last_real_root(survey, paths[stuck], departures.x[:, stuck])
        further = reached > t[stuck] + _NEAR**2
        x[:, stuck[further]], t[stuck[further]] = last[:, further], reached[further]
        cause[stuck[further]] = Cause.UNRESOLVED
    if real:
        cause[paths.system.is_at_a_corner(x, paths.parameters(t)) & (t < 1)] = Cause.LIMIT
    x = paths.system.canonical(x)
    error = uncertainty(paths, x, t) * np.isin(cause, [Cause.FOLD, Cause.BRANCH_POINT])
    endings = Endings(*departures, x, t, cause, error)
    return _cut_at_bounds(survey, paths, _without_false_folds(paths, endings)) if real else endings


@np.errstate(all="ignore")
def _diagnose(paths: Paths, start: Values, x: Values, t: Reals, real: bool) -> NDArray[Any]:
    """Tell the cause from how the root and the equations behave as the end comes near."""
    lane, gap = np.tile(np.arange(len(t)), len(_APPROACH)), np.repeat(_APPROACH, len(t))
    shorter = replace(paths[lane], target=paths[lane].parameters(t[lane] * (1 - gap)))
    before = follow(shorter, start[:, lane], real, _AT_THE_END).x
    # Halfway from there to the end, continuous equations are almost solved by the same x.
    local = paths[lane].at(before, t[lane] * (1 - gap / 2))
    residual = np.where(np.abs(local.residual) > 64 * local.noise, local.residual, 0)
    places, mismatches = (np.split(a, len(_APPROACH), axis=-1) for a in (before, length(residual)))
    first_move, second_move = (paths.length(move) for move in np.diff(places, axis=0))
    moving = (t > _NEAR**2) & (second_move > 1e-12 * paths.length(x))
    growth = np.where((t > _NEAR**2) & (mismatches[-1] != 0), mismatches[-1] / mismatches[0], 0)

    # A fold that is too degenerate to solve for still has a Jacobian that becomes singular.
    aside = 1e-3 * (1 + paths.length(x)) * generic_direction(len(x)) * paths.units
    away, push = np.where(moving, places[0] - x, aside), generic_residual(paths, x, t)
    near, far = (
        paths.length(paths.solve(paths.at(x + share * away, t), push)[0]) for share in (1e-4, 1)
    )
    # And beyond it lies the other root of the pair, where the equations must be real too.
    mirrored = paths.at(x - away, t)
    has_partner = (np.abs(mirrored.residual.imag) <= 64 * mirrored.noise).all(axis=0) | (not real)
    tests = {
        Cause.POLE: growth > 10,
        Cause.INFINITY: moving & (second_move > 0.7 * first_move),
        Cause.FOLD: (near > 10 * far) & (growth < 0.3) & has_partner,
    }
    otherwise = np.where(growth >= 0.3, Cause.POLE, Cause.BRANCH_POINT)
    return np.select(list(tests.values()), list(tests), otherwise)
