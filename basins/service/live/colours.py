"""Which colour a root has in every window of one live map."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.optimize import linear_sum_assignment

from basins.arrays import Indices, Values
from basins.continuation.following import Paths
from basins.continuation.singular_points import follow_around
from basins.plot.colours import palette
from basins.plot.colours.colouring import Colouring
from basins.plot.draw import SCREEN_DPI
from basins.plot.scene import Scene
from basins.problem.system import Parameters
from basins.roots.merging import Roots, merge
from basins.roots.pointwise import length
from basins.store.catalogue import Catalogue, is_same, lookup
from basins.store.lattice import Lattice, sweep_of
from basins.studies.families.matching import listed_as
from basins.studies.subject import Subject


class Colours(Protocol):
    """The colours of a live map's basins. A basin is a root, or across parameters its family."""

    named: dict[int, str]
    """The basins that have a colour of their own."""

    def basins(self, roots: Roots, parameters: Parameters) -> Indices:
        """Return the basin of each root, or -1 for a root that is not known."""

    def named_roots(self) -> Roots:
        """Return one root of each named basin."""


class StoreColours:
    """The colours that a store's figures give to its basins."""

    def __init__(self, subject: Subject) -> None:
        self._dataset = subject.dataset
        scene = Scene(subject, subject.dataset, lambda *_: (1, 1), SCREEN_DPI)
        colouring = Colouring(scene, {})
        self.named, self.basin_of_root = colouring.named, colouring.basin_of_root
        self.shades = scene.iteration_range or (0, 1)

    def basins(self, roots: Roots, parameters: Parameters) -> Indices:
        return np.asarray(self.basin_of_root[listed_as(self._dataset, roots.value, parameters)])

    def named_roots(self) -> Roots:
        each = (np.flatnonzero(self.basin_of_root == basin) for basin in self.named)
        ids = np.array([own[len(own) // 2] for own in each], int)
        point, value, error = (
            lookup(self._dataset[f"root_{name}"], ids, 0) for name in ("point", "value", "error")
        )
        return Roots.around(point, ids, value.T, error[None])

    def at_point(self, roots: Roots, parameters: Parameters) -> list[str | None]:
        """Return the colour of each root at one parameter point, or None if it has none.

        Where the store has no such root close by, its families are followed there from afar.
        """
        found = [self.named.get(basin) for basin in self.basins(roots, parameters).tolist()]
        if all(found) or not self.named:
            return found
        system, units = sweep_of(self._dataset).system, Catalogue(self._dataset).units
        members = self.named_roots()
        target = {name: np.repeat(values[0], members.size) for name, values in parameters.items()}
        paths = Paths(system, units, Lattice.of(self._dataset).values(members.point), target)
        moved = system.canonical(follow_around(paths, members.value).x)
        for colour, x in zip(self.named.values(), moved.T, strict=True):
            apart = length((roots.value - x[:, None]) / units)
            for root in np.flatnonzero(is_same(apart, roots.value, roots.error, units)):
                found[root] = found[root] or (None if colour in found else colour)
        return found


class RootColours:
    """The colours of the roots of one parameter point, of which the first are named."""

    def __init__(self, roots: Roots, inherited: Sequence[str | None], taken: Sequence[str]) -> None:
        """Give each root that inherits no colour one that is not ``taken``, while any is left."""
        self._roots = roots
        self.named = dict(enumerate(palette.handed_out(inherited, palette.ROOTS, taken)))

    def basins(self, roots: Roots, parameters: Parameters) -> Indices:
        return same_as(self._roots, roots._replace(point=np.zeros_like(roots.point)))

    def named_roots(self) -> Roots:
        return self._roots.take(np.arange(len(self.named)))


def same_as(known: Roots, roots: Roots) -> Indices:
    """Return for each of ``roots`` its index among the known ones, or -1."""
    distinct, place = merge(Roots.join([known, roots]))
    index = np.full(distinct.size, -1)
    index[place[: known.size][::-1]] = np.arange(known.size)[::-1]
    return index[place[known.size :]]


def nearest_colours(values: Values, before: Colours) -> list[str | None]:
    """Return the colours of the nearest earlier roots, so that a root keeps its own as it moves."""
    old, colours = before.named_roots().value, list(before.named.values())
    found: list[str | None] = [None] * values.shape[1]
    if len(old) == len(values):
        sizes = np.abs(np.hstack([old, values])).max(axis=1, initial=0)[:, None, None]
        apart = np.abs(values[:, :, None] - old[:, None]) / np.where(sizes > 0, sizes, 1)
        for new, was in zip(*linear_sum_assignment((apart**2).sum(axis=0)), strict=True):
            found[new] = colours[was]
    return found
