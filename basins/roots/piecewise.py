"""Roots of equations with real functions, which are real and never lie in a jump.

A point is polished on the piece that it stands on, continued past the jumps. The result is then
tried in the equations as typed.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from basins.arrays import EPSILON, Mask, Reals, Values
from basins.expressions.evaluation import NUMPY, evaluate
from basins.expressions.functions import FUNCTIONS, SWITCHES
from basins.expressions.tree import ZERO, Expression, fold, symbol, walk
from basins.problem.system import System
from basins.roots.multiple import converge
from basins.roots.pointwise import NOISE_MARGIN, Points, generic_direction, within

# This many errors away from a simple root, its residual is no longer noise.
_BEYOND = 2.0**12


@lru_cache(maxsize=16)
def _without_switches(system: System) -> tuple[System, dict[str, Expression]]:
    """Return the equations with a parameter in place of each switch, and the switch of each."""
    switches: dict[str, Expression] = {}

    def visit(node: Expression, args: list[Expression]) -> Expression:
        if node.op in SWITCHES and not node.symbols.isdisjoint(system.unknowns):
            switches[name := f"#switch{len(switches)}"] = node
            return symbol(name)
        return Expression(node.op, *args, leaf=node.leaf)

    return replace(system, equations=tuple(fold(system.equations, visit))), switches


def _named(points: Points, x: Values) -> dict[str, Values]:
    return {**points.parameters, **dict(zip(points.system.unknowns, x + 0j, strict=True))}


def on_own_piece(points: Points, x: Values) -> Points:
    pinned, switches = _without_switches(points.symbolic)
    values = evaluate(list(switches.values()), _named(points, x))
    parameters = {**points.parameters, **dict(zip(switches, values, strict=True))}
    return Points(pinned, parameters, points.start_sizes)


def are_roots(points: Points, x: Values, error: Reals) -> Mask:
    """Tell which points are roots of the equations as typed.

    Where rounding cannot tell a point from a jump, it is taken to be on it. There the equations
    must hold, and must tend to 0 from some side.
    """
    pinned, switches = _without_switches(points.symbolic)
    own = on_own_piece(points, x).parameters
    ties: Any = ()
    if switches:
        gaps = tuple(Expression("-", *(*node.args, ZERO)[:2]) for node in switches.values())
        gap, noise = replace(pinned, equations=gaps).with_noise(x + 0j, points.parameters, error)
        ties = np.abs(gap) <= NOISE_MARGIN * noise

    def holds(side: int) -> Mask:
        at = dict(own)
        for (name, node), tie in zip(switches.items(), ties, strict=True):
            at[name] = np.where(tie, SWITCHES[node.op][side], own[name])
        residual, noise = pinned.with_noise(x + 0j, at, error)
        return within(residual, NOISE_MARGIN * noise)

    is_real = (x.imag == 0).all(axis=0) & _has_real_arguments(points, x)
    return np.asarray(is_real & (holds(1) & (holds(0) | holds(2)) if switches else True))


def _has_real_arguments(points: Points, x: Values) -> Mask:
    """Tell at which points the real functions of the pieces in use have real arguments.

    For example, ``min(sqrt(x), -1)`` needs x ≥ 0.
    """
    nodes = walk(points.symbolic.equations, is_leaf=lambda node: not node.symbols)
    value = dict(zip(nodes, evaluate(nodes, _named(points, x), NUMPY), strict=True))

    def visit(node: Expression, sound: list[Any]) -> Any:
        if not sound:
            return np.True_
        if node.op == "if":
            return sound[0] & np.where(value[node.args[0]] == 1, *sound[1:])
        if node.op in ("and", "or"):
            return sound[0] & (sound[1] | (value[node.args[0]] == (node.op == "or")))
        if node.op in FUNCTIONS and FUNCTIONS[node.op].is_real:
            sound += [value[arg].imag == 0 for arg in node.args]
        return np.all(np.broadcast_arrays(*sound), axis=0)

    results = fold(points.symbolic.equations, visit, lambda node: not node.symbols)
    return np.asarray(np.all(np.broadcast_arrays(*results), axis=0))


def end_a_stretch(points: Points, x: Values, error: Reals) -> Mask:
    """Tell which roots have more solutions just beyond a kink, as in a dead zone."""
    system, found = points.system, np.zeros(x.shape[1], bool)
    kick = _BEYOND * (error + EPSILON * points.weights(x)) * generic_direction(len(x))
    own = system.pieces(x, points.parameters)
    for aside in (x - kick, x + kick):
        crossed = np.flatnonzero((system.pieces(aside, points.parameters) != own).any(axis=0))
        landed, solves = converge(
            points[crossed], aside[:, crossed] + 0j, 8 * np.abs(kick[:, crossed])
        )
        found[crossed] |= solves & ~within(landed - x[:, crossed], kick[:, crossed] / 16)
    return found
