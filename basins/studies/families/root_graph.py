"""The roots at all parameter points as a graph, in which each is linked to what it becomes.

A root is followed on the equations, not matched by nearness, so that crossing roots keep their own
ways and unrelated ones are never joined. Roots that no start reached are added as they are met,
which joins the islands in which a sweep found one and the same root.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Mask, Reals, Values, distinct
from basins.continuation.following import Followed, Paths, follow
from basins.continuation.singular_points import follow_around
from basins.problem.system import Equations
from basins.roots.pointwise import batches, length
from basins.store.catalogue import Finder, Listed, is_same
from basins.store.lattice import Lattice
from basins.studies.families.graph_algorithms import components
from basins.studies.families.tangents import certain_links

_UNTRIED, _DEAD = -1, -2
# An edge that takes shorter steps than this waits, and is followed together with others that do.
_EASY_STEP = 1 / 8
# So many unlisted roots may be added for each listed one, and so many numbers besides. Periodic
# equations have no end of them, so the roots that the sweep found most often are followed first.
_ADDED_PER_LISTED, _ADDED_NUMBERS, _TIER = 4, 2**16, 64
_MOST_ADDED_AT_A_POINT = 64


class Edges(NamedTuple):
    """Roots, each with a way to go: twice the parameter's axis, and 1 more if that is upwards."""

    node: Indices
    way: Indices

    def take(self, which: Any) -> "Edges":
        return Edges(self.node[which], self.way[which])


def _joined(sets: list[Edges]) -> Edges:
    return Edges._make(np.concatenate(arrays) for arrays in zip(*sets, strict=True))


class RootGraph:
    """A graph that links each root to those that it becomes at the neighbouring points.

    The first nodes are the roots that the catalogue lists.
    """

    def __init__(self, system: Equations, lattice: Lattice, roots: Listed, units: Reals) -> None:
        self._system, self._lattice, self._units = system, lattice, units
        self._listed = self.size = len(roots.id)
        self.point, self._value, self._error = roots.point, roots.value, roots.error
        self._finder = Finder(roots.point, roots.value, units)
        self.links = np.full((2 * len(lattice.shape), self.size), _UNTRIED, np.int32)
        """The node that each node becomes, by way and node; a negative number if there is none."""
        self._loose: list[tuple[Indices, Indices, Reals]] = []
        for axis, lower, upper in certain_links(system, lattice, roots, self._finder, units):
            self.links[2 * axis + 1, lower], self.links[2 * axis, upper] = upper, lower
        self._room = 0
        self._link_listed()
        self._add_unlisted()

    def pairs(self) -> tuple[Indices, Indices]:
        """Return the two ends of each link."""
        upwards = self.links[1::2, : self.size]
        linked = upwards >= 0
        return np.nonzero(linked)[1], upwards[linked].astype(np.int64)

    def parts(self) -> tuple[int, Indices]:
        """Return the number of connected parts, and the part of each node."""
        lattice, sizes = self._lattice, map(len, self._lattice.chosen.values())
        edges = sum(lattice.size // size * (size - 1) for size in sizes)
        has_one_each = self.size == lattice.size and (np.diff(self.point[: self.size]) > 0).all()
        if has_one_each and np.count_nonzero(self.links[1::2, : self.size] >= 0) == edges:
            return 1, np.zeros(self.size, np.int64)
        return components(self.size, *self.pairs())

    def loose_pairs(self) -> tuple[Indices, Indices]:
        """Return the less certain links, over or onto a multiple root, the likeliest first."""
        none = np.zeros(0, np.int64)
        first, second, penalty = map(
            np.concatenate, zip((none, none, none), *self._loose, strict=True)
        )
        order = np.argsort(penalty, kind="stable")
        return first[order], second[order]

    def beside(self, edges: Edges) -> Indices:
        """Return the points that the edges lead to, or -1."""
        return self._beyond(self.point[edges.node], edges.way)

    def unlinked(self, nodes: Indices, untried: bool = False) -> Edges:
        links = self.links[:, nodes]
        way, index = np.nonzero(links == _UNTRIED if untried else links < 0)
        edges = Edges(nodes[index], way)
        return edges.take(self.beside(edges) >= 0)

    def _beyond(self, points: Indices, ways: Indices) -> Indices:
        target = np.empty_like(points)
        for way in range(len(self.links)):
            own = ways == way
            target[own] = self._lattice.neighbours(points[own], way // 2, 2 * (way % 2) - 1)
        return target

    def _link_listed(self) -> None:
        """Follow the roots that have a listed one without a link on the other side."""
        edges = self.unlinked(np.flatnonzero((self.links < 0).any(axis=0)))
        ways = len(self.links)
        waiting = self.point[edges.node] * ways + edges.way
        edges = edges.take(np.isin(self.beside(edges) * ways + (edges.way ^ 1), waiting))
        self._follow_closely(self._follow_quickly(edges.take(edges.way % 2 == 1)))

    def _add_unlisted(self) -> None:
        tier = _TIER
        self._room = _ADDED_PER_LISTED * self._listed + _ADDED_NUMBERS // len(self._units)
        while self._room > 0:
            count, part = self.parts()
            # Once one point has a root of every part, no two of them can be the same.
            is_settled = count == 1 or self._most_parts_at_a_point(part) == count
            if is_settled and self.size == self._listed:
                break
            spans = np.bincount(part[: self._listed], minlength=count)
            wanted = np.flatnonzero(((spans * tier >= spans.max()) | (spans == 0))[part])
            # But holes that are left in a family would draw its seams towards them.
            edges = self.unlinked(wanted, untried=True)
            if not len(edges.node) and (is_settled or tier > spans.max()):
                break
            if not len(edges.node):
                tier *= _TIER
            hard = [edges.take(slice(0))]
            while len(edges.node) and self._room > 0:
                before = self.size
                hard.append(self._follow_quickly(edges))
                edges = self.unlinked(np.arange(before, self.size), untried=True)
            self._follow_closely(_joined(hard))

    def _most_parts_at_a_point(self, part: Indices) -> int:
        base = part.max() + 1
        present = distinct(self.point[: self.size] * base + part) // base
        return int(np.unique(present, return_counts=True)[1].max())

    def _follow(self, edges: Edges, target: Indices, how: Any, *options: Any) -> Followed:
        ends = [Followed(self._value[:, :0].astype(complex), np.zeros(0), np.zeros(0))]
        x, origin = self._value[:, edges.node], self.point[edges.node]
        for batch in batches(x):
            first, last = (self._lattice.values(points[batch]) for points in (origin, target))
            ends.append(how(Paths(self._system, self._units, first, last), x[:, batch], *options))
        x, t, step = (np.concatenate(arrays, -1) for arrays in zip(*ends, strict=True))
        return Followed(self._system.canonical(x), t, step)

    def _follow_quickly(self, edges: Edges) -> Edges:
        """Follow the edges in long steps and link their ends. Return those that are not so easy."""
        target = self.beside(edges)
        end = self._follow(edges, target, follow, False, _EASY_STEP)
        arrived = end.t == 1
        taken = self._link(edges.take(arrived), end.x[:, arrived], target[arrived])
        return _joined([edges.take(~arrived), taken])

    def _follow_closely(self, edges: Edges) -> None:
        edges = edges.take(self.links[edges.way, edges.node] == _UNTRIED)
        # Real roots choose first. Where three or more meet, another may find its place taken.
        edges = edges.take(np.argsort(self._value[:, edges.node].imag.any(axis=0), kind="stable"))
        for other_side in (False, True):
            target = self.beside(edges)
            end = self._follow(edges, target, follow_around, other_side)
            stuck = end.t < 1
            taken = self._link(edges.take(~stuck), end.x[:, ~stuck], target[~stuck])
            self._link_loosely(edges.take(stuck), end.x[:, stuck], end.t[stuck], target[stuck])
            edges = taken
        self._give_up(edges)

    def _give_up(self, edges: Edges) -> None:
        dead = edges.take(self.links[edges.way, edges.node] < 0)
        self.links[dead.way, dead.node] = _DEAD

    def _link(self, edges: Edges, x: Values, target: Indices) -> Edges:
        """Link roots to those that they have become. Return the edges whose end was taken."""
        taken = np.zeros(len(target), bool)
        for way in np.unique(edges.way):
            own = np.flatnonzero((edges.way == way) & (self.links[way, edges.node] < 0))
            found = self._node(x[:, own], target[own])
            own, found = own[found >= 0], found[found >= 0]
            is_first = np.zeros(len(own), bool)
            is_first[np.unique(found, return_index=True)[1]] = True
            free = is_first & (self.links[way ^ 1, found] < 0)
            nodes, found, taken[own] = edges.node[own[free]], found[free], ~free
            self.links[way, nodes], self.links[way ^ 1, found] = found, nodes
        if self._room > 0:
            self._give_up(edges.take(~taken))
        return edges.take(taken)

    def _link_loosely(self, edges: Edges, stop: Values, t: Reals, target: Indices) -> None:
        """Link loosely at a multiple root, which can be stepped over but not reached or left."""
        self._give_up(edges)
        further = self._beyond(target, edges.way)
        over = (further >= 0) & (t > 1 / 2)
        end = self._follow(edges.take(over), further[over], follow_around)
        nodes, arrived = edges.node[over], end.t == 1
        found = self._node(end.x[:, arrived], further[over][arrived])
        self._loose.append(
            (nodes[arrived][found >= 0], found[found >= 0], np.zeros(sum(found >= 0)))
        )
        if self._room <= 0:
            # The root beyond is not listed, or not yet known: this edge is worth another try.
            again = edges.take(np.flatnonzero(over)[arrived][found < 0])
            self.links[again.way, again.node] = _UNTRIED

        nearest, apart = self._finder.nearest(stop, target)
        way = length((self._value[:, edges.node] - self._value[:, nearest]) / self._units)
        closes_in = (t > 1 / 2) & (apart <= way / 2 + 4 * self._error[nearest] / self._units.max())
        # A root that stays multiple is matched by nearness after all.
        stays = (t == 0) & (apart < np.inf) & self._cannot_be_left(nearest, edges.way ^ 1, t == 0)
        for rank, which in enumerate((closes_in, stays), 1):
            penalty = rank + apart[which] / (1 + apart[which])
            self._loose.append((edges.node[which], nearest[which], penalty))

    def _cannot_be_left(self, nodes: Indices, ways: Indices, wanted: Mask) -> Mask:
        edges = Edges(nodes, ways)
        wanted = wanted & (self.beside(edges) >= 0)
        edges = edges.take(wanted)
        wanted[wanted] = self._follow(edges, self.beside(edges), follow_around).t == 0
        return wanted

    def _node(self, x: Values, points: Indices) -> Indices:
        """Return the node of each root. A new root gets one while there is room, and else -1."""
        nearest, apart = self._finder.nearest(x, points)
        found = np.where(is_same(apart, x, self._error[nearest], self._units), nearest, -1)
        if self._room <= 0 and self.size == self._listed:
            return found
        if self.size == self._listed:
            self._latest = np.full(np.prod(self._lattice.shape), -1, np.int32)
            """The last root added at each point; ``_earlier`` leads on to the others."""
            self._earlier = np.full(self.size, -1, np.int32)
        live = np.flatnonzero(found < 0)
        node, depth = self._latest[points[live]], np.zeros(len(found), int)
        while len(live := live[node >= 0]):
            node = node[node >= 0]
            apart = length((self._value[:, node] - x[:, live]) / self._units)
            same = is_same(apart, x[:, live], 0, self._units)
            found[live[same]] = node[same]
            depth[live] += 1
            live, node = live[~same], self._earlier[node[~same]]
        new = np.flatnonzero((found < 0) & (depth < _MOST_ADDED_AT_A_POINT))[: max(self._room, 0)]
        found[new] = self._add(x[:, new], points[new])
        return found

    def _add(self, x: Values, points: Indices) -> Indices:
        nodes = self.size + np.arange(len(points))
        if not len(nodes):
            return nodes
        self.size, self._room = self.size + len(nodes), self._room - len(nodes)
        if self.size > len(self.point):

            def longer(array: NDArray[Any]) -> NDArray[Any]:
                more = np.full((*array.shape[:-1], self.size * 3 // 2 - array.shape[-1]), -1)
                return np.concatenate([array, more], -1, dtype=array.dtype)

            self.point, self.links = longer(self.point), longer(self.links)
            self._value, self._earlier = longer(self._value.astype(complex)), longer(self._earlier)
        self.point[nodes], self._value[:, nodes] = points, x
        order = np.argsort(points, kind="stable")
        chain, at = nodes[order], points[order]
        follows = np.append(False, at[1:] == at[:-1])
        self._earlier[chain] = np.where(follows, np.roll(chain, 1), self._latest[at])
        self._latest[at] = chain
        return nodes
