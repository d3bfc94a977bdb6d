"""The loadability limit: where the operating solution ends as the load grows.

The solution is followed by its arc length in ``z``, which holds each ``ln V`` and each angle. That
stays regular at the fold, and each correction takes one factorisation.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from basins.arrays import Indices, Reals, Values
from basins.errors import BasinsError
from basins.networks.controls import ControlledEquations
from basins.networks.equations import NetworkEquations
from basins.networks.regulation import Modes, Regulation

_HIGHEST_SCALE = 1e9
# These are changes of the unknown that moves most. After a correction as short as the last of
# them, the next would be rounding.
_LONGEST_STEP, _SHORTEST_STEP, _SETTLED = 0.3, 1e-10, 1e-7
_MOST_CORRECTIONS, _MOST_STEPS = 6, 20_000


class Switch(NamedTuple):
    bus: int
    """The row of the bus that switches."""
    load_scale: float
    """The scale at which it switches, or NaN if it is held from the start."""
    mode: int


class Limit(NamedTuple):
    load_scale: float
    x: Values
    direction: Reals
    """The way in which the unknowns run away there."""
    is_fold: bool
    """Whether it is a fold. If not, the last generator to reach its limit ends the solution."""
    switches: list[Switch]


class _Point(NamedTuple):
    z: Reals
    scale: float
    rate: Reals
    """The derivative of ``z`` by the scale."""


class _Lost(Exception):
    """The corrections did not settle, or did so on another solution."""


@dataclass
class _Curve:
    equations: NetworkEquations
    modes: Modes

    def __post_init__(self) -> None:
        self.form, self.count = self.equations.form, len(self.equations.form.magnitudes)
        self.growing, self.constant, _ = self.equations.injection_parts
        self.regulation: Regulation | None = None
        if isinstance(self.equations, ControlledEquations):
            self.regulation = self.equations.regulation
            self.setpoints = self.equations.setpoints({}, 1).real

    def x(self, z: Reals) -> Reals:
        return np.append(np.exp(z[: self.count]), z[self.count :])[:, None]

    def _balance(self, z: Reals, scale: float) -> tuple[Reals, Reals, Reals]:
        y = self.form.terms(x := self.x(z))
        return x, y, self.form.E @ y - (scale * self.growing + self.constant)[:, None]

    def solutions(self, z: Reals, scale: float) -> tuple[Reals, Reals]:
        """Return Newton's step at this scale, and the derivative of ``z`` by the scale."""
        x, y, residual = self._balance(z, scale)
        slopes, push = self.form.jacobian[1] @ y, self.growing[:, None].copy()
        if regulation := self.regulation:
            rows, excess = regulation.rows, regulation.excess(x, self.setpoints)
            residual[rows] = regulation.residual(residual[rows], excess, self.modes)
            push[rows] *= self.modes != 0
            regulation.slopes(slopes, x, self.modes)
        both = self.form.solve_with(slopes, np.stack([-residual, push], 1))[0]
        return both[:, 0, 0], both[:, 1, 0]

    def demands(self, z: Reals, scale: float) -> tuple[Reals, Reals]:
        assert self.regulation
        x, _, residual = self._balance(z, scale)
        return residual[self.regulation.rows], self.regulation.excess(x, self.setpoints)

    def margins(self, z: Reals, scale: float) -> Reals:
        if not self.regulation:
            return np.zeros(0)
        return self.regulation.margins(*self.demands(z, scale), self.modes)[:, 0]

    def moved(self, point: _Point, along: Reals, distance: float) -> tuple[_Point, float]:
        """Return the solution so much further along, and its share of way off the tangent."""
        growth = float(distance / (along @ point.rate))
        z, scale = (guess := point.z + growth * point.rate), point.scale + growth
        for _ in range(_MOST_CORRECTIONS):
            step, rate = self.solutions(z, scale)
            growth = float(-(along @ step) / (along @ rate))
            z, scale = z + (change := step + growth * rate), scale + growth
            off = np.abs(z - guess).max() / (np.abs(guess - point.z).max() + _SETTLED * 16)
            if not off < 0.5:
                break
            if np.abs(change).max() < _SETTLED:
                return _Point(z, scale, rate), off
        raise _Lost


@np.errstate(all="ignore")
def loadability(equations: NetworkEquations, x: Values, load_scale: float) -> Limit | None:
    """Follow a real solution from ``load_scale`` to its limit, or return None if it has none."""
    curve, switches = _Curve(equations, np.zeros((0, 1), np.int8)), list[Switch]()
    if isinstance(equations, ControlledEquations):
        curve.modes = equations.pieces(x, {"load_scale": np.array([load_scale + 0j])})
        held = zip(equations.regulation.buses.tolist(), curve.modes[:, 0].tolist(), strict=True)
        switches = [Switch(bus, np.nan, mode) for bus, mode in held if mode]
    z = (equations.canonical(x) / equations.units)[:, 0].real
    z[: curve.count] = np.log(z[: curve.count])
    point, step = _Point(z, load_scale, curve.solutions(z, load_scale)[1]), _LONGEST_STEP / 2

    def limit(is_fold: bool) -> Limit:
        own = curve.x(point.z)
        direction = point.rate * np.append(own[: curve.count], np.ones(len(z) - curve.count))
        solution = equations.canonical(own * equations.units + 0j)
        return Limit(point.scale, solution, np.nan_to_num(direction), is_fold, switches)

    for _ in range(_MOST_STEPS):
        if point.scale > _HIGHEST_SCALE or not point.rate.any():
            return None
        along = point.rate / np.linalg.norm(point.rate)
        try:
            point, event, off = _advance(curve, point, along, step / np.abs(along).max())
        except _Lost:
            if (step := step / 3) < _SHORTEST_STEP:
                break
            continue
        step = min(step * (2 if off < 0.15 else 1), _LONGEST_STEP)
        if event is None:
            continue
        if event < 0:
            return limit(is_fold=True)
        assert curve.regulation
        (power, excess), before = curve.demands(*point[:2]), int(curve.modes[event, 0])
        mode = curve.modes[event, 0] = int(curve.regulation.switched(power, curve.modes)[event, 0])
        switches.append(Switch(int(curve.regulation.buses[event]), point.scale, mode))
        point = point._replace(rate=curve.solutions(*point[:2])[1])
        # With more load, a held voltage must leave its setpoint, or a freed output its limit.
        nudge = 1e-6 / np.abs(point.rate).max()
        ahead = curve.demands(point.z + nudge * point.rate, point.scale + nudge)
        if (mode * (ahead[1] - excess) + before * (ahead[0] - power))[event, 0] > 0:
            return limit(is_fold=False)
    raise BasinsError(
        f"the solution could not be followed beyond {point.scale:.8g} times the load."
    )


def _advance(
    curve: _Curve, start: _Point, along: Reals, distance: float
) -> tuple[_Point, int | None, float]:
    """Advance by this distance, or to the first event if there is any.

    Return the point, the event, and the share of way off the tangent. The event is -1 for the
    fold, a regulated bus's number, or None.
    """
    end, off = curve.moved(start, along, distance)
    known = {0.0: start, distance: end}

    def at(place: float) -> _Point:
        if place not in known:
            nearest = min(known, key=lambda other: abs(other - place))
            known[place] = curve.moved(known[nearest], along, place - nearest)[0]
        return known[place]

    # A margin that has just been switched begins at 0, give or take its rounding.
    slack = 1e-13 - np.minimum(curve.margins(*start[:2]), 0)

    def margins(place: float) -> Reals:
        point = at(place)
        return np.append(
            curve.margins(*point[:2]) + slack, (along @ start.rate) / (along @ point.rate)
        )

    event: int | None = None
    crossed: Indices = np.flatnonzero(margins(distance) < 0)
    while len(crossed):
        only_the_fold = crossed[0] == len(slack)
        accuracy = (1e-8 if only_the_fold else 1e-13) * min(distance, 1)
        distance = brentq(
            lambda place, own=crossed: margins(place)[own].min(), 0, distance, xtol=accuracy
        )
        there = margins(distance)
        event = int(crossed[there[crossed].argmin()])
        crossed = np.setdiff1d(np.flatnonzero(there < -1e-10), crossed)
    return at(distance), -1 if event == len(slack) else event, off
