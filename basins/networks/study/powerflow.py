"""The study of one network: its flow, its loadability, and its single outages."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import xarray as xr

from basins.errors import InputError, suggest
from basins.expressions.tree import symbol
from basins.formatting import listing
from basins.iteration.stopping import Stopping
from basins.methods.library import method_name
from basins.networks.building import load_network, with_dc_lines
from basins.networks.controls import with_controls
from basins.networks.equations import Growth, NetworkEquations
from basins.networks.network import Network
from basins.networks.study.dataset import flow_dataset, limit_variables
from basins.networks.study.loadability import loadability
from basins.networks.study.operating import base_solution, solved
from basins.progress import with_a_bar

_STARTS = {"flat": frozenset[str](), "case": frozenset({"vm", "va"})}


@with_a_bar("solving")
def powerflow(
    case: str | os.PathLike[str] | Mapping[str, Any] | Network,
    *,
    method: str = "factored",
    tolerance: float = 1e-8,
    load_scale: float = 1.0,
    max_iterations: int = 50,
    max_loading: bool = False,
    q_limits: bool = False,
    dc_lines: bool = False,
    start: str = "flat",
    outage: str | Iterable[str | Sequence[int]] = (),
    grow_buses: Sequence[int] | None = None,
    grow_generators: bool | None = None,
    contingencies: bool = False,
    workers: int | None = None,
    progress: Callable[[Any], None] | None = None,
) -> xr.Dataset:
    """Solve a network, until the largest mismatch is below the tolerance.

    Args:
        case: Whatever ``load_network`` takes.
        method: ``factored`` or ``newton``; on up to 600 unknowns, any other method too.
        tolerance: In per unit.
        load_scale: Multiplies every load, and all active generation but the slack's.
        max_iterations: For each start, and each switching of the generators.
        max_loading: Also find the largest ``load_scale`` that has a solution.
        q_limits: Enforce the generators' reactive limits.
        dc_lines: Model the case's DC lines.
        start: ``flat``, or ``case`` for the voltages in the file.
        outage: Branches to take out, each as ``"1-2"`` or ``(1, 2)``.
        grow_buses: The only buses whose loads ``load_scale`` multiplies.
        grow_generators: Whether it multiplies the generation; by default only if all loads grow.
        contingencies: Also rank all single outages of branches by their loadability.
        workers, progress: For that ranking, as for ``run``.

    ``vm`` and ``va`` are NaN unless ``status`` is ``real``. docs/power-flow.md defines the rest.
    """
    method = method_name(method)
    if not 0 < tolerance < math.inf:
        raise InputError(f"the tolerance cannot be {tolerance}", "Give a positive number.")
    if not math.isfinite(load_scale):
        raise InputError(f"the load scale cannot be {load_scale}", "Give a finite number.")
    if not 1 <= max_iterations < 2**16:
        raise InputError(f"cannot stop after {max_iterations} iterations", "Give 1 to 65535.")
    if start not in _STARTS:
        raise InputError(f"there is no start {start!r}", suggest(str(start), _STARTS))
    network, names = load_network(case), _branch_names(outage)
    network = _without(with_dc_lines(network) if dc_lines else network, names)
    growth = Growth.of(network, grow_buses, grow_generators)
    if growth.buses is not None and not network.load[list(growth.buses)].any():
        raise InputError("the buses whose loads are to grow have none", "Choose others.")
    plain = NetworkEquations(
        network, (("load_scale", symbol("load_scale")),), growth, _STARTS[start]
    )
    if start == "case":
        plain.require_saved_voltages()
    equations = with_controls(plain, [], q_limits)

    outcome, is_known = solved(
        equations, method, Stopping("residual", tolerance, max_iterations), load_scale
    )
    result = flow_dataset(equations, outcome, load_scale).assign_attrs(
        method=method,
        tolerance=tolerance,
        load_scale=load_scale,
        real_solution_known=is_known,
        q_limits=q_limits,
        start=start,
        outage=names,
        grow_buses=[] if growth.buses is None else network.bus[list(growth.buses)].tolist(),
        grow_generators=growth.generators,
    )
    if max_loading or contingencies:
        base = base_solution(equations, load_scale)
        result = result.assign(limit_variables(equations, loadability(equations, *base)))
    if contingencies:
        # A single flow is spared the imports of a cluster.
        from basins.networks.study.contingencies import Outages, ranked

        result = result.assign(ranked(Outages(plain, q_limits, *base), workers, progress))
    return result


def _branch_names(outage: Any) -> list[str]:
    given = [outage] if isinstance(outage, str) else list(outage)
    if given and not any(isinstance(part, str | Iterable) for part in given):
        given = [given]
    return [part if isinstance(part, str) else "-".join(map(str, part)) for part in given]


def _without(network: Network, names: list[str]) -> Network:
    rows = [network.branches.named(name, network.bus) for name in names]
    for name, row in zip(names, rows, strict=True):
        if rows.count(row) > 1:
            raise InputError(f"the branch {name} is named twice", "Name it once.")
        if not network.branches.is_live[row]:
            raise InputError(f"the branch {name} is out of service already", "Choose another.")
    if rows and len(stranded := (network := network.without(rows)).stranded()):
        noun = "buses" if len(stranded) > 1 else "bus"
        buses = f"{noun} {listing(map(str, stranded))}"
        raise InputError(
            f"this outage cuts off {buses}",
            "Mark them as type 4 in the case to go on without them.",
        )
    return network
