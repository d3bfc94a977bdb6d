"""Read a config, and check what it means."""

import math
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from basins.config.bounds import read_bounds, read_periods
from basins.config.choices import Choice, choose_solvers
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
from basins.iteration.plan import Plan
from basins.iteration.solver import Iteration
from basins.iteration.stopping import Stopping
from basins.problem.protocol import Problem
from basins.problem.system import System
from basins.problem.typed import TypedProblem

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
    """Load a config as ``load`` does, but without critical starts, which a method may not have."""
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
    """Return the config with any network object embedded as text.

    From Python, a network may be given in any form that ``load_network`` takes.
    """
    given = config.get("network")
    if isinstance(given, str | os.PathLike | None) or (
        isinstance(given, dict) and "bus" not in given
    ):
        return config
    from basins.config.networks import embedded
    from basins.networks.building import load_network

    with under_key("network"):
        return {**config, "network": embedded(load_network(given)).model_dump(exclude_none=True)}


def from_document(
    document: Document,
    folder: Path | None,
    overrides: Mapping[str, Any] | None = None,
    name: str | None = None,
) -> Sweep:
    """Build the sweep that a document describes.

    Paths are taken from ``folder``. Without one, the config may name no file.
    """
    try:
        document.data = plain(document.data)
        for key, value in (overrides or {}).items():
            document.override(key, plain(value, len(key.split("."))))
        return _build(validate(with_text_only(document.data)), name, folder)
    except InputError as error:
        document.locate(error)
        raise


def _build(config: Config, default_name: str | None, folder: Path | None) -> Sweep:
    problem: Problem[Plan, Iteration]
    if config.network is not None:
        # Other sweeps are spared the import of SciPy's sparse matrices.
        from basins.config import networks

        config, network = networks.with_network(config, folder)
        default_name = default_name or network.name
    elif given := [key for key in ("q_limits", "dc_lines", "grow") if getattr(config, key)]:
        raise InputError("only a network has this key", "Remove it.", (given[0],))
    elif not config.start:
        fault = "it is empty" if "start" in config.model_fields_set else "the key is missing"
        raise InputError(fault, f"Write it like: {EXAMPLES['start']}", ("start",))
    if config.samples is None and config.seed is not None:
        raise InputError("nothing is sampled", "Give 'samples' too, or remove it.", ("seed",))
    config = config.model_copy(update={"name": config.name or default_name or "sweep"})
    declared, critical = without_critical(declare(config))
    if config.network is not None:
        declared, roles = networks.checked_entries(config, declared, network)
    grid = build_grid(declared, config.samples, config.seed or 0)
    if config.network is not None:
        problem, solvers = networks.problem_and_solvers(config, declared, grid, network, roles)
        left_out = ""
    else:
        problem, solvers, left_out = _typed_problem_and_solvers(config, declared, grid)
    if critical:
        if "methods" not in config.model_fields_set:
            solvers, left_out = solvers[:1], "the factored method gives no rational map"
        with under_key(*declared.start[critical].key):
            grid, solvers = from_critical_points(grid, problem.as_system(), solvers)
    bounds = read_bounds(
        config.bounds or (), declared.scope, grid, problem.system.unknowns, problem.groups
    )
    by_point = SizesByPoint(grid)
    if problem.natural_sizes is None:
        sizes, varying = grid.start_sizes(), by_point.unknowns
    else:
        sizes, varying = tuple(problem.natural_sizes[:, 0].tolist()), ()
    unsaid = {"methods"} if left_out else None
    sweep = Sweep(
        name=str(config.name),
        problem=problem,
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


def _typed_problem_and_solvers(
    config: Config, declared: Declarations, grid: Grid
) -> tuple[TypedProblem, tuple[Choice, ...], str]:
    """Return the problem, its solvers, and why the default ones lack the factored method, if so."""
    system, unfolder = _system(config, declared, grid)
    solvers, left_out = choose_solvers(
        config, declared.scope, grid, system.unknowns, lambda: system, unfolder
    )
    used = frozenset[str]().union(*(choice.solver.method.parameters for choice in solvers))
    whole = replace(system, other_parameters=used.difference(system.unknowns))
    return TypedProblem(whole), solvers, left_out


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
