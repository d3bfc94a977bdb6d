"""Keep compiled loops in the user's cache folder, so that no later process compiles them again.

The files are JAX's own serialised executables. JAX's built-in cache is not used to hold them: it
is one setting for the whole process, which would change the host program's, and it finds an entry
only after tracing and lowering the whole step again.
"""

import hashlib
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
import numpy as np

from basins.compiler.xla import backend

MOST_BYTES = 2**28
_SUFFIX, _UNFINISHED = ".loop", ".part"
_ABANDONED_SECONDS = 3600


def folder() -> Path | None:
    """Return the cache's folder, or None. ``BASINS_CACHE`` names another, or turns it ``off``."""
    if chosen := os.environ.get("BASINS_CACHE"):
        return None if chosen.lower() in ("off", "0", "false", "no") else Path(chosen)
    if base := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(base, "basins")
    with suppress(RuntimeError):
        return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "basins"
    return None


def remembered(name: str, trial: Sequence[Any], make: Callable[[], Any]) -> Any:
    """Load the compiled function of this name, or make and save it.

    The function takes arrays like ``trial``, and returns one array.
    """
    if (place := folder()) is None or _serialising() is None:
        return make()
    key = hashlib.sha256(
        f"{name} {_circumstances()} {backend.code_settings()}".encode()
    ).hexdigest()
    path = place / f"{key[:40]}{_SUFFIX}"
    # Whatever goes wrong with the cache, compiling still works.
    with suppress(Exception):
        return _load(path, trial)
    function = make()
    # A host program that has turned on JAX's cache keeps it there. What comes out of that one
    # would be serialised without its code.
    if jax.config.values.get("jax_compilation_cache_dir"):
        return function
    # Slower code would otherwise serve later runs, without the warning that tells of it.
    if backend.has_fallen_back():
        return function
    with suppress(Exception):
        _save(path, _serialising().serialize(function)[0])
        _trim(place)
    return function


@cache
def _serialising() -> Any:
    with suppress(ImportError):
        module = import_module("jax.experimental.serialize_executable")
        if hasattr(module, "serialize") and hasattr(module, "deserialize_and_load"):
            return module
    backend.warn_of_lack("a way to save compiled code")
    return None


def _load(path: Path, trial: Sequence[Any]) -> Any:
    with path.open("rb") as file:
        # An entry is machine code, so nobody else's is run.
        if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
            raise PermissionError(path)
        checksum, payload = file.read(32), file.read()
    if checksum != _checksum(path, payload):
        raise ValueError(f"{path} is damaged")
    with suppress(OSError):
        os.utime(path)
    device = backend.device()
    trees = jax.tree.structure(((0,) * len(trial), {})), jax.tree.structure(0)
    function = _serialising().deserialize_and_load(
        payload, *trees, backend=device.client, execution_devices=[device]
    )
    # Missing code is only noticed when it is called.
    function(*trial).block_until_ready()
    return function


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _save(path: Path, payload: bytes) -> None:
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    descriptor, unfinished = tempfile.mkstemp(_UNFINISHED, dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(_checksum(path, payload) + payload)
        os.replace(unfinished, path)
    finally:
        Path(unfinished).unlink(missing_ok=True)


def _trim(place: Path) -> None:
    """Delete the entries that have gone unused the longest, and what killed writers have left."""
    for path in place.glob(f"tmp*{_UNFINISHED}"):
        if path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
            path.unlink(missing_ok=True)
    entries = [(path.stat(), path) for path in place.glob("[0-9a-f]" * 40 + _SUFFIX)]
    total = 0
    for facts, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        if (total := total + facts.st_size) > MOST_BYTES:
            path.unlink(missing_ok=True)


@cache
def _circumstances() -> str:
    """Describe what the machine code depends on, besides the program and JAX's settings."""
    here, device = Path(__file__).parents[1], backend.device()
    source = b"".join(path.read_bytes() for path in sorted(here.rglob("*.py")))
    versions = (
        jax.__version__,
        version("jaxlib"),
        np.__version__,
        sys.version,
        device.client.platform_version,
    )
    facts = hashlib.sha256(source).hexdigest(), os.environ.get("XLA_FLAGS"), device.device_kind
    return repr((versions, facts, _processor()))


def _processor() -> list[str]:
    """Describe the processor's features, or the machine itself where they cannot be read.

    In that case entries serve only the machine that made them.
    """
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        first = list(iter(lambda: lines.readline().strip(), ""))
        if features := [line for line in first if line.startswith(("flags", "Features"))]:
            return features + [line for line in first if line.startswith(("model", "CPU part"))]
    return [platform.node(), platform.machine()]
