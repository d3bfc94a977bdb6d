"""Measure why basins has elementary functions and a fusion of its own, on one core.

Usage: python -m jobs.benchmark_functions
"""

from collections.abc import Callable
from typing import Any

from jobs.timing import machine, side_by_side, use_one_core

use_one_core()

import jax  # noqa: E402
import jax.numpy as jnp  # noqa: E402
import numpy as np  # noqa: E402

import basins  # noqa: E402
from basins.compiler.xla import fusion, polynomials  # noqa: E402
from basins.iteration.kernel import recorded  # noqa: E402
from basins.sweep.solving import driver_for  # noqa: E402

LANES = 2**16


def compare(
    name: str, ours: Callable[..., Any], theirs: Callable[..., Any], *arguments: Any
) -> None:
    def runner(function: Callable[..., Any]) -> Callable[[], Any]:
        jitted = fusion.compiled(function)
        jitted(*arguments)
        return lambda: jax.block_until_ready(jitted(*arguments))

    own, other, ratio = side_by_side(runner(ours), runner(theirs), 21)
    print(f"| {name} | {own * 1e9 / LANES:.1f} | {other * 1e9 / LANES:.1f} | {ratio:.1f} |")


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    print(f"{machine()}, JAX {jax.__version__}\n")
    print("| function | ns | XLA's own, ns | ratio |\n|---|--:|--:|--:|")
    x, y, *more = jnp.asarray(np.random.default_rng(0).uniform(0.1, 10, (4, LANES)))
    compare("sin", lambda x: polynomials.sincos(x)[0], jnp.sin, x)
    compare("sinh", lambda x: polynomials.sinhcosh(x)[0], jnp.sinh, x)
    compare("log", lambda x: polynomials.log(x, x - 1), jnp.log, x)
    compare("atan2", polynomials.atan2, jnp.arctan2, x, y)

    equations = ["x1^2 - x2 = -1", "x1 - cos(pi*x2/2) = 0"]
    sweep = basins.load(
        {"equations": equations, "start": {"x1": 1, "x2": 1}, "methods": "factored"}
    )
    step = recorded(driver_for(sweep, 0).stepper, False)
    compare(
        "factored step on Boggs' system",
        fusion.over_lanes(step),
        fusion.over_lanes(step, fuse=False),
        [jnp.zeros(LANES)] * 2 + [x, y, *more],
        list(np.array([50, 1e-5, 0.01, 10, 10])),
    )


if __name__ == "__main__":
    main()
