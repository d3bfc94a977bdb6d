"""Read a config, and check what it means."""

import math
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from basins import limits
from basins.config.bounds import read_bounds, read_periods
from basins.config.choices import choose_solvers
from basins.config.critical import CRITICAL, from_critical_points, without_critical
from basins.config.declarations import Declarations, declare
from basins.config.document import Document, plain
from basins.config.entries import build_grid
from basins.config.equations import Unfolder, check_real_starts, made_by_hand, typed
from basins.config.examples import file_or_example
from basins.config.from_python import with_text_only
from basins.config.grid import Grid
from basins.config.reading import read_file
from basins.config.schema import Config
from basins.config.sizes import SizesByPoint
from basins.config.sweep import Planned, Sweep
from basins.config.validation import EXAMPLES, validate
from basins.errors import InputError, under_key
from basins.iteration.stopping import Stopping
from basins.problem.system import System

if TYPE_CHECKING:
    from basins.networks.equations import NetworkEquations

Source = str | os.PathLike[str] | Mapping[str, Any] | Sweep


def load(config: Source, overrides: Mapping[str, Any] | None = None) -> Sweep:
    """Validate a config: the path of a YAML file, an example's name, or a mapping of its keys.

    ``overrides`` replaces keys, such as ``{"start.x.points": 64}``. Raises ``InputError``.
    """
    if isinstance(config, Sweep):
        if not overrides:
            return config
        config = config.config
    if isinstance(config, Mapping):
        return from_document(Document(_with_network_as_text(config)), Path(), overrides)
    if "\n" in str(config):
        raise InputError("this is a config's text, not its path", "Save it, or give a mapping.")
    path = file_or_example(config)
    name = os.fsencode(path.stem).decode(errors="replace")
    return from_document(read_file(path), path.parent, overrides, name)


def load_for_dynamics(config: Source, overrides: Mapping[str, Any] | None = None) -> Sweep:
    """As ``load``, but with no need of critical starts, which a method may not have."""
    if isinstance(config, str | os.PathLike) and os.path.isfile(path := file_or_example(config)):
        data: Any = read_file(path).data
    else:
        data = config
    given = data.get("start") if isinstance(data, Mapping) else None
    starts = given.items() if isinstance(given, Mapping) else ()
    plain_starts = {
        f"start.{name}": 0 for name, value in starts if isinstance(value, str) and value == CRITICAL
    }
    return load(config, plain_starts | dict(overrides or {}))


def _with_network_as_text(config: Mapping[str, Any]) -> Mapping[str, Any]:
    """From Python, a network may be given as ``load_network`` takes it."""
    given = config.get("network")
    if isinstance(given, str | os.PathLike | None) or (
        isinstance(given, dict) and "bus" not in given
    ):
        return config
    from basins.config.networks import embedded
    from basins.networks.network import load_network

    with under_key("network"):
        return {**config, "network": embedded(load_network(given)).model_dump(exclude_none=True)}


def from_document(
    document: Document,
    folder: Path | None,
    overrides: Mapping[str, Any] | None = None,
    name: str | None = None,
) -> Sweep:
    """Paths are taken from ``folder``. Without one, the config may name no file."""
    try:
        document.data = plain(document.data)
        for key, value in (overrides or {}).items():
            document.override(key, plain(value, len(key.split("."))))
        return _build(validate(with_text_only(document.data)), name, folder)
    except InputError as error:
        document.locate(error)
        raise


def _build(config: Config, default_name: str | None, folder: Path | None) -> Sweep:
    system: System | NetworkEquations
    unfolder: Unfolder | None = None
    groups: dict[str, list[str]] = {}
    remarks: tuple[str, ...] = ()
    if config.network is not None:
        # Other sweeps are spared the import of SciPy's sparse matrices.
        from basins.config import networks

        config, network = networks.with_network(config, folder)
        default_name = default_name or network.name
    elif given := [key for key in ("q_limits", "dc_lines", "grow") if getattr(config, key)]:
        raise InputError("only a network has this key", "Remove it.", (given[0],))
    elif not config.start:
        problem = "it is empty" if "start" in config.model_fields_set else "the key is missing"
        raise InputError(problem, f"Write it like: {EXAMPLES['start']}", ("start",))
    if config.samples is None and config.seed is not None:
        raise InputError("nothing is sampled", "Give 'samples' too, or remove it.", ("seed",))
    config = config.model_copy(update={"name": config.name or default_name or "sweep"})
    declared, critical = without_critical(declare(config))
    if config.network is not None:
        declared, roles = networks.checked_entries(config, declared, network)
    grid = build_grid(declared, config.samples, config.seed or 0)
    if config.network is not None:
        system = networks.network_equations(config, grid, network, roles)
        groups, remarks = networks.groups_of_unknowns(system), networks.notes_on(system, roles)
        declared.scope.names |= dict.fromkeys((*groups, *system.unknowns))
    else:
        system, unfolder = _system(config, declared, grid)
    as_typed = partial(_as_typed, system)
    solvers, left_out = choose_solvers(
        config, declared.scope, grid, system.unknowns, as_typed, unfolder
    )
    if isinstance(system, System):
        used = frozenset[str]().union(*(choice.solver.method.parameters for choice in solvers))
        system = replace(system, other_parameters=used.difference(system.unknowns))
    else:
        networks.check_solvers(system, solvers)
    if critical:
        if "methods" not in config.model_fields_set:
            solvers, left_out = solvers[:1], "the factored method gives no rational map"
        with under_key(*declared.start[critical].key):
            grid, solvers = from_critical_points(grid, _as_typed(system), solvers)
    bounds = read_bounds(config.bounds or (), declared.scope, grid, system.unknowns, groups)
    # A network's unknowns have their sizes by nature, whatever they start from.
    sizes = grid.start_sizes() if config.network is None else tuple(system.units[:, 0].tolist())
    by_point = SizesByPoint(grid)
    varying = by_point.unknowns if config.network is None else ()
    unsaid = {"methods"} if left_out else None
    sweep = Sweep(
        name=str(config.name),
        system=system,
        grid=grid,
        solvers=solvers,
        stopping=replace(_stopping(config, sizes), sized_by_point=varying),
        config_json=config.model_dump_json(by_alias=True, exclude_none=True, exclude=unsaid),
        planned=Planned(
            Counter(choice.solver.method.name for choice in solvers),
            math.prod(grid.shape),
            math.prod(grid.shape[: grid.parameter_rank]),
        ),
        bounds=bounds if bounds.inequalities else None,
        why_newton_alone=left_out,
        network_notes=remarks,
        sizes_by_point=by_point if varying else None,
    )
    if sweep.cells >= 2**62:
        raise InputError("the sweep has more than 2^62 cells", "Use fewer points.", ("start",))
    return sweep


def _stopping(config: Config, sizes: tuple[float, ...]) -> Stopping:
    rule = "step" if config.stop == "distance" else config.stop
    return Stopping(
        rule, config.tolerance, config.max_iterations, sizes, by_distance=rule != config.stop
    )


def _as_typed(system: "System | NetworkEquations") -> System:
    if isinstance(system, System):
        return system
    from basins.networks.solving import LARGEST_TRANSLATED
    from basins.networks.translation import as_system

    mend = "Use newton or factored."
    limits.within(len(system.unknowns), LARGEST_TRANSLATED, "unknowns for this method", mend)
    return as_system(system)


def _system(config: Config, declared: Declarations, grid: Grid) -> tuple[System, Unfolder]:
    if config.unfolding is None:
        system, unfolder = typed(config.equations, declared, grid)
    elif config.equations is None:
        with under_key("unfolding"):
            system, unfolder = made_by_hand(config.unfolding, declared, grid)
    else:
        mend = "The matrices define the equations; keep one of the two."
        raise InputError("both 'equations' and 'unfolding' are given", mend, ("unfolding",))
    check_real_starts(system, declared, grid)
    if config.periods:
        periods = read_periods(config.periods, declared.scope, grid, system)
        system = replace(system, typed_periods=periods)
    return system, unfolder
