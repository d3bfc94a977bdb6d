"""Whether a sweep may be written to a place, and whether it fits there."""

import json
import math
import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from basins.config.build import load
from basins.config.entries import STORE_NAMES
from basins.config.sweep import Sweep
from basins.errors import InputError
from basins.formatting import in_bytes
from basins.store.location import Location
from basins.store.reading import read_attributes
from basins.store.workspace import FOLDER


def existing_attributes(location: Location, sweep: Sweep, overwrite: bool) -> dict[str, Any]:
    """Return the attributes of a store to go on with, or none if the sweep must begin afresh.

    A place that must not be touched is refused.
    """
    attributes = read_attributes(location)
    if attributes is None:
        if location.names() and not _is_stillborn(location):
            raise InputError(
                f"{location} exists and is not a basins store, so it is never overwritten",
                "Choose another place with -o.",
            )
        return {}
    if overwrite:
        return {}
    # The name decides no result.
    stored, wanted = json.loads(attributes["config"]) | {"name": ""}, sweep.config | {"name": ""}
    differences = list(_differences(stored, wanted, ""))
    if differences and not _mean_alike(stored, sweep):
        raise InputError(
            f"{location} holds another sweep: {'; '.join(differences[:3])}",
            "Choose another place with -o, or replace it with --overwrite.",
        )
    return attributes if "tile" in attributes else {}


def _is_stillborn(location: Location) -> bool:
    """Tell whether a place holds only what a run leaves that dies before writing the attributes."""
    names = set(location.names())
    return (
        FOLDER in names
        and all(re.fullmatch(r"zarr\.(json|\w{32}\.partial)", name) for name in names - {FOLDER})
        and all(re.fullmatch(r"lease(\.\w{32}\.partial)?", name) for name in location.names(FOLDER))
    )


def _mean_alike(stored: dict[str, Any], sweep: Sweep) -> bool:
    """Tell whether two configs differ only in spelling, as ``2x`` does from ``2*x``.

    A method's other names, such as ``NR`` for ``newton``, are spellings too.
    """
    theirs = load(stored | {"name": sweep.name})
    same_labels = [own.label for own in theirs.solvers] == [own.label for own in sweep.solvers]
    return replace(theirs, config_json=sweep.config_json) == sweep and same_labels


def check_url(location: Location) -> None:
    # fsspec takes these signs for patterns when it deletes, and would reach into other stores.
    if not location.is_local and any(sign in location.url for sign in "*?["):
        raise InputError(f"{location} holds *, ? or [", "Choose a URL without them.")


def require_distinct_names(location: Location, sweep: Sweep) -> None:
    """Refuse names that differ only in case, on a file system that ignores case.

    Arrays are folders, and macOS and Windows take ``E`` and ``e`` for the same one.
    """
    names = [*(d.name for d in (*sweep.grid.dimensions, *sweep.grid.sampled)), *STORE_NAMES]
    alike = [(a, b) for a, b in combinations(names, 2) if a.casefold() == b.casefold()]
    if alike and location.is_local and Path(location.url, FOLDER.upper()).exists():
        problem = "this file system cannot tell the names {} and {} apart".format(*alike[0])
        raise InputError(problem, "Rename one.")


def _differences(stored: Any, wanted: Any, key: str) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for name in stored | wanted:
            yield from _differences(stored.get(name), wanted.get(name), f"{key}.{name}".lstrip("."))
        if stored.keys() == wanted.keys() and list(stored) != list(wanted):
            yield f"{key} is in another order"
    elif isinstance(stored, list) and isinstance(wanted, list) and len(stored) == len(wanted):
        for index, pair in enumerate(zip(stored, wanted, strict=True)):
            yield from _differences(*pair, f"{key}[{index}]")
    elif stored != wanted:
        yield f"{key} is {_brief(stored)} there and {_brief(wanted)} here"


def _brief(value: Any) -> str:
    text = "absent" if value is None else json.dumps(value, ensure_ascii=False).replace('"', "")
    return text if len(text) <= 60 else text[:57] + "..."


def estimated_bytes(sweep: Sweep) -> int:
    """Return the bytes that a sweep is likely to need while it runs, if each point has one root."""
    points = math.prod(sweep.grid.shape[: sweep.grid.parameter_rank])
    per_root = 16 + 16 * len(sweep.system.unknowns)
    samples = 8 * len(sweep.grid.sampled) * math.prod(sweep.grid.shape[-1:])
    # Each root is in the catalogue, and until the end with its box in the work files too.
    return sweep.cells + samples + points * per_root * (3 + 2 * len(sweep.solvers))


def require_space(location: Location, needed: int) -> None:
    if not location.is_local:
        return
    path = Path(location.url)
    free = shutil.disk_usage(next(p for p in (path, *path.parents) if p.exists())).free
    if needed > free:
        raise InputError(
            f"the sweep needs about {in_bytes(needed)}, and {location} has {in_bytes(free)} free",
            "Use fewer points, or choose another disk with -o.",
        )
