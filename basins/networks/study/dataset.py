"""One power flow as a dataset: its voltages, flows, losses and outputs, and its limit."""

from typing import Any

import numpy as np
import xarray as xr

from basins.arrays import Values
from basins.networks.controls import ControlledEquations
from basins.networks.equations import NetworkEquations
from basins.networks.network import ISOLATED, PQ, SLACK, Network
from basins.networks.regulation import LIMIT_NAMES
from basins.networks.study.loadability import Limit
from basins.networks.study.operating import Trial
from basins.status import Status

_WEAKEST = 5


def flow_dataset(equations: NetworkEquations, outcome: Trial, load_scale: float) -> xr.Dataset:
    network = equations.base_network
    vm, va = (values[:, 0] for values in equations.voltages(outcome.x))
    variables: dict[str, Any] = {
        "status": outcome.status.name.lower(),
        "iterations": len(outcome.mismatch) - 1,
        "mismatch": ("iterate", outcome.mismatch),
        "vm": ("bus", np.where(outcome.status == Status.REAL, vm.real, np.nan), {"units": "pu"}),
        "va": (
            "bus",
            np.where(outcome.status == Status.REAL, va.real, np.nan),
            {"units": "degree"},
        ),
    }
    if outcome.status == Status.COMPLEX:
        imaginary = np.nanmax(np.abs([np.angle(vm), np.radians(va.imag)]))
        variables |= {"complex_vm": ("bus", vm), "complex_va": ("bus", va), "imaginary": imaginary}
    V = variables["vm"][1] * np.exp(1j * np.radians(variables["va"][1]))
    generators = generator_variables(equations, network, V, load_scale)
    output = generators["pg"][1] + 1j * generators["qg"][1]
    injected = injected_power(equations, network, V, load_scale, output)
    variables |= flow_variables(network, V, injected) | generators
    variables["collapsed"] = outcome.status == Status.REAL and bool(
        equations.is_collapsed(outcome.x)[0]
    )
    modes = np.zeros(len(network.bus), int)
    if isinstance(equations, ControlledEquations) and outcome.status == Status.REAL:
        at = {"load_scale": np.array([load_scale + 0j])}
        modes[equations.regulation.buses] = equations.pieces(outcome.x, at)[:, 0]
    held = (modes[network.generators.at] * network.generators.is_live).tolist()
    variables["at_limit"] = "generator", [LIMIT_NAMES[mode] for mode in held]
    if network.joins.links:
        variables["joined_to"] = "bus", network.bus[network.joins.kept]
    coordinates = {
        "bus": network.bus,
        "iterate": np.arange(len(outcome.mismatch)),
        "branch": 1 + np.arange(len(network.branches.near)),
        "generator": 1 + np.arange(len(held)),
    }
    attributes = {
        "name": network.name,
        "ignored": list(equations.ignored),
        "notes": list(network.notes),
        "imag": outcome.imag,
        "turned": outcome.turned,
    }
    return xr.Dataset(variables, coordinates, attributes)


def limit_variables(equations: NetworkEquations, limit: Limit | None) -> dict[str, Any]:
    if limit is None:
        return {"max_loading": np.nan}
    form, bus = equations.form, equations.network.bus
    vm, va = (values[:, 0].real for values in equations.voltages(limit.x))
    fall, turn = np.split(np.abs(limit.direction), [len(form.magnitudes)])
    # At a limit of angle stability the magnitudes hardly move.
    collapses = fall.max(initial=0) > 0.01 * turn.max()
    rows, movement = (form.magnitudes, fall) if collapses else (form.angles, turn)
    weakest = np.argsort(-movement, kind="stable")[:_WEAKEST]
    return {
        "max_loading": limit.load_scale,
        "limit_cause": "fold" if limit.is_fold else "limit",
        "switch_bus": ("switch", bus[[switch.bus for switch in limit.switches]]),
        "switch_load_scale": (
            "switch",
            np.array([switch.load_scale for switch in limit.switches], float),
        ),
        "switch_to": (
            "switch",
            np.array([LIMIT_NAMES[s.mode] or "setpoint" for s in limit.switches], str),
        ),
        "limit_vm": ("bus", vm),
        "limit_va": ("bus", va),
        "weakest_bus": ("rank", bus[rows[weakest]]),
        "weakness": ("rank", movement[weakest] / (movement.max() or 1)),
    }


def flow_variables(network: Network, V: Values, injected: Values) -> dict[str, Any]:
    """Return the branches' variables, with the powers that enter each branch at its two ends.

    A branch that is out of service carries none.
    """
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
    """Return what each bus of the file gives to its branches, with these generator outputs."""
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
    """Return the variables of the generators, which share a bus's output as in MATPOWER.

    ``network`` has the buses' own kinds.
    """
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
