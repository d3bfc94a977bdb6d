"""Buses that branches of no impedance join, so that they share one voltage.

Of each such group one bus is *kept* in the equations, with the loads, shunts, generators and
branches of all. Behind an ideal transformer, a bus's voltage is a fixed multiple of the kept one's.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Mask, Reals, Values
from basins.formatting import listing
from basins.networks.equipment import Branches, Generators
from basins.networks.readers.matpower.case import Case

# Ratios that are meant to cancel around a loop differ only by the rounding of their products.
_SAME_RATIO = 1e-9


class Link(NamedTuple):
    """The branch by which a bus is reached, on the way from the kept bus. All three are rows."""

    bus: int
    parent: int
    branch: int


class Joins(NamedTuple):
    """The joins among all buses. A bus that is joined to no other is its own kept bus."""

    kept: Indices
    scale: Reals
    shift: Reals
    """A bus has ``scale`` times the magnitude of its kept bus, and ``shift`` degrees more."""
    links: tuple[Link, ...]
    """The links to the joined buses. Each comes after the link of its parent."""

    @staticmethod
    def of(case: Case, kind: NDArray[np.int8], branches: Branches) -> Joins:
        """Find the groups of joined buses, and choose the bus of each that is kept.

        A slack is kept before a PV bus, that before a PQ bus, and else the least number.
        """
        neighbours: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for row in np.flatnonzero(branches.is_join).tolist():
            near, far = branches.ends[:, row].tolist()
            neighbours[near].append((far, row))
            neighbours[far].append((near, row))
        number = case.columns["BUS_I"]
        kept, links, seen = np.arange(len(kind)), [], set()
        for first in sorted(neighbours, key=lambda bus: (-kind[bus], number[bus])):
            if first in seen:
                continue
            seen.add(first)
            group = [first]
            for parent in group:
                for bus, row in neighbours[parent]:
                    if bus not in seen:
                        seen.add(bus)
                        group.append(bus)
                        links.append(Link(bus, parent, row))
            kept[group] = first
        joins = Joins(kept, *_ratios(links, branches, len(kind)), tuple(links))
        joins._require_consistent(case, branches)
        return joins

    @np.errstate(all="ignore")
    def _require_consistent(self, case: Case, branches: Branches) -> None:
        moved = self.moved_branches(branches)
        ratio = moved.tap * np.exp(1j * np.radians(moved.shift))
        case.refuse(
            "branch",
            branches.is_join & ~(abs(ratio - 1) < _SAME_RATIO),
            "it closes a loop of no impedance whose ratios do not cancel".format,
            "The current around it would be infinite. Give a transformer in it its impedance.",
        )

    @property
    def is_joined(self) -> Mask:
        return np.asarray(self.kept != np.arange(len(self.kept)))

    def gathered(self, values: Values) -> Values:
        """Return the sum of the values over each group, at its kept bus."""
        if not self.links:
            return values
        total = np.zeros_like(values)
        np.add.at(total, self.kept, values)
        return total

    @np.errstate(all="ignore")
    def moved_branches(self, branches: Branches) -> Branches:
        """Return the branches moved to the kept buses, where each carries the same power."""
        if not self.links:
            return branches
        near, far = branches.ends
        return branches._replace(
            near=self.kept[near],
            far=self.kept[far],
            series=branches.series * self.scale[far] ** 2,
            charging=branches.charging * self.scale[far] ** 2,
            tap=branches.tap * self.scale[far] / self.scale[near],
            shift=branches.shift + self.shift[far] - self.shift[near],
        )

    def moved_generators(self, generators: Generators) -> Generators:
        home = generators.home
        return generators._replace(
            at=self.kept[home], setpoint=generators.setpoint / self.scale[home]
        )

    def carried(self, branches: Branches, surplus: Values) -> Values:
        """Return the power through each join from its near end, given each bus's surplus.

        It is 0 for other branches, and NaN in a loop of joins, which may share it in any way.
        """
        surplus, carried = surplus.copy(), np.zeros(len(branches.near), complex)
        closing = branches.is_join.copy()
        closing[[link.branch for link in self.links]] = False
        carried[closing] = complex(np.nan, np.nan)
        # A link is in a loop if a closing join has just one of its ends beyond that link.
        loose_ends: dict[int, set[int]] = defaultdict(set)
        for row in np.flatnonzero(closing).tolist():
            for bus in branches.ends[:, row].tolist():
                loose_ends[bus] ^= {row}
        for bus, parent, row in reversed(self.links):
            sign = 1 if bus == branches.ends[0, row] else -1
            carried[row] = complex(np.nan, np.nan) if loose_ends[bus] else sign * surplus[bus]
            surplus[parent] += surplus[bus]
            loose_ends[parent] ^= loose_ends.pop(bus)
        return carried

    def notes(self, number: Indices) -> tuple[str, ...]:
        if not self.links:
            return ()
        joined = np.flatnonzero(self.is_joined)
        pairs = listing(f"{number[bus]} to {number[self.kept[bus]]}" for bus in joined)
        notes = [
            f"Closed switches or branches of no impedance join bus {pairs}. "
            "The loads and generators of a joined bus count as those of the bus that it joins."
        ]
        if len(transformed := number[(self.scale != 1) | (self.shift != 0)]):
            notes.append(
                f"The voltage of bus {listing(map(str, transformed))} differs from that of the bus "
                "that it joins by the ratio of an ideal transformer."
            )
        return tuple(notes)


@np.errstate(all="ignore")
def _ratios(links: list[Link], branches: Branches, buses: int) -> tuple[Reals, Reals]:
    scale, shift = np.ones(buses), np.zeros(buses)
    for bus, parent, row in links:
        # The voltage at the near end is the far end's times the ratio.
        sign = 1 if bus == branches.ends[0, row] else -1
        scale[bus] = scale[parent] * branches.tap[row] ** sign
        shift[bus] = shift[parent] + sign * branches.shift[row]
    return scale, shift
