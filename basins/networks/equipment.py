"""A network's branches and generators, each in the order of its file."""

import re
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from basins.arrays import Indices, Mask, Reals, Values
from basins.errors import InputError
from basins.formatting import counted


class Branches(NamedTuple):
    near: Indices
    far: Indices
    """The rows of the branches' buses in the equations."""
    is_live: Mask
    series: Values
    charging: Values
    """Admittances in pu, as seen from the near and from the far end."""
    tap: Reals
    shift: Reals
    """The phase shift in degrees."""
    rating: Reals
    """The rating in MVA, or 0 where there is none."""
    ends: Indices
    """The rows of the two buses that the file names, which may be joined to others."""
    is_join: Mask
    """Whether it is in service with no impedance. Its ``series`` is then 0."""

    @np.errstate(all="ignore")
    def two_ports(self) -> Values:
        """Return the admittances ff, ft, tf and tt, which take the ends' voltages to currents."""
        ratio, own = self.tap * np.exp(1j * np.radians(self.shift)), self.series + self.charging
        entries = (
            own[0] / abs(ratio) ** 2,
            -self.series[0] / ratio.conj(),
            -self.series[1] / ratio,
            own[1],
        )
        return np.where(self.is_live, entries, 0)

    def admittance(self, shunt: Values) -> Any:
        near, far, buses = self.near[self.is_live], self.far[self.is_live], np.arange(len(shunt))
        places = (
            np.concatenate([near, near, far, far, buses]),
            np.concatenate([near, far, near, far, buses]),
        )
        entries = np.append(self.two_ports()[:, self.is_live], shunt)
        return sparse.coo_array((entries, places), (len(shunt),) * 2).tocsr()

    def named(self, name: str, bus: Indices) -> int:
        """Return the row of ``FROM-TO``, or of ``FROM-TO-K``, the K-th between those two buses."""
        pattern = r"\s*([0-9]{1,16})[-–_]([0-9]{1,16})(?:[-–_]([0-9]{1,6}))?\s*"
        if not (found := re.fullmatch(pattern, name)):
            raise InputError(
                f"{name[:80]!r} names no branch", "Write it like 1-2, or 1-2-2 for a second one."
            )
        ends = np.sort(bus[self.ends], axis=0).T
        rows = np.flatnonzero((ends == sorted(map(int, found.groups()[:2]))).all(axis=1))
        between = f"between buses {found[1]} and {found[2]}"
        if not len(rows):
            raise InputError(f"there is no branch {between}", "Check the numbers.")
        if not (1 <= int(found[3]) <= len(rows) if found[3] else len(rows) == 1):
            sign = name[found.end(1)]
            mend = (
                f"Say which, from {sign.join([*found.groups()[:2], '1'])} on in the file's order."
            )
            raise InputError(
                f"the case has {counted(len(rows), 'branch', 'branches')} {between}", mend
            )
        row = int(rows[int(found[3] or 1) - 1])
        self.require_impedance(row, bus)
        return row

    def require_impedance(self, row: int, bus: Indices) -> None:
        """Refuse a branch that is a join, since opening it would change the equations' buses."""
        if self.is_join[row]:
            near, far = bus[self.ends[:, row]]
            raise InputError(
                f"the branch from bus {near} to bus {far} has no impedance, and joins them",
                "Change it in the case's file, or choose another.",
            )


class Generators(NamedTuple):
    """The generators, with powers in MW and MVAr. The ends of any DC lines come last."""

    at: Indices
    is_live: Mask
    power: Values
    q_min: Reals
    q_max: Reals
    setpoint: Reals
    is_dc: Mask
    home: Indices
    """The row of the bus that the file names, which may be joined to the one at ``at``."""

    def by_bus(self, values: Any, buses: int) -> Any:
        total = np.zeros(buses, np.asarray(values).dtype)
        np.add.at(total, self.at[self.is_live], values[self.is_live])
        return total
