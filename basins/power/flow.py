"""One power flow, and its loadability limit, as the variables of a dataset."""

from typing import Any

import numpy as np
import xarray as xr

from basins.power.controls import ControlledEquations
from basins.power.equations import NetworkEquations
from basins.power.loading import Limit
from basins.power.operating import Attempt
from basins.power.regulation import LIMIT_NAMES
from basins.power.results import flow_variables, generator_variables, injected_power
from basins.status import Status

_WEAKEST = 5


def flow_dataset(equations: NetworkEquations, outcome: Attempt, load_scale: float) -> xr.Dataset:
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
