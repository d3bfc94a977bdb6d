"""Solve for the fold at which a real root ends.

Near a fold the roots are a smooth curve ``(x(s), t(s))`` with ``s = v·x``, and the bordered matrix
``[[J, ∂f/∂t], [v, 0]]`` is regular. The Jacobian is singular exactly where ``dt/ds = 0``, which the
secant method finds. Differences serve for ``∂f/∂t``: their error does not move that zero.
"""

from typing import NamedTuple

import numpy as np

from basins.arrays import Mask, Reals, Values
from basins.continuation.following import Followed, Paths
from basins.roots.pointwise import generic_direction, is_noise, length

# The secant method is only linear at a fold of higher order, such as that of x^4 = p.
_MOST_STEPS = 120
_MOST_CORRECTIONS = 10
_SLACK = 1e-9


class Folds(NamedTuple):
    x: Values
    t: Reals
    found: Mask


def curve_at(paths: Paths, ends: Followed) -> tuple[Reals, Reals, Reals]:
    """Return the points ``y = (x / units, t)``, their tangents with ``t`` rising, and ``v``."""
    y = np.vstack([ends.x.real / paths.units, ends.t])
    _, tangent = settle(paths, y, np.broadcast_to(generic_direction(len(ends.x)), ends.x.shape))
    tangent *= np.where(tangent[-1] < 0, -1, 1) / np.linalg.norm(tangent[:-1], axis=0)
    return y, tangent, tangent[:-1].copy()


@np.errstate(all="ignore")
def locate_folds(paths: Paths, ends: Followed) -> Folds:
    """Return the folds just ahead of real roots that could be followed no further."""
    count = len(ends.t)
    y, tangent, v = curve_at(paths, ends)
    size = np.where(length(y[:-1]) > 0, length(y[:-1]), 1)
    ds = np.fmin(1e-5 * size, ends.step / np.abs(tangent[-1]))
    first_ds, s = ds.copy(), np.zeros(count)
    found = np.zeros(count, bool)
    live = np.flatnonzero(np.isfinite(tangent).all(axis=0))
    for _ in range(_MOST_STEPS):
        if not len(live):
            break
        before = tangent[-1, live]
        guess = y[:, live] + ds[live] * tangent[:, live]
        y[:, live], tangent[:, live] = settle(paths[live], guess, v[:, live])
        s[live] += ds[live]
        slope, ahead = tangent[-1, live], y[-1, live] - ends.t[live]
        close = (ahead > -ends.step[live] - _SLACK) & (ahead < 16 * ends.step[live] + _SLACK)
        least = 1e-9 * np.maximum(np.abs(s[live]), first_ds[live]) + 1e-13 * size[live]
        found[live] = close & ((np.abs(ds[live]) <= least) | (slope == 0))
        ds[live] *= slope / (before - slope)
        live = live[close & ~found[live] & np.isfinite(ds[live])]

    # An inflection has a singular Jacobian too, but there the root goes on.
    span = np.maximum(np.abs(s) / 4, first_ds)
    for side in (-1, 1):
        beside = (y + side * span * tangent)[:, found]
        found[found] = side * settle(paths[found], beside, v[:, found])[1][-1] < 0
    found &= (y[-1] > -_SLACK) & (y[-1] < 1 + _SLACK)
    y[:-1][np.abs(y[:-1]) < 1e-12 * np.maximum(span, length(y[:-1]))] = 0
    return Folds(y[:-1] * paths.units + 0j, y[-1], found)


def ends_at_folds(paths: Paths, end: Followed) -> Folds:
    """Return the ends of followed real roots, moved to their folds where they have any."""
    stalled = np.flatnonzero(end.t < 1)
    folds = locate_folds(paths[stalled], Followed._make(array[..., stalled] for array in end))
    x, t, found = end.x.copy(), end.t.copy(), np.zeros(len(end.t), bool)
    found[stalled] = folds.found
    x[:, found], t[found] = folds.x[:, folds.found], folds.t[folds.found]
    return Folds(x, t, found)


@np.errstate(all="ignore")
def uncertainty(paths: Paths, x: Values, t: Reals) -> Reals:
    """Return how far the rounding of the equations could move each fold in ``t``."""
    local, back = paths.at(x, t), _difference_step(paths, len(t))
    rate = (local.residual - paths.residual(x, t - back)) / back
    row = np.broadcast_to(generic_direction(len(x)) / paths.units, x.shape)
    sides = [
        np.vstack([local.noise * generic_direction(len(x), which), np.zeros_like(t)])
        for which in (0, 1)
    ]
    shifts = paths.solve(local, *sides, border=(rate, row))
    return np.asarray(4 * np.nan_to_num(length(np.array(shifts)[:, -1]), posinf=0))


def settle(paths: Paths, y: Reals, v: Reals) -> tuple[Reals, Reals]:
    """Return the root with the same ``s`` as ``y`` and its derivative by ``s``, or NaN if none."""
    y, tangent = y.copy(), np.full(y.shape, np.nan)
    live = np.flatnonzero(np.isfinite(y).all(axis=0))
    back = _difference_step(paths, y.shape[1])
    for _ in range(_MOST_CORRECTIONS):
        if not len(live):
            break
        own, x, t = paths[live], y[:-1, live] * paths.units + 0j, y[-1, live]
        local = own.at(x, t)
        rate = (local.residual - own.residual(x, t - back[live])) / back[live]
        newton, slope = paths.solve(
            local,
            np.vstack([local.residual, np.zeros_like(t)]),
            np.vstack([np.zeros_like(x), np.ones_like(t)]),
            border=(rate, v[:, live] / paths.units),
        )
        newton[:-1] /= paths.units
        slope[:-1] /= paths.units
        tiny = (length(newton[:-1]) <= 1e-14 * paths.length(x)) & (np.abs(newton[-1]) < 1e-15)
        settled = is_noise(local) | tiny
        tangent[:, live[settled]] = slope.real[:, settled]
        y[:, live] -= newton.real
        live = live[~settled & np.isfinite(newton).all(axis=0)]
    return np.where(np.isfinite(tangent), y, np.nan), tangent


def _difference_step(paths: Paths, count: int) -> Reals:
    """Return a step in ``t`` that changes the parameters by well over their rounding."""
    change = np.zeros(count)
    for name, first in paths.origin.items():
        last = paths.target[name]
        change = np.fmax(change, np.abs(last - first) / (np.abs(last) + np.abs(first)))
    return np.asarray(np.minimum(1e-8 / change, 1e-2))
