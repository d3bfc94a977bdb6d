"""What follows from a network's voltages: flows, losses and the generators' outputs."""

from typing import Any

import numpy as np

from basins.power.equations import NetworkEquations
from basins.power.network import ISOLATED, PQ, SLACK, Network
from basins.problem.primitives import Values


def flow_variables(network: Network, V: Values, injected: Values) -> dict[str, Any]:
    """Powers are those that enter a branch at each end. One out of service carries none."""
    branches, (ff, ft, tf, tt) = network.branches, network.branches.two_ports()
    near, far = (np.where(branches.is_live, V[end], 0) for end in (branches.near, branches.far))
    at_near = network.base_mva * near * np.conj(ff * near + ft * far)
    at_far = network.base_mva * far * np.conj(tf * near + tt * far)
    loss = (at_near + at_far).real
    if branches.is_join.any():
        # No voltage drives the flow through a join, so it follows from the buses' balances.
        surplus = injected.copy()
        np.subtract.at(surplus, branches.ends, [at_near, at_far])
        carried = network.joins.carried(branches, surplus)
        at_near, at_far = at_near + carried, at_far - carried
    rating = np.where(branches.rating > 0, branches.rating, np.nan)
    columns = {
        "pf": (at_near.real, "MW"),
        "qf": (at_near.imag, "MVAr"),
        "pt": (at_far.real, "MW"),
        "qt": (at_far.imag, "MVAr"),
        "loss": (loss, "MW"),
        "loading": (np.maximum(abs(at_near), abs(at_far)) / rating, "1"),
    }
    return {
        "from_bus": ("branch", network.bus[branches.ends[0]]),
        "to_bus": ("branch", network.bus[branches.ends[1]]),
        "in_service": ("branch", branches.is_live),
        **{
            name: ("branch", values + 0.0, {"units": unit})
            for name, (values, unit) in columns.items()
        },
        "losses": ((), columns["loss"][0].sum(), {"units": "MW"}),
    }


def injected_power(
    equations: NetworkEquations, network: Network, V: Values, load_scale: float, output: Values
) -> Values:
    """What each bus of the file gives to its branches, with these outputs of the generators."""
    column = network.case.columns
    grows = equations.growth.of_loads(len(network.bus))[network.joins.kept]
    load = (column["PD"] + 1j * column["QD"]) * np.where(grows, load_scale, 1)
    injected = -load - (column["GS"] - 1j * column["BS"]) * abs(V) ** 2
    np.add.at(injected, network.generators.home, output)
    return np.asarray(injected)


@np.errstate(all="ignore")
def generator_variables(
    equations: NetworkEquations, network: Network, V: Values, load_scale: float
) -> dict[str, Any]:
    """They share a bus's output as in MATPOWER. ``network`` has the buses' own kinds."""
    generators, buses = network.generators, len(network.bus)
    at, live = generators.at, generators.is_live
    load = network.load * np.where(equations.growth.of_loads(buses), load_scale, 1)
    known = np.where(network.kind == ISOLATED, 0, V)
    given = network.base_mva * V * np.conj(network.admittance @ known) + load

    at_slack = network.kind[generators.home] == SLACK
    grows = equations.growth.generators & ~generators.is_dc & ~at_slack
    pg = generators.power.real * np.where(grows, load_scale, 1)
    # The first generator at a slack makes up the rest.
    (rows,) = np.nonzero(live & at_slack)
    first = rows[np.unique(at[rows], return_index=True)[1]]
    pg[first] += (given.real - generators.by_bus(pg, buses))[at[first]]

    # Each is at the same share of its range; where that has no meaning, all give alike.
    span = generators.q_max - generators.q_min
    least, whole, count = (
        generators.by_bus(own, buses)[at] for own in (generators.q_min, span, 1.0 * live)
    )
    is_shared = (count > 1) & (whole > 0) & (whole < np.inf)
    qg = np.where(
        is_shared,
        generators.q_min + (given.imag[at] - least) * span / whole,
        given.imag[at] / count,
    )
    qg = np.where(network.kind[at] == PQ, generators.power.imag, qg)
    is_known = np.isfinite(V).any()
    return {
        "generator_bus": ("generator", network.bus[generators.home]),
        "pg": ("generator", np.where(is_known, np.where(live, pg, 0), np.nan), {"units": "MW"}),
        "qg": ("generator", np.where(is_known, np.where(live, qg, 0), np.nan), {"units": "MVAr"}),
        "is_dc_line": ("generator", generators.is_dc),
    }
