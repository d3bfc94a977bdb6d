"""Transformers in all of PSS/E's units.

Each winding is an ideal transformer at its bus. Two windings have one impedance between them, and
three have a star of impedances. The magnetising admittance is at the bus of the first winding.
"""

import math
from typing import NamedTuple

from basins.networks.readers.psse.correction import CorrectionTable, correction_tables
from basins.networks.readers.psse.grid import (
    ISOLATED_BUS,
    LOAD_BUS,
    Branch,
    Bus,
    RawNetwork,
    Terminal,
)
from basins.networks.readers.psse.records import Record, refusal
from basins.networks.readers.psse.sections import Sections

_WATTS_IN_A_MW = 1e6
# For each STAT, this is the one winding that is out of service, counted from 0.
_WINDING_OUT = {2: 1, 3: 2, 4: 0}
_PHASE_SHIFTING = (3, 5)
# A leg this much smaller than the largest is what rounding leaves of a difference that is 0.
_ROUNDING = 1e-12
_LARGEST_RATIO = 1e6


class _Winding(NamedTuple):
    record: Record
    at: Terminal
    ratio: float
    """The winding's ratio is in pu of its bus's base voltage."""


def add_transformers(grid: RawNetwork, sections: Sections) -> None:
    """Add the transformers. Those with three windings come last, with new buses as star points."""
    tables, blocks = correction_tables(sections), sections.blocks["transformer"]
    stars = []
    for first, impedances, *records in blocks:
        windings = _windings(grid, first, records)
        if len(windings) == 2:
            grid.branches.append(_two_windings(grid, first, impedances, windings, tables))
        else:
            stars.append((first, impedances, windings))
    # The star points are added only now, or a record could name one by mistake.
    for first, impedances, windings in stars:
        grid.branches += _three_windings(grid, first, impedances, windings, tables)


def _windings(grid: RawNetwork, first: Record, records: list[Record]) -> list[_Winding]:
    status, has_three = first.code("STAT", 1, range(5)), len(records) == 3
    terminals = grid.connect(first, "3" if has_three else "B", "IJK"[: len(records)], status > 0)
    if status in _WINDING_OUT:
        if has_three:
            terminals[_WINDING_OUT[status]].in_service = False
        elif _WINDING_OUT[status] < len(terminals):
            grid.remark("A transformer with one of its two windings out is off", first.line)
            for terminal in terminals:
                terminal.in_service = False
        else:
            raise first.refusal("STAT", "takes out a third winding, but there are two")
    units = _units(grid, first, "CW", 3)
    return [
        _Winding(record, at, _ratio(grid, record, units, grid.buses[at.bus]))
        for record, at in zip(records, terminals, strict=True)
    ]


def _units(grid: RawNetwork, first: Record, name: str, highest: int) -> int:
    if code := first.code(name, 1, range(highest + 1)):
        return code
    grid.remark(f"{name} = 0 is read as its default, 1", first.line)
    return 1


def _ratio(grid: RawNetwork, record: Record, units: int, bus: Bus) -> float:
    """Return a winding's ratio in pu of its bus's base voltage.

    By ``units``, WINDV is in that unit, in kV, or in pu of the winding's nominal voltage.
    """
    if record.number("WINDV", 1) == 0:
        # MATPOWER exports its phase shifters like that.
        grid.remark("WINDV = 0 is read as its default, the nominal ratio", record.line)
    given = record.number("WINDV", 0)
    if units == 2 and given:
        ratio = given / _base_kv(record, bus)
    elif units == 3:
        ratio = (given or 1) * _nominal_ratio(record, bus)
    else:
        ratio = given or 1
    if not 1 / _LARGEST_RATIO < ratio < _LARGEST_RATIO:
        raise refusal(record.line, f"no winding has a ratio of {ratio:g} pu")
    return ratio


def _base_kv(record: Record, bus: Bus) -> float:
    if not bus.kv > 1 / _LARGEST_RATIO:
        problem = f"this winding is given in kV, but bus {bus.number} has no base voltage"
        raise refusal(record.line, problem, "Give that bus its BASKV.")
    return bus.kv


def _nominal_ratio(record: Record, bus: Bus) -> float:
    """Return a winding's nominal voltage over its bus's base voltage, for which a 0 stands."""
    return record.positive("NOMV") / _base_kv(record, bus) if record.number("NOMV", 0) else 1


def _impedance(grid: RawNetwork, first: Record, record: Record, pair: str) -> complex:
    """Return the impedance between a pair of windings, on the system's base.

    It is given on that base, on its own, or as a loss in watts and a magnitude.
    """
    units = _units(grid, first, "CZ", 3)
    r, x = record.number(f"R{pair}", 0), record.number(f"X{pair}")
    if units == 1:
        return complex(r, x)
    own_base = record.positive(f"SBASE{pair}", grid.base_mva)
    if units == 3:
        r /= _WATTS_IN_A_MW * own_base
        if abs(x) < abs(r):
            raise record.refusal(f"X{pair}", "is less than the resistance that the loss implies")
        x = math.copysign(math.sqrt(x**2 - r**2), x)
    return complex(r, x) * grid.base_mva / own_base


def _magnetising(grid: RawNetwork, first: Record, impedances: Record, winding: _Winding) -> complex:
    """Return the magnetising admittance, on the system's base.

    It is given on that base, or as a loss in watts and an exciting current.
    """
    given = first.pair("MAG1", "MAG2")
    if _units(grid, first, "CM", 2) == 1 or not given:
        return given
    conductance = given.real / (_WATTS_IN_A_MW * grid.base_mva)
    magnitude = abs(given.imag) * impedances.positive("SBASE1-2", grid.base_mva) / grid.base_mva
    if magnitude < conductance:
        grid.remark("An exciting current too small for its loss gives no susceptance", first.line)
    susceptance = -math.sqrt(max(magnitude**2 - conductance**2, 0))
    nominal = _nominal_ratio(winding.record, grid.buses[winding.at.bus])
    return complex(conductance, susceptance) / nominal**2


def _correction(grid: RawNetwork, winding: _Winding, tables: dict[int, CorrectionTable]) -> complex:
    """Return the factor on a winding's impedance.

    A table is named as ignored where its meaning is in doubt.
    """
    if not (number := winding.record.whole("TAB", 0)):
        return 1
    table = tables.get(number)
    shifts = abs(winding.record.whole("COD", 0)) in _PHASE_SHIFTING
    if table and table.is_of_angles == shifts:
        return table.factor_at(winding.record.number("ANG", 0) if shifts else winding.ratio)
    if winding.at.in_service:
        grid.ignore("the impedance correction of {}", "winding")
    return 1


def _branch(
    grid: RawNetwork, winding: _Winding, far: Terminal, impedance: complex, tap: float
) -> Branch:
    record = winding.record
    if winding.at.in_service and record.whole("COD", 0) > 0:
        grid.ignore("the control of {}", "tap changer")
    rating, shift = record.limit("RATE1", 0), record.number("ANG", 0)
    return Branch(winding.at, far, impedance, rating, tap=tap, shift=shift)


def _two_windings(
    grid: RawNetwork,
    first: Record,
    impedances: Record,
    windings: list[_Winding],
    tables: dict[int, CorrectionTable],
) -> Branch:
    near, far = windings
    impedance = _impedance(grid, first, impedances, "1-2") * _correction(grid, near, tables)
    # The far ratio moves across the impedance, and the magnetising admittance across the tap.
    branch = _branch(grid, near, far.at, impedance * far.ratio**2, near.ratio / far.ratio)
    branch.near_shunt = _magnetising(grid, first, impedances, near) * branch.tap**2
    return branch


def _three_windings(
    grid: RawNetwork,
    first: Record,
    impedances: Record,
    windings: list[_Winding],
    tables: dict[int, CorrectionTable],
) -> list[Branch]:
    z12, z23, z31 = (_impedance(grid, first, impedances, pair) for pair in ("1-2", "2-3", "3-1"))
    legs = (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2
    is_live = any(
        own.at.in_service and grid.buses[own.at.bus].kind != ISOLATED_BUS for own in windings
    )
    star = grid.new_bus(
        first.line,
        LOAD_BUS if is_live else ISOLATED_BUS,
        impedances.number("VMSTAR", 1) or 1,
        impedances.number("ANSTAR", 0),
    )
    # With ZCOD = 1 the tables apply between the buses, and not to the legs.
    usable = {} if first.whole("ZCOD", 0) else tables
    branches = []
    for winding, leg in zip(windings, legs, strict=True):
        is_nothing = abs(leg) <= _ROUNDING * max(map(abs, legs))
        impedance = 0j if is_nothing else leg * _correction(grid, winding, usable)
        centre = Terminal(first.line, star.number, True)
        branches.append(_branch(grid, winding, centre, impedance, winding.ratio))
    magnetising = _magnetising(grid, first, impedances, windings[0])
    branches[0].near_shunt = magnetising * windings[0].ratio ** 2
    return branches
