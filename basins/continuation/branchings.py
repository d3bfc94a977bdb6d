"""Solve for the point at which two curves of real roots cross.

There the Jacobian loses one rank and ``∂f/∂t`` lies in its range. With ``s = v·x``, the equations
``f(x, t) + μ b = 0`` stay regular, and define one function ``μ(s, t)`` that vanishes on the roots
(the reduction of Lyapunov and Schmidt). A branching is a saddle of ``μ`` at height 0, which
Newton's method finds to rounding. It is a pitchfork if one of the curves has ``dt/ds = 0``.
"""

from typing import NamedTuple

import numpy as np

from basins.arrays import Mask, Reals, Values
from basins.continuation.following import Followed, Paths, follow, generic_residual
from basins.roots.pointwise import determinants, generic_direction, within

_BISECTIONS, _MOST_STEPS, _CORRECTIONS = 6, 12, 3
# This is about the cube root of ε, which balances a difference's truncation and its rounding.
_SHIFT = 2.0**-18
# Newton's method has settled once its steps are below this share of a unit and of a line.
_SETTLED = 2.0**-30


class Branchings(NamedTuple):
    x: Values
    t: Reals
    error: Reals
    """The error of each branching's ``t``."""
    is_pitchfork: Mask
    found: Mask


@np.errstate(all="ignore")
def changes_of_sign(paths: Paths, start: Values, end: Followed) -> tuple[Values, Reals, Mask]:
    """Return ``x`` and ``t`` near where each root's determinant changes sign, and whether it does.

    A root whose determinant keeps its sign gives the end to which it was followed.
    """

    def sign(own: Paths, x: Values, t: Reals) -> Reals:
        return determinants(own.at(x, t).jacobian)[0]

    first = sign(paths, start, np.zeros_like(end.t))
    crosses = first != sign(paths, end.x, end.t)
    own, low, width = paths[crosses], np.zeros(crosses.sum()), end.t[crosses]
    near = start[:, crosses].astype(complex)
    for _ in range(_BISECTIONS if crosses.any() else 0):
        width = width / 2
        middle = follow(own.between(low, low + width), near, real=True, shortest=2.0**-6)
        reached = low + middle.t * width
        before = sign(own, middle.x, reached) == first[crosses]
        near, low = np.where(before, middle.x, near), np.where(before, reached, low)
    x, t = end.x.copy(), end.t.copy()
    x[:, crosses], t[crosses] = near, low
    return x, t, crosses


class _Reduced(NamedTuple):
    """The value and gradient of ``μ`` at some ``(s, t)``, where ``s`` counts from a given point."""

    x: Values
    height: Reals
    gradient: Reals
    is_root: Mask


def _reduce(paths: Paths, b: Reals, x: Values, s: Reals, t: Reals) -> _Reduced:
    v = np.broadcast_to(generic_direction(len(x)) / paths.units, x.shape)
    zero = np.zeros_like(t)
    for _ in range(_CORRECTIONS):
        local = paths.at(x, t)
        # A step in an imaginary direction takes no difference, and so loses no digits.
        rate = paths.residual(x, t + 1j * _SHIFT).imag / _SHIFT
        sides = [np.vstack([-local.residual, s]), np.vstack([-rate, zero])]
        sides.append(np.vstack([np.zeros_like(rate), zero + 1]))
        step, by_t, by_s = (z.real for z in paths.solve(local, *sides, border=(b, v)))
        x, s = x + step[:-1], zero
    is_root = within(local.residual, 16 * local.noise)
    return _Reduced(x, step[-1], np.array([by_s[-1], by_t[-1]]), is_root)


@np.errstate(all="ignore")
def locate_branchings(paths: Paths, x: Values, t: Reals) -> Branchings:
    """Return the branchings that lie near these points.

    Most points are near none, and are dropped within a step or two.
    """
    x, t = x.real + 0j, t.copy()
    is_pitchfork, found = np.zeros((2, len(t)), bool)
    error, b, size = np.zeros(len(t)), generic_residual(paths, x, t), 1 + paths.length(x)
    is_real = np.all(
        [end[name].imag == 0 for end in (paths.origin, paths.target) for name in end], 0
    )
    live, move = np.flatnonzero(is_real), np.zeros((2, len(t)))
    for _ in range(_MOST_STEPS):
        if not len(live):
            break
        own, side, h = paths[live], b[:, live], _SHIFT * size[live]
        t[live] += move[1, live]
        here = _reduce(own, side, x[:, live], move[0, live], t[live])
        x[:, live] = here.x

        def gradient(ds: Reals, dt: float = 0) -> Reals:
            return _reduce(own, side, here.x, ds, t[live] + dt).gradient  # noqa: B023

        right, left = gradient(h), gradient(-h)
        ss, st = (right - left) / (2 * h)
        tt = (gradient(0 * h, _SHIFT**0.5)[1] - here.gradient[1]) / _SHIFT**0.5
        determinant, (by_s, by_t) = ss * tt - st * st, here.gradient
        move[:, live] = np.array([st * by_t - tt * by_s, st * by_s - ss * by_t]) / determinant
        ds, dt = np.abs(move[0, live]) / size[live], np.abs(move[1, live])
        settled = (ds <= _SETTLED) & (dt <= _SETTLED)
        # In the origin the noise vanishes too, so the height is also compared with the curvature.
        area = np.sqrt(-determinant) * h * _SETTLED
        on_zero = here.is_root | (np.abs(here.height) <= area)
        crossing = settled & on_zero & (determinant < 0)
        if crossing.any():
            # Along s, the slope of μ is odd at a transcritical crossing, at every small distance.
            wider = (gradient(4 * h) - gradient(-4 * h))[0] / (8 * h)
            is_odd = np.abs(right[0] - left[0]) > np.abs(right[0] + left[0] - 2 * by_s)
            is_pitchfork[live] = ~(is_odd & (np.abs(wider - ss) < np.abs(ss) / 4))
            last = _reduce(own, side, here.x, move[0, live], t[live] + move[1, live]).x
            done = live[crossing]
            x[:, done], found[done], error[done] = last[:, crossing], True, dt[crossing]
            t[done] += move[1, done]
        live = live[~settled & (ds < 1) & (np.abs(t[live] + move[1, live] - 0.5) < 1)]
    found &= np.abs(t - 0.5) <= 0.5 + _SETTLED
    x[np.abs(x) <= _SETTLED**1.5 * size * paths.units] = 0
    return Branchings(x, t, error, is_pitchfork, found)
