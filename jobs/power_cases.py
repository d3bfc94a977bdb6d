"""Solve every MATPOWER case below 14,000 buses from the flat start, and check it against PYPOWER.

Usage: python -m jobs.power_cases
"""

import sys

import numpy as np
import xarray as xr

import basins
from basins.networks.readers.matpower.files import find_named
from jobs.power_peers import Pypower, matrices

MOST_BUSES, AGREEMENT = 14_000, 1e-8


def phasors(flow: xr.Dataset) -> np.ndarray:
    return (flow["vm"] * np.exp(1j * np.radians(flow["va"]))).values


def reference(case: str) -> np.ndarray:
    """Return PYPOWER's solution from the voltages in the file, as exact as it can make it."""
    peer = Pypower(matrices(case))
    voltages, converged, _ = peer.solve(peer.saved, 1e-6)
    if not converged:
        raise ValueError(f"PYPOWER does not solve {case}")
    return peer.solve(voltages[peer.rows], 1e-13)[0]


def main() -> None:
    print("| case | buses | factored | Newton | largest difference, pu |\n|---|--:|--:|--:|--:|")
    differences, counts, misses = [], [], []
    for path in sorted(find_named("case14").parent.glob("case*.m")):
        network = basins.load_network(path)
        if len(network.bus) >= MOST_BUSES:
            continue
        expected = reference(str(path))
        factored, newton = (basins.powerflow(network, method=m) for m in ("factored", "newton"))
        known = np.isfinite(expected)
        ours, other = (np.abs(phasors(f) - expected)[known].max() for f in (factored, newton))
        if newton["status"] != "real":
            outcome = newton["status"].item()
        elif other > 1e-6:
            outcome = f"{int(newton['iterations'])} (another solution)"
        else:
            outcome = str(int(newton["iterations"]))
        differences.append(ours)
        counts.append(int(factored["iterations"]))
        if not other < 1e-6:
            misses.append(path.stem)
        print(
            f"| {path.stem} | {len(network.bus)} | {counts[-1]} | {outcome} | {ours:.1e} |",
            flush=True,
        )
    print(
        f"\n{len(counts)} cases. Factored: {min(counts)} to {max(counts)} iterations, within "
        f"{np.max(differences):.1e} pu of PYPOWER. "
        f"Newton misses {len(misses)}: {', '.join(misses)}."
    )
    if not np.max(differences) < AGREEMENT:
        sys.exit("The voltages disagree.")


if __name__ == "__main__":
    main()
