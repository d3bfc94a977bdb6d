"""Each solver against each other one, from the same starts."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices
from basins.store.reading import blocks
from basins.studies.tally import GroupedCells, Tally

FAILED, OTHER_BASINS = -1, -2
MOST_SOLVERS = 32


def compare_pairs(
    cells: GroupedCells, leading: Indices
) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """Return figures by solver, other solver and group, and the rows of the table of transitions.

    That table tells the ``leading`` basins apart, and takes the rest together.
    """
    count, groups = cells.solvers, cells.groups
    outcomes = np.array([FAILED, OTHER_BASINS, *leading])
    outcome_of_basin = np.ones(cells.basin_of_root.max().item() + 2, np.uint8)
    outcome_of_basin[leading], outcome_of_basin[-1] = 2 + np.arange(len(leading)), 0
    outcome_of_root = outcome_of_basin[cells.basin_of_root]
    transitions = Tally(count, count, groups, len(outcomes), len(outcomes))
    sums = np.zeros((5, count, count, groups))
    across = tuple(axis for axis, dim in enumerate(cells.dims) if dim != cells.along)
    for block in blocks(cells.dataset["status"]):
        roots, steps = (
            [cells.read(name, solver, block) for solver in range(count)]
            for name in ("root", "iterations")
        )
        outcome = [outcome_of_root[root] for root in roots]
        converged = [root >= 0 for root in roots]
        group = cells.group(block)
        for pair in combinations(range(count), 2):
            transitions.add(*pair, group, outcome[pair[0]], outcome[pair[1]])
            both = converged[pair[0]] & converged[pair[1]]
            same = both & (roots[pair[0]] == roots[pair[1]])
            for own, other in (pair, pair[::-1]):
                values = [converged[own] ^ both, both, same, both * steps[own]]
                values.append(both & (steps[own] < steps[other]))
                sums[:, own, other, group.ravel()] += np.reshape(
                    [value.sum(axis=across) for value in values], (len(values), -1)
                )
    sums[:, range(count), range(count)] = np.nan
    only, jointly, alike, spent, faster = sums
    with np.errstate(invalid="ignore"):
        figures = {
            "only_converges_fraction": only / cells.group_size,
            "same_root_fraction": alike / cells.group_size,
            "different_root_fraction": (jointly - alike) / cells.group_size,
            "iterations_saved": (spent.swapaxes(0, 1) - spent) / jointly,
            "faster_fraction": faster / jointly,
        }
    first, second, group, source, target, counts = transitions.items()
    labels = cells.dataset["solver"].values
    rows = {
        "transition_solver": labels[first],
        "transition_other": labels[second],
        "transition_from": outcomes[source],
        "transition_to": outcomes[target],
        "transition_fraction": counts / cells.group_size,
    }
    return figures, rows | ({"transition_index": group} if cells.along else {})
