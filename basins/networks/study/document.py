"""A power flow as plain data, which the JSON and the tables both spell."""

from typing import Any

import xarray as xr

_SETTINGS: tuple[str, ...] = ("name", "method", "tolerance", "load_scale", "imag", "turned")
_SETTINGS += ("q_limits", "start", "outage", "grow_buses", "grow_generators")
_BRANCHES = {"from": "from_bus", "to": "to_bus"} | {
    key: key for key in ("in_service", "pf", "qf", "pt", "qt", "loss", "loading")
}
_GENERATORS = {"bus": "generator_bus"} | {
    key: key for key in ("pg", "qg", "at_limit", "is_dc_line")
}
_SWITCHES = {key: f"switch_{key}" for key in ("bus", "load_scale", "to")}
_OUTAGES = {
    key: f"contingency_{key}" for key in ("from", "to", "max_loading", "branch", "cause", "cut_off")
}


def _records(flow: xr.Dataset, keys: dict[str, str]) -> list[dict[str, Any]]:
    columns = (flow[name].values.tolist() for name in keys.values())
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]


def flow_document(flow: xr.Dataset) -> dict[str, Any]:
    status = flow["status"].item()
    document = {
        **{key: flow.attrs[key] for key in _SETTINGS},
        "status": status,
        "iterations": int(flow["iterations"]),
        "mismatch": flow["mismatch"].values,
        "bus": flow["bus"].values,
        **{name: flow[name].values if status == "real" else None for name in ("vm", "va")},
        "collapsed": bool(flow["collapsed"]),
        "losses": float(flow["losses"]),
        "branches": _records(flow, _BRANCHES) if status == "real" else None,
        "generators": _records(flow, _GENERATORS) if status == "real" else None,
        "complex_solution": None,
        "ignored": flow.attrs["ignored"],
        "notes": _notes(flow),
    }
    if "joined_to" in flow:
        document["joined_to"] = flow["joined_to"].values
    if status == "complex":
        document["complex_solution"] = {
            "vm": flow["complex_vm"].values,
            "va": flow["complex_va"].values,
            "imaginary": float(flow["imaginary"]),
        }
    if "max_loading" in flow:
        document["max_loading"] = float(flow["max_loading"])
        document["weakest_buses"] = [
            {"bus": bus, "vm": flow["limit_vm"].sel(bus=bus).item(), "weakness": weakness}
            for bus, weakness in _weakest(flow)
        ]
    if "limit_cause" in flow:
        document |= {
            "limit_cause": flow["limit_cause"].item(),
            "switches": _records(flow, _SWITCHES),
        }
    if "contingency" in flow.dims:
        document["contingencies"] = [
            row | {"cut_off": list(map(int, row["cut_off"].split()))}
            for row in _records(flow, _OUTAGES)
        ]
    return document


def _weakest(flow: xr.Dataset) -> list[tuple[int, float]]:
    if "weakest_bus" not in flow:
        return []
    return list(zip(*(flow[k].values.tolist() for k in ("weakest_bus", "weakness")), strict=True))


def _notes(flow: xr.Dataset) -> list[str]:
    status, notes = flow["status"].item(), list(flow.attrs["notes"])
    if "joined_to" in flow and "contingency" in flow.dims:
        notes.append("The outages of the switches and branches that join buses are not ranked.")
    if flow.attrs["imag"]:
        notes.append(f"The real start failed, so {flow.attrs['imag']}i was added to every unknown.")
    if flow.attrs["turned"]:
        notes.append(
            "The start's angles follow the large phase shifts, which the flat start ignores."
        )
    if status == "real":
        if flow["collapsed"]:
            notes.append("The voltages are very low, so this may not be the operating solution.")
    elif flow.attrs["real_solution_known"]:
        notes.append("A real solution exists: the other method, or more iterations, will find it.")
    elif "max_loading" not in flow:
        notes.append(
            "No real solution was found. --max-loading tells if the load is past the limit."
        )
    elif flow["max_loading"] < flow.attrs["load_scale"]:
        notes.append("The load is past the limit.")
    else:
        notes.append("The load is within the limit, but this start reached no real solution.")
    if status == "complex":
        notes.append("A complex solution gives no physical voltages.")
    return notes
