"""A family of roots as a curve along a parameter, true to what happens between the grid points."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from basins.arrays import Indices, Reals, Values
from basins.continuation.branchings import locate_branchings
from basins.continuation.folds import ends_at_folds
from basins.continuation.following import Paths, follow
from basins.continuation.singular_points import follow_around
from basins.problem.system import Equations
from basins.store.lattice import Lattice

# Starts often miss a root next to a fold. A curve is carried over this share of the axis.
_LONGEST_GAP = 1 / 8
# At a fold the root moves as the square root of the way left, so these are evenly spaced on it.
_TOWARDS_AN_END = 1 - np.linspace(1, 0, 9)[1:-1] ** 2
# A root that is stopped so close to a grid point has met a multiple one there.
_AT_THE_POINT = 1 - 2.0**-8


class Curve(NamedTuple):
    position: Reals
    value: Values
    """The root, by unknown and point; NaN where the family was not found or the curve is broken."""


def traced(
    system: Equations,
    units: Reals,
    lattice: Lattice,
    points: Indices,
    position: Reals,
    families: Sequence[Values],
) -> list[Curve]:
    """Return each family's curve along a parameter.

    Each real root is followed to both sides. Where it ends on the way, so does its curve.
    """
    if not families:
        return []

    def paths_of(source: Indices, target: Indices) -> Paths:
        return Paths(system, units, lattice.values(points[source]), lattice.values(points[target]))

    values = np.stack(families, axis=1)
    for way in (-1, 1):
        _bridge_gaps(paths_of, values, way)
    is_real = (values.imag == 0).all(axis=0)
    family, source = np.tile(np.nonzero(is_real), 2)
    target = source + np.repeat([-1, 1], len(source) // 2)
    on_the_axis = (target >= 0) & (target < len(points))
    family, source, target = family[on_the_axis], source[on_the_axis], target[on_the_axis]
    paths = paths_of(source, target)
    start, listed = values[:, family, [source, target]].swapaxes(0, 1)
    x, t, at_fold = ends_at_folds(paths, follow_around(paths, start, real=True))
    stuck = np.flatnonzero((t < 1) & ~at_fold)
    branchings = locate_branchings(paths[stuck], x[:, stuck], t[stuck])
    reached = branchings.found & (np.abs(branchings.t - t[stuck]) < 1 - _AT_THE_POINT)
    stuck = stuck[reached]
    x[:, stuck], t[stuck], at_fold[stuck] = branchings.x[:, reached], branchings.t[reached], True
    # A network's angle may arrive a whole turn away from where it is listed.
    near = paths.length(start - listed) / 8 + 1e-3 * paths.length(listed)
    meets = is_real[family, target] & (t > _AT_THE_POINT) & (paths.length(x - listed) <= near)
    ended = np.flatnonzero((t > 0) & ~meets & (at_fold | (t < 1) | is_real[family, target]))

    # More points make a curve round where it turns, at a fold or at a multiple root.
    turns = np.flatnonzero((t > 0) & (at_fold | (meets & (t < 1))))
    edge = np.repeat(turns, len(_TOWARDS_AN_END))
    share = t[edge] * np.tile(_TOWARDS_AN_END, len(turns))
    between = follow(paths[edge].between(0 * share, share), start[:, edge], True, 2.0**-12)
    edge, share = np.append(edge, ended), np.append(share * between.t, t[ended])
    more = np.hstack([between.x, x[:, ended]]).real
    # Between two real roots that do not reach one another there is a pole or a gap.
    broken = ended[is_real[family, target][ended]]
    edge, share = np.append(edge, broken), np.append(share, t[broken])
    more = np.hstack([more, np.full((len(x), len(broken)), complex(np.nan, np.nan))])
    # An end on a grid point is still sorted before it, and a break just after its end.
    rank = np.minimum(share, 1 - 1e-6) + 1e-9 * np.isnan(more[0])
    rank = source[edge] + rank * (target - source)[edge]
    place = position[source[edge]] + share * (position[target] - position[source])[edge]

    curves = []
    for index in range(len(families)):
        own = family[edge] == index
        order = np.append(np.arange(len(points)), rank[own]).argsort(kind="stable")
        value = np.hstack([values[:, index], more[:, own]])
        curves.append(Curve(np.append(position, place[own])[order], value[:, order]))
    return curves


def _bridge_gaps(paths_of: Callable[[Indices, Indices], Paths], values: Values, way: int) -> None:
    """Fill in real roots that no start reached, up to where the family is found again or ends."""
    count = values.shape[2]
    missing = np.pad(np.isnan(values[0]), [(0, 0), (1, 1)])
    family, at = np.nonzero((values.imag == 0).all(axis=0) & missing[:, 1 + way :][:, :count])
    origin, x, filled = at.copy(), values[:, family, at], values.copy()
    live = np.arange(len(at))
    for _ in range(max(int(_LONGEST_GAP * count), 3)):
        if not len(live := live[(at[live] + way >= 0) & (at[live] + way < count)]):
            break
        end = follow_around(paths_of(at[live], at[live] + way), x[:, live], real=True)
        is_last = (end.t < 1) | ~missing[family[live], 1 + at[live] + way]
        for row in live[is_last]:
            passed = slice(min(origin[row], at[row]), max(origin[row], at[row]) + 1)
            values[:, family[row], passed] = filled[:, family[row], passed]
        live = live[~is_last]
        at[live] += way
        filled[:, family[live], at[live]] = x[:, live] = end.x[:, ~is_last].real
