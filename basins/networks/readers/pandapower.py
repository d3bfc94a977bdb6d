"""A pandapower network, through pandapower's own converter."""

import copy
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from basins.arrays import Indices
from basins.errors import InputError
from basins.networks.readers.matpower.case import DEVICES
from basins.networks.readers.matpower.columns import BRANCH_EXTRAS, CONSTANTS, DC_LINE
from basins.networks.readers.matpower.files import fields_of
from basins.networks.readers.matpower.script import Fields
from basins.networks.readers.matrices import matrix_of, named

_UNLIMITED = 1e9
_RATED = "line", "trafo", "trafo3w"
_RATING = CONSTANTS["RATE_A"] - 1
_CONVERTER_OPTIONS = ("trafo_model", "switch_rx_ratio", "calculate_voltage_angles")
# These other options change the flow too, but the converter always takes these values.
_FIXED_OPTIONS = {
    "consider_line_temperature": False,
    "trafo3w_losses": "hv",
    "distributed_slack": False,
    "tdpf": False,
    "neglect_open_switch_branches": False,
}


def is_pandapower(case: object) -> bool:
    return type(case).__name__ == "pandapowerNet"


def pandapower_fields(given: Any) -> Fields:
    """Return a pandapower network as the fields of a MATPOWER case.

    Buses that a closed switch joins take the least of their indices, and added ones follow.
    """
    net = copy.deepcopy(given)
    # These are switched off, since each would leave a bus of its own behind, with no branch.
    devices = {name: int(net[name].in_service.sum()) for name in ("ssc", "vsc") if name in net}
    for name in devices:
        net[name]["in_service"] = False
    options = dict(net.get("user_pf_options") or {})
    # The converter makes up a rating for the branches that have none. The sign tells ours apart.
    for name in _RATED:
        net[name]["max_loading_percent"] = -100.0
    case = _converted(net)
    case["branch"][:, _RATING] = np.maximum(-case["branch"][:, _RATING].real, 0)
    kept = case.pop("internal")["branch_is"]
    # In some versions these have a row for the branches out of service too.
    case |= {n: case[n][kept] for n in BRANCH_EXTRAS if len(case.get(n, ())) == len(kept)}

    count, indices = len(case["bus"]), np.sort(net.bus.index.to_numpy())[::-1]
    row_of_bus = _rows_of_buses(net)
    rows = row_of_bus[indices]
    number = indices[0] + 1 + np.arange(count)
    number[rows[rows >= 0]] = indices[rows >= 0]
    solved = net.res_bus.reindex(indices)[["vm_pu", "va_degree"]].to_numpy(float)
    # The solved voltages serve for a start from the case. A slack's angle is no start, but given.
    rows_but_slacks = np.flatnonzero(case["bus"][:, 1] != 3)
    is_known = np.isfinite(solved).all(axis=1) & np.isin(rows, rows_but_slacks)
    case["bus"][rows[is_known], CONSTANTS["VM"] - 1 : CONSTANTS["VA"]] = solved[is_known]
    for matrix, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        case[matrix][:, columns] = number[case[matrix][:, columns].real.astype(int)]
    case["dcline"] = _dc_lines(net.dcline, np.append(number, -1)[row_of_bus])

    shares = net.load.filter(regex="^const_[zi]")[net.load.in_service]
    unsupplied = int((rows < 0).sum() - (~net.bus.in_service).sum())
    things = named(
        [
            ("the voltage dependence of {}", int(shares.any(axis=1).sum()), "load"),
            ("{}", int(net.controller.in_service.sum()), "controller"),
            ("{} without a supply", unsupplied, "bus", "buses"),
            *(("{}", count, DEVICES[name]) for name, count in devices.items()),
        ]
    )
    settings = [f"the option {k}" for k, v in _FIXED_OPTIONS.items() if options.get(k, v) != v]
    return replace(fields_of(case), ignored=(*things, *settings))


def _converted(net: Any) -> Any:
    """Return the network as PYPOWER's matrices.

    A branch's ``RATE_A`` is its rated power times the allowed loading.
    """
    options = dict(net.get("user_pf_options") or {})
    passed = {name: options[name] for name in _CONVERTER_OPTIONS if name in options}
    to_ppc = import_module("pandapower.converter.pypower").to_ppc
    try:
        return to_ppc(net, init="flat", mode="pf", **passed)
    except Exception as error:
        # pandapower has no error of its own for a network that it cannot convert.
        raise InputError(
            f"pandapower cannot convert it ({error})", "Check it with runpp."
        ) from None


def _rows_of_buses(given: Any) -> Indices:
    """Return, by each bus's index, its row in the converted case, or -1 if it has no supply.

    The converter does not tell the rows. So each bus gets a line to itself, whose rating names it.
    """
    net = copy.deepcopy(given)
    for name in _RATED:
        net[name]["max_loading_percent"] = 0.0
    live = net.bus[net.bus.in_service]
    buses = live.index.to_numpy()
    import_module("pandapower").create_lines_from_parameters(
        net,
        buses,
        buses,
        length_km=1.0,
        r_ohm_per_km=1.0,
        x_ohm_per_km=1.0,
        c_nf_per_km=0.0,
        max_i_ka=(buses + 1) / (np.sqrt(3) * live.vn_kv.to_numpy()),
        max_loading_percent=-100.0,
    )
    branches = _converted(net)["branch"].real
    marks = branches[branches[:, _RATING] < 0]
    rows = np.full(net.bus.index.max() + 1, -1)
    rows[np.rint(-marks[:, _RATING]).astype(int) - 1] = marks[:, CONSTANTS["F_BUS"] - 1]
    return rows


def _dc_lines(lines: Any, number: Any) -> Any:
    # pandapower takes the losses from whichever end sends.
    is_forward, share = lines.p_mw >= 0, lines.loss_percent / 100
    ends = [("from", "to"), ("to", "from")]

    def of(pattern: str, end: int) -> Any:
        return np.where(is_forward, *(lines[pattern.format(name)] for name in ends[end]))

    columns = {
        "BR_STATUS": lines.in_service,
        "PF": abs(lines.p_mw),
        "LOSS0": lines.loss_mw,
        "LOSS1": share,
    }
    for end, letter in enumerate("FT"):
        columns |= {
            f"{letter}_BUS": number[of("{}_bus", end).astype(int)],
            f"V{letter}": of("vm_{}_pu", end),
            f"QMIN{letter}": np.nan_to_num(of("min_q_{}_mvar", end).astype(float), nan=-_UNLIMITED),
            f"QMAX{letter}": np.nan_to_num(of("max_q_{}_mvar", end).astype(float), nan=_UNLIMITED),
        }
    return matrix_of(len(lines), len(DC_LINE), columns, DC_LINE)
