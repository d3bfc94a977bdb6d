"""Cut the graph of roots into families, none of which has two roots at one parameter point.

Around a branch point roots exchange places, so a family needs a seam from there to the rim or to
another branch point. As in the unwrapping of a phase, the points are joined by a tree that takes
the edges furthest from any branch point first. What it leaves out is then the narrowest way.
"""

from itertools import combinations

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from basins.arrays import Indices, Mask
from basins.progress import with_a_bar
from basins.roots.pointwise import length
from basins.store.catalogue import Catalogue
from basins.store.lattice import Lattice, sweep_of
from basins.store.reading import Store, open_finished
from basins.studies.families.graph_algorithms import components, distances, spanning_forest
from basins.studies.families.root_graph import RootGraph


@with_a_bar("matching")
def root_families(store: Store) -> xr.DataArray:
    """Return the family of each root along ``root_id``: one root, as the parameters move it.

    Families are numbered from 0, those that span the most parameter points first, and then from
    the origin outwards. Roots at points that the dataset does not hold get -1.
    """
    dataset = open_finished(store)
    return xr.DataArray(families(dataset, Lattice.of(dataset)), dims="root_id", name="root_family")


def families(
    dataset: xr.Dataset, lattice: Lattice, catalogue: Catalogue | None = None
) -> NDArray[np.integer]:
    catalogue = catalogue or Catalogue(dataset)
    if not lattice.shape or not catalogue.size:
        return np.arange(catalogue.size)
    result = np.full(catalogue.size, -1, np.min_scalar_type(-catalogue.size - 1))
    roots = catalogue.within(lattice)
    if not len(roots.id):
        return result
    graph = RootGraph(sweep_of(dataset).system, lattice, roots, catalogue.units)
    family = cut_into_families(graph)[: len(roots.id)]
    spans = np.bincount(family)
    size = np.log1p(length(roots.value / catalogue.units))
    distance = (np.bincount(family, size) / np.maximum(spans, 1)).round(5)
    result[roots.id] = np.argsort(np.lexsort((distance, -spans)))[family]
    return result


def cut_into_families(graph: RootGraph) -> Indices:
    """Return the number of each node's family."""
    point, (count, part) = graph.point[: graph.size], graph.parts()
    has_one_each = (np.diff(point) > 0).all()
    if count == 1 and has_one_each:
        return part
    first, second = graph.pairs()
    cut = np.zeros(len(first), bool)
    if not has_one_each:
        # A site is one part's share of a point. Where it has several roots, that part is tangled.
        _, site, roots = np.unique(point * count + part, return_inverse=True, return_counts=True)
        is_tangled = np.isin(part, part[roots[site] > 1])
        if (own := is_tangled[first]).any():
            flawed = np.unique(site[_flawed(graph, np.flatnonzero(is_tangled))])
            cut[own] = ~_in_tree(len(roots), site[first[own]], site[second[own]], flawed)
            part = components(graph.size, first[~cut], second[~cut])[1]
    # Where a root is missing, the tree has cut more than it had to.
    ends, links = np.unique([part[first[cut]], part[second[cut]]], axis=1, return_counts=True)
    pairs = np.hstack(
        [ends[:, np.argsort(-links, kind="stable")], part[np.array(graph.loose_pairs())]]
    )
    return _joined_where_apart(part, point, pairs)


def _flawed(graph: RootGraph, nodes: Indices) -> Indices:
    """Return the nodes that lack a link, or whose two ways round a square end apart."""
    found = [graph.unlinked(nodes).node]
    for along, across in combinations(graph.links[1::2], 2):
        own = nodes[(along[nodes] >= 0) & (across[nodes] >= 0)]
        one, other = across[along[own]], along[across[own]]
        differ = (one != other) & (one >= 0) & (other >= 0)
        found += [own[differ], along[own[differ]], across[own[differ]], one[differ]]
    return np.concatenate(found)


def _in_tree(sites: int, first: Indices, second: Indices, flawed: Indices) -> Mask:
    keys, edge = np.unique(first * sites + second, return_inverse=True)
    first, second = np.divmod(keys, sites)
    away = distances(sites, first, second, flawed)
    order = np.argsort(-(away[first] + away[second]), kind="stable")
    return np.isin(edge, spanning_forest(sites, first, second, order))


def _joined_where_apart(part: Indices, point: Indices, pairs: Indices) -> Indices:
    """Join the pairs of parts in turn, unless they share a point."""
    pairs = pairs[:, pairs[0] != pairs[1]]
    if not pairs.size:
        return part
    order, leader = np.argsort(part, kind="stable"), list(range(part.max() + 1))
    firsts = np.searchsorted(part[order], np.arange(len(leader) + 1))
    held: dict[int, set[int]] = {}

    def head(own: int) -> int:
        while leader[own] != own:
            own = leader[own]
        return own

    def points(own: int) -> set[int]:
        if own not in held:
            held[own] = set(point[order[firsts[own] : firsts[own + 1]]].tolist())
        return held[own]

    refused = set()
    for pair in pairs.T.tolist():
        small, large = sorted(map(head, pair), key=lambda own: len(points(own)))
        if small != large and (small, large) not in refused:
            if points(small).isdisjoint(points(large)):
                held[large] |= held.pop(small)
                leader[small] = large
            else:
                refused.add((small, large))
    return np.array(list(map(head, range(len(leader)))))[part]
