"""Confirm a simple root: Newton's method goes straight to it, and returns to it from a kick.

Everything is measured, for each unknown, against its *error*: how far the rounding of the
equations can move it, ``|J⁻¹|`` times their noise. No unit of an equation or an unknown changes
that test. ``advance`` is written once, for rows of points, for one lane of a compiled step, and
for many digits.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add, and_
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import EPSILON, Mask, Reals, Values
from basins.compiler.graph import negation, where
from basins.roots.pointwise import NOISE_MARGIN, Points, batches, generic_direction, invert, times

# Quadratic convergence from 1/8 takes five steps; zeroing a part takes two, and the kick one.
MOST_STEPS = 8
# Two quadratic steps gain this much from within a sixth of the way to the next root.
_STRAIGHT = 2.0**-8
# The kick is so many errors. The way back is then known to a tenth, so a quarter tells it from a
# double root's half.
_KICK, _RETURN = 16, 1 / 4
# Once rounding blurs a periodic function's phase by more radians, it explains any residual.
_MOST_BLUR = 2.0**-9


class Correction(NamedTuple):
    """Newton's step at a point. A complex number is a sequence of its parts."""

    step: Sequence[Sequence[Any]]
    error: Sequence[Any]
    explained: Any
    """Whether the noise, and the errors of the unknowns that are not 0, explain the residual."""
    blur: Any


class Approach(NamedTuple):
    x: Sequence[Sequence[Any]]
    error: Sequence[Any]
    allowed: Sequence[Any]
    """The longest step that a straight approach takes after its first two."""
    steps: Any
    arrived: Any
    """Whether only the kick remains to be tried."""


def advance(now: Approach, correct: Callable[[Any], Correction]) -> tuple[Approach, Any, Any]:
    """Take one step or the kick, and tell whether the root is now confirmed or given up."""
    directions = generic_direction(len(now.x))[:, 0].tolist()
    kicks = [
        where(now.arrived, _KICK * direction * error, 0.0)
        for direction, error in zip(directions, now.error, strict=True)
    ]
    local = correct([[z[0] + kick, *z[1:]] for z, kick in zip(now.x, kicks, strict=True)])

    x, allowed, returned, settled, straight = [], [], [], [local.explained], []
    for z, step, error, kick, before, most in zip(
        now.x, local.step, local.error, kicks, now.error, now.allowed, strict=True
    ):
        moved = [part - change for part, change in zip(z, step, strict=True)]
        is_zero = [abs(part) <= error / 2 for part in moved]
        x.append([where(zero, 0.0, part) for zero, part in zip(is_zero, moved, strict=True)])
        # A part that has just been made 0 must be tried as such: it may be tiny, or on a cut.
        settled += [negation(zero) | (part == 0) for zero, part in zip(is_zero, z, strict=True)]
        length = _size(step)
        settled.append(length <= error)
        straight.append((length <= most + error) | ((now.steps < 2) & (length < np.inf)))
        allowed.append(most + where(now.steps < 2, _STRAIGHT * length, 0.0))
        # At a multiple root the error itself falls with the distance. An exact 0 gets no kick.
        missed = _size([step[0] - kick, *step[1:]])
        returned.append(((missed <= _RETURN * kick) & (error >= before / 2)) | (before == 0))
        straight.append(error < np.inf)

    confirmed = now.arrived & reduce(and_, returned) & (local.blur <= _MOST_BLUR)
    lost = negation(confirmed) & (now.arrived | negation(reduce(and_, straight)))
    return Approach(x, local.error, allowed, now.steps + 1, reduce(and_, settled)), confirmed, lost


def _size(parts: Sequence[Any]) -> Any:
    return reduce(add, map(abs, parts))


def error_bound(spread: Any, size: Any, epsilon: Any = EPSILON) -> Any:
    """Return an unknown's error, given ``|J⁻¹| noise`` as its ``spread``.

    The error is twice what the noise explains, and never below the last two digits.
    """
    error, least = 2 * NOISE_MARGIN * spread, 2 * epsilon * size
    return where(error < least, least, error)


def is_explained(residual: Any, noise: Any, slack: Any) -> Any:
    """Tell whether the noise and the slack explain a residual.

    ``slack`` is the Jacobian's moduli times the errors of the unknowns that are not 0.
    """
    return residual <= NOISE_MARGIN * (noise + slack)


Confirm = Callable[[Points, Values], tuple[Values, Reals, Mask]]


@np.errstate(all="ignore")
def confirm(points: Points, x: Values) -> tuple[Values, Reals, Mask]:
    """Return the roots, their errors, and which of the points led straight to one, using NumPy."""
    root, error, found = x.astype(complex), np.zeros(x.shape), np.zeros(x.shape[1], bool)
    for batch in batches(x):
        _confirm(points[batch], root[:, batch], error[:, batch], found[batch])
    return root, error, found


def _confirm(points: Points, root: Values, error: Any, found: Mask) -> None:
    """Confirm one batch of points, and write the results into ``root``, ``error`` and ``found``."""
    live = np.arange(root.shape[1])
    now = Approach(_parts(root), error.copy(), error.copy(), 0, found.copy())
    for count in range(MOST_STEPS):
        new, confirmed, lost = advance(now, lambda x: _correction(points[live], x))
        done = live[confirmed]
        root[:, done] = _joined(now.x)[:, confirmed]
        error[:, done], found[done] = np.asarray(now.error)[:, confirmed], True
        going = ~confirmed & ~lost
        if not len(live := live[going]):
            break
        kept: Any = [np.asarray(rows)[..., going] for rows in (new.x, new.error, new.allowed)]
        now = Approach(kept[0], kept[1], kept[2], count + 1, new.arrived[going])


def _parts(z: Values) -> Any:
    return np.stack([z.real, z.imag], axis=1)


def _joined(parts: Any) -> Values:
    return np.ascontiguousarray(np.moveaxis(parts, 1, -1)).view(complex)[..., 0]


def _correction(points: Points, parts: Any) -> Correction:
    x = _joined(np.asarray(parts))
    local, moduli = points.at(x), np.abs(x)
    inverse = invert(local.jacobian, points.weights(x))
    error = error_bound(times(np.abs(inverse), local.noise), moduli)
    slack = times(np.abs(local.jacobian), error * (moduli > 0))
    explained = is_explained(np.abs(local.residual), local.noise, slack).all(axis=0)
    return Correction(_parts(times(inverse, local.residual)), error, explained, local.blur)
