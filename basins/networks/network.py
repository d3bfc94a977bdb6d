"""A network: its buses by kind, their injections and the admittance matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import breadth_first_order, connected_components

from basins.arrays import Indices, Reals, Values
from basins.errors import InputError
from basins.networks.equipment import Branches, Generators
from basins.networks.joins import Joins
from basins.networks.readers.matpower.case import Case

PQ, PV, SLACK, ISOLATED = 1, 2, 3, 4
FREE_SLACK = 5
"""A slack whose magnitude is among the unknowns, because its setpoint is swept."""
LIMITS = "reactive power limits"


@dataclass(frozen=True)
class Network:
    """A power network, made by ``basins.load_network``.

    Its arrays run over all buses of the file, in the file's order.
    """

    name: str = field(compare=False)
    key: tuple[Any, ...] = field(repr=False)
    """All that a plain power flow depends on: the case's numbers, and any changes to them."""
    case: Case = field(compare=False, repr=False)
    ignored: tuple[str, ...] = field(compare=False)
    """What the file holds but the model leaves out."""
    notes: tuple[str, ...] = field(compare=False)
    """Where the model departs from the file."""
    base_mva: float = field(compare=False)
    bus: Indices = field(compare=False, repr=False)
    kind: NDArray[np.int8] = field(compare=False, repr=False)
    load: Values = field(compare=False, repr=False)
    generation: Values = field(compare=False, repr=False)
    """The load and the generation at each bus, in MW and MVAr."""
    flat_vm: Reals = field(compare=False, repr=False)
    flat_va: Reals = field(compare=False, repr=False)
    """The flat start, with angles in degrees. A fixed magnitude or angle has its value here."""
    turns: Reals = field(compare=False, repr=False)
    """What phase shifters add to each angle, on a way from the slack."""
    admittance: Any = field(compare=False, repr=False)
    branches: Branches = field(compare=False, repr=False)
    generators: Generators = field(compare=False, repr=False)
    joins: Joins = field(compare=False, repr=False)
    """The joined buses. One that is joined to another has no equations, so ``kind`` isolates it."""

    @property
    def text(self) -> str:
        """The case as it was read, reduced to the numbers that matter."""
        return self.case.text()

    def describe(self) -> str:
        kinds = {"slack": SLACK, "PV": PV, "PQ": PQ, "isolated": ISOLATED}
        own = self.kind[~self.joins.is_joined]
        counts = {name: np.count_nonzero(own == kind) for name, kind in kinds.items()}
        counts["joined to others"] = np.count_nonzero(self.joins.is_joined)
        buses = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
        load = self.load[self.kind != ISOLATED].sum()
        return (
            f"network {self.name} with {len(self.bus):,} buses ({buses}), a load of "
            f"{load.real:.6g} MW and {load.imag:.6g} MVAr"
        )

    def row_of(self, bus: int) -> int:
        if not len(rows := np.flatnonzero(self.bus == bus)):
            mend = f"Its buses are numbered from {self.bus.min()} to {self.bus.max()}."
            raise InputError(f"{self.name} has no bus {bus}", mend)
        if (kept := self.bus[self.joins.kept[rows[0]]]) != bus:
            problem = f"bus {bus} is joined to bus {kept} by a switch or a branch of no impedance"
            raise InputError(problem, f"Name bus {kept}, which has the loads of both.")
        return int(rows[0])

    def with_branches(self, branches: Branches) -> Network:
        """Return the network with other taps, shifts or outages. Some buses may be ``stranded``."""
        admittance = branches.admittance(shunts_of(self.case, self.joins))
        is_new = (branches.two_ports() != self.branches.two_ports()).any(axis=0)
        change = np.flatnonzero(is_new).tobytes(), branches.two_ports()[:, is_new].tobytes()
        turns = turns_of(admittance, self.kind, branches)
        return replace(
            self, key=(*self.key, change), admittance=admittance, branches=branches, turns=turns
        )

    def without(self, rows: Sequence[int]) -> Network:
        is_live = self.branches.is_live.copy()
        is_live[list(rows)] = False
        return self.with_branches(self.branches._replace(is_live=is_live))

    def with_buses(self, kind: NDArray[np.int8], flat_vm: Reals, generation: Values) -> Network:
        change = kind.tobytes(), flat_vm.tobytes(), generation.tobytes()
        return replace(
            self, key=(*self.key, change), kind=kind, flat_vm=flat_vm, generation=generation
        )

    def stranded(self) -> Indices:
        """Return the numbers of the buses that no longer reach a slack."""
        island = islands_of(self.admittance)
        is_stranded = ~np.isin(island, island[self.kind == SLACK]) & (self.kind != ISOLATED)
        return self.bus.compress(is_stranded[self.joins.kept])


@np.errstate(all="ignore")
def shunts_of(case: Case, joins: Joins) -> Values:
    """Return each bus's shunt admittance in pu, with those of joined buses at the kept one."""
    own = (case.columns["GS"] + 1j * case.columns["BS"]) / case.base_mva
    return joins.gathered(own * joins.scale**2)


def islands_of(admittance: Any) -> Indices:
    """Return the number of the island that each bus is on."""
    # Parallel branches may cancel, and then connect nothing.
    return np.asarray(connected_components(admittance != 0, directed=False)[1])


def turns_of(admittance: Any, kind: NDArray[np.int8], branches: Branches) -> Reals:
    """Return what phase shifters add to each bus's angle, on a way from the slack."""
    turns, seen, live = np.zeros(len(kind)), np.zeros(len(kind), bool), branches.is_live
    if not branches.shift[live].any():
        return turns
    ends = zip(branches.near[live], branches.far[live], strict=True)
    shifts, links = dict(zip(ends, branches.shift[live], strict=True)), admittance != 0
    for slack in np.flatnonzero(kind == SLACK):
        if not seen[slack]:
            order, parents = breadth_first_order(links, slack, directed=False)
            seen[order] = True
            for bus, parent in zip(order[1:], parents[order[1:]], strict=True):
                shift = shifts.get((parent, bus), -shifts.get((bus, parent), 0))
                turns[bus] = turns[parent] - shift
    return turns
