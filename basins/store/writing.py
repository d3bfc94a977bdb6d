"""Create a store and fill it. docs/store.md describes the format."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
from numpy.typing import NDArray

from basins.arrays import Indices, Reals, Values, are_real
from basins.config.choices import Choice
from basins.config.grid import Dimension
from basins.config.sweep import Sweep
from basins.status import STATUS_NAMES, Status
from basins.store.chunks import write_box
from basins.store.location import Location
from basins.store.metadata import Node, array_node, group_node, read_node, update_store, write_node
from basins.store.reading import FORMAT_VERSION
from basins.store.workspace import FOLDER

_CATALOGUE_ROWS, _CATALOGUE_NUMBERS = (2**12, 2**17), 2**18
_COORDINATE_CHUNK = 2**20
_MOST_NARROW_INDICES = np.iinfo(np.int32).max
_CATALOGUE = ("root_value", "root_point", "root_is_real", "root_error")
_LIBRARIES = ("basins", "jax", "jaxlib", "numpy", "zarr")


def catalogue_chunk(location: Location) -> int:
    """Return the number of roots in one chunk of the catalogue."""
    return int(read_node(location, "root_point")["chunk_grid"]["configuration"]["chunk_shape"][0])


def begin(location: Location, sweep: Sweep) -> None:
    """Make the place an empty store of this sweep. What it held is disowned, then deleted."""
    root = group_node(
        format_version=FORMAT_VERSION,
        name=sweep.name,
        config=sweep.config_json,
        versions=", ".join(f"{name} {_version(name)}" for name in _LIBRARIES),
        complete=False,
    )
    write_node(location, "", root)
    for name in set(location.names()) - {"zarr.json", FOLDER}:
        location.remove(name)


@cache
def _version(library: str) -> str:
    try:
        return version(library)
    except PackageNotFoundError:
        return "unknown"


def lay_out(location: Location, sweep: Sweep, tile: Sequence[int]) -> None:
    """Create the arrays, with every cell pending; ``tile`` is the shape of their chunks."""
    nodes: dict[str, Node] = {}
    for name, dims, dtype, values in _labels(sweep):
        data = np.array(values, object if dtype is str else dtype)
        nodes[name] = array_node(dict(zip(dims, data.shape, strict=True)), dtype)
        write_box(location, name, nodes[name], (0,) * data.ndim, data)
    for dimension in sweep.grid.dimensions:
        nodes |= _write_coordinates(location, sweep, dimension)

    sizes = {"solver": len(sweep.solvers)} | {d.name: d.size for d in sweep.grid.dimensions}
    others = " ".join(["method", *(d.name for d in sweep.grid.sampled)])
    flags = {"flag_values": list(map(int, Status)), "flag_meanings": " ".join(STATUS_NAMES)}
    for name, dtype, fill, attributes in (
        ("status", np.uint8, 0, {"long_name": "outcome", **flags}),
        ("iterations", np.uint16, 0, {"long_name": "steps taken"}),
        ("root", np.int32, -1, {"long_name": "index along root_id of the root reached, or -1"}),
    ):
        nodes[name] = array_node(sizes, dtype, tile, fill, attributes | {"coordinates": others})

    rows, n = {"root_id": 0}, len(sweep.system.unknowns)
    points = math.prod(sweep.grid.shape[: sweep.grid.parameter_rank])
    chunk = min(max(_CATALOGUE_NUMBERS // n, 1), int(np.clip(points, *_CATALOGUE_ROWS)))
    # The digits of roots hardly compress, and Zstandard takes four times as long to find that out.
    nodes["root_value"] = array_node(
        rows | {"unknown": n}, complex, [chunk, n], np.nan, codec="lz4"
    )
    nodes["root_error"] = array_node(rows, float, [chunk], np.nan, codec="lz4")
    nodes["root_point"] = array_node(rows, np.int64, [chunk], -1, codec="lz4")
    nodes["root_is_real"] = array_node(rows, bool, [chunk])
    if sweep.bounds:
        nodes["root_in_bounds"] = array_node(rows, bool, [chunk])
    # The attribute ``tile`` tells that the layout is whole.
    update_store(location, nodes, tile=list(tile))


def _write_coordinates(location: Location, sweep: Sweep, dimension: Dimension) -> dict[str, Node]:
    """Write a dimension's coordinates and the starts of any samples. Return their metadata."""
    grid = sweep.grid
    sampled = grid.sampled if dimension.spacing == "sobol" else ()
    chunk = min(dimension.size, _COORDINATE_CHUNK // (1 + len(sampled) // 8))
    nodes = {}
    for own in (dimension, *sampled):
        about = {key: getattr(own, key) for key in ("role", "entry", "part", "spacing")}
        if own.part == "whole":
            about |= sweep.problem.about(own.entry)
        dtype = own.values(slice(1)).dtype
        nodes[own.name] = array_node(
            {dimension.name: dimension.size}, dtype, [chunk], attributes=about
        )
    for first in range(0, dimension.size, chunk):
        values = dimension.values(slice(first, first + chunk))
        rows = {dimension.name: values}
        if sampled:
            rows |= grid.samples(values)
        for name, row in rows.items():
            write_box(location, name, nodes[name], (first,), row)
    return nodes


def _labels(sweep: Sweep) -> list[tuple[str, list[str], Any, Any]]:
    """Return the name, dimensions, type and values of each array of names, options or branches.

    An option that a method lacks has its neutral value.
    """
    choices, unknowns, solver = sweep.solvers, sweep.system.unknowns, ["solver"]
    keys = list(dict.fromkeys(key for choice in choices for key in choice.branches))
    offsets = [choice.options.get("offset", 0) for choice in choices]
    each = [[m.get(x, 0) if isinstance(m, Mapping) else m for x in unknowns] for m in offsets]
    clamps = [choice.options.get("clamp") or {} for choice in choices]
    branches = [[choice.branches.get(key, 0) for key in keys] for choice in choices]
    return [
        ("unknown", ["unknown"], str, unknowns),
        ("branch_key", ["branch_key"], str, keys),
        ("solver", solver, str, [choice.label for choice in choices]),
        ("method", solver, str, [choice.solver.method.name for choice in choices]),
        ("solver_domain", solver, str, [c.options.get("domain", "complex") for c in choices]),
        ("solver_branch", [*solver, "branch_key"], np.int32, branches),
        ("solver_offset", [*solver, "unknown"], complex, each),
        ("solver_relaxation", solver, complex, list(map(_relaxation, choices))),
        ("solver_clamp_min", solver, float, [clamp.get("min", 0) for clamp in clamps]),
        ("solver_clamp_max", solver, float, [clamp.get("max", np.inf) for clamp in clamps]),
    ]


def _relaxation(choice: Choice) -> Any:
    """Return a solver's relaxation, or NaN if that varies with a parameter."""
    value = (choice.options | choice.formula_options).get("relaxation", 1)
    return np.nan if isinstance(value, str) else value


def write_cells(location: Location, box: tuple[slice, ...], **variables: NDArray[Any]) -> None:
    """Write one tile of some variables, each given as a flat array."""
    corner, shape = [part.start for part in box], [part.stop - part.start for part in box]
    for name, values in variables.items():
        write_box(location, name, read_node(location, name), corner, values.reshape(shape))


def size_catalogue(location: Location, sweep: Sweep, count: int) -> None:
    """Make room for the roots. No cell may point to them before they are written."""
    names = (*_CATALOGUE, "root_in_bounds") if sweep.bounds else _CATALOGUE
    nodes = {name: read_node(location, name) for name in names}
    for name in sweep.problem.root_flags:
        # These are not part of the layout, since the first release may have begun the store.
        nodes[name] = read_node(location, "root_is_real")
    for node in nodes.values():
        node["shape"][0] = count
    if count > _MOST_NARROW_INDICES:
        root = read_node(location, "root")
        sizes = dict(zip(root["dimension_names"], root["shape"], strict=True))
        chunks = root["chunk_grid"]["configuration"]["chunk_shape"]
        if root["data_type"] != "int64":
            location.remove("root/c")
        nodes["root"] = array_node(sizes, np.int64, chunks, -1, root["attributes"])
    update_store(location, nodes)


def write_catalogue(
    location: Location, sweep: Sweep, first: int, point: Indices, value: Values, error: Reals
) -> None:
    """Write roots into the catalogue from the row ``first`` on, which must begin a chunk."""
    columns = dict(zip(_CATALOGUE, (value.T, point, are_real(value), error), strict=True))
    if sweep.bounds:
        columns["root_in_bounds"] = sweep.in_bounds(value, error, sweep.grid.parameters_at(point))
    for name, flag in sweep.problem.root_flags.items():
        columns[name] = flag.holds(value)
    for name, values in columns.items():
        write_box(location, name, read_node(location, name), (first, 0)[: values.ndim], values)


def mark_complete(location: Location, sweep: Sweep, seconds: Sequence[float]) -> None:
    """Mark the store as complete, and record each solver's time for a cell.

    The times are attributes, so that the arrays stay the same from run to run.
    """
    cells = sweep.cells // len(seconds)
    rates = {choice.label: s / cells for choice, s in zip(sweep.solvers, seconds, strict=True)}
    update_store(location, {}, complete=True, seconds_per_cell=json.dumps(rates))
