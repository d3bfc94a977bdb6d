"""Read a case, check it, and build the network that it describes."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Mask, Reals, Values
from basins.errors import InputError
from basins.formatting import counted
from basins.networks.equipment import Branches, Generators
from basins.networks.joins import Joins
from basins.networks.network import (
    ISOLATED,
    LIMITS,
    PQ,
    PV,
    SLACK,
    Network,
    islands_of,
    shunts_of,
    turns_of,
)
from basins.networks.readers.matpower.case import Case, checked
from basins.networks.readers.matpower.columns import DC_LINE, LEAST_IMPEDANCE
from basins.networks.readers.matpower.files import fields_of, find, read_fields
from basins.networks.readers.matpower.script import interpret
from basins.networks.readers.pandapower import is_pandapower, pandapower_fields
from basins.networks.readers.psse.reading import raw_fields

_BUSES_NAMED = 8


def load_network(case: str | os.PathLike[str] | Mapping[str, Any] | Network) -> Network:
    """Read a ``.m``, ``.mat`` or PSS/E ``.raw`` file, or a case with a name such as ``case14``.

    It also takes a dictionary of PYPOWER's, or a pandapower network. Raises ``InputError``.
    """
    if isinstance(case, Network):
        return case
    if is_pandapower(case):
        return _model(case["name"] or "network", checked(pandapower_fields(case)))  # type: ignore[index]
    if isinstance(case, Mapping):
        return _model("network", checked(fields_of(case)))
    if not isinstance(case, str | os.PathLike):
        mend = "Give a path, a case's name, a dictionary of PYPOWER's or a pandapower network."
        raise InputError(f"a {type(case).__name__} is no network", mend)
    path = find(case)
    try:
        read = raw_fields if path.suffix.lower() == ".raw" else read_fields
        return _model(path.stem, checked(read(path)))
    except InputError as error:
        error.file = error.file or str(path)
        raise


@lru_cache(maxsize=8)
def network_from_text(
    name: str, text: str, ignored: tuple[str, ...] = (), notes: tuple[str, ...] = ()
) -> Network:
    try:
        return _model(name, checked(replace(interpret(text), ignored=ignored, notes=notes)))
    except InputError as error:
        error.file = name
        raise


def with_dc_lines(network: Network) -> Network:
    """Model the DC lines. As in MATPOWER, each end is a generator that holds its voltage."""
    return _model(network.name, network.case, True) if len(network.case.dc_lines) else network


def _model(name: str, case: Case, dc_lines: bool = False) -> Network:
    column, count = case.columns, len(case.columns["BUS_I"])
    kind = _kinds(case)
    generators = _generators(case, kind)
    if dc_lines:
        generators = Generators._make(map(np.append, generators, _dc_ends(case, kind)))
        ends = generators.at[generators.is_dc & generators.is_live]
        kind[ends[kind[ends] == PQ]] = PV
    at, live = generators.at, generators.is_live
    kind[(kind != ISOLATED) & ~np.isin(np.arange(count), at[live])] = PQ

    regulating = live & (kind[at] != PQ)
    bad = regulating & ~(generators.setpoint > 0)
    case.refuse(
        "gen", bad[~generators.is_dc], "the voltage setpoint is not positive".format, "Correct VG."
    )
    branches = _branches(case, kind)
    joins = Joins.of(case, kind, branches)
    branches, generators = joins.moved_branches(branches), joins.moved_generators(generators)
    kind[joins.is_joined] = ISOLATED
    flat_vm, overruled = _setpoints(generators, regulating, count)
    ignored = [LIMITS]
    if len(case.dc_lines) and not dc_lines:
        ignored.append(counted(len(case.dc_lines), "DC line"))
    ignored += [*case.ignored, *overruled]

    admittance = branches.admittance(shunts_of(case, joins))
    if not (np.abs(admittance.data) < 1e100).all():
        raise InputError("an admittance overflows", "Check the taps, shunts and baseMVA.")
    island = islands_of(admittance)
    bus = column["BUS_I"].astype(np.int64)
    notes = (*case.notes, *joins.notes(bus), *_choose_slacks(case, kind, island))
    flat_va = _slack_angles(case, kind, island)
    if not np.isin(kind, [PQ, PV]).any():
        raise InputError("every bus is a slack or isolated", "There is nothing to solve for.")
    numbers = case.text(whole=False)
    return Network(
        name=name,
        key=(numbers, case.dc_lines.tobytes()) if dc_lines else (numbers,),
        case=case,
        ignored=tuple(ignored),
        notes=notes,
        base_mva=case.base_mva,
        bus=bus,
        kind=kind,
        load=joins.gathered(column["PD"] + 1j * column["QD"]),
        generation=generators.by_bus(generators.power, count),
        flat_vm=flat_vm,
        flat_va=flat_va,
        turns=turns_of(admittance, kind, branches),
        admittance=admittance,
        branches=branches,
        generators=generators,
        joins=joins,
    )


def _setpoints(generators: Generators, regulating: Mask, buses: int) -> tuple[Reals, list[str]]:
    """Return the flat start's magnitudes, and what to say of the setpoints that do not hold."""
    at, setpoint = generators.at, generators.setpoint
    own, moved = regulating & (generators.home == at), regulating & (generators.home != at)
    flat_vm = np.ones(buses)
    # Of several setpoints on a bus the last holds, as in MATPOWER.
    rows, last = np.unique(at[own][::-1], return_index=True)
    flat_vm[rows] = setpoint[own][::-1][last]
    overruled = []
    if count := int((own & (setpoint != flat_vm[at])).sum()):
        overruled.append(f"{count} setpoints that a later generator overrules")
    if count := int((moved & ~np.isclose(setpoint, flat_vm[at], rtol=1e-12, atol=0)).sum()):
        overruled.append(f"the setpoint of {counted(count, 'generator')} at a joined bus")
    return flat_vm, overruled


def _generators(case: Case, kind: NDArray[np.int8]) -> Generators:
    column = case.columns
    at = _bus_rows(case, "gen", column["GEN_BUS"])
    live = (column["GEN_STATUS"] > 0) & (kind[at] != ISOLATED)
    power = column["PG"] + 1j * column["QG"]
    return Generators(
        at, live, power, column["QMIN"], column["QMAX"], column["VG"], np.zeros(len(at), bool), at
    )


def _dc_ends(case: Case, kind: NDArray[np.int8]) -> Generators:
    if case.dc_lines.shape[1] < len(DC_LINE):
        problem = (
            f"the matrix dcline has {case.dc_lines.shape[1]} columns, and needs {len(DC_LINE)}"
        )
        raise InputError(problem, "See MATPOWER's idx_dcline.")
    line = dict(zip(DC_LINE, case.dc_lines.T, strict=False))
    near, far = (_bus_rows(case, "dcline", line[name]) for name in ("F_BUS", "T_BUS"))
    live = (line["BR_STATUS"] > 0) & (kind[near] != ISOLATED) & (kind[far] != ISOLATED)
    delivered = line["PF"] - (line["LOSS0"] + line["LOSS1"] * line["PF"])
    bad = live & ~(
        np.isfinite(delivered + line["VF"] + line["VT"]) & (line["VF"] > 0) & (line["VT"] > 0)
    )
    case.refuse("dcline", bad, "its power or a setpoint is no proper number".format, "Correct it.")
    both = (np.append(line[f"{name}F"], line[f"{name}T"]) for name in ("QMIN", "QMAX", "V"))
    power = np.append(-line["PF"], delivered) + 0j
    at = np.append(near, far)
    return Generators(at, np.tile(live, 2), power, *both, np.ones(len(at), bool), at)  # type: ignore[call-arg]


def _choose_slacks(case: Case, kind: NDArray[np.int8], island: Indices) -> tuple[str, ...]:
    """Give each island that has no slack its first PV bus as the slack, as MATPOWER does.

    Change ``kind`` in place, and return a note on each such bus.
    """
    rows = np.flatnonzero((kind == PV) & ~np.isin(island, island[kind == SLACK]))
    chosen = rows[np.unique(island[rows], return_index=True)[1]]
    kind[chosen] = SLACK
    return tuple(
        f"Bus {number:.0f} is taken as the slack, since its island has none that generates."
        for number in case.columns["BUS_I"][chosen]
    )


def _kinds(case: Case) -> NDArray[np.int8]:
    number, kind = case.columns["BUS_I"], case.columns["BUS_TYPE"]
    bad = (number < 0) | (number > 2**53) | (number != np.floor(number))
    case.refuse("bus", bad, lambda row: f"{number[row]:g} is no bus number", "Use whole numbers.")
    repeated = ~np.isin(np.arange(len(number)), np.unique(number, return_index=True)[1])
    case.refuse("bus", repeated, lambda row: f"bus {number[row]:.0f} occurs twice", "Renumber it.")
    bad = ~np.isin(kind, [PQ, PV, SLACK, ISOLATED])
    mend = "Use 1 (PQ), 2 (PV), 3 (slack) or 4 (isolated)."
    case.refuse("bus", bad, lambda row: f"there is no bus type {kind[row]:g}", mend)
    return kind.astype(np.int8)


def _bus_rows(case: Case, matrix: str, wanted: Reals) -> Indices:
    number = case.columns["BUS_I"]
    order = np.argsort(number)
    rows = order[np.minimum(np.searchsorted(number[order], wanted), len(order) - 1)]
    mend = "Correct the number, or add the bus."
    case.refuse(matrix, number[rows] != wanted, lambda r: f"bus {wanted[r]:.15g} is missing", mend)
    return np.asarray(rows)


@np.errstate(all="ignore")
def _branches(case: Case, kind: NDArray[np.int8]) -> Branches:
    column = case.columns
    near, far = (_bus_rows(case, "branch", column[name]) for name in ("F_BUS", "T_BUS"))
    bad = ~np.isin(column["BR_STATUS"], [0, 1])
    case.refuse("branch", bad, "the status is neither 0 nor 1".format, "Correct it.")
    live: Mask = (column["BR_STATUS"] == 1) & (kind[near] != ISOLATED) & (kind[far] != ISOLATED)

    def at_both_ends(own: Values, re: str, im: str) -> Values:
        return np.array([own, own + column[f"branch_{re}_asym"] + 1j * column[f"branch_{im}_asym"]])

    impedance = at_both_ends(column["BR_R"] + 1j * column["BR_X"], "r", "x")
    is_join = live & (column["branch_joins"] != 0) & ~impedance.any(axis=0)
    case.refuse(
        "branch",
        live & ~is_join & (np.abs(impedance).min(axis=0) < LEAST_IMPEDANCE),
        lambda row: (
            "the branch from bus {:.0f} to bus {:.0f} has zero impedance, or all but".format(
                column["F_BUS"][row], column["T_BUS"][row]
            )
        ),
        f"Merge its two buses, or give it at least {LEAST_IMPEDANCE:g} pu.",
    )
    charging = at_both_ends(column["branch_g"] + 1j * column["BR_B"], "g", "b") / 2
    tap = np.where(column["TAP"] == 0, 1, column["TAP"])
    series, ends = np.where(is_join, 0, 1 / impedance), np.array([near, far])
    return Branches(
        near, far, live, series, charging, tap, column["SHIFT"], column["RATE_A"], ends, is_join
    )


def _slack_angles(case: Case, kind: NDArray[np.int8], island: Indices) -> Reals:
    slacks = np.flatnonzero(kind == SLACK)
    served, first = np.unique(island[slacks], return_index=True)
    stranded = ~np.isin(island, served) & (kind != ISOLATED)

    def problem(row: int) -> str:
        members = island == island[row]
        numbers = [f"{number:.0f}" for number in case.columns["BUS_I"][members]]
        noun = "buses" if len(numbers) > 1 else "bus"
        named = f"{noun} {', '.join(numbers[:_BUSES_NAMED])}"
        if len(numbers) > _BUSES_NAMED:
            named += f" and {len(numbers) - _BUSES_NAMED} more"
        text = f"the island of {named} has no slack bus"
        if SLACK in case.columns["BUS_TYPE"][members]:
            text += " with a generator in service"
        return text

    mend = "Connect it, give it a bus of type 3 with a generator, or mark its buses as type 4."
    case.refuse("bus", stranded, problem, mend)
    of_island = np.zeros(island.max() + 1)
    of_island[served] = case.columns["VA"][slacks[first]]
    return np.where(kind == SLACK, case.columns["VA"], of_island[island])
