"""Time power flows beside PYPOWER and lightsim2grid, and the three ways of sweeping a network.

Usage: python -m jobs.benchmark_power
"""

import os
from functools import partial
from typing import Any

from jobs.timing import machine, side_by_side, timed, use_one_core

use_one_core()

import numpy as np  # noqa: E402

import basins  # noqa: E402
from basins.iteration.engines import Workload  # noqa: E402
from basins.iteration.stopping import Stopping  # noqa: E402
from basins.networks import solving  # noqa: E402
from basins.networks.equations import NetworkEquations  # noqa: E402
from basins.networks.form import form_of  # noqa: E402
from basins.networks.steps import sparse_iteration  # noqa: E402
from jobs.paper_power_flow import flat_start_solver  # noqa: E402
from jobs.power_peers import Pypower, bisected_loadability, lightsim, matrices  # noqa: E402

TOLERANCE, ROUNDS = 1e-8, 15
STOPPING = Stopping("residual", TOLERANCE)


def against_peers(case: str) -> None:
    peer = Pypower(matrices(case))
    expected, _, count = peer.solve(peer.flat, TOLERANCE)
    equations = NetworkEquations(basins.load_network(case))

    def theirs() -> Any:
        return peer.solve(peer.flat, TOLERANCE)

    cells = [f"{1000 * side_by_side(theirs, lambda: None, ROUNDS)[0]:.1f} ms ({count})"]
    for method in ("factored", "newton"):
        ours = flat_start_solver(equations.network, method, TOLERANCE)
        form_of.cache_clear()
        first, ends = timed(ours)
        vm, va = equations.voltages(ends.x)
        if not np.abs((vm * np.exp(1j * np.radians(va.real)))[:, 0] - expected).max() < 1e-7:
            raise SystemExit(f"{method} disagrees with PYPOWER on {case}")
        _, their_time, ratio = side_by_side(ours, theirs, ROUNDS)
        cells.append(f"{1 / ratio:.2f} ({ends.iterations[0]}); first {first / their_time:.2f}")
    compiled = lightsim(matrices(case), peer.flat, TOLERANCE)
    if not np.abs(compiled()[: len(expected)] - expected).max() < 1e-7:
        raise SystemExit(f"lightsim2grid disagrees with PYPOWER on {case}")
    cells.append(f"{1 / side_by_side(compiled, theirs, ROUNDS)[2]:.2f}")
    print(f"| {case} | {' | '.join(cells)} |", flush=True)


def ways_of_sweeping(case: str) -> None:
    equations = NetworkEquations(basins.load_network(case))
    size = equations.form.size
    cells = 2**16 if size < 50 else 2**13
    turned = {equations.unknowns[-1]: np.linspace(-180, 180, cells) + 0j}
    starts, figures = equations.starts(turned, cells), []
    # The size that a sweep is planned with decides which way it takes.
    for planned, some in ((10**9, starts), (16 * size, starts), (32, starts[:, :: cells // 32])):
        if (planned == 10**9 and size > 120) or (planned == 16 * size and size < 10):
            figures.append("-")
            continue
        way = partial(solving.network_iteration, workload=Workload(planned))
        if some is not starts:
            way = partial(sparse_iteration, planned_cells=planned)

        def solve() -> Any:
            methods = solving.SPARSE_METHODS.values()
            return [way(equations, m(), STOPPING).solve(some, {}) for m in methods]  # noqa: B023

        first, later = timed(solve)[0], timed(solve)[0]
        figures.append(f"{1e6 * later / some.shape[1] / 2:,.1f} (+{max(first - later, 0):.0f} s)")
    print(f"| {case} | {size} | {' | '.join(figures)} |", flush=True)


def ranking(case: str) -> None:
    """Time the ranking of outages beside bisection to the six decimals that the command prints."""
    network, ppc = basins.load_network(case), matrices(case)

    def ours() -> Any:
        return basins.powerflow(network, contingencies=True)

    def bisected(row: int) -> float:
        branch = ppc["branch"].copy()
        branch[row, 10] = 0
        return bisected_loadability(ppc | {"branch": branch}, 1e-6)

    before, flow = timed(ours)
    whole = flow.isel(contingency=flow["contingency_cause"] != "split")
    theirs, limits = timed(lambda: [bisected(k - 1) for k in whole["contingency_branch"].values])
    own = max(before, timed(ours)[0])
    apart = np.abs(whole["contingency_max_loading"].values - limits).max()
    figures = f"{len(limits)} | {own:.1f} s | {theirs:.1f} s | {theirs / own:.1f} | {apart:.0e}"
    print(f"| {case} | {figures} |", flush=True)


def main() -> None:
    os.environ["BASINS_CACHE"] = "off"
    print(f"{machine()}\n\nTime for a solve as a share of PYPOWER's, and (iterations)\n")
    print("| case | PYPOWER | factored | Newton | lightsim2grid |\n|---|--:|--:|--:|--:|")
    for case in ("case300", "case2383wp", "case9241pegase"):
        against_peers(case)
    print("\nRanking all single outages\n")
    print("| case | outages | basins | bisection | ratio | apart |\n|---|--:|--:|--:|--:|--:|")
    ranking("case118")
    print("\nMicroseconds a cell, and (preparing)\n")
    print("| case | unknowns | compiled | NumPy | SuperLU |\n|---|--:|--:|--:|--:|")
    for case in ["three_bus", "case14", "case57", "case118", "case300"]:
        ways_of_sweeping(case)


if __name__ == "__main__":
    main()
