"""Buses, what stands at them, and the lines and switches between them."""

import re

from basins.formatting import listing
from basins.networks.readers.psse.grid import (
    ISOLATED_BUS,
    LOAD_BUS,
    Branch,
    Bus,
    Consumer,
    Machine,
    RawNetwork,
    Terminal,
)
from basins.networks.readers.psse.records import QUOTES, Record, as_number
from basins.networks.readers.psse.sections import Sections

# This is PSS/E's default for THRSHZ, in pu, and the reactance that it writes for a switch.
_USUAL_THRESHOLD = 1e-4
# Before version 34, a breaker or a switch is a branch whose identifier begins with one of these.
_SWITCH_MARKS = ("@", "*")


def add_buses(grid: RawNetwork, sections: Sections) -> None:
    for record in sections.records("bus"):
        number, kind = record.whole("I"), record.code("IDE", LOAD_BUS, range(1, ISOLATED_BUS + 1))
        if number < 0:
            raise record.refusal("I", "is no bus number")
        # In another version's layout a voltage would stand here.
        record.whole("ZONE", 1)
        vm, va, kv = record.number("VM", 1), record.number("VA", 0), record.number("BASKV", 0)
        grid.add_bus(Bus(record.line, number, kind, vm, va, kv))
        if shunt := record.pair("GL", "BL"):
            grid.consumers.append(Consumer(Terminal(record.line, number, True), admittance=shunt))


def add_loads(grid: RawNetwork, sections: Sections) -> None:
    for record in sections.records("load"):
        (at,) = grid.connect(record, "L", "I", record.is_on("STATUS"))
        current = record.pair("IP", "IQ")
        power = record.pair("PL", "QL") + current
        if record.is_on("DGENF", 0):
            power -= record.pair("DGENP", "DGENQ")
        grid.consumers.append(Consumer(at, power, record.pair("YP", "YQ")))
        if at.in_service and current:
            grid.ignore("the voltage dependence of {}", "load")


def add_shunts(grid: RawNetwork, sections: Sections) -> None:
    for record in sections.records("fixed shunt"):
        (at,) = grid.connect(record, "F", "I", record.is_on("STATUS"))
        grid.consumers.append(Consumer(at, admittance=record.pair("GL", "BL")))
    for record in sections.records("switched shunt"):
        (at,) = grid.connect(record, "S", "I", record.is_on("STAT"))
        grid.consumers.append(Consumer(at, admittance=1j * record.number("BINIT", 0)))
        if at.in_service and record.whole("MODSW", 1):
            grid.ignore("the switching of {}", "shunt")


def add_machines(grid: RawNetwork, sections: Sections) -> None:
    """Add the machines. As in PSS/E, one at a bus of type 1 is off, whatever its status."""
    at_load_buses = []
    for record in sections.records("generator"):
        (at,) = grid.connect(record, "M", "I", record.is_on("STAT"))
        if at.in_service and grid.buses[at.bus].kind == LOAD_BUS:
            at.in_service = False
            at_load_buses.append(at.bus)
        limits = record.limit("QT", 9999), record.limit("QB", -9999)
        grid.machines.append(Machine(at, record.pair("PG", "QG"), *limits, record.number("VS", 1)))
        if at.in_service and record.whole("IREG", 0) not in (0, at.bus):
            grid.ignore("the remote bus of {}", "generator")
        if at.in_service and record.whole("WMOD", 0) >= 2:
            grid.ignore("the power factor of {}", "wind machine")
    if at_load_buses:
        buses = list(dict.fromkeys(map(str, at_load_buses)))
        where = "a bus" if len(buses) == 1 else "buses"
        grid.ignore(f"{{}} at {where} of type 1 ({listing(buses)})", "machine", len(at_load_buses))


def switch_threshold(sections: Sections) -> float:
    """Return the reactance up to which a switch is ideal. The file's settings may raise it."""
    for record in sections.settings:
        if found := re.search(r"THRSHZ\s*=\s*(\S+)", " ".join(record.fields), re.IGNORECASE):
            given = record._replace(fields=[found[1]], layout={"THRSHZ": 0})
            return max(given.number("THRSHZ"), _USUAL_THRESHOLD)
    return _USUAL_THRESHOLD


def switch_impedance(record: Record, threshold: float) -> complex:
    reactance = record.number("X", 0)
    return 0j if abs(reactance) <= threshold else 1j * reactance


def is_closed(record: Record, name: str) -> bool:
    """Tell whether a switch is closed. A status of 2 means that it is stuck closed."""
    return record.code(name, 1, (0, 1, 2)) > 0


def add_lines(grid: RawNetwork, sections: Sections, threshold: float) -> None:
    for record in sections.records("branch"):
        _require_name(record)
        near, far = grid.connect(record, "B", "IJ", record.is_on("ST"))
        if near.in_service and near.bus == far.bus:
            grid.remark("A line from a bus to itself adds only its shunts", record.line)
        impedance = complex(record.number("R", 0), record.number("X"))
        if not impedance.real and 0 < abs(impedance.imag) <= threshold:
            if record.text("CKT").startswith(_SWITCH_MARKS):
                impedance = 0j
            elif near.in_service:
                grid.remark(
                    f"A reactance of at most {threshold:g} pu is kept, though PSS/E would join "
                    "the buses of such a line",
                    record.line,
                )
        charging = 0.5j * record.number("B", 0)
        shunts = record.pair("GI", "BI") + charging, record.pair("GJ", "BJ") + charging
        grid.branches.append(Branch(near, far, impedance, record.limit("RATE1", 0), *shunts))


def _require_name(record: Record) -> None:
    """Refuse a branch that has a number in place of its name.

    An older version's record has a rating there, and all its later fields would be misread.
    """
    if (name := record.field("NAME")) and not name.startswith(QUOTES) and as_number(name) >= 0:
        raise record.refusal("NAME", "is no name", "Check the version in the first line.")


def add_switches(grid: RawNetwork, sections: Sections, threshold: float) -> None:
    for record in sections.records("switching device"):
        near, far = grid.connect(record, "B", "IJ", is_closed(record, "STAT"))
        impedance = switch_impedance(record, threshold)
        grid.branches.append(Branch(near, far, impedance, record.limit("RATE1", 0)))
