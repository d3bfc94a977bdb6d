"""From a RAW file to MATPOWER's matrices, with all that is to be said about them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from basins.errors import InputError
from basins.networks.readers.matpower.columns import CONSTANTS, LEAST_IMPEDANCE
from basins.networks.readers.matpower.files import decoded, fields_of, read_bytes
from basins.networks.readers.matpower.script import Fields
from basins.networks.readers.matrices import matrix_of, named
from basins.networks.readers.psse import equipment
from basins.networks.readers.psse.grid import Branch, Label, RawNetwork
from basins.networks.readers.psse.layouts import VERSIONS
from basins.networks.readers.psse.records import refusal
from basins.networks.readers.psse.sections import RawText, Sections, sections_in, source_of
from basins.networks.readers.psse.substations import apply_substations
from basins.networks.readers.psse.transformers import add_transformers

_WIDTHS = {"bus": 13, "gen": 10, "branch": 11}
# For each section, this gives the phrase and the noun that name its records as ignored.
_NOT_MODELLED = {
    "two-terminal DC": ("{}", "DC line"),
    "VSC DC": ("{}", "DC line"),
    "multi-terminal DC": ("{}", "multi-terminal DC line"),
    "FACTS": ("{}", "FACTS device"),
    "GNE": ("{}", "GNE device"),
    "induction machine": ("{}", "induction machine"),
    "area": ("the interchange of {}", "area"),
    "transfer": ("{} between areas", "transfer"),
    "multi-section line": ("the grouping of {}", "multi-section line"),
    "zone": ("{}", "zone name"),
    "owner": ("{}", "owner name"),
}


def raw_fields(path: Path) -> Fields:
    source = source_of(decoded(read_bytes(path)))
    if source.version is None:
        return _fields_of_any_version(source)
    return _fields(source, source.version)


def _fields_of_any_version(source: RawText) -> Fields:
    """Return the fields of a file that names no version. All versions that fit it must agree."""
    readings, errors = {}, []
    for version in VERSIONS:
        try:
            readings[version] = _fields(source, version)
        except InputError as error:
            errors.append((version, error))
    mend = "Give the version as the third field of the first line."
    if not readings:
        version, furthest = max(errors, key=lambda failure: failure[1].line or 0)
        problem = f"it names no version and fits none; in version {version}, {furthest.problem}"
        raise InputError(problem, mend).at(None, furthest.line)
    (version, fields), *others = readings.items()
    for other_version, other in others:
        if not _are_same(fields, other):
            problem = f"it names no version, and differs as version {version} and {other_version}"
            raise refusal(source.header.line, problem, mend)
    note = f"The file names no version, and fits version {' or '.join(map(str, readings))}."
    return replace(fields, notes=(note, *fields.notes))


def _are_same(one: Fields, other: Fields) -> bool:
    theirs: dict[str, Any] = other.values
    return all(np.array_equal(own, theirs[name]) for name, own in one.values.items())  # type: ignore[arg-type]


def _fields(source: RawText, version: int) -> Fields:
    grid = _grid(source, sections_in(source, version))
    branches = _branch_columns(grid.branches)
    case: dict[str, Any] = {"baseMVA": grid.base_mva}
    case |= {name: branches.pop(name) for name in list(branches) if name not in CONSTANTS}
    lines = {
        "bus": [bus.line for bus in grid.buses.values()],
        "gen": [machine.at.line for machine in grid.machines],
        "branch": [branch.near.line for branch in grid.branches],
    }
    columns = {"bus": _bus_columns(grid), "gen": _generator_columns(grid), "branch": branches}
    for name, own in columns.items():
        case[name] = matrix_of(len(lines[name]), _WIDTHS[name], own, CONSTANTS)
    ignored = named((phrase, count, noun) for (phrase, noun), count in grid.ignored.items())
    return replace(fields_of(case), row_lines=lines, ignored=ignored, notes=grid.all_notes())


def _grid(source: RawText, sections: Sections) -> RawNetwork:
    grid = RawNetwork(source.header.positive("SBASE", 100), notes=sections.notes)
    if source.header.is_on("IC", 0):
        grid.notes.append("The file adds to another case (IC = 1), and is read as a whole one.")
    threshold = equipment.switch_threshold(sections)
    equipment.add_buses(grid, sections)
    equipment.add_loads(grid, sections)
    equipment.add_machines(grid, sections)
    equipment.add_shunts(grid, sections)
    equipment.add_lines(grid, sections, threshold)
    equipment.add_switches(grid, sections, threshold)
    add_transformers(grid, sections)
    apply_substations(grid, sections.substations, threshold)
    needed = {"buses": grid.buses, "generators": grid.machines, "branches": grid.branches}
    for name, found in needed.items():
        if not found:
            mend = "It may be truncated, or of another version than its first line says."
            raise refusal(source.last_line, f"it has no {name}", mend)

    _remark_on_repeats(grid)
    for section, (phrase, noun) in _NOT_MODELLED.items():
        grid.ignore(phrase, noun, len(sections.blocks[section]))
    grid.ignore("{} of system-wide settings", "line", len(sections.settings))
    grid.ignore("{} after the Q", "line", source.lines_after_q)
    return grid


def _remark_on_repeats(grid: RawNetwork) -> None:
    first_lines: dict[Label | None, int] = {}
    for terminal in grid.terminals:
        if first_lines.setdefault(terminal.label, terminal.line) != terminal.line:
            text = "A record with the buses and identifier of an earlier one is kept beside it"
            grid.remark(text, terminal.line)


def _bus_columns(grid: RawNetwork) -> dict[str, Any]:
    buses, row_of = grid.buses.values(), {number: row for row, number in enumerate(grid.buses)}
    power, admittance = np.zeros((2, len(buses)), complex)
    for consumer in grid.consumers:
        if consumer.at.in_service:
            power[row_of[consumer.at.bus]] += consumer.power
            admittance[row_of[consumer.at.bus]] += consumer.admittance
    return {
        "BUS_I": [bus.number for bus in buses],
        "BUS_TYPE": [bus.kind for bus in buses],
        "PD": power.real,
        "QD": power.imag,
        "GS": admittance.real,
        "BS": admittance.imag,
        "VM": [bus.vm for bus in buses],
        "VA": [bus.va for bus in buses],
    }


def _generator_columns(grid: RawNetwork) -> dict[str, Any]:
    return {
        "GEN_BUS": [own.at.bus for own in grid.machines],
        "PG": [own.power.real for own in grid.machines],
        "QG": [own.power.imag for own in grid.machines],
        "QMAX": [own.q_max for own in grid.machines],
        "QMIN": [own.q_min for own in grid.machines],
        "VG": [own.setpoint for own in grid.machines],
        "GEN_STATUS": [own.at.in_service for own in grid.machines],
    }


def _branch_columns(branches: list[Branch]) -> dict[str, Any]:
    """Return MATPOWER's columns of the branches, and our extra fields.

    MATPOWER's charging is the sum over both ends, so each end's shunt counts twice.
    """
    impedance = np.array([own.impedance for own in branches], complex)
    joins = abs(impedance) < LEAST_IMPEDANCE
    impedance[joins] = 0
    near = 2 * np.array([own.near_shunt for own in branches], complex)
    far = 2 * np.array([own.far_shunt for own in branches], complex)
    return {
        "F_BUS": [own.near.bus for own in branches],
        "T_BUS": [own.far.bus for own in branches],
        "BR_R": impedance.real,
        "BR_X": impedance.imag,
        "BR_B": near.imag,
        "RATE_A": [own.rating for own in branches],
        "TAP": [own.tap for own in branches],
        "SHIFT": [own.shift for own in branches],
        "BR_STATUS": [own.in_service for own in branches],
        "branch_g": near.real,
        "branch_g_asym": (far - near).real,
        "branch_b_asym": (far - near).imag,
        "branch_joins": joins,
    }
