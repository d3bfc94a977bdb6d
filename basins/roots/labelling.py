"""Find the roots beside which cells stopped, without polishing every cell.

Polishing costs more than solving, and thousands of cells stop at one root. So the cells are put
into small bins, and a whole bin takes a root if its first cell and its outermost cells in every
direction all stand beside it. Other bins are divided, and in the end polished cell by cell.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals, picked
from basins.iteration.stopping import Stopping
from basins.problem.system import Equations, Parameters
from basins.roots.bins import crowds, hashed
from basins.roots.merging import Roots, merge
from basins.roots.polish import Polished, polish
from basins.roots.simple import Confirm
from basins.status import Status

# Each round's way of binning, and its width as a share of the reach.
_ROUNDS = ((crowds, 1.0), (hashed, 1.0), (hashed, 2.0**-6), (hashed, 2.0**-12))


def polish_in_bins(
    system: Equations,
    stopping: Stopping,
    x: NDArray[Any],
    parameters: Parameters,
    point: Indices,
    wanted: Indices,
    confirm: Confirm | None,
) -> tuple[Polished, Indices, Indices]:
    """Polish some of the wanted points, and tell which those are and which stands for each.

    ``point`` numbers each one's parameter point, in ascending order.
    """
    results: list[Polished] = []
    chosen: list[Indices] = []
    delegate = np.full(len(point), -1)

    def polish_cells(cells: Indices) -> Polished:
        delegate[cells] = sum(map(len, chosen)) + np.arange(len(cells))
        chosen.append(cells)
        at = {name: picked(values, cells) for name, values in parameters.items()}
        results.append(polish(system, picked(x, cells), at, stopping, confirm))
        return results[-1]

    # However many the unknowns are, the cells of a bin lie along only a few directions.
    cells, probes_per_bin = wanted, 4 * min(len(x), 4) + 1
    for binned, share in _ROUNDS:
        if len(cells) < 4 * probes_per_bin * (np.ptp(point[cells[[0, -1]]]) + 1):
            break
        with np.errstate(all="ignore"):
            bins = binned(x, point, cells, share * _widths(x, cells, stopping))
        if bins is None:
            continue
        cells, firsts, probes = bins
        distinct, place = np.unique(probes, return_inverse=True)
        result = polish_cells(distinct)
        roots = Roots.around(point[distinct], distinct, result.root, result.error)
        verdict = np.full(len(distinct), -1)
        verdict[result.is_beside] = merge(roots.take(np.flatnonzero(result.is_beside)))[1]
        verdict = verdict[place]
        sizes = np.diff(firsts, append=len(cells))
        one_point = point[cells[firsts]] == point[cells[firsts + sizes - 1]]
        agreed = one_point & (verdict[0] >= 0) & (verdict == verdict[0]).all(axis=0)
        members = cells if agreed.all() else cells[np.repeat(agreed, sizes)]
        delegate[members] = np.repeat(delegate[probes[0, agreed]], sizes[agreed])
        if not len(cells := wanted[picked(delegate, wanted) < 0]):
            break
    if len(cells) == len(point) and not results:
        return polish(system, x, parameters, stopping, confirm), cells, cells
    if len(cells):
        polish_cells(cells)
    return Polished.join(results), np.concatenate(chosen), picked(delegate, wanted)


def statuses_of(
    root: NDArray[np.integer], is_real: NDArray[np.bool_], failures: NDArray[np.uint8]
) -> NDArray[np.uint8]:
    """Return each cell's status: by its root where it has one, and else as in ``failures``."""
    by_root = np.append(np.where(is_real, Status.REAL, Status.COMPLEX), 0).astype(np.uint8)
    return np.where(root >= 0, by_root[root], failures)


def _widths(x: NDArray[Any], cells: Indices, stopping: Stopping) -> Reals:
    """Return each unknown's reach at a typical size. It decides the speed, and no result."""
    typical = np.median(np.abs(x[:, cells[:: len(cells) // 64 + 1]]), axis=1, keepdims=True)
    return stopping.reach(np.maximum(typical, stopping.starts(len(x))))[:, 0]
