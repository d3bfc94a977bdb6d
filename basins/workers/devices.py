"""Which device each worker process gets. This process need not import JAX to know."""

import os
import subprocess
import sys

from basins.errors import BasinsError

_VISIBLE = {
    "cuda": "CUDA_VISIBLE_DEVICES",
    "gpu": "CUDA_VISIBLE_DEVICES",
    "rocm": "HIP_VISIBLE_DEVICES",
}
_COUNT = "import jax; print(jax.local_device_count())"


def platforms() -> str:
    """Return the platforms that JAX may use, which is only the CPU unless the user names others.

    Left to itself, a CUDA build of JAX would have every process take the first GPU's memory.
    """
    return os.environ.get("JAX_PLATFORMS") or "cpu"


def _variable() -> str:
    return _VISIBLE.get(platforms().partition(",")[0].lower(), "")


def gpu_is_asked_for() -> bool:
    return bool(_variable())


def gpu_environments() -> list[dict[str, str]]:
    """Return for each GPU the variables that show a process that one alone.

    The list is empty unless GPUs are asked for.
    """
    if not (variable := _variable()):
        return []
    names = [name.strip() for name in os.environ.get(variable, "").split(",") if name.strip()]
    return [{variable: name} for name in names or map(str, range(_count()))]


def _count() -> int:
    environment = os.environ | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"}
    answer = subprocess.run(
        [sys.executable, "-c", _COUNT], env=environment, capture_output=True, text=True
    )
    if answer.returncode:
        raise BasinsError(
            f"JAX_PLATFORMS is {platforms()}, but JAX finds no such device. "
            "Install a build of JAX for it, or unset the variable to use the CPU."
        )
    return int(answer.stdout.split()[-1])
