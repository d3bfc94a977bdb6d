"""Follow roots from one parameter point to another, many at once.

Every test here compares Newton steps with one another, each unknown in a unit of its own size, so
the units of the equations and of the unknowns do not matter.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Mask, Reals, Values
from basins.problem.system import Equations, Linearisation, Parameters, part_of
from basins.roots.pointwise import generic_direction, is_noise, length, solve_each

_MOST_TRIALS = 400
_MOST_CORRECTIONS = 12
_PROBE = 1 / 64
# This share of a unit is negligible. Where a root is very flat, a cubic never fits it, but soon
# misses by less than this.
_NEGLIGIBLE = 2.0**-30
# A step this short may turn sharply, if it leads to another piece of the equations.
_OVER_A_KINK = 2.0**-7


@dataclass(frozen=True)
class Paths:
    """For each root a line between two parameter points, along which ``t`` runs from 0 to 1."""

    system: Equations
    units: Reals
    """The typical size of each unknown, as a column."""
    origin: Parameters
    target: Parameters
    detour: Reals | None = None
    """This bends each line into complex parameter values, and so around any fold."""

    def __getitem__(self, which: Any) -> Paths:
        origin, target = part_of(self.origin, which), part_of(self.target, which)
        detour = None if self.detour is None else self.detour[which]
        return Paths(self.system, self.units, origin, target, detour)

    def between(self, first: Reals, last: Reals, detour: Reals | None = None) -> Paths:
        return Paths(self.system, self.units, self.parameters(first), self.parameters(last), detour)

    def length(self, vectors: NDArray[Any]) -> Reals:
        return length(vectors / self.units)

    def solve(self, local: Linearisation, *sides: NDArray[Any], border: Any = None) -> list[Values]:
        return solve_each(local.jacobian, self.units, *sides, border=border)

    def parameters(self, t: NDArray[Any]) -> dict[str, Values]:
        s = t if self.detour is None else t + 1j * self.detour * t * (1 - t)
        return {
            name: np.where(t == 1, self.target[name], first + s * (self.target[name] - first))
            for name, first in self.origin.items()
        }

    def residual(self, x: Values, t: NDArray[Any]) -> Values:
        return self.system.residual(x, self.parameters(t))

    def at(self, x: Values, t: Reals) -> Linearisation:
        return self.system.linearise(x, self.parameters(t))


class Followed(NamedTuple):
    x: Values
    t: Reals
    """This is 1 where the root arrived, and else the place where it was last seen."""
    step: Reals
    """This is about the length of the step in ``t`` that the root could not take."""


@np.errstate(all="ignore")
def follow(paths: Paths, x: Values, real: bool, shortest: float) -> Followed:
    """Predict along the tangent and correct, until the root arrives or the steps get too short."""
    x = x.astype(complex)
    t, step = np.zeros(x.shape[1]), np.ones(x.shape[1])
    live = np.arange(x.shape[1])
    for _ in range(_MOST_TRIALS):
        if not len(live):
            break
        own, here, now = paths[live], x[:, live], t[live]
        goal = np.minimum(now + step[live], 1)
        local = own.at(here, now)
        push = (own.residual(here, now + _PROBE * (goal - now)) - local.residual) / _PROBE
        (slide,) = paths.solve(local, push)
        moved, solved, accepted, last_slide = _correct(own, here, now, goal, push, slide, real)
        # A root that has turned sharply may be another one, such as the trunk of a pitchfork.
        slides = np.maximum(own.length(slide), own.length(last_slide))
        if (turned := accepted & (own.length(last_slide - slide) > slides / 4)).any():
            middle = ((here + moved) / 2 + (last_slide - slide) / 8)[:, turned]
            local = own[turned].at(middle, (now + goal)[turned] / 2)
            off = own.length(own.solve(local, local.residual)[0])
            near = slides[turned] / 32 + _NEGLIGIBLE * (1 + own.length(middle))
            accepted[turned] = is_noise(local) | (off <= near)
        if own.system.has_pieces:
            is_near = own.length(moved - here) <= 4 * slides
            accepted |= (
                solved
                & is_near
                & (goal - now <= _OVER_A_KINK)
                & _crosses(own, here, now, moved, goal)
            )
        x[:, live[accepted]], t[live[accepted]] = moved[:, accepted], goal[accepted]
        step[live] = (goal - now) * np.where(accepted, 2, 1 / 4)
        live = live[(t[live] < 1) & (step[live] >= shortest)]
    return Followed(x, t, 4 * step)


def _crosses(paths: Paths, here: Values, now: Reals, there: Values, then: Reals) -> Mask:
    before, after = (
        paths.system.pieces(x, paths.parameters(t)) for x, t in ((here, now), (there, then))
    )
    return np.asarray((before != after).any(axis=0))


def _correct(
    paths: Paths, here: Values, before: Reals, t: Reals, push: Values, slide: Values, real: bool
) -> tuple[Values, Mask, Mask, Values]:
    """Run Newton's method from ``here - slide``, trusting it only while it stays on the same root.

    Returns the point, whether it is a root, whether it is the same one, and its own slide.
    """
    x = here - (slide.real if real else slide)
    (solved, accepted), last_slide = np.zeros((2, len(t)), bool), np.zeros_like(x)
    allowed = np.full(len(t), np.inf)
    # At a root in the origin the noise shrinks with the residual, so steps are judged too.
    scale = paths.length(slide)
    live = np.flatnonzero(np.isfinite(scale))
    for _ in range(_MOST_CORRECTIONS):
        if not len(live):
            break
        own = paths[live]
        local = own.at(x[:, live], t[live])
        back = own.residual(x[:, live], (t - _PROBE * (t - before))[live])
        sides = local.residual, push[:, live], (local.residual - back) / _PROBE
        newton, new_slide, last_slide[:, live] = paths.solve(local, *sides)
        # On another root, the same push would slide it quite otherwise.
        slides = np.maximum(paths.length(new_slide), paths.length(slide[:, live]))
        alike = paths.length(new_slide - slide[:, live]) <= slides / 2
        size = paths.length(newton)
        settled = is_noise(local) | (size <= 1e-14 * scale[live])
        solved[live], accepted[live] = settled, settled & alike
        going = ~settled & (size < allowed[live])
        live = live[going]
        x[:, live] -= newton.real[:, going] if real else newton[:, going]
        allowed[live] = size[going] / 4
        scale[live] = np.maximum(scale[live], size[going])
    return x, solved, accepted, last_slide


def generic_residual(paths: Paths, x: Values, t: Reals) -> Reals:
    """Return a right-hand side in which each equation weighs alike, whatever its unit."""
    here = paths.residual(x, t)
    moves = (_PROBE * paths.units * generic_direction(len(x), which) for which in (0, 1))
    change = sum(np.nan_to_num(np.abs(paths.residual(x + move, t) - here)) for move in moves)
    return np.asarray(np.where(change, change, 1) * generic_direction(len(x), 3))
