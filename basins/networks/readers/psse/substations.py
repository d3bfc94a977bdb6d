"""Node-breaker data: the nodes of each bus, the switches between them, and who is at which node.

Mostly they agree with the buses and change nothing. Where they do not, the switches decide: open
ones split a bus into *parts*, and a closed one between two buses joins them.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from basins.formatting import listing
from basins.networks.readers.psse.equipment import is_closed, switch_impedance
from basins.networks.readers.psse.grid import (
    GENERATOR_BUS,
    ISOLATED_BUS,
    SWING_BUS,
    Branch,
    Label,
    RawNetwork,
    Terminal,
)
from basins.networks.readers.psse.records import Record, refusal
from basins.networks.readers.psse.sections import Substation

# For each type of terminal, this gives our letter for it and the fields of its other buses.
_MODELLED = {
    "L": ("L", ""),
    "F": ("F", ""),
    "M": ("M", ""),
    "S": ("S", ""),
    "B": ("B", "J"),
    "2": ("B", "J"),
    "3": ("3", "JK"),
}


class _Node(NamedTuple):
    substation: int
    number: int
    bus: int
    in_service: bool
    line: int


class _Tie(NamedTuple):
    """A closed switch that is a branch: it links two buses, or has a reactance."""

    line: int
    ends: tuple[_Node, _Node]
    impedance: complex


def apply_substations(grid: RawNetwork, substations: list[Substation], threshold: float) -> None:
    if not substations:
        return
    connected, ties = _disjoint_sets(()), []
    nodes_of_label: dict[Label, list[_Node]] = defaultdict(list)
    for place, substation in enumerate(substations):
        nodes = _nodes(grid, place, substation.nodes)
        for node in nodes.values():
            connected.add(node)
        for record in substation.switches:
            near, far = (_node_of(record, name, nodes) for name in ("NI", "NJ"))
            if is_closed(record, "STATUS") and near.in_service and far.in_service:
                impedance = switch_impedance(record, threshold)
                if near.bus == far.bus and not impedance:
                    connected.merge(near, far)
                else:
                    ties.append(_Tie(record.line, (near, far), impedance))
        for record in substation.terminals:
            node = _node_of(record, "NI", nodes)
            if label := _label(grid, record, node):
                nodes_of_label[label].append(node)

    # A part goes by its first node.
    part_of = {node: min(part) for part in connected.subsets() for node in part}
    members = _members(grid, part_of, nodes_of_label)
    for tie in ties:
        near_end, far_end = (Terminal(tie.line, node.bus, True) for node in tie.ends)
        grid.branches.append(Branch(near_end, far_end, tie.impedance))
        for node, terminal in zip(tie.ends, (near_end, far_end), strict=True):
            members[part_of[node]].append(terminal)
    if changed := _split_buses(grid, members):
        _isolate_dead_islands(grid, changed)


def _disjoint_sets(members: Iterable[int]) -> Any:
    # Most files have no substations, and are spared this import.
    from scipy.cluster.hierarchy import DisjointSet

    return DisjointSet(members)


def _nodes(grid: RawNetwork, substation: int, records: list[Record]) -> dict[int, _Node]:
    nodes = {}
    for record in records:
        if (number := record.whole("NI")) in nodes:
            raise refusal(record.line, f"node {number} occurs twice", "Renumber it.")
        bus = grid.bus_of(record, "I").number
        nodes[number] = _Node(substation, number, bus, record.is_on("STATUS"), record.line)
    return nodes


def _node_of(record: Record, name: str, nodes: dict[int, _Node]) -> _Node:
    if (number := record.whole(name)) not in nodes:
        mend = "Correct the number, or add the node."
        raise refusal(record.line, f"its substation has no node {number}", mend)
    return nodes[number]


def _label(grid: RawNetwork, record: Record, node: _Node) -> Label | None:
    """Return a terminal's label, or None for equipment that is ignored, such as a DC line."""
    if (bus := grid.bus_of(record, "I").number) != node.bus:
        raise refusal(record.line, f"node {node.number} is of bus {node.bus}, not of bus {bus}")
    if record.text("TYPE") not in _MODELLED:
        return None
    kind, others = _MODELLED[record.text("TYPE")]
    buses = tuple(sorted(abs(record.whole(name)) for name in others))
    # The identifier follows however many buses there are.
    place = max(record.layout["J"] + len(others), len(record.fields) - 1)
    return Label(bus, kind, buses, record._replace(layout={"ID": place}).text("ID", "1"))


def _members(
    grid: RawNetwork, part_of: dict[_Node, _Node], nodes_of_label: dict[Label, list[_Node]]
) -> dict[_Node, list[Terminal]]:
    """Return the equipment in service at each part of a bus that has nodes."""
    parts_of_bus: dict[int, set[_Node]] = defaultdict(set)
    for node, part in part_of.items():
        parts_of_bus[node.bus].add(part)
    members = defaultdict(list)
    for terminal in grid.terminals:
        if terminal.in_service and terminal.label and terminal.bus in parts_of_bus:
            named = {part_of[node] for node in nodes_of_label.get(terminal.label, ())}
            parts = named or parts_of_bus[terminal.bus]
            if len(parts) > 1:
                raise refusal(
                    terminal.line,
                    f"open switches split bus {terminal.bus}, and it is not clear at which of "
                    "its nodes this is",
                    "Give it an identifier of its own and one terminal in the substation data.",
                )
            members[min(parts)].append(terminal)
    return members


def _split_buses(grid: RawNetwork, members: dict[_Node, list[Terminal]]) -> set[int]:
    """Give each further part a new bus, and return the numbers of all the parts' buses."""
    parts_of_bus = defaultdict(list)
    for part in sorted(members):
        parts_of_bus[part.bus].append(part)
    changed, splits = set(), []
    for number, parts in parts_of_bus.items():
        bus = grid.buses[number]
        if bus.kind == ISOLATED_BUS or (len(parts) == 1 and parts[0].in_service):
            continue
        # The part with the most branches keeps the number.
        parts.sort(key=lambda part: (not part.in_service, -_count(members[part], "B", "3")))
        live = [part for part in parts if part.in_service and _count(members[part], "M")]
        kind = bus.kind
        for part in parts:
            own = bus if part == parts[0] else grid.new_bus(part.line, kind, bus.vm, bus.va)
            if not part.in_service:
                own.kind = ISOLATED_BUS
            elif kind == SWING_BUS and part not in live[:1]:
                own.kind = GENERATOR_BUS
            for terminal in members[part]:
                terminal.bus = own.number
            changed.add(own.number)
            if own is not bus:
                splits.append(f"{own.number} from {number} at node {part.number}")
    if splits:
        grid.notes.append(f"Open switches in substations split off the new bus {listing(splits)}.")
    return changed


def _count(terminals: Iterable[Terminal], *kinds: str) -> int:
    return sum(own.label is not None and own.label.kind in kinds for own in terminals)


def _isolate_dead_islands(grid: RawNetwork, changed: set[int]) -> None:
    """Isolate the buses that the switches cut off, unless they form a network with a machine."""
    islands = _disjoint_sets(grid.buses)
    for branch in grid.branches:
        ends = branch.near.bus, branch.far.bus
        if branch.in_service and all(grid.buses[end].kind != ISOLATED_BUS for end in ends):
            islands.merge(*ends)
    supplied = {islands[own.at.bus] for own in grid.machines if own.at.in_service}
    dead = []
    for root in {islands[number] for number in changed}:
        if root not in supplied or islands.subset_size(root) == 1:
            dead += islands.subset(root)
    for number in dead:
        grid.buses[number].kind = ISOLATED_BUS
    if dead:
        buses = listing(map(str, sorted(dead)))
        grid.notes.append(f"The substation data cut off bus {buses}, with all that stands there.")
