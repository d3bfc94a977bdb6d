"""Side-by-side timing on a noisy machine."""

import os
import platform
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def use_one_core() -> None:
    """Keep this process to one core.

    Call this before importing JAX, which sizes its thread pools by the cores that it sees.
    """
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    facts = dict(map(str.strip, line.split(":", 1)) for line in lines if ":" in line)
    vectors = "AVX-512" if "avx512f" in facts.get("flags", "") else "no AVX-512"
    name = facts.get("model name", platform.machine())
    return f"{name}, {facts.get('cpu MHz', '?')} MHz, {vectors}, Python {platform.python_version()}"


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function()
    return time.perf_counter() - began, result


def side_by_side(
    ours: Callable[[], Any], theirs: Callable[[], Any], rounds: int
) -> tuple[float, float, float]:
    """Return the median times of two warm functions that take turns, and their median ratio."""
    pairs = [(timed(ours)[0], timed(theirs)[0]) for _ in range(rounds)]
    first, second = map(statistics.median, zip(*pairs, strict=True))
    return first, second, statistics.median(b / a for a, b in pairs)
