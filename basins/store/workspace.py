"""The files of a sweep in progress, kept inside its store until the sweep is complete."""

from __future__ import annotations

import io
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import psutil
from numcodecs import Zstd, blosc
from numpy.typing import NDArray

from basins.errors import BasinsError, InputError
from basins.store.chunks import bytes_of, checksum, compressed, is_whole
from basins.store.location import Location

FOLDER = "_work"
_LEASE = f"{FOLDER}/lease"
_RENEWAL_SECONDS = 10
_LAPSE_SECONDS = 60
_HELD_HERE: set[str] = set()
"""These are the tokens that this process holds. It may outlive a lease that it could not remove."""


@dataclass(frozen=True)
class Workspace:
    """The right to write a store, which travels to the workers with every task."""

    location: Location
    token: str

    def confirm(self) -> None:
        """Fail unless this process sees the store, and no later run has taken it over."""
        lease = _read_lease(self.location)
        if lease is None:
            raise BasinsError(
                f"a worker on {socket.gethostname()} cannot see the store {self.location}. "
                "Write it to a file system that all workers share, or to a URL."
            )
        if lease["token"] != self.token:
            raise BasinsError(f"another run has taken over {self.location}. Let that one finish.")

    def save(self, kind: str, index: int, arrays: Sequence[NDArray[Any]]) -> None:
        """Save arrays in one file, after a line of JSON with each one's type, shape and length."""
        packed = [compressed(a, "lz4") if _is_compressed(a) else bytes_of(a).data for a in arrays]
        pairs = zip(arrays, packed, strict=True)
        header = json.dumps([(array.dtype.str, array.shape, len(data)) for array, data in pairs])
        content = b"".join([header.encode(), b"\n", *packed])
        self.location.write(f"{FOLDER}/{kind}/{index}", content, checksum(content))

    def load(self, kind: str, index: int) -> list[NDArray[Any]]:
        key = f"{FOLDER}/{kind}/{index}"
        data = self.location.read(key) or b""
        if data.startswith(b"[") and is_whole(data):
            return _unpacked(data)
        try:
            # The first release wrote compressed zip files.
            with np.load(io.BytesIO(Zstd().decode(data))) as archive:
                return list(archive.values())
        except (RuntimeError, ValueError, EOFError):
            raise BasinsError(
                f"{self.location}/{key} is missing or damaged. Run again with --overwrite."
            ) from None

    def discard(self, kind: str, index: int) -> None:
        self.location.remove(f"{FOLDER}/{kind}/{index}")

    def saved(self, kind: str) -> set[int]:
        return {int(name) for name in self.location.names(f"{FOLDER}/{kind}") if name.isdigit()}

    def clear(self) -> None:
        for name in self.location.names(FOLDER):
            if f"{FOLDER}/{name}" != _LEASE:
                self.location.remove(f"{FOLDER}/{name}")


def _is_compressed(array: NDArray[Any]) -> bool:
    """Tell whether an array is saved compressed. Floats are not, as their digits hardly shrink."""
    return array.nbytes > 256 and array.dtype.kind not in "fc"


def _unpacked(data: bytes) -> list[NDArray[Any]]:
    end, arrays = data.index(b"\n") + 1, []
    for dtype, shape, length in json.loads(data[:end]):
        array, packed = np.empty(shape, dtype), memoryview(data)[end : end + length]
        if _is_compressed(array):
            blosc.decompress(packed, bytes_of(array))
        else:
            array[...] = np.frombuffer(packed, dtype).reshape(shape)
        arrays.append(array)
        end += length
    return arrays


@contextmanager
def claim(location: Location) -> Iterator[Workspace]:
    """Hold a store against other runs.

    File locks do not exist on object stores, so this is a lease. It ends with its process if that
    is on this host, and otherwise when it has not been renewed for a minute.
    """
    workspace = Workspace(replace(location, is_known_to_work=True), uuid.uuid4().hex)
    holder = {
        "token": workspace.token,
        "host": socket.gethostname(),
        "pid": os.getpid(),
        "started": psutil.Process().create_time(),
    }

    def lease() -> bytes:
        return json.dumps(holder | {"renewed": time.time()}).encode()

    released = threading.Event()

    def renew() -> None:
        while not released.wait(_RENEWAL_SECONDS):
            with suppress(OSError, BasinsError):
                workspace.confirm()
                location.write(_LEASE, lease())

    with ExitStack() as stack:
        _HELD_HERE.add(workspace.token)
        stack.callback(_HELD_HERE.remove, workspace.token)
        if not location.create(_LEASE, lease()):
            _refuse_if_held(workspace)
            location.write(_LEASE, lease())
        renewal = threading.Thread(target=renew, daemon=True)
        renewal.start()
        try:
            yield workspace
        finally:
            released.set()
            renewal.join()
            with suppress(OSError, BasinsError):
                workspace.confirm()
                location.remove(_LEASE)
                if not location.names(FOLDER):
                    location.remove(FOLDER)


def break_lease(location: Location) -> None:
    """Remove the lease, for a caller who knows that its holder is gone, on whatever host it ran."""
    location.remove(_LEASE)


def _read_lease(location: Location) -> dict[str, Any] | None:
    try:
        return dict(json.loads(location.read(_LEASE) or b""))
    except ValueError:
        return None


def _refuse_if_held(workspace: Workspace) -> None:
    location = workspace.location
    lease = _read_lease(location)
    if lease is None:
        # Its holder may be just about to fill it in.
        time.sleep(0.5)
        lease = _read_lease(location)
    # A write that reported a failure may have succeeded.
    if lease and lease["token"] != workspace.token and _is_held(lease):
        raise InputError(
            f"{location} is being written by process {lease['pid']} on {lease['host']}",
            "Wait for it, or stop it; a run that died on another host is forgotten after a minute.",
        )


def _is_held(lease: dict[str, Any]) -> bool:
    if lease["host"] != socket.gethostname():
        return bool(time.time() - lease["renewed"] < _LAPSE_SECONDS)
    if lease["pid"] == os.getpid():
        return lease["token"] in _HELD_HERE
    try:
        process = psutil.Process(lease["pid"])
        same = abs(process.create_time() - lease["started"]) < 2
        return bool(same and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False
