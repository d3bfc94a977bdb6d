"""The Zarr metadata of a sweep's arrays, and its consolidated copy in the store's root.

Having Zarr create, resize and consolidate these twenty arrays adds some 40 ms to a sweep. No one
would notice that once, but the web page sweeps a small store at each move of a slider over a plane
of parameters. A move takes 90 ms, and 1.5 times as long through Zarr (jobs/benchmark_libraries.py).
The tests check that Zarr would have written the same.
"""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from basins.errors import BasinsError
from basins.store.location import Location

Node = dict[str, Any]


def array_node(
    sizes: Mapping[str, int],
    dtype: Any,
    chunks: Sequence[int] | None = None,
    fill: float = 0,
    attributes: Mapping[str, Any] | None = None,
    codec: str = "zstd",
) -> Node:
    """Return an array's metadata. By default it is one chunk, and ``dtype`` may be ``str``."""
    typed: Any = "NaN" if math.isnan(fill) else np.array(fill).astype(dtype).item()
    if dtype is str:
        name, width, typed, first = "string", 1, "", _named("vlen-utf8")
    else:
        name, width = np.dtype(dtype).name, np.dtype(dtype).itemsize
        first = _named("bytes", endian="little") if width > 1 else {"name": "bytes"}
    if name.startswith("complex"):
        typed = [typed if math.isnan(fill) else float(fill), 0.0]
    blosc = _named("blosc", typesize=width, cname=codec, clevel=1, shuffle="shuffle", blocksize=0)
    shape = [int(size) for size in chunks or (max(size, 1) for size in sizes.values())]
    return {
        "shape": list(sizes.values()),
        "data_type": name,
        "chunk_grid": _named("regular", chunk_shape=shape),
        "chunk_key_encoding": _named("default", separator="/"),
        "fill_value": typed,
        "codecs": [first, blosc, {"name": "crc32c"}],
        "attributes": dict(attributes or {}),
        "dimension_names": list(sizes),
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }


def _named(name: str, **configuration: Any) -> Node:
    return {"name": name, "configuration": configuration}


def group_node(**attributes: Any) -> Node:
    return {"attributes": attributes, "zarr_format": 3, "node_type": "group"}


def read_node(location: Location, name: str = "") -> Node:
    key = f"{name}/zarr.json".lstrip("/")
    try:
        return dict(json.loads(location.read(key) or b""))
    except ValueError:
        raise BasinsError(
            f"{location}/{key} is missing or damaged. Run again with --overwrite."
        ) from None


def write_node(location: Location, name: str, node: Node) -> None:
    location.write(f"{name}/zarr.json".lstrip("/"), json.dumps(node).encode())


def listed_members(location: Location) -> dict[str, Node]:
    """Return the metadata of all arrays and groups, by their paths.

    The store's root lists them. Only if another program has dropped that list are folders searched.
    """
    return _listed(read_node(location)) or _members_in(location, "")


def _members_in(location: Location, folder: str) -> dict[str, Node]:
    members = {}
    for name in sorted(location.names(folder)):
        path = f"{folder}/{name}".lstrip("/")
        if name != "zarr.json" and location.read(f"{path}/zarr.json") is not None:
            members[path] = read_node(location, path)
            if members[path]["node_type"] == "group":
                members |= _members_in(location, path)
    return members


def _listed(root: Node) -> dict[str, Node]:
    return dict((root.get("consolidated_metadata") or {}).get("metadata", {}))


def update_store(location: Location, nodes: Mapping[str, Node], **attributes: Any) -> None:
    """Add or replace members of the store, and then, in one write, list them and set attributes."""
    root = read_node(location)
    for name, node in nodes.items():
        write_node(location, name, node)
    root["attributes"] |= attributes
    _write_root(location, root, {**_listed(root), **nodes})


def list_group(location: Location, name: str) -> None:
    """List a group and its arrays in the root as they now are, or unlist them if they are gone."""
    listed = listed_members(location)
    others = {path: node for path, node in listed.items() if path.split("/")[0] != name}
    own = {}
    if location.read(f"{name}/zarr.json") is not None:
        own = {name: read_node(location, name)} | _members_in(location, name)
    _write_root(location, read_node(location), others | own)


def _write_root(location: Location, root: Node, members: Mapping[str, Node]) -> None:
    listed = {}
    for name, node in members.items():
        is_group = node["node_type"] == "group"
        listed[name] = node | {"consolidated_metadata": _consolidated({})} if is_group else node
    write_node(location, "", root | {"consolidated_metadata": _consolidated(listed)})


def _consolidated(members: Mapping[str, Node]) -> Node:
    return {"kind": "inline", "must_understand": False, "metadata": members}
