"""Write whole chunks of our own arrays, in the form that their Zarr metadata describes.

If Zarr writes them, even with each array opened only once, a sweep of 300 solvers takes 3.0 s
instead of 2.2 s, and a move of one of the web page's sliders over a plane of parameters takes 1.5
times as long (jobs/benchmark_libraries.py).
"""

from collections.abc import Sequence
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import VLenUTF8, blosc
from numpy.typing import NDArray

from basins.store.location import Location
from basins.store.metadata import Node


def write_box(
    location: Location, name: str, node: Node, corner: Sequence[int], values: NDArray[Any]
) -> None:
    """Write values into an array, starting at ``corner``, which must begin a chunk.

    The values may span several chunks along the first axis only.
    """
    shape = node["chunk_grid"]["configuration"]["chunk_shape"]
    options = node["codecs"][1]["configuration"]
    if not values.size:
        return
    for first in range(0, len(values), shape[0]):
        chunk = _as_stored(values[first : first + shape[0]], shape, node)
        packed = compressed(chunk, options["cname"], options["clevel"])
        index = np.array([corner[0] + first, *corner[1:]]) // shape
        location.write("/".join([name, "c", *map(str, index)]), packed, checksum(packed))


def _as_stored(values: NDArray[Any], shape: list[int], node: Node) -> NDArray[Any]:
    if node["data_type"] == "string":
        return np.frombuffer(VLenUTF8().encode(values), np.uint8)
    dtype, fill = np.dtype(node["data_type"]).newbyteorder("<"), node["fill_value"]
    if list(values.shape) == shape:
        return np.asarray(values, dtype)
    if isinstance(fill, list):
        fill = complex(*map(float, fill))
    chunk = np.full(shape, fill, dtype)
    chunk[tuple(map(slice, values.shape))] = values
    return chunk


def bytes_of(array: NDArray[Any]) -> Any:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def compressed(array: NDArray[Any], codec: str, level: int = 1) -> bytes:
    data = bytes_of(array)
    return bytes(
        blosc.compress(data, codec.encode(), level, blosc.SHUFFLE, typesize=array.itemsize)
    )


def checksum(data: bytes) -> bytes:
    return int(google_crc32c.value(data)).to_bytes(4, "little")


def is_whole(data: bytes) -> bool:
    """Tell whether the data end with their own checksum."""
    # The checksum of any data followed by its own is this constant.
    return len(data) > 4 and bool(google_crc32c.value(data) == 0x48674BC7)
