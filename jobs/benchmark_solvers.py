"""Time basins beside hand-written peers: one core, the same starts, the same stopping rule.

Usage: python -m jobs.benchmark_solvers [WORDS]   (only the workloads whose names hold the words)
"""

import os
import sys
import tempfile
from collections.abc import Callable
from typing import Any, NamedTuple

from jobs.timing import machine, side_by_side, timed, use_one_core

use_one_core()

import jax  # noqa: E402
import numpy as np  # noqa: E402

import basins  # noqa: E402
from basins.sweep.solving import driver_for  # noqa: E402
from jobs import peers  # noqa: E402

ROUNDS = 5
BRANCHES = [(0, 0), (0, 1), (1, 0), (1, 1)]


class Workload(NamedTuple):
    name: str
    config: dict[str, Any]
    peer_name: str
    peer: Callable[..., Any]
    """The peer is called with the solver's index, the starts and the parameters."""
    agreement: float | None
    """This share of cells must have the same outcome and count. Rounding moves chaotic ones."""
    whole_run: bool = False


def axis(first: Any, last: Any, points: int) -> dict[str, Any]:
    return {"from": first, "to": last, "points": points}


def boggs(method: str, points: int) -> dict[str, Any]:
    return {
        "equations": ["x1^2 - x2 = -1", "x1 - cos(pi*x2/2) = 0"],
        "start": dict.fromkeys(("x1", "x2"), axis(-10, 10, points)),
        "methods": method,
        "branches": "all",
    }


def workloads() -> list[Workload]:
    def numba_boggs(solver: int, starts: Any, _: Any) -> Any:
        return peers.numba_factored_boggs(starts, *BRANCHES[solver])

    def plain_boggs(solver: int, starts: Any, _: Any) -> Any:
        return peers.plain_vmap_factored_boggs(starts, *BRANCHES[solver])

    def of_starts(peer: Callable[[Any], Any]) -> Callable[..., Any]:
        return lambda solver, starts, parameters: peer(starts)

    def kepler(solver: int, starts: Any, parameters: Any) -> Any:
        return peers.numba_newton_kepler(parameters["e"].real, parameters["M"].real.copy())

    example_3 = boggs("factored", 512) | {
        "equations": ["x1*x2 + x1*x2^2 = 24", "2*x1^2*x2 - x1^2 = 20"]
    }
    square = dict.fromkeys(("re", "im"), axis(-2, 2, 512))
    cube = {"equations": "z^3 - 1", "start": {"z": square}, "methods": "newton"}
    ring = {
        "equations": [f"x{k}^3 + x{k} + sin(x{(k - 1) % 10}) = 2" for k in range(10)],
        "start": {f"x{k}": axis(-3, 3, 128) if k < 2 else 0.5 for k in range(10)},
        "methods": "newton",
    }
    plane = {
        "equations": "E - e*sin(E) = M",
        "parameters": {"e": axis(0, 0.9, 1000), "M": axis(0.01, "pi", 1000)},
        "start": {"E": "M"},
        "methods": "newton",
    }

    def written_out(config: dict[str, Any]) -> Workload:
        driver = driver_for(basins.load(config), 0)

        def built_in(solver: int, starts: Any, parameters: Any) -> Any:
            ends = driver.solve(starts, parameters)
            stopped = ends.status == int(basins.Status.PENDING)
            return ends.x, np.where(stopped, ends.iterations, 0)

        formula = config | {"methods": {"steps": "x = x - f(x)/f'(x)"}}
        name = "z^3 - 1" if config is cube else "Boggs"
        return Workload(f"Newton as a formula, {name}", formula, "built in", built_in, 1.0)

    return [
        Workload("factored, Boggs", boggs("factored", 512), "Numba", numba_boggs, 0.99),
        Workload(
            "factored, Boggs, whole run", boggs("factored", 512), "Numba", numba_boggs, 0.99, True
        ),
        Workload("factored, Boggs", boggs("factored", 512), "plain vmap", plain_boggs, 0.9),
        Workload(
            "factored, Example 3",
            example_3,
            "Numba",
            of_starts(peers.numba_factored_example_3),
            0.9,
        ),
        Workload("Newton, z^3 - 1", cube, "Numba", of_starts(peers.numba_newton_cube), 0.999),
        Workload(
            "Newton, Boggs",
            boggs("newton", 256),
            "optimistix",
            of_starts(peers.optimistix_newton_boggs),
            0.8,
        ),
        Workload(
            "Newton, Boggs",
            boggs("newton", 128),
            "SciPy root",
            of_starts(peers.scipy_root_boggs),
            None,
        ),
        written_out(cube),
        written_out(boggs("newton", 512)),
        Workload(
            "Ostrowski, z^3 - 1",
            cube | {"methods": "ostrowski"},
            "Numba",
            of_starts(peers.numba_ostrowski_cube),
            0.999,
        ),
        Workload("Newton, 10 unknowns", ring, "Numba", of_starts(peers.numba_newton_ring), 0.999),
        Workload("Newton, Kepler plane", plane, "Numba", kepler, 0.999),
        Workload("Newton, Kepler plane, whole run", plane, "Numba", kepler, 0.999, True),
    ]


def measure(workload: Workload, folder: str) -> str:
    sweep = basins.load(workload.config)
    starts, parameters = sweep.cells_in([slice(None)] * len(sweep.grid.shape))
    solvers = range(len(sweep.solvers))

    def solve() -> list[Any]:
        return [driver_for(sweep, solver).solve(starts, parameters) for solver in solvers]

    def whole_run() -> Any:
        return basins.run(sweep, folder, overwrite=True)

    def theirs() -> list[Any]:
        return [
            tuple(map(np.asarray, workload.peer(solver, starts, parameters))) for solver in solvers
        ]

    (our_first, ours), (their_first, results) = timed(solve), timed(theirs)
    same = []
    for ends, (x, counts) in zip(ours, results, strict=True):
        stopped = ends.status == basins.Status.PENDING
        with np.errstate(invalid="ignore"):
            # A start on a cut may go to either of two conjugate roots.
            near = np.minimum(abs(ends.x - x), abs(ends.x - x.conj())).max(axis=0) < 1e-4
        same.append(np.where(stopped, near & (ends.iterations == counts), counts == 0).mean())
    if workload.agreement and min(same) < workload.agreement:
        sys.exit(
            f"{workload.name}: only {min(same):.2%} of the cells agree with {workload.peer_name}"
        )

    if workload.whole_run:
        whole_run()
    compiling = max(our_first - timed(solve)[0], 0)
    our_time, their_time, ratio = side_by_side(
        whole_run if workload.whole_run else solve, theirs, ROUNDS
    )
    nanoseconds = 1e9 / sweep.cells
    return (
        f"| {workload.name} | {workload.peer_name} | {our_time * nanoseconds:,.0f} | "
        f"{their_time * nanoseconds:,.0f} | {ratio:.3g} | "
        f"{f'{np.mean(same):.2%}' if workload.agreement else '-'} | "
        f"{compiling:.1f} / {max(their_first - their_time, 0):.1f} |"
    )


def main() -> None:
    os.environ["BASINS_CACHE"] = "off"
    jax.config.update("jax_enable_x64", True)
    print(f"{machine()}, JAX {jax.__version__}\n")
    print("| workload | peer | ns a cell | peer's ns | ratio | cells alike | compiling, s |")
    print("|---|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for workload in workloads():
            if " ".join(sys.argv[1:]) in f"{workload.name} {workload.peer_name}":
                print(measure(workload, folder), flush=True)


if __name__ == "__main__":
    main()
