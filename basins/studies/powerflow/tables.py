"""What ``powerflow`` prints."""

from typing import Any

import numpy as np
import xarray as xr

from basins.formatting import counted, iterations, listing, number, table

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
_ENDS = {
    "fold": "a fold",
    "limit": "a reactive limit",
    "no_solution": "no solution at any load",
    "unlimited": "no end",
    "lost": "could not be followed",
}
_WORST_SHOWN = 20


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
        "notes": flow_notes(flow),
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


def flow_notes(flow: xr.Dataset) -> list[str]:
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


def flow_text(flow: xr.Dataset) -> str:
    status, count = flow["status"].item(), iterations(int(flow["iterations"]))
    outcome = f"a {status} solution" if status in ("real", "complex") else f"failed ({status})"
    scaled = f" at {flow.attrs['load_scale']:g} times its load" * (flow.attrs["load_scale"] != 1)
    scaled += f" without {', '.join(flow.attrs['outage'])}" * bool(flow.attrs["outage"])
    scaled += ", with reactive limits" * flow.attrs["q_limits"]
    lines = [f"{flow.attrs['name']}{scaled}, {flow.attrs['method']}: {outcome} after {count}"]
    parts = []
    if status == "real":
        lowest = flow.isel(bus=np.nanargmin(flow["vm"].values))
        lines.append(f"Lowest voltage: {lowest['vm']:.5f} pu at bus {lowest['bus'].item()}")
        columns = zip(*(flow[name].values for name in ("bus", "vm", "va")), strict=True)
        rows = [
            [str(b), *(["-"] * 2 if np.isnan(vm) else [f"{vm:.6f}", f"{va:.5f}"])]
            for b, vm, va in columns
        ]
        parts.append(table([["bus", "vm, pu", "va, degrees"], *rows], ">>>"))
        parts += _equipment_tables(flow)
        lines += _equipment_lines(flow)
    if status == "complex":
        lines.append(f"Largest imaginary part of ln V or of an angle: {flow['imaginary']:.4g}")
    lines += flow_notes(flow)
    lines += [f"Ignored: {', '.join(flow.attrs['ignored'])}."] * bool(flow.attrs["ignored"])
    history = [[str(k), f"{value:.2e}"] for k, value in enumerate(flow["mismatch"].values)]
    parts.append(table([["iteration", "mismatch, pu"], *history], ">>"))
    if "max_loading" in flow:
        parts.append(_limit_text(flow))
    if "contingency" in flow.dims:
        parts.append(_outages_text(flow))
    # The verdict comes last, where a long table leaves it in sight.
    return "\n\n".join([*parts, "\n".join(lines)])


def _limit_text(flow: xr.Dataset) -> str:
    if np.isnan(flow["max_loading"]):
        return "The load can grow without limit."
    rows = [
        [str(bus), f"{flow['limit_vm'].sel(bus=bus):.4f}", f"{weakness:.2f}"]
        for bus, weakness in _weakest(flow)
    ]
    weakest = table([["weakest bus", "vm there, pu", "change, relative"], *rows], ">>>")
    limit = number(flow["max_loading"].item(), 8)
    buses = listing(map(str, flow.attrs["grow_buses"]))
    load = f"the load at {buses}" if buses else "the case's load"
    if flow.attrs["grow_generators"] == bool(buses):
        load += f", with{'out' * (not buses)} the generation following"
    end = (
        f", where it ends at {_ENDS[flow['limit_cause'].item()]}"
        if flow.attrs["q_limits"]
        else ", ignoring reactive limits"
    )
    text = f"Loadability limit: {limit} times {load}{end}\n{weakest}"
    rows = [
        [
            str(row["bus"]),
            row["to"],
            "from the start" if np.isnan(row["load_scale"]) else f"{row['load_scale']:.6f}",
        ]
        for row in _records(flow, _SWITCHES)
    ]
    return (
        f"{table([['generator bus', 'held at', 'load scale'], *rows], '><>')}\n\n{text}"
        if rows
        else text
    )


def _equipment_tables(flow: xr.Dataset) -> list[str]:
    branches = [
        ["from", "to", "P in, MW", "Q in, MVAr", "P out, MW", "Q out, MVAr", "loss, MW", "loading"]
    ]
    for row in _records(flow, _BRANCHES):
        powers = (row["pf"], row["qf"], -row["pt"], -row["qt"], row["loss"])
        loading = "-" if np.isnan(row["loading"]) else f"{row['loading']:.1%}"
        figures = ["-" if np.isnan(power) else f"{round(power, 3) + 0:.3f}" for power in powers]
        figures.append(loading)
        branches.append(
            [
                str(row["from"]),
                str(row["to"]),
                *(figures if row["in_service"] else ["out", *[""] * 5]),
            ]
        )
    generators = [["generator bus", "P, MW", "Q, MVAr", ""]]
    for row in _records(flow, _GENERATORS):
        remarks = ["DC line"] * row["is_dc_line"] + [f"at its {row['at_limit']}"] * bool(
            row["at_limit"]
        )
        generators.append(
            [str(row["bus"]), f"{row['pg']:.3f}", f"{row['qg']:.3f}", ", ".join(remarks)]
        )
    return [table(branches, ">" * 8), table(generators, ">>><")]


def _equipment_lines(flow: xr.Dataset) -> list[str]:
    lines = [f"Losses: {flow['losses']:.4f} MW"]
    if len(held := np.unique(flow["generator_bus"][flow["at_limit"] != ""])):
        lines.append(f"Held at a reactive limit: the generators at {listing(map(str, held))}")
    if overloaded := int((flow["loading"] > 1).sum()):
        lines.append(f"Above their rating: {counted(overloaded, 'branch', 'branches')}")
    return lines


def _outages_text(flow: xr.Dataset) -> str:
    records = _records(flow, _OUTAGES)
    whole = [row for row in records if row["cause"] != "split"]
    rows = [["outage", "branch", "loadability", "ends at"]] + [
        [
            f"{row['from']}-{row['to']}",
            str(row["branch"]),
            f"{row['max_loading']:.6f}".replace("nan", "-"),
            _ENDS[row["cause"]],
        ]
        for row in whole[:_WORST_SHOWN]
    ]
    lines = ["Single outages, the worst first", table(rows, "<>><")]
    if len(whole) > _WORST_SHOWN:
        lines.append(f"and {len(whole) - _WORST_SHOWN:,} more, which --json lists")
    if splits := [row for row in records if row["cause"] == "split"]:
        rows = [[f"{row['from']}-{row['to']}", listing(row["cut_off"].split())] for row in splits]
        lines += ["", table([["outage that splits the network", "buses cut off"], *rows], "<<")]
    return "\n".join(lines)
