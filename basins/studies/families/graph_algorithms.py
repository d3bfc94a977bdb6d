"""The few graph algorithms that families need. SciPy is imported only when one is called."""

from typing import Any

import numpy as np

from basins.arrays import Indices, Reals


def _graph(size: int, first: Indices, second: Indices, weights: Any = None) -> Any:
    from scipy.sparse import coo_array

    weights = np.ones(len(first), np.int8) if weights is None else weights
    ends = first.astype(np.int32, copy=False), second.astype(np.int32, copy=False)
    return coo_array((weights, ends), (size, size)).tocsr()


def components(size: int, first: Indices, second: Indices) -> tuple[int, Indices]:
    from scipy.sparse.csgraph import connected_components

    count, part = connected_components(_graph(size, first, second), directed=False)
    return int(count), part.astype(np.int64)


def distances(size: int, first: Indices, second: Indices, sources: Indices) -> Reals:
    """Return the number of edges from each node to the nearest source."""
    from scipy.sparse.csgraph import dijkstra

    graph = _graph(size, first, second)
    return np.asarray(dijkstra(graph, False, sources, unweighted=True, min_only=True))


def spanning_forest(size: int, first: Indices, second: Indices, order: Indices) -> Indices:
    """Return the edges that close no loop when they are taken in this order."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    rank = np.empty(len(order))
    rank[order] = 1 + np.arange(len(order))
    return np.asarray(
        order[minimum_spanning_tree(_graph(size, first, second, rank)).data.astype(int) - 1]
    )
