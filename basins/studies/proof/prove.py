"""Prove which real roots a config or a store has, and keep the result in the store."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from basins.config.build import Source, load
from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.progress import Progress, to_the_bar, with_a_bar
from basins.store.groups import require_whole, save_group, saved_group, write_dataset
from basins.store.lattice import sweep_of
from basins.store.reading import PROOF, Store, is_store, open_finished
from basins.studies.proof.result import as_dataset
from basins.studies.proof.statement import Statement, Within, statement_of
from basins.studies.proof.tiles import count_all, shares_of_cells
from basins.workers.pools import check_cluster, pool_for

if TYPE_CHECKING:
    from distributed import Client

# An operation takes this many thirds of a microsecond, for all the boxes of a usual point.
_WORK_OF_AN_OPERATION = 4
# A server gives a proof the work of so many live views.
_VIEWS_IN_A_PROOF = 256


@with_a_bar("proving")
def prove(
    source: Source | Store,
    *,
    within: Mapping[str, Any] | None = None,
    budget: int | None = None,
    save: bool = True,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Client | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> xr.Dataset:
    """Enclose all real roots in a box, and find the regions with and without any.

    Args:
        source: A config; or a store, whose roots are then compared with the proved ones.
        within: The two ends of the box for some unknowns. By default they come from the bounds,
            and else from the span of the starts.
        budget: The most boxes to look at for each parameter point.
        save: Keep the result in the store, as the group ``proof``.
        overwrite: Compute it again although the store has one. It always is if ``within`` or
            ``budget`` is given and differs from the saved one's.
        workers, scheduler, client, progress: As for ``run``.

    docs/proofs.md defines the variables of the result, and says what it rests on.
    """
    check_cluster(workers, scheduler, client)
    dataset = open_finished(source) if is_store(source) else None  # type: ignore[arg-type]
    sweep = load(source) if dataset is None else sweep_of(dataset)
    saved = None
    if dataset is not None:
        require_whole(dataset, "a proof is compared with all solvers and starts")
        saved = None if overwrite else saved_group(dataset, PROOF)
    if saved is not None and not within and budget in (None, saved.attrs["budget"]):
        return saved
    statement = statement_of(sweep, within, budget)
    if saved is not None and _is_of(saved, statement):
        return saved
    work = _WORK_OF_AN_OPERATION * sweep.planned.points * statement.system.cost
    with pool_for(client or scheduler, workers, work, most_threads=2) as pool:
        result = proof_of(statement, dataset, pool, progress or to_the_bar)
    if save and dataset is not None:
        save_group(dataset, PROOF, partial(write_dataset, result))
    return result


def affordable_budget(sweep: Sweep, within: Within, most_work: int) -> int:
    """Return the budget within a server's limit of work, or refuse a proof that is too large."""
    statement = statement_of(sweep, within, None)
    least = sweep.planned.points * statement.system.cost
    if 2 * least > most_work:
        mend = "Download the store and use 'basins prove', or raise --max-view-work."
        raise InputError("this proof is too large for the server", mend)
    return min(statement.budget, _VIEWS_IN_A_PROOF * most_work // least)


def proof_of(
    statement: Statement, dataset: xr.Dataset | None, pool: Any, report: Callable[[Progress], None]
) -> xr.Dataset:
    counted = count_all(statement, pool, report)
    shares = shares_of_cells(statement, pool, report) if statement.swept else None
    return as_dataset(statement, counted, shares, dataset)


def _is_of(saved: xr.Dataset, statement: Statement) -> bool:
    box = np.hstack([statement.box.low, statement.box.high])
    return saved.attrs["budget"] == statement.budget and np.array_equal(saved["box"], box)
