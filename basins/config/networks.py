"""A config whose equations are those of a power network."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from basins.config.choices import Choice, choose_solvers
from basins.config.controls import read_controls
from basins.config.declarations import Declarations, Entry
from basins.config.grid import Grid
from basins.config.schema import NETWORK_DEFAULTS, Config, EmbeddedNetwork, Parts, Range
from basins.config.sweep import Sweep
from basins.errors import InputError, suggest, under_key
from basins.expressions.parsing.tokens import NAME
from basins.formatting import listing
from basins.networks.building import load_network, network_from_text, with_dc_lines
from basins.networks.controls import is_control, with_controls
from basins.networks.equations import Growth, NetworkEquations
from basins.networks.network import ISOLATED, PQ, SLACK, Network
from basins.networks.problem import NetworkProblem
from basins.networks.readers.matpower.files import find, find_named, is_name
from basins.networks.solving import require_plain

_AT_A_BUS = re.compile(r"(vm|va|pd|qd|pg)_(0|[1-9][0-9]{0,15})")
_NAMES = {
    "start": ("vm", "va", "imag", "vm_N", "va_N"),
    "parameters": (
        "load_scale",
        "pd_N",
        "qd_N",
        "pg_N",
        "vg_N",
        "tap_F_T",
        "shift_F_T",
        "status_F_T",
        "outage",
    ),
}


class Roles(NamedTuple):
    """The roles of a network config's entries, where their names alone do not tell them."""

    controls: list[str]
    only_helpers: list[str]
    """The parameters that are only named like controls, in a config that may predate controls."""
    from_case: frozenset[str]


def with_network(config: Config, folder: Path | None) -> tuple[Config, Network]:
    """Return the config with its network embedded, and the network as it is modelled.

    With the network embedded, a store needs no other file.
    """
    for key in ("equations", "unfolding", "branches", "periods"):
        if getattr(config, key):
            raise InputError(f"a network takes no '{key}'", "Keep one of the two.", (key,))
    with under_key("network"):
        if isinstance(config.network, EmbeddedNetwork):
            network = _from_embedded(config.network)
        elif folder is not None:
            network = load_network(find(str(config.network), folder))
        elif is_name(str(config.network)):
            network = load_network(find_named(str(config.network)))
        else:
            mend = "Give a case's name, or send the config with 'basins submit', which embeds it."
            raise InputError("a file cannot be named here", mend)
    defaults = {
        key: value for key, value in NETWORK_DEFAULTS.items() if key not in config.model_fields_set
    }
    with under_key("network"):
        modelled = with_dc_lines(network) if config.dc_lines else network
    return config.model_copy(update=defaults | {"network": embedded(network)}), modelled


def case_of(sweep: Sweep) -> tuple[Network, dict[str, Any]]:
    """Return a sweep's network as its file has it, and the keys that say how it is modelled."""
    config = sweep.config
    if "network" not in config:
        raise InputError("a power flow needs a network", "Give a config that has one.")
    options = {key: bool(config.get(key)) for key in ("q_limits", "dc_lines")}
    return _from_embedded(EmbeddedNetwork(**config["network"])), options


def _from_embedded(given: EmbeddedNetwork) -> Network:
    ignored, notes = tuple(given.ignored or ()), tuple(given.notes or ())
    return network_from_text(given.name, given.text, ignored, notes)


def embedded(network: Network) -> EmbeddedNetwork:
    return EmbeddedNetwork(
        name=network.name,
        text=network.text,
        ignored=list(network.case.ignored) or None,
        notes=list(network.case.notes) or None,
    )


def checked_entries(
    config: Config, declared: Declarations, network: Network
) -> tuple[Declarations, Roles]:
    """Check the entries' names against the network, and return the entries with their roles.

    Where ``vm`` or ``va`` is sampled, each bus gets a range of its own.
    """
    texts = [
        part
        for value in (*config.parameters.values(), *config.start.values())
        for part in ([value.re, value.im] if isinstance(value, Parts) else [value])
    ]
    texts += [
        *(config.bounds or ()),
        *(config.define or {}).values(),
        *(key for key in (*config.start, *config.parameters) if "[" in key),
    ]
    helpers = set(NAME.findall(" ".join(map(str, texts))))
    with under_key("bounds"):
        _require_kept_buses(network, config.bounds or ())
    named = [name for name in declared.parameters if is_control(name)]
    is_new = config.q_limits or config.dc_lines or config.grow or not helpers.issuperset(named)
    from_case = frozenset[str](
        name
        for name in ("vm", "va")
        if name in declared.start
        and declared.start[name].value == "case"
        and "case" not in declared.scope.names
    )
    for name in from_case:
        del declared.scope.names[name]
    declared = replace(
        declared, start={k: v for k, v in declared.start.items() if k not in from_case}
    )
    for section, forms in _NAMES.items():
        for name, entry in getattr(declared, section).items():
            if section == "parameters" and name in named:
                continue
            with under_key(*entry.key):
                match = _AT_A_BUS.fullmatch(name)
                if match and f"{match[1]}_N" in forms:
                    _check_bus(network, match[1], int(match[2]), bool(config.q_limits))
                elif name not in forms or name.endswith(("_N", "_F_T")):
                    lower = name.lower()
                    looks_like_one = lower == "load_scale" or _AT_A_BUS.fullmatch(lower)
                    is_used = name in helpers or entry.key[1] != name
                    if section == "parameters" and is_used and not looks_like_one:
                        continue
                    mend = f"{suggest(name, forms)} N, F and T are numbers of buses."
                    raise InputError(f"a network has no such entry under '{section}'", mend)
                elif name == "vm" and not (network.kind == PQ).any():
                    raise InputError("every magnitude of this network is fixed", "Remove it.")
    groups, start = NetworkProblem(NetworkEquations(network)).groups, dict[str, Entry]()
    for name, entry in declared.start.items():
        if name in groups and isinstance(entry.value, Range) and entry.value.points is None:
            start |= {own: entry for own in groups[name] if own not in declared.start}
            del declared.scope.names[name]
        else:
            start[name] = entry
    roles = Roles(named if is_new else [], [] if is_new else named, from_case)
    return replace(declared, start=start), roles


def problem_and_solvers(
    config: Config, declared: Declarations, grid: Grid, network: Network, roles: Roles
) -> tuple[NetworkProblem, tuple[Choice, ...]]:
    equations = _equations(config, grid, network, roles)
    outage = dict(grid.parameters).get("outage")
    problem = NetworkProblem(
        equations,
        _notes(equations, roles),
        _assumptions(config, equations),
        frozenset() if outage is None else outage.symbols,
    )
    unknowns = equations.unknowns
    declared.scope.names |= dict.fromkeys((*problem.groups, *unknowns))
    solvers, _ = choose_solvers(config, declared.scope, grid, unknowns, problem.as_system, None)
    with under_key("methods"):
        for choice in solvers:
            require_plain(choice.solver.method, equations)
    return problem, solvers


def _notes(equations: NetworkEquations, roles: Roles) -> tuple[str, ...]:
    ignored = [f"The model ignores {', '.join(equations.ignored)}."] if equations.ignored else []
    helpers = [
        f"{name} is only a name for formulas here; it is a control if no formula uses it."
        for name in roles.only_helpers
    ]
    return (*ignored, *equations.network.notes, *helpers)


def _assumptions(config: Config, equations: NetworkEquations) -> tuple[str, ...]:
    parts = ["reactive limits enforced"] if config.q_limits else []
    if equations.ignored:
        parts.append(f"ignored: {', '.join(equations.ignored)}")
    if config.grow and config.grow.model_dump(exclude_none=True):
        buses = config.grow.buses
        loads = "all loads" if buses is None else f"the loads at {listing(map(str, buses), most=6)}"
        generation = " and the generation" if equations.growth.generators else ""
        parts.append(f"load_scale multiplies {loads}{generation}")
    return tuple(parts)


def _equations(config: Config, grid: Grid, network: Network, roles: Roles) -> NetworkEquations:
    settings = tuple(
        pair for pair in grid.parameters if pair[0] == "load_scale" or _AT_A_BUS.fullmatch(pair[0])
    )
    with under_key("grow"):
        if config.grow and "load_scale" not in dict(settings):
            raise InputError("nothing grows", "Give the parameter load_scale, or remove it.")
        growth = (
            Growth.of(network, config.grow.buses, config.grow.generators)
            if config.grow
            else Growth()
        )
    plain = NetworkEquations(network, settings, growth, roles.from_case)
    with under_key("network"):
        if "vm" in roles.from_case:
            plain.require_saved_voltages()
    controls = read_controls(roles.controls, grid, network)
    with under_key("q_limits"):
        equations = with_controls(plain, controls, bool(config.q_limits))
    if len(stranded := equations.base_network.stranded()):
        problem = f"its outages cut off the buses {listing(map(str, stranded))}"
        raise InputError(problem, "Leave them a branch.", ("parameters",))
    return equations


def _require_kept_buses(network: Network, bounds: Sequence[str]) -> None:
    """Refuse bounds on a joined bus, which has no unknowns. ``row_of`` says what became of it."""
    joined = set(network.bus[network.joins.is_joined].tolist())
    for name in NAME.findall(" ".join(bounds)):
        if (match := _AT_A_BUS.fullmatch(name)) and int(match[2]) in joined:
            network.row_of(int(match[2]))


def _check_bus(network: Network, quantity: str, bus: int, q_limits: bool) -> None:
    kind = network.kind[network.row_of(bus)]
    if kind == ISOLATED:
        raise InputError(f"bus {bus} is isolated", "Choose another bus.")
    if kind == SLACK:
        problem = f"bus {bus} is a slack, whose voltage is fixed and whose power follows"
        raise InputError(problem, "Choose another bus.")
    if kind != PQ and (quantity == "vm" or (quantity == "qd" and not q_limits)):
        problem = f"the voltage of bus {bus} is fixed by its generator"
        if quantity == "qd":
            problem += ", which takes up any reactive load"
        raise InputError(problem, "Choose a PQ bus.")
