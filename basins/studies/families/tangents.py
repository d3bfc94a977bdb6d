"""Link the roots of neighbouring points that plainly lie on one smooth curve.

Following a root along an edge takes several Newton steps. Its tangents take one, for all its edges.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals
from basins.continuation.following import Paths, generic_residual
from basins.problem.system import Equations
from basins.roots.pointwise import batches, length, solve_each
from basins.store.catalogue import Finder, Listed
from basins.store.lattice import Lattice

# A difference over this share of an edge gives a tangent to about as much.
_PROBE = 2.0**-18


def certain_links(
    system: Equations, lattice: Lattice, roots: Listed, finder: Finder, units: Reals
) -> Iterator[tuple[int, Indices, Indices]]:
    """Yield an axis, some roots, and the roots that they become at the next point up that axis."""
    axes = [axis for axis, chosen in enumerate(lattice.chosen.values()) if len(chosen) > 1]
    names = list(lattice.coordinates)
    response, *tangents = _slopes(system, lattice, roots, units, [names[axis] for axis in axes])
    one_each = (np.diff(roots.point) > 0).all()
    if one_each:
        only = np.full(np.prod(lattice.shape), -1, np.int32)
        only[roots.point] = np.arange(len(roots.point))
    for batch in batches(roots.value):
        nodes, points = np.arange(*batch.indices(len(roots.id))), roots.point[batch]
        for axis, tangent in zip(axes, tangents, strict=True):
            target = lattice.neighbours(points, axis, 1)
            edge = lattice.along(target, axis) - lattice.along(points, axis)
            with np.errstate(all="ignore"):
                x, first = roots.value[:, batch], tangent[:, batch] * edge
                found = only[target] if one_each else finder.nearest(x + first * units, target)[0]
                move, last = (roots.value[:, found] - x) / units, tangent[:, found] * edge
                bend, size = length(last - first), length(move)
                slack = 16 * _PROBE * size + 4 * roots.error[batch] / units.max()
                # The trapezoidal rule errs much less than the bend, and the Jacobians are alike.
                certain = length(move - (first + last) / 2) <= bend / 8 + slack
                certain &= bend <= size / 2 + slack
                own = response[:, batch]
                certain &= length(response[:, found] - own) < length(own) / 2
            certain &= (target >= 0) & (roots.point[found] == target)
            if not one_each:
                certain[certain] = _occurs_once(found[certain])
            yield axis, nodes[certain], found[certain]


def _occurs_once(values: Indices) -> NDArray[np.bool_]:
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(counts[place] == 1)


@np.errstate(all="ignore")
def _slopes(
    system: Equations, lattice: Lattice, roots: Listed, units: Reals, names: list[str]
) -> NDArray[Any]:
    """Return each root's response to one fixed residual, then its slope by each parameter.

    All are measured in the ``units`` of the unknowns.
    """
    spacings = [np.abs(np.diff(np.unique(lattice.coordinates[name]))).min() for name in names]
    middle = roots.take([len(roots.id) // 2])
    there = lattice.values(middle.point)
    push = generic_residual(Paths(system, units, there, there), middle.value, np.zeros(1))
    parts = []
    for batch in batches(roots.value):
        x, parameters = roots.value[:, batch], lattice.plain_values(roots.point[batch])
        local = system.linearise(x, parameters)
        sides: list[Any] = [np.broadcast_to(push, x.shape)]
        for name, spacing in zip(names, spacings, strict=True):
            shift = np.maximum(_PROBE * spacing, _PROBE**2 * np.abs(parameters[name]))
            moved = parameters[name] + shift
            change = local.residual - system.residual(x, parameters | {name: moved})
            sides.append(change / (moved - parameters[name]))
        parts.append(np.array(solve_each(local.jacobian, units, *sides)) / units)
    return np.concatenate(parts, axis=-1)
