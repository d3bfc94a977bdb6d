"""Roots that are to be taken to a neighbouring parameter point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import Indices, Mask, Values
from basins.roots.pointwise import length
from basins.studies.feasibility.verdicts import Survey

EdgeTest = Callable[[Indices, Indices], Mask]
"""A test of whether the edge from each source point to each target point is wanted."""

# Periodic equations have thousands of roots at a point, which all end alike. Those nearest the
# origin are taken, and fewer where there are many points.
_MOST_ROOTS, _FEWEST_ROOTS, _ROOTS_IN_A_BATCH = 256, 4, 2**13
_BATCH_NUMBERS = 2**18


class Departures(NamedTuple):
    """Roots ``x``, each at a source point and bound for a neighbouring target point."""

    source: Indices
    target: Indices
    x: Values

    @staticmethod
    def join(sets: Sequence[Departures]) -> Departures:
        return Departures._make(
            np.concatenate(arrays, axis=-1) for arrays in zip(*sets, strict=True)
        )

    def take(self, which: Any) -> Departures:
        return Departures._make(array[..., which] for array in self)

    def batches(self) -> Iterator[Departures]:
        size = max(_BATCH_NUMBERS // len(self.x) ** 2, 16)
        return (self.take(slice(at, at + size)) for at in range(0, len(self.source) or 1, size))


def _edges(survey: Survey, points: Indices, wanted: EdgeTest) -> tuple[Indices, Indices]:
    """Return the index of the source, and the target, of each wanted edge from these points."""
    found = []
    for axis in range(len(survey.lattice.shape)):
        for direction in (-1, 1):
            target = survey.lattice.neighbours(points, axis, direction)
            index = np.flatnonzero((target >= 0) & wanted(points, target))
            found.append([index, target[index]])
    index, target = np.concatenate(found, axis=1)
    return index, target


def departures_from(survey: Survey, points: Indices, x: Values, wanted: EdgeTest) -> Departures:
    """Return a departure for each wanted edge from a root's point, for the roots nearest 0."""
    order = np.lexsort((length(x / survey.catalogue.units), points))
    rank = np.arange(len(order)) - np.searchsorted(points[order], points[order])
    most = _ROOTS_IN_A_BATCH // max(len(np.unique(points)), 1)
    kept = order[rank < np.clip(most, _FEWEST_ROOTS, _MOST_ROOTS)]
    index, target = _edges(survey, points[kept], wanted)
    return Departures(points[kept[index]], target, x[:, kept[index]])


def listed_departures(survey: Survey, wanted: EdgeTest, real: bool) -> Departures:
    """Return the departures of the catalogue's roots on every wanted edge.

    If ``real``, these are its real roots within the bounds, and else its complex roots.
    """
    found = []
    for points in survey.lattice.batches():
        roots = survey.catalogue.at(points[_edges(survey, points, wanted)[0]])
        counted = roots.in_bounds if survey.sweep.bounds else roots.is_real
        roots = roots.take(counted if real else ~roots.is_real)
        found.append(departures_from(survey, roots.point, roots.value, wanted))
    return Departures.join(found)
