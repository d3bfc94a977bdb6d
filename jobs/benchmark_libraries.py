"""Time what a user waits for, with our own code and with a library's plain way in its place.

The own code is the writer of Zarr's metadata (store/metadata.py), the writer of its chunks
(store/chunks.py), and the short cut for long lists in YAML (config/long_lists.py).

Usage: python -m jobs.benchmark_libraries [stores | lists]
"""

import statistics
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import xarray as xr
import zarr

import basins
from basins.config import reading
from basins.service.live.frames import Span
from basins.service.live.maps import LiveMap
from basins.service.live.survey import coarse_store
from basins.service.live.windows import Window, window_document
from basins.service.settings import Limits
from basins.store.location import Location
from basins.store.metadata import Node, write_node
from jobs.benchmark_commands import axis, cube
from jobs.timing import machine, timed, use_one_core

Way = Callable[[], AbstractContextManager[Any]]
"""A way puts one means of doing the work in place, for the length of a ``with`` block."""

# A chunk is written even if it holds only the fill value, since a missing one means damage.
EVERY_CHUNK = {"array.write_empty_chunks": True}


class PlainZarr:
    """Writes one store through Zarr's documented interface, and opens each array only once."""

    def __init__(self, creates_arrays: bool) -> None:
        self.creates_arrays = creates_arrays
        self.arrays: dict[str, Any] = {}

    def array(self, location: Location, name: str, node: Node) -> Any:
        """Return the open array that the node describes, after creating or resizing it."""
        array, shape = self.arrays.get(name), tuple(node["shape"])
        if array is not None and array.shape == shape:
            return array
        if not self.creates_arrays:
            write_node(location, name, node)
            array = zarr.open_array(location.url, path=name, mode="r+", zarr_format=3)
        elif array is None:
            array = created(location, name, node)
        else:
            array.resize(shape)
        self.arrays[name] = array
        return array

    def write_box(
        self, location: Location, name: str, node: Node, corner: Sequence[int], values: Any
    ) -> None:
        box = tuple(slice(at, at + size) for at, size in zip(corner, values.shape, strict=True))
        self.array(location, name, node)[box] = values

    def write_node(self, location: Location, name: str, node: Node) -> None:
        if node["node_type"] == "group":
            zarr.create_group(location.url, path=name, attributes=node["attributes"])
        else:
            self.array(location, name, node)

    def update_store(
        self, location: Location, nodes: Mapping[str, Node], **attributes: Any
    ) -> None:
        """Consolidate only the complete store, which is the least that Zarr could be asked."""
        for name, node in nodes.items():
            self.write_node(location, name, node)
        if attributes:
            location.group().update_attributes(attributes)
        if attributes.get("complete"):
            zarr.consolidate_metadata(location.url, zarr_format=3)


def created(location: Location, name: str, node: Node) -> Any:
    fill = node["fill_value"]
    return zarr.create_array(
        location.url,
        name=name,
        shape=node["shape"],
        dtype=str if node["data_type"] == "string" else node["data_type"],
        chunks=tuple(node["chunk_grid"]["configuration"]["chunk_shape"]),
        fill_value=complex(*map(float, fill)) if isinstance(fill, list) else fill,
        compressors=node["codecs"][1:],
        dimension_names=node["dimension_names"],
        attributes=node["attributes"],
    )


@contextmanager
def plain_zarr(metadata: bool, chunks: bool) -> Iterator[None]:
    """Let Zarr write the metadata, the chunks or both, of a sweep that runs in this process."""
    plain, replacements = PlainZarr(creates_arrays=metadata), dict[str, Any]()
    if metadata:
        replacements["writing.write_node"] = plain.write_node
        replacements["writing.update_store"] = plain.update_store
        replacements["counts.update_store"] = plain.update_store
    if chunks:
        replacements["writing.write_box"] = plain.write_box
    with ExitStack() as stack:
        stack.enter_context(zarr.config.set(EVERY_CHUNK))
        for name, replacement in replacements.items():
            stack.enter_context(patch(f"basins.store.{name}", replacement))
        yield
    assert "status" in plain.arrays, "the tiles were written by other processes"


def whole_text() -> AbstractContextManager[Any]:
    """Let ruamel.yaml read every value."""
    return patch.object(reading, "_with_long_lists", return_value=None)


@contextmanager
def whole_text_in_c() -> Iterator[None]:
    """Let libyaml read every value.

    ruamel.yaml has it only as an extra, so this takes the copy in PyYAML, which comes with Dask.
    """
    yaml = import_module("yaml")
    nodes = {name: getattr(yaml, name) for name in ("MappingNode", "ScalarNode", "SequenceNode")}
    compose = partial(yaml.compose, Loader=yaml.CSafeLoader)
    with whole_text(), patch.multiple(reading, _compose=compose, **nodes):
        yield


def compare(name: str, work: Callable[[], Any], ways: Sequence[Way], rounds: int) -> list[Any]:
    """Print a row with our time, and each other way's time and ratio. Return each way's result."""
    times = []
    for _ in range(rounds):
        row, results = [], []
        for way in (nullcontext, *ways):
            with way():
                seconds, result = timed(work)
            row.append(seconds)
            results.append(result)
        times.append(row)
    ours, *others = np.transpose(times)
    cells = [name, f"{1e3 * statistics.median(ours):,.0f}"]
    for theirs in others:
        ratio = statistics.median(theirs / ours)
        cells.append(f"{1e3 * statistics.median(theirs):,.0f} ({ratio:.2f})")
    print(f"| {' | '.join(cells)} |", flush=True)
    return results


def time_stores(folder: Path) -> None:
    def run(sweep: Any) -> xr.Dataset:
        return basins.run(sweep, tempfile.mkdtemp(dir=folder))

    def survey(sweep: Any) -> xr.Dataset:
        return coarse_store(sweep, Limits()).dataset

    def slide(sweep: Any) -> xr.Dataset:
        """Answer one move of a slider: survey the new map, and solve a first glance at it."""
        spans = [Span(dimension=name, first=0, last=1000, pixels=48) for name in ("M", "e")]
        glance = Window(spans=spans, live=True, glance=True)
        view = window_document(LiveMap(sweep, Limits()), glance)
        return xr.Dataset({name: view[name] for name in ("status", "root", "colours")})

    tiny = {"equations": "x^2 = 2", "start": {"x": [1, -1]}, "methods": "newton"}
    kepler = {
        "equations": "E - e*sin(E) = M",
        "parameters": {"e": axis(0, 0.9, 1000), "M": axis(0.01, "pi", 1000)},
        "start": {"E": "M"},
        "methods": "newton",
    }
    relaxed = [{"method": "newton", "relaxation": r} for r in np.linspace(0.5, 1.5, 300)]
    ways = [
        partial(plain_zarr, metadata=True, chunks=False),
        partial(plain_zarr, metadata=False, chunks=True),
        partial(plain_zarr, metadata=True, chunks=True),
    ]
    print("| work | ms | Zarr's metadata | Zarr's chunks | both |\n|---|--:|--:|--:|--:|")
    for name, work, config, rounds in (
        ("`x^2 = 2` from two starts", run, tiny, 15),
        ("z^3 - 1, 512²", run, cube(512), 15),
        ("Kepler plane, 1000²", run, kepler, 7),
        ("300 relaxations, 16²", run, cube(16, relaxed), 3),
        ("a slider over the Kepler plane: its survey", survey, kepler, 15),
        ("the same, with the first view of 48²", slide, kepler, 15),
    ):
        # The first call compiles.
        work(sweep := basins.load(config))
        ours, *others = compare(name, partial(work, sweep), ways, rounds)
        for theirs in others:
            xr.testing.assert_equal(ours, theirs)


def time_lists(folder: Path) -> None:
    print("| values in a list | ms | ruamel.yaml | libyaml |\n|---|--:|--:|--:|")
    path = folder / "list.yaml"
    for count, rounds in ((1000, 9), (10_000, 3), (100_000, 1)):
        # With more digits, the longest list would exceed the limit on what the library is given.
        values = ", ".join(f"{value:.5f}" for value in np.linspace(1, 9, count))
        path.write_text(f"equations: x^2 = p\nstart: {{x: 1}}\nparameters:\n  p: [{values}]\n")
        load = partial(basins.load, path)
        load()
        ours, *others = compare(f"{count:,}", load, [whole_text, whole_text_in_c], rounds)
        assert all(theirs.config_json == ours.config_json for theirs in others)


def main() -> None:
    use_one_core()
    warnings.filterwarnings("ignore", "Consolidated metadata|Object at _work")
    print(f"{machine()}\nEach other way is given in ms, and in brackets as a multiple of ours.")
    parts = {"stores": time_stores, "lists": time_lists}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            print()
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
