"""The paper's table of power flows, and its convergence plot of case300. Part of paper_tables."""

import statistics
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

import basins
from basins.formatting import table
from basins.iteration.stopping import Stopping
from basins.networks.equations import NetworkEquations
from basins.networks.solving import SPARSE_METHODS
from basins.networks.steps import sparse_iteration
from jobs.timing import timed

METHODS = ("factored", "newton")
# Newton's method either converges well before this, or not at all.
_GIVE_UP = 15


def rows() -> list[dict[str, Any]]:
    return list(YAML(typ="safe").load(Path(__file__).with_suffix(".yaml")))


def flat_start_solver(network: basins.Network, method: str, tolerance: float) -> Callable[[], Any]:
    """Return a function that runs the iteration alone, without polishing or output."""
    equations, stopping = NetworkEquations(network), Stopping("residual", tolerance, _GIVE_UP)
    start, step = equations.starts({}, 1), SPARSE_METHODS[method]()
    return lambda: sparse_iteration(equations, step, stopping).solve(start, {})


def counts(network: basins.Network, tolerance: float) -> list[int | None]:
    options = {"tolerance": tolerance, "max_iterations": _GIVE_UP}
    flows = (basins.powerflow(network, method=method, **options) for method in METHODS)
    return [int(flow["iterations"]) if flow["status"] == "real" else None for flow in flows]


def _pair(values: Sequence[float | None], spec: str = "g") -> str:
    return " / ".join("fails" if value is None else format(value, spec) for value in values)


def main() -> None:
    lines = [["case", "at 1e-3 pu", "at 1e-5 pu", "printed", "", "ms at 1e-5", "printed ms"]]
    for row in rows():
        network = basins.load_network(row["case"])
        coarse, fine = counts(network, 1e-3), counts(network, 1e-5)
        solvers = (flat_start_solver(network, method, 1e-5) for method in METHODS)
        times = [
            count and 1000 * statistics.median(timed(solve)[0] for _ in range(9))
            for count, solve in zip(fine, solvers, strict=True)
        ]
        pairs = [_pair(values) for values in (coarse, fine, row["printed"])]
        remark = "" if fine == row["printed"] else "differs"
        lines.append([row["case"], *pairs, remark, _pair(times, ".1f"), _pair(row["ms"])])
    print("power flow from the flat start, factored / Newton")
    print(table(lines, "<>>><>>", "  "))
    orbits = basins.solve({"network": "case300", "methods": list(METHODS), "tolerance": 1e-10})
    basins.draw_convergence(orbits, "case300.png")
    print("convergence plot: case300.png")


if __name__ == "__main__":
    main()
