"""Decide whether a point is next to a root of the equations as typed, and find that root exactly.

This is Newton's method on the equations themselves, whichever method the point came from. Points
are arrays ``x[unknown, point]``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Mask, Reals, Values, are_real
from basins.iteration.stopping import Stopping
from basins.problem.system import Equations, Parameters, System
from basins.roots import multiple, piecewise, simple
from basins.roots.pointwise import Points, batches, length, within
from basins.roots.sparse import polish_sparse
from basins.status import Status

# An error below this share of a root is in the last few digits, where any root has one.
_BLURRED = 2.0**-40


class Polished(NamedTuple):
    status: NDArray[np.uint8]
    """``REAL``, ``COMPLEX``, ``STALLED``, or ``SINGULAR`` for a solution that is not isolated."""
    root: NDArray[Any]
    """The root, in a real or a complex array."""
    error: Reals
    """A generous bound for each unknown; points within it cannot be told from the root."""
    is_simple: Mask
    is_beside: Mask
    """Whether the point is so close to the root that any method would go on to that one."""

    @staticmethod
    def join(sets: Sequence[Polished]) -> Polished:
        return Polished._make(np.concatenate(arrays, -1) for arrays in zip(*sets, strict=True))


@np.errstate(all="ignore")
def polish(
    system: Equations,
    ends: Values,
    parameters: Parameters,
    stopping: Stopping,
    confirm: simple.Confirm | None = None,
) -> Polished:
    """Judge the points at which a solver stopped. ``confirm`` may be the compiled one."""
    points = Points(system, parameters, stopping.starts(len(ends), parameters))
    if trees := system.symbolic:
        how = _polish_real if trees.real_functions else _polish_dense
        result = how(points, ends, stopping, confirm or simple.confirm)
        result = result._replace(root=trees.canonical(result.root, result.error))
    else:
        result = _polish_sparse(points, ends.astype(complex), stopping)
    status = result.status
    is_root = status == int(Status.COMPLEX)
    result.is_beside[:] &= is_root
    status[is_root & are_real(result.root)] = Status.REAL
    # Adding 0 turns -0 into 0.
    return result._replace(root=result.root + 0)


@np.errstate(all="ignore")
def are_real_only_to_rounding(
    system: System, roots: Values, error: Reals, parameters: Parameters, stopping: Stopping
) -> Mask:
    """Tell which roots are real, blurred and not simple. ``error`` is each one's largest.

    A change of the equations within their rounding only moves a simple real root. It may split a
    multiple one into real roots, or into complex ones.
    """
    doubtful = are_real(roots) & (error > _BLURRED * length(roots))
    points = Points(system, parameters, stopping.starts(len(roots), parameters))[doubtful]
    doubtful[doubtful] = ~simple.confirm(points, roots[:, doubtful])[2]
    return np.asarray(doubtful)


def _polish_sparse(points: Points, ends: Values, stopping: Stopping) -> Polished:
    radius, count = stopping.reach(points.sizes(ends)), ends.shape[1]
    status, root, error = np.empty(count, np.uint8), np.empty_like(ends), np.empty(ends.shape)
    # A batch of real points is solved in real arithmetic, whose rounding must not come and go.
    is_real = are_real(np.vstack([ends, *points.parameters.values()]))
    for alike in map(np.flatnonzero, (is_real, ~is_real)):
        for own in (alike[batch] for batch in batches(ends[:, alike])):
            found = polish_sparse(points[own], ends[:, own], radius[:, own])
            status[own], root[:, own], error[:, own] = found
    return Polished(status, root, error, np.zeros(count, bool), np.ones(count, bool))


def _polish_dense(
    points: Points, ends: Values, stopping: Stopping, confirm: simple.Confirm
) -> Polished:
    """Polish points with dense Jacobians. Any root, even a real one, is ``COMPLEX`` here."""
    root, error, straight = confirm(points, ends)
    straight &= _is_within_reach(points, ends, root, error, stopping)
    status = np.where(straight, np.uint8(Status.COMPLEX), np.uint8(Status.STALLED))
    result = Polished(status, root, error, straight.copy(), straight)
    if not len(rest := np.flatnonzero(~straight)):
        return result
    result = result._replace(root=root.astype(complex))
    for batch in batches(ends[:, rest]):
        which, x = rest[batch], ends[:, rest[batch]].astype(complex)
        # An unknown that starts at 0 has no size that would keep it from going back there.
        own = points[which]
        radius = stopping.reach(np.maximum(np.abs(x), own.start_sizes))
        radius += 2 * np.abs(x) * (own.start_sizes == 0)
        _put(result, which, _polish_slowly(own, x, radius))
        # A root on a branch cut is only found from the side that the cut is taken from.
        on_axis = np.where(np.abs(x.imag) < radius, x.real, x)
        again = (status[which] == Status.STALLED) & (on_axis != x).any(axis=0)
        second = _polish_slowly(own[again], on_axis[:, again], radius[:, again])
        _put(result, which[again], second._replace(is_beside=second.is_beside | second.is_simple))
    is_near = _is_within_reach(
        points[rest], ends[:, rest], result.root[:, rest], error[:, rest], stopping
    )
    status[rest[~is_near & (status[rest] == Status.COMPLEX)]] = Status.STALLED
    return result


def _polish_real(
    points: Points, ends: Values, stopping: Stopping, confirm: simple.Confirm
) -> Polished:
    """Polish points of equations with real functions. Ends far from the real axis stay stalled."""
    x = ends.real
    result = _polish_dense(piecewise.on_own_piece(points, x), x, stopping, confirm)
    for batch in batches(x):
        root, error, status = result.root[:, batch], result.error[:, batch], result.status[batch]
        is_root = piecewise.are_roots(points[batch], root, error)
        is_near = _is_within_reach(points[batch], ends[:, batch], x[:, batch], error, stopping)
        status[~(is_root & is_near)] = Status.STALLED
        own = np.flatnonzero(is_root & is_near & result.is_simple[batch])
        on_a_stretch = piecewise.end_a_stretch(points[batch][own], root[:, own], error[:, own])
        status[own[on_a_stretch]] = Status.SINGULAR
    return result


def _is_within_reach(
    points: Points, ends: Values, root: Values, error: Reals, stopping: Stopping
) -> Mask:
    sizes, distance = points.start_sizes, np.abs(ends - root)
    # The reach grows with the size, and nearly every point is within the least.
    if sizes.all() and (is_within := (distance <= stopping.reach(sizes)).all(axis=0)).all():
        return np.asarray(is_within)
    reach = stopping.reach(np.maximum(np.abs(root), sizes))
    return np.asarray((distance <= reach + error).all(axis=0))


def _put(whole: Polished, points: Indices, part: Polished) -> None:
    for target, values in zip(whole, part, strict=True):
        np.asarray(target)[..., points] = values


def _polish_slowly(points: Points, ends: Values, radius: Reals) -> Polished:
    x, found = multiple.converge(points, ends, radius)
    status = np.where(found, Status.COMPLEX, Status.STALLED).astype(np.uint8)
    root, error = x.copy(), np.zeros(x.shape)
    is_simple, is_beside = np.zeros((2, len(found)), bool)
    # A simple root that is reached so slowly is one of a cluster, where methods part ways.
    root[:, found], error[:, found], is_simple[found] = simple.confirm(points[found], x[:, found])
    is_simple &= within(root - x, 2 * error)
    if (hard := found & ~is_simple).any():
        own = points[hard]
        status[hard], root[:, hard], error[:, hard] = multiple.examine(own, x[:, hard])
        is_beside[hard] = multiple.is_lone(own, ends[:, hard], root[:, hard], error[:, hard])
    return Polished(status, root, error, is_simple, is_beside)
