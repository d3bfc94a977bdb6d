"""Rank all single outages of branches by the loadability that they leave."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from basins.arrays import Values
from basins.cores import cores
from basins.errors import BasinsError
from basins.networks.controls import with_controls
from basins.networks.equations import NetworkEquations
from basins.networks.study.operating import NothingToFollow, limit_from
from basins.progress import Progress, to_the_bar
from basins.workers import pools
from basins.workers.dispatch import results
from basins.workers.pools import check_cluster

# Following an outage takes this much work for each unknown, in thirds of a microsecond.
_WORK_OF_AN_UNKNOWN = 256
# So many branches times unknowns are about a second's work.
_IN_A_TASK = 2**14


class Outages(NamedTuple):
    plain: NetworkEquations
    q_limits: bool
    x: Values
    load_scale: float
    """A solution with all branches, and its load."""


class _Outcome(NamedTuple):
    row: int
    max_loading: float
    cause: str
    cut_off: str = ""


def ranked(
    outages: Outages, workers: int | None, progress: Callable[[Progress], None] | None
) -> dict[str, Any]:
    """Return the variables that rank the outages: the worst first, and any splits last."""
    check_cluster(workers, None, None)
    network, size = outages.plain.network, len(outages.x)
    rows = np.flatnonzero(network.branches.is_live & ~network.branches.is_join).tolist()
    each = max(min(_IN_A_TASK // size, 16), 1)
    work = _WORK_OF_AN_UNKNOWN * len(rows) * size * (5 if outages.q_limits else 1)
    found: list[_Outcome] = []
    report = progress or to_the_bar
    report(Progress("outages", 0, len(rows)))
    with pools.pool_for(None, workers, work if cores() > 1 else 0, most_threads=1) as pool:
        tasks = (rows[k : k + each] for k in range(0, len(rows), each))
        for part in results(pool, _outcomes, outages, tasks):
            found += part
            report(Progress("outages", len(found), len(rows)))
    found.sort(
        key=lambda one: (one.cause == "split", np.nan_to_num(one.max_loading, nan=-1), one.row)
    )
    order = np.array([one.row for one in found])
    columns = {
        "branch": order + 1,
        "from": network.bus[network.branches.ends[0, order]],
        "to": network.bus[network.branches.ends[1, order]],
        **{name: [getattr(one, name) for one in found] for name in _Outcome._fields[1:]},
    }
    return {f"contingency_{name}": ("contingency", values) for name, values in columns.items()}


def _outcomes(outages: Outages, rows: list[int]) -> list[_Outcome]:
    return [_outcome(outages, row) for row in rows]


def _outcome(outages: Outages, row: int) -> _Outcome:
    network = outages.plain.network.without([row])
    if len(stranded := network.stranded()):
        return _Outcome(row, math.nan, "split", " ".join(map(str, stranded)))
    equations = with_controls(replace(outages.plain, network=network), [], outages.q_limits)
    try:
        limit = limit_from(equations, outages.x, outages.load_scale)
    except BasinsError as error:
        return _Outcome(
            row, math.nan, "no_solution" if isinstance(error, NothingToFollow) else "lost"
        )
    if limit is None:
        return _Outcome(row, math.inf, "unlimited")
    return _Outcome(row, limit.load_scale, "fold" if limit.is_fold else "limit")
