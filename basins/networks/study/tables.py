"""The tables of a power flow."""

import math
from typing import Any

import numpy as np

from basins.formatting import counted, iterations, listing, number
from basins.tables import (
    BARE,
    FLUSH,
    Block,
    Column,
    Document,
    Note,
    Shown,
    Table,
    from_records,
    text_column,
)

_ENDS = {
    "fold": "a fold",
    "limit": "a reactive limit",
    "no_solution": "no solution at any load",
    "unlimited": "no end",
    "lost": "could not be followed",
}
_WORST_SHOWN = 20


def flow_tables(flow: Document) -> list[Block]:
    blocks: list[Block] = []
    if flow["status"] == "real":
        blocks += [_buses(flow), _branches(flow), _generators(flow)]
    columns = [Column("iteration", "iteration", "count")]
    columns.append(Column("mismatch", "mismatch, pu", "scientific", 2))
    history = list(enumerate(flow["mismatch"]))
    blocks.append(Table("mismatch", "Largest mismatch", columns, history, look=BARE))
    if "max_loading" in flow:
        blocks += _limit(flow)
    if "contingencies" in flow:
        blocks += _outages(flow)
    # The verdict comes last, where a long table leaves it in sight.
    return [*blocks, Note("\n".join(_verdict(flow)))]


def _whole(value: Any) -> Shown:
    """Buses and branches are numbered, so their numbers have no commas."""
    return Shown(str(value), value)


def _bus_column(key: str, header: str) -> Column:
    return Column(key, header, "count")


def _buses(flow: Document) -> Table:
    columns = [
        _bus_column("bus", "bus"),
        Column("vm", "vm, pu", "fixed", 6),
        Column("va", "va, degrees", "fixed", 5),
    ]
    rows = list(zip(map(_whole, flow["bus"]), flow["vm"], flow["va"], strict=True))
    return Table("buses", "Voltages", columns, rows, look=BARE)


def _branches(flow: Document) -> Table:
    powers = {
        "p_in": "P in, MW",
        "q_in": "Q in, MVAr",
        "p_out": "P out, MW",
        "q_out": "Q out, MVAr",
        "loss": "loss, MW",
    }
    columns = [_bus_column("from", "from"), _bus_column("to", "to")]
    columns += [*(Column(*pair) for pair in powers.items()), Column("loading", "loading")]
    rows = [[_whole(row["from"]), _whole(row["to"]), *_flows(row)] for row in flow["branches"]]
    return Table("branches", "Branches", columns, rows, look=BARE)


def _flows(branch: Document) -> list[Any]:
    if not branch["in_service"]:
        return [Shown("out"), *[Shown("")] * 5]
    powers = branch["pf"], branch["qf"], -branch["pt"], -branch["qt"], branch["loss"]
    # Adding 0 turns what rounds to -0 into 0.
    cells = [None if math.isnan(p) else Shown(f"{round(p, 3) + 0:.3f}", p) for p in powers]
    loading = branch["loading"]
    return [*cells, None if math.isnan(loading) else Shown(f"{loading:.1%}", loading)]


def _generators(flow: Document) -> Table:
    columns = [
        _bus_column("bus", "generator bus"),
        Column("pg", "P, MW", "fixed", 3),
        Column("qg", "Q, MVAr", "fixed", 3),
        text_column("remarks", ""),
    ]
    rows = []
    for row in flow["generators"]:
        remarks = ["DC line"] if row["is_dc_line"] else []
        if row["at_limit"]:
            remarks.append(f"at its {row['at_limit']}")
        rows.append([_whole(row["bus"]), row["pg"], row["qg"], ", ".join(remarks)])
    return Table("generators", "Generators", columns, rows, look=BARE)


def _limit(flow: Document) -> list[Block]:
    if math.isnan(flow["max_loading"]):
        return [Note("The load can grow without limit.")]
    columns = [
        _bus_column("bus", "weakest bus"),
        Column("vm", "vm there, pu", "fixed", 4),
        Column("weakness", "change, relative", "fixed", 2),
    ]
    records = [row | {"bus": _whole(row["bus"])} for row in flow["weakest_buses"]]
    weakest = from_records("weakest_buses", _limit_title(flow), columns, records, look=FLUSH)
    return [_switches(flow), weakest] if flow["switches"] else [weakest]


def _limit_title(flow: Document) -> str:
    buses = listing(map(str, flow["grow_buses"]))
    load = f"the load at {buses}" if buses else "the case's load"
    # By default the generation follows only if all loads grow.
    if flow["grow_generators"] == bool(buses):
        load += f", {'with' if buses else 'without'} the generation following"
    end = "ignoring reactive limits"
    if flow["q_limits"]:
        end = f"where it ends at {_ENDS[flow['limit_cause']]}"
    return f"Loadability limit: {number(flow['max_loading'], 8)} times {load}, {end}"


def _switches(flow: Document) -> Table:
    columns = [
        _bus_column("bus", "generator bus"),
        text_column("to", "held at"),
        Column("load_scale", "load scale", "fixed", 6),
    ]
    rows = []
    for row in flow["switches"]:
        scale = Shown("from the start") if math.isnan(row["load_scale"]) else row["load_scale"]
        rows.append([_whole(row["bus"]), row["to"], scale])
    return Table("switches", "Generators that reach a limit", columns, rows, look=BARE)


def _outages(flow: Document) -> list[Table]:
    whole, splits = [], []
    for row in flow["contingencies"]:
        name = f"{row['from']}-{row['to']}"
        if row["cause"] == "split":
            buses = list(map(str, row["cut_off"]))
            splits.append([name, Shown(listing(buses), " ".join(buses))])
        else:
            whole.append([name, _whole(row["branch"]), row["max_loading"], _ENDS[row["cause"]]])
    columns = [
        text_column("outage"),
        Column("branch", "branch", "count"),
        Column("max_loading", "loadability", "fixed", 6),
        text_column("cause", "ends at"),
    ]
    ranking = Table(
        "contingencies",
        "Single outages, the worst first",
        columns,
        whole,
        brief=range(min(len(whole), _WORST_SHOWN)),
        look=FLUSH,
        if_brief=f"and {len(whole) - _WORST_SHOWN:,} more, which --json lists",
    )
    if not splits:
        return [ranking]
    columns = [
        text_column("outage", "outage that splits the network"),
        text_column("cut_off", "buses cut off"),
    ]
    return [ranking, Table("splits", "Outages that split the network", columns, splits, look=BARE)]


def _verdict(flow: Document) -> list[str]:
    status, case = flow["status"], flow["name"]
    if flow["load_scale"] != 1:
        case += f" at {flow['load_scale']:g} times its load"
    if flow["outage"]:
        case += f" without {', '.join(flow['outage'])}"
    if flow["q_limits"]:
        case += ", with reactive limits"
    outcome = f"a {status} solution" if status in ("real", "complex") else f"failed ({status})"
    lines = [f"{case}, {flow['method']}: {outcome} after {iterations(flow['iterations'])}"]
    if status == "real":
        lines += _of_a_real_solution(flow)
    if status == "complex":
        imaginary = flow["complex_solution"]["imaginary"]
        lines.append(f"Largest imaginary part of ln V or of an angle: {imaginary:.4g}")
    lines += flow["notes"]
    if flow["ignored"]:
        lines.append(f"Ignored: {', '.join(flow['ignored'])}.")
    return lines


def _of_a_real_solution(flow: Document) -> list[str]:
    lowest = np.nanargmin(flow["vm"])
    lines = [
        f"Lowest voltage: {flow['vm'][lowest]:.5f} pu at bus {flow['bus'][lowest]}",
        f"Losses: {flow['losses']:.4f} MW",
    ]
    if held := sorted({row["bus"] for row in flow["generators"] if row["at_limit"]}):
        lines.append(f"Held at a reactive limit: the generators at {listing(map(str, held))}")
    if overloaded := sum(row["loading"] > 1 for row in flow["branches"]):
        lines.append(f"Above their rating: {counted(overloaded, 'branch', 'branches')}")
    return lines
