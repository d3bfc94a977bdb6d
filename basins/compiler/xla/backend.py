"""The device that JAX computes on, and what this version of it can do there."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import jax
import numpy as np

# The simplifier would delete a fused reduction, and reassociates sums that must stay as written.
# A block is too small to share among threads, which would only fight with other workers.
_AS_WRITTEN = "xla_disable_hlo_passes"
CPU_OPTIONS: dict[str, Any] = {
    _AS_WRITTEN: "algsimp,cpu-parallel-task-assigner",
    "xla_cpu_prefer_vector_width": 512,
}
_FIRST_WARNING = threading.Lock()
# The settings of JAX that only report, or only choose the device. Any other may change the code.
_NOT_IN_THE_CODE = (
    *("jax_platform", "jax_cuda_visible", "jax_rocm_visible", "jax_default_device"),
    *("jax_log", "jax_debug_log", "jax_explain", "jax_traceback", "jax_dump"),
    *("jax_compilation_cache", "jax_persistent_cache", "jax_enable_compilation_cache"),
)


@cache
def device() -> Any:
    """Return the CPU, unless ``JAX_PLATFORMS`` puts another device first."""
    platform = (jax.config.values.get("jax_platforms") or "cpu").partition(",")[0]
    return jax.local_devices(backend=platform)[0]


@contextmanager
def own_settings() -> Iterator[None]:
    """Give this thread our settings of JAX, whatever the host program has set.

    JAX must not stop at a NaN, for example, since a lane that fails is NaN by design.
    """
    with (
        jax.enable_x64(True),
        jax.debug_nans(False),
        jax.debug_infs(False),
        jax.disable_jit(False),
        jax.numpy_dtype_promotion("standard"),
        jax.transfer_guard("allow"),
        jax.default_device(device()),
    ):
        yield


def code_settings() -> str:
    """Return the present value of every setting of JAX that may change what it compiles."""
    values = jax.config.values
    return repr([(n, values[n]) for n in sorted(values) if not n.startswith(_NOT_IN_THE_CODE)])


def warn_of_lack(what: str) -> None:
    if _FIRST_WARNING.acquire(blocking=False):
        message = f"JAX {jax.__version__} lacks {what}, so basins takes a slower way."
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def has_fallen_back() -> bool:
    """Tell whether this process has found that JAX lacks something."""
    return _FIRST_WARNING.locked()


@cache
def compiler_options() -> dict[str, Any]:
    """Return those of our options that XLA knows and heeds."""
    if device().platform != "cpu":
        return {}
    if _works(CPU_OPTIONS):
        return CPU_OPTIONS
    known = {name: value for name, value in CPU_OPTIONS.items() if _works({name: value})}
    warn_of_lack(f"the XLA option {' and '.join(sorted(CPU_OPTIONS.keys() - known.keys()))}")
    return known


def keeps_arithmetic() -> bool:
    """Tell whether XLA compiles arithmetic as written, as our own functions and fusion need."""
    return _AS_WRITTEN in compiler_options()


def _works(options: dict[str, Any]) -> bool:
    try:
        # This may be asked while another function is traced.
        with own_settings():
            probe = jax.jit(lambda x: (x + 1e30) + -1e30, compiler_options=options)
            compiled = probe.lower(np.float64(1)).compile()
            # A pass that has been renamed is not refused, but goes on simplifying.
            return _AS_WRITTEN not in options or bool(np.asarray(compiled(np.float64(1))) == 0)
    except Exception:
        # The kind of error has changed from version to version.
        return False
