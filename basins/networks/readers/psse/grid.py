"""The buses and equipment that a RAW file describes, each with the line that it came from."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from basins.formatting import listing
from basins.networks.readers.psse.records import QUOTES, Record, refusal

LOAD_BUS, GENERATOR_BUS, SWING_BUS, ISOLATED_BUS = 1, 2, 3, 4


@dataclass
class Bus:
    line: int
    number: int
    kind: int
    vm: float
    va: float
    kv: float = 0


class Label(NamedTuple):
    """The name by which substation data know one end of a piece of equipment."""

    bus: int
    kind: str
    other_buses: tuple[int, ...]
    identifier: str


@dataclass
class Terminal:
    """The place where equipment is connected. An open switch may change its ``bus``."""

    line: int
    bus: int
    in_service: bool
    label: Label | None = None


@dataclass
class Consumer:
    """A load or a shunt, in MW and MVAr at 1 pu. A capacitive ``admittance`` is positive."""

    at: Terminal
    power: complex = 0
    admittance: complex = 0


@dataclass
class Machine:
    at: Terminal
    power: complex
    q_max: float
    q_min: float
    setpoint: float


@dataclass
class Branch:
    """A line, a switch or a transformer.

    As in MATPOWER, the tap is at the near end, and the shunts lie beside the impedance.
    """

    near: Terminal
    far: Terminal
    impedance: complex
    rating: float = 0
    near_shunt: complex = 0
    far_shunt: complex = 0
    tap: float = 1
    shift: float = 0

    @property
    def in_service(self) -> bool:
        return self.near.in_service and self.far.in_service


@dataclass
class RawNetwork:
    base_mva: float
    buses: dict[int, Bus] = field(default_factory=dict)
    consumers: list[Consumer] = field(default_factory=list)
    machines: list[Machine] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    terminals: list[Terminal] = field(default_factory=list)
    """These are all the terminals that substation data can name."""
    ignored: Counter[tuple[str, str]] = field(default_factory=Counter)
    """This counts the ignored things, by a phrase and the noun that is counted in it."""
    remarks: dict[str, list[int]] = field(default_factory=dict)
    """For each remark, this holds the lines to which it applies."""
    notes: list[str] = field(default_factory=list)
    highest_bus: int = 0

    def add_bus(self, bus: Bus) -> Bus:
        if bus.number in self.buses:
            raise refusal(bus.line, f"bus {bus.number} occurs twice", "Renumber it.")
        self.buses[bus.number] = bus
        self.highest_bus = max(self.highest_bus, bus.number)
        return bus

    def new_bus(self, line: int, kind: int, vm: float, va: float) -> Bus:
        return self.add_bus(Bus(line, self.highest_bus + 1, kind, vm, va))

    def bus_of(self, record: Record, name: str) -> Bus:
        """Return the bus that a field names. A minus only marks the metered end."""
        if record.field(name).startswith(QUOTES):
            raise record.refusal(name, "is no bus number", "Save it with numbers, not with names.")
        if (number := abs(record.whole(name))) not in self.buses:
            mend = "Correct the number, or add the bus."
            raise refusal(record.line, f"bus {number} is missing", mend)
        return self.buses[number]

    def connect(self, record: Record, kind: str, ends: str, in_service: bool) -> list[Terminal]:
        """Add and return the terminals of a piece of equipment.

        The letters of ``ends`` name the fields that hold its buses.
        """
        buses = [self.bus_of(record, name).number for name in ends]
        identifier = record.text("ID" if len(ends) == 1 else "CKT", "1")
        terminals = []
        for place, bus in enumerate(buses):
            others = tuple(sorted(buses[:place] + buses[place + 1 :]))
            label = Label(bus, kind, others, identifier)
            terminals.append(Terminal(record.line, bus, in_service, label))
        self.terminals += terminals
        return terminals

    def ignore(self, phrase: str, noun: str, count: int = 1) -> None:
        self.ignored[phrase, noun] += count

    def remark(self, text: str, line: int) -> None:
        self.remarks.setdefault(text, []).append(line)

    def all_notes(self) -> tuple[str, ...]:
        notes = list(self.notes)
        for text, given in self.remarks.items():
            lines = sorted(set(given))
            word = "line" if len(lines) == 1 else "lines"
            notes.append(f"{text} ({word} {listing(map(str, lines))}).")
        return tuple(notes)
